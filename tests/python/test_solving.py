"""Methods, limits, warm starts, callbacks, Ctrl-C and threads."""

import gc
import signal
import subprocess
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import kyfan
from kyfan import Problem, sets

M, X = np.array([[2.0, 1.0], [-1.0, 2.0]]), [2, 0]
LCP = Problem.vi(M, [-4, 3], lower=0)
# Steps this short never reach the solution.
ENDLESS = {"method": "eg", "params": {"step": 1e-12}, "max_iter": 1e18}


@pytest.mark.parametrize("name", kyfan.methods())
def test_every_method_by_name(name):
    result = kyfan.solve(LCP, method=name, abs_tol=1e-3)
    assert (result.method, result.status) == (name, "solved")
    assert result.x == pytest.approx(X, abs=1e-2)


def test_params_reach_the_method_and_the_callback_sees_its_iterates():
    seen, x = [], np.array([1.0, 1.0])
    result = kyfan.solve(LCP, x, method="eg", params={"step": 0.1}, max_iter=3, callback=seen.append)
    assert (result.status, [progress.iterations for progress in seen]) == ("iteration_limit", [1, 2, 3])
    for progress in seen:
        y = np.maximum(x - 0.1 * (M @ x + [-4, 3]), 0)
        x = np.maximum(x - 0.1 * (M @ y + [-4, 3]), 0)
        assert progress.x == pytest.approx(x)


@pytest.mark.parametrize("method", ["auto", "isec"])
def test_history_and_warm_start(method):
    problem = Problem.vi(F=lambda x: np.exp(x) + M @ x - 9, start=[0, 0])
    cold = kyfan.solve(problem, method=method, history=True)
    assert list(cold.history["iterations"]) == list(range(1, cold.iterations + 1))
    assert cold.history["residual"][-1] < cold.history["residual"][0]
    warm = kyfan.solve(problem, cold, method=method)
    assert warm.success and warm.iterations < cold.iterations and warm.history is None


def test_a_solver_keeps_its_factorisation():
    solver, problem = kyfan.Solver(), Problem.vi(M, [-5, 0])
    first, second = solver.solve(problem), solver.solve(problem.replace(q=[-10, 0]))
    assert (first.factorizations, second.factorizations) == (1, 0)
    assert second.x == pytest.approx([4, 2])


def test_changed_parameters_add_up_and_leave_the_original():
    base = Problem.vi(F={"x": "a*x - b"}, parameters={"a": 1, "b": 1})
    changed = base.replace(parameters={"a": 2}).replace(parameters={"b": 8}).replace(lower=0)
    assert [kyfan.solve(problem).x[0] for problem in (base, changed)] == pytest.approx([1, 4])


def test_the_time_limit():
    assert kyfan.solve(LCP, **ENDLESS, time_limit=0.01).status == "time_limit"


class Trouble(BaseException):
    pass


@pytest.mark.parametrize(
    "place", ["F", "jacobian", "f", "subgradient", "project", "callback", "compare", "verify"]
)
def test_an_exception_comes_back_as_itself(place):
    trouble, calls = Trouble(), []

    def failing(*_):
        calls.append(place)
        raise trouble

    runs = {
        "F": lambda: kyfan.solve(Problem.vi(F=failing, start=X)),
        "jacobian": lambda: kyfan.solve(Problem.vi(F=np.sinh, jacobian=failing, start=X)),
        "f": lambda: kyfan.solve(Problem.equilibrium(f=failing, subgradient=lambda x, y: x - 1, start=X)),
        "subgradient": lambda: kyfan.solve(Problem.equilibrium(f=np.dot, subgradient=failing, start=X)),
        "project": lambda: kyfan.solve(Problem.vi(M, X, constraints=sets.Projection(2, failing))),
        "callback": lambda: kyfan.solve(LCP, **ENDLESS, callback=failing),
        "compare": lambda: kyfan.compare(Problem.vi(F=failing, start=X)),
        "verify": lambda: kyfan.verify(Problem.vi(F=failing, start=X), X),
    }
    with pytest.raises(Trouble) as caught:
        runs[place]()
    assert caught.value is trouble and caught.traceback[-1].name == "failing" and len(calls) == 1


def test_a_solver_goes_on_after_a_cancelled_solve():
    def stop(_):
        raise StopIteration

    solver, problem = kyfan.Solver(), Problem.vi(F=np.sinh, start=[5.0])
    assert solver.solve(problem.replace(F=lambda x: np.sinh(x) - 1), callback=stop).status == "cancelled"
    assert solver.solve(LCP).success


def test_a_function_may_solve_a_problem_and_catch_its_errors():
    def F(x):
        with pytest.raises(ZeroDivisionError):
            kyfan.solve(Problem.vi(F=lambda _: 1 / 0, start=x))
        return kyfan.solve(Problem.vi([[2]], -x)).x - 3

    assert kyfan.solve(Problem.vi(F=F, start=[0])).x == pytest.approx([6])


def test_nan_says_that_a_function_is_undefined():
    partly = Problem.vi(F=lambda x: np.log(x) + 3 if x[0] > 0 else np.nan, start=[5])
    assert kyfan.solve(partly).x == pytest.approx([np.exp(-3)])
    with pytest.raises(ValueError, match="not finite"):
        kyfan.solve(Problem.vi(F=lambda x: x * np.nan, start=X))


def test_an_object_with_a_problem_of_its_own_method_is_collected():
    class Model:
        def forces(self, x):
            return x - 1

    model = Model()
    model.problem = Problem.vi(F=model.forces, constraints=sets.Projection(2, model.forces))
    watcher = weakref.ref(model)
    del model
    gc.collect()
    assert watcher() is None


INTERRUPTED = f"""
import numpy as np, scipy.sparse as sp, signal, kyfan
from kyfan import Problem
signal.signal(signal.SIGINT, signal.default_int_handler)
small, large = (Problem.vi(sp.eye(n), -1) for n in (2, 5000))
try:
    print("ready", flush=True)
    ENDLESS = {ENDLESS}
    CALL
except KeyboardInterrupt:
    print(kyfan.solve(small).status)
"""


@pytest.mark.parametrize(
    "call",
    [
        "kyfan.solve(small, **ENDLESS)",
        "kyfan.solve(large, **ENDLESS)",
        "kyfan.solve(Problem.vi(F=np.exp, start=[0]), **ENDLESS)",
        "kyfan.compare(large, trials=65535)",
    ],
)
def test_ctrl_c(call):
    script = INTERRUPTED.replace("CALL", call)
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            time.sleep(0.3)
            child.send_signal(signal.SIGINT)
            assert (child.communicate(timeout=60)[0], child.returncode) == ("solved\n", 0)
        finally:
            child.kill()


def test_python_runs_during_a_solve():
    """With the GIL held, this thread could not wake before the time limit, however long it waited."""
    wakes = 0
    with ThreadPoolExecutor() as pool:
        future = pool.submit(kyfan.solve, LCP, **ENDLESS, time_limit=1)
        while not future.done():
            time.sleep(0.001)
            wakes += 1
    assert future.result().status == "time_limit" and wakes > 30


def test_threads_share_a_problem_but_not_its_errors():
    def F(x):
        if x[0] == 13:
            raise LookupError
        return x**3 - 8

    problem, solver = Problem.vi(F=F, start=[1]), kyfan.Solver()
    with ThreadPoolExecutor(4) as pool:
        futures = {start: pool.submit(solver.solve, problem, start) for start in np.arange(3, 23) / 1.0}
    assert isinstance(futures.pop(13).exception(), LookupError)
    assert [future.result().x[0] for future in futures.values()] == pytest.approx([2] * 19)


def test_the_report(tmp_path):
    report = kyfan.compare(
        Problem.vi(F=lambda x: M @ x - 5, start=X), ["isec", "auto"], trials=0, title="<b>"
    )
    assert [(run["method"], run["status"]) for run in report.runs] == [("isec", "solved")] * 3 + [
        ("auto", "solved")
    ] * 3
    assert "isec" in str(report) and "&#60;b&#62;" in report.write(tmp_path).read_text(encoding="utf-8")
    with pytest.raises(OSError, match="cannot write"):
        report.write(tmp_path / "index.html")


def test_a_long_result_is_shown_briefly():
    shown = repr(kyfan.solve(Problem.vi(np.eye(100), -1)))
    assert shown.startswith("solved") and shown.endswith("and 88 more")
