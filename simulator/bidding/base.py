"""What a strategy sees, and what it must provide."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY, minute
from simulator.dispatch.model import BANDS, Inputs, Outcome, Packed, Structure
from simulator.files.values import Pattern, Quantity, Section, Steps
from simulator.jit import kernel
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.schema.rules import Rules
from simulator.scenario.series import Sampler

NEVER = 2**62  # A clock minute after any run.
CENT = 0.01


@dataclass
class View:
    """The market just before an interval is dispatched. Its arrays are updated in place.

    Its arrays hold nothing from the future: this interval's demand and availability, and earlier outcomes.
    """

    now: int  # The clock minute at which the interval starts.
    step: int
    seed: int
    spec: Spec  # As events now leave it.
    rules: Rules
    structure: Structure
    inputs: Inputs  # Strategies write their offers and bids here.
    previous: Outcome  # The last interval's; NaN prices before the first.
    srmc: Floats  # By unit; NaN if not given.
    certificate_price: Floats  # By unit.
    storage: Ints  # Each unit's storage, or -1.
    level_mwh: Floats  # By storage, as are the next three.
    min_mwh: Floats
    capacity_mwh: Floats
    water_value: Floats
    markup: Floats  # By region, as is the next: the region's `bidding`.
    withheld: Floats
    cumulative_price: Callable[[int], float]  # Of a region, as the threshold counts it.
    sample: Sampler  # For a series that is public, such as a fuel's price, or that a forecast is made from.

    def __post_init__(self) -> None:
        regions = len(self.structure.regions)
        self.prices = np.full((7 * DAY // self.step, regions), np.nan)
        """The last week's prices by region, at row (start // step) % rows; NaN if unknown. Each is the dispatch
        price, or what was paid where an administered period or a suspension changed that."""
        self.administered = [False] * regions
        self.ceiling = np.full(regions, np.inf)
        """The most that each region can be paid, under an administered cap or a suspension."""
        self.in_market = np.ones(len(self.structure.units), bool)
        """Emergency reserve and withdrawn plant are not, and no bidder counts on them."""
        self.changes = 0
        """How often an event, an outage or a withdrawal has changed the market."""
        self.unit_region = self.structure.unit_region
        ends = [(link.from_region, link.to_region) for link in self.structure.links]
        self.link_ends = np.array(ends, np.int64).reshape(-1, 2)

    def _asdict(self) -> dict[str, Any]:
        """What a kernel can read: the arrays and the step. The time is passed with each call."""
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray | Packed)}
        return arrays | {"step": self.step}

    @property
    def day_and_changes(self) -> tuple[int, int]:
        """What was sampled for the rest of a day holds for as long as this stays the same."""
        return self.now // DAY, self.changes


@kernel
def in_service_mw(inputs: Inputs, unit: int) -> float:
    """What a unit could generate in this interval, after outages."""
    return inputs.available_mw[unit] * inputs.derate[unit]


@kernel
def within_limits(inputs: Inputs, unit: int, price: float) -> float:
    """A unit's price, held between the market floor and cap as they stand at its connection point."""
    factor = inputs.loss_factor[unit]
    return min(max(price, inputs.price_limits[0] * factor), inputs.price_limits[1] * factor)


@kernel
def running_cost(market: View, unit: int) -> float:
    """A unit's `srmc`, or zero where that is negative or not given."""
    return market.srmc[unit] if market.srmc[unit] > 0 else 0.0


def is_steady(quantity: Quantity | None) -> bool:
    """Whether a quantity can change only at midnight."""
    return isinstance(quantity, float | None) or (isinstance(quantity, Pattern) and quantity.daily is None)


def is_set_by_the_day(quantity: Quantity | None) -> bool:
    """The same, allowing also for steps that all fall at midnight."""
    return is_steady(quantity) or (
        isinstance(quantity, Steps) and not any(minute(time) % DAY for time in quantity.steps)
    )


def can_offer(unit: Unit) -> bool:
    """Whether a unit has anything to sell or buy in the market."""
    return bool(unit.load_capacity) or not (unit.emergency_reserve or 0 in (unit.capacity, unit.availability))


def missing(unit: Unit, *keys: str) -> Iterator[str]:
    """Those of some keys that a unit does not set."""
    return (key for key in keys if (not unit.has_cost if key == "srmc" else getattr(unit, key) is None))


class Strategy:
    """Makes the offers of all the units that name it, in arrays.

    What it learns is made in `__init__`, by unit or by region, and lasts the run. What it reads from the scenario is
    taken up in `follow`, which must change nothing else.
    """

    class Options(Section):
        """The keys that may stand beside `strategy`."""

    every_minutes: int = 30
    """How often `bid` is called, besides at the start and whenever an outage or an event changes the market."""

    answers_rivals: ClassVar[bool] = False
    """Whether it bids last, once all other offers and rebids are in."""

    follows: ClassVar[tuple[str, ...]] = ()
    """The keys of a unit that its offers follow. If one can change within a day, `bid` runs every interval."""

    def __init__(self, market: View) -> None:
        self.market = market

    def follow(self, units: Ints, options: Sequence[Any]) -> None:
        """Take up its units, at the start and whenever an event changes one."""
        market, self.units, self.options = self.market, units, options
        self.names = [market.structure.units[unit].name for unit in units]
        self.regions = market.unit_region[units]
        self.plant = [market.spec.units[name] for name in self.names]
        self.owners = [
            (unit.owner or name, unit.region) for name, unit in zip(self.names, self.plant, strict=True)
        ]
        """Each unit's owner and region. An owner's units in one region bid together."""
        steady = all(self._is_steady(unit) for unit in self.plant if can_offer(unit))
        self.minutes_between_bids = self.every_minutes if steady else market.step

    def _is_steady(self, unit: Unit) -> bool:
        """Whether its offers can wait for the strategy's usual time. A day is too long to wait for a new fuel price."""
        spec = self.market.spec
        if self.every_minutes == DAY and not all(
            map(is_set_by_the_day, (spec.srmc(unit), spec.cost_scale(unit)))
        ):
            return False
        return all(is_steady(getattr(unit, key)) for key in self.follows)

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

    def bid(self) -> None:
        """Write the units' offers and bids into `market.inputs`."""

    def observe(self) -> None:
        """Called after every interval, once `market.previous` holds its outcome."""
