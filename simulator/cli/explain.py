"""`nemsim explain`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli import terminal


def explain(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The --out folder of a run or a replay.")],
    at: Annotated[
        str,
        typer.Option(
            metavar="TIME", help='The end of an interval in market time, such as "2027-01-19 18:30".'
        ),
    ],
    region: Annotated[
        str | None, typer.Option(metavar="NAME", help="One region. The default is all.")
    ] = None,
) -> None:
    """Show why a price was what it was, in arithmetic that can be checked by hand."""
    from simulator.calendar import written
    from simulator.report import explain as explanation
    from simulator.report.explain.interval import Interval
    from simulator.report.run import Run
    from simulator.results.stored import open_results

    interval = Interval(Run(open_results(folder)), at)
    regions = list(interval.prices) if region is None else [interval.region(region)]
    print(f"{interval.run.title}\nThe {interval.minutes} minutes to {written(interval.end)}.\n")
    terminal.show_table(explanation.price_stages(interval))
    for heading, lines in explanation.explain(interval, regions):
        print(f"\n{heading}")
        for line in lines:
            terminal.say(line.lstrip(), "      " if line.startswith(" ") else "  ")
    print("\nEach figure is rounded as it is shown, so working from these can be out in the last places.")
