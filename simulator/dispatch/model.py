"""What dispatch is given and what it returns.

A `Structure` is fixed for the life of a dispatcher. `Inputs` and `Outcome` are named views on one flat
buffer each, overwritten in place every interval, so that a whole interval is copied in one step.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from network.losses import LossCurve
from simulator.arrays import Floats, Ints
from simulator.services import BANDS, SERVICES


@dataclass(frozen=True)
class Unit:
    """A generator, a load, or both. Only the first `offer_bands` and `bid_bands` are ever filled."""

    name: str
    region: int
    offer_bands: int = BANDS
    bid_bands: int = 0
    semi_scheduled: bool = False  # Its availability is a forecast, which draws in its FCAS trapeziums.


@dataclass(frozen=True)
class Link:
    """An interconnector whose limits always lie within `lowest_mw .. highest_mw`.

    The loss factors are a merchant link's: they scale the MW that each region's balance sees.
    """

    name: str
    from_region: int
    to_region: int
    lowest_mw: float
    highest_mw: float
    losses: LossCurve = field(default_factory=LossCurve)
    from_loss_factor: float = 1.0
    to_loss_factor: float = 1.0


@dataclass(frozen=True)
class FcasOffer:
    """One unit's offer of one service. `on_load` marks a trapezium drawn against MW consumed."""

    unit: int
    service: int
    on_load: bool = False


@dataclass(frozen=True)
class Constraint:
    """A soft linear limit. Each MW of violation costs `penalty` times the market price cap.

    Unit terms act on signed MW (negative when consuming). FCAS terms are keyed by (index, service).
    """

    name: str
    penalty: float = 30.0
    units: Mapping[int, float] = field(default_factory=dict)
    flows: Mapping[int, float] = field(default_factory=dict)
    unit_fcas: Mapping[tuple[int, int], float] = field(default_factory=dict)
    region_fcas: Mapping[tuple[int, int], float] = field(default_factory=dict)


@dataclass(frozen=True)
class Structure:
    """The shape of the dispatch problem."""

    regions: tuple[str, ...]
    units: tuple[Unit, ...]
    links: tuple[Link, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    fcas: tuple[FcasOffer, ...] = ()


class Packed:
    """Named arrays that are views on the last axis of one buffer."""

    def __init__(self, fields: Mapping[str, tuple[tuple[int, ...], float]], rows: int | None = None) -> None:
        lead = () if rows is None else (rows,)
        self.buffer: Floats = np.zeros((*lead, sum(math.prod(shape) for shape, _ in fields.values())))
        self._places: dict[str, tuple[int, tuple[int, ...]]] = {}
        start = 0
        for name, (shape, default) in fields.items():
            view = self.buffer[..., start : start + math.prod(shape)].reshape(*lead, *shape)
            if default:
                view[...] = default
            setattr(self, name, view)
            self._places[name] = start, shape
            start += math.prod(shape)

    def _asdict(self) -> dict[str, Floats]:
        """The named arrays, which make this a structure that a kernel can take."""
        return {name: getattr(self, name) for name in self._places}

    def starts(self) -> dict[str, int]:
        """Where each named array begins in the buffer."""
        return {name: start for name, (start, _) in self._places.items()}

    def between(self, first: str, last: str) -> Floats:
        """The part of the buffer that holds two named arrays and any between them."""
        start, shape = self._places[last]
        return self.buffer[..., self._places[first][0] : start + math.prod(shape)]

    def slots(self, name: str) -> Ints:
        """Where each element of a named array lies in the buffer."""
        start, shape = self._places[name]
        return np.arange(start, start + math.prod(shape)).reshape(shape)


class Inputs(Packed):
    """One interval's offers and limits. Prices are as offered, at the connection point."""

    price_limits: Floats  # The market floor and cap.
    demand_mw: Floats
    loss_demand_mw: Floats  # Demand as the loss equations see it; NaN means `demand_mw`.
    offer_price: Floats
    offer_mw: Floats
    bid_price: Floats
    bid_mw: Floats
    loss_factor: Floats
    load_loss_factor: Floats
    available_mw: Floats  # Gives way to the ramp rate.
    available_load_mw: Floats
    derate: Floats  # The share of the plant in service, 0 to 1. It scales both availabilities.
    firm_mw: Floats  # A ceiling that gives way to nothing: tripped plant, or the energy in store.
    firm_load_mw: Floats
    must_run_mw: Floats  # A floor under signed output, such as a required release; availability overrides it.
    fixed_mw: Floats  # Signed fixed loading; NaN means none.
    initial_mw: Floats  # Signed; NaN lifts the ramp limits.
    ramp_up_mw: Floats  # The most that signed output can rise in this interval.
    ramp_down_mw: Floats
    load_ramp_up_mw: Floats  # The same while output is below zero. Infinite means that those above apply.
    load_ramp_down_mw: Floats
    flow_min_mw: Floats
    flow_max_mw: Floats
    flow_derate: Floats  # The share of the link in service, 0 to 1. It scales both limits.
    flow_price: Floats  # What a merchant link asks for each MWh of forward and of reverse flow.
    constraint_min: Floats  # Infinite or NaN where that side is open.
    constraint_max: Floats
    fcas_price: Floats
    fcas_mw: Floats
    fcas_available_mw: Floats
    fcas_trapezium: Floats  # Enablement min, low breakpoint, high breakpoint, enablement max.

    def __init__(self, structure: Structure) -> None:
        regions, units = (len(structure.regions),), (len(structure.units),)
        links, constraints = (len(structure.links),), (len(structure.constraints),)
        fcas = (len(structure.fcas),)
        super().__init__(
            {
                "price_limits": ((2,), np.nan),
                "demand_mw": (regions, 0.0),
                "loss_demand_mw": (regions, np.nan),
                "offer_price": ((*units, BANDS), 0.0),
                "offer_mw": ((*units, BANDS), 0.0),
                "bid_price": ((*units, BANDS), 0.0),
                "bid_mw": ((*units, BANDS), 0.0),
                "loss_factor": (units, 1.0),
                "load_loss_factor": (units, 1.0),
                "available_mw": (units, np.inf),
                "available_load_mw": (units, np.inf),
                "derate": (units, 1.0),
                "firm_mw": (units, np.inf),
                "firm_load_mw": (units, np.inf),
                "must_run_mw": (units, -np.inf),
                "fixed_mw": (units, np.nan),
                "initial_mw": (units, np.nan),
                "ramp_up_mw": (units, np.inf),
                "ramp_down_mw": (units, np.inf),
                "load_ramp_up_mw": (units, np.inf),
                "load_ramp_down_mw": (units, np.inf),
                "flow_min_mw": (links, 0.0),
                "flow_max_mw": (links, 0.0),
                "flow_derate": (links, 1.0),
                "flow_price": ((*links, 2), 0.0),
                "constraint_min": (constraints, -np.inf),
                "constraint_max": (constraints, np.inf),
                "fcas_price": ((*fcas, BANDS), 0.0),
                "fcas_mw": ((*fcas, BANDS), 0.0),
                "fcas_available_mw": (fcas, np.inf),
                "fcas_trapezium": ((*fcas, 4), np.nan),
            }
        )

    def offered_mw(self) -> Floats:
        """What each unit offers and has the plant, the weather and the stored energy to generate."""
        offered = self.offer_mw.sum(axis=1)
        in_service = self.derate * np.where(np.isinf(self.available_mw), offered, self.available_mw)
        return np.minimum(np.minimum(offered, in_service), self.firm_mw)


class Outcome(Packed):
    """One interval's targets and prices or, given `rows`, those of many intervals."""

    price: Floats  # The cost of a little more demand, before any cap or floor.
    unserved_mw: Floats  # Negative for a surplus.
    set_by: Floats  # An index into the dispatcher's `labels`.
    set_by_offer: Floats  # The marginal band's price as offered; NaN unless an energy band set the price.
    set_by_loss_factor: Floats
    unit_mw: Floats  # Negative when consuming.
    flow_mw: Floats
    loss_mw: Floats
    flow_min_mw: Floats  # The link's own limits, after derating.
    flow_max_mw: Floats
    limited_by: Floats  # An index into the dispatcher's `labels`; label 0 is the empty string.
    constraint_dual: Floats  # The change in cost for each MW that the binding bound rises.
    constraint_violation_mw: Floats
    fcas_mw: Floats
    fcas_price: Floats  # By region and service; it has no rows when nothing involves FCAS.

    def __init__(self, structure: Structure, rows: int | None = None) -> None:
        regions, links = (len(structure.regions),), (len(structure.links),)
        constraints = (len(structure.constraints),)
        has_fcas = bool(structure.fcas) or any(c.region_fcas for c in structure.constraints)
        shapes = {
            "price": regions,
            "unserved_mw": regions,
            "set_by": regions,
            "set_by_offer": regions,
            "set_by_loss_factor": regions,
            "unit_mw": (len(structure.units),),
            "flow_mw": links,
            "loss_mw": links,
            "flow_min_mw": links,
            "flow_max_mw": links,
            "limited_by": links,
            "constraint_dual": constraints,
            "constraint_violation_mw": constraints,
            "fcas_mw": (len(structure.fcas),),
            "fcas_price": (regions[0] if has_fcas else 0, len(SERVICES)),
        }
        super().__init__({name: (shape, 0.0) for name, shape in shapes.items()}, rows)
