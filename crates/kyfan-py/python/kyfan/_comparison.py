"""The named methods, and their comparison on one problem."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from . import _inputs, _native
from ._problem import as_problem
from ._solver import ProblemLike, settings


class ParameterInfo(NamedTuple):
    """A parameter of a method. Its `default` is None where it is estimated from the problem."""

    meaning: str
    range: str
    default: float | None


class MethodInfo(NamedTuple):
    """A published method: its full name, what its convergence needs, and its parameters by name."""

    title: str
    assumptions: str
    parameters: dict[str, ParameterInfo]


def methods() -> dict[str, MethodInfo]:
    """The methods that `solve` takes besides "auto", by name."""
    return {
        name: MethodInfo(title, assumptions, {row[0]: ParameterInfo(*row[1:]) for row in parameters})
        for name, title, assumptions, parameters in _native.catalog()
    }


class Report:
    """The tables and figures that `compare` returns. Printing it shows the main table."""

    def __init__(self, records: str) -> None:
        self._records = records

    @property
    def runs(self) -> list[dict[str, Any]]:
        """Each run's method, seed, parameters, status, work, residual and history, as in `records.json`."""
        return [run for study in json.loads(self._records)["studies"] for run in study["runs"]]

    def render(self, format: Literal["terminal", "markdown", "csv", "latex", "html"] = "terminal") -> str:
        """The report as one document. Only HTML has the figures."""
        return _native.render_report(self._records, _inputs.text(format, "format"))

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Writes the page, tables, figures and records into `folder`, and returns the page's path."""
        return _native.write_report(self._records, folder)

    def __repr__(self) -> str:
        return self.render()


def compare(
    problem: ProblemLike,
    methods: str | Iterable[str] = "all",
    *,
    seeds: int | None = None,
    trials: int | None = None,
    tol: float | None = None,
    abs_tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    title: str = "Comparison",
) -> Report:
    """Runs methods side by side, with the same starts, tolerance and budget of tuning.

    Parameters
    ----------
    problem, tol, abs_tol, max_iter, time_limit, threads
        As for `solve`, for each run. Without a time limit, a run gets one second.
    methods
        Names of `kyfan.methods()` and "auto", or "all".
    seeds
        The number of starts: the problem's own, then seeded ones near it. The default is 3.
    trials
        Each method's budget of tuning trials. The default is 12; with 0 it keeps its defaults.
    title
        The heading of the report.
    """
    problem = as_problem(problem)
    names = _inputs.texts([methods] if isinstance(methods, str) else methods, "methods")
    budget = (
        None if seeds is None else _inputs.count(seeds, "seeds", 1, 65535),
        None if trials is None else _inputs.count(trials, "trials", 0, 65535),
    )
    limits, title = settings(tol, abs_tol, max_iter, time_limit, threads), _inputs.text(title, "title")
    lowered = [name.lower() for name in names]
    return Report(_native.compare(problem._native, problem._calls_python, title, lowered, budget, limits))
