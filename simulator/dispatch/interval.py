"""The steps of clearing one interval, the same for either solver, compiled into one call."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from simulator.dispatch.links import follow_flows, lay_links, on_curves, read_links
from simulator.dispatch.offers import list_offers, merge_offers, write_targets
from simulator.dispatch.readout import write_network, write_prices
from simulator.dispatch.review import is_optimal, remove_nudges
from simulator.dispatch.rows import lay_rows, relax_violated
from simulator.dispatch.simplex import solve
from simulator.dispatch.tables import KERNEL_ROWS, Program
from simulator.dispatch.ties import share_ties
from simulator.jit import compiled

START_COMPILED, START_OUTSIDE, SOLVED_OUTSIDE = range(3)  # What the caller asks.
CLEARED, CLEARED_RELAXED, UNSOLVED, FAILED = range(4)  # What it is told.


def _compile(sources: str) -> Any:
    """Numba's cache overlooks edits to callees, but not a changed closure: hence `sources`."""

    def advance(p: Program, request: int) -> int:
        """Go on until the interval is cleared, or the program needs solving outside."""
        _ = sources
        state, solved = p.state[0], request == SOLVED_OUTSIDE
        if not solved:
            state.rounds = state.rerun = 0
            list_offers(p)
            merge_offers(p)
            lay_rows(p)
            read_links(p)
        while True:
            if not solved:
                lay_links(p)
                if request != START_COMPILED or state.rows_in_force > KERNEL_ROWS:
                    return UNSOLVED
            if not (solved or solve(p)) or not (is_optimal(p) or solved):
                state.first_remembered = 0
                return FAILED
            solved = False
            remove_nudges(p)
            if not on_curves(p):
                follow_flows(p)
                continue
            share_ties(p)
            write_prices(p)
            if state.rerun:
                return CLEARED_RELAXED
            write_targets(p)
            write_network(p)
            if not relax_violated(p):
                return CLEARED
            state.rounds = state.rerun = 1

    return compiled(advance)


def _digest() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


_advance = _compile(_digest())


def entry_point(program: Program) -> Callable[[Program, int], int]:
    """The compiled function itself, since matching a program's types on every call takes microseconds."""
    if not hasattr(_advance, "compile"):
        raise RuntimeError("Dispatch needs Numba's compiler. Unset NUMBA_DISABLE_JIT.")
    return _advance.compile((numba.typeof(program), numba.int64))
