"""Watches every direction for counter-price flow, cheaply enough to do so in every interval."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from network.grid import Grid
from simulator.arrays import Floats, Records
from simulator.dispatch.model import Inputs, Outcome
from simulator.jit import in_place, prepared
from simulator.scenario.scenario import Epoch

NEGLIGIBLE = 0.01
"""Dollars an hour of negative residue that count as none."""
QUIET_MINUTES = 15
"""An episode ends after this long without negative residue."""
LINK = np.dtype(
    [("corridor", np.int64), ("sign", float), ("share", float), ("from", np.int64), ("to", np.int64)]
)
DIRECTION = np.dtype(
    [("exporter", np.int64), ("importer", np.int64)]
    + [(name, float) for name in ("flow", "limit", "gap", "rate", "loss", "quiet", "flow_0", "gap_0")]
)
"""`gap` is the importer's price less the exporter's, `rate` the residue in $/h, and `loss` the negative residue
of the episode so far. `flow_0` and `gap_0` are from the interval before the episode."""


class Watch:
    """Residues are reckoned at dispatch prices within the market's cap and floor, before any administered cap."""

    def __init__(self, grid: Grid, inputs: Inputs, step: int) -> None:
        self.grid, self.inputs, self.step = grid, inputs, step
        self.now: Records = np.zeros(len(grid.directions), DIRECTION)
        self.now["exporter"], self.now["importer"] = np.array(grid.directions).reshape(-1, 2).T
        self._other = self.now.copy()
        self.links = np.zeros(len(grid.links), LINK)
        self.links["corridor"] = np.abs(grid.signs).argmax(axis=1)
        self.links["from"], self.links["to"] = grid.ends.T

    def follow(self, epoch: Epoch, outcome: Outcome, threshold: float, hours: float) -> None:
        """Take up an epoch, whose intervals appear in `outcome`.

        `check()` then measures each. It is true if an episode could pass the threshold within `hours`; if not, the
        interval is tallied. `tally()` counts a troubled interval's final outcome into the episodes.
        """
        self._measures: dict[Outcome, Callable[[], bool]] = {}
        own = [epoch.spec.interconnectors[name] for name in self.grid.links]
        self.links["sign"] = self.grid.signs.sum(axis=1) * [not link.merchant for link in own]
        self.links["share"] = [link.losses.share for link in own]
        self.check = prepared(_measure, self.now, *self._arrays(outcome), float(threshold), hours, self.step)
        self.tally = prepared(_measure, self.now, *self._arrays(outcome), np.inf, 0.0, self.step)

    def of(self, outcome: Outcome) -> Records:
        """Each direction's figures under some other outcome."""
        if outcome not in self._measures:
            self._measures[outcome] = prepared(_measure, self._other, *self._arrays(outcome), np.inf, 0.0, 0)
        self._other.view(np.int64)[:] = self.now.view(np.int64)  # Records are slow to copy by field.
        self._measures[outcome]()
        return self._other.view(np.int64).copy().view(DIRECTION)

    def _arrays(self, outcome: Outcome) -> tuple[Records, Floats, Floats, Floats, Floats, Floats, Floats]:
        flows = outcome.flow_mw, outcome.loss_mw, outcome.flow_min_mw, outcome.flow_max_mw
        return self.links, outcome.price, *flows, self.inputs.price_limits


@in_place
def _measure(
    directions: Records, links: Records, price: Floats, flow: Floats, loss: Floats, lowest: Floats, highest: Floats,
    price_limits: Floats, threshold: float, hours: float, tally_minutes: int,
) -> bool:  # fmt: skip
    floor, cap = price_limits[0], price_limits[1]
    for own in directions:
        own["flow"] = own["rate"] = own["limit"] = 0.0
        own["gap"] = min(max(price[own["importer"]], floor), cap) - min(
            max(price[own["exporter"]], floor), cap
        )
    for at in range(len(links)):
        link = links[at]
        if link["sign"]:
            paid = min(max(price[link["from"]], floor), cap) * (flow[at] + link["share"] * loss[at])
            earned = min(max(price[link["to"]], floor), cap) * (flow[at] - (1 - link["share"]) * loss[at])
            for side in range(2):
                own, sign = directions[2 * link["corridor"] + side], link["sign"] * (1 - 2 * side)
                own["flow"] += sign * flow[at]
                own["limit"] += max(sign * lowest[at], sign * highest[at])
                own["rate"] += earned - paid
    trouble = False
    for own in directions:
        if own["flow"] <= 1e-6:
            own["rate"] = 0.0
        elif own["rate"] < -NEGLIGIBLE and own["gap"] < 0:
            trouble |= own["loss"] - min(own["rate"], own["gap"] * own["limit"]) * hours > threshold
    if tally_minutes and not trouble:
        for own in directions:
            if own["rate"] < -NEGLIGIBLE and own["gap"] < 0:
                own["quiet"] = 0.0
                own["loss"] -= own["rate"] * tally_minutes / 60
            else:
                own["quiet"] += tally_minutes
                if own["quiet"] >= QUIET_MINUTES or not own["loss"]:
                    own["loss"], own["flow_0"], own["gap_0"] = 0.0, own["flow"], own["gap"]
    return trouble
