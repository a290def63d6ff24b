"""The other solvers. Run as a script, it times one of them on a packed problem.

A peer takes a problem and returns the call to time, or None if it cannot take that problem.
Putting the data into the peer's own types is not timed; its set-up and its solve are.
"""

from __future__ import annotations

import ctypes
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, sparse  # type: ignore[import-untyped]

from problems import ASKED, Box, Game, Problem, Programme, Vector, unpack

Solve = Callable[[], Vector]


def import_petsc() -> Any:
    sys.path += map(str, Path("/usr/lib/petscdir").glob("petsc3*/*-real/lib/python3/dist-packages"))
    return import_module("petsc4py.PETSc")


def petsc(problem: Problem, iterative: bool) -> Solve | None:
    """SNESVI's reduced-space Newton method, with LU or with a preconditioned Krylov method."""
    if not isinstance(problem, Box) or (iterative and not problem.is_sparse):
        return None
    api, matrix, size = import_petsc(), problem.M, len(problem.q)
    if problem.is_sparse:
        linear = api.Mat().createAIJ((size, size), csr=(matrix.indptr, matrix.indices, matrix.data))
    else:
        linear = api.Mat().createDense((size, size), array=np.asfortranarray(matrix))
    linear.assemble()
    krylov = ("cg", "icc") if problem.is_symmetric else ("gmres", "ilu")
    method, preconditioner = krylov if iterative else ("preonly", "lu")
    lower, upper = np.clip(problem.bounds(), api.NINFINITY, api.INFINITY)
    constant, lower, upper = (api.Vec().createWithArray(v) for v in (problem.q, lower, upper))

    def function(_snes: Any, x: Any, out: Any) -> None:
        linear.multAdd(x, constant, out)
        if problem.growth:
            out.array[:] += problem.growth * np.exp(x.array_r)

    def jacobian(_snes: Any, x: Any, out: Any, _preconditioner: Any) -> None:
        linear.copy(out, api.Mat.Structure.SAME_NONZERO_PATTERN)
        if problem.growth:
            slope = api.Vec().createWithArray(problem.growth * np.exp(x.array_r))
            out.setDiagonal(slope, api.InsertMode.ADD_VALUES)

    def solve() -> Vector:
        snes, x = api.SNES().create(), api.Vec().createWithArray(np.zeros(size))
        snes.setType("vinewtonrsls")
        snes.setFunction(function, constant.duplicate())
        snes.setJacobian(jacobian, linear.copy())
        snes.setVariableBounds(lower, upper)
        snes.setTolerances(atol=ASKED, rtol=0, stol=0, max_it=2000)
        snes.getKSP().setType(method)
        snes.getKSP().getPC().setType(preconditioner)
        snes.solve(None, x)
        return np.array(x.array_r)

    return solve


DOUBLES, ADDRESS = ctypes.POINTER(ctypes.c_double), ctypes.c_void_p
OPERATOR = ctypes.CFUNCTYPE(None, ADDRESS, ctypes.c_int, ADDRESS, ADDRESS)
PROJECTION = ctypes.CFUNCTYPE(None, ADDRESS, ADDRESS, ADDRESS)


class SiconosProblem(ctypes.Structure):
    """`VariationalInequality` of Siconos' C library, whose Python wrapper takes no projection."""

    _fields_ = (
        ("size", ctypes.c_int),
        ("env", ADDRESS),
        ("F", OPERATOR),
        ("compute_nabla_F", ADDRESS),
        ("ProjectionOnX", PROJECTION),
        ("normVI", ctypes.c_double),
        ("istheNormVIset", ctypes.c_int),
        ("set", ADDRESS),
        ("nabla_F", ADDRESS),
    )


class SiconosOptions(ctypes.Structure):
    """The leading fields of `SolverOptions`."""

    _fields_ = (
        ("solverId", ctypes.c_int),
        ("isSet", ctypes.c_bool),
        ("iSize", ctypes.c_int),
        ("iparam", ctypes.POINTER(ctypes.c_int)),
        ("dSize", ctypes.c_int),
        ("dparam", DOUBLES),
    )


def siconos(problem: Problem) -> Solve | None:
    """The extragradient method with a self-adaptive step."""
    if not isinstance(problem, Box):
        return None
    method, library = import_module("siconos.numerics").SICONOS_VI_EG, ctypes.CDLL("libsiconos_numerics.so")
    library.solver_options_create.restype = ctypes.POINTER(SiconosOptions)
    size, (lower, upper) = len(problem.q), problem.bounds()
    block = ctypes.c_double * size

    def at(address: int) -> Vector:
        return np.frombuffer(memoryview(block.from_address(address)))

    def operator(_problem: int, _size: int, x: int, out: int) -> None:
        at(out)[:] = problem.force(at(x))

    def project(_problem: int, x: int, out: int) -> None:
        np.minimum(np.maximum(at(x), lower), upper, out=at(out))

    def solve() -> Vector:
        stated = SiconosProblem(size=size, F=OPERATOR(operator), ProjectionOnX=PROJECTION(project))
        options = library.solver_options_create(method)
        # Its tolerance is relative to the norm of F(0).
        options.contents.iparam[0] = 50_000
        options.contents.dparam[0] = ASKED / np.linalg.norm(problem.force(np.zeros(size)))
        x, force = np.zeros(size), np.zeros(size)
        pointers = x.ctypes.data_as(DOUBLES), force.ctypes.data_as(DOUBLES)
        library.variationalInequality_driver(ctypes.byref(stated), *pointers, options)
        return x

    return solve


def daqp(problem: Problem) -> Solve | None:
    """A dual active-set method for dense affine problems."""
    if not isinstance(problem, Box) or problem.is_sparse or problem.growth:
        return None
    api, size, is_general = import_module("daqp"), len(problem.q), not problem.is_symmetric
    lower, upper = np.clip(problem.bounds(), -1e30, 1e30)
    no_rows = np.zeros((0, size))
    return lambda: api.solve(
        problem.M, problem.q, no_rows, upper, lower, np.zeros(size, np.intc), is_avi=is_general
    )[0]


def piqp(problem: Problem) -> Solve | None:
    """A proximal interior-point method for symmetric affine problems."""
    if not isinstance(problem, Box) or not problem.is_symmetric or problem.growth:
        return None
    api, (lower, upper) = import_module("piqp"), problem.bounds()
    matrix = problem.M.tocsc() if problem.is_sparse else np.asfortranarray(problem.M)

    def solve() -> Vector:
        solver = api.SparseSolver() if problem.is_sparse else api.DenseSolver()
        for name, value in [("abs", 1e-10), ("rel", 1e-14)]:
            setattr(solver.settings, f"eps_{name}", value)
            setattr(solver.settings, f"eps_duality_gap_{name}", value)
        solver.setup(matrix, problem.q, x_l=lower, x_u=upper)
        solver.solve()
        return np.array(solver.result.x)

    return solve


def lemke(problem: Problem) -> Solve | None:
    """QuantEcon's Lemke for a dense complementarity problem, and its Lemke-Howson for a game."""
    if isinstance(problem, Game):
        games = import_module("quantecon.game_theory")
        game = games.NormalFormGame([games.Player(problem.A), games.Player(-problem.A.T)])
        return lambda: np.concatenate(games.lemke_howson(game))
    if isinstance(problem, Box) and not problem.is_sparse and (problem.lower, problem.upper) == (0, np.inf):
        api = import_module("quantecon.optimize")
        return lambda: api.lcp_lemke(problem.M, problem.q).z
    return None


def minmax(problem: Problem) -> Solve | None:
    """QuantEcon's simplex method for zero-sum games."""
    if not isinstance(problem, Game):
        return None
    api = import_module("quantecon.optimize")
    return lambda: np.concatenate(api.minmax(problem.A)[1:])


def highs(problem: Problem, method: str) -> Solve | None:
    """The column player's linear programme, whose duals are the row player's strategy."""
    if not isinstance(problem, Game):
        return None
    rows, columns = problem.A.shape
    positive = problem.A - problem.A.min() + 1

    def solve() -> Vector:
        found = optimize.linprog(-np.ones(columns), positive, np.ones(rows), method=method)
        return np.concatenate([found.ineqlin.marginals / found.fun, -found.x / found.fun])

    return solve


def clarabel(problem: Problem) -> Solve | None:
    """Clarabel with its default settings."""
    if not isinstance(problem, Programme):
        return None
    api, rows, lower, upper = import_module("clarabel"), problem.A.tocsr(), problem.lower, problem.upper
    equal = lower == upper
    below, above = ~equal & (upper < 1e19), ~equal & (lower > -1e19)
    stacked = sparse.vstack([rows[equal], rows[below], -rows[above]], format="csc")
    limits = np.concatenate([upper[equal], upper[below], -lower[above]])
    cones = [api.ZeroConeT(int(equal.sum())), api.NonnegativeConeT(int(below.sum() + above.sum()))]
    triangle, settings = sparse.triu(problem.P, format="csc"), api.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    return lambda: api.DefaultSolver(triangle, problem.q, stacked, limits, cones, settings).solve().x


PEERS: dict[str, Callable[[Problem], Solve | None]] = {
    "petsc-lu": partial(petsc, iterative=False),
    "petsc-krylov": partial(petsc, iterative=True),
    "siconos": siconos,
    "daqp": daqp,
    "piqp": piqp,
    "lemke": lemke,
    "minmax": minmax,
    "highs-simplex": partial(highs, method="highs-ds"),
    "highs-interior": partial(highs, method="highs-ipm"),
    "clarabel": clarabel,
}

# These come as Debian packages, and so run under Debian's Python.
DEBIAN_PEERS = ("petsc-lu", "petsc-krylov", "siconos")


def main(name: str, folder: str, repeats: str) -> None:
    solve = PEERS[name](unpack(Path(folder)))
    if solve is None:
        print("null")
        return
    times = []
    for _ in range(int(repeats)):
        began = time.perf_counter()
        x = solve()
        times.append(time.perf_counter() - began)
    print(json.dumps({"seconds": min(times), "x": np.asarray(x).tolist()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
