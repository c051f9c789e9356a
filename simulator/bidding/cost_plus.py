"""Cost plus a mark-up, above a minimum load."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simulator.arrays import Ints
from simulator.bidding.base import Strategy, View, missing
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.values import THAT, THIS, Amount, Number, one_of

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

    class Options(MinimumLoad):
        markup: Markups = 0.0
        """A share of `srmc`: 0.2 adds 20%. A list splits the output above minimum load into equal bands."""

    def __init__(self, market: View, units: Ints, options: Sequence[Options]) -> None:
        super().__init__(market, units, options)
        self.min_load_mw, self.staying_price = self.option("min_load_mw"), self.option("staying_price")
        self.markup, self.share = np.zeros((2, len(units), BANDS))
        for row, own in enumerate(options):
            steps = np.size(own.markup)
            self.markup[row, 1 : 1 + steps], self.share[row, 1 : 1 + steps] = own.markup, 1 / steps

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        return missing(unit, "capacity", "srmc")

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 1 + np.size(options.markup), 0

    def bid(self) -> None:
        market, units = self.market, self.units
        available_mw, cost = market.available_mw(units), market.srmc[units, None]
        least_mw = np.minimum(self.min_load_mw, available_mw)
        price, mw = cost + np.abs(cost) * self.markup, self.share * (available_mw - least_mw)[:, None]
        price[:, 0], mw[:, 0] = self.staying_price, least_mw
        market.inputs.offer_price[units], market.inputs.offer_mw[units] = market.allowed(units, price), mw
