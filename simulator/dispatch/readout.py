"""Writes a solved program to the outcome, with what set each price and what limited each flow."""

from __future__ import annotations

import math

from simulator.dispatch.links import bend_mw
from simulator.dispatch.rows import BALANCE_PENALTY, violation_mw
from simulator.dispatch.tables import AT_MAX, AT_MIN, FREE, SHORTAGE, SURPLUS, Program, clip, inner, tidy

NEAR_MW = 1e-6


@inner
def write_network(p: Program) -> None:
    """Unserved demand, flows, losses, constraints and FCAS targets."""
    out, at, state = p.outcome, p.outcome_at[0], p.state[0]
    for r in range(state.regions):
        out[at.unserved_mw + r] = tidy(-p.ladders[r].level) if abs(p.ladders[r].level) > NEAR_MW else 0.0
    for c in range(state.constraints):
        out[at.constraint_dual + c] = tidy(p.rows[state.regions + c].price)
        out[at.constraint_violation_mw + c] = tidy(abs(violation_mw(p, state.regions + c)))
    for k in range(len(p.links)):
        link, v = p.links[k], state.first_link + 2 * k
        flow = clip(tidy(p.ladders[v].level + p.ladders[v + 1].level), link.low, link.high)
        loss = link.fixed_mw + link.slope * flow + bend_mw(link, p.segments, p.steps, flow)
        out[at.flow_mw + k], out[at.loss_mw + k] = flow, tidy(loss) if link.in_service else 0.0
        out[at.limited_by + k] = _limited_by(p, k, flow)
    for v in range(state.first_fcas, len(p.ladders)):
        out[at.fcas_mw + v - state.first_fcas] = tidy(p.ladders[v].level)


@inner
def _limited_by(p: Program, k: int, flow_mw: float) -> int:
    """The link's own limit, or else the binding constraint most nearly about it alone: the fewest terms."""
    link, at = p.links[k], p.outcome_at[0]
    at_max = flow_mw >= p.outcome[at.flow_max_mw + k] - NEAR_MW
    at_min = flow_mw <= p.outcome[at.flow_min_mw + k] + NEAR_MW
    if at_max and at_min:
        at_max = p.rows[link.to_region].price >= p.rows[link.from_region].price - 1e-6
    if at_max or at_min:
        return AT_MAX if at_max else AT_MIN
    ladder, label, fewest = p.ladders[p.state[0].first_link + 2 * k], FREE, math.inf
    for e in range(ladder.first_entry + 2, ladder.stop_entry):
        row = p.rows[p.entries[e].row]
        if abs(row.price) > 1e-6 and row.terms < fewest:
            label, fewest = row.label, row.terms
    return label


@inner
def write_prices(p: Program) -> None:
    """More demand can always be shed, so no price goes beyond the penalty for that."""
    at, limit = p.outcome_at[0], BALANCE_PENALTY * p.state[0].cap
    for r in range(p.state[0].regions):
        p.outcome[at.price + r] = tidy(clip(p.rows[r].price, -limit, limit))
        p.outcome[at.set_by_offer + r] = p.outcome[at.set_by_loss_factor + r] = math.nan
        p.outcome[at.set_by + r] = _set_by(p, r)


@inner
def _set_by(p: Program, r: int) -> int:
    """What answers a little more demand: a penalty if one is paid, or else the unit that rises most."""
    state, best, strongest = p.state[0], -1, 1e-9
    for i in range(state.basics):
        v, response = p.basis[i].ladder, p.inverse[i, r]
        if v < state.first_link:
            response = abs(response * p.steps[p.basis[i].step].cost) if abs(response) > 1e-7 else 0.0
        elif v < state.first_group:
            continue
        elif v >= state.first_fcas:
            response = abs(response) * 1e-3
        if response > strongest:
            best, strongest = i, response
    if best < 0:
        return FREE
    v, cost = p.basis[best].ladder, p.steps[p.basis[best].step].cost
    if v < state.regions:
        return SHORTAGE if cost < 0 else SURPLUS
    if v < state.first_link:
        return p.rows[v].label
    if v >= state.first_fcas:
        return p.ladders[v].label
    band = _marginal_band(p, p.entries[p.ladders[v].first_entry].row, cost)
    return FREE if band < 0 else _write_offer(p, r, band)


@inner
def _marginal_band(p: Program, region: int, cost: float) -> int:
    """Of a region's bands tied at this cost, the largest that has room to rise; then the first by name."""
    chosen, best, rank = -1, -1.0, 0
    for n in range(p.state[0].shares):
        share = p.shares[n]
        if share.band < 0:
            continue
        band = p.bands[share.band]
        unit, size = p.units[band.unit], tidy(band.offered) if share.mw < band.high - NEAR_MW else 0.0
        if (
            unit.region == region
            and band.cost == cost
            and (size > best or (size == best and unit.rank < rank))
        ):
            chosen, best, rank = share.band, size, unit.rank
    return chosen


@inner
def _write_offer(p: Program, r: int, band: int) -> int:
    """Record the band that sets a region's price as it was offered, and return its unit's label."""
    u, given, at = p.bands[band].unit, p.input_at[0], p.outcome_at[0]
    unit = p.units[u]
    factor = given.loss_factor if band < unit.first_bid else given.load_loss_factor
    state, by = p.state[0], p.inputs[factor + u]
    p.outcome[at.set_by_offer + r] = clip(p.inputs[p.bands[band].price_at], state.floor * by, state.cap * by)
    p.outcome[at.set_by_loss_factor + r] = by
    return unit.label
