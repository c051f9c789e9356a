"""The seasonal adjustment of stored energy (IES Insider 3, 2006, Table 4)."""

from __future__ import annotations

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.analysis.sources import OneSource, as_table, require
from simulator.arrays import Floats, Times
from simulator.errors import InputError, listed
from simulator.files.cells import words_of
from simulator.files.table import Table
from simulator.weather.series import Observed

MONTHS = np.arange(1, 13)
_MONTH_NAMES = [name.casefold() for name in calendar.month_abbr]


@dataclass(frozen=True)
class Seasons:
    """The adjustment by month, and its fit SA(t) = C + A sin(phase + pi t / 6). t is 1 at the start of January."""

    table: pd.DataFrame
    offset_gwh: float
    amplitude_gwh: float
    phase: float

    def at(self, month: Floats) -> Floats:
        return self.offset_gwh + self.amplitude_gwh * np.sin(self.phase + np.pi * month / 6)


def month_of(times: Times) -> Floats:
    """1.0 at the start of January, 1.5 half way through it."""
    months = times.astype("datetime64[M]")
    start, end = months.astype("datetime64[s]"), (months + 1).astype("datetime64[s]")
    return months.astype(np.int64) % 12 + 1 + (times - start) / (end - start)


def storage_adjustment(pattern: Floats, annual_gwh: float) -> Seasons:
    """Where a storage stands at the start of each month, against January, if it releases evenly."""
    inflow = annual_gwh * pattern / pattern.sum()
    surplus = inflow - annual_gwh / 12
    adjustment = surplus.cumsum() - surplus
    angle = np.pi * MONTHS / 6
    design = np.column_stack([np.ones(12), np.sin(angle), np.cos(angle)])
    offset, sine, cosine = np.linalg.lstsq(design, adjustment)[0]
    columns = {"share": pattern / pattern.sum(), "inflow_gwh": inflow, "surplus_gwh": surplus}
    table = pd.DataFrame({"month": MONTHS, **columns, "adjustment_gwh": adjustment})
    fit = Seasons(table, offset, np.hypot(sine, cosine), np.arctan2(cosine, sine) % (2 * np.pi))
    table["sine_fit_gwh"] = fit.at(MONTHS.astype(float))
    return fit


def gwh_per_unit(heading: str) -> float | None:
    """The size of the unit of energy that a heading names."""
    sizes = {"mwh": 1e-3, "gwh": 1.0, "twh": 1e3}
    return next((size for unit, size in sizes.items() if unit in heading.casefold()), None)


def monthly_pattern(inflows: OneSource | Sequence[float]) -> tuple[Floats, float | None]:
    """Twelve amounts from January, and their total in GWh if they are in a unit of energy."""
    if isinstance(inflows, list | tuple | np.ndarray):
        pattern, size = np.array(inflows, dtype=float), None
    else:
        pattern, size = _read_pattern(as_table(inflows, "the table of inflows", ("month",)))
    require(
        pattern.shape == (12,) and bool(np.isfinite(pattern).all() and pattern.min() >= 0 and pattern.any()),
        "--inflows needs twelve amounts of rain or inflow, one for each month, and none negative.",
    )
    return pattern, size and size * pattern.sum()


def _read_pattern(table: Table) -> tuple[Floats, float | None]:
    dated = "month" if table.has("month") else table.time_column()
    headings = [name for name in table.columns if name.casefold() != (dated or "").casefold()]
    headings = [
        name for name in headings if words_of(name) & {"rain", "rainfall", "inflow", "inflows"}
    ] or headings
    if len(headings) != 1:
        message = f"keep a month column and one of rain or inflow. Besides month, it has {listed(headings)}."
        raise InputError(table.problem(message))
    amounts = table.numbers(headings[0])
    if dated is None:
        return amounts, gwh_per_unit(headings[0])
    months = np.array([_month(cell) for cell in table.text(dated)])
    kept = np.array([not cell.casefold().startswith(("total", "annual")) for cell in table.text(dated)], bool)
    if not months[kept].all():
        stamps = table.times(dated).astype("datetime64[M]")
        if len(np.unique(stamps)) < len(stamps):
            raise InputError(table.problem("give one row for each month, not several."))
        months = stamps.astype(np.int64) % 12 + 1
    if missing := [calendar.month_name[month] for month in range(1, 13) if month not in months]:
        raise InputError(table.problem(f"there is no row for {listed(missing)}."))
    return np.array([amounts[months == month].mean() for month in MONTHS]), gwh_per_unit(headings[0])


def _month(cell: str) -> int:
    """1 to 12 from a month's number or name, or else 0."""
    text = cell.casefold().removesuffix(".0")
    if text.isdecimal():
        return int(text) if int(text) <= 12 else 0
    return _MONTH_NAMES.index(text[:3]) if text.isalpha() and text[:3] in _MONTH_NAMES else 0


def recorded_pattern(inflow_mwh: Observed) -> Floats | None:
    """Each month's mean inflow in GWh, from a run that covers all twelve."""
    months = month_of(inflow_mwh.starts).astype(np.int64) - 1
    minutes = np.bincount(months, inflow_mwh.minutes, 12)
    lengths = 1440 * np.array([calendar.monthrange(2001, month)[1] for month in range(1, 13)])
    if (minutes < 0.9 * lengths).any() or not inflow_mwh.values.any():
        return None
    return np.bincount(months, inflow_mwh.values, 12) / minutes * lengths / 1000
