"""Storage that values its energy by the best use of it over a day's forecast prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import CENT, View, in_service_mw, running_cost, within_limits
from simulator.bidding.price_forecast import PriceForecast
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.jit import bind, kernel

OFFERS, BIDS = 4, 3
PACE = 0.5  # The share of its power that a plan counts on, for each of `cycles`: rivals crowd the best hours.
MOST_LAYERS = 24
BOTTOM_LAYER = 0.25
"""At the forecast's end, the last MWh is worth this far from its dearest slot to its cheapest."""
KEPT_SHARE = 0.15  # The last of its energy is kept for prices above the cap strike.
LADDER_HOURS = 1.5  # Its dearest band is priced as if it had already run flat out for this long.


class Plans(NamedTuple):
    """Room to work in, with a row for each battery. Its store is cut into `layers`, of which one moves in a slot."""

    earns: Floats  # By slot: for a MWh taken from the store,
    costs: Floats  # and for one put in.
    layers: Ints
    worth: Floats  # By layer, from the bottom up: $/MWh.
    later: Floats  # The same a slot later, between two bounds.

    @classmethod
    def of(cls, batteries: int, slots: int) -> Plans:
        earns, costs = np.zeros((2, batteries, slots))
        return cls(earns, costs, np.zeros(batteries, np.int64), *np.zeros((2, batteries, MOST_LAYERS + 2)))


class Planner:
    """Offers each further MWh at what it would earn if kept, and bids for it at what it would earn if bought."""

    def __init__(self, market: View) -> None:
        self.market, self.forecast = market, PriceForecast(market)

    def follow(self, batteries: Records, errors: Floats) -> None:
        """Take up the batteries, and the error of each one's forecast."""
        rows, prices = self.forecast.follow(batteries["region"], errors)
        self._bid = bind(
            _bid, batteries, rows, prices, Plans.of(len(batteries), prices.shape[1]), self.market
        )

    def bid(self) -> None:
        self.forecast.update()
        self._bid()


@kernel
def worth_of_layers(plans: Plans) -> None:
    """What a MWh in each layer of a store is worth, from the bottom up, if one layer can move in each slot.

    This is dynamic programming on the margin, backwards from the end of the forecast. There the bottom layer is
    taken to be worth a dear slot and the top one a cheap slot, as the day after will be much like this one.
    """
    earns, costs, layers, worth, later = plans.earns, plans.costs, plans.layers, plans.worth, plans.later
    for store in range(len(layers)):
        low, high, later[store, 0] = np.inf, -np.inf, np.inf
        for slot in range(earns.shape[1]):
            low, high = min(low, costs[store, slot]), max(high, earns[store, slot])
        for layer in range(layers[store]):
            along = BOTTOM_LAYER + (1 - BOTTOM_LAYER) * (layer + 0.5) / layers[store]
            worth[store, layer] = high + (low - high) * along if high > low else low
    for slot in range(earns.shape[1] - 1, 0, -1):
        for store in range(len(layers)):
            # A fixed count is done many at a time, and the extra ones are ignored.
            for layer in range(MOST_LAYERS):
                later[store, layer + 1] = worth[store, layer]
            later[store, layers[store] + 1] = -np.inf
        for store in range(len(layers)):
            sell, buy = earns[store, slot], max(costs[store, slot], earns[store, slot])
            for layer in range(MOST_LAYERS):
                traded = min(max(later[store, layer + 1], sell), buy)
                worth[store, layer] = max(min(traded, later[store, layer]), later[store, layer + 2])


@kernel
def _worth_at(worth: Floats, share_full: float) -> float:
    place = min(max(share_full * len(worth) - 0.5, 0.0), len(worth) - 1.0)
    layer = int(place)
    return worth[layer] + (place - layer) * (worth[min(layer + 1, len(worth) - 1)] - worth[layer])


@kernel
def _size_mwh(market: View, store: int) -> float:
    return max(market.capacity_mwh[store] - market.min_mwh[store], 1e-9)


@kernel
def _bid(batteries: Records, rows: Ints, forecasts: Floats, plans: Plans, market: View) -> None:
    inputs, slot_hours = market.inputs, 24 / forecasts.shape[1]
    for row, battery in enumerate(batteries):
        at = battery.index
        most_mw = max(in_service_mw(inputs, at), inputs.available_load_mw[at] * inputs.derate[at])
        layer_mwh = max(most_mw * min(PACE * battery.cycles, 1.0) * slot_hours, 1e-9)
        plans.layers[row] = max(round(min(_size_mwh(market, battery.storage) / layer_mwh, MOST_LAYERS)), 1)
        sold, bought, wear = inputs.loss_factor[at], inputs.load_loss_factor[at], running_cost(market, at)
        efficiency, prices = battery.efficiency, forecasts[rows[row]]
        for slot in range(len(prices)):
            plans.earns[row, slot] = prices[slot] * sold - wear
            plans.costs[row, slot] = prices[slot] * bought / efficiency
    worth_of_layers(plans)
    for row, battery in enumerate(batteries):
        _lodge(battery, plans.worth[row, : plans.layers[row]], market)


@kernel
def _lodge(battery: Records, worth: Floats, market: View) -> None:
    """Price each band at the level that the store would come to by running it."""
    inputs, at, store, efficiency = market.inputs, battery.index, battery.storage, battery.efficiency
    out_mw, in_mw = in_service_mw(inputs, at), inputs.available_load_mw[at] * inputs.derate[at]
    sold, bought, size_mwh = inputs.loss_factor[at], inputs.load_loss_factor[at], _size_mwh(market, store)
    full = (market.level_mwh[store] - market.min_mwh[store]) / size_mwh
    for band in range(OFFERS):
        left = full - (band + 0.5) / OFFERS * out_mw * LADDER_HOURS / size_mwh
        asked = _worth_at(worth, left) + running_cost(market, at) + CENT
        if full < KEPT_SHARE:
            asked = max(asked, (CAP_STRIKE - CENT) * sold)
        inputs.offer_price[at, band] = within_limits(inputs, at, asked)
        inputs.offer_mw[at, band] = out_mw / OFFERS
    for band in range(BIDS):
        filled = full + (band + 0.5) / BIDS * in_mw * efficiency * LADDER_HOURS / size_mwh
        bid = min(_worth_at(worth, filled) * efficiency, inputs.offer_price[at, 0] / sold * bought - CENT)
        inputs.bid_price[at, band] = max(bid, inputs.price_limits[0] * bought)
        inputs.bid_mw[at, band] = in_mw / BIDS
