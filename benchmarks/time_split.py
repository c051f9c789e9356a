"""Where a whole run's time goes, by sampling its stack; and what the first run on a machine pays to compile.

python -m benchmarks.time_split nem-2024 january/scenario.yaml
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from types import FrameType

import simulator
from benchmarks.speed import source_of, whole_run

STAGES = {
    "Reading the scenario": ("simulator/loading/loader",),
    "Series and offer files": ("simulator/market/feed", "simulator/market/rebids", "simulator/weather"),
    "Bidding": ("simulator/bidding",),
    "Dispatch": ("simulator/dispatch",),
    "Clamping": ("simulator/market/clamp", "simulator/market/counterflow", "simulator/market/predispatch"),
    "Settlement": ("simulator/settlement",),
    "Writing tables": ("simulator/results",),
    "The report": ("simulator/report",),
}
REST = "The clock, pricing, storage and the rest"


def split(name: str) -> dict[str, float]:
    """Microseconds an interval in each stage of a default run, report included."""
    spent: dict[str, float] = defaultdict(float)
    last = time.perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        stages = []
        while frame:
            file = frame.f_code.co_filename.replace(os.sep, "/")
            stages += [stage for stage, marks in STAGES.items() if any(mark in file for mark in marks)]
            frame = frame.f_back
        whole = [stage for stage in stages if stage in ("Reading the scenario", "The report")]
        spent[next(iter(whole or stages), REST)] += time.perf_counter() - last
        last = time.perf_counter()

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, 0.002, 0.002)
    each = whole_run(source_of(name), {}, report=True)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return {stage: spent[stage] / sum(spent.values()) * each * 1e6 for stage in (*STAGES, REST)}


def first_and_second_run() -> list[float]:
    """Seconds for `nemsim run heatwave` with an empty compilation cache, and then again."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(2):
            started = time.perf_counter()
            command = [sys.executable, "-m", "simulator", "run", "heatwave", "--out", f"{folder}/out"]
            subprocess.run(
                command, env={**os.environ, "NUMBA_CACHE_DIR": folder}, check=True, capture_output=True
            )
            seconds.append(time.perf_counter() - started)
    return seconds


def main() -> None:
    names = sys.argv[1:] or ["nem-2024"]
    with tempfile.TemporaryDirectory() as folder:
        simulator.run("heatwave", f"{folder}/out")
    columns = [split(name) for name in names]
    print(f"| Microseconds an interval | {' | '.join(names)} |\n|---|" + "--:|" * len(names))
    for stage in columns[0]:
        print(f"| {stage} | {' | '.join(f'{column[stage]:.0f}' for column in columns)} |")
    print(
        "\n`nemsim run heatwave` takes {:.0f} s the first time, and then {:.1f} s.".format(
            *first_and_second_run()
        )
    )


if __name__ == "__main__":
    main()
