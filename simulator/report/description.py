"""What a result says, described once. The terminal, the page and the workbook each render it in their own way."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    import plotly.graph_objects as go

BLANK = "\N{EN DASH}"
BRACKETS = "Brackets hold 95% confidence intervals, where there are enough samples to give one."
HEADLINE_ROWS = 12
"""Where a headline table that could be long is cut."""


@dataclass(frozen=True)
class Number:
    """A cell that is written in a way of its own, as one with a 95% interval is. A workbook takes its numbers."""

    text: str
    value: float
    low: float = math.nan
    high: float = math.nan

    def __str__(self) -> str:
        return self.text


def ranged(
    value: float, low: float, high: float, write: Callable[[float], str] = "{:z,.0f}".format
) -> Number:
    """An estimate with its interval in brackets, if that shows. A line may break before the brackets only."""
    text = BLANK if pd.isna(value) else write(value)
    if pd.notna(low) and pd.notna(high) and write(low) != write(high):
        text += " " + f"({write(low)} to {write(high)})".replace(" ", "\N{NO-BREAK SPACE}")
    return Number(text, value, low, high)


@dataclass(frozen=True)
class ShownTable:
    """A DataFrame with a caption. The index is not shown."""

    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str | Callable[[Any], str]] = field(default_factory=dict)  # Such as "${:,.0f}".
    most_rows: int = 200
    marked: Sequence[bool] = ()  # Rows to draw attention to.
    note: str = ""

    @property
    def headings(self) -> list[str]:
        return [str(name) for name in self.frame.columns]

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers."""
        return [
            column.dtype.kind in "iuf"
            or any(isinstance(cell, Number) for cell in column.head(self.most_rows))
            for _, column in self.frame.items()
        ]

    def texts(self) -> list[tuple[str, ...]]:
        """The rows that are shown, written out."""
        shown = self.frame.head(self.most_rows)
        columns = [cell_texts(column, self.formats.get(str(name))) for name, column in shown.items()]
        return list(zip(*columns, strict=True))

    @property
    def cut(self) -> str:
        """What to say if it has more rows than are shown."""
        rows = len(self.frame)
        return f"The first {self.most_rows} of {rows:,} rows." if rows > self.most_rows else ""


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


Block: TypeAlias = str | ShownTable | Chart | Views
"""A paragraph, a table or a chart."""


@dataclass(frozen=True)
class Topic:
    """A section of a page."""

    heading: str
    blocks: Sequence[Block]
    folded: bool = False  # Closed until the reader opens it, or prints the page.


@dataclass(frozen=True)
class Worksheet:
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
    hints: Sequence[
        str
    ] = ()  # For the terminal alone: they may name the user's folders, which a page never does.


@dataclass(frozen=True)
class Description:
    """`sections` and `sheets` can be generators: only the page draws charts, and only a workbook reads all tables."""

    headline: Headline
    sections: Iterable[Topic] = ()
    sheets: Iterable[Worksheet] = ()
    kind: str = ""
    about: str = ""  # The scenario's account of itself.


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
