"""A trader's forecast of the next day's prices, which can be wrong."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import View
from simulator.bidding.counter_rng import key_of, swing
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.jit import bind, copy, kernel
from simulator.scenario.schema import Spec

WEEK = 7 * DAY
NEIGHBOURS = 0.4  # How much a MW of net demand elsewhere counts towards a region's tightness.
HIGHEST_LEARNT = 400.0  # $/MWh. One spike should not make a week of evenings look like it.
LEARN_MINUTES, ERROR_MINUTES = 720, 180  # How often the last week is ranked, and how long one error lasts.
FULL_ERROR_MINUTES = 720  # How far ahead an error has grown to its full size.


class Tightness(NamedTuple):
    """In MW, by slot and region."""

    slot: int  # Its minutes.
    net_mw: Floats  # Demand less wind and solar, for the eight days that have been sampled.
    ahead: Floats  # The next day's, with the plant that is out now.
    past: Floats  # The last week's, round a ring.
    mixing: Floats  # By region and region: how much a MW in one counts in the other.
    firm_mw: Floats  # By unit: what an outage would take, where that does not follow the weather.


class Ranks(NamedTuple):
    """Each region's tightness and prices of the last week, lowest first, as far as `known[0]`."""

    mw: Floats
    price: Floats
    known: Ints


class PriceForecast:
    """Forecasts how tight each region will be, and expects the price that last week's tightness brought.

    Tightness is demand less wind and solar, plus the plant that is out now. A time that would have been last
    week's tenth tightest is given last week's tenth highest price. Failures and events to come are not known.
    """

    def __init__(self, market: View) -> None:
        self.market, self.slot = market, max(market.step, 30)
        regions, day, week = len(market.structure.regions), DAY // self.slot, WEEK // self.slot
        self._demand_mw = np.zeros((regions, week + day))  # From the slot `_first`.
        self._tightness = Tightness(
            self.slot,
            net_mw=np.zeros((week + day, regions)),
            ahead=np.zeros((day, regions)),
            past=np.full((week, regions), np.nan),
            mixing=np.full((regions, regions), NEIGHBOURS) + (1 - NEIGHBOURS) * np.eye(regions),
            firm_mw=np.zeros(len(market.unit_region)),
        )
        self._ranks = Ranks(np.zeros((regions, week)), np.zeros((regions, week)), np.zeros(1, np.int64))
        self._first = self._learnt_at = self._forecast_at = -WEEK
        self._views = np.empty((0, 2))

    def follow(self, regions: Ints, errors: Floats) -> tuple[Ints, Floats]:
        """Forecast for traders in these regions, with these errors. Returns each one's row, and the rows.

        Each `update` writes the prices from then on into those rows. None is above what its region can be paid.
        """
        market = self.market
        views, rows = np.unique(np.column_stack([regions, errors]), axis=0, return_inverse=True)
        if not np.array_equal(views, self._views):
            regions = views[:, 0].astype(np.int64)
            keys = [key_of(market.seed, "forecast", market.structure.regions[region]) for region in regions]
            self._views, self._traders = views, table(region=regions, key=keys, error_mw=np.zeros(len(views)))
            self._prices, self._forecast_at = np.empty((len(views), DAY // self.slot)), -WEEK
            self._look_ahead = bind(_look_ahead, self._tightness, market)
            self._rank = bind(_last_week, self._tightness, self._ranks, market)
            self._forecast = bind(
                _forecast, self._traders, self._tightness, self._ranks, market, self._prices
            )
            self._spec: Spec | None = None
        return rows.ravel(), self._prices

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
        if (shares := (market.inputs.derate * market.in_market)[self._farms]).tobytes() != self._shares:
            self._take_off_farms(shares)
        self._look_ahead(now - self._first)
        if market.now - self._learnt_at >= LEARN_MINUTES:
            self._learn(now)
        self._forecast(now)

    def _sample(self, now: int) -> None:
        """Demand and the weather from now on, as the scenario now has them."""
        market, sample, firm_mw = self.market, self.market.sample, self._tightness.firm_mw
        self._spec, self._to_come = market.spec, slice(now - self._first, None)
        starts = np.arange(now, self._first + self._demand_mw.shape[1]) * self.slot
        for row, region in zip(self._demand_mw, market.spec.regions.values(), strict=True):
            row[self._to_come] = sample(region.demand, starts)
        self._traders["error_mw"] = self._views[:, 1] * self._demand_mw.mean(axis=1)[self._traders["region"]]
        self._weather_mw, firm_mw[:] = {}, 0.0
        for index, shape in enumerate(market.structure.units):
            unit = market.spec.units[shape.name]
            if not isinstance(unit.availability, float | None):
                size_mw: Any = np.inf if unit.capacity is None else sample(unit.capacity, starts)
                self._weather_mw[index] = np.minimum(
                    np.maximum(sample(unit.availability, starts), 0), size_mw
                )
            elif isinstance(unit.capacity, float):
                firm_mw[index] = min(
                    unit.capacity, np.inf if unit.availability is None else unit.availability
                )
        self._farms = np.array(list(self._weather_mw), np.int64)
        self._shares: bytes | None = None

    def _take_off_farms(self, shares: Floats) -> None:
        """Take from demand the share of each farm that is now in service."""
        self._shares, net_mw = shares.tobytes(), self._demand_mw.copy()
        for (farm, weather_mw), share in zip(self._weather_mw.items(), shares, strict=True):
            net_mw[self.market.unit_region[farm], self._to_come] -= weather_mw * share
        self._tightness.net_mw[:] = net_mw.T @ self._tightness.mixing

    def _learn(self, now: int) -> None:
        """Rank the last week. Until there is a day of it, prices are guessed from the costs of the plant."""
        market, ranks, ahead = self.market, self._ranks, self._tightness.ahead
        self._learnt_at, known = market.now, self._rank(now)
        if known < len(ahead):
            offering = market.in_market & (market.inputs.derate > 0) & (market.inputs.available_mw > 0)
            costs, known = market.srmc[offering & (market.srmc > 0)], len(ahead)
            top = 2 * float(np.median(costs)) if len(costs) else HIGHEST_LEARNT / 2
            ranks.mw[:, :known], ranks.price[:, :known] = ahead.T, np.linspace(0, top, known)
        ranks.known[0] = known
        ranks.mw[:, :known].sort()
        ranks.price[:, :known].sort()


@kernel
def _last_week(tightness: Tightness, ranks: Ranks, market: View, now: int) -> int:
    """Put each region's tightness and mean price in the slots that are known in its row, and count those slots."""
    past, per_slot, known = tightness.past, tightness.slot // market.step, 0
    for slot in range(now - len(past), now):
        first = slot * per_slot % len(market.prices)
        for region in range(len(ranks.price)):
            total = 0.0
            for price in market.prices[first : first + per_slot, region]:
                total += HIGHEST_LEARNT if price > HIGHEST_LEARNT else price  # NaN stays NaN.
            ranks.mw[region, known] = past[slot % len(past), region]
            ranks.price[region, known] = total / per_slot
        if not math.isnan(ranks.mw[0, known] + ranks.price[0, known]):
            known += 1
    return known


@kernel
def _look_ahead(tightness: Tightness, market: View, first: int) -> None:
    ahead, mixing = tightness.ahead, tightness.mixing
    out_mw = ahead[0]  # It is the last to be overwritten.
    out_mw[:] = 0.0
    for unit, home in enumerate(market.unit_region):
        share = market.inputs.derate[unit] if market.in_market[unit] else 0.0
        if share != 1:
            for region in range(len(mixing)):
                out_mw[region] += tightness.firm_mw[unit] * (1 - share) * mixing[home, region]
    for later in range(len(ahead) - 1, -1, -1):
        for region in range(len(mixing)):
            ahead[later, region] = tightness.net_mw[first + later, region] + out_mw[region]


@kernel
def _forecast(
    traders: Records, tightness: Tightness, ranks: Ranks, market: View, prices: Floats, now: int
) -> None:
    """Past last week's tightest time, prices climb on at its mean slope."""
    ahead, slot = tightness.ahead, tightness.slot
    copy(ahead[0], tightness.past[now % len(tightness.past)])
    for row, trader in enumerate(traders):
        region, key, error_mw = trader.region, trader.key, trader.error_mw
        known, paid = ranks.mw[region, : ranks.known[0]], ranks.price[region, : ranks.known[0]]
        slope = (paid[-1] - paid[0]) / max(known[-1] - known[0], 1.0)
        for later in range(len(ahead)):
            grown = math.sqrt(min(later * slot / FULL_ERROR_MINUTES, 1.0))
            mw = ahead[later, region] + error_mw * (swing(key, (now + later) * slot // ERROR_MINUTES) * grown)
            price = paid[_place(known, mw)] + slope * max(mw - known[-1], 0.0)
            prices[row, later] = min(price, market.ceiling[region])


@kernel
def _place(known: Floats, mw: float) -> int:
    """The first place that has at least this much, or else the last. The halving has no branch to mispredict."""
    first, count = np.uint64(0), np.uint64(len(known))
    while count > 1:
        half = count >> np.uint64(1)
        first += half * np.uint64(known[first + half - np.uint64(1)] < mw)
        count -= half
    return int(first)
