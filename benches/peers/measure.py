"""Times one solver on one problem, in a process of its own, and checks its answer."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from peers import DEBIAN_PEERS
from problems import ASKED, Problem, Programme, pack

DEBIAN_PYTHON = "/usr/bin/python3"

# A child inherits its parent's peak memory, so a small process starts the solver and reports on it.
LAUNCHER = """
import resource, subprocess, sys
try:
    subprocess.run(sys.argv[2:], timeout=float(sys.argv[1]))
except subprocess.TimeoutExpired:
    print("over the time limit", file=sys.stderr)
print("\\n", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""

ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "OMPI_MCA_btl": "self",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_ess_singleton_isolated": "1",
}


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    accepted: bool

    @property
    def time(self) -> float:
        """The time to an accepted answer."""
        return self.seconds if self.accepted else math.inf


@dataclass(frozen=True)
class Bench:
    binary: Path
    repeats: int
    time_limit: float

    @contextmanager
    def stage(self, problem: Problem) -> Iterator[Stage]:
        with tempfile.TemporaryDirectory() as scratch:
            yield Stage(self, problem, problem.write(Path(scratch)), Path(scratch) / "packed")


@dataclass(frozen=True)
class Stage:
    """A problem whose files are written."""

    bench: Bench
    problem: Problem
    file: Path
    packed: Path

    def kyfan(self, method: str = "auto", threads: int = 1) -> Run:
        command = [self.bench.binary, "solve", self.file, "--json", "--method", method, "--threads", threads]
        if not isinstance(self.problem, Programme):
            command += ["--abs-tol", ASKED, "--max-iter", 1_000_000]
        runs = [self._run("kyfan", command, dict(os.environ)) for _ in range(self.bench.repeats)]
        return min((run for run in runs if run), key=lambda run: (run.time, run.seconds))

    def peer(self, name: str) -> Run | None:
        """None where the peer does not take the problem."""
        if not self.packed.exists():
            self.packed.mkdir()
            pack(self.problem, self.packed)
        is_debian = name in DEBIAN_PEERS
        # A kernel forced on the system's OpenBLAS would slow the newer one that the wheels bring.
        inherited = {k: v for k, v in os.environ.items() if is_debian or not k.startswith("OPENBLAS_")}
        python = DEBIAN_PYTHON if is_debian else sys.executable
        # QuantEcon compiles on its first call.
        repeats = max(self.bench.repeats, 2 if name in ("lemke", "minmax") else 1)
        command = [python, "-B", Path(__file__).with_name("peers.py"), name, self.packed, repeats]
        return self._run(name, command, inherited | ONE_THREAD, repeats)

    def _run(self, name: str, command: Sequence[object], env: dict[str, str], solves: int = 1) -> Run | None:
        limit = self.bench.time_limit * solves
        launch = [sys.executable, "-S", "-c", LAUNCHER, str(limit), *map(str, command)]
        done = subprocess.run(launch, capture_output=True, text=True, env=env, check=True)
        *complaints, kilobytes = done.stderr.split("\n")[:-1]
        megabytes = int(kilobytes) / 1024
        try:
            result = json.loads(done.stdout)
        except json.JSONDecodeError:
            print(f"{name} gave no result: {' '.join(complaints).strip()[-200:]}", file=sys.stderr)
            return Run(math.inf, megabytes, accepted=False)
        if result is None:
            return None
        is_claimed = result.get("status", "solved") == "solved"
        return Run(
            result["seconds"], megabytes, is_claimed and self.problem.accepts(np.array(result["x"], float))
        )
