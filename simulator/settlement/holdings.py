"""Who holds residue units, what they paid for them, and what they are paid each week."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simulator.calendar import DAY, minute, quarter_bounds
from simulator.hedging.contracts.schema import period_bounds
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.scenario.scenario import Scenario, epoch_at
from simulator.scenario.schema.auctions import Auction
from simulator.scenario.schema.rules import AuctionRules
from simulator.settlement import auction
from simulator.settlement import ledger as accounts
from simulator.settlement.ledger import Ledger


@dataclass
class Issue:
    """One direction's units for one quarter. The amounts are for each unit, over the quarter so far."""

    units: float
    held: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    fee_paid: float = 0.0
    received: float = 0.0

    def unsold(self, released: float = 1.0) -> float:
        """The units that nobody holds, of a share that has been put up for sale."""
        return max(self.units * released - sum(self.held.values()), 0)


def tranche_dates(quarter: str, auction: Auction, scenario: Scenario) -> list[int]:
    """When each tranche is sold: as stated, or in the last month of each quarter leading up to this one."""
    start = period_bounds(quarter)[0]
    month = np.datetime64(start, "m").astype("datetime64[M]")
    tranches = epoch_at(scenario.epochs, start).rules.auctions.tranches
    usual = [minute(month - 3 * ahead - 1) + 14 * DAY for ahead in reversed(range(tranches))]
    return [minute(date) for date in auction.dates] or usual


class Holdings:
    """Holds the auctions as their dates pass. Those before the run are held, and paid for, in its first week."""

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.auctions, self.journal = scenario.spec.auctions, journal
        self.due: list[tuple[int, str, int, int]] = []  # The date, quarter, tranche and number of tranches.
        for quarter, terms in self.auctions.items():
            dates = tranche_dates(quarter, terms, scenario)
            self.due += [(date, quarter, tranche, len(dates)) for tranche, date in enumerate(dates, 1)]
        self.due.sort()
        self.issues: dict[tuple[int, str], Issue] = {}
        self.carried: dict[str, float] = defaultdict(float)

    def hold_auctions(self, week: Week, max_units: Mapping[str, float], ledger: Ledger) -> None:
        """Sell the tranches that fall due by the end of a week. Unsold units roll into the next tranche."""
        while self.due and self.due[0][0] < week.ends[-1]:
            date, quarter, tranche, tranches = self.due.pop(0)
            every_bid, start = self.auctions[quarter].bids, period_bounds(quarter)[0]
            issues = {
                name: self.issues.setdefault((start, name), Issue(max_units.get(name, 0.0)))
                for name in sorted({name for bid in every_bid for name in bid.units})
            }
            offered = {name: issue.unsold(tranche / tranches) for name, issue in issues.items()}
            bids = [bid for bid in every_bid if (bid.tranche or tranches) == tranche]
            accepted, prices = auction.clear(bids, offered)
            for name, issue in issues.items():
                (exporter, importer), price, sold = name.split(">"), prices[name], 0.0
                sale = {"quarter": quarter, "tranche": tranche, "price": price}
                sale |= {"from_region": exporter, "to_region": importer}
                for bid, share in zip(bids, accepted, strict=True):
                    if name in bid.units:
                        sold += (units := share * bid.units[name])
                        issue.held[bid.bidder] += units
                        ledger.collect(bid.bidder, "auction_proceeds", name, units * price)
                        terms = {"bidder": bid.bidder, "bid_units": bid.units[name], "bid_price": bid.price}
                        self.journal.add("auction_awards", **sale, **terms, units=units, cost=units * price)
                sale |= {"held": date, "offered": offered[name], "sold": sold, "proceeds": sold * price}
                self.journal.add(
                    "auctions", **sale, carry_recovered=self._pass_on(name, sold * price, ledger)
                )

    def _pass_on(self, direction: str, proceeds: float, ledger: Ledger) -> float:
        """Proceeds first clear the negative residue carried from earlier weeks. The importing TNSP gets the rest."""
        recovered = min(self.carried[direction], proceeds)
        self.carried[direction] -= recovered
        ledger.pay_out(accounts.carry(direction), "carry_recovery", direction, recovered)
        ledger.pay_out(_importing_tnsp(direction), "auction_proceeds", direction, proceeds - recovered)
        return recovered

    def carry(self, direction: str, amount: float, ledger: Ledger) -> None:
        """Carry a week's net negative residue forward, in whole cents."""
        self.carried[direction] += round(amount, 2)
        ledger.collect(accounts.carry(direction), "negative_residue", direction, amount)

    def distribute(
        self, week: Week, direction: str, amount: float, rules: AuctionRules, ledger: Ledger
    ) -> None:
        """Pay a week's distribution to the holders, less fees, and the share of unsold units to the TNSP."""
        first, last = quarter_bounds(week.first_day)
        issue = self.issues.get((first, direction))
        if issue is None or not issue.units:
            ledger.pay_out(accounts.holders(direction), "irsr", direction, amount)
            return
        share = amount / issue.units
        fee = min(share, max(rules.fee_per_unit - issue.fee_paid, 0))
        issue.fee_paid, issue.received = issue.fee_paid + fee, issue.received + share - fee
        top_up = max(rules.minimum_per_unit - issue.received, 0) if week.ends[-1] == last else 0
        for holder, units in issue.held.items():
            ledger.pay_out(holder, "irsr", direction, units * share)
            ledger.pay(holder, accounts.AUCTION_COSTS, "auction_fee", direction, units * fee)
            ledger.pay(_importing_tnsp(direction), holder, "irsr_minimum", direction, units * top_up)
        ledger.pay_out(_importing_tnsp(direction), "irsr_unsold", direction, issue.unsold() * share)


def _importing_tnsp(direction: str) -> str:
    return accounts.tnsp(direction.split(">")[1])
