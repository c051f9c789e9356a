"""Checks a solver's answer against the program, using nothing of the solver's but MW and duals."""

from __future__ import annotations

from simulator.dispatch.simplex import value_column
from simulator.dispatch.tables import BASIC, OPEN_MW, Program, Record, Table, clip, inner

FEASIBLE_MW = 1e-7


@inner
def is_optimal(p: Program) -> bool:
    """Whether every row balances and every step is within bounds and at the side that the duals call for.

    On the way it totals each ladder and notes which steps are marginal.
    """
    largest = 0.0
    for i in range(len(p.rows)):
        row = p.rows[i]
        row.scratch, largest = row.demand + row.nudge, max(largest, abs(row.dual))
    tolerance = p.state[0].tolerance = 2e-7 + 1e-12 * largest
    sound = True
    for v in range(len(p.ladders)):
        ladder = p.ladders[v]
        value_column(ladder, p.entries, p.rows)
        sound &= _review_steps(ladder, p.steps, tolerance)
        for e in range(ladder.first_entry, ladder.stop_entry):
            entry = p.entries[e]
            p.rows[entry.row].scratch -= ladder.level * entry.value + ladder.level_bend * entry.bent
    for i in range(len(p.rows)):
        sound &= p.rows[i].place < 0 or abs(p.rows[i].scratch) <= FEASIBLE_MW
    return sound


@inner
def _review_steps(ladder: Record, steps: Table, tolerance: float) -> bool:
    level, level_bend, worth, bent_worth = ladder.fixed, ladder.fixed_bend, ladder.worth, ladder.bent_worth
    sound, paying, tied = True, 0, 0
    for step in steps[ladder.first : ladder.stop]:
        reduced, mw = step.cost - worth - step.bend * bent_worth, step.mw
        level, level_bend = level + mw, level_bend + mw * step.bend
        if abs(reduced) <= tolerance:
            tied += 1
            sound &= step.low - FEASIBLE_MW <= mw <= step.high + FEASIBLE_MW
        else:
            paying += reduced < 0
            sound &= abs(mw - (step.high if reduced < 0 else step.low)) <= FEASIBLE_MW
    ladder.level, ladder.level_bend = level, level_bend
    ladder.first_tied, ladder.stop_tied = ladder.first + paying, ladder.first + paying + tied
    return sound and abs(level) < OPEN_MW / 2


@inner
def remove_nudges(p: Program) -> None:
    """Take back the MW that were added to the rows to settle prices on an edge."""
    for i in range(p.state[0].basics):
        slot = p.basis[i]
        ladder, step = p.ladders[slot.ladder], p.steps[slot.step]
        change = clip(step.mw - slot.shift, step.low, step.high) - step.mw
        step.mw, step.side = step.mw + change, BASIC
        ladder.level += change
        ladder.level_bend += change * step.bend
