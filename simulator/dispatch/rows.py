"""Regional balances and soft limits: each row's slack, and what straying from it costs."""

from __future__ import annotations

import math

from simulator.dispatch.tables import NEAR_MW, OPEN_MW, Program, Record
from simulator.jit import kernel

BALANCE_STEPS, LIMIT_STEPS = 5, 3
BALANCE_PENALTY = 150.0  # Times the cap, for a shortage or surplus of the region's own making.
NEIGHBOUR_PENALTY = 180.0  # For one that it takes on from a neighbour.
UNEXPLAINED_PENALTY = 220.0  # For a shortage beyond its whole demand, as a forced export can cause.
DEMAND_NUDGE_MW = 1e-5  # Times 1 + 1 / (region + 7), so that two regions' nudges never cancel.
FCAS_NUDGE_MW = 2e-6  # For each region in a requirement.
LIMIT_NUDGE_MW = 3e-7  # Well below the demand's, so that a limit that is just reached still holds.
RELAXATION_MW = 0.01
FEASIBLE_MW = 1e-8


@kernel
def lay_rows(p: Program) -> None:
    """Read demand and the constraints' bounds. No limit is a working row yet."""
    inputs, state = p.inputs, p.state[0]
    state.floor, state.cap = inputs.price_limits[0], inputs.price_limits[1]
    for r in range(state.regions):
        row = p.rows[r]
        row.demand, row.nudge, row.place = inputs.demand_mw[r], DEMAND_NUDGE_MW * (1 + 1 / (r + 7)), r
        row.in_force = 1
        _lay_balance(p, r)
    for i in range(state.regions, len(p.rows)):
        row, c = p.rows[i], i - state.regions
        if c < state.constraints:
            row.low, row.high = inputs.constraint_min[c], inputs.constraint_max[c]
        row.place, row.dual, row.price, p.ladders[i].stop = -1, 0.0, 0.0, p.ladders[i].first
        _read_limit(row)


@kernel
def take_every_row(p: Program) -> None:
    """Put every limit that is in force into the program, for HiGHS."""
    for i in range(p.state[0].regions, len(p.rows)):
        if p.rows[i].in_force:
            p.rows[i].place = i
            lay_limit(p, i)


@kernel
def _set(step: Record, cost: float, low: float, high: float) -> None:
    step.cost, step.low, step.high = cost, low, high


@kernel
def _lay_balance(p: Program, r: int) -> None:
    """The slack is supply less demand."""
    row, s, cap = p.rows[r], p.ladders[r].first, p.state[0].cap
    deficit = max(row.demand - row.most_mw, 0.0)
    _set(p.steps[s], -UNEXPLAINED_PENALTY * cap, -OPEN_MW, 0.0)
    _set(p.steps[s + 1], -NEIGHBOUR_PENALTY * cap, min(deficit - row.demand, 0.0), 0.0)
    _set(p.steps[s + 2], -BALANCE_PENALTY * cap, -deficit, 0.0)
    _set(p.steps[s + 3], BALANCE_PENALTY * cap, 0.0, max(row.least_mw - row.demand, 0.0))
    _set(p.steps[s + 4], NEIGHBOUR_PENALTY * cap, 0.0, OPEN_MW)


@kernel
def _read_limit(row: Record) -> None:
    has_low, has_high = row.low > -math.inf, row.high < math.inf
    low = row.low if has_low else min(row.high, 0.0) - OPEN_MW
    high = row.high if has_high else max(row.low, 0.0) + OPEN_MW
    row.in_force, row.least_mw, row.most_mw = has_low or has_high, min(low, high), max(low, high)
    if row.requirement and row.low > 0:
        row.nudge = FCAS_NUDGE_MW * row.requirement
    else:
        row.nudge = LIMIT_NUDGE_MW * (int(has_high) - int(has_low))


@kernel
def lay_limit(p: Program, i: int) -> None:
    """The slack is the left-hand side: a shortfall, a free part between the bounds, and an excess."""
    row, ladder = p.rows[i], p.ladders[i]
    penalty, s = row.penalty * p.state[0].cap, ladder.first
    _set(p.steps[s], -penalty, -OPEN_MW if row.low > -math.inf else 0.0, 0.0)
    _set(p.steps[s + 1], 0.0, row.least_mw, row.most_mw)
    _set(p.steps[s + 2], penalty, 0.0, OPEN_MW if row.high < math.inf else 0.0)
    ladder.stop, ladder.placed = s + LIMIT_STEPS, 0


@kernel
def violation_mw(p: Program, i: int) -> float:
    """How far a limit's left-hand side is above its bounds or, if negative, below them."""
    s = p.ladders[i].first
    excess = p.steps[s].mw + p.steps[s + 2].mw if p.rows[i].place >= 0 else 0.0
    return excess if abs(excess) > NEAR_MW else 0.0


@kernel
def relax_violated(p: Program) -> bool:
    """Over-constrained dispatch: with a price at the cap or floor, ease each violated constraint."""
    state, extreme, relaxed = p.state[0], False, False
    for i in range(state.regions + state.constraints):
        row = p.rows[i]
        if i < state.regions:
            extreme |= row.price >= state.cap or row.price <= state.floor
        elif row.requirement:
            extreme |= abs(row.price) >= state.cap
    if not extreme:
        return False
    for i in range(state.regions, state.regions + state.constraints):
        excess = violation_mw(p, i)
        if excess != 0:
            p.rows[i].low += min(excess + math.copysign(RELAXATION_MW, excess), 0.0)
            p.rows[i].high += max(excess + math.copysign(RELAXATION_MW, excess), 0.0)
            _read_limit(p.rows[i])
            lay_limit(p, i)
            relaxed = True
    return relaxed
