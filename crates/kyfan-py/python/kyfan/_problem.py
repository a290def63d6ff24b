"""The statement of a problem."""

import copy
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, Self, TypeAlias, TypedDict, Unpack

from numpy.typing import ArrayLike

from . import _inputs, _native
from ._games import Player
from ._inputs import Array, MatrixLike
from ._statement import Arguments, Builder, converted
from .sets import Set


class LinearConstraint(Protocol):
    """`scipy.optimize.LinearConstraint`."""

    A: Any
    lb: Any
    ub: Any


Values: TypeAlias = ArrayLike | Sequence[float | None] | Mapping[str, float | None] | None
Constraint: TypeAlias = str | Set | LinearConstraint
Map: TypeAlias = Callable[[Array], ArrayLike] | Mapping[str, str]
Jacobian: TypeAlias = Callable[[Array], MatrixLike]


class Shared(TypedDict, total=False):
    """The keywords that every kind takes: see `Problem`."""

    lower: Values
    upper: Values
    start: Values
    l1: Values
    constraints: Constraint | Iterable[Constraint] | Mapping[str, Constraint] | None
    names: Iterable[str] | None
    parameters: Mapping[str, float] | None
    define: Mapping[str, str] | None


def _stamps(paths: Iterable[Path]) -> list[tuple[int, int]]:
    return [(status.st_size, status.st_mtime_ns) for status in map(os.stat, paths)]


class Problem:
    """An equilibrium problem, made by one of the class methods. It copies its data and never changes.

    The kinds and their arguments have the names of the problem file. All kinds take these keywords:

    lower, upper
        Bounds: a number, a vector, or a dict by variable. None and infinity are no bound.
    start
        The start, in the same forms. It is zero by default, and need not be feasible.
    l1
        Weights, in the same forms: adds `l1 @ (abs(y) - abs(x))` to the bifunction.
    constraints
        Formulas such as "a + b <= 1", sets of `kyfan.sets` and SciPy's `LinearConstraint`: one, a
        list, or a dict by name.
    names
        The names of the variables. The default is x1, x2 and so on.
    parameters, define
        Named numbers and named formulas, for use in any formula.

    A matrix is anything that NumPy reads as real numbers, or a SciPy sparse matrix. A function gets
    fresh arrays, and may return NaN where it is undefined. Bad input raises ValueError.
    """

    _native: _native.Problem
    _kind: str
    _arguments: Arguments
    # Parameters that were changed after the problem was built.
    _changes: dict[str, float]
    # None stands for the default names, which are slow to spell out for a large problem.
    _names: tuple[str, ...] | None
    _calls_python: bool
    _callbacks: _inputs.Lender

    def __init__(self) -> None:
        raise TypeError("make a problem with Problem.vi, Problem.game, Problem.open or another class method")

    @classmethod
    def _of(cls, kind: str, given: Mapping[str, Any]) -> Self:
        self, builder = cls.__new__(cls), Builder(kind, converted(kind, given))
        self._native = builder.build()
        self._kind, self._arguments, self._changes = kind, builder.arguments, {}
        self._calls_python, self._callbacks = builder.calls_python, builder.lend
        is_named = builder.names is not None or kind in ("matrix-game", "market")
        self._names = tuple(self._native.names) if is_named else None
        return self

    @classmethod
    def vi(
        cls,
        M: MatrixLike | None = None,
        q: ArrayLike | None = None,
        *,
        F: Map | None = None,
        jacobian: Jacobian | None = None,
        sparsity: MatrixLike | None = None,
        **shared: Unpack[Shared],
    ) -> Self:
        """The variational inequality `F(x) @ (y - x) >= 0` for all feasible y.

        With `lower=0` it is the complementarity problem x >= 0, F(x) >= 0, x @ F(x) = 0.

        Parameters
        ----------
        M, q
            `F(x) = M @ x + q`.
        F
            Instead: a function of x, or a dict with a formula for each variable.
        jacobian
            With a function: `jacobian(x)` is the dense or sparse matrix of dF[i] / dx[j].
        sparsity
            Instead of `jacobian`: a matrix that is not zero wherever the Jacobian may not be. The
            Jacobian is then found by differences, of many columns at a time.
        """
        return cls._of("vi", {"M": M, "q": q, "F": F, "jacobian": jacobian, "sparsity": sparsity, **shared})

    @classmethod
    def equilibrium(
        cls,
        P: MatrixLike | None = None,
        Q: MatrixLike | None = None,
        r: ArrayLike | None = None,
        *,
        f: str | Callable[[Array, Array], float] | None = None,
        subgradient: Callable[[Array, Array], ArrayLike] | None = None,
        smooth: bool | None = None,
        jacobian: Jacobian | None = None,
        **shared: Unpack[Shared],
    ) -> Self:
        """`f(x, y) >= 0` for all feasible y, where f is convex in y and `f(x, x) = 0`.

        Parameters
        ----------
        P, Q, r
            `f(x, y) = (P @ x + Q @ y + r) @ (y - x)`.
        f
            Instead: a function of x and y, or a formula in `names`, where a' is the trial value of a.
        subgradient
            Needed with a function: `subgradient(x, y)` is one of `f(x, .)` at y. The solvers rely on it.
        smooth
            With a function: whether `f(x, .)` is differentiable, which is much faster to solve.
        jacobian
            With a smooth function: the Jacobian of `subgradient(x, x)`.
        """
        functions = {"f": f, "subgradient": subgradient, "smooth": smooth, "jacobian": jacobian}
        return cls._of("equilibrium", {"P": P, "Q": Q, "r": r, **functions, **shared})

    @classmethod
    def minimize(
        cls,
        P: MatrixLike | None = None,
        q: ArrayLike | None = None,
        constant: float | None = None,
        *,
        objective: str | None = None,
        **shared: Unpack[Shared],
    ) -> Self:
        """The least of `x @ P @ x / 2 + q @ x + constant`, or of the formula `objective` in `names`.

        To minimise a function, pass its gradient to `vi` as F.
        """
        return cls._of("minimize", {"P": P, "q": q, "constant": constant, "objective": objective, **shared})

    @classmethod
    def fixed_point(cls, T: Map, **shared: Unpack[Shared]) -> Self:
        """`x = T(x)`, projected on the set. T is a function, or a dict with a formula for each variable."""
        return cls._of("fixed-point", {"T": T, **shared})

    @classmethod
    def game(
        cls,
        players: Iterable[Player],
        *,
        jacobian: Jacobian | None = None,
        sparsity: MatrixLike | None = None,
        **shared: Unpack[Shared],
    ) -> Self:
        """A Nash game. The players share the constraints, and the answer is the variational equilibrium.

        The variables are the players' controls in order, unless `names` is given. For players with
        functions, `jacobian` and `sparsity` are those of `vi`, where F holds their gradients, with
        the sign changed for those who maximise.
        """
        return cls._of("game", {"players": players, "jacobian": jacobian, "sparsity": sparsity, **shared})

    @classmethod
    def matrix_game(
        cls,
        A: MatrixLike,
        B: MatrixLike | None = None,
        *,
        start: Values = None,
        names: Iterable[str] | None = None,
    ) -> Self:
        """The game that pays A to the row player and B, or else -A, to the column player.

        Both maximise. x holds the row player's probabilities, then the column player's.
        """
        return cls._of("matrix-game", {"A": A, "B": B, "start": start, "names": names})

    @classmethod
    def market(cls, units: Any, intercept: float, slope: float, **shared: Unpack[Shared]) -> Self:
        """The Cournot market with the price `intercept - slope * total output`. x is each unit's output.

        Parameters
        ----------
        units
            A list of dicts, a dict of columns or a pandas data frame, with `firm`, `quadratic` and
            `linear`, and optionally `unit`, `min` and `max`. The output x of a unit costs
            `quadratic / 2 * x**2 + linear * x`.
        """
        return cls._of("market", {"units": units, "intercept": intercept, "slope": slope, **shared})

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """The problem of a TOML, JSON or AMPL `.nl` file. A guess made while reading it is a warning."""
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"a problem file is given by its path, not by {type(path).__name__}")
        self, absolute = cls.__new__(cls), Path(path).absolute()
        self._native, guesses, paths = _native.Problem.open(absolute)
        self._kind, self._arguments = "file", {"path": absolute, "paths": paths, "stamps": _stamps(paths)}
        self._names, self._calls_python, self._changes = tuple(self._native.names), False, {}
        for guess in guesses:
            warnings.warn(guess, stacklevel=2)
        return self

    @property
    def kind(self) -> str:
        """The kind as a problem file names it, such as "vi" or "matrix-game"."""
        return self._native.kind if self._kind == "file" else self._kind

    @property
    def dim(self) -> int:
        """The number of variables."""
        return self._native.dim

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the variables, in the order of x."""
        return tuple(self._native.names) if self._names is None else self._names

    @property
    def parameters(self) -> dict[str, float]:
        """The named numbers, with a market's intercept and slope."""
        return dict(self._native.parameters)

    def replace(self, *, parameters: Mapping[str, float] | None = None, **arguments: Any) -> Self:
        """The same problem with some of its `parameters` or other arguments changed.

        The matrices that stay are shared, not copied. A file's problem changes only in its parameters.
        """
        if arguments and self._kind == "file":
            raise ValueError("only the `parameters` of a problem file can be replaced")
        changes = {} if parameters is None else _inputs.named(parameters, "parameters", _inputs.number)
        changes = {key.removeprefix("demand."): value for key, value in changes.items()}
        other = self._of(self._kind, self._arguments | arguments) if arguments else copy.copy(self)
        replaced = arguments.keys() & {"intercept", "slope"}
        other._changes = {key: value for key, value in self._changes.items() if key not in replaced} | changes
        if other._changes:
            other._native = other._native.with_parameters(list(other._changes.items()))
        return other

    def __copy__(self) -> Self:
        other = type(self).__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __getstate__(self) -> tuple[str, Arguments, dict[str, float]]:
        return self._kind, self._arguments, self._changes

    def __setstate__(self, state: tuple[str, Arguments, dict[str, float]]) -> None:
        kind, arguments, changes = state
        built = self.open(arguments["path"]) if kind == "file" else self._of(kind, arguments)
        if kind == "file" and built._arguments != arguments:
            raise ValueError(f"{arguments['path']} or its data have changed since this problem was read")
        vars(self).update(vars(built.replace(parameters=changes)))

    def __repr__(self) -> str:
        return f"<kyfan.Problem: {self.kind}, {self.dim} variable{'' if self.dim == 1 else 's'}>"


def as_problem(value: Any) -> Problem:
    """The problem itself, or that of a file."""
    if not isinstance(value, Problem | str | os.PathLike):
        kind = type(value).__name__
        raise ValueError(f"give a kyfan.Problem, such as Problem.vi(F=...), or a file's path, not {kind}")
    return value if isinstance(value, Problem) else Problem.open(value)
