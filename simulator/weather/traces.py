"""One seed's weather, made a block at a time so that a value depends only on its name and time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from simulator.arrays import Floats, Times
from simulator.errors import InputError, suggest

FIRST_MONDAY = np.datetime64("1970-01-05")
TICK_MINUTES = 5
BLOCKS_KEPT = 2  # For each trace: a call may reach back into the block before.


class WeatherSource(Protocol):
    """A model or a history. It can be pickled, and holds no reference to the disk."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def traces(self, seed: int) -> Traces: ...


class Traces:
    """Every trace of a source under one seed.

    `make` gives the five-minute values of a name in one block. Block 0 starts at midnight on FIRST_MONDAY.
    """

    def __init__(self, names: tuple[str, ...], block_days: int, make: Callable[[str, int], Floats]) -> None:
        self._make = make
        self._block_ticks = block_days * 1440 // TICK_MINUTES
        self._kept: dict[str, dict[int, Floats]] = {name: {} for name in names}

    def sample(self, name: str, ends: Times, minutes: int) -> Floats:
        """The mean over each interval: MW for demand, a capacity factor for wind and solar."""
        if name not in self._kept:
            raise InputError(f'no trace "{name}". {suggest(name, self._kept, "The weather has")}')
        end_minutes = (np.asarray(ends, "datetime64[m]") - FIRST_MONDAY).astype(np.int64)
        on_ticks = minutes % TICK_MINUTES == 0 and not (end_minutes % TICK_MINUTES).any()
        starts = np.arange(-minutes, 0, TICK_MINUTES if on_ticks else 1)
        ticks = (end_minutes[:, None] + starts) // TICK_MINUTES
        if not ticks.size:
            return np.empty(len(ticks))
        first, last = ticks.min() // self._block_ticks, ticks.max() // self._block_ticks
        if first == last:
            values = self._block(name, int(first))[ticks - first * self._block_ticks]
        else:
            values, blocks = np.empty(ticks.shape), ticks // self._block_ticks
            for index in range(first, last + 1):
                if (inside := blocks == index).any():
                    values[inside] = self._block(name, index)[ticks[inside] - index * self._block_ticks]
        return values.mean(axis=1) if len(starts) > 1 else values[:, 0]

    def _block(self, name: str, index: int) -> Floats:
        kept = self._kept[name]
        if index not in kept:
            if len(kept) == BLOCKS_KEPT:
                del kept[next(iter(kept))]
            kept[index] = self._make(name, index)
        return kept[index]
