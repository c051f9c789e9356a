"""The price at each unit that a binding constraint holds up or down."""

from __future__ import annotations

import numpy as np

from simulator.market.week import Week
from simulator.results.columns import Coded, Columns
from simulator.settlement.weekly import Settled

BINDS = 1e-5


def local_prices(week: Week, settled: Settled) -> Columns:
    """The regional price, plus each binding constraint's marginal value times the unit's coefficient in it."""
    units, names = week.shape.units, [own.name for own in week.shape.constraints]
    place = {unit.name: at for at, unit in enumerate(units)}
    dual = week.outcome.constraint_dual
    adjustment, largest = np.zeros((2, len(units), len(week)))
    cause = np.zeros(adjustment.shape, np.int32)
    for span in week.spans:
        binds = np.abs(dual[span.rows]) > BINDS
        for at in np.flatnonzero(binds.any(axis=0)).tolist():
            if (own := span.epoch.spec.constraints.get(names[at])) and own.units:
                rows = np.flatnonzero(binds[:, at]) + span.rows.start
                cells = np.ix_([place[name] for name in own.units], rows)
                part = np.outer(list(own.units.values()), dual[rows, at])
                adjustment[cells] += part
                cause[cells] = np.where(np.abs(part) > largest[cells], at, cause[cells])
                largest[cells] = np.maximum(largest[cells], np.abs(part))
    row, unit = np.nonzero(largest.T)
    region = np.array([own.region for own in units], np.int32)[unit]
    floor, cap = week.rule(lambda rules: (rules.price_floor, rules.price_cap))[row].T
    rop, added = week.outcome.price[row, region], adjustment[unit, row]
    return {
        "interval_end": Coded(row, week.ends), "unit": Coded(unit, list(place)),
        "region": Coded(region, week.grid.regions), "local_price": np.clip(rop + added, floor, cap),
        "regional_price": np.clip(rop, floor, cap), "adjustment": added, "mw": week.outcome.unit_mw[row, unit],
        "constraint": Coded(cause[unit, row], names),
    }  # fmt: skip
