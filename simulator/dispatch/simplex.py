"""The compiled solver: a dual simplex with bound flipping and a dense basis inverse.

Every step is bounded, so any basis is dual feasible once the other steps stand at the right side. Only
the choice of basis is carried between solves; its inverse is built afresh, so error cannot accumulate.
"""

from __future__ import annotations

import math

from simulator.dispatch.tables import BASIC, HIGH, LOW, Program, Record, Table, inner

FEASIBLE_MW = 1e-8
SMALLEST_PIVOT = 1e-9


@inner
def solve(p: Program) -> bool:
    """Solve from the remembered basis. False means that it gave up."""
    state = p.state[0]
    _restore_basis(p)
    _find_duals(p)
    _place_steps(p)
    for _ in range(100 + 20 * state.rows_in_force):
        leaving, excess = _most_infeasible(p)
        if leaving < 0:
            _find_duals(p)
            _record(p)
            return True
        side = HIGH if excess > 0 else LOW
        entering = _long_step(p, _list_candidates(p, leaving, side), abs(excess))
        if entering < 0:
            break
        _exchange(p, leaving, side, p.candidates[entering])
    return False


@inner
def _restore_basis(p: Program) -> None:
    """Start from the slacks, and pivot in whatever still fits of the remembered basis.

    An interval's first solve starts from the last interval's first; the others from the solve before.
    """
    state, basis, size = p.state[0], p.basis, p.state[0].rows_in_force
    for i in range(len(p.rows)):
        place = p.rows[i].place
        if place >= 0:
            slot = basis[place]
            slot.row, slot.ladder, slot.step, slot.kept = i, i, _step_costing(p.ladders[i], p.steps, 0.0), 0
            for j in range(size):
                p.inverse[place, j] = 0.0
            p.inverse[place, place] = -1.0
    fresh = state.rounds == 0
    for slacks in (True, False):
        for n in range(state.first_remembered if fresh else state.last_remembered):
            v = basis[n].first_ladder if fresh else basis[n].last_ladder
            if (v < len(p.rows)) != slacks or p.ladders[v].first == p.ladders[v].stop:
                continue
            s = _step_costing(p.ladders[v], p.steps, basis[n].first_cost if fresh else basis[n].last_cost)
            _solve_column(p, v, s)
            best, largest = -1, 1e-6
            for i in range(size):
                if not basis[i].kept and abs(basis[i].column) > largest:
                    best, largest = i, abs(basis[i].column)
            if best >= 0:
                basis[best].kept = 1
                _pivot(p, best, v, s)


@inner
def _step_costing(ladder: Record, steps: Table, cost: float) -> int:
    """The first step that costs at least this much, or else the last."""
    first, last = ladder.first, ladder.stop - 1
    while first < last:
        middle = (first + last) // 2
        if steps[middle].cost < cost:
            first = middle + 1
        else:
            last = middle
    return first


@inner
def _solve_column(p: Program, v: int, s: int) -> None:
    """Express a step's column in terms of the basis."""
    size = p.state[0].rows_in_force
    for i in range(size):
        p.basis[i].column = 0.0
    for e in range(p.ladders[v].first_entry, p.ladders[v].stop_entry):
        entry = p.entries[e]
        place, value = p.rows[entry.row].place, entry.value + p.steps[s].bend * entry.bent
        if place >= 0:
            for i in range(size):
                p.basis[i].column += p.inverse[i, place] * value


@inner
def _pivot(p: Program, place: int, v: int, s: int) -> None:
    """Put the step whose column was last solved into the basis."""
    size, inverse, scale = p.state[0].rows_in_force, p.inverse, 1 / p.basis[place].column
    for j in range(size):
        inverse[place, j] *= scale
    for i in range(size):
        factor = p.basis[i].column
        if factor != 0 and i != place:
            for j in range(size):
                inverse[i, j] -= factor * inverse[place, j]
    p.basis[place].ladder, p.basis[place].step = v, s


@inner
def _find_duals(p: Program) -> None:
    size = p.state[0].rows_in_force
    for j in range(size):
        row = p.rows[p.basis[j].row]
        row.dual = row.price = 0.0
    for i in range(size):
        step = p.steps[p.basis[i].step]
        for j in range(size if step.cost != 0 else 0):
            row = p.rows[p.basis[j].row]
            row.dual += step.cost * p.inverse[i, j]
            row.price += (step.cost - step.nudge) * p.inverse[i, j]


@inner
def _place_steps(p: Program) -> None:
    """Stand every step at the side that its reduced cost calls for. The basis must meet what is left."""
    size = p.state[0].rows_in_force
    for j in range(size):
        p.basis[j].residual = p.rows[p.basis[j].row].demand + p.rows[p.basis[j].row].nudge
    for v in range(len(p.ladders)):
        ladder = p.ladders[v]
        worth, bent_worth = value_column(ladder, p.entries, p.rows)
        level, level_bend = ladder.fixed, ladder.fixed_bend
        for step in p.steps[ladder.first : ladder.stop]:
            pays = step.cost < worth + step.bend * bent_worth
            mw = step.high if pays else step.low
            step.side, step.mw = HIGH if pays else LOW, mw
            level, level_bend = level + mw, level_bend + mw * step.bend
        ladder.first_low = ladder.first_high = ladder.first
        ladder.last_low = ladder.last_high = ladder.stop - 1
        _supply(ladder, level, level_bend, p.entries, p.rows, p.basis)
    for i in range(size):
        _move(p, p.basis[i].ladder, p.basis[i].step, BASIC)


@inner
def value_column(ladder: Record, entries: Table, rows: Table) -> tuple[float, float]:
    """Note what a ladder's straight and bent columns are worth at the duals."""
    worth = bent_worth = 0.0
    for e in range(ladder.first_entry, ladder.stop_entry):
        worth += rows[entries[e].row].dual * entries[e].value
        bent_worth += rows[entries[e].row].dual * entries[e].bent
    ladder.worth, ladder.bent_worth = worth, bent_worth
    return worth, bent_worth


@inner
def _supply(ladder: Record, mw: float, bend: float, entries: Table, rows: Table, basis: Table) -> None:
    for e in range(ladder.first_entry, ladder.stop_entry):
        place = rows[entries[e].row].place
        if place >= 0:
            basis[place].residual -= mw * entries[e].value + bend * entries[e].bent


@inner
def _move(p: Program, v: int, s: int, side: int) -> None:
    ladder, step, mw = p.ladders[v], p.steps[s], 0.0
    if side == LOW:
        mw, ladder.first_low, ladder.last_low = step.low, min(ladder.first_low, s), max(ladder.last_low, s)
    elif side == HIGH:
        mw = step.high
        ladder.first_high, ladder.last_high = min(ladder.first_high, s), max(ladder.last_high, s)
    _supply(ladder, mw - step.mw, (mw - step.mw) * step.bend, p.entries, p.rows, p.basis)
    step.side, step.mw = side, mw


@inner
def _most_infeasible(p: Program) -> tuple[int, float]:
    """The basic step to leave, by steepest edge, and how far it is beyond its bound."""
    size, leaving, worst, steepest = p.state[0].rows_in_force, -1, 0.0, 0.0
    for i in range(size):
        mw = norm = 0.0
        for j in range(size):
            mw += p.inverse[i, j] * p.basis[j].residual
            norm += p.inverse[i, j] * p.inverse[i, j]
        p.basis[i].mw, step = mw, p.steps[p.basis[i].step]
        excess = max(mw - step.high, 0.0) + min(mw - step.low, 0.0)
        if abs(excess) > FEASIBLE_MW and excess * excess > steepest * norm:
            leaving, worst, steepest = i, excess, excess * excess / norm
    return leaving, worst


@inner
def _list_candidates(p: Program, leaving: int, side: int) -> int:
    """Point the duals along the leaving row, and list the first step of each ladder that they will reach."""
    rows, count = p.rows, 0
    for i in range(len(rows)):
        rows[i].scratch = side * p.inverse[leaving, rows[i].place] if rows[i].place >= 0 else 0.0
    for v in range(len(p.ladders)):
        ladder, pull, bent_pull = p.ladders[v], 0.0, 0.0
        for e in range(ladder.first_entry, ladder.stop_entry):
            entry = p.entries[e]
            pull += rows[entry.row].scratch * entry.value
            bent_pull += rows[entry.row].scratch * entry.bent
        ladder.pull, ladder.bent_pull = pull, bent_pull
        if abs(pull) + abs(bent_pull) > SMALLEST_PIVOT:
            candidate = p.candidates[count]
            candidate.ladder = v
            _find_next(candidate, ladder, p.steps)
            count += candidate.ratio < math.inf
    return count


@inner
def _find_next(candidate: Record, ladder: Record, steps: Table) -> None:
    """Find which of a ladder's steps changes side first.

    Reduced costs are monotonic along a ladder, so it is the first or last of those at one side.
    """
    candidate.ratio = math.inf
    if ladder.curved or ladder.pull > 0:
        ladder.first_low = _consider(candidate, ladder, steps, ladder.first_low, 1, LOW)
    if ladder.curved or ladder.pull < 0:
        ladder.last_high = _consider(candidate, ladder, steps, ladder.last_high, -1, HIGH)
    if ladder.curved:
        ladder.last_low = _consider(candidate, ladder, steps, ladder.last_low, -1, LOW)
        ladder.first_high = _consider(candidate, ladder, steps, ladder.first_high, 1, HIGH)


@inner
def _consider(candidate: Record, ladder: Record, steps: Table, s: int, stride: int, side: int) -> int:
    """Walk from `s` to a step at this side, which becomes the candidate if the duals reach it sooner."""
    while ladder.first <= s < ladder.stop:
        step = steps[s]
        if step.side == side:
            pull = ladder.pull + step.bend * ladder.bent_pull
            if -side * pull > SMALLEST_PIVOT:
                ratio = max((step.cost - ladder.worth - step.bend * ladder.bent_worth) / pull, 0.0)
                if ratio < candidate.ratio:
                    candidate.ratio, candidate.step = ratio, s
            break
        s += stride
    return s


@inner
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
        _move(p, candidate.ladder, candidate.step, -step.side)
        _find_next(candidate, ladder, p.steps)


@inner
def _exchange(p: Program, leaving: int, side: int, entering: Record) -> None:
    for v in range(len(p.ladders)):
        ladder = p.ladders[v]
        ladder.worth += entering.ratio * ladder.pull
        ladder.bent_worth += entering.ratio * ladder.bent_pull
    _move(p, p.basis[leaving].ladder, p.basis[leaving].step, side)
    _move(p, entering.ladder, entering.step, BASIC)
    _solve_column(p, entering.ladder, entering.step)
    _pivot(p, leaving, entering.ladder, entering.step)


@inner
def _record(p: Program) -> None:
    """Write out the basic steps, and remember the basis."""
    state, size = p.state[0], p.state[0].rows_in_force
    for i in range(size):
        slot, shift = p.basis[i], 0.0
        for j in range(size):
            shift += p.inverse[i, j] * p.rows[p.basis[j].row].nudge
        p.steps[slot.step].mw, slot.shift = slot.mw, shift
        slot.last_ladder, slot.last_cost = slot.ladder, p.steps[slot.step].cost
        if state.rounds == 0:
            slot.first_ladder, slot.first_cost = slot.last_ladder, slot.last_cost
    state.basics = state.last_remembered = size
    if state.rounds == 0:
        state.first_remembered = size
