"""Plant that stays out of the market, and the operator's directions that bring it back before load is shed."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from simulator.bidding.base import View
from simulator.dispatch.model import Outcome
from simulator.market.journal import Journal
from simulator.market.predispatch import Predispatch
from simulator.market.week import Directed, Week

SHORT_MW = 1e-4
PHYSICAL = ("unit_mw", "flow_mw", "loss_mw", "unserved_mw", "constraint_violation_mw")
"""What a direction changes. Every price stays as the market alone would have set it."""


class Intervention:
    """Takes offers away before dispatch, and puts them back after it."""

    def __init__(self, market: View, predispatch: Predispatch, journal: Journal) -> None:
        self.market, self.predispatch, self.journal = market, predispatch, journal
        self.withdrawn = np.zeros(len(market.structure.units), dtype=bool)
        self.withdraws, self.reserve = self.withdrawn.copy(), self.withdrawn.copy()
        self.regions = market.unit_region
        self.directed_mw = np.zeros(len(self.withdrawn))
        self._fcas_units = np.array([offer.unit for offer in market.structure.fcas], dtype=np.int64)
        self._out, self._out_fcas = np.empty((2, 0), dtype=np.int64)
        self.has_plant_out = False

    def follow(self, changed: Iterable[int]) -> None:
        """Take up the units that an epoch changes."""
        for index in changed:
            unit = self.market.spec.units[self.market.structure.units[index].name]
            self.withdraws[index], self.reserve[index] = unit.withdraws, unit.emergency_reserve
        self.any_withdraws = bool(self.withdraws.any())
        self.has_plant_out |= bool(self.reserve.any())

    def withdraw(self) -> None:
        """Before anyone bids, settle who is out of the market: reserve, and what would be paid less than its cost."""
        market, inputs = self.market, self.market.inputs
        stored = np.append(np.nan_to_num(market.water_value), 0)[market.storage]
        self.cost = np.nan_to_num(market.srmc) + np.maximum(stored, 0)
        paid = market.ceiling[self.regions] * inputs.loss_factor
        leaving = self.withdraws & ~self.reserve & (self.cost > paid + 1e-6)
        for unit in np.flatnonzero(leaving != self.withdrawn).tolist():
            why = (
                f"Its cost of ${self.cost[unit]:,.2f} is above the ${paid[unit]:,.2f} that it would be paid."
            )
            kind, detail = ("start", why) if leaving[unit] else ("end", "It offers again.")
            self.journal.event(market.now, f"withdrawal_{kind}", market.structure.units[unit].name, detail)
        self.withdrawn, out = leaving, leaving | self.reserve
        if (out == market.in_market).any():
            market.in_market[:], market.changes = ~out, market.changes + 1
            self._out, self._out_fcas = np.flatnonzero(out), np.flatnonzero(out[self._fcas_units])
            self.predispatch.absent_units, self.predispatch.absent_fcas = self._out, self._out_fcas
        self.has_plant_out = len(self._out) > 0

    def take_offers(self, week: Week, row: int) -> None:
        """Once all have bid, take away the energy and FCAS offers of the plant that is out."""
        inputs, leaving = self.market.inputs, self.withdrawn
        self._offered, self._offered_fcas = inputs.offer_mw[self._out], inputs.fcas_mw[self._out_fcas]
        size_mw = inputs.available_mw[self._out]
        size_mw = np.where(size_mw < np.inf, size_mw, self._offered.sum(axis=1)) * inputs.derate[self._out]
        self._size_mw = np.minimum(size_mw, inputs.firm_mw[self._out])
        np.add.at(
            week.withdrawn_mw[row], self.regions[self._out], np.where(leaving[self._out], self._size_mw, 0)
        )
        inputs.offer_mw[self._out] = inputs.fcas_mw[self._out_fcas] = 0
        # A ramp rate must not carry directed energy into the market, where it would lower the price.
        self._initial_mw = inputs.initial_mw[self._out]
        inputs.initial_mw[self._out] = np.maximum(
            self._initial_mw - self.directed_mw[self._out], np.minimum(self._initial_mw, 0)
        )
        self.directed_mw[:] = 0

    def direct(self, week: Week, row: int, outcome: Outcome) -> None:
        """Meet what shortage there is: withdrawn plant first, cheapest first, and then emergency reserve."""
        short_mw, out = np.maximum(outcome.unserved_mw, 0), self._out
        if not (self.market.rules.directions and len(out) and short_mw.sum() > SHORT_MW):
            return
        dispatcher = self.predispatch.copy()
        inputs, market_mw = dispatcher.inputs, outcome.unit_mw.copy()
        inputs.fixed_mw[:], inputs.fixed_mw[out] = market_mw, np.nan  # The market's own dispatch stands.
        inputs.initial_mw[out], inputs.ramp_down_mw[out] = self._initial_mw, np.inf
        inputs.must_run_mw[out], inputs.bid_mw[out] = market_mw[out], 0
        # These shares of the cap only put the units in order, in two tiers that losses cannot bridge.
        rank = np.maximum(self.cost[out], 0) / max(self.cost[out].max(), 1.0)
        tier = np.where(self.reserve[out], 0.5 + 0.4 * rank, 0.001 + 0.1 * rank)
        inputs.offer_price[out, 0] = tier * inputs.price_limits[1] * inputs.loss_factor[out]
        inputs.offer_mw[out, 0] = self._size_mw
        dispatcher.clear()
        relief_mw = np.maximum(short_mw - np.maximum(dispatcher.outcome.unserved_mw, 0), 0)
        if relief_mw.sum() <= SHORT_MW:
            return
        for name in PHYSICAL:
            getattr(outcome, name)[:] = getattr(dispatcher.outcome, name)
        self.directed_mw[out] = np.maximum(outcome.unit_mw[out] - np.maximum(market_mw[out], 0), 0)
        used = np.flatnonzero(self.directed_mw > SHORT_MW)
        np.add.at(week.directed_mw[row], self.regions[used], self.directed_mw[used])
        week.directed.append(
            Directed(row, used, self.directed_mw[used], self.cost[used], relief_mw / relief_mw.sum())
        )

    def restore(self) -> None:
        """Put back the offers that were taken away."""
        inputs = self.market.inputs
        inputs.offer_mw[self._out], inputs.fcas_mw[self._out_fcas] = self._offered, self._offered_fcas
