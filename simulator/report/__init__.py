"""Results for people to read: one description of each, its page and its workbook, and explanations of prices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from simulator.results.folder import PAGE

if TYPE_CHECKING:
    from simulator.report.description import Headline
    from simulator.results.stored import Results

CHARTED = {
    "prices": "region spot_price rrp pre_ap_price cumulative_price demand_mw unserved_mw",
    "flows": "interconnector flow_mw min_mw max_mw",
    "residues": "from_region to_region sent_mwh residue",
    "constraints": "constraint marginal_value violation_mw",
    "storage": "storage level_mwh water_value",
}
"""The long columns that a run's page reads. Any other that it asks for comes from the folder."""


def write_report(folder: Path, results: Results | None = None) -> Headline:
    """Write `report.html` for the run, comparison or study that a folder holds. `results` are a run's, if open."""
    from simulator.report import page, run_report

    if results is None:
        from simulator.report.kinds import describe_folder

        description = describe_folder(folder)
    else:
        description = run_report.describe(results)
    page.write(folder / PAGE, description)
    return description.headline


class Drawing:
    """What a run or a study is given, so that its folder gets a report. It keeps the headline for the terminal."""

    headline: Headline

    def __init__(self) -> None:
        self.reads: Mapping[str, Sequence[str]] = {
            name: ["interval_end", *columns.split()] for name, columns in CHARTED.items()
        }

    def __call__(self, folder: Path, results: Results | None = None) -> None:
        self.headline = write_report(folder, results)


def drawing(wanted: bool) -> Drawing | None:
    return Drawing() if wanted else None
