"""The timeline of a record, and what is done about the intervals that its files lack."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from simulator.aemo.rows import FIVE_MINUTES, half_hour_ends
from simulator.arrays import Flags, Floats, Ints, Times
from simulator.errors import InputError, Problem
from simulator.files.series import fill_gaps
from simulator.files.timeline import FIVE_MINUTE_FILES_FROM
from simulator.files.times import stamp

Fill: TypeAlias = Literal["previous", "linear", "skip"]

DAY = np.timedelta64(1, "D")
LONGEST_FILL = 31 * DAY
HOW_TO_FILL = "Add what is missing, or use `--fill previous|linear|skip` (`recorded.fill` in a scenario)."
HOW_TO_CUT = "choose a period with `--set time.start=... --set time.end=...` (`time` in a scenario)"
FILLED = {"previous": "with the value before", "linear": "along a straight line"}


@dataclass
class Intervals:
    """A record's intervals, the user's choice about gaps, and the notes that build up."""

    ends: Times
    minutes: Ints
    fill: Fill | None
    notes: list[str] = field(default_factory=list)

    @property
    def starts(self) -> Times:
        return self.ends - self.minutes.astype("timedelta64[m]")

    def which(self, chosen: Flags) -> str:
        """Some intervals in words: "3 intervals, the first ending 2024-05-08 19:50"."""
        count, first = int(chosen.sum()), stamp(self.ends[chosen][0])
        if count == 1:
            return f"the interval ending {first}"
        return f"{count:,} intervals, the first ending {first}"

    def filled(self, values: Floats) -> Floats:
        return fill_gaps(values, self.ends.astype(np.int64), self.fill or "previous")

    def short_gaps(self, values: Floats, what: str, file: str) -> Flags:
        """The holes of up to a day in a series, which are to be filled. Longer ones are not covered."""
        missing = np.isnan(values)
        firsts, afters = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
        inner = (firsts > 0) & (afters < len(values))
        short = inner & (self.ends[afters - 1] - self.ends[firsts] < DAY)
        holes = np.zeros(len(values), dtype=bool)
        holes[missing] = np.repeat(short, afters - firsts)
        if not holes.any() or self.fill == "skip":
            return np.zeros(len(values), dtype=bool)
        if self.fill is None:
            raise InputError(Problem(f"{what} is missing for {self.which(holes)}. {HOW_TO_FILL}", file))
        self.notes.append(f"{what} was filled {FILLED[self.fill]} for {self.which(holes)}.")
        return holes


def close_up(ends: Times, minutes: Ints) -> tuple[Times, Ints]:
    """Add the intervals that lie between these, as long as their neighbours."""
    starts = ends - minutes.astype("timedelta64[m]")
    added = [ends]
    for at in np.flatnonzero(starts[1:] > ends[:-1]):
        start, end = ends[at], starts[at + 1]
        if end - start > LONGEST_FILL:
            raise InputError(
                f"The files have no prices from {stamp(start)} to {stamp(end)}, which is too long to fill. "
                f"Replay each stretch by itself, or {HOW_TO_CUT}, or use `--fill skip` to leave the gap out."
            )
        fives = np.arange(start + FIVE_MINUTES, end + FIVE_MINUTES, FIVE_MINUTES)
        if minutes[at] == 30:
            halves_end = end if minutes[at + 1] == 30 else min(FIVE_MINUTE_FILES_FROM, end)
            fives = fives[(fives == half_hour_ends(fives)) | (half_hour_ends(fives) > halves_end)]
        added.append(fives)
    every = np.sort(np.concatenate(added))
    return every, np.diff(every, prepend=starts[0]).astype("timedelta64[m]").astype(np.int64)
