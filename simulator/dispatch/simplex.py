"""The compiled solver: a dual simplex with bound flipping, on the working rows.

Every step is bounded, so any basis is dual feasible once the other steps stand at the right side. A solve
after the first of an interval moves only the steps that have changed side.
"""

from __future__ import annotations

import math

import numpy as np

from simulator.arrays import Floats
from simulator.dispatch.basis import pivot, replace_links, restore_basis, solve_column
from simulator.dispatch.rows import FEASIBLE_MW
from simulator.dispatch.search import SEARCHING, is_beaten
from simulator.dispatch.tables import BASIC, HIGH, LOW, Program, Record, Table
from simulator.jit import kernel

SMALLEST_PIVOT = 1e-9
MOST_PIVOTS, MOST_PIVOTS_A_ROW = 100, 20  # A solve that needs more is taken to be cycling.
FLAT = 1e-7  # $/MWh. Steps whose reduced costs rise by less may be out of order.


@kernel
def solve(p: Program) -> bool:
    """Solve from the last basis, or until the search has no more use for the answer. False means that it gave up."""
    state = p.state[0]
    if state.stale or not replace_links(p):
        restore_basis(p)
    _find_duals(p)
    _place_steps(p)
    for _ in range(MOST_PIVOTS + MOST_PIVOTS_A_ROW * state.size):
        leaving, excess = _most_infeasible(p)
        if leaving < 0 or (state.search == SEARCHING and state.best < math.inf):
            for i in range(state.size):
                _fill(p.ladders[p.basis[i].ladder], p.steps[p.basis[i].step], p.basis[i].mw)
            if leaving < 0 or is_beaten(p):
                return True
        side = HIGH if excess > 0 else LOW
        _leave(p, p.basis[leaving], side)
        entering = _long_step(p, _list_candidates(p, leaving, side), abs(excess))
        if entering < 0:
            break
        _enter(p, leaving, p.candidates[entering])
    return False


@kernel
def write_duals(p: Program) -> None:
    """Give the rows their duals, and the basic steps what the rows' nudges add to them."""
    state, size = p.state[0], p.state[0].size
    _find_duals(p)
    for j in range(size):
        row = p.rows[p.basis[j].row]
        row.dual = row.price = p.duals[j]
        p.basis[j].column = row.nudge
    for i in range(size):
        nudge, shift = p.steps[p.basis[i].step].nudge, 0.0
        for j in range(size):
            shift += p.inverse[i, j] * p.basis[j].column
        if nudge != 0:
            for j in range(size):
                p.rows[p.basis[j].row].price -= nudge * p.inverse[i, j]
        p.basis[i].shift = shift
    state.basics = size


@kernel
def _find_duals(p: Program) -> None:
    size = p.state[0].size
    for j in range(size):
        p.duals[j] = 0.0
    for i in range(size):
        cost = p.steps[p.basis[i].step].cost
        if cost != 0:
            for j in range(size):
                p.duals[j] += cost * p.inverse[i, j]


@kernel
def _place_steps(p: Program) -> None:
    """Stand every step at the side that its reduced cost calls for. The basis must meet what is left."""
    size, steps = p.state[0].size, p.steps
    for j in range(size):
        p.basis[j].residual = p.rows[p.basis[j].row].demand + p.rows[p.basis[j].row].nudge
    for n in range(p.state[0].live):
        ladder = p.ladders[p.live[n]]
        worth, ladder.bent_worth = _columns_times(ladder, p.cells, p.duals)
        ladder.worth = worth
        if ladder.curved or not ladder.placed:
            _place_all(ladder, steps)
        else:
            while ladder.first_low < ladder.stop and steps[np.uint64(ladder.first_low)].cost < worth:
                _turn(ladder, steps, ladder.first_low, HIGH)
            while ladder.last_high >= ladder.first and steps[np.uint64(ladder.last_high)].cost > worth:
                _turn(ladder, steps, ladder.last_high, LOW)
        _supply(ladder, ladder.level, ladder.level_bend, p.cells, p.basis)
    for i in range(size):
        ladder, s = p.ladders[p.basis[i].ladder], p.basis[i].step
        while not ladder.curved and (ladder.first_low < s or ladder.last_high > s):  # Among equal costs.
            rises = ladder.first_low < s
            _move(p, ladder, ladder.first_low if rises else ladder.last_high, HIGH if rises else LOW)
        _turn(ladder, steps, s, BASIC)
        p.basis[i].mw = steps[s].mw


@kernel
def _place_all(ladder: Record, steps: Table) -> None:
    level, level_bend, spent, paying = ladder.fixed, ladder.fixed_bend, 0.0, 0
    worth, bent_worth = ladder.worth, ladder.bent_worth
    for step in steps[ladder.first : ladder.stop]:
        pays = step.cost < worth + step.bend * bent_worth
        mw = step.high if pays else step.low
        step.side, step.mw = HIGH if pays else LOW, mw
        level, level_bend, paying = level + mw, level_bend + mw * step.bend, paying + pays
        spent += mw * (step.cost - step.nudge)
    ladder.level, ladder.level_bend, ladder.spent, ladder.placed = level, level_bend, spent, 1
    ladder.first_high, ladder.last_high = ladder.first, ladder.first + paying - 1
    ladder.first_low, ladder.last_low = ladder.first + paying, ladder.stop - 1
    if ladder.curved and ladder.first < ladder.stop:
        first, last = steps[ladder.first], steps[ladder.stop - 1]
        if last.cost - first.cost - (last.bend - first.bend) * bent_worth < FLAT:
            ladder.first_low, ladder.last_high = ladder.first, ladder.stop - 1


@kernel
def _supply(ladder: Record, mw: float, bend: float, cells: Table, basis: Table) -> None:
    e = np.uint64(ladder.first_entry)
    while e < ladder.stop_cell:
        basis[cells[e].place].residual -= mw * cells[e].value + bend * cells[e].bent
        e += np.uint64(1)


@kernel
def _fill(ladder: Record, step: Record, mw: float) -> None:
    change, step.mw = mw - step.mw, mw
    ladder.level += change
    ladder.level_bend += change * step.bend
    ladder.spent += change * (step.cost - step.nudge)


@kernel
def _turn(ladder: Record, steps: Table, s: int, side: int) -> None:
    """Put a step at a side. A straight ladder's steps are high up to one place, and low from there on."""
    step = steps[np.uint64(s)]
    step.side = side
    if side != BASIC:
        _fill(ladder, step, step.high if side == HIGH else step.low)
    if not ladder.curved:
        ladder.first_low, ladder.last_high = s + (side != LOW), s - (side != HIGH)
    elif side == LOW:
        ladder.first_low, ladder.last_low = min(ladder.first_low, s), max(ladder.last_low, s)
    elif side == HIGH:
        ladder.first_high, ladder.last_high = min(ladder.first_high, s), max(ladder.last_high, s)


@kernel
def _move(p: Program, ladder: Record, s: int, side: int) -> None:
    step, before = p.steps[s], p.steps[s].mw
    _turn(ladder, p.steps, s, side)
    _supply(ladder, step.mw - before, (step.mw - before) * step.bend, p.cells, p.basis)


@kernel
def _most_infeasible(p: Program) -> tuple[int, float]:
    """Let the basis meet the residuals. Returns the step to leave, by steepest edge, and its excess."""
    size, leaving, worst, steepest = p.state[0].size, -1, 0.0, 0.0
    for j in range(size):
        residual, p.basis[j].residual = p.basis[j].residual, 0.0
        if residual != 0:
            for i in range(size):
                p.basis[i].mw += p.inverse[i, j] * residual
    for i in range(size):
        mw, step = p.basis[i].mw, p.steps[p.basis[i].step]
        excess = max(mw - step.high, 0.0) + min(mw - step.low, 0.0)
        if abs(excess) > FEASIBLE_MW:
            norm = 0.0
            for j in range(size):
                norm += p.inverse[i, j] * p.inverse[i, j]
            if excess * excess > steepest * norm:
                leaving, worst, steepest = i, excess, excess * excess / norm
    return leaving, worst


@kernel
def _list_candidates(p: Program, leaving: int, side: int) -> int:
    """Point the duals along the leaving row, and list the first step of each ladder that they will reach."""
    direction, count = p.inverse[leaving], 0
    for n in range(p.state[0].live):
        ladder = p.ladders[p.live[n]]
        pull, bent_pull = _columns_times(ladder, p.cells, direction)
        ladder.pull, ladder.bent_pull = side * pull, side * bent_pull
        if abs(pull) + abs(bent_pull) > SMALLEST_PIVOT:
            candidate = p.candidates[np.uint64(count)]
            candidate.ladder = p.live[n]
            _find_next(candidate, ladder, p.steps)
            count += candidate.ratio < math.inf
    return count


@kernel
def _columns_times(ladder: Record, cells: Table, by_row: Floats) -> tuple[float, float]:
    """A ladder's two columns times a number for each working row."""
    cell = cells[ladder.first_entry]
    if ladder.stop_cell == ladder.first_entry + 1:  # The usual case, which is no link and so does not bend.
        return by_row[cell.place] * cell.value, 0.0
    plain, bent, e = 0.0, 0.0, np.uint64(ladder.first_entry)
    while e < ladder.stop_cell:
        cell, e = cells[e], e + np.uint64(1)
        plain, bent = plain + by_row[cell.place] * cell.value, bent + by_row[cell.place] * cell.bent
    return plain, bent


@kernel
def _find_next(candidate: Record, ladder: Record, steps: Table) -> None:
    """Find which of a ladder's steps changes side first.

    Reduced costs are monotonic along a ladder, so it is the first or last of those at one side.
    """
    candidate.ratio = math.inf
    if ladder.curved:
        ladder.first_low = _consider(candidate, ladder, steps, ladder.first_low, 1, LOW)
        ladder.last_high = _consider(candidate, ladder, steps, ladder.last_high, -1, HIGH)
        ladder.last_low = _consider(candidate, ladder, steps, ladder.last_low, -1, LOW)
        ladder.first_high = _consider(candidate, ladder, steps, ladder.first_high, 1, HIGH)
        return
    s = ladder.first_low if ladder.pull > 0 else ladder.last_high
    if ladder.first <= s < ladder.stop and abs(ladder.pull) > SMALLEST_PIVOT:
        candidate.ratio, candidate.step = max((steps[np.uint64(s)].cost - ladder.worth) / ladder.pull, 0.0), s


@kernel
def _consider(candidate: Record, ladder: Record, steps: Table, s: int, stride: int, side: int) -> int:
    """Walk from `s` to a step at this side, which becomes the candidate if the duals reach it sooner."""
    while ladder.first <= s < ladder.stop:
        step = steps[np.uint64(s)]
        if step.side == side:
            pull = ladder.pull + step.bend * ladder.bent_pull
            if -side * pull > SMALLEST_PIVOT:
                ratio = max((step.cost - ladder.worth - step.bend * ladder.bent_worth) / pull, 0.0)
                if ratio < candidate.ratio:
                    candidate.ratio, candidate.step = ratio, s
            break
        s += stride
    return s


@kernel
def _long_step(p: Program, count: int, excess: float) -> int:
    """Flip steps in the order that the duals reach them, until one can absorb the rest of the excess."""
    while True:
        best, soonest = -1, math.inf
        for n in range(count):
            if p.candidates[n].ratio < soonest:
                best, soonest = n, p.candidates[n].ratio
        if best < 0:
            return best
        candidate = p.candidates[best]
        ladder, step = p.ladders[candidate.ladder], p.steps[candidate.step]
        excess -= abs(ladder.pull + step.bend * ladder.bent_pull) * (step.high - step.low)
        if excess <= FEASIBLE_MW / 2:
            return best
        _move(p, ladder, candidate.step, -step.side)
        _find_next(candidate, ladder, p.steps)


@kernel
def _leave(p: Program, slot: Record, side: int) -> None:
    ladder, step = p.ladders[slot.ladder], p.steps[slot.step]
    _turn(ladder, p.steps, slot.step, side)
    _supply(ladder, step.mw - slot.mw, (step.mw - slot.mw) * step.bend, p.cells, p.basis)


@kernel
def _enter(p: Program, place: int, entering: Record) -> None:
    ratio = entering.ratio
    for n in range(p.state[0].live):
        ladder = p.ladders[p.live[n]]
        ladder.worth += ratio * ladder.pull
        ladder.bent_worth += ratio * ladder.bent_pull
    _turn(p.ladders[entering.ladder], p.steps, entering.step, BASIC)
    solve_column(p, entering.ladder, entering.step)
    pivot(p, place, entering.ladder, entering.step)
    p.basis[place].mw = p.steps[entering.step].mw
