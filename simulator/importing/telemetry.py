"""What dispatch knew of each unit as an interval began (DISPATCHLOAD), and how that limits its bids."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.aemo.rows import merge_repeats
from simulator.arrays import Floats
from simulator.calendar import minutes_of
from simulator.importing.days import SLOTS, STEP, Shelf, slot_of
from simulator.importing.tables import TELEMETRY
from simulator.importing.trapeziums import shrink
from simulator.scenario.offer_files import AVAILABILITY, RAMP_DOWN, RAMP_UP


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
