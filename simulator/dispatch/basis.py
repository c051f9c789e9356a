"""The compiled solver's working rows, and the dense inverse of its basis on them.

Few limits bind at once, so a row is left out until an answer breaks it. Only the choice of rows and of basic
steps is carried from one interval to the next. The inverse is built afresh, so error cannot accumulate.
"""

from __future__ import annotations

from simulator.dispatch.links import segment_at
from simulator.dispatch.rows import FEASIBLE_MW, lay_limit
from simulator.dispatch.tables import Program, Record, Table
from simulator.jit import kernel

SOUND_PIVOT, SOUND_LINK_PIVOT = 1e-6, 1e-3  # Below the second, the basis is built afresh instead.


@kernel
def restore_basis(p: Program) -> None:
    """Start from the remembered rows' slacks, and pivot in whatever still fits of the remembered basis."""
    state, basis = p.state[0], p.basis
    for j in range(state.regions, state.size):
        i = basis[j].row
        p.rows[i].place, p.rows[i].dual, p.rows[i].price, p.ladders[i].stop = -1, 0.0, 0.0, p.ladders[i].first
    state.size = state.live = state.stale = 0
    for v in range(state.first_link, len(p.ladders)):
        ladder = p.ladders[v]
        ladder.stop_cell, ladder.placed = ladder.first_entry, 0
        if v < state.first_group:  # A link's cells for its two ends come first, as its entries do.
            ladder.stop_cell += 2
            _copy_ends(ladder, p.entries, p.cells)
        p.live[state.live] = v
        state.live += v < state.first_group or ladder.first < ladder.stop or ladder.fixed != 0
    for n in range(state.regions + state.remembered_rows):
        i = n if n < state.regions else basis[n - state.regions].last_row
        if p.rows[i].in_force:
            _take_row(p, i)
    for slacks in (True, False):
        for n in range(state.remembered_steps):
            v = basis[n].last_ladder
            if (v < len(p.rows)) != slacks or p.ladders[v].first == p.ladders[v].stop:
                continue
            s = _step_costing(p.ladders[v], p.steps, basis[n].last_cost)
            solve_column(p, v, s)
            best, largest = -1, SOUND_PIVOT
            for i in range(state.size):
                if not basis[i].kept and abs(basis[i].column) > largest:
                    best, largest = i, abs(basis[i].column)
            if best >= 0:
                basis[best].kept = 1
                pivot(p, best, v, s)


@kernel
def remember_basis(p: Program) -> None:
    """Note the basis for the next interval, less the rows that have slack to spare."""
    state, rows, steps = p.state[0], 0, 0
    for j in range(state.size):
        p.basis[j].kept = 1
    for i in range(state.size):
        v, s = p.basis[i].ladder, p.basis[i].step
        if state.regions <= v < state.first_link and s == p.ladders[v].first + 1:
            p.basis[p.rows[v].place].kept = 0
        else:
            p.basis[steps].last_ladder, p.basis[steps].last_cost = v, p.steps[s].cost
            steps += 1
    for j in range(state.regions, state.size):
        p.basis[rows].last_row = p.basis[j].row
        rows += p.basis[j].kept
    state.remembered_rows, state.remembered_steps = rows, steps


@kernel
def _take_row(p: Program, i: int) -> None:
    """Make a row the last working row, with its slack as the last basic step and alone in the inverse."""
    state, row = p.state[0], p.rows[i]
    place = row.place = state.size
    if i >= state.regions:
        lay_limit(p, i)
    slack, slot = p.ladders[i], p.basis[place]
    slack.stop_cell, slack.placed, p.live[state.live] = slack.first_entry, 0, i
    state.size, state.live = place + 1, state.live + 1
    slot.row, slot.ladder, slot.step, slot.kept = i, i, _step_costing(slack, p.steps, 0.0), 0
    for n in range(row.first_term, row.stop_term):
        ladder = p.ladders[p.terms[n].ladder]
        cell = p.cells[ladder.stop_cell]
        cell.value, cell.bent, cell.place = p.entries[p.terms[n].entry].value, 0.0, place
        ladder.stop_cell += 1
    for j in range(place):
        p.inverse[place, j] = p.inverse[j, place] = 0.0
    p.inverse[place, place] = -1.0


@kernel
def take_broken_rows(p: Program) -> bool:
    """Add the rows that the reviewed answer breaks, and say if there were any. They may not all fit."""
    state, found = p.state[0], False
    for i in range(state.regions, len(p.rows)):
        row = p.rows[i]
        if row.place >= 0 or not row.in_force:
            continue
        if row.least_mw - FEASIBLE_MW <= row.level - row.nudge <= row.most_mw + FEASIBLE_MW:
            continue
        found, place = True, state.size
        if place == p.inverse.shape[1]:
            state.outside = 1
            break
        _take_row(p, i)
        for n in range(place):
            cell = p.cells[p.ladders[p.basis[n].ladder].stop_cell - 1]
            if cell.place == place:
                for j in range(place):
                    p.inverse[place, j] += cell.value * p.inverse[n, j]
    return found


@kernel
def replace_links(p: Program) -> bool:
    """Bring the links that were laid anew into the basis, in place. False means that they do not fit."""
    state = p.state[0]
    for v in range(state.first_link, state.first_group):
        _copy_ends(p.ladders[v], p.entries, p.cells)
    for i in range(state.size):
        v = p.basis[i].ladder
        if not state.first_link <= v < state.first_group or p.ladders[v].placed:
            continue
        k = (v - state.first_link) >> 1
        link, here = p.links[k], segment_at(p.links[k], p.segments, p.links[k].flow_mw)
        v = state.first_link + 2 * k + (here >= link.zero)
        ladder = p.ladders[v]
        if ladder.first == ladder.stop:
            return False
        s = min(max(here, ladder.first), ladder.stop - 1)
        solve_column(p, v, s)
        if abs(p.basis[i].column) < SOUND_LINK_PIVOT:
            return False
        pivot(p, i, v, s)
    return True


@kernel
def _copy_ends(ladder: Record, entries: Table, cells: Table) -> None:
    for e in range(ladder.first_entry, ladder.first_entry + 2):
        cells[e].value, cells[e].bent, cells[e].place = entries[e].value, entries[e].bent, entries[e].row


@kernel
def _step_costing(ladder: Record, steps: Table, cost: float) -> int:
    """The first step that costs at least this much, or else the last."""
    first, last = ladder.first, ladder.stop - 1
    while first < last:
        middle = (first + last) >> 1
        if steps[middle].cost < cost:
            first = middle + 1
        else:
            last = middle
    return first


@kernel
def solve_column(p: Program, v: int, s: int) -> None:
    """Express a step's column in terms of the basis."""
    size = p.state[0].size
    for i in range(size):
        p.basis[i].column = 0.0
    for e in range(p.ladders[v].first_entry, p.ladders[v].stop_cell):
        place, value = p.cells[e].place, p.cells[e].value + p.steps[s].bend * p.cells[e].bent
        for i in range(size):
            p.basis[i].column += p.inverse[i, place] * value


@kernel
def pivot(p: Program, place: int, v: int, s: int) -> None:
    """Put the step whose column was last solved into the basis."""
    size, pivot_row, scale = p.state[0].size, p.inverse[place], 1 / p.basis[place].column
    for j in range(size):
        pivot_row[j] *= scale
    for i in range(size):
        factor, other = p.basis[i].column, p.inverse[i]
        if factor != 0 and i != place:
            for j in range(size):
                other[j] -= factor * pivot_row[j]
    p.basis[place].ladder, p.basis[place].step = v, s
