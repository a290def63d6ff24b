"""Convex sets, for the `constraints` of a problem. Each one can also project a point."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _native
from ._inputs import Array, MatrixLike

__all__ = [
    "AffineSet",
    "Ball",
    "BoxSet",
    "HalfSpace",
    "Hyperplane",
    "Intersection",
    "L1Ball",
    "Polyhedron",
    "Product",
    "Projection",
    "SecondOrderCone",
    "Set",
    "Simplex",
]


def _dim(value: Any) -> int:
    return _inputs.count(value, "dim", most=10**9)


def _sized(value: Any, what: str) -> Array:
    return np.atleast_1d(_inputs.vector(value, what))


def _members(value: Any, what: str) -> tuple["Set", ...]:
    members = _inputs.listed(value, what)
    if not all(isinstance(member, Set) for member in members):
        raise ValueError(f"{what} must be sets of kyfan.sets")
    return members


class Set:
    """The base of the sets in this module. A set of your own is a `Projection`."""

    _calls_python = False

    def __init__(self, native: _native.Set, *arguments: Any) -> None:
        self._native, self._arguments = native, arguments

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return self._native.dim

    def project(self, x: ArrayLike) -> Array:
        """The point of the set that is nearest to `x`."""
        return np.frombuffer(self._native.project(_sized(x, "x")))

    def _constrain(self, statement: _native.Statement, name: str | None) -> bool:
        """Adds the set as a constraint with a shadow price, if it is one of those."""
        return False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        return f"<kyfan.sets.{type(self).__name__} in {self.dim} dimensions>"


class BoxSet(Set):
    """`lower <= x <= upper`, as a part of another set. One side may be a number; None is no bound."""

    def __init__(self, lower: ArrayLike | None, upper: ArrayLike | None) -> None:
        low, high = _inputs.vector(lower, "lower", -math.inf), _inputs.vector(upper, "upper", math.inf)
        size = low.size if low.ndim else high.size
        sides = _inputs.spread(low, size, "lower"), _inputs.spread(high, size, "upper")
        super().__init__(_native.Set.box_set(*sides), *sides)


class Ball(Set):
    """`|x - center| <= radius`, in the Euclidean norm."""

    def __init__(self, center: ArrayLike, radius: float) -> None:
        arguments = _sized(center, "center"), _inputs.number(radius, "radius")
        super().__init__(_native.Set.ball(*arguments), *arguments)

    def _constrain(self, statement: _native.Statement, name: str | None) -> bool:
        statement.add_ball(name, *self._arguments)
        return True


class Simplex(Set):
    """`x >= 0`, with the sum `total`."""

    def __init__(self, dim: int, total: float = 1.0) -> None:
        arguments = _dim(dim), _inputs.number(total, "total")
        super().__init__(_native.Set.simplex(*arguments), *arguments)

    def _constrain(self, statement: _native.Statement, name: str | None) -> bool:
        statement.add_simplex(name, self._arguments[1])
        return True


class L1Ball(Set):
    """`sum(abs(x)) <= radius`."""

    def __init__(self, dim: int, radius: float) -> None:
        arguments = _dim(dim), _inputs.number(radius, "radius")
        super().__init__(_native.Set.l1_ball(*arguments), *arguments)


class SecondOrderCone(Set):
    """`|x[1:]| <= x[0]`."""

    def __init__(self, dim: int) -> None:
        super().__init__(_native.Set.second_order_cone(_dim(dim)), dim)


class Polyhedron(Set):
    """`lower <= A @ x <= upper`. Each side is a number or a vector; None is no bound."""

    def __init__(self, A: MatrixLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        rows = _inputs.matrix(A, "A")
        low = _inputs.spread(_inputs.vector(lower, "lower", -math.inf), rows.shape[0], "lower")
        high = _inputs.spread(_inputs.vector(upper, "upper", math.inf), rows.shape[0], "upper")
        super().__init__(_native.Set.polyhedron(rows, low, high), rows, low, high)

    def _constrain(self, statement: _native.Statement, name: str | None) -> bool:
        statement.add_linear(name, *self._arguments)
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        return Polyhedron, self._arguments


class HalfSpace(Polyhedron):
    """`a @ x <= b`."""

    def __init__(self, a: ArrayLike, b: float) -> None:
        super().__init__(_sized(a, "a")[None], upper=_inputs.number(b, "b"))


class AffineSet(Polyhedron):
    """`A @ x == b`."""

    def __init__(self, A: MatrixLike, b: ArrayLike) -> None:
        sides = _inputs.vector(b, "b")
        super().__init__(A, sides, sides)


class Hyperplane(AffineSet):
    """`a @ x == b`."""

    def __init__(self, a: ArrayLike, b: float) -> None:
        super().__init__(_sized(a, "a")[None], _inputs.number(b, "b"))


class Product(Set):
    """The first coordinates lie in the first factor, the next ones in the second, and so on."""

    def __init__(self, factors: Iterable[Set]) -> None:
        members = _members(factors, "factors")
        super().__init__(_native.Set.product([member._native for member in members]), members)
        self._calls_python = any(member._calls_python for member in members)


class Intersection(Set):
    """The points that lie in all `parts`, as a factor of a `Product`. None may be a `Projection`."""

    def __init__(self, parts: Iterable[Set]) -> None:
        members = _members(parts, "parts")
        super().__init__(_native.Set.intersection([member._native for member in members]), members)


class Projection(Set):
    """The convex set whose point nearest to x is `project(x)`. It must be a problem's only restriction."""

    _calls_python = True

    def __init__(self, dim: int, project: Callable[[Array], ArrayLike]) -> None:
        callback = _inputs.vector_callback(_inputs.function(project, "project"), _dim(dim), "project")
        self._lend = _inputs.Lender()
        super().__init__(_native.Set.projection(_dim(dim), self._lend(callback)), dim, project)
