"""The description of an analysis, as it is made or as its folder holds it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.errors import InputError, Problem
from simulator.report.description import Chart, Description, Headline, TableSheet, Topic
from simulator.report.tables import ShownTable

INFO = "analysis.json"
MOST_ROWS, STEADIEST, INDEX_COLUMNS = 15, 8, 7


def describe(
    title: str,
    findings: Sequence[str],
    notes: Sequence[str],
    tables: Mapping[str, pd.DataFrame],
    charts: Iterable[Chart] = (),
) -> Description:
    """The first of `tables` is the main one."""
    whole = [ShownTable(frame, f"{name}.csv") for name, frame in tables.items()]
    return Description(
        Headline(title, findings, [_in_brief(*next(iter(tables.items())))], notes),
        [Topic("Charts", charts), Topic("Tables in full", whole, folded=True)],
        [TableSheet(name, frame, f"As {name}.csv has it.") for name, frame in tables.items()],
        "Analysis",
    )


def _in_brief(name: str, table: pd.DataFrame) -> ShownTable:
    shown, which = table.head(MOST_ROWS), "first"
    if name == "coherence":
        shown, which = table.nlargest(STEADIEST, "coherence").sort_index(), "steadiest"
    elif name == "wepi":
        shown = shown.iloc[:, :INDEX_COLUMNS]
    elif name == "models":
        shown = shown.filter(regex="^(?!t_)")  # Without the t statistics.
    elif name == "fit":
        shown = table
    note = f"The {which} {len(shown)} of {len(table):,} rows." if len(shown) < len(table) else ""
    return ShownTable(shown.rename(columns=lambda key: key.replace("_", " ")), f"From {name}.csv", note=note)


def column_kinds(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """What `analysis.json` keeps of each table, so that a name such as 007 is read back as text."""
    return {name: {key: dtype.kind for key, dtype in frame.dtypes.items()} for name, frame in tables.items()}


def describe_folder(folder: Path) -> Description:
    """Without the charts, whose data are not kept."""
    try:
        info = json.loads((folder / INFO).read_text(encoding="utf-8"))
        tables = {name: _read(folder / f"{name}.csv", kinds) for name, kinds in info["tables"].items()}
        return describe(info["title"], info["findings"], info["notes"], tables)
    except (ValueError, KeyError, TypeError, AttributeError):
        message = "this analysis cannot be read back. Repeat its `nemsim analyse` command."
        raise InputError(Problem(message, str(folder))) from None


def _read(path: Path, kinds: Mapping[str, str]) -> pd.DataFrame:
    texts = {key: lambda cell: cell.removeprefix("'") for key, kind in kinds.items() if kind == "O"}
    return pd.read_csv(path, converters=texts, parse_dates=[key for key in kinds if kinds[key] == "M"])
