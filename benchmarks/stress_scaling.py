"""How a stress study scales with workers and with samples. Run it on a quiet machine with two cores or more.

python -m benchmarks.stress_scaling [SCENARIO]

Times are for the whole study in a fresh process, with the start of its workers, and without the HTML report.
"""

from __future__ import annotations

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import simulator

FEW, MANY = 20, 200


def peaks(scenario: str, samples: int, workers: int) -> list[float]:
    """Run a study, and give the peak megabytes of the client and of its largest worker."""
    with tempfile.TemporaryDirectory() as folder:
        study = simulator.stress(scenario, folder, samples=samples, workers=workers, report=False)
    if study.info["failed"]:
        raise SystemExit(f"{study.info['failed']} samples failed.")
    scale = 1e6 if sys.platform == "darwin" else 1e3
    return [
        resource.getrusage(who).ru_maxrss / scale for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    ]


def measure(scenario: str, samples: int, workers: int) -> list[float]:
    """Seconds, and then the peaks."""
    began = time.perf_counter()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        megabytes = pool.submit(peaks, scenario, samples, workers).result()
        return [time.perf_counter() - began, *megabytes]


def main(scenario: str = "generator-hedge") -> None:
    measure(scenario, 1, 1)  # Compiles the solver, if that is still to do.
    few, two, one = (measure(scenario, *run) for run in ((FEW, 2), (MANY, 2), (MANY, 1)))
    print(f"| {scenario} | First | Second | Ratio |\n|---|--:|--:|--:|")
    print(
        f"| Seconds for {MANY} samples: one worker, two | {one[0]:.1f} | {two[0]:.1f} | {one[0] / two[0]:.2f} |"
    )
    for at, name in ((1, "the client"), (2, "a worker")):
        print(
            f"| Peak MB of {name}: {FEW} samples, {MANY} | {few[at]:.0f} | {two[at]:.0f} | {two[at] / few[at]:.2f} |"
        )


if __name__ == "__main__":
    main(*sys.argv[1:2])
