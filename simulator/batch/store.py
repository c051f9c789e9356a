"""A folder that fills a run at a time, resumes only under the same inputs, and looks finished only when it is."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from simulator.batch import fingerprint, sample_file
from simulator.batch.plan import BatchJob
from simulator.errors import InputError, Problem, listed
from simulator.results import folder as folders
from simulator.results.disk import sole_writer, write_whole

PARTS, FINGERPRINT, UNFINISHED = "parts", "fingerprint.json", "UNFINISHED.txt"
CHANGES = "changes"
"""The note in which a run's file has a digest of its job's changes."""
EARLIER_TRIALS = (f"{PARTS}/entry-trials.json", "runs/*.json")
"""Where earlier releases kept the runs of a search."""
DAMAGE = (OSError, pa.ArrowException, ValueError, KeyError, TypeError)
Contents = TypeVar("Contents")
log = logging.getLogger(__name__)


class FolderKind(NamedTuple):
    """What a study writes beside its runs."""

    name: str
    files: Sequence[str]  # First comes the JSON file that says that it is finished.
    tables: Sequence[str]


class Store:
    """The kept runs of some cases."""

    def __init__(self, folder: Path, cases: Sequence[str]) -> None:
        self.folder, self.parts = folder, folder / PARTS
        self._numbers = {case: number for number, case in enumerate(cases)}

    @contextmanager
    def filling(self, kind: FolderKind, digests: Mapping[str, str]) -> Iterator[None]:
        """Start a study or take one up again. The block writes the tables and the report, all of them or none."""
        with sole_writer(self.folder):
            folders.refuse_foreign(self.folder, kind.name)
            kept = sum(1 for _ in self.parts.rglob("*.parquet"))
            if kept or any(any(self.folder.glob(pattern)) for pattern in EARLIER_TRIALS):
                self._refuse_if_changed(digests)
                log.info("Resuming from the %s run(s) kept in %s.", f"{kept:,}", self.folder)
            if folders.kind_of(self.folder) is None:
                folders.mark(self.folder, kind.name)
            write_whole(self.folder / UNFINISHED, "This is unfinished. Repeat its command to resume it.\n")
            self._withdraw(kind)
            write_whole(self.parts / FINGERPRINT, json.dumps(digests, indent=1))
            try:
                yield
            except BaseException as error:
                self._withdraw(kind)
                if isinstance(error, KeyboardInterrupt):
                    log.info("Stopped. Finished runs are kept in %s: repeat the command.", self.folder)
                raise
            (self.folder / UNFINISHED).unlink(missing_ok=True)

    def _withdraw(self, kind: FolderKind) -> None:
        """Remove all that nemsim wrote but the runs."""
        tables = (f"{name}.{suffix}" for name in kind.tables for suffix in ("csv", "parquet"))
        stale = [self.folder / name for name in (*kind.files, folders.PAGE, *tables)]
        for path in (*stale, *self.folder.glob(".*.partial"), *self.parts.rglob(".*.partial")):
            path.unlink(missing_ok=True)

    def _refuse_if_changed(self, digests: Mapping[str, str]) -> None:
        try:
            earlier = dict(json.loads((self.parts / FINGERPRINT).read_bytes()))
            changed = [part for part in digests if earlier.get(part) != digests[part]]
        except DAMAGE:  # An earlier release's calibration has no parts at all.
            changed = ["the folder's record of it" if self.parts.exists() else fingerprint.VERSION]
        if fingerprint.VERSION in changed:  # Which also changes how the rest is recorded.
            message = (
                f"{fingerprint.VERSION} has changed since these runs were made. Give --out a new folder."
            )
            raise InputError(Problem(message, str(self.folder)))
        if changed:
            message = (
                f"the scenario has changed since these runs were made ({listed(changed)}). "
                "Undo the change to resume, or give --out a new folder."
            )
            raise InputError(Problem(message, str(self.folder)))

    def path(self, job: BatchJob) -> Path:
        """Where a job's run is kept. A case has one file for each sample, and any number for trials."""
        name = f"case-{self._numbers[job.case]}-sample-{job.sample}"
        if not job.trial:
            return self.parts / f"{name}.parquet"
        return self.parts / "trials" / f"{name}-{fingerprint.digest([job.trial, job.changes])[:20]}.parquet"

    def has(self, job: BatchJob) -> bool:
        """Whether a run is kept, is undamaged, and was made with this job's changes."""
        try:
            with sample_file.opened(self.path(job)) as file:
                for group in range(file.num_row_groups):
                    file.read_row_group(group, use_threads=False)
                return sample_file.note(file, CHANGES) == fingerprint.digest(job.changes)
        except DAMAGE:
            return False

    def save(self, job: BatchJob, file: bytes) -> None:
        """Keep a run, whole or not at all."""
        write_whole(self.path(job), file)

    def read(self, job: BatchJob, reader: Callable[..., Contents], *arguments: Any) -> Contents:
        """What a reader makes of a run's file."""
        try:
            with sample_file.opened(self.path(job)) as file:
                return reader(file, *arguments)
        except DAMAGE:
            message = "this run is missing or damaged. Repeat the command that made the folder."
            raise InputError(Problem(message, str(self.path(job)))) from None
