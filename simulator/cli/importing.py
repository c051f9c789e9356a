"""`nemsim import`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli import options, terminal
from simulator.errors import InputError


def import_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="AEMO's files, or folders of them.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="The scenario's folder. The default is out/import."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="The start of the first interval to import.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="The end of the last.")] = None,
    fcas: Annotated[bool, typer.Option(help="Import FCAS, where the files define its requirements.")] = True,
    constraints: Annotated[
        bool, typer.Option(help="Import network constraints, where the files define them.")
    ] = True,
    typical_limits: Annotated[
        bool, typer.Option("--typical-limits", help="Give interconnectors typical limits, not the day's.")
    ] = False,
    metered: Annotated[
        bool, typer.Option("--metered", help="Start each unit from its metered output in every interval.")
    ] = False,
    format: Annotated[
        options.TableFormat | None,
        typer.Option(
            "--format", case_sensitive=False, help="How tables are written. The default suits their size."
        ),
    ] = None,
    typical_constraints: Annotated[
        bool, typer.Option(help="Stand typical constraints and day-and-night limits in for missing ones.")
    ] = True,
) -> None:
    """Turn AEMO's bids and standing data into a scenario."""
    from simulator.importing.account import Choices
    from simulator.importing.importer import SCENARIO, import_market

    first = None if start is None else options.boundary(start, "--start")
    last = None if end is None else options.boundary(end, "--end")
    if first is not None and last is not None and last <= first:
        raise InputError("--end must come after --start.")
    folder = options.default_out(out, "import")
    choices = Choices(
        start=first,
        end=last,
        fcas=fcas,
        constraints=constraints,
        typical_limits=typical_limits,
        typical_constraints=typical_constraints,
        metered=metered,
        format=format,
    )
    for title, sentences in import_market(files, folder, choices).sections():
        print(title)
        for sentence in sentences:
            terminal.say(sentence, "  - ")
    print(f"Wrote {folder / SCENARIO}. Run it with: nemsim run {folder / SCENARIO}")
