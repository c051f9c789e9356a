"""Shares dispatch between equally priced bands, in proportion to their size.

Of all dispatches of least cost, it picks the one with the least sum of MW squared over band size. That is
pro rata wherever the constraints allow, and it is unique, so neither solver nor file order can show.
Each marginal band has a `wish`, which is its move before its bounds apply. Newton's method on the dual
shifts the wishes until the moves leave every row as it was.
"""

from __future__ import annotations

import math

from simulator.arrays import Floats
from simulator.dispatch.links import segment_at
from simulator.dispatch.offers import first_member
from simulator.dispatch.tables import BASIC, Program, Record, Table, clip
from simulator.jit import kernel

# The larger its weight, the more readily a step moves: flows give way to bands, and slack to everything.
FLOW_WEIGHT, SLACK_WEIGHT = 1e9, 1e14
BALANCED_MW = 2e-9
PATIENCE, NEARLY_MW = 12, 3e-7  # Rounding can keep a large tie from balancing so finely.
SPARE_ATTEMPTS = 100  # Besides one for each share.
UNCLIPPED_MW = 1e-10  # A move this near its wish is free to change.
RIDGE, RIDGE_SHARE = 1e-9, 1e-14  # Added to the diagonal, since a row may have no band that is free to move.
LONGEST_STRIDE, LEAST_GAIN = 4.0, 1e-12  # In Newton steps; and as a share of the gain at the outset.


@kernel
def share_ties(p: Program) -> None:
    """List the marginal steps and bands as `shares`, and even them out. Failing that, they stay as solved."""
    if not _list_shares(p):
        return
    size = _hold_tight_rows(p)
    while True:
        if size > len(p.normal) or not _balance(p, size):
            return
        held, size = size, _hold_broken_rows(p, size)
        if size == held:
            break
    for n in range(p.state[0].shares):
        share = p.shares[n]
        share.mw += share.move
        p.steps[share.step].mw += share.move
        p.ladders[share.ladder].level += share.move


@kernel
def _list_shares(p: Program) -> bool:
    """Returns whether there is any choice to make."""
    state, choice = p.state[0], False
    state.shares = 0
    for v in range(len(p.ladders)):
        ladder = p.ladders[v]
        if state.first_link <= v < state.first_group and p.links[(v - state.first_link) >> 1].curvature != 0:
            choice |= _list_segment(p, v)
            continue
        for s in range(ladder.first_tied, ladder.stop_tied):
            step, before = p.steps[s], state.shares
            if state.first_group <= v < state.first_fcas:
                filled = (step.mw - step.low) / (step.high - step.low)
                for n in range(step.member, first_member(ladder, p.steps, s + 1)):
                    band = p.bands[p.members[n].band]
                    mw = band.low + filled * (band.high - band.low)
                    share = _add(state, p.shares, v, s, mw, band.low, band.high)
                    share.band, share.weight, share.wish = p.members[n].band, band.offered, band.empty_at - mw
            elif step.high > step.low:
                share = _add(state, p.shares, v, s, step.mw, step.low, step.high)
                if state.regions <= v < state.first_link and s == ladder.first + 1:
                    share.weight, share.wish = SLACK_WEIGHT, 0.0
                elif state.first_link <= v < state.first_group:
                    share.weight, share.wish = FLOW_WEIGHT, -ladder.level
            choice |= state.shares - before > (step.side == BASIC)
    return choice


@kernel
def _list_segment(p: Program, v: int) -> bool:
    """A lossy link may move only within the segment that it is in."""
    state, ladder = p.state[0], p.ladders[v]
    link = p.links[(v - state.first_link) // 2]
    here = link.line if link.line >= 0 else segment_at(link, p.segments, link.flow_mw)
    s = ladder.first if link.line >= 0 else here
    step, segment = p.steps[s], p.segments[here]
    reduced = step.cost - ladder.worth - step.bend * ladder.bent_worth
    if not ladder.first <= s < ladder.stop or abs(reduced) > state.tolerance:
        return False
    share = _add(state, p.shares, v, s, step.mw, step.low, step.high)
    share.low = clip(segment.left - link.flow_mw, share.low, 0.0)
    share.high = clip(segment.right - link.flow_mw, 0.0, share.high)
    share.weight, share.wish = FLOW_WEIGHT, (segment.left + segment.right) / 2 - link.flow_mw
    return step.side != BASIC


@kernel
def _add(state: Record, shares: Table, v: int, s: int, mw: float, low: float, high: float) -> Record:
    share = shares[state.shares]
    state.shares += 1
    share.ladder, share.step, share.band, share.mw = v, s, -1, mw
    share.low, share.high, share.weight, share.wish = min(low - mw, 0.0), max(high - mw, 0.0), high - low, -mw
    return share


@kernel
def _hold_tight_rows(p: Program) -> int:
    """Number the rows that must not change. Those with slack to spare are left out until they run out."""
    for i in range(len(p.rows)):
        p.rows[i].tie_place = p.rows[i].place
    for n in range(p.state[0].shares):
        if p.shares[n].weight == SLACK_WEIGHT:
            p.rows[p.shares[n].ladder].tie_place = -1
    size = 0
    for i in range(len(p.rows)):
        if p.rows[i].tie_place >= 0:
            p.rows[i].tie_place = size
            size += 1
    return size


@kernel
def _hold_broken_rows(p: Program, size: int) -> int:
    """Add the rows that the moves have taken past a bound, and return the new count."""
    for n in range(p.state[0].shares):
        share = p.shares[n]
        if share.weight == SLACK_WEIGHT:
            row = p.rows[share.ladder]
            if row.tie_place < 0 and not share.low - BALANCED_MW <= row.scratch <= share.high + BALANCED_MW:
                row.tie_place = size
                size += 1
    for i in range(p.state[0].regions, len(p.rows)):
        row = p.rows[i]
        if row.place < 0 and row.in_force and row.tie_place < 0:  # The solver left it out, and its slack.
            low, high = min(row.least_mw - row.level, 0.0), max(row.most_mw - row.level, 0.0)
            if not low - BALANCED_MW <= row.scratch <= high + BALANCED_MW:
                share = _add(p.state[0], p.shares, i, p.ladders[i].first + 1, 0.0, low, high)
                share.weight, row.tie_place = SLACK_WEIGHT, size
                size += 1
    return size


@kernel
def _balance(p: Program, size: int) -> bool:
    """Shift the wishes until the held rows balance."""
    count = p.state[0].shares
    for attempt in range(SPARE_ATTEMPTS + count):
        if _form_equations(p, size) <= (BALANCED_MW if attempt < PATIENCE else NEARLY_MW):
            return True
        _eliminate(p.normal, size)
        for n in range(count):
            share = p.shares[n]
            share.rate = 0.0
            for e in range(p.ladders[share.ladder].first_entry, p.ladders[share.ladder].stop_entry):
                entry = p.entries[e]
                i = p.rows[entry.row].tie_place
                if i >= 0:
                    share.rate += p.normal[i, size] * (entry.value + p.steps[share.step].bend * entry.bent)
        stride = _best_stride(p.shares, count)
        for n in range(count):
            p.shares[n].wish += stride * p.shares[n].weight * p.shares[n].rate
    return False


@kernel
def _form_equations(p: Program, size: int) -> float:
    """Total each row's change, fill the normal equations, and return the largest change in a held row."""
    rows, normal, worst = p.rows, p.normal, 0.0
    for i in range(len(rows)):
        rows[i].scratch = 0.0
    for i in range(size):
        for j in range(i + 1):
            normal[i, j] = 0.0
    for n in range(p.state[0].shares):
        share = p.shares[n]
        ladder, bend = p.ladders[share.ladder], p.steps[share.step].bend
        share.move = clip(share.wish, share.low, share.high)
        free = abs(share.move - share.wish) <= UNCLIPPED_MW
        for e in range(ladder.first_entry, ladder.stop_entry):
            row, value = rows[p.entries[e].row], p.entries[e].value + bend * p.entries[e].bent
            row.scratch += value * share.move
            if not free or row.tie_place < 0:
                continue
            for f in range(ladder.first_entry, ladder.stop_entry):
                other = p.entries[f]
                j = rows[other.row].tie_place
                if 0 <= j <= row.tie_place:
                    normal[row.tie_place, j] += share.weight * value * (other.value + bend * other.bent)
    for i in range(len(rows)):
        if rows[i].tie_place >= 0:
            normal[rows[i].tie_place, size], worst = -rows[i].scratch, max(worst, abs(rows[i].scratch))
    return worst


@kernel
def _eliminate(normal: Floats, size: int) -> None:
    """Solve symmetric equations, given as a lower triangle, last row first: the late rows are sparse."""
    for i in range(size):
        normal[i, i] += RIDGE + RIDGE_SHARE * normal[i, i]
    for k in range(size - 1, -1, -1):
        normal[k, k] = max(normal[k, k], RIDGE)
        for i in range(k):
            if normal[k, i] != 0:
                factor = normal[k, i] / normal[k, k]
                normal[i, size] -= factor * normal[k, size]
                for j in range(i + 1):
                    normal[i, j] -= factor * normal[k, j]
    for k in range(size):
        for j in range(k):
            normal[k, size] -= normal[k, j] * normal[j, size]
        normal[k, size] /= normal[k, k]


@kernel
def _best_stride(shares: Table, count: int) -> float:
    """How far to go in Newton's direction: walk from kink to kink until the dual stops improving."""
    gain = stride = 0.0
    for n in range(count):
        share = shares[n]
        gain -= share.rate * share.move
        share.enters = share.leaves = math.inf
        if share.rate != 0:
            to_low, to_high = share.low - share.wish, share.high - share.wish
            pace = 1 / (share.weight * share.rate)
            share.enters = min(to_low * pace, to_high * pace)
            share.leaves = max(to_low * pace, to_high * pace)
    enough = LEAST_GAIN * gain
    while gain > enough and stride < LONGEST_STRIDE:
        kink, slope = LONGEST_STRIDE, 0.0
        for n in range(count):
            share = shares[n]
            if stride < share.enters:
                kink = min(kink, share.enters)
            elif stride < share.leaves:
                kink, slope = min(kink, share.leaves), slope + share.weight * share.rate * share.rate
        if slope * (kink - stride) >= gain:
            return stride + gain / slope
        gain, stride = gain - slope * (kink - stride), kink
    return stride
