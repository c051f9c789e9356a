"""The market under some settings of its regions' bidding, run for its mean prices. Each run is saved."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from simulator import pipeline
from simulator.arrays import Floats, Ints
from simulator.calendar import minute, quarter_bounds, written
from simulator.errors import InputError
from simulator.files.values import Steps
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.market.week import Week
from simulator.results.disk import write_whole
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema.plant import RegionalBidding
from simulator.studies.calibration.targets import Target

LEVEL, TAIL = range(2)
"""The two things that are searched in each region, and the two parts of its price: up to $300, and above."""
COST_POWER = 1 / 3  # The level moves `markup` by a factor, and `cost_scale` by this power of it.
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
        return (np.searchsorted(self.cuts, self.edges[:-1], side="right") - 1) * (not self.behaviour)

    @cached_property
    def weights(self) -> Floats:
        """Each target as a sum over [block, region, part]."""
        found = np.zeros((len(self.targets), len(self.piece), len(self.regions), 2))
        for own, target in zip(found, self.targets, strict=True):
            inside = (self.edges[:-1] >= target.start) & (self.edges[1:] <= target.end)
            shares = inside * np.diff(self.edges) / (target.end - target.start)
            own[:, self.regions.index(target.region)] = np.outer(shares, [target.product == "base", True])
        return found.reshape(len(found), -1)

    def bidding(self, moves: Floats) -> Bidding:
        """Each region's `bidding` under some moves, as a scenario file would hold it."""
        found: Bidding = {}
        for name, own in zip(self.regions, moves.swapaxes(0, 1), strict=True):
            changes: dict[str, tuple[Callable[[float, float], float], Floats]] = {
                "markup": (np.multiply, np.exp(own[:, LEVEL])),
                "withheld": (lambda was, more: min(max(was + more, -1), 1), own[:, TAIL]),
            }
            if not self.behaviour:
                changes["cost_scale"] = np.multiply, np.exp(COST_POWER * own[:, LEVEL])
            found[name] = {key: self._moved(name, key, *change) for key, change in changes.items()}
        return found

    def _moved(self, region: str, key: str, move: Callable[[float, float], float], by: Floats) -> Any:
        was = getattr(self.scenario.spec.regions[region].bidding, key)
        if isinstance(was, float) and self.behaviour and np.ptp(by) == 0:
            return round(float(move(was, by[0])), 3)
        if not isinstance(was, float | Steps):
            raise InputError(f"regions.{region}.bidding.{key} must be a number or steps, to be calibrated.")
        own = [minute(time) for time in was.steps] if isinstance(was, Steps) else []
        times = sorted({*own, *self.edges.tolist(), int(self.edges[0]) - 24 * 60})
        sample, values = self.scenario.sampler(), list[float]()
        for time in times:
            value, block = (
                float(sample(was, np.array([time]))[0]),
                self.edges.searchsorted(time, side="right") - 1,
            )
            moves = self.behaviour or 0 <= block < len(by)
            values.append(
                round(float(move(value, by[min(max(block, 0), len(by) - 1)])) if moves else value, 3)
            )
        changes = [True, *(a != b for a, b in pairwise(values))]
        steps = {
            written(time).removesuffix(" 00:00"): value
            for time, value, differs in zip(times, values, changes, strict=True)
            if differs
            or time in own  # Steps merge by date, so those that are inherited must all be restated.
        }
        rescaled = isinstance(was, Steps) and (was.scale, was.offset) != (1, 0)
        return {"steps": steps, **({"scale": 1, "offset": 0} if rescaled else {})}


@dataclass(frozen=True)
class Runner:
    """Runs the scenario, which may be cut to the targets' span, unless the same run is in `folder`."""

    scenario: Scenario
    regions: Sequence[str]
    edges: Ints
    folder: Path
    fingerprint: str

    def __call__(self, seed: int, bidding: Bidding) -> Floats:
        """Mean prices by [block, region, part]."""
        key = json.dumps([self.fingerprint, list(self.regions), self.edges.tolist(), seed, bidding])
        path = self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"
        try:
            return np.array(json.loads(path.read_bytes()), float).reshape(
                len(self.edges) - 1, len(self.regions), 2
            )
        except (OSError, ValueError, TypeError):
            means = self._run(_under(self.scenario, seed, bidding))
        write_whole(path, json.dumps(means.tolist()))
        return means

    def _run(self, scenario: Scenario) -> Floats:
        sums = np.zeros((len(self.edges) - 1, len(self.regions), 2))
        columns = [scenario.grid.regions.index(name) for name in self.regions]

        def add(week: Week, _: object) -> None:
            block = self.edges.searchsorted(week.starts, side="right") - 1
            inside = (block >= 0) & (block < len(sums))
            price = week.spot_price[inside][:, columns]
            parts = np.stack([np.minimum(price, CAP_STRIKE), np.maximum(price - CAP_STRIKE, 0)], axis=-1)
            np.add.at(sums, block[inside], parts * scenario.step)

        pipeline.in_memory(scenario.writing([]), add, only=())
        return sums / np.diff(self.edges)[:, None, None]


def _under(scenario: Scenario, seed: int, bidding: Bidding) -> Scenario:
    """The scenario with another seed and bidding. Neither can make it invalid, so it is not checked again."""

    def changed(spec: Any) -> Any:
        regions = dict(spec.regions)
        for name, keys in bidding.items():
            own = RegionalBidding.model_validate({"cost_scale": regions[name].bidding.cost_scale, **keys})
            regions[name] = regions[name].model_copy(update={"bidding": own})
        return spec.model_copy(update={"seed": seed, "regions": regions})

    specs = {id(spec): changed(spec) for spec in (scenario.spec, *(epoch.spec for epoch in scenario.epochs))}
    epochs = tuple(replace(epoch, spec=specs[id(epoch.spec)]) for epoch in scenario.epochs)
    return replace(scenario, spec=specs[id(scenario.spec)], epochs=epochs)
