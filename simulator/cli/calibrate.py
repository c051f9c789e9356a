"""`nemsim calibrate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli import options, terminal


def calibrate(
    scenario: options.Source,
    targets: Annotated[
        list[Path],
        typer.Argument(
            metavar="TARGETS...", help="A table of region, period, product and price; or AEMO's price files."
        ),
    ],
    out: options.Out = None,
    settings: options.Settings = None,
    behaviour: Annotated[
        bool, typer.Option("--behaviour", help="Fit one way of bidding for all dates, and leave costs alone.")
    ] = False,
    seeds: Annotated[
        int | None,
        typer.Option(
            min=2, max=10_000, metavar="N", help="Seeds to settle on. The default is 32 for a quarter."
        ),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    report: options.Report = True,
) -> None:
    """Fit a market's bidding and costs to base and cap prices. Repeat it to resume."""
    from simulator.report import drawing
    from simulator.studies.calibration import fit

    where = options.workers(workers, scheduler)
    folder = options.default_out(out, scenario, "calibrated")
    asked = fit.CalibrationOptions(
        scenario, targets, folder, options.changes(settings), behaviour, seeds, where
    )
    results = fit.calibrate(asked, terminal.progress, drawing(report))
    terminal.show_result(results, folder)
    print(f"Run the fitted market with: nemsim run {folder / fit.SCENARIO}")
