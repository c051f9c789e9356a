"""Price scaling: a cap in one region limits the regions that export to it (clauses 3.14.2(e)(2) and 3.9.5)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from network.grid import Grid, Transfer, upstream

NO_FLOW_MW = 1e-6


@dataclass(frozen=True)
class Limit:
    """A bound on a region's price, which comes from the cap or floor in `source`.

    Unless the region is the source, the bound crossed a corridor from `via`, where it stood at `before`.
    """

    region: int
    price: float
    source: int
    is_cap: bool
    via: int | None = None
    before: float = math.nan
    factor: float = math.nan
    sent_mw: float = math.nan
    received_mw: float = math.nan
    hops: int = 0


class Paths:
    """One interval's pooled flows on regulated links."""

    def __init__(self, grid: Grid, pooled: Transfer, factor_limit: float) -> None:
        self.corridors = grid.corridors
        self.signs = tuple(int(np.sign(mw)) if abs(mw) > NO_FLOW_MW else 0 for mw in pooled.flow.tolist())
        self.sent, self.received = (mw.tolist() for mw in pooled.directed())
        self.factors = [
            average_loss_factor(sent, received, factor_limit)
            for sent, received in zip(self.sent, self.received, strict=True)
        ]

    def carry(self, origin: Limit) -> Iterator[Limit]:
        """A cap times the factors on each path upstream; a floor divided by them on each path downstream."""
        source, is_cap, sign = origin.source, origin.is_cap, 1 if origin.is_cap else -1
        tightest = {0: origin}
        for hop in upstream(self.corridors, tuple(sign * s for s in self.signs), origin.region):
            near, k = tightest[hop.origin], hop.corridor
            price = near.price * self.factors[k] ** sign
            if hop.place not in tightest or sign * price < sign * tightest[hop.place].price:
                crossing = near.region, near.price, self.factors[k], self.sent[k], self.received[k]
                tightest[hop.place] = Limit(hop.region, price, source, is_cap, *crossing, near.hops + 1)
        yield from tightest.values()


def average_loss_factor(sent_mw: float, received_mw: float, limit: float) -> float:
    """MW received over MW sent, kept near 1 at tiny flows, where a fixed loss would swamp it."""
    return min(max(received_mw / sent_mw, 1 / limit), limit) if sent_mw > 0 else limit


def limits(
    prices: Sequence[float], edge: float, sign: int, applies: Sequence[bool], paths: Paths | None
) -> Iterator[Limit]:
    """Every limit that follows from a cap (sign 1) or a floor (-1), in the regions whose prices reach it."""
    for region, price in enumerate(prices):
        if applies[region] and sign * price >= sign * edge:
            origin = Limit(region, edge, region, sign > 0)
            yield from paths.carry(origin) if paths else [origin]


def bound(
    prices: Sequence[float],
    floor: float,
    cap: float,
    applies: Sequence[bool],
    paths: Paths | None,
    naive: bool = False,
) -> tuple[list[float], dict[int, Limit]]:
    """Hold the regions where it `applies` within floor and cap, and scale their neighbours.

    Returns the prices and the limit behind each change. A limit never raises a price, unless it is `naive`.
    """
    bounded, reasons = list(prices), {}
    for edge, sign in ((floor, -1), (cap, 1)):
        tightest: dict[int, Limit] = {}
        for limit in limits(prices, edge, sign, applies, paths):
            if limit.region not in tightest or sign * limit.price < sign * tightest[limit.region].price:
                tightest[limit.region] = limit
        for region, limit in tightest.items():
            if sign * limit.price < sign * bounded[region] or (
                naive and sign > 0 and limit.price > bounded[region]
            ):
                bounded[region] = min(max(limit.price, floor), cap) if applies[region] else limit.price
                reasons[region] = limit
    return bounded, reasons
