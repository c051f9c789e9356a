"""Settles one billing week after another, in the order that the money moves."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from simulator.errors import InputError
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.scenario.scenario import Scenario
from simulator.settlement import energy, payoffs, retail
from simulator.settlement import ledger as accounts
from simulator.settlement.compensation import Compensation
from simulator.settlement.counter_price import CounterPrice
from simulator.settlement.directions import Directions
from simulator.settlement.energy import Earnings, Parties
from simulator.settlement.holdings import Holdings
from simulator.settlement.ledger import Ledger
from simulator.settlement.residues import Residues, accrue
from simulator.settlement.retail import Load

Payments = Callable[[Week, Ledger], None]
"""Enters money that moves outside the market, such as a contract's, once the market's own has moved."""


@dataclass(frozen=True)
class Settled:
    """A week's results, beyond the rows that it added to the journal."""

    earnings: Earnings
    daily: Earnings
    residues: Residues
    entries: list[tuple[str, str, str, str, int]]
    parties: Parties
    loads: list[Load]


CustomPayments = Callable[[Week, Settled, Ledger], None]
"""The same as `Payments`, for what must see all else that was settled."""


class Settlement:
    """Carries what outlasts a week: holdings, open claims and events, and each participant's running position."""

    def __init__(
        self,
        scenario: Scenario,
        journal: Journal,
        contracts: Payments | None = None,
        rules: CustomPayments | None = None,
    ) -> None:
        spec, self.contracts, self.rules = scenario.spec, contracts, rules
        self.scenario, self.journal, self.parties = scenario, journal, Parties(spec)
        self.sample = scenario.sampler()
        self.compensation = Compensation(self.parties, journal)
        directs = spec.units and any(epoch.rules.directions for epoch in scenario.epochs)
        self.directions = Directions(scenario, self.parties, journal) if directs else None
        self.holdings = Holdings(scenario, journal)
        self.counter_price = CounterPrice(scenario, journal)
        self.nominal_mw = _nominal_mw(scenario)
        _check_units_for_sale(scenario, self.nominal_mw, journal)
        self.cents: dict[str, int] = dict.fromkeys(self.parties.owners, 0)
        self.cost: dict[str, float] = defaultdict(float)
        self.clamped: dict[int, float] = defaultdict(float)  # The residue so far of each clamp that stands.

    def settle(self, week: Week) -> Settled:
        """Settle a week, leaving the market operator's account at zero."""
        ledger, last = Ledger(), week.ends[-1] == self.scenario.end
        loads, daily = list(retail.loads(week, self.scenario.spec, self.sample)), energy.by_day(week)
        earnings = energy.settle(week, daily, self.parties, loads, ledger)
        if self.directions:
            self.directions.settle(week, ledger, last)

        residues, units = accrue(week), payoffs.max_units(week.rules, self.nominal_mw)
        self.holdings.hold_auctions(week, units, ledger)
        top_up = payoffs.make_whole(week, residues, self.compensation, ledger)
        payoffs.settle(week, residues, top_up, units, self.holdings, ledger)
        self.counter_price.add(week, residues, units)
        self._add_to_clamps(week, residues)

        self.compensation.claim(week)
        self.compensation.pay(math.inf if last else int(week.ends[-1]), ledger)

        if self.contracts:
            self.contracts(week, ledger)

        rounding = accounts.tnsp(min(self.parties.regions))
        if self.rules:
            so_far = Settled(earnings, daily, residues, list(ledger.close(rounding)), self.parties, loads)
            self.rules(week, so_far, ledger)
        entries = list(ledger.close(rounding))
        for payer, payee, _, _, cents in entries:
            self.cents[payer] = self.cents.get(payer, 0) - cents
            self.cents[payee] = self.cents.get(payee, 0) + cents
        for owner, cost in zip(self.parties.owners, earnings.cost.tolist(), strict=True):
            self.cost[owner] += cost
        if last:
            self._finish()
        return Settled(earnings, daily, residues, entries, self.parties, loads)

    def _add_to_clamps(self, week: Week, residues: Residues) -> None:
        """Give each clamp that has ended the residue that was settled while it stood."""
        sums = np.bincount(week.clamp_episode.ravel(), residues.by_interval.ravel())
        for episode in (np.flatnonzero(sums[1:]) + 1).tolist():
            self.clamped[episode] += sums[episode]
        for row in self.journal.rows.get("clamps", ()):
            row["residue"] = self.clamped.pop(row["episode"], 0.0)

    def _finish(self) -> None:
        self.counter_price.finish()
        for name in sorted(self.cents.keys() - {accounts.OPERATOR}):
            cash, cost = self.cents[name] / 100, round(self.cost[name], 2)
            self.journal.add(
                "positions", participant=name, cash=cash, production_cost=cost, profit=cash - cost
            )


def _check_units_for_sale(scenario: Scenario, nominal_mw: dict[str, float], journal: Journal) -> None:
    """An auction needs a regulated link, and a number of units."""
    units = payoffs.max_units(scenario.epochs[0].rules, nominal_mw)
    bid_for = {
        name for auction in scenario.spec.auctions.values() for bid in auction.bids for name in bid.units
    }
    for name in sorted(bid_for):
        if name not in units:
            journal.note(f"No regulated link runs {name}, so its auctions have no units to sell.")
        elif not units[name] > 0:
            raise InputError(
                f"The auctions have bids for {name}, but the rules list no units for it and it has no limit "
                f"to go by. Give the number, as in rules.residues.max_units: {{{name}: 500}}."
            )


def _nominal_mw(scenario: Scenario) -> dict[str, float]:
    """Each direction's greatest regulated limit at any time in the run; NaN where a record does not give one."""
    grid, sample = scenario.grid, scenario.sampler()
    limits_mw = np.zeros((len(grid.links), 2))  # Forward, and backward.
    if scenario.record:
        for at, record in enumerate(scenario.record.links):
            limits_mw[at] = np.fmax.reduce(record.max_mw), -np.fmin.reduce(record.min_mw)
    else:
        for epoch, (at, name) in product(scenario.epochs, enumerate(grid.links)):
            link, span = epoch.spec.interconnectors[name], (epoch.start, epoch.end)
            now_mw = sample.extent(link.max or 0.0, *span)[1], -sample.extent(link.min or 0.0, *span)[0]
            limits_mw[at] = np.maximum(limits_mw[at], now_mw)
    nominal = np.zeros((len(grid.corridors), 2))
    for at, corridor in np.argwhere(grid.signs * grid.ever_regulated[:, None]).tolist():
        nominal[corridor] += np.maximum(
            limits_mw[at] if grid.signs[at, corridor] > 0 else limits_mw[at, ::-1], 0
        )
    return {grid.direction_name(way): mw for way, mw in enumerate(nominal.ravel().tolist())}
