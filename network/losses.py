"""An interconnector's losses as a function of its flow and of regional demand."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class LossCurve:
    """`fixed_mw + (constant - 1 + sum(demand[r] * demand_r)) * F + flow / 2 * F^2`, linear between breakpoints.

    `F + share * loss` leaves the from-region and `F - (1 - share) * loss` reaches the other.
    """

    constant: float = 1.0
    flow: float = 0.0
    demand: Mapping[str, float] = field(default_factory=dict)
    share: float = 0.5
    fixed_mw: float = 0.0
    segment_mw: float = 20.0
    breakpoints: tuple[float, ...] = ()

    def points(self, lowest_mw: float, highest_mw: float) -> NDArray[np.float64]:
        """Ascending breakpoints that cover a range of flow, with zero inside it.

        They are the stated breakpoints, or multiples of `segment_mw`, so they never depend on a limit.
        Past the last stated breakpoint they go on in steps of `segment_mw`.
        """
        low, high = min(lowest_mw, 0.0), max(highest_mw, 0.0)
        if self.flow == 0:
            return np.unique([low, 0.0, high])
        stated = np.unique(self.breakpoints or (0.0,))
        below = math.ceil(max(stated[0] - low, 0) / self.segment_mw)
        above = math.ceil(max(high - stated[-1], 0) / self.segment_mw)
        lower = stated[0] - self.segment_mw * np.arange(below, 0, -1)
        higher = stated[-1] + self.segment_mw * np.arange(1, above + 1)
        return np.concatenate([lower, stated, higher])

    def loss_mw(self, flow_mw: ArrayLike, demand_mw: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
        """The loss at each flow, as dispatch sees it."""
        flows = np.asarray(flow_mw, dtype=float)
        points = self.points(float(flows.min()), float(flows.max()))
        slope = self.constant - 1 + sum(c * np.asarray(demand_mw[r]) for r, c in self.demand.items())
        return self.fixed_mw + slope * flows + np.interp(flows, points, self.flow / 2 * points**2)
