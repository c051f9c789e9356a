"""`nemsim stress`."""

from __future__ import annotations

from typing import Annotated

import typer

from simulator.cli import options, terminal
from simulator.errors import InputError, listed


def stress(
    scenario: options.Source,
    samples: Annotated[
        int, typer.Option(metavar="N", help="How many. A larger number extends a study.")
    ] = 200,
    out: options.Out = None,
    variant: options.Variant = None,
    settings: options.Settings = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    rerun: Annotated[
        int | None, typer.Option(metavar="SAMPLE", help="Run only this sample, in full.")
    ] = None,
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --rerun: its case, if not the base.")
    ] = None,
    format: options.Format = "csv",
    report: options.Report = True,
) -> None:
    """Run many samples of weather, outages and parameters, and measure the risk. Repeat it to resume."""
    from simulator.batch import plan
    from simulator.report import drawing
    from simulator.studies.stress import study

    if case and rerun is None:
        raise InputError("--case goes with --rerun. A study runs all its cases.")
    where = options.workers(workers, scheduler)
    made = plan.make(scenario, variant, options.changes(settings))
    folder = options.default_out(out, scenario, variant, "stress" if rerun is None else f"sample-{rerun}")
    asked = study.StressOptions(folder, samples, where, format, drawing(report))
    if rerun is not None:
        results = study.run_one(made, case or "base", rerun, asked)
        terminal.show_result(results, folder)
        return
    command = ["nemsim", "stress", scenario, *(["--variant", variant] if variant else [])]
    command += [word for setting in settings or () for word in ("--set", setting)]
    with terminal.progress("Running samples", max(samples, 1) * len(made.cases)) as advance:
        results = study.run_all(made, asked, command, advance)
    notes = []
    if made.base.variants and not (variant or made.base.spec.stress.variants):
        notes.append(
            f"To study the variants too ({listed(made.base.variants)}), list them in stress.variants."
        )
    terminal.show_result(results, folder, notes)
    if results.info["failed"]:
        raise typer.Exit(1)
