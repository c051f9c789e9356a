"""Trading days, and a shelf on disk that holds tables by day so that memory need hold only one."""

from __future__ import annotations

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.arrays import Ints
from simulator.calendar import DAY, TRADING_DAY_START, written

STEP = 5
SLOTS = DAY // STEP


def day_of(ends: Ints) -> Ints:
    """The trading day of intervals with these ends, in days since 1970."""
    return (ends - TRADING_DAY_START - 1) // DAY


def slot_of(ends: Ints, day: int) -> Ints:
    """The place in a trading day, from 0, of intervals with these ends."""
    return (ends - day * DAY - TRADING_DAY_START - 1) // STEP


def ends_of(day: int) -> Ints:
    """The ends of a trading day's intervals."""
    return day * DAY + TRADING_DAY_START + STEP * np.arange(1, SLOTS + 1)


@dataclass(frozen=True)
class Period:
    """From the start of one interval to the end of another, in clock minutes."""

    start: int
    end: int

    def __len__(self) -> int:
        return (self.end - self.start) // STEP

    def __str__(self) -> str:
        return f"{written(self.start)} to {written(self.end)}"

    @property
    def ends(self) -> Ints:
        return np.arange(self.start + STEP, self.end + 1, STEP)

    @property
    def days(self) -> range:
        first, last = day_of(np.array([self.start + STEP, self.end]))
        return range(first, last + 1)

    def slots(self, day: int) -> slice:
        """Those of a trading day's intervals that it covers."""
        first, last = slot_of(np.array([self.start + STEP, self.end]), day)
        return slice(max(first, 0), min(last + 1, SLOTS))

    def ends_on(self, day: int) -> Ints:
        return ends_of(day)[self.slots(day)]


def stretches(ends: Ints, bridged: int = 0) -> list[Period]:
    """The unbroken runs of some intervals. A hole of up to `bridged` minutes does not break one."""
    parts = np.split(ends, np.flatnonzero(np.diff(ends) > STEP + bridged) + 1)
    return [Period(int(part[0]) - STEP, int(part[-1])) for part in parts if len(part)]


class Shelf:
    """Pieces of tables, filed by name and day in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.days: dict[str, set[int]] = defaultdict(set)

    def put(self, table: str, day: int, frame: pd.DataFrame) -> None:
        self.days[table].add(day)
        with (self.folder / f"{table}.{day}").open("ab") as file:
            pickle.dump(frame, file, pickle.HIGHEST_PROTOCOL)

    def sort(self, table: str, days: Ints, frame: pd.DataFrame) -> None:
        """File each row under its own day."""
        for day, rows in frame.groupby(days):
            self.put(table, int(day), rows)

    def pieces(self, table: str, day: int) -> Iterator[pd.DataFrame]:
        if day in self.days[table]:
            with (self.folder / f"{table}.{day}").open("rb") as file:
                while file.peek(1):
                    yield pickle.load(file)

    def whole(self, table: str, day: int) -> pd.DataFrame | None:
        pieces = list(self.pieces(table, day))
        return pd.concat(pieces, ignore_index=True) if pieces else None

    def days_of(self, tables: Iterable[str]) -> set[int]:
        return {day for table in tables for day in self.days[table]}
