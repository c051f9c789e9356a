"""Interconnectors in the program: each is its loss curve, a chord of that curve, or one segment's line."""

from __future__ import annotations

import math

from simulator.dispatch.tables import CHORD, CURVE, NOISE_MW, Program, Record, Table, clip
from simulator.jit import kernel

FLOW_NUDGE = 1e-5  # $/MWh. Of two dispatches that cost the same, it picks the one with less flow.


@kernel
def read_links(p: Program) -> None:
    """Take each link's limits, prices and demand-dependent loss for the interval."""
    inputs, outcome = p.inputs, p.outcome
    for k in range(len(p.links)):
        link, derate = p.links[k], inputs.flow_derate[k]
        low = inputs.flow_min_mw[k] * derate + 0.0 if derate > 0 else 0.0
        high = inputs.flow_max_mw[k] * derate + 0.0 if derate > 0 else 0.0
        outcome.flow_min_mw[k], outcome.flow_max_mw[k] = low, high
        link.in_service, link.laid = low != 0 or high != 0, 0
        if low > high:
            low = high = (low + high) / 2
        least, most = p.segments[link.first].left, p.segments[link.stop - 1].right
        link.low = link.least = clip(low, least, most)
        link.high = link.most = clip(high, least, most)
        link.forward_price, link.reverse_price = inputs.flow_price[k, 0], inputs.flow_price[k, 1]
        if low < 0 < high:  # Flowing both ways at once must never pay.
            link.reverse_price = max(link.reverse_price, -link.forward_price)
        link.slope = link.constant - 1
        for r in range(p.state[0].regions):
            seen = inputs.loss_demand_mw[r]
            link.slope += p.loss_terms[k, r] * (inputs.demand_mw[r] if math.isnan(seen) else seen)


@kernel
def segment_at(link: Record, segments: Table, flow_mw: float) -> int:
    """The segment that holds a flow. On a limit, it is the one inside the limit."""
    flow_mw = max(min(flow_mw, link.high - NOISE_MW), link.low)
    first, last = link.first, link.stop - 1
    while first < last:
        middle = (first + last + 1) >> 1
        if segments[middle].left <= flow_mw:
            first = middle
        else:
            last = middle - 1
    return first


@kernel
def bend_mw(link: Record, segments: Table, steps: Table, flow_mw: float) -> float:
    """The part of the loss that grows with the square of the flow."""
    s = segment_at(link, segments, flow_mw)
    return segments[s].intercept + steps[s].bend * flow_mw


@kernel
def redraw(link: Record, line: int, low: float, high: float) -> None:
    """Give a link another shape or range, to be laid before the next solve."""
    if line != link.line or low != link.low or high != link.high:
        link.line, link.low, link.high, link.laid = line, low, high, 0


@kernel
def burning_worth(p: Program, k: int) -> float:
    """What a MW more of loss on a link would save, in $/h, if its curve can give any."""
    link = p.links[k]
    worth = p.ladders[p.state[0].first_link + 2 * k].bent_worth
    return 0.0 if link.curvature == 0 or not link.in_service else worth if link.curvature > 0 else -worth


@kernel
def lay_links(p: Program) -> None:
    """Write each link's two ladders, for reverse and for forward flow."""
    for k in range(len(p.links)):
        link, v = p.links[k], p.state[0].first_link + 2 * k
        if link.laid:
            continue
        reverse, forward = p.ladders[v], p.ladders[v + 1]
        link.laid, reverse.placed, forward.placed, link.tilt = 1, 0, 0, 0.0
        reverse.curved = forward.curved = link.line == CURVE and link.curvature != 0
        forced = clip(0.0, link.low, link.high)
        if link.line == CURVE:
            bend = bend_mw(link, p.segments, p.steps, forced)
            _lay_curve(link, reverse, forward, p.segments, p.steps)
        else:
            if link.line == CHORD:
                bend = bend_mw(link, p.segments, p.steps, link.low)
                if link.high > link.low:
                    rise = bend_mw(link, p.segments, p.steps, link.high) - bend
                    link.tilt = rise / (link.high - link.low)
                bend -= link.tilt * link.low
            else:
                bend, link.tilt = p.segments[link.line].intercept, p.steps[link.line].bend
            _lay_line(reverse, p.steps, link.first - 1, -link.reverse_price, link.low - forced)
            _lay_line(forward, p.steps, link.stop, link.forward_price, link.high - forced)
        forward.fixed, forward.fixed_bend = forced, link.fixed_mw + bend if link.in_service else 0.0
        slope = link.slope + link.tilt
        for e in (reverse.first_entry, forward.first_entry):
            p.entries[e].value = slope * p.entries[e].bent - link.from_factor
            p.entries[e + 1].value = slope * p.entries[e + 1].bent + link.to_factor


@kernel
def _lay_curve(link: Record, reverse: Record, forward: Record, segments: Table, steps: Table) -> None:
    first, stop = segment_at(link, segments, link.low), segment_at(link, segments, link.high) + 1
    reverse.first, reverse.stop = min(first, link.zero), min(stop, link.zero)
    forward.first, forward.stop = max(first, link.zero), max(stop, link.zero)
    for s in range(first, stop):
        step, width = steps[s], min(segments[s].right, link.high) - max(segments[s].left, link.low)
        if s < link.zero:
            step.cost, step.low = step.nudge - link.reverse_price, -width
        else:
            step.cost, step.high = step.nudge + link.forward_price, width


@kernel
def _lay_line(ladder: Record, steps: Table, s: int, price: float, room_mw: float) -> None:
    ladder.first, ladder.stop = s, s + (room_mw != 0)
    steps[s].cost = price + steps[s].nudge
    steps[s].low, steps[s].high = min(room_mw, 0.0), max(room_mw, 0.0)


@kernel
def measure_gaps(p: Program) -> None:
    """Note each link's flow, and how far the loss in the solution strays from the loss at that flow."""
    for k in range(len(p.links)):
        link, v = p.links[k], p.state[0].first_link + 2 * k
        reverse, forward = p.ladders[v], p.ladders[v + 1]
        link.flow_mw = reverse.level + forward.level
        solved = reverse.level_bend + forward.level_bend - link.fixed_mw + link.tilt * link.flow_mw
        link.gap_mw = solved - bend_mw(link, p.segments, p.steps, link.flow_mw) if link.in_service else 0.0
