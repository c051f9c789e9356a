"""This checkout beside the released commit, on the same inputs, in CPU time with child processes included.

    python -m benchmarks.against_release [PART ...] [--data FOLDER] [--nempy PYTHON]

The released code comes from git history. The two take turns. A command counts the median of its rounds, and a short
call the best.
"""

from __future__ import annotations

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import made_up

RELEASE = "2a57df0"
CHECKOUT = Path(__file__).resolve().parent.parent
YEAR_INTERVALS, REAL_INTERVALS, SAMPLES = 366 * 288, 239, 8
REAL_FIRST_END = "2019-05-16 04:05"
Row = tuple[str, str, str, str]
"""What is measured, the released figure, this checkout's, and what they come to."""


class Version:
    """One version of nemsim: its command, and a warm process that takes calls."""

    def __init__(self, tree: Path, scratch: Path) -> None:
        self.where: dict[str, Any] = {"cwd": scratch, "env": {**os.environ, "PYTHONPATH": str(tree)}}
        self.worker: subprocess.Popen[bytes] | None = None

    def command(self, *words: object) -> tuple[float, float, float]:
        """CPU seconds, peak MB and seconds by the clock of a command in a fresh process."""
        started = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as said:
            line = [sys.executable, "-m", "simulator", *map(str, words)]
            line += [] if "--out" in words else ["--out", f"{folder}/out"]
            process = subprocess.Popen(line, stdout=said, stderr=said, **self.where)
            _, status, used = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                said.seek(0)
                raise SystemExit(f"{' '.join(line)} failed:\n{said.read()[-3000:]}")
        return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, time.perf_counter() - started

    def call(self, function: str, source: Any, loaded: bool = False, **options: Any) -> tuple[float, float]:
        """CPU seconds of a call, without reading its source if that is `loaded`, and the process's peak MB."""
        if self.worker is None:
            script = [sys.executable, str(CHECKOUT / "benchmarks" / "timed.py")]
            self.worker = subprocess.Popen(
                script, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **self.where
            )
            self.call("run", made_up.scenario(1, 20), report=True)
        assert self.worker.stdin and self.worker.stdout
        self.worker.stdin.write(pickle.dumps((function, source, loaded, {"report": False, **options})))
        self.worker.stdin.flush()
        seconds, megabytes = map(float, self.worker.stdout.readline().split())
        return seconds, megabytes

    def close(self) -> None:
        """End the warm process."""
        if self.worker:
            self.worker.communicate()
            self.worker = None


class Bench:
    """Each public method is a part of the comparison, and gives some rows of the table."""

    def __init__(self, scratch: Path, arguments: argparse.Namespace) -> None:
        self.scratch, self.arguments = scratch, arguments
        self.notes: list[str] = []
        tree = (arguments.keep or scratch).resolve() / RELEASE
        if not tree.exists():
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
            tree.mkdir(parents=True)
            subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
        self.file = str(tree / "scenarios" / "nem-2024.yaml")
        self.old, self.new = self.both = Version(tree, scratch), Version(CHECKOUT, scratch)
        for version in self.both:  # So that nothing is left to compile.
            version.command("run", self.file, "--set", "time.end=2024-01-03 00:00")

    def _best(self, function: str, source: Any, rounds: int, loaded: bool = True) -> list[float]:
        """Each version's least seconds, by default from a scenario already read."""
        times = [[own.call(function, source, loaded)[0] for own in self.both] for _ in range(rounds)]
        return [min(own) for own in zip(*times, strict=True)]

    def _real_day(self, flag: str) -> str | None:
        """The scenario that the released code imports for 16 May 2019."""
        files = [self.arguments.data.resolve() / name for name in ("bids-2019-05-16", "standing")]
        if not files[0].exists():
            print(f"{files[0]} is missing, so the real day is left out.", file=sys.stderr)
            return None
        if not (folder := self.scratch / flag.strip("-")).exists():
            self.old.command("import", *files, flag, "--out", folder)
        return str(folder / "scenario.yaml")

    def year(self) -> Iterator[Row]:
        self.new.command("run", "nem-2024", "--set", "time.end=2024-01-03 00:00")
        runs = (self.old, "run", self.file), (self.new, "run", self.file), (self.new, "run", "nem-2024")
        (old, old_mb, _), (new, _, _), (rich, rich_mb, _) = _medians(runs, 5)
        yield "`nemsim run` on the released `nem-2024`", f"{old:.1f} s", f"{new:.1f} s", _faster(old, new)
        yield (
            "A year of the new, richer `nem`, beside the released `nem-2024`",
            f"{old:.1f} s, {old_mb:.0f} MB",
            f"{rich:.1f} s, {rich_mb:.0f} MB",
            f"{rich / old:.2f} times the time",
        )

    def stress(self) -> Iterator[Row]:
        words = "stress", self.file, "--samples", SAMPLES, "--workers", 2
        (old, _, old_clock), (new, _, new_clock) = _medians([(version, *words) for version in self.both], 3)
        yield (
            f"`nemsim stress` on that file, {SAMPLES} years",
            f"{old:.0f} s",
            f"{new:.0f} s",
            _faster(old, new),
        )
        rates = (f"{SAMPLES * 60 / clock:.1f}" for clock in (old_clock, new_clock))
        yield "...samples a minute on two cores", next(rates), next(rates), _faster(old_clock, new_clock)

    def real(self) -> Iterator[Row]:
        for flag, label in (("--no-fcas", "without"), ("--fcas", "with")):
            if file := self._real_day(flag):
                first = {"extends": file, "time": {"end": REAL_FIRST_END}}
                whole, one = self._best("run", file, 5), self._best("run", first, 5)
                for what, seconds, intervals in (
                    ("a whole run", whole, REAL_INTERVALS),
                    (
                        "a run, less its set-up",
                        [a - b for a, b in zip(whole, one, strict=True)],
                        REAL_INTERVALS - 1,
                    ),
                    ("dispatch alone", self._best("dispatch", file, 2), REAL_INTERVALS),
                ):
                    old, new = (own / intervals for own in seconds)
                    figures = f"{old * 1e3:.2f} ms", f"{new * 1e3:.2f} ms", _faster(old, new)
                    yield f"16 May 2019 {label} FCAS, an interval of {what}", *figures

    def constraints(self) -> Iterator[Row]:
        few, many = (self._best("run", made_up.with_constraints(2, count), 2) for count in (50, 500))
        yield "500 constraints against 50", *_pairs(few, many)

    def events(self) -> Iterator[Row]:
        markets = [made_up.with_events(7, 2000, count) for count in (0, 200)]
        none, many = (self._best("run", own, 2, loaded=False) for own in markets)
        yield "200 events on 2,000 units against none, a week with reading", *_pairs(none, many)

    def variants(self) -> Iterator[Row]:
        def each(version: Version, count: int) -> tuple[float, str]:
            version.close()
            seconds, megabytes = version.call("compare", made_up.with_variants(count), workers=1)
            return seconds / count, f"{seconds / count * 1e3:.0f} ms, {megabytes:.0f} MB"

        (old, old_text), (few, few_text) = (each(version, 100) for version in self.both)
        many, many_text = each(self.new, 2000)
        yield "100 variants of an hour: each, and the peak", old_text, few_text, _faster(old, few)
        yield "2,000 variants", "", many_text, f"{many / few:.2f} times the time for each"

    def nempy(self) -> Iterator[Row]:
        """It comes last, since a process that is started later would count this one's memory as its own."""
        if not self.arguments.nempy.exists():
            print(f"{self.arguments.nempy} is missing, so nempy is left out.", file=sys.stderr)
            return
        import simulator
        from benchmarks import problems, speed

        runs = [("The released `nem-2024`", self.file, YEAR_INTERVALS, 48)]
        runs += [
            ("16 May 2019 with FCAS", file, REAL_INTERVALS, 12) for file in [self._real_day("--fcas")] if file
        ]
        for label, file, intervals, count in runs:
            given, answers = problems.sample(simulator.load(file), count), dict[str, Any]()
            rounds = [
                [version.call("run", file, report=True)[0] / intervals for version in self.both]
                + [speed.rival(self.arguments.nempy, "with_nempy.py", given, answers)]
                for _ in range(5)
            ]
            old, new, theirs = map(median, zip(*rounds, strict=True))
            ratios = f"{theirs / new:,.0f} times nempy's {theirs * 1e3:,.0f} ms; it was {theirs / old:,.0f}"
            figures = (f"{own * 1e6:,.0f} µs" for own in (old, new))
            yield (
                f"{label} with reading, CSV and the report, an interval",
                next(figures),
                next(figures),
                ratios,
            )
            self.notes += [f"{label}: {line}" for line in speed.agreement(given, answers["prices"])]


def _medians(commands: Sequence[tuple[Any, ...]], rounds: int) -> list[list[float]]:
    """What `Version.command` gives for each of some versions and their words."""
    taken = [[version.command(*words) for version, *words in commands] for _ in range(rounds)]
    return [[median(own) for own in zip(*each, strict=True)] for each in zip(*taken, strict=True)]


def _faster(old: float, new: float) -> str:
    return f"{old / new:.1f} times faster"


def _pairs(small: list[float], large: list[float]) -> tuple[str, str, str]:
    old, new = (f"{b:.2f} s against {a:.2f} s" for a, b in zip(small, large, strict=True))
    return old, new, f"{large[1] / small[1]:.1f} times the time; it was {large[0] / small[0]:.0f}"


def main() -> None:
    parts: dict[str, Callable[[Bench], Iterator[Row]]] = {
        name: part for name, part in vars(Bench).items() if not name.startswith("_")
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; or else all")
    parser.add_argument("--data", type=Path, default=CHECKOUT.parent / "shared" / "data", help="AEMO's files")
    parser.add_argument("--nempy", type=Path, default=CHECKOUT / ".venv-nempy/bin/python", help="its Python")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the released code, compiled")
    arguments = parser.parse_args()
    arguments.nempy = arguments.nempy.absolute()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"there is no part {unknown.pop()}. Choose from {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments)
        print("| | Released | Now | |\n|---|--:|--:|---|")
        for name in (name for name in parts if name in (arguments.parts or parts)):
            for row in parts[name](bench):
                print(f"| {' | '.join(row)} |", flush=True)
        print("", *bench.notes, sep="\n")
        for version in bench.both:
            version.close()


if __name__ == "__main__":
    main()
