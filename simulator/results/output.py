"""The tables of a stress study or a hedge, written as a run's are and read back as `Results`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.calendar import minutes_of
from simulator.errors import InputError
from simulator.results.catalogue import tables
from simulator.results.columns import from_rows
from simulator.results.disk import write_whole
from simulator.results.stored import FORMAT, Results, open_described
from simulator.results.writer import Folder, Format, Memory
from simulator.version import __version__

STUDY, HEDGE, CALIBRATION = "study.json", "hedge.json", "calibration.json"


class Output:
    """Goes to a folder, or stays in memory without one."""

    def __init__(self, folder: Path | None, format: Format) -> None:
        self.folder, self.format = folder, format
        self._sink = Memory() if folder is None else Folder(folder, format)
        self._names: dict[str, None] = {}

    def add(self, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Add rows, whose times are clock minutes. A table exists even if it is given none."""
        self._names[name] = None
        self._sink.add(name, from_rows(name, list(rows)))

    def add_frame(self, name: str, frame: pd.DataFrame) -> None:
        """Add a DataFrame's rows."""
        self._names[name] = None
        self._sink.add(name, {key: _column(frame[key], kind) for key, kind in tables()[name].kinds.items()})

    def close(self) -> None:
        """Finish the files."""
        self._sink.close()

    def finish(self, file: str, facts: Mapping[str, Any]) -> Results:
        """Write the JSON file, which is what says that the tables are whole."""
        self.close()
        info = {"format": FORMAT, "version": __version__, **facts, "tables": list(self._names)}
        if isinstance(self._sink, Memory):
            return Results(info, parts=self._sink.parts)
        info["table_format"] = self.format
        write_whole(self._sink.folder / file, json.dumps(info, indent=1, default=str) + "\n")
        return Results(info, self.folder)


def check_format(format: str) -> None:
    """Refuse a table format that is not offered."""
    if format not in ("csv", "parquet"):
        raise InputError(f'format must be "csv" or "parquet", not "{format}".')


def _column(values: pd.Series, kind: str) -> Any:
    if kind in ("time", "date"):
        return minutes_of(values)
    return values.tolist() if kind == "text" else values.to_numpy()


def open_output(folder: Path, file: str) -> Results:
    """The finished study or hedge in a folder."""
    return open_described(folder / file, ("tables", "scenario"), "Repeat the command that made the folder.")
