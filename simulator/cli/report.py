"""`nemsim report`."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="The --out folder of a run, a comparison or a study.")
    ],
    xlsx: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write an Excel workbook instead of the page.")
    ] = None,
) -> None:
    """Write a folder's report.html again, or its main tables as an Excel workbook."""
    if xlsx is not None:
        from simulator.report import kinds, workbook

        workbook.write(xlsx, kinds.describe_folder(folder, with_charts=False))
        print(f"Wrote {xlsx}")
        return
    from simulator.report import write_report
    from simulator.results.disk import sole_writer
    from simulator.results.folder import PAGE, adopt

    with sole_writer(folder) if folder.is_dir() else nullcontext():
        write_report(folder)
        adopt(folder, PAGE)
    print(f"Wrote {folder / PAGE}")
