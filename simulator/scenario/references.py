"""Checks that span several keys: names must exist, series must cover the run, limits must make sense."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np

from simulator.calendar import written
from simulator.errors import InputError, listed, suggest
from simulator.files import units
from simulator.files.values import FileSeries, Quantity, Trace
from simulator.scenario.offer_files import OfferTable
from simulator.scenario.overlay import renewed
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Constraint, Interconnector, Outages, Region, Unit
from simulator.scenario.schema.storage import Storage
from simulator.scenario.series import Sampler, series_in
from simulator.scenario.validation import Faults, KeyPath

MOST_SEGMENTS = 20_000
OPERATOR = "market_operator"
NOT_NEGATIVE = {
    "capacity", "availability", "load_capacity", "mw", "ramp_mw_per_min", "ramp_down_mw_per_min", "release_mw",
}  # fmt: skip


def _needed_in_place_of(unit: units.StatedUnit, path: KeyPath) -> str | None:
    """What a key measures, if a column in this unit cannot give it."""
    key = "price" if path[-2:-1] in (("prices",), ("prior_price",), ("schedule",)) else str(path[-1])
    if path[0] == "fuels" or "bidding" in path[2:]:
        return None
    if key.endswith(("price", "strike", "srmc", "tariff")):
        return None if unit.measure == units.PRICE or unit[1:] == (units.DOLLARS, 1) else units.PRICE
    if key.endswith("loss_factor"):
        return None if unit.measure == units.SHARE else "a factor"
    if key.startswith("ramp"):
        return None if unit.measure == units.RAMP else units.RAMP
    return None if unit.measure in (units.MW, units.MWH) or path[0] == "constraints" else units.MW


@dataclass
class References:
    """Checks a scenario as it stands over one span of the run."""

    spec: Spec
    faults: Faults
    sample: Sampler
    start: int
    end: int
    steps: int | None  # In the whole run; None if its times are not known.
    traces: tuple[str, ...] | None
    offers: OfferTable | None
    check_bidding: Callable[[Faults, KeyPath, Unit, Spec], None]
    usable: set[int] = field(default_factory=set)

    def check(self, unchanged_from: Spec | None = None) -> None:
        """Check everything, apart from what is the very same object in a scenario already checked."""
        checks: dict[str, Callable[[KeyPath, Any], None]] = {
            "regions": self.region,
            "interconnectors": self.link,
            "units": self.unit,
            "storages": self.storage,
            "constraints": self.constraint,
        }
        self.series(("recorded",), self.spec.recorded)
        self._suspension()
        if self.spec.fuels is not getattr(unchanged_from, "fuels", None):
            self.series(("fuels",), self.spec.fuels, varies=True)
        for section, check in checks.items():
            by_name = getattr(self.spec, section)
            for name in renewed(getattr(unchanged_from, section, {}), by_name):
                self.series((section, name), by_name[name])
                check((section, name), by_name[name])
        if unchanged_from is None:
            self.trends()
            self.cascades()
            self.whole_market()

    def _suspension(self) -> None:
        suspension, at = self.spec.rules.suspension, ("rules", "suspension")
        for index, name in enumerate(suspension.regions):
            self.exists((*at, "regions", index), name, "regions")
        self.all_exist((*at, "schedule"), suspension.schedule, "regions")
        for name in (name for name in suspension.schedule if name in suspension.regions):
            self.series((*at, "schedule", name), suspension.schedule[name], varies=True)

    def trends(self) -> None:
        """The traces that the weather's trends name must exist."""
        for name, trend in self.spec.trends.items():
            at = ("weather", "trends", name)
            self._trace_exists(at, name)
            for key, addition in trend.plus.items():
                if addition.trace:
                    self._trace_exists((*at, "plus", key, "trace"), addition.trace)

    def _trace_exists(self, path: KeyPath, name: str) -> None:
        if self.traces is not None and name not in self.traces:
            self.faults.unknown(path, "trace", name, self.traces, "The weather has")

    def exists(self, path: KeyPath, name: str | None, section: str) -> bool:
        """Report a name that its section lacks."""
        if name is None:
            return False
        known = self.spec.all_storages() if section == "storages" else getattr(self.spec, section)
        if name not in known and self.faults.is_whole(section, name):
            few = f"The scenario has {listed(known)}."
            hint = few if len(known) <= 6 else suggest(name, known, "The scenario has")
            self.faults.add(path, f'no {section[:-1]} "{name}". {hint}')
        return name in known

    def all_exist(self, path: KeyPath, names: Iterable[str], section: str) -> None:
        """Report the keys of a map that a section lacks."""
        for name in names:
            self.exists((*path, name), name, section)

    def participant(self, path: KeyPath, name: str | None) -> None:
        """Participants may not take the operator's account."""
        if name == OPERATOR:
            self.faults.add(path, f'"{OPERATOR}" is the market\'s own account. Choose another name.')

    def series(self, at: KeyPath, node: Any, varies: bool = False) -> None:
        """Read each series under a node, and check that it covers the span."""
        for path, quantity in series_in(node, at, varies):
            self._series(path, quantity)

    def _series(self, path: KeyPath, quantity: Quantity) -> None:
        before = len(self.faults.problems)
        if isinstance(quantity, Trace):
            self._trace(path, quantity)
            return
        if isinstance(quantity, tuple):
            self._length(path, len(quantity), "list has")
        elif isinstance(quantity, FileSeries):
            self._file(path, quantity, blanks_ok=path[0] == "constraints")
        if len(self.faults.problems) == before and self.steps:
            self.usable.add(id(quantity))
            if path[-1] in NOT_NEGATIVE and path[0] != "fuels":
                self.in_order(path, 0.0, quantity, "cannot be negative")

    def _trace(self, path: KeyPath, quantity: Trace) -> None:
        if self.spec.weather is None and self.faults.is_whole("weather"):
            self.faults.add(path, "a trace needs weather. Add `weather: {model: nem-2024}`.")
        else:
            self._trace_exists((*path, "trace"), quantity.trace)

    def _length(self, path: KeyPath, length: int, holder: str) -> None:
        if self.steps and length != self.steps:
            self.faults.add(
                path, f"the {holder} {length:,} values for {self.steps:,} steps. Give one a step."
            )

    def _file(self, path: KeyPath, source: FileSeries, blanks_ok: bool) -> None:
        try:
            edges, values, unit = self.sample.library.column(source, self.sample.step, blanks_ok)
        except InputError as error:
            if source.file.exists():
                self.faults.problems.extend(error.problems)
            else:
                self.faults.add(
                    (*path, "file"), f"there is no file {source.file}. Paths start at the scenario's folder."
                )
            return
        if unit and source.scale == 1 and (needed := _needed_in_place_of(unit, path)):
            message = f'"{source.column}" is in {unit.written}, and {needed} is needed. Convert it, or give a `scale`.'
            self.faults.add((*path, "column"), message)
        if edges is None:
            self._length(path, len(values), "file has no time column, and")
        elif self.steps and (edges[0] > self.start or edges[-1] < self.end):
            self.faults.add(
                path,
                f"{source.file.name} covers {written(edges[0])} to {written(edges[-1])}, but the run needs "
                f"{written(self.start)} to {written(self.end)}. A time stamp marks the end of its interval.",
            )

    def in_order(self, path: KeyPath, low: Quantity | None, high: Quantity | None, message: str) -> None:
        """Report the first interval in which `low` is above `high`."""
        if isinstance(low, float) and isinstance(high, float):
            if low > high:
                self.faults.add(path, f"{message}.")
        elif low is not None and high is not None and self._known(low) and self._known(high):
            blanks_ok = path[0] == "constraints"
            for starts in self.sample.chunks(self.start, self.end):
                wrong = self.sample(low, starts, blanks_ok) > self.sample(high, starts, blanks_ok)
                if wrong.any():
                    end = starts[np.argmax(wrong)] + self.sample.step
                    self.faults.add(path, f"{message}, as in the interval that ends {written(end)}.")
                    return

    def _known(self, quantity: Quantity) -> bool:
        return isinstance(quantity, float) or id(quantity) in self.usable

    def region(self, path: KeyPath, region: Region) -> None:
        if sum(region.retailer(name).share or 0 for name in region.retailers) > 1 + 1e-9:
            self.faults.add((*path, "retailers"), "the shares add up to more than 1.")
        if ">" in path[-1]:
            self.faults.add(path, 'a region\'s name cannot hold ">", which marks a direction.')
        for key in ("cost_scale", "markup"):
            self.in_order((*path, "bidding", key), 0.0, getattr(region.bidding, key), "cannot be negative")
        at, withheld = (*path, "bidding", "withheld"), region.bidding.withheld
        for low, high in ((-1.0, withheld), (withheld, 1.0)):
            self.in_order(at, low, high, "is a share of capacity, from -1 to 1")
        for name, retailer in region.retailers.items():
            self.participant((*path, "retailers", name), name)
            if not isinstance(retailer, float):
                self._factors((*path, "retailers", name), retailer, "loss_factor", "distribution_loss_factor")

    def _factors(self, path: KeyPath, node: Any, *keys: str) -> None:
        for key in keys:
            self.in_order(
                (*path, key), 0.1, getattr(node, key), "is a factor near 1, and cannot be below 0.1"
            )
            self.in_order((*path, key), getattr(node, key), 2.0, "is a factor near 1, and cannot be above 2")

    def link(self, path: KeyPath, link: Interconnector) -> None:
        required = {"from": link.from_region, "to": link.to_region}
        for key, value in (
            required if self.spec.recorded else {**required, "min": link.min, "max": link.max}
        ).items():
            if value is None:
                self.faults.add((*path, key), "this key is required. Add it.")
        for key, region in required.items():
            self.exists((*path, key), region, "regions")
        if link.from_region and link.from_region == link.to_region:
            self.faults.add((*path, "to"), "an interconnector must join two different regions.")
        self.all_exist((*path, "losses", "demand"), link.losses.demand, "regions")
        self.all_exist((*path, "follows"), link.follows, "interconnectors")
        if path[-1] in link.follows:
            self.faults.add((*path, "follows"), "a link cannot follow itself.")
        self.participant((*path, "owner"), link.owner or path[-1])
        self.in_order((*path, "min"), link.min, link.max, "cannot be above max")
        self.outages((*path, "outages"), link.outages)
        given = self.spec.recorded.flows.get(path[-1]) if self.spec.recorded else None
        limits = [
            q for q in (link.min, link.max, given.flow if given else None) if q is not None and self._known(q)
        ]
        widest_mw = max(
            (abs(mw) for q in limits for mw in self.sample.extent(q, self.start, self.end)), default=0
        )
        if link.losses.flow and widest_mw / link.losses.segment_mw > MOST_SEGMENTS:
            message = f"{widest_mw:g} MW needs more than {MOST_SEGMENTS:,} loss segments, the limit. Widen segment_mw."
            self.faults.add((*path, "losses", "segment_mw"), message)

    def unit(self, path: KeyPath, unit: Unit) -> None:
        self.exists((*path, "region"), unit.region, "regions")
        self.participant((*path, "owner"), unit.owner or path[-1])
        self.outages((*path, "outages"), unit.outages)
        for key in NOT_NEGATIVE & unit.model_fields_set:
            if isinstance(getattr(unit, key), float):
                self.in_order((*path, key), 0.0, getattr(unit, key), "cannot be negative")
        self._factors(path, unit, "loss_factor", "load_loss_factor")
        self._bands(path, unit)
        self._cost_and_dates(path, unit)
        if isinstance(unit.storage, Storage):
            self.storage((*path, "storage"), unit.storage)
            if path[-1] in self.spec.storages:
                self.faults.add((*path, "storage"), "a storage already has this unit's name. Rename one.")
        else:
            self.exists((*path, "storage"), unit.storage, "storages")
        if unit.outages or unit.storage:
            generates = unit.offers is not None or (unit.bids is None and unit.load_capacity is None)
            for key, needed in (("capacity", generates), ("load_capacity", unit.bids is not None)):
                if needed and getattr(unit, key) is None:
                    self.faults.add(path, f"a unit with outages or a storage needs a {key}.")
        if unit.storage is None and unit.efficiency != 1:
            self.faults.add((*path, "efficiency"), "applies only to a unit with a storage.")
        self.check_bidding(self.faults, path, unit, self.spec)
        if self.faults.is_whole("offer_files") and not self._takes_part(path[-1], unit):
            self.faults.add(
                path, "the unit offers nothing. Give it offers, bids, bidding, or capacity and srmc."
            )

    def _cost_and_dates(self, path: KeyPath, unit: Unit) -> None:
        fuel = unit.burns or unit.fuel
        if (
            unit.heat_rate is None
            and unit.srmc is None
            and {"burns", "variable_cost"} & unit.model_fields_set
        ):
            self.faults.add(path, "burns and variable_cost need a heat_rate.")
        elif unit.heat_rate is not None and unit.srmc is None and fuel not in self.spec.fuels:
            hint = suggest(fuel or "", self.spec.fuels, "It has") if self.spec.fuels else ""
            if self.faults.is_whole("fuels"):
                message = f"needs a fuel's price. Name an entry of `fuels` with burns. {hint}"
                self.faults.add((*path, "heat_rate"), message.strip())
        if (unit.withdraws and not (unit.has_cost or unit.storage)) or (
            unit.emergency_reserve and not unit.has_cost
        ):
            self.faults.add(path, "a unit that withdraws, or is emergency reserve, needs an srmc.")
        if unit.commissioning and not unit.opens:
            self.faults.add((*path, "commissioning"), "counts from `opens`. Give that too.")
        if unit.fixed_mw is not None and (unit.opens or unit.closes):
            self.faults.add(
                (*path, "fixed_mw"), "overrides opens and closes. Write the dates in it as steps."
            )

    def _bands(self, path: KeyPath, unit: Unit) -> None:
        offered = {("offers",): unit.offers, ("bids",): unit.bids} | {
            (side, service, "offers"): fcas.offers
            for side in ("fcas", "load_fcas")
            for service, fcas in getattr(unit, side).items()
        }
        for keys, bands in offered.items():
            for index, band in enumerate(bands or ()):
                if isinstance(band.mw, float) and band.mw < 0:
                    self.faults.add((*path, *keys, index, "mw"), "cannot be negative. To consume, use bids.")

    def _takes_part(self, name: str, unit: Unit) -> bool:
        written_out = (unit.offers, unit.bids, unit.fixed_mw, unit.fcas or None, unit.load_fcas or None)
        return (
            any(part is not None for part in written_out)
            or (unit.bidding is not None and unit.bidding.strategy != "fixed")
            or (unit.has_cost and (unit.capacity is not None or unit.availability is not None))
            or bool(self.spec.offer_files)
        )

    def outages(self, path: KeyPath, outages: Outages | None) -> None:
        if outages is None:
            return
        for index, planned in enumerate(outages.planned):
            if planned.until <= planned.start:
                self.faults.add((*path, "planned", index, "until"), "must come after from.")

    def storage(self, path: KeyPath, storage: Storage) -> None:
        self.exists((*path, "downstream"), storage.downstream, "storages")
        if isinstance(storage.release_mw, float):
            self.in_order((*path, "release_mw"), 0.0, storage.release_mw, "cannot be negative")

    def cascades(self) -> None:
        """Water may not run in a circle."""
        river = nx.DiGraph((n, s.downstream) for n, s in self.spec.all_storages().items() if s.downstream)
        for ring in nx.simple_cycles(river):
            path = ("storages", ring[0]) if ring[0] in self.spec.storages else ("units", ring[0], "storage")
            self.faults.add((*path, "downstream"), f"water would run in a circle through {listed(ring)}.")

    def constraint(self, path: KeyPath, constraint: Constraint) -> None:
        sections = {"units": "units", "flows": "interconnectors", "fcas": "regions", "unit_fcas": "units"}
        for key, section in sections.items():
            self.all_exist((*path, key), getattr(constraint, key), section)
        self.outages((*path, "outages"), constraint.outages)
        self.in_order((*path, "min"), constraint.min, constraint.max, "cannot be above max")

    def whole_market(self) -> None:
        """What the rules, auctions and offer files name must exist."""
        owners = dict.fromkeys(unit.owner for unit in self.spec.units.values() if unit.owner)
        for index, name in enumerate(self.spec.known_costs):
            if name not in owners and self.faults.is_whole("units"):
                self.faults.unknown(("known_costs", index), "owner", name, owners, "There are")
        administered, at = self.spec.rules.administered, ("rules", "administered")
        for index, name in enumerate(administered.in_force):
            self.exists((*at, "in_force", index), name, "regions")
        if isinstance(administered.prior_price, dict):
            self.all_exist((*at, "prior_price"), administered.prior_price, "regions")
        for path, series in series_in(administered.prior_price, (*at, "prior_price")):
            self._prior_price(path, series)
        for name in self.spec.rules.residues.max_units:
            self.direction(("rules", "residues", "max_units", name), name)
        for quarter, auction in self.spec.auctions.items():
            for index, bid in enumerate(auction.bids):
                self.participant(("auctions", quarter, "bids", index, "bidder"), bid.bidder)
                for name in bid.units:
                    self.direction(("auctions", quarter, "bids", index, "units", name), name)
        if self.offers:
            for name in dict.fromkeys(unit for unit, _ in self.offers.keys):
                self.exists(("offer_files",), name, "units")

    def _prior_price(self, path: KeyPath, series: Quantity) -> None:
        """Prices before the run may start at any time, but must reach its start."""
        before = len(self.faults.problems)
        if isinstance(series, Trace):
            self.faults.add(path, "cannot be a trace. Give a number, a list, steps or a file.")
        elif isinstance(series, FileSeries):
            replace(self, steps=None)._file(path, series, blanks_ok=False)
            read = len(self.faults.problems) == before
            edges = self.sample.library.column(series, self.sample.step).edges if read else None
            if self.steps and edges is not None and not edges[0] < self.start <= edges[-1]:
                self.faults.add(
                    path,
                    f"{series.file.name} covers {written(edges[0])} to {written(edges[-1])}, but must hold the "
                    f"prices up to the run's start, {written(self.start)}.",
                )

    def direction(self, path: KeyPath, name: str) -> None:
        """Report a direction in which no interconnector runs."""
        pairs = [(link.from_region, link.to_region) for link in self.spec.interconnectors.values()]
        known = [f"{a}>{b}" for pair in pairs for a, b in (pair, pair[::-1])]
        if name not in known and self.faults.is_whole("interconnectors"):
            self.faults.add(
                path, f'no interconnector runs "{name}". {suggest(name, known, "The scenario has")}'
            )
