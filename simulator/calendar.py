"""The market's calendar: trading days, billing weeks, quarters and working days."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any

import numpy as np

from simulator.arrays import Flags, Ints, Times

DAY = 24 * 60
TRADING_DAY_START = 4 * 60
STATES = {"NSW": "NSW", "QLD": "QLD", "SA": "SA", "TAS": "TAS", "VIC": "VIC", "SNOWY": "NSW"}


def minute(time: Any) -> int:
    """A time as minutes since 1970, which is what the clock counts."""
    return int(np.datetime64(time, "m").astype(np.int64))


def minutes_of(times: Any) -> Ints:
    """Times as clock minutes."""
    return np.asarray(times).astype("datetime64[m]").astype(np.int64)


def stamp(minutes: Any) -> Times:
    """Clock minutes as market time."""
    return (np.asarray(minutes, dtype=np.int64) * 60).astype("datetime64[s]")


def written(minutes: int) -> str:
    """Clock minutes as people write them: 2008-03-17 17:30."""
    day, time = divmod(int(minutes), DAY)
    return f"{_date(day)} {time // 60:02}:{time % 60:02}"


@lru_cache(maxsize=512)
def _date(day: int) -> str:
    return str(np.datetime64(day, "D"))


def length_in_words(minutes: float) -> str:
    size, unit = (1440, "day") if minutes >= 2880 else (60, "hour") if minutes >= 60 else (1, "minute")
    return f"{minutes / size:.4g} {unit}{'' if minutes == size else 's'}"


def trading_day(starts: Any) -> Any:
    """The trading day, 04:00 to 04:00, of intervals that start at these clock minutes, in days since 1970."""
    return (starts - TRADING_DAY_START) // DAY


def quarter_bounds(at: int) -> tuple[int, int]:
    """The start and end of the calendar quarter that holds a clock minute."""
    month = int(np.datetime64(at, "m").astype("datetime64[M]").astype(np.int64)) // 3 * 3
    return minute(np.datetime64(month, "M")), minute(np.datetime64(month + 3, "M"))


def billing_week_bounds(at: int) -> tuple[int, int]:
    """The billing week that holds a clock minute: Sunday to Saturday, split at a quarter's end."""
    return _billing_week(int(at) // DAY)


@lru_cache(maxsize=8192)
def _billing_week(day: int) -> tuple[int, int]:
    sunday = (day - (day + 4) % 7) * DAY  # 1 January 1970 was a Thursday.
    first, last = quarter_bounds(day * DAY)
    return max(sunday, first), min(sunday + 7 * DAY, last)


def working_days(region: str | None, days: Times) -> Flags:
    """Which dates are weekdays and not public holidays in a region (national holidays, if it is no state)."""
    dates = np.asarray(days).astype("datetime64[D]")
    state = STATES.get((region or "").upper().rstrip("0123456789"))
    years = np.unique(dates.astype("datetime64[Y]")).astype(int) + 1970
    return np.is_busday(dates, holidays=[day for year in years for day in _holidays(state, int(year))])


@cache
def _holidays(state: str | None, year: int) -> tuple[np.datetime64, ...]:
    import holidays

    return tuple(np.datetime64(day) for day in holidays.country_holidays("AU", subdiv=state, years=year))
