"""The rules in force at a date: the dated rule book, under a scenario's own overrides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from simulator.calendar import minute, written
from simulator.files import tree
from simulator.files.values import duration, moment, number
from simulator.scenario import overlay
from simulator.scenario.schema.rules import Rules

BOOK = Path(__file__).with_name("rulebook.yaml")


@dataclass(frozen=True)
class Setting:
    """One rule's value and where it comes from. `basis` is `scenario` for an override."""

    key: str
    value: Any
    basis: str
    source: str
    since: str = ""


@cache
def _book() -> dict[str, Any]:
    book: dict[str, Any] = tree.parse(BOOK.read_text("utf-8"), tree.Origin(BOOK.name, BOOK.parent, BOOK), [])
    return book


@cache
def change_dates() -> tuple[int, ...]:
    """The clock minutes at which a rule changes, the market's start first."""
    return tuple(sorted({minute(moment(change["from"])) for change in _book()["changes"]}))


@cache
def _entries(day: int) -> dict[str, Setting]:
    """The book's latest entry for each key. Before the market began, its first rules stand."""
    at = max(day, change_dates()[0])
    return {
        str(key): Setting(str(key), value, str(change["basis"]), str(change["source"]), written(since)[:10])
        for change in _book()["changes"]
        if (since := minute(moment(change["from"]))) <= at
        for key, value in change["set"].items()
    }


def _dated(at: int, overrides: Rules) -> dict[str, Setting]:
    at = minute(overrides.as_at) if overrides.as_at else at
    return _entries(max((date for date in change_dates() if date <= at), default=0))


def in_force(at: int, overrides: Rules) -> Rules:
    """The rules for an interval that starts at a clock minute."""
    book = {key: setting.value for key, setting in _dated(at, overrides).items()}
    given = overrides.model_dump(exclude_unset=True, exclude_none=True)
    if "cap" in given.get("administered", {}):
        book["administered.off_peak_cap"] = "none"
    if "trading_interval" in given:
        # The book's threshold sums the book's trading intervals. Keep the average price that it stands for.
        ratio = duration(book["trading_interval"]) / given["trading_interval"]
        book["administered.fcas_threshold_multiple"] = (
            number(book["administered.fcas_threshold_multiple"]) / ratio
        )
        if book["administered.threshold"] != "none":
            book["administered.threshold"] = number(book["administered.threshold"]) * ratio
    return Rules.model_validate(overlay.merge(overlay.apply({}, book, []), given))


def settings(at: int, overrides: Rules, known: Rules | None = None) -> list[Setting]:
    """Every dated or overridden rule at a clock minute, with its source. `known` are those `in_force`."""
    book = _dated(at, overrides)
    given = dict(_flat(overrides.model_dump(exclude_unset=True, exclude_none=True)))
    found = []
    for key, value in _flat((known or in_force(at, overrides)).model_dump(mode="json")):
        if key in given:
            found.append(Setting(key, value, "scenario", "Set by the scenario"))
        elif entry := book.get(key):
            adjusted = isinstance(value, float) and value != number(entry.value)
            source = entry.source + ("; converted to the scenario's trading interval" if adjusted else "")
            found.append(Setting(key, value, entry.basis, source, entry.since))
    return found


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def shown(value: Any) -> str:
    """A rule's value as people write it."""
    if isinstance(value, list | tuple):
        return ", ".join(shown(entry) for entry in value)
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def limits_of_the_book(start: int, end: int) -> Iterator[str]:
    """Notes for a span that reaches outside the dates that the book covers."""
    first, last = change_dates()[0], minute(moment(_book()["known_until"]))
    if start < first:
        yield f"The market began on {written(first)[:10]}; its first rules are used before that."
    if (estimated := minute(moment(_book()["estimated_from"]))) < end:
        yield f"The rule book's price cap and threshold from {written(estimated)[:10]} are estimates, not yet indexed."
    if end > last:
        yield f"The rule book ends on {written(last - 1)[:10]}; its last settings are kept after that."
