"""The contracts that owners hold, as a bidder sees them: how each one's payoff moves with a region's price."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.base import View
from simulator.calendar import DAY
from simulator.hedging.contracts import payoffs
from simulator.hedging.contracts.schema import Contract


class Position(NamedTuple):
    """A contract in force. `mw` is positive if the owner has sold it, and negative if it has bought it."""

    name: str
    type: str
    mw: float
    strike: float


class Positions:
    """One owner's contracts on one region's price, sampled a day at a time, and again when the market changes."""

    def __init__(self, market: View, owner: str, region: str) -> None:
        self.market, self.owner, self.region = market, owner, region
        self._sampled_for: tuple[int, int] | None = None
        self.signs = {
            name: sign for name, deal in market.spec.contracts.items() if (sign := self._sold(deal))
        }

    def _sold(self, contract: Contract) -> int:
        """1 if a higher price here costs the owner, by the contract's own kind of payoff; -1 if it pays."""
        buyer, seller = contract.parties
        sign = (seller == self.owner) - (buyer == self.owner)
        unit = self.market.spec.units.get(contract.unit or "")
        if not payoffs.as_calls(contract, 0.0):
            return 0
        if contract.direction:
            exporter, importer = contract.direction.split(">")
            return sign * ((importer == self.region) - (exporter == self.region))
        return sign * ((contract.region or (unit and unit.region)) == self.region)

    def now(self) -> tuple[Position, ...]:
        """Those in force in the coming interval."""
        if not self.signs:
            return ()
        row, contracts = self._row(), self.market.spec.contracts
        return tuple(
            Position(name, contracts[name].type, float(mw[row]), strike)
            for name, (mw, strike) in self._held.items()
            if mw[row]
        )

    def calls(self) -> dict[float, Floats]:
        """The day's book as calls sold: MW in each interval by strike. A swap is a call struck at minus infinity."""
        self._row()
        found: dict[float, Floats] = {}
        for name, (mw, strike) in self._held.items():
            for at, sign in payoffs.as_calls(self.market.spec.contracts[name], strike):
                found[at] = found.get(at, 0) + sign * mw
        return found

    def _row(self) -> int:
        market = self.market
        if self._sampled_for != market.day_and_changes:
            self._sampled_for = market.day_and_changes
            self._held = dict(self._sampled(market.now // DAY * DAY + np.arange(0, DAY, market.step)))
        return market.now % DAY // market.step

    def _sampled(self, starts: Ints) -> Iterator[tuple[str, tuple[Floats, float]]]:
        sample, spec = self.market.sample, self.market.spec
        for name, sign in self.signs.items():
            contract = spec.contracts[name]
            start, end = contract.span
            if start > starts[-1] or end <= starts[0]:
                continue
            mw = sample(contract.volume, starts) * payoffs.in_profile(contract.profile, self.region, starts)
            if contract.type == "load_following":
                mw *= sample(spec.regions[self.region].demand, starts)
            elif contract.type == "ppa":  # What the unit could make stands for what it will.
                mw *= self._could_make(str(contract.unit), starts)
            usual = payoffs.CAP_STRIKE if contract.type == "cap" else math.nan
            strike = usual if contract.strike is None else float(sample(contract.strike, starts).mean())
            yield name, (sign * mw * ((starts >= start) & (starts < end)), strike)

    def _could_make(self, name: str, starts: Ints) -> Floats | float:
        market, unit = self.market, self.market.spec.units[name]
        limits = [
            market.sample(limit, starts) for limit in (unit.capacity, unit.availability) if limit is not None
        ]
        index = list(market.spec.units).index(name)
        return (
            np.min(limits, axis=0) * market.inputs.derate[index]
            if limits and market.in_market[index]
            else 0.0
        )
