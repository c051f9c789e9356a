"""`nemsim compare`."""

from __future__ import annotations

from typing import Annotated

import typer

from simulator.cli import options, terminal


def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="The base, with its variants; then any others.")
    ],
    out: options.Out = None,
    settings: options.Settings = None,
    format: options.Format = "csv",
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
    from simulator.studies.compare import gather, run_all
    from simulator.studies.comparison import CompareOptions

    where = options.workers(workers, scheduler)
    changes = options.changes(settings, tables)
    runs = gather(scenarios, changes)
    folder = options.default_out(out, scenarios[0], "compare", "samples" if samples else None)
    asked = CompareOptions(folder, format, drawing(report), where, samples, event_size, changes)
    with terminal.progress("Running variants", len(runs) * max(samples or 1, 1)) as advance:
        comparison = run_all(runs, asked, advance)
    terminal.show_result(comparison, folder)
    if comparison.failures:
        raise typer.Exit(1)
