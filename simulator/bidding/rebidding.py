"""What traders do to a strategy's offers from one interval to the next.

Each interval the strategies' offers are put aside, changed here, dispatched, and then put back.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simulator.arrays import Floats, Records
from simulator.bidding.base import Strategy, View
from simulator.bidding.counter_rng import key_of, swing, uniform
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.files.values import Duration, Flag, Number, Share, minutes
from simulator.jit import copy, in_place, prepared
from simulator.scenario.schema.plant import Region, Unit

CAP_STRIKE = 300.0  # $/MWh. Sellers of caps keep their ordinary offers under it.
SPIKE = 1000.0  # $/MWh. Above it, plant that is held back is sorry to be.
LOWER_SHARE, LOWER_REACH = (
    0.12,
    6.0,
)  # Of what is held back, this part is offered within this multiple of the strike.
LEAST_OF_CAP = 0.75  # The rest is offered between this share of the market cap and the cap itself.
OWN_SWING, SHARED_SWING = 0.5, 0.7
"""Standard deviations of the log of what is withheld from day to day: an owner's own, and the whole market's."""
GIVE_IN_MINUTES = 15  # The mean wait, in a spike, before a unit offers what it held back.
SPIKE_MINUTES = 7.5  # About how long it then takes for enough units to give in.
STAY_IN_MINUTES = 45  # How long that rebid stands.
WATCH_MINUTES = 15  # How far back the price that starts and stops a unit is averaged.
START_AT, STOP_AT = (1.15, 1.7), 0.9  # Multiples of its cost. The first is drawn from this range each day.
LEAST_RUN_MINUTES = 60
RECENT_MINUTES = 60  # How far back the price that bands are moved away from is averaged.
WANDER_MINUTES = 15  # How long one move of volume between bands stands.
DAY_PRICE, DAY_START, GIVE_IN, WANDER = range(1, 5)  # Added to a unit's key, for separate draws.

TRADER = np.dtype(
    [(name, np.uint32) for name in ("unit", "region")]
    + [(name, np.int64) for name in ("bands", "key", "owner_key", "market_key", "starts_in")]
    + [(name, float) for name in ("disorderly", "marks_up", "withheld", "wander", "steepness", "trades")]
)
STATE = np.dtype(
    [(name, np.int64) for name in ("day", "on_from", "offers_all_until")]
    + [(name, float) for name in ("watched_price", "mood", "lower_price", "of_cap", "start_at")]
)
STOPPED = 2**62


class Rebids(Strategy.Options):
    """The options that the built-in strategies share."""

    withheld: Share = 0.0
    """The share of available capacity that is offered near the market cap. It is rebid cheaper in a spike."""
    starts_in: Duration | None = None
    """Plant that stops when it does not pay takes this long to start. Until then all of it is withheld."""
    disorderly: Flag = False
    """Whether it rebids to the floor what it wants dispatched, and withholds nothing, behind a binding constraint."""
    wander: Share = 0.0
    """The standard deviation of the volume that it moves between bands each quarter-hour, as a share of capacity."""
    steepness: Annotated[Number, Field(ge=1, le=5)] = 1.0
    """Multiplies each band's distance from the last hour's price, within $0 to $300. Traders move what they want to
    run well below the price, and the rest well above it, so a small change in demand moves the price a long way."""


NO_REBIDS = Rebids()


def _steered(unit: Unit, regions: Mapping[str, Region]) -> bool:
    """Whether its region's `bidding` applies to a unit."""
    given = regions[unit.region].bidding.model_fields_set - {"cost_scale"}
    return bool(given) and not (unit.bidding and unit.bidding.strategy in ("renewable", "best_response"))


def more_bands(unit: Unit, options: Any, regions: Mapping[str, Region]) -> int:
    """How many bands a unit needs besides its strategy's own."""
    own = isinstance(options, Rebids) and (options.withheld or options.starts_in)
    return 2 if own or _steered(unit, regions) else 0


class Rebidding:
    """Changes the offers of the units whose options or region ask for it. Its state outlasts an epoch."""

    def __init__(self, market: View) -> None:
        self.market = market
        self.states = np.zeros(len(market.structure.units), STATE)
        self.states["day"], self.states["watched_price"] = -1, np.nan
        self._offers = market.inputs.between("offer_price", "offer_mw")
        self._kept = np.empty_like(self._offers)
        self._recent = np.full(len(market.structure.regions), np.nan)
        self._clock = np.array([0, market.step])
        self._keys: dict[tuple[str, ...], int] = {}
        self._rows: dict[int, tuple[Any, ...] | None] = {}

    def follow(self, options: dict[int, Any]) -> bool:
        """Take up the changed units' options, by their places. Returns whether there is anything to do."""
        market, inputs, previous = self.market, self.market.inputs, self.market.previous
        self._rows |= {index: self._trader(index, own) for index, own in options.items()}
        traders = np.array([row for row in self._rows.values() if row], TRADER)
        if not len(traders):
            return False
        terms = np.zeros((len(market.structure.constraints), len(market.structure.units)))
        for row, constraint in zip(terms, market.structure.constraints, strict=True):
            row[list(constraint.units)] = list(constraint.units.values())
        discount = np.zeros(len(self.states))  # How far each unit's local price is under the regional one.
        self._rebid = prepared(
            _rebid, traders, self.states, self._clock, terms, previous.constraint_dual, previous.price,
            self._recent, market.markup, market.withheld, market.srmc, inputs.price_limits, inputs.loss_factor,
            inputs.available_mw, inputs.derate, inputs.offer_price, inputs.offer_mw, self._offers, self._kept,
            discount,
        )  # fmt: skip
        self.restore = prepared(copy, self._kept, self._offers)
        return True

    def _trader(self, index: int, options: Any) -> tuple[Any, ...] | None:
        market, shape = self.market, self.market.structure.units[index]
        unit = market.spec.units[shape.name]
        own = options if isinstance(options, Rebids) else NO_REBIDS
        trades = bool(own.withheld or own.starts_in or own.wander or own.steepness > 1)
        if not ((trades := trades or _steered(unit, market.spec.regions)) or own.disorderly):
            return None
        keys = (
            self._key("unit", shape.name),
            self._key("owner", unit.owner or shape.name, unit.region),
            self._key(),
        )
        starts_in, marks_up = minutes(own.starts_in or timedelta()), not unit.load_capacity
        return (
            index, shape.region, min(shape.offer_bands, BANDS), *keys, starts_in, own.disorderly, marks_up,
            own.withheld, own.wander, own.steepness, trades,
        )  # fmt: skip

    def _key(self, *names: str) -> int:
        if names not in self._keys:
            self._keys[names] = key_of(self.market.seed, "rebids", *names)
        return self._keys[names]

    def rebid(self) -> None:
        """Change the offers for the coming interval. `restore` puts them back."""
        self._clock[0] = self.market.now
        self._rebid()


@in_place
def _rebid(
    traders: Records, states: Records, clock: Floats, terms: Floats, duals: Floats, last_price: Floats,
    recent: Floats, markup: Floats, withheld: Floats, srmc: Floats, limits: Floats, loss_factor: Floats,
    available_mw: Floats, derate: Floats, offer_price: Floats, offer_mw: Floats, offers: Floats,
    kept: Floats, discount: Floats,
) -> None:  # fmt: skip
    now, step = clock[0], clock[1]
    copy(offers, kept)
    for region in range(len(recent)):
        seen = min(max(last_price[region], 0.0), CAP_STRIKE) if not math.isnan(last_price[region]) else np.nan
        moved = (seen - recent[region]) * step / RECENT_MINUTES
        recent[region] = seen if math.isnan(moved) else recent[region] + moved
    discount[:] = 0.0
    for row in range(len(duals)):
        for unit in range(len(discount) if duals[row] else 0):
            discount[unit] -= terms[row, unit] * duals[row]
    # A spike would be over early in a long interval, so only some of those have one: its time is then the same.
    gave_in = uniform(traders[0]["market_key"] + GIVE_IN, now) * step >= SPIKE_MINUTES
    for own in traders:
        unit, bands, region = own["unit"], own["bands"], own["region"]
        state, factor, price = states[unit], loss_factor[unit], last_price[region]
        prices, volumes = offer_price[unit], offer_mw[unit]
        held_back = own["disorderly"] and discount[unit] > 1
        if own["trades"]:
            cost = srmc[unit] if srmc[unit] > 0 else 0.0
            if state["day"] != now // DAY:
                _new_day(own, state, now // DAY)
            size_mw = 0.0
            for band in range(BANDS):  # A fixed count is quicker, and unused bands are empty.
                size_mw += volumes[band]
            if own["marks_up"]:
                _mark_up(prices, cost, markup[region], CAP_STRIKE * factor)
            size_mw = min(size_mw, available_mw[unit] * derate[unit])
            if own["wander"]:
                moved = swing(own["key"] + WANDER, (now + own["key"] % WANDER_MINUTES) // WANDER_MINUTES)
                _move(prices, volumes, bands, moved * own["wander"] * size_mw)
            if price > SPIKE and uniform(own["key"] + GIVE_IN, now) < step / GIVE_IN_MINUTES:
                state["offers_all_until"] = now + STAY_IN_MINUTES
            share = min(state["mood"] * (own["withheld"] + withheld[region]), 1.0)
            if held_back or now < state["offers_all_until"]:
                share = 0.0
            stopped = own["starts_in"] > 0 and not _runs(own, state, now, step, price * factor, cost)
            if stopped or share > 0:
                dear = min(max(state["lower_price"] * factor, cost), limits[1] * factor)
                dearest = max(state["of_cap"] * limits[1] * factor, dear)
                if gave_in:
                    dear = dearest = min(max(CAP_STRIKE * factor, cost), limits[1] * factor)
                _withhold(prices, volumes, bands, size_mw, share, stopped, dear, dearest)
            further = 1 + (own["steepness"] - 1) * 5 / step  # A long interval averages most of it away.
            if further > 1 and not math.isnan(recent[region]):
                _steepen(prices, further, recent[region] * factor, CAP_STRIKE * factor)
        for band in range(bands if held_back else 0):
            if prices[band] < price * factor:
                prices[band] = limits[0] * factor


@in_place
def _mark_up(prices: Floats, cost: float, markup: float, strike: float) -> None:
    for band in range(BANDS):
        asked = prices[band]
        prices[band] = (
            min(cost + markup * (asked - cost), strike) if (cost < asked) & (asked <= strike) else asked
        )


@in_place
def _new_day(own: Records, state: Records, day: int) -> None:
    """How boldly an owner bids, and each unit's dear prices, are drawn once a day."""
    state["day"] = day
    mood = OWN_SWING * swing(own["owner_key"], day) + SHARED_SWING * swing(own["market_key"], day)
    state["mood"] = math.exp(mood - (OWN_SWING**2 + SHARED_SWING**2) / 2)
    state["lower_price"] = CAP_STRIKE * LOWER_REACH ** uniform(own["key"] + DAY_PRICE, 2 * day)
    state["of_cap"] = min(LEAST_OF_CAP + 0.3 * uniform(own["key"] + DAY_PRICE, 2 * day + 1), 1.0)
    state["start_at"] = START_AT[0] + (START_AT[1] - START_AT[0]) * uniform(own["key"] + DAY_START, day)


@in_place
def _runs(own: Records, state: Records, now: int, step: int, price: float, cost: float) -> bool:
    """Start and stop a unit by the prices that it has seen. It is running when a run begins."""
    if math.isnan(price):
        return True
    watched, seen = state["watched_price"], min(price, 4 * max(cost, CAP_STRIKE))
    watched = seen if math.isnan(watched) else watched + (seen - watched) * min(step / WATCH_MINUTES, 1.0)
    state["watched_price"] = watched
    if state["on_from"] == STOPPED:
        if watched > state["start_at"] * cost:
            state["on_from"] = now + own["starts_in"] - step
    elif watched < STOP_AT * cost and now >= state["on_from"] + max(LEAST_RUN_MINUTES, 6 * own["starts_in"]):
        state["on_from"] = STOPPED
    return now >= state["on_from"]


@in_place
def _move(prices: Floats, volumes: Floats, bands: int, mw: float) -> None:
    """Move volume from a unit's dearest band to its cheapest above zero, or back if `mw` is negative."""
    cheapest = dearest = -1
    for band in range(bands):
        if volumes[band] > 0 and prices[band] > 0:
            if cheapest < 0 or prices[band] < prices[cheapest]:
                cheapest = band
            if dearest < 0 or prices[band] > prices[dearest]:
                dearest = band
    if cheapest != dearest:
        mw = min(max(mw, -volumes[cheapest]), volumes[dearest])
        volumes[cheapest] += mw
        volumes[dearest] -= mw


@in_place
def _steepen(prices: Floats, further: float, centre: float, strike: float) -> None:
    """The bounds keep a trace of each band's first price, so that bands stay in their order."""
    for band in range(BANDS):
        asked = prices[band]
        moved = min(max(centre + further * (asked - centre), asked / 100), 0.99 * strike + asked / 100)
        prices[band] = moved if (asked > 0) & (asked <= strike) else asked


@in_place
def _withhold(
    prices: Floats, volumes: Floats, bands: int, size_mw: float, share: float, stopped: bool,
    dear: float, dearest: float,
) -> None:  # fmt: skip
    """Move a share of a unit into its last two bands, dearest volume first. A minimum load stays while it runs."""
    if bands < 3 or volumes[bands - 1] > 0 or volumes[bands - 2] > 0:
        return
    beyond_mw = -size_mw  # What is offered and not available does not count.
    for band in range(bands - 2):
        beyond_mw += volumes[band]
    wanted_mw, taken_mw = beyond_mw + (1.0 if stopped else share) * size_mw, 0.0
    while taken_mw < wanted_mw - 1e-9:
        top = -1
        for band in range(bands - 2):
            price = prices[band]
            may = volumes[band] > 0 and (stopped or price > 0) and price < dearest
            if may and (top < 0 or price > prices[top]):
                top = band
        if top < 0:
            break
        mw, dear = min(volumes[top], wanted_mw - taken_mw), max(dear, prices[top])
        volumes[top] -= mw
        taken_mw += mw
    held_mw = max(taken_mw - beyond_mw, 0.0)
    prices[bands - 2], volumes[bands - 2] = dear, LOWER_SHARE * held_mw
    prices[bands - 1], volumes[bands - 1] = dearest, (1 - LOWER_SHARE) * held_mw
