"""Which key of a scenario goes into which element of the interval loop's arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.bidding.renewable import Renewable
from simulator.dispatch.model import Packed, by
from simulator.files.values import Quantity
from simulator.market.feed import Feed, Signal
from simulator.market.outages import Asset
from simulator.market.structure import Shapes
from simulator.scenario.overlay import STRATEGIES_WITH_OFFERS, renewed
from simulator.scenario.scenario import Epoch, Scenario
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Band, Fcas, Unit
from simulator.scenario.schema.rules import Rules
from simulator.services import SERVICES

CARRIED_OVER = ("derate", "flow_derate", "initial_mw")
"""The inputs that hold the state of the plant, which outlasts an epoch."""
ENERGY_OFFERS = ("offer_price", "offer_mw", "bid_price", "bid_mw")
READ_BY_BIDDERS = {
    *ENERGY_OFFERS,
    *("price_limits", "demand_mw", "flow_min_mw", "flow_max_mw", "srmc", "certificate_price"),
    *("loss_factor", "load_loss_factor", "available_mw", "available_load_mw"),
}
"""An event that changes one of these makes every strategy bid again at once."""
ROUNDING_MW = 1e-3


class Plant(Packed):
    """What varies in time and dispatch does not need."""

    srmc: Floats = by("units", fill=np.nan)
    certificate_price: Floats = by("units")
    inflow_mw: Floats = by("storages")
    release_mw: Floats = by("storages")
    markup: Floats = by("regions", fill=1)
    withheld: Floats = by("regions")


def changed_units(before: Epoch | None, epoch: Epoch, shapes: Shapes) -> dict[str, int]:
    """The units that must be wired anew: all of them, if anything that they share has changed."""

    def shared(when: Epoch) -> tuple[object, ...]:
        bidding = [(r.bidding, r.bidding.model_fields_set) for r in when.spec.regions.values()]
        return when.rules.price_floor, when.rules.price_cap, when.spec.fuels, bidding

    if before is None or shared(before) != shared(epoch):
        return shapes.unit
    return {name: shapes.unit[name] for name in renewed(before.spec.units, epoch.spec.units)}


def wire_plant(
    feed: Feed,
    epoch: Epoch,
    shapes: Shapes,
    storages: Sequence[str],
    units: dict[str, int],
    options: Mapping[int, Any],
) -> set[str]:
    """Costs, certificates, the regions' bidding, inflows and releases. Names those that change."""
    spec = epoch.spec
    for name, index in units.items():
        feed.begin(index)
        unit = spec.units[name]
        feed.wire("srmc", index, spec.srmc(unit), times=spec.cost_scale(unit))
        if isinstance(options[index], Renewable.Options):
            price = options[index].certificate_price
            feed.wire("certificate_price", index, spec.fuels[price] if isinstance(price, str) else price)
    feed.begin("the rest")
    for name, index in shapes.region.items():
        feed.wire("markup", index, spec.regions[name].bidding.markup, at_least=0)
        feed.wire("withheld", index, spec.regions[name].bidding.withheld)
    now = spec.all_storages() if storages else {}
    for index, name in enumerate(storages):
        feed.wire("inflow_mw", index, now[name].inflow_mw, times=now[name].inflow_scale)
        feed.wire("release_mw", index, now[name].release_mw, at_least=0)
    return feed.end()


def wire_inputs(feed: Feed, epoch: Epoch, shapes: Shapes, units: dict[str, int]) -> set[str]:
    """What dispatch reads, apart from what strategies and offer files supply. Names those that change."""
    spec, rules = epoch.spec, epoch.rules
    feed.begin("the rest")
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
            share = _share_left(Asset(shapes.scenario, "constraint", name, constraint))
            feed.wire("constraint_min", index, constraint.min, constraint.equals, times=share, blanks_ok=True)
            feed.wire("constraint_max", index, constraint.max, constraint.equals, times=share, blanks_ok=True)
        elif name in shapes.loops and (link := spec.interconnectors[shapes.loops[name]]).follows:
            closed = _while_closed(feed, shapes.scenario, spec, (shapes.loops[name], *link.follows))
            for bound in ("constraint_min", "constraint_max"):
                feed.wire(bound, index, 0.0, times=closed)
    for name, index in units.items():
        feed.begin(index)
        unit = spec.units[name]
        _limits(feed, index, unit, shapes.most_tabled_mw.get(name, np.inf))
        _offers(feed, index, unit, epoch, tabled=(name, "energy") in shapes.tabled)
    for index, offer in enumerate(shapes.fcas):
        if (name := shapes.units[offer.unit].name) not in units:
            continue
        feed.begin(offer)
        unit = spec.units[name]
        if written := (unit.load_fcas if offer.on_load else unit.fcas).get(SERVICES[offer.service]):  # type: ignore[call-overload]
            _fcas(feed, index, written, rules)
    return feed.end()


def _share_left(asset: Asset) -> Signal | float:
    """What outages leave of a constraint's bounds: NaN, which lifts them, when it is not in service."""
    if asset.is_always_in:
        return 1.0
    (first, last), step, end = asset.service, asset.scenario.step, asset.scenario.end
    return lambda starts: np.where(
        (starts >= first) & ((starts < last) | (last == end)), asset.in_service.mean(starts, step), np.nan
    )


def _while_closed(feed: Feed, scenario: Scenario, spec: Spec, names: Sequence[str]) -> Signal:
    """1 while every link of a loop can carry power, and otherwise NaN."""
    links = [spec.interconnectors[name] for name in names]
    shares = [Asset(scenario, "link", name, link).in_service for name, link in zip(names, links, strict=True)]

    def signal(starts: Ints) -> Floats:
        widths = [
            feed.sample(link.max or 0.0, starts) - feed.sample(link.min or 0.0, starts) for link in links
        ]
        in_service = [share.mean(starts, scenario.step) for share in shares]
        return np.where(np.min([*widths, *in_service], axis=0) > 0, 1.0, np.nan)

    return signal


def _limits(feed: Feed, index: int, unit: Unit, most_tabled_mw: float) -> None:
    step = feed.sample.step
    feed.wire("loss_factor", index, unit.loss_factor)
    feed.wire("load_loss_factor", index, unit.load_loss_factor or unit.loss_factor)
    feed.wire("available_mw", index, unit.capacity, unit.availability, at_least=0)
    feed.wire("available_load_mw", index, unit.load_capacity, at_least=0)
    feed.wire("fixed_mw", index, unit.fixed_mw)
    down = unit.ramp_mw_per_min if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min
    feed.wire("ramp_up_mw", index, unit.ramp_mw_per_min, times=step, at_least=0)
    feed.wire("ramp_down_mw", index, down, times=step, at_least=0)
    # Lost capacity does not wait for a ramp rate. One that covers all of an offer file's MW is no loss, and a
    # unit that was metered above it comes down at the file's rate.
    covers_its_file = isinstance(unit.capacity, float) and unit.capacity > most_tabled_mw - ROUNDING_MW
    if unit.storage is None and (down is not None or not covers_its_file):
        feed.wire("firm_mw", index, unit.capacity, at_least=0)
    feed.wire("initial_mw", index, unit.initial_mw)


def _offers(feed: Feed, index: int, unit: Unit, epoch: Epoch, tabled: bool) -> None:
    spec, rules = epoch.spec, epoch.rules
    _bands(feed, "offer", index, unit.offers, rules, unit.loss_factor)
    _bands(feed, "bid", index, unit.bids, rules, unit.load_loss_factor or unit.loss_factor)
    has_strategy = unit.bidding is not None and unit.bidding.strategy not in STRATEGIES_WITH_OFFERS
    if unit.offers is None and unit.has_cost and not tabled and not has_strategy:
        feed.wire("offer_price", (index, 0), spec.srmc(unit), times=spec.cost_scale(unit))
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
