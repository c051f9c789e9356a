"""Retailers: the load that each pays spot on, and the tariff that its customers pay."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from simulator.arrays import Floats
from simulator.market.week import Week
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema.plant import Retailer


@dataclass(frozen=True)
class Load:
    """One retailer's week in one region, by interval."""

    retailer: str
    region: int
    mwh: Floats  # At the regional node: what its customers' meters read, times its loss factors.
    spot_cost: Floats
    sales: Floats


class Retail:
    """Works out every retailer's load, a week at a time."""

    def __init__(self, scenario: Scenario) -> None:
        self.retailers = [
            (name, at, given if isinstance(given, Retailer) else Retailer(share=given))
            for at, region in enumerate(scenario.spec.regions.values())
            for name, given in region.retailers.items()
        ]
        self.sample = scenario.sampler() if self.retailers else None

    def loads(self, week: Week) -> Iterator[Load]:
        for name, region, retailer in self.retailers:
            assert self.sample is not None
            values = partial(self.sample.over, starts=week.starts, minutes=week.minutes)
            if retailer.load is None:
                metered = (retailer.share or 0.0) * week.served_mwh[:, region]
            else:
                metered = values(retailer.load) * week.hours * _share_served(week, region)
            mwh = metered * values(retailer.loss_factor) * values(retailer.distribution_loss_factor)
            sales = np.zeros(len(week)) if retailer.tariff is None else metered * values(retailer.tariff)
            yield Load(name, region, mwh, mwh * week.spot_price[:, region], sales)


def _share_served(week: Week, region: int) -> Floats:
    """Load is shed from all of a region's customers alike."""
    demand_mw, unserved_mw = week.demand_mw[:, region], week.outcome.unserved_mw[:, region]
    shed = np.divide(unserved_mw, demand_mw, out=np.zeros(len(week)), where=demand_mw > 0)
    return np.where(week.exists[:, region], 1 - np.clip(shed, 0, 1), 0)
