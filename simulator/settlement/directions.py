"""Pay for directed plant and emergency reserve outside the market (clause 3.15.7), and recover it (3.15.8)."""

from __future__ import annotations

from collections import defaultdict
from functools import cache

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY, TRADING_DAY_START
from simulator.market.journal import Journal
from simulator.market.week import Directed, Week
from simulator.scenario.scenario import Epoch, Scenario, epoch_at
from simulator.settlement import ledger as accounts
from simulator.settlement.energy import Parties, spot_value
from simulator.settlement.ledger import Ledger

PERCENTILE, YEAR = 90, 365 * DAY


class Directions:
    """Keeps a year of spot prices, and the rows of a trading day that has yet to end."""

    def __init__(self, scenario: Scenario, parties: Parties, journal: Journal) -> None:
        self.scenario, self.parties, self.journal = scenario, parties, journal
        self.past: list[tuple[Ints, Floats]] = []
        self.rows: dict[tuple[int, str, str], Floats] = defaultdict(lambda: np.zeros(2))
        """MWh and $, by trading day, unit and kind."""

    def settle(self, week: Week, ledger: Ledger, last: bool) -> None:
        """Pay for a week's directions, and write the trading days that have ended."""
        self.past = [(starts, prices) for starts, prices in self.past if starts[-1] > week.starts[0] - YEAR]
        self.past.append((week.starts, week.spot_price))
        days, percentile = week.trading_day, cache(self._percentile)
        for directed in week.directed:
            day, epoch = int(days[directed.row]), epoch_at(self.scenario.epochs, week.starts[directed.row])
            if epoch.rules.directed_price is not None:
                prices = np.full(len(self.parties.regions), epoch.rules.directed_price)
            else:
                prices = percentile(day * DAY + TRADING_DAY_START)
            self._pay(week, directed, epoch, day, prices, ledger)
        for day, name, kind in sorted(key for key in self.rows if last or key[0] < days[-1]):
            (mwh, amount), unit = self.rows.pop((day, name, kind)).tolist(), self.scenario.spec.units[name]
            plant = {"unit": name, "kind": kind, "owner": unit.owner or name, "region": unit.region}
            self.journal.add("directions", trading_day=day * DAY, mwh=mwh, amount=round(amount, 2), **plant)

    def _pay(
        self, week: Week, directed: Directed, epoch: Epoch, day: int, prices: Floats, ledger: Ledger
    ) -> None:
        """Customers paid spot for the energy, and no unit was paid it. It goes back to them out of the residue."""
        parties, row, payers = self.parties, directed.row, defaultdict[str, float](float)
        for customers, relief in zip(parties.customers, directed.relief.tolist(), strict=True):
            for payer, share in customers.items():
                payers[payer] += relief * share
        refunds = spot_value(week, directed, parties.unit_region)
        for at, mw, cost, refund in zip(directed.units, directed.mw, directed.cost, refunds, strict=True):
            name, mwh = parties.units[at], mw * week.hours[row]
            unit, price = epoch.spec.units[name], prices[parties.unit_region[at]] * week.loss_factor[row, at]
            ledger.pay_out(accounts.tnsp(unit.region), "intra_regional_residue", unit.region, -refund)
            ledger.share_out(payers, "energy", name, -refund)
            kind = "emergency_reserve" if unit.emergency_reserve else "direction"
            amount = mwh * (cost if unit.emergency_reserve else np.fmax(cost, price))
            ledger.pay_out(parties.owners[at], "direction", name, amount)
            ledger.share_out(payers, "direction_recovery", name, amount)
            self.rows[day, name, kind] += mwh, amount

    def _percentile(self, until: int) -> Floats:
        """Of each region's spot price over the year to a time, or as much of it as the run holds."""
        starts, prices = (np.concatenate(part) for part in zip(*self.past, strict=True))
        if starts[0] > until - YEAR:
            self.journal.note(
                "Directed plant is paid its cost, or the 90th percentile of the last twelve months' spot prices if "
                "that is more. Only the run's own earlier days stand for those months. Give rules.directed_price "
                "to set the figure."
            )
        prices = prices[(starts < until) & (starts >= until - YEAR)]
        return np.percentile(prices, PERCENTILE, axis=0) if len(prices) else np.full(prices.shape[1], np.nan)
