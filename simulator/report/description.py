"""What a result says, described once. The terminal, the page and the workbook each render it in their own way."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from simulator.report.tables import ShownTable

Figure: TypeAlias = dict[str, Any]
"""Plotly's `data` and `layout`, which skip its slow validation.

`compress` lists the axes that hold prices, `fixed` turns zoom off, and `widest` limits the width in pixels.
"""


@dataclass(frozen=True)
class Chart:
    """A figure with a caption, which is also what a screen reader is told."""

    figure: Figure
    caption: str = ""
    note: str = ""


@dataclass(frozen=True)
class Views:
    """Figures by name, of which the reader sees one at a time."""

    figures: Mapping[str, Figure]
    caption: str = ""
    note: str = ""
    name_alone: bool = False  # Whether the caption names a figure that has no others beside it.


Block: TypeAlias = str | ShownTable | Chart | Views
"""A paragraph, a table or a chart."""


@dataclass(frozen=True)
class Topic:
    """A section of a page."""

    heading: str
    blocks: Iterable[Block]
    folded: bool = False  # Closed until the reader opens it, or prints the page.


@dataclass(frozen=True)
class TableSheet:
    """A stored table in a workbook, with what it holds and what its columns mean."""

    name: str
    frame: pd.DataFrame
    about: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Headline:
    """All that the terminal shows, and what the page and the workbook open with. It reads no per-interval table."""

    title: str
    findings: Sequence[str]
    blocks: Sequence[str | ShownTable]
    warnings: Sequence[str]
    scope: str = ""  # The dates, and how many intervals, samples or variants.
    calibration: str = ""  # What the market was fitted to.
    hints: Sequence[str] = ()  # For the terminal alone, as they may name the user's folders.


@dataclass(frozen=True)
class Description:
    """`sections` and `sheets` can be generators: only the page draws charts, and only a workbook reads all tables."""

    headline: Headline
    sections: Iterable[Topic] = ()
    sheets: Iterable[TableSheet] = ()
    kind: str = ""
    about: str = ""  # The scenario's account of itself.
