"""Times the Python call against the Rust call on the dense Cournot instance with m = 1000.

`cargo xtask python --bench` builds both sides and runs this. It needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import kyfan

SIZE = 1000
ROUNDS = 100
# The two sides take turns, so that both meet the same load. The first call of a turn fills the caches.
CALLS_IN_A_TURN = 4


def python_seconds(call: Callable[[], kyfan.Result]) -> tuple[float, float]:
    """The processor time and the time on the clock."""
    # The Rust side waits before each call too, and the scheduler favours a process that has waited.
    time.sleep(1e-4)
    began = time.thread_time(), time.perf_counter()
    assert call().success
    return time.thread_time() - began[0], time.perf_counter() - began[1]


def rust_seconds(rust: "subprocess.Popen[str]", request: str) -> tuple[float, float]:
    assert rust.stdin and rust.stdout
    clock = ~rust.pid << 3 | 2  # What clock_getcpuclockid gives for that process.
    began = time.clock_gettime(clock)
    print(request, file=rust.stdin, flush=True)
    seconds = float(rust.stdout.readline())
    return time.clock_gettime(clock) - began, seconds


def main(binary: str, folder: Path) -> None:
    # Both sides run on the same core.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    rng = np.random.default_rng(0)
    own, cross = rng.standard_normal((2, SIZE, SIZE))
    M, q = 2 * own.T @ own + cross.T @ cross, rng.standard_normal(SIZE)
    np.save(folder / "M.npy", M)
    np.save(folder / "q.npy", q)
    built = kyfan.Problem.vi(M, q, lower=-10, upper=10)
    calls: dict[str, Callable[[], kyfan.Result]] = {
        "whole": lambda: kyfan.solve(kyfan.Problem.vi(M, q, lower=-10, upper=10)),
        "solve": lambda: kyfan.solve(built),
    }
    print("| call | Rust, ms | Python, ms | ratio | ratio on the clock |\n" + "| --- " * 5 + "|")
    with subprocess.Popen([binary, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as rust:
        for name, call in calls.items():
            ours: list[tuple[float, float]] = []
            theirs: list[tuple[float, float]] = []
            for _ in range(ROUNDS):
                theirs += [rust_seconds(rust, name) for _ in range(CALLS_IN_A_TURN)][1:]
                ours += [python_seconds(call) for _ in range(CALLS_IN_A_TURN)][1:]
            base, python = 1e3 * np.median(theirs, axis=0), 1e3 * np.median(ours, axis=0)
            print("|", " | ".join([name, *(f"{x:.2f}" for x in (base[0], python[0], *python / base))]), "|")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
