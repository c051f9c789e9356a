"""The intervals that a column of stamps stands for, and those that it leaves out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Flags, Ints, Times
from simulator.files.cells import CellError
from simulator.files.limits import MOST_SERIES_ROWS
from simulator.files.times import DAY_S, stamp

FIVE_MINUTE_FILES_FROM = np.datetime64("2021-10-01T00:00:00")
"""AEMO's trading prices are half-hourly up to this stamp, and five-minutely after it."""

_CHANGE_S = int(FIVE_MINUTE_FILES_FROM.astype(np.int64))
_USUAL_STEPS_S = (300, 900, 1800, 3600)
_SUSTAINED = 12  # Rows at a new spacing that show a change of step, and not a string of gaps.


@dataclass(frozen=True)
class Timeline:
    ends: Times  # Unbroken: it includes the intervals that have no row.
    minutes: Ints
    places: Ints  # Where each of the given stamps lies in `ends`.
    labels: Times  # Each interval as the file would stamp it.


def lay_out(stamps: Times, marks_start: bool | None = None, minutes: int | None = None) -> Timeline:
    """The timeline of sorted, distinct stamps. A CellError's row is a place in `stamps`.

    Unless `marks_start` says otherwise, a time ends its interval, and a bare date opens its day or month.
    `minutes` is the length of a lone interval, if it is known.
    """
    dated = not minutes and bool((stamps == stamps.astype("datetime64[D]")).all())
    if dated and (monthly := _by_month(stamps, marks_start)):
        return monthly
    seconds = stamps.astype(np.int64)
    if (odd := seconds % 60 != 0).any():
        raise CellError([(int(odd.argmax()), f"{stamp(stamps[odd][0])} is not on a whole minute.")])
    if len(stamps) == 1:
        half_hourly = seconds[0] <= _CHANGE_S and seconds[0] % 1800 == 0
        usual_s = DAY_S if dated else 1800 if half_hourly else 300
        labels, first_s = seconds, 60 * minutes if minutes else usual_s
    else:
        labels = _unbroken(seconds)
        first_s = labels[1] - labels[0]
    steps_s = np.diff(labels)
    if dated if marks_start is None else marks_start:
        lengths_s = np.append(steps_s, steps_s[-1] if len(steps_s) else first_s)
        ends = labels + lengths_s
    else:
        lengths_s, ends = np.insert(steps_s, 0, first_s), labels
    as_times = "datetime64[s]"
    return Timeline(
        ends.astype(as_times), lengths_s // 60, labels.searchsorted(seconds), labels.astype(as_times)
    )


def _by_month(stamps: Times, marks_start: bool | None) -> Timeline | None:
    """Months, quarters or years, dated by their first day or by their last."""
    day = np.timedelta64(1, "D")
    for shift in (0 * day, day):
        months = (stamps + shift).astype("datetime64[M]")
        if len(stamps) > 1 and (months == stamps + shift).all():
            step = int(np.gcd.reduce(np.diff(months).astype(np.int64)))
            every = np.arange(months[0], months[-1] + 1, step)
            starts = every - step if shift or marks_start is False else every
            ends = (starts + step).astype("datetime64[s]")
            minutes = (ends - starts).astype("timedelta64[m]").astype(np.int64)
            return Timeline(ends, minutes, every.searchsorted(months), every.astype("datetime64[s]") - shift)
    return None


def _unbroken(seconds: Ints) -> Ints:
    """The stamps, with those that the gaps between them lack."""
    spacings = np.diff(seconds)
    settled = _is_a_step(seconds, spacings)
    if settled.all():
        return seconds
    known = np.flatnonzero(settled)
    added, total = [seconds], len(seconds)
    for at in np.flatnonzero(~settled):
        near = int(known.searchsorted(at))
        before, after = spacings[known[[max(near - 1, 0), min(near, len(known) - 1)]]].tolist()
        start, end = seconds[at : at + 2].tolist()
        turn = _CHANGE_S if start <= _CHANGE_S <= end and before != after else end
        turn = start if (turn - start) % before else turn
        if (end - turn) % after:
            raise _off_the_grid(seconds, int(at) + 1, int(before))
        if (total := total + (turn - start) // before + (end - turn) // after) > MOST_SERIES_ROWS:
            time = stamp(np.datetime64(int(end), "s"))
            raise CellError([(int(at) + 1, f"{time} lies far beyond the rows before it. Is its year right?")])
        added += [np.arange(start, turn, before), np.arange(turn, end, after)]
    return np.unique(np.concatenate(added))


def _is_a_step(seconds: Ints, spacings: Ints) -> Flags:
    """Which spacings are an interval's own length, and not a gap or a slip."""
    sizes, counts = np.unique(spacings, return_counts=True)
    usual = sizes[counts.argmax()]
    if sizes[0] in (*_USUAL_STEPS_S, DAY_S) and usual % sizes[0] == 0 and counts.max() < 3:
        usual = sizes[0]
    firsts = np.flatnonzero(np.diff(spacings, prepend=0))
    lengths = np.diff(firsts, append=len(spacings))
    at_an_end = np.isin(np.arange(len(firsts)), (0, len(firsts) - 1)) & np.isin(
        spacings[firsts], _USUAL_STEPS_S
    )
    settled = (spacings == usual) | np.repeat((lengths >= _SUSTAINED) | (at_an_end & (lengths >= 3)), lengths)
    early = seconds[1:] <= _CHANGE_S
    if early.any() and not early.all() and (seconds[seconds <= _CHANGE_S] % 1800 == 0).all():
        settled |= spacings == np.where(early, 1800, 300)
        settled &= early | (spacings == 300) | ~(spacings == 300).any()
    return settled


def _off_the_grid(seconds: Ints, at: int, step_s: int) -> CellError:
    time = stamp(np.datetime64(int(seconds[at]), "s"))
    step = f"{step_s // DAY_S}-day" if step_s % DAY_S == 0 else f"{step_s // 60}-minute"
    return CellError([(at, f"{time} is out of step with the {step} rows around it.")])
