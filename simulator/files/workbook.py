"""The cells of an .xlsx workbook, as text.

The XML is streamed, and only rows and columns that hold something are kept. Workbook libraries either lay out
the whole rectangle up to a stray cell, or cannot tell a blank from a formula that was never worked out.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from simulator.files import limits
from simulator.files.archives import Member
from simulator.files.cells import UNSTORED
from simulator.files.sheet import Worksheet
from simulator.files.text import refusal

Attributes = dict[str, str]

_BATCH_CELLS = 100_000
_OBJECT_BYTES = 80  # What Python spends on a short text, beside its characters.
_CHUNK_BYTES = 1_000  # And what Arrow spends on a piece of a column.
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, LookupError, ValueError,
           ArithmeticError, RuntimeError)  # fmt: skip


def read_sheets(member: Member) -> dict[str, Worksheet]:
    """Every worksheet that holds anything. A formula gives the value that Excel stored for it."""
    try:
        with zipfile.ZipFile(member.stream) as archive:
            return _Workbook(archive, member.name).sheets()
    except _DAMAGE:
        raise refusal(
            member.name, "the workbook is damaged or is not .xlsx. Save it again as .xlsx or CSV."
        ) from None


@dataclass
class _Workbook:
    archive: zipfile.ZipFile
    file: str
    strings: list[str] = field(default_factory=list)
    styles: dict[str, Callable[[str], str]] = field(default_factory=dict)  # Those that change a number.
    epoch: datetime = datetime(1899, 12, 30)
    never_calculated: bool = False  # Such a workbook has 0 for the value of every formula.
    cells: int = 0
    held_bytes: int = 0

    def sheets(self) -> dict[str, Worksheet]:
        links = self.elements("xl/_rels/workbook.xml.rels", "Relationship")
        parts = {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:],
            )
            for _, link in links
        }
        outline = self.elements("xl/workbook.xml", "sheet", "workbookPr", "calcPr")
        if any(element.get("date1904") in ("1", "true") for _, element in outline):
            self.epoch = datetime(1904, 1, 1)
        self.never_calculated = any(element.get("fullCalcOnLoad") in ("1", "true") for _, element in outline)
        for kind, part in parts.values():
            if kind == "sharedStrings":
                _Cells(self).read(part)
            elif kind == "styles":
                self.read_styles(part)
        found = {}
        for entry in (entry for tag, entry in outline if tag == "sheet"):
            kind, part = parts.get(next((entry[key] for key in entry if key.endswith(":id")), ""), ("", ""))
            if kind == "worksheet" and len((sheet := _Cells(self).read(part)).lines):
                sheet.hidden = entry.get("state", "visible") != "visible"
                found[entry["name"]] = sheet
        return found

    def read_styles(self, part: str) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format

        found = self.elements(part, "numFmt", "cellXfs", "xf")
        formats = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        formats |= {row["numFmtId"]: row.get("formatCode", "") for tag, row in found[::-1] if tag == "numFmt"}
        tags = [tag for tag, _ in found]
        if "cellXfs" not in tags:
            return
        for at, (_, style) in enumerate(found[tags.index("cellXfs") + 1 :]):
            code = formats.get(style.get("numFmtId", "0"), "")
            if is_date_format(code):
                self.styles[str(at)] = _clock if is_timedelta_format(code) else self.date
            elif "%" in re.sub(r'"[^"]*"|\\.', "", code):
                self.styles[str(at)] = lambda value: f"{Decimal(value).scaleb(2):f}%"

    def date(self, value: str) -> str:
        days = float(value)
        if not 0 <= days < 2_900_000:
            return value
        return _clock(value) if days <= 1 else str(self.epoch + timedelta(seconds=round(days * 86_400)))

    def elements(self, part: str, *tags: str) -> list[tuple[str, Attributes]]:
        found = []

        def start(tag: str, attributes: Attributes) -> None:
            if (tag := tag.rpartition(":")[2]) in tags:
                self.spend(sum(2 * _OBJECT_BYTES + len(value) for value in (tag, *attributes.values())))
                found.append((tag, attributes))

        self.parse(part, start)
        return found

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        def no_entities(*_: object) -> None:
            raise ValueError

        parser, fed, unclosed = expat.ParserCreate(), 0, 0
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, no_entities
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        with self.archive.open(part) as stream:
            while data := stream.read(limits.MB):
                parser.Parse(data)
                fed += len(data)
                unclosed += data.count(b"<") - 2 * data.count(b"</") - data.count(b"/>")
                if fed - parser.CurrentByteIndex > limits.MOST_LINE_BYTES or unclosed > limits.MB:
                    raise ValueError  # The parser would hold all of an endless tag, or of endless nesting.
        parser.Parse(b"", True)

    def spend(self, size_bytes: int, cells: int = 0) -> None:
        self.held_bytes += size_bytes
        self.cells += cells
        if self.cells > limits.MOST_WORKBOOK_CELLS:
            most = f"{limits.MOST_WORKBOOK_CELLS:,} cells"
        elif self.held_bytes > limits.MOST_WORKBOOK_BYTES:
            most = f"{limits.size_in_words(limits.MOST_WORKBOOK_BYTES)} of text"
        else:
            return
        raise refusal(self.file, f"the workbook has more than the limit of {most}. Use CSV.")


def _clock(value: str) -> str:
    hours, seconds = divmod(round(float(value) * 86_400), 3600)
    return f"{hours:02}:{seconds // 60:02}:{seconds % 60:02}"


@lru_cache(maxsize=20_000)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters[::-1]))


class _Cells:
    """Reads a worksheet, or the list of texts that worksheets share."""

    def __init__(self, book: _Workbook) -> None:
        self.book = book
        self.lines, self.merges = array("q"), array("q")
        self.columns: dict[int, list[pa.Array]] = {}
        self.batch: list[dict[int, str]] = []
        self.row: dict[int, str] = {}
        self.cell: Attributes = {}
        self.value = ""
        self.line = self.column = self.batch_cells = self.batch_bytes = 0
        self.in_value = self.in_phonetics = self.has_formula = False

    def read(self, part: str) -> Worksheet:
        self.book.parse(part, self.start, self.end, self.text)
        self.flush()
        columns = {at: pa.chunked_array(self.columns[at], pa.string()) for at in sorted(self.columns)}
        if any(column.nbytes > limits.MOST_SHEET_COLUMN_BYTES for column in columns.values()):
            most = limits.size_in_words(limits.MOST_SHEET_COLUMN_BYTES)
            raise refusal(self.book.file, f"a column has more than the limit of {most} of text. Use CSV.")
        merges = np.array(self.merges, np.int64).reshape(-1, 4)
        return Worksheet(np.array(self.lines, np.int64), columns, merges)

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            self.cell, self.value, self.has_formula = attributes, "", False
        elif tag == "v" or tag == "t":
            self.in_value = not self.in_phonetics
        elif tag == "row":
            self.line, self.column = int(attributes.get("r", self.line + 1)), 0
        elif tag == "f":
            self.has_formula = True
        elif tag == "rPh":
            self.in_phonetics = True
        elif tag == "mergeCell" and len(corners := re.findall(r"([A-Z]+)\$?(\d+)", attributes["ref"])) == 2:
            self.book.spend(_OBJECT_BYTES)
            self.merges.extend(n for letters, line in corners for n in (int(line), _column_number(letters)))

    def text(self, text: str) -> None:
        if self.in_value:
            self.value += text
            if len(self.value) > limits.MOST_LINE_BYTES:
                raise ValueError

    def end(self, tag: str) -> None:
        self.in_value = False
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            place = self.cell.get("r")
            self.column = _column_number(place.rstrip("0123456789")) if place else self.column + 1
            if text := self.shown():
                self.row[self.column] = text
                self.batch_bytes += len(text) if text.isascii() else 4 * len(text)
                if self.batch_bytes > 50 * limits.MB or self.column > limits.MOST_COLUMNS:
                    raise ValueError
        elif tag == "row" and self.row:
            self.lines.append(self.line)
            self.batch.append(self.row)
            self.batch_cells += len(self.row)
            self.row = {}
            if self.batch_cells >= _BATCH_CELLS or self.batch_bytes > 10 * limits.MB:
                self.flush()
        elif tag == "si":
            self.book.spend(_OBJECT_BYTES + len(self.value) * (1 if self.value.isascii() else 4))
            self.book.strings.append(_unescaped(self.value))
            self.value = ""
        elif tag == "rPh":
            self.in_phonetics = False

    def shown(self) -> str:
        kind, value = self.cell.get("t", "n"), self.value
        unworked = not value or (value == "0" and self.book.never_calculated)
        if self.has_formula and kind != "str" and unworked:
            return UNSTORED
        if not value:
            return ""
        if kind == "n":
            style = self.book.styles.get(self.cell.get("s", "0"))
            return style(value) if style else repr(float(value)) if len(value) > 16 else value
        if kind == "s":
            return self.book.strings[int(value)]
        return str(value == "1") if kind == "b" else _unescaped(value)

    def flush(self) -> None:
        """Move the latest rows into columns, which take a fraction of the memory."""
        if len(self.lines) > limits.MOST_SHEET_ROWS:
            raise refusal(
                self.book.file, f"a sheet has more than the limit of {limits.MOST_SHEET_ROWS:,} rows."
            )
        used = set().union(*self.batch)
        earlier, new = len(self.lines) - len(self.batch), used - self.columns.keys()
        cells = earlier * len(new) + len(self.batch) * (len(self.columns) + len(new))
        self.book.spend(self.batch_bytes + _CHUNK_BYTES * len(used), cells)
        before, blanks = (pa.repeat("", rows) for rows in (earlier if new else 0, len(self.batch)))
        self.columns |= {at: [before] for at in new}
        for at, chunks in self.columns.items():
            chunks.append(_packed([row.get(at, "") for row in self.batch]) if at in used else blanks)
        self.batch, self.batch_cells, self.batch_bytes = [], 0, 0


def _packed(texts: list[str]) -> pa.Array:
    """In a buffer of just the right size. Arrow's own grow as they fill, and would double the memory."""
    return pa.concat_arrays([pa.array(texts, pa.string())], memory_pool=pa.system_memory_pool())


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as _x000D_."""
    return re.sub(r"_x(00[01][0-9A-F]|005F)_", lambda code: chr(int(code[1], 16)), text).strip()
