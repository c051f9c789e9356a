"""The compiled solver against HiGHS on the same inputs, in every interval of a run.

python -m benchmarks.solver_drift nem-2024
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

import simulator
from benchmarks.problems import watching
from benchmarks.speed import source_of
from simulator.dispatch.dispatcher import Dispatcher


def measure(name: str) -> None:
    """Print how far the two are apart in each quarter of the run, which would show a drift."""
    references: dict[Dispatcher, Any] = {}
    gaps = []

    def compare(compiled: Dispatcher) -> None:
        if compiled not in references:
            references[compiled] = Dispatcher(compiled.structure, compiled.inputs, "highs")
            references[compiled].unwatched = True
        highs = references[compiled]
        highs.clear()
        ours, theirs = compiled.outcome, highs.outcome
        cost = abs(compiled.cost - highs.cost) / max(abs(highs.cost), 1e6)
        gaps.append(
            (cost, np.abs(ours.price - theirs.price).max(), np.abs(ours.unit_mw - theirs.unit_mw).max())
        )

    watching(simulator.load(source_of(name)), compare)
    handed = sum(dispatcher.counts["fallback"] for dispatcher in references)
    print(f"\n{name}: {len(gaps):,} solves, {handed} handed to HiGHS\n")
    print(
        "| Quarter of the run | Largest gap in cost | Prices a cent apart | Targets 0.01 MW apart |\n|---|--:|--:|--:|"
    )
    for number, part in enumerate(np.array_split(np.array(gaps), 4), 1):
        print(
            f"| {number} | {part[:, 0].max():.0e} | {(part[:, 1] > 0.01).sum()} | {(part[:, 2] > 0.01).sum()} |"
        )


if __name__ == "__main__":
    for scenario in sys.argv[1:] or ["nem-2024"]:
        measure(scenario)
