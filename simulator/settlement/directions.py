"""Pay for directed plant and emergency reserve outside the market (clause 3.15.7), and recover it (3.15.8)."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY, TRADING_DAY_START
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.scenario.schema import Spec
from simulator.settlement.energy import Earnings, Parties
from simulator.settlement.ledger import Ledger

PERCENTILE, YEAR = 90, 365 * DAY


class Directions:
    """Keeps a year of spot prices, and the rows of a trading day that has yet to end."""

    def __init__(self, spec: Spec, parties: Parties, journal: Journal) -> None:
        self.parties, self.journal = parties, journal
        self.is_reserve = [unit.emergency_reserve for unit in spec.units.values()]
        self.past: list[tuple[Ints, Floats]] = []
        self.rows: dict[tuple[int, int], Floats] = defaultdict(
            lambda: np.zeros(2)
        )  # MWh and $, by day and unit.

    def settle(self, week: Week, earnings: Earnings, ledger: Ledger, last: bool) -> None:
        """Directed energy is not bought at the spot price, so that is first given back to the customers."""
        self.past = [own for own in self.past if own[0][-1] > week.starts[0] - YEAR]
        self.past.append((week.starts, week.spot_price))
        parties, days, prices = self.parties, week.trading_day, dict[int, Floats]()
        given = week.rule(lambda rules: np.nan if rules.directed_price is None else rules.directed_price)
        for own in week.directed:
            day = int(days[own.row])
            if day not in prices:
                prices[day] = self._percentile(day * DAY + TRADING_DAY_START, np.isnan(given[own.row]))
            payers: dict[str, float] = defaultdict(float)
            for customers, relief in zip(parties.customers, own.relief.tolist(), strict=True):
                for name, share in customers.items():
                    payers[name] += relief * share
            for unit, mw, cost in zip(own.units.tolist(), own.mw.tolist(), own.cost.tolist(), strict=True):
                name, owner, region = parties.units[unit], parties.owners[unit], parties.unit_region[unit]
                mwh, factor = mw * week.hours[own.row], week.loss_factor[own.row, unit]
                spot = mwh * factor * week.spot_price[own.row, region]
                earnings.revenue[unit] -= spot
                ledger.pay_out(owner, "energy", name, -spot)
                ledger.share_out(payers, "energy", name, -spot)
                usual = prices[day][region] if np.isnan(given[own.row]) else given[own.row]
                amount = mwh * (cost if self.is_reserve[unit] else float(np.fmax(cost, usual * factor)))
                ledger.pay_out(owner, "direction", name, amount)
                ledger.share_out(payers, "direction_recovery", name, amount)
                self.rows[day, unit] += mwh, amount
        ended = [key for key in self.rows if last or key[0] < days[-1]]
        for day, unit in sorted(ended, key=lambda key: (key[0], parties.units[key[1]])):
            mwh, amount = self.rows.pop((day, unit)).tolist()
            self.journal.add(
                "directions", trading_day=day * DAY, unit=parties.units[unit], mwh=mwh, amount=round(amount, 2),
                kind="emergency_reserve" if self.is_reserve[unit] else "direction", owner=parties.owners[unit],
                region=parties.regions[parties.unit_region[unit]],
            )  # fmt: skip

    def _percentile(self, until: int, used: bool) -> Floats:
        """Of each region's spot price over the year to a time, or as much of it as the run holds."""
        starts, prices = (np.concatenate(part) for part in zip(*self.past, strict=True))
        if used and starts[0] > until - YEAR:
            self.journal.note(
                "Directed plant is paid its cost, or the 90th percentile of the last twelve months' spot prices if "
                "that is more. Only the run's own earlier days stand for those months. Give rules.directed_price "
                "to set the figure."
            )
        prices = prices[(starts < until) & (starts >= until - YEAR)]
        return np.percentile(prices, PERCENTILE, axis=0) if len(prices) else np.full(prices.shape[1], np.nan)
