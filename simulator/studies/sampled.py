"""A comparison over many samples. Every variant meets the draws that `nemsim stress` would give it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simulator import pipeline
from simulator.batch.plan import StudyPlan
from simulator.errors import InputError
from simulator.results import folder as folders
from simulator.results import provenance
from simulator.results.disk import sole_writer, write_whole
from simulator.results.stored import FORMAT
from simulator.results.writer import Format
from simulator.studies import run_summary
from simulator.studies.comparison import INFO, TABLES, Comparison, side_by_side, write_tables
from simulator.studies.run_summary import RunSummary
from simulator.studies.stress import study
from simulator.studies.stress.sample import Job, Runner
from simulator.studies.stress.store import Kind, Store
from simulator.version import __version__

SAMPLED = Kind("sampled comparison", "compare", INFO, TABLES, run_summary.read)


def run_all(
    plan: StudyPlan, samples: int, out: Path, run: Runner, *, format: Format, draw: pipeline.Draw | None,
    event_size: float, advance: Callable[[int], None] = lambda _: None,
) -> Comparison:  # fmt: skip
    """Run whichever samples the folder lacks, and write the tables."""
    study.check_count("--samples", samples)
    folders.refuse_foreign(out, SAMPLED.name)
    store = Store(out, list(plan.cases), SAMPLED)
    with sole_writer(out):
        filled = study.fill(store, replace(plan, work=_sample), samples, run, advance)
        failed = {number for _, number in filled.failures}
        if len(failed) == samples:
            (case, number), error = next(iter(filled.failures.items()))
            raise InputError(
                f"No sample finished in every variant. Sample {number} of {case} failed: {error}"
            )
        saved = {
            "format": FORMAT, "version": __version__, "name": plan.base.name, "samples": int(samples),
            "reused": filled.reused, "event_size": event_size, "entry": filled.entry,
            "failures": [{"variant": c, "sample": n, "error": error} for (c, n), error in filled.failures.items()],
            "notes": list(study.reuse_note(plan, filled.reused)),
            "variants": {name: provenance.describe(filled.plan.built(name), [], [], {}) for name in plan.cases},
        }  # fmt: skip
        saved = json.loads(json.dumps(saved, default=str))
        with store.ending():
            comparison = read(out, saved)
            write_tables(comparison, out, format)
            write_whole(out / INFO, json.dumps({**saved, "warnings": comparison.warnings}, indent=1))
            if draw:
                draw(out)
    return comparison


def read(folder: Path, saved: Mapping[str, Any]) -> Comparison:
    """The comparison of the samples that finished in every variant."""
    store, failures = Store(folder, list(saved["variants"]), SAMPLED), saved["failures"]
    numbers = sorted(set(range(1, saved["samples"] + 1)) - {own["sample"] for own in failures})
    said: dict[Job, list[str]] = {}

    def samples() -> Iterator[dict[str, RunSummary]]:
        for number in numbers:
            sample = {name: store.facts((name, number)) for name in saved["variants"]}
            said.update({(name, number): own.warnings for name, own in sample.items()})
            yield sample

    found = side_by_side(samples(), saved["variants"], saved)
    lost = [
        f"{saved['samples'] - len(numbers):,} of {saved['samples']:,} samples failed in some variant, and are left "
        f"out of all. They may be the extreme ones. The first is sample {own['sample']} of {own['variant']}: "
        f"{own['error']} Repeating the command tries them again."
        for own in failures[:1]
    ]
    return replace(found, warnings=[*lost, *found.warnings, *study.sample_notes(said), *saved["notes"]])


def _sample(plan: StudyPlan, job: Job) -> bytes:
    scenario, _ = plan.sample(*job)
    return run_summary.of(pipeline.in_memory(scenario.writing(["residues"]))).packed()
