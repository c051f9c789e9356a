"""The steps of clearing one interval, the same for either solver, compiled into one call."""

from __future__ import annotations

from simulator.dispatch.basis import remember_basis, take_broken_rows
from simulator.dispatch.links import lay_links, measure_gaps, read_links
from simulator.dispatch.offers import list_offers, merge_offers, write_targets
from simulator.dispatch.readout import write_network, write_prices
from simulator.dispatch.review import is_optimal, remove_nudges, total_rows
from simulator.dispatch.rows import lay_rows, relax_violated, take_every_row
from simulator.dispatch.search import (
    ENDED,
    NOT_BEGUN,
    SEARCHING,
    begin_search,
    branch,
    is_beaten,
    on_curves,
    pin_flows,
)
from simulator.dispatch.simplex import solve, write_duals
from simulator.dispatch.tables import Program
from simulator.dispatch.ties import share_ties
from simulator.jit import kernel

START_COMPILED, START_OUTSIDE, SOLVED_OUTSIDE = range(3)  # What the caller asks.
CLEARED, CLEARED_RELAXED, UNSOLVED, FAILED = range(4)  # What it is told.


@kernel
def _begin(p: Program) -> None:
    p.state[0].stale = 1
    read_links(p)
    begin_search(p)


@kernel
def _may_retry(p: Program) -> bool:
    """After a failure, start once more from nothing. After a second, HiGHS has the rest of the interval."""
    state = p.state[0]
    state.outside, state.retried, state.stale = state.retried, 1, 1
    state.remembered_rows = state.remembered_steps = 0
    if state.outside:
        take_every_row(p)
    return not state.outside


@kernel
def advance(p: Program, request: int) -> int:
    """Go on until the interval is cleared, or the program needs solving outside."""
    state, solved = p.state[0], request == SOLVED_OUTSIDE
    if not solved:
        state.rerun, state.retried, state.outside = 0, 0, request == START_OUTSIDE
        list_offers(p)
        merge_offers(p)
        lay_rows(p)
        _begin(p)
    while True:
        if solved:
            is_optimal(p)
        else:
            lay_links(p)
            if state.outside:
                take_every_row(p)
                return UNSOLVED
            if not solve(p):
                if _may_retry(p):
                    continue
                return FAILED
        solved = False
        measure_gaps(p)
        if state.search == SEARCHING or (state.search == NOT_BEGUN and not on_curves(p)):
            if on_curves(p) and not state.outside and not is_beaten(p):
                total_rows(p)
                if take_broken_rows(p):
                    continue
            branch(p)
            continue
        if state.search == ENDED and not on_curves(p):
            pin_flows(p)
            continue
        if not state.outside:
            write_duals(p)
            if not is_optimal(p):
                if _may_retry(p):
                    continue
                return FAILED
            if take_broken_rows(p):
                continue
            remember_basis(p)
        remove_nudges(p)
        measure_gaps(p)
        share_ties(p)
        write_prices(p)
        if state.rerun:
            return CLEARED_RELAXED
        write_targets(p)
        write_network(p)
        if not relax_violated(p):
            return CLEARED
        state.rerun = 1
        _begin(p)
