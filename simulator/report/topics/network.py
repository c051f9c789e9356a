"""The network as a map, flows against their limits, clamp episodes and binding constraints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from simulator.arrays import Floats, Ints
from simulator.calendar import minute, minutes_of
from simulator.report import charts, diagram, words
from simulator.report.charts import Panel
from simulator.report.description import Block, Chart, Topic, Views
from simulator.report.run import Run
from simulator.report.style import GAIN, MUTED
from simulator.report.tables import TIME, WHOLE, ShownTable
from simulator.report.thinning import Columns, Line, bucket_minutes, thin
from simulator.scenario.scenario import epoch_at

AT_LIMIT_MW, MEANS, NAVY = 0.01, 400, "#0a3a5c"
CLAMPS = {"zfc": "Zero flow", "pfc": "Positive flow", "nrm": "Negative residue management"}


class Flows:
    """What the section needs of the flows table, from one reading of it."""

    def __init__(self, run: Run) -> None:
        self.start, self.width = minute(run.start), bucket_minutes(run, MEANS)
        self.edges = np.append(np.arange(self.start, minute(run.end), self.width), minute(run.end))
        self.totals: dict[str, Floats] = defaultdict(lambda: np.zeros(5))
        """Hours, MWh, and the hours forward, in reverse and at a limit."""
        self._buckets: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(self.edges) - 1)))
        columns = ["flow_mw", "min_mw", "max_mw"]
        self.thinned = thin(run, "flows", ["interconnector"], columns, len(run.links), self._count)

    def _count(self, link: str, ends: Ints, hours: Floats, columns: Columns) -> None:
        flow = columns["flow_mw"]
        full = (flow >= columns["max_mw"] - AT_LIMIT_MW) | (flow <= columns["min_mw"] + AT_LIMIT_MW)
        self.totals[link] += [(hours * term).sum() for term in (1, flow, flow > 0, flow < 0, full)]
        bucket = (ends - self.start - 1) // self.width
        self._buckets[link] += [
            np.bincount(bucket, weights, len(self.edges) - 1) for weights in (hours, hours * flow)
        ]

    def mean(self, link: str) -> Line:
        hours, mwh = self._buckets[link]
        return Line(self.edges[1:], mwh / np.where(hours > 0, hours, np.nan), exact=False)


def sections(run: Run) -> Iterator[Topic]:
    blocks: list[Block] = []
    if run.links:
        flows = Flows(run)
        blocks.append(_map(run, {link: totals[1] / totals[0] for link, totals in flows.totals.items()}))
        blocks += [_flows(run, flows), _link_table(run, flows)] if flows.totals else []
    yield Topic("The network", [*blocks, *_clamps(run), *_constraints(run)])


def _map(run: Run, mean_mw: dict[str, float]) -> Chart:
    pairs: dict[tuple[str, str], list[float]] = {}
    for name in run.links:
        ends = run.ends(name)
        pair = ends[::-1] if ends[::-1] in pairs else ends
        pairs.setdefault(pair, []).append(mean_mw.get(name, np.nan) * (1 if pair == ends else -1))
    residues = run["irsr_payoffs"].groupby(["from_region", "to_region"]).total.sum()
    corridors = [
        diagram.Corridor(a, b, sum(flows), residues.reindex([(a, b), (b, a)]).sum(min_count=1))
        for (a, b), flows in pairs.items()
    ]
    note = (
        "Each region shows its mean spot price, $/MWh. An arrow shows the mean net flow, and the inter-regional "
        "residue of both directions together. A merchant link keeps its own residue, which is not counted."
    )
    if len(run.regions) > diagram.MOST_LABELLED:
        note += " Point at a region or an arrow for its figures."
    prices = dict(zip(run["summary"].region, run["summary"].mean_price, strict=True))
    return Chart(diagram.network(prices, corridors), "Prices, flows and residues", note)


def _flows(run: Run, flows: Flows) -> Views:
    figures = {
        title: charts.panels(run, [_panel(run, flows, name) for name in group], "Clamped")
        for title, group in charts.in_groups(list(flows.thinned.lines), 7).items()
    }
    return Views(
        figures, "Flows and their limits", f"A negative flow runs the other way. {flows.thinned.note}"
    )


def _panel(run: Run, flows: Flows, name: str) -> Panel:
    """A long run's flow swings too fast to follow, so it is drawn pale, under its mean."""
    columns, dense = flows.thinned.lines[name], flows.thinned.width >= 60
    style = {"color": "#c3c9cf", "width": 1} if dense else {"color": MUTED, "dash": "dot", "width": 1}
    lines = [
        ("Limit", columns[key], style)
        for key in ("max_mw", "min_mw")
        if np.isfinite(columns[key].values).any()
    ]
    lines.append(("Flow", columns["flow_mw"], {"color": "#8fc1e3" if dense else GAIN}))
    if dense:
        title = f"Mean over each {words.length(flows.width, after_each=True)}"
        lines.append((title, flows.mean(name), {"color": NAVY, "width": 1.5}))
    traces = [charts.over_time(*line, "%{y:,.0f} MW") for line in lines]
    return Panel(f"{name}: {words.direction(*run.ends(name))}", traces, _clamps_on(run, name), "MW")


def _clamps_on(run: Run, link: str) -> pd.DataFrame:
    """The clamps between a link's regions that began while it was regulated."""
    clamps, ends = run["clamps"].rename(columns={"release": "end"}), run.ends(link)
    if clamps.empty:
        return clamps
    clamps = clamps[clamps.from_region.isin(ends) & clamps.to_region.isin(ends)]
    if "merchant" not in str(run.scenario.get("events")):  # Most runs are spared cutting the scenario again.
        return clamps.head(0) if run.links[link].get("merchant") else clamps
    specs = (epoch_at(run.epochs, start).spec for start in minutes_of(clamps.start))
    return clamps.loc[[not spec.interconnectors[link].merchant for spec in specs]]


def _link_table(run: Run, flows: Flows) -> ShownTable:
    shares = ["Time forward", "Time in reverse", "Time at its limit"]
    rows = []
    for name, (hours, *sums) in flows.totals.items():
        columns = flows.thinned.lines[name]
        limited = np.isfinite(columns["max_mw"].values).any() or np.isfinite(columns["min_mw"].values).any()
        means = np.array(sums) / hours * [1, 1, 1, 1 if limited else np.nan]
        rows.append([name, words.direction(*run.ends(name)), *means])
    table = pd.DataFrame(rows, columns=["Interconnector", "Forward is", "Mean flow, MW", *shares])
    forms = dict.fromkeys(shares, words.percent)
    return ShownTable(table.dropna(axis=1, how="all"), "Interconnectors", WHOLE, forms=forms)


def _clamps(run: Run) -> Iterator[ShownTable]:
    if len(clamps := run["clamps"]):
        table = pd.DataFrame(
            {
                "Flow stopped": words.directions(clamps),
                "Clamp": clamps["mode"].map(CLAMPS),
                "Cause": clamps.cause.map(words.plain),
                "From": clamps.start,
                "Until": clamps.release.dt.strftime("%Y-%m-%d %H:%M").fillna("after the run"),
                "Residue, $": clamps.residue,
                "Without the clamp, $": clamps.unclamped_residue,
                "Constrained off, MWh": clamps.constrained_off_mwh,
            }
        )
        yield ShownTable(table, "Clamp episodes", WHOLE, most_rows=50, forms={"From": TIME})


def _constraints(run: Run) -> Iterator[ShownTable]:
    columns = ["interval_end", "constraint", "marginal_value", "violation_mw"]
    how, parts = {"hours": "sum", "marginal_value": "max", "violation_mw": "max"}, []
    for batch in run.batches("constraints", columns):
        rows = batch.to_pandas()
        rows["hours"] = run.minutes(minutes_of(rows.interval_end)) / 60
        parts.append(rows.assign(marginal_value=rows.marginal_value.abs()).groupby("constraint").agg(how))
    if parts:
        table = pd.concat(parts).groupby("constraint").agg(how)
        table = table.sort_values(["hours", "marginal_value"], ascending=False).rename_axis("Constraint")
        table.columns = ["Hours binding", "Highest marginal value, $/MWh", "Largest violation, MW"]
        yield ShownTable(table.reset_index(), "Binding constraints", "{:,.1f}", most_rows=20)
