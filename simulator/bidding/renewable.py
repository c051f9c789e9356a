"""Wind and solar."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np

from simulator.arrays import Ints, Records
from simulator.bidding.base import Strategy, View, can_offer, is_set_by_the_day, within_limits
from simulator.bidding.rebidding import RebidOptions
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.files.values import THAT, THIS, Amount, Name, Steps, Trace, one_of
from simulator.jit import bind, kernel
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

AmountOrName = Annotated[
    Annotated[Name, THIS] | Annotated[Amount, THAT],
    one_of(lambda value: isinstance(value, str) and value[:1].isalpha()),
]


class Renewable(Strategy):
    """Offers all that the weather allows at `srmc`, less what each MWh earns outside the spot market."""

    every_minutes = DAY
    follows = ("srmc", "loss_factor")

    class Options(RebidOptions):
        certificate_price: AmountOrName = 0.0
        """What a MWh earns from certificates or a contract: $, or an entry of `fuels`. The farm runs until the
        price takes that away."""

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        market = self.market
        sizes = [_size_mw(unit) for unit in self.plant]
        self._bid = bind(_bid, table(index=units, size_mw=sizes), market)
        named = {farm.certificate_price for farm in options if isinstance(farm.certificate_price, str)}
        sized = all(size or not can_offer(unit) for size, unit in zip(sizes, self.plant, strict=True))
        if not (sized and all(is_set_by_the_day(market.spec.fuels[name]) for name in named)):
            self.minutes_between_bids = market.step

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        if unit.capacity is None and unit.availability is None:
            yield "availability or capacity"
        if isinstance(options.certificate_price, str) and options.certificate_price not in spec.fuels:
            yield f'a number as certificate_price, or "{options.certificate_price}" among the fuels'

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 1, 0

    def bid(self) -> None:
        self._bid()


@kernel
def _bid(farms: Records, market: View) -> None:
    inputs = market.inputs
    for farm in farms:
        at = farm.index
        price = (0.0 if np.isnan(market.srmc[at]) else market.srmc[at]) - market.certificate_price[at]
        inputs.offer_price[at, 0] = within_limits(inputs, at, price)
        inputs.offer_mw[at, 0] = farm.size_mw or inputs.available_mw[at]


def _size_mw(unit: Unit) -> float:
    """The farm's size, or 0 if it is not known. Like a real farm it offers this, and dispatch sees the weather."""
    if isinstance(unit.capacity, float):
        return unit.capacity
    if isinstance(unit.capacity, Steps):
        return max(mw * unit.capacity.scale + unit.capacity.offset for mw in unit.capacity.steps.values())
    weather = unit.availability
    if isinstance(weather, Trace) and weather.trace.lower().endswith(("wind", "solar")):
        return max(weather.scale + weather.offset, 0.0)
    return 0.0
