"""Cost plus a mark-up, above a minimum load."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, missing
from simulator.bidding.rebidding import Rebids
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.files.values import THAT, THIS, Amount, Number, one_of
from simulator.jit import in_place, prepared
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

Markups = Annotated[
    Annotated[Annotated[tuple[Amount, ...], Field(min_length=1, max_length=BANDS - 1)], THIS]
    | Annotated[Amount, THAT],
    one_of(lambda value: isinstance(value, list | tuple)),
]


class MinimumLoad(Rebids):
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

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        market = self.market
        members = table(
            unit=units,
            steps=[np.size(own.markup) for own in options],
            **{key: self.option(key) for key in ("min_load_mw", "staying_price")},
        )
        markups = np.array([np.resize(own.markup, BANDS) for own in options], dtype=float)
        inputs = market.inputs
        self._bid = prepared(
            _bid, members, markups, market.srmc, inputs.price_limits, inputs.loss_factor, inputs.available_mw,
            inputs.derate, inputs.offer_price, inputs.offer_mw,
        )  # fmt: skip

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        return missing(unit, "capacity", "srmc")

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 1 + np.size(options.markup), 0

    def bid(self) -> None:
        self._bid()


@in_place
def _bid(
    members: Records, markups: Floats, srmc: Floats, limits: Floats, loss_factor: Floats,
    available_mw: Floats, derate: Floats, offer_price: Floats, offer_mw: Floats,
) -> None:  # fmt: skip
    for row in range(len(members)):
        own = members[row]
        unit = own["unit"]
        floor, cap = limits[0] * loss_factor[unit], limits[1] * loss_factor[unit]
        offer_price[unit, 0] = min(max(own["staying_price"], floor), cap)
        offer_mw[unit, 0] = min(own["min_load_mw"], available_mw[unit] * derate[unit])
        for step in range(own["steps"]):
            offer_price[unit, 1 + step] = min(
                max(srmc[unit] + abs(srmc[unit]) * markups[row, step], floor), cap
            )
            offer_mw[unit, 1 + step] = (available_mw[unit] * derate[unit] - offer_mw[unit, 0]) / own["steps"]
