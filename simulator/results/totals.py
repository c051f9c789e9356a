"""Running totals for the `summary` table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from simulator.arrays import Floats
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.market.anomalies import AGREES_WITHIN
from simulator.market.journal import Journal
from simulator.market.week import Week


class Totals:
    """Adds up each region's weeks."""

    def __init__(self, regions: Sequence[str], journal: Journal) -> None:
        self.regions, self.journal = regions, journal
        self.sums: dict[str, Floats] = defaultdict(lambda: np.zeros(len(regions)))  # Of amounts times hours.
        self.highest = np.full((3, len(regions)), np.nan)  # Of the negated price, the price and demand.

    def add(self, week: Week) -> None:
        """Count a week."""
        price, demand, cap = week.spot_price, week.demand_mw, week.rule(lambda rules: rules.price_cap)
        terms = {
            "hours": 1,
            "mean_price": price,
            "negative_share": price < 0,
            "cap_value": np.maximum(price - CAP_STRIKE, 0),
            "known_hours": ~np.isnan(demand),
            "demand_mwh": np.nan_to_num(demand),
            "bill": price * (week.served_mwh / week.hours[:, None]),
            "unserved_mwh": np.maximum(week.outcome.unserved_mw, 0),
            "administered_hours": week.administered,
            "capped_hours": week.cause >= 0,
            "market_cap_hours": week.pre_ap_price > cap[:, None] - AGREES_WITHIN,
        }
        for name, term in terms.items():
            self.sums[name] += week.hours @ (term * week.exists)
        highest = np.fmax.reduce(np.where(week.exists, [-price, price, demand], np.nan), axis=1)
        self.highest = np.fmax(self.highest, highest)

    def finish(self) -> None:
        """Write the summary."""
        sums, (negated_price, price, demand) = self.sums, self.highest
        columns = {**sums, "min_price": -negated_price, "max_price": price, "peak_demand_mw": demand}
        with np.errstate(divide="ignore", invalid="ignore"):
            columns |= {
                key: sums[key] / sums["hours"] for key in ("mean_price", "negative_share", "cap_value")
            }
            columns["demand_weighted_price"] = sums["bill"] / (sums["demand_mwh"] - sums["unserved_mwh"])
            columns["mean_demand_mw"] = sums["demand_mwh"] / sums["known_hours"]
        for at, region in enumerate(self.regions):
            self.journal.add("summary", region=region, **{key: values[at] for key, values in columns.items()})
