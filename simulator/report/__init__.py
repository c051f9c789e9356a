"""Results for people to read: HTML, workbooks and explanations."""

from __future__ import annotations

from pathlib import Path

PAGE = "report.html"


def write_report(folder: Path) -> Path:
    """Write `report.html` for the run, comparison or study that a folder holds."""
    from simulator.report import kinds

    path = folder / PAGE
    path.write_text(kinds.page_of(folder), encoding="utf-8", errors="replace")
    return path
