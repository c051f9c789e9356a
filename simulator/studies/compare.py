"""Variants side by side, on the same random draws: who gains, who pays, and what it costs."""

from __future__ import annotations

import json
import math
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from simulator import pipeline
from simulator.batch import plan as plans
from simulator.errors import InputError, Problem
from simulator.loading import loader
from simulator.results import folder as folders
from simulator.results.stored import FORMAT, Results, open_results
from simulator.results.writer import Format
from simulator.scenario.scenario import BASE, Scenario
from simulator.studies import entry, run_summary, sampled
from simulator.studies.comparison import EVENT_SIZE, INFO, Comparison, side_by_side, write_tables
from simulator.studies.processes import in_parallel
from simulator.studies.stress.study import runner
from simulator.version import __version__

RESERVED = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")
"""Names that Windows gives to devices."""


@dataclass(frozen=True)
class CompareOptions:
    """How a comparison is to be run, and where it goes."""

    out: Path | None
    format: Format = "csv"
    draw: pipeline.Draw | None = None
    workers: int | None = 1
    samples: int | None = None
    scheduler: str | None = None
    event_size: float = EVENT_SIZE
    changes: Mapping[str, Any] | None = None  # Those that `gather` was given.

    def __post_init__(self) -> None:
        if self.scheduler and self.samples is None:
            raise InputError("--scheduler runs samples. Give --samples too.")
        if not 0 <= self.event_size < math.inf:
            raise InputError("--event-size is a size in dollars. Give it as 0 or more.")


def gather(
    sources: Sequence[Scenario | loader.Source], changes: Mapping[str, Any] | None
) -> dict[str, Scenario]:
    """The runs by name. Changes apply to all of them, under their variants."""
    found: dict[str, Scenario] = {}
    problems: list[Problem] = []
    for index, source in enumerate(sources):
        try:
            loaded = (
                loader.vary(source, None, changes)
                if isinstance(source, Scenario)
                else loader.load(source, None, changes)
            )
            if index:
                found[_unused(_run_name(source, loaded), {name.casefold() for name in found})] = loaded
            else:
                found |= loader.with_variants(loaded)
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(problems)
    if len(found) < 2:
        raise InputError(
            "there is nothing to compare. Add `variants:` to the scenario, or name a second scenario."
        )
    return found


def _run_name(source: Scenario | loader.Source, loaded: Scenario) -> str:
    if not isinstance(source, str | Path):
        return loaded.name
    return Path(source).resolve().parent.name if Path(source).stem == "scenario" else Path(source).stem


def run_all(
    scenarios: Mapping[str, Scenario], asked: CompareOptions, advance: Callable[[int], None] = lambda _: None
) -> Comparison:
    """Run everything, in memory or into a folder that looks finished only when it is."""
    if asked.samples is None:
        return _run_once(scenarios, asked, advance)
    plan = plans.of_runs(scenarios, asked.changes)
    place = nullcontext(asked.out) if asked.out else tempfile.TemporaryDirectory(prefix="nemsim-")
    with runner(asked.workers, asked.scheduler) as run, place as out:
        return sampled.run_all(
            plan, asked.samples, Path(out), run, format=asked.format, draw=asked.draw if asked.out else None,
            event_size=asked.event_size, advance=advance,
        )  # fmt: skip


def _run_once(
    scenarios: Mapping[str, Scenario], asked: CompareOptions, advance: Callable[[int], None]
) -> Comparison:
    saved: dict[str, Any] = {"format": FORMAT, "version": __version__, "name": scenarios[BASE].name}
    saved["event_size"], out = asked.event_size, asked.out
    if out:
        folders.refuse_foreign(out, "comparison")
    if any(own.spec.entrants for own in scenarios.values()):
        plan = plans.of_runs(scenarios, asked.changes)
        with runner(asked.workers) as run:
            saved["entry"] = entry.find(plan, [0], run)
        plan = plan.building(entry.sizes_of(saved["entry"], plan))
        scenarios = {name: plan.built(name) for name in scenarios}
    if out is None:
        runs = in_parallel(pipeline.in_memory, [(own,) for own in scenarios.values()], asked.workers, advance)
        return _of_runs(dict(zip(scenarios, runs, strict=True)), saved)
    taken: set[str] = set()
    saved["runs"] = places = {name: _unused(_folder_name(name), taken) for name in scenarios}
    with folders.staged(out, "comparison") as folder:
        jobs = [(own, folder / places[name], asked.format, asked.draw) for name, own in scenarios.items()]
        runs = in_parallel(_run_one, jobs, asked.workers, advance)
        comparison = _of_runs(dict(zip(scenarios, runs, strict=True)), saved)
        write_tables(comparison, folder, asked.format)
        saved["warnings"] = comparison.warnings
        (folder / INFO).write_text(json.dumps(saved, indent=1), encoding="utf-8")
        if asked.draw:
            asked.draw(folder)
    return replace(comparison, runs={name: open_results(out / place) for name, place in places.items()})


def open_comparison(folder: Path) -> Comparison:
    """The comparison that a folder holds."""
    saved = json.loads((folder / INFO).read_text(encoding="utf-8"))
    if "samples" in saved:
        return sampled.read(folder, saved)
    return _of_runs({name: open_results(folder / place) for name, place in saved["runs"].items()}, saved)


def _run_one(scenario: Scenario, folder: Path, format: Format, draw: pipeline.Draw | None) -> Results:
    folder.mkdir()
    results = pipeline.into_folder(scenario, folder, format, draw=draw)
    folders.mark(folder, "run")
    return results


def _folder_name(name: str) -> str:
    safe = re.sub(r"[^\w-]+", "_", name)[:80].strip("_-") or "variant"
    return f"{safe}_" if RESERVED.fullmatch(safe) else safe


def _unused(name: str, taken: set[str]) -> str:
    """The name, numbered if it is among those `taken` in any case. It is then taken itself."""
    free = next(n for n in chain([name], (f"{name}-{i}" for i in count(2))) if n.casefold() not in taken)
    taken.add(free.casefold())
    return free


def _of_runs(runs: dict[str, Results], saved: Mapping[str, Any]) -> Comparison:
    summaries = {name: run_summary.of(results) for name, results in runs.items()}
    found = side_by_side([summaries], {name: results.info for name, results in runs.items()}, saved)
    return replace(found, runs=runs, warnings=[*_notes(runs), *found.warnings])


def _notes(runs: dict[str, Results]) -> Iterator[str]:
    base = runs[BASE]
    yield from base.warnings
    for name, results in runs.items():
        yield from (f"{name}: {warning}" for warning in results.warnings if warning not in base.warnings)
    scenario = base.info["scenario"]
    if scenario.get("weather") or any(unit.get("outages") for unit in scenario.get("units", {}).values()):
        yield "This is one draw of weather and outages. Add --samples to see which differences are more than chance."
