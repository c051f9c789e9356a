"""Weather by resampling: whole historical weeks, from the same time of year."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from simulator.arrays import Floats, Times
from simulator.errors import InputError, Problem
from simulator.random_streams import stream
from simulator.weather.cycles import YEAR_DAYS, apart, year_phase
from simulator.weather.traces import FIRST_MONDAY, TICK_MINUTES, Traces

WINDOW_DAYS = 21
WEEK_TICKS = 7 * 1440 // TICK_MINUTES


@dataclass(frozen=True, eq=False)
class History:
    """Each trace's values, with a row for each complete week."""

    file: str
    mondays: Times
    weeks: dict[str, Floats]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.weeks)

    def traces(self, seed: int) -> Traces:
        return Traces(self.names, 7, partial(self._resampled_week, seed))

    def _resampled_week(self, seed: int, name: str, block: int) -> Floats:
        monday = FIRST_MONDAY + np.array([7 * block])
        days_away = apart(year_phase(self.mondays), year_phase(monday)) * YEAR_DAYS
        near = np.flatnonzero(days_away <= WINDOW_DAYS + 0.5)
        if not len(near):
            message = (
                f"no complete week is within {WINDOW_DAYS} days of the time of year of {monday[0]}. "
                "Add history for that season, or fit a model with `nemsim analyse fit-traces`."
            )
            raise InputError(Problem(message, self.file))
        week = self.weeks[name][stream(seed, "weather week", block).choice(near)]
        return np.repeat(week, WEEK_TICKS // len(week))


def read_history(path: Path) -> History:
    """The complete weeks, Monday to Sunday, in a plain table or AEMO's files."""
    from simulator.weather.observed import read_observed
    from simulator.weather.series import whole_days

    found = read_observed([path])
    found.refuse_undated()
    series = [found.named(name) for name in found.names]
    if not series:
        raise InputError(Problem("the table has no column of numbers to resample.", str(path)))
    days, weeks = whole_days(series, weeks=True), {}
    for observed in series:
        minutes = 30 if not (observed.minutes % 30).any() else TICK_MINUTES
        values = observed.on_grid(days[0], len(days) * 1440 // minutes, minutes)
        weeks[observed.name] = values.reshape(len(days) // 7, -1)
    complete = np.all([np.isfinite(values).all(axis=1) for values in weeks.values()], axis=0)
    if not complete.any():
        message = "resampling needs a whole week, Monday 00:00 to Sunday 24:00, with no gap in any column."
        raise InputError(Problem(message, str(path)))
    return History(str(path), days[::7][complete], {name: values[complete] for name, values in weeks.items()})
