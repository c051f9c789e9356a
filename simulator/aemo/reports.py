"""AEMO's report format, streamed: C rows are comments, an I row heads a table, and D rows are its data."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from simulator.aemo.catalogue import find_columns, tables_of_report
from simulator.aemo.chunks import Chunk, RawRows, Request, make_chunk
from simulator.arrays import Ints
from simulator.files.archives import Member
from simulator.files.limits import MB, MOST_LINE_BYTES, size_in_words
from simulator.files.text import plain_newlines, refusal, wide_encoding

_BLOCK_BYTES = 8 * MB
_MOST_WAITING_BYTES = 16 * MB
_FIRST_ROW = re.compile(
    rb'^ *"?(?:C"? *([,;\t|])(?=[^\n]*\n[\s,;"]*[CI]\b)|I"? *([,;\t|]).*\2 *"?\d+"? *\2)', re.M
)
_NOT_DATA = re.compile(rb'\n(?!"?D"?[,;\t|])')
_KIND = re.compile(rb'[ "\xef\xbb\xbf]*([CID])"? *[,;\t|\n]')
_AGAIN = "Download it again."


def first_text(member: Member) -> bytes:
    """The start of a text file, near enough to UTF-8 to be recognised."""
    head = member.head[:16_384]
    if encoding := wide_encoding(head):
        head = head.decode(encoding, errors="ignore").encode()
    return plain_newlines(head.removeprefix(codecs.BOM_UTF8))


def report_delimiter(text: bytes) -> str | None:
    """The mark between a report's cells, or None if this is not a report."""
    found = _FIRST_ROW.search(text)
    if not found or text.count(b"\n", 0, found.start()) > 10:
        return "," if re.match(rb'"?C"?,"?\w+\.WORLD', text) else None
    return (found[1] or found[2]).decode()


@dataclass
class _Section:
    """The rows that wait to be parsed under one header, which thousands of small files may share."""

    key: tuple[str, ...]  # The type, subtype and version that its D rows repeat.
    header: list[str]
    delimiter: str
    tables: list[str]  # The wanted tables that it feeds.
    pieces: list[tuple[str, int, bytes, int]] = field(default_factory=list)  # File, line, text, rows.


class ReportReader:
    """Reads report after report, and parses their rows in batches. Call `flush` after the last."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._sections: dict[bytes, _Section] = {}
        self._keys: dict[bytes, tuple[str, ...]] = {}
        self._waiting_bytes = 0

    def read(self, member: Member, delimiter: str) -> Iterator[Chunk]:
        headed: dict[tuple[str, ...], _Section] = {}
        line, last = 1, b""
        for block, final in _blocks(member):
            last = block.rstrip(b'\n\x1a \t,;|"').rpartition(b"\n")[2] or last
            if final and b"END OF REPORT" not in last.upper():
                self._unfinished(member.name, line, block, headed, delimiter)
            for text in _runs(block if block.endswith(b"\n") else block + b"\n"):
                rows = text.count(b"\n")
                self._take(text, rows, member.name, line, headed, delimiter)
                line += rows
            if self._waiting_bytes > _MOST_WAITING_BYTES:
                yield from self.flush()

    def flush(self) -> Iterator[Chunk]:
        self._waiting_bytes = 0
        for section in self._sections.values():
            if section.pieces:
                yield from _parse(section, self._request)
                section.pieces.clear()

    def _unfinished(
        self, file: str, line: int, block: bytes, headed: dict[tuple[str, ...], _Section], delimiter: str
    ) -> None:
        """With no closing row, a report that ends on a whole row may have been cut on purpose."""
        above, _, last = block.rpartition(b"\n")
        start = max(above.rfind(b"\nI"), above.rfind(b'\n"I'), 0 if above.startswith((b"I", b'"I')) else -1)
        if start >= 0:
            width = len(_cells(above[start:].lstrip().partition(b"\n")[0], delimiter))
        else:
            width = len(list(headed.values())[-1].header) if headed else 0
        if last.strip() and (len(_cells(last, delimiter)) < width or last.count(b'"') % 2 or not width):
            message = f"the report is cut short: it stops within a row, with no END OF REPORT. {_AGAIN}"
            raise refusal(file, message, line + block.count(b"\n"))
        self._request.findings.unfinished.append(file)

    def _take(
        self, text: bytes, rows: int, file: str, line: int, headed: dict[tuple[str, ...], _Section], mark: str
    ) -> None:
        """File away one row of any kind, or a run of D rows."""
        kind = found_kind[1] if (found_kind := _KIND.match(text)) else b""
        if kind == b"I":
            section = self._section(text, mark)
            headed[section.key] = headed[section.key[:2]] = section
        elif kind == b"D":
            lead = mark.encode().join(text[:200].partition(b"\n")[0].split(mark.encode())[:4]) + mark.encode()
            if rows > 1 and text.count(b"\n" + lead) != rows - 1 and len(parts := _split_rows(text)) > 1:
                for part in parts:
                    self._take(part, part.count(b"\n"), file, line, headed, mark)
                    line += part.count(b"\n")
                return
            key = self._key(lead, mark)
            if not (found := headed.get(key) or headed.get(key[:2])):
                raise refusal(file, f"this D row has no I row above it to name its columns. {_AGAIN}", line)
            if found.tables:
                found.pieces.append((file, line, text, rows))
                self._waiting_bytes += len(text) + 200
        elif kind != b"C" and headed and text.strip(b'\n\x1a \t,;|"'):
            raise refusal(file, f"the row does not start with C, I or D, as a report's must. {_AGAIN}", line)

    def _key(self, lead: bytes, delimiter: str) -> tuple[str, ...]:
        if lead not in self._keys:
            cells = [cell.upper() for cell in [*_cells(lead, delimiter), "", "", ""][1:4]]
            self._keys[lead] = tuple("" if cell.startswith("UNNAMED") else cell for cell in cells)
        return self._keys[lead]

    def _section(self, row: bytes, delimiter: str) -> _Section:
        if row not in self._sections:
            key = self._key(row, delimiter)
            tables = self._request.among(tables_of_report(*key[:2]))
            self._sections[row] = _Section(key, _cells(row, delimiter), delimiter, tables)
        return self._sections[row]


def _cells(row: bytes, delimiter: str) -> list[str]:
    return [cell.strip(' "\n') for cell in row.decode(errors="replace").split(delimiter)]


def _blocks(member: Member) -> Iterator[tuple[bytes, bool]]:
    """The file in UTF-8, in blocks that end between rows, each with whether it is the last."""
    encoding = wide_encoding(member.head)
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
    data, rest = member.head.removeprefix(codecs.BOM_UTF8), b""
    while True:
        more = member.read(_BLOCK_BYTES)
        text = rest + (decoder.decode(data, final=not more).encode() if decoder else data)
        if not more:
            yield plain_newlines(text), True
            return
        cut = max(text.rfind(start) for start in (b"\nD", b'\n"D', b"\nI", b"\nC"))
        cut = (cut if cut >= 0 else max(text.rfind(b"\n"), text.rfind(b"\r", 0, -2))) + 1
        if len(text) - cut > MOST_LINE_BYTES:
            raise refusal(
                member.name, f"a line is longer than the limit of {size_in_words(MOST_LINE_BYTES)}."
            )
        if cut:
            yield plain_newlines(text[:cut]), False
        data, rest = more, text[cut:]


def _runs(block: bytes) -> Iterator[bytes]:
    """Each unbroken run of D rows, and each other row by itself."""
    text, start = b"\n" + block, 1
    for found in _NOT_DATA.finditer(text):
        at = found.end()
        if at < start or (at < len(text) and _within_quotes(text, start, at)):
            continue
        if at > start:
            yield text[start:at]
        start = text.find(b"\n", at) + 1
        if start:
            yield text[at:start]


def _within_quotes(text: bytes, start: int, at: int) -> bool:
    """Whether this line carries on a quoted cell of the D row above, as a rebid's reason may."""
    if at == start or text[at : at + 2] in (b"I,", b"C,"):
        return False
    row = max(text.rfind(b"\nD", start - 1, at), text.rfind(b'\n"D', start - 1, at))
    return text.count(b'"', row, at) % 2 == 1


def _split_rows(text: bytes) -> list[bytes]:
    return [row + b"\n" for row in re.split(rb'\n(?="?D"?[,;\t|])', text[:-1])]


def _parse(section: _Section, request: Request) -> Iterator[Chunk]:
    places = {
        table: {name: at + 4 for name, at in find_columns(names, section.header[4:]).items()}
        for table in section.tables
        for names in [(*request.wanted[table], *request.keep)]
    }
    needed = sorted({0}.union(*(found.values() for found in places.values())))
    columns, lines, pieces = _quickly(section, needed) or _slowly(section, needed)
    files = [piece[0] for piece in section.pieces]
    mark = "," if section.delimiter != "," and re.search(rb"\d,\d", section.pieces[0][2]) else "."
    for table, found in places.items():
        raw = RawRows({name: columns[at] for name, at in found.items()}, lines, files, pieces, lambda: mark)
        yield make_chunk(table, raw, request)


_Parsed = tuple[dict[int, pa.ChunkedArray], Ints, Ints]  # Columns by place; each row's line and piece.


def _quickly(section: _Section, needed: list[int]) -> _Parsed | None:
    keys = [str(at) for at in needed]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(b"".join(piece[2] for piece in section.pieces)),
            arrow_csv.ReadOptions(column_names=[str(at) for at in range(len(section.header))]),
            arrow_csv.ParseOptions(delimiter=section.delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string()), include_columns=keys),
        )
    except pa.ArrowInvalid:
        return None
    firsts, counts = np.array([(piece[1], piece[3]) for piece in section.pieces]).T
    if table.num_rows != counts.sum():
        return None
    lines = np.arange(table.num_rows) + np.repeat(firsts - (counts.cumsum() - counts), counts)
    return dict(zip(needed, table.columns, strict=True)), lines, np.repeat(np.arange(len(counts)), counts)


def _slowly(section: _Section, needed: list[int]) -> _Parsed:
    """For rows of uneven length, with newlines inside quotes, or in a Windows code page."""
    width = len(section.header)
    kept, lines, pieces = [], [], []
    for piece, (file, first, text, _) in enumerate(section.pieces):
        try:
            decoded = text.decode()
        except UnicodeDecodeError:
            decoded = text.decode("cp1252", errors="replace")
        reader = csv.reader(io.StringIO(decoded), delimiter=section.delimiter, skipinitialspace=True)
        line = first
        try:
            for cells in reader:
                if len(cells) <= needed[-1] or any(cell.strip() for cell in cells[width:]):
                    raise refusal(file, f"the row has {len(cells)} cells, and its I row has {width}.", line)
                if reader.line_num > line - first + 1 and any("\nD" + section.delimiter in c for c in cells):
                    raise csv.Error
                kept.append([cells[at] for at in needed])
                lines.append(line)
                pieces.append(piece)
                line = first + reader.line_num
        except csv.Error:
            raise refusal(file, f"a quotation mark is never closed. {_AGAIN}", line) from None
    columns = [pa.chunked_array([cells], pa.string()) for cells in zip(*kept, strict=True)]
    return dict(zip(needed, columns, strict=True)), np.array(lines), np.array(pieces)
