"""What a comparison finds, whether from one run of each variant or from many samples."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.results import notebook
from simulator.results.stored import Results
from simulator.results.writer import Format, write_table
from simulator.studies import differences, entry
from simulator.studies.run_summary import RunSummary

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
    """From each sample's tally of every variant, and what `comparison.json` holds. It lacks the runs' own notes."""
    summaries: dict[str, list[RunSummary]] = {name: [] for name in infos}
    histograms, nothing = differences.Histograms(), pd.DataFrame()
    for sample in samples:
        histograms.add({name: own.payoffs for name, own in sample.items()})
        for name, own in sample.items():
            summaries[name].append(replace(own, payoffs=nothing))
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


def write_tables(comparison: Comparison, folder: Path, format: Format) -> None:
    """Those that have any rows."""
    for name in TABLES:
        if len(table := getattr(comparison, name)):
            write_table(table, folder / f"{name}.{format}")
