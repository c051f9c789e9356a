"""When a table's rows fall: which columns date them, in what zone, and whether a stamp starts its interval."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Flags, Ints, Times
from simulator.errors import InputError, listed
from simulator.files.cells import as_text, folded, plain, quoted, words_of
from simulator.files.grid import is_value
from simulator.files.numbers import read_number, shown_mark
from simulator.files.raw_table import RawTable
from simulator.files.timeline import FIVE_MINUTE_FILES_FROM
from simulator.files.times import DateOrder, is_clock, order_shown, parse_times, read_time, stamp
from simulator.files.units import bare
from simulator.files.zones import HOW_TO_STATE, MARKET, offsets_s, skips_an_hour, zones_in

_TIME_NAMES = ("intervalend", "intervaldatetime", "settlementdate", "timestamp", "datetime", "date", "time")
_TIME_WORDS = {"time", "date", "datetime", "timestamp", "interval", "day", "month", "ending"}
_PERIOD = re.compile(
    r"(trading|settlement|dispatch)?(period|interval|halfhour|hour|hh|he|hb|hr|ti|tp)"
    r"(id|no\.?|number|ofday|end(ing)?|start(ing)?|beginning)?"
)
_STARTS = re.compile(r"start|begin|commenc|(?<![a-z])(from|hb|opening)(?![a-z])")
_ENDS = re.compile(
    r"(?<![a-z])(end(s|ed|ing|time|date)?|to|until|he)(?![a-z])|(interval|period|hour|time)end"
)
_SAID_OF_STAMPS = re.compile(
    r"(?:interval|period|hour)[ -](start|beginning|commencing|end)|(start|beginning|end) of (?:the |each |its )?"
    r"(?:\S+ )?(?:interval|period|half.hour|hour)",
    re.IGNORECASE,
)
_DAY_AND_MONTH = r"^\D*(?P<day>\d\d?[-/. ]\d\d?[-/. ](?:\d{4}|\d\d))(?:\D|$)"
_A_MOMENT = re.compile(r"(?i)(?<![-+\d])\d\d?:\d\d(:\d\d)? ?([ap]m)? ?\(?[a-z]*[-+\d:]*")
_HAS_ZONE = r"(?i)(?:\d|m\.?) ?(?:z|[a-z]{2,3}[tc])\W?$|:\d\d(?:[.,]\d+)? ?[a-z. ]*[-+]\d\d?(?::?\d\d)?\W?$"


@dataclass(frozen=True)
class Stamps:
    """A column in market time, NaT where blank."""

    times: Times
    marks_start: bool | None  # None if the file does not say.
    columns: tuple[str, ...]  # All that it was read from.
    minutes: int | None = None  # The length of an interval, if rows are numbered periods.


def time_column(table: RawTable) -> str | None:
    """The column that dates the rows: one in market time, or with a usual name, or the first that holds dates."""

    def rank(name: str) -> tuple[bool, bool, int]:
        usual = (
            _TIME_NAMES.index(folded(bare(name))) if folded(bare(name)) in _TIME_NAMES else len(_TIME_NAMES)
        )
        words = words_of(name)
        aside = bool(words & {"local", "created", "updated", "published", "issued", "run", "lastchanged"})
        return aside, not words & {"nem", "market", "aest", "nemtime"}, usual

    doubtful = None
    for name in sorted((" ".join(name.split()) for name in table.headings), key=rank):
        cell, usual = table.first_cell(name), rank(name)[2] < len(_TIME_NAMES)
        numeric = read_number(cell, shown_mark([cell]) or ".") is not None
        if read_time(cell) != (None, None) and (usual or not numeric or words_of(name) & _TIME_WORDS):
            return name
        dated = usual or (bool(cell) and bool(words_of(name) & {"date", "datetime", "timestamp"}))
        if dated and doubtful is None and not (numeric and len(cell) < 5) and not is_clock(cell):
            doubtful = name  # Reading it will say what is wrong, which beats ignoring the dates.
    return next(iter(_date_parts(table)), doubtful)


def _date_parts(table: RawTable) -> list[str]:
    """The columns of year, month and day, if dates are so split."""
    named = {folded(bare(name)): name for name in table.columns}
    year, month, day = (
        next(filter(None, map(named.get, names)), None)
        for names in (("year", "yyyy", "yr"), ("month", "mm", "mth"), ("day", "dd", "dayofmonth", "date"))
    )
    if not (year and month and table.first_cell(year).removesuffix(".0").isdigit()):
        return []
    return [year, month, day] if day and is_value(table.first_cell(day)) else [year, month]


def read_stamps(table: RawTable, name: str, dates_the_rows: bool) -> Stamps:
    """A column of times. Bare dates take their time of day from a column of clock times or of periods."""
    parts = _date_parts(table)
    used = parts if parts[:1] == [name] else [name]
    cells = _joined(table, parts) if used is parts else table.cells(name)
    times = parse_times(cells, _order(table, name, cells))
    marks_start, minutes = _marks_start(name), None
    if bare_dates := all_midnight(times):
        if clock := _clock_column(table, name, dates_the_rows):
            days = as_text(pa.array(times).cast(pa.date32()))
            cells = pc.binary_join_element_wise(days, as_text(table.cells(clock)), " ")
            times, used, bare_dates = parse_times(cells), [*used, clock], False
            marks_start = marks_start if _marks_start(clock) is None else _marks_start(clock)
            times = times if marks_start or not dates_the_rows else _closing_midnights(table, times)
        elif dates_the_rows and (periods := _period_columns(table)):
            times, marks_start, minutes = _with_periods(table, times, periods)
            used, bare_dates = [*used, *periods], False
    if not bare_dates:
        times = _in_market_time(table, times, cells, used, dates_the_rows)
        said = {(a or b).lower() != "end" for text in table.remarks for a, b in _SAID_OF_STAMPS.findall(text)}
        marks_start = said.pop() if marks_start is None and len(said) == 1 else marks_start
    return Stamps(times, marks_start, tuple(used), minutes)


def _marks_start(heading: str) -> bool | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()
    starts, ends = bool(_STARTS.search(words)), bool(_ENDS.search(words))
    return None if starts == ends else starts


def all_midnight(times: Times) -> bool:
    return bool(((times == times.astype("datetime64[D]")) | np.isnat(times)).all())


def _joined(table: RawTable, parts: list[str]) -> pa.ChunkedArray:
    texts = [pc.replace_substring_regex(as_text(table.cells(name)), r"\.0$", "") for name in parts]
    year = pc.replace_substring_regex(texts[0], r"^(\d\d)$", r"20\1")
    return pc.binary_join_element_wise(year, texts[1], texts[2] if len(texts) > 2 else "1", "-")


def _order(table: RawTable, name: str, cells: pa.ChunkedArray) -> DateOrder | None:
    """One order of day and month for the whole table."""
    if table.dates or not (days := _days_in(cells)):
        return table.dates
    others = [
        other
        for other in table.columns
        if read_time(table.first_cell(other, anywhere=True)) != (None, None)
        and not folded(other).startswith(("note", "comment"))
    ]
    readings = [
        read_time(day) for day in {*days, *(d for other in others for d in _days_in(table.cells(other)))}
    ]
    shown = sum((r.month_first is not None) - (r.day_first is not None) for r in readings)
    if shown > 0:
        table.note("dates are read month first, as only that makes them real dates.")
    if shown or any(None in reading for reading in readings):
        return "month_first" if shown > 0 else "day_first"
    order = order_shown(cells)
    if doubtful := [day for day in days if len(set(read_time(day))) > 1]:
        other = "day_first" if order == "month_first" else "month_first"
        table.note(
            f'dates such as {doubtful[0]} under "{name}" are read {order.replace("_", " ")}. If that is wrong, '
            f"write them year first, or give a series `dates: {other}`."
        )
    return order


def _days_in(cells: pa.ChunkedArray) -> list[str]:
    """The different dates in a column that are written with the year last."""
    if "string" not in str(cells.type):
        return []
    found = pc.extract_regex(plain(cells).cast(pa.string()), _DAY_AND_MONTH).drop_null()
    return list(pc.unique(pc.struct_field(found, "day")).to_pylist())


def _clock_column(table: RawTable, name: str, dates_the_rows: bool) -> str | None:
    """Of a start and an end, the start, since the last interval of a day ends on another date."""
    clocks = [other for other in table.columns if is_clock(table.first_cell(other))]
    if not dates_the_rows:
        clocks = [other for other in clocks if _marks_start(other) in (None, _marks_start(name))]
        clocks = [other for other in clocks if words_of(other) & {"time", "hour", "clock", "ending"}]

    def rank(clock: str) -> tuple[bool, bool, bool]:
        side = _marks_start(name) is not False
        return "local" in words_of(clock), _marks_start(clock) is not side, "time" not in words_of(clock)

    return min(clocks, key=rank, default=None)


def _closing_midnights(table: RawTable, times: Times) -> Times:
    """00:00 as the last row of a date, straight after 23:30, is the midnight that closes the date."""
    days = times.astype("datetime64[D]")
    late = np.append(False, (days[1:] == days[:-1]) & (times - days >= np.timedelta64(23, "h"))[:-1])
    closing = (times == days) & late & np.append(days[1:] != days[:-1], True)
    if closing.any():
        table.note("00:00 as the last row of a date is read as the midnight that ends that date.")
    return np.where(closing, times + np.timedelta64(1, "D"), times)


def _period_columns(table: RawTable) -> list[str]:
    """The column that numbers the periods or hours of a day, and any column of minutes beside hours."""
    found = [
        name
        for name in table.columns
        if _PERIOD.fullmatch(folded(bare(name))) and re.fullmatch(r"\d{1,3}(\.0)?", table.first_cell(name))
    ]
    minutes = [name for name in table.columns if folded(name) in ("minute", "minutes")]
    hours = [name for name in found if _is_hour(name)]
    if hours and minutes:
        return [hours[0], minutes[0]]
    return sorted(found, key=_is_hour)[:1]


def _is_hour(name: str) -> bool:
    return folded(name).startswith(("hour", "he", "hb", "hr"))


def _with_periods(table: RawTable, days: Times, names: list[str]) -> tuple[Times, bool | None, int | None]:
    name, numbers, minute = names[0], table.written(names[0]), np.timedelta64(60, "s")
    if len(names) > 1:
        times = days + np.rint(60 * numbers + table.written(names[1])).astype(int) * minute
        return times, _marks_start(name), None
    first = 0 if numbers.min() == 0 or (_is_hour(name) and _marks_start(name) and numbers.max() < 24) else 1
    counts = np.zeros(len(days), dtype=np.int64)
    for era in (early := days < FIVE_MINUTE_FILES_FROM, ~early):
        most = numbers[era].max(initial=0) + 1 - first
        hourly = _is_hour(name) or (most == 24 and (numbers[era] == numbers[era].max()).sum() > 1)
        counts[era] = 24 if hourly else 48 if most <= 50 else 96 if most == 96 else 288
    if (odd := (numbers % 1 != 0) | (numbers < 0) | (numbers - first >= counts)).any():
        row = int(odd.argmax())
        message = (
            f"{numbers[row]:g} is not one of a day's {counts[row]} periods. "
            "If the day is longer for daylight saving, use market time (UTC+10)."
        )
        raise InputError(table.problem(message, row, name))
    lengths = 1440 // counts
    table.note(
        f'"{name}" is read as {listed(np.unique(lengths)[::-1], last="and then")}-minute periods, '
        f"of which number {first} starts at midnight."
    )
    return days + (numbers.astype(np.int64) - first) * lengths * minute, True, int(lengths[-1])


def _in_market_time(
    table: RawTable, times: Times, cells: pa.ChunkedArray, used: list[str], whole: bool
) -> Times:
    """A cell's own zone comes first, then its heading's, a column of zones, and what the titles say."""
    if pa.types.is_timestamp(cells.type):
        zoned = np.full(len(times), cells.type.tz is not None)
    else:
        zoned = pc.match_substring_regex(as_text(cells), _HAS_ZONE).to_numpy()
    if zoned.any() and not re.search(r"(?i)(\+10:?00|\+10|aest)$", str(cells[int(zoned.argmax())].as_py())):
        table.note(f'the times under "{used[-1]}" name their zone, and are converted to market time.')
    try:
        zones = _zones(table, used)
    except ValueError as error:
        raise InputError(table.problem(str(error), column=used[-1])) from None
    if not zones and not zoned.any():
        _check_unstated(table, times, used, whole)
    times = times.copy()
    for zone, rows in zones.items():
        if zone != MARKET and (rows := rows & ~zoned & ~np.isnat(times)).any():
            times[rows] -= _ahead_s(table, times, rows, zone).astype("timedelta64[s]")
            table.note(f'the times under "{used[-1]}" are converted from {zone} to market time (UTC+10).')
    return times


def _zones(table: RawTable, used: list[str]) -> dict[tzinfo, Flags]:
    """The rows in each zone that the file states."""
    stated = {zone for name in used for zone in zones_in(table.described(name))}
    column = zone_column(table)
    if not stated and column:
        cells, places = table.coded(column)
        found: dict[tzinfo, Flags] = {}
        for place, cell in enumerate(cells):
            named = zones_in(f"+{cell}" if cell[:1].isdigit() else cell) or zones_in(f"{cell} time")
            if len(named := zones_in("UTC") if cell == "Z" else named) != 1:
                message = (
                    f"{quoted(cell)} is not a time zone. Write it like AEDT, +11:00 or Australia/Sydney."
                )
                raise InputError(table.problem(message, int(np.argmax(places == place)), column))
            zone = named.pop()
            found[zone] = found.get(zone, False) | (places == place)
        return found
    if not stated:  # "Saved at 09:15 AEDT" says nothing of the rows.
        texts = (_A_MOMENT.sub("", text) for text in table.remarks)
        stated = {zone for text in texts for zone in zones_in(text, offsets=False)}
    if len(stated) > 1:
        raise ValueError(f"the file names the time zones {listed(sorted(map(str, stated)))}. {HOW_TO_STATE}")
    return dict.fromkeys(stated, np.ones(len(table), dtype=bool))


def zone_column(table: RawTable) -> str | None:
    for name in table.columns:
        if re.fullmatch(
            r"(time-?zone|tz)(name|id|offset)?|(utc|gmt)offset", folded(bare(name))
        ) or re.fullmatch(
            r"(?i)utc([-+][\d:]+)?|gmt|a[ecw][sd]t|australia/\w+|[-+]\d\d:\d\d", table.first_cell(name)
        ):
            return name
    return None


def _ahead_s(table: RawTable, times: Times, rows: Flags, zone: tzinfo) -> Ints:
    """When clocks go back, a time's first row is in summer time and its second is not."""
    ahead, later = offsets_s(times[rows], zone), offsets_s(times[rows], zone, fold=1)
    twice, places = np.flatnonzero(later < ahead), np.flatnonzero(rows)
    labels = [table.cells(name) for name in table.columns if not is_value(table.first_cell(name) or "0")]
    seen: Counter[tuple[str, ...]] = Counter()
    for at in twice if times[places[0]] <= times[places[-1]] else twice[::-1]:
        key = (str(times[places[at]]), *(str(cells[int(places[at])]) for cells in labels))
        ahead[at] = later[at] if seen[key] else ahead[at]
        seen[key] += 1
    return ahead


def _check_unstated(table: RawTable, times: Times, used: list[str], whole: bool) -> None:
    """Times with no zone are market time, unless they show that they are not."""
    stamps = np.unique(times[~np.isnat(times)]) if whole else times[:0]
    if (skips := skips_an_hour(stamps)).any():
        after = stamps[skips][0]
        message = (
            f"the hour before {stamp(after)} is missing, just as daylight saving starts, so these look like "
            f"local times and not market time. {HOW_TO_STATE}"
        )
        raise InputError(table.problem(message, int(np.argmax(times == after)), used[-1]))
    texts = (*map(table.described, used), *table.remarks)
    if any(
        re.search(r"(?i)local.?(date|time)|time.{0,2}local|daylight|(?<![a-z])dst(?![a-z])", t) for t in texts
    ):
        table.note(
            f"it speaks of local time but names no zone, so its times are read as market time. {HOW_TO_STATE}"
        )
