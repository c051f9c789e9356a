"""The scenario's regions and their demand."""

from __future__ import annotations

from typing import Any

import numpy as np

from simulator.arrays import Floats
from simulator.errors import counted
from simulator.importing.account import Account
from simulator.importing.job import Job
from simulator.importing.recorded import RecordedDay


class Regions:
    def __init__(self, job: Job) -> None:
        self.job, self.file = job, job.series("demand", bulky=False)
        self.filled, self.half_hourly, self.has_loss_demand = 0, False, False

    def add(self, day: int, recorded: RecordedDay) -> None:
        """The loss equations see the supply at an interval's start, plus the change that is forecast."""
        columns = {}
        for region in self.job.regions:
            demand = self._without_holes(region, day, recorded.series(region, "TOTALDEMAND"), recorded)
            seen = recorded.series(region, "INITIALSUPPLY") + recorded.series(region, "DEMANDFORECAST")
            self.has_loss_demand |= not np.isnan(seen).all()
            columns[region], columns[f"{region}_for_losses"] = demand, np.where(np.isnan(seen), demand, seen)
        self.half_hourly |= "TOTALDEMAND" in recorded.half_hourly
        self.file.add(day, recorded.ends, {name: values.round(3) for name, values in columns.items()})

    def _without_holes(self, region: str, day: int, demand: Floats, recorded: RecordedDay) -> Floats:
        if not (holes := np.isnan(demand)).any():
            return demand
        self.filled += int(holes.sum())
        around = [RecordedDay(self.job.sources.shelf, near) for near in (day - 1, day, day + 1)]
        ends = np.concatenate([near.ends for near in around])
        values = np.concatenate([near.series(region, "TOTALDEMAND") for near in around])
        return np.interp(recorded.ends, ends[~np.isnan(values)], values[~np.isnan(values)])

    def finish(self, account: Account) -> dict[str, dict[str, Any]]:
        """Write the series, and give the scenario's `regions`."""
        keys = {"demand": ""} | ({"loss_demand": "_for_losses"} if self.has_loss_demand else {})
        self.file.write(region + suffix for suffix in keys.values() for region in self.job.regions)
        if self.filled:
            account.assumed.append(
                f"A straight line stands in for {counted(self.filled, 'missing value')} of demand."
            )
        if self.half_hourly:
            account.assumed.append("Demand is half-hourly, and holds for each of its six intervals.")
        return {
            region: {key: self.file.source(region + suffix) for key, suffix in keys.items()}
            for region in self.job.regions
        }
