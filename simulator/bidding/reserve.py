"""How much spare supply each region has, as a bidder would reckon it."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.base import View
from simulator.jit import compiled


class Reserve:
    """Spare supply as a share of demand: a region's own, and what its neighbours can spare and deliver."""

    def __init__(self, market: View) -> None:
        self.inputs, shape = market.inputs, market.structure
        self.regions = np.array([unit.region for unit in shape.units])
        ends = [(link.from_region, link.to_region) for link in shape.links]
        self.ends = np.array(ends, dtype=np.int64).reshape(-1, 2)

    def __call__(self) -> Floats:
        """Each region's reserve in the coming interval, to a tenth of a percent."""
        inputs = self.inputs
        return _reserve(
            self.regions, self.ends, inputs.demand_mw, inputs.available_mw, inputs.offer_mw, inputs.derate,
            inputs.firm_mw, inputs.flow_min_mw, inputs.flow_max_mw, inputs.flow_derate,
        )  # fmt: skip


@compiled
def _reserve(
    regions: Ints, ends: Ints, demand_mw: Floats, available_mw: Floats, offer_mw: Floats, derate: Floats,
    firm_mw: Floats, flow_min_mw: Floats, flow_max_mw: Floats, flow_derate: Floats,
) -> Floats:  # fmt: skip
    count = len(demand_mw)
    spare_mw, reach_mw, reserve = np.zeros(count), np.zeros((count, count)), np.zeros(count)
    for unit in range(len(regions)):
        most_mw = available_mw[unit] if available_mw[unit] < np.inf else offer_mw[unit].sum()
        spare_mw[regions[unit]] += min(most_mw * derate[unit], firm_mw[unit])
    for link in range(len(ends)):
        reach_mw[ends[link, 0], ends[link, 1]] += max(flow_max_mw[link], 0.0) * flow_derate[link]
        reach_mw[ends[link, 1], ends[link, 0]] += max(-flow_min_mw[link], 0.0) * flow_derate[link]
    for region in range(count):
        total_mw = spare_mw[region] - demand_mw[region]
        for other in range(count):
            total_mw += min(reach_mw[other, region], max(spare_mw[other] - demand_mw[other], 0.0))
        reserve[region] = np.floor(total_mw / max(demand_mw[region], 1.0) * 1000 + 0.500001) / 1000
    return reserve
