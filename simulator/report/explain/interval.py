"""One dispatch interval of a stored run, with the rows around it that explain its prices."""

from __future__ import annotations

from typing import Any

import pandas as pd

from simulator.calendar import minute, minutes_of, stamp, written
from simulator.errors import InputError, Problem, suggest
from simulator.files.values import minutes, moment
from simulator.report.run import Run
from simulator.scenario.scenario import epoch_at


class Interval:
    """`prices` and `flows` are its own rows, by name. Its trading interval runs from `opens` to `closes`."""

    def __init__(self, run: Run, at: str) -> None:
        self.run, self.end = run, _interval_end(run, at)
        self.minutes = int(run.minutes(self.end))
        self.start = self.end - self.minutes
        self.rules = run.rules_at(self.start)
        self.spec = epoch_at(run.epochs, self.start).spec
        """The scenario as events had left it."""
        size = max(minutes(self.rules.trading_interval), self.minutes)
        self.opens = self.start - self.start % size
        self.closes = self.opens + size
        self.nearby = self.rows("prices", self.opens, self.closes)
        """The prices of the trading interval, and of the dispatch interval before it."""
        self.prices = {row.region: row for row in self.nearby.itertuples() if row.end == self.end}
        if not self.prices:
            raise _bad_time(f"the record has a gap at {written(self.end)}. Choose another time.")
        self.flows = self.by_name("flows", "interconnector")
        self.constraints = self.by_name("constraints", "constraint")

    def rows(self, table: str, first: int, last: int) -> pd.DataFrame:
        """A table's rows for the intervals that end from `first` to `last`, with `end` in clock minutes."""
        parts = []
        for batch in self.run.batches(table):
            ends = minutes_of(batch["interval_end"].to_numpy())
            low, high = ends.searchsorted([first, last + 1])
            parts.append(batch.slice(low, high - low).to_pandas().assign(end=ends[low:high]))
            if high < len(ends):
                break
        return pd.concat(parts) if parts else pd.DataFrame()

    def by_name(self, table: str, key: str) -> dict[str, Any]:
        """A table's rows for this interval, by their `key`."""
        return {getattr(row, key): row for row in self.rows(table, self.end, self.end).itertuples()}

    def withdrawn(self) -> list[str]:
        """The units that are out of the market."""
        periods, now = self.run.periods("withdrawal"), stamp(self.start)
        return list(periods.region[(periods.start <= now) & ~(periods.end <= now)])

    def trading_interval(self, region: str) -> pd.DataFrame:
        """A region's rows in the trading interval."""
        return self.nearby[(self.nearby.region == region) & (self.nearby.end > self.opens)]

    def region(self, name: str) -> str:
        """The region that a user means."""
        found = [region for region in self.run.regions if region == name] or [
            region for region in self.run.regions if region.casefold() == name.strip().casefold()
        ]
        if not found:
            hint = suggest(name, self.run.regions, "The run has")
            raise InputError(Problem(f'no region "{name}". {hint}', key="--region"))
        if found[0] not in self.prices:
            raise InputError(Problem(f"{found[0]} has no price at {written(self.end)}.", key="--region"))
        return found[0]


def _bad_time(message: str) -> InputError:
    return InputError(Problem(message, key="--at"))


def _interval_end(run: Run, at: str) -> int:
    if "prices" not in run:
        message = "this run did not keep its prices table. Run it again without --tables, or with prices among them."
        raise InputError(Problem(message, str(run.results.folder)))
    try:
        end = minute(moment(at))
    except ValueError as error:
        raise _bad_time(str(error)) from None
    first, last = minute(run.start) + int(run.minutes(minute(run.start) + 1)), minute(run.end)
    if not minute(run.start) < end <= last:
        raise _bad_time(
            f"{written(end)} is outside the run. A time names the interval that it ends, and this run's "
            f"intervals end from {written(first)} to {written(last)}."
        )
    step = int(run.minutes(end))
    if late := end % step:
        raise _bad_time(
            f"no interval ends at {written(end)}. It falls in the {step}-minute interval that ends at "
            f'{written(end - late + step)}: use --at "{written(end - late + step)}".'
        )
    return end
