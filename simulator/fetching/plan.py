"""Which of the site's files cover a period, found by listing and never by guessing a name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from simulator.arrays import Flags
from simulator.calendar import DAY, TRADING_DAY_START, minute
from simulator.errors import InputError, Problem, listed
from simulator.fetching.needs import Dataset, Need
from simulator.fetching.site import File, Site
from simulator.importing.days import STEP, Period, stretches

MONTHLY = "Data_Archive/Wholesale_Electricity/MMSDM/"
Offer = tuple[Period, str, list[str]]
"""A period, and the folder and names of the files that together cover it."""


class FetchPlan:
    """The `files` to get, what is `missing`, and the longest `usable` stretch of the period."""

    def __init__(self, site: Site, dataset: Dataset, period: Period) -> None:
        self.site, self.period, self.ends = site, period, period.ends
        self.files: dict[str, File] = {}
        self.missing: list[str] = []
        self._has_listings = bool(site.names(MONTHLY))
        lacking = {need: self._cover(need) for need in dataset.needs}
        for need, gaps in lacking.items():
            if gaps.any():
                self.missing.append(f"No {need.what} for {listed(stretches(self.ends[gaps]), 6)}.")
        incomplete = np.any([gaps for need, gaps in lacking.items() if need.required], axis=0)
        if not (whole := stretches(self.ends[~incomplete])):
            raise InputError(Problem(self._why_nothing(), site.shown))
        self.usable = max(whole, key=len)
        if dataset.standing:
            self._add_standing(dataset.standing)
        if dataset.history:
            self._add_history(dataset.history)

    def _why_nothing(self) -> str:
        if not self._has_listings:
            return f"this does not list {MONTHLY}, and has no reports for these dates. Check the address."
        months = self._months()
        held = f" Its monthly tables run from {months[0]} to {months[-1]}." if months else ""
        return f"there is nothing to fetch. {' '.join(self.missing)}{held}"

    def _add(self, folder: str, names: Iterable[str]) -> None:
        self.files |= {name: self.site.file(folder, name) for name in names if name not in self.files}

    def _cover(self, need: Need) -> Flags:
        """Take files until no interval is lacking. Gives those that still are."""
        lacking = np.ones(len(self.ends), dtype=bool)
        tiers = [self._monthly(need), self._reports(need, "Archive"), self._reports(need, "Current")]
        for tier in reversed(tiers) if need.daily else tiers:
            if not lacking.any():
                break
            for span, folder, names in tier:
                covered = lacking[slice(*np.searchsorted(self.ends, (span.start, span.end), side="right"))]
                if covered.any():
                    self._add(folder, names)
                    covered[:] = False
        return lacking

    def _monthly(self, need: Need) -> Iterator[Offer]:
        late = TRADING_DAY_START if need.by_trading_day else 0
        for month in np.arange(_month(self.period.start - late), _month(self.period.end - late - 1) + 1):
            for tables in need.tables:
                if all(parts := [self._parts(month, table) for table in tables]):
                    span = Period(minute(month) + late, minute(month + 1) + late)
                    yield span, _folder(month), [name for names in parts for name in names]

    def _parts(self, month: np.datetime64, table: str) -> list[str]:
        """A large table is in several files. Their names changed in August 2024."""
        form = rf"PUBLIC_(DVD_({table})\d*_|ARCHIVE#({table})#FILE\d+#)\d{{12}}\.zip"
        return [name for name in self.site.names(_folder(month)) if re.fullmatch(form, name, re.IGNORECASE)]

    def _reports(self, need: Need, tier: str) -> Iterator[Offer]:
        """The site ignores case and has spelt these folders both ways, but a mirror may not ignore it."""
        folders = (f"Reports/{word}/{need.folder}/" for word in (tier, tier.upper()) if need.folder)
        folder = next((folder for folder in folders if self.site.names(folder)), None)
        if folder is None:
            return
        form = re.compile(rf"{need.prefix}(\d{{8}})(\d{{4}})?(_\d+)?\.zip", re.IGNORECASE)
        for name in reversed(self.site.names(folder)):  # A later issue of a report leads.
            if match := form.fullmatch(name):
                with suppress(ValueError):
                    yield _span(need, tier, pd.Timestamp(match[1] + (match[2] or "0000"))), folder, [name]

    def _months(self) -> list[np.datetime64]:
        """Those that have a folder of tables. Before 2015, a month is one zip of every table."""
        years = (year for year in self.site.names(MONTHLY) if re.fullmatch(r"\d{4}", year))
        names = (name for year in years for name in self.site.names(f"{MONTHLY}{year}/"))
        found = (re.fullmatch(r"MMSDM_(\d{4})_(0[1-9]|1[0-2])", name) for name in names)
        return sorted(np.datetime64(f"{match[1]}-{match[2]}") for match in found if match)

    def _add_standing(self, tables: tuple[str, ...]) -> None:
        """From the period's last month, or else the nearest later one, or else the nearest earlier."""
        last, absent = _month(self.usable.end - 1), []
        months = sorted(self._months(), key=lambda month: (month < last, abs(month - last)))
        for table in tables:
            month = next((month for month in months if self._parts(month, table)), None)
            if month is None:
                absent.append(table)
                continue
            self._add(_folder(month), self._parts(month, table))
            if month < last and table == "DUDETAILSUMMARY":
                self.missing.append(f"No list of units after {month}, so any newer ones will be left out.")
        if absent:
            self.missing.append(f"No copy of {listed(absent)}.")

    def _add_history(self, tables: tuple[str, ...]) -> None:
        last, held = _month(self.usable.end - 1), []
        for month in (month for month in self._months() if month <= last):
            if names := [name for table in tables for name in self._parts(month, table)]:
                self._add(_folder(month), names)
                held.append(month)
        if not held:
            self.missing.append("No definitions of constraints.")
        elif len(gaps := np.setdiff1d(np.arange(held[0], last + 1), held)):
            self.missing.append(f"No definitions of constraints that changed in {listed(map(str, gaps), 6)}.")


def _month(time: int) -> np.datetime64:
    return np.datetime64(time, "m").astype("datetime64[M]")


def _folder(month: np.datetime64) -> str:
    year, number = str(month).split("-")
    return f"{MONTHLY}{year}/MMSDM_{year}_{number}/MMSDM_Historical_Data_SQLLoader/DATA/"


def _span(need: Need, tier: str, named: pd.Timestamp) -> Period:
    """What a report covers, from the time in its name. The archive bundles days by month, and intervals by day."""
    time = minute(named)
    if need.daily:
        end = minute(named + pd.DateOffset(months=1)) if tier == "Archive" else time + DAY
        return Period(time + TRADING_DAY_START, end + TRADING_DAY_START)
    return Period(time, time + DAY) if tier == "Archive" else Period(time - STEP, time)
