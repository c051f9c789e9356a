"""Which tables go in each kind of workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from simulator.report.description import TableSheet
from simulator.report.run import Stored
from simulator.report.topics import rules
from simulator.results.catalogue import tables
from simulator.results.stored import Results
from simulator.scenario.scenario import BASE

if TYPE_CHECKING:
    from simulator.studies.comparison import Comparison

ALWAYS = ("summary", "irsr_payoffs", "compensation", "ledger")
"""A run's sheets, even when they have no rows."""
FIRST = (
    *ALWAYS, "positions", "hedged_positions", "period_risk", "extremes", "exposure", "risk", "frontier",
    "frontier_volumes",
)  # fmt: skip
COMPARISON_SHEETS = {
    "differences": "Each measure in each variant: its value in the base, its own, and the difference.",
    "positions": "Each account's cash in the base and in each variant, and its change in cash, cost and profit, $. "
    "net_difference also counts lost load, fixed costs and stored water.",
}


def of_tables(stored: Stored) -> Iterator[TableSheet]:
    """A run, a stress study or a hedge: every table that is not by interval."""
    for name in dict.fromkeys([*FIRST, *stored.results.tables]):
        if name in stored and _is_small(name) and (name in ALWAYS or len(stored[name])):
            yield _sheet(name, stored[name])
    yield _rules(stored)


def of_comparison(comparison: Comparison) -> Iterator[TableSheet]:
    """The differences, then the main tables of every run one under another."""
    from simulator.studies.comparison import TABLES  # It brings SciPy, which a run does without.

    runs = {name: Stored(results) for name, results in comparison.runs.items()}
    yield from (
        TableSheet(name, getattr(comparison, name), about) for name, about in COMPARISON_SHEETS.items()
    )
    for name in TABLES:
        if name not in COMPARISON_SHEETS and len(frame := getattr(comparison, name)):
            yield _sheet(name, frame)
    for table in (*ALWAYS, "contracts"):
        if parts := {name: run[table] for name, run in runs.items() if table in run}:
            yield _sheet(table, pd.concat(parts, names=["variant"]).reset_index("variant"))
    yield _rules(Stored(Results(comparison.infos[BASE])))


def _is_small(table: str) -> bool:
    return "interval_end" not in tables()[table].kinds and table != "daily_positions"


def _sheet(name: str, frame: pd.DataFrame) -> TableSheet:
    layout = tables()[name]
    return TableSheet(
        name,
        frame,
        layout.about.replace("`", ""),
        {k: v.replace("`", "") for k, v in layout.meanings.items()},
    )


def _rules(stored: Stored) -> TableSheet:
    return TableSheet(
        "rules", rules.in_force(stored.info), "The rules in force, and how well each is established."
    )
