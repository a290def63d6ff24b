"""A solver for equilibrium problems: find x in a convex set C with f(x, y) >= 0 for all y in C.

A `Problem` states a variational inequality, a complementarity problem, a bifunction, a game or a
market. `solve` returns a `Result`, which says "solved" only after a fresh check of its point.

>>> import kyfan
>>> problem = kyfan.Problem.vi(M=[[2, 1], [-1, 2]], q=[-4, 3], lower=0)
>>> kyfan.solve(problem).x.round(9)
array([2., 0.])
"""

from . import sets
from ._comparison import MethodInfo, ParameterInfo, Report, compare, methods
from ._games import Player
from ._native import VERSION as __version__
from ._problem import Problem
from ._result import ConstraintValue, FirmOutcome, MarketOutcome, PlayerOutcome, Progress, Result, UnitOutcome
from ._solver import Solver, solve, verify

__all__ = [
    "ConstraintValue",
    "FirmOutcome",
    "MarketOutcome",
    "MethodInfo",
    "ParameterInfo",
    "Player",
    "PlayerOutcome",
    "Problem",
    "Progress",
    "Report",
    "Result",
    "Solver",
    "UnitOutcome",
    "__version__",
    "compare",
    "methods",
    "sets",
    "solve",
    "verify",
]

# Pickles and help() then name the public path, which stays when a private module moves.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
