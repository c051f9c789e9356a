"""Branch and bound on the links' flows, for intervals in which burning energy pays.

A linear program would then fill loss segments out of order. Over a range of flow the chord of a loss curve
burns at least as much as the curve, so its cost is a bound. A range is split until the flows lie on their
curves, or its bound is no better than the best answer so far. That answer's segments then give the prices.
"""

from __future__ import annotations

import math

from simulator.dispatch.links import burning_worth, redraw, segment_at
from simulator.dispatch.tables import CHORD, CURVE, Program, Record
from simulator.jit import kernel

NOT_BEGUN, SEARCHING, ENDED, PINNED = range(4)
CLOSE_ENOUGH = 0.002  # $/h.
MARGIN = 0.1  # $/h. It is more than the nudges can come to.
NEAR_MW = 1e-7


@kernel
def begin_search(p: Program) -> None:
    """Links that burnt energy last time probably will again, so they start as chords."""
    state = p.state[0]
    state.search, state.best, state.boxes, state.solves = NOT_BEGUN, math.inf, 0, 0
    for link in p.links:
        link.keeps_curve, link.line = 0, CHORD if link.burnt else CURVE
        if link.burnt:
            state.search, link.burnt = SEARCHING, 0


@kernel
def on_curves(p: Program) -> bool:
    """Whether every link's loss in the solution is the loss at its flow."""
    settled = True
    for link in p.links:
        settled &= abs(link.gap_mw) <= NEAR_MW
    return settled


@kernel
def _cost(p: Program) -> float:
    cost = 0.0
    for link in p.links:
        cost += max(link.low, 0.0) * link.forward_price - min(link.high, 0.0) * link.reverse_price
    if p.state[0].outside:
        for ladder in p.ladders:
            cost += ladder.spent
    else:
        for n in range(p.state[0].live):
            cost += p.ladders[p.live[n]].spent
    return cost


@kernel
def is_beaten(p: Program) -> bool:
    """Whether the range cannot hold a better answer. The cost at each turn of a dual simplex is a bound."""
    beaten = _cost(p) >= p.state[0].best + MARGIN
    if beaten:
        for k in range(len(p.links)):
            beaten &= p.links[k].line != CHORD or burning_worth(p, k) > 0
    return beaten


@kernel
def branch(p: Program) -> None:
    """Take in one solution, and draw the links for the next solve."""
    state, cost, is_bound = p.state[0], _cost(p), True
    state.search, state.solves = SEARCHING, state.solves + 1
    better = on_curves(p) and cost < state.best - CLOSE_ENOUGH
    state.best = cost if better else state.best
    for k in range(len(p.links)):
        link, burns = p.links[k], burning_worth(p, k) > 0
        if better:
            link.best_segment, link.burnt = segment_at(link, p.segments, link.flow_mw), burns
        if link.line == CHORD and not burns:  # A chord is a bound only while burning pays.
            link.keeps_curve, is_bound = 1, False
            redraw(link, CURVE, link.low, link.high)
    if state.solves >= state.most_solves and state.best < math.inf:
        state.boxes, state.cut_short = 0, state.cut_short + 1
    elif not is_bound or (cost < state.best - CLOSE_ENOUGH and _deepen(p, cost)):
        return
    while state.boxes > 0:
        state.boxes -= 1
        if p.boxes[state.boxes, 0].bound < state.best - CLOSE_ENOUGH:
            for k in range(len(p.links)):
                box, p.links[k].keeps_curve = p.boxes[state.boxes, k], 0
                redraw(p.links[k], box.line, box.low, box.high)
            return
    state.search = ENDED
    for link in p.links:
        redraw(link, link.best_segment if link.burnt else CURVE, link.least, link.most)


@kernel
def _deepen(p: Program, cost: float) -> bool:
    """Put chords in place of curves that burn. Failing that, split the range of the link that gains most."""
    state, chosen, most, redrawn = p.state[0], -1, -1.0, False
    for k in range(len(p.links)):
        link, worth = p.links[k], burning_worth(p, k)
        astray = abs(link.gap_mw) > NEAR_MW
        if link.line == CURVE and not link.keeps_curve and (astray or worth > 0):
            redraw(link, CHORD, link.low, link.high)
            redrawn = True
        elif astray and abs(link.gap_mw * worth) > most:
            chosen, most = k, abs(link.gap_mw * worth)
    if redrawn or chosen < 0 or state.boxes == len(p.boxes):
        return redrawn
    for k in range(len(p.links)):
        link, box = p.links[k], p.boxes[state.boxes, k]
        box.low, box.high, box.line, box.bound, link.keeps_curve = link.low, link.high, link.line, cost, 0
    _split(p, p.links[chosen], p.boxes[state.boxes, chosen])
    state.boxes += 1
    return True


@kernel
def _split(p: Program, link: Record, other: Record) -> None:
    """Cut a quarter of the way from the flow to the middle. The flow's side goes first: it soon gives an answer."""
    first, last = segment_at(link, p.segments, link.low), segment_at(link, p.segments, link.high)
    aim = link.flow_mw + ((link.low + link.high) / 2 - link.flow_mw) / 4
    s = segment_at(link, p.segments, aim)
    s += aim > (p.segments[s].left + p.segments[s].right) / 2
    cut = p.segments[min(max(s, first + 1), last)].left
    if link.flow_mw < cut:
        other.low = cut
        redraw(link, link.line, link.low, cut)
    else:
        other.high = cut
        redraw(link, link.line, cut, link.high)


@kernel
def pin_flows(p: Program) -> None:
    """Hold each flow within its best segment. Where energy is free, a line alone may let it wander off."""
    state = p.state[0]
    for link in p.links:
        s = link.best_segment if state.best < math.inf else segment_at(link, p.segments, link.flow_mw)
        if link.curvature != 0:
            redraw(link, s, max(link.least, p.segments[s].left), min(link.most, p.segments[s].right))
    state.search = PINNED
