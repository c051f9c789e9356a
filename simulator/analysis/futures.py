"""A user's quotes for quarterly futures, averaged over the first four listed quarters."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from simulator.analysis.sources import OneSource, as_table
from simulator.arrays import Floats, Times
from simulator.calendar import STATES, working_days
from simulator.errors import InputError, suggest
from simulator.files.cells import words_of
from simulator.files.table import Table
from simulator.weather.observed import same_subject

QUARTERS = 4
PEAK_HOURS_A_DAY = 15
ALWAYS = np.datetime64("1900-01-01")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True)
class Futures:
    """Columns date, base and peak; and quarter (counted from 1970), unless they are averaged already."""

    quotes: pd.DataFrame
    region: str | None = None

    def on(self, days: Times) -> tuple[Floats, Floats, Floats]:
        """Each day's base and peak price from the latest quotes, NaN without them, and their age in days."""
        if "quarter" not in self.quotes:
            base, peak, age = _latest(self.quotes, days).T
            return base, peak, age
        now = days.astype("datetime64[M]").astype(np.int64) // 3
        cost, hours, ages = np.zeros((len(days), 2)), np.zeros((len(days), 2)), np.zeros(len(days))
        counted = np.zeros(len(days), np.int64)
        for quarter, quotes in self.quotes.groupby("quarter"):
            latest = _latest(quotes, days)
            listed = np.isfinite(latest).all(axis=1) & (now <= quarter) & (counted < QUARTERS)
            cost[listed] += latest[listed, :2] * _hours(self.region, quarter)
            hours[listed] += _hours(self.region, quarter)
            ages[listed] = np.maximum(ages[listed], latest[listed, 2])
            counted += listed
        base, peak = (cost / np.where(counted[:, None] == QUARTERS, hours, np.nan)).T
        return base, peak, ages


def _latest(quotes: pd.DataFrame, days: Times) -> Floats:
    """Columns base, peak and age. A blank cell keeps the price quoted before it."""
    dates = quotes["date"].to_numpy().astype("datetime64[D]")
    at = dates.searchsorted(days, side="right") - 1
    age = np.where(dates[at] == ALWAYS, 0, (days - dates[at]).astype(np.int64))
    return np.where(
        at[:, None] < 0, np.nan, np.column_stack([quotes[["base", "peak"]].ffill().to_numpy()[at], age])
    )


@cache
def _hours(region: str | None, quarter: int) -> tuple[int, int]:
    """The size in MWh of a quarter's 1 MW base and peak contracts."""
    days = np.arange(
        np.datetime64(3 * int(quarter), "M"), np.datetime64(3 * int(quarter) + 3, "M"), dtype="M8[D]"
    )
    return 24 * len(days), PEAK_HOURS_A_DAY * int(working_days(region, days).sum())


def constant_futures(base: float, peak: float) -> Futures:
    return Futures(pd.DataFrame({"date": [ALWAYS], "base": [base], "peak": [peak]}))


def read_futures(source: OneSource, region: str | None) -> Futures:
    """Columns base and peak, with date, quarter and region as they apply."""
    table = as_table(source, "the futures table", ("date", "quarter", "base", "peak"))
    quotes = pd.DataFrame(
        {kind: table.numbers(_priced(table, kind), blank=np.nan) for kind in ("base", "peak")}
    )
    dated = "date" if table.has("date") else table.time_column()
    quotes["date"] = (
        table.times(dated).astype("M8[D]") if dated and "quarter" not in words_of(dated) else ALWAYS
    )
    if table.has("quarter"):
        quotes["quarter"] = [_quarter(table, row, cell) for row, cell in enumerate(table.text("quarter"))]
    quotes = quotes.iloc[rows_for(table, region)].drop_duplicates()
    if (repeated := quotes.duplicated([name for name in ("date", "quarter") if name in quotes])).any():
        message = "an earlier row quotes other prices for this date. Tell them apart with a quarter column."
        message = (
            "an earlier row quotes this quarter and date at other prices." if "quarter" in quotes else message
        )
        raise InputError(table.problem(message, int(repeated.idxmax())))
    return Futures(quotes.sort_values("date"), region)


def rows_for(table: Table, region: str | None) -> list[int]:
    """The rows of a table of quotes that apply to a region."""
    if not len(table):
        raise InputError(table.problem("the table has a header and no rows."))
    name = next(filter(table.has, ("region", "regionid")), None)
    regions = table.text(name) if name else []
    if not regions or (region is None and len(set(regions)) == 1):
        return list(range(len(table)))
    if region is None:
        raise InputError(table.problem("the table has quotes for several regions. Choose one with --region."))
    known = [f"{state}1" for state in STATES]
    odd = {cell for cell in set(regions) if not any(same_subject(cell, other) for other in [*known, region])}
    if odd and any(same_subject(region, other) for other in known):
        row = next(row for row, cell in enumerate(regions) if cell in odd)
        raise InputError(
            table.problem(f'no region "{regions[row]}". {suggest(regions[row], known)}', row, name)
        )
    wanted = {cell for cell in set(regions) if same_subject(cell, region)}
    if not wanted:
        raise InputError(
            table.problem(f"no quote is for {region}. {suggest('', dict.fromkeys(regions), 'It has')}")
        )
    return [row for row, cell in enumerate(regions) if cell in wanted]


def _priced(table: Table, kind: str) -> str:
    """The heading of the base or peak price, such as "Base load ($/MWh)"."""
    named = [
        name
        for name in table.columns
        if words_of(name) & {kind, f"{kind}load"} and "off" not in words_of(name)
    ]
    return named[0] if len(named) == 1 else kind


def _quarter(table: Table, row: int, cell: str) -> int:
    """Quarters since 1970, from 2025Q1, Q1 2025, Q1-25, Mar 2025 or 2025-03-31."""
    text = cell.casefold().strip()
    if found := re.fullmatch(r"(\d{4})\W?q([1-4])", text):
        year, quarter = int(found[1]), int(found[2]) - 1
    elif found := re.fullmatch(r"q([1-4])\W*(\d\d|\d{4})", text):
        year, quarter = int(found[2]), int(found[1]) - 1
    elif found := re.fullmatch(rf"({'|'.join(_MONTHS)})[a-z]*\W*(\d\d|\d{{4}})", text):
        year, quarter = int(found[2]), _MONTHS.index(found[1]) // 3
    elif found := re.match(r"(\d{4})-(0[1-9]|1[0-2])(-\d\d|$)", text):
        year, quarter = int(found[1]), (int(found[2]) - 1) // 3
    else:
        raise InputError(
            table.problem(f'cannot read "{cell}" as a quarter. Write it like 2025Q1.', row, "quarter")
        )
    return 4 * ((year + 2000 if year < 100 else year) - 1970) + quarter
