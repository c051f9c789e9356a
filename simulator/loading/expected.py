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
    for index, expectation in enumerate(expect):
        if expectation.table in tables():
            _check_columns(expectation, faults, ("expect", index))
        else:
            faults.unknown(
                ("expect", index, "table"), "table", expectation.table, tables(), "The choices are"
            )


def _check_columns(expectation: Expectation, faults: Faults, at: tuple[Any, ...]) -> None:
    kinds, (how, column) = tables()[expectation.table].kinds, expectation.measure
    named = {(*at, "where", name): name for name in expectation.where} | (
        {} if expectation.count == "rows" else {(*at, how): column}
    )
    if unknown := {path: name for path, name in named.items() if name not in kinds}:
        for path, name in unknown.items():
            faults.add(path, f'{expectation.table} has no column "{name}". {suggest(name, kinds, "It has")}')
        return
    kind = measured_kind(expectation)
    if kind not in ("number", "count") and (
        how in ("sum", "mean") or (expectation.at_least, expectation.at_most) != (None, None)
    ):
        faults.add((*at, how), f"{column} does not hold numbers. Use column, min or max, with equals.")
    written = [
        ((*at, "where", name), kinds[name], text)
        for name, match in expectation.where.items()
        for text in texts_of(match)
    ]
    if expectation.equals:
        written.append(((*at, "equals"), kind, expectation.equals))
    for path, value_kind, text in written:
        try:
            READERS[value_kind](text)
        except ValueError as error:
            faults.add(path, str(error))


def measured_kind(expectation: Expectation) -> str:
    """The kind of value that an expectation measures."""
    how, column = expectation.measure
    kind = "count" if how == "count" else tables()[expectation.table].kinds[column]
    return "number" if kind == "flag" and how in ("sum", "mean") else kind


def texts_of(match: Any) -> list[str]:
    """The values that one column of `where` names."""
    if isinstance(match, Range):
        return [text for text in (match.at_least, match.at_most) if text is not None]
    return list(match) if isinstance(match, tuple) else [match]
