"""Hydro that offers its water at what it is worth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, View, missing
from simulator.bidding.rebidding import CAP_STRIKE, Rebids
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.files.values import Name, Number, Section, Share
from simulator.jit import in_place, prepared
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.schema.storage import Storage

SHARE, TIMES, PLUS = range(3)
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

    class Options(Rebids):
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
        self.fetched = np.full(len(market.structure.regions), np.nan)

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        market = self.market
        terms = np.zeros((len(units), BANDS, 3))
        for row, own in enumerate(options):
            terms[row, : len(own.bands)] = [(band.share, band.times, band.plus) for band in own.bands]
        hydro = table(
            unit=units,
            storage=market.storage[units],
            bands=[len(own.bands) for own in options],
            pumps=[bool(unit.load_capacity) and unit.bids is None for unit in self.plant],
            efficiency=[unit.efficiency for unit in self.plant],
            margin=self.option("pump_margin"),
            weight=self.option("market_weight"),
            market=[
                market.structure.regions.index(own.market_region or unit.region)
                for own, unit in zip(options, self.plant, strict=True)
            ],
        )
        self._follows_market = bool(hydro["weight"].any())
        inputs = market.inputs
        self._bid = prepared(
            _bid, hydro, terms, self.fetched, market.water_value, market.srmc, inputs.price_limits,
            inputs.loss_factor, inputs.available_mw, inputs.available_load_mw, inputs.derate,
            inputs.offer_price, inputs.offer_mw, inputs.bid_price, inputs.bid_mw,
        )  # fmt: skip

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
            _average(self.market.prices, DAY / self.market.step, self.fetched)
        self._bid()


@in_place
def _average(prices: Floats, least: float, means: Floats) -> None:
    """Each region's mean price, cut at the cap strike, once there are enough intervals to go by."""
    for region in range(len(means)):
        total, known = 0.0, 0
        for price in prices[:, region]:
            if not np.isnan(price):
                total, known = total + min(max(price, 0.0), CAP_STRIKE), known + 1
        if known >= least:
            means[region] = total / known


@in_place
def _bid(
    hydro: Records, terms: Floats, fetched: Floats, water_value: Floats, srmc: Floats, limits: Floats,
    loss_factor: Floats, available_mw: Floats, available_load_mw: Floats, derate: Floats,
    offer_price: Floats, offer_mw: Floats, bid_price: Floats, bid_mw: Floats,
) -> None:  # fmt: skip
    for row in range(len(hydro)):
        own = hydro[row]
        unit, value = own["unit"], water_value[own["storage"]]
        if not np.isnan(fetched[own["market"]]):
            value += own["weight"] * (fetched[own["market"]] - value)
        floor, cap = limits[0] * loss_factor[unit], limits[1] * loss_factor[unit]
        cost = srmc[unit] if srmc[unit] > 0 else 0.0
        for band in range(own["bands"]):
            price = cost + terms[row, band, TIMES] * value + terms[row, band, PLUS]
            offer_price[unit, band] = min(max(price, floor), cap)
            offer_mw[unit, band] = terms[row, band, SHARE] * available_mw[unit] * derate[unit]
        if own["pumps"]:
            bid_price[unit, 0] = min(value, limits[1]) * own["efficiency"] - own["margin"]
            bid_mw[unit, 0] = available_load_mw[unit]
