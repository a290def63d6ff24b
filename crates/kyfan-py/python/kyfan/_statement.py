"""Turns the arguments of a `Problem` into its native counterpart."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from . import _games, _inputs, _native, sets
from ._inputs import Array, jacobian_callback, vector_callback
from ._native import Statement

Arguments: TypeAlias = dict[str, Any]

DEFAULTS = {"lower": -math.inf, "upper": math.inf, "start": 0.0, "l1": 0.0}
SHARED = (*DEFAULTS, "constraints", "names", "parameters", "define")
OWN = {
    "vi": ("M", "q", "F", "jacobian", "sparsity"),
    "equilibrium": ("P", "Q", "r", "f", "subgradient", "smooth", "jacobian"),
    "minimize": ("P", "q", "constant", "objective"),
    "fixed-point": ("T",),
    "game": ("players", "jacobian", "sparsity"),
    "matrix-game": ("A", "B"),
    "market": ("units", "intercept", "slope"),
}


def per_variable(value: Any, what: str) -> Array | dict[str, float]:
    """A number, a vector, or numbers by name."""
    missing = DEFAULTS[what] if what in ("lower", "upper") else math.nan
    if isinstance(value, Mapping):
        return _inputs.named(value, what, lambda x, place: _inputs.number(missing if x is None else x, place))
    return _inputs.vector(value, what, missing)


def in_order(values: Array | dict[str, float], what: str, dim: int, names: Sequence[str] | None) -> Array:
    """The vector of what `per_variable` gave."""
    if not isinstance(values, dict):
        return _inputs.spread(values, dim, what)
    names = [f"x{i + 1}" for i in range(dim)] if names is None else names
    if unknown := values.keys() - names:
        raise ValueError(f"{what} names `{min(unknown)}`, which is not a variable")
    if what not in DEFAULTS and (absent := set(names) - values.keys()):
        raise ValueError(f"{what} lacks `{min(absent)}`")
    return np.array([values[name] if name in values else DEFAULTS[what] for name in names])


def _constraint(value: Any, what: str) -> str | sets.Set:
    if all(hasattr(value, field) for field in ("A", "lb", "ub")):
        return sets.Polyhedron(value.A, value.lb, value.ub)
    if not isinstance(value, str | sets.Set):
        raise ValueError(f"{what} must be a formula, a set of kyfan.sets or SciPy's LinearConstraint")
    return value


def _constraints(value: Any, what: str) -> Any:
    if isinstance(value, Mapping):
        if "type" in value:
            raise ValueError(f"a dict of {what} gives their names; state a ball or rows with kyfan.sets")
        return _inputs.named(value, what, _constraint)
    members = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(_constraint(member, f"constraint {i + 1}") for i, member in enumerate(members))


def _map(value: Any, what: str) -> Any:
    if not (callable(value) or isinstance(value, Mapping)):
        raise ValueError(f"{what} must be a function, or a dict with a formula for each variable")
    return value if callable(value) else _inputs.named(value, what, _inputs.text)


# Each one copies what can change, and accepts what it has returned.
CONVERTERS: dict[str, Callable[[Any, str], Any]] = {
    **dict.fromkeys(("M", "P", "Q", "A", "B", "sparsity"), _inputs.matrix),
    **dict.fromkeys(("q", "r"), _inputs.vector),
    **dict.fromkeys(("constant", "intercept", "slope"), _inputs.number),
    **dict.fromkeys(("jacobian", "subgradient"), _inputs.function),
    **dict.fromkeys(("F", "T"), _map),
    **dict.fromkeys(DEFAULTS, per_variable),
    "f": lambda value, what: value if callable(value) else _inputs.text(value, what),
    "smooth": lambda value, _: bool(value),
    "objective": _inputs.text,
    "players": _games.players,
    "units": _games.units,
    "constraints": _constraints,
    "names": _inputs.texts,
    "parameters": partial(_inputs.named, convert=_inputs.number),
    "define": partial(_inputs.named, convert=_inputs.text),
}


def converted(kind: str, given: Mapping[str, Any]) -> Arguments:
    """The arguments that are not None, checked and copied."""
    for key in given:
        if key not in OWN[kind] and key not in SHARED:
            raise ValueError(f"a `{kind}` has no `{key}`; it has {', '.join(OWN[kind] + SHARED)}")
    return {key: CONVERTERS[key](value, key) for key, value in given.items() if value is not None}


class Builder:
    """One construction. Afterwards it tells the names, and whether solving calls Python."""

    def __init__(self, kind: str, arguments: Arguments) -> None:
        self.kind, self.arguments = kind, arguments
        self.names: Sequence[str] | None = arguments.get("names")
        self.calls_python, self.lend = False, _inputs.Lender()
        constraints = arguments.get("constraints", ())
        self.constraints: list[tuple[str | None, str | sets.Set]] = (
            [*constraints.items()] if isinstance(constraints, dict) else [(None, c) for c in constraints]
        )

    def build(self) -> _native.Problem:
        statement: Statement = getattr(self, self.kind.replace("-", "_"))()
        if self.names is not None:
            statement.set_names(self.names)
        elif self.kind in ("matrix-game", "market") and self.has_values_by_name():
            self.names = getattr(self, self.kind.replace("-", "_"))().build([]).names
        for key in DEFAULTS:
            if key in self.arguments:
                getattr(statement, f"set_{key}")(self.vector(key, statement.dim))
        for name, value in self.arguments.get("parameters", {}).items():
            statement.add_parameter(name, value)
        for name, formula in self.arguments.get("define", {}).items():
            statement.add_definition(name, formula)
        return statement.build(self.constrain(statement))

    def constrain(self, statement: Statement) -> list[_native.Set]:
        """Adds the constraints that a model knows, and returns the other sets."""
        others = []
        for name, constraint in self.constraints:
            if isinstance(constraint, str):
                statement.add_formula(name, constraint)
            elif constraint.dim != statement.dim:
                raise ValueError(f"{constraint} does not fit a problem with {statement.dim} variables")
            elif not constraint._constrain(statement, name):
                others.append(constraint)
        if others and self.kind in ("game", "matrix-game", "market") and not self.calls_python:
            raise ValueError(f"a `{self.kind}` cannot take {others[0]}; state it with bounds and formulas")
        if any(other._calls_python for other in others):
            bounds = [self.vector(key, statement.dim) for key in ("lower", "upper")]
            if len(self.constraints) > 1 or np.isfinite(bounds).any():
                raise ValueError("a Projection goes with no bounds and no other constraint")
            self.calls_python = True
        return [other._native for other in others]

    def has_values_by_name(self) -> bool:
        return any(isinstance(self.arguments.get(key), dict) for key in DEFAULTS)

    def vector(self, key: str, dim: int) -> Array:
        return in_order(self.arguments.get(key, np.array(DEFAULTS[key])), key, dim, self.names)

    def expect(self, *needed: str, optional: tuple[str, ...] = ()) -> list[Any]:
        """The needed arguments of one way to state the kind. Those of another way are refused."""
        for key in OWN[self.kind]:
            if key in needed and key not in self.arguments:
                raise ValueError(f"this `{self.kind}` needs {', '.join(needed)}, and `{key}` is missing")
            if key in self.arguments and key not in needed + optional:
                raise ValueError(
                    f"`{key}` does not go with a `{self.kind}` that is stated by this `{needed[0]}`"
                )
        return [self.arguments[key] for key in needed]

    def function_dim(self) -> int:
        """The number of variables of a function, which only the other arguments can tell."""
        self.calls_python = True
        vectors = [self.arguments.get(key) for key in DEFAULTS]
        sizes = [len(vector) for vector in vectors if isinstance(vector, np.ndarray) and vector.ndim]
        sizes += [] if self.names is None else [len(self.names)]
        sizes += [member.dim for _, member in self.constraints if isinstance(member, sets.Set)]
        sizes += self.arguments["sparsity"].shape if "sparsity" in self.arguments else []
        if not sizes:
            raise ValueError("a function does not tell the number of variables: give `start` as a vector")
        return sizes[0]

    def given_names(self) -> Sequence[str]:
        if self.names is None:
            raise ValueError("a formula needs the `names` of its variables")
        return self.names

    def formulas(self, key: str) -> tuple[Sequence[str], list[str]]:
        (formulas,) = self.expect(key)
        self.names = tuple(formulas) if self.names is None else self.names
        if unmatched := formulas.keys() ^ self.names:
            raise ValueError(f"`{min(unmatched)}` is in only one of `{key}` and `names`")
        return self.names, [formulas[name] for name in self.names]

    def jacobian(self, dim: int) -> Any:
        return self.lend(jacobian_callback(self.arguments.get("jacobian"), dim))

    def operator(self, dim: int, forces: Callable[..., Array]) -> Statement:
        self.calls_python, forces = True, self.lend(forces)
        if "sparsity" not in self.arguments:
            return Statement.vi_function(dim, forces, self.jacobian(dim))
        if "jacobian" in self.arguments:
            raise ValueError("give `jacobian` or `sparsity`, not both")
        bounds = self.vector("lower", dim), self.vector("upper", dim)
        return Statement.vi_differenced(forces, self.arguments["sparsity"], *bounds)

    def vi(self) -> Statement:
        if "F" not in self.arguments:
            M, q = self.expect("M", "q")
            return Statement.vi(M, _inputs.spread(q, M.shape[0], "q"))
        if not callable(self.arguments["F"]):
            return Statement.vi_formulas(*self.formulas("F"))
        (F,), dim = self.expect("F", optional=("jacobian", "sparsity")), self.function_dim()
        return self.operator(dim, vector_callback(F, dim, "F"))

    def equilibrium(self) -> Statement:
        if "f" not in self.arguments:
            P, Q, r = self.expect("P", "Q", "r")
            return Statement.equilibrium(P, Q, _inputs.spread(r, P.shape[0], "r"))
        if not callable(self.arguments["f"]):
            return Statement.equilibrium_formula(self.given_names(), self.expect("f")[0])
        smooth = self.arguments.get("smooth", False)
        if "jacobian" in self.arguments and not smooth:
            raise ValueError("a `jacobian` needs smooth=True")
        (f, subgradient), dim = (
            self.expect("f", "subgradient", optional=("smooth", "jacobian")),
            self.function_dim(),
        )
        value, slope = vector_callback(f, 1, "f"), vector_callback(subgradient, dim, "subgradient")
        return Statement.equilibrium_function(
            dim, self.lend(value), self.lend(slope), smooth, self.jacobian(dim)
        )

    def minimize(self) -> Statement:
        if "objective" in self.arguments:
            return Statement.minimize_formula(self.given_names(), self.expect("objective")[0])
        P, q = self.arguments.get("P"), self.arguments.get("q", np.array(0.0))
        if P is None and not q.ndim:
            raise ValueError("a `minimize` needs `P`, a vector `q` or an `objective`")
        if P is None:
            starts = np.zeros(len(q) + 1, np.uint32)
            P = _native.Matrix.sparse(len(q), q[:0], starts[:0], starts)
        return Statement.minimize(P, _inputs.spread(q, P.shape[0], "q"), self.arguments.get("constant", 0.0))

    def fixed_point(self) -> Statement:
        (T,) = self.expect("T")
        if not callable(T):
            return Statement.fixed_point(*self.formulas("T"))
        dim = self.function_dim()
        image = vector_callback(T, dim, "T")
        return self.operator(dim, lambda point: np.frombuffer(point) - image(point.copy()))

    def game(self) -> Statement:
        (players,) = self.expect("players", optional=("jacobian", "sparsity"))
        self.names = _games.controlled_names(players) if self.names is None else self.names
        if players[0].gradient is not None:
            dim, forces = _games.stacked_gradients(players, self.names)
            return self.operator(dim, vector_callback(forces, dim, "F"))
        self.expect("players")
        rows = [
            (_games.label(player, k), player.controls, player.minimize is None, _games.objective(player))
            for k, player in enumerate(players)
        ]
        return Statement.game(self.given_names(), rows)

    def matrix_game(self) -> Statement:
        return Statement.matrix_game(self.expect("A", optional=("B",))[0], self.arguments.get("B"))

    def market(self) -> Statement:
        units, intercept, slope = self.expect("units", "intercept", "slope")
        return Statement.market([tuple(unit.values()) for unit in units], intercept, slope)
