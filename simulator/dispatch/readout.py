"""Writes a solved program to the outcome, with what set each price and what limited each flow."""

from __future__ import annotations

import math

from simulator.dispatch.links import bend_mw
from simulator.dispatch.rows import BALANCE_PENALTY, violation_mw
from simulator.dispatch.tables import (
    AT_MAX,
    AT_MIN,
    FREE,
    NEAR_MW,
    NEAR_PRICE,
    SHORTAGE,
    SURPLUS,
    Program,
    clip,
    tidy,
)
from simulator.jit import kernel

LEAST_RESPONSE, LEAST_SLACK_RESPONSE = 1e-9, 1e-7  # MW for each MW of demand. Less is rounding.
FCAS_WEIGHT = 1e-3  # So that an FCAS offer is named only where no energy band answers.


@kernel
def write_network(p: Program) -> None:
    """Unserved demand, flows, losses, constraints and FCAS targets."""
    outcome, state = p.outcome, p.state[0]
    for r in range(state.regions):
        outcome.unserved_mw[r] = tidy(-p.ladders[r].level) if abs(p.ladders[r].level) > NEAR_MW else 0.0
    for c in range(state.constraints):
        outcome.constraint_dual[c] = tidy(p.rows[state.regions + c].price)
        outcome.constraint_violation_mw[c] = tidy(abs(violation_mw(p, state.regions + c)))
    for k in range(len(p.links)):
        link, v = p.links[k], state.first_link + 2 * k
        flow = clip(tidy(p.ladders[v].level + p.ladders[v + 1].level), link.low, link.high)
        loss = link.fixed_mw + link.slope * flow + bend_mw(link, p.segments, p.steps, flow)
        outcome.flow_mw[k], outcome.loss_mw[k] = flow, tidy(loss) if link.in_service else 0.0
        outcome.limited_by[k] = _limited_by(p, k, flow)
    for v in range(state.first_fcas, len(p.ladders)):
        outcome.fcas_mw[v - state.first_fcas] = tidy(p.ladders[v].level)


@kernel
def _limited_by(p: Program, k: int, flow_mw: float) -> int:
    """The link's own limit, or else the binding constraint most nearly about it alone: the fewest terms."""
    link = p.links[k]
    at_max = flow_mw >= p.outcome.flow_max_mw[k] - NEAR_MW
    at_min = flow_mw <= p.outcome.flow_min_mw[k] + NEAR_MW
    if at_max and at_min:
        at_max = p.rows[link.to_region].price >= p.rows[link.from_region].price - NEAR_PRICE
    if at_max or at_min:
        return AT_MAX if at_max else AT_MIN
    ladder, label, fewest = p.ladders[p.state[0].first_link + 2 * k], FREE, math.inf
    for e in range(ladder.first_entry + 2, ladder.stop_entry):
        row = p.rows[p.entries[e].row]
        if abs(row.price) > NEAR_PRICE and row.terms < fewest:
            label, fewest = row.label, row.terms
    return label


@kernel
def write_prices(p: Program) -> None:
    """More demand can always be shed, so no price goes beyond the penalty for that."""
    limit = BALANCE_PENALTY * p.state[0].cap
    for r in range(p.state[0].regions):
        p.outcome.price[r] = tidy(clip(p.rows[r].price, -limit, limit))
        p.outcome.set_by_offer[r] = p.outcome.set_by_loss_factor[r] = math.nan
        p.outcome.set_by[r] = _set_by(p, r)


@kernel
def _set_by(p: Program, r: int) -> int:
    """What answers a little more demand: a penalty if one is paid, or else the unit that rises most."""
    state, best, strongest = p.state[0], -1, LEAST_RESPONSE
    for i in range(state.basics):
        v, response = p.basis[i].ladder, p.inverse[i, r]
        if v < state.first_link:
            penalty = p.steps[p.basis[i].step].cost
            response = abs(response * penalty) if abs(response) > LEAST_SLACK_RESPONSE else 0.0
        elif v < state.first_group:
            continue
        elif v >= state.first_fcas:
            response = abs(response) * FCAS_WEIGHT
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


@kernel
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


@kernel
def _write_offer(p: Program, r: int, band: int) -> int:
    """Record the band that sets a region's price as it was offered, and return its unit's label."""
    inputs, state, u = p.inputs, p.state[0], p.bands[band].unit
    is_offer = band < p.units[u].first_bid
    price = (inputs.offer_price if is_offer else inputs.bid_price)[u, p.bands[band].column]
    factor = inputs.loss_factor[u] if is_offer else inputs.load_loss_factor[u]
    p.outcome.set_by_offer[r] = clip(price, state.floor * factor, state.cap * factor)
    p.outcome.set_by_loss_factor[r] = factor
    return p.units[u].label
