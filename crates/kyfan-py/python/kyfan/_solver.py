"""Solving and verifying."""

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _games, _inputs, _native
from ._inputs import Array
from ._problem import Problem, Values, as_problem
from ._result import Progress, Result, from_native
from ._statement import in_order, per_variable

ProblemLike: TypeAlias = Problem | str | os.PathLike[str]
Callback: TypeAlias = Callable[[Progress], object]


def _not_negative(value: Any, what: str) -> float | None:
    checked = None if value is None else _inputs.number(value, what)
    if checked is not None and checked < 0:
        raise ValueError(f"{what} must not be negative, but is {value}")
    return checked


def settings(
    tol: float | None,
    abs_tol: float | None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
) -> _native.Settings:
    if tol is not None and abs_tol is not None:
        raise ValueError("give `tol` or `abs_tol`, not both")
    return _native.Settings(
        _not_negative(tol, "tol"),
        _not_negative(abs_tol, "abs_tol"),
        None if max_iter is None else _inputs.count(max_iter, "max_iter"),
        _not_negative(time_limit, "time_limit"),
        1 if threads is None else _inputs.count(threads, "threads", 1, 65535),
    )


def _point(value: Values | Result, what: str, problem: Problem) -> Array:
    values = per_variable(value.x if isinstance(value, Result) else value, what)
    return in_order(values, what, problem.dim, problem._names)


def _result(fields: dict[str, Any], problem: Problem) -> Result:
    players = problem._arguments.get("players")
    if players and players[0].gradient is not None:
        # Without a residual, the point may lie where the objectives are undefined.
        has_point = np.isfinite(fields["residual"])
        outcomes = _games.outcomes(players, np.frombuffer(fields["x"])) if has_point else []
        fields |= {"players": outcomes, "only_stationary": True}
    return from_native(fields, problem._names)


def _progress_callback(user: Callback, dim: int) -> Callable[..., object]:
    def call(
        iterations: int, evaluations: int, residual: float, seconds: float, x: bytearray | None
    ) -> object:
        # Hidden variables may follow the problem's own.
        point = None if x is None else np.frombuffer(x)[:dim]
        return user(Progress(iterations, evaluations, residual, seconds, point))

    return call


class Solver:
    """A method with its settings, for many solves. The arguments are those of `solve`.

    "auto" keeps its scaling, multipliers and factorisation from one solve to the next, and uses
    them where `Problem.replace` has kept the matrix.
    """

    def __init__(
        self,
        method: str = "auto",
        params: Mapping[str, float] | None = None,
        *,
        tol: float | None = None,
        abs_tol: float | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> None:
        name = _inputs.text(method, "method").lower()
        values = {} if params is None else _inputs.named(params, "params", _inputs.number)
        if name == "auto" and values:
            raise ValueError("`auto` has no params; they go with a method of kyfan.methods()")
        self.__setstate__((name, values, (tol, abs_tol, max_iter, time_limit, threads)))

    def solve(
        self,
        problem: ProblemLike,
        start: Values | Result = None,
        *,
        history: bool = False,
        callback: Callback | None = None,
    ) -> Result:
        """Solves a problem, as `kyfan.solve` does."""
        problem = as_problem(problem)
        point = None if start is None else _point(start, "start", problem)
        report = (
            None
            if callback is None
            else _progress_callback(_inputs.function(callback, "callback"), problem.dim)
        )
        return _result(
            self._native.solve(problem._native, problem._calls_python, point, bool(history), report), problem
        )

    def __getstate__(self) -> Any:
        return self._arguments

    def __setstate__(self, arguments: Any) -> None:
        name, values, limits = self._arguments = arguments
        self._native = _native.Solver(None if name == "auto" else name, [*values.items()], settings(*limits))

    def __repr__(self) -> str:
        return f"<kyfan.Solver: {self._arguments[0]}>"


def solve(
    problem: ProblemLike,
    start: Values | Result = None,
    *,
    method: str = "auto",
    params: Mapping[str, float] | None = None,
    tol: float | None = None,
    abs_tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    history: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Solves a problem.

    Parameters
    ----------
    problem
        A `Problem`, or the path of a problem file.
    start
        A number, a vector, a dict by variable or an earlier `Result`. The default is the problem's own.
    method, params
        "auto", which needs no tuning, or a name of `methods()` with any of its parameters.
    tol
        The relative residual to reach, which does not depend on units. The default is 1e-9.
    abs_tol
        Asks for `residual <= abs_tol` in the problem's own units instead.
    max_iter, time_limit, threads
        The most iterations (100,000), seconds (no limit) and threads (1).
    history
        Whether to record each iteration in `Result.history`.
    callback
        Called with a `Progress` after each iteration. Raising StopIteration ends the solve as "cancelled".

    Returns
    -------
    Result
        With the best point found, also where it is no solution: check `success`.

    Raises
    ------
    ValueError
        For bad input. An exception in one of your functions, and Ctrl-C, come back as themselves.
    """
    solver = Solver(
        method, params, tol=tol, abs_tol=abs_tol, max_iter=max_iter, time_limit=time_limit, threads=threads
    )
    return solver.solve(problem, start, history=history, callback=callback)


def verify(
    problem: ProblemLike, x: Values | Result, *, tol: float | None = None, abs_tol: float | None = None
) -> Result:
    """Judges a point from any source. The status is "solved" if it passes the tolerance of `solve`."""
    problem = as_problem(problem)
    point = _point(x, "x", problem)
    return _result(
        _native.verify(problem._native, problem._calls_python, point, settings(tol, abs_tol)), problem
    )
