"""Strategies that users write: a function from a unit's state to its bands."""

from __future__ import annotations

import contextlib
import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from pydantic import ConfigDict

from simulator.arrays import Ints
from simulator.bidding.base import Strategy
from simulator.bidding.positions import Position, Positions
from simulator.calendar import stamp, written
from simulator.dispatch.model import BANDS
from simulator.errors import InputError
from simulator.files.values import number
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit


@dataclass(frozen=True)
class UnitState:
    """What a user's strategy knows before an interval is dispatched. What is not known is NaN."""

    name: str
    region: str
    interval_end: datetime
    available_mw: float
    available_load_mw: float
    srmc: float
    demand_mw: float
    last_price: float
    last_mw: float
    administered: bool
    price_cap: float
    price_floor: float
    level_mwh: float
    water_value: float
    most_paid: float = math.inf
    cumulative_price: float = math.nan
    threshold: float = math.inf
    contracts: tuple[Position, ...] = ()


def from_function(name: str, function: Callable[..., Any]) -> type[Strategy]:
    """Wrap `function(state, **options)`, which returns (price, mw) pairs; negative MW bids to consume."""

    class Custom(Strategy):
        every_minutes = 5

        class Options(Strategy.Options):
            model_config = ConfigDict(extra="allow")

        @classmethod
        def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
            try:
                inspect.signature(function).bind(None, **options.model_extra)
            except TypeError as error:
                yield f"the options that its function takes ({error})"

        @classmethod
        def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
            return BANDS, BANDS

        def follow(self, units: Ints, options: Sequence[Any]) -> None:
            super().follow(units, options)
            held = {owner: Positions(self.market, *owner) for owner in set(self.owners)}
            self.positions = [held[owner] for owner in self.owners]

        def bid(self) -> None:
            for unit, options, positions in zip(self.units, self.options, self.positions, strict=True):
                state = _state(self, unit, positions.now())
                bands = function(state, **plain(options.model_extra))
                try:
                    _lodge(self, unit, np.array([(price, mw) for price, mw in bands], float).reshape(-1, 2))
                except (TypeError, ValueError) as error:
                    end = written(self.market.now + self.market.step)
                    raise InputError(
                        f'Strategy "{name}" gave {state.name} bad bands for {end}: {error}. '
                        "It must return a list of (price, mw) pairs."
                    ) from None

    return Custom


def plain(value: Any) -> Any:
    """Options as Python values: numbers and flags where they read as such, else text."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if not isinstance(value, str):
        return value
    with contextlib.suppress(ValueError):
        return int(number(value)) if value.lstrip("-").isdecimal() else number(value)
    return {"true": True, "false": False}.get(value.lower(), str(value))


def _state(strategy: Strategy, unit: int, contracts: tuple[Position, ...]) -> UnitState:
    market, inputs = strategy.market, strategy.market.inputs
    region, storage = market.structure.units[unit].region, market.storage[unit]
    derate, threshold = float(inputs.derate[unit]), market.rules.administered.threshold
    return UnitState(
        name=market.structure.units[unit].name,
        region=market.structure.regions[region],
        interval_end=stamp(market.now + market.step).item(),
        available_mw=derate and float(inputs.available_mw[unit]) * derate,
        available_load_mw=derate and float(inputs.available_load_mw[unit]) * derate,
        srmc=float(market.srmc[unit]),
        demand_mw=float(inputs.demand_mw[region]),
        last_price=float(np.clip(market.previous.price[region], *inputs.price_limits)),
        last_mw=float(inputs.initial_mw[unit]),
        administered=market.administered[region],
        price_cap=market.rules.price_cap,
        price_floor=market.rules.price_floor,
        level_mwh=float(market.level_mwh[storage]) if storage >= 0 else math.nan,
        water_value=float(market.water_value[storage]) if storage >= 0 else math.nan,
        most_paid=min(float(market.ceiling[region]), market.rules.price_cap),
        cumulative_price=market.cumulative_price(region),
        threshold=math.inf if threshold == "none" else threshold,
        contracts=contracts,
    )


def _lodge(strategy: Strategy, unit: int, bands: Any) -> None:
    if not np.isfinite(bands).all():
        raise ValueError("a price or a quantity is not a finite number")
    inputs = strategy.market.inputs
    sides: Sequence[Any] = ((1, inputs.offer_price, inputs.offer_mw), (-1, inputs.bid_price, inputs.bid_mw))
    for sign, price, mw in sides:
        side = bands[bands[:, 1] * sign > 0]
        if len(side) > BANDS:
            raise ValueError(f"there are {len(side)} bands, and the most is {BANDS}")
        side = side[np.argsort(side[:, 0])]
        mw[unit] = 0
        price[unit, : len(side)], mw[unit, : len(side)] = side[:, 0], side[:, 1] * sign
