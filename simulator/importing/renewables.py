"""Wind and solar. They bid their whole rating, and dispatch holds them to a forecast."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import DAY
from simulator.importing.account import Account
from simulator.importing.offers import offered_mw
from simulator.importing.recorded import RecordedDay
from simulator.scenario.offer_files import MW, PRICE

PARKED = 1000
"""MW that a farm offers above this price are not yet commissioned, or are out of service."""
USUAL_WIND = 0.3
"""Wind's output as a share of its rating, over a year."""
USUAL_SOLAR = 0.75
"""A tracking solar farm's, under a high sun and the usual cloud."""
PLACES = {"QLD1": (-24, 149), "NSW1": (-33, 147), "VIC1": (-36, 144), "SA1": (-34, 138), "TAS1": (-42, 147)}
"""Roughly where each region's solar farms are: latitude and longitude."""
STAND_INS = {
    "by_fuel": "each region's wind and solar availability is shared among its farms by rating",
    "together": "each region's semi-scheduled forecast (UIGF) is shared among its farms by rating and daylight",
    "remainder": "each region's available generation, less its scheduled plant's, is shared among its farms",
    "usual": "they run at their usual output. Add DISPATCHREGIONSUM or DISPATCHLOAD",
}


class Renewables:
    """Gives each farm its availability from the best source that the files have, interval by interval."""

    def __init__(self, fuels: Mapping[str, str]) -> None:
        self.fuels = fuels
        self.sources: Counter[str] = Counter()

    def availability(
        self, region: str, farms: Mapping[str, Floats], uigf: Floats, firm_mw: Floats, recorded: RecordedDay
    ) -> Floats:
        """By farm and interval. `farms` has their offers and `uigf` their forecasts; `firm_mw` is the rest's."""
        offers = np.array(list(farms.values()))
        ratings = offered_mw(offers)
        working = np.minimum(ratings, np.nansum(offers[..., MW] * (offers[..., PRICE] < PARKED), axis=-1))
        known, solar = ~np.isnan(uigf), np.array([self._is_solar(farm) for farm in farms])
        room, given = np.where(known, 0, ratings), np.nan_to_num(uigf)
        weights = np.minimum(room, working)
        usual = weights * np.where(solar[:, None], USUAL_SOLAR * _daylight(region, recorded.ends), USUAL_WIND)
        by_fuel = np.zeros_like(room)
        totals = [recorded.series(region, f"SS_{f}_AVAILABILITY", f"SS_{f}_UIGF") for f in ("SOLAR", "WIND")]
        for group, total in zip((solar, ~solar), totals, strict=True):
            by_fuel[group] = _shared(total - given[group].sum(axis=0), weights[group], room[group])
        rest = sum(totals) - given.sum(axis=0) - by_fuel.sum(axis=0)
        remainder = recorded.series(region, "AVAILABLEGENERATION") - firm_mw
        options = {
            "by_fuel": by_fuel + _shared(rest, room - by_fuel, room - by_fuel),
            "together": _shared(recorded.series(region, "UIGF") - given.sum(axis=0), usual, room),
            "remainder": _shared(remainder - given.sum(axis=0), usual, room),
            "usual": usual,
        }
        self.sources["uigf"] += int(known.sum())
        found = uigf.copy()
        for source, values in options.items():
            taken: Flags = np.isnan(found) & ~np.isnan(values)
            found[taken] = values[taken]
            self.sources[source] += int((taken & (ratings > 0)).sum())
        return found

    def _is_solar(self, farm: str) -> bool:
        if farm in self.fuels:
            return self.fuels[farm] == "solar"
        return bool(re.search(r"SF|SP\d|PV|SOL", farm))

    def report(self, account: Account) -> None:
        total = self.sources.total()
        if self.sources["uigf"]:
            account.found.append("Each wind and solar farm's own forecast, from DISPATCHLOAD.")
        if self.sources["usual"] > total / 100:
            account.cautions.append(
                "The files do not say how windy or sunny it was, so prices will be far from the real ones."
            )
        for source, words in STAND_INS.items():
            if count := self.sources[source]:
                share = "" if count == total else f" {max(count / total, 0.001):.1%} of the time"
                account.assumed.append(
                    f"Wind and solar farms have no forecasts of their own{share}: {words}."
                )


def _shared(total: Floats, weights: Floats, room: Floats) -> Floats:
    """Each interval's total in proportion to the weights. What does not fit goes to those with room."""

    def pro_rata(amount: Floats, weights: Floats) -> Floats:
        return amount.clip(0) * weights / np.maximum(weights.sum(axis=0), 1e-9)

    first = np.minimum(pro_rata(total, weights), room)
    return np.minimum(first + pro_rata(total - first.sum(axis=0), room - first), room)


def _daylight(region: str, ends: Ints) -> Floats:
    """From 0 at night to 1 once the sun is 20 degrees up, when tracking panels are near full output."""
    latitude, longitude = np.radians(PLACES.get(region, PLACES["NSW1"]))
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (ends / DAY + 10) / 365.2425)
    hour_angle = 2 * np.pi * (ends % DAY / DAY - 0.5) + longitude - np.radians(150)
    swing = np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    height = np.sin(latitude) * np.sin(declination) + swing
    return np.clip(height / np.sin(np.radians(20)), 0, 1)
