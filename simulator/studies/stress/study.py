"""A stress study from end to end, and one of its samples in full."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simulator import pipeline
from simulator.errors import InputError, listed, suggest
from simulator.hedging.books import checks, through_time
from simulator.results import folder as folders
from simulator.results import provenance
from simulator.results.disk import sole_writer
from simulator.results.output import STUDY, Output
from simulator.results.stored import Results
from simulator.results.writer import Format
from simulator.scenario.scenario import BASE
from simulator.studies.processes import cores
from simulator.studies.stress import cluster, fingerprint, local, summary
from simulator.studies.stress.plan import Plan
from simulator.studies.stress.sample import Job
from simulator.studies.stress.store import KIND, Store
from simulator.studies.stress.summary import Samples

MOST_SAMPLES = 100_000


def run_one(
    plan: Plan, case: str, sample: int, out: Path, format: Format, draw: pipeline.Draw | None
) -> Results:
    """One sample in full detail."""
    _check_count("--rerun", sample)
    if case not in plan.cases:
        raise InputError(f'--case: no case "{case}". {suggest(case, plan.cases, "The study has")}')
    scenario, _ = plan.sample(case, sample)
    name = f"{scenario.name}, sample {sample}" + ("" if case == BASE else f" of {case}")
    with threadpool_limits(1):
        return pipeline.publish(replace(scenario, name=name), out, format, draw)


def run_all(
    plan: Plan, samples: int, out: Path, workers: int | None, scheduler: str | None, format: Format,
    draw: pipeline.Draw | None, command: Sequence[str], advance: Callable[[int], None] = lambda _: None,
) -> Results:  # fmt: skip
    """Run whichever samples the folder lacks, and write the tables."""
    _check_count("--samples", samples)
    folders.refuse_foreign(out, KIND)
    store = Store(out, list(plan.cases))
    with cluster.connected(scheduler) if scheduler else nullcontext() as client, sole_writer(out):
        run = (
            partial(cluster.outcomes, client)
            if client
            else partial(local.outcomes, workers=workers or cores())
        )
        reused, failures = _fill(store, plan, samples, run, advance)
        info = _describe(plan, samples, out, command) | {"reused": reused, "failed": len(failures)}
        try:
            results = _write(store, info, failures, format, _reuse_note(plan, reused))
            if draw:
                draw(out)
        except BaseException:
            store.withdraw()
            raise
        store.end()
    return results


def _fill(
    store: Store, plan: Plan, samples: int, run: Callable[..., Any], advance: Callable[[int], None],
) -> tuple[int, dict[Job, str]]:  # fmt: skip
    """Run the missing samples. Returns how many were there already, and why any failed."""
    jobs, failures = [(case, n) for n in range(1, samples + 1) for case in plan.cases], dict[Job, str]()
    store.begin(fingerprint.of(plan))
    missing = [job for job in jobs if not store.has(job)]
    advance(len(jobs) - len(missing))
    with closing(run(plan, missing)) as outcomes:
        for outcome in outcomes:
            if outcome.error:
                failures[outcome.job] = outcome.error
            else:
                store.save(outcome.job, outcome.file)
            advance(1)
    return len(jobs) - len(missing), {job: failures[job] for job in jobs if job in failures}


def _reuse_note(plan: Plan, reused: int) -> Iterator[str]:
    if reused and (names := fingerprint.strategies(plan)):
        yield (
            f"{reused:,} saved sample(s) were reused. The code of {listed(names)} and the values that it names are "
            "unchanged, but nemsim cannot see a file or anything else that a strategy reads as it runs. "
            "If such a thing has changed, give --out a new folder."
        )


def _check_count(option: str, count: int) -> None:
    if not isinstance(count, Integral) or not 1 <= count <= MOST_SAMPLES:
        raise InputError(f"{option} must be a whole number from 1 to {MOST_SAMPLES:,}.")


def _describe(plan: Plan, samples: int, out: Path, command: Sequence[str]) -> dict[str, Any]:
    spec, as_a_run = plan.base.spec, provenance.describe(plan.base, [], [], {})
    return {
        **{key: value for key, value in as_a_run.items() if key not in ("solver", "tables", "warnings")},
        "samples": int(samples),
        "cases": list(plan.cases),
        "level": spec.stress.level,
        "participants": list(spec.stress.participants) or checks.holders(spec.contracts, spec),
        "command": list(command),
        "folder": str(out if out.name not in ("", "..") else out.resolve()),
    }


def _write(
    store: Store, info: dict[str, Any], failures: Mapping[Job, str], format: Format, notes: Iterable[str]
) -> Results:
    numbers = range(1, info["samples"] + 1)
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
        warnings = [*failure_note(info), *summary.notes(cases, info["level"]), *_sample_notes(cases), *notes]
        return output.finish(STUDY, {**info, "warnings": warnings})


def failure_note(info: Mapping[str, Any]) -> Iterator[str]:
    """Failures are rarely a fair draw of the samples."""
    if info["failed"]:
        yield (
            f"{info['failed']:,} of {info['samples'] * len(info['cases']):,} samples failed, and the figures leave "
            "them out. They may be the extreme ones. See the failures table; repeating the command tries them again."
        )


def _sample_notes(cases: Sequence[Samples]) -> Iterator[str]:
    """The runs' own notes. Those that differ only in their particulars are given once."""
    first: dict[str, tuple[str, str, int]] = {}
    counts: Counter[str] = Counter()
    for own in cases:
        for number, facts in own.facts.items():
            for topic, text in {
                re.sub(r"[\d,.]+|first \S+", "", text): text for text in facts.warnings
            }.items():
                first.setdefault(topic, (text, own.case, number))
                counts[topic] += 1
    total = sum(len(own.facts) for own in cases)
    for topic, (text, case, number) in first.items():
        yield (
            text
            if counts[topic] == total
            else f"In {counts[topic]:,} samples, such as {number} of {case}: {text}"
        )
