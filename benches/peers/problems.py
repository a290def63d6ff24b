"""The problems of the comparison. Each writes itself as a problem file, and judges any answer."""

from __future__ import annotations

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import io, sparse  # type: ignore[import-untyped]

Vector = NDArray[np.float64]
Matrix = Any

ASKED = 1e-8
ACCEPTED = 1e-7
QP_ACCEPTED = 1e-6


def write_problem(folder: Path, **fields: object) -> Path:
    """Writes the fields as JSON, with each array in a file beside it."""
    for key, value in fields.items():
        if sparse.issparse(value):
            sparse.save_npz(folder / f"{key}.npz", value, compressed=False)
            fields[key] = f"{key}.npz"
        elif isinstance(value, np.ndarray):
            np.save(folder / f"{key}.npy", value)
            fields[key] = f"{key}.npy"
    path = folder / "problem.json"
    path.write_text(json.dumps(fields))
    return path


@dataclass
class Box:
    """F(x) = Mx + q + growth * exp(x), over lower <= x <= upper."""

    M: Matrix
    q: Vector
    lower: float = 0.0
    upper: float = np.inf
    growth: float = 0.0
    start: Vector | None = None

    @property
    def is_sparse(self) -> bool:
        return bool(sparse.issparse(self.M))

    @property
    def is_symmetric(self) -> bool:
        return bool(abs(self.M - self.M.T).max() <= 1e-12 * abs(self.M).max())

    def bounds(self) -> tuple[Vector, Vector]:
        return np.full(len(self.q), self.lower), np.full(len(self.q), self.upper)

    def force(self, x: Vector) -> Vector:
        linear: Vector = self.M @ x + self.q
        return linear + self.growth * np.exp(x) if self.growth else linear

    def accepts(self, x: Vector) -> bool:
        return bool(abs(x - np.clip(x - self.force(x), self.lower, self.upper)).max() <= ACCEPTED)

    def write(self, folder: Path) -> Path:
        common = {"kind": "vi", "lower": str(self.lower), "upper": str(self.upper)}
        start = 0 if self.start is None else self.start
        if not self.growth:
            return write_problem(folder, **common, start=start, M=self.M, q=self.q)
        rows, variables = self.M.tolil(), {}
        for i, constant in enumerate(self.q):
            terms = "".join(f" {a:+.17g}*x{j}" for j, a in zip(rows.rows[i], rows.data[i], strict=True))
            variables[f"x{i}"] = {"F": f"{self.growth:.17g}*exp(x{i}){terms} {constant:+.17g}"}
        return write_problem(folder, **common, start=start, variables=variables)


@dataclass
class Game:
    """A zero-sum game in which the row player maximises."""

    A: Vector

    def accepts(self, x: Vector) -> bool:
        row, column = np.split(x, [len(self.A)])
        off_simplex = max(-x.min(), abs(row.sum() - 1), abs(column.sum() - 1))
        return bool(off_simplex <= ACCEPTED and (self.A @ column).max() - (row @ self.A).min() <= ACCEPTED)

    def write(self, folder: Path) -> Path:
        return write_problem(folder, kind="matrix-game", A=self.A)


@dataclass
class Market:
    """A Cournot market with price = intercept - slope * total output."""

    firm: NDArray[np.int64]
    quadratic: Vector
    linear: Vector
    capacity: Vector
    intercept: float
    slope: float

    def accepts(self, x: Vector) -> bool:
        price = self.intercept - self.slope * x.sum()
        force = self.quadratic * x + self.linear - price + self.slope * np.bincount(self.firm, x)[self.firm]
        return bool(abs(x - np.clip(x - force, 0, self.capacity)).max() <= ACCEPTED)

    def write(self, folder: Path) -> Path:
        table = np.column_stack([self.firm, self.quadratic, self.linear, self.capacity])
        heading = "firm,quadratic,linear,max"
        np.savetxt(folder / "units.csv", table, fmt="firm %d,%.17g,%.17g,%.17g", header=heading, comments="")
        demand = {"intercept": self.intercept, "slope": self.slope}
        return write_problem(folder, kind="market", units="units.csv", demand=demand)


class Programme:
    """min x'Px/2 + q'x + constant over l <= Ax <= u, from NAME.toml and the NAME.mat beside it.

    The optimum comes from the folder's answers.json, as {NAME: {"objective": VALUE}}.
    """

    def __init__(self, path: Path) -> None:
        data = io.loadmat(path.with_suffix(".mat"))
        self.path = str(path)
        self.P, self.A = (sparse.csc_matrix(data[key], dtype=float) for key in "PA")
        self.q, self.lower, self.upper = (data[key].astype(float).ravel() for key in "qlu")
        self.constant = tomllib.loads(path.read_text()).get("constant", 0.0)
        self.optimum = json.loads((path.parent / "answers.json").read_text())[path.stem]["objective"]

    def accepts(self, x: Vector) -> bool:
        rows = self.A @ x
        violation = np.maximum(self.lower - rows, rows - self.upper) / (1 + abs(self.A) @ abs(x))
        error = abs(x @ (self.P @ x / 2 + self.q) + self.constant - self.optimum) / max(1, abs(self.optimum))
        return bool((violation <= QP_ACCEPTED).all() and error <= QP_ACCEPTED)

    def write(self, _folder: Path) -> Path:
        return Path(self.path)


Problem = Box | Game | Market | Programme


def pack(problem: Problem, folder: Path) -> None:
    """Saves a problem for a peer's process, whose NumPy may be too old for a pickle."""
    write_problem(folder, **vars(problem), type=type(problem).__name__)


def unpack(folder: Path) -> Problem:
    fields = json.loads((folder / "problem.json").read_text())
    problem: Problem = object.__new__(globals()[fields.pop("type")])
    for key, value in fields.items():
        load = {f"{key}.npz": sparse.load_npz, f"{key}.npy": np.load}.get(value)
        setattr(problem, key, load(folder / value) if load else value)
    return problem
