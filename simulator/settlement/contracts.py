"""What each contract pays in a billing week."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import DAY, quarter_bounds, stamp, working_days
from simulator.scenario.schema import Spec
from simulator.scenario.schema.contracts import Contract
from simulator.scenario.series import Sampler
from simulator.scenario.values import Quantity
from simulator.settlement.ledger import Ledger
from simulator.settlement.spot import Series, Spot

CAP_STRIKE = 300.0
HOURS = {"peak": (7, 22), "off_peak": (7, 22), "morning_peak": (6, 9), "evening_peak": (16, 21)}
"""In market time, as ASX Energy defines them. Off-peak is all that is not peak."""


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


def in_profile(profile: str, region: str, starts: Ints) -> Flags:
    """Which intervals a load profile covers."""
    if profile == "base":
        return np.ones(len(starts), dtype=bool)
    first, last = HOURS[profile]
    inside = (starts % DAY >= 60 * first) & (starts % DAY < 60 * last)
    if profile in ("peak", "off_peak"):
        days, day = np.unique(starts // DAY, return_inverse=True)
        inside &= working_days(region, stamp(days * DAY))[day]
    return ~inside if profile == "off_peak" else inside


def basis_cap(gap: Floats, nominal_loss: float, strike: Floats | float = 0.0) -> Floats:
    """A firm basis cap's payoff for each MWh (Energy Edge, Positive Flow Clamping Review, 2007, section 8.1)."""
    return np.maximum((1 - nominal_loss) * gap - strike, 0)


def difference(contract: Contract, price: Floats, strike: Floats) -> Floats:
    """What the buyer receives for each MWh. Between regions, `price` is the importer's less the exporter's."""
    match contract.type:
        case "cap":
            return np.maximum(price - strike, 0)
        case "floor":
            return np.maximum(strike - price, 0)
        case "collar":
            return price - np.clip(price, contract.floor_strike, contract.cap_strike)
        case "basis_cap":
            return basis_cap(price, contract.nominal_loss, strike)
        case "ppa" if contract.price_floor is not None:
            return np.maximum(price, contract.price_floor) - strike
        case _:
            return price - strike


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
        return prices | {key for contract in self.contracts.values() if (key := _followed(contract))}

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
        mwh = hours * in_profile(contract.profile, region, week.starts) * self._values(contract.volume, week)
        if followed := _followed(contract):
            mwh = np.where(mwh > 0, mwh * week.series[followed], 0)
        usual = CAP_STRIKE if contract.type == "cap" else 0.0
        strike = self._values(usual if contract.strike is None else contract.strike, week)
        payoff = mwh * difference(contract, price, strike)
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


def _followed(contract: Contract) -> Series | None:
    """The MW of which a contract's volume is a share."""
    if contract.type == "load_following":
        return "demand", str(contract.region)
    return ("output", str(contract.unit)) if contract.type == "ppa" else None
