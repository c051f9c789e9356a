"""What a comparison is asked and what it finds, whether from one run of each variant or from many samples."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.batch.workers import Workers
from simulator.errors import InputError
from simulator.pipeline import Draw
from simulator.results import notebook
from simulator.results.disk import write_whole
from simulator.results.stored import FORMAT, Results
from simulator.results.writer import Format, write_table
from simulator.studies import differences, entry
from simulator.studies.run_summary import RunSummary
from simulator.version import __version__

INFO = "comparison.json"
EVENT_SIZE = 1000.0
TABLES = ("differences", "positions", "reliability", "entry", "counter_price_classes", "residue_histograms")


@dataclass(frozen=True)
class Comparison:
    """`differences` and `positions` set each variant against the base.

    `runs` holds every run's results, and is empty if there were `samples`. `idle` says, for each variant, which of
    the rules that it changes never acted.
    """

    runs: dict[str, Results]
    differences: pd.DataFrame
    positions: pd.DataFrame
    warnings: list[str]
    reliability: pd.DataFrame = field(default_factory=pd.DataFrame)
    entry: pd.DataFrame = field(default_factory=pd.DataFrame)
    counter_price_classes: pd.DataFrame = field(default_factory=pd.DataFrame)
    residue_histograms: pd.DataFrame = field(default_factory=pd.DataFrame)
    samples: int | None = None
    idle: dict[str, list[str]] = field(default_factory=dict)
    infos: dict[str, Any] = field(default_factory=dict)
    """What `run.json` holds, for each variant."""
    failures: list[dict[str, Any]] = field(default_factory=list)

    def _repr_html_(self) -> str:
        measures, accounts = self.differences, self.positions
        changed = {
            "differences": measures[measures.difference != 0],
            "positions": accounts[(accounts.difference != 0) | (accounts.net_difference != 0)],
        }
        return notebook.as_tables("What each variant changes", self.warnings, changed)


def side_by_side(
    samples: Iterable[Mapping[str, RunSummary]], infos: Mapping[str, Any], saved: Mapping[str, Any]
) -> Comparison:
    """From each sample's summary of every variant, and what `comparison.json` holds. It lacks the runs' own notes."""
    summaries: dict[str, list[RunSummary]] = {name: [] for name in infos}
    histograms, nothing = differences.Histograms(), pd.DataFrame()
    for sample in samples:
        histograms.add({name: summary.payoffs for name, summary in sample.items()})
        for name, summary in sample.items():
            summaries[name].append(replace(summary, payoffs=nothing))
    sampled, entered, frame = "samples" in saved, saved.get("entry", []), differences.frame
    classes = differences.counter_price_classes(summaries, saved.get("event_size", EVENT_SIZE))
    return Comparison(
        runs={},
        differences=differences.of_measures(summaries, sampled),
        positions=differences.of_accounts(summaries, sampled),
        warnings=[
            *differences.warnings(summaries, infos, sampled),
            *entry.notes(entered, histograms.samples),
        ],
        reliability=frame("reliability", differences.reliability(summaries, infos)).round(8),
        entry=frame("entry", entered).round(dict.fromkeys(("margin", "cost", "low", "high"), 2)),
        counter_price_classes=frame("counter_price_classes", classes).round(2),
        residue_histograms=frame("residue_histograms", histograms.rows()).round(6),
        samples=histograms.samples if sampled else None,
        idle={name: list(differences.idle_rules(summaries, infos, name)) for name in list(infos)[1:]},
        infos=dict(infos),
        failures=saved.get("failures", []),
    )


@dataclass(frozen=True)
class CompareOptions:
    """How a comparison is to be run, and where it goes."""

    out: Path | None
    format: Format
    draw: Draw | None
    workers: Workers
    samples: int | None
    event_size: float
    changes: Mapping[str, Any] | None  # Those that the scenarios were loaded with.

    def __post_init__(self) -> None:
        if not 0 <= self.event_size < math.inf:
            raise InputError("--event-size is a size in dollars. Give it as 0 or more.")

    def heading(self, name: str) -> dict[str, Any]:
        """What every `comparison.json` starts with."""
        return {"format": FORMAT, "version": __version__, "name": name, "event_size": self.event_size}

    def write(self, comparison: Comparison, saved: Mapping[str, Any], folder: Path) -> None:
        """The tables that have any rows, then `comparison.json`, then the report."""
        for name in TABLES:
            if len(table := getattr(comparison, name)):
                write_table(table, folder / f"{name}.{self.format}")
        write_whole(folder / INFO, json.dumps({**saved, "warnings": comparison.warnings}, indent=1))
        if self.draw:
            self.draw(folder)
