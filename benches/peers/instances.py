"""Seeded families of problems."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import sparse  # type: ignore[import-untyped]

from problems import Box, Game, Market, Problem

Maker = Callable[[Generator], Problem]


def cournot(rng: Generator, size: int, pull: float = 1.0) -> Box:
    """The operator of a Nash-Cournot bifunction. A large pull makes many bounds active."""
    own, cross = rng.standard_normal((2, size, size))
    return Box(2 * own.T @ own + cross.T @ cross, pull * rng.standard_normal(size), -10.0, 10.0)


def harker_pang(rng: Generator, size: int) -> Box:
    """Harker and Pang's random complementarity problem: definite plus skew."""
    factor = rng.uniform(-5, 5, (size, size))
    skew = np.triu(rng.uniform(-5, 5, (size, size)), 1)
    diagonal = np.diag(rng.uniform(0, 0.3, size))
    return Box(factor.T @ factor + skew - skew.T + diagonal, rng.uniform(-500, 0, size))


def obstacle(rng: Generator, side: int, wind: float = 0.0, reaction: float = 0.0) -> Box:
    """A loaded membrane's height above a paraboloid. Wind makes it nonsymmetric, reaction nonlinear."""
    step = 1 / (side + 1)
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    upwind = sparse.diags([-1.0, 1.0], [-1, 0], shape=(side, side))
    operator = sparse.csr_matrix(sparse.kronsum(second + wind * step * upwind, second))
    operator.eliminate_zeros()
    grid, centre = step * np.arange(1, side + 1), rng.uniform(0.45, 0.55, 2)
    floor = 0.3 - 4 * np.add.outer((grid - centre[0]) ** 2, (grid - centre[1]) ** 2).ravel()
    load = (10 - reaction) * step**2
    return Box(operator, operator @ floor + load, growth=reaction * step**2)


def matrix_game(rng: Generator, size: int) -> Game:
    return Game(rng.uniform(-1, 1, (size, size)))


def market(rng: Generator, size: int) -> Market:
    """Ten units a firm, with demand that grows with the market."""
    firm = rng.integers(0, size // 10, size)
    costs = rng.uniform(0.01, 0.15, size), rng.uniform(1, 60, size)
    return Market(firm, *costs, rng.uniform(20, 100, size), 100.0, 2 / size)


def rotation(rng: Generator, size: int) -> Box:
    """Example 2 of Nwakpa et al.: a skew antidiagonal matrix, on the whole space."""
    index = np.arange(size)
    matrix = sparse.csr_matrix((np.where(index < size // 2, -1.0, 1.0), (index, index[::-1])))
    return Box(matrix, np.zeros(size), -np.inf, np.inf, start=rng.uniform(0, 1, size))


FIVE: dict[str, Maker] = {
    "cournot-300": partial(cournot, size=300),
    "cournot-1000": partial(cournot, size=1000),
    "cournot-1000-active": partial(cournot, size=1000, pull=1e4),
    "harker-pang-500": partial(harker_pang, size=500),
    "obstacle-128": partial(obstacle, side=128),
}

ADDED: dict[str, Maker] = {
    "convection-128": partial(obstacle, side=128, wind=40.0),
    "reaction-128": partial(obstacle, side=128, reaction=5.0),
    "matrix-game-200": partial(matrix_game, size=200),
}
