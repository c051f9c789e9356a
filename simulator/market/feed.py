"""Carries a scenario's quantities into the interval loop's arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.dispatch.model import Packed
from simulator.files.values import Quantity
from simulator.jit import bind, copy, kernel
from simulator.market.week import constant
from simulator.scenario.series import Sampler, Series, source_of

Signal = Callable[[Ints], Floats]
Tie = tuple[str, float, object, object]
"""The array that an element is in, and the number, series and multiplier that it is tied to."""


class Wire(NamedTuple):
    """An element is max(min(source * scale + offset, at_most) * times, at_least). Many share one source."""

    source: Hashable
    signal: Signal
    terms: tuple[float, float, float, float, float]  # In the order above.


WIRE = np.dtype(
    [("slot", np.uint32), ("column", np.uint32)]
    + [(name, float) for name in ("scale", "offset", "at_most", "times", "at_least")]
)
"""A wire that is loaded: its slot in the buffer, its source's column in the block, and its terms."""


class Feed:
    """Writes numbers into a buffer once, and series a row at a time from a block sampled in advance."""

    apply: Callable[[int], None]
    """Writes one loaded interval into the target."""

    def __init__(self, target: Packed, sample: Sampler) -> None:
        self.target, self.sample = target, sample
        self._wires: dict[int, Wire] = {}
        self._places = {name: target.slots(name) for name in target.starts()}
        self._defaults, self._numbers = target.buffer.copy(), target.buffer.copy()
        self._parts: dict[Hashable, dict[int, Tie]] = {}  # For each part, what each of its slots is tied to.
        self._earlier: dict[Hashable, dict[int, Tie]] = {}
        self._wired: dict[int, Tie] = {}

    def begin(self, part: Hashable) -> None:
        """Undo what was wired for a part of the scenario. What is wired from now on belongs to it."""
        self._earlier[part] = self._parts.get(part, {})
        for slot in self._earlier[part]:
            self._numbers[slot] = self._defaults[slot]
            self._wires.pop(slot, None)
        self._wired = self._parts[part] = {}

    def end(self) -> set[str]:
        """The names of the arrays that the parts begun have left tied to anything other than they were."""
        changed: set[str] = set()
        while self._earlier:
            part, was = self._earlier.popitem()
            for one, other in ((was, self._parts[part]), (self._parts[part], was)):
                changed |= {tie[0] for slot, tie in one.items() if other.get(slot) != tie}
        return changed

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
        at_most, given, varying = np.inf, False, []
        for quantity in quantities:
            if isinstance(quantity, float):
                at_most, given = min(quantity, at_most), True
            elif quantity is not None:
                varying.append(quantity)
        if not (given or varying):
            return
        slot = self._places[name].item(index)
        self._wired[slot] = name, at_most, varying, None if callable(times) else times
        if isinstance(times, (float, int)):
            if not varying:
                self._numbers[slot] = at_most * times
                return
            if len(varying) == 1 and isinstance(series := varying[0], Series):
                unscaled = partial(self.sample.unscaled, series, blanks_ok=blanks_ok)
                terms = series.scale, series.offset, at_most, times, at_least
                self._wires[slot] = Wire((source_of(series), blanks_ok), unscaled, terms)
                return

        def signal(starts: Ints) -> Floats:
            least: Any = at_most
            for quantity in varying:
                least = np.minimum(least, self.sample(quantity, starts, blanks_ok))
            if isinstance(times, (float, int)):
                return least * times
            return least * (times(starts) if callable(times) else self.sample(times, starts))

        self._wires[slot] = Wire(signal, signal, (1.0, 0.0, np.inf, 1.0, at_least))

    def load(self, starts: Ints) -> None:
        """Sample every series for the intervals that start at these times."""
        signals = {wire.source: wire.signal for wire in self._wires.values()}
        column = {source: at for at, source in enumerate(signals)}
        rows = [(slot, column[wire.source], *wire.terms) for slot, wire in self._wires.items()]
        self._loaded = np.array(rows, WIRE)
        columns = [signal(starts) for signal in signals.values()]
        self._block = np.array(columns).reshape(len(columns), len(starts)).T.copy()
        self._calls: dict[int, Callable[[int], None]] = {}
        self.apply = self.into(self.target.buffer)

    def into(self, buffer: Floats) -> Callable[[int], None]:
        """`apply` for another buffer, which is laid out like the target. It lasts until the next `load`."""
        if id(buffer) not in self._calls:
            self._calls[id(buffer)] = bind(_apply, self._loaded, self._block, buffer)
        return self._calls[id(buffer)]

    def values(self, name: str, count: int) -> Floats:
        """A named array in the first loaded intervals. If none of it varies, it is `constant`."""
        first, now = self.target.starts()[name], getattr(self.target, name)
        wires = self._loaded[(first <= self._loaded["slot"]) & (self._loaded["slot"] < first + len(now))]
        if not len(wires):
            return constant(now, count)
        values = np.empty((count, len(now)))
        wires["slot"] -= first
        _apply_all(wires, self._block, now, values)
        return values


@kernel
def _apply(wires: Records, block: Floats, buffer: Floats, row: int) -> None:
    """The comparisons are written out so that a blank stays blank."""
    for wire in wires:
        value = block[row, wire.column] * wire.scale + wire.offset
        value = (wire.at_most if value > wire.at_most else value) * wire.times
        buffer[wire.slot] = wire.at_least if value < wire.at_least else value


@kernel
def _apply_all(wires: Records, block: Floats, steady: Floats, values: Floats) -> None:
    for row in range(len(values)):
        copy(steady, values[row])
        _apply(wires, block, values[row], row)
