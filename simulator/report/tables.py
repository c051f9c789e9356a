"""A table as it is shown to a reader, and how its cells are written."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

BLANK = "\N{EN DASH}"
BRACKETS = "Brackets hold 95% confidence intervals, where there are enough samples to give one."
Form: TypeAlias = str | Callable[[Any], str]
"""How a cell is written, such as "${:,.0f}"."""
WHOLE, CENTS, TIME = "{:z,.0f}", "{:z,.2f}", "{:%Y-%m-%d %H:%M}"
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


def ranged(value: float, low: float = math.nan, high: float = math.nan, form: Form = WHOLE) -> Number:
    """An estimate with its interval in brackets, if that shows. A line may break before the brackets only."""
    write = form.format if isinstance(form, str) else form
    text = BLANK if pd.isna(value) else write(value)
    if pd.notna(low) and pd.notna(high) and write(low) != write(high):
        text += " " + f"({write(low)} to {write(high)})".replace(" ", "\N{NO-BREAK SPACE}")
    return Number(text, value, low, high)


@dataclass(frozen=True)
class ShownTable:
    """A DataFrame with a caption. The index is not shown."""

    frame: pd.DataFrame
    caption: str = ""
    form: Form | None = None  # How its numbers are written, if not as suits each column.
    most_rows: int = 200
    marked: Sequence[bool] = ()  # Rows to draw attention to.
    note: str = ""
    forms: Mapping[str, Form] = field(default_factory=dict)  # By heading, for the columns that differ.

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
        forms = {**dict.fromkeys(shown.select_dtypes("number"), self.form), **self.forms}
        columns = [cell_texts(column, forms.get(str(name))) for name, column in shown.items()]
        return list(zip(*columns, strict=True))

    @property
    def cut(self) -> str:
        """What to say if it has more rows than are shown."""
        rows = len(self.frame)
        return f"The first {self.most_rows} of {rows:,} rows." if rows > self.most_rows else ""


def cell_texts(column: pd.Series, form: Form | None = None) -> list[str]:
    """A column as a reader would want it: the same decimals all the way down, and a dash for no value."""
    write = _usual_form(column) if form is None else form.format if isinstance(form, str) else form
    return [BLANK if pd.isna(value) else write(value).replace("$-", "-$") for value in column]


def _usual_form(column: pd.Series) -> Callable[[Any], str]:
    if column.dtype.kind == "b":
        return lambda flag: "yes" if flag else "no"
    if column.dtype.kind == "M":
        whole_days = (column.dropna() == column.dropna().dt.normalize()).all()
        return ("{:%Y-%m-%d}" if whole_days else TIME).format
    if column.dtype.kind in "iu":
        return ("{:,}" if (column.abs() >= 10_000).any() else "{}").format  # A year takes no comma.
    if column.dtype.kind != "f":
        return str
    sizes = np.abs(column.to_numpy(dtype=float, na_value=math.nan))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    places = 0 if largest >= 100_000 else 3 if 0 < largest < 10 else 2
    return f"{{:z,.{places}f}}".format
