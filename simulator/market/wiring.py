"""Which key of a scenario goes into which element of the interval loop's arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulator.arrays import Floats
from simulator.dispatch.model import Inputs, Packed, Structure
from simulator.files.values import Quantity
from simulator.market.feed import Feed
from simulator.market.structure import Shapes
from simulator.scenario.overlay import STRATEGIES_WITH_OFFERS
from simulator.scenario.scenario import Epoch
from simulator.scenario.schema.plant import Band, Fcas, Unit
from simulator.scenario.schema.rules import Rules
from simulator.services import SERVICES

CARRIED_OVER = ("derate", "flow_derate", "initial_mw")
"""The inputs that hold the state of the plant, which outlasts an epoch."""


class Plant(Packed):
    """What varies in time and dispatch does not need."""

    srmc: Floats
    inflow_mw: Floats
    release_mw: Floats

    def __init__(self, units: int, storages: int) -> None:
        super().__init__(
            {"srmc": ((units,), np.nan), "inflow_mw": ((storages,), 0), "release_mw": ((storages,), 0)}
        )


def reset(inputs: Inputs, structure: Structure) -> None:
    """Return the inputs to their defaults, apart from the state of the plant."""
    fresh = Inputs(structure)
    for name in CARRIED_OVER:
        getattr(fresh, name)[:] = getattr(inputs, name)
    inputs.buffer[:] = fresh.buffer


def wire_plant(feed: Feed, epoch: Epoch, shapes: Shapes, storages: Sequence[str]) -> None:
    """Costs, inflows and releases."""
    for name, index in shapes.unit.items():
        srmc = epoch.spec.units[name].srmc
        feed.wire("srmc", index, np.nan if srmc is None else srmc)
    now = epoch.spec.all_storages()
    for index, name in enumerate(storages):
        feed.wire("inflow_mw", index, now[name].inflow_mw, times=now[name].inflow_scale)
        feed.wire("release_mw", index, now[name].release_mw, at_least=0)


def wire_inputs(feed: Feed, epoch: Epoch, shapes: Shapes) -> None:
    """Everything that dispatch reads, apart from what strategies and offer files supply."""
    spec, rules = epoch.spec, epoch.rules
    feed.wire("price_limits", 0, rules.price_floor)
    feed.wire("price_limits", 1, rules.price_cap)
    for name, index in shapes.region.items():
        feed.wire("demand_mw", index, spec.regions[name].demand)
        feed.wire("loss_demand_mw", index, spec.regions[name].loss_demand)
    for name, index in shapes.link.items():
        link = spec.interconnectors[name]
        feed.wire("flow_min_mw", index, link.min)
        feed.wire("flow_max_mw", index, link.max)
        if link.merchant:
            feed.wire("flow_price", (index, 0), link.forward_price)
            feed.wire("flow_price", (index, 1), link.reverse_price)
    for index, name in enumerate(shapes.constraints):
        if constraint := spec.constraints.get(name):
            feed.wire("constraint_min", index, constraint.min, constraint.equals, blanks_ok=True)
            feed.wire("constraint_max", index, constraint.max, constraint.equals, blanks_ok=True)
    for name, index in shapes.unit.items():
        unit = spec.units[name]
        _limits(feed, index, unit, first=epoch.start == shapes.scenario.start)
        if unit.storage is None and unit.capacity != shapes.scenario.spec.units[name].capacity:
            feed.wire(
                "firm_mw", index, unit.capacity, at_least=0
            )  # A trip does not wait for an offer file's ramp.
        _offers(feed, index, unit, rules, tabled=(name, "energy") in shapes.tabled)
    for index, offer in enumerate(shapes.fcas):
        unit = spec.units[shapes.units[offer.unit].name]
        if own := (unit.load_fcas if offer.on_load else unit.fcas).get(SERVICES[offer.service]):  # type: ignore[call-overload]
            _fcas(feed, index, own, rules)


def _limits(feed: Feed, index: int, unit: Unit, first: bool) -> None:
    step = feed.sample.step
    feed.wire("loss_factor", index, unit.loss_factor)
    feed.wire("load_loss_factor", index, unit.load_loss_factor or unit.loss_factor)
    feed.wire("available_mw", index, unit.capacity, unit.availability, at_least=0)
    feed.wire("available_load_mw", index, unit.load_capacity, at_least=0)
    feed.wire("fixed_mw", index, unit.fixed_mw)
    down = unit.ramp_mw_per_min if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min
    feed.wire("ramp_up_mw", index, unit.ramp_mw_per_min, times=step, at_least=0)
    feed.wire("ramp_down_mw", index, down, times=step, at_least=0)
    if down is not None and unit.storage is None:
        feed.wire("firm_mw", index, unit.capacity, at_least=0)
    if first or not isinstance(unit.initial_mw, float):
        feed.wire("initial_mw", index, unit.initial_mw)


def _offers(feed: Feed, index: int, unit: Unit, rules: Rules, tabled: bool) -> None:
    _bands(feed, "offer", index, unit.offers, rules, unit.loss_factor)
    _bands(feed, "bid", index, unit.bids, rules, unit.load_loss_factor or unit.loss_factor)
    has_strategy = unit.bidding is not None and unit.bidding.strategy not in STRATEGIES_WITH_OFFERS
    if unit.offers is None and unit.srmc is not None and not tabled and not has_strategy:
        feed.wire("offer_price", (index, 0), unit.srmc)
        feed.wire("offer_mw", (index, 0), unit.capacity, unit.availability, at_least=0)


def _bands(
    feed: Feed, side: str, index: int, bands: Sequence[Band] | None, rules: Rules, factor: Quantity
) -> None:
    for place, band in enumerate(bands or ()):
        if isinstance(band.price, str):
            edge = rules.price_cap if band.price == "cap" else rules.price_floor
            feed.wire(f"{side}_price", (index, place), factor, times=edge)
        else:
            feed.wire(f"{side}_price", (index, place), band.price)
        feed.wire(f"{side}_mw", (index, place), band.mw, at_least=0)


def _fcas(feed: Feed, index: int, offer: Fcas, rules: Rules) -> None:
    _bands(feed, "fcas", index, offer.offers, rules, 1.0)
    feed.wire("fcas_available_mw", index, offer.availability, at_least=0)
    for place, point in enumerate(offer.trapezium):
        feed.wire("fcas_trapezium", (index, place), point)
