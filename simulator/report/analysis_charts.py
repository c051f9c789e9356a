"""The charts of each analysis, drawn from its tables. They are plotly's own figures, which users may change."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from simulator.arrays import Floats
from simulator.calendar import length_in_words
from simulator.report import style
from simulator.report.charts import axis

Curve = Callable[[Floats], Floats]


def _figure(x_title: str, y_title: str, **layout: Any) -> go.Figure:
    """An empty chart in the house style. The axis titles are plain text; `layout` is plotly's."""
    axes = {"xaxis": axis(x_title), "yaxis": axis(y_title)}
    return go.Figure(layout={"template": {"layout": style.LAYOUT}, **axes}).update_layout(**layout)


def _line(index: int, width: float = 1.5) -> dict[str, Any]:
    return {"color": style.COLOURS[index], "dash": "solid", "width": width}


def earnings(table: pd.DataFrame) -> go.Figure:
    names = [style.label(f"{row['unit']} {row.get('year', '')}".strip()) for _, row in table.iterrows()]
    chart = _figure(
        "$/MWh", "", yaxis={"type": "category", "autorange": "reversed"}, height=140 + 44 * len(table)
    )
    earned = table["revenue"] / table["capability_mwh"].where(table["capability_mwh"] > 0)
    chart.add_bar(y=names, x=table["market_opportunity"], name="Market opportunity", orientation="h")
    chart.add_bar(y=names, x=earned, name="Price earned", orientation="h")
    return chart


def opportunity(table: pd.DataFrame, shares: dict[str, float]) -> go.Figure:
    chart = _figure("", "$/MWh", xaxis_type="category")
    names = [style.label(f"{row.region} {row.year}") for row in table.itertuples()]
    for key, share in shares.items():
        chart.add_bar(x=names, y=table[key], name=f"Top {100 * share:g}%")
    return chart.add_bar(x=names, y=table["mean"], name="All prices")


def marginal_revenue(rows: pd.DataFrame) -> go.Figure:
    chart = _figure("Hour of the day", "$/MWh")
    hour = (rows.interval_end - pd.Timedelta(minutes=1)).dt.hour
    lines = {
        "Price": rows.price,
        "Marginal revenue of the last MW": rows.marginal_revenue[rows.side == "less"],
        "Marginal revenue of the next MW": rows.marginal_revenue[rows.side == "more"],
        "Marginal cost": rows.marginal_cost,
    }
    for index, (name, values) in enumerate(lines.items()):
        medians = values.groupby(hour).median().reindex(range(24))
        chart.add_scatter(
            x=medians.index + 0.5, y=medians, name=name, mode="lines+markers", line=_line(index)
        )
    return chart


def _by_period(y_title: str, periods: pd.Series) -> go.Figure:
    """An empty chart across the periods of a spectrum, longest first."""
    ticks = [h for h in (8760, 2184, 672, 168, 72, 24, 12, 6, 3, 1, 0.5, 1 / 6) if h <= periods.max()]
    names = [length_in_words(60 * hours) for hours in ticks]
    x = {"type": "log", "autorange": "reversed", "tickvals": ticks, "ticktext": names}
    return _figure("Period", y_title, xaxis=x)


def coherence(
    table: pd.DataFrame, means: pd.DataFrame, name: str, noise_level: float
) -> dict[str, go.Figure]:
    periods, dots = table["period_hours"], {"mode": "markers", "marker_size": 6}
    steady = _by_period("Coherence", periods).update_layout(yaxis_range=[0, 1.03], showlegend=True)
    steady.add_scatter(x=periods, y=table["coherence"], name=name, **dots)
    if "coherence_against" in table:
        steady.add_scatter(
            x=periods, y=table["coherence_against"], name="Second source", marker_symbol="x", **dots
        )
    noise = [noise_level] * 2
    dashed = {"mode": "lines", "line": {"color": style.MUTED, "dash": "dash", "width": 1}}
    steady.add_scatter(x=periods.iloc[[0, -1]], y=noise, name="Noise, one time in twenty", **dashed)

    power = _by_period("Decibels", periods)
    power.add_scatter(x=periods, y=table["power_db"], name="Power spectrum", mode="lines")
    periodogram = 10 * np.log10(table["periodogram"].where(table["coherence"] > 0))
    power.add_scatter(x=periods, y=periodogram, name="Periodogram of the mean frame", **dots)

    every = max(len(means) // (7 if len(means) % 7 == 0 else 8), 1)
    ticks = {"tickvals": means["ending"][every // 2 - 1 :: every]} if every > 1 else {}
    shape = _figure("Step ending", name, xaxis={"type": "category", **ticks}, hovermode="x")
    band = {"x": means["ending"], "mode": "lines", "line": {"width": 0, "color": style.COLOURS[5]}}
    shape.add_scatter(y=means["p10"], name="10th percentile", showlegend=False, **band)
    shape.add_scatter(y=means["p90"], name="10th to 90th percentile", fill="tonexty", **band)
    shape.add_scatter(x=means["ending"], y=means["mean"], name="Mean", mode="lines", line=_line(0))
    return {"How steady each cycle is": steady, "How strong each cycle is": power, "The mean frame": shape}


def fitted_spectra(spectra: pd.DataFrame) -> dict[str, go.Figure]:
    charts = {}
    for name, spectrum in spectra.groupby("trace", sort=False):
        hours = spectrum["period_hours"]
        chart = _by_period("Coherence", hours).update_layout(yaxis_range=[0, 1.03], height=300)
        for at, (column, symbol) in enumerate((("history", "circle"), ("model", "x"))):
            marker = {"symbol": symbol, "color": style.COLOURS[at], "size": 6}
            chart.add_scatter(x=hours, y=spectrum[column], name=column.title(), mode="markers", marker=marker)
        charts[f"Coherence spectrum of {name}"] = chart
    return charts


def mixture(prices: pd.Series, probabilities: pd.Series, fair: float) -> go.Figure:
    chart = _figure("Mean spot price, $/MWh", "Probability").add_bar(x=prices, y=probabilities, width=2)
    chart.add_vline(fair, line_dash="dash", annotation_text="Fair price")
    return chart


def premium(table: pd.DataFrame, model: str) -> go.Figure:
    chart = _figure("Quote date", "$/MWh", hovermode="x unified")
    lines = {
        "contract_price": "Contract",
        "predicted": f"The {model} model",
        "spot_mean": "Spot, 12-month mean",
        "std_dev": "Spot, standard deviation",
        "premium": "Apparent premium",
    }
    for at, (column, name) in enumerate(lines.items()):
        chart.add_scatter(
            x=table["date"], y=table[column], name=name, mode="lines", line=_line(at, 1.5 if at else 2.5)
        )
    return chart


def price_index(table: pd.DataFrame) -> go.Figure:
    chart = _figure("", "$/MWh", hovermode="x unified")
    if table["spot"].max() > 4 * table["wepi"].max() and table[["wepi", "spot"]].min(axis=None) > 0:
        chart.update_yaxes(
            type="log",
            tickvals=np.outer(10 ** np.arange(5), [1, 2, 5]).ravel(),
            title_text="$/MWh, log scale",
        )
    mode = "lines" if len(table) > 60 else "lines+markers"
    lines = {
        "wepi": "Index",
        "spot": "Spot, daily mean",
        "base_futures": "Base futures",
        "peak_futures": "Peak futures",
    }
    for at, (column, name) in enumerate(lines.items()):
        line = _line(at, 1 if at else 2.5)
        chart.add_scatter(x=table["date"], y=table[column], name=name, mode=mode, line=line, zorder=-at)
    return chart


def water_value(weeks: pd.DataFrame, curves: Mapping[str, Curve], adjusted: bool) -> go.Figure:
    twh, price = weeks["adjusted_twh"].to_numpy(), weeks["truncated_price"].to_numpy()
    chart = _figure(f"{'Seasonally adjusted s' if adjusted else 'S'}tored energy, TWh", "Mean price, $/MWh")
    dates = weeks["week_start"].dt.strftime("%Y-%m-%d")
    chart.add_scatter(x=twh, y=price, text=dates, name="Weeks", mode="markers", marker_color=style.MUTED)
    across = np.linspace(twh.min(), twh.max(), 60)
    for at, (name, curve) in enumerate(curves.items()):
        chart.add_scatter(x=across, y=curve(across), name=name.title(), mode="lines", line=_line(at, 2))
    return chart


def seasons(table: pd.DataFrame, sine: Curve) -> go.Figure:
    chart = _figure("Start of month", "GWh against January", xaxis_dtick=1)
    chart.add_bar(x=table["month"], y=table["adjustment_gwh"], name="From inflows")
    months = np.linspace(1, 12, 45)
    chart.add_scatter(x=months, y=sine(months), name="Sine fit", mode="lines", line=_line(1, 2))
    return chart
