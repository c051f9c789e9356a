"""The result tables and their columns, as `tables.yaml` lists them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml


@dataclass(frozen=True)
class TableSchema:
    """One table. `kinds` and `meanings` are by column, in order."""

    about: str
    kinds: dict[str, str]
    meanings: dict[str, str]


@cache
def tables() -> dict[str, TableSchema]:
    """Every table by name."""
    text = Path(__file__).with_name("tables.yaml").read_text(encoding="utf-8")
    listed = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {
        name: TableSchema(
            table["about"],
            {column: kind for column, (kind, _) in table["columns"].items()},
            {column: meaning for column, (_, meaning) in table["columns"].items()},
        )
        for name, table in listed.items()
    }
