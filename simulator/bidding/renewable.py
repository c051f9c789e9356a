"""Wind and solar."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, can_offer, is_set_by_the_day
from simulator.bidding.rebidding import Rebids
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.files.values import THAT, THIS, Amount, Name, Steps, Trace, one_of
from simulator.jit import in_place, prepared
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

    class Options(Rebids):
        certificate_price: AmountOrName = 0.0
        """What a MWh earns from certificates or a contract: $, or an entry of `fuels`. The farm runs until the
        price takes that away."""

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        market = self.market
        sizes = [_size_mw(unit) for unit in self.plant]
        farms, inputs = table(unit=units, size_mw=sizes), market.inputs
        self._bid = prepared(
            _bid, farms, market.srmc, market.certificate_price, inputs.price_limits, inputs.loss_factor,
            inputs.available_mw, inputs.offer_price, inputs.offer_mw,
        )  # fmt: skip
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


@in_place
def _bid(
    farms: Records, srmc: Floats, certificate_price: Floats, limits: Floats, loss_factor: Floats, available_mw: Floats,
    offer_price: Floats, offer_mw: Floats,
) -> None:  # fmt: skip
    for farm in farms:
        unit = farm["unit"]
        price = (0.0 if np.isnan(srmc[unit]) else srmc[unit]) - certificate_price[unit]
        offer_price[unit, 0] = min(max(price, limits[0] * loss_factor[unit]), limits[1] * loss_factor[unit])
        offer_mw[unit, 0] = farm["size_mw"] or available_mw[unit]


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
