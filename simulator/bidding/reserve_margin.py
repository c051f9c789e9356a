"""How much spare supply each region has, as a bidder would reckon it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats
from simulator.bidding.base import View
from simulator.jit import kernel

ROUND_UP_FROM = 0.500001
"""A hair over a half, so that the noise of a sum cannot tip a margin that lies on one."""


class ReserveMargin(NamedTuple):
    """Spare supply as a share of demand: a region's own, and what its neighbours can spare and deliver."""

    shares: Floats  # Each region's in the coming interval, to a tenth of a percent.
    supply_mw: Floats
    transfer_mw: Floats  # The most that can flow from each region to each other.

    @classmethod
    def of(cls, regions: int) -> ReserveMargin:
        return cls(np.zeros(regions), np.zeros(regions), np.zeros((regions, regions)))


@kernel
def reckon(margin: ReserveMargin, market: View) -> None:
    """Work out the `shares`."""
    inputs, supply_mw, transfer_mw = market.inputs, margin.supply_mw, margin.transfer_mw
    supply_mw[:] = transfer_mw[:] = 0.0
    for unit, region in enumerate(market.unit_region):
        if market.in_market[unit]:
            most_mw = inputs.available_mw[unit]
            if most_mw == np.inf:
                most_mw = inputs.offer_mw[unit].sum()
            supply_mw[region] += min(most_mw * inputs.derate[unit], inputs.firm_mw[unit])
    for link in range(len(market.link_ends)):
        start, end = market.link_ends[link, 0], market.link_ends[link, 1]
        transfer_mw[start, end] += max(inputs.flow_max_mw[link], 0.0) * inputs.flow_derate[link]
        transfer_mw[end, start] += max(-inputs.flow_min_mw[link], 0.0) * inputs.flow_derate[link]
    for region, demand_mw in enumerate(inputs.demand_mw):
        spare_mw = supply_mw[region] - demand_mw
        for other in range(len(supply_mw)):
            spare_mw += min(transfer_mw[other, region], max(supply_mw[other] - inputs.demand_mw[other], 0.0))
        margin.shares[region] = np.floor(spare_mw / max(demand_mw, 1.0) * 1000 + ROUND_UP_FROM) / 1000
