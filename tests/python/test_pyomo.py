"""Pyomo models, solved through the AMPL protocol and checked against published or closed-form answers."""

import json
import math
import re
import shlex
import subprocess
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.mpec import Complementarity, complements

pytestmark = pytest.mark.usefixtures("on_path")


def solve(model, **options):
    results = pyo.SolverFactory("kyfan").solve(model, options=options, load_solutions=False)
    if pyo.check_optimal_termination(results):
        model.solutions.load_from(results)
    return results.solver


def values(variable):
    return [entry.value for entry in variable.values()]


def nonnegative(size, forces, start=0):
    """The model of x >= 0 with forces(x) >= 0."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), initialize=start)
    rows = forces(model.x)
    model.f = Complementarity(range(size), rule=lambda m, i: complements(m.x[i] >= 0, rows[i] >= 0))
    return model


def kojima_shindo(start=0):
    def forces(x):
        a, b, c, d = x.values()
        return [
            3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
            2 * a**2 + a + b**2 + 10 * c + 2 * d - 2,
            3 * a**2 + a * b + 2 * b**2 + 2 * c + 9 * d - 9,
            a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
        ]

    return nonnegative(4, forces, start)


def is_kojima_shindo(x):
    return x in (pytest.approx(known, abs=1e-6) for known in ([math.sqrt(1.5), 0, 0, 0.5], [1, 0, 3, 0]))


def write(model, stub="model"):
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    model.write(f"{stub}.nl", io_options={"symbolic_solver_labels": True})


def run(*arguments):
    return subprocess.run(["kyfan", *arguments], capture_output=True, text=True, check=False)


@pytest.mark.parametrize("start", [0, 1, 100])
def test_kojima_shindo(start):
    model = kojima_shindo(start)
    assert solve(model).termination_condition == "optimal"
    assert is_kojima_shindo(values(model.x))


def test_in_the_place_of_path(binary):
    model, solver = kojima_shindo(), pyo.SolverFactory("path", executable=str(binary))
    assert solver.available()
    pyo.assert_optimal_termination(
        solver.solve(model, options={"convergence_tolerance": 1e-10, "output": "no"})
    )
    assert is_kojima_shindo(values(model.x))


def test_transport_market():
    supply, demand, distance = [350, 600], [325, 300, 275], [[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), range(3), within=pyo.NonNegativeReals)
    m.w, m.p = pyo.Var(range(2), within=pyo.NonNegativeReals), pyo.Var(range(3), within=pyo.NonNegativeReals)
    m.profit = Complementarity(
        range(2),
        range(3),
        rule=lambda m, i, j: complements(m.w[i] + 0.09 * distance[i][j] >= m.p[j], m.x[i, j] >= 0),
    )
    m.supply = Complementarity(
        range(2), rule=lambda m, i: complements(sum(m.x[i, :]) <= supply[i], m.w[i] >= 0)
    )
    m.demand = Complementarity(
        range(3), rule=lambda m, j: complements(sum(m.x[:, j]) >= demand[j], m.p[j] >= 0)
    )
    assert solve(m).termination_condition == "optimal"
    assert values(m.p) == pytest.approx([0.225, 0.153, 0.126])
    assert [m.x[0, 1].value, m.x[1, 2].value] == pytest.approx([300, 275])


@pytest.mark.parametrize("start", [10, 0])
def test_five_firms_with_defined_variables(start):
    cost, power = [10, 8, 6, 4, 2], [1.2, 1.1, 1.0, 0.9, 0.8]
    m = pyo.ConcreteModel()
    m.q = pyo.Var(range(5), initialize=start)
    m.total = pyo.Expression(expr=sum(m.q.values()))
    m.price = pyo.Expression(expr=(5000 / m.total) ** (1 / 1.1))

    def condition(m, i):
        revenue = m.price - m.q[i] * m.price / (1.1 * m.total)
        return complements(m.q[i] >= 0, cost[i] + (m.q[i] / 5) ** (1 / power[i]) - revenue >= 0)

    m.firm = Complementarity(range(5), rule=condition)
    assert solve(m).termination_condition == "optimal"
    assert values(m.q) == pytest.approx([36.932510816, 41.81814166, 43.706578522, 42.659239743, 39.178952517])


def between(lower, variable, upper, force):
    """Pyomo cannot write a condition with two bounds, so they go on the variable."""
    variable.bounds = (lower, upper)
    return complements(variable >= lower, force >= 0)


def test_every_kind_of_bound():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["free", "top", "bottom", "inside", "below", "pinned", "shifted", "fixed"])
    x = m.x
    x["fixed"].fix(2)
    m.free = Complementarity(expr=complements(x["free"] ** 3 + x["fixed"] * x["top"] == 10, x["free"]))
    m.top = Complementarity(expr=between(-1, x["top"], 1, x["top"] - 5))
    m.bottom = Complementarity(expr=between(-1, x["bottom"], 1, x["bottom"] + x["pinned"]))
    m.inside = Complementarity(expr=between(-1, x["inside"], 1, pyo.exp(x["inside"]) - 2))
    m.below = Complementarity(expr=complements(x["below"] <= 3, x["below"] - 7 <= 0))
    m.pinned = Complementarity(expr=between(4, x["pinned"], 4, x["pinned"] + x["free"]))
    m.shifted = Complementarity(expr=complements(2 * x["shifted"] - 1 >= 0, x["shifted"] + x["below"] >= 0))
    assert solve(m).termination_condition == "optimal"
    assert values(x) == pytest.approx([2, 1, -1, math.log(2), 3, 4, 0.5, 2])


def test_square_system():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None), initialize=1), pyo.Var(initialize=1)
    m.circle, m.curve = (
        pyo.Constraint(expr=25 == m.x**2 + m.y**2),
        pyo.Constraint(expr=m.y == pyo.sqrt(m.x + 13)),
    )
    m.nothing = pyo.Objective(expr=0)
    assert solve(m).termination_condition == "optimal"
    assert [m.x.value, m.y.value] == pytest.approx([3, 4])


@pytest.mark.parametrize(
    "forces", [lambda x: [x[0] - x[1] - 1, x[1] - x[0] - 1], lambda x: [-x[0] - 1, x[1] + x[0]]]
)
def test_infeasible(forces):
    assert solve(nonnegative(2, forces)).termination_condition == "infeasible"


def test_obstacle_problem_of_ten_thousand_variables():
    side, grid = 100, range(100)
    step = 1 / (side + 1)
    m = pyo.ConcreteModel()
    m.u = pyo.Var(grid, grid, initialize=0)

    def obstacle(i, j):
        return 0.1 - ((i + 1) * step - 0.5) ** 2 - ((j + 1) * step - 0.5) ** 2

    def force(i, j):
        around = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        return 4 * m.u[i, j] - sum(m.u[k] for k in around if k in m.u) + step**2

    m.contact = Complementarity(
        grid, grid, rule=lambda m, i, j: complements(m.u[i, j] >= obstacle(i, j), force(i, j) >= 0)
    )
    assert solve(m).termination_condition == "optimal"
    gaps = {k: m.u[k].value - obstacle(*k) for k in m.u}
    assert max(abs(min(gap, pyo.value(force(*k)))) for k, gap in gaps.items()) < 1e-9
    assert 500 < sum(gap < 1e-12 for gap in gaps.values()) < 5000


def test_options():
    assert solve(kojima_shindo(), max_iter=1).termination_condition == "maxIterations"
    assert solve(kojima_shindo(), time_limit=0).id == 401
    model = nonnegative(2, lambda x: [2 * x[0] + x[1] - 4, 2 * x[1] - x[0] + 9])
    assert solve(model, method="isec", alpha=0.05, abs_tol=1e-8).termination_condition == "optimal"
    assert values(model.x) == pytest.approx([2, 0], abs=1e-6)


def test_the_command_line_overrides_the_environment(monkeypatch):
    write(kojima_shindo())
    monkeypatch.setenv("kyfan_options", "outlev 0 max_iter = 1")
    assert (run("model", "-AMPL").stdout, Path("model.sol").read_text()[-12:]) == ("", "objno 0 400\n")
    assert run("model.nl", "-AMPL", "max_iter=5000").returncode == 0
    assert Path("model.sol").read_text().endswith("objno 0 0\n")
    refused = run("model", "-AMPL", "max_itr=5")
    assert (refused.returncode, Path("model.sol").read_text()[-12:]) == (2, "objno 0 510\n")
    assert "did you mean `max_iter`" in refused.stderr


def test_solve_shows_the_names():
    write(kojima_shindo(), "a.b")
    result = json.loads(run("solve", "a.b.nl", "--json", "--output", "saved.json").stdout)
    named = dict(zip(result["names"], result["x"], strict=True))
    assert result["names"] == Path("a.b.col").read_text().split()
    assert is_kojima_shindo([named[f"x[{i}]"] for i in range(4)])
    assert named["f[1].bv"] > 1
    assert run("check", "a.b.nl", "saved.json").returncode == 0


def with_integer(m):
    m.x[2].domain = pyo.Integers


def with_objective(m):
    m.cost = pyo.Objective(expr=m.x[0] ** 2)


def with_external_function(m):
    m.erf = pyo.ExternalFunction(library="absent.so", function="gsl_sf_erf")
    m.y = pyo.Var()
    m.link = pyo.Constraint(expr=m.y == m.erf(m.x[0]))


def with_inequality(m):
    m.cap = pyo.Constraint(expr=m.x[0] + m.x[1] <= 1)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (with_integer, "x[2]"),
        (with_objective, "cost"),
        (with_external_function, "gsl_sf_erf"),
        (with_inequality, "cap"),
    ],
)
def test_refusals_name_their_cause(change, name, caplog):
    model = kojima_shindo()
    change(model)
    with pytest.raises(ApplicationError):
        pyo.SolverFactory("kyfan").solve(model, symbolic_solver_labels=True)
    assert f"`{name}`" in caplog.text


@pytest.mark.parametrize("is_text", [True, False])
def test_ampls_own_writer_and_reader(is_text):
    nlwpy = pytest.importorskip("nlwpy")
    model, options, solver = nlwpy.NLModel("square"), nlwpy.MakeNLOptionsBasic_Default(), nlwpy.NLSolver()
    model.SetCols([0, -math.inf], [9, math.inf], [0, 0])
    model.SetRows([5, 1], [5, 1], nlwpy.MatrixFormat.Rowwise, [0, 2], [0, 1, 0, 1], [1, 1, 1, -1])
    model.SetLinearObjective(nlwpy.ObjSense.Minimize, 0, [0, 0])
    model.SetWarmstart([0], [0.5])
    model.AddSuffix(nlwpy.NLSuffix("status", 0, [3, 4]))
    options.n_text_mode_ = is_text
    solver.SetNLOptions(options)
    solver.SetFileStub("square")
    solution = solver.Solve(model, "kyfan", "tol=1e-10")
    assert Path("square.nl").read_bytes()[:1] == (b"g" if is_text else b"b")
    assert (solution.solve_result_, list(solution.x_)) == (0, pytest.approx([3, 2]))


def test_the_manual():
    """Runs the Python blocks in order, then the commands."""
    page = (Path(__file__).parents[2] / "docs" / "ampl.md").read_text(encoding="utf-8")
    scope = {}
    for block in re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        exec(block, scope)  # noqa: S102
    assert values(scope["model"].output) == pytest.approx([4, 3])
    commands = re.findall(r"^\$ kyfan (.*)", page, re.MULTILINE)
    assert commands
    for command in commands:
        assert run(*shlex.split(command)).returncode == 0, command
    for line in run("-=").stdout.splitlines():
        assert f"| `{line.split()[0]}` |" in page
