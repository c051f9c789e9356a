"""A battery that trades the daily spread, on past prices or on a forecast."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import CENT, Strategy, View, missing, running_cost
from simulator.bidding.planning import BIDS, OFFERS, Planner
from simulator.bidding.rebidding import RebidOptions
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.files.values import Flag, Positive, Share
from simulator.jit import bind, kernel
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

FIRST_BID, FIRST_OFFER = 0.0, 300.0  # $/MWh, until there is a price to go by.
RANK_MINUTES = 240  # How often the last day's prices are ranked afresh.


class Battery(Strategy):
    """Sells in the dearest hours and buys in the cheapest, as judged by the last 24 hours' prices.

    With two hours of energy in store it asks the price that the dearest two hours reached, and with one hour
    of room it bids what the cheapest hour cost. The two are kept apart by its round-trip loss and `srmc`.
    With `look_ahead` it plans the next 24 hours on a forecast instead, so that it fills before a tight evening.
    """

    follows = ("capacity", "availability", "load_capacity", "srmc")

    class Options(RebidOptions):
        cycles: Positive = 1.0
        """How many times a day it aims to fill and empty. More makes it accept a narrower spread."""
        look_ahead: Flag = False
        """Whether it goes by a forecast of demand, wind and sun."""
        forecast_error: Share = 0.03
        """That forecast's error half a day ahead, as a share of the region's demand (a standard deviation)."""

    def __init__(self, market: View) -> None:
        super().__init__(market)
        self.planner = Planner(market)
        self._ranked = np.empty((len(market.structure.regions), DAY // market.step))
        self._known, self._rank_at = 0, market.now

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        market = self.market
        batteries = table(
            index=units,
            region=self.regions,
            storage=market.storage[units],
            efficiency=[unit.efficiency for unit in self.plant],
            cycles=self.option("cycles"),
        )
        looks_ahead = self.option("look_ahead") > 0
        self._any_plans, self._any_looks_back = looks_ahead.any(), not looks_ahead.all()
        if self._any_plans:
            self.planner.follow(batteries[looks_ahead], self.option("forecast_error")[looks_ahead])
        if self._any_looks_back:
            self._bid = bind(_bid, batteries[~looks_ahead], self._ranked, market)

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        yield from missing(unit, "capacity", "load_capacity", "storage")
        if unit.bids is not None:
            yield "to make its own bids, so remove bids"

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return (OFFERS, BIDS) if options.look_ahead else (1, 1)

    def bid(self) -> None:
        if self._any_plans:
            self.planner.bid()
        if self._any_looks_back:
            if (now := self.market.now) >= self._rank_at:
                self._known, self._rank_at = self._rank(), now - now % RANK_MINUTES + RANK_MINUTES
            self._bid(self._known)

    def _rank(self) -> int:
        """Put each region's prices of the last 24 hours in a row, lowest first. Returns how many are known."""
        known = _last_day(self.market.prices, self.market.now // self.market.step, self._ranked)
        self._ranked.sort()
        return known


@kernel
def _last_day(prices: Floats, interval: int, rows: Floats) -> int:
    known = 0
    for back in range(rows.shape[1]):
        by_region = prices[(interval - 1 - back) % len(prices)]
        if not np.isnan(by_region[0]):
            known += 1
        for region in range(len(rows)):
            rows[region, back] = by_region[region]
    return known


@kernel
def _rank_of(hours: float, known: int) -> int:
    """How far into the ranked prices some hours a day go, counting from 0, and at most half way."""
    share = min(hours / 24, 0.5) if hours > 0 else 0.0
    return max(int(np.ceil(share * known - 1e-6)) - 1, 0)


@kernel
def _bid(batteries: Records, ranked: Floats, market: View, known: int) -> None:
    inputs = market.inputs
    floor, cap = inputs.price_limits[0], inputs.price_limits[1]
    for battery in batteries:
        at, store, efficiency = battery.index, battery.storage, battery.efficiency
        out_mw, in_mw = inputs.available_mw[at], inputs.available_load_mw[at]
        sold, bought = inputs.loss_factor[at], inputs.load_loss_factor[at]
        offer, bid = FIRST_OFFER, FIRST_BID
        if known:
            prices, ceiling = ranked[battery.region], market.ceiling[battery.region]
            wear = running_cost(market, at)
            hours_to_empty = (market.level_mwh[store] - market.min_mwh[store]) / out_mw
            hours_to_fill = (market.capacity_mwh[store] - market.level_mwh[store]) / (in_mw * efficiency)
            dear = min(prices[known - 1 - _rank_of(hours_to_empty * battery.cycles, known)], ceiling, cap)
            cheap = max(min(prices[_rank_of(hours_to_fill * battery.cycles, known)], ceiling), floor)
            offer = max(dear - CENT, (cheap * bought / efficiency + wear) / sold)
            bid = min(cheap + CENT, (dear * sold - wear) * efficiency / bought)
        offer = min(max(offer, floor + CENT), cap)
        inputs.offer_price[at, 0], inputs.offer_mw[at, 0] = offer * sold, out_mw
        inputs.bid_price[at, 0], inputs.bid_mw[at, 0] = max(min(bid, offer - CENT), floor) * bought, in_mw
