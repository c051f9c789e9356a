"""Checks a solver's answer against the program, using nothing of the solver's but MW and duals."""

from __future__ import annotations

from simulator.dispatch.tables import BASIC, OPEN_MW, Program, Record, Table, clip
from simulator.jit import kernel

FEASIBLE_MW = 1e-7
TIED, TIED_SHARE = 2e-7, 1e-12
"""A reduced cost is zero within this many $/MWh and this share of the largest dual."""


@kernel
def is_optimal(p: Program) -> bool:
    """Whether every working row balances and every step is within bounds and at the side that the duals call for.

    On the way it totals each ladder and each row, and notes which steps are marginal.
    """
    largest = 0.0
    for i in range(len(p.rows)):
        row = p.rows[i]
        row.level, largest = 0.0, max(largest, abs(row.dual))
    tolerance = p.state[0].tolerance = TIED + TIED_SHARE * largest
    sound = True
    for v in range(len(p.ladders)):
        ladder = p.ladders[v]
        if v < len(p.rows) and p.rows[v].place < 0:
            ladder.level, ladder.spent, ladder.first_tied, ladder.stop_tied = 0.0, 0.0, 0, 0
            continue
        worth = bent_worth = 0.0
        for entry in p.entries[ladder.first_entry : ladder.stop_entry]:
            worth += p.rows[entry.row].dual * entry.value
            bent_worth += p.rows[entry.row].dual * entry.bent
        ladder.worth, ladder.bent_worth = worth, bent_worth
        sound &= _review_steps(ladder, p.steps, tolerance)
        _add_to_rows(p, ladder, ladder.level, ladder.level_bend)
    for row in p.rows:
        sound &= row.place < 0 or abs(row.level - row.demand - row.nudge) <= FEASIBLE_MW
    return sound


@kernel
def total_rows(p: Program) -> None:
    """Add up the left-hand side of each limit that is not a working row."""
    for row in p.rows:
        row.level = 0.0
    for ladder in p.ladders[p.state[0].first_link :]:
        if ladder.first < ladder.stop or ladder.fixed != 0:
            _add_to_rows(p, ladder, ladder.level, 0.0)


@kernel
def _add_to_rows(p: Program, ladder: Record, mw: float, bend: float) -> None:
    if mw != 0 or bend != 0:
        for entry in p.entries[ladder.first_entry : ladder.stop_entry]:
            p.rows[entry.row].level += mw * entry.value + bend * entry.bent


@kernel
def _review_steps(ladder: Record, steps: Table, tolerance: float) -> bool:
    level, level_bend, worth, bent_worth = ladder.fixed, ladder.fixed_bend, ladder.worth, ladder.bent_worth
    sound, paying, tied, spent = True, 0, 0, 0.0
    for step in steps[ladder.first : ladder.stop]:
        reduced, mw = step.cost - worth - step.bend * bent_worth, step.mw
        level, level_bend = level + mw, level_bend + mw * step.bend
        spent += mw * (step.cost - step.nudge)
        if abs(reduced) <= tolerance:
            tied += 1
            sound &= step.low - FEASIBLE_MW <= mw <= step.high + FEASIBLE_MW
        else:
            paying += reduced < 0
            sound &= abs(mw - (step.high if reduced < 0 else step.low)) <= FEASIBLE_MW
    ladder.level, ladder.level_bend, ladder.spent = level, level_bend, spent
    ladder.first_tied, ladder.stop_tied = ladder.first + paying, ladder.first + paying + tied
    return sound and abs(level) < OPEN_MW / 2


@kernel
def remove_nudges(p: Program) -> None:
    """Take back the MW that were added to the rows to settle prices on an edge."""
    for i in range(p.state[0].basics):
        slot = p.basis[i]
        ladder, step = p.ladders[slot.ladder], p.steps[slot.step]
        change = clip(step.mw - slot.shift, step.low, step.high) - step.mw
        step.mw, step.side = step.mw + change, BASIC
        ladder.level += change
        ladder.level_bend += change * step.bend
        _add_to_rows(p, ladder, change, change * step.bend)
