"""What dispatch is given and what it returns.

A `Structure` is fixed for the life of a dispatcher. `Inputs` and `Outcome` are named views on one flat
buffer each, overwritten in place every interval, so that a whole interval is copied in one step.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, nan, prod
from typing import Any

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

    @property
    def unit_region(self) -> Ints:
        """Each unit's region, as a place in `regions`."""
        return np.array([unit.region for unit in self.units], np.int64)


class Packed:
    """Named arrays, each declared with `by`, that are views on the last axis of one buffer."""

    def __init__(self, structure: Structure, rows: int | None = None, **lengths: int) -> None:
        lengths |= {part: len(members) for part, members in vars(structure).items()}
        declared = {name: getattr(self, name) for name in type(self).__annotations__}
        fields = {name: ([lengths.get(n, n) for n in axes], fill) for name, (axes, fill) in declared.items()}
        lead = () if rows is None else (rows,)
        self.buffer: Floats = np.zeros((*lead, sum(prod(shape) for shape, _ in fields.values())))
        self._places: dict[str, tuple[int, list[int]]] = {}
        start = 0
        for name, (shape, default) in fields.items():
            view = self.buffer[..., start : start + prod(shape)].reshape(*lead, *shape)
            if default:
                view[...] = default
            setattr(self, name, view)
            self._places[name] = start, shape
            start += prod(shape)

    def _asdict(self) -> dict[str, Floats]:
        """The named arrays, which make this a structure that a kernel can take."""
        return {name: getattr(self, name) for name in self._places}

    def starts(self) -> dict[str, int]:
        """Where each named array begins in the buffer."""
        return {name: start for name, (start, _) in self._places.items()}

    def between(self, first: str, last: str) -> Floats:
        """The part of the buffer that holds two named arrays and any between them."""
        start, shape = self._places[last]
        return self.buffer[..., self._places[first][0] : start + prod(shape)]

    def slots(self, name: str) -> Ints:
        """Where each element of a named array lies in the buffer."""
        start, shape = self._places[name]
        return np.arange(start, start + prod(shape)).reshape(shape)


def by(*axes: str | int, fill: float = 0.0) -> Any:
    """Declares an array. An axis is a length, or a part of the `Structure` with an element for each of its members."""
    return axes, fill


class Inputs(Packed):
    """One interval's offers and limits. Prices are as offered, at the connection point."""

    price_limits: Floats = by(2, fill=nan)  # The market floor and cap.
    demand_mw: Floats = by("regions")
    loss_demand_mw: Floats = by("regions", fill=nan)  # As the loss equations see it; NaN means `demand_mw`.
    offer_price: Floats = by("units", BANDS)
    offer_mw: Floats = by("units", BANDS)
    bid_price: Floats = by("units", BANDS)
    bid_mw: Floats = by("units", BANDS)
    loss_factor: Floats = by("units", fill=1)
    load_loss_factor: Floats = by("units", fill=1)
    available_mw: Floats = by("units", fill=inf)  # Gives way to the ramp rate.
    available_load_mw: Floats = by("units", fill=inf)
    derate: Floats = by("units", fill=1)  # The share of the plant in service. It scales both availabilities.
    firm_mw: Floats = by("units", fill=inf)  # Gives way to nothing: tripped plant, or the energy in store.
    firm_load_mw: Floats = by("units", fill=inf)
    must_run_mw: Floats = by("units", fill=-inf)  # Signed, as for a required release; availability prevails.
    fixed_mw: Floats = by("units", fill=nan)  # Signed fixed loading; NaN means none.
    initial_mw: Floats = by("units", fill=nan)  # Signed; NaN lifts the ramp limits.
    ramp_up_mw: Floats = by("units", fill=inf)  # The most that signed output can rise in this interval.
    ramp_down_mw: Floats = by("units", fill=inf)
    load_ramp_up_mw: Floats = by("units", fill=inf)  # The same below zero. If infinite, those above apply.
    load_ramp_down_mw: Floats = by("units", fill=inf)
    flow_min_mw: Floats = by("links")
    flow_max_mw: Floats = by("links")
    flow_derate: Floats = by("links", fill=1)  # The share of the link in service. It scales both limits.
    flow_price: Floats = by("links", 2)  # What a merchant link asks for a MWh forward, and in reverse.
    constraint_min: Floats = by("constraints", fill=-inf)  # Infinite or NaN where that side is open.
    constraint_max: Floats = by("constraints", fill=inf)
    fcas_price: Floats = by("fcas", BANDS)
    fcas_mw: Floats = by("fcas", BANDS)
    fcas_available_mw: Floats = by("fcas", fill=inf)
    fcas_trapezium: Floats = by("fcas", 4, fill=nan)  # Enablement min, both breakpoints, enablement max.

    def offered_mw(self) -> Floats:
        """What each unit offers and has the plant, the weather and the stored energy to generate."""
        offered = self.offer_mw.sum(axis=1)
        in_service = self.derate * np.where(np.isinf(self.available_mw), offered, self.available_mw)
        return np.minimum(np.minimum(offered, in_service), self.firm_mw)


class Outcome(Packed):
    """One interval's targets and prices or, given `rows`, those of many intervals."""

    price: Floats = by("regions")  # The cost of a little more demand, before any cap or floor.
    unserved_mw: Floats = by("regions")  # Negative for a surplus.
    set_by: Floats = by("regions")  # An index into the dispatcher's `labels`.
    set_by_offer: Floats = by("regions")  # The marginal band's price as offered; NaN unless it is of energy.
    set_by_loss_factor: Floats = by("regions")
    unit_mw: Floats = by("units")  # Negative when consuming.
    flow_mw: Floats = by("links")
    loss_mw: Floats = by("links")
    flow_min_mw: Floats = by("links")  # The link's own limits, after derating.
    flow_max_mw: Floats = by("links")
    limited_by: Floats = by("links")  # An index into the dispatcher's `labels`; label 0 is the empty string.
    constraint_dual: Floats = by("constraints")  # The change in cost as the binding bound rises by a MW.
    constraint_violation_mw: Floats = by("constraints")
    fcas_mw: Floats = by("fcas")
    fcas_price: Floats = by("fcas_regions", len(SERVICES))  # It has no rows when nothing involves FCAS.

    def __init__(self, structure: Structure, rows: int | None = None) -> None:
        has_fcas = bool(structure.fcas) or any(c.region_fcas for c in structure.constraints)
        super().__init__(structure, rows, fcas_regions=len(structure.regions) if has_fcas else 0)
