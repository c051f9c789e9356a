"""Time and peak memory against the length of a run, each in a fresh process.

python -m benchmarks.run_length
"""

from __future__ import annotations

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import simulator
from benchmarks import made_up
from benchmarks.speed import whole_run

YEAR = {"time.end": "2025-01-01"}
DECADE = {"time.end": "2034-01-01"}
PAIRS: dict[str, tuple[tuple[Any, dict[str, Any]], ...]] = {
    "Made-up market, 7 and 70 days": ((made_up.scenario(7), {}), (made_up.scenario(70), {})),
    "nem-2024, one year and ten": (("nem-2024", YEAR), ("nem-2024", DECADE)),
}


def measure(source: Any, changes: dict[str, Any]) -> tuple[int, float, float]:
    """Intervals, seconds and peak megabytes, with every table written as Parquet."""
    simulator.run("starter")
    intervals = simulator.load(source, set=changes).intervals
    seconds = whole_run(source, changes, format="parquet") * intervals
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return intervals, seconds, peak


def main() -> None:
    print("| Runs | Seconds | Ratio | Microseconds an interval | Peak MB | Ratio |\n|---|" + "--:|" * 5)
    for name, pair in PAIRS.items():
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            (few, short, small), (many, long, large) = (pool.submit(measure, *run).result() for run in pair)
        print(
            f"| {name} | {short:.1f} and {long:.1f} | {long / short:.1f} | "
            f"{short / few * 1e6:.0f} and {long / many * 1e6:.0f} | {small:.0f} and {large:.0f} | {large / small:.2f} |"
        )


if __name__ == "__main__":
    main()
