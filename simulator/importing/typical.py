"""Typical constraints and day-and-night limits, for files that define no constraints.

Plant behind a constraint bids the floor to keep its share of the line. Without the constraint all of it would run.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import yaml

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import DAY, minute, stamp
from simulator.errors import counted
from simulator.importing.account import Account
from simulator.importing.days import STEP, Period
from simulator.importing.document import dated
from simulator.importing.job import Job

SINCE, UNTIL = "2024-01-01", "2026-10-01"
"""They are known to have bound in 2024 and 2025, and are assumed to last until EnergyConnect carries power."""
DAYLIGHT = (7 * 60, 18 * 60)
SUMMER_MONTHS, SUMMER_RATING = (11, 12, 1, 2, 3), 0.92
"""A thermal limit in summer, as a share of winter's: about that of the paths within NSW in AEMO's 2026 plan."""


@cache
def _table() -> dict[str, Any]:
    text = files("simulator.importing").joinpath("typical_network.yaml").read_text(encoding="utf-8")
    return yaml.safe_load(text)


def is_day(ends: Ints) -> Flags:
    return (ends % DAY > DAYLIGHT[0]) & (ends % DAY <= DAYLIGHT[1])


def day_and_night(link: str, ends: Ints, usual: Floats) -> Floats:
    """The lowest and highest flow that go with the constraints. `usual` fills in for those not known."""
    limits = _table()["limits"].get(link, {})
    day, night = (np.array(limits.get(part, [None, None]), dtype=float)[:, None] for part in ("day", "night"))
    mw = np.where(is_day(ends), day, night)
    return np.where(np.isnan(mw), usual, mw)


def constraints(
    job: Job, held_mw: Mapping[str, Collection[float]], links: Collection[str], account: Account
) -> dict[str, Any]:
    """The scenario's `constraints`.

    `held_mw` has each unit, with any outputs that it starts from or is fixed at. Constraints on flows are taken
    only if they are all on `links`.
    """
    if not (job.choices.constraints and job.choices.typical_constraints):
        return {}
    built = {}
    for name, constraint in _table()["constraints"].items():
        units = {unit: factor for unit, factor in constraint["units"].items() if unit in held_mw}
        since, until = minute(SINCE), minute(constraint.get("until", UNTIL))
        in_force = since <= job.period.start and job.period.end <= until
        if in_force and units and set(constraint.get("flows", ())) <= set(links):
            # The real limit must have left room for whatever dispatch cannot move.
            forced = sum(max(factor * mw for mw in (0, *held_mw[unit])) for unit, factor in units.items())
            is_thermal, max_mw = ">" in name, constraint["max"]  # That is AEMO's mark of a thermal limit.
            ratings = _ratings(job.period) if is_thermal else {job.period.start: 1.0}
            bound = {
                time: max(round(max_mw * share), int(np.ceil(forced))) for time, share in ratings.items()
            }
            flows = {"flows": constraint["flows"]} if "flows" in constraint else {}
            built[f"typical {name}"] = {"max": dated(bound), **flows, "units": units}
    if built and job.choices.metered:
        account.missing.append("Typical constraints: --metered could start a unit beyond them.")
        return {}
    if built:
        local = "" if links else " Those on interconnectors are not used, since their limits are published."
        account.assumed.append(
            f"The files define no network constraints, so {counted(len(built), 'typical constraint')} of AEMO's "
            f"stand in, as they were on 10 July 2024.{local} --no-typical-constraints leaves them out."
        )
        account.cautions.append("Its network constraints are typical ones, and not those of these days.")
    return built


def _ratings(period: Period) -> dict[int, float]:
    """A thermal limit as a share of winter's, from the start of the period and of each month in it."""
    starts = period.ends - STEP
    months, first = np.unique(stamp(starts).astype("datetime64[M]").astype(np.int64), return_index=True)
    return {
        int(starts[at]): SUMMER_RATING if month % 12 + 1 in SUMMER_MONTHS else 1.0
        for month, at in zip(months, first, strict=True)
    }
