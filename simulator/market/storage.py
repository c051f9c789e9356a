"""Reservoirs and batteries: what their units may do, where the energy goes, and what it is worth."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np

from simulator.arrays import Floats, Records
from simulator.calendar import stamp
from simulator.dispatch.model import Inputs
from simulator.jit import bind, kernel
from simulator.market.week import STORAGE_COLUMNS
from simulator.market.wiring import Plant
from simulator.random_streams import stream
from simulator.scenario.schema import Spec
from simulator.scenario.schema.storage import Storage, WaterValue

LEVEL, INFLOW, SPILL, GENERATED, STORED, VALUE = range(len(STORAGE_COLUMNS))
MOST_VALUE = 1e6
TINY_MW = 1e-12  # Added to each unit's claim on a storage, so that the claims never sum to zero.
STORE = np.dtype(
    [(name, float) for name in ("level", "capacity", "minimum", "wetness", "ratio", "value")]
    + [(name, float) for name in ("wanted", "drawn", "pumping")]  # The sums of its units' claims.
    + [(name, float) for name in ("intercept", "scale", "exponent", "lowest", "highest", "seasonal_mwh")]
    + [(name, np.int64) for name in ("downstream", "first_point", "points")]
)
MEMBER = np.dtype(
    [("unit", np.int64), ("store", np.int64), ("efficiency", float), ("up", float), ("down", float)]
)


class Rivers(NamedTuple):
    """The storages, the units on them, and the water that comes and must go in the interval."""

    stores: Records
    members: Records
    points: Floats  # Of the water-value curves that are tables.
    inflow_mw: Floats
    release_mw: Floats
    hours: float


def in_river_order(spec: Spec) -> list[str]:
    """The storages' names, each before the one downstream of it."""
    storages = spec.all_storages()
    river: nx.DiGraph = nx.DiGraph()
    river.add_nodes_from(storages)
    river.add_edges_from((name, lake.downstream) for name, lake in storages.items() if lake.downstream)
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
        drawn_on = [
            name if isinstance(unit.storage, Storage) else unit.storage for name, unit in spec.units.items()
        ]
        self.of_unit = np.array([place.get(name or "", -1) for name in drawn_on], dtype=np.int64)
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
        """Take up the sizes and curves that now apply. Returns whether a bidder would see a change."""
        storages = spec.all_storages() if self.names else {}
        specs = [storages[name] for name in self.names]
        efficiencies = [spec.units[self.units[unit]].efficiency for unit in self.members["unit"]]
        if specs == self.specs and efficiencies == self.members["efficiency"].tolist():
            return False
        seen = self._seen_by_bidders()
        self.specs, self.members["efficiency"] = specs, efficiencies
        points: list[tuple[float, float]] = []
        for store, storage in zip(self.stores, self.specs, strict=True):
            store["capacity"], store["minimum"] = storage.capacity_mwh, storage.min_mwh
            store["ratio"] = storage.downstream_ratio
            store["first_point"] = len(points)
            points += sorted(storage.water_value.points or ()) if storage.water_value else []
            store["points"] = len(points) - store["first_point"]
            for key, term in _terms(storage.water_value).items():
                store[key] = term
        curves, plant = np.array(points, dtype=float).reshape(-1, 2), self.plant
        self._rivers = Rivers(
            self.stores, self.members, curves, plant.inflow_mw, plant.release_mw, self.hours
        )
        seasons = [storage.water_value.seasonal if storage.water_value else None for storage in self.specs]
        swings = [(s.offset_mwh, s.amplitude_mwh, s.phase) if s else (0.0, 0.0, 0.0) for s in seasons]
        self._swing = np.array(swings).reshape(-1, 3).T
        self._year = 0
        self.new_day(now)
        self.limit = bind(_limit, self._rivers, self.inputs)
        return seen != self._seen_by_bidders()

    def _seen_by_bidders(self) -> list[bytes]:
        arrays = (
            self.stores["capacity"],
            self.stores["minimum"],
            self.stores["value"],
            self.members["efficiency"],
        )
        return [array.tobytes() for array in arrays]

    def updating(self, record: Floats) -> Callable[[int], None]:
        """A call that moves an interval's energy, and writes its STORAGE_COLUMNS to a row of `record`."""
        return bind(_update, self._rivers, self.unit_mw, record)

    def new_day(self, now: int) -> None:
        """Move on the seasonal adjustment, and draw a wet or dry year when one starts."""
        day = stamp(now).item()
        month = day.month + (day.day - 1) / 30.5
        offset, amplitude, phase = self._swing
        self.stores["seasonal_mwh"] = offset + amplitude * np.sin(phase + np.pi * month / 6)
        if day.year != self._year:
            self._year = day.year
            for store, name, storage in zip(self.stores, self.names, self.specs, strict=True):
                spread = storage.inflow_variability
                draw = (
                    stream(self.seed, "inflow", storage.catchment or name, day.year).normal() if spread else 0
                )
                store["wetness"] = math.exp(spread * draw - spread**2 / 2)
        _revalue(self.stores, self._rivers.points)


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


@kernel
def _revalue(stores: Records, points: Floats) -> None:
    for store in stores:
        store.value = store.intercept
        if math.isnan(store.value):
            continue
        twh = (store.level - store.seasonal_mwh) / 1e6
        if store.points:
            store.value = points[store.first_point, 1]
            for at in range(store.first_point + 1, store.first_point + store.points):
                if twh > points[at - 1, 0]:
                    along = min((twh - points[at - 1, 0]) / (points[at, 0] - points[at - 1, 0]), 1.0)
                    store.value += along * (points[at, 1] - points[at - 1, 1])
        elif store.exponent == 1:
            store.value += store.scale * twh
        else:
            store.value += store.scale * max(twh, 1e-12) ** store.exponent
        store.value = min(max(store.value, store.lowest), store.highest)


@kernel
def _stated(limit_mw: float) -> float:
    """A unit with no capacity on one side claims no share of the water or the room."""
    return limit_mw if limit_mw < np.inf else 0.0


@kernel
def _limit(rivers: Rivers, inputs: Inputs) -> None:
    """Water and room are shared among a storage's units by availability, so that together they cannot overdraw."""
    stores, members, hours = rivers.stores, rivers.members, rivers.hours
    inflow_mw, release_mw = rivers.inflow_mw, rivers.release_mw
    for store in stores:
        store.wanted = store.drawn = store.pumping = 0.0
    for member in members:
        unit, store = member.unit, stores[member.store]
        member.up = _stated(inputs.available_mw[unit]) * inputs.derate[unit] + TINY_MW
        member.down = (
            _stated(inputs.available_load_mw[unit]) * inputs.derate[unit] * member.efficiency + TINY_MW
        )
        store.wanted += member.up
        store.pumping += member.down
        if store.downstream >= 0:
            stores[store.downstream].drawn += member.down * store.ratio
    for member in members:
        unit, at = member.unit, member.store
        store = stores[at]
        water_mw = store.level / hours + inflow_mw[at] * store.wetness
        usable_mw = max(water_mw - store.minimum / hours, 0.0)
        inputs.firm_mw[unit] = usable_mw * member.up / (store.wanted + store.drawn)
        released_mw = release_mw[at] * member.up / store.wanted
        inputs.must_run_mw[unit] = released_mw if release_mw[at] > 0 else -np.inf
        room_mw = max(store.capacity / hours - water_mw, 0.0) / store.pumping
        if store.downstream >= 0:
            below = stores[store.downstream]
            spare_mw = (below.level - below.minimum) / hours + inflow_mw[store.downstream] * below.wetness
            room_mw = min(room_mw, max(spare_mw, 0.0) / (below.wanted + below.drawn))
        inputs.firm_load_mw[unit] = room_mw * member.down / member.efficiency


@kernel
def _update(rivers: Rivers, unit_mw: Floats, record: Floats, row: int) -> None:
    stores, members, hours = rivers.stores, rivers.members, rivers.hours
    inflow_mw, release_mw = rivers.inflow_mw, rivers.release_mw
    out = record[row]
    for at in range(len(stores)):
        out[at, INFLOW] = max(inflow_mw[at] * stores[at].wetness * hours, -stores[at].level)
        out[at, GENERATED] = out[at, STORED] = 0.0
    for member in members:
        mwh = unit_mw[member.unit] * hours
        out[member.store, GENERATED] += max(mwh, 0.0)
        out[member.store, STORED] += max(-mwh, 0.0) * member.efficiency
    for at in range(len(stores)):
        store = stores[at]
        level = store.level + out[at, INFLOW] + out[at, STORED] - out[at, GENERATED]
        bypass = min(release_mw[at] * hours - out[at, GENERATED], level - store.minimum)
        out[at, SPILL] = max(bypass, level - store.capacity, 0.0)
        out[at, LEVEL] = store.level = max(level - out[at, SPILL], 0.0)
        if store.downstream >= 0:
            passed_on = out[at, GENERATED] + out[at, SPILL] - out[at, STORED]
            out[store.downstream, INFLOW] += passed_on * store.ratio
    _revalue(stores, rivers.points)
    for at in range(len(stores)):
        out[at, VALUE] = stores[at].value
