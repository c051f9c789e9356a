"""A simulation of real days beside what AEMO published."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from simulator.report import charts, words
from simulator.report.charts import Panel
from simulator.report.description import Topic, Views
from simulator.report.run import Run
from simulator.report.style import GAIN, INK
from simulator.report.tables import CENTS, ShownTable
from simulator.report.thinning import Thinned, thin

ERRORS = {
    "mean_simulated": "Simulated mean",
    "mean_published": "Published mean",
    "bias": "Bias",
    "mean_error": "Mean error",
    "median_error": "Median error",
    "max_error": "Largest error",
    "within_1": "Within 1",
    "within_5": "Within 5",
}
MEASURES = {"price": ("Prices", "$/MWh", "%{y:$,.2f}"), "flow": ("Flows", "MW", "%{y:,.0f} MW")}


def sections(run: Run) -> Iterator[Topic]:
    errors = run["backcast_errors"]
    if errors.empty:
        return
    thinned = thin(run, "backcast", ["measure", "subject"], ["published", "simulated"], 2 * len(errors))
    figures = {}
    for measure, measured in errors[errors.subject != "all"].groupby("measure", sort=False):
        drawn = [subject for subject in measured.subject if f"{measure} {subject}" in thinned.lines]
        groups = charts.in_groups(drawn, 7)
        for names, group in groups.items():
            title = _described(measure)[0] + (f": {names}" if len(groups) > 1 else "")
            figures[title] = _chart(run, thinned, measure, list(group))
    errors = errors[errors.measure.isin(list(MEASURES)) | (errors.subject == "all")]
    table = errors[["measure", "subject", *ERRORS]].rename(
        columns={"measure": "Measure", "subject": "Of", **ERRORS}
    )
    table["Measure"] = [f"{name}, {unit}" for name, unit, _ in map(_described, errors.measure)]
    shares = dict.fromkeys(["Within 1", "Within 5"], words.percent)
    note = "Errors are absolute. The last two columns are the share of intervals within $1 and $5, or 1 MW and 5 MW."
    drawn_views = [Views(figures, "Simulated beside published", thinned.note)] if figures else []
    listing = ShownTable(table, "Errors against AEMO's figures", CENTS, note=note, forms=shares)
    yield Topic("Backcast", [*drawn_views, listing])


def _described(measure: str) -> tuple[str, str, str]:
    return MEASURES.get(measure, (words.plain(measure), "$/MW/h", "%{y:$,.2f}"))


def _chart(run: Run, thinned: Thinned, measure: str, subjects: list[str]) -> dict[str, Any]:
    _, unit, hover = _described(measure)
    lines = {subject: thinned.lines[f"{measure} {subject}"] for subject in subjects}
    styles: dict[str, Any] = {
        "published": {"color": INK, "dash": "dot", "width": 1.2},
        "simulated": {"color": GAIN},
    }
    stack = [
        Panel(
            subject,
            [charts.over_time(key.capitalize(), pair[key], style, hover) for key, style in styles.items()],
            unit=unit,
        )
        for subject, pair in lines.items()
    ]
    values = (line.values for pair in lines.values() for line in pair.values())
    return charts.panels(run, stack, compress=measure != "flow" and charts.needs_compressing(values))
