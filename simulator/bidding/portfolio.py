"""An owner who covers its contracts at cost, and asks more for the rest when the market is tight."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, missing
from simulator.bidding.cost_plus import MinimumLoad
from simulator.bidding.records import table
from simulator.bidding.reserve import Reserve
from simulator.files.values import Amount, Count, Number, Share
from simulator.jit import in_place, prepared
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

Points = tuple[tuple[Number, Amount], ...]


class Portfolio(Strategy):
    """Offers the owner's contracted volume at `srmc`, and the rest at a premium that rises as reserve falls.

    An owner's units in one region cover its contracts together, cheapest first, so when one fails the
    others offer more at cost.
    """

    follows = ("capacity", "availability", "srmc")

    class Options(MinimumLoad):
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
        market = self.market
        names, books = self.names, self.owners
        order = sorted(range(len(units)), key=lambda row: (books[row], names[row]))
        edges = np.cumsum([0, *(count for _, count in sorted(Counter(books).items()))])
        points = _padded([own.premium for own in options])[order]
        members = table(
            unit=units,
            region=self.regions,
            steps=[own.steps for own in options],
            **self.contract_cover(),
            **{key: self.option(key) for key in ("min_load_mw", "staying_price")},
        )[order]
        inputs, room_mw, self.reserve = market.inputs, np.empty(len(market.structure.units)), Reserve(market)
        self._volumes = prepared(
            _volumes, members, edges, market.srmc, inputs.available_mw, inputs.derate, market.in_market,
            inputs.offer_mw, room_mw, later=1
        )  # fmt: skip
        self._prices = prepared(
            _prices, members, points, self.reserve.shares, market.srmc, inputs.price_limits, inputs.loss_factor,
            inputs.offer_price,
        )  # fmt: skip

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        return missing(unit, "capacity", "srmc")

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 2 + options.steps, 0

    def bid(self) -> None:
        self._volumes(self.market.now)
        self.reserve.reckon()
        self._prices()


def _padded(curves: Sequence[Points]) -> Floats:
    """Curves as one array, the shorter ones repeating their last point."""
    most = max(map(len, curves))
    return np.array([points + points[-1:] * (most - len(points)) for points in curves], dtype=float)


@in_place
def _volumes(
    members: Records, edges: Ints, srmc: Floats, available_mw: Floats, derate: Floats, in_market: Any,
    offer_mw: Floats, room_mw: Floats, now: int,
) -> None:  # fmt: skip
    """Band 0 is minimum load, band 1 the rest of the contracts, and the others are uncontracted."""
    for book in range(len(edges) - 1):
        fleet, uncovered_mw = members[edges[book] : edges[book + 1]], 0.0
        for own in fleet:
            unit = own["unit"]
            most_mw = available_mw[unit] * derate[unit] if in_market[unit] else 0.0
            offer_mw[unit, 0] = min(own["min_load_mw"], most_mw)
            room_mw[unit] = most_mw - offer_mw[unit, 0]
            size_mw = available_mw[unit] if np.isnan(own["capacity_mw"]) else own["capacity_mw"]
            uncovered_mw += (
                own["contracted"] * size_mw * (own["opens"] <= now < own["closes"]) - offer_mw[unit, 0]
            )
        for own in fleet:
            unit, left_mw, tied_mw = own["unit"], uncovered_mw, 0.0
            for other in fleet:
                left_mw -= room_mw[other["unit"]] * (srmc[other["unit"]] < srmc[unit])
                tied_mw += room_mw[other["unit"]] * (srmc[other["unit"]] == srmc[unit])
            offer_mw[unit, 1] = (
                room_mw[unit] * min(left_mw / tied_mw, 1.0) if left_mw > 0 and tied_mw else 0.0
            )
            for step in range(own["steps"]):
                offer_mw[unit, 2 + step] = (room_mw[unit] - offer_mw[unit, 1]) / own["steps"]


@in_place
def _prices(
    members: Records, points: Floats, reserve: Floats, srmc: Floats, limits: Floats, loss_factor: Floats,
    offer_price: Floats,
) -> None:  # fmt: skip
    for row in range(len(members)):
        own = members[row]
        unit, spare, premium = own["unit"], reserve[own["region"]], points[row, 0, 1]
        for at in range(1, points.shape[1]):
            low, high = points[row, at - 1, 0], points[row, at, 0]
            if spare > low and high > low:
                premium += min((spare - low) / (high - low), 1.0) * (
                    points[row, at, 1] - points[row, at - 1, 1]
                )
        floor, cap = limits[0] * loss_factor[unit], limits[1] * loss_factor[unit]
        offer_price[unit, 0] = min(max(own["staying_price"], floor), cap)
        for step in range(own["steps"] + 1):
            offer_price[unit, 1 + step] = min(max(srmc[unit] + premium * step / own["steps"], floor), cap)
