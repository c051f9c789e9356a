"""Where result tables go, a week at a time: to files, or to memory."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Literal

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simulator.results.columns import Columns, arrow_table, guarded

if TYPE_CHECKING:
    import pandas as pd

Format = Literal["csv", "parquet"]


class Memory:
    """Keeps the tables."""

    def __init__(self) -> None:
        self.parts: dict[str, list[pa.Table]] = defaultdict(list)

    def add(self, name: str, columns: Columns) -> None:
        """Add rows to a table."""
        self.parts[name].append(arrow_table(name, columns))

    def close(self) -> None:
        """Nothing is left to do."""


class Folder:
    """Streams the tables to files."""

    def __init__(self, folder: Path, format: Format) -> None:
        self.folder, self.format = folder, format
        self._files: dict[str, Any] = {}

    def add(self, name: str, columns: Columns) -> None:
        """Add rows to a table."""
        table, path = arrow_table(name, columns, self.format == "csv"), self.folder / f"{name}.{self.format}"
        if self.format == "csv":
            if name not in self._files:
                self._files[name] = _start_csv(path, table.column_names)
            _append_csv(self._files[name], table)
        elif len(table) or name not in self._files:
            table = table.cast(_as_dictionaries(table.schema))
            if name not in self._files:
                self._files[name] = _start_parquet(path, table.schema)
            self._files[name].write_table(table)

    def close(self) -> None:
        """Finish the files."""
        for file in self._files.values():
            file.close()


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write any DataFrame as result tables are written: CSV or Parquet, by the path's suffix."""
    if path.suffix == ".parquet":
        frame.to_parquet(path, index=False)
        return
    table = pa.Table.from_pandas(frame, preserve_index=False)
    with _start_csv(path, table.column_names) as file:
        _append_csv(file, pa.table([_as_csv(column) for column in table.columns], table.column_names))


def _as_csv(column: pa.ChunkedArray) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return pa.array([text and guarded(text) for text in column.to_pylist()], pa.string())
    return column.cast(pa.timestamp("s"), safe=False) if pa.types.is_timestamp(column.type) else column


def _start_csv(path: Path, names: list[str]) -> BinaryIO:
    file = path.open("wb")
    _append_csv(file, pa.table([[guarded(name)] for name in names], names))
    return file


def _append_csv(file: BinaryIO, table: pa.Table) -> None:
    """Text is quoted only in the rare batches that need it. A semicolon counts: some spreadsheets split there."""
    chunks = [chunk for column in table.columns for chunk in column.chunks]
    texts = [chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk for chunk in chunks]
    risky = any(
        pc.any(pc.match_substring_regex(text, r'[",;\t\r\n]')).as_py()
        for text in texts
        if pa.types.is_string(text.type)
    )
    options = pyarrow.csv.WriteOptions(
        include_header=False, batch_size=8192, quoting_style="needed" if risky else "none"
    )
    pyarrow.csv.write_csv(table, file, options)


def _as_dictionaries(schema: pa.Schema) -> pa.Schema:
    text = pa.dictionary(pa.int32(), pa.string())
    return pa.schema(field.with_type(text) if field.type == pa.string() else field for field in schema)


def _start_parquet(path: Path, schema: pa.Schema) -> Any:
    from pyarrow import parquet

    repeating = [field.name for field in schema if field.type != pa.float64()]
    return parquet.ParquetWriter(
        path, schema, use_dictionary=repeating, write_statistics=schema.names[:1], store_schema=False
    )
