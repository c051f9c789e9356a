"""Units' bands, clipped to what each unit can do and merged into merit orders."""

from __future__ import annotations

import math

import numpy as np

from simulator.arrays import Floats
from simulator.dispatch.model import BANDS
from simulator.dispatch.tables import Program, Record, Table, clip, inner, tidy

UNCROSS = 1e-5  # How far below its own cheapest offer a unit's bids are held, in $/MWh.
ROUNDING = 0.05  # How far past the floor or the cap a price in whole cents can land, once it is referred.


@inner
def list_offers(p: Program) -> None:
    """Give every unit its range, and put each band that reaches into the range on its group's list."""
    data, at, state = p.inputs, p.input_at[0], p.state[0]
    for r in range(state.regions):
        p.rows[r].least_mw = p.rows[r].most_mw = 0.0
    for v in range(state.first_group, state.first_fcas):
        p.ladders[v].fixed = 0.0
    for u in range(len(p.units)):
        unit = p.units[u]
        low, high = _range_mw(data, at, u)
        unit.low, unit.high = low, high
        forced = clip(0.0, low, high)
        if forced != 0:
            p.ladders[unit.ladder].fixed += forced
            p.rows[unit.region].least_mw += forced
            p.rows[unit.region].most_mw += forced
        if low == high:
            continue
        ceiling = math.inf
        for sign in (1, -1):
            if (unit.offer_bands > 0 and high > 0) if sign > 0 else (unit.bid_bands > 0 and low < 0):
                ceiling = _list_bands(p, u, sign, sign * forced, ceiling) - UNCROSS


@inner
def _range_mw(data: Floats, at: Record, u: int) -> tuple[float, float]:
    """Each limit overrides those before it: must-run, availability, fixed load, ramp rate, firm limits."""
    high, most_load, derate = data[at.available_mw + u], data[at.available_load_mw + u], data[at.derate + u]
    if derate != 1:
        high = derate * _finite_mw(high, data, at.offer_mw + u * BANDS)
        most_load = derate * _finite_mw(most_load, data, at.bid_mw + u * BANDS)
    low = clip(data[at.must_run_mw + u], -most_load, high)
    if not math.isnan(data[at.fixed_mw + u]):
        low = high = data[at.fixed_mw + u]
    initial = data[at.initial_mw + u]
    if not math.isnan(initial):
        least, most = ramp_range_mw(
            initial, data[at.ramp_down_mw + u], data[at.ramp_up_mw + u],
            data[at.load_ramp_down_mw + u], data[at.load_ramp_up_mw + u],
        )  # fmt: skip
        low, high = clip(low, least, most), clip(high, least, most)
    least, most = -data[at.firm_load_mw + u], data[at.firm_mw + u]
    return clip(low, least, most), clip(high, least, most)


@inner
def ramp_range_mw(
    initial: float, down: float, up: float, load_down: float, load_up: float
) -> tuple[float, float]:
    """How far output can fall and rise. A unit that crosses zero spends the rest of the interval at the other rate."""
    least, most = initial - down, initial + up
    if load_down < math.inf and least < 0:
        least = initial - load_down if initial <= 0 else -load_down * (1 - initial / down)
    if load_up < math.inf and initial < 0:
        most = initial + load_up if initial + load_up <= 0 else up * (1 + initial / load_up)
    return least, most


@inner
def _finite_mw(available_mw: float, data: Floats, first_band: int) -> float:
    """The availability or, where none is stated, the sum of the bands."""
    if available_mw < math.inf:
        return available_mw
    total = 0.0
    for b in range(BANDS):
        total += data[first_band + b]
    return total


@inner
def _list_bands(p: Program, u: int, sign: int, forced_mw: float, ceiling: float) -> float:
    """List a unit's offers (sign 1) or bids (-1), none above `ceiling`. Returns the lowest cost listed.

    Clause 3.8.6: a price, once referred to the regional node, lies between the market floor and cap.
    """
    data, at, unit = p.inputs, p.input_at[0], p.units[u]
    if sign > 0:
        prices, volumes, factor = at.offer_price, at.offer_mw, data[at.loss_factor + u]
        first_band, count, most_mw = unit.first_offer, unit.offer_bands, unit.high
    else:
        prices, volumes, factor = at.bid_price, at.bid_mw, data[at.load_loss_factor + u]
        first_band, count, most_mw = unit.first_bid, unit.bid_bands, -unit.low
    prices, volumes = data[prices + u * BANDS :], data[volumes + u * BANDS :]
    floor, cap = data[at.price_limits], data[at.price_limits + 1]
    ladder, cheapest, end, total = p.ladders[unit.ladder], math.inf, 0.0, 0.0
    for n in range(_best_first(prices, volumes, count, sign, p.picks)):
        b = p.picks[n]
        start, end = end, end + volumes[b]
        foot = max(start, forced_mw)
        width = min(end, most_mw) - foot
        if width <= 1e-9:
            continue
        band = p.bands[first_band + b]
        # Rounding to a millionth of a dollar lets prices tie in spite of the division.
        referred = np.rint(prices[b] / factor * 1e6) / 1e6
        if not floor <= referred <= cap:
            unit.held |= not floor - ROUNDING < referred < cap + ROUNDING
            referred = clip(referred, floor, cap)
        band.cost = min(referred, ceiling)
        band.low, band.high = min(sign * width, 0.0), max(sign * width, 0.0)
        band.offered, band.empty_at, band.live = end - start, start - foot if sign > 0 else foot - end, 1
        cheapest, total = min(cheapest, band.cost), total + width
        if not band.listed:
            band.listed, p.members[ladder.stop_member].band = 1, first_band + b
            ladder.stop_member += 1
    if sign > 0:
        p.rows[unit.region].most_mw += total
    else:
        p.rows[unit.region].least_mw -= total
    return cheapest


@inner
def _best_first(prices: Floats, volumes: Floats, count: int, sign: int, picks: Table) -> int:
    """Put the bands that have volume in `picks`, cheapest offer or dearest bid first, and count them."""
    found = 0
    for b in range(count):
        picks[np.uint32(found)] = b
        found += volumes[b] > 0
    for n in range(1, found):
        b, place = picks[n], n
        while place > 0 and sign * prices[picks[place - 1]] > sign * prices[b]:
            picks[place] = picks[place - 1]
            place -= 1
        picks[place] = b
    return found


@inner
def merge_offers(p: Program) -> None:
    """Make one step of each run of equal costs in a group's merit order."""
    for v in range(p.state[0].first_group, p.state[0].first_fcas):
        ladder = p.ladders[v]
        _sort_members(ladder, p.members, p.bands)
        s, cost = ladder.first - 1, math.nan
        for n in range(ladder.first_member, ladder.stop_member):
            band = p.bands[p.members[n].band]
            if band.cost != cost:
                s, cost = s + 1, band.cost
                step = p.steps[s]
                step.cost, step.low, step.high, step.member = cost, band.low, band.high, n
            else:
                p.steps[s].low += band.low
                p.steps[s].high += band.high
        ladder.stop = s + 1


@inner
def _sort_members(ladder: Record, members: Table, bands: Table) -> None:
    """Drop the bands that have gone. Sort the rest by insertion, since they were in order last time."""
    first = stop = ladder.first_member
    for n in range(first, ladder.stop_member):
        b = members[n].band
        band = bands[b]
        band.listed, band.live = band.live, 0
        if band.listed:
            place, cost = stop, band.cost
            while place > first and members[place - 1].cost > cost:
                members[place].cost, members[place].band = members[place - 1].cost, members[place - 1].band
                place -= 1
            members[place].cost, members[place].band = cost, b
            stop += 1
    ladder.stop_member = stop


@inner
def first_member(ladder: Record, steps: Table, s: int) -> int:
    """Where a step's bands begin among the members, and so where those of the step before it end."""
    return steps[s].member if s < ladder.stop else ladder.stop_member


@inner
def write_targets(p: Program) -> None:
    """Bands cheaper than the marginal ones are at their top, dearer ones at their foot."""
    out, first, state = p.outcome, p.outcome_at[0].unit_mw, p.state[0]
    for u in range(len(p.units)):
        out[first + u] = clip(0.0, p.units[u].low, p.units[u].high)
    for v in range(state.first_group, state.first_fcas):
        ladder = p.ladders[v]
        for member in p.members[ladder.first_member : first_member(ladder, p.steps, ladder.first_tied)]:
            band = p.bands[member.band]
            out[first + band.unit] += band.high
        for member in p.members[first_member(ladder, p.steps, ladder.stop_tied) : ladder.stop_member]:
            band = p.bands[member.band]
            out[first + band.unit] += band.low
    for n in range(state.shares):
        if p.shares[n].band >= 0:
            out[first + p.bands[p.shares[n].band].unit] += p.shares[n].mw
    for u in range(len(p.units)):
        out[first + u] = clip(tidy(out[first + u]), p.units[u].low, p.units[u].high) + 0.0
