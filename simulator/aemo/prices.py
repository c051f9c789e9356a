"""Recorded prices on one timeline: which table supplies each interval, and whether each region is covered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.aemo.gaps import DAY, FILLED, HOW_TO_CUT, HOW_TO_FILL, LONGEST_FILL, Fill, Intervals, close_up
from simulator.aemo.rows import FIVE_MINUTES, TIME, half_hour_ends, on_timeline, times_of
from simulator.arrays import Flags, Floats, Times
from simulator.errors import InputError, Problem, listed
from simulator.files.times import stamp

STAGES = ("ROP", "PRE_AP_ENERGY_PRICE", "RRP")
PRICE_COLUMNS = (*STAGES, "CUMUL_PRE_AP_ENERGY_PRICE", "APCFLAG", "MARKETSUSPENDEDFLAG")

_SNOWY_ABOLISHED = np.datetime64("2008-07-01T00:00:00")
_TASMANIA_JOINED = np.datetime64("2005-05-30T00:00:00")  # Its prices start during that month.


@dataclass(frozen=True)
class PriceTable:
    """The price columns, each with a row for each interval and a column for each region."""

    regions: tuple[str, ...]
    columns: dict[str, Floats]
    half_hourly: Flags  # The figure is a half-hour's mean.
    exists: Flags  # The region was part of the market.


def best_rows(tables: Sequence[pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """One price row for each region and interval, from tables in order of preference."""
    rows = pd.concat([table for table in tables if len(table)], ignore_index=True)
    keys = ["REGIONID", TIME, "minutes"]
    rows = rows.sort_values(keys, kind="stable", ignore_index=True)
    repeated = rows.duplicated(keys).to_numpy()
    if (differs := repeated & (rows["RRP"].diff().abs() > 0.011).to_numpy()).any():
        other, used = rows.iloc[differs.argmax()], rows.iloc[differs.argmax() - 1]
        notes.append(
            f"Two kinds of file disagree on {differs.sum():,} of the published prices, first for "
            f"{used['REGIONID']} at {stamp(used[TIME].to_datetime64())}: {used['RRP']:g} in {used['file']}, "
            f"which is used, and {other['RRP']:g} in {other['file']}."
        )
    rows = rows[~repeated]
    if rows["minutes"].nunique() == 1:
        return rows
    # A half-hour keeps its dispatch prices if it has all six, and otherwise its own mean.
    short = rows["minutes"] == 5
    half_hours = short.groupby([rows["REGIONID"].to_numpy(), half_hour_ends(times_of(rows))])
    fives, all_rows = half_hours.transform("sum"), half_hours.transform("size")
    return rows[np.where(short, (fives == 6) | (fives == all_rows), fives < 6)]


def cut(
    rows: pd.DataFrame, start: np.datetime64 | None, end: np.datetime64 | None, notes: list[str]
) -> pd.DataFrame:
    starts, ends = _bounds(rows)
    since, until = starts.min() if start is None else start, ends.max() if end is None else end
    inside = (starts >= since) & (ends <= until)
    if not inside.any():
        asked = " ".join(f"{word} {stamp(t)}" for word, t in (("from", start), ("to", end)) if t is not None)
        raise InputError(f"The files have no prices {asked}. They cover {_spans(rows)}.")
    first, last = starts[inside].min(), ends[inside].max()
    if (start is not None and first != start) or (end is not None and last != end):
        notes.append(f"Of the period asked for, the files cover only {stamp(first)} to {stamp(last)}.")
    if dropped := sorted(set(rows["REGIONID"].unique()) - set(rows["REGIONID"][inside].unique())):
        notes.append(f"The files have no prices in this period for {listed(dropped)}, left out.")
    return rows[inside]


def _bounds(rows: pd.DataFrame) -> tuple[Times, Times]:
    return times_of(rows) - rows["minutes"].to_numpy().astype("timedelta64[m]"), times_of(rows)


def _spans(rows: pd.DataFrame) -> str:
    """What each region's prices cover, in words, overlooking short gaps."""
    regions_by_span: dict[str, list[str]] = {}
    for region, regional in rows.groupby("REGIONID"):
        starts, ends = _bounds(regional)
        breaks = np.flatnonzero(starts[1:] - ends[:-1] > LONGEST_FILL)
        pairs = zip(starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)], strict=True)
        span = listed((f"from {stamp(first)} to {stamp(last)}" for first, last in pairs), most=4)
        regions_by_span.setdefault(span, []).append(str(region))
    return "; ".join(f"{listed(regions)} {span}" for span, regions in regions_by_span.items())


def lay_out(
    rows: pd.DataFrame, fill: Fill | None, notes: list[str], apart: bool
) -> tuple[Intervals, PriceTable]:
    """The timeline and its prices. Gaps are refused, left out, or left as NaN for the caller to fill."""
    intervals = _intervals_with_rows(rows, fill, notes)
    by_region = dict(list(rows.groupby("REGIONID")))
    _check_spans(rows, by_region, intervals)
    if fill != "skip":
        intervals.ends, intervals.minutes = close_up(intervals.ends, intervals.minutes)

    def matrix(column: str) -> Floats:
        times = (intervals.ends, intervals.minutes)
        return np.column_stack([on_timeline(regional, column, *times) for regional in by_region.values()])

    exists = np.column_stack(
        [_exists(name, times_of(regional), intervals.ends) for name, regional in by_region.items()]
    )
    lengths = matrix("minutes")
    missing = np.isnan(lengths) & exists
    if apart:
        exists &= ~missing
    elif fill == "skip":
        kept = _skip(intervals, np.any(missing, axis=1), rows)
        exists, lengths = exists[kept], lengths[kept]
    elif missing.any():
        _judge_gaps(intervals, missing, by_region)
    columns = {column: matrix(column) for column in PRICE_COLUMNS}
    return intervals, PriceTable(tuple(by_region), columns, lengths == 30, exists)


def _intervals_with_rows(rows: pd.DataFrame, fill: Fill | None, notes: list[str]) -> Intervals:
    """Five minutes wherever any region has them, and half-hours elsewhere."""
    ends, short = times_of(rows), rows["minutes"].to_numpy() == 5
    fives, halves = np.unique(ends[short]), np.unique(ends[~short])
    split = np.isin(halves, half_hour_ends(fives))
    fives = np.union1d(fives, (halves[split][:, None] - np.arange(6) * FIVE_MINUTES).ravel())
    every = np.union1d(fives, halves)
    return Intervals(every, np.where(np.isin(every, fives), 5, 30), fill, notes)


def _exists(region: str, priced_ends: Times, ends: Times) -> Flags:
    if region == "SNOWY1" and priced_ends[-1] >= _SNOWY_ABOLISHED:
        return ends <= priced_ends[-1]
    if region == "TAS1" and priced_ends[0] <= _TASMANIA_JOINED:
        return ends >= priced_ends[0]
    return np.ones(len(ends), dtype=bool)


def _check_spans(rows: pd.DataFrame, by_region: dict[str, pd.DataFrame], intervals: Intervals) -> None:
    """A region that starts over a day late or stops over a day early has no mere gap."""
    for region, regional in by_region.items():
        priced_ends = times_of(regional)
        due = intervals.ends[_exists(region, priced_ends, intervals.ends)]
        if intervals.fill != "skip" and max(priced_ends[0] - due[0], due[-1] - priced_ends[-1]) > DAY:
            raise _different_spans(rows)


def _different_spans(rows: pd.DataFrame) -> InputError:
    return InputError(
        f"The regions' prices cover different periods: {_spans(rows)}. A replay needs one period for all its "
        f"regions. Name only the files that belong together, or {HOW_TO_CUT}."
    )


def _skip(intervals: Intervals, incomplete: Flags, rows: pd.DataFrame) -> Flags:
    if incomplete.all():
        raise _different_spans(rows)
    first, last = intervals.starts[0], intervals.ends[-1]
    intervals.ends, intervals.minutes = intervals.ends[~incomplete], intervals.minutes[~incomplete]
    since, until = np.append(first, intervals.ends), np.append(intervals.starts, last)
    if len(gaps := np.flatnonzero(until > since)):
        hours = (until - since).sum() / np.timedelta64(1, "h")
        intervals.notes.append(
            f"Gaps in the prices were skipped: {len(gaps):,}, of {hours:,.2f} hours in all, the first from "
            f"{stamp(since[gaps[0]])} to {stamp(until[gaps[0]])}. Sums that span a gap, such as the "
            "cumulative price and a week's residues, are not the market's."
        )
    return ~incomplete


def _judge_gaps(intervals: Intervals, missing: Flags, by_region: dict[str, pd.DataFrame]) -> None:
    regions = np.array(list(by_region))
    which = intervals.which(np.any(missing, axis=1))
    names = listed(regions[missing.any(axis=0)])
    if intervals.fill:
        intervals.notes.append(f"Prices for {names} were filled {FILLED[intervals.fill]} for {which}.")
        return
    at, region = np.argwhere(missing)[0]
    regional = by_region[regions[region]]
    beside = regional.iloc[min(times_of(regional).searchsorted(intervals.ends[at]), len(regional) - 1)]
    message = f"prices for {names} are missing for {which}. {HOW_TO_FILL}"
    raise InputError(Problem(message, beside["file"], int(beside["line"])))
