"""Run these jobs, keep each result, and skip those that are already kept."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from simulator.batch import fingerprint, sample_file
from simulator.batch.plan import BatchJob, Sample, StudyPlan
from simulator.batch.store import CHANGES, FolderKind, Store
from simulator.batch.tasks import Executor, Finished
from simulator.batch.workers import Advance, Workers, unreported
from simulator.errors import listed
from simulator.results import folder as folders

Measure = Callable[[Sample, sample_file.Writer], Mapping[str, Any]]
"""Runs a sample's scenario, adds any series to its file, and returns the file's notes."""


class Batch:
    """A plan's runs, an executor to do them, and a store to keep them."""

    def __init__(self, plan: StudyPlan, store: Store, execute: Executor) -> None:
        self.plan, self.store, self.execute = plan, store, execute
        self.reused: list[BatchJob] = []  # Those that an earlier command ran.
        self._trials_kept: set[Path] = set()

    def run(
        self, measure: Measure, jobs: Sequence[BatchJob], advance: Advance = unreported
    ) -> Iterator[tuple[BatchJob, Finished]]:
        """Run and keep the jobs that the store lacks. Yields those that fail."""
        missing = []
        for job in jobs:
            if self.store.path(job) in self._trials_kept:
                continue
            if self.store.has(job):
                self.reused.append(job)
            else:
                missing.append(job)
        advance(len(jobs) - len(missing))
        if not missing:
            return
        for finished in self.execute(partial(_run_job, self.plan, measure), [(job,) for job in missing]):
            if finished.error:
                yield missing[finished.task], finished
            else:
                self.store.save(missing[finished.task], finished.value)
            advance(1)

    def trials(
        self, measure: Measure, jobs: Sequence[BatchJob], key: str, advance: Advance = unreported
    ) -> list[Any]:
        """One note from each of a search's runs, in order. It cannot go on if any fails."""
        for job, finished in self.run(measure, jobs, advance):
            which = f"sample {job.sample} of {job.case}" if job.sample else job.case
            finished.required(f"{job.trial}, {which}")
        self._trials_kept.update(map(self.store.path, jobs))
        return [self.store.read(job, sample_file.note, key) for job in jobs]

    def notes(self) -> Iterator[str]:
        """What the check on a resumed study cannot see."""
        if self.reused and (names := fingerprint.strategies(self.plan) | fingerprint.rules(self.plan)):
            yield (
                f"{len(self.reused):,} saved run(s) were reused. The code of {listed(names)} and the values that it "
                "names are unchanged, but nemsim cannot see a file or anything else that such code reads as it runs. "
                "If such a thing has changed, give --out a new folder."
            )


@contextmanager
def in_folder(plan: StudyPlan, workers: Workers, out: Path, kind: FolderKind) -> Iterator[Batch]:
    """A batch that resumes from `out`, and marks it finished when the block ends without an error."""
    folders.refuse_foreign(out, kind.name)
    store = Store(out, list(plan.cases))
    with workers.started() as execute, store.filling(kind, fingerprint.of(plan)):
        yield Batch(plan, store, execute)


@contextmanager
def temporary(plan: StudyPlan, workers: Workers) -> Iterator[Batch]:
    """A batch whose runs are kept only until the block ends."""
    with workers.started() as execute, tempfile.TemporaryDirectory(prefix="nemsim-") as folder:
        yield Batch(plan, Store(Path(folder), list(plan.cases)), execute)


def _run_job(plan: StudyPlan, measure: Measure, job: BatchJob) -> bytes:
    file = sample_file.Writer()
    notes = measure(plan.sample(job), file)
    return file.finish({**notes, CHANGES: fingerprint.digest(job.changes)})
