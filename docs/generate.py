"""Writes the reference pages from the schema and the table catalogue: `python docs/generate.py`."""

from __future__ import annotations

import inspect
import json
import types
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from simulator.bidding.registry import BUILT_IN
from simulator.files import values
from simulator.results.catalogue import tables
from simulator.scenario import rulebook
from simulator.scenario.schema import Spec, rules

NOTICE = "<!-- Written by docs/generate.py. Change its sources, not this page. -->\n"
WORDS = {float: "number", int: "whole number", bool: "true or false", str: "text", Path: "path"}
WORDS |= {datetime: "time", timedelta: "duration"}
SERIES = (values.FileSeries, values.Trace, values.Pattern, values.Steps)
TITLES = {"Spec": "Top level"}


def _title(model: type[BaseModel]) -> str:
    words = "".join(f" {c.lower()}" if c.isupper() else c for c in model.__name__).strip().capitalize()
    return TITLES.get(model.__name__, words.replace("Fcas", "FCAS"))


def _kind(annotation: Any, found: list[type[BaseModel]]) -> str:
    """A type in words. The sections that it holds are added to `found`."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(parts[0], found)
    if origin is Literal:
        return ", ".join(f"`{word}`" for word in parts)
    if origin in (Union, types.UnionType):
        if any(values.Trace in get_args(part) for part in parts):
            return "[quantity](#quantities)"
        return " or ".join(dict.fromkeys(_kind(part, found) for part in parts if part is not type(None)))
    if origin is dict:
        return "map" if parts[1] is Any else f"map of {_kind(parts[1], found)}"
    if origin is tuple:
        return f"list of {_kind(parts[0], found)}"
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        found += [annotation] * (annotation not in found)
        return f"[{_title(annotation)}](#{_title(annotation).lower().replace(' ', '-')})"
    return WORDS.get(annotation, "value")


def _default(model: type[BaseModel], name: str, field: FieldInfo) -> str:
    dated = {
        part
        for setting in rulebook.settings(rulebook.change_dates()[-1], rules.Rules())
        for part in setting.key.split(".")
    }
    if field.is_required():
        return "required"
    if field.default_factory and isinstance(field.get_default(call_default_factory=True), BaseModel):
        return ""
    if model.__module__ == rules.__name__ and name in dated:
        return "dated"
    if isinstance(field.default, timedelta):
        return f"`{values.written_duration(field.default)}`"
    items = field.default if isinstance(field.default, tuple) else (field.default,)
    if not items or not isinstance(items[0], str | int | float):
        return ""
    return f"`{json.dumps(field.default).replace(chr(34), '').removesuffix('.0')}`"


def _keys(model: type[BaseModel], found: list[type[BaseModel]]) -> Iterator[str]:
    if model.model_fields:
        yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
    for name, field in model.model_fields.items():
        meaning = " ".join((field.description or "").split())
        cells = (
            f"`{field.alias or name}`",
            _kind(field.annotation, found),
            _default(model, name, field),
            meaning,
        )
        yield f"| {' | '.join(cells)} |"
    yield ""


def _sections(found: list[type[BaseModel]], level: str, start: int = 0) -> Iterator[str]:
    for index, model in enumerate(found):  # The list grows as it is read.
        if index >= start:
            yield f"{level} {_title(model)}\n\n{inspect.getdoc(model)}\n"
            yield from _keys(model, found)


def scenario_reference() -> Iterator[str]:
    yield f"# Scenario reference\n\n{NOTICE}"
    yield "Every key of a scenario file. [Writing scenarios](../tasks/scenarios.md) explains how they fit together."
    yield "A `dated` default comes from the [rule book](../explanation/rules.md).\n"
    found: list[type[BaseModel]] = [Spec]
    yield from _sections(found, "##")
    yield "## Quantities\n\nA quantity is a number, a list with one value for each step, or one of these maps.\n"
    yield from _sections(list(SERIES), "###")
    yield "## Strategy options\n"
    yield "These keys stand beside `strategy` in a unit's `bidding`. See [bidding](../explanation/bidding.md).\n"
    done = len(found)
    for name, strategy in BUILT_IN.items():
        yield f"### `{name}`\n\n{inspect.getdoc(strategy)}\n"
        yield from _keys(strategy.Options, found)
    yield from _sections(found, "###", done)


def table_reference() -> Iterator[str]:
    yield f"# Table reference\n\n{NOTICE}"
    yield "Every table and column that nemsim writes. [Results](results.md) explains the folders that hold them.\n"
    for name, table in tables().items():
        yield f"## {name}\n\n{table.about}\n\n| Column | Kind | Meaning |\n|---|---|---|"
        yield from (
            f"| `{column}` | {kind} | {table.meanings[column]} |" for column, kind in table.kinds.items()
        )
        yield ""


def pages() -> dict[Path, str]:
    """Each page's path and text."""
    made = {"scenario-reference.md": scenario_reference(), "table-reference.md": table_reference()}
    return {Path(__file__).parent / "reference" / name: "\n".join(lines) for name, lines in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
