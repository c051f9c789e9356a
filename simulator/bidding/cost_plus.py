"""Cost plus a mark-up, above a minimum load."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, View, in_service_mw, missing, within_limits
from simulator.bidding.rebidding import RebidOptions
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.files.values import THAT, THIS, Amount, Number, one_of
from simulator.jit import bind, kernel
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

Markups = Annotated[
    Annotated[Annotated[tuple[Amount, ...], Field(min_length=1, max_length=BANDS - 1)], THIS]
    | Annotated[Amount, THAT],
    one_of(lambda value: isinstance(value, list | tuple)),
]


class MinimumLoad(Strategy.Options):
    """The options of plant that would rather pay than stop."""

    min_load_mw: Amount = 0.0
    """The output below which the unit would have to shut down. It is offered at `min_load_price`."""
    min_load_price: Number | None = None
    """$/MWh. The default is the market floor."""

    @property
    def staying_price(self) -> float:
        """The minimum load's price, before it is held to the floor."""
        return -np.inf if self.min_load_price is None else self.min_load_price


class CostPlus(Strategy):
    """Offers its minimum load at the floor, and the rest at `srmc` plus a mark-up."""

    every_minutes = DAY
    follows = ("capacity", "availability", "srmc", "loss_factor")

    class Options(MinimumLoad, RebidOptions):
        markup: Markups = 0.0
        """A share of `srmc`: 0.2 adds 20%. A list splits the output above minimum load into equal bands."""

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        plant = table(
            index=units,
            steps=[np.size(unit.markup) for unit in options],
            min_load_mw=self.option("min_load_mw"),
            staying_price=self.option("staying_price"),
        )
        markups = np.array([np.resize(unit.markup, BANDS) for unit in options], dtype=float)
        self._bid = bind(_bid, plant, markups, self.market)

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        return missing(unit, "capacity", "srmc")

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 1 + np.size(options.markup), 0

    def bid(self) -> None:
        self._bid()


@kernel
def _bid(plant: Records, markups: Floats, market: View) -> None:
    inputs = market.inputs
    for row, unit in enumerate(plant):
        at, prices, volumes = unit.index, inputs.offer_price[unit.index], inputs.offer_mw[unit.index]
        cost, most_mw = market.srmc[at], in_service_mw(inputs, at)
        prices[0], volumes[0] = within_limits(inputs, at, unit.staying_price), min(unit.min_load_mw, most_mw)
        for step in range(unit.steps):
            prices[1 + step] = within_limits(inputs, at, cost + abs(cost) * markups[row, step])
            volumes[1 + step] = (most_mw - volumes[0]) / unit.steps
