"""What dispatch knew of each unit as an interval began (DISPATCHLOAD), and how that limits its bids."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.aemo.rows import merge_repeats
from simulator.arrays import Floats
from simulator.importing.days import SLOTS, STEP, Shelf, minutes_of, slot_of
from simulator.importing.tables import TELEMETRY
from simulator.scenario.offer_files import AVAILABILITY, RAMP_DOWN, RAMP_UP, TRAPEZIUM


class Telemetry:
    """One trading day's readings. They are NaN where the files have none."""

    def __init__(self, shelf: Shelf, day: int, slots: slice) -> None:
        frame = shelf.whole("DISPATCHLOAD", day)
        self.units: dict[str, int] = {}
        values = np.full((1, len(TELEMETRY), SLOTS), np.nan)
        if frame is not None:
            frame = merge_repeats(frame, ["DUID", "SETTLEMENTDATE"], TELEMETRY)
            unit, names = pd.factorize(frame["DUID"])
            self.units = {name: place for place, name in enumerate(names)}
            values = np.full((len(names) + 1, len(TELEMETRY), SLOTS), np.nan)
            values[unit, :, slot_of(minutes_of(frame["SETTLEMENTDATE"]), day)] = frame[list(TELEMETRY)]
        self._values = values[:, :, slots]

    def of(self, unit: str, column: str) -> Floats:
        return self._values[self.units.get(unit, -1), TELEMETRY.index(column)]

    def limit_ramps(self, unit: str, rows: Floats) -> None:
        """The rates that dispatch used, in MW an hour, are the lesser of those bid and those telemetered."""
        for place, column in ((RAMP_UP, "RAMPUPRATE"), (RAMP_DOWN, "RAMPDOWNRATE")):
            used = self.of(unit, column) / 60
            rows[:, place] = np.where(used >= 0, used, rows[:, place])

    def limit_regulation(self, unit: str, service: str, rows: Floats, limits_apply: bool) -> None:
        """Scale a regulation offer to the limits of automatic generation control (AGC), which must be on."""
        side = "RAISE" if "raise" in service else "LOWER"
        most = self.of(unit, f"{side}REGAVAILABILITY")
        rate = self.of(
            unit, "RAMPUPRATE" if (side == "RAISE") != service.startswith("load") else "RAMPDOWNRATE"
        )
        most = np.where(np.isnan(most) & (rate > 0), rate * STEP / 60, most)
        low, high = (self.of(unit, f"{side}REGENABLEMENT{end}") for end in ("MIN", "MAX"))
        if limits_apply:
            shrink(rows, np.where(low > 0, low, np.nan), np.where(high > 0, high, np.nan), most)
        rows[self.of(unit, "AGCSTATUS") == 0, AVAILABILITY] = 0


def shrink(rows: Floats, low: Floats | float, high: Floats | float, most: Floats | float) -> None:
    """Draw FCAS trapeziums in to new limits, where those are tighter, and keep their slopes.

    After AEMO's "FCAS Model in NEMDE", section 4. If the slopes meet, their crossing is the new top.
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
