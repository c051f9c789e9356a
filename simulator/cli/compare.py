"""`nemsim compare`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli import options, summary, terminal
from simulator.cli.options import TableFormat
from simulator.cli.terminal import figure

if TYPE_CHECKING:
    from simulator.studies.compare import Comparison

MOST_PARTICIPANTS = 14
SHOWN = {
    "mean_price": ("Mean price, $/MWh", 2),
    "production_cost": ("Production cost, $", 0),
    "unserved_mwh": ("Unserved energy, MWh", 1),
    "administered_hours": ("Hours administered", 1),
    "residue": ("Residue, $", 0),
    "distributed": ("Paid to unit holders, $", 0),
    "first_order_counter_price_residue": ("Counter-price residue (first-order estimate), $", 0),
    "clamp_episodes": ("Clamp episodes", 0),
    "compensation": ("Compensation, $", 0),
}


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
) -> None:
    """Run variants side by side, and show who gains and who pays."""
    from simulator.report import drawing
    from simulator.studies.compare import gather, run_all

    runs, folder = (
        gather(scenarios, options.changes(settings, tables)),
        options.default_out(out, scenarios[0], "compare"),
    )
    with terminal.progress("Running variants", len(runs)) as advance:
        comparison = run_all(runs, folder, format.word, drawing(report), workers, advance)
    print(runs["base"].name)
    summary.calibration(comparison.runs["base"].info)
    print("Each variant's column is its change from the base.\n")
    _differences(comparison)
    _positions(comparison)
    terminal.close(comparison.warnings, folder)


def _differences(comparison: Comparison) -> None:
    rows = []
    for measure, (label, places) in SHOWN.items():
        own = comparison.differences[comparison.differences.measure == measure]
        groups = list(own.groupby("subject", sort=False))
        material = [(subject, g) for subject, g in groups if g[["base", "value"]].abs().max(axis=None) > 1e-6]
        for at, (subject, group) in enumerate(material or [("all", group) for _, group in groups[:1]]):
            changes = [figure(change, places, signed=True) for change in group.difference]
            rows.append(
                [
                    "" if at else label,
                    "" if subject == "all" else subject,
                    figure(group.base.iloc[0], places),
                    *changes,
                ]
            )
    terminal.table(["", "", *comparison.runs], rows, left=2)


def _positions(comparison: Comparison) -> None:
    positions, variants = comparison.positions, list(comparison.runs)[1:]
    changes = positions.pivot(index="participant", columns="variant", values="difference")[variants]
    base, size = positions.groupby("participant").base.first(), changes.abs().max(axis=1)
    moved = size[size >= 0.5].sort_values(ascending=False, kind="stable").index
    if moved.empty:
        print("\nNo participant's cash position changes.")
        return
    shown, rest = moved[:MOST_PARTICIPANTS], changes.index.difference(moved[:MOST_PARTICIPANTS])
    lines = [(name, base[name], changes.loc[name]) for name in shown]
    lines += [("all others", base[rest].sum(), changes.loc[rest].sum())] if len(rest) else []
    lines += [("total", base.sum(), changes.sum())]
    print("\nCash positions, $ (before production cost)")
    rows = [
        [name, figure(cash), *(figure(change, signed=True) for change in own)] for name, cash, own in lines
    ]
    terminal.table(["Participant", *comparison.runs], rows)
