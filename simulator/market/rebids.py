"""Plays the rows of offer files into the inputs as their times come."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.dispatch.model import BANDS, Inputs
from simulator.jit import in_place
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


class Rebids:
    """Whatever a unit has written in the scenario, or makes by a strategy, displaces its rows here."""

    def __init__(self, table: OfferTable, shapes: Shapes, inputs: Inputs, step: int) -> None:
        self.table, self.shapes, self.inputs, self.step = table, shapes, inputs, step
        self.trim = np.array([{"energy": 1, "load": -1}.get(service, 0) for _, service in table.keys])
        self.fcas = {
            (o.unit, "load_" * o.on_load + SERVICES[o.service]): i for i, o in enumerate(shapes.fcas)
        }
        self.places = {name: inputs.slots(name) for name in inputs.starts()}
        self.slots: Ints = np.full((len(table.keys), table.values.shape[1]), UNUSED)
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
        rows, table = latest[latest >= 0], self.table
        arrays = (
            self.inputs.buffer,
            self.slots,
            self.trim,
            table.key[rows],
            table.start[rows],
            table.values[rows],
        )
        _play(*arrays, 0, epoch.start, self.step)

    def play(self, now: int) -> None:
        """Take up the rows that apply from this interval."""
        table = self.table
        self.next = _play(
            self.inputs.buffer,
            self.slots,
            self.trim,
            table.key,
            table.start,
            table.values,
            self.next,
            now,
            self.step,
        )

    def off_the_step(self) -> int:
        """How many rows start part-way through one of the run's intervals."""
        start, run = self.table.start, self.shapes.scenario
        return int(((start % self.step > 0) & (run.start < start) & (start < run.end)).sum())

    def _route(self, slots: Ints, name: str, service: str, unit: Unit) -> None:
        index, places = self.shapes.unit[name], self.places
        if service not in ("energy", "load"):
            side = unit.load_fcas if service.startswith("load_") else unit.fcas
            own, offer = side.get(service.removeprefix("load_")), self.fcas[index, service]  # type: ignore[call-overload]
            if own is None or own.offers is None:
                slots[PRICE], slots[MW] = places["fcas_price"][offer], places["fcas_mw"][offer]
                if own is None or own.availability is None:
                    slots[AVAILABILITY] = places["fcas_available_mw"][offer]
                if own is None or own.enablement_min is None:
                    slots[TRAPEZIUM] = places["fcas_trapezium"][offer]
            return
        side_name, written = ("offer", unit.offers) if service == "energy" else ("bid", unit.bids)
        if written is None and (unit.bidding is None or unit.bidding.strategy in STRATEGIES_WITH_OFFERS):
            slots[PRICE], slots[MW] = places[f"{side_name}_price"][index], places[f"{side_name}_mw"][index]
        second_side = service == "load" and (name, "energy") in self.shapes.tabled
        if unit.ramp_mw_per_min is None:
            slots[RAMP_UP] = places["load_" * second_side + "ramp_up_mw"][index]
        if unit.ramp_mw_per_min is None and unit.ramp_down_mw_per_min is None:
            slots[RAMP_DOWN] = places["load_" * second_side + "ramp_down_mw"][index]
        if unit.fixed_mw is None and slots[0] != UNUSED and not second_side:
            slots[FIXED] = places["fixed_mw"][index]


@in_place
def _play(
    buffer: Floats,
    slots: Ints,
    trim: Ints,
    key: Ints,
    start: Ints,
    values: Floats,
    row: int,
    now: int,
    step: int,
) -> int:
    while row < len(start) and start[row] <= now:
        own = slots[key[row]]
        for column in range(len(own)):
            if own[column] != UNUSED:
                per_step = RAMP_UP <= column <= RAMP_DOWN
                buffer[own[column]] = values[row, column] * (step if per_step else 1)
        sign = trim[key[row]]
        if sign and own[0] != UNUSED:  # Energy bands are cut to the row's availability, the best first.
            for band in range(BANDS):
                left = values[row, AVAILABILITY]
                for other in range(BANDS):
                    dearer = sign * (values[row, band] - values[row, other])
                    if dearer > 0 or (dearer == 0 and other < band):
                        left -= values[row, BANDS + other]
                buffer[own[BANDS + band]] = max(min(values[row, BANDS + band], left), 0.0)
        row += 1
    return row
