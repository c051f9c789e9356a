"""Results for people to read: HTML, workbooks and explanations."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from simulator.results.disk import write_whole
from simulator.results.folder import PAGE


def write_report(folder: Path) -> Path:
    """Write `report.html` for the run, comparison or study that a folder holds."""
    from simulator.report import kinds

    path = folder / PAGE
    write_whole(path, kinds.page_of(folder))
    return path


def drawing(wanted: bool) -> Callable[[Path], Path] | None:
    """What a run or a study is given, so that its folder gets a report."""
    return write_report if wanted else None
