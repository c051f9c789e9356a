"""Units as AEMO's standing data had them at each date."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.aemo.rows import refuse_rows
from simulator.calendar import minutes_of
from simulator.errors import InputError
from simulator.importing.days import Period

WHERE_FROM = (
    "It is in each month's MMS Data Model archive on nemweb.com.au, under Data_Archive/Wholesale_Electricity/"
    "MMSDM, and any month after the bids will do."
)
FUELS = {
    "black coal": "black coal",
    "brown coal": "brown coal",
    "biogas|biomass|bagasse|biofuel": "biomass",
    "gas|methane|ethane": "gas",
    "diesel|kerosene|oil": "liquid fuel",
    "battery": "battery",
}
"""Labels for the sources that AEMO names at more length."""


@dataclass(frozen=True)
class Entry:
    """A unit's registration from one time."""

    since: int
    until: float
    region: str
    kind: str  # GENERATOR, LOAD or BIDIRECTIONAL. Demand response offers as a generator does.
    semi_scheduled: bool
    connection_point: str
    owner: str
    loss_factor: float
    load_loss_factor: float


class Register:
    def __init__(self, standing: Mapping[str, pd.DataFrame]) -> None:
        self.entries = _entries(standing["DUDETAILSUMMARY"])
        self.fuels = _fuels(standing["DUALLOC"], standing["GENUNITS"])

    def at(self, unit: str, time: int) -> Entry | None:
        """The entry in force, or else the nearest."""
        entries = self.entries.get(unit)
        return entries[max(bisect_right(entries, time, key=lambda e: e.since) - 1, 0)] if entries else None

    def during(self, unit: str, period: Period) -> dict[int, Entry]:
        """The entries that hold in a period, by the time from which each does."""
        first, later = self.at(unit, period.start), self.entries.get(unit, [])
        return ({period.start: first} if first else {}) | {
            entry.since: entry for entry in later if period.start < entry.since < period.end
        }


def _entries(frame: pd.DataFrame) -> dict[str, list[Entry]]:
    frame = frame[(frame["DUID"] != "") & (frame["REGIONID"] != "")]
    if not len(frame):
        raise InputError(
            "The files do not say which region each unit is in, nor its loss factor. Add AEMO's table "
            f"DUDETAILSUMMARY. {WHERE_FROM} DUALLOC and GENUNITS, from the same place, add each unit's fuel."
        )
    frame = frame[frame["START_DATE"] != frame["END_DATE"]].fillna({"START_DATE": pd.Timestamp("1998")})
    # Copies of different ages overlap. One that knows when an entry ended is the later.
    frame = frame.sort_values("END_DATE", kind="stable").replace("", None)
    frame = frame.groupby(["DUID", "START_DATE"], as_index=False).first()
    frame = frame.fillna(dict.fromkeys(frame.select_dtypes(exclude=["number", "datetime"]), ""))
    local = frame["DISTRIBUTIONLOSSFACTOR"].replace(0, np.nan).fillna(1)
    primary = frame["TRANSMISSIONLOSSFACTOR"].replace(0, np.nan).fillna(1) * local
    two_way = frame["DISPATCHTYPE"] == "BIDIRECTIONAL"
    sent = (frame["SECONDARY_TLF"].replace(0, np.nan) * local).where(two_way).fillna(primary)
    odd = ~(primary.between(0.1, 2) & sent.between(0.1, 2))
    refuse_rows(frame[odd], "TRANSMISSIONLOSSFACTOR", "a loss factor is near 1, and lies between 0.1 and 2.")
    columns = (
        minutes_of(frame["START_DATE"]).tolist(),
        np.where(frame["END_DATE"].isna(), np.inf, minutes_of(frame["END_DATE"])).tolist(),
        frame["REGIONID"],
        frame["DISPATCHTYPE"].mask(_is_demand_response(frame), "GENERATOR"),
        frame["SCHEDULE_TYPE"].str.startswith("SEMI"),
        frame["CONNECTIONPOINTID"],
        frame["PARTICIPANTID"],
        sent.round(7),
        primary.round(7),
    )
    entries = defaultdict(list)
    for unit, *fields in zip(frame["DUID"], *columns, strict=True):
        entries[unit].append(Entry(*fields))
    return dict(entries)


def _is_demand_response(frame: pd.DataFrame) -> pd.Series:
    """Wholesale demand response is registered as a load. Without DISPATCHSUBTYPE, its names give it away."""
    named = frame["DUID"].str.startswith("DR") & frame["CONNECTIONPOINTID"].str.match(".WD")
    return (frame["DISPATCHSUBTYPE"] == "WDR") | named


def _fuels(allocations: pd.DataFrame, sets: pd.DataFrame) -> dict[str, str]:
    sets = sets[sets["CO2E_ENERGY_SOURCE"] != ""]
    of_set = {
        name: _label(text) for name, text in zip(sets["GENSETID"], sets["CO2E_ENERGY_SOURCE"], strict=True)
    }
    allocations = allocations.sort_values(["EFFECTIVEDATE", "VERSIONNO"], na_position="first")
    pairs = zip(allocations["DUID"], allocations["GENSETID"], strict=True)
    return of_set | {unit: of_set[name] for unit, name in pairs if name in of_set}


def _label(source: str) -> str:
    source = source.lower()
    return next((label for words, label in FUELS.items() if re.search(words, source)), source)
