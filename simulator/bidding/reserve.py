"""How much spare supply each region has, as a bidder would reckon it."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.base import View
from simulator.jit import in_place, prepared


class Reserve:
    """Spare supply as a share of demand: a region's own, and what its neighbours can spare and deliver."""

    def __init__(self, market: View) -> None:
        inputs, shape, count = market.inputs, market.structure, len(market.structure.regions)
        regions = np.array([unit.region for unit in shape.units])
        ends = np.array([(link.from_region, link.to_region) for link in shape.links], np.int64).reshape(-1, 2)
        self.shares = np.zeros(count)
        """Each region's in the coming interval, to a tenth of a percent, once `reckon()` has been called."""
        self.reckon = prepared(
            _reckon, regions, ends, inputs.demand_mw, inputs.available_mw, inputs.offer_mw, inputs.derate,
            market.in_market, inputs.firm_mw, inputs.flow_min_mw, inputs.flow_max_mw, inputs.flow_derate,
            np.zeros(count), np.zeros((count, count)), self.shares,
        )  # fmt: skip


@in_place
def _reckon(
    regions: Ints, ends: Ints, demand_mw: Floats, available_mw: Floats, offer_mw: Floats, derate: Floats,
    in_market: Floats, firm_mw: Floats, flow_min_mw: Floats, flow_max_mw: Floats, flow_derate: Floats,
    spare_mw: Floats, reach_mw: Floats, reserve: Floats,
) -> None:  # fmt: skip
    count = len(demand_mw)
    spare_mw[:] = reach_mw[:] = 0.0
    for unit in range(len(regions)):
        most_mw = available_mw[unit] if available_mw[unit] < np.inf else offer_mw[unit].sum()
        if in_market[unit]:
            spare_mw[regions[unit]] += min(most_mw * derate[unit], firm_mw[unit])
    for link in range(len(ends)):
        reach_mw[ends[link, 0], ends[link, 1]] += max(flow_max_mw[link], 0.0) * flow_derate[link]
        reach_mw[ends[link, 1], ends[link, 0]] += max(-flow_min_mw[link], 0.0) * flow_derate[link]
    for region in range(count):
        total_mw = spare_mw[region] - demand_mw[region]
        for other in range(count):
            total_mw += min(reach_mw[other, region], max(spare_mw[other] - demand_mw[other], 0.0))
        reserve[region] = np.floor(total_mw / max(demand_mw[region], 1.0) * 1000 + 0.500001) / 1000
