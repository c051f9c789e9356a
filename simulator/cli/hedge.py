"""`nemsim hedge`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli import options, terminal
from simulator.errors import InputError


def hedge(
    results: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A run, a replay or a stress study.")],
    book: Annotated[
        Path, typer.Argument(metavar="BOOK", help="Contracts, in YAML, CSV or xlsx; or a scenario.")
    ],
    out: options.Out = None,
    participant: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose deals an export lists, and whose figures to show."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=KEY", help="What a column holds, or `ignore`. Repeat it for more."),
    ] = None,
    settings: options.Settings = None,
    add: Annotated[
        bool, typer.Option("--add", help="Keep the run's own contracts, and add the book.")
    ] = False,
    shift_years: Annotated[
        int, typer.Option(metavar="N", help="Move the deals' dates: -5 tries a book for 2027 on 2022.")
    ] = 0,
    settlement_lag: Annotated[
        str | None, typer.Option(metavar="28d", help="How long after a billing week ends it is paid.")
    ] = None,
    nominal_loss: Annotated[
        float, typer.Option(metavar="SHARE", help="The firm basis cap's allowance for losses, for firmness.")
    ] = 0.1,
    format: options.Format = "csv",
    report: options.Report = True,
) -> None:
    """Settle another contract book on stored results, without dispatching again."""
    from simulator.api.hedge import hedge as settle

    columns = {}
    for given in column or ():
        heading, equals, key = given.rpartition("=")
        if not equals:
            raise InputError(f'--column: "{given}" needs a heading and a key, as in "Trade Px=price".')
        columns[heading.strip()] = key.strip().lower()
    folder = options.default_out(out, results.resolve().name, book.name, "hedge")
    done = settle(
        results,
        book,
        folder,
        participant=participant,
        nominal_loss=nominal_loss,
        format=format,
        report=report,
        columns=columns,
        set=options.changes(settings),
        add=add,
        shift_years=shift_years,
        settlement_lag=settlement_lag,
    )
    terminal.show_result(done, folder)
