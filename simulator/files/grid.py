"""Rows of text from a CSV file or a worksheet, and the header among them."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from simulator.arrays import Ints
from simulator.files import limits
from simulator.files.cells import folded, is_blank
from simulator.files.numbers import read_number
from simulator.files.text import refusal
from simulator.files.times import is_clock, read_time
from simulator.files.units import bare, is_unit

Row = tuple[int, list[str]]  # Its line in the file, and its cells.

DELIMITERS = ",;\t|"
SAMPLE_ROWS = limits.MOST_TITLE_ROWS + 100
_SEP_LINE = re.compile(rb'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


@dataclass(frozen=True)
class CellGrid:
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: Ints  # Each row's line in the file.
    header_line: int | None = None
    delimiter: str | None = None
    units: Sequence[str] = ()  # The row of units below the header, if there is one.
    left_out: Sequence[Row] = ()  # Titles, comments, repeated headers, totals and notes.
    workbook: bool = False

    def only(self, rows: Ints) -> CellGrid:
        """These rows, which are in order. Long runs of them are not copied."""
        firsts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
        if len(firsts) * len(self.columns) > 200_000 or len(firsts) > 10_000:
            return replace(
                self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows]
            )
        runs = list(zip(rows[firsts].tolist(), np.diff(firsts, append=len(rows)).tolist(), strict=True))
        columns = [
            pa.chunked_array([chunk for run in runs for chunk in column.slice(*run).chunks], column.type)
            for column in self.columns
        ]
        return replace(self, columns=columns, lines=self.lines[rows])


def periods_across(cells: Sequence[str]) -> list[int]:
    """The places of headings that number or time all the periods of a day, as in AEMO's traces."""
    numbered = [
        re.fullmatch(r"(?i)(?:p|period|hh|ti|h|he|hour)?[ _]?(\d{1,3})", cell.strip()) for cell in cells
    ]
    numbers = [int(found[1]) for found in numbered if found]
    if len(numbers) in (24, 48, 96, 288) and numbers[0] < 2 and (np.diff(numbers) == 1).all():
        return [at for at, found in enumerate(numbered) if found]
    clocks = [at for at, cell in enumerate(cells) if is_clock(cell.strip())]
    return clocks if len(clocks) in (24, 48, 96, 288) else []


def filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def is_value(cell: str) -> bool:
    """A number or a date, as opposed to a name."""
    if read_number(cell, ".") is not None or read_number(cell, ",") is not None:
        return True
    return read_time(cell) != (None, None)


def _is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith(("# ", "//"))


def _width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def names_among(cells: Sequence[str], names: Sequence[str]) -> int:
    """How many of these names a row has, with or without a unit."""
    return len(set(map(folded, names)) & {folded(form) for cell in cells for form in (cell, bare(cell))})


def find_header(rows: Sequence[Row], expect: Sequence[str], file: str) -> int:
    """The header's place among the first rows: below any titles, and above the values."""
    used = [at for at, (_, cells) in enumerate(rows) if filled(cells) and not _is_comment(cells)]
    if not used:
        raise refusal(file, "the file is empty.")
    usual = Counter(_width(rows[at][1]) for at in reversed(used)).most_common(1)[0][0]
    candidates = used[: limits.MOST_TITLE_ROWS]
    wide = [at for at in candidates if _width(rows[at][1]) >= usual and filled(rows[at][1]) * 2 >= usual]
    matches = {at: names_among(rows[at][1], expect) for at in candidates}
    best = max(candidates, key=lambda at: (matches[at], at in wide, filled(rows[at][1])))
    first_values = next((at for at in wide if _holds_values(rows[at][1])), None)
    if matches[best] and (best in wide or first_values is None or not any(at < first_values for at in wide)):
        return best
    above = [at for at in wide if first_values is not None and at < first_values]
    if above:
        named = [at for at in above if not _is_units(rows[at][1])] or above
        return max(named, key=lambda at: (filled(rows[at][1]), at))
    if first_values is None:
        return (wide or used)[0]
    if short := [at for at in used if at < first_values]:
        return short[-1]
    line = rows[first_values][0]
    raise refusal(file, "the table starts with values. Add a first row that names its columns.", line)


def _holds_values(cells: Sequence[str]) -> bool:
    """Most cells are numbers or dates; or some are, in a row that is not a title ("Date:", 1/5/2024)."""
    texts = [cell.strip() for cell in cells if cell.strip()][:30]
    if len(cells) > 24 and not is_value(texts[0]) and periods_across(cells):
        return False
    values = sum(is_value(text) and not re.fullmatch(r"20\d\d", text) for text in texts[1:])
    return is_value(texts[0]) or (values > 0 and not texts[0].endswith(":"))


def _is_units(cells: Sequence[str]) -> bool:
    words = (
        r"[(\[]?(?:-+|text|date|time|datetime|[dmyhs/:. -]{5,}|(?:interval |period )?(?:start|end)\w*)?[)\]]?"
    )
    zones = r"[(\[]?(?:a[ecw][sd]t|(?:utc|gmt)[-+\d:]*|australia/\w+|(?:nem|market|local) time)[)\]]?"
    rest = [text for cell in cells if not re.fullmatch(words, text := cell.strip().casefold())]
    stated = all(is_unit(text) or re.fullmatch(zones, text) for text in rest)
    return stated and (bool(rest) or any("--" in cell for cell in cells) or set(cells) == {"-"})


def from_rows(
    rows: Sequence[Row], expect: Sequence[str], file: str, delimiter: str | None = None
) -> CellGrid:
    """The slow way, which takes ragged rows, repeated headers and notes below the table."""
    at = find_header(rows[:SAMPLE_ROWS], expect, file)
    header_line, names = rows[at]
    _check_width(names, file)
    body, left_out = list[Row](), [row for row in rows[:at] if filled(row[1])]
    for row in rows[at + 1 :]:
        if any(row[1]):
            (left_out if row[1] == names or _is_comment(row[1]) else body).append(row)
    units = body.pop(0)[1] if body and _is_units(body[0][1]) else []
    width = len(names)
    for line, cells in body:
        if len(cells) > width and filled(cells[width:]):
            raise refusal(
                file,
                f"this row has {_width(cells)} cells, and the header on line {header_line} has {width}. "
                f'Put quotes round any value that holds "{delimiter}".',
                line,
            )
    padded = (cells[:width] + [""] * (width - len(cells)) for _, cells in body)
    columns = list(zip(*padded, strict=True)) or [()] * width
    lines = np.array([line for line, _ in body], dtype=np.int64)
    arrays = [pa.chunked_array([cells], pa.string()) for cells in columns]
    return CellGrid(names, arrays, lines, header_line, delimiter, units, left_out)


def _check_width(names: Sequence[str], file: str) -> None:
    if len(names) > limits.MOST_COLUMNS:
        raise refusal(file, f"the table has more than the limit of {limits.MOST_COLUMNS:,} columns.")


def from_text(data: bytes, expect: Sequence[str], file: str) -> CellGrid:
    """Delimited text, in UTF-8 with plain newlines."""
    if data[:200].lstrip().lower().startswith((b"<!doctype", b"<html", b"<?xml")):
        raise refusal(file, "this is a web page, not a table. Download the data again.")
    declared = _SEP_LINE.match(data)
    if declared:
        data = data[declared.end() - 1 :]
    lines = [line.decode() for line in islice(io.BytesIO(data), SAMPLE_ROWS)]
    if any(len(line) > limits.MOST_LINE_BYTES for line in lines):
        raise refusal(
            file, f"a line is longer than the limit of {limits.size_in_words(limits.MOST_LINE_BYTES)}."
        )
    delimiter = declared[1].decode("latin-1") if declared else _delimiter(lines)
    sample = _rows(lines, delimiter, file, strict=False)
    at = find_header(sample, expect, file)
    clean = not any(_is_units(cells) or _is_comment(cells) for _, cells in sample[at + 1 : at + 3])
    quick = _quickly(data, sample[at], delimiter, file) if clean else None
    if quick:
        return replace(quick, left_out=[row for row in sample[:at] if filled(row[1])])
    rows = _rows(io.StringIO(data.decode()), delimiter, file)
    if not data.endswith(b"\n") and _stops_early(rows[at:]):
        raise refusal(file, "the file is cut short: it stops within a row. Fetch it again.", rows[-1][0])
    return from_rows(rows, expect, file, delimiter)


def _stops_early(rows: list[Row]) -> bool:
    """The last row, and it alone, lacks cells. A note below the table has no values to lose."""
    last = rows[-1][1]
    shortest = min((len(cells) for _, cells in rows[:-1] if filled(cells)), default=0)
    return len(last) < shortest and any(cell[:1].isdigit() for cell in last)


def _rows(lines: Iterable[str], delimiter: str, file: str, strict: bool = True) -> list[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if strict and reader.line_num - line > 20:
                raise csv.Error
            rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error:
        raise refusal(file, "a quotation mark is never closed, or a cell is far too long.", line) from None
    return rows


def _delimiter(lines: list[str]) -> str:
    """The mark that splits a row of names and most rows below it into the same number of cells."""

    def score(delimiter: str) -> tuple[bool, float, bool]:
        try:
            rows = [cells for cells in csv.reader(lines, delimiter=delimiter) if filled(cells)]
        except csv.Error:
            return False, 0, False
        width, count = Counter(len(cells) for cells in reversed(rows)).most_common(1)[0] if rows else (0, 0)
        first = next((at for at, cells in enumerate(rows) if len(cells) == width), 0)
        headed = any(
            len(cells) > 1 and not any(is_value(cell) for cell in cells[:2] if not is_blank(cell))
            for cells in rows[: first + 1]
        )
        return width > 1 and headed, count if width > 1 else 0, delimiter != ","

    present = [mark for mark in DELIMITERS if any(mark in line for line in lines)]
    best = max(present, key=score, default=",")
    if best == "," and present and not score(",")[0] and all(map(is_value, _tail(lines))):
        return "\t"  # One column, whose commas belong to its numbers.
    return best


def _tail(lines: list[str]) -> list[str]:
    return [line.strip() for line in lines[1:] if line.strip()][-20:]


def _quickly(data: bytes, header: Row, delimiter: str, file: str) -> CellGrid | None:
    """Arrow's parser, for a file with one full row to a line."""
    header_line, names = header
    _check_width(names, file)
    start = 0
    for _ in range(header_line):
        previous, start = start, data.find(b"\n", start) + 1
    if not start or data.find(b"\n" + data[previous:start], start - 1) >= 0:
        return None
    keys = [str(at) for at in range(len(names))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            arrow_csv.ReadOptions(column_names=keys, block_size=16 * limits.MB),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != data.count(b"\n", start) + (not data.endswith(b"\n")):
        return None
    return CellGrid(names, table.columns, np.arange(table.num_rows) + header_line + 1, header_line, delimiter)
