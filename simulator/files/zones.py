"""Time zones as files name them, and clock times in a zone as market time."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from simulator.arrays import Flags, Ints, Times
from simulator.files.times import MARKET_OFFSET_S, ZONE_HOURS

MARKET = timezone(timedelta(seconds=MARKET_OFFSET_S))
HOW_TO_STATE = 'Name the zone in the heading, as in "time (Australia/Sydney)", "time (UTC)" or "time (AEST)".'

_PLACES = {
    "sydney": "Sydney", "nsw": "Sydney", "canberra": "Sydney", "melbourne": "Melbourne", "vic": "Melbourne",
    "victorian": "Melbourne", "hobart": "Hobart", "tas": "Hobart", "tasmanian": "Hobart", "adelaide": "Adelaide",
    "sa": "Adelaide", "brisbane": "Brisbane", "qld": "Brisbane", "queensland": "Brisbane", "perth": "Perth",
    "darwin": "Darwin",
}  # fmt: skip
_PLACE = "|".join(_PLACES)
_ZONE = re.compile(
    r"(?<![a-z])(?:(?P<named>(?:australia|pacific|asia|europe|america|etc)/[a-z_]+(?:[-+]\d+)?)"
    r"|(?P<eastern>aest ?(?:/|or|and) ?aedt|aedt ?(?:/|or|and) ?aest|aet)"
    r"|(?P<central>acst ?(?:/|or|and) ?acdt|acdt ?(?:/|or|and) ?acst)"
    r"|(?:utc ?|gmt ?|(?<![\w:)]))(?P<sign>[-+])(?P<hours>\d\d?(?:\.5)?)(?::?(?P<minutes>[0-5]\d))?(?![\d%])"
    rf"|(?P<short>{'|'.join(name for name in ZONE_HOURS if name != 'z')})"
    r"|(?P<market>(?:nem|market|aemo|eastern standard)[ -]?(?:date ?)?time(?:stamp)?|(?<=\()(?:nem|market)(?=\)))"
    r"|(?P<summer>eastern (?:daylight|summer))"
    rf"|(?P<place>{_PLACE})(?: local)? time(?! series)|time \(?(?:local,? )?(?P<after>{_PLACE})\)?$"
    r"|(?P<unknown>[pcm][sd]t|edt|ces?t|[bij]st|sgt|hkt))(?![a-z])"
)


def zones_in(text: str, offsets: bool = True) -> set[tzinfo]:
    """The zones that a text names. Without `offsets`, a bare +11:00 is none. ValueError if one is not known."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    text = (text if "/" in text else text.replace("_", " ")).casefold().replace("\u2212", "-")
    found = (match for match in _ZONE.finditer(text) if offsets or match[0][0] not in "+-")
    return {_zone(match) for match in found}


def _zone(match: re.Match[str]) -> tzinfo:
    if match["market"]:
        return MARKET
    if match["short"] or match["summer"]:
        return timezone(timedelta(hours=ZONE_HOURS[match["short"] or "aedt"]))
    if match["sign"] and float(match["hours"]) <= 14:
        offset = timedelta(hours=float(match["hours"]), minutes=int(match["minutes"] or 0))
        return timezone(-offset if match["sign"] == "-" else offset)
    place = (
        "sydney" if match["eastern"] else "adelaide" if match["central"] else match["place"] or match["after"]
    )
    name = f"Australia/{_PLACES[place]}" if place else (match["named"] or "?").title()
    try:
        return ZoneInfo(re.sub(r"(?<=/)(Utc|Gmt|Nsw|Act)\b", lambda short: short[0].upper(), name))
    except (ZoneInfoNotFoundError, OSError):
        raise ValueError(f'the time zone "{match[0].upper()}" is not known. {HOW_TO_STATE}') from None


def offsets_s(times: Times, zone: tzinfo, fold: int = 0) -> Ints:
    """How far each clock time is ahead of market time. `fold` is 1 for the second pass of a repeated hour."""
    hours, places = np.unique(times.astype("datetime64[h]"), return_inverse=True)
    ahead = (zone.utcoffset((hour or datetime(2000, 1, 1)).replace(fold=fold)) for hour in hours.tolist())
    seconds = [int((offset or timedelta()).total_seconds()) for offset in ahead]
    return np.array(seconds)[places] - MARKET_OFFSET_S


def skips_an_hour(stamps: Times) -> Flags:
    """Which of some sorted, distinct stamps follow a gap of just the hour that clocks skip in October."""
    found = np.zeros(len(stamps), dtype=bool)
    if len(stamps) > 2:
        spacings = np.diff(stamps).astype(np.int64)
        for at in np.flatnonzero((spacings == spacings.min() + 3600) & (spacings <= 7200)):
            before, after = (
                offsets_s(stamps[[row]], ZoneInfo("Australia/Sydney"))[0] for row in (at, at + 1)
            )
            found[at + 1] = after > before and stamps[at].item().time() <= datetime(2000, 1, 1, 2).time()
    return found
