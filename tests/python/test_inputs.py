"""Arrays of every layout and type, and bad input."""

import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import kyfan
from kyfan import Player, Problem, sets

M = np.array([[4, 1, 0], [2, 5, 1], [0, 3, 6]], dtype=float)
X = np.array([1.0, 2.0, 3.0])
Q = -M @ X
LCP = Problem.vi(M, Q, lower=0)

MATRICES = {
    "fortran": np.asfortranarray(M),
    "strided": np.kron(M, np.ones((2, 3)))[::2, ::3],
    "reversed": M[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": np.frombuffer(b"\0" + M.tobytes(), offset=1).reshape(3, 3),
    "marked little-endian": M.view(np.dtype(float).newbyteorder("<")),
    "list": M.tolist(),
    "fractions": [[Fraction(entry) for entry in row] for row in M],
    "matrix": sp.csr_matrix(M).todense(),
    "repeated": sp.csr_matrix(([1, 3, 1, 2, 5, 1, 6, 3], [1, 0, 0, 0, 1, 2, 2, 1], [0, 3, 6, 8])),
    **{kind: M.astype(kind) for kind in [">f8", "f4", "f2", "longdouble", "i1", ">i4", "u8"]},
    **{
        kind: sp.coo_array(M.astype("i2")).asformat(kind)
        for kind in ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"]
    },
}


@pytest.mark.parametrize("name", MATRICES)
def test_any_matrix(name):
    assert kyfan.solve(Problem.vi(MATRICES[name], Q)).x == pytest.approx(X)


@pytest.mark.parametrize(
    "q", [Q[:, None], Q[None], Q.astype("i1"), tuple(Q), Q.repeat(2)[::2], sp.csr_matrix(Q)]
)
def test_any_vector(q):
    assert kyfan.solve(Problem.vi(M, q)).x == pytest.approx(X)


def test_a_large_oblong_matrix_by_columns():
    A = np.random.default_rng(0).standard_normal((19, 1100))
    nearest = sets.AffineSet(np.asfortranarray(A), 1).project(np.zeros(1100))
    assert nearest == pytest.approx(np.linalg.pinv(A) @ np.ones(19))


def test_what_a_function_may_return_and_do():
    def spoiling(x):
        value = M @ x + Q
        x[:] = np.nan
        return value

    for F in [spoiling, lambda x: list(M @ x + Q), lambda x: (M @ x + Q)[:, None]]:
        assert kyfan.solve(Problem.vi(F=F, start=X * 0)).x == pytest.approx(X)
    scalar = Problem.vi(F=lambda x: x[0] ** 3 - 8, jacobian=lambda x: 3 * x**2, start=[1])
    assert kyfan.solve(scalar).x == pytest.approx([2])


def test_a_problem_keeps_its_own_data():
    matrix, q, upper = M.copy(), Q.copy(), np.full(3, 9.0)
    problem = Problem.vi(matrix, q, upper=upper)
    matrix[:], q[:], upper[:] = 0, 0, 0
    assert kyfan.solve(problem.replace(lower=0)).x == pytest.approx(X)


def test_no_variables_and_fixed_ones():
    assert kyfan.solve(Problem.vi(np.zeros((0, 0)), [])).x.shape == (0,)
    assert list(kyfan.solve(Problem.vi(M, Q, lower=7, upper=7)).x) == [7, 7, 7]


UNIT = {"firm": "a", "quadratic": 1, "linear": 1}
REFUSED = {
    "M must be 2 x 2": lambda: Problem.vi(M[:2], [1, 2]),
    "q has size 2, but 3": lambda: Problem.vi(M, [1, 2]),
    "q must be a vector": lambda: Problem.vi(M, M),
    "M must be a matrix, but": lambda: Problem.vi(X, Q),
    "F=function": lambda: Problem.vi(np.sin, X),
    "`q` is missing": lambda: Problem.vi(M),
    "`M` does not go": lambda: Problem.vi(M, F=np.sin, start=X),
    "complex128": lambda: Problem.vi(M * 1j, Q),
    "type is complex": lambda: Problem.vi(sp.csr_array(M * 1j), Q),
    "q must hold real numbers": lambda: Problem.vi(M, ["1", "2", "3"]),
    "M must hold real numbers": lambda: Problem.vi([[1, 2], [3]], [1, 2]),
    "masked": lambda: Problem.vi(np.ma.masked_equal(M, 0), Q),
    "entry (0, 2) is NaN": lambda: Problem.vi(np.where(M == 0, np.nan, M), Q),
    "entry (0, 0) is inf": lambda: Problem.vi(sp.diags([np.inf]), [1]),
    "q must be finite": lambda: Problem.vi(M, [1, None, 3]),
    "no number meets": lambda: Problem.vi(M, Q, lower=1, upper=0),
    "NaN": lambda: Problem.vi(M, Q, lower=np.nan),
    "`x4`, which is not a variable": lambda: Problem.vi(M, Q, lower={"x4": 0}),
    "has no `lowr`": lambda: Problem.vi(M, Q, lowr=0),
    "names must be a list": lambda: Problem.vi(M, Q, names="abc"),
    "give `start`": lambda: Problem.vi(F=np.sin),
    "sparsity pattern": lambda: Problem.vi(F=np.sin, sparsity=np.eye(2), start=X),
    "did you mean `price`": lambda: Problem.vi(F={"price": "prise - 1"}),
    "`subgradient` is missing": lambda: Problem.equilibrium(f=np.dot, start=X),
    "does not fit": lambda: Problem.vi(M, Q, constraints=sets.Simplex(2)),
    "no bounds": lambda: Problem.vi(M, Q, lower=0, constraints=sets.Projection(3, np.abs)),
    "radius": lambda: sets.Ball(X, -1),
    "either minimize or maximize": lambda: Player(["a"]),
    "gradient": lambda: Player([0], minimize=np.sum),
    "needs one player": lambda: Problem.game([Player([1], minimize=np.sum, gradient=np.sum)]),
    "unknown column `capacity`": lambda: Problem.market([UNIT | {"capacity": 1}], 9, 1),
    "`max` of unit 1": lambda: Problem.market([UNIT | {"max": np.nan}], 9, 1),
    "cannot take": lambda: Problem.market([UNIT], 9, 1, constraints=sets.L1Ball(1, 1)),
    "no parameter `cost`": lambda: LCP.replace(parameters={"cost": 1}),
    "absent.toml": lambda: kyfan.solve("absent.toml"),
    "give a kyfan.Problem": lambda: kyfan.solve(np.sin, X),
    "start has size 1": lambda: kyfan.solve(LCP, [1]),
    "x lacks `x2`": lambda: kyfan.verify(LCP, {"x1": 1}),
    "isec": lambda: kyfan.solve(LCP, method="isek"),
    "alpha": lambda: kyfan.solve(LCP, method="isec", params={"alpha": 7}),
    "`auto` has no params": lambda: kyfan.solve(LCP, params={"alpha": 0.1}),
    "not both": lambda: kyfan.solve(LCP, tol=1, abs_tol=1),
    "tol must not be negative": lambda: kyfan.solve(LCP, tol=-1),
    "max_iter must be a whole": lambda: kyfan.solve(LCP, max_iter=-1),
    "threads must be a whole": lambda: kyfan.solve(LCP, threads=0),
    "F must return a vector of size 3": lambda: kyfan.solve(Problem.vi(F=np.sum, start=X)),
    "returned None": lambda: kyfan.solve(Problem.vi(F=lambda x: None, start=X)),
    "Jacobian must be 3 x 3": lambda: kyfan.solve(Problem.vi(F=np.exp, jacobian=np.exp, start=X)),
    "convex": lambda: kyfan.solve(Problem.equilibrium(M, -M, Q)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_input_names_its_cause(cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        REFUSED[cause]()


def test_a_files_errors_have_a_place_and_its_guesses_warn(tmp_path):
    path = tmp_path / "market.toml"
    path.write_text('kind = "vi"\n[variables]\na = { F = "a - b" }')
    with pytest.raises(ValueError, match=r"market\.toml:3:16"):
        Problem.open(path)
    path.write_text('kind = "market"\nunits = "units.csv"\ndemand = { intercept = 9, slope = 1 }')
    (tmp_path / "units.csv").write_text("firm,quadratic,linear,colour\na,0,1,red\n")
    with pytest.warns(UserWarning, match="colour"):
        assert kyfan.solve(path).x == pytest.approx([4])
