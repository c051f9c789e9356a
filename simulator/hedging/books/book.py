"""What each contract pays, in each billing week and on each day."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulator.arrays import DECIMALS, Flags, Floats
from simulator.calendar import quarter_bounds
from simulator.files.values import Quantity
from simulator.hedging.books import spot
from simulator.hedging.books.spot import Spot
from simulator.hedging.contracts import payoffs
from simulator.hedging.contracts.payoffs import Series
from simulator.hedging.contracts.schema import ON_AVERAGE, ON_REVENUE, Contract
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.scenario.schema import Spec
from simulator.scenario.series import Sampler
from simulator.settlement.ledger import Ledger

BLOCK_CELLS = 50_000
"""Contracts x intervals that are added up at once: few enough to stay in the processor's cache."""


def enter(row: Mapping[str, Any], ledger: Ledger) -> None:
    """A row of the `contracts` table. The two sides pay each other, not through the market operator."""
    ledger.pay(row["seller"], row["buyer"], "contract", row["contract"], row["payoff"])
    ledger.pay(row["buyer"], row["seller"], "contract_premium", row["contract"], row["premium"])


def cash_by_party(rows: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """What each party receives, net, from rows with a buyer, a seller and a `net` amount."""
    cents: dict[str, int] = defaultdict(int)
    for row in rows:
        cents[row["buyer"]] += round(100 * row["net"])
        cents[row["seller"]] -= round(100 * row["net"])
    return {party: amount / 100 for party, amount in cents.items()}


@dataclass(frozen=True)
class Payments:
    """Each array has a row for each contract. The buyer receives the payoff and pays the premium."""

    book: Book
    market: Spot
    due: Flags  # By billing week, as are the next two.
    payoff: Floats
    volume: Floats  # What the premium is charged on.
    daily_payoff: Floats
    daily_volume: Floats

    def _cents(self) -> tuple[Floats, Floats]:
        return np.rint(100 * self.payoff), np.rint(100 * (self.book.premiums[:, None] * self.volume))

    def _row(self, at: int, payoff: float, premium: float, volume: float) -> dict[str, Any]:
        buyer, seller = self.book.parties[at]
        row = {"contract": self.book.names[at], "buyer": buyer, "seller": seller, "volume": volume}
        return row | {"payoff": payoff / 100, "premium": premium / 100, "net": (payoff - premium) / 100}

    def rows(self) -> Iterator[dict[str, Any]]:
        """Rows of the `contracts` table, in whole cents."""
        payoff, premium, volume = (amounts.tolist() for amounts in (*self._cents(), self.volume))
        for week, at in np.argwhere(self.due.T).tolist():
            row = self._row(at, payoff[at][week], premium[at][week], volume[at][week])
            yield {"billing_week": self.market.weeks[week].first_day, **row}

    def totals(self) -> list[dict[str, Any]]:
        """The same, added up for each contract."""
        amounts = (*self._cents(), self.volume.round(DECIMALS))
        sums = np.column_stack([weekly.sum(axis=1) for weekly in amounts]).round(DECIMALS).tolist()
        order = np.argsort(self.due.argmax(axis=1), kind="stable")
        return [self._row(at, *sums[at]) for at in order[self.due[order].any(axis=1)].tolist()]


class Book:
    """Settles checked contracts. `notes` gathers what could not be settled.

    A contract on a period's mean price or revenue pays, each day, the change in what it would owe if its period
    ended that day. So its payments add up to the period's payoff, however the run is cut into pieces.
    """

    def __init__(self, contracts: Mapping[str, Contract], spec: Spec, sampler: Sampler) -> None:
        self.contracts, self.sampler, self.names = contracts, sampler, list(contracts)
        self.spans = {name: contract.span for name, contract in contracts.items()}
        self.regions = {name: _regions(contract, spec) for name, contract in contracts.items()}
        self.parties = [contract.parties for contract in contracts.values()]
        self.premiums = np.array([contract.premium for contract in contracts.values()])
        self.notes: dict[str, str] = {}
        self._held = np.array([contract.volume != 0 for contract in contracts.values()], dtype=bool)
        self._bounds = np.array(list(self.spans.values()), dtype=np.int64).reshape(-1, 2)
        self._so_far: dict[Any, tuple[Floats, float]] = {}
        prices = {("price", region) for regions in self.regions.values() for region in regions}
        self.series: set[Series] = prices | {
            k for contract in contracts.values() if (k := payoffs.followed(contract))
        }
        """All that it settles on."""

    def settle(self, market: Spot) -> Payments:
        """A whole run."""
        self._so_far.clear()
        return self.settle_next(market)

    def settle_next(self, market: Spot) -> Payments:
        """Billing weeks that follow those already settled."""
        opens, closes = (np.array([getattr(week, key) for week in market.weeks]) for key in ("start", "end"))
        due = (self._bounds[:, :1] < closes) & (self._bounds[:, 1:] > opens) & self._held[:, None]
        weekly, daily = np.zeros((2, *due.shape)), np.zeros((2, len(due), len(market.days)))
        by_interval = []
        for at in np.flatnonzero(due.any(axis=1)).tolist():
            kind = self.contracts[name := self.names[at]].type
            if kind == "sra":
                self._units(name, market, weekly[:, at], daily[:, at])
            elif kind in (*ON_AVERAGE, *ON_REVENUE):
                daily[:, at] = (self._on_average if kind in ON_AVERAGE else self._on_revenue)(name, market)
                weekly[:, at] = np.add.reduceat(daily[:, at], [w.days.start for w in market.weeks], axis=1)
            else:
                by_interval.append(at)
        size = max(BLOCK_CELLS // len(market.starts), 1)
        cells = np.empty((2, min(size, len(by_interval)), len(market.starts)))
        for first in range(0, len(by_interval), size):
            places = by_interval[first : first + size]
            block = cells[:, : len(places)]
            for row, at in enumerate(places):
                block[0, row], block[1, row] = self.by_interval(self.names[at], market)
            weekly[:, places] = np.stack([np.add.reduce(block[..., w.rows], 2) for w in market.weeks], 2)
            daily[:, places] = market.by_day(block)
        return Payments(self, market, due, weekly[0], weekly[1], daily[0], daily[1])

    def pay(self, journal: Journal, week: Week, ledger: Ledger) -> None:
        """Settle a week of a run. Residue units are paid what its rows of `irsr_payoffs` say."""
        rows = (row for row in journal.rows["irsr_payoffs"] if row["billing_week"] == week.first_day)
        per_unit = {f"{row['from_region']}>{row['to_region']}": row["per_unit"] for row in rows}
        for row in self.settle_next(spot.of_week(week, self.series, per_unit)).rows():
            enter(row, ledger)
            journal.add("contracts", **row)
        for note in self.notes.values():
            journal.note(note)

    def by_interval(self, name: str, market: Spot) -> tuple[Floats, Floats]:
        """The payoff and the MWh in each interval, for a type that has a region or a direction and a volume in MW."""
        contract, (*exporter, region) = self.contracts[name], self.regions[name]
        price = market.series["price", region]
        price = price - market.series["price", exporter[0]] if exporter else price
        mwh = market.hours(self.spans[name], contract.profile, region) * self._values(contract.volume, market)
        if followed := payoffs.followed(contract):
            mwh = np.where(mwh > 0, mwh * market.series[followed], 0)
        if contract.no_settlement_below is not None:
            mwh = np.where(price < contract.no_settlement_below, 0, mwh)
        usual = payoffs.CAP_STRIKE if contract.type == "cap" else 0.0
        strike = self._values(usual if contract.strike is None else contract.strike, market)
        payoff = mwh * payoffs.difference(contract, price, strike)
        if not market.has_gaps:
            return payoff, mwh
        known = ~np.isnan(payoff)
        if mwh[~known].any():
            self.notes[name] = f"Contract {name} is not settled where the run lacks its price or its demand."
        return np.where(known, payoff, 0), np.where(known, mwh, 0)

    def _on_average(self, name: str, market: Spot) -> tuple[Floats, Floats]:
        """An option on the mean price is an option on what a swap at its strike pays."""
        swap, mwh = map(market.by_day, self.by_interval(name, market))
        sign = 1 if self.contracts[name].type == "average_call" else -1
        return self._trued_up(name, swap[None], lambda sums: np.maximum(sign * sums[0], 0)), mwh

    def _on_revenue(self, name: str, market: Spot) -> tuple[Floats, Floats]:
        """The volume is the share of the unit, times the share of a year."""
        contract, hours = self.contracts[name], market.by_day(market.hours(self.spans[name]))
        share, (years, year_hours) = contract.volume, payoffs.financial_years(market.days)
        assert isinstance(share, float)
        revenue = market.series["revenue", str(contract.unit)]
        if np.isnan(revenue).any():
            self.notes[name] = f"Contract {name} is not settled where the run lacks its unit's revenue."
            hours, revenue = np.where(np.isnan(revenue), 0, hours), np.nan_to_num(revenue)
        amounts = np.array([revenue * hours / market.by_day(market.minutes / 60), hours / year_hours])
        if contract.type == "toll":
            return share * amounts[0], share * amounts[1]

        def owed_on(sums: Floats) -> Floats:
            return share * payoffs.support(contract, *sums)

        paid = [self._trued_up((name, year), amounts[:, years == year], owed_on) for year in np.unique(years)]
        return np.concatenate(paid), share * amounts[1]

    def _trued_up(self, period: Any, amounts: Floats, owed_on: Any) -> Floats:
        """Each day's change in what is owed on the running sums of some rows of daily amounts."""
        before, paid = self._so_far.get(period, (np.zeros(len(amounts)), 0.0))
        sums = np.column_stack([before, amounts]).cumsum(axis=1)[:, 1:]
        owed = owed_on(sums).round(2)
        self._so_far[period] = sums[:, -1], owed[-1]
        return np.diff(owed, prepend=paid)

    def _units(self, name: str, market: Spot, weekly: Floats, daily: Floats) -> None:
        """A week's payment is spread evenly over its days."""
        contract, hours = self.contracts[name], market.hours(self.spans[name])
        units, by_day = contract.units or 0.0, market.by_day(hours)
        for at, week in enumerate(market.weeks):
            per_unit = market.per_unit.get(week.first_day, {}).get(str(contract.direction), math.nan)
            if not (held := float(hours[week.rows].sum())):
                continue
            if math.isnan(per_unit):
                self.notes[name] = (
                    f"Contract {name} is not settled in weeks when {contract.direction} has no regulated link "
                    "or no number of units. See rules.residues.max_units."
                )
                continue
            first, last = quarter_bounds(week.first_day)
            weekly[:, at] = units * per_unit, units * held * 60 / (last - first)
            daily[:, week.days] = np.outer(weekly[:, at], by_day[week.days] / held)

    def _values(self, quantity: Quantity, market: Spot) -> Floats | float:
        if isinstance(quantity, float):
            return quantity
        return self.sampler.over(quantity, market.starts, market.minutes)


def _regions(contract: Contract, spec: Spec) -> list[str]:
    if contract.direction:
        return contract.direction.split(">")
    return [contract.region or spec.units[str(contract.unit)].region]
