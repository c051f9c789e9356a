"""A trader's forecast of the next day's prices, which can be wrong."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.base import View
from simulator.bidding.luck import key_of, swing
from simulator.calendar import DAY
from simulator.jit import compiled, in_place

WEEK = 7 * DAY
NEIGHBOURS = 0.4  # How much a MW of net demand elsewhere counts towards a region's tightness.
HIGHEST_LEARNT = 400.0  # $/MWh. One spike should not make a week of evenings look like it.
LEARN_MINUTES, ERROR_MINUTES = 720, 180  # How often the last week is ranked, and how long one error lasts.


class Outlook:
    """Forecasts how tight each region will be, and expects the price that last week's tightness brought.

    Tightness is demand less wind and solar, plus the plant that is out now. A time that would have been last
    week's tenth tightest is given last week's tenth highest price. Failures and events to come are not known.
    """

    def __init__(self, market: View, regions: Ints, errors: Floats) -> None:
        self.market, self.regions, self.errors = market, regions, errors
        self.slot = max(market.step, 30)
        count, names = len(market.structure.regions), market.structure.regions
        self._keys = np.array([key_of(market.seed, "forecast", names[region]) for region in regions])
        self._mixing = np.full((count, count), NEIGHBOURS) + (1 - NEIGHBOURS) * np.eye(count)
        self._past = np.full((WEEK // self.slot, count), np.nan)
        self._unit_regions = np.array([unit.region for unit in market.structure.units])
        self._spec, self._first, self._learnt_at = None, 0, -WEEK
        self._ahead = np.empty((DAY // self.slot, count))
        self.prices = np.empty((len(regions), DAY // self.slot))

    def update(self) -> Floats:
        """The forecast prices from now on, in a row for each of `regions`."""
        market, now = self.market, self.market.now // self.slot
        if market.spec is not self._spec or now - self._first >= WEEK // self.slot:
            self._load(now)
        net_mw = self._net_mw[now - self._first :]
        _tightness(net_mw, self._unit_regions, self._firm_mw, market.inputs.derate, self._mixing, self._ahead)
        if market.now - self._learnt_at >= LEARN_MINUTES:
            self._learn(now, self._ahead)
        self._past[now % len(self._past)] = self._ahead[0]
        _forecast(
            self.regions, self._keys, self._errors_mw, now, self.slot, self._ahead, self._tightness, self._price,
            self.prices,
        )  # fmt: skip
        return self.prices

    def _load(self, now: int) -> None:
        market = self.market
        self._spec, self._first = market.spec, now  # type: ignore[assignment]
        starts = (now + np.arange((WEEK + DAY) // self.slot)) * self.slot
        net_mw = np.array([market.sample(region.demand, starts) for region in market.spec.regions.values()])
        self._errors_mw = self.errors * net_mw.mean(axis=1)[self.regions]
        self._firm_mw = np.zeros(len(self._unit_regions))
        for index, shape in enumerate(market.structure.units):
            unit = market.spec.units[shape.name]
            size_mw = unit.capacity if isinstance(unit.capacity, float) else np.inf
            if not isinstance(unit.availability, float | None):
                weather_mw = np.clip(market.sample(unit.availability, starts), 0, size_mw)
                net_mw[shape.region] -= weather_mw * market.inputs.derate[index]
            elif size_mw < np.inf:
                self._firm_mw[index] = size_mw
        self._net_mw = net_mw.T @ self._mixing

    def _learn(self, now: int, ahead: Floats) -> None:
        """Rank the last week. Until there is a day of it, prices are guessed from the costs of the plant."""
        market, self._learnt_at = self.market, self.market.now
        slots = np.arange(now - len(self._past), now)
        tightness = self._past[slots % len(self._past)]
        rows = slots[:, None] * (self.slot // market.step) + np.arange(self.slot // market.step)
        prices = np.minimum(market.prices[rows % len(market.prices)], HIGHEST_LEARNT).mean(axis=1)
        known = ~np.isnan(tightness[:, 0] + prices[:, 0])
        if known.sum() >= len(ahead):
            tightness, prices = tightness[known], prices[known]
        else:
            costs = market.srmc[market.srmc > 0]
            top = 2 * float(np.median(costs)) if len(costs) else HIGHEST_LEARNT / 2
            tightness, prices = ahead, np.linspace(0, top, len(ahead))[:, None] + np.zeros_like(ahead)
        self._tightness, self._price = (np.sort(each.T).copy() for each in (tightness, prices))


@in_place
def _tightness(
    net_mw: Floats, regions: Ints, firm_mw: Floats, derate: Floats, mixing: Floats, ahead: Floats
) -> None:
    for region in range(len(mixing)):
        out_mw = 0.0
        for unit in range(len(regions)):
            out_mw += firm_mw[unit] * (1 - derate[unit]) * mixing[regions[unit], region]
        for later in range(len(ahead)):
            ahead[later, region] = net_mw[later, region] + out_mw


@compiled
def _forecast(
    regions: Ints, keys: Ints, errors_mw: Floats, now: int, slot: int, ahead: Floats, tightness: Floats,
    price: Floats, forecast: Floats,
) -> None:  # fmt: skip
    """Errors grow to their full size at half a day ahead. Past last week's tightest time, prices climb on."""
    for row in range(len(regions)):
        known, paid = tightness[regions[row]], price[regions[row]]
        slope = (paid[-1] - paid[0]) / max(known[-1] - known[0], 1.0)
        for later in range(len(ahead)):
            error = (
                swing(keys[row], (now + later) * slot // ERROR_MINUTES) * min(later * slot / 720, 1.0) ** 0.5
            )
            mw = ahead[later, regions[row]] + errors_mw[row] * error
            rank = min(np.searchsorted(known, mw), len(known) - 1)
            forecast[row, later] = paid[rank] + slope * max(mw - known[-1], 0.0)
