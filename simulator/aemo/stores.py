"""MMS tables kept outside AEMO's report format: plain CSV, workbooks, Parquet, Feather and SQLite."""

from __future__ import annotations

import codecs
import csv
import re
import sqlite3
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pyarrow as pa

from simulator.aemo.catalogue import find_columns, kind_of, tables_of_columns
from simulator.aemo.chunks import CHUNK_ROWS, Chunk, RawRows, Request, make_chunk
from simulator.aemo.reports import ReportReader
from simulator.files import units
from simulator.files.archives import HEAD_BYTES, Member
from simulator.files.cells import folded
from simulator.files.grid import CellGrid
from simulator.files.limits import MOST_TITLE_ROWS
from simulator.files.opening import columnar, note_other_sheets, read_grid
from simulator.files.sheet import Worksheet
from simulator.files.table import Table
from simulator.files.text import refusal
from simulator.files.workbook import read_sheets

Reading: TypeAlias = Generator[Chunk, None, bool]  # Returns whether the file held any table of AEMO's.

_POWER = ("TOTALDEMAND", "MWFLOW", "METEREDMWFLOW", "MWLOSSES")
_PRICES = ("RRP", "ROP")


def _recognise(
    name: str, rows: Sequence[Sequence[str]], request: Request
) -> tuple[tuple[str, ...], list[str]]:
    """The tables that the first recognisable row is a header of, and that row."""
    for cells in rows[:MOST_TITLE_ROWS]:
        if len(cells) > 1 and (tables := tables_of_columns(name, cells, request.wanted)):
            return tables, [cell for cell in cells if cell.strip()]
    return (), []


def _places(table: str, header: Sequence[str], request: Request) -> dict[str, int]:
    return find_columns((*request.wanted[table], *request.keep), header)


def read_plain_text(member: Member, text: bytes, request: Request) -> Reading:
    lines = text.decode(errors="replace").split("\n")[:MOST_TITLE_ROWS]
    rows = [[cell.strip(' "') for cell in re.split("[,;\t|]", line)] for line in lines]
    tables, header = _recognise(member.name, rows, request)
    if wanted := request.among(tables):
        yield from _from_grid(member.name, read_grid(member, expect=header), wanted, request)
    return bool(tables)


def _from_grid(file: str, grid: CellGrid, tables: list[str], request: Request) -> Iterator[Chunk]:
    whole = Table(Path(file), grid)
    for table in tables:
        places = _places(table, grid.names, request)
        columns = {name: _meant(whole, name, grid.names[at]) for name, at in places.items()}
        yield make_chunk(table, RawRows(columns, whole.lines, [file], None, whole.decimal_mark), request)


def _meant(table: Table, name: str, heading: str) -> pa.ChunkedArray:
    """A column in AEMO's terms, whatever zone or unit a user's copy states."""
    if name in ("SETTLEMENTDATE", "INTERVAL_DATETIME") and len(table):
        stamps = table.stamps(heading)
        if len(stamps.columns) > 1 and "PERIODID" in map(str.upper, stamps.columns):
            return table.cells(heading)  # AEMO's own periods count from 04:00.
        if not stamps.marks_start or heading.strip() != table.time_column():
            return pa.chunked_array([pa.array(stamps.times)])
        timeline, places = table.timeline(np.arange(len(table)))
        return pa.chunked_array([timeline.ends[places]])
    if kind_of(name) == "number" and (unit := table.unit(heading)):
        measure = units.MW if name in _POWER else units.PRICE if name in _PRICES else None
        measure = None if unit.measure == units.DOLLARS and unit.size == 1 else measure
        return pa.chunked_array([table.numbers(heading, np.nan, measure)])
    return table.cells(heading)


def read_workbook(member: Member, request: Request, reports: ReportReader) -> Reading:
    sheets, read = read_sheets(member), []
    for title, sheet in sheets.items():
        name, top = f"{member.name}/{title}" if len(sheets) > 1 else member.name, sheet.top()
        if any(cells[0] == "I" and len(cells) > 4 for _, cells in top[:10]):
            read.append(title)
            with _as_csv(sheet) as text:
                yield from reports.read(
                    replace(member, name=name, head=text.read(HEAD_BYTES), stream=text), ","
                )
            continue
        tables, header = _recognise(name, [cells for _, cells in top], request)
        if tables:
            read.append(title)
        if wanted := request.among(tables):
            yield from _from_grid(name, sheet.grid(header, name), wanted, request)
    if read:
        note_other_sheets(member.name, sheets, read)
    return bool(read)


@contextmanager
def _as_csv(sheet: Worksheet) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as file:
        writer, previous = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n"), 0
        for line, cells in sheet.rows():
            writer.writerows([[]] * min(line - previous - 1, 10**6) + [cells])
            previous = line
        file.seek(0)
        yield file


def read_columnar(member: Member, request: Request) -> Reading:
    with columnar(member) as file:
        header = file.schema.names
        tables = tables_of_columns(member.name, header, request.wanted)
        is_users_copy = any(units.bracketed(name) or folded(name) in ("timezone", "tz") for name in header)
        if is_users_copy:
            if wanted := request.among(tables):
                yield from _from_grid(member.name, file.grid(member.name), wanted, request)
            return bool(tables)
        for table in request.among(tables):
            names = {name: header[at] for name, at in _places(table, header, request).items()}
            first = 1
            for batch in file.batches(sorted(set(names.values())), CHUNK_ROWS):
                columns = {name: pa.chunked_array([batch[stored]]) for name, stored in names.items()}
                yield make_chunk(
                    table, RawRows(columns, first + np.arange(len(batch)), [member.name]), request
                )
                first += len(batch)
    return bool(tables)


def read_sqlite(member: Member, request: Request) -> Reading:
    recognised = False
    try:
        with member.on_disk() as path, closing(_connect(path)) as database:
            for (stored,) in database.execute(
                "select name from sqlite_master where type = 'table'"
            ).fetchall():
                header = [row[1] for row in database.execute(f"pragma table_info({_quoted(stored)})")]
                tables = tables_of_columns(stored, header, request.wanted)
                recognised |= bool(tables)
                for table in request.among(tables):
                    places = _places(table, header, request)
                    selected = ", ".join([*(_quoted(header[at]) for at in places.values()), "null"])
                    cursor = database.execute(f"select {selected} from {_quoted(stored)}")
                    for raw in _fetched(cursor, list(places), f"{member.name}/{stored}"):
                        yield make_chunk(table, raw, request)
    except sqlite3.Error as error:
        raise refusal(member.name, f"the database cannot be read: {error}.") from None
    return recognised


def _connect(path: Path) -> sqlite3.Connection:
    """Read only. With no journal to honour, it is opened as immutable, which writes nothing beside it."""
    live = any(Path(f"{path}-{suffix}").exists() for suffix in ("wal", "journal"))
    database = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable={int(not live)}", uri=True)
    database.execute("pragma trusted_schema = off")
    return database


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _fetched(cursor: sqlite3.Cursor, names: list[str], file: str) -> Iterator[RawRows]:
    first = 1
    while rows := cursor.fetchmany(CHUNK_ROWS):
        columns = {name: _column([row[at] for row in rows]) for at, name in enumerate(names)}
        yield RawRows(columns, first + np.arange(len(rows)), [file])
        first += len(rows)


def _column(values: list[Any]) -> pa.ChunkedArray:
    try:
        return pa.chunked_array([pa.array(values)])
    except pa.ArrowException:  # SQLite lets one column mix text and numbers.
        return pa.chunked_array([[None if value is None else str(value) for value in values]], pa.string())
