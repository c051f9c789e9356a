"""How low and how high each unit can go in an interval."""

from __future__ import annotations

import math

from simulator.arrays import Floats
from simulator.dispatch.model import BANDS
from simulator.dispatch.tables import Record, clip, inner


@inner
def find_ranges(data: Floats, at: Record, lows: Floats, highs: Floats) -> None:
    """Each limit overrides those before it: must-run, availability, fixed load, ramp rate, firm limits.

    The loops read plain rows and hardly branch, so that they are done several units at a time.
    """
    available, available_load, derate = (
        data[at.available_mw :],
        data[at.available_load_mw :],
        data[at.derate :],
    )
    for u in range(len(lows)):
        lows[u], highs[u] = -available_load[u], available[u]
    for u in range(len(lows)):
        if derate[u] != 1:
            highs[u] = derate[u] * _finite_mw(available[u], data, at.offer_mw + u * BANDS)
            lows[u] = -derate[u] * _finite_mw(available_load[u], data, at.bid_mw + u * BANDS)
    must_run, fixed = data[at.must_run_mw :], data[at.fixed_mw :]
    for u in range(len(lows)):
        low, high, free = clip(must_run[u], lows[u], highs[u]), highs[u], math.isnan(fixed[u])
        lows[u], highs[u] = low if free else fixed[u], high if free else fixed[u]
    initial, down, up = data[at.initial_mw :], data[at.ramp_down_mw :], data[at.ramp_up_mw :]
    load_down, load_up = data[at.load_ramp_down_mw :], data[at.load_ramp_up_mw :]
    for u in range(len(lows)):  # With no initial output, the limits are NaN, and clip nothing.
        least, most = ramp_range_mw(initial[u], down[u], up[u], load_down[u], load_up[u])
        lows[u], highs[u] = clip(lows[u], least, most), clip(highs[u], least, most)
    firm, firm_load = data[at.firm_mw :], data[at.firm_load_mw :]
    for u in range(len(lows)):
        lows[u], highs[u] = clip(lows[u], -firm_load[u], firm[u]), clip(highs[u], -firm_load[u], firm[u])


@inner
def ramp_range_mw(
    initial: float, down: float, up: float, load_down: float, load_up: float
) -> tuple[float, float]:
    """How far output can fall and rise. A unit that crosses zero spends the rest of the interval at the other rate."""
    least, most = initial - down, initial + up
    if load_down < math.inf and least < 0:
        least = initial - load_down if initial <= 0 else -load_down * (1 - initial / down)
    if load_up < math.inf and initial < 0:
        most = initial + load_up if initial + load_up <= 0 else up * (1 + initial / load_up)
    return least, most


@inner
def _finite_mw(available_mw: float, data: Floats, first_band: int) -> float:
    """The availability or, where none is stated, the sum of the bands."""
    if available_mw < math.inf:
        return available_mw
    total = 0.0
    for b in range(BANDS):
        total += data[first_band + b]
    return total
