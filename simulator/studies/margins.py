"""What each entrant earns in one run, beside what it costs."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from simulator import pipeline
from simulator.batch.plan import Sample
from simulator.calendar import minute
from simulator.errors import InputError
from simulator.market.storage import GENERATED, INFLOW, SPILL, STORED
from simulator.market.week import Week
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema import Spec
from simulator.scenario.schema.entrants import Entrant
from simulator.services import RAISE_CONTINGENCY
from simulator.settlement.costs import fixed_cost, years_in_service
from simulator.settlement.ledger import RULE

NOTE = "margins"
NOT_MARGIN = ("contract", "contract_premium")


def candidates(scenario: Scenario) -> dict[str, Entrant]:
    """The entrants that are open at some time in the run."""
    entrants = scenario.spec.entrants
    return {name: entrant for name, entrant in entrants.items() if years_in_service(entrant, scenario)}


def measure(sample: Sample, _: object) -> dict[str, Any]:
    """By entrant: its margin and fixed cost, in $/MW a year, and whether some of its owner's cash is left out.

    The margin is all that the market and the user's rules pay it, less its production cost, and less what it made
    from energy that it was built with.
    """
    scenario, found = sample.scenario, {}
    opening = OpeningEnergy(scenario.spec)
    results = pipeline.in_memory(scenario, opening.add, ("ledger", "earnings"))
    ledger, earnings, sampler = results.ledger, results.earnings, scenario.sampler()
    for name, entrant in candidates(scenario).items():
        cash, unclear = _cash(name, scenario.spec, ledger, earnings)
        margin = cash - earnings.production_cost[earnings.unit == name].sum() - opening.profit(name)
        if not (cost := fixed_cost(name, scenario, sampler)):
            raise InputError(f"events leave {name} with no fixed cost, so no size of it breaks even.")
        mw_years = (entrant.mw or 0.0) * years_in_service(entrant, scenario)
        found[name] = margin / mw_years, cost / mw_years, unclear
    return {NOTE: found}


def _cash(name: str, spec: Spec, ledger: pd.DataFrame, earnings: pd.DataFrame) -> tuple[float, bool]:
    """A unit's part of its owner's cash, and whether a rule pays that owner without saying for what."""
    owner = spec.units[name].owner or name
    ledger = ledger[((ledger.payee == owner) | (ledger.payer == owner)) & ~ledger.kind.isin(NOT_MARGIN)]
    received = ledger.amount.where(ledger.payee == owner, -ledger.amount)
    cash = received[ledger.subject == name].sum()

    owned = earnings[earnings.owner == owner]
    output = owned.pivot(index="billing_week", columns="unit", values="generated_mwh")
    recovered = (ledger.kind == "fcas_recovery") & ledger.subject.isin(RAISE_CONTINGENCY)
    cash += (received * ledger.billing_week.map(output[name] / output.sum(axis=1)))[recovered].sum()

    others = _holdings(owner, spec) - {name}
    unnamed = ledger.kind.str.startswith(RULE) & ~ledger.subject.isin([name, *others])
    return (cash, bool(unnamed.any())) if others else (cash + received[unnamed].sum(), False)


def _holdings(owner: str, spec: Spec) -> set[str]:
    """A participant's units and links, and the regions where it retails."""
    return {
        *(name for name, unit in spec.units.items() if (unit.owner or name) == owner),
        *(name for name, link in spec.interconnectors.items() if (link.owner or name) == owner),
        *(name for name, region in spec.regions.items() if owner in region.retailers),
    }


class OpeningEnergy:
    """Follows the storages that only entrants draw on. What these hold when they open was never paid for."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.units = spec, list(spec.units)
        self.is_entrant = np.isin(self.units, list(spec.entrants))
        self.totals = {name: np.zeros(3) for name in spec.entrants}  # MWh drawn down, MWh generated, and $.

    def add(self, week: Week, _: object) -> None:
        """Count a week."""
        stores = week.storage_of_unit
        for unit in np.flatnonzero((stores >= 0) & ~np.isin(stores, stores[~self.is_entrant])):
            entrant = self.spec.entrants[self.units[unit]]
            is_open = week.starts >= (minute(entrant.opens) if entrant.opens else 0)
            moved = week.storage[is_open, stores[unit]].sum(axis=0)
            drawn_down = moved[GENERATED] + moved[SPILL] - moved[INFLOW] - moved[STORED]
            price = week.spot_price[:, week.grid.regions.index(entrant.region)] * week.loss_factor[:, unit]
            sold_mwh = np.maximum(week.outcome.unit_mw[:, unit], 0) * week.hours
            sales_profit = sold_mwh @ (price - np.nan_to_num(week.srmc[:, unit]))
            self.totals[self.units[unit]] += drawn_down, moved[GENERATED], sales_profit

    def profit(self, name: str) -> float:
        """What an entrant made from opening energy that it did not put back, at the mean profit on its sales."""
        drawn_down, generated, sales_profit = np.maximum(self.totals[name], 0)
        return float(sales_profit * min(drawn_down / generated, 1)) if generated else 0.0
