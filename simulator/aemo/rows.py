"""Tidying MMS rows: repeats from overlapping files, intervention runs, and intervals of two lengths."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from simulator.arrays import Floats, Ints, Times
from simulator.errors import InputError, Problem
from simulator.files.timeline import FIVE_MINUTE_FILES_FROM
from simulator.files.times import stamp

TIME = "SETTLEMENTDATE"
FIVE_MINUTES = np.timedelta64(300, "s")
_ROUNDING = 0.0051  # One file may give to the cent what another gives to five places.
_MOST_REPORTED = 5


def times_of(frame: pd.DataFrame, column: str = TIME) -> Times:
    return frame[column].to_numpy().astype("datetime64[s]")


def half_hour_ends(ends: Times) -> Times:
    """The end of the half-hour that each interval lies in."""
    return (-(-ends.astype(np.int64) // 1800) * 1800).astype("datetime64[s]")


def refuse_rows(rows: pd.DataFrame, column: str, message: str) -> None:
    """An error at the first few of these rows, if there are any."""
    if len(rows):
        first = rows.head(_MOST_REPORTED)
        places = zip(first["file"], first["line"], strict=True)
        raise InputError(Problem(message, file, int(line), f'column "{column}"') for file, line in places)


def merge_repeats(frame: pd.DataFrame, keys: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    """One row for each key, in order. Repeats may fill each other's blanks, but must not disagree."""
    frame = frame.sort_values(list(keys), kind="stable", ignore_index=True)
    repeated = frame.duplicated(list(keys))
    if not repeated.any():
        return frame
    group = (~repeated).cumsum().to_numpy() - 1
    merged = frame.groupby(group, sort=False).first()
    for column in values:
        given, first = frame[column].to_numpy(), merged[column].to_numpy()[group]
        clashes = np.flatnonzero(np.abs(given - first) > _ROUNDING + 1e-7 * np.abs(first))
        if len(clashes):
            earlier = frame[frame[column].notna()].groupby(group[~np.isnan(given)]).head(1)
            earlier = earlier.set_axis(group[earlier.index])
            pairs = ((frame.iloc[at], earlier.loc[group[at]]) for at in clashes[:_MOST_REPORTED])
            raise InputError(_conflict(row, other, keys, column) for row, other in pairs)
    return merged


def _conflict(row: pd.Series, other: pd.Series, keys: Sequence[str], column: str) -> Problem:
    named = (row[key] for key in keys if isinstance(row[key], str | pd.Timestamp))
    subject = " at ".join(key if isinstance(key, str) else stamp(key.to_datetime64()) for key in named)
    message = (
        f"conflicting duplicates: {subject} is {row[column]:.10g} here, and {other[column]:.10g} at "
        f"{other['file']}:{other['line']}. Leave out the row or the file that is wrong."
    )
    return Problem(message, row["file"], int(row["line"]), f'column "{column}"')


def tidy(frame: pd.DataFrame, subject: str, values: Sequence[str], dispatch: bool) -> pd.DataFrame:
    """A table of intervals, checked, without repeats, and with each row's length in `minutes`.

    `dispatch` marks a table that has always been five-minutely, where a lone row is no half-hour.
    """
    frame = frame[frame[list(values)].notna().any(axis=1)]
    refuse_rows(frame[frame[TIME].isna()], TIME, "the time is blank, or there is no such column.")
    refuse_rows(frame[frame[subject] == ""], subject, "the name is blank, or there is no such column.")
    odd = [name for name in frame[subject].unique() if not re.fullmatch(r"[A-Z0-9][A-Z0-9_ .>-]{0,39}", name)]
    refuse_rows(frame[frame[subject].isin(odd)], subject, "expected a name such as NSW1 or VIC1-NSW1.")
    ends = times_of(frame)
    refuse_rows(
        frame[ends.astype(np.int64) % 300 != 0], TIME, "the time does not end a five-minute interval."
    )
    refuse_rows(
        frame[ends < np.datetime64("1998-01-01")], TIME, "the time is before the market began, in 1998."
    )
    frame = frame.assign(INTERVENTION=frame["INTERVENTION"].fillna(0) if "INTERVENTION" in frame else 0)
    if "PRICE_STATUS" in frame and (unsure := frame["PRICE_STATUS"] == "NOT FIRM").any():
        all_unsure = unsure.groupby([frame[subject], frame[TIME]]).transform("all")
        frame = frame[all_unsure | ~unsure]  # A price under review gives way to the firm one.
    frame = merge_repeats(frame, [subject, TIME, "INTERVENTION"], values)
    return frame.assign(minutes=_minutes(frame, subject, dispatch))


def _minutes(frame: pd.DataFrame, subject: str, dispatch: bool) -> Ints:
    """Thirty where a subject's stamps in one file, and in one era, all end half-hours."""
    ends = times_of(frame)
    early, on_half_hour = ends <= FIVE_MINUTE_FILES_FROM, pd.Series(ends == half_hour_ends(ends))
    name = pd.factorize(frame[subject])[0]
    by_file = on_half_hour.groupby([name, early, pd.factorize(frame["file"])[0]])
    by_table = on_half_hour.groupby([name, early])
    in_file = by_file.transform("all") & (by_file.transform("size") > 2)
    in_table = by_table.transform("all") & ((by_table.transform("size") > 2) | (early & (not dispatch)))
    return np.where(in_file | in_table, 30, 5)


def one_run(frame: pd.DataFrame, subject: str, run: Literal["pricing", "physical"]) -> pd.DataFrame:
    """Under an intervention there are two runs: 0 sets prices, and 1 gives the targets that plant follows."""
    if run == "pricing":
        return frame[frame["INTERVENTION"] == 0]
    return frame.drop_duplicates([subject, TIME], keep="last")


def on_timeline(rows: pd.DataFrame, column: str, ends: Times, minutes: Ints) -> Floats:
    """One subject's values for these intervals, NaN where unknown. Its rows are in order of time.

    A half-hour with no row of its own takes the mean of its six; five minutes take their half-hour's value.
    """
    values, times = rows[column].to_numpy(dtype=float), times_of(rows)
    known, short = ~np.isnan(values), rows["minutes"].to_numpy() == 5
    fives, halves = ((times[known & kind], values[known & kind]) for kind in (short, ~short))
    found, long = _look_up(*fives, ends), minutes == 30
    if len(fives[0]) and long.any():
        found[long] = np.mean([_look_up(*fives, ends[long] - n * FIVE_MINUTES) for n in range(6)], axis=0)
    whole = _look_up(*halves, half_hour_ends(ends))
    return np.where(np.isnan(found) | (long & ~np.isnan(whole)), whole, found)


def _look_up(times: Times, values: Floats, wanted: Times) -> Floats:
    if not len(times):
        return np.full(len(wanted), np.nan)
    at = np.minimum(times.searchsorted(wanted), len(times) - 1)
    return np.where(times[at] == wanted, values[at], np.nan)
