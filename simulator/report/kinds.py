"""Which kind of result something is, and so how it is described."""

from __future__ import annotations

from pathlib import Path

from simulator.errors import InputError, Problem
from simulator.report import run_report
from simulator.report.description import Description
from simulator.report.run import Stored
from simulator.report.studies import analysis, calibration, comparison, hedge, stress
from simulator.results import folder as folders
from simulator.results.output import CALIBRATION, HEDGE, STUDY, open_output
from simulator.results.stored import INFO, Results, open_results
from simulator.studies import compare
from simulator.studies.comparison import Comparison

NO_REPORT = {
    "analysis": "this is an analysis. Repeat its `nemsim analyse` command to write its report again.",
    "calibration": "this calibration is unfinished. Repeat its command to finish it.",
    "sampled comparison": "this comparison is unfinished. Repeat its compare command to finish it.",
    "stress": "this study is unfinished. Repeat its stress command to finish it.",
}


def describe(result: Results | Comparison) -> Description:
    if isinstance(result, Comparison):
        return comparison.describe(result)
    if "cases" in result.info:
        return stress.describe(Stored(result))
    if "book" in result.info:
        return hedge.describe(Stored(result))
    if "calibration" in result.tables:
        return calibration.describe(Stored(result))
    return run_report.describe(result)


def describe_folder(folder: Path, with_charts: bool = True) -> Description:
    """An analysis keeps its tables, but not what its charts were drawn from."""
    if (folder / compare.INFO).is_file():
        return describe(_comparison(folder))
    for file in (CALIBRATION, STUDY, HEDGE):
        if (folder / file).is_file():
            return describe(open_output(folder, file))
    if (folder / analysis.INFO).is_file() and not with_charts:
        return analysis.describe_folder(folder)
    if not (folder / INFO).is_file() and (message := NO_REPORT.get(folders.kind_of(folder) or "")):
        raise InputError(Problem(message, str(folder)))
    return describe(open_results(folder))


def _comparison(folder: Path) -> Comparison:
    try:
        return compare.open_comparison(folder)
    except (ValueError, KeyError, TypeError):
        message = "this is not as nemsim wrote it. Run the comparison again."
        raise InputError(Problem(message, str(folder / compare.INFO))) from None
