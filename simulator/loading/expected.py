"""Checks on `expect:` that need no run: tables, columns and values must be ones that results can have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from simulator.errors import suggest
from simulator.files.values import flag, moment, number
from simulator.results.catalogue import tables
from simulator.scenario.schema.checks import Expectation, Range
from simulator.scenario.validation import Faults

READERS: dict[str, Any] = {
    "time": moment,
    "date": moment,
    "flag": flag,
    "number": number,
    "count": number,
    "text": str,
}


def check(expect: Sequence[Expectation], faults: Faults) -> None:
    """Report expectations whose table, columns or values could never match."""
    for index, own in enumerate(expect):
        if own.table in tables():
            _check_columns(own, faults, ("expect", index))
        else:
            faults.add(("expect", index, "table"), f'no table "{own.table}". {suggest(own.table, tables())}')


def _check_columns(own: Expectation, faults: Faults, at: tuple[Any, ...]) -> None:
    kinds, (how, column) = tables()[own.table].kinds, own.measure
    named = {(*at, "where", name): name for name in own.where} | (
        {} if own.count == "rows" else {(*at, how): column}
    )
    if unknown := {path: name for path, name in named.items() if name not in kinds}:
        for path, name in unknown.items():
            faults.add(path, f'{own.table} has no column "{name}". {suggest(name, kinds, "It has")}')
        return
    kind = measured_kind(own)
    if kind not in ("number", "count") and (
        how in ("sum", "mean") or (own.at_least, own.at_most) != (None, None)
    ):
        faults.add((*at, how), f"{column} does not hold numbers. Use column, min or max, with equals.")
    written = [
        ((*at, "where", name), kinds[name], text)
        for name, match in own.where.items()
        for text in texts_of(match)
    ]
    for path, its_kind, text in [*written, *([((*at, "equals"), kind, own.equals)] if own.equals else [])]:
        try:
            READERS[its_kind](text)
        except ValueError as error:
            faults.add(path, str(error))


def measured_kind(own: Expectation) -> str:
    """The kind of value that an expectation measures."""
    how, column = own.measure
    kind = "count" if how == "count" else tables()[own.table].kinds[column]
    return "number" if kind == "flag" and how in ("sum", "mean") else kind


def texts_of(match: Any) -> list[str]:
    """The values that one column of `where` names."""
    if isinstance(match, Range):
        return [text for text in (match.at_least, match.at_most) if text is not None]
    return list(match) if isinstance(match, tuple) else [match]
