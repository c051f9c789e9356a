"""The market outcomes that contracts settle on, whether from a run in progress or from stored results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simulator.arrays import DECIMALS, Floats, Ints
from simulator.calendar import DAY, billing_week_bounds
from simulator.hedging.contracts.payoffs import Series, in_profile
from simulator.market.week import Week
from simulator.settlement import energy

MOST_KEPT_VALUES = 5_000_000


class BillingWeek(NamedTuple):
    """The part of one that a `Spot` holds. Times are clock minutes."""

    first_day: int
    start: int
    end: int
    rows: slice
    days: slice


@dataclass(frozen=True)
class Spot:
    """A series has a value for each dispatch interval, or for `revenue` each day. It is NaN where it is not known."""

    starts: Ints
    minutes: Ints
    series: Mapping[Series, Floats]
    per_unit: Mapping[int, Mapping[str, float]]
    """What a residue unit is paid, by billing week and direction."""
    _hours: dict[Any, Any] = field(default_factory=dict)

    @cached_property
    def _day_firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.starts // DAY, prepend=-1))

    @cached_property
    def days(self) -> Ints:
        """Its calendar days, since 1970."""
        return self.starts[self._day_firsts] // DAY

    @cached_property
    def has_gaps(self) -> bool:
        return any(np.isnan(values).any() for values in self.series.values())

    @cached_property
    def weeks(self) -> list[BillingWeek]:
        found, first = [], 0
        while first < len(self.starts):
            opens, closes = billing_week_bounds(start := int(self.starts[first]))
            last = int(self.starts.searchsorted(closes))
            days = self.days.searchsorted([opens // DAY, closes // DAY])
            end = int(self.starts[last - 1] + self.minutes[last - 1])
            found.append(BillingWeek(opens, start, end, slice(first, last), slice(*days.tolist())))
            first = last
        return found

    def by_day(self, values: Floats) -> Floats:
        """Sums over each day, along the last axis."""
        return np.add.reduceat(values, self._day_firsts, axis=-1)

    def hours(self, span: tuple[int, int], profile: str = "base", region: str = "") -> Floats:
        """How much of each interval falls in a period and a profile. Many contracts share these."""
        kept, key = self._hours, (span, profile, region)
        if key not in kept:
            if len(kept) * len(self.starts) > MOST_KEPT_VALUES:
                kept.clear()
            if (profile, region) not in kept:
                kept[profile, region] = in_profile(profile, region, self.starts)
            inside = np.minimum(self.starts + self.minutes, span[1]) - np.maximum(self.starts, span[0])
            kept[key] = np.maximum(inside, 0) / 60 * kept[profile, region]
        return kept[key]


def served_mw(demand_mw: Floats, unserved_mw: Floats) -> Floats:
    """The demand that was met."""
    return (demand_mw.round(DECIMALS) - np.maximum(unserved_mw, 0).round(DECIMALS)).round(DECIMALS)


def of_week(week: Week, wanted: Iterable[Series], per_unit: Mapping[str, float]) -> Spot:
    """A week that has just been run."""
    units = {unit.name: at for at, unit in enumerate(week.shape.units)}
    wanted = list(wanted)
    earned: Any = energy.by_day(week) if any(kind == "revenue" for kind, _ in wanted) else None

    def values(kind: str, name: str) -> Floats:
        if kind == "revenue":
            return (earned.revenue[units[name]] + earned.fcas_revenue[units[name]]).round(2)
        if kind == "output":
            return np.maximum(week.outcome.unit_mw[:, units[name]], 0)
        at = week.grid.regions.index(name)
        if kind == "price":
            return np.where(week.exists[:, at], week.spot_price[:, at], np.nan)
        demand_mw = np.where(week.exists[:, at], week.demand_mw[:, at], np.nan)
        return served_mw(demand_mw, week.outcome.unserved_mw[:, at])

    paid = {name: float(np.round(amount, DECIMALS)) for name, amount in per_unit.items()}
    series = {key: values(*key).round(DECIMALS) for key in wanted}
    return Spot(week.starts, week.minutes, series, {week.first_day: paid})
