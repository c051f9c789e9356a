"""What each contract pays in a billing week."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import quarter_bounds
from simulator.files.values import Quantity
from simulator.hedging.books import spot
from simulator.hedging.books.spot import Spot
from simulator.hedging.contracts import payoffs
from simulator.hedging.contracts.payoffs import Series
from simulator.hedging.contracts.schema import Contract
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.scenario.schema import Spec
from simulator.scenario.series import Sampler
from simulator.settlement.ledger import Ledger


@dataclass(frozen=True)
class Payment:
    """One contract's billing week, in whole cents. The buyer receives `payoff` and pays `premium`."""

    billing_week: int
    contract: str
    buyer: str
    seller: str
    payoff: float
    premium: float
    volume: float  # MWh, or for residue units the number held times the share of a quarter.

    @property
    def row(self) -> dict[str, Any]:
        """Its row of the `contracts` table."""
        return {**vars(self), "net": round(self.payoff - self.premium, 2)}

    def enter(self, ledger: Ledger) -> None:
        """The two sides pay each other, not through the market operator."""
        ledger.pay(self.seller, self.buyer, "contract", self.contract, self.payoff)
        ledger.pay(self.buyer, self.seller, "contract_premium", self.contract, self.premium)


def cash_by_party(rows: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """What each party receives, net, from rows with a buyer, a seller and a `net` amount."""
    cents: dict[str, int] = defaultdict(int)
    for row in rows:
        cents[row["buyer"]] += round(100 * row["net"])
        cents[row["seller"]] -= round(100 * row["net"])
    return {party: amount / 100 for party, amount in cents.items()}


class Book:
    """Settles checked contracts. `notes` gathers what could not be settled."""

    def __init__(self, contracts: Mapping[str, Contract], spec: Spec, sampler: Sampler) -> None:
        self.contracts, self.sampler = contracts, sampler
        self.spans = {name: contract.span for name, contract in contracts.items()}
        self.regions = {name: _regions(contract, spec) for name, contract in contracts.items()}
        self.notes: dict[str, str] = {}

    @property
    def series(self) -> set[Series]:
        """All that it settles on."""
        prices = {("price", region) for regions in self.regions.values() for region in regions}
        return prices | {key for contract in self.contracts.values() if (key := payoffs.followed(contract))}

    def settle(self, week: Spot) -> Iterator[Payment]:
        """The payment under each contract that is in force for any of a billing week."""
        ends, first_day = week.starts + week.minutes, week.billing_week
        for name, contract in self.contracts.items():
            start, end = self.spans[name]
            if start >= ends[-1] or end <= week.starts[0] or contract.volume == 0:
                continue
            hours = self.hours(name, week)
            payoff, volume = (self._units if contract.type == "sra" else self._energy)(name, week, hours)
            amounts = (round(100 * amount) / 100 for amount in (payoff, contract.premium * volume))
            yield Payment(first_day, name, *contract.parties, next(amounts), next(amounts), volume)

    def pay(self, journal: Journal, week: Week, ledger: Ledger) -> None:
        """Settle a week of a run. Residue units are paid what its rows of `irsr_payoffs` say."""
        rows = (row for row in journal.rows["irsr_payoffs"] if row["billing_week"] == week.first_day)
        per_unit = {f"{row['from_region']}>{row['to_region']}": row["per_unit"] for row in rows}
        for payment in self.settle(spot.of_week(week, self.series, per_unit)):
            payment.enter(ledger)
            journal.add("contracts", **payment.row)
        for note in self.notes.values():
            journal.note(note)

    def hours(self, name: str, week: Spot) -> Floats:
        """How much of each interval falls in a contract's period."""
        start, end = self.spans[name]
        return (
            np.maximum(np.minimum(week.starts + week.minutes, end) - np.maximum(week.starts, start), 0) / 60
        )

    def by_interval(self, name: str, week: Spot, hours: Floats) -> tuple[Floats, Floats]:
        """The payoff and the MWh in each interval, for any type but `sra`."""
        contract, (*exporter, region) = self.contracts[name], self.regions[name]
        price = week.series["price", region] - (week.series["price", exporter[0]] if exporter else 0)
        mwh = (
            hours
            * payoffs.in_profile(contract.profile, region, week.starts)
            * self._values(contract.volume, week)
        )
        if followed := payoffs.followed(contract):
            mwh = np.where(mwh > 0, mwh * week.series[followed], 0)
        usual = payoffs.CAP_STRIKE if contract.type == "cap" else 0.0
        strike = self._values(usual if contract.strike is None else contract.strike, week)
        payoff = mwh * payoffs.difference(contract, price, strike)
        known = ~np.isnan(payoff)
        if mwh[~known].any():
            self.notes[name] = f"Contract {name} is not settled where the run lacks its price or its demand."
        return np.where(known, payoff, 0), np.where(known, mwh, 0)

    def _energy(self, name: str, week: Spot, hours: Floats) -> tuple[float, float]:
        payoff, mwh = self.by_interval(name, week, hours)
        return float(payoff.sum()), float(mwh.sum())

    def _units(self, name: str, week: Spot, hours: Floats) -> tuple[float, float]:
        contract = self.contracts[name]
        per_unit = week.per_unit.get(week.billing_week, {}).get(str(contract.direction), math.nan)
        if math.isnan(per_unit):
            self.notes[name] = (
                f"Contract {name} is not settled in weeks when {contract.direction} has no regulated link "
                "or no number of units. See rules.residues.max_units."
            )
            return 0.0, 0.0
        first, last = quarter_bounds(week.billing_week)
        units = contract.units or 0.0
        return units * per_unit, units * float(hours.sum()) * 60 / (last - first)

    def _values(self, quantity: Quantity, week: Spot) -> Floats:
        """A record can change from half-hours to five minutes within a week."""
        if isinstance(quantity, float):
            return np.full(len(week.starts), quantity)
        values = np.empty(len(week.starts))
        for step in np.unique(week.minutes).tolist():
            rows = week.minutes == step
            values[rows] = replace(self.sampler, step=step)(quantity, week.starts[rows])
        return values


def _regions(contract: Contract, spec: Spec) -> list[str]:
    if contract.direction:
        return contract.direction.split(">")
    return [contract.region or spec.units[str(contract.unit)].region]
