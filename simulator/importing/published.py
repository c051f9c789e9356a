"""What AEMO published: prices and flows for the backcast, and the prices of the week before it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import DAY, minute
from simulator.errors import listed
from simulator.files.timeline import FIVE_MINUTE_FILES_FROM
from simulator.importing.account import Account
from simulator.importing.days import STEP, Period
from simulator.importing.job import Job
from simulator.importing.recorded import RecordedDay
from simulator.importing.tables import SERVICE_OF

WEEK = 7 * DAY


class Outcomes:
    """Writes the table that `backcast` names."""

    def __init__(self, job: Job, links: list[str], fcas: bool) -> None:
        self.job, self.links, self.fcas = job, links, fcas
        self.file = job.table("published")
        self.kinds: dict[str, None] = {}
        self.half_hourly = False

    def add(self, recorded: RecordedDay) -> None:
        parts = []
        for measure, subject, values in self._series(recorded):
            if count := int((known := ~np.isnan(values)).sum()):
                self.kinds[{"price": "prices", "flow": "flows"}.get(measure, "FCAS prices")] = None
                parts.append((recorded.ends[known], [measure] * count, [subject] * count, values[known]))
        self.half_hourly |= bool(recorded.half_hourly & {"RRP", "ROP", "MWFLOW"})
        if parts:
            columns = (np.concatenate(column) for column in zip(*parts, strict=True))
            self.file.add(dict(zip(("interval_end", "measure", "subject", "value"), columns, strict=True)))

    def _series(self, recorded: RecordedDay) -> Iterator[tuple[str, str, Floats]]:
        for region in self.job.regions:
            yield "price", region, recorded.series(region, "RRP", "ROP")
            if self.fcas:
                for bid_type, service in SERVICE_OF.items():
                    yield service, region, recorded.series(region, f"{bid_type}RRP", f"{bid_type}ROP")
        for link in self.links:
            yield "flow", link, recorded.series(link, "MWFLOW")

    def finish(self, account: Account) -> dict[str, str] | None:
        """The scenario's `backcast`."""
        if not self.file.rows:
            account.missing.append(
                "The backcast: the files have no published prices (DISPATCHPRICE) to score."
            )
            return None
        account.found.append(f"Published {listed(self.kinds)}, which score the run and never feed it.")
        if self.half_hourly:
            account.assumed.append(
                "Published values are half-hourly, and each scores all six of its intervals."
            )
        return {"file": self.file.path.name}


def prior_prices(job: Job, account: Account) -> dict[str, float]:
    """Each region's mean price in the week before the period, from which its cumulative price starts."""
    week = Period(job.period.start - WEEK, job.period.start)
    days = [RecordedDay(job.sources.shelf, day, week.slots(day)) for day in week.days]
    intervals = WEEK // (STEP if week.end > minute(FIVE_MINUTE_FILES_FROM) else 30)
    prices, whole = {}, True
    for region in job.regions:
        total = days[-1].series(region, "CUMUL_PRE_AP_ENERGY_PRICE")[-1]
        known = np.concatenate([day.series(region, "PRE_AP_ENERGY_PRICE", "RRP") for day in days])
        if not np.isnan(total):
            prices[region] = round(float(total) / intervals, 2)
        elif not np.isnan(known).all():
            prices[region], whole = round(float(np.nanmean(known)), 2), whole and not np.isnan(known).any()
    if len(prices) < len(job.regions):
        account.assumed.append("No prices for the week before: the cumulative price starts from zero.")
    elif not whole:
        account.assumed.append(
            "Prices for only part of the week before: their mean starts the cumulative price."
        )
    return prices
