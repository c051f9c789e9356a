"""Generation by fuel, and storage with its water value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simulator.calendar import minute, minutes_of
from simulator.report import charts, words
from simulator.report.charts import Panel
from simulator.report.description import Figure, Topic, Views
from simulator.report.run import Run
from simulator.report.style import COLOURS, GAIN, LOSS, PALE
from simulator.report.tables import CENTS, WHOLE, ShownTable
from simulator.report.thinning import Line, bucket_minutes, thin

MOST_DISPATCH_ROWS = 1_500_000
"""A longer dispatch table is not read: the chart is by billing week, from `earnings`."""
MOST_FUELS, BUCKETS = 10, 700
FUELS = {
    "brown": "#6b4423", "coal": "#33383d", "hydro": "#0072B2", "water": "#0072B2", "gas": "#D55E00",
    "diesel": "#8c2d4f", "liquid": "#8c2d4f", "wind": "#009E73", "solar": "#F0C93A", "batter": "#CC79A7",
}  # fmt: skip
"""A word in a fuel's label, and its colour, from the bottom of the stack up."""
HATCHES = ("", "/", ".", "\\", "x")
FIRST_HATCH = {FUELS["gas"]: 1, FUELS["wind"]: 2, FUELS["brown"]: 3}
"""These are the same grey as their neighbours in print."""
OTHER, CONSUMED = "other", "consumed"


def sections(run: Run) -> Iterator[Topic]:
    earnings = run["earnings"]
    if len(earnings) and earnings.generated_mwh.any():
        by = (
            "fuel" if earnings.fuel.ne("").any() else "unit" if len(run.units) <= 2 * MOST_FUELS else "region"
        )
        earnings = earnings.assign(
            group=_groups(earnings[by].replace("", "unlabelled"), earnings.generated_mwh)
        )
        yield Topic("Generation", [*_generation(run, earnings, by), _fuel_table(earnings, by)])
    yield from _storage(run)


def _groups(names: pd.Series, mwh: pd.Series) -> pd.Series:
    totals = mwh.groupby(names).sum()
    if len(totals) <= MOST_FUELS:
        return names
    return names.where(names.isin(totals.nlargest(MOST_FUELS - 1).index), OTHER)


def _generation(run: Run, earnings: pd.DataFrame, by: str) -> Iterator[Views]:
    if "dispatch" in run and run.info["intervals"] * len(run.units) <= MOST_DISPATCH_ROWS:
        width = max(bucket_minutes(run, BUCKETS), int(run.minutes(minute(run.end))))
        energy = _from_dispatch(run, earnings, width)
        note = f"Means over each {words.length(width, after_each=True)}."
    else:
        weeks = np.unique(minutes_of(earnings.billing_week))
        ends = np.append(weeks[1:], minute(run.end))[weeks.searchsorted(minutes_of(earnings.billing_week))]
        energy, note = earnings.assign(end=ends), "Means over each billing week."
    if earnings.consumed_mwh.any():
        note += " Charging, pumping and scheduled loads are below zero."
    order = sorted(earnings.group[earnings.generated_mwh > 0].unique(), key=_rank)
    regions = [region for region in run.regions if (earnings.region == region).any()]
    parts = {"Whole market": energy}
    if by != "region" and 1 < len(regions) <= charts.MOST_PANELS:
        parts |= {region: energy[energy.region == region] for region in regions}
    yield Views({name: _stack(run, rows, order) for name, rows in parts.items()}, f"Generation by {by}", note)


def _from_dispatch(run: Run, earnings: pd.DataFrame, width: int) -> pd.DataFrame:
    """Each unit's energy in each bucket, with the columns that `earnings` has."""
    units, start = earnings.drop_duplicates("unit"), minute(run.start)
    ends = np.append(np.arange(start + width, minute(run.end), width), minute(run.end))
    totals = np.zeros((2, len(ends) * len(units)))
    for batch in run.batches("dispatch"):
        times = minutes_of(batch["interval_end"].to_numpy())
        place = (times - start - 1) // width * len(units) + pc.index_in(
            batch["unit"], pa.array(list(units.unit))
        ).to_numpy()
        mwh = batch["mw"].to_numpy() * run.minutes(times) / 60
        totals += [np.bincount(place, np.maximum(sign * mwh, 0), totals.shape[1]) for sign in (1, -1)]
    rows = units[["region", "group"]].iloc[np.tile(np.arange(len(units)), len(ends))]
    return rows.assign(end=ends.repeat(len(units)), generated_mwh=totals[0], consumed_mwh=totals[1])


def _rank(fuel: str) -> int:
    return next((at for at, word in enumerate(FUELS) if word in fuel.casefold()), len(FUELS))


def _stack(run: Run, energy: pd.DataFrame, order: list[str]) -> Figure:
    generated = energy.groupby(["end", "group"]).generated_mwh.sum().unstack()
    edges = np.append(minute(run.start), generated.index)

    def area(name: str, mwh: pd.Series, colour: str, hatch: str, stack: str) -> charts.Trace:
        mw = mwh.to_numpy() * 60 / np.diff(edges)
        pattern = {"shape": hatch, "bgcolor": colour, "fgcolor": "white", "size": 6, "solidity": 0.15}
        line, fill = Line(edges, np.append(mw[0], mw)), {"fillcolor": colour, "fillpattern": pattern}
        return charts.over_time(
            name, line, {"width": 0, "color": colour}, "%{y:,.0f} MW", stackgroup=stack, **fill
        )

    traces, used = [], list[str]()
    for index, fuel in enumerate(order):
        colour = [*FUELS.values(), COLOURS[index % len(COLOURS)]][_rank(fuel)]
        hatch = HATCHES[(FIRST_HATCH.get(colour, 0) + used.count(colour)) % len(HATCHES)]
        if fuel in generated and generated[fuel].any():
            traces.append(area(fuel, generated[fuel], colour, hatch, "out"))
        used.append(colour)
    if energy.consumed_mwh.any():
        traces.append(area(CONSUMED, -energy.groupby("end").consumed_mwh.sum(), PALE, "", "in"))
    figure = charts.panels(run, [Panel("", traces, unit="MW")])
    figure["layout"]["legend"]["traceorder"] = "normal"
    return figure


def _fuel_table(earnings: pd.DataFrame, by: str) -> ShownTable:
    totals = earnings.groupby("group")[["generated_mwh", "revenue", "production_cost"]].sum()
    totals = totals.sort_values("generated_mwh", ascending=False)
    table = pd.DataFrame(
        {
            by.capitalize(): totals.index,
            "Generated, MWh": totals.generated_mwh,
            "Share": totals.generated_mwh / totals.generated_mwh.sum(),
            "Spot revenue, $": totals.revenue,
            "Revenue, $/MWh": totals.revenue / totals.generated_mwh.where(totals.generated_mwh > 0),
            "Production cost, $": totals.production_cost,
        }
    )
    forms: dict[str, Any] = {"Share": words.percent, "Revenue, $/MWh": CENTS}
    note = "Revenue is net of the cost of energy consumed." if earnings.consumed_mwh.any() else ""
    return ShownTable(table, f"Energy and revenue by {by}", WHOLE, note=note, forms=forms)


def _storage(run: Run) -> Iterator[Topic]:
    if "storage" not in run:
        return
    count = len(pc.unique(next(run.batches("storage", ["storage"]))["storage"]))
    thinned = thin(run, "storage", ["storage"], ["level_mwh", "water_value"], 2 * count)
    largest_first = sorted(thinned.lines.items(), key=lambda pair: -np.nanmax(pair[1]["level_mwh"].values))
    figures = {
        name: _storage_chart(run, lines["level_mwh"], lines["water_value"]) for name, lines in largest_first
    }
    yield Topic("Storage", [Views(figures, "Stored energy", thinned.note, name_alone=True)])


def _storage_chart(run: Run, level: Line, value: Line) -> Figure:
    size, unit = (1000, "GWh") if np.nanmax(level.values) >= 20_000 else (1, "MWh")
    scaled = Line(level.minutes, level.values / size, exact=False)
    style = {"color": GAIN, "width": 1.5}
    stored = charts.over_time("Level", scaled, style, f"%{{y:,.1f}} {unit}", showlegend=False)
    stack = [Panel("Level", [stored], unit=unit, from_zero=False)]
    if np.isfinite(value.values).any():
        worth = charts.over_time("Water value", value, {"color": LOSS, "width": 1.5}, showlegend=False)
        stack.append(Panel("Water value", [worth], unit="$/MWh", from_zero=False))
    return charts.panels(run, stack)
