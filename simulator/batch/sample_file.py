"""The file that keeps a run of any study: Parquet, with named JSON notes for totals and columns for any series."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pyarrow as pa
from pyarrow import parquet

GROUP_ROWS = 20_000  # Several weeks of intervals.
WHOLE_NUMBERS = (pa.int64(), pa.list_(pa.int64()))
File: TypeAlias = parquet.ParquetFile


class Writer:
    """Packs rows as a run goes, so that a long one need not hold them."""

    def __init__(self) -> None:
        self._sink = pa.BufferOutputStream()
        self._writer: parquet.ParquetWriter | None = None

    def add(self, table: pa.Table) -> None:
        """Add a group of rows. Each has the columns of the first."""
        self._opened(table.schema).write_table(table)

    def finish(self, notes: Mapping[str, Any]) -> bytes:
        """The whole file."""
        writer = self._opened(pa.schema([]))
        writer.add_key_value_metadata({key: json.dumps(note) for key, note in notes.items()})
        writer.close()
        return self._sink.getvalue().to_pybytes()

    def _opened(self, schema: pa.Schema) -> parquet.ParquetWriter:
        if self._writer is None:
            packs_by_steps = all(kind in WHOLE_NUMBERS for kind in schema.types)
            self._writer = parquet.ParquetWriter(
                self._sink,
                schema,
                compression="lz4" if packs_by_steps else "zstd",
                column_encoding="DELTA_BINARY_PACKED" if packs_by_steps else None,
                write_batch_size=GROUP_ROWS,
                use_dictionary=False,
                write_statistics=False,
                store_schema=False,
                write_page_checksum=True,
            )
        return self._writer


def opened(path: Path) -> File:
    """A file whose pages are checked as they are read."""
    return File(path, page_checksum_verification=True)


def note(file: File, key: str) -> Any:
    """One of a file's notes."""
    return json.loads(file.metadata.metadata[key.encode()])
