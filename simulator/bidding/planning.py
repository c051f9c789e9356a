"""Storage that values its energy by the best use of it over a day's forecast prices."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import View
from simulator.bidding.outlook import Outlook
from simulator.bidding.rebidding import CAP_STRIKE
from simulator.jit import in_place, prepared

OFFERS, BIDS = 4, 3
CENT = 0.01
PACE = 0.5  # The share of its power that a plan counts on, for each of `cycles`: rivals crowd the best hours.
MOST_LAYERS = 24
KEPT_SHARE = 0.15  # The last of its energy is kept for prices above the cap strike.
LADDER_HOURS = 1.5  # Its dearest band is priced as if it had already run flat out for this long.


class Planner:
    """Offers each further MWh at what it would earn if kept, and bids for it at what it would earn if bought."""

    def __init__(self, market: View) -> None:
        self.market, self.outlook = market, Outlook(market)

    def follow(self, batteries: Records, errors: Floats) -> None:
        """Take up the batteries, and the error of each one's forecast."""
        market, inputs, outlook = self.market, self.market.inputs, self.outlook
        rows = outlook.follow(batteries["region"], errors)
        self._bid = prepared(
            _bid, batteries, rows, outlook.prices, outlook.slot / 60,
            *np.zeros((2, len(batteries), outlook.prices.shape[1])), np.zeros(len(batteries), np.int64),
            *np.zeros((2, len(batteries), MOST_LAYERS + 2)), market.level_mwh, market.min_mwh, market.capacity_mwh,
            market.srmc, inputs.price_limits, inputs.loss_factor, inputs.load_loss_factor, inputs.available_mw,
            inputs.available_load_mw, inputs.derate, inputs.offer_price, inputs.offer_mw, inputs.bid_price,
            inputs.bid_mw,
        )  # fmt: skip

    def bid(self) -> None:
        self.outlook.update()
        self._bid()


@in_place
def worth_of_layers(earns: Floats, costs: Floats, layers: Ints, later: Floats, worth: Floats) -> None:
    """What a MWh in each layer of a store is worth, from the bottom up, if one layer can move in each slot.

    This is dynamic programming on the margin, backwards from the end of the forecast. There the bottom layer is
    taken to be worth a dear slot and the top one a cheap slot, as the day after will be much like this one.
    Each array has a row for each store. Those of the answer, `worth`, and of the scratch, `later`, have room for
    MOST_LAYERS and two more.
    """
    for store in range(len(layers)):
        low, high, later[store, 0] = np.inf, -np.inf, np.inf
        for slot in range(earns.shape[1]):
            low, high = min(low, costs[store, slot]), max(high, earns[store, slot])
        for layer in range(layers[store]):
            along = 0.25 + 0.75 * (layer + 0.5) / layers[store]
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


@in_place
def _worth_at(worth: Floats, share_full: float) -> float:
    place = min(max(share_full * len(worth) - 0.5, 0.0), len(worth) - 1.0)
    layer = int(place)
    return worth[layer] + (place - layer) * (worth[min(layer + 1, len(worth) - 1)] - worth[layer])


@in_place
def _bid(
    batteries: Records, rows: Ints, forecasts: Floats, slot_hours: float, earns: Floats, costs: Floats, layers: Ints,
    scratch: Floats, worths: Floats, level_mwh: Floats, min_mwh: Floats, capacity_mwh: Floats, srmc: Floats,
    limits: Floats, loss_factor: Floats, load_loss_factor: Floats, available_mw: Floats, available_load_mw: Floats,
    derate: Floats, offer_price: Floats, offer_mw: Floats, bid_price: Floats, bid_mw: Floats,
) -> None:  # fmt: skip
    def terms(own: Records) -> tuple[float, float, float, float, float, float]:
        unit, store = own["unit"], own["storage"]
        return (
            max(capacity_mwh[store] - min_mwh[store], 1e-9), available_mw[unit] * derate[unit],
            available_load_mw[unit] * derate[unit], srmc[unit] if srmc[unit] > 0 else 0.0, loss_factor[unit],
            load_loss_factor[unit],
        )  # fmt: skip

    for row in range(len(batteries)):
        own, prices = batteries[row], forecasts[rows[row]]
        (size_mwh, out_mw, in_mw, wear, sold, bought), efficiency = terms(own), own["efficiency"]
        layer_mwh = max(max(out_mw, in_mw) * min(PACE * own["cycles"], 1.0) * slot_hours, 1e-9)
        layers[row] = max(round(min(size_mwh / layer_mwh, MOST_LAYERS)), 1)
        for slot in range(len(prices)):
            earns[row, slot], costs[row, slot] = (
                prices[slot] * sold - wear,
                prices[slot] * bought / efficiency,
            )
    worth_of_layers(earns, costs, layers, scratch, worths)
    floor, cap = limits[0], limits[1]
    for row in range(len(batteries)):
        own, worth = batteries[row], worths[row, : layers[row]]
        (size_mwh, out_mw, in_mw, wear, sold, bought), efficiency = terms(own), own["efficiency"]
        unit, full = own["unit"], (level_mwh[own["storage"]] - min_mwh[own["storage"]]) / size_mwh
        for band in range(OFFERS):
            left = full - (band + 0.5) / OFFERS * out_mw * LADDER_HOURS / size_mwh
            asked = _worth_at(worth, left) + wear + CENT
            if full < KEPT_SHARE:
                asked = max(asked, (CAP_STRIKE - CENT) * sold)
            offer_price[unit, band], offer_mw[unit, band] = (
                min(max(asked, floor * sold), cap * sold),
                out_mw / OFFERS,
            )
        for band in range(BIDS):
            reached = full + (band + 0.5) / BIDS * in_mw * efficiency * LADDER_HOURS / size_mwh
            bid = min(_worth_at(worth, reached) * efficiency, offer_price[unit, 0] / sold * bought - CENT)
            bid_price[unit, band], bid_mw[unit, band] = max(bid, floor * bought), in_mw / BIDS
