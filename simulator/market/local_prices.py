"""The price at each unit that a binding constraint holds up or down."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.jit import kernel
from simulator.market.week import Week

BINDS = 1e-5  # The least marginal value of a constraint that binds, $/MWh.


class LocalPrices(NamedTuple):
    """An element for each interval and unit that a binding constraint has a term for."""

    row: Ints
    unit: Ints
    region: Ints
    constraint: Ints  # The one that moves the price most.
    adjustment: Floats
    local_price: Floats
    regional_price: Floats


def constrained_units(week: Week) -> LocalPrices:
    """The regional price, plus each binding constraint's marginal value times the unit's coefficient in it."""
    units, names = week.shape.units, [constraint.name for constraint in week.shape.constraints]
    place = {unit.name: at for at, unit in enumerate(units)}
    dual, found = week.outcome.constraint_dual, []
    for span in week.spans:
        terms = np.zeros((len(names), len(units)))
        for at in np.flatnonzero((np.abs(dual[span.rows]) > BINDS).any(axis=0)).tolist():
            if constraint := span.epoch.spec.constraints.get(names[at]):
                terms[at, [place[name] for name in constraint.units]] = list(constraint.units.values())
        cells = np.empty((len(dual[span.rows]) * len(units), 4))
        count = _adjust(dual, span.rows.start, span.rows.stop, terms, np.zeros((3, len(units))), cells)
        found.append(cells[:count])
    cells = np.concatenate(found)
    (row, unit, cause), added = cells[:, :3].T.astype(np.int32), cells[:, 3]
    region = week.shape.unit_region.astype(np.int32)[unit]
    floor, cap = week.rule(lambda rules: (rules.price_floor, rules.price_cap))[row].T
    rop = week.outcome.price[row, region]
    return LocalPrices(
        row, unit, region, cause, added, np.clip(rop + added, floor, cap), np.clip(rop, floor, cap)
    )


@kernel
def _adjust(dual: Floats, first: int, stop: int, terms: Floats, zeros: Floats, cells: Floats) -> int:
    """Fills cells with a row, a unit, its strongest constraint and its adjustment. Returns how many."""
    count, units = 0, terms.shape[1]
    total, largest, cause = zeros[0], zeros[1], zeros[2]
    for row in range(first, stop):
        for at in range(len(terms)):
            if abs(dual[row, at]) > BINDS:
                for unit in range(units):
                    part = terms[at, unit] * dual[row, at]
                    total[unit] += part
                    if abs(part) > largest[unit]:
                        largest[unit], cause[unit] = abs(part), at
        for unit in range(units):
            if largest[unit]:
                cells[count, 0], cells[count, 1] = row, unit
                cells[count, 2], cells[count, 3] = cause[unit], total[unit]
                count, total[unit], largest[unit] = count + 1, 0.0, 0.0
    return count
