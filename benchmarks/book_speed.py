"""Settling a long book on a stored study, against simulating that study. Both use one process and write no report.

python -m benchmarks.book_speed [SAMPLES] [DEALS]
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import simulator

PERIODS = ("2027Q1", "2027Q1", "CAL27", "FY27", "Jan27", "Feb27", "Mar27")
TYPES = ("swap",) * 12 + ("cap",) * 5 + ("floor", "average_call", "average_put")


def book(deals: int) -> dict[str, Any]:
    """Made-up deals, each with its own volume and strike, and all in force during the quarter."""
    rng = np.random.default_rng(1)
    return {
        f"deal {number}": {
            "type": str(rng.choice(TYPES)), "region": str(rng.choice(["QLD1", "NSW1"])),
            "period": str(rng.choice(PERIODS)), "profile": str(rng.choice(["base", "base", "peak"])),
            "mw": rng.uniform(1, 10), "strike": rng.uniform(80, 300), "premium": rng.uniform(0, 5),
            "seller": "downs_power", "buyer": f"party {number % 20}",
        }
        for number in range(deals)
    }  # fmt: skip


def main(samples: int = 200, deals: int = 1000) -> None:
    simulator.run("generator-hedge", set={"time.end": "2027-01-02"})  # So that compiling is not counted.
    with tempfile.TemporaryDirectory() as folder:
        study, began = Path(folder) / "study", time.process_time()
        simulator.stress("generator-hedge", study, samples=samples, set={"stress.shocks": None}, report=False)
        simulated = time.process_time()
        simulator.hedge(study, book(deals), Path(folder) / "hedge", report=False)
        simulating, settling = simulated - began, time.process_time() - simulated
    print(
        f"CPU seconds for {samples} quarters: {simulating:.1f} to simulate, {settling:.1f} to settle {deals:,} deals"
    )
    print(f"Ratio: {settling / simulating:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
