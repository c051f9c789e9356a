"""When units, interconnectors and the lines behind constraints are out of service.

An outage depends only on the seed, the thing's name and the date, so it is the same in any run that holds it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import simpy

from simulator.calendar import DAY, minute, stamp, written
from simulator.files.values import minutes
from simulator.market.journal import Journal
from simulator.random_streams import stream
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema.plant import Constraint, Interconnector, Outages, Unit
from simulator.scenario.series import Staircase

Process = Generator[simpy.Event, Any, None]
Spell = tuple[float, float, float]
"""The start and end of an outage in clock minutes, and the share of capacity that it takes."""
SEASON_DAYS = 92  # Of autumn from March, and of spring from September.
BLOCK, MONTH = 365 * DAY, 30 * DAY
LONGEST_REPAIR = 15  # Times the mean.


@dataclass(frozen=True)
class Asset:
    """Something that can be out: a `unit`, a `link` or a `constraint`."""

    scenario: Scenario
    kind: str
    name: str
    spec: Unit | Interconnector | Constraint

    @property
    def is_always_in(self) -> bool:
        return not (self.spec.outages or self.spec.opens or self.spec.closes)

    @cached_property
    def service(self) -> tuple[int, int]:
        """The part of the run from its opening to its closing, in whole steps."""
        start, end, step = self.scenario.start, self.scenario.end, self.scenario.step
        opens, closes = self.spec.opens, self.spec.closes
        first, last = minute(opens) if opens else start, minute(closes) if closes else end
        return min(max(first + -first % step, start), end), min(max(last - last % step, start), end)

    @cached_property
    def sources(self) -> list[tuple[str, list[Spell]]]:
        """Each way in which it goes out, with its spells in the run. The shares that they leave multiply."""
        outages, step, (first, last) = self.spec.outages or Outages(), self.scenario.step, self.service
        key = self.scenario.spec.seed, "outage", self.kind, self.name
        planned = [(minute(p.start), minute(p.until), p.loss) for p in outages.planned]
        off_step = [spell for spell in planned if spell[0] % step or spell[1] % step]
        yearly = _maintenance(key, first, last, outages)
        partial = outages.partial_rate, outages.partial_repair, outages.partial_loss
        drawn = [
            ("forced", _failures((*key, "full"), first, last, outages.forced_rate, outages.repair, 1.0)),
            ("forced", _failures((*key, "partial"), first, last, *partial)),
            *(("planned", [spell]) for spell in planned if spell not in off_step),
            ("planned", _in_whole_steps(off_step, step)),
            ("planned", (part for spell in yearly for part in _in_whole_steps([spell], step))),
        ]
        found = [(kind, list(_inside(spells, first, last, step))) for kind, spells in drawn]
        found.append(("dated", list(_inside(self._dated(), self.scenario.start, self.scenario.end, step))))
        return [source for source in found if source[1]]

    def _dated(self) -> Iterator[Spell]:
        """Before it opens, while it is commissioned, and after it closes."""
        first, last = self.service
        yield self.scenario.start, first, 1.0
        if self.spec.opens and (length := minutes(getattr(self.spec, "commissioning", None) or timedelta())):
            opens, months = minute(self.spec.opens), -(-length // MONTH)
            for month in range(months):
                begins, ends = opens + month * MONTH, opens + min((month + 1) * MONTH, length)
                yield max(begins, first), min(ends, last), 1 - (month + 0.5) / months
        yield last, self.scenario.end, 1.0

    @cached_property
    def in_service(self) -> Staircase:
        """The share that is in service over the run."""
        spells = [spell for _, of_source in self.sources for spell in of_source]
        times = [self.scenario.start, self.scenario.end, *(time for spell in spells for time in spell[:2])]
        edges = np.unique(np.array(times, np.int64))
        shares = np.ones(len(edges) - 1)
        for begins, ends, loss in spells:
            shares[slice(*edges.searchsorted([begins, ends]))] *= 1 - loss
        return Staircase(edges, shares)

    def processes(
        self, env: simpy.Environment, derate: Callable[[float, bool], None], journal: Journal
    ) -> Iterator[Process]:
        """One for each source. `derate(share, sudden)` tells the market how much is in service."""
        in_service: dict[int, float] = {}
        start, end, step = self.scenario.start, self.scenario.end, self.scenario.step

        def run(number: int, kind: str, spells: list[Spell]) -> Process:
            for (first, last, loss), following in zip(spells, [*spells[1:], None], strict=True):
                yield env.timeout(first - env.now)
                in_service[number] = 1 - loss
                derate(math.prod(in_service.values()), kind == "forced")
                if kind != "dated":
                    until = written(int(last)) if last < end else "the end of the run, or later"
                    journal.event(int(first), f"{kind}_outage", self.name, f"{loss:.0%} out until {until}.")
                if not (following and following[0] == last):
                    yield env.timeout(last - env.now)
                    in_service[number] = 1
                    derate(math.prod(in_service.values()), False)

        def announce() -> Process:
            for time, kind, verb in zip(self.service, ("opens", "closes"), ("Enters", "Leaves"), strict=True):
                if start < time < end:
                    yield env.timeout(time - env.now)
                    journal.event(time, kind, self.name, f"{verb} service.")

        outages = self.spec.outages or Outages()
        times = [minute(time) for planned in outages.planned for time in (planned.start, planned.until)]
        if any(time % step for time in (*times, minutes(outages.maintenance or timedelta()))):
            journal.note(
                f"Planned outages, first that of {self.name}, start or end within a {step}-minute step. "
                "Such an interval loses capacity in proportion to the time that is out.",
                "outages off the step",
            )
        if any(time and minute(time) % step for time in (self.spec.opens, self.spec.closes)):
            journal.note(
                f"{self.name} opens or closes within a {step}-minute step, and serves only in whole intervals.",
                "dates off the step",
            )
        yield announce()
        yield from (run(number, *source) for number, source in enumerate(self.sources))


def _inside(spells: Any, start: int, end: int, step: int) -> Iterator[Spell]:
    """Spells rounded to the step, and cut to a span."""
    for begins, ends, loss in spells:
        first, last = max(round(begins / step) * step, start), min(round(ends / step) * step, end)
        if last > first:
            yield first, last, loss


def _in_whole_steps(spells: Sequence[Spell], step: int) -> Iterator[Spell]:
    """Spells that start and end on the step, and take as much from each interval as the given ones do."""
    times = {time for spell in spells for time in spell[:2]}
    for first, last in pairwise(sorted({edge for t in times for edge in (t - t % step, t + -t % step)})):
        in_service = sum(
            (b - a) * math.prod(1 - loss for begins, ends, loss in spells if begins <= a < ends)
            for a, b in pairwise(sorted({first, last, *(t for t in times if first < t < last)}))
        )
        if in_service < last - first:
            yield first, last, 1 - in_service / (last - first)


def _failures(
    key: tuple[Any, ...], start: int, end: int, rate: float, repair: timedelta, loss: float
) -> Iterator[Spell]:
    """Faults arrive at random and may overlap, so each year's can be drawn without those before.

    Their rate and length are those for which the thing is out a share `rate` of the time, for `repair` on average.
    """
    if not rate or end <= start:
        return
    gap = minutes(repair) * (1 - rate) / rate
    length = -math.log1p(-rate) * gap
    begins = ends = -math.inf
    for block in range(max(int(start - LONGEST_REPAIR * length) // BLOCK, 0), end // BLOCK + 1):
        # So far above a block's mean count of faults that it always lasts.
        ample = int(1.5 * BLOCK / gap) + 20
        draws = stream(*key, block).standard_exponential((ample, 2))
        arrivals = block * BLOCK + gap * draws[:, 0].cumsum()
        repairs = arrivals + length * np.minimum(draws[:, 1], LONGEST_REPAIR)
        counts = (arrivals < min((block + 1) * BLOCK, end)) & (repairs > start)
        for arrival, repaired in zip(arrivals[counts].tolist(), repairs[counts].tolist(), strict=True):
            if arrival > ends:
                if ends > begins:
                    yield begins, ends, loss
                begins = arrival
            ends = max(ends, repaired)
    if ends > begins:
        yield begins, ends, loss


def _maintenance(key: tuple[Any, ...], start: int, end: int, outages: Outages) -> Iterator[Spell]:
    if not (length := outages.maintenance):
        return
    ends = 0
    for year in range(stamp(start).item().year - 1, stamp(end).item().year + 1):
        rng = stream(*key, "maintenance", year)
        months, days = (
            (outages.maintenance_months, 30)
            if outages.maintenance_months
            else ((3, 9), SEASON_DAYS - length.days)
        )
        begins = minute(f"{year}-{months[rng.integers(len(months))]:02}-01") + DAY * int(rng.integers(days))
        yield max(begins, ends), (ends := begins + minutes(length)), 1.0
