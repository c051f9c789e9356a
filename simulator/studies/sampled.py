"""A comparison over many samples. Every variant meets the draws that `nemsim stress` would give it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from simulator import pipeline
from simulator.batch import runs, sample_file
from simulator.batch.plan import BatchJob, Sample, StudyPlan
from simulator.batch.store import FolderKind, Store
from simulator.batch.workers import Advance
from simulator.errors import InputError
from simulator.results import provenance
from simulator.studies import entry, run_summary, sampling
from simulator.studies.comparison import INFO, TABLES, CompareOptions, Comparison, side_by_side
from simulator.studies.run_summary import RunSummary

SAMPLED = FolderKind("sampled comparison", [INFO], TABLES)


def run_all(plan: StudyPlan, samples: int, asked: CompareOptions, advance: Advance) -> Comparison:
    """Run whichever samples the folder lacks, and write the tables."""
    sampling.check_count("--samples", samples)
    out, workers = asked.out, asked.workers
    with runs.in_folder(plan, workers, out, SAMPLED) if out else runs.temporary(plan, workers) as batch:
        sampled = sampling.run_all(batch, _measure, ["residues"], samples, advance)
        failures = [
            {"variant": case, "sample": n, "error": why} for (case, n), why in sampled.failures.items()
        ]
        if len({failure["sample"] for failure in failures}) == samples:
            message = "No sample finished in every variant. Sample {sample} of {variant} failed: {error}"
            raise InputError(message.format(**failures[0]))
        built = {name: entry.built(sampled.entry, plan, name) for name in plan.cases}
        saved = asked.heading(plan.base.name) | {
            "samples": int(samples),
            "reused": sampled.reused,
            "entry": sampled.entry,
            "failures": failures,
            "notes": list(batch.notes()),
            "variants": {name: provenance.describe(scenario, [], [], {}) for name, scenario in built.items()},
        }
        saved = json.loads(json.dumps(saved, default=str))
        comparison = read(batch.store, saved)
        if out:
            asked.write(comparison, saved, out)
    return comparison


def read(store: Store, saved: Mapping[str, Any]) -> Comparison:
    """The comparison of the samples that finished in every variant."""
    failures = saved["failures"]
    numbers = sorted(set(range(1, saved["samples"] + 1)) - {failure["sample"] for failure in failures})
    said: dict[sampling.CaseSample, list[str]] = {}

    def samples() -> Iterator[dict[str, RunSummary]]:
        for number in numbers:
            sample = {
                name: store.read(BatchJob(name, number), run_summary.read) for name in saved["variants"]
            }
            said.update({(name, number): summary.warnings for name, summary in sample.items()})
            yield sample

    found = side_by_side(samples(), saved["variants"], saved)
    lost = [
        f"{saved['samples'] - len(numbers):,} of {saved['samples']:,} samples failed in some variant, and are left "
        f"out of all. They may be the extreme ones. The first is sample {first['sample']} of {first['variant']}: "
        f"{first['error']} Repeating the command tries them again."
        for first in failures[:1]
    ]
    return replace(found, warnings=[*lost, *found.warnings, *sampling.sample_notes(said), *saved["notes"]])


def _measure(sample: Sample, file: sample_file.Writer) -> dict[str, Any]:
    return run_summary.of(pipeline.in_memory(sample.scenario)).write(file)
