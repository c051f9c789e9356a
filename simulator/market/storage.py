"""Reservoirs and batteries: what their units may do, where the energy goes, and what it is worth."""

from __future__ import annotations

import math
from collections.abc import Callable

import networkx as nx
import numpy as np

from simulator.arrays import Floats, Records
from simulator.calendar import stamp
from simulator.dispatch.model import Inputs
from simulator.jit import in_place, prepared
from simulator.market.week import STORAGE_COLUMNS
from simulator.market.wiring import Plant
from simulator.random_streams import stream
from simulator.scenario.schema import Spec
from simulator.scenario.schema.storage import Storage, WaterValue

LEVEL, INFLOW, SPILL, GENERATED, STORED, VALUE = range(len(STORAGE_COLUMNS))
MOST_VALUE = 1e6
STORE = np.dtype(
    [
        (name, float)
        for name in (
            "level", "capacity", "minimum", "wetness", "ratio", "value", "wanted", "drawn", "pumping",
            "intercept", "scale", "exponent", "lowest", "highest", "seasonal_mwh",
        )
    ]
    + [("downstream", np.int64), ("first_point", np.int64), ("points", np.int64)]
)  # fmt: skip
MEMBER = np.dtype(
    [("unit", np.int64), ("store", np.int64), ("efficiency", float), ("up", float), ("down", float)]
)


def in_river_order(spec: Spec) -> list[str]:
    """The storages' names, each before the one downstream of it."""
    storages = spec.all_storages()
    river: nx.DiGraph = nx.DiGraph()
    river.add_nodes_from(storages)
    river.add_edges_from((name, own.downstream) for name, own in storages.items() if own.downstream)
    return list(nx.lexicographical_topological_sort(river))


class Storages:
    """Keeps each storage's level, which changes by exactly inflow + stored - generated - spill.

    Before dispatch, `limit()` sets how much each unit may and must generate or consume. After it, the call that
    `updating` gives moves the energy in `unit_mw`.
    """

    def __init__(self, spec: Spec, inputs: Inputs, plant: Plant, unit_mw: Floats, step: int) -> None:
        self.names, self.seed = in_river_order(spec), spec.seed
        self.inputs, self.plant, self.hours = inputs, plant, step / 60
        self.unit_mw, storages = unit_mw, spec.all_storages()
        place = {name: index for index, name in enumerate(self.names)}
        own = [
            name if isinstance(unit.storage, Storage) else unit.storage for name, unit in spec.units.items()
        ]
        self.of_unit = np.array([place.get(name or "", -1) for name in own], dtype=np.int64)
        self.units = list(spec.units)
        self.members = np.zeros((self.of_unit >= 0).sum(), MEMBER)
        self.members["unit"] = np.flatnonzero(self.of_unit >= 0)
        self.members["store"] = self.of_unit[self.members["unit"]]
        self.stores = np.zeros(len(self.names), STORE)
        for store, name in zip(self.stores, self.names, strict=True):
            storage = storages[name]
            half_full = (storage.min_mwh + storage.capacity_mwh) / 2
            store["level"] = half_full if storage.initial_mwh is None else storage.initial_mwh
            store["downstream"] = place.get(storage.downstream or "", -1)
        self.specs: list[Storage] = []

    def follow(self, spec: Spec, now: int) -> bool:
        """Take up the sizes and curves that now apply. Returns whether any has changed."""
        storages = spec.all_storages() if self.names else {}
        specs = [storages[name] for name in self.names]
        efficiencies = [spec.units[self.units[unit]].efficiency for unit in self.members["unit"]]
        if specs == self.specs and efficiencies == self.members["efficiency"].tolist():
            return False
        self.specs, self.members["efficiency"] = specs, efficiencies
        points: list[tuple[float, float]] = []
        for store, own in zip(self.stores, self.specs, strict=True):
            store["capacity"], store["minimum"], store["ratio"] = (
                own.capacity_mwh,
                own.min_mwh,
                own.downstream_ratio,
            )
            store["first_point"] = len(points)
            points += sorted(own.water_value.points or ()) if own.water_value else []
            store["points"] = len(points) - store["first_point"]
            for key, term in _terms(own.water_value).items():
                store[key] = term
        self.points = np.array(points, dtype=float).reshape(-1, 2)
        seasons = [own.water_value.seasonal if own.water_value else None for own in self.specs]
        swings = [(s.offset_mwh, s.amplitude_mwh, s.phase) if s else (0.0, 0.0, 0.0) for s in seasons]
        self._swing = np.array(swings).reshape(-1, 3).T
        self._year = 0
        self.new_day(now)
        inputs, water = self.inputs, (self.plant.inflow_mw, self.plant.release_mw, self.hours)
        self.limit = prepared(
            _limit, self.stores, self.members, *water, inputs.available_mw, inputs.available_load_mw, inputs.derate,
            inputs.firm_mw, inputs.firm_load_mw, inputs.must_run_mw,
        )  # fmt: skip
        return True

    def updating(self, record: Floats) -> Callable[[int], None]:
        """A call that moves an interval's energy, and writes its STORAGE_COLUMNS to a row of `record`."""
        water = self.plant.inflow_mw, self.plant.release_mw, self.hours
        return prepared(
            _update, self.stores, self.members, self.points, *water, self.unit_mw, record, later=1
        )

    def new_day(self, now: int) -> None:
        """Move on the seasonal adjustment, and draw a wet or dry year when one starts."""
        day = stamp(now).item()
        month = day.month + (day.day - 1) / 30.5
        offset, amplitude, phase = self._swing
        self.stores["seasonal_mwh"] = offset + amplitude * np.sin(phase + np.pi * month / 6)
        if day.year != self._year:
            self._year = day.year
            for store, name, own in zip(self.stores, self.names, self.specs, strict=True):
                spread = own.inflow_variability
                rng = stream(self.seed, "inflow", own.catchment or name, day.year).normal() if spread else 0
                store["wetness"] = math.exp(spread * rng - spread**2 / 2)
        _revalue(self.stores, self.points)


def _terms(curve: WaterValue | None) -> dict[str, float]:
    """The three formula curves as one: intercept + scale * S ^ exponent."""
    if curve is None:
        return {"intercept": math.nan}
    return {
        "intercept": curve.intercept,
        "scale": curve.slope or curve.scale or 0.0,
        "exponent": {"linear": 1.0, "inverse": -1.0}.get(curve.curve, curve.exponent or 0.0),
        "lowest": -MOST_VALUE if curve.min is None else curve.min,
        "highest": MOST_VALUE if curve.max is None else curve.max,
    }


@in_place
def _revalue(stores: Records, points: Floats) -> None:
    for store in stores:
        store["value"] = store["intercept"]
        if math.isnan(store["value"]):
            continue
        twh = (store["level"] - store["seasonal_mwh"]) / 1e6
        if store["points"]:
            store["value"] = points[store["first_point"], 1]
            for at in range(store["first_point"] + 1, store["first_point"] + store["points"]):
                if twh > points[at - 1, 0]:
                    along = min((twh - points[at - 1, 0]) / (points[at, 0] - points[at - 1, 0]), 1.0)
                    store["value"] += along * (points[at, 1] - points[at - 1, 1])
        elif store["exponent"] == 1:
            store["value"] += store["scale"] * twh
        else:
            store["value"] += store["scale"] * max(twh, 1e-12) ** store["exponent"]
        store["value"] = min(max(store["value"], store["lowest"]), store["highest"])


@in_place
def _stated(limit_mw: float) -> float:
    """A unit with no capacity on one side claims no share of the water or the room."""
    return limit_mw if limit_mw < np.inf else 0.0


@in_place
def _limit(
    stores: Records, members: Records, inflow_mw: Floats, release_mw: Floats, hours: float,
    available_mw: Floats, available_load_mw: Floats, derate: Floats,
    firm_mw: Floats, firm_load_mw: Floats, must_run_mw: Floats,
) -> None:  # fmt: skip
    """Water and room are shared among a storage's units by availability, so that together they cannot overdraw."""
    for store in stores:
        store["wanted"] = store["drawn"] = store["pumping"] = 0.0
    for member in members:
        unit, store = member["unit"], stores[member["store"]]
        member["up"] = _stated(available_mw[unit]) * derate[unit] + 1e-12
        member["down"] = _stated(available_load_mw[unit]) * derate[unit] * member["efficiency"] + 1e-12
        store["wanted"] += member["up"]
        store["pumping"] += member["down"]
        if store["downstream"] >= 0:
            stores[store["downstream"]]["drawn"] += member["down"] * store["ratio"]
    for member in members:
        unit, at = member["unit"], member["store"]
        store = stores[at]
        water_mw = store["level"] / hours + inflow_mw[at] * store["wetness"]
        usable_mw = max(water_mw - store["minimum"] / hours, 0.0)
        firm_mw[unit] = usable_mw * member["up"] / (store["wanted"] + store["drawn"])
        must_run_mw[unit] = release_mw[at] * member["up"] / store["wanted"] if release_mw[at] > 0 else -np.inf
        room_mw = max(store["capacity"] / hours - water_mw, 0.0) / store["pumping"]
        if store["downstream"] >= 0:
            below = stores[store["downstream"]]
            spare_mw = (below["level"] - below["minimum"]) / hours + inflow_mw[store["downstream"]] * below[
                "wetness"
            ]
            room_mw = min(room_mw, max(spare_mw, 0.0) / (below["wanted"] + below["drawn"]))
        firm_load_mw[unit] = room_mw * member["down"] / member["efficiency"]


@in_place
def _update(
    stores: Records, members: Records, points: Floats, inflow_mw: Floats, release_mw: Floats, hours: float,
    unit_mw: Floats, record: Floats, row: int,
) -> None:  # fmt: skip
    out = record[row]
    for at in range(len(stores)):
        out[at, INFLOW] = max(inflow_mw[at] * stores[at]["wetness"] * hours, -stores[at]["level"])
        out[at, GENERATED] = out[at, STORED] = 0.0
    for member in members:
        mwh = unit_mw[member["unit"]] * hours
        out[member["store"], GENERATED] += max(mwh, 0.0)
        out[member["store"], STORED] += max(-mwh, 0.0) * member["efficiency"]
    for at in range(len(stores)):
        store = stores[at]
        level = store["level"] + out[at, INFLOW] + out[at, STORED] - out[at, GENERATED]
        bypass = min(release_mw[at] * hours - out[at, GENERATED], level - store["minimum"])
        out[at, SPILL] = max(bypass, level - store["capacity"], 0.0)
        out[at, LEVEL] = store["level"] = max(level - out[at, SPILL], 0.0)
        if store["downstream"] >= 0:
            passed_on = out[at, GENERATED] + out[at, SPILL] - out[at, STORED]
            out[store["downstream"], INFLOW] += passed_on * store["ratio"]
    _revalue(stores, points)
    for at in range(len(stores)):
        out[at, VALUE] = stores[at]["value"]
