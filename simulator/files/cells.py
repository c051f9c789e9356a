"""What the readers of numbers and times share: a column as text, and a fault in one of its cells."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Ints

UNSTORED = "=(a formula with no stored value)"
_NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null", "none", "nat", "\\n")


class CellError(Exception):
    """Cells that cannot be read, as (row, message). The caller knows the file, the lines and the column."""

    MOST = 5

    def __init__(self, faults: list[tuple[int, str]]) -> None:
        super().__init__(faults)
        self.faults = sorted(faults)[: self.MOST]


def folded(name: str) -> str:
    """A column's name without its letter case, spaces or underscores."""
    return re.sub(r"[\s_\u200b\ufeff]+", "", name).casefold()


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def plain(column: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """Categories as their values."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])


def as_text(column: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """Trimmed text, with an empty string for a missing value."""
    try:
        return pc.utf8_trim_whitespace(plain(column).cast(pa.string()).fill_null(""))
    except pa.ArrowException:
        raise CellError([(0, f"the column holds {column.type} values, which cannot be read.")]) from None


def distinct(column: pa.ChunkedArray) -> tuple[list[str], Ints]:
    """A column's different texts, in order of first appearance, and each row's place among them."""
    text = as_text(column)
    values = pc.unique(text)
    return values.to_pylist(), pc.index_in(text, values).to_numpy().astype(np.int64)


def unwrapped(cell: str) -> str:
    """A cell without the marks that force a spreadsheet to keep it as text: ="12" and '12."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return cell.strip("'\"\u200b\u200e\ufeff ")


def is_blank(cell: str) -> bool:
    return cell.casefold() in _NO_VALUE


def quoted(cell: str) -> str:
    return f'"{cell}"' if len(cell) <= 60 else f'"{cell[:57]}..."'
