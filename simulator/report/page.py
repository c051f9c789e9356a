"""A description as a self-contained HTML page, which needs no network."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from simulator.report.description import Block, Description, Figure, Topic, Views
from simulator.report.style import LAYOUT, label
from simulator.report.tables import ShownTable
from simulator.results.disk import write_whole
from simulator.version import __version__

CHART_HEIGHT, MOST_ROWS = 380, 400


def write(path: Path, description: Description) -> None:
    write_whole(path, render(description))


def render(description: Description) -> str:
    """The page's HTML. Every string is shown as text, never read as markup."""
    leading = description.headline.blocks
    cut = [block for block in leading if isinstance(block, ShownTable) and block.cut]
    in_full = Topic("All their rows", [replace(table, most_rows=MOST_ROWS) for table in cut], folded=True)
    sections = [Topic("In brief", leading), in_full, *description.sections]
    parts = [(section, blocks) for section in sections if (blocks := list(map(_block, section.blocks)))]
    has_charts = any(block["kind"] == "chart" for _, blocks in parts for block in blocks)
    scripts = [_source("plotly", "package_data/plotly.min.js"), _source("simulator.report", "page.js")]
    return _template().render(
        headline=description.headline,
        kind=description.kind,
        about=description.about,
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


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, ShownTable):
        return {"kind": "table", "table": block, "numeric": block.numeric, "rows": block.texts()}
    figures = block.figures if isinstance(block, Views) else {"": block.figure}
    views, caption = [_view(name, figure) for name, figure in figures.items()], block.caption
    if isinstance(block, Views) and block.name_alone and len(views) == 1:
        caption += f": {views[0]['name']}"
    return {"kind": "chart", "views": views, "caption": caption, "note": block.note}


def _view(name: str, figure: Figure) -> dict[str, Any]:
    data = [{**trace, "name": label(trace["name"])} if "name" in trace else trace for trace in figure["data"]]
    layout = {**figure["layout"], "template": {"layout": LAYOUT}}
    height = layout.pop("height", CHART_HEIGHT)
    return {"name": name, "figure": {**figure, "data": data, "layout": layout}, "height": height}
