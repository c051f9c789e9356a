"""A trader's forecast of the next day's prices, which can be wrong."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.base import View
from simulator.bidding.counter_rng import key_of, swing
from simulator.calendar import DAY
from simulator.jit import copy, in_place, prepared
from simulator.scenario.schema import Spec

WEEK = 7 * DAY
NEIGHBOURS = 0.4  # How much a MW of net demand elsewhere counts towards a region's tightness.
HIGHEST_LEARNT = 400.0  # $/MWh. One spike should not make a week of evenings look like it.
LEARN_MINUTES, ERROR_MINUTES = 720, 180  # How often the last week is ranked, and how long one error lasts.


class Outlook:
    """Forecasts how tight each region will be, and expects the price that last week's tightness brought.

    Tightness is demand less wind and solar, plus the plant that is out now. A time that would have been last
    week's tenth tightest is given last week's tenth highest price. Failures and events to come are not known.
    """

    def __init__(self, market: View) -> None:
        self.market, self.slot = market, max(market.step, 30)
        count = len(market.structure.regions)
        self._mixing = np.full((count, count), NEIGHBOURS) + (1 - NEIGHBOURS) * np.eye(count)
        self._unit_regions = np.array([unit.region for unit in market.structure.units])
        self._past = np.full((WEEK // self.slot, count), np.nan)
        self._ahead = np.empty((DAY // self.slot, count))
        self._demand_mw = np.zeros((count, (WEEK + DAY) // self.slot))  # From the slot `_first`.
        self._spec: Spec | None = None
        self._first = self._learnt_at = self._forecast_at = -WEEK
        self._views = np.empty((0, 2))
        self._forecast: Callable[[int], None] | None = None
        self._farm_shares: Any = None

    def follow(self, regions: Ints, errors: Floats) -> Ints:
        """Forecast for traders in these regions, with these errors. Returns each one's row of `prices`."""
        views, rows = np.unique(np.column_stack([regions, errors]), axis=0, return_inverse=True)
        if not np.array_equal(views, self._views):
            self._views, self.regions, self._errors_mw = (
                views,
                views[:, 0].astype(np.int64),
                np.empty(len(views)),
            )
            names = self.market.structure.regions
            self._keys = np.array(
                [key_of(self.market.seed, "forecast", names[region]) for region in self.regions]
            )
            self.prices = np.empty((len(views), DAY // self.slot))
            """The forecast from now on. None is above what the region can be paid."""
            self._spec, self._forecast, self._forecast_at = None, None, -WEEK
        return rows.ravel()

    def update(self) -> None:
        """Forecast afresh, once in each slot."""
        market, now = self.market, self.market.now // self.slot
        if now == self._forecast_at:
            return
        self._forecast_at = now
        if now - self._first >= WEEK // self.slot:
            self._first, self._spec = now, None
        if market.spec is not self._spec:
            self._sample(now)
        self._share[:] = market.inputs.derate * market.in_market
        if not np.array_equal(self._share[self._farms], self._farm_shares):
            self._net_off()
        self._look_ahead(now - self._first)
        if market.now - self._learnt_at >= LEARN_MINUTES:
            self._learn(now, self._ahead)
        if self._forecast is None:
            self._forecast = prepared(
                _forecast, self.regions, self._keys, self._errors_mw, self.slot, self._ahead, self._past,
                *self._ranked, market.ceiling, self.prices, later=1,
            )  # fmt: skip
        self._forecast(now)

    def _sample(self, now: int) -> None:
        """Demand and the weather from now on, as the scenario now has them."""
        market, self._spec = self.market, self.market.spec
        later = slice(now - self._first, None)
        starts = (self._first + np.arange(self._demand_mw.shape[1]))[later] * self.slot
        self._demand_mw[:, later] = [
            market.sample(region.demand, starts) for region in market.spec.regions.values()
        ]
        self._errors_mw[:] = self._views[:, 1] * self._demand_mw.mean(axis=1)[self.regions]
        self._firm_mw, self._weather_mw = np.zeros(len(self._unit_regions)), {}
        self._share = np.zeros(len(self._unit_regions))
        for index, shape in enumerate(market.structure.units):
            unit = market.spec.units[shape.name]
            if not isinstance(unit.availability, float | None):
                size_mw = np.inf if unit.capacity is None else market.sample(unit.capacity, starts)
                self._weather_mw[index] = np.minimum(
                    np.maximum(market.sample(unit.availability, starts), 0), size_mw
                )
            elif isinstance(unit.capacity, float):
                self._firm_mw[index] = min(
                    unit.capacity, np.inf if unit.availability is None else unit.availability
                )
        self._later, self._farms, self._farm_shares = later, np.array(list(self._weather_mw), np.int64), None

    def _net_off(self) -> None:
        """Take the wind and solar that is in service from demand."""
        self._farm_shares, net_mw = self._share[self._farms], self._demand_mw.copy()
        for farm, weather_mw in self._weather_mw.items():
            net_mw[self._unit_regions[farm], self._later] -= weather_mw * self._share[farm]
        self._look_ahead = prepared(
            _tightness, net_mw.T @ self._mixing, self._unit_regions, self._firm_mw, self._share, self._mixing,
            self._ahead, later=1,
        )  # fmt: skip

    def _learn(self, now: int, ahead: Floats) -> None:
        """Rank the last week. Until there is a day of it, prices are guessed from the costs of the plant."""
        market, self._learnt_at = self.market, self.market.now
        tightness, prices = np.empty((2, *self._past.T.shape))
        known = _last_week(self._past, market.prices, now, self.slot // market.step, tightness, prices)
        if known >= len(ahead):
            tightness, prices = tightness[:, :known], prices[:, :known]
        else:
            costs = market.srmc[(market.srmc > 0) & (self._share > 0) & (market.inputs.available_mw > 0)]
            top = 2 * float(np.median(costs)) if len(costs) else HIGHEST_LEARNT / 2
            tightness, prices = ahead.T, np.linspace(0, top, len(ahead)) + np.zeros_like(ahead.T)
        self._ranked, self._forecast = [np.sort(each.copy()) for each in (tightness, prices)], None


@in_place
def _last_week(past: Floats, seen: Floats, now: int, per_slot: int, tightness: Floats, prices: Floats) -> int:
    """Put each region's tightness and mean price in the slots that are known in its row, and count those slots."""
    known = 0
    for slot in range(now - len(past), now):
        first = slot * per_slot % len(seen)
        for region in range(len(prices)):
            total = 0.0
            for price in seen[first : first + per_slot, region]:
                total += HIGHEST_LEARNT if price > HIGHEST_LEARNT else price
            tightness[region, known], prices[region, known] = past[slot % len(past), region], total / per_slot
        known += not math.isnan(tightness[0, known] + prices[0, known])
    return known


@in_place
def _tightness(
    net_mw: Floats, regions: Ints, firm_mw: Floats, derate: Floats, mixing: Floats, ahead: Floats, first: int
) -> None:
    out_mw = ahead[0]  # It is the last to be overwritten.
    out_mw[:] = 0.0
    for unit in range(len(regions)):
        for region in range(len(mixing) if derate[unit] != 1 else 0):
            out_mw[region] += firm_mw[unit] * (1 - derate[unit]) * mixing[regions[unit], region]
    for later in range(len(ahead) - 1, -1, -1):
        for region in range(len(mixing)):
            ahead[later, region] = net_mw[first + later, region] + out_mw[region]


@in_place
def _forecast(
    regions: Ints, keys: Ints, errors_mw: Floats, slot: int, ahead: Floats, past: Floats, tightness: Floats,
    price: Floats, ceiling: Floats, forecast: Floats, now: int,
) -> None:  # fmt: skip
    """Errors grow to their full size at half a day ahead. Past last week's tightest time, prices climb on."""
    copy(ahead[0], past[now % len(past)])
    for row in range(len(regions)):
        region = regions[row]
        known, paid = tightness[region], price[region]
        slope = (paid[-1] - paid[0]) / max(known[-1] - known[0], 1.0)
        for later in range(len(ahead)):
            error = swing(keys[row], (now + later) * slot // ERROR_MINUTES) * math.sqrt(
                min(later * slot / 720, 1.0)
            )
            mw = ahead[later, region] + errors_mw[row] * error
            forecast[row, later] = min(
                paid[_rank(known, mw)] + slope * max(mw - known[-1], 0.0), ceiling[region]
            )


@in_place
def _rank(known: Floats, mw: float) -> int:
    """The first place that has at least this much, or else the last. The halving has no branch to mispredict."""
    first, count = np.uint64(0), np.uint64(len(known))
    while count > 1:
        half = count >> np.uint64(1)
        first += half * np.uint64(known[first + half - np.uint64(1)] < mw)
        count -= half
    return int(first)
