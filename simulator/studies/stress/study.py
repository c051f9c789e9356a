"""A stress study from end to end, and one of its samples in full."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simulator import pipeline
from simulator.batch import runs
from simulator.batch.plan import BatchJob, Changes, StudyPlan
from simulator.batch.runs import Batch
from simulator.batch.sample_file import File
from simulator.batch.store import FolderKind
from simulator.batch.workers import Advance, Workers, unreported
from simulator.errors import InputError, suggest
from simulator.hedging.books import checks, through_time
from simulator.hedging.books.through_time import DailyAmounts
from simulator.results import provenance
from simulator.results.output import STUDY, Output
from simulator.results.stored import Results
from simulator.results.writer import Format
from simulator.scenario.scenario import BASE
from simulator.studies import entry, sampling
from simulator.studies.sampling import Sampled, check_count
from simulator.studies.stress import sample, series, summary
from simulator.studies.stress.summary import Samples

STRESS = FolderKind("stress", [STUDY], (*summary.TABLES, "failures", "entry", *through_time.TABLES))


@dataclass(frozen=True)
class StressOptions:
    """How a study is to be run, and where it goes."""

    out: Path
    samples: int
    workers: Workers
    format: Format
    draw: pipeline.Draw | None


def run_one(plan: StudyPlan, case: str, number: int, asked: StressOptions) -> Results:
    """One sample in full detail, with entrants built as the whole study builds them."""
    if case not in plan.cases:
        raise InputError(f'--case: no case "{case}". {suggest(case, plan.cases, "The study has")}')
    check_count("--rerun", number)
    built: Changes = {}
    if any(entrant.mw is None for entrant in entry.candidates(plan.cases[case].scenario).values()):
        check_count("--samples", asked.samples)
        searched = StudyPlan({name: plan.cases[name] for name in (BASE, case)})
        with runs.temporary(searched, asked.workers) as batch:
            built = entry.building(entry.find(batch, range(1, asked.samples + 1)), plan, case)
    scenario = plan.sample(BatchJob(case, number, built)).scenario
    name = f"{scenario.name}, sample {number}" + ("" if case == BASE else f" of {case}")
    with threadpool_limits(1):
        return pipeline.publish(replace(scenario, name=name), asked.out, asked.format, asked.draw)


def run_all(
    plan: StudyPlan, asked: StressOptions, command: Sequence[str], advance: Advance = unreported
) -> Results:
    """Run whichever samples the folder lacks, and write the tables."""
    check_count("--samples", asked.samples)
    with runs.in_folder(plan, asked.workers, asked.out, STRESS) as batch:
        measure = partial(sample.measure, plan.base.spec)
        sampled = sampling.run_all(batch, measure, sample.TABLES, asked.samples, advance)
        results = _write(batch, _describe(plan, sampled, asked, command), sampled, asked.format)
        if asked.draw:
            asked.draw(asked.out)
    return results


def _describe(
    plan: StudyPlan, sampled: Sampled, asked: StressOptions, command: Sequence[str]
) -> dict[str, Any]:
    spec, out = plan.base.spec, asked.out
    as_a_run = provenance.describe(entry.built(sampled.entry, plan, BASE), [], [], {})
    return {
        **{key: value for key, value in as_a_run.items() if key not in ("solver", "tables", "warnings")},
        "samples": int(asked.samples),
        "cases": list(plan.cases),
        "level": spec.stress.level,
        "participants": list(spec.stress.participants) or checks.holders(spec.contracts, spec),
        "command": list(command),
        "folder": str(out if out.name not in ("", "..") else out.resolve()),
        "reused": sampled.reused,
        "failed": len(sampled.failures),
        "entry_options": {
            case: _entry_options(plan, sampled.entry, case, asked.samples) for case in plan.cases
        },
    }


def _entry_options(plan: StudyPlan, entered: entry.Rows, case: str, samples: int) -> list[str]:
    """What makes a rerun build what the study built. `--set` cannot reach an entrant that only a case has."""
    sizes = entry.sizes_in(entered, plan, case)
    if sizes.keys() - plan.base.spec.entrants.keys():
        return ["--samples", str(samples)]
    return [word for name, mw in sizes.items() for word in ("--set", f"entrants.{name}.mw={mw}")]


def _write(batch: Batch, info: dict[str, Any], sampled: Sampled, format: Format) -> Results:
    def read(file: File) -> tuple[sample.Facts, DailyAmounts | None]:
        return sample.read_facts(file), series.read_history(file, info["participants"])

    cases, histories, said = [], {}, dict[sampling.CaseSample, list[str]]()
    for case in info["cases"]:
        numbers = (n for n in range(1, info["samples"] + 1) if (case, n) not in sampled.failures)
        kept = {n: batch.store.read(BatchJob(case, n), read) for n in numbers}
        cases.append(Samples(case, {n: facts for n, (facts, _) in kept.items()}))
        histories[case] = {n: days for n, (_, days) in kept.items() if days}
        said |= {(case, n): facts.warnings for n, (facts, _) in kept.items()}
    with closing(Output(batch.store.folder, format)) as output:
        summary.write(output, cases, info)
        through_time.write(output, histories, info)
        rows = [
            {"case": case, "sample": n, "error": error, "command": summary.rerun_command(info, case, n)}
            for (case, n), error in sampled.failures.items()
        ]
        output.add("failures", rows)
        if sampled.entry:
            output.add("entry", sampled.entry)
        warnings = [
            *failure_note(info),
            *summary.notes(cases, info["level"]),
            *entry.notes(sampled.entry, info["samples"]),
            *sampling.sample_notes(said),
            *batch.notes(),
        ]
        return output.finish(STUDY, {**info, "warnings": warnings})


def failure_note(info: Mapping[str, Any]) -> Iterator[str]:
    """Failures are rarely a fair draw of the samples."""
    if info["failed"]:
        yield (
            f"{info['failed']:,} of {info['samples'] * len(info['cases']):,} samples failed, and the figures leave "
            "them out. They may be the extreme ones. See the failures table; repeating the command tries them again."
        )
