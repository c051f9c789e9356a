"""A comparison's pictures of cost, reliability, entry, residue payoffs and counter-price events."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simulator.report import charts, words
from simulator.report.description import Block, Chart, Figure, Views
from simulator.report.studies.verdict import COSTS
from simulator.report.style import COLOURS, INK, MUTED
from simulator.report.tables import BRACKETS, WHOLE, ShownTable, ranged
from simulator.studies.comparison import Comparison
from simulator.studies.differences import EDGES

BARS = "A line through a mark is its 95% interval."
MEANS = " Counts and totals are means over the samples."
MOST_DRAWN, MOST_DIRECTIONS = 6, 6
AMOUNTS = {"payoff": "Payoff of one residue unit", "difference": "Change in a unit's payoff from the base"}
PERIODS = {"half_hour": "half-hours", "week": "weeks"}
RELIABILITY = {
    "variant": "Variant",
    "region": "Region",
    "unserved_percent": "Unserved, % of demand",
    "standard_percent": "Standard, %",
    "verdict": "Verdict",
    "samples_short": "Samples short",
    "shortfalls": "Events a run",
    "mean_hours": "Mean hours",
    "longest_hours": "Longest hours",
    "mean_mw": "Mean MW",
    "deepest_mw": "Deepest MW",
}


def costs(comparison: Comparison) -> Iterator[Block]:
    table = comparison.differences.reindex(columns=["variant", "measure", "difference", "low", "high"])
    total = table[table.measure == "total_cost"].set_index("variant").drop(columns="measure")
    parts = table[table.measure.isin(COSTS)].pivot_table("difference", "variant", "measure", "sum")
    if total.empty or parts.abs().max(axis=None) < 0.5:
        return
    note = "Prices, residues and compensation only move money between participants, and are not in it."
    figure = charts.ranged_bars(
        total.rename(columns={"difference": "value"}).head(20), "Change from the base", -1
    )
    yield Chart(figure, "Change in total cost", f"{note} {BARS}" if comparison.samples else note)
    parts = parts.reindex(total.index)[list(COSTS)].rename(columns=lambda key: words.plain(COSTS[key]))
    parts = parts.assign(Total=total.difference).rename_axis("Variant", columns=None)
    yield ShownTable(parts.reset_index(), "Its parts, $", words.change)


def _short_regions(comparison: Comparison) -> pd.DataFrame:
    """The rows of `reliability` for the regions that shed load under any variant."""
    table = comparison.reliability
    return table[table.region.isin(table.region[table.samples_short > 0])]


def reliability_chart(comparison: Comparison) -> Iterator[Chart]:
    table = _short_regions(comparison)
    if table.empty:
        return
    variants, regions = list(table.variant.unique())[:20], list(table.region.unique())[:MOST_DRAWN]
    traces: list[dict[str, Any]] = []
    for at, region in enumerate(regions):
        rows = table[table.region == region].set_index("variant").reindex(variants)
        places = np.arange(len(variants)) + (at - (len(regions) - 1) / 2) * 0.7 / len(regions)
        share = rows.unserved_percent
        trace = charts.dots(region, share, places, "%{x:.4f}%", color=COLOURS[at], size=9)
        trace["error_x"] = charts.whiskers(share - rows.low, rows.high - share) | {"color": COLOURS[at]}
        traces.append(trace)
    standards = table.groupby("variant").standard_percent.first()[variants].to_numpy()
    edges = np.repeat(np.arange(len(variants)), 2) + np.tile([-0.5, 0.5], len(variants))
    dashed = {"color": INK, "dash": "dash", "width": 1.2}
    traces.append(charts.curve("Standard", np.repeat(standards, 2), edges, dashed, "%{x:.4f}%"))
    most = table[["unserved_percent", "high", "standard_percent"]].max(axis=None)
    x = charts.axis("Unserved energy, % of demand", range=[0, 1.06 * most], tickangle=0)
    height = 110 + len(variants) * max(34, 14 * len(regions))
    figure = charts.plot(traces, x, charts.name_axis(variants), height=height)
    yield Chart(
        figure, "Unserved energy against the reliability standard", BARS if comparison.samples else ""
    )


def reliability_table(comparison: Comparison) -> Iterator[ShownTable]:
    table = _short_regions(comparison)
    if table.empty:
        return
    shares = [ranged(row.unserved_percent, row.low, row.high, "{:z.4f}") for row in table.itertuples()]
    shown = table.assign(unserved_percent=shares)[list(RELIABILITY)].rename(columns=RELIABILITY)
    if not comparison.samples:
        shown = shown.drop(columns="Samples short")
    note = BRACKETS if comparison.samples else ""
    caption = "Unserved energy: how often, how long and how deep"
    yield ShownTable(shown, caption, words.amount, note=note, forms={"Standard, %": "{:g}"})


def entry(table: pd.DataFrame) -> Iterator[ShownTable]:
    if table.empty:
        return
    rows = [
        [row.variant, row.entrant, row.mw, row.cost, ranged(row.margin, row.low, row.high), row.verdict]
        for row in table.itertuples()
    ]
    shown = pd.DataFrame(rows, columns=["Variant", "Entrant", "MW", "Cost", "Margin", "Why it stops"])
    note = "Margins and costs are in $/MW a year. Where nothing enters, the margin is that of the first MW."
    if table.low.notna().any():
        note += f" {BRACKETS}"
    yield ShownTable(shown, "How much enters", WHOLE, note=note, forms={"MW": "{:z,.1f}"})


def residues(comparison: Comparison) -> Iterator[Block]:
    """The directions whose payoffs change most come first."""
    table, variants = comparison.residue_histograms, list(comparison.infos)[:MOST_DRAWN]
    if table.empty:
        return
    table = table[table.variant.isin(variants)]
    table = table.assign(
        bin=EDGES.round(1).searchsorted(table["from"].fillna(-np.inf)) - (len(EDGES) - 2) // 2
    )
    weights = table.periods * (3.0 ** table.bin.abs() - 1)  # Each bin is about three times the one before.
    sizes = weights.groupby([table.direction, table.amount]).sum().unstack().reindex(columns=list(AMOUNTS))
    ways = (
        sizes[sizes.payoff > 0].sort_values(["difference", "payoff"], ascending=False).index[:MOST_DIRECTIONS]
    )
    note = (
        "Half-hours are as residue accrued, and weeks as it was paid. Both axes are logarithmic, and the middle bin "
        "holds all within 10 cents of zero." + (MEANS if comparison.samples else "")
    )
    for amount, title in AMOUNTS.items():
        views = {
            f"{words.way(way)}, {noun}": _histogram(bins, variants, noun, title)
            for way in ways
            for period, noun in PERIODS.items()
            if (
                bins := table[(table.direction == way) & (table.period == period) & (table.amount == amount)]
            ).bin.any()
        }
        if views:
            yield Views(views, title, note, name_alone=True)


def _histogram(table: pd.DataFrame, variants: Sequence[str], noun: str, title: str) -> Figure:
    hover = f"%{{y:,.3~r}} {noun}"
    traces = [
        charts.bars(name, bins.bin.tolist(), bins.periods, COLOURS[at - 1] if at else MUTED, hover)
        for at, name in enumerate(variants)
        if len(bins := table[table.variant == name])
    ]
    powers = {0.0: 0.0} | {
        at - (len(EDGES) - 1) / 2: edge for at, edge in enumerate(EDGES) if f"{abs(edge):g}"[0] == "1"
    }
    ticks = [f"{edge / 1000:g}k" if abs(edge) >= 1000 else f"{edge:g}" for edge in powers.values()]
    x = charts.axis(f"{title}, $", tickvals=list(powers), ticktext=ticks, tickangle=0, zeroline=False)
    x["range"] = [min(int(table.bin.min()), 0) - 1.6, max(int(table.bin.max()), 0) + 1.6]
    y_range = np.log10([table.periods.min() / 2, table.periods.max() * 2]).tolist()
    y = charts.axis(noun.capitalize(), type="log", dtick=1, range=y_range)
    return charts.plot(traces, x, y, barmode="group", bargap=0.15, height=320)


def counter_price(comparison: Comparison) -> Iterator[ShownTable]:
    if len(table := comparison.counter_price_classes):
        classes = table.groupby(["direction", "classification", "variant"], sort=False).first().reset_index()
        classes = classes.sort_values(["direction", "classification"], kind="stable")
        shown = classes[["direction", "classification", "variant", "events", "residue", "largest"]]
        shown.columns = ["Direction", "What began it", "Variant", "Events", "Residue, $", "Largest, $"]
        forms: dict[str, Any] = {"Direction": words.way, "What began it": words.plain, "Events": words.amount}
        caption = f"Counter-price events of {words.dollars(classes.at_least.iloc[0])} or more"
        note = "--event-size sets the size." + (MEANS if comparison.samples else "")
        yield ShownTable(shown, caption, WHOLE, most_rows=60, note=note, forms=forms)
