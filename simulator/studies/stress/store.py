"""A study's folder, which fills a sample at a time and looks finished only when it is."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from simulator.errors import InputError, Problem, listed
from simulator.hedging.books import through_time
from simulator.hedging.books.spot import Spot
from simulator.hedging.books.through_time import History
from simulator.hedging.contracts.payoffs import Series
from simulator.results import folder as folders
from simulator.results.disk import write_whole
from simulator.results.output import STUDY
from simulator.studies.stress import sample
from simulator.studies.stress.fingerprint import VERSION
from simulator.studies.stress.sample import Facts, Job

KIND = "stress"
PARTS, FINGERPRINT, UNFINISHED = "parts", "fingerprint.json", "UNFINISHED.txt"
TABLES = (
    "samples", "risk", "worst", "outlook", "fair_values", "sample_markets", "sample_contracts", "draws", "failures",
    *through_time.TABLES,
)  # fmt: skip
DAMAGE = (OSError, pa.ArrowException, ValueError, KeyError, TypeError)


class Store:
    """The saved samples of some cases."""

    def __init__(self, folder: Path, cases: Sequence[str]) -> None:
        self.folder, self._numbers = folder, {case: number for number, case in enumerate(cases)}

    def begin(self, fingerprint: Mapping[str, str]) -> None:
        """Start a study or take one up again, and withdraw the tables that it last ended with."""
        folders.refuse_foreign(self.folder, KIND)
        parts = self.folder / PARTS
        if any(parts.glob("*.parquet")):
            self._refuse_if_changed(fingerprint)
        if folders.kind_of(self.folder) is None:
            self.folder.mkdir(parents=True, exist_ok=True)
            folders.mark(self.folder, KIND)
        write_whole(self.folder / UNFINISHED, "This study is unfinished. Repeat its command to resume it.\n")
        self.withdraw()
        write_whole(parts / FINGERPRINT, json.dumps(fingerprint, indent=1).encode())

    def withdraw(self) -> None:
        """Remove all but the samples."""
        stale = [
            STUDY,
            folders.PAGE,
            *(f"{name}.{suffix}" for name in TABLES for suffix in ("csv", "parquet")),
        ]
        halves = [*self.folder.glob(".*.partial"), *self.folder.glob(f"{PARTS}/.*.partial")]
        for path in (*(self.folder / name for name in stale), *halves):
            path.unlink(missing_ok=True)

    def end(self) -> None:
        """The tables and the report are written."""
        (self.folder / UNFINISHED).unlink(missing_ok=True)

    def _refuse_if_changed(self, fingerprint: Mapping[str, str]) -> None:
        try:
            earlier = dict(json.loads((self.folder / PARTS / FINGERPRINT).read_bytes()))
            changed = [part for part in fingerprint if earlier.get(part) != fingerprint[part]]
        except DAMAGE:
            changed = ["the folder's record of it"]
        if VERSION in changed:  # Which also changes how the rest is recorded.
            message = f"{VERSION} has changed since these samples were run. Give --out a new folder."
            raise InputError(Problem(message, str(self.folder)))
        if changed:
            message = (
                f"the scenario has changed since these samples were run ({listed(changed)}). "
                "Undo the change to resume, or give --out a new folder."
            )
            raise InputError(Problem(message, str(self.folder)))

    def path(self, job: Job) -> Path:
        """Where a sample is kept."""
        return self.folder / PARTS / f"case-{self._numbers[job[0]]}-sample-{job[1]}.parquet"

    def has(self, job: Job) -> bool:
        """Whether a sample is saved and can be read."""
        try:
            sample.read_facts(self.path(job))
        except DAMAGE:
            return False
        return True

    def save(self, job: Job, file: bytes) -> None:
        """Keep a sample, whole or not at all."""
        write_whole(self.path(job), file)

    def facts(self, job: Job) -> Facts:
        """A sample's totals."""
        with self._reading(job) as path:
            return sample.read_facts(path)

    def spot(self, job: Job, wanted: Collection[Series]) -> Spot:
        """A sample's intervals."""
        with self._reading(job) as path:
            return sample.read_spot(path, wanted)

    def history(self, job: Job, participants: Collection[str]) -> History | None:
        """Some participants' days in a sample, unless an earlier version saved it."""
        with self._reading(job) as path:
            return sample.read_history(path, participants)

    @contextmanager
    def _reading(self, job: Job) -> Iterator[Path]:
        try:
            yield self.path(job)
        except DAMAGE:
            message = (
                "this sample is missing or damaged. Delete it if it is there, and repeat the stress command."
            )
            raise InputError(Problem(message, str(self.path(job)))) from None
