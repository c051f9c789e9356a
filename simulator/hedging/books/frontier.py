"""The hedge frontier: for each expected profit, the offered volumes with the least expected shortfall.

The linear program is Rockafellar and Uryasev's (2000), Optimization of conditional value-at-risk, Journal of Risk 2(3).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulator import statistics
from simulator.arrays import Floats, Ints
from simulator.hedging.contracts.schema import Contract
from simulator.results.output import Output
from simulator.scenario.scenario import BASE

POINTS = 9
FEWEST_SAMPLES = 4
HELD_FIXED = (
    "The frontier holds bidding fixed: every mix meets the same prices and output, "
    "although a generator that sold more or less would bid differently."
)


@dataclass(frozen=True)
class SampledProfits:
    """One case's samples: the profit without the offered contracts, and what one more of each adds to it."""

    numbers: Ints
    profit: Floats
    gains: Floats  # A row for each sample and a column for each offered contract.

    def only(self, fitted: bool) -> SampledProfits:
        """The odd samples, to which the frontier is fitted, or the even ones, which check it."""
        rows = self.numbers % 2 == fitted
        return SampledProfits(self.numbers[rows], self.profit[rows], self.gains[rows])


def safest(samples: SampledProfits, bounds: Floats, level: float, mean: float | None = None) -> Floats:
    """The volumes whose worst samples are best, among those that give this mean profit, or among all.

    The columns are the volumes, the tail's edge, and how far each sample falls below that edge.
    """
    from scipy import optimize, sparse

    count, offered = samples.gains.shape
    widest = np.maximum(np.abs(bounds).max(axis=1), 1e-9)
    centre, gains = samples.profit.mean(), samples.gains * widest
    # Dividing by this keeps every number near 1.
    dollars = max(np.abs(samples.profit - centre).max(), np.abs(gains).max(), 1.0)
    target: dict[str, Any] = {}
    if mean is not None:
        target = {
            "A_eq": [np.pad(gains.mean(axis=0) / dollars, (0, count + 1))],
            "b_eq": [(mean - centre) / dollars],
        }
    solved = optimize.linprog(
        np.concatenate([np.zeros(offered), [-1], np.full(count, 1 / ((1 - level) * count))]),
        A_ub=sparse.hstack([-gains / dollars, np.ones((count, 1)), -sparse.eye(count)]),
        b_ub=(samples.profit - centre) / dollars,
        bounds=[*(bounds / widest[:, None]), (None, None), *[(0, None)] * count],
        **target,
    )
    if not solved.success:
        raise ArithmeticError(
            f"The frontier could not be solved ({solved.message}). This is a fault in nemsim."
        )
    return np.clip(solved.x[:offered] * widest, *bounds.T)


def mixes(samples: SampledProfits, bounds: Floats, level: float) -> list[Floats]:
    """From the safest mix to the one with the highest mean profit, at even steps of the mean."""
    first, expected = safest(samples, bounds, level), samples.gains.mean(axis=0)
    lowest, highest = expected @ first, (expected[:, None] * bounds).max(axis=1).sum()
    targets = np.linspace(lowest, highest, POINTS)[1:] if highest - lowest > 1 else ()
    return [first, *(safest(samples, bounds, level, samples.profit.mean() + gain) for gain in targets)]


def write(
    output: Output, cases: Mapping[str, SampledProfits], offered: Mapping[str, Contract], level: float
) -> list[str]:
    """Fit to half of the base case, and try each mix on the other half of every case. Returns notes."""
    fitted, held_out = cases[BASE].only(True), cases[BASE].only(False)
    if 2 * min(len(fitted.numbers), len(held_out.numbers)) < FEWEST_SAMPLES:
        return [f"There is no frontier, because it needs at least {FEWEST_SAMPLES} samples."]
    bounds = np.array(
        [(contract.min_volume, contract.max_volume) for contract in offered.values()], dtype=float
    )
    held = np.array(
        [contract.volume if isinstance(contract.volume, float) else 1.0 for contract in offered.values()]
    )
    points = {str(number): mix for number, mix in enumerate(mixes(fitted, bounds, level), 1)}
    points |= {"none": np.zeros(len(offered))} | ({"as_held": held} if held.any() else {})
    trials = [(BASE, True, fitted), *((case, False, samples.only(False)) for case, samples in cases.items())]
    trials = [trial for trial in trials if len(trial[2].numbers)]
    output.add("frontier", (row for trial in trials for row in _tried(*trial, points, level)))
    rows = (
        {"mix": name, "contract": contract, "volume": volume, "measured_in": _measure(offered[contract])}
        for name, mix in points.items()
        for contract, volume in zip(offered, mix, strict=True)
    )
    output.add("frontier_volumes", rows)
    rough = (
        f"The frontier is fitted to {len(fitted.numbers)} samples, whose worst {100 * (1 - level):g}% is only "
        f"{(1 - level) * len(fitted.numbers):.3g} of them. Trust the held-out figures, and run more samples."
    )
    return [HELD_FIXED, *([rough] if (1 - level) * len(fitted.numbers) < 10 - 1e-9 else [])]


def _measure(contract: Contract) -> str:
    return contract.volume_key if isinstance(contract.volume, float) else "multiple"


def _tried(
    case: str, fitted: bool, samples: SampledProfits, points: Mapping[str, Floats], level: float
) -> Iterator[dict[str, Any]]:
    for name, mix in points.items():
        profit = np.sort(samples.profit + samples.gains @ mix)
        tail = statistics.tail(profit, level)
        row = {"mix": name, "case": case, "fitted": fitted, "samples": len(profit), "mean": profit.mean()}
        row |= zip(("tail_mean", "tail_mean_low", "tail_mean_high"), tail["tail_mean"], strict=True)
        yield row | {"expected_shortfall": tail["expected_shortfall"].value}
