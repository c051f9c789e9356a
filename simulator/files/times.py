"""Dates and times as people and spreadsheets write them, turned into market time."""

from __future__ import annotations

import calendar
import re
from datetime import date
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Ints, Times
from simulator.files.cells import CellError, as_text, is_blank, plain, quoted, unwrapped

DateOrder: TypeAlias = Literal["day_first", "month_first"]

DAY_S = 86_400
MARKET_OFFSET_S = 36_000
_UNIX_DAY = date(1970, 1, 1).toordinal()
_EXCEL_DAY = date(1899, 12, 30).toordinal()
_NOT_A_TIME = np.iinfo(np.int64).min
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "aest": 10, "aedt": 11, "acst": 9.5, "acdt": 10.5, "awst": 8,
 "nzst": 12, "nzdt": 13}  # fmt: skip
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: at for at, name in enumerate(_MONTH_NAMES.split(), 1) for n in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:^|,? (?:at )?|(?<=\d)[t_])(\d{1,2})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?)? ?([a-z]{1,4})? ?(?:([-+])(\d{1,2})(?::?(\d\d))?)?$"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)?(z?))?")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_DATE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:(?<=\d)(?:st|nd|rd|th))?(?:[-/., ]+|$|(?=[a-z])|(?<=[a-z]))"
)


class Reading(NamedTuple):
    """A cell's seconds since 1970 under each order of day and month; None where it is no date."""

    day_first: int | None
    month_first: int | None


def stamp(time: np.datetime64) -> str:
    """A time for a message: "2024-05-08 19:50"."""
    text = str(time.astype("datetime64[s]")).replace("T", " ")
    return text.removesuffix(":00")


def is_clock(cell: str) -> bool:
    """A time of day with no date."""
    return _CLOCK.match(cell.casefold()) is not None


def read_time(cell: str) -> Reading:
    """A cell that names a zone is converted. Any other is as it stands."""
    text = _WEEKDAY.sub("", " ".join(unwrapped(cell).casefold().split()))
    if _SERIAL.fullmatch(text):
        minutes = round((float(text.replace(",", ".")) + _EXCEL_DAY - _UNIX_DAY) * 1440)
        return Reading(*[minutes * 60] * 2)
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups("")
        text = f"{year}-{month}-{day} {hour or '00'}:{minute or '00'}:{second or '00'}{zone}"
    seconds: int | None = 0
    if clock := _CLOCK.search(text):
        text, seconds = text[: clock.start()], _clock_seconds(clock)
    if seconds is None:
        return Reading(None, None)
    return Reading(*(None if day is None else day * DAY_S + seconds for day in _days(text)))


def _clock_seconds(clock: re.Match[str]) -> int | None:
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = clock.groups("")
    hour, minute, second = int(hours), int(minutes or 0), float(seconds.replace(",", ".") or 0)
    if minute > 59 or second >= 60 or (half and hour > 12) or (zone and zone not in ZONE_HOURS):
        return None
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    if sign:
        offset_s = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    else:
        offset_s = int(ZONE_HOURS[zone] * 3600) if zone else MARKET_OFFSET_S
    total = hour * 3600 + minute * 60 + round(second)
    return total + MARKET_OFFSET_S - offset_s if total <= DAY_S and abs(offset_s) <= 14 * 3600 else None


def _days(text: str) -> tuple[int | None, int | None]:
    """Days since 1970, read day first and month first."""
    parts = _DATE_PARTS.findall(text)
    if _DATE_PARTS.sub("", text) or len(parts) not in (2, 3):
        return None, None
    named = [part for part in parts if part.isalpha()]
    digits = [part for part in parts if part.isdigit()]
    if len(named) == 1 and named[0] in _MONTHS:
        if len(digits) == 1:  # "Jan-24" is a month, as Excel shows one; "24-Jan" lacks its year.
            digits.insert(0, "1" if parts[0] == named[0] or len(digits[0]) == 4 else "0")
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        only = _day(year, _MONTHS[named[0]], day)
    elif named:
        only = None
    elif len(parts[0]) == 4:
        only = _day(parts[0], parts[1], parts[2] if len(parts) == 3 else 1) if len(text) > 6 else None
        only = None if len(parts) == 2 and "." in text else only
    elif len(parts) == 3:
        return _day(parts[2], parts[1], parts[0]), _day(parts[2], parts[0], parts[1])
    else:
        only = _day(parts[1], parts[0], 1) if len(parts[1]) == 4 and "/" in text else None
    return only, only


def _day(year: str, month: int | str, day: int | str) -> int | None:
    full = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= 90 else 2000)
    if full < 1900 or not 1 <= int(month) <= 12:
        return None
    if not 1 <= int(day) <= calendar.monthrange(full, int(month))[1]:
        return None
    return date(full, int(month), int(day)).toordinal() - _UNIX_DAY


def parse_times(column: pa.Array | pa.ChunkedArray, dates: DateOrder | None = None) -> Times:
    """A column in market time, NaT where blank."""
    column = plain(column)
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        exact = column.cast(pa.timestamp("ms"), safe=False).to_numpy()
        shift_s = MARKET_OFFSET_S if getattr(column.type, "tz", None) else 0
        return (exact + np.timedelta64(500 + 1000 * shift_s, "ms")).astype("datetime64[s]")
    text = as_text(column)
    cells = pc.unique(text)
    places = pc.index_in(text, cells).to_numpy()
    if (quick := _year_first(cells)) is not None:
        return quick[places]
    readings = _readings(cells)
    order = dates or _order_of(readings)
    seconds = readings[:, Reading._fields.index(order)]
    unread = ((at, cells[int(at)].as_py()) for at in np.flatnonzero(seconds == _NOT_A_TIME))
    if bad := list(islice(((at, cell) for at, cell in unread if not is_blank(cell)), CellError.MOST)):
        raise CellError(
            [(int(np.argmax(places == at)), _why_not(cell, read_time(cell), order)) for at, cell in bad]
        )
    return seconds[places].view("datetime64[s]")


def _year_first(cells: pa.Array) -> Times | None:
    """The quick way, for ISO dates and AEMO's own."""
    text = pc.if_else(pc.equal(cells, ""), pa.scalar(None, pa.string()), cells)
    try:
        times = pc.replace_substring(text, "/", "-").cast(pa.timestamp("s")).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return None if (times < np.datetime64("1900")).any() else times


def _readings(cells: pa.Array) -> Ints:
    """A row for each cell: its seconds day first and month first."""
    both = (_NOT_A_TIME if time is None else time for cell in cells for time in read_time(cell.as_py()))
    return np.fromiter(both, np.int64, 2 * len(cells)).reshape(-1, 2)


def order_shown(column: pa.ChunkedArray) -> DateOrder:
    """Day first, as in Australia, unless only month first gives real dates, or an unbroken series."""
    return _order_of(_readings(pc.unique(as_text(column))))


def _order_of(readings: Ints) -> DateOrder:
    day_first, month_first = (seconds[seconds != _NOT_A_TIME] for seconds in readings.T)
    if len(day_first) != len(month_first):
        return "month_first" if len(month_first) > len(day_first) else "day_first"
    by_day, by_month = np.diff(np.unique(day_first)), np.diff(np.unique(month_first))
    runs_on = (by_month <= 3600).sum() > (by_day <= 3600).sum()  # Across midnight.
    monthly = len(by_month) > 11 and _all_months(by_month) and not _all_months(by_day)  # Across New Year.
    return "month_first" if runs_on or monthly else "day_first"


def _all_months(steps_s: Ints) -> bool:
    return bool(((steps_s >= 28 * DAY_S) & (steps_s <= 31 * DAY_S)).all())


def _why_not(cell: str, reading: Reading, order: DateOrder) -> str:
    if reading != (None, None):
        usual = order.replace("_", " ")
        return f"{quoted(cell)} is not a date when read {usual}, as the column is. Write dates as 2024-05-31."
    if is_clock(cell):
        return f"{quoted(cell)} has no date. Write times as 2024-05-31 17:30."
    return f"{quoted(cell)} is not a date or time. Write times as 2024-05-31 17:30."
