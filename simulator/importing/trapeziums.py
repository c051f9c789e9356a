"""FCAS trapeziums: drawn in to what a unit could do, and opened where they would trap a simulated one."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Flags, Floats
from simulator.importing.bids import Offers
from simulator.importing.offers import offered_mw
from simulator.scenario.offer_files import AVAILABILITY, MW, PRICE, TRAPEZIUM

MUST_RUN_PRICE = -500
"""A unit means to generate the MW that it offers below this price, whatever happens."""
LEAST, GREATEST = TRAPEZIUM.start, TRAPEZIUM.start + 3


def square_up(rows: Floats) -> None:
    """Keep each trapezium's top between its feet. One whose feet are crossed can enable nothing."""
    rows[rows[:, GREATEST] < rows[:, LEAST], AVAILABILITY] = 0
    rows[:, LEAST + 1 : GREATEST] = rows[:, LEAST + 1 : GREATEST].clip(rows[:, [LEAST]], rows[:, [GREATEST]])


def shrink(rows: Floats, low: Floats | float, high: Floats | float, most: Floats | float) -> None:
    """Draw FCAS trapeziums in to new limits, where those are tighter, and keep their slopes.

    If the slopes meet, their crossing is the new top.
    """
    (least, left, right, greatest), height = rows[:, TRAPEZIUM].T.copy(), rows[:, AVAILABILITY].copy()
    drawn = (height > 0) & ~np.isnan(least)
    with np.errstate(divide="ignore", invalid="ignore"):
        rise, fall = (left - least) / height, (greatest - right) / height
        least, greatest = np.fmax(least, low), np.fmin(greatest, high)
        peak = np.where(rise + fall > 0, (greatest - least) / (rise + fall), np.inf)
        height = np.where(greatest < least, 0, np.fmin(np.fmin(height, most), peak)).clip(0)
        corners = np.column_stack([least, least + rise * height, greatest - fall * height, greatest])
    rows[drawn, TRAPEZIUM], rows[drawn, AVAILABILITY] = corners[drawn], height[drawn]
    square_up(rows)


def untrap(offers: Offers, unit: str, service: str, forecast: Floats | None, when: Flags) -> None:
    """Move a trapezium's feet out to the ends of the unit's range, and leave its top.

    Dispatch holds an enabled unit between the feet. A real unit leaves by a rebid or by a wobble of its meter,
    but one that starts from its own last target would stay for ever. Opened, the trapezium lets it trade the
    service away by degrees.
    """
    rows, on_load = offers.values[offers.keys[unit, service]], service.startswith("load_")
    selling, buying = offers.of(unit, "energy"), offers.of(unit, "load")
    same_side, other_side = (buying, selling) if on_load else (selling, buying)
    lowest = highest = np.zeros(len(rows))
    if same_side is not None:
        highest = offered_mw(same_side) if forecast is None else np.minimum(offered_mw(same_side), forecast)
        if not on_load:
            must_run_mw = np.where(same_side[:, PRICE] < MUST_RUN_PRICE, same_side[:, MW], 0)
            lowest = np.minimum(np.nansum(must_run_mw, axis=1), highest)
    if other_side is not None:
        twin = offers.of(unit, service.removeprefix("load_") if on_load else f"load_{service}")
        covered = np.zeros(len(rows), dtype=bool) if twin is None else offered_mw(twin) > 0
        lowest = np.where(covered, 0, -offered_mw(other_side))
    able = when & (rows[:, LEAST] <= highest)
    rows[able, LEAST] = np.where(rows[:, LEAST] > lowest, np.minimum(lowest, 0), rows[:, LEAST])[able]
    rows[able, GREATEST] = np.maximum(rows[:, GREATEST], highest)[able]
