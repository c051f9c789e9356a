"""What is known of each interconnector over time: from standing data in the files, or from links.yaml."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import yaml

from simulator.aemo.rows import merge_repeats, refuse_rows, times_of
from simulator.arrays import Ints, Times

STANDING_TABLES = {
    "INTERCONNECTOR": ("INTERCONNECTORID", "REGIONFROM", "REGIONTO"),
    "INTERCONNECTORCONSTRAINT": (
        *("INTERCONNECTORID", "EFFECTIVEDATE", "VERSIONNO", "ICTYPE", "FROMREGIONLOSSSHARE"),
        *("LOSSCONSTANT", "LOSSFLOWCOEFFICIENT", "IMPORTLIMIT", "EXPORTLIMIT"),
    ),
}


@dataclass(frozen=True)
class Terms:
    """A link's status and loss equation from one date. A figure that is not known is NaN."""

    since: np.datetime64
    merchant: bool
    share: float  # The from-region's share of the loss.
    constant: float
    flow: float
    import_mw: float
    export_mw: float
    origin: str = "bundled"  # Or "files", or "assumed".


@dataclass(frozen=True)
class KnownLink:
    name: str
    from_region: str
    to_region: str
    terms: tuple[Terms, ...]  # In order of date.
    demand: Mapping[np.datetime64, Mapping[str, float]] = field(default_factory=dict)

    def places(self, ends: Times) -> Ints:
        """Which of `terms` holds in each interval. Before the first, the first does."""
        dates = np.array([terms.since for terms in self.terms], dtype="datetime64[s]")
        return np.maximum(dates.searchsorted(ends) - 1, 0)

    def at(self, end: np.datetime64) -> Terms:
        return self.terms[self.places(np.array([end]))[0]]


@cache
def _bundle() -> dict:
    return yaml.safe_load(files("simulator.aemo").joinpath("links.yaml").read_text(encoding="utf-8"))


def bundled_until() -> np.datetime64:
    """When the last bundled loss shares ceased to be AEMO's current ones."""
    return np.datetime64(_bundle()["known_until"], "s")


def bundled_links() -> dict[str, KnownLink]:
    links = {}
    for name, entry in _bundle()["links"].items():
        rows, regulated = dict(entry["terms"]), entry.get("merchant_until")
        if regulated:
            rows.setdefault(regulated, rows[max(day for day in rows if day <= regulated)])
        origin = "assumed" if entry.get("assumed") else "bundled"
        terms = tuple(
            Terms(np.datetime64(day, "s"), bool(regulated and day < regulated), *row, origin)  # type: ignore[call-arg]
            for day, row in sorted(rows.items())
        )
        demand = {np.datetime64(day, "s"): row for day, row in entry.get("demand", {}).items()}
        links[name] = KnownLink(name, entry["from"], entry["to"], terms, demand)
    return links


def known_links(tables: Mapping[str, pd.DataFrame]) -> dict[str, KnownLink]:
    """The bundled links, overlaid with the STANDING_TABLES that were read."""
    links = bundled_links()
    ends = tables["INTERCONNECTOR"][list(STANDING_TABLES["INTERCONNECTOR"])]
    for name, from_region, to_region in ends.itertuples(index=False):
        if from_region and to_region:
            even = Terms(np.datetime64("1998", "s"), False, 0.5, np.nan, np.nan, np.nan, np.nan, "assumed")
            known = links.get(name, KnownLink(name, "", "", (even,)))
            links[name] = replace(known, from_region=from_region, to_region=to_region)
    for name, rows in _latest_versions(tables["INTERCONNECTORCONSTRAINT"]).groupby("INTERCONNECTORID"):
        if name in links:
            links[name] = _overlaid(links[name], rows)
    return links


def _latest_versions(frame: pd.DataFrame) -> pd.DataFrame:
    share = "FROMREGIONLOSSSHARE"
    frame = frame[frame[share].notna()].fillna({"VERSIONNO": 1, "EFFECTIVEDATE": pd.Timestamp("1998")})
    refuse_rows(frame[~frame[share].between(0, 1)], share, "a loss share lies between 0 and 1.")
    frame = merge_repeats(frame, ["INTERCONNECTORID", "EFFECTIVEDATE", "VERSIONNO"], [share])
    return frame.drop_duplicates(["INTERCONNECTORID", "EFFECTIVEDATE"], keep="last")


def _overlaid(link: KnownLink, rows: pd.DataFrame) -> KnownLink:
    """The files' terms hold from their first date. If they are just an old copy of AEMO's, ours follow on."""
    given = []
    figures = rows[list(STANDING_TABLES["INTERCONNECTORCONSTRAINT"][4:])].to_numpy().tolist()
    for since, kind, row in zip(times_of(rows, "EFFECTIVEDATE"), rows["ICTYPE"], figures, strict=True):
        merchant = kind == "MNSP" if kind else link.at(since + 1).merchant
        given.append(Terms(since, merchant, *row, "files"))  # type: ignore[call-arg]
    last, ours = given[-1], link.at(given[-1].since + 1)
    old_copy = abs(last.share - ours.share) < 1e-6 and last.merchant == ours.merchant
    before = [terms for terms in link.terms if terms.since < given[0].since]
    after = [
        terms for terms in link.terms if old_copy and terms.since > last.since and terms.origin != "assumed"
    ]
    return replace(link, terms=(*before, *given, *after))
