"""What an analysis found, and the folder that it writes."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from simulator.report.description import Chart, Description
from simulator.report.studies import analysis
from simulator.results import notebook


@dataclass(frozen=True, repr=False)
class Analysis:
    """Plain findings, with the numbers and charts behind them."""

    title: str
    findings: list[str]
    tables: dict[str, pd.DataFrame]  # The main one comes first.
    charts: dict[str, go.Figure]  # By caption.
    summary: dict[str, float] = field(default_factory=dict)  # The headline numbers.
    notes: list[str] = field(default_factory=list)  # What was left out, filled or assumed.
    files: dict[str, str] = field(default_factory=dict)  # Text to use elsewhere, by file name.

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return next(iter(self.tables.values()))

    def __repr__(self) -> str:
        return "\n".join([self.title, *self.findings, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return notebook.as_tables(self.title, self.findings + self.notes, dict(list(self.tables.items())[:1]))

    def _with(self, other: Analysis) -> Analysis:
        """This analysis, followed by another."""
        return Analysis(
            self.title,
            self.findings + other.findings,
            self.tables | other.tables,
            self.charts | other.charts,
            self.summary | other.summary,
            self.notes + other.notes,
            self.files | other.files,
        )

    def write(self, out: str | Path) -> None:
        """Write report.html, a CSV file for each table, and analysis.json to a folder."""
        from simulator.report import page
        from simulator.results.folder import PAGE, staged
        from simulator.results.writer import write_table

        with staged(Path(out), "analysis") as folder:
            for name, frame in self.tables.items():
                write_table(frame, folder / f"{name}.csv")
            for name, text in self.files.items():
                (folder / name).write_text(text, encoding="utf-8")
            (folder / analysis.INFO).write_text(self._json(), encoding="utf-8")
            page.write(folder / PAGE, self._described())

    def _json(self) -> str:
        summary = {
            name: float(value) if math.isfinite(value) else None for name, value in self.summary.items()
        }
        content = {"title": self.title, "findings": self.findings, "notes": self.notes, "summary": summary}
        return json.dumps(content | {"tables": analysis.column_kinds(self.tables)}, indent=2) + "\n"

    def _described(self) -> Description:
        charts = (Chart(json.loads(figure.to_json()), caption) for caption, figure in self.charts.items())
        return analysis.describe(self.title, self.findings, self.notes, self.tables, charts)
