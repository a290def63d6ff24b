"""What a solve returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._inputs import Array

MOST_ROWS = 12


class Progress(NamedTuple):
    """What a callback is told after an iteration.

    `residual` is the solver's running estimate of the measure that the tolerance applies to. `x` is
    a named method's answer so far; it is None for "auto", whose stages work in other variables.
    """

    iterations: int
    evaluations: int
    residual: float
    seconds: float
    x: Array | None


class ConstraintValue(NamedTuple):
    """A constraint at the point. Its shadow price is positive at an upper limit, negative at a lower one."""

    name: str
    value: float
    lower: float
    upper: float
    active: bool
    shadow_price: float


class PlayerOutcome(NamedTuple):
    """How a player fares. `regret` is the gain of a best response, or None where that is unknown."""

    name: str
    goal: str
    payoff: float
    regret: float | None
    only_stationary: bool


class FirmOutcome(NamedTuple):
    """A firm in a market. `lerner` is (price - marginal cost) / price; `share` is from 0 to 1."""

    name: str
    output: float
    share: float
    profit: float
    lerner: float | None
    regret: float | None


class UnitOutcome(NamedTuple):
    """A production unit in a market."""

    name: str
    firm: str
    output: float
    marginal_cost: float
    profit: float


class MarketOutcome(NamedTuple):
    """The price and the outputs. `hhi` is the Herfindahl-Hirschman index, up to 10,000."""

    price: float
    total_output: float
    total_profit: float
    consumer_surplus: float
    hhi: float
    firms: list[FirmOutcome]
    units: list[UnitOutcome]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of a solve: a status, and the best point found, whatever the status.

    Attributes
    ----------
    x, names
        The point and the names of its variables. It is a solution only if `success` is true.
    status
        "solved", "infeasible", "no_solution", "iteration_limit", "time_limit", "stalled",
        "diverged", "numerical_error" or "cancelled".
    advice
        What went wrong and what to try next; None when solved.
    residual, relative_residual
        The max norm of x - P(x - F(x)), and its counterpart that does not depend on units.
    method, iterations, evaluations, factorizations, seconds
        The work done.
    history
        If asked for: a record array of each iteration's `iterations`, `evaluations`, `residual` and `seconds`.
    multipliers
        One for each linear row of the constraints: positive at an upper bound, negative at a lower one.
    constraints
        Each formula, row, ball and simplex, with its value and shadow price.
    objective
        The value of a `minimize`.
    only_stationary
        Whether some objective is not known to be convex, so that a solved point is only stationary.
    certificate
        The proof of "infeasible" as weights of constraints, or of "no_solution" as a direction.
    players
        The players of a game or a matrix game.
    market, competitive
        A market's outcome, and its outcome if every firm took the price as given.
    """

    x: Array
    status: str
    advice: str | None
    residual: float
    relative_residual: float | None
    method: str
    iterations: int
    evaluations: int
    factorizations: int
    seconds: float
    history: NDArray[np.void] | None
    multipliers: Array
    constraints: list[ConstraintValue]
    objective: float | None = None
    only_stationary: bool = False
    certificate: list[tuple[str, float]] = field(default_factory=list)
    players: list[PlayerOutcome]
    market: MarketOutcome | None
    competitive: MarketOutcome | None
    _names: tuple[str, ...] | None

    @property
    def success(self) -> bool:
        """Whether the status is "solved"."""
        return self.status == "solved"

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the variables, in the order of x."""
        return self._first_names(len(self.x))

    def _first_names(self, count: int) -> tuple[str, ...]:
        return tuple(f"x{i + 1}" for i in range(count)) if self._names is None else self._names[:count]

    def __repr__(self) -> str:
        work = f"{_counted(self.iterations, 'iteration')}, {_counted(self.evaluations, 'evaluation')}"
        lines = [f"{self.status} ({self.method}, {work}, {self.seconds:.2g} s), residual {self.residual:.2g}"]
        if self.advice:
            lines.append(f"x is not a solution: {self.advice}")
        elif self.only_stationary:
            lines.append("x is only known to be stationary: an objective may not be convex")
        if self.objective is not None:
            lines.append(f"objective {self.objective:.6g}")
        if self.market:
            lines.append(f"price {self.market.price:.6g}, total output {self.market.total_output:.6g}")
        values = list(zip(self._first_names(min(len(self.x), MOST_ROWS)), self.x, strict=False))
        lines += _table(("variable", "x"), values, len(self.x))
        lines += _table(("certificate", "weight"), self.certificate)
        active = [(c.name, c.value, c.shadow_price) for c in self.constraints if c.active and self.success]
        lines += _table(("active constraint", "value", "shadow_price"), active)
        lines += _table(("player", "payoff", "regret"), [(p.name, p.payoff, p.regret) for p in self.players])
        firms = [(f.name, f.output, f.profit) for f in self.market.firms] if self.market else []
        return "\n".join(lines + _table(("firm", "output", "profit"), firms))


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else repr(value)
    return "-" if value is None else f"{value + 0.0:.6g}"


def _table(headings: tuple[str, ...], rows: Sequence[tuple[Any, ...]], total: int = 0) -> list[str]:
    """The lines of a table's first rows, or none if it is empty."""
    cells = [[_cell(value) for value in row] for row in [headings, *rows[:MOST_ROWS]]]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    lines = ["  ".join(["", name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells]
    if (hidden := max(total, len(rows)) - MOST_ROWS) > 0:
        lines.append(f"  and {hidden} more")
    return ["", *lines] if rows else []


HISTORY = np.dtype(
    [("iterations", np.int64), ("evaluations", np.int64), ("residual", float), ("seconds", float)]
)
RAW_HISTORY = np.dtype([(name, float) for name in HISTORY.names or ()])


def _market(parts: Any) -> MarketOutcome | None:
    if parts is None:
        return None
    totals, firms, units = parts
    return MarketOutcome._make((*totals, [*map(FirmOutcome._make, firms)], [*map(UnitOutcome._make, units)]))


def from_native(fields: dict[str, Any], names: tuple[str, ...] | None) -> Result:
    history = fields["history"]
    if history is not None:
        history = np.frombuffer(history, RAW_HISTORY).astype(HISTORY).view(np.recarray)
    typed = {
        "x": np.frombuffer(fields["x"]),
        "history": history,
        "multipliers": np.frombuffer(fields.get("multipliers", b"")),
        "constraints": [*map(ConstraintValue._make, fields.get("constraints", ()))],
        "players": [*map(PlayerOutcome._make, fields.get("players", ()))],
        "market": _market(fields.get("market")),
        "competitive": _market(fields.get("competitive")),
    }
    return Result(**fields | typed, _names=names)
