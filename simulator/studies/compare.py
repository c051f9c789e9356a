"""Variants side by side, on the same random draws: who gains, who pays, and what it costs."""

from __future__ import annotations

import json
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from simulator import pipeline
from simulator.batch import plan as plans
from simulator.batch.runs import temporary
from simulator.batch.store import Store
from simulator.batch.tasks import Task
from simulator.batch.workers import Advance, each_value, unreported
from simulator.errors import InputError, Problem
from simulator.loading import loader
from simulator.results import folder as folders
from simulator.results.disk import write_whole
from simulator.results.stored import Results, open_results
from simulator.scenario.scenario import BASE, Scenario
from simulator.studies import entry, run_summary, sampled
from simulator.studies.comparison import INFO, CompareOptions, Comparison, side_by_side

RESERVED = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")
"""Names that Windows gives to devices."""


def gather(
    sources: Sequence[Scenario | loader.Source], changes: Mapping[str, Any] | None
) -> dict[str, Scenario]:
    """The runs by name. Changes apply to all of them, under their variants."""
    found: dict[str, Scenario] = {}
    problems: list[Problem] = []
    for index, source in enumerate(sources):
        try:
            loaded = plans.loaded(source, None, changes)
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
    scenarios: Mapping[str, Scenario], asked: CompareOptions, advance: Advance = unreported
) -> Comparison:
    """Run everything, in memory or into a folder that looks finished only when it is."""
    if asked.samples is not None:
        return sampled.run_all(plans.of_runs(scenarios, asked.changes), asked.samples, asked, advance)
    saved, out = asked.heading(scenarios[BASE].name), asked.out
    if out:
        folders.refuse_foreign(out, "comparison")
    if any(scenario.spec.entrants for scenario in scenarios.values()):
        with temporary(plans.of_runs(scenarios, asked.changes), asked.workers) as batch:
            saved["entry"] = entry.find(batch, [0])
        scenarios = {name: entry.built(saved["entry"], batch.plan, name) for name in scenarios}
    if out is None:
        tasks: dict[str, Task] = {name: (scenario,) for name, scenario in scenarios.items()}
        with asked.workers.started() as execute:
            runs = dict(each_value(execute, pipeline.in_memory, tasks, advance))
        return _of_runs({name: runs[name] for name in scenarios}, saved)
    taken: set[str] = set()
    saved["runs"] = places = {name: _unused(_folder_name(name), taken) for name in scenarios}
    with folders.staged(out, "comparison") as folder, asked.workers.started() as execute:
        tasks = {name: (scenario, folder / places[name]) for name, scenario in scenarios.items()}
        work = partial(_run_elsewhere if asked.workers.scheduler else _run_here, asked)
        for name, files in each_value(execute, work, tasks, advance):
            for file, content in files.items():
                write_whole(folder / places[name] / file, content)
            folders.mark(folder / places[name], "run")
        comparison = _of_runs(_open_runs(folder, places), saved)
        asked.write(comparison, saved, folder)
    return replace(comparison, runs=_open_runs(out, places))


def open_comparison(folder: Path) -> Comparison:
    """The comparison that a folder holds."""
    saved = json.loads((folder / INFO).read_text(encoding="utf-8"))
    if "samples" in saved:
        return sampled.read(Store(folder, list(saved["variants"])), saved)
    return _of_runs(_open_runs(folder, saved["runs"]), saved)


def _open_runs(folder: Path, places: Mapping[str, str]) -> dict[str, Results]:
    return {name: open_results(folder / place) for name, place in places.items()}


def _run_here(asked: CompareOptions, scenario: Scenario, folder: Path) -> dict[str, bytes]:
    """A local worker writes a run in its place, and has no files to send back."""
    shutil.rmtree(folder, ignore_errors=True)  # What a worker that died had written.
    folder.mkdir()
    pipeline.into_folder(scenario, folder, asked.format, draw=asked.draw)
    return {}


def _run_elsewhere(asked: CompareOptions, scenario: Scenario, _: Path) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory(prefix="nemsim-") as scratch:
        pipeline.into_folder(scenario, Path(scratch), asked.format, draw=asked.draw)
        return {path.name: path.read_bytes() for path in Path(scratch).iterdir()}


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
