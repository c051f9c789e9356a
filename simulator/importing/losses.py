"""Each interconnector's loss model and status at a date."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simulator.aemo.links import KnownLink, Terms, bundled_links, bundled_until
from simulator.calendar import DAY, minute, minutes_of, stamp
from simulator.errors import listed
from simulator.importing.account import Account
from simulator.importing.register import Register

YEAR = 365 * DAY
BASSLINK, BASSLINK_ENDS = "T-V-MNSP1", ("BLNKTAS", "BLNKVIC")
CURVE_ERROR_MW = 0.03
"""How far straight segments may stray from the curve, where AEMO's own breakpoints are not known."""


def terms_at(link: KnownLink, time: int) -> Terms:
    """The terms for an interval that starts at this time."""
    return link.at(np.datetime64(int(time) + 1, "m"))


class LossModels:
    def __init__(self, standing: Mapping[str, pd.DataFrame], register: Register, regions: list[str]) -> None:
        self.standing, self.register, self.regions = standing, register, regions
        self.stand_ins: dict[str, dict[str, None]] = {}
        """For each sentence, the links that it is about."""

    def change_times(self, link: KnownLink) -> set[int]:
        """Every time at which something here may change."""
        times = {minute(terms.since) for terms in link.terms}
        for table in ("LOSSMODEL", "LOSSFACTORMODEL", "MNSP_INTERCONNECTOR"):
            times.update(minutes_of(self._rows(table, link)["EFFECTIVEDATE"].dropna()).tolist())
        ends = BASSLINK_ENDS if link.name == BASSLINK else ()
        return times | {entry.since for end in ends for entry in self.register.entries.get(end, [])}

    def at(self, link: KnownLink, time: int) -> dict[str, Any]:
        """The link's keys in a scenario, apart from its regions and limits."""
        terms = terms_at(link, time)
        factors = self._loss_factors(link, time) if terms.merchant else (1.0, 1.0)
        return {
            "merchant": terms.merchant,
            "from_loss_factor": _figure(factors[0]),
            "to_loss_factor": _figure(factors[1]),
            "losses": self._losses(link, terms, time),
        }

    def _losses(self, link: KnownLink, terms: Terms, time: int) -> dict[str, Any]:
        if terms.origin == "assumed" or np.isnan(terms.constant + terms.flow):
            self._note(link, "No loss equation for {}: no losses are counted. Add INTERCONNECTORCONSTRAINT.")
            return {"share": _figure(terms.share)}
        if terms.origin == "bundled" and time >= minute(bundled_until()):
            self._note(link, "No loss model for these dates for {}: the last known one stands in.")
        constant, demand = self._linear_part(link, terms)
        losses = {"constant": _figure(constant), "flow": _figure(terms.flow), "share": _figure(terms.share)}
        if outside := demand.keys() - set(self.regions):
            self._note(
                link, f"The losses on {{}} depend on demand in {', '.join(sorted(outside))}, taken as zero."
            )
        demand = {r: _figure(value) for r, value in sorted(demand.items()) if value and r in self.regions}
        points = _in_force(self._rows("LOSSMODEL", link), time)["MWBREAKPOINT"].dropna()
        width = np.clip(np.sqrt(8 * CURVE_ERROR_MW / max(terms.flow, 1e-9)) // 5 * 5, 5, 50)
        shape = {"breakpoints": sorted(set(points))} if len(points) else {"segment_mw": float(width)}
        return losses | ({"demand": demand} if demand else {}) | shape

    def _linear_part(self, link: KnownLink, terms: Terms) -> tuple[float, dict[str, float]]:
        """The constant and the demand coefficients are fitted together, so they must come from one year."""
        years = {minute(since): dict(row) for since, row in link.demand.items()}
        for since, rows in self._rows("LOSSFACTORMODEL", link).groupby("EFFECTIVEDATE"):
            rows = _in_force(rows, minute(since)).dropna(subset="DEMANDCOEFFICIENT")
            years[minute(since)] = dict(zip(rows["REGIONID"], rows["DEMANDCOEFFICIENT"], strict=True))
        if not any(any(row.values()) for row in years.values()):
            return terms.constant, {}
        for since in sorted(years, reverse=True):
            if np.isclose(terms_at(link, since).constant, terms.constant, rtol=1e-6):
                return terms.constant, years[since]
        known = bundled_links().get(link.name)
        if terms.origin == "files" and not (known and _is_aemos(known, terms)):
            self._note(
                link, "No LOSSFACTORMODEL for the files' own loss equation for {}: demand plays no part."
            )
            return terms.constant, {}
        nearest = min(years, key=lambda since: abs(since - minute(terms.since)))
        year = stamp(np.array(nearest)).astype("datetime64[Y]")
        self._note(
            link,
            f"No LOSSFACTORMODEL for these dates for {{}}: the constant and demand terms of the nearest loss "
            f"model, from {year}, stand in.",
        )
        return terms_at(link, nearest).constant, years[nearest]

    def _loss_factors(self, link: KnownLink, time: int) -> tuple[float, float]:
        """A merchant link's, at its from-end and its to-end."""
        rows = self._rows("MNSP_INTERCONNECTOR", link).dropna(subset=["FROM_REGION_TLF", "TO_REGION_TLF"])
        forward = _in_force(rows[rows["FROMREGION"] == link.from_region], time)
        stated = tuple(forward[["FROM_REGION_TLF", "TO_REGION_TLF"]].to_numpy()[-1]) if len(forward) else None
        if stated and time - minutes_of(forward["EFFECTIVEDATE"])[-1] <= YEAR:
            return stated
        ends = [self.register.at(end, time) for end in BASSLINK_ENDS if link.name == BASSLINK]
        if ends and ends[0] and ends[1]:
            return ends[0].loss_factor, ends[1].loss_factor
        if not stated:
            self._note(link, "No loss factors for the ends of {}: 1 stands in. Add MNSP_INTERCONNECTOR.")
        return stated or (1.0, 1.0)

    def _rows(self, table: str, link: KnownLink) -> pd.DataFrame:
        return self.standing[table][self.standing[table]["INTERCONNECTORID"] == link.name]

    def _note(self, link: KnownLink, sentence: str) -> None:
        self.stand_ins.setdefault(sentence, {})[link.name] = None

    def report(self, account: Account) -> None:
        account.assumed += [text.replace("{}", listed(links)) for text, links in self.stand_ins.items()]


def _is_aemos(bundled: KnownLink, terms: Terms) -> bool:
    """Whether these are terms that AEMO set: the bundled ones, or later ones than those."""
    same = np.isclose(terms_at(bundled, minute(terms.since)).constant, terms.constant, rtol=1e-6)
    return bool(same or terms.since >= bundled_until())


def _in_force(rows: pd.DataFrame, time: int) -> pd.DataFrame:
    """The rows of the last version that took effect by a time."""
    rows = rows[minutes_of(rows["EFFECTIVEDATE"]) <= time].fillna({"VERSIONNO": 1})
    rows = rows[rows["EFFECTIVEDATE"] == rows["EFFECTIVEDATE"].max()]
    return rows[rows["VERSIONNO"] == rows["VERSIONNO"].max()]


def _figure(value: float) -> float:
    """Without the noise of single precision."""
    return float(f"{value:.6g}")
