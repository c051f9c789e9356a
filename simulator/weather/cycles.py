"""The calendar as the model sees it: tables that wrap around the year and the day."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats, Ints, Times

HALF_HOURS = 48
YEAR_DAYS = 365.2425
DAY_PHASE = (np.arange(HALF_HOURS) + 0.5) / HALF_HOURS
REGIMES = ("summer day", "summer night", "winter day", "winter night")
SATURDAY, SUNDAY = 5, 6
HOLIDAY_REGIONS = ("NSW1", "QLD1", "SA1", "TAS1", "VIC1")


def year_phase(days: Times) -> Floats:
    """How far through the year each day's noon is, from 0 to 1."""
    return (days.astype("datetime64[D]").astype(np.float64) + 0.5) / YEAR_DAYS % 1


def apart(one: Floats, other: Floats) -> Floats:
    """The distance between phases, the short way round."""
    return np.abs((one - other + 0.5) % 1 - 0.5)


def around(table: Floats, phase: Floats) -> Floats:
    """Interpolate between rows that stand at the middles of equal parts of a cycle."""
    position = phase * len(table) - 0.5
    below = np.floor(position).astype(np.int64)
    share = (position - below).reshape(-1, *[1] * (table.ndim - 1))
    return table[below % len(table)] * (1 - share) + table[(below + 1) % len(table)] * share


def by_half_hour(table: Floats) -> Floats:
    """A table whose columns divide the day evenly, with a column for each half-hour."""
    if table.shape[1] == HALF_HOURS:
        return table
    return np.ascontiguousarray(around(table.swapaxes(0, 1), DAY_PHASE).swapaxes(0, 1))


def regime_shares(days: Times) -> Floats:
    """How much each half-hour of each day belongs to each of REGIMES."""
    summer = (0.5 + 0.5 * np.cos(2 * np.pi * (year_phase(days) - 20 / YEAR_DAYS)))[:, None]
    day = np.clip((5.5 - np.abs(24 * DAY_PHASE - 12.25)) / 2.5, 0, 1)  # Full from 09:15 to 15:15.
    return np.stack([summer * day, summer * (1 - day), (1 - summer) * day, (1 - summer) * (1 - day)])


def day_types(days: Times, region: str | None) -> Ints:
    """0 for Monday to 6 for Sunday. A holiday is a Sunday, and the Christmas break a run of Saturdays."""
    types = (days.astype(np.int64) + 3) % 7
    if region is None:
        return types
    from simulator.calendar import working_days

    weekday = types < SATURDAY
    to_new_year = ((days.astype("datetime64[Y]") + 1).astype("datetime64[D]") - days).astype(np.int64)
    types[weekday & (to_new_year <= 8)] = SATURDAY
    types[weekday & ~working_days(region, days)] = SUNDAY
    return types
