"""The unit that a heading states, and its size in nemsim's own: MW, MWh, $/MWh, $ and shares of one."""

from __future__ import annotations

import re
from typing import NamedTuple

MW, MWH, PRICE, DOLLARS, SHARE, OTHER = "MW", "MWh", "$/MWh", "$", "a share", "another unit"
RAMP = "MW/min"

_BRACKETS = re.compile(r"\s*[(\[](.*)[)\]]\s*$")
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_MONEY = {"$": 1.0, "c": 0.01, "$k": 1e3, "k$": 1e3, "$000": 1e3, "$m": 1e6, "m$": 1e6}
_RATE_MINUTES = {"min": 1, "minute": 1, "h": 60, "hr": 60, "hour": 60, "day": 1440, "d": 1440}
_SPELLINGS = (
    (r"_|\s+", " "),
    (r"\b([kmgt]) (?=wh?\b)", r"\1"),
    (r"\b([kmgt]w) h\b", r"\1h"),
    (r"(?:\baud?|\ba)?\$|\baud\b|\bdollars?\b", "$"),
    (r"\bcents?\b(?<!per cent)|¢", "c"),
    (r"\bper ?cent(age)?\b|\bpct\b", "%"),
    (r"\b(?:(k)ilo|(m)ega|(g)iga|(t)era|)watts?(?:[ -]?(h)ours?)?\b", r"\1\2\3\4w\5"),
    (r" ?/ ?| per ", "/"),
    (r"\$ ?['\u2019,]?000s?", "$000"),
    (r"\$ ?20\d\d(?=/)", "$"),
    (r"\$ ?(?:(m)illions?|mn?)\b", "$m"),
    (r"(\$|\bc) (?=[kmg]wh\b)", r"\1/"),
)
_UNIT = re.compile(
    r"(?<![a-z])(?:(?P<foreign>(?:usd|us\$|nzd|nz\$|eur|gbp|[€£])(?:/\w+)?)"
    r"|(?P<money>\$000|\$[km]\b|[km]\$|\$|c(?=/))(?:/(?P<per>[a-z/]+))?"
    r"|(?P<prefix>[kmgt]?)w(?P<hours>h?)(?:e|ac|dc|p)?(?:/(?P<rate>[a-z0-9 -]+))?"
    r"|(?P<share>%)|[gtp]j|[km]var?|[mg]l)(?![a-z])"
)
_AN_INTERVAL = re.compile(r"((trading |dispatch )?interval|period|ti|hh|half.?hour|\d+ ?min\w*)")


class StatedUnit(NamedTuple):
    written: str
    measure: str
    size: float = 1.0


def bare(heading: str) -> str:
    """A heading without what it says in brackets."""
    return _BRACKETS.sub("", heading)


def bracketed(heading: str) -> str:
    return found[1].strip() if (found := _BRACKETS.search(heading)) else ""


def _spelled(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[kKMGT]Wh?$)", " ", text).casefold()
    for pattern, plain in _SPELLINGS:
        text = re.sub(pattern, plain, text)
    return text.strip()


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return _UNIT.fullmatch(_spelled(text.strip("()[] "))) is not None


def unit_in(heading: str) -> StatedUnit | None:
    """From "Strike (c/kWh)", "Demand kW" or "demand_gw". A size in a name, as in "5 kW system", is none."""
    for text, at_end in ((bracketed(heading), False), (bare(heading), True)):
        text = _spelled(text)
        found = [
            match
            for match in _UNIT.finditer(text)
            if (not at_end or match.end() == len(text))
            and (match["per"] or not re.search(r"(?<![a-z0-9])[\d.]+ ?$", text[: match.start()]))
            and not (match["money"] and text[match.end() :][:1].isdigit())
            and (match[0] != "w" or (text == "w" and not at_end))
        ]
        if found:  # "Real 2025 $, c/kWh" is a price.
            return _unit(max(found, key=lambda match: "/" in match[0]))
    return None


def _unit(match: re.Match[str]) -> StatedUnit:
    written = re.sub(r"([mgt]?)w(?=h|\b)", lambda found: found[0].upper(), match[0])
    if match["share"]:
        return StatedUnit(written, SHARE, 0.01)
    if money := _MONEY.get(match["money"]):
        if match["per"] in (None, "unit"):
            return StatedUnit(written, DOLLARS, money)
        if energy := re.fullmatch(r"([kmgt]?)w/?h", match["per"]):
            return StatedUnit(written, PRICE, round(money / _PREFIXES[energy[1]], 12))
    elif match["prefix"] is not None:
        size, rate = _PREFIXES[match["prefix"]], match["rate"]
        if not rate or _AN_INTERVAL.fullmatch(rate):
            return StatedUnit(written, MWH if match["hours"] else MW, size)
        if minutes := _RATE_MINUTES.get(rate):
            if match["hours"]:
                return StatedUnit(written, MW, size * 60 / minutes)
            return StatedUnit(written, RAMP, size / minutes)
    return StatedUnit(written, OTHER)


def unit_in_title(title: str) -> StatedUnit | None:
    """From "Demand (GW)", "All values in kW" or "Units: c/kWh"."""
    said = re.findall(r"(?:[(\[]|\bin |\bunits?\b[:=, ]+)([^\s,;()\[\]]+)", title, re.IGNORECASE)
    found = {unit_in(f"({word.rstrip('.')})") for word in said if is_unit(word.rstrip("."))}
    return found.pop() if len(found) == 1 else None
