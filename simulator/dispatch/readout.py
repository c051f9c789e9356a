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
def write_network(program: Program) -> None:
    """Unserved demand, flows, losses, constraints and FCAS targets."""
    outcome, state = program.outcome, program.state[0]
    for r in range(state.regions):
        outcome.unserved_mw[r] = (
            tidy(-program.ladders[r].level) if abs(program.ladders[r].level) > NEAR_MW else 0.0
        )
    for c in range(state.constraints):
        outcome.constraint_dual[c] = tidy(program.rows[state.regions + c].price)
        outcome.constraint_violation_mw[c] = tidy(abs(violation_mw(program, state.regions + c)))
    for k in range(len(program.links)):
        link, v = program.links[k], state.first_link + 2 * k
        flow = clip(tidy(program.ladders[v].level + program.ladders[v + 1].level), link.low, link.high)
        loss = link.fixed_mw + link.slope * flow + bend_mw(link, program.segments, program.steps, flow)
        outcome.flow_mw[k], outcome.loss_mw[k] = flow, tidy(loss) if link.in_service else 0.0
        outcome.limited_by[k] = _limited_by(program, k, flow)
    for v in range(state.first_fcas, len(program.ladders)):
        outcome.fcas_mw[v - state.first_fcas] = tidy(program.ladders[v].level)


@kernel
def _limited_by(program: Program, k: int, flow_mw: float) -> int:
    """The link's own limit, or else the binding constraint most nearly about it alone: the fewest terms."""
    link = program.links[k]
    at_max = flow_mw >= program.outcome.flow_max_mw[k] - NEAR_MW
    at_min = flow_mw <= program.outcome.flow_min_mw[k] + NEAR_MW
    if at_max and at_min:
        at_max = program.rows[link.to_region].price >= program.rows[link.from_region].price - NEAR_PRICE
    if at_max or at_min:
        return AT_MAX if at_max else AT_MIN
    ladder, label, fewest = program.ladders[program.state[0].first_link + 2 * k], FREE, math.inf
    for e in range(ladder.first_entry + 2, ladder.stop_entry):
        row = program.rows[program.entries[e].row]
        if abs(row.price) > NEAR_PRICE and row.terms < fewest:
            label, fewest = row.label, row.terms
    return label


@kernel
def write_prices(program: Program) -> None:
    """More demand can always be shed, so no price goes beyond the penalty for that."""
    limit = BALANCE_PENALTY * program.state[0].cap
    for r in range(program.state[0].regions):
        program.outcome.price[r] = tidy(clip(program.rows[r].price, -limit, limit))
        program.outcome.set_by_offer[r] = program.outcome.set_by_loss_factor[r] = math.nan
        program.outcome.set_by[r] = _set_by(program, r)


@kernel
def _set_by(program: Program, r: int) -> int:
    """What answers a little more demand: a penalty if one is paid, or else the unit that rises most."""
    state, best, strongest = program.state[0], -1, LEAST_RESPONSE
    for i in range(state.basics):
        v, response = program.basis[i].ladder, program.inverse[i, r]
        if v < state.first_link:
            penalty = program.steps[program.basis[i].step].cost
            response = abs(response * penalty) if abs(response) > LEAST_SLACK_RESPONSE else 0.0
        elif v < state.first_group:
            continue
        elif v >= state.first_fcas:
            response = abs(response) * FCAS_WEIGHT
        if response > strongest:
            best, strongest = i, response
    if best < 0:
        return FREE
    v, cost = program.basis[best].ladder, program.steps[program.basis[best].step].cost
    if v < state.regions:
        return SHORTAGE if cost < 0 else SURPLUS
    if v < state.first_link:
        return program.rows[v].label
    if v >= state.first_fcas:
        return program.ladders[v].label
    band = _marginal_band(program, program.entries[program.ladders[v].first_entry].row, cost)
    return FREE if band < 0 else _write_offer(program, r, band)


@kernel
def _marginal_band(program: Program, region: int, cost: float) -> int:
    """Of a region's bands tied at this cost, the largest that has room to rise; then the first by name."""
    chosen, best, rank = -1, -1.0, 0
    for n in range(program.state[0].shares):
        share = program.shares[n]
        if share.band < 0:
            continue
        band = program.bands[share.band]
        unit, size = program.units[band.unit], tidy(band.offered) if share.mw < band.high - NEAR_MW else 0.0
        if (
            unit.region == region
            and band.cost == cost
            and (size > best or (size == best and unit.rank < rank))
        ):
            chosen, best, rank = share.band, size, unit.rank
    return chosen


@kernel
def _write_offer(program: Program, r: int, band: int) -> int:
    """Record the band that sets a region's price as it was offered, and return its unit's label."""
    inputs, state, u = program.inputs, program.state[0], program.bands[band].unit
    is_offer = band < program.units[u].first_bid
    price = (inputs.offer_price if is_offer else inputs.bid_price)[u, program.bands[band].column]
    factor = inputs.loss_factor[u] if is_offer else inputs.load_loss_factor[u]
    program.outcome.set_by_offer[r] = clip(price, state.floor * factor, state.cap * factor)
    program.outcome.set_by_loss_factor[r] = factor
    return program.units[u].label
