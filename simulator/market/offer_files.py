"""Plays the rows of offer files into the inputs as their times come."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.dispatch.model import BANDS, Inputs
from simulator.jit import bind, kernel
from simulator.market.structure import Shapes
from simulator.scenario.offer_files import (
    AVAILABILITY,
    FIXED,
    MW,
    PRICE,
    RAMP_DOWN,
    RAMP_UP,
    TRAPEZIUM,
    OfferTable,
)
from simulator.scenario.overlay import STRATEGIES_WITH_OFFERS
from simulator.scenario.scenario import Epoch
from simulator.scenario.schema.plant import Unit
from simulator.services import SERVICES

UNUSED = -1


class Rows(NamedTuple):
    """An offer table's rows, and where each (unit, service) key's columns go."""

    key: Ints
    start: Ints
    values: Floats
    slots: Ints  # By key and column: its place in the inputs' buffer, or UNUSED.
    side: Ints  # By key: 1 for energy that is offered, -1 for load that is bid, and 0 for FCAS.
    step: int


class OfferFiles:
    """Whatever a unit has written in the scenario, or makes by a strategy, displaces its rows here."""

    def __init__(self, table: OfferTable, shapes: Shapes, inputs: Inputs, step: int) -> None:
        self.table, self.shapes, self.inputs, self.step = table, shapes, inputs, step
        self.fcas = {
            (offer.unit, ("load_" if offer.on_load else "") + SERVICES[offer.service]): index
            for index, offer in enumerate(shapes.fcas)
        }
        self.places = {name: inputs.slots(name) for name in inputs.starts()}
        self.slots: Ints = np.full((len(table.keys), table.values.shape[1]), UNUSED)
        sides = np.array([{"energy": 1, "load": -1}.get(service, 0) for _, service in table.keys])
        rows = Rows(table.key, table.start, table.values, self.slots, sides, step)
        self._play, self._play_row = bind(_play, rows, inputs.buffer), bind(_play_row, rows, inputs.buffer)
        self.next = 0

    def follow(self, epoch: Epoch, changed: Container[str]) -> bool:
        """Take up the units that an epoch changes. Returns whether more or less of their rows now applies."""
        earlier = self.slots.copy()
        for key, (name, service) in enumerate(self.table.keys):
            if name in changed:
                self.slots[key] = UNUSED
                self._route(self.slots[key], name, service, epoch.spec.units[name])
        return not np.array_equal(earlier, self.slots)

    def replay(self, epoch: Epoch) -> None:
        """Write each unit's latest rows again, as an epoch starts."""
        self.next = int(self.table.start.searchsorted(epoch.start, side="right"))
        latest = np.full(len(self.slots), UNUSED)
        np.maximum.at(latest, self.table.key[: self.next], np.arange(self.next))
        for row in latest[latest >= 0].tolist():
            self._play_row(row)

    def play(self, now: int) -> None:
        """Take up the rows that apply from this interval."""
        self.next = self._play(self.next, now)

    def off_the_step(self) -> int:
        """How many rows start part-way through one of the run's intervals."""
        start, run = self.table.start, self.shapes.scenario
        return int(((start % self.step > 0) & (run.start < start) & (start < run.end)).sum())

    def _route(self, slots: Ints, name: str, service: str, unit: Unit) -> None:
        index, places = self.shapes.unit[name], self.places
        if service not in ("energy", "load"):
            side = unit.load_fcas if service.startswith("load_") else unit.fcas
            given, offer = side.get(service.removeprefix("load_")), self.fcas[index, service]  # type: ignore[call-overload]
            if given is None or given.offers is None:
                slots[PRICE], slots[MW] = places["fcas_price"][offer], places["fcas_mw"][offer]
                if given is None or given.availability is None:
                    slots[AVAILABILITY] = places["fcas_available_mw"][offer]
                if given is None or given.enablement_min is None:
                    slots[TRAPEZIUM] = places["fcas_trapezium"][offer]
            return
        side_name, written = ("offer", unit.offers) if service == "energy" else ("bid", unit.bids)
        if written is None and (unit.bidding is None or unit.bidding.strategy in STRATEGIES_WITH_OFFERS):
            slots[PRICE], slots[MW] = places[f"{side_name}_price"][index], places[f"{side_name}_mw"][index]
        second_side = service == "load" and (name, "energy") in self.shapes.tabled
        prefix = "load_" if second_side else ""
        if unit.ramp_mw_per_min is None:
            slots[RAMP_UP] = places[prefix + "ramp_up_mw"][index]
        if unit.ramp_mw_per_min is None and unit.ramp_down_mw_per_min is None:
            slots[RAMP_DOWN] = places[prefix + "ramp_down_mw"][index]
        if unit.fixed_mw is None and slots[0] != UNUSED and not second_side:
            slots[FIXED] = places["fixed_mw"][index]


@kernel
def _play(rows: Rows, buffer: Floats, row: int, now: int) -> int:
    while row < len(rows.start) and rows.start[row] <= now:
        _play_row(rows, buffer, row)
        row += 1
    return row


@kernel
def _play_row(rows: Rows, buffer: Floats, row: int) -> None:
    slots, side, values = rows.slots[rows.key[row]], rows.side[rows.key[row]], rows.values[row]
    for column, slot in enumerate(slots):
        if slot != UNUSED:
            buffer[slot] = values[column] * (rows.step if RAMP_UP <= column <= RAMP_DOWN else 1)
    if side and slots[0] != UNUSED:  # Energy bands are cut to the row's availability, the best first.
        for band in range(BANDS):
            left_mw = values[AVAILABILITY]
            for other in range(BANDS):
                dearer = side * (values[band] - values[other])
                if dearer > 0 or (dearer == 0 and other < band):
                    left_mw -= values[BANDS + other]
            buffer[slots[BANDS + band]] = max(min(values[BANDS + band], left_mw), 0.0)
