"""What a folder holds, and so which page and workbook it gets."""

from __future__ import annotations

from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from simulator.errors import InputError, Problem
from simulator.report.findings import findings
from simulator.report.run import Run, Stored
from simulator.report.run_page import page_of_run
from simulator.report.studies import calibration, comparison, hedge, stress, verdict
from simulator.results import folder as folders
from simulator.results.output import CALIBRATION, HEDGE, STUDY, open_output
from simulator.results.stored import INFO, Results, open_results
from simulator.studies import compare
from simulator.studies.comparison import Comparison

if TYPE_CHECKING:
    from simulator.report.workbook import Book

NO_REPORT = {
    "analysis": "this is an analysis. Repeat its `nemsim analyse` command to write its report again.",
    "calibration": "this calibration is unfinished. Repeat its command to finish it.",
    "sampled comparison": "this comparison is unfinished. Repeat its compare command to finish it.",
    "stress": "this study is unfinished. Repeat its stress command to finish it.",
}


def page_of(folder: Path) -> str:
    """The HTML of a folder's report."""
    if (folder / compare.INFO).is_file():
        return comparison.page(_comparison(folder))
    if found := _study(folder):
        study, report = found
        return str(report.page(study))
    return page_of_run(_run(folder))


def book_of(folder: Path) -> Book:
    """The contents of a folder's workbook."""
    from simulator.report import sheets

    if (folder / compare.INFO).is_file():
        compared = _comparison(folder)
        return sheets.of_comparison(compared, verdict.findings(compared))
    if found := _study(folder):
        study, report = found
        return sheets.of_tables(study, report.findings(study))
    run = Run(_run(folder))
    return sheets.of_tables(run, findings(run))


def _comparison(folder: Path) -> Comparison:
    try:
        return compare.open_comparison(folder)
    except (ValueError, KeyError, TypeError):
        message = "this is not as nemsim wrote it. Run the comparison again."
        raise InputError(Problem(message, str(folder / compare.INFO))) from None


def _study(folder: Path) -> tuple[Stored, ModuleType] | None:
    """A stress study, a hedge or a calibration, and the module that reports on it."""
    if (folder / CALIBRATION).is_file():
        return Stored(open_output(folder, CALIBRATION)), calibration
    for file in (STUDY, HEDGE):
        if (folder / file).is_file():
            study = Stored(open_output(folder, file))
            return study, stress if "cases" in study.info else hedge
    return None


def _run(folder: Path) -> Results:
    if not (folder / INFO).is_file() and (message := NO_REPORT.get(folders.kind_of(folder) or "")):
        raise InputError(Problem(message, str(folder)))
    return open_results(folder)
