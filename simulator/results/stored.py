"""A run's results, whether they are in a folder or in memory."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simulator.errors import InputError, Problem, listed, suggest
from simulator.results import notebook
from simulator.results.catalogue import tables
from simulator.results.columns import TYPES
from simulator.results.folder import PAGE, other_output
from simulator.version import __version__

FORMAT = 1
INFO = "run.json"
NEEDED = (
    "name",
    "source",
    "start",
    "end",
    "intervals",
    "steps",
    "warnings",
    "tables",
    "table_format",
    "inputs",
    "scenario",
)
ROW_FOR_EACH = {"prices": "regions", "flows": "interconnectors", "dispatch": "units"}
ROWS_AT_ONCE = 1 << 18
IN_ORDER_OF_TIME = ("prices", "flows", "dispatch", "storage", "residues")


class Results:
    """Tables are DataFrames: `results.prices`, or `results.table("prices")`. `info` is what `run.json` holds."""

    def __init__(
        self,
        info: Mapping[str, Any],
        folder: Path | None = None,
        parts: Mapping[str, Iterable[pa.Table]] | None = None,
    ) -> None:
        self.info, self.folder, self._parts = info, folder, parts

    def __repr__(self) -> str:
        return f"<Results of {self.info['name']!r}: {', '.join(self.tables)}>"

    def _repr_html_(self) -> str:
        if self.folder and (self.folder / PAGE).is_file():
            return notebook.as_report(self.folder / PAGE)
        shown = {name: self.table(name) for name in ("summary", "contracts", "risk") if name in self.tables}
        lines = [*self.warnings, f"Tables: {', '.join(self.tables)}."]
        return notebook.as_tables(self.info["name"], lines, {k: v for k, v in shown.items() if len(v)})

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name in tables():
            return self.table(name)
        raise AttributeError(f"no table or attribute {name!r}. {suggest(name, tables(), 'The tables are')}")

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.table(name)

    @property
    def tables(self) -> list[str]:
        """The names of the tables that the run wrote."""
        return list(self.info["tables"])

    @property
    def warnings(self) -> list[str]:
        """What the run left out, assumed or found amiss."""
        return list(self.info["warnings"])

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A whole table, or some of its columns. A column newer than the folder is blank."""
        parts = list(self._batches(name, columns))
        return _frame(pa.concat_tables(parts))

    def _frames(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        """A table in order, a piece at a time, for those too large to hold."""
        return map(_frame, self._batches(name, columns))

    def _batches(self, name: str, columns: Sequence[str] | None, coded: bool = False) -> Iterator[pa.Table]:
        """If `coded`, text that is held as a dictionary stays so."""
        if name not in self.tables:
            left_out = f"this run has no {name} table; it has {listed(self.tables, 30)}."
            hint = (
                left_out if name in tables() else f'no table "{name}". {suggest(name, self.tables, "It has")}'
            )
            raise InputError(Problem(hint, str(self.folder) if self.folder else None))
        kinds = tables()[name].kinds
        for column in (column for column in columns or () if column not in kinds):
            raise InputError(f'{name} has no column "{column}". {suggest(column, kinds, "It has")}')
        schema = pa.schema((column, TYPES[kinds[column]]) for column in columns or kinds)
        yield schema.empty_table()
        kept = iter((self._parts or {}).get(name, ()))
        first = next(kept, None)
        if first is not None and set(schema.names) <= set(first.column_names):
            chosen = (part.select(schema.names) for part in chain([first], kept) if len(part))
            yield from _joined(chosen if coded else (part.cast(schema) for part in chosen))
            return
        assert self.folder is not None
        path = self.folder / f"{name}.{self.info['table_format']}"
        try:
            _check_columns(path, kinds, self.info.get("version", ""))
            parts = _read_csv(path, schema) if path.suffix == ".csv" else _read_parquet(path, schema)
            yield from _as_written(parts, path, self.info) if name in IN_ORDER_OF_TIME else parts
        except (OSError, pa.ArrowException) as error:
            if not path.exists():
                raise InputError(
                    Problem("this table is missing. Run the scenario again.", str(path))
                ) from None
            raise _edited(path, str(error)[:120]) from None


def _joined(parts: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Fewer and larger parts, as a file would give."""
    held: list[pa.Table] = []
    for part in parts:
        held.append(part)
        if sum(map(len, held)) >= ROWS_AT_ONCE:
            yield pa.concat_tables(held)
            held = []
    if held:
        yield pa.concat_tables(held)


def _as_written(parts: Iterator[pa.Table], path: Path, info: Mapping[str, Any]) -> Iterator[pa.Table]:
    """A per-interval table's parts, unless it has been sorted or filtered since: readers count on its rows."""
    rows, intervals, last = 0, 0, np.zeros(1, "datetime64[s]")
    for part in parts:
        rows += len(part)
        if "interval_end" in part.column_names:
            times = np.append(last, part["interval_end"].to_numpy())
            if (times[1:] < times[:-1]).any():
                raise _edited(path, "its rows are not in order of time")
            intervals, last = intervals + int((times[1:] > times[:-1]).sum()), times[-1:]
        yield part
    if info["source"] == "simulated" and path.stem in ROW_FOR_EACH:
        written = info["intervals"] * len(info["scenario"].get(ROW_FOR_EACH[path.stem], ()))
        if rows != written:
            raise _edited(path, f"it has {rows:,} rows, and had {written:,}")
    elif path.stem == "prices" and intervals not in (0, info["intervals"]):
        raise _edited(path, f"it has {intervals:,} intervals, and had {info['intervals']:,}")


def _edited(path: Path, sign: str) -> InputError:
    message = (
        f"this table is not as nemsim wrote it ({sign}). Saving it from a spreadsheet does that. "
        "Run the scenario again, and edit only a copy."
    )
    return InputError(Problem(message, str(path)))


def _read_csv(path: Path, schema: pa.Schema) -> Iterator[pa.Table]:
    options = pyarrow.csv.ConvertOptions(
        column_types=schema, include_columns=schema.names, null_values=[""], include_missing_columns=True
    )
    with pyarrow.csv.open_csv(
        path, pyarrow.csv.ReadOptions(block_size=1 << 23), convert_options=options
    ) as reader:
        for batch in reader:
            yield pa.table([_unguarded(column) for column in batch.columns], schema=schema)


def _unguarded(column: pa.Array) -> pa.Array:
    if column.type == pa.string() and pc.any(pc.starts_with(column, "'")).as_py():
        return pc.replace_substring_regex(column, "^'", "", max_replacements=1)
    return column


def _read_parquet(path: Path, schema: pa.Schema) -> Iterator[pa.Table]:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        stored = file.schema_arrow.names
        for batch in file.iter_batches(
            ROWS_AT_ONCE, columns=[n for n in schema.names if n in stored] or stored
        ):
            columns = [batch[name] if name in stored else pa.nulls(len(batch)) for name in schema.names]
            yield pa.table(columns, names=schema.names).cast(schema)


def _check_columns(path: Path, kinds: Mapping[str, str], version: str) -> None:
    """Columns are only ever added at the end, so an older release's table has the first few of today's."""
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            stored = file.readline().strip().replace('"', "").split(",")
    else:
        from pyarrow import parquet

        stored = parquet.read_schema(path).names
    lacking = [name for name in kinds if name not in stored]
    if lacking and (version == __version__ or stored != list(kinds)[: len(stored)]):
        raise _edited(path, f"it has no column {lacking[0]}")


def _frame(table: pa.Table) -> pd.DataFrame:
    dated = pa.schema(f.with_type(TYPES["time"]) if f.type == TYPES["date"] else f for f in table.schema)
    return table.cast(dated).to_pandas()


def open_results(folder: str | Path) -> Results:
    """The results that a run or a replay left in a folder."""
    path = Path(folder) / INFO
    if not path.is_file():
        if other := other_output(Path(folder)):
            raise InputError(Problem(other, str(folder)))
        inside = sorted(found.parent.name for found in Path(folder).glob(f"*/{INFO}"))
        hint = f"It holds several runs; name one, such as {Path(folder) / inside[0]}." if inside else ""
        raise InputError(
            Problem(f"no finished run is here. {hint or 'Give the --out folder of a run.'}", str(folder))
        )
    return open_described(path, NEEDED, "Run the scenario again.")


def open_described(path: Path, needed: Sequence[str], remedy: str) -> Results:
    """The results in a folder, from the JSON file there that describes them."""
    try:
        info = json.loads(path.read_text(encoding="utf-8-sig"))
        if (version := info["format"]) == FORMAT:
            itemgetter(*needed)(info)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(Problem(f"this is not as nemsim wrote it. {remedy}", str(path))) from None
    if version != FORMAT:
        raise InputError(
            Problem(f"these results have format {version}. Upgrade nemsim to read them.", str(path))
        )
    return Results(info, path.parent)
