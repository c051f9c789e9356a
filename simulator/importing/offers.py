"""Bids as the rows of an offer file: one each time that a unit's offer changes."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.importing.bids import Key, Offers
from simulator.importing.days import STEP
from simulator.importing.output import TableWriter
from simulator.scenario.offer_files import AVAILABILITY, BLANKS, FIXED, MW, TRAPEZIUM

NO_OFFER = np.full(len(BLANKS), np.nan)
NO_OFFER[AVAILABILITY] = 0


def offered_mw(rows: Floats) -> Floats:
    """The most that each row lets dispatch take."""
    return np.fmin(np.nansum(rows[..., MW], axis=-1), rows[..., AVAILABILITY])


class OfferFile:
    """A unit's service enters the file on the first day that it offers anything."""

    def __init__(self, file: TableWriter, fcas: bool) -> None:
        self.file = file
        self.columns = list(BLANKS)[: None if fcas else TRAPEZIUM.start]
        self.latest: dict[Key, Floats] = {}

    def add(self, offers: Offers, ends: Ints, running: set[str]) -> None:
        """Add a day. A `running` unit is kept though it offers nothing, since it must ramp down."""
        offering = (offered_mw(offers.values) > 0) | (np.abs(offers.values[..., FIXED]) > 0)
        keys = {key for key, place in offers.keys.items() if offering[place].any()}
        active = running | {unit for unit, service in keys if service == "load"}
        keys |= {(unit, "energy") for unit in active} & offers.keys.keys()  # These rows hold the ramp rates.
        keys |= {(unit, "load") for unit in running} & offers.keys.keys()
        parts = [self._changes(key, offers.of(*key), ends) for key in sorted(keys | self.latest.keys())]
        if parts:
            starts, units, services, values = (np.concatenate(column) for column in zip(*parts, strict=True))
            order = np.argsort(starts, kind="stable")
            names = {"from": starts[order], "unit": units[order], "service": services[order]}
            self.file.add(names | dict(zip(self.columns, values[order].T, strict=False)))

    def _changes(self, key: Key, rows: Floats | None, ends: Ints) -> tuple[Ints, Floats, Floats, Floats]:
        rows = NO_OFFER[None] if rows is None else rows.round(4)
        idle = np.isnan(rows[:, MW.start])
        if key[1] not in ("energy", "load"):
            idle |= offered_mw(rows) == 0
        rows = np.where(idle[:, None], NO_OFFER, rows)
        before = np.vstack([self.latest.get(key, np.full(len(BLANKS), -np.inf)), rows[:-1]])
        changed = np.flatnonzero(((rows != before) & ~(np.isnan(rows) & np.isnan(before))).any(axis=1))
        self.latest[key] = rows[-1].copy()
        unit, service = (np.full(len(changed), name, dtype=object) for name in key)
        return ends[changed] - STEP, unit, service, rows[changed]
