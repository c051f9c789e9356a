"""The kinds of value that a scenario holds, and how each is read from what its author wrote."""

from __future__ import annotations

import math
import re
from datetime import date, datetime, timedelta, timezone
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    Tag,
    WithJsonSchema,
)

from simulator.files.tree import WINDOWS_PATH, Text

LARGEST = 1e12
MARKET_TIME = timezone(timedelta(hours=10))
NUMBER = re.compile(r"[-+]?((\d+|[1-9]\d{0,2}([,_]\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
DURATION = re.compile(r"(\d+(?:\.\d+)?) ?(m|mins?|minutes?|h|hrs?|hours?|d|days?|w|weeks?)", re.IGNORECASE)
UNIT_MINUTES = {"w": 10080, "d": 1440, "h": 60, "m": 1}
YES_NO = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
STEPS = (5, 10, 15, 30, 60)


class Section(BaseModel):
    """A part of a scenario. It is frozen, and a key that it does not know is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True, protected_namespaces=()
    )


def shown(value: Any) -> str:
    """A value as an error message quotes it."""
    if isinstance(value, dict | list | tuple):
        return "a map" if isinstance(value, dict) else "a list"
    return "an empty value" if value is None else f'"{str(value)[:60]}"'


def number(value: Any) -> float:
    """A finite number. `1.8e6`, `17,500`, `$300` and `010` mean what they say."""
    if isinstance(value, str) and NUMBER.fullmatch(text := re.sub(r"^([-+]?)\$", r"\1", value.strip())):
        value = float(text.replace(",", "").replace("_", ""))
    if not isinstance(value, Real) or isinstance(value, bool) or math.isnan(value):
        raise ValueError(f"{shown(value)} is not a number. Write digits only, with a point for decimals.")
    if not -LARGEST <= float(value) <= LARGEST:
        raise ValueError(f"{float(value):g} is beyond the limit of {LARGEST:g}.")
    return float(value)


def _whole(value: Any) -> int:
    if number(value) % 1:
        raise ValueError(f"{shown(value)} is not a whole number.")
    return int(number(value))


def flag(value: Any) -> bool:
    """True or false."""
    if str(value).lower() not in YES_NO:
        raise ValueError(f"{shown(value)} is neither true nor false.")
    return YES_NO[str(value).lower()]


def _words(value: Any) -> str:
    if isinstance(value, dict | list) or value is None:
        raise ValueError(
            f"expected text, not {shown(value)}. Put quotes round text with a colon or brackets."
        )
    return str(value)


def _name(value: Any) -> str:
    name = _words(value)
    if not name.strip() or len(name) > 200 or not name.isprintable():
        raise ValueError("a name needs 1 to 200 printable characters.")
    return name


def moment(value: Any) -> datetime:
    """A time, to the minute, in market time."""
    if isinstance(value, str):
        text = re.sub(r"[ T]+(\d):", r" 0\1:", value.strip().replace("/", "-"))
        text, next_day = re.subn(r"(?<=[ T])24:00(:00)?$", "00:00", text)
        try:
            if not re.match(r"\d{4}-\d\d-\d\d", text):
                raise ValueError
            value = datetime.fromisoformat(text) + timedelta(days=next_day)
        except (ValueError, OverflowError):
            raise ValueError(
                f"{shown(value)} is not a time. Write it year first: 2025-01-31 16:30."
            ) from None
    if not isinstance(value, date):
        raise ValueError(f"{shown(value)} is not a time. Write it like 2025-01-31 16:30.")
    if not 1990 <= value.year <= 2200:
        raise ValueError(f"the year {value.year} is outside 1990 to 2200.")
    time = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
    if time.second or time.microsecond:
        raise ValueError(f"{shown(value)} is not on a whole minute.")
    return time.astimezone(MARKET_TIME).replace(tzinfo=None) if time.tzinfo else time


def duration(value: Any) -> timedelta:
    """A length of time, which must state its unit."""
    if isinstance(value, str) and (match := DURATION.fullmatch(value.strip())):
        value = timedelta(minutes=min(float(match[1]) * UNIT_MINUTES[match[2][0].lower()], 1e9))
    if not isinstance(value, timedelta) or value <= timedelta(0) or value % timedelta(minutes=1):
        raise ValueError(f"{shown(value)} is not a length of time. Write it like 5min, 2h or 7d.")
    return value


def minutes(length: timedelta) -> int:
    """A duration in the clock's unit."""
    return length // timedelta(minutes=1)


def written_duration(length: timedelta) -> str:
    """A duration in its largest whole unit."""
    size, unit = next(pair for pair in ((1440, "d"), (60, "h"), (1, "min")) if minutes(length) % pair[0] == 0)
    return f"{minutes(length) // size}{unit}"


def _step(length: timedelta) -> timedelta:
    if minutes(length) not in STEPS:
        raise ValueError(
            f"{written_duration(length)} is not offered. Use 5min, 10min, 15min, 30min or 60min."
        )
    return length


def file_path(value: Any) -> Path:
    """A path, from the folder of the file in which it was written."""
    folder = value.origin.folder if isinstance(value, Text) else Path.cwd()
    text = _words(value).replace("\\", "/")
    if not text.isprintable():
        raise ValueError(f"this file name has a control character: {WINDOWS_PATH}")
    if len(text) > 1000:
        raise ValueError(f"{shown(value)} is not a file name.")
    return Path.home() / text[2:] if text.startswith("~/") else folder / text


def _direction(value: Any) -> str:
    ends = [end.strip() for end in re.split("-?>", _name(value))]
    if len(ends) != 2:
        raise ValueError(f"{shown(value)} is not a direction. Write it like QLD1>NSW1.")
    return ">".join(ends)


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Folded = BeforeValidator(_folded)
"""For a choice of words, which may be written in any letter case."""
Number = Annotated[float, BeforeValidator(number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Flag = Annotated[bool, BeforeValidator(flag)]
Words = Annotated[str, BeforeValidator(_words)]
Name = Annotated[str, BeforeValidator(_name)]
Direction = Annotated[str, BeforeValidator(_direction)]
File = Annotated[Path, BeforeValidator(file_path)]
Moment = Annotated[
    datetime,
    BeforeValidator(moment),
    PlainSerializer(lambda time: f"{time:%Y-%m-%d %H:%M}", when_used="json"),
    WithJsonSchema({"type": "string", "title": "time"}),
]
Duration = Annotated[
    timedelta,
    BeforeValidator(duration),
    PlainSerializer(written_duration, when_used="json"),
    WithJsonSchema({"type": "string", "title": "duration"}),
]
Step = Annotated[Duration, AfterValidator(_step)]


class Scaled(Section):
    scale: Number = 1.0
    """Multiplies every value."""
    offset: Number = 0.0
    """Added to every value, after `scale`."""


class FileSeries(Scaled):
    """A column of a CSV, xlsx or Parquet table. Stamps end their intervals; without any, a row is a step."""

    file: File
    """Its path, from the folder of the scenario file."""
    sheet: Words | None = None
    """The sheet of a workbook."""
    dates: Annotated[Literal["day_first", "month_first"], Folded] | None = None
    """How to read dates such as 01/02/2025, where the file itself does not show it."""
    column: Words
    """The column's heading."""
    where: dict[Words, Words] = Field(default_factory=dict)
    """Keeps only the rows that match, such as `{REGION: NSW1}`."""
    fill: Annotated[Literal["previous", "linear"], Folded] | None = None
    """Fills missing rows, which are otherwise an error."""


class Trace(Scaled):
    """A trace of the scenario's `weather`."""

    trace: Words
    """Its name, such as `NSW1.demand` (MW) or `SA1.wind` (0 to 1)."""


def _divides_the_day(values: tuple[float, ...]) -> tuple[float, ...]:
    if not values or 288 % len(values):
        raise ValueError(f"{len(values)} daily values do not divide the day. Give 24, 48 or 288.")
    return values


Daily = Annotated[tuple[Number, ...], AfterValidator(_divides_the_day)]
Monthly = Annotated[tuple[Number, ...], Field(min_length=12, max_length=12)]


class Pattern(Scaled):
    """A repeating pattern. Given both lists, it is their product."""

    daily: Daily | None = None
    """Values for equal parts of the day from midnight: 24 for hours, 48 for half-hours."""
    monthly: Monthly | None = None
    """Twelve values, January first."""
    years: dict[Annotated[Count, Field(ge=1990, le=2200)], Monthly] = Field(default_factory=dict)
    """`{year: twelve values}`, in place of `monthly` in those years."""


class Steps(Scaled):
    """Values that each hold from a time until the next."""

    steps: Annotated[dict[Moment, Number], Field(min_length=1)]
    """`{time: value}`. The first value also holds before its time."""


SERIES_BY_KEY = {"trace": Trace, "daily": Pattern, "monthly": Pattern, "steps": Steps}
_TAGS: dict[type, str] = {kind: f"<{kind.__name__}>" for kind in (FileSeries, Trace, Pattern, Steps)}
_TAGS[float] = "<number>"


def _series_kind(value: Any) -> str:
    if type(value) in _TAGS:
        return _TAGS[type(value)]
    if isinstance(value, dict):
        return f"<{next((kind for key, kind in SERIES_BY_KEY.items() if key in value), FileSeries).__name__}>"
    return "<list>" if isinstance(value, list | tuple) or getattr(value, "shape", None) else "<number>"


Quantity = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[tuple[Number, ...], Tag("<list>")]
    | Annotated[FileSeries, Tag("<FileSeries>")]
    | Annotated[Trace, Tag("<Trace>")]
    | Annotated[Pattern, Tag("<Pattern>")]
    | Annotated[Steps, Tag("<Steps>")],
    Discriminator(_series_kind),
]
"""Anything that can vary in time. Tags in angle brackets are left out of the paths in error messages."""


def one_of(test: Any) -> Discriminator:
    """Picks the member of a union tagged `THIS` or `THAT`, so that an error speaks of that one only."""
    return Discriminator(lambda value: "<this>" if test(value) else "<that>")


THIS, THAT = Tag("<this>"), Tag("<that>")
