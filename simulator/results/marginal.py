"""The offer behind each price."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats
from simulator.market.week import Week


def marginal_offers(week: Week) -> tuple[Floats, Floats]:
    """For each price that a unit set: its band's price as offered, and its loss factor. Otherwise NaN.

    A marginal band is priced at exactly its unit's local price, which is the region's price plus the marginal
    values of the constraints that the unit is in. That fails where the unit trades energy against FCAS, or the
    prices came from a relaxed rerun, so those offers are left out.
    """
    outcome, shape = week.outcome, week.shape
    offer, factor = np.full((2, *outcome.price.shape), np.nan)
    if not shape.units:
        return offer, factor
    place = {unit.name: index for index, unit in enumerate(shape.units)}
    unit = np.array([place.get(label, -1) for label in week.labels])[outcome.set_by.astype(np.int64)]
    row = np.arange(len(week))[:, None]
    local = outcome.price[row, np.array([own.region for own in shape.units])[unit]]
    for rows, structure in week.structures:
        for index in np.flatnonzero(outcome.constraint_dual[rows].any(axis=0)):
            terms, own = np.zeros(len(shape.units)), structure.constraints[index].units
            terms[list(own)] = list(own.values())
            local[rows] += terms[unit[rows]] * outcome.constraint_dual[rows, index, None]
    factor = np.where(
        outcome.unit_mw[row, unit] < 0, week.load_loss_factor[row, unit], week.loss_factor[row, unit]
    )
    factor[unit < 0] = np.nan
    unsure = (
        np.isin(unit, [own.unit for own in shape.fcas]) | outcome.constraint_violation_mw.any(axis=1)[:, None]
    )
    return np.where(unsure, np.nan, (local * factor).round(2)), factor
