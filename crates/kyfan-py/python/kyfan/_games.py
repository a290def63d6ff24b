"""The players of a game and the units of a market."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._inputs import Array
from ._result import PlayerOutcome

Objective: TypeAlias = str | Callable[[Array], float]
Unit: TypeAlias = dict[str, Any]

COLUMNS = ("firm", "unit", "quadratic", "linear", "min", "max")


@dataclass(frozen=True)
class Player:
    """A player who chooses the variables `controls`, and takes the others as given.

    Parameters
    ----------
    controls
        Names of variables. Where the objective is a function, indices will do too.
    minimize, maximize
        One of the two: a formula, or a function of the whole x.
    gradient
        With a function: `gradient(x)` is its derivative in the player's own controls, in their order.
    name
        The default is "player 1", "player 2" and so on.
    """

    controls: Sequence[str] | Sequence[int]
    _: KW_ONLY
    minimize: Objective | None = None
    maximize: Objective | None = None
    gradient: Callable[[Array], ArrayLike] | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "controls", _inputs.listed(self.controls, "controls"))
        if (self.minimize is None) == (self.maximize is None):
            raise ValueError("a player needs either minimize or maximize")
        if self.name is not None:
            _inputs.text(self.name, "a player's name")
        if callable(objective(self)):
            _inputs.function(self.gradient, "the gradient of an objective that is a function")
        elif self.gradient is not None:
            raise ValueError("a gradient goes with an objective that is a function")
        else:
            _inputs.text(objective(self), "an objective that is no function")
            _inputs.texts(self.controls, "the controls of a player with a formula")


def objective(player: Player) -> Any:
    return player.minimize if player.maximize is None else player.maximize


def label(player: Player, index: int) -> str:
    return f"player {index + 1}" if player.name is None else player.name


def players(value: Any, what: str) -> tuple[Player, ...]:
    members = _inputs.listed(value, what)
    if not members or not all(isinstance(member, Player) for member in members):
        raise ValueError(f"{what} must be a list of one or more kyfan.Player")
    if len({member.gradient is None for member in members}) > 1:
        raise ValueError("the players' objectives must all be formulas, or all be functions")
    return members


def controlled_names(members: Sequence[Player]) -> tuple[str, ...] | None:
    """The variables in the order of the players, unless they go by index."""
    controls = [control for player in members for control in player.controls]
    names = [control for control in controls if isinstance(control, str)]
    return tuple(dict.fromkeys(names)) if len(names) == len(controls) else None


def stacked_gradients(
    members: Sequence[Player], names: Sequence[str] | None
) -> tuple[int, Callable[..., Array]]:
    """The number of variables, and the F of the game's variational inequality."""
    places = {name: i for i, name in enumerate(names or ())}

    def index(control: str | int) -> int:
        if isinstance(control, str) and control not in places:
            raise ValueError(f"`{control}` is not among the names of the variables")
        return places[control] if isinstance(control, str) else _inputs.count(control, "a control")

    owned = [[index(control) for control in player.controls] for player in members]
    dim = len(names) if names else sum(map(len, owned))
    if not all(owned) or sorted(i for own in owned for i in own) != list(range(dim)):
        raise ValueError(f"each of the variables 0 to {dim - 1} needs one player, and each player a variable")

    def forces(x: Array) -> Array:
        out = np.empty(dim)
        for k, (player, own) in enumerate(zip(members, owned, strict=True)):
            assert player.gradient is not None
            slope = _inputs.returned(
                player.gradient(x.copy()), len(own), f"the gradient of {label(player, k)}"
            )
            out[own] = slope if player.maximize is None else -slope
        return out

    return dim, forces


def outcomes(members: Sequence[Player], x: Array) -> list[PlayerOutcome]:
    """How players with functions fare. Nothing is known of their convexity, or their best responses."""
    rows = []
    for k, player in enumerate(members):
        name, goal = label(player, k), "minimize" if player.maximize is None else "maximize"
        payoff = _inputs.returned(objective(player)(x.copy()), 1, f"the objective of {name}")
        rows.append(PlayerOutcome(name, goal, payoff.item(), None, True))
    return rows


def _unit(row: Any, what: str) -> Unit:
    given = _inputs.named(row, what, lambda cell, _: cell)
    if unknown := [key for key in given if key not in COLUMNS]:
        raise ValueError(
            f"{what} has the unknown column `{unknown[0]}`; the columns are {', '.join(COLUMNS)}"
        )
    cells = {"unit": "", "min": 0.0, "max": math.inf} | {k: v for k, v in given.items() if v is not None}
    if missing := [key for key in COLUMNS if key not in cells]:
        raise ValueError(f"{what} lacks `{missing[0]}`")
    for key in COLUMNS[:2]:
        is_numbered = isinstance(cells[key], int | np.integer)
        cells[key] = str(cells[key]) if is_numbered else _inputs.text(cells[key], f"`{key}` of {what}")
    return {
        k: cells[k] if k in COLUMNS[:2] else _inputs.number(cells[k], f"`{k}` of {what}") for k in COLUMNS
    }


def units(value: Any, what: str) -> tuple[Unit, ...]:
    """The rows of a table that is given by rows or by columns, each in the order of COLUMNS."""
    if isinstance(value, Mapping) or hasattr(value, "columns"):
        columns = _inputs.named(value, what, _inputs.listed)
        if len({len(column) for column in columns.values()}) > 1:
            raise ValueError(f"the columns of {what} differ in length")
        value = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return tuple(_unit(row, f"unit {i + 1}") for i, row in enumerate(_inputs.listed(value, what)))
