"""The few kinds of chart that reports use, as plain plotly dictionaries. Names are escaped here or by the page."""

from __future__ import annotations

import base64
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from simulator.calendar import minutes_of, written
from simulator.report import words
from simulator.report.description import Figure
from simulator.report.run import Run
from simulator.report.style import COLOURS, DASHES, GAIN, INK, LOSS, MUTED, label
from simulator.report.thinning import MOST_BUCKETS, Line

Trace: TypeAlias = dict[str, Any]
Points: TypeAlias = tuple[Any, Any]
MOST_PANELS, MOST_BARS, NAME_WIDTH = 6, 16, 18
PAGE_PX = 810
"""The height of panels that fits on a printed page."""
MILLISECONDS = 60_000
"""In a minute. Plotly counts time in them."""
TIME_AXIS = {
    "type": "date",
    "hoverformat": "%a %-d %b %Y, %H:%M",
    "ticks": "outside",
    "tickcolor": "#aab2bb",
    "tickangle": 0,
    "tickformatstops": [  # For ticks that are under a day apart, and then up to 23 days.
        {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%-d %b"},
        {"dtickrange": [86_400_000, 2e9], "value": "%-d %b\n%Y"},
    ],
}
COMPRESS_BEYOND = 600
"""$/MWh. A chart that reaches beyond this gets a compressed axis."""
COMPRESSED = "The price axis is compressed, so that ordinary prices and spikes can both be read."


@dataclass(frozen=True)
class Panel:
    """One of several charts over the same time axis. `shaded` has the columns start and end."""

    title: str
    traces: Sequence[Trace]
    shaded: pd.DataFrame = field(default_factory=pd.DataFrame)
    unit: str = ""
    from_zero: bool = True


def packed(values: Any, dtype: str = "f4") -> dict[str, str]:
    """Numbers in plotly's binary form, which is a third of the size of text."""
    return {
        "dtype": dtype,
        "bdata": base64.b64encode(np.asarray(values, dtype=f"<{dtype}").tobytes()).decode(),
    }


def stroke(index: int, colour: str = "") -> dict[str, Any]:
    """The nth of several lines, which differ in their dashes as well as their colours."""
    return {
        "color": colour or COLOURS[index % len(COLOURS)],
        "dash": DASHES[index % len(DASHES)],
        "width": 1.8,
    }


def over_time(
    name: str, line: Line, style: Mapping[str, Any], hover: str = "%{y:$,.2f}", **more: Any
) -> Trace:
    """A line against time. A value holds for the interval that its stamp ends."""
    shape = {"shape": "vh", "width": 1.5} if line.exact else {"shape": "linear", "width": 1}
    trace = curve(name, (), line.values, {**shape, **style}, hover, legendgroup=label(name), **more)
    return trace | {"x": packed(line.minutes * MILLISECONDS, "f8")}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": label(title)}, **more}


def needs_compressing(values: Iterable[Any]) -> bool:
    """Whether any of these arrays of prices would flatten ordinary prices on a linear axis."""
    return any(np.nanmax(np.abs(prices), initial=0) > COMPRESS_BEYOND for prices in values)


def panels(
    run: Run, stack: Sequence[Panel], shading: str = "", compress: bool = False, same_scale: bool = False
) -> Figure:
    """Charts one above another, which zoom together. Each name appears once in the legend."""
    panel_px = 260 if len(stack) == 1 else 190 if len(stack) < 4 else min(150, PAGE_PX // len(stack))
    bottom = "y" if len(stack) == 1 else f"y{len(stack)}"
    ticks = run.info["intervals"] + 1 if run.info["intervals"] < 6 else 0  # 0 leaves it to plotly.
    layout: dict[str, Any] = {
        "xaxis": {**TIME_AXIS, "range": [str(run.start), str(run.end)], "nticks": ticks, "anchor": bottom},
        "legend": {"tracegroupgap": 0, "y": 1.01 if len(stack) == 1 else 1.0},
        "height": panel_px * len(stack) + 90,
    }
    layout |= {"hovermode": "x unified", "showlegend": True, "annotations": [], "shapes": []}
    data, named = [], set()
    for index, panel in enumerate(stack):
        number, title_px = str(index + 1) if index else "", 30 if panel.title else 0
        top = 1 - (index + title_px / panel_px) / len(stack)
        y_axis = axis(panel.unit, domain=[max(1 - (index + 1) / len(stack), 0), top], ticklabelstandoff=4)
        y_axis |= {"rangemode": "tozero"} if panel.from_zero else {}
        layout[f"yaxis{number}"] = y_axis | ({"matches": "y"} if same_scale and index else {})
        layout["annotations"].append(_heading(panel.title, top))
        for trace in panel.traces:
            data.append({"showlegend": trace["name"] not in named, **trace, "yaxis": f"y{number}"})
            named.add(trace["name"])
        if len(panel.shaded):
            layout["shapes"].append(_shade(run, panel.shaded, f"y{number}", shading, not layout["shapes"]))
    return {"data": data, "layout": layout, "compress": ["y"] if compress else []}


def _heading(text: str, top: float) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{label(text)}</b>", "showarrow": False, "font": {"size": 13}, **place}


def _shade(run: Run, spans: pd.DataFrame, y: str, name: str, in_legend: bool) -> dict[str, Any]:
    """All the spans as one shape. Those too close to tell apart are joined."""
    spans = spans.sort_values("start")
    starts, ends = minutes_of(spans.start), np.maximum.accumulate(minutes_of(spans.end.fillna(run.end)))
    apart = starts[1:] - ends[:-1] > (run.end - run.start).total_seconds() / 60 / MOST_BUCKETS
    edges = zip(starts[np.append(True, apart)], ends[np.append(apart, True)], strict=True)
    path = "".join(
        "M{0},0L{0},1L{1},1L{1},0Z".format(*(written(t).replace(" ", "_") for t in pair)) for pair in edges
    )
    look = {"layer": "below", "fillcolor": "#e3e1f3", "line": {"color": "#c4c0e2", "width": 0.7}}
    place = {"path": path, "xref": "x", "yref": f"{y} domain"}
    return {"type": "path", "name": name, "showlegend": in_legend, **place, **look}


def in_groups(names: Sequence[str], size: int = MOST_PANELS) -> dict[str, Sequence[str]]:
    """Names in groups small enough for one chart, each with a title."""
    groups = [names[at : at + size] for at in range(0, len(names), size)]
    return {", ".join(group): group for group in groups}


def name_axis(names: Sequence[str]) -> dict[str, Any]:
    """Names from the top down, at 0, 1, 2 and so on. A long one takes two lines."""
    lines = [
        textwrap.wrap(name, NAME_WIDTH, max_lines=2, placeholder="\N{HORIZONTAL ELLIPSIS}") for name in names
    ]
    texts = [" <br>".join(map(label, parts)) + " " for parts in lines]
    ticks = {"tickvals": list(range(len(names))), "ticktext": texts, "tickfont": {"size": 11}}
    return {**ticks, "range": [len(names) - 0.4, -0.6], "showgrid": False, "zeroline": False}


def money_bars(amounts: pd.Series, title: str) -> Figure:
    """Dollars by name, from most received to most paid. The smallest are added together."""
    amounts = amounts[amounts.abs() >= 0.005]
    by_size = amounts.iloc[amounts.abs().argsort(kind="stable").to_numpy()[::-1]]
    shown = by_size.head(MOST_BARS - (len(by_size) > MOST_BARS)).sort_values(ascending=False)
    if len(rest := by_size.iloc[len(shown) :]):
        shown = pd.concat([shown, pd.Series({f"{len(rest):,} others, net": rest.sum()})])
    figure = ranged_bars(pd.DataFrame({"value": shown, "low": np.nan, "high": np.nan}), title)
    drawn = figure["data"][0]
    texts = [" " + label(words.money(value, short=True)) for value in shown]
    places = {"x": [max(x, 0) for x in drawn["x"]], "y": drawn["y"], "textposition": "middle right"}
    look = {"textfont": {"color": INK, "size": 11}, "cliponaxis": False, "hoverinfo": "skip"}
    figure["data"].append({"type": "scatter", "mode": "text", "text": texts, **places, **look})
    figure["layout"]["margin"]["r"] = 62
    return figure


def ranged_bars(table: pd.DataFrame, title: str, good: int = 1) -> Figure:
    """Dollars by name, from the columns `value`, `low` and `high`. A `good` sign has the colour of a gain."""
    size, unit = money_unit(table.to_numpy())
    value, low, high = (table[key] / size for key in ("value", "low", "high"))
    colours = [GAIN if amount * good > 0 else LOSS for amount in value]
    hovers = [label(f"{name}: {words.dollars(amount)}") for name, amount in table.value.items()]
    trace: Trace = {"type": "bar", "orientation": "h", "x": value.tolist(), "y": list(range(len(table)))}
    trace |= {"width": 0.7, "marker": {"color": colours}, "hoverinfo": "text", "hovertext": hovers}
    if low.notna().any():
        trace["error_x"] = whiskers(value - low, high - value)
    x, y = axis(f"{title}, {unit}", zerolinecolor=MUTED, tickangle=0), name_axis(list(table.index))
    return plot([trace], x, y, height=75 + 31 * len(table), showlegend=False, margin={"t": 6})


def whiskers(below: pd.Series, above: pd.Series) -> dict[str, Any]:
    """Lines that reach so far below and above each mark."""
    ends = {"array": above.fillna(0).tolist(), "arrayminus": below.fillna(0).tolist()}
    return {"type": "data", **ends, "color": INK, "thickness": 1.2, "width": 3}


def money_unit(values: Any, most: float = 1e9) -> tuple[float, str]:
    """The size and name of the unit that suits an axis of these dollars."""
    largest = np.nanmax(np.abs(values), initial=0)
    units = (1e9, "$ billion"), (1e6, "$ million"), (1e3, "$ thousand")
    return next((unit for unit in units if largest >= 2 * unit[0] and unit[0] <= most), (1.0, "$"))


def curve(name: str, x: Any, y: Any, style: Mapping[str, Any], hover: str, **more: Any) -> Trace:
    """A line of one quantity against another."""
    points = {"x": packed(x), "y": packed(y), "line": dict(style)}
    return {"type": "scatter", "mode": "lines", "name": name, **points, "hovertemplate": hover, **more}


def dots(name: str, x: Any, y: Any, hover: str, **marker: Any) -> Trace:
    return curve(name, x, y, {}, hover, mode="markers", marker=marker)


def bars(name: str, x: Sequence[Any], y: pd.Series, colour: str, hover: str) -> Trace:
    points = {"x": x, "y": y.tolist(), "marker": {"color": colour}}
    return {"type": "bar", "name": name, **points, "hovertemplate": hover}


def duration_curves(
    curves: Mapping[str, Points], styles: Sequence[Trace], of: str, y: Mapping[str, Any], log: bool = False
) -> Figure:
    """Each curve is percentages of the time, and the dollars that are reached or passed for so long."""
    hover = "%{y:$,.0f} or more for %{x:.3~r}% of the time"
    traces = [curve(name, *points, styles[at], hover) for at, (name, points) in enumerate(curves.items())]
    scale = {"type": "log", "dtick": 1} if log else {"range": [-1, 101], "zeroline": False}
    x = axis(f"Time at or above the {of}", ticksuffix="%", tickangle=0, **scale)
    return plot(traces, x, y, "y" if needs_compressing(levels for _, levels in curves.values()) else "")


def plot(
    traces: Sequence[Trace], x: Mapping[str, Any], y: Mapping[str, Any], compress: str = "", **more: Any
) -> Figure:
    """Traces on one pair of axes. `compress` names those that hold prices, as "y" or "xy"."""
    layout = {"xaxis": x, "yaxis": y, "showlegend": True, "height": 360, **more}
    return {"data": list(traces), "layout": layout, "compress": list(compress)}
