"""An owner's units in one region, which cover its contracts together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from simulator.arrays import Ints, Records
from simulator.bidding.base import NEVER, Strategy
from simulator.bidding.records import table
from simulator.calendar import minute
from simulator.dispatch.model import Inputs
from simulator.jit import kernel


class Fleets(NamedTuple):
    """Owner k has `units[edges[k] : edges[k + 1]]`. A unit's `row` is its place in its strategy's lists."""

    units: Records
    edges: Ints


def by_owner(strategy: Strategy, owners: Sequence[tuple[str, str]], **columns: Any) -> Fleets:
    """A strategy's units, with some more columns, grouped in the order of `owners`."""
    plant, sizes = strategy.plant, Counter(strategy.owners)
    units = table(
        index=strategy.units,
        row=range(len(plant)),
        region=strategy.regions,
        contracted=np.where([unit.emergency_reserve for unit in plant], 0, strategy.option("contracted")),
        capacity_mw=[unit.capacity if isinstance(unit.capacity, float) else np.nan for unit in plant],
        opens=[minute(unit.opens) if unit.opens else 0 for unit in plant],
        closes=[minute(unit.closes) if unit.closes else NEVER for unit in plant],
        min_load_mw=strategy.option("min_load_mw"),
        staying_price=strategy.option("staying_price"),
        least_mw=np.zeros(len(plant)),  # Its minimum load in this interval,
        room_mw=np.zeros(len(plant)),  # and what it has above that.
        **columns,
    )
    place = {owner: at for at, owner in enumerate(owners)}
    order = sorted(range(len(plant)), key=lambda row: (place[strategy.owners[row]], strategy.names[row]))
    return Fleets(units[order], np.cumsum([0, *(sizes[owner] for owner in owners)]))


@kernel
def contracted_mw(unit: Records, inputs: Inputs, now: int) -> float:
    """What is sold forward against a unit while it is open. An outage leaves that alone."""
    if not unit.opens <= now < unit.closes:
        return 0.0
    return unit.contracted * (
        inputs.available_mw[unit.index] if np.isnan(unit.capacity_mw) else unit.capacity_mw
    )
