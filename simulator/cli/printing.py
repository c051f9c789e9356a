"""Results in the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from simulator.cli import risk, summary, terminal
from simulator.cli.risk import ranged
from simulator.cli.summary import calibration
from simulator.cli.terminal import figure

if TYPE_CHECKING:
    import pandas as pd

    from simulator.results.stored import Results
    from simulator.studies.comparison import Comparison

MOST_PARTICIPANTS = 14
UNSHOWN = ("demand_weighted_price", "cap_value", "negative_residue")


def show_run(results: Results) -> None:
    summary.show(results)


def show_study(results: Results, notes: Sequence[str]) -> None:
    risk.show(results)
    if "entry" in results.tables:
        show_entry(results.entry)
    terminal.close([*results.warnings, *notes], results.folder)


def show_calibration(results: Results) -> None:
    print(
        f"{results.info['name']}\nMeans of {results.info['check_seeds']} seeds that the fit did not use, $/MWh\n"
    )
    terminal.table(
        ["Region", "Period", "Product", "Verdict", "Target", "Before", "After", "Standard error"],
        [
            [r.region, r.period, r.product, r.verdict,
             *(terminal.figure(value, 2) for value in (r.target, r.before, r.after, r.standard_error))]
            for r in results.table("calibration").itertuples()
        ],
        left=4,
    )  # fmt: skip
    terminal.close(results.warnings, results.folder)


def show_comparison(comparison: Comparison, folder: Path) -> None:
    from simulator.report.studies import comparison as page

    print(
        comparison.infos["base"]["name"]
        + (f": {comparison.samples:,} samples of each variant" if comparison.samples else "")
    )
    calibration(comparison.infos["base"])
    for finding in page.findings(comparison):
        print()
        terminal.say(finding)
    print(
        "\nEach variant's column is its change from the base."
        + f" {page.INTERVALS}" * bool(comparison.samples)
    )
    rows = list(page.side_by_side(comparison.differences, (m for m in page.MEASURES if m not in UNSHOWN)))
    rows = [["" if at and rows[at - 1][0] == row[0] else row[0], *row[1:]] for at, row in enumerate(rows)]
    terminal.table(["", "", *comparison.infos], rows, left=2)
    _reliability(comparison.reliability)
    show_entry(comparison.entry)
    _positions(comparison)
    terminal.close(comparison.warnings, folder)


def _reliability(table: pd.DataFrame) -> None:
    rows = [
        [
            own.variant, own.region, ranged(own.unserved_percent, own.low, own.high, 4), f"{own.standard_percent:g}",
            own.verdict, *(figure(value, 1) for value in (own.shortfalls, own.longest_hours)), figure(own.deepest_mw),
        ]
        for own in table[table.region.isin(table.region[table.samples_short > 0])].itertuples()
    ]  # fmt: skip
    if rows:
        print("\nUnserved energy")
        header = ["", "", "% of demand", "Standard", "", "Shortfalls a run", "Longest, h", "Deepest, MW"]
        terminal.table(header, rows, left=2)


def show_entry(table: pd.DataFrame) -> None:
    """How much enters, and why no more does."""
    rows = [
        [
            own.variant, own.entrant, figure(own.mw, 1), figure(own.cost), ranged(own.margin, own.low, own.high),
            own.verdict,
        ]
        for own in table.itertuples()
    ]  # fmt: skip
    if rows:
        print("\nEntry, with costs and margins in $/MW a year")
        terminal.table(["", "", "MW", "Cost", "Margin", ""], rows, left=2)


def _positions(comparison: Comparison) -> None:
    from simulator.report.studies.comparison import change_text, net_changes

    changes = net_changes(comparison.positions)
    moved = next(iter(changes.values())).index
    if moved.empty:
        print("\nNo participant's position changes.")
        return
    rows = [
        [name, *(change_text(*own.loc[name]) for own in changes.values())]
        for name in moved[:MOST_PARTICIPANTS]
    ]
    sums = {"all others": MOST_PARTICIPANTS, "total": 0}
    rows += [
        [name, *(figure(own.value.iloc[first:].sum(), signed=True) for own in changes.values())]
        for name, first in sums.items()
        if first < len(moved)
    ]
    print("\nGains and losses, $: cash, less production cost, lost load, fixed costs and stored water used")
    terminal.table(["Participant", *changes], rows)
