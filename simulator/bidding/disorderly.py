"""Disorderly bidding: the race to the floor behind a constraint."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simulator.arrays import Ints
from simulator.bidding.base import View
from simulator.bidding.fixed import Fixed
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

TOLERANCE = 1e-4


class Disorderly(Fixed):
    """Rebids everything to the floor once constrained off while the regional price is above its cost.

    It returns to its own offers when the constraint stops binding or the price falls to its cost.
    """

    every_minutes = 5

    def __init__(self, market: View) -> None:
        super().__init__(market)
        self._floor_at = np.full(len(market.structure.units), -1)  # When each unit is next to bid the floor.

    def follow(self, units: Ints, options: Sequence[Any]) -> None:
        super().follow(units, options)
        self._structure: Any = None

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        if not unit.has_cost:
            yield "srmc"

    def bid(self) -> None:
        inputs = self.market.inputs
        self._at_floor = self._floor_at[self.units] == self.market.now
        self._rebid = self.units[self._at_floor]
        if len(self._rebid):
            self._written_prices = inputs.offer_price[self._rebid]
            inputs.offer_price[self._rebid] = (
                self.market.rules.price_floor * inputs.loss_factor[self._rebid, None]
            )

    def observe(self) -> None:
        market, units = self.market, self.units
        if len(self._rebid):
            market.inputs.offer_price[self._rebid] = self._written_prices
        if market.structure is not self._structure:
            self._structure = market.structure
            terms = [[c.units.get(unit, 0.0) for c in market.structure.constraints] for unit in units]
            self._terms = np.array(terms).reshape(len(units), -1)
        held_back = self._terms @ market.previous.constraint_dual < -TOLERANCE
        if held_back.any():
            earns = market.previous.price[self.regions] * market.inputs.loss_factor[units]
            in_service_mw = market.inputs.available_mw[units] * market.inputs.derate[units]
            offered = np.minimum(market.inputs.offer_mw[units].sum(axis=1), in_service_mw)
            constrained_off = market.previous.unit_mw[units] < offered - TOLERANCE
            held_back &= (earns > market.srmc[units] + TOLERANCE) & (constrained_off | self._at_floor)
            self._floor_at[units[held_back]] = market.now + market.step
