"""Carries a scenario's quantities into the interval loop's arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.dispatch.model import Packed
from simulator.files.values import Quantity
from simulator.scenario.series import Sampler

Signal = Callable[[Ints], Floats]


class Feed:
    """Writes numbers into a buffer once, and series a row at a time from a block sampled in advance."""

    def __init__(self, target: Packed, sample: Sampler) -> None:
        self.target, self.sample = target, sample
        self._signals: dict[int, Signal] = {}
        self._slots: Ints = np.empty(0, dtype=np.int64)
        self._block: Floats = np.empty((0, 0))
        self._places = {name: target.slots(name) for name in target.starts()}
        self._defaults, self._numbers = target.buffer.copy(), target.buffer.copy()
        self._parts: dict[Hashable, list[int]] = {}
        self._wired: list[int] = []

    def begin(self, part: Hashable) -> None:
        """Undo what was wired for a part of the scenario. What is wired from now on belongs to it."""
        for slot in self._parts.get(part, ()):
            self._numbers[slot] = self._defaults[slot]
            self._signals.pop(slot, None)
        self._wired = self._parts[part] = []

    def write(self, apart_from: Iterable[str] = ()) -> None:
        """Put the numbers into the target, and the defaults wherever nothing is wired."""
        kept = {name: getattr(self.target, name).copy() for name in apart_from}
        self.target.buffer[:] = self._numbers
        for name, values in kept.items():
            getattr(self.target, name)[:] = values

    def wire(
        self,
        name: str,
        index: int | tuple[int, ...],
        *quantities: Quantity | None,
        times: Quantity | Signal = 1.0,
        at_least: float = -np.inf,
        blanks_ok: bool = False,
    ) -> None:
        """Tie one element of a named array to the least of some quantities. With none, it is left alone."""
        given = [quantity for quantity in quantities if quantity is not None]
        if not given:
            return
        slot = self._places[name].item(index)
        self._wired.append(slot)
        numbers = [quantity for quantity in given if isinstance(quantity, float)]
        if len(numbers) == len(given) and isinstance(times, float | int):
            self._numbers[slot] = min(numbers) * times
            return

        varying = [quantity for quantity in given if not isinstance(quantity, float)]

        def signal(starts: Ints) -> Floats:
            least: Any = min(numbers, default=np.inf)
            for quantity in varying:
                least = np.minimum(least, self.sample(quantity, starts, blanks_ok))
            if isinstance(times, float | int):
                return np.maximum(least * times, at_least)
            return np.maximum(
                least * (times(starts) if callable(times) else self.sample(times, starts)), at_least
            )

        self._signals[slot] = signal

    def load(self, starts: Ints) -> None:
        """Sample every series for the intervals that start at these times."""
        self._slots = np.array(list(self._signals), dtype=np.int64)
        columns = [signal(starts) for signal in self._signals.values()]
        self._block = np.array(columns).reshape(len(columns), len(starts)).T.copy()

    def apply(self, row: int, buffer: Floats | None = None) -> None:
        """Write one loaded interval into the target, or into another buffer laid out like it."""
        if self._signals:
            (self.target.buffer if buffer is None else buffer)[self._slots] = self._block[row]

    def values(self, name: str, count: int) -> Floats:
        """A named array in the first loaded intervals. If none of it varies, the rows share their memory."""
        first, own = self.target.starts()[name], getattr(self.target, name)
        varying = np.flatnonzero((first <= self._slots) & (self._slots < first + len(own)))
        if not len(varying):
            return np.broadcast_to(own.copy(), (count, len(own)))
        values = np.tile(own, (count, 1))
        values[:, self._slots[varying] - first] = self._block[:count, varying]
        return values
