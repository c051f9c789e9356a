"""Watches every direction for counter-price flow, cheaply enough to do so in every interval."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from network.grid import Grid
from simulator.arrays import Floats, Records
from simulator.dispatch.model import Inputs, Outcome
from simulator.jit import bind, kernel
from simulator.scenario.scenario import Epoch

NEGLIGIBLE = 0.01
"""Dollars an hour of negative residue that count as none."""
NO_FLOW_MW = 1e-6
QUIET_MINUTES = 15
"""An episode ends after this long without negative residue."""
LINK = np.dtype(
    [("corridor", np.int64), ("sign", float), ("share", float), ("start", np.int64), ("end", np.int64)]
)
DIRECTION = np.dtype(
    [("exporter", np.int64), ("importer", np.int64)]
    + [(name, float) for name in ("flow", "limit", "gap", "rate", "loss", "quiet", "flow_0", "gap_0")]
)
"""`gap` is the importer's price less the exporter's, `rate` the residue in $/h, and `loss` the negative residue
of the episode so far. `flow_0` and `gap_0` are from the interval before the episode."""


class Alarm(NamedTuple):
    """There is trouble if an episode could lose more than the threshold within these hours."""

    threshold: float
    hours: float


NO_ALARM = Alarm(np.inf, 0.0)


class Watch:
    """Residues are reckoned at dispatch prices within the market's cap and floor, before any administered cap."""

    def __init__(self, grid: Grid, inputs: Inputs, step: int) -> None:
        self.grid, self.inputs, self.step = grid, inputs, step
        self.now: Records = np.zeros(len(grid.directions), DIRECTION)
        self.now["exporter"], self.now["importer"] = np.array(grid.directions).reshape(-1, 2).T
        self._other = self.now.copy()
        self._following: tuple[Outcome, Alarm] | None = None
        self.links = np.zeros(len(grid.links), LINK)
        self.links["corridor"] = np.abs(grid.signs).argmax(axis=1)
        self.links["start"], self.links["end"] = grid.ends.T

    def follow(self, epoch: Epoch, outcome: Outcome, alarm: Alarm) -> None:
        """Take up an epoch, whose intervals appear in `outcome`.

        `check()` then measures each. It is true if there is trouble; if not, the interval is counted into the
        episodes. `count()` counts a troubled interval's final outcome.
        """
        links = [epoch.spec.interconnectors[name] for name in self.grid.links]
        self.links["sign"] = np.where([link.merchant for link in links], 0, self.grid.signs.sum(axis=1))
        self.links["share"] = [link.losses.share for link in links]
        if self._following != (outcome, alarm):
            self._following = outcome, alarm
            arrays = self.now, self.links, outcome, self.inputs.price_limits
            self.check = bind(_check, *arrays, alarm, self.step)
            self.count = bind(_check, *arrays, NO_ALARM, self.step)
            self._measures: dict[Outcome, Callable[[], None]] = {}

    def of(self, outcome: Outcome) -> Records:
        """Each direction's figures under some other outcome."""
        if outcome not in self._measures:
            self._measures[outcome] = bind(
                _measure, self._other, self.links, outcome, self.inputs.price_limits
            )
        self._other.view(np.int64)[:] = self.now.view(np.int64)  # Records are slow to copy by field.
        self._measures[outcome]()
        return self._other.view(np.int64).copy().view(DIRECTION)


@kernel
def _measure(directions: Records, links: Records, outcome: Outcome, price_limits: Floats) -> None:
    def price(region: int) -> float:
        return min(max(outcome.price[region], price_limits[0]), price_limits[1])

    for direction in directions:
        direction.flow = direction.rate = direction.limit = 0.0
        direction.gap = price(direction.importer) - price(direction.exporter)
    for at, link in enumerate(links):
        if link.sign:
            flow_mw, loss_mw = outcome.flow_mw[at], outcome.loss_mw[at]
            paid = price(link.start) * (flow_mw + link.share * loss_mw)
            earned = price(link.end) * (flow_mw - (1 - link.share) * loss_mw)
            for side in range(2):
                direction, sign = directions[2 * link.corridor + side], link.sign * (1 - 2 * side)
                direction.flow += sign * flow_mw
                direction.limit += max(sign * outcome.flow_min_mw[at], sign * outcome.flow_max_mw[at])
                direction.rate += earned - paid
    for direction in directions:
        if direction.flow <= NO_FLOW_MW:
            direction.rate = 0.0


@kernel
def _check(
    directions: Records, links: Records, outcome: Outcome, price_limits: Floats, alarm: Alarm, step: int
) -> bool:
    _measure(directions, links, outcome, price_limits)
    for direction in directions:
        worst_rate = min(direction.rate, direction.gap * direction.limit)
        if _is_counter_price(direction) and direction.loss - worst_rate * alarm.hours > alarm.threshold:
            return True
    for direction in directions:
        if _is_counter_price(direction):
            direction.quiet = 0.0
            direction.loss -= direction.rate * step / 60
        else:
            direction.quiet += step
            if direction.quiet >= QUIET_MINUTES or not direction.loss:
                direction.loss, direction.flow_0, direction.gap_0 = 0.0, direction.flow, direction.gap
    return False


@kernel
def _is_counter_price(direction: Records) -> bool:
    return direction.rate < -NEGLIGIBLE and direction.gap < 0
