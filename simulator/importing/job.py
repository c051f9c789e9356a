"""What the parts of one import share."""

from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulator.importing.account import Choices
from simulator.importing.days import SLOTS, Period
from simulator.importing.output import SeriesFile, TableWriter
from simulator.importing.register import Register
from simulator.importing.sources import Sources


@dataclass(frozen=True)
class Job:
    sources: Sources
    register: Register
    period: Period
    regions: list[str]
    folder: Path
    open_files: ExitStack

    @property
    def choices(self) -> Choices:
        return self.sources.choices

    def table(self, name: str) -> TableWriter:
        """A long table of the scenario's."""
        return self.open_files.enter_context(closing(TableWriter(self._path(name, bulky=True))))

    def series(self, name: str, absent: float = np.nan, bulky: bool = True) -> SeriesFile:
        """A table with a column for each series."""
        return SeriesFile(self._path(name, bulky), self.sources.shelf, absent)

    def _path(self, name: str, bulky: bool) -> Path:
        """Bulky tables are Parquet once there is more than a day of them."""
        suffix = self.choices.format or ("parquet" if bulky and len(self.period) > SLOTS else "csv")
        return self.folder / f"{name}.{suffix}"
