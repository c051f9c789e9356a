"""Whole runs beside nempy, PyPSA and `solver: highs`, taken in turns so that all meet the same machine.

    python -m benchmarks.speed made-up nem-2024 january/scenario.yaml

A whole run is bidding, dispatch, pricing, settlement and writing every table as CSV, in a warm process. The
rivals are timed on dispatch alone, from inputs already in memory.
"""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import simulator
from benchmarks import made_up, problems

RIVALS = Path(__file__).parent / "rivals"
NEMPY_INTERVALS, PYPSA_INTERVALS = 48, 288


def source_of(name: str) -> Any:
    """A scenario's path or bundled name; or `made-up`, for 28 days of the made-up market."""
    return made_up.scenario(28) if name == "made-up" else name


def whole_run(source: Any, changes: dict[str, Any], **options: Any) -> float:
    """Seconds an interval. A source that is not yet a Scenario is read within that time."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        results = simulator.run(source, Path(folder) / "out", set=changes, **{"report": False, **options})
        return (time.perf_counter() - started) / float(results.info["intervals"])


def rival(python: Path, script: str, given: Sequence[dict[str, Any]], answers: dict[str, Any]) -> float:
    """Seconds an interval. What else the rival reports goes into `answers`."""
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder) / "problems.json", Path(folder) / "answers.json"
        asked.write_text(json.dumps(given))
        done = subprocess.run(
            [python, RIVALS / script, asked, answered], capture_output=True, text=True, check=False
        )
        if done.returncode:
            raise SystemExit(f"{script} failed:\n{done.stderr[-3000:]}")
        answers.update(json.loads(answered.read_text()))
    return float(answers["seconds"])


def measure(name: str, arguments: argparse.Namespace) -> None:
    """Print one scenario's table."""
    source = source_of(name)
    scenario = simulator.load(source)
    given = problems.sample(scenario, PYPSA_INTERVALS)
    few, answers = given[:: PYPSA_INTERVALS // NEMPY_INTERVALS], dict[str, Any]()
    bare, highs = simulator.load(source, set={"tables": []}), simulator.load(source, set={"solver": "highs"})
    ours: dict[str, Callable[[], float]] = {
        "A whole run": lambda: whole_run(scenario, {}),
        "...with reading its files": lambda: whole_run(source, {}),
        "...with reading and the report": lambda: whole_run(source, {}, report=True),
        "...without per-interval tables": lambda: whole_run(bare, {}),
    }
    others: dict[str, Callable[[], float]] = {
        "solver: highs": lambda: whole_run(highs, {}),
        "PyPSA": lambda: rival(arguments.pypsa, "with_pypsa.py", given, answers),
        "nempy": lambda: rival(arguments.nempy, "with_nempy.py", few, answers),
    }
    simulator.run("starter", set={"solver": "highs"})
    whole_run("starter", {}, report=True)
    rounds = [{key: task() for key, task in (ours | others).items()} for _ in range(arguments.rounds)]

    print(
        f"\n{name}: {len(scenario.spec.units)} units, {scenario.intervals:,} intervals; median (least to most)\n"
    )
    print(f"| | Microseconds an interval | {' | '.join(f'Times faster than {key}' for key in others)} |")
    print("|---|" + "--:|" * (len(others) + 1))
    for key in ours | others:
        ratios = [spread([r[other] / r[key] for r in rounds]) if key in ours else "" for other in others]
        print(f"| {key} | {spread([r[key] * 1e6 for r in rounds])} | {' | '.join(ratios)} |")
    print(f"\nPyPSA had {answers['bands']:,} generators.")
    print(*agreement(few, answers["prices"]), sep="\n")


def agreement(given: Sequence[dict[str, Any]], by_nempy: Sequence[dict[str, float]]) -> Iterator[str]:
    """How far nempy's prices are from nemsim's, apart for intervals in which losses can be worth making."""
    gaps: dict[str, list[float]] = defaultdict(list)
    for problem, theirs in zip(given, by_nempy, strict=True):
        energy = (
            "a price at or under zero" if min(problem["prices"].values()) <= 0 else "every price above zero"
        )
        for kind, ours in (
            (f"energy prices with {energy}", problem["prices"]),
            ("FCAS prices", problem["fcas_prices"]),
        ):
            for key in ours.keys() & theirs.keys():
                gaps[kind].append(np.ptp(np.clip([ours[key], theirs[key]], *problem["price_limits"])))
    for kind, found in gaps.items():
        yield (
            f"Of {len(found)} {kind}, {np.mean(np.less(found, 0.01)):.1%} are within a cent of nempy's and "
            f"{np.mean(np.less(found, 1)):.1%} within $1; the largest gap is ${max(found):.2f}."
        )


def spread(values: Sequence[float]) -> str:
    """The median, with the least and the most."""
    places = int(min(values) < 20)
    return "{1:,.{0}f} ({2:,.{0}f} to {3:,.{0}f})".format(
        places, statistics.median(values), min(values), max(values)
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--rounds", type=int, default=3)
    for tool in ("nempy", "pypsa"):
        default = Path(f".venv-{tool}/bin/python")
        parser.add_argument(f"--{tool}", type=Path, default=default, help="its Python; see rivals/install.sh")
    arguments = parser.parse_args()
    if missing := [str(python) for python in (arguments.nempy, arguments.pypsa) if not python.exists()]:
        parser.error(f"{missing[0]} is missing. Run benchmarks/rivals/install.sh first.")
    for name in arguments.scenarios:
        measure(name, arguments)


if __name__ == "__main__":
    main()
