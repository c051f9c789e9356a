"""Units' bands, clipped to what each unit can do and merged into merit orders."""

from __future__ import annotations

import math

import numpy as np

from simulator.arrays import Floats
from simulator.dispatch.ranges import find_ranges
from simulator.dispatch.tables import NOISE_MW, Program, Record, Table, clip, tidy
from simulator.jit import kernel

UNCROSS = 1e-5  # How far below its own cheapest offer a unit's bids are held, in $/MWh.
ROUNDING = 0.05  # How far past the floor or the cap a price in whole cents can land, once it is referred.


@kernel
def list_offers(p: Program) -> None:
    """Give every unit its range, and put each band that reaches into the range on its group's list."""
    find_ranges(p.inputs, p.low_mw, p.high_mw)
    for v in range(p.state[0].first_group, p.state[0].first_fcas):
        p.ladders[v].fixed = 0.0
    for u in range(len(p.units)):
        unit, low, high, ceiling = p.units[u], p.low_mw[u], p.high_mw[u], math.inf
        forced = clip(0.0, low, high)
        if forced != 0:
            p.ladders[unit.ladder].fixed += forced
        if high > forced:
            ceiling = _list_bands(unit, p, u, 1.0, forced, high, ceiling) - UNCROSS
        if low < forced:
            _list_bands(unit, p, u, -1.0, -forced, -low, ceiling)


@kernel
def _list_bands(
    unit: Record, p: Program, u: int, sign: float, forced_mw: float, most_mw: float, ceiling: float
) -> float:
    """List a unit's offers (sign 1) or bids (-1), none above `ceiling`. Returns the lowest cost listed.

    Clause 3.8.6: a price, once referred to the regional node, lies between the market floor and cap.
    """
    inputs, row = p.inputs, np.uint64(u)
    first, stop = (unit.first_offer, unit.first_bid) if sign > 0 else (unit.first_bid, unit.stop_band)
    prices, volumes = (inputs.offer_price, inputs.offer_mw) if sign > 0 else (inputs.bid_price, inputs.bid_mw)
    factor = inputs.loss_factor[row] if sign > 0 else inputs.load_loss_factor[row]
    floor, cap = inputs.price_limits[0], inputs.price_limits[1]
    n, end, cheapest, last_price, last = np.uint64(first), 0.0, math.inf, -math.inf, np.uint32(0)
    while n < stop:
        b = p.picks[n]
        band, n = p.bands[b], n + np.uint64(1)
        volume, price = volumes[row, band.column], prices[row, band.column]
        if not volume > 0:
            continue
        if sign * price <= last_price and (sign * price < last_price or b < last):
            _best_first(p, prices[row], first, stop, sign)  # Their order has changed, so they start again.
            n, end, cheapest, last_price, last = np.uint64(first), 0.0, math.inf, -math.inf, np.uint32(0)
            continue
        start, end, last_price, last = end, end + volume, sign * price, b
        foot = max(start, forced_mw)
        width = min(end, most_mw) - foot
        if not width > NOISE_MW:
            continue
        if price != band.price or factor != band.factor:
            # Rounding to a millionth of a dollar lets prices tie in spite of the division.
            band.price, band.factor, band.referred = price, factor, np.rint(price / factor * 1e6) / 1e6
        referred = band.referred
        if not floor <= referred <= cap:
            unit.held |= not floor - ROUNDING < referred < cap + ROUNDING
            referred = clip(referred, floor, cap)
        band.cost, band.live = min(referred, ceiling), 1
        band.low, band.high = (0.0, width) if sign > 0 else (-width, 0.0)
        band.offered, band.empty_at = end - start, start - foot if sign > 0 else foot - end
        cheapest = min(cheapest, band.cost)
        if not band.listed:
            ladder = p.ladders[unit.ladder]
            band.listed, p.members[ladder.stop_member].band = 1, b
            ladder.stop_member += 1
    return cheapest


@kernel
def _best_first(p: Program, prices: Floats, first: int, stop: int, sign: float) -> None:
    """Order some `picks`: the cheapest offer or dearest bid first, a blank last, and equals as they are written."""
    for b in range(np.int64(first), np.int64(stop)):
        place, price, p.bands[b].live = b, sign * prices[p.bands[b].column], 0
        while place > first and not math.isnan(price):
            if sign * prices[p.bands[p.picks[place - 1]].column] <= price:
                break
            p.picks[place] = p.picks[place - 1]
            place -= 1
        p.picks[place] = b


@kernel
def merge_offers(p: Program) -> None:
    """Make one step of each run of equal costs in a group's merit order, and total each region's range."""
    for r in range(p.state[0].regions):
        p.rows[r].least_mw = p.rows[r].most_mw = 0.0
    for v in range(p.state[0].first_group, p.state[0].first_fcas):
        ladder = p.ladders[v]
        _sort_members(ladder, p.members, p.bands)
        s, cost, least, most = ladder.first - 1, math.nan, ladder.fixed, ladder.fixed
        low, high, member = 0.0, 0.0, ladder.first_member
        for n in range(ladder.first_member, ladder.stop_member):
            band = p.bands[p.members[np.uint64(n)].band]
            if band.cost != cost:
                s, cost, low, high, member = s + 1, band.cost, 0.0, 0.0, n
            low, high, least, most = low + band.low, high + band.high, least + band.low, most + band.high
            step = p.steps[np.uint64(s)]
            step.cost, step.low, step.high, step.member = cost, low, high, member
        ladder.stop, row = s + 1, p.rows[p.entries[ladder.first_entry].row]
        row.least_mw, row.most_mw = row.least_mw + least, row.most_mw + most


@kernel
def _sort_members(ladder: Record, members: Table, bands: Table) -> None:
    """Drop the bands that have gone. Sort the rest by insertion, since they were in order last time."""
    first = stop = ladder.first_member
    dearest = -math.inf
    for n in range(first, ladder.stop_member):
        b = members[np.uint64(n)].band
        band, place = bands[b], stop
        if not band.live:
            band.listed = 0
            continue
        cost, band.live, stop = band.cost, 0, stop + 1
        while cost < dearest and place > first and members[np.uint64(place - 1)].cost > cost:
            later, earlier, place = members[np.uint64(place)], members[np.uint64(place - 1)], place - 1
            later.cost, later.band = earlier.cost, earlier.band
        member, dearest = members[np.uint64(place)], max(dearest, cost)
        member.cost, member.band = cost, b
    ladder.stop_member = stop


@kernel
def first_member(ladder: Record, steps: Table, s: int) -> int:
    """Where a step's bands begin among the members, and so where those of the step before it end."""
    return steps[s].member if s < ladder.stop else ladder.stop_member


@kernel
def write_targets(p: Program) -> None:
    """Bands cheaper than the marginal ones are at their top, dearer ones at their foot."""
    out, lows, highs, state = p.outcome.unit_mw, p.low_mw, p.high_mw, p.state[0]
    for u in range(len(lows)):
        out[u] = clip(0.0, lows[u], highs[u])
    for v in range(state.first_group, state.first_fcas):
        ladder = p.ladders[v]
        for n in range(ladder.first_member, first_member(ladder, p.steps, ladder.first_tied)):
            band = p.bands[p.members[np.uint64(n)].band]
            out[band.unit] += band.high
        for n in range(first_member(ladder, p.steps, ladder.stop_tied), ladder.stop_member):
            band = p.bands[p.members[np.uint64(n)].band]
            out[band.unit] += band.low
    for n in range(state.shares):
        if p.shares[n].band >= 0:
            out[p.bands[p.shares[n].band].unit] += p.shares[n].mw
    for u in range(len(lows)):
        out[u] = clip(tidy(out[u]), lows[u], highs[u]) + 0.0
