"""Comparisons and stress studies."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simulator.batch import plan as plans
from simulator.batch.workers import Workers
from simulator.loading.loader import Source
from simulator.report import drawing
from simulator.results.output import check_format
from simulator.results.stored import Results
from simulator.results.writer import Format
from simulator.scenario.scenario import BASE, Scenario
from simulator.studies import compare as comparing
from simulator.studies.comparison import EVENT_SIZE, CompareOptions, Comparison
from simulator.studies.stress import study


def compare(
    *scenarios: Scenario | Source,
    out: str | Path | None = None,
    set: Mapping[str, Any] | None = None,
    format: Format = "csv",
    report: bool = True,
    workers: int | None = 1,
    samples: int | None = None,
    scheduler: str | None = None,
    event_size: float = EVENT_SIZE,
) -> Comparison:
    """Run a scenario and its variants, and any further scenarios, and set each against the first.

    With `samples`, each runs on that many draws, differences have 95% intervals, and a folder `out` resumes.
    Counter-price events are counted from `event_size` dollars.
    With more than one worker (`None` is one for each core), call it under `if __name__ == "__main__":`.
    """
    check_format(format)
    folder = None if out is None else Path(out)
    asked = CompareOptions(
        folder, format, drawing(report), Workers(workers, scheduler), samples, event_size, set
    )
    return comparing.run_all(comparing.gather(scenarios, set), asked)


def stress(
    scenario: Scenario | Source,
    out: str | Path,
    *,
    samples: int = 200,
    variant: str | None = None,
    set: Mapping[str, Any] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    rerun: int | None = None,
    case: str = BASE,
    format: Format = "csv",
    report: bool = True,
) -> Results:
    """Run samples of a scenario into the folder `out`, or resume them. Failed samples are in `.failures`.

    With `rerun`, run only that sample of `case`, as an ordinary run with all its tables.
    With more than one worker (`None` is one for each core), call it under `if __name__ == "__main__":`.
    """
    check_format(format)
    plan = plans.make(scenario, variant, set)
    asked = study.StressOptions(Path(out), samples, Workers(workers, scheduler), format, drawing(report))
    if rerun is not None:
        return study.run_one(plan, case, rerun, asked)
    named = isinstance(scenario, str | Path) and not set
    command = (
        ["nemsim", "stress", str(scenario), *(["--variant", variant] if variant else [])] if named else []
    )
    return study.run_all(plan, asked, command)
