"""Forced and planned outages of units and interconnectors, as processes on the clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any

import simpy

from simulator.calendar import DAY, minute, stamp, written
from simulator.chance import stream
from simulator.files.values import minutes
from simulator.market.journal import Journal
from simulator.scenario.schema.plant import Outages

Process = Generator[simpy.Event, Any, None]
Spell = tuple[float, float, float]
"""The start and end of an outage in clock minutes, and the share of capacity that it takes."""
MAINTENANCE_SEASONS = ((3, 1), (9, 1))
SEASON_DAYS = 92


@dataclass(frozen=True)
class Asset:
    """Something that can fail. `derate(share, sudden)` tells the market how much of it is in service."""

    kind: str
    name: str
    outages: Outages
    derate: Callable[[float, bool], None]


def processes(
    env: simpy.Environment, asset: Asset, seed: int, step: int, journal: Journal
) -> Iterator[Process]:
    """One process for each way in which an asset goes out. The shares that they leave in service multiply."""
    own, start = asset.outages, int(env.now)
    in_service: dict[int, float] = {}

    def run(number: int, kind: str, spells: Iterator[Spell]) -> Process:
        for begins, ends, loss in spells:
            first, last = (max(round(time / step) * step, start) for time in (begins, ends))
            if last > first:
                yield env.timeout(max(first - env.now, 0))
                in_service[number] = 1 - loss
                asset.derate(math.prod(in_service.values()), kind == "forced")
                journal.event(first, f"{kind}_outage", asset.name, f"{loss:.0%} out until {written(last)}.")
                yield env.timeout(max(last - env.now, 0))
                in_service[number] = 1
                asset.derate(math.prod(in_service.values()), False)

    key = seed, "outage", asset.kind, asset.name
    planned = [(minute(p.start), minute(p.until), p.loss) for p in own.planned]
    off_step = [spell for spell in planned if spell[0] % step or spell[1] % step]
    if off_step or minutes(own.maintenance or timedelta()) % step:
        journal.note(
            f"Planned outages, first that of {asset.name}, start or end within a {step}-minute step. "
            "Such an interval loses capacity in proportion to the time that is out.",
            "outages off the step",
        )
    yearly = _maintenance(key, start, own.maintenance) if own.maintenance else ()
    sources = [
        ("forced", _failures(stream(*key, "full"), start, own.forced_rate, own.repair, 1.0)),
        (
            "forced",
            _failures(stream(*key, "partial"), start, own.partial_rate, own.partial_repair, own.partial_loss),
        ),
        *(("planned", iter([spell])) for spell in planned if spell not in off_step),
        ("planned", _in_whole_steps(off_step, step)),
        ("planned", (part for spell in yearly for part in _in_whole_steps([spell], step))),
    ]
    for number, (kind, spells) in enumerate(sources):
        yield run(number, kind, spells)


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


def _failures(luck: Any, now: float, rate: float, repair: timedelta, loss: float) -> Iterator[Spell]:
    """A two-state Markov process, which is already out at the start as often as at any other time."""
    if not rate:
        return
    down = minutes(repair)
    up = down * (1 - rate) / rate
    wait = (luck.random() >= rate) * luck.exponential(up)
    while now < minute("2201-01-01"):
        begins = now + wait
        now, wait = begins + luck.exponential(down), luck.exponential(up)
        yield begins, now, loss


def _maintenance(key: tuple[Any, ...], start: int, length: timedelta) -> Iterator[Spell]:
    for year in range(stamp(start).item().year, 2201):
        luck = stream(*key, "maintenance", year)
        month, day = MAINTENANCE_SEASONS[luck.integers(2)]
        begins = minute(f"{year}-{month:02}-{day:02}") + DAY * int(luck.integers(SEASON_DAYS - length.days))
        yield begins, begins + minutes(length), 1.0
