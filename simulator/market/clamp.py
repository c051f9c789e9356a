"""One clamp on one direction, and the record of what it did."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from network.grid import Grid
from simulator.arrays import Floats
from simulator.dispatch.model import Structure
from simulator.market.journal import Journal

MATERIAL_MW = 1e-3
RECORDED = (
    "mode",
    "cause",
    "foreseen",
    "k_mw",
    "start",
    "residue_before",
    "unclamped_residue",
    "gave_way_mw",
)
"""A clamp's attributes that are columns of the `clamps` table."""
MOVED = ("constrained_on_mwh", "constrained_off_mwh", "constrained_on_mw", "constrained_off_mw")


@dataclass
class Clamp:
    """Holds the flow in a direction at or under `limit_mw`, which is negative where it forces the flow back."""

    direction: int
    start: int
    mode: str
    cause: str
    foreseen: bool
    limit_mw: float = 0.0
    step_mw: float = 0.0  # How much the limit falls each interval, towards zero.
    residue_before: float = 0.0
    unclamped_residue: float = 0.0
    gave_way_mw: float = 0.0
    has_cause: bool = True  # Whether the flow would be counter-price without it.
    idle_minutes: int = 0  # Since it last bound against its cause.
    came_back: bool = False  # Whether it follows closely on a release.
    unclamped_mw: Floats = field(init=False)  # Where the units would now be without it.

    def open(self, number: int, grid: Grid, structure: Structure) -> None:
        """Start its record."""
        self.number, self.units = number, [unit.name for unit in structure.units]
        self.ends = [grid.regions[region] for region in grid.directions[self.direction]]
        self.moved = np.zeros((len(MOVED), len(self.units)))  # The MW are the most in any interval.

    @property
    def name(self) -> str:
        return ">".join(self.ends)

    @property
    def k_mw(self) -> float:
        """The flow that `pfc` holds in the old direction."""
        return -self.limit_mw if self.mode == "pfc" else 0.0

    def describe(self) -> str:
        """What the clamp does, and why."""
        if self.mode == "pfc":
            action = f"{self.ends[1]}>{self.ends[0]} is held at or above {self.k_mw:,.0f} MW"
        elif self.limit_mw > 0:
            action = f"flow is tightened in steps from {self.limit_mw:,.0f} MW"
        else:
            action = "flow is held at zero"
        seen = "foreseen" if self.foreseen else "unforeseen"
        return f"{self.mode}: {action} ({self.cause.replace('_', ' ')}, {seen})."

    def count(self, unit_mw: Floats, unclamped_mw: Floats, unclamped_rate: float, hours: float) -> None:
        """Add an interval, given the dispatch with the clamp and without it, and the residue an hour without."""
        self.unclamped_mw, moved_mw = unclamped_mw, unit_mw - unclamped_mw
        apart = np.maximum([moved_mw, -moved_mw], 0)
        self.moved[:2] += apart * hours
        np.maximum(self.moved[2:], apart, out=self.moved[2:])
        self.unclamped_residue += unclamped_rate * hours

    def record(self, journal: Journal, release: int | None, why: str) -> None:
        """Write the episode. `release` is None if the clamp still stands when the run ends.

        Settlement adds its `residue`.
        """
        if release is not None:
            journal.event(release, "clamp_release", self.name, why)
        on_mwh, off_mwh, on_mw, off_mw = self.moved
        row = {name: getattr(self, name) for name in RECORDED}
        row |= {"from_region": self.ends[0], "to_region": self.ends[1]}
        row |= {"constrained_on_mwh": on_mwh.sum(), "constrained_off_mwh": off_mwh.sum()}
        journal.add("clamps", episode=self.number, release=math.nan if release is None else release, **row)
        for unit in np.flatnonzero(np.maximum(on_mw, off_mw) > MATERIAL_MW).tolist():
            moved = dict(zip(MOVED, self.moved[:, unit], strict=True))
            journal.add("clamped_units", episode=self.number, unit=self.units[unit], **moved)
