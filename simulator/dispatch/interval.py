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
def _begin(program: Program) -> None:
    program.state[0].stale = 1
    read_links(program)
    begin_search(program)


@kernel
def _may_retry(program: Program) -> bool:
    """After a failure, start once more from nothing. After a second, HiGHS has the rest of the interval."""
    state = program.state[0]
    state.outside, state.retried, state.stale = state.retried, 1, 1
    state.remembered_rows = state.remembered_steps = 0
    if state.outside:
        take_every_row(program)
    return not state.outside


@kernel
def advance(program: Program, request: int) -> int:
    """Go on until the interval is cleared, or the program needs solving outside."""
    state, solved = program.state[0], request == SOLVED_OUTSIDE
    if not solved:
        state.rerun, state.retried, state.outside = 0, 0, request == START_OUTSIDE
        list_offers(program)
        merge_offers(program)
        lay_rows(program)
        _begin(program)
    while True:
        if solved:
            is_optimal(program)
        else:
            lay_links(program)
            if state.outside:
                take_every_row(program)
                return UNSOLVED
            if not solve(program):
                if _may_retry(program):
                    continue
                return FAILED
        solved = False
        measure_gaps(program)
        if state.search == SEARCHING or (state.search == NOT_BEGUN and not on_curves(program)):
            if on_curves(program) and not state.outside and not is_beaten(program):
                total_rows(program)
                if take_broken_rows(program):
                    continue
            branch(program)
            continue
        if state.search == ENDED and not on_curves(program):
            pin_flows(program)
            continue
        if not state.outside:
            write_duals(program)
            if not is_optimal(program):
                if _may_retry(program):
                    continue
                return FAILED
            if take_broken_rows(program):
                continue
            remember_basis(program)
        remove_nudges(program)
        measure_gaps(program)
        share_ties(program)
        write_prices(program)
        if state.rerun:
            return CLEARED_RELAXED
        write_targets(program)
        write_network(program)
        if not relax_violated(program):
            return CLEARED
        state.rerun = 1
        _begin(program)
