"""A study's folder, which fills a sample at a time and looks finished only when it is."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from simulator.batch.fingerprint import VERSION
from simulator.errors import InputError, Problem, listed
from simulator.hedging.books import through_time
from simulator.hedging.books.spot import Spot
from simulator.hedging.books.through_time import DailyAmounts
from simulator.hedging.contracts.payoffs import Series
from simulator.results import folder as folders
from simulator.results.disk import write_whole
from simulator.results.output import STUDY
from simulator.studies.stress import sample, series
from simulator.studies.stress.sample import Job

PARTS, FINGERPRINT, UNFINISHED = "parts", "fingerprint.json", "UNFINISHED.txt"
TRIALS, BUILT = "entry-trials.json", "entry.json"
TABLES = (
    "samples", "risk", "worst", "outlook", "fair_values", "sample_markets", "sample_contracts", "draws", "failures",
    "entry", *through_time.TABLES,
)  # fmt: skip
DAMAGE = (OSError, pa.ArrowException, ValueError, KeyError, TypeError)


class Kind(NamedTuple):
    """What a folder of samples is for."""

    name: str
    command: str
    info: str  # The JSON file that says that it is finished.
    tables: Sequence[str]
    read: Callable[[Path], Any]  # A sample's totals.


STRESS = Kind("stress", "stress", STUDY, TABLES, sample.read_facts)


class Store:
    """The saved samples of some cases."""

    def __init__(self, folder: Path, cases: Sequence[str], kind: Kind = STRESS) -> None:
        self.kind, self.trials = kind, folder / PARTS / TRIALS
        self.folder, self._numbers = folder, {case: number for number, case in enumerate(cases)}

    def begin(self, fingerprint: Mapping[str, str]) -> None:
        """Start a study or take one up again, and withdraw the tables that it last ended with."""
        folders.refuse_foreign(self.folder, self.kind.name)
        parts = self.folder / PARTS
        if any(parts.glob("*.parquet")) or self.trials.exists():
            self._refuse_if_changed(fingerprint)
        if folders.kind_of(self.folder) is None:
            self.folder.mkdir(parents=True, exist_ok=True)
            folders.mark(self.folder, self.kind.name)
        write_whole(self.folder / UNFINISHED, "This study is unfinished. Repeat its command to resume it.\n")
        self.withdraw()
        write_whole(parts / FINGERPRINT, json.dumps(fingerprint, indent=1).encode())

    def withdraw(self) -> None:
        """Remove all but the samples."""
        stale = [
            self.kind.info,
            folders.PAGE,
            *(f"{name}.{suffix}" for name in self.kind.tables for suffix in ("csv", "parquet")),
        ]
        halves = [*self.folder.glob(".*.partial"), *self.folder.glob(f"{PARTS}/.*.partial")]
        for path in (*(self.folder / name for name in stale), *halves):
            path.unlink(missing_ok=True)

    def build(self, sizes: Mapping[str, Mapping[str, float]]) -> None:
        """Drop the samples of each case that were run with other MW of entrants than these."""
        if not any(sizes.values()):
            return
        earlier, path = {}, self.folder / PARTS / BUILT
        with suppress(*DAMAGE):
            earlier = dict(json.loads(path.read_bytes()))
        for case in (case for case, own in sizes.items() if earlier.get(case) != own):
            for stale in path.parent.glob(f"case-{self._numbers[case]}-sample-*.parquet"):
                stale.unlink()
        write_whole(path, json.dumps(sizes, indent=1))

    @contextmanager
    def ending(self) -> Iterator[None]:
        """For writing the tables and the report, all of them or none."""
        try:
            yield
        except BaseException:
            self.withdraw()
            raise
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
            self.kind.read(self.path(job))
        except DAMAGE:
            return False
        return True

    def save(self, job: Job, file: bytes) -> None:
        """Keep a sample, whole or not at all."""
        write_whole(self.path(job), file)

    def facts(self, job: Job) -> Any:
        """A sample's totals."""
        with self._reading(job) as path:
            return self.kind.read(path)

    def spot(self, job: Job, wanted: Collection[Series]) -> Spot:
        """A sample's intervals."""
        with self._reading(job) as path:
            return series.read_spot(path, wanted)

    def history(self, job: Job, participants: Collection[str]) -> DailyAmounts | None:
        """Some participants' days in a sample, unless an earlier version saved it."""
        with self._reading(job) as path:
            return series.read_history(path, participants)

    @contextmanager
    def _reading(self, job: Job) -> Iterator[Path]:
        try:
            yield self.path(job)
        except DAMAGE:
            again = f"repeat the {self.kind.command} command"
            message = f"this sample is missing or damaged. Delete it if it is there, and {again}."
            raise InputError(Problem(message, str(self.path(job)))) from None
