"""The targets' span in blocks: the bidding that a move gives each block, and the mean prices that a run does."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from simulator import pipeline
from simulator.arrays import Floats, Ints
from simulator.batch.plan import Sample
from simulator.calendar import DAY, minute, quarter_bounds, written
from simulator.errors import InputError
from simulator.files.values import Steps
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.market.week import Week
from simulator.scenario.scenario import Scenario
from simulator.studies.calibration.targets import Target

LEVEL, TAIL = range(2)
"""The two things that are searched in each region, and the two parts of its price: up to $300, and above."""
PARTS_IN = {"base": (1, 1), "cap": (0, 1)}
COST_POWER = 1 / 3  # The level moves `markup` by a factor, and `cost_scale` by this power of it.
NOTE = "mean_prices"
Bidding = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Blocks:
    """The targets' span, cut into blocks of a quarter at most. A move has an entry for [block, region, part]."""

    scenario: Scenario
    targets: Sequence[Target]
    behaviour: bool  # One move for all dates, with costs left alone.

    @cached_property
    def regions(self) -> list[str]:
        return [name for name in self.scenario.spec.regions if any(t.region == name for t in self.targets)]

    @cached_property
    def cuts(self) -> list[int]:
        """Where a target starts or ends. The fitted parameters change only here."""
        return sorted({time for target in self.targets for time in (target.start, target.end)})

    @cached_property
    def edges(self) -> Ints:
        times = [self.cuts[0]]
        while times[-1] < self.cuts[-1]:
            times.append(quarter_bounds(times[-1])[1])
        return np.array(sorted({*times[:-1], *self.cuts}))

    @cached_property
    def piece(self) -> Ints:
        """For each block, which set of parameters it has."""
        if self.behaviour:
            return np.zeros(len(self.edges) - 1, np.int64)
        return np.searchsorted(self.cuts, self.edges[:-1], side="right") - 1

    @cached_property
    def weights(self) -> Floats:
        """Each target as a sum over [block, region, part]."""
        found = np.zeros((len(self.targets), len(self.piece), len(self.regions), 2))
        for row, target in zip(found, self.targets, strict=True):
            inside = (self.edges[:-1] >= target.start) & (self.edges[1:] <= target.end)
            shares = np.where(inside, np.diff(self.edges), 0) / (target.end - target.start)
            row[:, self.regions.index(target.region)] = np.outer(shares, PARTS_IN[target.product])
        return found.reshape(len(found), -1)

    def on_targets(self, prices: Floats) -> Floats:
        """By [run, target], from the runs' mean prices."""
        return prices.reshape(len(prices), -1) @ self.weights.T

    def agree(self, first: Floats, second: Floats) -> bool:
        """Whether two runs' mean prices are within half of every target's tolerance of each other."""
        gaps = np.abs(self.weights @ (first - second).ravel())
        return all(gap <= target.tolerance / 2 for gap, target in zip(gaps, self.targets, strict=True))

    def bidding(self, moves: Floats) -> Bidding:
        """Each region's `bidding` under some moves, as a scenario file would hold it."""
        found: Bidding = {}
        for name, move in zip(self.regions, moves.swapaxes(0, 1), strict=True):
            changes: dict[str, tuple[Callable[[float, float], float], Floats]] = {
                "markup": (np.multiply, np.exp(move[:, LEVEL])),
                "withheld": (lambda was, more: min(max(was + more, -1), 1), move[:, TAIL]),
            }
            if not self.behaviour:
                changes["cost_scale"] = np.multiply, np.exp(COST_POWER * move[:, LEVEL])
            found[name] = {key: self._moved(name, key, *change) for key, change in changes.items()}
        return found

    def _moved(self, region: str, key: str, move: Callable[[float, float], float], by: Floats) -> Any:
        was = getattr(self.scenario.spec.regions[region].bidding, key)
        if isinstance(was, float) and self.behaviour and np.ptp(by) == 0:
            return round(float(move(was, by[0])), 3)
        if not isinstance(was, float | Steps):
            raise InputError(f"regions.{region}.bidding.{key} must be a number or steps, to be calibrated.")
        step_times = [minute(time) for time in was.steps] if isinstance(was, Steps) else []
        times = sorted({*step_times, *self.edges.tolist(), int(self.edges[0]) - DAY})
        sample, values = self.scenario.sampler(), list[float]()
        for time in times:
            value = float(sample(was, np.array([time]))[0])
            block = self.edges.searchsorted(time, side="right") - 1
            moves = self.behaviour or 0 <= block < len(by)
            values.append(
                round(float(move(value, by[min(max(block, 0), len(by) - 1)])) if moves else value, 3)
            )
        changes = [True, *(a != b for a, b in pairwise(values))]
        steps = {  # Steps merge by date, so those that are inherited must all be restated.
            written(time).removesuffix(" 00:00"): value
            for time, value, differs in zip(times, values, changes, strict=True)
            if differs or time in step_times
        }
        rescaled = isinstance(was, Steps) and (was.scale, was.offset) != (1, 0)
        return {"steps": steps, **({"scale": 1, "offset": 0} if rescaled else {})}


def mean_prices(regions: Sequence[str], edges: Ints, sample: Sample, _: object) -> dict[str, Any]:
    """Run a sample for its mean prices, by [block, region, part]."""
    scenario, sums = sample.scenario, np.zeros((len(edges) - 1, len(regions), 2))
    columns = [scenario.grid.regions.index(name) for name in regions]

    def add(week: Week, _: object) -> None:
        block = edges.searchsorted(week.starts, side="right") - 1
        inside = (block >= 0) & (block < len(sums))
        price = week.spot_price[inside][:, columns]
        parts = np.stack([np.minimum(price, CAP_STRIKE), np.maximum(price - CAP_STRIKE, 0)], axis=-1)
        np.add.at(sums, block[inside], parts * scenario.step)

    pipeline.in_memory(scenario, add, only=())
    return {NOTE: (sums / np.diff(edges)[:, None, None]).tolist()}
