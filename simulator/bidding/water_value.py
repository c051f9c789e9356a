"""Hydro that offers its water at what it is worth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from simulator.arrays import Ints
from simulator.bidding.base import Strategy, View
from simulator.dispatch.model import BANDS
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Storage, Unit
from simulator.scenario.values import Number, Section, Share


class WaterBand(Section):
    """A share of capacity, offered at `srmc + times * water value + plus`."""

    share: Share
    """Of capacity."""
    times: Number = 1.0
    """The multiple of the water value."""
    plus: Number = 0.0
    """$/MWh."""


class WaterValue(Strategy):
    """Offers at `srmc` plus its storage's water value, and pumps while the stored water is worth the price."""

    every_minutes = 30

    class Options(Strategy.Options):
        bands: Annotated[tuple[WaterBand, ...], Field(min_length=1, max_length=BANDS)] = (WaterBand(share=1),)
        """Spreads capacity round the water value. The default is all of it at the value itself."""
        pump_margin: Number = 1.0
        """How far below the worth of the stored water the price must be to pump, $/MWh."""

        @model_validator(mode="after")
        def _fits_the_plant(self) -> WaterValue.Options:
            if sum(band.share for band in self.bands) > 1 + 1e-9:
                raise ValueError("the bands' shares add up to more than 1.")
            return self

    def __init__(self, market: View, units: Ints, options: Sequence[Options]) -> None:
        super().__init__(market, units, options)
        terms = np.zeros((3, len(units), BANDS))
        for row, own in enumerate(options):
            terms[:, row, : len(own.bands)] = np.transpose([(b.share, b.times, b.plus) for b in own.bands])
        self.share, self.times, self.plus = terms
        plant = [market.spec.units[market.structure.units[unit].name] for unit in units]
        self.pumps = np.flatnonzero([unit.load_capacity is not None and unit.bids is None for unit in plant])
        self.efficiency = np.array([unit.efficiency for unit in plant])[self.pumps]
        self.margin = self.option("pump_margin")[self.pumps]

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        storage = unit.storage if isinstance(unit.storage, Storage) else spec.storages.get(unit.storage or "")
        if unit.capacity is None:
            yield "capacity"
        if unit.storage is None or (storage and storage.water_value is None):
            yield "a storage with a water_value"

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return len(options.bands), int(unit.load_capacity is not None)

    def bid(self) -> None:
        market, inputs, units = self.market, self.market.inputs, self.units
        value = market.water_value[market.storage[units]]
        price = np.fmax(market.srmc[units], 0)[:, None] + self.times * value[:, None] + self.plus
        factor = inputs.loss_factor[units, None]
        inputs.offer_price[units] = np.clip(
            price, market.rules.price_floor * factor, market.rules.price_cap * factor
        )
        inputs.offer_mw[units] = self.share * market.available_mw(units)[:, None]
        if len(self.pumps):
            pumps = units[self.pumps]
            worth = np.minimum(value[self.pumps], market.rules.price_cap)
            inputs.bid_price[pumps, 0] = worth * self.efficiency - self.margin
            inputs.bid_mw[pumps, 0] = inputs.available_load_mw[pumps]
