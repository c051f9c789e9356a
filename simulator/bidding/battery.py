"""A battery that trades the daily spread, on past prices or on a forecast."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, View, missing
from simulator.bidding.planning import BIDS, OFFERS, Planner
from simulator.bidding.rebidding import Rebids
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.files.values import Flag, Positive, Share
from simulator.jit import in_place, prepared
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

CENT = 0.01
FIRST_BID, FIRST_OFFER = 0.0, 300.0  # $/MWh, until there is a price to go by.
RANK_MINUTES = 240  # How often the last day's prices are ranked afresh.


class Battery(Strategy):
    """Sells in the dearest hours and buys in the cheapest, as judged by the last 24 hours' prices.

    With two hours of energy in store it asks the price that the dearest two hours reached, and with one hour
    of room it bids what the cheapest hour cost. The two are kept apart by its round-trip loss and `srmc`.
    With `look_ahead` it plans the next 24 hours on a forecast instead, so that it fills before a tight evening.
    """

    follows = ("capacity", "availability", "load_capacity", "srmc")

    class Options(Rebids):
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
            unit=units,
            region=self.regions,
            storage=market.storage[units],
            efficiency=[unit.efficiency for unit in self.plant],
            cycles=self.option("cycles"),
        )
        plans = self.option("look_ahead") > 0
        self.batteries = batteries[~plans]
        self._plans, inputs = plans.any(), market.inputs
        if self._plans:
            self.planner.follow(batteries[plans], self.option("forecast_error")[plans])
        self._bid = prepared(
            _bid, self.batteries, self._ranked, market.ceiling, market.level_mwh, market.min_mwh, market.capacity_mwh,
            market.srmc, inputs.price_limits, inputs.loss_factor, inputs.load_loss_factor, inputs.available_mw,
            inputs.available_load_mw, inputs.offer_price, inputs.offer_mw, inputs.bid_price, inputs.bid_mw, later=1,
        )  # fmt: skip

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        yield from missing(unit, "capacity", "load_capacity", "storage")
        if unit.bids is not None:
            yield "to make its own bids, so remove bids"

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return (OFFERS, BIDS) if options.look_ahead else (1, 1)

    def bid(self) -> None:
        if self._plans:
            self.planner.bid()
        if len(self.batteries):
            if (now := self.market.now) >= self._rank_at:
                self._known, self._rank_at = self._rank(), now - now % RANK_MINUTES + RANK_MINUTES
            self._bid(self._known)

    def _rank(self) -> int:
        """Put each region's prices of the last 24 hours in a row, lowest first. Returns how many are known."""
        known = _last_day(self.market.prices, self.market.now // self.market.step, self._ranked)
        self._ranked.sort()
        return known


@in_place
def _last_day(prices: Floats, interval: int, rows: Floats) -> int:
    known = 0
    for back in range(rows.shape[1]):
        own = prices[(interval - 1 - back) % len(prices)]
        known += not np.isnan(own[0])
        for region in range(len(rows)):
            rows[region, back] = own[region]
    return known


@in_place
def _bid(
    batteries: Records, ranked: Floats, ceiling: Floats, level_mwh: Floats, min_mwh: Floats, capacity_mwh: Floats,
    srmc: Floats, limits: Floats, loss_factor: Floats, load_loss_factor: Floats, available_mw: Floats,
    available_load_mw: Floats, offer_price: Floats, offer_mw: Floats, bid_price: Floats, bid_mw: Floats, known: int,
) -> None:  # fmt: skip
    def place(hours: float) -> int:
        """How far into the ranked prices some hours a day reach, counting from 0, and at most half way."""
        share = min(hours / 24, 0.5) if hours > 0 else 0.0
        return max(int(np.ceil(share * known - 1e-6)) - 1, 0)

    floor, cap = limits[0], limits[1]
    for own in batteries:
        unit, store, efficiency = own["unit"], own["storage"], own["efficiency"]
        offer, bid = FIRST_OFFER, FIRST_BID
        if known:
            prices, most = ranked[own["region"]], ceiling[own["region"]]
            to_empty = (level_mwh[store] - min_mwh[store]) / available_mw[unit]
            to_fill = (capacity_mwh[store] - level_mwh[store]) / (available_load_mw[unit] * efficiency)
            dear = min(prices[known - 1 - place(to_empty * own["cycles"])], most, cap)
            cheap = max(min(prices[place(to_fill * own["cycles"])], most), floor)
            wear = srmc[unit] if srmc[unit] > 0 else 0.0
            sold, bought = loss_factor[unit], load_loss_factor[unit]
            offer = max(dear - CENT, (cheap * bought / efficiency + wear) / sold)
            bid = min(cheap + CENT, (dear * sold - wear) * efficiency / bought)
        offer = min(max(offer, floor + CENT), cap)
        offer_price[unit, 0], offer_mw[unit, 0] = offer * loss_factor[unit], available_mw[unit]
        bid_price[unit, 0] = max(min(bid, offer - CENT), floor) * load_loss_factor[unit]
        bid_mw[unit, 0] = available_load_mw[unit]
