"""A recorded series, which may have gaps and intervals of different lengths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulator.arrays import Flags, Floats, Ints, Times
from simulator.errors import InputError
from simulator.files.times import stamp

MINUTE = np.timedelta64(60, "s")
DAY = np.timedelta64(1, "D")
MOST_PIECES = 20_000_000


@dataclass(frozen=True)
class Observed:
    """Intervals in order, none overlapping. A gap is an interval that is not there."""

    name: str
    ends: Times
    minutes: Ints
    values: Floats

    @property
    def starts(self) -> Times:
        return self.ends - self.minutes * MINUTE

    @property
    def span(self) -> str:
        """For a sentence: "2024-01-01 00:00 to 2025-01-01 00:00"."""
        return f"{stamp(self.ends[0] - self.minutes[0] * MINUTE)} to {stamp(self.ends[-1])}"

    def only(self, kept: Flags | Ints) -> Observed:
        return replace(self, ends=self.ends[kept], minutes=self.minutes[kept], values=self.values[kept])

    def on_grid(self, start: np.datetime64, count: int, minutes: int) -> Floats:
        """The mean over each of `count` equal steps from `start`; NaN where any part of one is missing."""
        offsets = (self.starts - start) // MINUTE
        grain = int(np.gcd.reduce(np.concatenate([offsets, self.minutes, [minutes]])))
        pieces = self.minutes // grain
        if max(pieces.sum(), count) > MOST_PIECES:
            raise InputError(f"{self.name} is too long for {minutes}-minute steps. Choose a shorter period.")
        within = np.arange(pieces.sum()) - np.repeat(pieces.cumsum() - pieces, pieces)
        steps = (np.repeat(offsets, pieces) + within * grain) // minutes
        inside = (steps >= 0) & (steps < count)
        totals = np.bincount(steps[inside], np.repeat(self.values, pieces)[inside], count)
        full = minutes // grain
        return np.where(np.bincount(steps[inside], minlength=count) == full, totals / full, np.nan)

    def means(self, starts: Times, ends: Times, least_share: float = 1.0) -> Floats:
        """The time-weighted mean over each period; NaN where less than `least_share` of it is known."""
        edges = np.column_stack([self.starts, self.ends]).ravel().astype(np.int64)

        def between(amounts: Floats) -> Floats:
            running = np.repeat(np.append(0, amounts.cumsum()), 2)[1:-1]
            early, late = (t.astype("datetime64[s]").astype(np.int64) for t in (starts, ends))
            return np.interp(late, edges, running) - np.interp(early, edges, running)

        known = between(self.minutes.astype(float))
        enough = known >= least_share * ((ends - starts) / MINUTE) - 1e-6
        return np.where(enough, between(self.values * self.minutes) / np.maximum(known, 1e-9), np.nan)


def joined(parts: Sequence[Observed]) -> Observed:
    """One series from several files. An interval may be repeated, but not contradicted."""
    if len(parts) == 1:
        return parts[0]
    columns = (np.concatenate([getattr(p, field) for p in parts]) for field in ("ends", "minutes", "values"))
    whole = Observed(parts[0].name, *columns)
    whole = whole.only(np.argsort(whole.ends, kind="stable"))
    repeats = (
        (np.diff(whole.ends) == 0 * MINUTE) & (np.diff(whole.minutes) == 0) & (np.diff(whole.values) == 0)
    )
    whole = whole.only(np.append(True, ~repeats)[: len(whole.ends)])
    if (clashes := whole.starts[1:] < whole.ends[:-1]).any():
        time = stamp(whole.ends[clashes.argmax()])
        raise InputError(f"the files disagree about {whole.name} at {time}. Leave one of them out.")
    return whole


def whole_days(series: Sequence[Observed], weeks: bool = False) -> Times:
    """Every day that the series touch, from a Monday to a Sunday if `weeks`."""
    first = min(observed.starts[0] for observed in series).astype("datetime64[D]")
    last = (max(observed.ends[-1] for observed in series) - MINUTE).astype("datetime64[D]")
    if weeks:
        first = np.busday_offset(first, 0, "backward", weekmask="Mon")
        last = np.busday_offset(last, 0, "forward", weekmask="Sun")
    return np.arange(first, last + DAY)
