"""Each kind of problem and each set, against closed forms, published figures and the command."""

import json
import math
import subprocess

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse as sp

import kyfan
from kyfan import Player, Problem, sets


def solved(problem, **options):
    result = kyfan.solve(problem, **options)
    assert result.success, result
    return result


def close(expected, tolerance=1e-6):
    return pytest.approx(expected, abs=tolerance)


def five_firms(x):
    """Murphy, Sherali and Soyster's oligopoly."""
    price = (5000 / x.sum()) ** (1 / 1.1)
    costs = np.array([10, 8, 6, 4, 2]) + (x / 5) ** (1 / np.array([1.2, 1.1, 1.0, 0.9, 0.8]))
    return costs - price + x * price / (1.1 * x.sum())


def test_the_five_firms():
    result = solved(Problem.vi(F=five_firms, lower=0, start=np.full(5, 10)))
    assert result.x == close([36.933, 41.818, 43.707, 42.659, 39.179], 1e-3)


@pytest.mark.parametrize("help_", ["dense", "sparse", "sparsity", "nothing"])
def test_a_planted_nonlinear_problem(help_):
    n, calls = 200, []
    band = sp.diags([-1.0, 2.0, -0.5], [-1, 0, 1], shape=(n, n))
    wave = np.sin(np.arange(n) / 7)
    planted = np.maximum(wave, 0)
    q = np.maximum(-wave, 0) - band @ planted - planted**3

    def F(x):
        calls.append(x)
        return band @ x + x**3 + q

    given = {
        "dense": {"jacobian": lambda x: band.toarray() + np.diag(3 * x**2)},
        "sparse": {"jacobian": lambda x: band + sp.diags(3 * x**2)},
        "sparsity": {"sparsity": band != 0},
        "nothing": {},
    }
    result = solved(Problem.vi(F=F, lower=np.zeros(n), **given[help_]))
    assert result.x == close(planted)
    assert result.evaluations >= len(calls)
    if help_ != "nothing":
        assert len(calls) < n


@pytest.mark.parametrize("method", ["auto", "isec"])
def test_one_bifunction_in_every_form(method):
    P, Q, r = np.array([[3, 1], [0, 2]]), np.eye(2), np.array([-9, 4])
    functions = {
        "f": lambda x, y: (P @ x + Q @ y + r) @ (y - x),
        "subgradient": lambda x, y: P @ x + r + 2 * y - x,
        "start": [1, 1],
    }
    for problem in [
        Problem.equilibrium(P, Q, r, lower=-1),
        Problem.equilibrium(**functions, lower=-1),
        Problem.equilibrium(**functions, smooth=True, jacobian=lambda x: P + Q, lower=-1),
        Problem.equilibrium(
            f="(3*a + b + a' - 9)*(a' - a) + (2*b + b' + 4)*(b' - b)", names=["a", "b"], lower=-1
        ),
    ]:
        assert solved(problem, method=method, tol=1e-8).x == close([2.5, -1])


def test_a_bifunction_with_a_kink():
    target = np.array([3, 0.5, -2])
    problem = Problem.equilibrium(
        f=lambda x, y: (x - target) @ (y - x) + abs(y).sum() - abs(x).sum(),
        subgradient=lambda x, y: x - target + np.sign(y),
        start=np.ones(3),
    )
    assert solved(problem, abs_tol=1e-7).x == close([2, 0, -1], 1e-5)
    assert solved(Problem.vi(np.eye(3), -target, l1=1)).x == close([2, 0, -1])


def test_fixed_points_and_formulas():
    assert solved(Problem.fixed_point(np.cos, start=[0])).x == close([0.7390851332])
    assert solved(Problem.fixed_point({"t": "cos(t)"})).x == close([0.7390851332])
    result = solved(Problem.vi(F={"b": "b - 5", "a": "a + b"}, names=["a", "b"], upper={"b": 2}))
    assert dict(zip(result.names, result.x, strict=True)) == close({"a": -2, "b": 2})


def test_a_linear_programme_and_its_prices():
    rows = scipy.optimize.LinearConstraint([[1, 0], [0, 2], [3, 2]], ub=[4, 12, 18])
    result = solved(Problem.minimize(q=[-3, -5], lower=0, constraints=rows))
    assert (*result.x, result.objective) == close((2, 6, -36))
    assert result.multipliers == close([0, 1.5, 1])
    assert [row.active for row in result.constraints] == [False, True, True]


def test_a_stationary_point_is_called_one():
    result = solved(Problem.minimize(objective="(a^2 - 1)^2", names=["a"], start=2))
    assert result.only_stationary and "stationary" in repr(result)


def test_no_point_and_no_solution_come_with_proofs():
    empty = kyfan.solve(Problem.vi(np.eye(2), 0, lower=0, constraints={"debt": "x1 + x2 <= -1"}))
    assert (empty.status, empty.success, empty.certificate[0][0]) == ("infeasible", False, "debt")
    endless = kyfan.solve(Problem.vi([[0]], [-1], lower=0))
    assert endless.status == "no_solution" and endless.certificate[0][1] > 0
    assert "not a solution" in repr(endless)


POINT = np.array([3.0, 0.0, -4.0])
NEAREST = [
    (sets.Ball([0, 0, 0], 1), [0.6, 0, -0.8]),
    (sets.Simplex(3, 4), [3.5, 0.5, 0]),
    (sets.L1Ball(3, 3), [1, 0, -2]),
    (sets.SecondOrderCone(3), [3.5, 0, -3.5]),
    (sets.BoxSet([0, 1, None], 2), [2, 1, -4]),
    (sets.HalfSpace([1, 1, 0], 1), [2, -1, -4]),
    (sets.Hyperplane([1, 1, 1], 2), [4, 1, -3]),
    (sets.AffineSet([[1, -1, 0], [0, 0, 1]], [0, 1]), [1.5, 1.5, 1]),
    (sets.Polyhedron(sp.eye(2, 3), [None, 1], [2, None]), [2, 1, -4]),
    (sets.Product([sets.Simplex(2), sets.BoxSet(-1, 1)]), [1, 0, -1]),
    (sets.Intersection([sets.Ball([0, 0, 0], 1), sets.HalfSpace([0, 0, -1], 0)]), [1, 0, 0]),
    (sets.Projection(3, lambda x: np.clip(x, -1, 1)), [1, 0, -1]),
]


@pytest.mark.parametrize(("region", "nearest"), NEAREST, ids=lambda value: type(value).__name__)
def test_each_set(region, nearest):
    assert region.project(POINT) == close(nearest)
    for method in ["auto", "eg"]:
        assert solved(Problem.vi(np.eye(3), -POINT, constraints=region), method=method).x == close(nearest)
    assert solved(Problem.vi(F=lambda x: x - POINT, constraints=region)).x == close(nearest)


@pytest.mark.parametrize("method", ["auto", "isec"])
def test_prices_beside_a_set_that_has_none(method):
    problem = Problem.minimize(np.eye(2), [-4, -4], constraints=[sets.L1Ball(2, 3), "x1 <= 1"])
    result = solved(problem, method=method)
    assert (*result.x, *result.multipliers, result.objective) == close((1, 2, 1, -9.5), 1e-5)
    assert not kyfan.verify(problem, [1, 4]).success


def test_hidden_variables_stay_hidden():
    formula = "max(a, b) + (a - 5)^2 + b^2"
    result = solved(Problem.minimize(objective=formula, names=["a", "b"], constraints=sets.L1Ball(2, 1)))
    assert result.x == close([1, 0])


def test_the_river_basin_game_in_functions():
    """Haurie and Krawczyk's figures."""
    linear, quadratic = [0.10, 0.12, 0.15], [0.01, 0.05, 0.01]

    def mill(i):
        return Player(
            [i],
            maximize=lambda x: (3 - 0.01 * x.sum() - linear[i] - quadratic[i] * x[i]) * x[i],
            gradient=lambda x: 3 - 0.01 * (x.sum() + x[i]) - linear[i] - 2 * quadratic[i] * x[i],
        )

    stations = sets.Polyhedron([[3.25, 1.25, 4.125], [2.2915, 1.5625, 2.8125]], upper=100)
    result = solved(Problem.game(map(mill, range(3)), lower=0, constraints=stations))
    assert (*result.x, *result.multipliers) == close((21.145, 16.028, 2.726, 0.574, 0), 1e-3)
    assert result.players[0].payoff == close(48.41, 1e-2) and result.only_stationary


def test_a_bimatrix_game():
    result = solved(Problem.matrix_game([[2, 0], [0, 1]], [[0, 3], [1, 0]]))
    assert result.x == close([1 / 4, 3 / 4, 1 / 3, 2 / 3])
    assert [player.regret for player in result.players] == close([0, 0])


def test_a_market_from_each_kind_of_table():
    table = pd.DataFrame({"firm": [1, 2], "unit": ["a", "b"], "quadratic": 0, "linear": [10, 40]})
    for units in [table, table.to_dict("records"), table.to_dict("list")]:
        result = solved(Problem.market(units, 100, 1))
        assert (*result.x, result.market.price, result.competitive.price) == close((40, 10, 50, 10))
    assert solved(Problem.market(table, 100, 1, upper={"a": 20})).x == close([20, 20])
    assert list(pd.DataFrame(result.market.firms)["name"]) == ["1", "2"]


def assert_same(ours, theirs):
    if isinstance(theirs, dict):
        for key, value in theirs.items():
            assert_same(getattr(ours, key), value)
    elif isinstance(theirs, list):
        for mine, value in zip(ours, theirs, strict=True):
            assert_same(mine, value)
    elif theirs is None:
        assert ours is None or math.isinf(ours)
    else:
        assert ours == close(theirs)


@pytest.mark.parametrize(
    "name", ["lcp", "vi", "equilibrium", "qp", "fixed-point", "game", "matrix-game", "market"]
)
@pytest.mark.usefixtures("on_path")
def test_a_file_gives_the_fields_of_the_command(name):
    subprocess.run(["kyfan", "example", name], check=True, capture_output=True)
    record = json.loads(subprocess.check_output(["kyfan", "solve", f"{name}.toml", "--json"]))
    problem = Problem.open(f"{name}.toml")
    assert (problem.kind, problem.parameters) == (record.pop("kind"), record.pop("parameters"))
    for key in ["format", "gap", "distance_bound", "bounds", "worst_variable", "seconds"]:
        del record[key]
    assert_same(solved(f"{name}.toml"), record)


def test_an_ampl_file(tmp_path):
    import pyomo.environ as pyo
    from pyomo.mpec import Complementarity, complements

    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1)
    model.f = Complementarity(expr=complements(model.x >= 0, model.x**3 - 8 >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    model.write(str(tmp_path / "cube.nl"), io_options={"symbolic_solver_labels": True})
    result = solved(tmp_path / "cube.nl")
    assert result.x[result.names.index("x")] == close(2)
