"""Hydro that offers its water at what it is worth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, View, missing, running_cost, within_limits
from simulator.bidding.rebidding import RebidOptions
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.files.values import Name, Number, Section, Share
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.jit import bind, kernel
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.schema.storage import Storage

BAND = np.dtype([("share", float), ("times", float), ("plus", float)])
REVIEW_MINUTES = 360  # How often last week's prices are looked at.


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

    follows = ("capacity", "availability", "load_capacity", "srmc")

    class Options(RebidOptions):
        bands: Annotated[tuple[WaterBand, ...], Field(min_length=1, max_length=BANDS)] = (WaterBand(share=1),)
        """Spreads capacity round the water value. The default is all of it at the value itself."""
        pump_margin: Number = 1.0
        """How far below the worth of the stored water the price must be to pump, $/MWh."""
        market_weight: Share = 0.0
        """The weight, against the storage's own value, of what the water could have fetched: last week's mean price,
        cut at $300."""
        market_region: Name | None = None
        """The region of that price. The default is the unit's own."""

        @model_validator(mode="after")
        def _fits_the_plant(self) -> WaterValue.Options:
            if sum(band.share for band in self.bands) > 1 + 1e-9:
                raise ValueError("the bands' shares add up to more than 1.")
            return self

    def __init__(self, market: View) -> None:
        super().__init__(market)
        self.mean_prices = np.full(len(market.structure.regions), np.nan)
        self._review = bind(_review, market, self.mean_prices)

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        market, bands = self.market, np.zeros((len(units), BANDS), BAND)
        for row, unit in enumerate(options):
            bands[row, : len(unit.bands)] = [(band.share, band.times, band.plus) for band in unit.bands]
        followed = [
            chosen.market_region or unit.region for chosen, unit in zip(options, self.plant, strict=True)
        ]
        hydro = table(
            index=units,
            storage=market.storage[units],
            bands=[len(unit.bands) for unit in options],
            pumps=[bool(unit.load_capacity) and unit.bids is None for unit in self.plant],
            efficiency=[unit.efficiency for unit in self.plant],
            pump_margin=self.option("pump_margin"),
            market_weight=self.option("market_weight"),
            market_region=[market.structure.regions.index(name) for name in followed],
        )
        self._follows_market = bool(hydro["market_weight"].any())
        self._bid = bind(_bid, hydro, bands, self.mean_prices, market)

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        storage = unit.storage if isinstance(unit.storage, Storage) else spec.storages.get(unit.storage or "")
        yield from missing(unit, "capacity")
        if unit.storage is None or (storage and storage.water_value is None):
            yield "a storage with a water_value"
        if options.market_region not in (None, *spec.regions):
            yield f'a market_region that exists, which "{options.market_region}" does not'

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return len(options.bands), int(bool(unit.load_capacity))

    def bid(self) -> None:
        if self._follows_market and self.market.now % REVIEW_MINUTES == 0:
            self._review()
        self._bid()


@kernel
def _review(market: View, mean_prices: Floats) -> None:
    """Each region's mean price, cut at the cap strike, once there is a day to go by."""
    for region in range(len(mean_prices)):
        total, known = 0.0, 0
        for price in market.prices[:, region]:
            if not np.isnan(price):
                total, known = total + min(max(price, 0.0), CAP_STRIKE), known + 1
        if known * market.step >= DAY:
            mean_prices[region] = total / known


@kernel
def _bid(hydro: Records, bands: Records, mean_prices: Floats, market: View) -> None:
    inputs = market.inputs
    for row, unit in enumerate(hydro):
        at, value = unit.index, market.water_value[unit.storage]
        if not np.isnan(mean_prices[unit.market_region]):
            value += unit.market_weight * (mean_prices[unit.market_region] - value)
        for place in range(unit.bands):
            band = bands[row, place]
            price = running_cost(market, at) + band.times * value + band.plus
            inputs.offer_price[at, place] = within_limits(inputs, at, price)
            inputs.offer_mw[at, place] = band.share * inputs.available_mw[at] * inputs.derate[at]
        if unit.pumps:
            inputs.bid_price[at, 0] = min(value, inputs.price_limits[1]) * unit.efficiency - unit.pump_margin
            inputs.bid_mw[at, 0] = inputs.available_load_mw[at]
