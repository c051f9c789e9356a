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
    """One owner's contracts on one region's price, sampled a day at a time."""

    def __init__(self, market: View, owner: str, region: str) -> None:
        self.market, self.owner, self.region, self._day = market, owner, region, -1
        self.signs = {name: sign for name, own in market.spec.contracts.items() if (sign := self._sold(own))}

    def _sold(self, contract: Contract) -> int:
        """1 if a higher price here costs the owner, by the contract's own kind of payoff; -1 if it pays."""
        buyer, seller = contract.parties
        sign, unit = (
            (seller == self.owner) - (buyer == self.owner),
            self.market.spec.units.get(contract.unit or ""),
        )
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
        if self._day != market.now // DAY:
            self._day = market.now // DAY
            self._held = dict(self._sampled(self._day * DAY + np.arange(0, DAY, market.step)))
        return market.now % DAY // market.step

    def _sampled(self, starts: Ints) -> Iterator[tuple[str, tuple[Floats, float]]]:
        sample, spec = self.market.sample, self.market.spec
        for name, sign in self.signs.items():
            own = spec.contracts[name]
            start, end = own.span
            if start > starts[-1] or end <= starts[0]:
                continue
            mw = sample(own.volume, starts) * payoffs.in_profile(own.profile, self.region, starts)
            if own.type == "load_following":
                mw *= sample(spec.regions[self.region].demand, starts)
            elif own.type == "ppa":  # What the unit could make stands for what it will.
                limits = [
                    q
                    for q in (spec.units[str(own.unit)].capacity, spec.units[str(own.unit)].availability)
                    if q
                ]
                mw *= np.min([sample(limit, starts) for limit in limits], axis=0) if limits else 0
            usual = payoffs.CAP_STRIKE if own.type == "cap" else math.nan
            strike = usual if own.strike is None else float(sample(own.strike, starts).mean())
            yield name, (sign * mw * ((starts >= start) & (starts < end)), strike)
