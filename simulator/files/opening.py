"""Finding the table in a file of any kind: text, a workbook, Parquet or Feather, zipped or not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa

from simulator.errors import listed, suggest
from simulator.files import limits
from simulator.files.archives import Member, walk
from simulator.files.cells import folded
from simulator.files.grid import CellGrid, from_text, is_value, names_among
from simulator.files.notes import note
from simulator.files.sheet import Worksheet
from simulator.files.text import open_binary, refusal, to_utf8
from simulator.files.workbook import read_sheets


def only_member(path: Path) -> Iterator[Member]:
    """The file itself, or the one table in a zip. It is open until the loop moves on."""
    open_binary(path).close()
    names: list[str] = []
    for member in walk([path]):
        if not member.named and (member.kind == "other" or member.name.lower().endswith((".md", ".pdf"))):
            continue
        names.append(Path(member.name).name)
        if len(names) > 1:
            raise refusal(
                path, f"the zip holds several files, among them {listed(names)}. Unzip it and name one."
            )
        yield member
    if not names:
        raise refusal(path, "the zip holds no table.")


def read_grid(member: Member, sheet: str | None = None, expect: Sequence[str] = ()) -> CellGrid:
    if member.kind == "workbook":
        sheets = read_sheets(member)
        title = _choose_sheet(sheets, sheet, expect, member.name)
        if sheet is None:
            note_other_sheets(member.name, sheets, [title])
        return sheets[title].grid(expect, member.name)
    if sheet is not None:
        raise refusal(member.name, f'sheet "{sheet}" is asked for, but this is not an .xlsx workbook.')
    if member.kind == "text":
        return from_text(to_utf8(member.whole(), member.name), expect, member.name)
    if member.kind in ("parquet", "feather"):
        with columnar(member) as file:
            return file.grid(member.name)
    if member.kind == "sqlite":
        raise refusal(member.name, "this is a database, and a single table is needed. Export it as CSV.")
    raise refusal(member.name, member.what_it_is())


def note_other_sheets(file: str, sheets: dict[str, Worksheet], read: Sequence[str]) -> None:
    if others := [
        f"{title} (hidden)" if sheets[title].hidden else title for title in sheets if title not in read
    ]:
        note(f"{Path(file).name}: read sheet {listed(read)}, and left out {listed(others)}.")


def headings_found(sheet: Worksheet, expect: Sequence[str]) -> int:
    """The most of these headings that any of a sheet's first rows has."""
    return max(names_among(cells, expect) for _, cells in sheet.top())


def _choose_sheet(sheets: dict[str, Worksheet], name: str | None, expect: Sequence[str], file: str) -> str:
    if not sheets:
        raise refusal(file, "the workbook is empty.")
    if name is not None:
        for title in sheets:
            if folded(title) == folded(name):
                return title
        raise refusal(file, f'no sheet "{name}". {suggest(name, sheets, "The workbook has")}')

    def merit(sheet: Worksheet) -> tuple[int, bool, bool]:
        top = sheet.top()
        values = len(top) > 1 and any(map(is_value, top[-1][1] + top[len(top) // 2][1]))
        return headings_found(sheet, expect), values, not sheet.hidden

    merits = {title: merit(sheet) for title, sheet in sheets.items()}
    best = [title for title in sheets if merits[title] == max(merits.values())]
    if len(best) > 1:
        advice = "Name one with `sheet` in a series, or else save it as a file of its own."
        raise refusal(file, f"the table could be on sheet {listed(best, last='or')}. {advice}")
    return best[0]


class Columnar:
    """A Parquet or Feather file, read some rows at a time."""

    def __init__(self, source: pa.NativeFile, kind: str) -> None:
        import pyarrow.parquet as pq

        self._parquet = pq.ParquetFile(source) if kind == "parquet" else None
        self._source = source
        self.schema = self._parquet.schema_arrow if self._parquet else pa.ipc.open_file(source).schema

    def batches(self, names: Sequence[str] | None = None, rows: int = 100_000) -> Iterator[pa.RecordBatch]:
        if self._parquet:
            yield from self._parquet.iter_batches(rows, columns=names)
            return
        fields = [at for at, name in enumerate(self.schema.names) if names is None or name in names]
        file = pa.ipc.open_file(self._source, options=pa.ipc.IpcReadOptions(included_fields=fields))
        for at in range(file.num_record_batches):
            batch = file.get_batch(at)
            batch.validate(full=True)
            yield batch

    def grid(self, file: str) -> CellGrid:
        """All of it."""
        batches, rows, declared = [], 0, self._parquet.metadata.num_rows if self._parquet else 0
        for batch in self.batches(rows=1_000_000):
            rows += batch.num_rows
            if max(rows, declared) * len(self.schema) > limits.MOST_TABLE_CELLS:
                raise refusal(
                    file, f"the table has more than the limit of {limits.MOST_TABLE_CELLS:,} cells."
                )
            batches.append(batch)
        table = pa.Table.from_batches(batches, self.schema)
        return CellGrid(table.column_names, table.columns, np.arange(rows) + 1)


@contextmanager
def columnar(member: Member) -> Iterator[Columnar]:
    try:
        with member.on_disk() as path, pa.OSFile(str(path)) as source:
            yield Columnar(source, member.kind)
    except (pa.ArrowException, OSError, UnicodeError):
        message = f"the {member.kind.title()} file is damaged or cut short. Fetch it again."
        raise refusal(member.name, message) from None
