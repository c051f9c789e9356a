"""What traders do to a strategy's offers from one interval to the next.

Each interval the strategies' offers are put aside, changed here, dispatched, and then put back.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from simulator.arrays import Floats, Records
from simulator.bidding.base import NEVER, Strategy, View, in_service_mw, running_cost
from simulator.bidding.counter_rng import key_of, swing, uniform
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.files.values import Duration, Flag, Number, Share, minutes
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.jit import bind, copy, kernel
from simulator.scenario.schema.plant import Region, Unit

SPIKE = 1000.0  # $/MWh. Above this price, withheld capacity starts to be rebid.
LOWER_SHARE = 0.12  # This part of what is withheld is offered above the strike,
LOWER_MULTIPLE = 6.0  # at up to this multiple of it.
LEAST_OF_CAP = 0.75  # The rest is offered between this share of the market cap and the cap itself.
OF_CAP_RANGE = 0.3  # That share is drawn over this range, so on one day in six it is the cap itself.
OWNER_SWING, SHARED_SWING = 0.5, 0.7
"""Standard deviations of the log of what is withheld from day to day: an owner's own, and the whole market's."""
GIVE_IN_MINUTES = 15  # The mean wait, in a spike, before a unit offers what it held back.
SPIKE_MINUTES = 7.5  # About how long it then takes for enough units to give in.
STAY_IN_MINUTES = 45  # How long that rebid stands.
WATCH_MINUTES = 15  # How far back the price that starts and stops a unit is averaged.
START_AT, STOP_AT = (1.15, 1.7), 0.9  # Multiples of its cost. The first is drawn from this range each day.
LEAST_RUN_MINUTES, LEAST_RUN_STARTS = 60, 6  # It then runs for an hour, or for this many times its delay.
WATCH_LIMIT = 4  # A spike counts in that average as no more than this multiple of its cost, or of the strike.
HELD_BACK = 1.0  # $/MWh. A unit whose local price is this far under its region's is behind a constraint.
ORDER_TRACE = 100
"""A band that is moved to a bound keeps one part in this many of its price, and so its place."""
RECENT_MINUTES = 60  # How far back the price that bands are moved away from is averaged.
WANDER_MINUTES = 15  # How long one move of volume between bands stands.
DAY_PRICE, DAY_START, GIVE_IN, WANDER = range(1, 5)  # Added to a unit's key, for separate draws.

TRADER = np.dtype(
    [(name, np.uint32) for name in ("index", "region")]
    + [(name, np.int64) for name in ("bands", "key", "owner_key", "market_key", "starts_in")]
    + [(name, float) for name in ("disorderly", "marks_up", "withheld", "wander", "steepness", "trades")]
)
STATE = np.dtype(
    [(name, np.int64) for name in ("day", "on_from", "offers_all_until")]
    + [(name, float) for name in ("watched_price", "mood", "lower_price", "of_cap", "start_at")]
)


class RebidOptions(Strategy.Options):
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


NO_REBIDS = RebidOptions()


def _steered(unit: Unit, regions: Mapping[str, Region]) -> bool:
    """Whether its region's `bidding` applies to a unit."""
    given = regions[unit.region].bidding.model_fields_set - {"cost_scale"}
    return bool(given) and not (unit.bidding and unit.bidding.strategy in ("renewable", "best_response"))


def more_bands(unit: Unit, options: Any, regions: Mapping[str, Region]) -> int:
    """How many bands a unit needs besides its strategy's own."""
    withholds = isinstance(options, RebidOptions) and (options.withheld or options.starts_in)
    return 2 if withholds or _steered(unit, regions) else 0


class Desk(NamedTuple):
    """What traders remember, which outlasts an epoch, and room to work in."""

    states: Records  # By unit.
    recent_price: Floats  # By region.
    offers: Floats  # The inputs' offer prices and MW, as one row.
    kept: Floats  # The same as the strategies wrote them.
    discount: Floats  # How far each unit's local price is under its region's.


class Rebidding:
    """Changes the offers of the units whose options or region ask for it."""

    def __init__(self, market: View) -> None:
        self.market, units = market, len(market.structure.units)
        states, offers = np.zeros(units, STATE), market.inputs.between("offer_price", "offer_mw")
        states["day"], states["watched_price"] = -1, np.nan
        recent_price = np.full(len(market.structure.regions), np.nan)
        self._desk = Desk(states, recent_price, offers, np.empty_like(offers), np.zeros(units))
        self._keys: dict[tuple[str, ...], int] = {}
        self._rows: dict[int, tuple[Any, ...] | None] = {}

    def follow(self, changed: dict[int, Any]) -> bool:
        """Take up the changed units' options, by their places. Returns whether there is anything to do."""
        market = self.market
        self._rows |= {index: self._trader(index, options) for index, options in changed.items()}
        traders = np.array([row for row in self._rows.values() if row], TRADER)
        if not len(traders):
            return False
        terms = np.zeros((len(market.structure.constraints), len(market.structure.units)))
        for row, constraint in zip(terms, market.structure.constraints, strict=True):
            row[list(constraint.units)] = list(constraint.units.values())
        self._rebid = bind(_rebid, traders, terms, self._desk, market)
        self.restore = bind(copy, self._desk.kept, self._desk.offers)
        return True

    def _trader(self, index: int, options: Any) -> tuple[Any, ...] | None:
        """A unit's row of TRADER, if it ever rebids."""
        market, shape = self.market, self.market.structure.units[index]
        unit = market.spec.units[shape.name]
        chosen = options if isinstance(options, RebidOptions) else NO_REBIDS
        trades = bool(chosen.withheld or chosen.starts_in or chosen.wander or chosen.steepness > 1)
        trades = trades or _steered(unit, market.spec.regions)
        if not (trades or chosen.disorderly):
            return None
        owner = unit.owner or shape.name
        keys = self._key("unit", shape.name), self._key("owner", owner, unit.region), self._key()
        starts_in, marks_up = minutes(chosen.starts_in or timedelta()), not unit.load_capacity
        habits = chosen.disorderly, marks_up, chosen.withheld, chosen.wander, chosen.steepness, trades
        return index, shape.region, min(shape.offer_bands, BANDS), *keys, starts_in, *habits

    def _key(self, *names: str) -> int:
        if names not in self._keys:
            self._keys[names] = key_of(self.market.seed, "rebids", *names)
        return self._keys[names]

    def rebid(self) -> None:
        """Change the offers for the coming interval. `restore` puts them back."""
        self._rebid(self.market.now)


@kernel
def _rebid(traders: Records, terms: Floats, desk: Desk, market: View, now: int) -> None:
    inputs, step = market.inputs, market.step
    copy(desk.offers, desk.kept)
    _read_last_interval(desk, terms, market)
    # A spike would be over early in a long interval, so only some of those have one: its time is then the same.
    spike_is_over = uniform(traders[0].market_key + GIVE_IN, now) * step >= SPIKE_MINUTES
    for trader in traders:
        at, region = trader.index, trader.region
        state, factor, price = desk.states[at], inputs.loss_factor[at], market.previous.price[region]
        prices, volumes = inputs.offer_price[at], inputs.offer_mw[at]
        held_back = trader.disorderly and desk.discount[at] > HELD_BACK
        if trader.trades:
            cost, strike, cap = running_cost(market, at), CAP_STRIKE * factor, inputs.price_limits[1]
            if state.day != now // DAY:
                _new_day(trader, state, now // DAY)
            size_mw = 0.0
            for band in range(BANDS):  # A fixed count is quicker, and unused bands are empty.
                size_mw += volumes[band]
            size_mw = min(size_mw, in_service_mw(inputs, at))
            if trader.marks_up:
                _mark_up(prices, cost, market.markup[region], strike)
            if trader.wander:
                moved = swing(trader.key + WANDER, (now + trader.key % WANDER_MINUTES) // WANDER_MINUTES)
                _move(prices, volumes, trader.bands, moved * trader.wander * size_mw)
            if price > SPIKE and uniform(trader.key + GIVE_IN, now) < step / GIVE_IN_MINUTES:
                state.offers_all_until = now + STAY_IN_MINUTES
            share = min(state.mood * (trader.withheld + market.withheld[region]), 1.0)
            if held_back or now < state.offers_all_until:
                share = 0.0
            stopped = trader.starts_in > 0 and not _runs(trader, state, now, step, price * factor, cost)
            if stopped or share > 0:
                dear = min(max(strike if spike_is_over else state.lower_price * factor, cost), cap * factor)
                dearest = dear if spike_is_over else max(state.of_cap * cap * factor, dear)
                _withhold(prices[: trader.bands], volumes, size_mw, share, stopped, dear, dearest)
            further = 1 + (trader.steepness - 1) * 5 / step  # A long interval averages most of it away.
            if further > 1 and not math.isnan(desk.recent_price[region]):
                _steepen(prices, further, desk.recent_price[region] * factor, strike)
        if held_back:
            for band in range(trader.bands):
                if prices[band] < price * factor:
                    prices[band] = inputs.price_limits[0] * factor


@kernel
def _read_last_interval(desk: Desk, terms: Floats, market: View) -> None:
    """Move on each region's recent price, and find the units that constraints held back."""
    for region, price in enumerate(market.previous.price):
        seen = price if math.isnan(price) else min(max(price, 0.0), CAP_STRIKE)
        moved = (seen - desk.recent_price[region]) * market.step / RECENT_MINUTES
        desk.recent_price[region] = seen if math.isnan(moved) else desk.recent_price[region] + moved
    desk.discount[:] = 0.0
    for row, dual in enumerate(market.previous.constraint_dual):
        if dual:
            for unit in range(len(desk.discount)):
                desk.discount[unit] -= terms[row, unit] * dual


@kernel
def _mark_up(prices: Floats, cost: float, markup: float, strike: float) -> None:
    for band in range(BANDS):
        asked = prices[band]
        prices[band] = (
            min(cost + markup * (asked - cost), strike) if (cost < asked) & (asked <= strike) else asked
        )


@kernel
def _new_day(trader: Records, state: Records, day: int) -> None:
    """How boldly an owner bids, and each unit's dear prices, are drawn once a day."""
    state.day = day
    mood = OWNER_SWING * swing(trader.owner_key, day) + SHARED_SWING * swing(trader.market_key, day)
    state.mood = math.exp(mood - (OWNER_SWING**2 + SHARED_SWING**2) / 2)
    state.lower_price = CAP_STRIKE * LOWER_MULTIPLE ** uniform(trader.key + DAY_PRICE, 2 * day)
    state.of_cap = min(LEAST_OF_CAP + OF_CAP_RANGE * uniform(trader.key + DAY_PRICE, 2 * day + 1), 1.0)
    state.start_at = START_AT[0] + (START_AT[1] - START_AT[0]) * uniform(trader.key + DAY_START, day)


@kernel
def _runs(trader: Records, state: Records, now: int, step: int, price: float, cost: float) -> bool:
    """Start and stop a unit by the prices that it has seen. It is running when a run begins."""
    if math.isnan(price):
        return True
    watched, seen = state.watched_price, min(price, WATCH_LIMIT * max(cost, CAP_STRIKE))
    watched = seen if math.isnan(watched) else watched + (seen - watched) * min(step / WATCH_MINUTES, 1.0)
    state.watched_price, least_run = watched, max(LEAST_RUN_MINUTES, LEAST_RUN_STARTS * trader.starts_in)
    if state.on_from == NEVER:
        if watched > state.start_at * cost:
            state.on_from = now + trader.starts_in - step
    elif watched < STOP_AT * cost and now >= state.on_from + least_run:
        state.on_from = NEVER
    return now >= state.on_from


@kernel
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


@kernel
def _steepen(prices: Floats, further: float, centre: float, strike: float) -> None:
    """Move each band further from the centre, between $0 and the strike."""
    for band in range(BANDS):
        asked, trace = prices[band], prices[band] / ORDER_TRACE
        moved = min(max(centre + further * (asked - centre), trace), (1 - 1 / ORDER_TRACE) * strike + trace)
        prices[band] = moved if (asked > 0) & (asked <= strike) else asked


@kernel
def _withhold(
    prices: Floats, volumes: Floats, size_mw: float, share: float, stopped: bool, dear: float, dearest: float
) -> None:
    """Move a share of a unit into its last two bands, dearest volume first. A minimum load stays while it runs."""
    bands = len(prices)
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
