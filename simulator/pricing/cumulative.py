"""The cumulative price: a rolling sum that starts an administered price period (clause 3.14.2(c))."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.jit import bind, kernel

SLOT = 5
"""Prices are kept for every five minutes, so that intervals of any length weigh by their duration."""
TOLERANCE = 1e-4
"""Rounding in the running sum, which must not carry a sum of exactly the threshold over it."""


class Window(NamedTuple):
    """The prices that are in the sum."""

    ring: Floats  # By slot, modulo the window's length, and series.
    total: Floats
    next_slot: Ints  # One number, in an array so that a kernel can change it.


class RollingSum:
    """The sum of several price series over a window. `history` has a row for each slot, oldest first."""

    def __init__(self, history: Floats, start: int) -> None:
        self.total, self._prices = np.empty((2, history.shape[1]))
        ring = np.roll(history, start // SLOT % len(history), axis=0)
        self.window = Window(ring, self.total, np.array([start // SLOT]))
        self._add = bind(add, self.window, self._prices)
        self.advance(start)

    def add(self, prices: Floats, start: int, minutes: int) -> None:
        """Count prices that stood for an interval."""
        if start // SLOT != self.window.next_slot[0]:
            self.advance(start)
        self._prices[:] = prices
        self._add(minutes // SLOT)

    def advance(self, now: int) -> None:
        """Count any gap up to `now` as zero prices, and add the sum up afresh, which sheds rounding."""
        ring, total, next_slot = self.window
        if (first := int(next_slot[0])) != now // SLOT:
            ring[np.arange(first, min(now // SLOT, first + len(ring))) % len(ring)] = 0
            next_slot[0] = now // SLOT
        _add_up(ring, total)


@kernel
def add(window: Window, prices: Floats, slots: int) -> None:
    """Count prices that stood for the next few slots."""
    for slot in range(window.next_slot[0], window.next_slot[0] + slots):
        oldest = window.ring[slot % len(window.ring)]
        for series in range(len(prices)):
            window.total[series] += prices[series] - oldest[series]
            oldest[series] = prices[series]
    window.next_slot[0] += slots


@kernel
def _add_up(ring: Floats, total: Floats) -> None:
    total[:] = 0.0
    for slot in range(len(ring)):
        for series in range(len(total)):
            total[series] += ring[slot, series]


def implied_history(
    price: Floats, published: Floats, per_trading_interval: int, first_end: int, slots: int
) -> Floats:
    """The prices before a five-minute record, worked back from AEMO's own cumulative price.

    Each trading interval's change in that sum shows the price that left the window. Slots that the record is
    too short to show share what is left. `first_end` is the row that ends the first trading interval.
    """
    size, known = per_trading_interval, first_end + 1
    sums = published[first_end:slots:size] * size
    added = price[known : known + (len(sums) - 1) * size].reshape(-1, size, price.shape[1]).sum(axis=1)
    left = np.repeat((sums[:-1] + added - sums[1:]) / size, size, axis=0)
    rest = sums[0] - price[:known].sum(axis=0) - left.sum(axis=0)
    history = np.tile(rest / max(slots - known - len(left), 1), (slots, 1))
    history[known : known + len(left)] = left
    history[:known] = history[known:].mean(axis=0)
    return history
