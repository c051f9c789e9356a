"""A trader's forecast of the next day's prices, which can be wrong."""

from __future__ import annotations

import math

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.base import View
from simulator.bidding.counter_rng import key_of, swing
from simulator.calendar import DAY
from simulator.jit import copy, in_place, prepared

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
        self._ahead, self._errors_mw = np.empty((DAY // self.slot, count)), np.empty(len(regions))
        self.prices = np.empty((len(regions), DAY // self.slot))
        """The forecast from now on, in a row for each of `regions`. None is above what the region can be paid."""

    def update(self) -> None:
        """Forecast afresh."""
        market, now = self.market, self.market.now // self.slot
        if market.spec is not self._spec or now - self._first >= WEEK // self.slot:
            self._load(now)
        self._look_ahead(now - self._first)
        if market.now - self._learnt_at >= LEARN_MINUTES:
            self._learn(now, self._ahead)
        self._forecast(now)

    def _load(self, now: int) -> None:
        market = self.market
        self._spec, self._first = market.spec, now  # type: ignore[assignment]
        starts = (now + np.arange((WEEK + DAY) // self.slot)) * self.slot
        net_mw = np.array([market.sample(region.demand, starts) for region in market.spec.regions.values()])
        self._errors_mw[:] = self.errors * net_mw.mean(axis=1)[self.regions]
        firm_mw = np.zeros(len(self._unit_regions))
        for index, shape in enumerate(market.structure.units):
            unit = market.spec.units[shape.name]
            size_mw = unit.capacity if isinstance(unit.capacity, float) else np.inf
            if not isinstance(unit.availability, float | None):
                weather_mw = np.minimum(np.maximum(market.sample(unit.availability, starts), 0), size_mw)
                net_mw[shape.region] -= weather_mw * market.inputs.derate[index]
            elif size_mw < np.inf:
                firm_mw[index] = size_mw
        self._look_ahead = prepared(
            _tightness, net_mw.T @ self._mixing, self._unit_regions, firm_mw, market.inputs.derate, self._mixing,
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
            costs = market.srmc[market.srmc > 0]
            top = 2 * float(np.median(costs)) if len(costs) else HIGHEST_LEARNT / 2
            tightness, prices = ahead.T, np.linspace(0, top, len(ahead)) + np.zeros_like(ahead.T)
        ranked = (np.sort(each.copy()) for each in (tightness, prices))
        self._forecast = prepared(
            _forecast, self.regions, self._keys, self._errors_mw, self.slot, ahead, self._past, *ranked, market.ceiling,
            self.prices, later=1,
        )  # fmt: skip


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
