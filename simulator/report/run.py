"""Stored results, with the facts that reports and explanations keep asking of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.arrays import Ints
from simulator.calendar import minute, minutes_of
from simulator.errors import InputError, Problem
from simulator.report import words
from simulator.report.description import Headline
from simulator.report.tables import ShownTable
from simulator.results.provenance import calibration
from simulator.results.stored import Results
from simulator.scenario import epochs
from simulator.scenario.scenario import Epoch
from simulator.scenario.schema import Spec
from simulator.scenario.schema.rules import Rules
from simulator.scenario.validation import Faults

NEEDED = {"name", "variant", "source", "start", "end", "intervals", "steps", "rules", "warnings"}


def stored_epochs(info: Mapping[str, Any]) -> tuple[Epoch, ...]:
    """What was in force through a stored run: its scenario, cut by its events. It reads no input file."""
    faults = Faults(info["scenario"])
    spec = faults.validate(Spec, info["scenario"])
    if spec is None:
        raise InputError(faults.problems)
    step = min(change["minutes"] for change in info["steps"])
    return epochs.cut(spec, faults, minute(info["start"]), minute(info["end"]), step, lambda *_: None)


class Stored:
    """A run, a stress study or a hedge. `stored[name]` is one of its smaller tables, or empty if it has none."""

    def __init__(self, results: Results) -> None:
        self.results, self.info = results, results.info
        self.scenario: dict[str, Any] = self.info["scenario"]
        self.start, self.end = pd.Timestamp(self.info["start"]), pd.Timestamp(self.info["end"])
        variant = self.info["variant"]
        self.title: str = self.info["name"] + (f" ({variant})" if variant else "")
        self.about: str = self.scenario.get("description") or ""
        self._tables: dict[str, pd.DataFrame] = {}

    def __contains__(self, table: str) -> bool:
        return table in self.results.tables

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._tables:
            self._tables[table] = self.results.table(table) if table in self else pd.DataFrame()
        return self._tables[table]

    def headline(
        self, findings: Sequence[str], blocks: Sequence[str | ShownTable], size: str = ""
    ) -> Headline:
        """Under its title, dates and warnings. `size` says how much was run."""
        scope = words.period(self.start, self.end) + (f": {size}." if size else ".")
        return Headline(self.title, findings, blocks, self.results.warnings, scope, calibration(self.info))

    def batches(
        self, table: str, columns: Sequence[str] | None = None, coded: bool = False
    ) -> Iterator[pa.Table]:
        """A per-interval table, in order, a piece at a time. One that was left out has no pieces."""
        if table not in self:
            return iter(())
        return (batch for batch in self.results._batches(table, columns, coded) if len(batch))


class Run(Stored):
    """A simulation or a replay. `links` and `units` are as before any event, and `epochs` has what is in force."""

    def __init__(self, results: Results) -> None:
        if not results.info.keys() >= NEEDED:
            message = "its run.json is not as this nemsim writes it. Run the scenario again."
            raise InputError(Problem(message, str(results.folder)))
        super().__init__(results)
        self._periods: dict[str, pd.DataFrame] = {}
        self.is_replay: bool = self.info["source"] == "recorded"
        self.regions: list[str] = list(self.scenario["regions"])
        self.links: dict[str, Any] = self.scenario.get("interconnectors", {})
        self.units: dict[str, Any] = self.scenario.get("units", {})

    def ends(self, link: str) -> tuple[str, str]:
        """The regions that a link runs from and to."""
        return self.links[link]["from"], self.links[link]["to"]

    def minutes(self, ends: Any) -> Any:
        """The lengths of the intervals that end at these clock minutes."""
        starts, lengths = self._steps
        return lengths[np.maximum(starts.searchsorted(ends) - 1, 0)]

    @cached_property
    def _steps(self) -> tuple[Ints, Ints]:
        steps = self.info["steps"]
        return minutes_of([step["from"] for step in steps]), np.array([step["minutes"] for step in steps])

    @cached_property
    def epochs(self) -> tuple[Epoch, ...]:
        return stored_epochs(self.info)

    @cached_property
    def rules(self) -> list[tuple[int, Rules]]:
        """The rules from the start and from each change, by clock minute."""
        return [
            (minute(change["from"]), Rules.model_validate(change["values"])) for change in self.info["rules"]
        ]

    def rules_at(self, start: int) -> Rules:
        """The rules for the interval that starts at a clock minute."""
        return next((rules for since, rules in reversed(self.rules) if since <= start), self.rules[0][1])

    def periods(self, kind: str = "administered") -> pd.DataFrame:
        """Administered periods in order: region, start, end (blank if it outlasts the run) and why."""
        if kind not in self._periods:
            self._periods[kind] = self._find_periods(kind)
        return self._periods[kind].copy()

    def _find_periods(self, kind: str) -> pd.DataFrame:
        events, rows, unfinished = self["events"], [], {}
        for event in events[events.kind.isin([f"{kind}_start", f"{kind}_end"])].itertuples():
            if event.kind.endswith("_start"):
                unfinished[event.subject] = [event.subject, event.time, pd.NaT, event.detail]
                rows.append(unfinished[event.subject])
            elif event.subject in unfinished:
                unfinished.pop(event.subject)[2] = event.time
        table = pd.DataFrame(rows, columns=["region", "start", "end", "why"])
        return table.astype({"start": "datetime64[s]", "end": "datetime64[s]"})
