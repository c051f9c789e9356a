"""`nemsim run` and `nemsim replay`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli import options, terminal

if TYPE_CHECKING:
    from simulator.scenario.scenario import Scenario


def run(
    scenario: options.Source,
    out: options.Out = None,
    variant: options.Variant = None,
    settings: options.Settings = None,
    format: options.Format = "csv",
    tables: options.Tables = None,
    report: options.Report = True,
) -> None:
    """Run a scenario."""
    from simulator.loading.loader import load

    loaded = load(scenario, variant, options.changes(settings, tables))
    _publish(loaded, options.default_out(out, scenario, variant), format, report)


def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="AEMO's files, or folders of them.")],
    out: options.Out = None,
    settings: options.Settings = None,
    fill: Annotated[
        str | None, typer.Option(metavar="previous|linear|skip", help="What to do about missing intervals.")
    ] = None,
    format: options.Format = "csv",
    tables: options.Tables = None,
    report: options.Report = True,
) -> None:
    """Put recorded prices and flows through the pricing and settlement rules."""
    from simulator.api.runs import replay_of
    from simulator.loading.loader import load

    changes = options.changes([*([f"recorded.fill={fill}"] if fill else []), *(settings or [])], tables)
    _publish(load(replay_of(files), None, changes), options.default_out(out, "replay"), format, report)


def _publish(scenario: Scenario, out: Path, format: options.TableFormat, report: bool) -> None:
    from simulator.pipeline import publish
    from simulator.report import drawing, run_report

    draw = drawing(report)
    with terminal.progress("Running", scenario.intervals) as advance:
        results = publish(scenario, out, format, draw, lambda week, _: advance(len(week)))
    terminal.show(draw.headline if draw else run_report.describe(results).headline, out)
