"""The market outcomes that contracts settle on, whether from a run in progress or from stored results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from simulator.arrays import DECIMALS, Floats, Ints
from simulator.calendar import billing_week_bounds
from simulator.hedging.contracts.payoffs import Series
from simulator.market.week import Week


@dataclass(frozen=True)
class Spot:
    """Every array has a value for each dispatch interval, which is NaN where it is not known."""

    starts: Ints
    minutes: Ints
    series: Mapping[Series, Floats]
    per_unit: Mapping[int, Mapping[str, float]]
    """What a residue unit is paid, by billing week and direction."""

    @property
    def billing_week(self) -> int:
        """The clock minute at which the first interval's billing week starts."""
        return billing_week_bounds(int(self.starts[0]))[0]

    def weeks(self) -> Iterator[Spot]:
        """One billing week after another."""
        first = 0
        while first < len(self.starts):
            closes = billing_week_bounds(int(self.starts[first]))[1]
            rows = slice(first, int(self.starts.searchsorted(closes)))
            series = {key: values[rows] for key, values in self.series.items()}
            yield Spot(self.starts[rows], self.minutes[rows], series, self.per_unit)
            first = rows.stop


def served_mw(demand_mw: Floats, unserved_mw: Floats) -> Floats:
    """The demand that was met."""
    return (demand_mw.round(DECIMALS) - np.maximum(unserved_mw, 0).round(DECIMALS)).round(DECIMALS)


def of_week(week: Week, wanted: Iterable[Series], per_unit: Mapping[str, float]) -> Spot:
    """A week that has just been run."""
    units = {unit.name: at for at, unit in enumerate(week.shape.units)}

    def values(kind: str, name: str) -> Floats:
        if kind == "output":
            return np.maximum(week.outcome.unit_mw[:, units[name]], 0)
        at = week.grid.regions.index(name)
        own = (
            week.spot_price[:, at]
            if kind == "price"
            else served_mw(week.demand_mw[:, at], week.outcome.unserved_mw[:, at])
        )
        return np.where(week.exists[:, at], own, np.nan)

    paid = {name: float(np.round(amount, DECIMALS)) for name, amount in per_unit.items()}
    series = {key: values(*key).round(DECIMALS) for key in wanted}
    return Spot(week.starts, week.minutes, series, {week.first_day: paid})
