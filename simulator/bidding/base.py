"""What a strategy sees, and what it must provide."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import minute
from simulator.dispatch.model import BANDS, Inputs, Outcome, Structure
from simulator.files.values import Pattern, Quantity, Section
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.schema.rules import Rules
from simulator.scenario.series import Sampler


@dataclass
class View:
    """The market just before an interval is dispatched. Its arrays are updated in place.

    Its arrays hold nothing from the future: this interval's demand and availability, and earlier outcomes.
    """

    now: int  # The clock minute at which the interval starts.
    step: int
    seed: int
    spec: Spec
    rules: Rules
    structure: Structure
    inputs: Inputs  # Strategies write their offers and bids here.
    previous: Outcome  # The last interval's; NaN prices before the first.
    prices: Floats
    """The last week's prices by region, at row (start // step) % rows; NaN if unknown. Each is the dispatch price,
    or what was paid where an administered period or a suspension changed that."""
    administered: list[bool]  # By region.
    srmc: Floats  # By unit; NaN if not given.
    storage: Ints  # Each unit's storage, or -1.
    level_mwh: Floats  # By storage, as are the next three.
    min_mwh: Floats
    capacity_mwh: Floats
    water_value: Floats
    markup: Floats  # By region, as is the next: the region's `bidding`.
    withheld: Floats
    ceiling: Floats  # By region: the most that can be paid, under an administered cap or a suspension; else infinite.
    cumulative_price: Callable[[int], float]  # Of a region, as the threshold counts it.
    sample: Sampler  # For a series that is public, such as a fuel's price, or that a forecast is made from.

    def available_mw(self, units: Ints) -> Floats:
        """What units could generate in this interval, after outages."""
        return self.inputs.available_mw[units] * self.inputs.derate[units]


def is_steady(quantity: Quantity | None) -> bool:
    """Whether a quantity can change only at midnight."""
    return isinstance(quantity, float | None) or (isinstance(quantity, Pattern) and quantity.daily is None)


def missing(unit: Unit, *keys: str) -> Iterator[str]:
    """Those of some keys that a unit does not set."""
    return (key for key in keys if (not unit.has_cost if key == "srmc" else getattr(unit, key) is None))


class Strategy:
    """Makes the offers of all the units that name it, in arrays."""

    class Options(Section):
        """The keys that may stand beside `strategy`."""

    every_minutes: int = 30
    """How often `bid` is called. It is also called at the start, and after any event or outage."""

    answers_rivals: ClassVar[bool] = False
    """Whether it bids last, once all other offers and rebids are in."""

    follows: ClassVar[tuple[str, ...]] = ()
    """The keys of a unit that its offers follow. If one can change within a day, `bid` runs every interval."""

    def __init__(self, market: View, units: Ints, options: Sequence[Any]) -> None:
        self.market, self.units, self.options = market, units, options
        self.regions = np.array([market.structure.units[unit].region for unit in units])
        self.plant = [market.spec.units[market.structure.units[unit].name] for unit in units]
        if not all(is_steady(getattr(unit, key)) for unit in self.plant for key in self.follows):
            self.every_minutes = market.step

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        """What a unit needs for this strategy and does not have."""
        yield from ()

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        """The most offer bands and bid bands that `bid` fills for a unit."""
        return BANDS, 0

    def option(self, name: str) -> Floats:
        """One option's value for each unit."""
        return np.array([getattr(options, name) for options in self.options], dtype=float)

    def sizes_and_dates(self) -> dict[str, list[float]]:
        """Each unit's `capacity_mw`, or NaN if that varies, and the clock minutes at which it `opens` and `closes`."""
        return {
            "capacity_mw": [
                own.capacity if isinstance(own.capacity, float) else np.nan for own in self.plant
            ],
            "opens": [minute(unit.opens) if unit.opens else 0 for unit in self.plant],
            "closes": [minute(unit.closes) if unit.closes else 2**62 for unit in self.plant],
        }

    def bid(self) -> None:
        """Write the units' offers and bids into `market.inputs`."""

    def observe(self) -> None:
        """Called after every interval, once `market.previous` holds its outcome."""
