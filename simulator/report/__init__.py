"""Results for people to read: HTML, workbooks and explanations."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from simulator.results.folder import PAGE


def write_report(folder: Path) -> Path:
    """Write `report.html` for the run, comparison or study that a folder holds."""
    from simulator.report import kinds

    path = folder / PAGE
    path.write_text(kinds.page_of(folder), encoding="utf-8", errors="replace")
    return path


def drawing(wanted: bool) -> Callable[[Path], Path] | None:
    """What a run or a study is given, so that its folder gets a report."""
    return write_report if wanted else None
