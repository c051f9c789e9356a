"""Per-interval tables cut down to what a chart can show, in bounded memory, with every spike kept."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
import pyarrow.compute as pc

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import DAY, minute, minutes_of
from simulator.jit import kernel
from simulator.report import words
from simulator.report.run import Run

MOST_BUCKETS, TABLE_BUCKETS = 3000, 18_000
"""The most for one series, and for all of a table's series together."""
WIDTHS = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
BINS_PER_E_FOLD, BIN_KNEE = 100, 10.0

Columns = Mapping[str, Floats]
Watcher = Callable[[str, Ints, Floats, Columns], None]
"""Sees every row before it is thinned: a series' name, its intervals' ends and hours, and its columns."""


@dataclass(frozen=True)
class Line:
    """Points at clock minutes. NaN breaks the line. `exact` lines have every interval, and are drawn as steps."""

    minutes: Ints
    values: Floats
    exact: bool = True


@dataclass(frozen=True)
class Thinned:
    """Lines by series and column. Of each `width` minutes, the highest and lowest values are kept; 0 keeps all."""

    lines: dict[str, dict[str, Line]]
    width: int

    @property
    def note(self) -> str:
        """What a reader should know of the thinning."""
        if not self.width:
            return ""
        every = words.length(self.width, after_each=True)
        return f"The highest and lowest values in every {every} are drawn, so no peak is lost."


def bucket_minutes(run: Run, buckets: int) -> int:
    """A round length of time that cuts the run into no more than so many buckets."""
    least = (minute(run.end) - minute(run.start)) / buckets
    return next((width for width in WIDTHS if width >= least), DAY * int(np.ceil(least / DAY)))


def thin(
    run: Run,
    table: str,
    keys: Sequence[str],
    columns: Sequence[str],
    series: int,
    watch: Watcher | None = None,
) -> Thinned:
    """Read a table of about so many series, each named by its `keys`. One that was left out has no lines."""
    buckets = min(MOST_BUCKETS, max(TABLE_BUCKETS // max(series, 1), 100))
    width = 0 if run.info["intervals"] <= 2 * buckets else bucket_minutes(run, buckets)
    pieces: dict[str, dict[str, list[tuple[Ints, Floats]]]] = defaultdict(lambda: defaultdict(list))
    last: dict[str, int] = {}
    for name, ends, values in _series(run, table, keys, columns):
        lengths = run.minutes(ends)
        if watch:
            watch(name, ends, lengths / 60, values)
        missing = np.diff(ends, prepend=last.get(name, 0)) - lengths
        resumes, last[name] = np.flatnonzero(missing > width), int(ends[-1])
        for column, column_values in values.items():
            kept = (
                np.flatnonzero(_extremes(ends, column_values, width) | (missing > width))
                if width
                else np.arange(len(ends))
            )
            pieces[name][column].append(_broken(ends, lengths, column_values, kept, resumes))
    lines = {
        name: {column: _joined(parts, not width) for column, parts in by_column.items()}
        for name, by_column in pieces.items()
    }
    return Thinned(lines, width)


def _series(
    run: Run, table: str, keys: Sequence[str], columns: Sequence[str]
) -> Iterator[tuple[str, Ints, Columns]]:
    for batch in run.batches(table, ["interval_end", *keys, *columns], coded=len(keys) == 1):
        names = (
            batch[keys[0]] if len(keys) == 1 else pc.binary_join_element_wise(*(batch[k] for k in keys), " ")
        )
        coded = names.combine_chunks().dictionary_encode()
        codes, ends = coded.indices.to_numpy(), minutes_of(batch["interval_end"].to_numpy())
        values = {column: batch[column].to_numpy() for column in columns}
        small = codes.astype(np.min_scalar_type(len(coded.dictionary)))  # NumPy sorts these by radix.
        order = small.argsort(kind="stable")
        groups = [rows for rows in np.split(order, np.bincount(codes).cumsum()[:-1]) if len(rows)]
        for rows in sorted(groups, key=itemgetter(0)):
            name = coded.dictionary[codes[rows[0]]].as_py()
            yield name, ends[rows], {column: column_values[rows] for column, column_values in values.items()}


def _extremes(ends: Ints, values: Floats, width: int) -> Flags:
    """Which rows have a bucket's highest or lowest value. A flat or blank bucket keeps its first and last rows."""
    kept = np.zeros(len(ends), np.bool_)
    _mark_extremes(ends, values, width, kept)
    return kept


@kernel
def _mark_extremes(ends: Ints, values: Floats, width: int, kept: Flags) -> None:
    row = 0
    while row < len(ends):
        highest = lowest = row
        closes = (ends[row] + width - 1) // width * width
        while row < len(ends) and ends[row] <= closes:
            if values[row] > values[highest] or (np.isnan(values[highest]) and not np.isnan(values[row])):
                highest = row
            if values[row] <= values[lowest] or np.isnan(values[lowest]):
                lowest = row
            row += 1
        kept[highest] = kept[lowest] = True


def _broken(ends: Ints, lengths: Ints, values: Floats, kept: Ints, resumes: Ints) -> tuple[Ints, Floats]:
    """The kept rows. Where the series starts or resumes, a break and then the start of that interval."""
    places, starts = kept.searchsorted(resumes).repeat(2), (ends - lengths)[resumes].repeat(2)
    openings = np.column_stack([np.full(len(resumes), np.nan), values[resumes]]).ravel()
    return np.insert(ends[kept], places, starts), np.insert(values[kept], places, openings)


def _joined(parts: Sequence[tuple[Ints, Floats]], exact: bool) -> Line:
    minutes, values = (np.concatenate(arrays)[1:] for arrays in zip(*parts, strict=True))
    return Line(minutes, values, exact)


class Duration:
    """The hours spent at each price, in bins 1% wide, from which a duration curve is drawn."""

    def __init__(self) -> None:
        self.middle = 20 * BINS_PER_E_FOLD
        self.hours, self.highest = np.zeros(2 * self.middle + 1), np.full(2 * self.middle + 1, -np.inf)

    def add(self, prices: Floats, hours: Floats) -> None:
        places = np.rint(np.arcsinh(prices / BIN_KNEE) * BINS_PER_E_FOLD).clip(-self.middle, self.middle)
        bins = places.astype(np.int64) + self.middle
        self.hours += np.bincount(bins, hours, len(self.hours))
        np.maximum.at(self.highest, bins, prices)

    def curve(self) -> tuple[Floats, Floats]:
        """From the dearest bin down: the percentage of time in or above it, and its highest price."""
        used = np.flatnonzero(self.hours)[::-1]
        return 100 * self.hours[used].cumsum() / self.hours.sum(), self.highest[used]
