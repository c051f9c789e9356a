"""How results show themselves in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path

import pandas as pd

MOST_ROWS = 30


def as_tables(title: str, lines: Iterable[str], tables: Mapping[str, pd.DataFrame]) -> str:
    """A heading, some sentences and some tables, with users' text kept as text."""
    parts = [f"<h3>{escape(title)}</h3>", *(f"<p>{escape(line)}</p>" for line in lines)]
    for name, table in tables.items():
        shown = table.to_html(index=False, max_rows=MOST_ROWS, na_rep="", float_format="{:,.2f}".format)
        parts += [f"<h4>{escape(name)}</h4>", shown]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # A $ is not mathematics.


def as_report(page: Path) -> str:
    """A whole report, in a frame that keeps its styles and scripts apart from the notebook's."""
    return (
        '<iframe title="Report" sandbox="allow-scripts allow-downloads" style="width:100%;height:700px;border:0" '
        f'srcdoc="{escape(page.read_text(encoding="utf-8"))}"></iframe>'
    )
