"""What a folder holds, and so which report it gets."""

from __future__ import annotations

from pathlib import Path

from simulator.report.page import Section, render_page
from simulator.results.stored import open_results
from simulator.studies import compare


def page_of(folder: Path) -> str:
    """The HTML of a folder's report."""
    if (folder / compare.INFO).is_file():
        comparison = compare.open_comparison(folder)
        sections = [Section("Differences", [comparison.differences])]
        return render_page("Comparison", sections=sections, warnings=comparison.warnings)
    results = open_results(folder)
    sections = [Section("Prices", [results.summary])]
    return render_page(results.info["name"], sections=sections, warnings=results.warnings)
