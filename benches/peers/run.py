"""Times kyfan beside other solvers, and prints Markdown tables. `cargo xtask peers` runs it.

A time is the best of several, on one thread, with set-up and without imports or file reading.
It counts only if the answer passes a check that is made here.
"""

from __future__ import annotations

import argparse
import math
import platform
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from numpy.random import Generator, default_rng

import instances
import plot
from instances import Maker
from measure import Bench, Run, Stage
from peers import PEERS
from problems import Problem, Programme


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def shown(seconds: float) -> str:
    if math.isinf(seconds):
        return "not solved"
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def times(ratio: float) -> str:
    return f"{ratio:.2f}" if math.isfinite(ratio) else "-"


def with_memory(run: Run) -> str:
    return f"{shown(run.time)}, {run.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Parts:
    bench: Bench
    seed: int
    peers: Sequence[str]
    quick: bool

    def size(self, full: int, small: int) -> int:
        return small if self.quick else full

    def among(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name in self.peers]

    @staticmethod
    def runs(stage: Stage, peers: Iterable[str]) -> dict[str, Run]:
        return {name: run for name in peers if (run := stage.peer(name))}

    def race(self, title: str, makers: dict[str, Maker], peers: Sequence[str], method: str = "auto") -> None:
        heading(title, "instance", "kyfan", "fastest peer", "its time", "ratio", "other peers")
        ratios = []
        for name, make in makers.items():
            with self.bench.stage(make(default_rng(self.seed))) as stage:
                ours = stage.kyfan(method).time
                ranked = sorted((run.time, peer) for peer, run in self.runs(stage, peers).items())
            best, fastest = ranked[0] if ranked else (math.inf, "none")
            ratios.append(best / ours)
            others = ", ".join(f"{peer} {shown(time)}" for time, peer in ranked[1:])
            row(name, shown(ours), fastest, shown(best), times(ratios[-1]), others)
        if all(0 < ratio < math.inf for ratio in ratios):
            mean = statistics.geometric_mean(ratios)
            print(f"\nPeer's time over kyfan's: geometric mean {mean:.2f}, worst {min(ratios):.2f}.")
        else:
            print("\nThere is no mean: a side has no accepted answer for some instance.")

    def standard(self) -> dict[str, Maker]:
        return dict(list(instances.FIVE.items())[: self.size(5, 1)])

    def five(self) -> None:
        self.race("auto against the fastest peer", self.standard(), self.peers)

    def added(self) -> None:
        self.race("A nonsymmetric sparse problem, a nonlinear one and a game", instances.ADDED, self.peers)

    def isec(self) -> None:
        self.race("isec against Siconos' extragradient", self.standard(), self.among(["siconos"]), "isec")

    def qp(self, folder: Path) -> None:
        heading("Quadratic programmes", "problem", "kyfan", "Clarabel", "kyfan over Clarabel")
        pairs = []
        paths = sorted(folder.glob("*.toml"))
        for path in paths[: self.size(len(paths), 3)]:
            with self.bench.stage(Programme(path)) as stage:
                pair = stage.kyfan(), self.runs(stage, ["clarabel"])["clarabel"]
            pairs.append(pair)
            cells = (shown(run.seconds) + ("" if run.accepted else " (miss)") for run in pair)
            row(path.stem, *cells, times(pair[0].seconds / pair[1].seconds))
        if not pairs:
            raise SystemExit(f"{folder} has no problem files")
        ours, theirs = (sum(pair[side].seconds for pair in pairs) for side in (0, 1))
        row("total, misses included", shown(ours), shown(theirs), times(ours / theirs))
        row(f"solved, of {len(pairs)}", *(sum(pair[side].accepted for pair in pairs) for side in (0, 1)), "")

    def threads(self) -> None:
        heading("Two threads against one", "instance", "one", "two", "speed-up")
        dense, side = self.size(4000, 500), self.size(1000, 64)
        makers: dict[str, Maker] = {
            "cournot-100": partial(instances.cournot, size=100),
            "cournot-300": partial(instances.cournot, size=300),
            f"cournot-{dense}": partial(instances.cournot, size=dense),
            f"obstacle-{side}": partial(instances.obstacle, side=side),
        }
        for name, make in makers.items():
            with self.bench.stage(make(default_rng(self.seed))) as stage:
                one, two = stage.kyfan().time, stage.kyfan(threads=2).time
            row(name, shown(one), shown(two), times(one / two))

    def obstacle(self) -> None:
        side = self.size(1000, 64)
        heading(f"The obstacle problem on a {side} x {side} grid", "solver", "time and peak memory")
        with replace(self.bench, repeats=1).stage(instances.obstacle(default_rng(self.seed), side)) as stage:
            row("kyfan", with_memory(stage.kyfan()))
            for name, run in self.runs(stage, self.among(["petsc-krylov"])).items():
                row(name, with_memory(run))

    def scaling(self) -> None:
        heading("Ten times the size", "problem", "size", "a tenth", "full", "time ratio", "memory ratio")
        families: list[tuple[str, Callable[[Generator, int], Problem], int]] = [
            ("market", instances.market, self.size(10**5, 10**3)),
            ("Example 2", instances.rotation, self.size(10**7, 10**4)),
        ]
        for name, make, size in families:
            runs = []
            for count in (size // 10, size):
                with self.bench.stage(make(default_rng(self.seed), count)) as stage:
                    runs.append(stage.kyfan())
            small, large = runs
            ratios = times(large.time / small.time), times(large.megabytes / small.megabytes)
            row(name, f"{size:,}", with_memory(small), with_memory(large), *ratios)

    def plot(self, path: Path) -> None:
        count = self.size(5, 2)
        dense = {n: partial(instances.cournot, size=n) for n in [125, 250, 500, 1000, 2000][:count]}
        grids = {n * n: partial(instances.obstacle, side=n) for n in [16, 32, 64, 128, 256][:count]}
        families = [
            ("Dense Cournot problem", dense, ["petsc-lu", "daqp", "piqp"]),
            ("Sparse obstacle problem", grids, ["petsc-lu", "petsc-krylov", "piqp"]),
        ]
        heading("Time against size", "family", "variables", "times")
        panels: dict[str, plot.Series] = {}
        for title, makers, peers in families:
            series = panels.setdefault(title, {})
            for size, make in makers.items():
                with self.bench.stage(make(default_rng(self.seed))) as stage:
                    runs = {"kyfan": stage.kyfan()} | self.runs(stage, self.among(peers))
                row(title, size, ", ".join(f"{name} {shown(run.time)}" for name, run in runs.items()))
                for name, run in runs.items():
                    if run.accepted:
                        series.setdefault(name, []).append((size, run.seconds))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(plot.draw(panels))
        print(f"\nThe plot is {path}.")


SWITCHES = {
    "five": "auto against the fastest peer on the five instances",
    "added": "a nonsymmetric sparse problem, a nonlinear one and a matrix game",
    "isec": "isec against Siconos' extragradient",
    "threads": "two threads against one",
    "obstacle": "a million variables against PETSc, with peak memory",
    "scaling": "a market and Example 2, against a tenth of their size",
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask peers", description=__doc__)
    group = parser.add_argument_group("parts (by default --five, --added and --isec)")
    for name, meaning in SWITCHES.items():
        group.add_argument(f"--{name}", action="store_true", help=meaning)
    group.add_argument("--qp", type=Path, metavar="FOLDER", help="a folder of QP cases against Clarabel")
    group.add_argument("--plot", type=Path, metavar="SVG", help="plot time against size into this file")
    parser.add_argument("--kyfan", type=Path, required=True, metavar="BINARY", help="the binary to time")
    parser.add_argument("--peers", default=",".join(PEERS), help="the peers to run (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--repeats", type=int, default=3, help="the runs of which the best counts")
    parser.add_argument("--time-limit", type=float, default=900, metavar="SECONDS", help="for each solve")
    parser.add_argument("--quick", action="store_true", help="few and small problems, to try the scripts")
    args = parser.parse_args()
    peers = args.peers.split(",")
    if unknown := set(peers) - set(PEERS):
        parser.error(f"unknown peers: {', '.join(sorted(unknown))}")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")

    parts = Parts(Bench(args.kyfan.resolve(), args.repeats, args.time_limit), args.seed, peers, args.quick)
    chosen = [name for name in SWITCHES if getattr(args, name)]
    print(f"{processor()}; seed {args.seed}; best of {args.repeats}.")
    for name in chosen if chosen or args.qp or args.plot else ["five", "added", "isec"]:
        getattr(parts, name)()
    if args.qp:
        parts.qp(args.qp)
    if args.plot:
        parts.plot(args.plot)


if __name__ == "__main__":
    main()
