"""Wind and solar."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simulator.arrays import Ints
from simulator.bidding.base import Strategy, View
from simulator.calendar import DAY
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.values import Amount, Trace


class Renewable(Strategy):
    """Offers all that the weather allows at `srmc`, less what each MWh earns outside the spot market."""

    every_minutes = DAY
    follows = ("srmc", "loss_factor")

    class Options(Strategy.Options):
        certificate_price: Amount = 0.0
        """What a MWh earns from certificates or a contract, $. The farm runs until the price takes that away."""

    def __init__(self, market: View, units: Ints, options: Sequence[Options]) -> None:
        super().__init__(market, units, options)
        self.certificate_price = self.option("certificate_price")
        self.size_mw = np.array([_size_mw(unit) for unit in self.plant])
        if not self.size_mw.all():
            self.every_minutes = market.step

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        if unit.capacity is None and unit.availability is None:
            yield "availability or capacity"

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 1, 0

    def bid(self) -> None:
        market, inputs, units = self.market, self.market.inputs, self.units
        cost = market.srmc[units]
        price = np.where(np.isnan(cost), 0.0, cost) - self.certificate_price
        inputs.offer_price[units, :1] = market.allowed(units, price[:, None])
        inputs.offer_mw[units, 0] = np.maximum(self.size_mw, inputs.available_mw[units])


def _size_mw(unit: Unit) -> float:
    """The farm's size, or 0 if it is not known. Like a real farm it offers this, and dispatch sees the weather."""
    if isinstance(unit.capacity, float):
        return unit.capacity
    weather = unit.availability
    if isinstance(weather, Trace) and weather.trace.lower().endswith(("wind", "solar")):
        return max(weather.scale + weather.offset, 0.0)
    return 0.0
