"""`nemsim compare`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli import options, summary, terminal
from simulator.cli.options import TableFormat
from simulator.cli.risk import ranged
from simulator.cli.terminal import figure

if TYPE_CHECKING:
    import pandas as pd

    from simulator.studies.comparison import Comparison

MOST_PARTICIPANTS = 14
UNSHOWN = ("demand_weighted_price", "cap_value", "negative_residue")


def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="The base, with its variants; then any others.")
    ],
    out: options.Out = None,
    settings: options.Settings = None,
    format: options.Format = TableFormat.CSV,
    tables: options.Tables = None,
    report: options.Report = True,
    workers: options.Workers = None,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Run every variant on the same N draws, for 95% intervals. Repeat it to resume."
        ),
    ] = None,
    scheduler: options.Scheduler = None,
    event_size: Annotated[
        float,
        typer.Option(metavar="DOLLARS", help="Count the counter-price events that are at least this large."),
    ] = 1000,
) -> None:
    """Run variants side by side, and show what each costs, who gains and who pays."""
    from simulator.report import drawing
    from simulator.report.studies import comparison as page
    from simulator.studies.compare import Asked, gather, run_all

    options.check_workers(workers, scheduler)
    changes = options.changes(settings, tables)
    runs = gather(scenarios, changes)
    folder = options.default_out(out, scenarios[0], "compare", "samples" if samples else None)
    asked = Asked(
        folder, format.word, drawing(report), workers,
        samples=samples, scheduler=scheduler, event_size=event_size, changes=changes,
    )  # fmt: skip
    with terminal.progress("Running variants", len(runs) * max(samples or 1, 1)) as advance:
        comparison = run_all(runs, asked, advance)
    print(runs["base"].name + (f": {comparison.samples:,} samples of each variant" if samples else ""))
    summary.calibration(comparison.infos["base"])
    for finding in page.findings(comparison):
        print()
        terminal.say(finding)
    print("\nEach variant's column is its change from the base." + f" {page.INTERVALS}" * bool(samples))
    rows = list(page.side_by_side(comparison.differences, (m for m in page.MEASURES if m not in UNSHOWN)))
    rows = [["" if at and rows[at - 1][0] == row[0] else row[0], *row[1:]] for at, row in enumerate(rows)]
    terminal.table(["", "", *runs], rows, left=2)
    _reliability(comparison.reliability)
    show_entry(comparison.entry)
    _positions(comparison)
    terminal.close(comparison.warnings, folder)
    if comparison.failures:
        raise typer.Exit(1)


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
