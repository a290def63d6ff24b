"""Pickles, Dask, joblib, the public surface and the manual."""

import doctest
import inspect
import pickle
from pathlib import Path

import joblib
import numpy as np
import pytest
import scipy.sparse as sp
from dask.distributed import Client

import kyfan
from kyfan import Player, Problem, sets

M = np.array([[2.0, 1.0], [-1.0, 2.0]])
UNITS = [{"firm": "a", "quadratic": 1, "linear": 1}, {"firm": "b", "quadratic": 2, "linear": 0}]
PROBLEMS = [
    Problem.vi(M, [-4, 3], lower=0, names=["a", "b"]),
    Problem.vi(sp.csc_array(M), [-4, 3], l1=0.5, constraints={"line": sets.Hyperplane([1, 1], 1)}),
    Problem.vi(M, [-4, 3], constraints=sets.Product([sets.L1Ball(1, 1), sets.BoxSet(0, 1)])),
    Problem.vi(F=np.sinh, sparsity=np.eye(2), lower=1),
    Problem.equilibrium(M, np.eye(2), [1, 2], constraints=[sets.Ball([1, 1], 1), "x1 <= x2"]),
    Problem.minimize(q=[1, 2], constraints=sets.Simplex(2)),
    Problem.matrix_game(M, M.T),
    Problem.game([Player(["a"], minimize="(a - p)^2")], parameters={"p": 1}).replace(parameters={"p": 2}),
    Problem.market(UNITS, 9, 1).replace(parameters={"slope": 2}),
]


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
def test_problems_and_results_pickle(problem):
    result, twin = kyfan.solve(problem, history=True), copied(kyfan.Solver()).solve(copied(problem))
    assert result.success and (twin.names, list(twin.x)) == (result.names, list(result.x))
    assert repr(copied(result)) == repr(result)
    assert list(copied(result).history["seconds"]) == list(result.history["seconds"])


def test_a_files_problem_pickles_while_the_file_stays(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text('kind = "vi"\nparameters.p = 1\nvariables.x.F = "x - p"')
    saved = pickle.dumps(Problem.open(path).replace(parameters={"p": 5}))
    assert kyfan.solve(pickle.loads(saved)).x == pytest.approx([5])
    path.write_text(path.read_text().replace("x - p", "2*x - p"))
    with pytest.raises(ValueError, match="changed"):
        pickle.loads(saved)


def test_a_study_on_dask_and_joblib():
    def scenario(problem, demand):
        return kyfan.solve(problem.replace(q=[-demand, 0]))

    base, demands = Problem.vi(sp.csr_array(M), 0, lower=0), range(1, 21)
    expected = np.outer(demands, [0.4, 0.2])
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        shared = client.scatter(base, broadcast=True)
        results = client.gather([client.submit(scenario, shared, demand) for demand in demands])
        # Dask names a task by its arguments, and must tell problems apart by their matrices alone.
        scaled = client.gather(client.map(kyfan.solve, [Problem.vi([[k]], [-6]) for k in (1, 2, 3)]))
    assert np.array([result.x for result in results]) == pytest.approx(expected)
    assert [result.x[0] for result in scaled] == pytest.approx([6, 3, 2])
    results = joblib.Parallel(2)(joblib.delayed(scenario)(base, demand) for demand in demands)
    assert np.array([result.x for result in results]) == pytest.approx(expected)


def test_everything_public_is_documented_and_typed():
    items = [getattr(module, name) for module in (kyfan, sets) for name in module.__all__]
    for item in filter(callable, items):
        members = [member for name, member in vars(item).items() if not name.startswith("_")]
        described = [m for m in members if isinstance(m, property | classmethod) or inspect.isfunction(m)]
        assert all(part.__doc__ for part in [item, *described]), item
    assert {"py.typed", "_native.pyi"} <= {path.name for path in Path(kyfan.__file__).parent.iterdir()}


def test_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = Path(__file__).parents[2] / "docs" / "python.md"
    outcomes = [
        doctest.testfile(str(page), module_relative=False, optionflags=doctest.ELLIPSIS, encoding="utf-8"),
        doctest.testmod(kyfan),
    ]
    assert all(outcome.attempted and not outcome.failed for outcome in outcomes)
