"""An owner who covers its contracts at cost, and asks more for the rest when the market is tight."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, View, in_service_mw, missing, within_limits
from simulator.bidding.cost_plus import MinimumLoad
from simulator.bidding.fleets import Fleets, by_owner, contracted_mw
from simulator.bidding.rebidding import RebidOptions
from simulator.bidding.reserve_margin import ReserveMargin, reckon
from simulator.files.values import Amount, Count, Number, Share
from simulator.jit import bind, kernel
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

Points = tuple[tuple[Number, Amount], ...]


class Portfolio(Strategy):
    """Offers the owner's contracted volume at `srmc`, and the rest at a premium that rises as reserve falls.

    An owner's units in one region cover its contracts together, cheapest first, so when one fails the
    others offer more at cost.
    """

    follows = ("capacity", "availability", "srmc")

    class Options(MinimumLoad, RebidOptions):
        contracted: Share = 0.75
        """The share of this unit's `capacity` that its owner has sold forward."""
        premium: Annotated[Points, Field(min_length=1)] = ((0.05, 10000), (0.15, 300), (0.5, 20))
        """Pairs of [reserve as a share of demand, $/MWh over `srmc`], straight between and level beyond."""
        steps: Annotated[Count, Field(ge=1, le=8)] = 2
        """The uncontracted output is split into this many equal bands, which climb evenly to the premium."""

        @field_validator("premium")
        @classmethod
        def _falls_with_reserve(cls, points: Points) -> Points:
            points = tuple(sorted(points))
            if any(a[0] == b[0] or a[1] < b[1] for a, b in pairwise(points)):
                raise ValueError("give pairs of [reserve, $/MWh], with no more premium at a higher reserve.")
            if points[-1][0] > 5:
                raise ValueError("reserve is a share of demand: write 15% as 0.15.")
            return points

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        fleets = by_owner(self, sorted(set(self.owners)), steps=[unit.steps for unit in options])
        curves = _padded([unit.premium for unit in options])
        margin = ReserveMargin.of(len(self.market.structure.regions))
        self._bid = bind(_bid, fleets, curves, margin, self.market)

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        return missing(unit, "capacity", "srmc")

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 2 + options.steps, 0

    def bid(self) -> None:
        self._bid(self.market.now)


def _padded(curves: Sequence[Points]) -> Floats:
    """Curves as one array, the shorter ones repeating their last point."""
    most = max(map(len, curves))
    return np.array([points + points[-1:] * (most - len(points)) for points in curves], dtype=float)


@kernel
def _bid(fleets: Fleets, curves: Floats, margin: ReserveMargin, market: View, now: int) -> None:
    """Band 0 is minimum load, band 1 the rest of the contracts, and the others are uncontracted."""
    for owner in range(len(fleets.edges) - 1):
        _share_contracts(fleets.units[fleets.edges[owner] : fleets.edges[owner + 1]], market, now)
    reckon(margin, market)
    inputs = market.inputs
    for unit in fleets.units:
        at, premium = unit.index, _premium(curves[unit.row], margin.shares[unit.region])
        inputs.offer_price[at, 0] = within_limits(inputs, at, unit.staying_price)
        for step in range(unit.steps + 1):
            price = market.srmc[at] + premium * step / unit.steps
            inputs.offer_price[at, 1 + step] = within_limits(inputs, at, price)


@kernel
def _share_contracts(fleet: Records, market: View, now: int) -> None:
    """Write the MW of one owner's bands. Units of one cost share the contracts by their size."""
    inputs, uncovered_mw = market.inputs, 0.0
    for unit in fleet:
        most_mw = in_service_mw(inputs, unit.index) if market.in_market[unit.index] else 0.0
        unit.least_mw = min(unit.min_load_mw, most_mw)
        unit.room_mw = most_mw - unit.least_mw
        uncovered_mw += contracted_mw(unit, inputs, now) - unit.least_mw
    for unit in fleet:
        volumes, left_mw, tied_mw = inputs.offer_mw[unit.index], uncovered_mw, 0.0
        for other in fleet:
            if market.srmc[other.index] < market.srmc[unit.index]:
                left_mw -= other.room_mw
            elif market.srmc[other.index] == market.srmc[unit.index]:
                tied_mw += other.room_mw
        volumes[0] = unit.least_mw
        volumes[1] = unit.room_mw * min(left_mw / tied_mw, 1.0) if left_mw > 0 and tied_mw else 0.0
        for step in range(unit.steps):
            volumes[2 + step] = (unit.room_mw - volumes[1]) / unit.steps


@kernel
def _premium(points: Floats, reserve: float) -> float:
    premium = points[0, 1]
    for at in range(1, len(points)):
        low, high = points[at - 1, 0], points[at, 0]
        if reserve > low and high > low:
            premium += min((reserve - low) / (high - low), 1.0) * (points[at, 1] - points[at - 1, 1])
    return premium
