"""Retailers: the load that each pays spot on, and the tariff that its customers pay."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from simulator.arrays import Floats
from simulator.market.week import Week
from simulator.scenario.schema import Spec
from simulator.scenario.series import Sampler


@dataclass(frozen=True)
class Load:
    """One retailer's week in one region, by interval."""

    retailer: str
    region: int
    mwh: Floats  # At the regional node: what its customers' meters read, times its loss factors.
    spot_cost: Floats
    sales: Floats


def loads(week: Week, spec: Spec, sample: Sampler) -> Iterator[Load]:
    """Every retailer's load in a week."""
    values = partial(sample.over, starts=week.starts, minutes=week.minutes)
    for at, region in enumerate(spec.regions.values()):
        for name in region.retailers:
            retailer = region.retailer(name)
            if retailer.load is None:
                metered = (retailer.share or 0.0) * week.served_mwh[:, at]
            else:
                metered = values(retailer.load) * week.hours * _share_served(week, at)
            mwh = metered * values(retailer.loss_factor) * values(retailer.distribution_loss_factor)
            sales = np.zeros(len(week)) if retailer.tariff is None else metered * values(retailer.tariff)
            yield Load(name, at, mwh, mwh * week.spot_price[:, at], sales)


def _share_served(week: Week, region: int) -> Floats:
    """Load is shed from all of a region's customers alike."""
    demand_mw, unserved_mw = week.demand_mw[:, region], week.outcome.unserved_mw[:, region]
    shed = np.divide(unserved_mw, demand_mw, out=np.zeros(len(week)), where=demand_mw > 0)
    return np.where(week.exists[:, region], 1 - np.clip(shed, 0, 1), 0)
