"""Writes the fixtures of this folder with NumPy and SciPy. Each `a-*` file holds the matrix A."""

from pathlib import Path

import numpy as np
from scipy import io, sparse  # type: ignore[import-untyped]

HERE = Path(__file__).parent
A = np.array([[1, 0, 2, 0], [0, 3, 0, 120]])
SYMMETRIC = np.array([[1.5, 2, 0], [2, 3, -4], [0, -4, 5]])
SKEW = np.array([[0, -2, 1.5], [2, 0, -4], [-1.5, 4, 0]])

for code in [
    "<f2",
    ">f4",
    "<f8",
    "<f16",
    "i1",
    ">i2",
    "<i4",
    "<i8",
    "u1",
    "<u2",
    ">u4",
    "<u8",
]:
    np.save(HERE / f"a-{code.strip('<').replace('>', 'big-')}.npy", A.astype(code))
np.save(HERE / "a-fortran.npy", np.asfortranarray(A, float))
np.save(HERE / "complex.npy", A * 1j)
np.savez(HERE / "a-only.npz", A)
np.savez_compressed(HERE / "several.npz", A=A, q=[-1.5, np.inf])
for layout in ["csr", "csc", "coo", "dia"]:
    sparse.save_npz(HERE / f"a-{layout}.npz", sparse.csr_array(A).asformat(layout))
sparse.save_npz(HERE / "a-bsr.npz", sparse.bsr_array(A, blocksize=(2, 2)), compressed=False)
for name, compressed in [("plain", False), ("compressed", True)]:
    content = {
        "A": A.astype("u1"),
        "note": "text",
        "S": sparse.csc_array(A.astype(float)),
        "s": {"title": "text", "A": A.astype("f4")},
        "q": np.array([[-1.5], [np.inf]]),
    }
    io.savemat(HERE / f"{name}.mat", content, do_compression=compressed)
for name, matrix, symmetry in [
    ("a", A, "general"),
    ("symmetric", SYMMETRIC, "symmetric"),
    ("skew", SKEW, "skew-symmetric"),
]:
    io.mmwrite(HERE / f"{name}-array.mtx", matrix, symmetry=symmetry)
    io.mmwrite(HERE / f"{name}-coordinate.mtx", sparse.coo_array(matrix), symmetry=symmetry)
