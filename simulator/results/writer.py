"""Where result tables go, a week at a time: to files, or to memory."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

from simulator.results import csv_text
from simulator.results.catalogue import tables
from simulator.results.columns import Columns, array, arrow_table
from simulator.results.disk import naming

if TYPE_CHECKING:
    import pandas as pd

Format = Literal["csv", "parquet"]
COMPRESS_FROM_BYTES = 1 << 20


class Parts:
    """A table's pieces in memory. Large ones are compressed, which keeps a five-minute year under a gigabyte."""

    def __init__(self) -> None:
        self._pieces: list[pa.Table | pa.Buffer] = []

    def append(self, piece: pa.Table) -> None:
        if piece.nbytes > COMPRESS_FROM_BYTES:
            stream = pa.BufferOutputStream()
            options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
            with pa.ipc.new_stream(stream, piece.schema, options=options) as writer:
                writer.write_table(piece)
            piece = pa.py_buffer(stream.getvalue().to_pybytes())
        self._pieces.append(piece)

    def __iter__(self) -> Iterator[pa.Table]:
        for piece in self._pieces:
            yield piece if isinstance(piece, pa.Table) else pa.ipc.open_stream(piece).read_all()


class Memory:
    """Keeps the tables, or only some."""

    def __init__(self, only: Container[str] | None = None) -> None:
        self.only = only
        self.parts: dict[str, Parts] = defaultdict(Parts)

    def add(self, name: str, columns: Columns) -> None:
        """Add rows to a table."""
        if self.only is None or name in self.only:
            self.parts[name].append(arrow_table(name, columns))

    def close(self) -> None:
        """Nothing is left to do."""


class Spilled:
    """A table's pieces in a file that has no name, and so cannot be left behind."""

    def __init__(self, folder: Path) -> None:
        self.file, self._edges = tempfile.TemporaryFile(dir=folder), [0]  # noqa: SIM115

    def append(self, piece: pa.Table) -> None:
        with pa.ipc.new_stream(self.file, piece.schema) as writer:
            writer.write_table(piece)
        self.file.flush()
        self._edges.append(self.file.tell())

    def __iter__(self) -> Iterator[pa.Table]:
        for start, stop in pairwise(self._edges):
            self.file.seek(start)
            yield pa.ipc.open_stream(self.file.read(stop - start)).read_all()


class Aside(ExitStack):
    """Keeps some columns of some tables on the disk, until the block ends."""

    def __init__(self, folder: Path, columns: Mapping[str, Sequence[str]]) -> None:
        super().__init__()
        self.folder, self.columns, self.parts = folder, columns, dict[str, Spilled]()

    def add(self, name: str, columns: Columns) -> None:
        """Add rows to a table, if it is one of those kept."""
        if name in self.columns:
            with naming(self.folder):
                if name not in self.parts:
                    self.parts[name] = Spilled(self.folder)
                    self.enter_context(self.parts[name].file)
                kinds = tables()[name].kinds
                self.parts[name].append(
                    pa.table({k: array(columns[k], kinds[k]) for k in self.columns[name]})
                )


class Folder:
    """Streams the tables to files."""

    def __init__(self, folder: Path, format: Format) -> None:
        self.folder, self.format = folder, format
        self._files: dict[str, Any] = {}

    def add(self, name: str, columns: Columns) -> None:
        """Add rows to a table."""
        with naming(path := self.folder / f"{name}.{self.format}"):
            self._add(name, path, columns)

    def _add(self, name: str, path: Path, columns: Columns) -> None:
        if self.format == "csv":
            if name not in self._files:
                self._files[name] = path.open("wb")
                self._files[name].write(csv_text.line(tables()[name].kinds))
            self._files[name].writelines(csv_text.rows(name, columns))
            return
        table = arrow_table(name, columns)
        table = pa.table([_as_dictionary(column) for column in table.columns], names=table.column_names)
        if name not in self._files:
            self._files[name] = _start_parquet(path, table.schema)
        if len(table):
            self._files[name].write_table(table)

    def close(self) -> None:
        """Finish the files."""
        with ExitStack() as stack:  # Every one is closed, even if another fails.
            for name, file in self._files.items():
                stack.enter_context(naming(self.folder / f"{name}.{self.format}"))
                stack.callback(file.close)


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write any DataFrame as result tables are written: CSV or Parquet, by the path's suffix."""
    if path.suffix == ".parquet":
        frame.to_parquet(path, index=False)
        return
    table = pa.Table.from_pandas(frame, preserve_index=False)
    with path.open("wb") as file:
        file.write(csv_text.line(table.column_names))
        for batch in table.to_batches(csv_text.ROWS_AT_ONCE):
            cells = zip(*map(_cells, batch.columns), strict=True)
            file.write("".join(",".join(row) + "\n" for row in cells).encode())


def _cells(column: pa.Array) -> list[str]:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("s"), safe=False)
    texts: list[str] = column.cast(pa.string()).fill_null("").to_pylist()
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    return [csv_text.cell(text) for text in texts] if is_text else texts


def _as_dictionary(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text as a dictionary of distinct values. Parquet's writer pads one that repeats a value with stray memory."""
    if pa.types.is_dictionary(column.type) and any(
        len(chunk.dictionary.unique()) < len(chunk.dictionary) for chunk in column.chunks
    ):
        column = column.cast(pa.string())
    return column.dictionary_encode() if column.type == pa.string() else column


def _start_parquet(path: Path, schema: pa.Schema) -> Any:
    from pyarrow import parquet

    repeating = [field.name for field in schema if field.type != pa.float64()]
    return parquet.ParquetWriter(
        path, schema, use_dictionary=repeating, write_statistics=schema.names[:1], store_schema=False
    )
