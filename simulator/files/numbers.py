"""Numbers as spreadsheets write them: 1,234.5 or 1.234,5, $300, (12), 5%."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Floats
from simulator.files.cells import CellError, as_text, distinct, is_blank, plain, quoted, unwrapped

_CURRENCY = re.compile(r"(?:AUD?|A)?\$|AUD")
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013", "-") | dict.fromkeys("\xa0\u202f\u2009'\u2019", " "))
_SHAPES = {
    mark: re.compile(
        rf"(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


def read_number(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is its decimal mark, or None."""
    text = _CURRENCY.sub("", unwrapped(cell).translate(_SIGNS), count=1).strip()
    if text == "-" and "$" in cell:  # Zero, in Excel's accounting format.
        return 0.0
    divisor = 1.0
    if text.startswith("(") and text.endswith(")"):
        text, divisor = text[1:-1], -1.0
    elif text.startswith(("-", "+")):
        text, divisor = text[1:], -1.0 if text[0] == "-" else 1.0
    elif text.endswith("-"):
        text, divisor = text[:-1], -1.0
    if text.endswith("%"):
        text, divisor = text[:-1], divisor * 100
    if not _SHAPES[mark].fullmatch(text := text.strip()):
        return None
    value = float(text.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")) / divisor
    return value if math.isfinite(value) else None


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            with_point, with_comma = read_number(cell, "."), read_number(cell, ",")
            if (with_point is None) != (with_comma is None):
                return "." if with_comma is None else ","
    return None


def parse_numbers(column: pa.Array | pa.ChunkedArray, table_mark: Callable[[], str | None]) -> Floats:
    """A column's values, NaN where blank. `table_mark` settles a column such as 1,234 that cannot itself."""
    column = plain(column)
    if pa.types.is_float32(column.type):
        values = _as_written(column)
    elif pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        values = np.array(column.cast(pa.float64(), safe=False))
    else:
        values = _from_text(column, table_mark)
    if np.isinf(values).any():
        raise CellError([(int(np.isinf(values).argmax()), "the value is infinite. Give a number.")])
    return values


def _as_written(column: pa.ChunkedArray) -> Floats:
    """Single precision by its shortest decimal, so that a stored 0.46 is 0.46 and not 0.46000001."""
    widened = np.array(column.cast(pa.float64()))
    if not ((np.rint(widened) != widened) & ~np.isnan(widened)).any() and not (np.abs(widened) > 2**24).any():
        return widened
    coded = pc.dictionary_encode(column.combine_chunks())
    return np.array(coded.dictionary.cast(pa.string()).cast(pa.float64()).take(coded.indices))


def _from_text(column: pa.ChunkedArray, table_mark: Callable[[], str | None]) -> Floats:
    if pa.types.is_boolean(column.type):
        return np.array(column.cast(pa.float64()))
    text = column if pa.types.is_string(column.type) else as_text(column)
    if pc.any(empty := pc.equal(pc.binary_length(text), 0)).as_py():
        text = pc.if_else(empty, pa.scalar(None, pa.string()), text)
    mark = table_mark()
    try:
        if mark == ".":
            return np.array(text.cast(pa.float64()))
        if mark == "," and not pc.any(pc.match_substring(text, ".")).as_py():
            return np.array(pc.replace_substring(text, ",", ".").cast(pa.float64()))
    except pa.ArrowInvalid:
        pass
    cells, places = distinct(column)
    if mark != "." or not any("." in cell for cell in cells):
        mark = shown_mark(cells) or mark
    values = np.full(len(cells), np.nan)
    faults: list[tuple[int, str]] = []
    for place, cell in enumerate(cells):
        value = read_number(cell, mark or ".")
        if value is not None and (mark or value == read_number(cell, ",")):
            values[place] = value
        elif not is_blank(unwrapped(cell)) and len(faults) < CellError.MOST:
            faults.append((int(np.argmax(places == place)), _why_not(cell, mark)))
    if faults:
        raise CellError(faults)
    return values[places]


def _why_not(cell: str, mark: str | None) -> str:
    with_point, with_comma = read_number(cell, "."), read_number(cell, ",")
    if with_point is None and with_comma is None:
        if cell.startswith("##"):
            return f"{quoted(cell)} is not a number. Widen the column in the spreadsheet and save it again."
        if cell.startswith("="):
            return f"{quoted(cell)} is a formula with no stored value. Open it in Excel and save it again."
        return f"{quoted(cell)} is not a number."
    if mark is None:
        return (
            f"{quoted(cell)} could be {with_point:g} or {with_comma:g}, and nothing in the file shows its "
            "decimal mark. Save it with commas between columns and no thousands separators."
        )
    return f'{quoted(cell)} does not use the decimal mark "{mark}" as other rows do. Use one throughout.'
