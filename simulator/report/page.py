"""A self-contained HTML page of findings, text, tables and charts, which needs no network."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

import jinja2
import numpy as np
import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup

from simulator.report.style import LAYOUT, label, template
from simulator.results.disk import write_whole
from simulator.version import __version__

CHART_HEIGHT = 380
BLANK = "\N{EN DASH}"


@dataclass(frozen=True)
class Table:
    """A DataFrame with a caption. The index is not shown."""

    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str | Callable[[Any], str]] = field(default_factory=dict)  # Such as "${:,.0f}".
    most_rows: int = 200
    marked: Sequence[bool] = ()  # Rows to draw attention to.
    note: str = ""
    figures_from: int | None = None  # The first of the columns that hold numbers already written out.


Figure: TypeAlias = dict[str, Any]
"""Plotly's `data` and `layout`, which skip its slow validation.

`compress` lists the axes that hold prices, `fixed` turns zoom off, and `widest` limits the width in pixels.
"""


@dataclass(frozen=True)
class Chart:
    """A figure with a caption, which is also what a screen reader is told."""

    figure: go.Figure | Figure
    caption: str = ""
    note: str = ""


@dataclass(frozen=True)
class Views:
    """Figures by name, of which the reader sees one at a time."""

    figures: Mapping[str, Figure]
    caption: str = ""
    note: str = ""
    name_alone: bool = False  # Whether the caption names a figure that has no others beside it.


Block: TypeAlias = "str | list[str] | Table | pd.DataFrame | Chart | Views | go.Figure"
"""A paragraph, a bulleted list, a table or a chart."""


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]
    folded: bool = False  # Closed until the reader opens it, or prints the page.


def render_page(
    title: str,
    findings: Sequence[str] = (),
    sections: Sequence[Section] = (),
    *,
    subtitle: str = "",
    warnings: Sequence[str] = (),
    kind: str = "",
    description: str = "",
) -> str:
    """The page's HTML. Every string is shown as text, never read as markup."""
    parts = [(section, [_block(block) for block in section.blocks]) for section in sections if section.blocks]
    has_charts = any(block["kind"] == "chart" for _, blocks in parts for block in blocks)
    scripts = [_source("plotly", "package_data/plotly.min.js"), _source("simulator.report", "page.js")]
    return _template().render(
        title=title,
        kind=kind,
        subtitle=subtitle,
        description=description,
        findings=findings,
        warnings=warnings,
        sections=parts,
        css=_source("simulator.report", "page.css"),
        scripts=scripts if has_charts else [],
        version=__version__,
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(str(_source("simulator.report", "page.html")))


def _source(package: str, name: str) -> Markup:
    return Markup(files(package).joinpath(name).read_text(encoding="utf-8"))


def write_page(
    path: Path,
    title: str,
    findings: Sequence[str] = (),
    sections: Sequence[Section] = (),
    *,
    subtitle: str = "",
    warnings: Sequence[str] = (),
) -> None:
    page = render_page(title, findings, sections, subtitle=subtitle, warnings=warnings)
    write_whole(path, page)


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, list):
        return {"kind": "list", "lines": block}
    if isinstance(block, pd.DataFrame | Table):
        return _table(block if isinstance(block, Table) else Table(block))
    chart = block if isinstance(block, Chart | Views) else Chart(block)
    figures = chart.figures if isinstance(chart, Views) else {"": chart.figure}
    views = [_view(name, figure) for name, figure in figures.items()]
    alone = isinstance(chart, Views) and chart.name_alone and len(views) == 1
    caption = chart.caption + f": {views[0]['name']}" * alone
    return {"kind": "chart", "views": views, "caption": caption, "note": chart.note}


def _view(name: str, figure: go.Figure | Figure) -> dict[str, Any]:
    if isinstance(figure, dict):
        plain, house = figure, {"layout": LAYOUT}
    else:
        plain, house = json.loads(figure.to_json()), template().to_plotly_json()
    data = [{**trace, "name": label(trace["name"])} if "name" in trace else trace for trace in plain["data"]]
    layout = {**plain["layout"], "template": house}
    height = layout.pop("height", CHART_HEIGHT)
    return {"name": name, "figure": {**plain, "data": data, "layout": layout}, "height": height}


def _table(table: Table) -> dict[str, Any]:
    shown = table.frame.head(table.most_rows)
    figures = shown.shape[1] if table.figures_from is None else table.figures_from
    columns = [cell_texts(column, table.formats.get(str(name))) for name, column in shown.items()]
    return {
        "kind": "table",
        "caption": table.caption,
        "headings": [str(name) for name in shown.columns],
        "numeric": [dtype.kind in "iuf" or at >= figures for at, dtype in enumerate(shown.dtypes)],
        "rows": list(zip(*columns, strict=True)),
        "total_rows": len(table.frame),
        "marked": list(table.marked),
        "note": table.note,
    }


def cell_texts(column: pd.Series, form: str | Callable[[Any], str] | None = None) -> list[str]:
    """A column as a reader would want it: the same decimals all the way down, and a dash for no value."""
    write = _usual_form(column) if form is None else form.format if isinstance(form, str) else form
    return [BLANK if pd.isna(value) else write(value).replace("$-", "-$") for value in column]


def _usual_form(column: pd.Series) -> Callable[[Any], str]:
    if column.dtype.kind == "b":
        return lambda flag: "yes" if flag else "no"
    if column.dtype.kind == "M":
        whole_days = (column.dropna() == column.dropna().dt.normalize()).all()
        return ("{:%Y-%m-%d}" if whole_days else "{:%Y-%m-%d %H:%M}").format
    if column.dtype.kind in "iu":
        return ("{:,}" if (column.abs() >= 10_000).any() else "{}").format  # A year takes no comma.
    if column.dtype.kind != "f":
        return str
    sizes = np.abs(column.to_numpy(dtype=float, na_value=math.nan))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    places = 0 if largest >= 100_000 else 3 if 0 < largest < 10 else 2
    return f"{{:z,.{places}f}}".format
