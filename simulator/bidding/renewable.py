"""Wind and solar."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, View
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

    def __init__(self, market: View, units: Ints, options: Sequence[Options]) -> None:
        super().__init__(market, units, options)
        sizes = [_size_mw(unit) for unit in self.plant]
        self.farms = table(unit=units, size_mw=sizes, certificate_price=np.zeros(len(units)))
        self.earns = [own.certificate_price for own in options]
        self._priced, inputs = (0, 0), market.inputs
        self._bid = prepared(
            _bid, self.farms, market.srmc, inputs.price_limits, inputs.loss_factor, inputs.available_mw,
            inputs.offer_price, inputs.offer_mw,
        )  # fmt: skip
        if not all(size or unit.capacity == 0 for size, unit in zip(sizes, self.plant, strict=True)):
            self.every_minutes = market.step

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
        market = self.market
        if self._priced != (market.now // DAY, id(market.spec.fuels)):
            self._priced, starts = (market.now // DAY, id(market.spec.fuels)), np.array([market.now])
            names = {name for name in self.earns if isinstance(name, str)}
            prices: dict[Any, Any] = {
                name: market.sample(market.spec.fuels[name], starts)[0] for name in names
            }
            self.farms["certificate_price"] = [prices.get(own, own) for own in self.earns]
        self._bid()


@in_place
def _bid(
    farms: Records, srmc: Floats, limits: Floats, loss_factor: Floats, available_mw: Floats,
    offer_price: Floats, offer_mw: Floats,
) -> None:  # fmt: skip
    for farm in farms:
        unit = farm["unit"]
        price = (0.0 if np.isnan(srmc[unit]) else srmc[unit]) - farm["certificate_price"]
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
