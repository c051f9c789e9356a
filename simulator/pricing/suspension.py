"""Prices in a suspended region (clause 3.14.5): a schedule made from its own earlier spot prices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY, stamp, working_days
from simulator.pricing.cumulative import SLOT
from simulator.pricing.scaling import Limit, Paths
from simulator.scenario.schema.rules import Rules
from simulator.scenario.series import Sampler

HALF_HOUR, WINDOW_DAYS = 30, 28
TUESDAY = 5  # Of the days since 1970, modulo 7.
LAG_DAYS = 16  # The window closes at the end of the Saturday 17 days before the schedule's Tuesday.


def window(at: int) -> tuple[int, int]:
    """The clock minutes between which lie the prices behind the schedule for a time. It runs Tuesday to Monday."""
    day = at // DAY
    closes = day - (day - TUESDAY) % 7 - LAG_DAYS
    return (closes - WINDOW_DAYS) * DAY, closes * DAY


class Schedules:
    """Remembers spot prices, and gives each suspended region's price."""

    def __init__(self, regions: Sequence[str], sample: Sampler) -> None:
        self.regions, self.sample = regions, sample
        self._days: dict[int, Floats] = {}  # By region and five minutes.
        self._made: dict[tuple[int, int], Floats] = {}

    def remember(self, starts: Ints, minutes: Ints, prices: Floats) -> None:
        """Keep the prices of some intervals, which have a column for each region, and forget those too old to need."""
        counts = minutes // SLOT
        slots = np.repeat(starts // SLOT - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        (days, places), prices = np.divmod(slots, DAY // SLOT), np.repeat(prices, counts, axis=0)
        for day in np.unique(days).tolist():
            kept = self._days.setdefault(day, np.full((len(self.regions), DAY // SLOT), np.nan))
            kept[:, places[days == day]] = prices[days == day].T
        oldest = window(int(starts[0]))[0] // DAY
        self._days = {day: kept for day, kept in self._days.items() if day >= oldest}

    def prices(self, rules: Rules, cap: float, start: int, length: int) -> dict[int, float]:
        """Each suspended region's price for an interval, held within the administered cap and floor."""
        found, day = {}, start // DAY
        for name in rules.suspension.regions:
            if (given := rules.suspension.schedule.get(name)) is not None:
                price = self.sample(given, np.array([start]))
            else:
                half_hours = np.arange(start, start + length, HALF_HOUR) % DAY // HALF_HOUR
                price = self._of_day(self.regions.index(name), day)[half_hours]
            found[self.regions.index(name)] = min(max(float(price.mean()), -cap), cap)
        return found

    def _of_day(self, region: int, day: int) -> Floats:
        """The mean price in each half-hour of the window's days that are like this one: working days, or the rest."""
        if (region, day) not in self._made:
            days = np.arange(*(edge // DAY for edge in window(day * DAY)))
            working = working_days(self.regions[region], stamp(np.append(days, day) * DAY))
            like_days = days[working[:-1] == working[-1]]
            alike = [self._days[earlier][region] for earlier in like_days if earlier in self._days]
            by_half_hour = np.reshape(alike, (len(alike), DAY // HALF_HOUR, -1))
            self._made[region, day] = np.asarray(np.nanmean(by_half_hour, axis=(0, 2))).round(2)
        return self._made[region, day]


def scheduled(
    prices: Sequence[float], schedule: dict[int, float], paths: Paths | None
) -> tuple[list[float], dict[int, Limit]]:
    """The prices with the schedule's in place. A region that exports to a suspended one is limited, as in scaling."""
    found = [schedule.get(region, price) for region, price in enumerate(prices)]
    reasons: dict[int, Limit] = {}
    if not paths:
        return found, reasons
    for region, price in sorted(schedule.items()):
        for limit in paths.carry(Limit(region, price, region, True)):
            if limit.price < found[limit.region]:
                found[limit.region], reasons[limit.region] = limit.price, limit
    return found, reasons
