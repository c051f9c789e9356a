"""The offers in the market, gathered into steps of price, as an owner with market power sees them."""

from __future__ import annotations

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.base import CENT, View, in_service_mw
from simulator.dispatch.model import BANDS
from simulator.jit import kernel

STEPS = 100
STEPS_PER_LOG = 9.5  # Each step is then a ninth dearer than the last, and they run from $1 to $30,000.


class RivalSupply(NamedTuple):
    offered_mw: Floats  # By region and step.
    spare_mw: Floats  # Likewise: what is offered below the step, less demand, with what can be imported.
    lowest_price: Floats  # Of any offer in each step; infinite if it has none.
    routes: Ints
    """For each region, the (far, near) pairs by which others' supply comes to it, furthest first."""

    @classmethod
    def of(cls, market: View) -> RivalSupply:
        names, count = market.structure.regions, len(market.structure.regions)
        graph = nx.Graph((names[start], names[end]) for start, end in market.link_ends)
        graph.add_nodes_from(names)
        routes = np.full((count, count, 2), -1)
        for home, name in enumerate(names):
            for at, (near, far) in enumerate(
                reversed(list(nx.bfs_edges(graph, name, sort_neighbors=sorted)))
            ):
                routes[home, at] = names.index(far), names.index(near)
        return cls(np.zeros((count, STEPS + 1)), np.zeros((count, STEPS + 1)), np.zeros(STEPS + 1), routes)


@kernel
def gather(supply: RivalSupply, market: View) -> None:
    """Start again from the offers of all the plant that is in the market."""
    supply.offered_mw[:], supply.lowest_price[:] = 0.0, np.inf
    for unit in range(len(market.in_market)):
        if market.in_market[unit]:
            add_offers(supply, market, unit, 1.0)
    supply.lowest_price[STEPS] = market.inputs.price_limits[1] + CENT  # Beyond every offer lies shortage.


@kernel
def add_offers(supply: RivalSupply, market: View, unit: int, sign: float) -> None:
    """Add a unit's offers to its region's steps, or take them away."""
    inputs = market.inputs
    left_mw = min(in_service_mw(inputs, unit) if inputs.derate[unit] else 0.0, inputs.firm_mw[unit])
    for band in range(BANDS):
        mw = min(inputs.offer_mw[unit, band], left_mw)
        if mw > 0:
            left_mw -= mw
            price = min(inputs.offer_price[unit, band] / inputs.loss_factor[unit], inputs.price_limits[1])
            step = 0 if price <= 1 else min(1 + int(math.log(price) * STEPS_PER_LOG), STEPS - 1)
            supply.offered_mw[market.unit_region[unit], step] += sign * mw
            supply.lowest_price[step] = min(supply.lowest_price[step], price)


@kernel
def find_spare(supply: RivalSupply, market: View, home: int) -> None:
    """Work out one region's `spare_mw`, with as much of the other regions' as the links can carry."""
    inputs, spare_mw, ends = market.inputs, supply.spare_mw, market.link_ends
    for region in range(len(spare_mw)):
        total_mw = -inputs.demand_mw[region]
        for step in range(STEPS + 1):
            spare_mw[region, step] = total_mw
            total_mw += supply.offered_mw[region, step]
    for pair in range(len(spare_mw)):
        far, near, low_mw, high_mw = supply.routes[home, pair, 0], supply.routes[home, pair, 1], 0.0, 0.0
        if far < 0:
            break
        for link in range(len(ends)):
            least_mw = inputs.flow_min_mw[link] * inputs.flow_derate[link]
            most_mw = inputs.flow_max_mw[link] * inputs.flow_derate[link]
            if ends[link, 0] == far and ends[link, 1] == near:
                low_mw, high_mw = low_mw + least_mw, high_mw + most_mw
            elif ends[link, 0] == near and ends[link, 1] == far:
                low_mw, high_mw = low_mw - most_mw, high_mw - least_mw
        for step in range(STEPS + 1):
            spare_mw[near, step] += min(max(spare_mw[far, step], low_mw), high_mw)
