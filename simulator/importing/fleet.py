"""The scenario's units: their offers, their availability and where they start."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import minute, stamp
from simulator.errors import InputError, counted, listed
from simulator.importing.account import Account, Omission
from simulator.importing.bids import Bids, Offers
from simulator.importing.days import STEP, Period
from simulator.importing.document import dated
from simulator.importing.job import Job
from simulator.importing.offers import OfferFile, offered_mw
from simulator.importing.period import DEMAND_TABLES
from simulator.importing.recorded import RecordedDay
from simulator.importing.register import WHERE_FROM, Entry
from simulator.importing.renewables import Renewables
from simulator.importing.telemetry import Telemetry
from simulator.importing.trapeziums import shrink, square_up, untrap
from simulator.scenario.offer_files import AVAILABILITY, FIXED, MW, RAMP_DOWN, RAMP_UP, TRAPEZIUM

FARMS_BID_AVAILABILITY_FROM = minute(np.datetime64("2023-08-07"))
"""Until then, dispatch ignored a semi-scheduled unit's MAXAVAIL."""
HARMLESS, MOST_UNPLACED = 0.002, 0.1
"""Shares of the offered MW from units with no standing data: that need no caution, and that may be left out."""
RUNNING_MW = 1.0
FORMS = {
    "daily": "The bids that dispatch used in each interval.",
    "rebids": "Every bid and rebid, each from its FIRSTDISPATCH.",
    "archive": "Every bid and rebid. With no FIRSTDISPATCH, each applies from the first interval after it was made.",
}


class Fleet:
    def __init__(self, job: Job, fcas: bool) -> None:
        self.job, self.register = job, job.register
        self.bids, self.renewables = Bids(job.sources, job.register, fcas), Renewables(job.register.fuels)
        self.offers = OfferFile(job.table("offers"), fcas)
        self.availability, self.initial = job.series("availability", absent=0), job.series("initial")
        self.first_mw: dict[str, float] = {}
        self.fixed_mw: dict[str, set[float]] = defaultdict(set)
        self.most_mw: dict[tuple[str, str], float] = defaultdict(float)
        self.energy_offered: Counter[str] = Counter()
        self.bidders: set[str] = set()
        self._limits: dict[tuple[str, str], float] = {}
        self.bids.catch_up(job.period.days[0])

    def add(self, day: int, recorded: RecordedDay) -> None:
        """Take in one trading day."""
        slots, ends = self.job.period.slots(day), recorded.ends
        whole, telemetry = self.bids.on(day), Telemetry(self.job.sources.shelf, day, slots)
        offers = Offers(dict(whole.keys), whole.values[:, slots])
        entries = self._placed(offers, int(ends[0]))
        forecasts = self._forecasts(offers, entries, telemetry, recorded)
        for (unit, service), place in offers.keys.items():
            if service in ("energy", "load"):
                self._energy(unit, service, offers.values[place], entries[unit], telemetry)
            else:
                self._fcas(unit, service, offers, entries[unit], telemetry, forecasts.get(unit))
        for unit, service in offers.keys:
            if service not in ("energy", "load"):
                untrap(offers, unit, service, forecasts.get(unit), ~self._is_metered(unit, telemetry, ends))
        for unit in entries:
            self._join_sides(unit, offers, forecasts.get(unit))
        self.availability.add(day, ends, forecasts)
        self.offers.add(offers, ends, self._start(day, offers, entries, telemetry, recorded))

    def _is_metered(self, unit: str, telemetry: Telemetry, ends: Ints) -> Flags:
        """The intervals that a unit starts from its meter."""
        used = self.job.choices.metered | (ends == self.job.period.start + STEP)
        return used & ~np.isnan(telemetry.of(unit, "INITIALMW"))

    def _placed(self, offers: Offers, time: int) -> dict[str, Entry]:
        """Drop the bids of units that are in none of the regions, and give the others' standing data."""
        entries = {}
        for (unit, service), place in list(offers.keys.items()):
            self.bidders.add(unit)
            if (total := offered_mw(offers.values[place]).sum()) > 0:
                self.energy_offered[unit] += total if service == "energy" else 0
            if (entry := self.register.at(unit, time)) and entry.region in self.job.regions:
                entries[unit] = entry
            else:
                del offers.keys[unit, service]
        return entries

    def _forecasts(
        self, offers: Offers, entries: dict[str, Entry], telemetry: Telemetry, recorded: RecordedDay
    ) -> dict[str, Floats]:
        """The availability of each semi-scheduled unit."""
        farms: dict[str, dict[str, Floats]] = defaultdict(dict)
        firm_mw = {region: np.zeros(len(recorded.ends)) for region in self.job.regions}
        for unit, entry in entries.items():
            if (rows := offers.of(unit, "energy")) is None:
                continue
            if entry.semi_scheduled:
                ignored = (recorded.ends <= FARMS_BID_AVAILABILITY_FROM) & ~np.isnan(rows[:, MW.start])
                rows[ignored, AVAILABILITY] = np.nan
                farms[entry.region][unit] = rows
            else:
                firm_mw[entry.region] += offered_mw(rows)
        forecasts: dict[str, Floats] = {}
        for region, local in farms.items():
            uigf = np.array([telemetry.of(unit, "AVAILABILITY") for unit in local]).clip(0)
            found = self.renewables.availability(region, local, uigf, firm_mw[region], recorded)
            forecasts.update(zip(local, found.round(3), strict=True))
        return forecasts

    def _energy(self, unit: str, service: str, rows: Floats, entry: Entry, telemetry: Telemetry) -> None:
        """AEMO counts a load's MW upwards. Here they are negative, so its ramp rates change places."""
        rows[rows[:, FIXED] <= 0, FIXED] = np.nan
        rows[:, TRAPEZIUM] = np.nan
        most = np.fmax(offered_mw(rows), rows[:, FIXED]).max()
        self.most_mw[unit, service] = max(self.most_mw[unit, service], float(most))
        if entry.kind != "BIDIRECTIONAL":
            telemetry.limit_ramps(unit, rows)
        if service == "load":
            rows[:, [RAMP_UP, RAMP_DOWN]] = rows[:, [RAMP_DOWN, RAMP_UP]]
            rows[:, FIXED] *= -1
        self.fixed_mw[unit].update(rows[~np.isnan(rows[:, FIXED]), FIXED].tolist())

    def held_mw(self, unit: str) -> set[float]:
        """The outputs that dispatch does not choose: where a unit starts, and its fixed loadings."""
        return {self.first_mw.get(unit, 0.0), *self.fixed_mw[unit]}

    def _fcas(
        self,
        unit: str,
        service: str,
        offers: Offers,
        entry: Entry,
        telemetry: Telemetry,
        forecast: Floats | None,
    ) -> None:
        rows = offers.values[offers.keys[unit, service]]
        rows[:, RAMP_UP : FIXED + 1] = np.nan
        two_way = entry.kind == "BIDIRECTIONAL"
        if two_way and service.startswith("load_"):  # Its trapezium is bid against negative MW.
            rows[:, TRAPEZIUM] = -rows[:, TRAPEZIUM][:, ::-1]
        has_energy = any((unit, side) in offers.keys for side in ("energy", "load"))
        rows[np.isnan(rows[:, TRAPEZIUM]).any(axis=1) | (not has_energy), TRAPEZIUM] = np.nan
        square_up(rows)
        if service.endswith("_reg"):
            telemetry.limit_regulation(unit, service, rows, limits_apply=not two_way)
        if forecast is not None:
            shrink(rows, np.nan, forecast, np.nan)

    def _join_sides(self, unit: str, offers: Offers, forecast: Floats | None) -> None:
        """A unit has one fixed loading, and ramp rates for each side. Its `energy` rows lead, if it has any."""
        selling, buying = offers.of(unit, "energy"), offers.of(unit, "load")
        if selling is not None and buying is not None:
            leading = selling[:, RAMP_UP : FIXED + 1]
            leading[:] = np.where(np.isnan(leading), buying[:, RAMP_UP : FIXED + 1], leading)
            rates = buying[:, RAMP_UP:FIXED]
            rates[:] = np.where(np.isnan(rates), selling[:, RAMP_UP:FIXED], rates)
            buying[:, FIXED] = np.nan
        for side, bid, ramp in (("energy", selling, RAMP_DOWN), ("load", buying, RAMP_UP)):
            if bid is not None and not self.job.choices.metered:
                limit = offered_mw(bid) if forecast is None else np.minimum(offered_mw(bid), forecast)
                self._allow_trips((unit, side), limit, bid[:, ramp])

    def _allow_trips(self, key: tuple[str, str], limit_mw: Floats, ramp: Floats) -> None:
        """Plant that trips does not wait for its ramp rate, so output may fall as fast as availability does."""
        fall = -np.diff(limit_mw, prepend=self._limits.get(key, 0.0)) / STEP
        ramp[:] = np.where(fall > ramp, fall, ramp)
        self._limits[key] = limit_mw[-1]

    def _start(
        self, day: int, offers: Offers, entries: dict[str, Entry], telemetry: Telemetry, recorded: RecordedDay
    ) -> set[str]:
        """Note the metered output from which units start, and name those that are running."""
        metered = {
            unit: telemetry.of(unit, "INITIALMW") * (-1 if entry.kind == "LOAD" else 1)
            for unit, entry in entries.items()
            if unit in telemetry.units and any((unit, side) in offers.keys for side in ("energy", "load"))
        }
        running: set[str] = set()
        if day == self.job.period.days[0]:
            self.first_mw = {unit: round(mw[0], 5) for unit, mw in metered.items() if not np.isnan(mw[0])}
            running = {unit for unit, mw in self.first_mw.items() if abs(mw) > RUNNING_MW}
        if self.job.choices.metered:
            self.initial.add(day, recorded.ends, metered)
            running |= {unit for unit, mw in metered.items() if (np.abs(mw) > RUNNING_MW).any()}
        return running

    def finish(self, account: Account) -> dict[str, dict[str, Any]]:
        """Write the series, and give the scenario's `units`."""
        self._report_unplaced(account)
        names = sorted({unit for unit, _ in self.offers.latest}, key=lambda u: (self._entry(u).region, u))
        if not names:
            raise InputError(f"No unit offers anything in {self.job.period}. Check the bid files.")
        self.availability.write(name for name in names if name in self.availability.counts)
        metered = [name for name in names if self.initial.counts[name] == len(self.job.period)]
        self.initial.write(metered)
        self._report(names, metered, account)
        return {name: self._unit(name, name in metered) for name in names}

    def _entry(self, unit: str) -> Entry:
        return self.register.during(unit, self.job.period)[self.job.period.start]

    def _unit(self, name: str, metered: bool) -> dict[str, Any]:
        entries, entry = self.register.during(name, self.job.period), self._entry(name)
        sent = dated({time: entry.loss_factor for time, entry in entries.items()})
        drawn = dated({time: entry.load_loss_factor for time, entry in entries.items()})
        two_way = entry.kind == "BIDIRECTIONAL"
        keys = {
            "region": entry.region,
            "owner": entry.owner or self.bids.owners.get(name),
            "fuel": self.register.fuels.get(name, "battery" if two_way else None),
            "capacity": round(self.most_mw[name, "energy"], 4) or None,
            "load_capacity": round(self.most_mw[name, "load"], 4) or None,
            "loss_factor": sent,
            "load_loss_factor": None if drawn == sent else drawn,
            "availability": self.availability.source(name) if name in self.availability.counts else None,
            "initial_mw": self.initial.source(name) if metered else self.first_mw.get(name),
        }
        return {key: value for key, value in keys.items() if value is not None}

    def _report_unplaced(self, account: Account) -> None:
        entries = {unit: self.register.at(unit, self.job.period.start) for unit in self.energy_offered}
        if lost := {entry.region for entry in entries.values() if entry} - set(self.job.regions):
            raise InputError(
                f"Units in {listed(sorted(lost))} bid in {self.job.period}, but the files have no demand there. "
                f"Add {DEMAND_TABLES} for every region."
            )
        unknown = [unit for unit, _ in self.energy_offered.most_common() if entries[unit] is None]
        if not unknown:
            return
        share = sum(self.energy_offered[unit] for unit in unknown) / max(self.energy_offered.total(), 1)
        words = (
            f"DUDETAILSUMMARY lacks {counted(len(unknown), 'unit')} with {share:.1%} of the energy offered: "
            f"{listed(unknown, 6)}. Add a copy that covers these dates."
        )
        if share > MOST_UNPLACED:
            raise InputError(f"{words} {WHERE_FROM}")
        account.missing.append(words)
        if share > HARMLESS:
            account.cautions.append(
                f"Units with {share:.1%} of the energy offered are missing, so prices will be too high."
            )
        account.omissions += [Omission("unit", unit, "", "it is not in DUDETAILSUMMARY") for unit in unknown]

    def _report(self, names: list[str], metered: list[str], account: Account) -> None:
        sides = Counter((self.most_mw[name, "energy"] > 0, self.most_mw[name, "load"] > 0) for name in names)
        kinds = {(True, False): "generate", (False, True): "consume", (True, True): "do both"}
        kinds[False, False] = "offer no energy"
        split = [f"{sides[side]:,} {verb}" for side, verb in kinds.items() if sides[side]]
        account.found.append(f"{counted(len(names), 'unit')}, of which {listed(split)}.")
        account.found += [FORMS[form] for form in sorted(self.bids.forms)]
        self.renewables.report(account)
        self._report_start(names, metered, account)
        if stale := [
            name for name in names if _is_stale(self.register.during(name, self.job.period), self.job.period)
        ]:
            account.assumed.append(
                f"DUDETAILSUMMARY has no entry for these dates for {counted(len(stale), 'unit')} "
                f"({listed(stale, 4)}): the nearest entry's loss factors stand in."
            )
        if idle := sorted(self.bidders - set(names) - self.energy_offered.keys()):
            account.missing.append(f"{counted(len(idle), 'unit')} whose bids never offer a MW.")
            account.omissions += [Omission("unit", unit, "", "it never offers a MW") for unit in idle]
        if unpriced := self.bids.unpriced:
            account.missing.append(
                f"Bids that have MW but no prices for their day, from {listed(sorted(unpriced), 6)}."
            )
            reason = "BIDDAYOFFER has no prices for it on some day"
            account.omissions += [
                Omission("bid", u, kind, reason) for u in sorted(unpriced) for kind in sorted(unpriced[u])
            ]

    def _report_start(self, names: list[str], metered: list[str], account: Account) -> None:
        if self.job.choices.metered and not metered:
            raise InputError(f"--metered needs INITIALMW from DISPATCHLOAD for all of {self.job.period}.")
        if metered:
            account.found.append(
                f"Metered output, from which {counted(len(metered), 'unit')} start every interval. That holds "
                "dispatch close to history, so import without --metered to study a change."
            )
        elif self.first_mw:
            account.found.append(
                "Telemetered ramp rates, and metered output at the start. After that each unit ramps from its "
                "own simulated target; --metered restarts it from the meter in every interval."
            )
        else:
            account.assumed.append(
                "No metered output (DISPATCHLOAD): the first interval has no ramp limits, and after that each "
                "unit ramps from its own simulated target at the rates that it bid."
            )


def _is_stale(entries: dict[int, Entry], period: Period) -> bool:
    """Loss factors are reset each July, so an entry from an earlier financial year is out of date."""

    def financial_year(time: int) -> int:
        return (int(stamp(np.array(time)).astype("datetime64[M]").astype(np.int64)) - 6) // 12

    last = list(entries.values())[-1]
    outside = last.since >= period.end or last.until <= period.start
    return outside or financial_year(last.since) < financial_year(int(min(last.until, period.end)) - 1)
