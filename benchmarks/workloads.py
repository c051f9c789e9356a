"""What typical and large jobs cost, in CPU time with child processes included.

    python -m benchmarks.workloads [PART ...] [--data FOLDER] [--nempy PYTHON]

A command counts the median of its rounds, and a short call the best.
"""

from __future__ import annotations

import argparse
import gc
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

import simulator
from benchmarks import made_up, problems, speed
from simulator.dispatch.dispatcher import Dispatcher

CHECKOUT = Path(__file__).resolve().parent.parent
SAMPLES, REAL_FIRST_END = 8, "2019-05-16 04:05"
Rows = Iterator[tuple[str, str]]
"""What is measured, and the figure."""


def command(*words: object) -> tuple[float, float, float]:
    """CPU seconds, peak MB and seconds by the clock of a command in a fresh process."""
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as said:
        line = [sys.executable, "-m", "simulator", *map(str, words)]
        if "--out" not in words:
            line += ["--out", f"{folder}/out"]
        process = subprocess.Popen(line, stdout=said, stderr=said)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            raise SystemExit(f"{' '.join(line)} failed:\n{said.read()[-3000:]}")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, time.perf_counter() - started


def call(function: Callable[..., object], source: Any, report: bool = False, **options: Any) -> float:
    """CPU seconds of one call that writes a folder."""
    gc.collect()
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        function(source, out=f"{folder}/out", report=report, **options)
        return time.process_time() - started


def best_run(source: Any, rounds: int) -> float:
    return min(call(simulator.run, source) for _ in range(rounds))


def dispatch_alone(scenario: Any) -> float:
    """The CPU seconds that a run spends clearing its intervals."""
    clear, spent = Dispatcher.clear, list[float]()

    def cleared(dispatcher: Dispatcher) -> None:
        started = time.process_time()
        clear(dispatcher)
        spent.append(time.process_time() - started)

    with mock.patch.object(Dispatcher, "clear", cleared):
        simulator.run(scenario)
    return sum(spent)


def compare_variants(count: int) -> tuple[float, float]:
    """CPU seconds for each variant, and this process's peak MB."""
    call(simulator.run, made_up.scenario(1, 20), report=True)
    seconds = call(simulator.compare, made_up.with_variants(count), workers=1)
    return seconds / count, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


class Workloads:
    """Each public method is a part. Those that measure memory come first: a child starts from this process's peak."""

    def __init__(self, scratch: Path, arguments: argparse.Namespace) -> None:
        self.scratch, self.data, self.nempy_python = scratch, arguments.data, arguments.nempy.absolute()
        command("run", "nem-2024", "--set", "time.end=2024-01-03 00:00")  # So that compiling is not counted.

    def _real_day(self, flag: str) -> str | None:
        """The scenario imported for 16 May 2019."""
        files = [self.data / name for name in ("bids-2019-05-16", "standing")]
        if not files[0].exists():
            print(f"{files[0]} is missing, so the real day is left out.", file=sys.stderr)
            return None
        if not (folder := self.scratch / flag.strip("-")).exists():
            command("import", *files, flag, "--out", folder)
        return str(folder / "scenario.yaml")

    def year(self) -> Rows:
        seconds, megabytes, _ = map(median, zip(*(command("run", "nem-2024") for _ in range(5)), strict=True))
        yield "`nemsim run nem-2024`", f"{seconds:.1f} s, {megabytes:.0f} MB"

    def stress(self) -> Rows:
        rounds = [command("stress", "nem-2024", "--samples", SAMPLES, "--workers", 2) for _ in range(3)]
        seconds, _, by_the_clock = map(median, zip(*rounds, strict=True))
        yield f"`nemsim stress nem-2024`, {SAMPLES} years", f"{seconds:.0f} s"
        yield "...samples a minute by the clock, on two cores", f"{SAMPLES * 60 / by_the_clock:.1f}"

    def variants(self) -> Rows:
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            for count in (100, 2000):
                seconds, megabytes = pool.submit(compare_variants, count).result()
                figures = f"{seconds * 1e3:.0f} ms, {megabytes:,.0f} MB"
                yield f"`compare` with {count:,} variants of an hour: each, and the peak", figures

    def real(self) -> Rows:
        for flag, label in (("--no-fcas", "without"), ("--fcas", "with")):
            if file := self._real_day(flag):
                day, first = simulator.load(file), simulator.load(file, set={"time.end": REAL_FIRST_END})
                whole, set_up = best_run(day, 5), best_run(first, 5)
                for what, seconds in (
                    (f"16 May 2019 {label} FCAS, an interval of a whole run", whole / day.intervals),
                    ("...less the run's set-up", (whole - set_up) / (day.intervals - 1)),
                    ("...of dispatch alone", min(dispatch_alone(day) for _ in range(2)) / day.intervals),
                ):
                    yield what, f"{seconds * 1e3:.2f} ms"

    def constraints(self) -> Rows:
        few, many = (best_run(simulator.load(made_up.with_constraints(2, count)), 3) for count in (50, 500))
        yield "500 constraints against 50, ten of them tight", f"{many / few:.1f} times the time"

    def events(self) -> Rows:
        none, many = (best_run(made_up.with_events(7, 2000, count), 3) for count in (0, 200))
        yield (
            "200 events on 2,000 units against none, a week with reading",
            f"{many / none:.1f} times the time",
        )

    def nempy(self) -> Rows:
        if not self.nempy_python.exists():
            print(f"{self.nempy_python} is missing, so nempy is left out.", file=sys.stderr)
            return
        runs = ("`nem-2024`", "nem-2024", 48), ("16 May 2019 with FCAS", self._real_day("--fcas"), 12)
        for label, source, count in runs:
            if source is None:
                continue
            scenario, ours, theirs = simulator.load(source), [], []
            given, answers = problems.sample(scenario, count), dict[str, Any]()
            for _ in range(5):
                ours.append(call(simulator.run, source, report=True) / scenario.intervals)
                theirs.append(speed.rival(self.nempy_python, "with_nempy.py", given, answers))
            yield f"{label} with reading, CSV and the report, an interval", f"{median(ours) * 1e3:.3f} ms"
            ratio = f"{median(theirs) * 1e3:,.0f} ms, {median(theirs) / median(ours):,.0f} times as long"
            yield "...nempy's dispatch of the same offers", ratio
            yield "...prices", " ".join(speed.agreement(given, answers["prices"]))


def main() -> None:
    parts = [name for name in vars(Workloads) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; or else all")
    parser.add_argument("--data", type=Path, default=CHECKOUT.parent / "shared" / "data", help="AEMO's files")
    parser.add_argument("--nempy", type=Path, default=CHECKOUT / ".venv-nempy/bin/python", help="its Python")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}. Choose from {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as scratch:
        workloads = Workloads(Path(scratch), arguments)
        print("| | |\n|---|--:|")
        for part in sorted(arguments.parts or parts, key=parts.index):
            for measured, figure in getattr(workloads, part)():
                print(f"| {measured} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
