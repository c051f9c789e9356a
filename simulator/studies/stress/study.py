"""A stress study from end to end, and one of its samples in full."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simulator import pipeline
from simulator.batch import fingerprint
from simulator.batch.plan import StudyPlan
from simulator.errors import InputError, listed, suggest
from simulator.hedging.books import checks, through_time
from simulator.results import folder as folders
from simulator.results import provenance
from simulator.results.disk import sole_writer
from simulator.results.output import STUDY, Output
from simulator.results.stored import Results
from simulator.results.writer import Format
from simulator.scenario.scenario import BASE
from simulator.studies import entry
from simulator.studies.processes import cores
from simulator.studies.stress import cluster, local, summary
from simulator.studies.stress.sample import Job, Runner
from simulator.studies.stress.store import STRESS, Store
from simulator.studies.stress.summary import Samples

MOST_SAMPLES = 100_000


@dataclass(frozen=True)
class Filled:
    """What came of running a folder's missing samples."""

    plan: StudyPlan  # With its entrants built.
    entry: entry.Rows
    reused: int
    failures: dict[Job, str]


@contextmanager
def runner(workers: int | None, scheduler: str | None = None) -> Iterator[Runner]:
    """Local processes, or a Dask scheduler's workers."""
    if scheduler:
        with cluster.connected(scheduler) as client:
            yield partial(cluster.outcomes, client)
    else:
        with closing(local.Crew(workers or cores())) as crew:
            yield crew.outcomes


def with_entry(
    plan: StudyPlan, case: str, samples: int, workers: int | None, scheduler: str | None
) -> StudyPlan:
    """The plan with a case's entrants built, as a study of so many samples builds them."""
    if case not in plan.cases:
        raise InputError(f'--case: no case "{case}". {suggest(case, plan.cases, "The study has")}')
    if all(own.mw is not None for own in entry.candidates(plan.cases[case].scenario).values()):
        return plan
    check_count("--samples", samples)
    plan = replace(plan, cases={name: plan.cases[name] for name in (BASE, case)})
    with runner(workers, scheduler) as run:
        return plan.building(entry.sizes_of(entry.find(plan, range(1, samples + 1), run), plan))


def run_one(
    plan: StudyPlan, case: str, sample: int, out: Path, format: Format, draw: pipeline.Draw | None
) -> Results:
    """One sample in full detail, of a plan `with_entry`."""
    check_count("--rerun", sample)
    scenario, _ = plan.sample(case, sample)
    name = f"{scenario.name}, sample {sample}" + ("" if case == BASE else f" of {case}")
    with threadpool_limits(1):
        return pipeline.publish(replace(scenario, name=name), out, format, draw)


def run_all(
    plan: StudyPlan, samples: int, out: Path, workers: int | None, scheduler: str | None, format: Format,
    draw: pipeline.Draw | None, command: Sequence[str], advance: Callable[[int], None] = lambda _: None,
) -> Results:  # fmt: skip
    """Run whichever samples the folder lacks, and write the tables."""
    check_count("--samples", samples)
    folders.refuse_foreign(out, STRESS.name)
    store = Store(out, list(plan.cases))
    with runner(workers, scheduler) as run, sole_writer(out):
        filled = fill(store, plan, samples, run, advance)
        with store.ending():
            results = _write(store, _describe(filled, samples, out, command), filled, format)
            if draw:
                draw(out)
    return results


def fill(store: Store, plan: StudyPlan, samples: int, run: Runner, advance: Callable[[int], None]) -> Filled:
    """Find how much plant enters, and run the missing samples."""
    jobs, failures = [(case, n) for n in range(1, samples + 1) for case in plan.cases], dict[Job, str]()
    store.begin(fingerprint.of(plan))
    entered = entry.find(plan, range(1, samples + 1), run, store.trials)
    store.build(sizes := entry.sizes_of(entered, plan))
    plan, missing = plan.building(sizes), [job for job in jobs if not store.has(job)]
    advance(len(jobs) - len(missing))
    with closing(run(plan, missing)) as outcomes:
        for outcome in outcomes:
            if outcome.error:
                failures[outcome.job] = outcome.error
            else:
                store.save(outcome.job, outcome.file)
            advance(1)
    return Filled(plan, entered, len(jobs) - len(missing), {j: failures[j] for j in jobs if j in failures})


def reuse_note(plan: StudyPlan, reused: int) -> Iterator[str]:
    """What the check on a resumed study cannot see."""
    if reused and (names := fingerprint.strategies(plan) | fingerprint.rules(plan)):
        yield (
            f"{reused:,} saved sample(s) were reused. The code of {listed(names)} and the values that it names are "
            "unchanged, but nemsim cannot see a file or anything else that such code reads as it runs. "
            "If such a thing has changed, give --out a new folder."
        )


def check_count(option: str, count: int) -> None:
    """Refuse a number of samples that cannot be run."""
    if not isinstance(count, Integral) or not 1 <= count <= MOST_SAMPLES:
        raise InputError(f"{option} must be a whole number from 1 to {MOST_SAMPLES:,}.")


def _describe(filled: Filled, samples: int, out: Path, command: Sequence[str]) -> dict[str, Any]:
    plan = filled.plan
    spec, as_a_run = plan.base.spec, provenance.describe(plan.built(BASE), [], [], {})
    return {
        **{key: value for key, value in as_a_run.items() if key not in ("solver", "tables", "warnings")},
        "samples": int(samples),
        "cases": list(plan.cases),
        "level": spec.stress.level,
        "participants": list(spec.stress.participants) or checks.holders(spec.contracts, spec),
        "command": list(command),
        "folder": str(out if out.name not in ("", "..") else out.resolve()),
        "reused": filled.reused,
        "failed": len(filled.failures),
        "entry_options": {case: _entry_options(plan, case, samples) for case in plan.cases},
    }


def _entry_options(plan: StudyPlan, case: str, samples: int) -> list[str]:
    """What makes a rerun build what the study built. `--set` cannot reach an entrant that only a case has."""
    built = plan.cases[case].entry.get("entrants", {})
    if built.keys() - plan.base.spec.entrants.keys():
        return ["--samples", str(samples)]
    return [word for name, own in built.items() for word in ("--set", f"entrants.{name}.mw={own['mw']}")]


def _write(store: Store, info: dict[str, Any], filled: Filled, format: Format) -> Results:
    numbers, failures = range(1, info["samples"] + 1), filled.failures
    cases = [
        Samples(case, {n: store.facts((case, n)) for n in numbers if (case, n) not in failures})
        for case in info["cases"]
    ]
    with closing(Output(store.folder, format)) as output:
        summary.write(output, cases, info)
        histories = {
            own.case: {
                n: days for n in own.facts if (days := store.history((own.case, n), info["participants"]))
            }
            for own in cases
        }
        through_time.write(output, histories, info)
        rows = [
            {"case": case, "sample": n, "error": error, "command": summary.rerun_command(info, case, n)}
            for (case, n), error in failures.items()
        ]
        output.add("failures", rows)
        if filled.entry:
            output.add("entry", filled.entry)
        said = {(own.case, n): facts.warnings for own in cases for n, facts in own.facts.items()}
        warnings = [
            *failure_note(info), *summary.notes(cases, info["level"]), *entry.notes(filled.entry, len(numbers)),
            *sample_notes(said), *reuse_note(filled.plan, filled.reused),
        ]  # fmt: skip
        return output.finish(STUDY, {**info, "warnings": warnings})


def failure_note(info: Mapping[str, Any]) -> Iterator[str]:
    """Failures are rarely a fair draw of the samples."""
    if info["failed"]:
        yield (
            f"{info['failed']:,} of {info['samples'] * len(info['cases']):,} samples failed, and the figures leave "
            "them out. They may be the extreme ones. See the failures table; repeating the command tries them again."
        )


def sample_notes(said: Mapping[Job, Sequence[str]]) -> Iterator[str]:
    """The runs' own notes. Those that differ only in their particulars are given once."""
    first: dict[str, tuple[str, str, int]] = {}
    counts: Counter[str] = Counter()
    for (case, number), texts in said.items():
        for topic, text in {re.sub(r"[\d,.]+|first \S+", "", text): text for text in texts}.items():
            first.setdefault(topic, (text, case, number))
            counts[topic] += 1
    for topic, (text, case, number) in first.items():
        yield (
            text
            if counts[topic] == len(said)
            else f"In {counts[topic]:,} samples, such as {number} of {case}: {text}"
        )
