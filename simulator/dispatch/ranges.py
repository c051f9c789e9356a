"""How low and how high each unit can go in an interval."""

from __future__ import annotations

import math

from simulator.arrays import Floats
from simulator.dispatch.model import Inputs
from simulator.dispatch.tables import clip
from simulator.jit import kernel


@kernel
def find_ranges(inputs: Inputs, lows: Floats, highs: Floats) -> None:
    """Each limit overrides those before it: must-run, availability, fixed load, ramp rate, firm limits.

    The loops read plain rows and hardly branch, so that they are done several units at a time.
    """
    available, available_load, derate = inputs.available_mw, inputs.available_load_mw, inputs.derate
    for u in range(len(lows)):
        lows[u], highs[u] = -available_load[u], available[u]
    for u in range(len(lows)):
        if derate[u] != 1:
            highs[u] = derate[u] * _finite_mw(available[u], inputs.offer_mw[u])
            lows[u] = -derate[u] * _finite_mw(available_load[u], inputs.bid_mw[u])
    must_run, fixed = inputs.must_run_mw, inputs.fixed_mw
    for u in range(len(lows)):
        low, high, free = clip(must_run[u], lows[u], highs[u]), highs[u], math.isnan(fixed[u])
        lows[u], highs[u] = low if free else fixed[u], high if free else fixed[u]
    initial, down, up = inputs.initial_mw, inputs.ramp_down_mw, inputs.ramp_up_mw
    load_down, load_up = inputs.load_ramp_down_mw, inputs.load_ramp_up_mw
    for u in range(len(lows)):  # With no initial output, the limits are NaN, and clip nothing.
        least, most = ramp_range_mw(initial[u], down[u], up[u], load_down[u], load_up[u])
        lows[u], highs[u] = clip(lows[u], least, most), clip(highs[u], least, most)
    firm, firm_load = inputs.firm_mw, inputs.firm_load_mw
    for u in range(len(lows)):
        lows[u], highs[u] = clip(lows[u], -firm_load[u], firm[u]), clip(highs[u], -firm_load[u], firm[u])


@kernel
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


@kernel
def _finite_mw(available_mw: float, band_mw: Floats) -> float:
    """The availability or, where none is stated, the sum of the bands."""
    if available_mw < math.inf:
        return available_mw
    total = 0.0
    for mw in band_mw:
        total += mw
    return total
