"""Every sample of every case, with entrants built: what a stress study and a sampled comparison share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from simulator.batch.plan import BatchJob
from simulator.batch.runs import Batch, Measure
from simulator.batch.workers import Advance
from simulator.errors import InputError
from simulator.studies import entry

MOST_SAMPLES = 100_000
CaseSample = tuple[str, int]


@dataclass(frozen=True)
class Sampled:
    """What came of running the samples that a batch lacked."""

    entry: entry.Rows
    reused: int
    failures: dict[CaseSample, str]


def run_all(batch: Batch, measure: Measure, tables: Sequence[str], samples: int, advance: Advance) -> Sampled:
    """Find how much plant enters, and run the samples with these per-interval tables."""
    numbers = range(1, samples + 1)
    entered = entry.find(batch, numbers)
    changes = {
        case: {**entry.building(entered, batch.plan, case), "tables": list(tables)}
        for case in batch.plan.cases
    }
    jobs = [BatchJob(case, number, changes[case]) for number in numbers for case in changes]
    failed = {(job.case, job.sample): finished.reason for job, finished in batch.run(measure, jobs, advance)}
    in_order = {key: failed[key] for job in jobs if (key := (job.case, job.sample)) in failed}
    return Sampled(entered, sum(not job.trial for job in batch.reused), in_order)


def check_count(option: str, count: int) -> None:
    """Refuse a number of samples that cannot be run."""
    if not isinstance(count, Integral) or not 1 <= count <= MOST_SAMPLES:
        raise InputError(f"{option} must be a whole number from 1 to {MOST_SAMPLES:,}.")


def sample_notes(said: Mapping[CaseSample, Sequence[str]]) -> Iterator[str]:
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
