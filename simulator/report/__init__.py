"""Results for people to read: HTML, workbooks and explanations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from simulator.results.disk import write_whole
from simulator.results.folder import PAGE

if TYPE_CHECKING:
    from simulator.results.stored import Results

CHARTED = {
    "prices": "region spot_price rrp pre_ap_price cumulative_price demand_mw unserved_mw",
    "flows": "interconnector flow_mw min_mw max_mw",
    "residues": "from_region to_region sent_mwh residue",
    "constraints": "constraint marginal_value violation_mw",
    "storage": "storage level_mwh water_value",
}
"""The long columns that a run's page reads. Any other that it asks for comes from the folder."""


def write_report(folder: Path, results: Results | None = None) -> Path:
    """Write `report.html` for the run, comparison or study that a folder holds. `results` are a run's, if open."""
    if results is None:
        from simulator.report.kinds import page_of

        html = page_of(folder)
    else:
        from simulator.report.run_page import page_of_run

        html = page_of_run(results)
    write_whole(folder / PAGE, html)
    return folder / PAGE


class Drawing:
    """What a run or a study is given, so that its folder gets a report."""

    def __init__(self) -> None:
        self.reads: Mapping[str, Sequence[str]] = {
            name: ["interval_end", *columns.split()] for name, columns in CHARTED.items()
        }

    __call__ = staticmethod(write_report)


def drawing(wanted: bool) -> Drawing | None:
    return Drawing() if wanted else None
