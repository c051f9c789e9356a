"""Whatever a user holds, as named series: files, a result folder, `Results` or a DataFrame."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.errors import InputError, Problem
from simulator.files.cells import CellError
from simulator.files.grid import CellGrid
from simulator.files.table import Table, read_table
from simulator.files.times import parse_times
from simulator.report.run import stored_epochs
from simulator.results.folder import kind_of, other_output
from simulator.results.stored import Results, open_results
from simulator.scenario.schema import Spec
from simulator.weather.observed import Observations, read_observed
from simulator.weather.series import Observed

OneSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series | Results"
Source: TypeAlias = "OneSource | Sequence[OneSource]"
When: TypeAlias = str | date | np.datetime64 | None

UNIT_MINUTES = {"min": 1, "m": 1, "h": 60, "d": 1440, "w": 10080}


class RunUnit(NamedTuple):
    """What a run's scenario says of a unit."""

    region: str | None = None
    capacity_mw: float | None = None
    storage: str | None = None
    hydro: bool = False
    owner: str | None = None
    on_lake: bool = False  # Its storage has inflow or a water value, unlike a battery.


def items_of(source: Source | None) -> list[OneSource]:
    if source is None:
        return []
    return list(source) if isinstance(source, Sequence) and not isinstance(source, str) else [source]


def as_list(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def results_in(source: Source | None) -> list[Results]:
    """The runs among the sources."""
    return [run for entry in items_of(source) if (run := _as_results(entry)) is not None]


def _as_results(entry: OneSource) -> Results | None:
    if isinstance(entry, pd.DataFrame | pd.Series):
        return None
    if not isinstance(entry, str | os.PathLike):
        return entry
    if kind_of(Path(entry)) in ("stress", "hedge", "analysis"):
        raise InputError(Problem(f"{other_output(Path(entry))} Or name one table in it.", str(entry)))
    if not any(glob.glob(pattern, root_dir=entry) for pattern in ("run.json", "*/run.json")):  # noqa: PTH207
        return None
    return open_results(Path(entry))


def units_in(source: Source | None) -> dict[str, RunUnit]:
    """The units of the runs among the sources."""
    units = {}
    for run in (run for run in results_in(source) if run.info["scenario"].get("units")):
        specs = [epoch.spec for epoch in stored_epochs(run.info)]
        storages = (pair for spec in specs for pair in spec.all_storages().items())
        lakes = {name for name, storage in storages if storage.inflow_mw or storage.water_value}
        for name, unit in specs[0].units.items():
            storage = unit.storage if isinstance(unit.storage, str | None) else name
            fuel = (unit.fuel or ("hydro" if storage in lakes else "")).casefold()
            is_hydro, installed_mw = "hydro" in fuel or "water" in fuel, _installed_mw(name, specs)
            units[name] = RunUnit(
                unit.region, installed_mw, storage, is_hydro, unit.owner or name, storage in lakes
            )
    return units


def _installed_mw(unit: str, specs: Sequence[Spec]) -> float | None:
    """The highest capacity that was in force. A series does not say what is installed."""
    sizes = [spec.units[unit].capacity for spec in specs]
    numbers = [size for size in sizes if isinstance(size, int | float)]
    return max(numbers) if len(numbers) == len(sizes) else None


def observe(
    source: Source | None,
    start: When = None,
    end: When = None,
    tables: Sequence[str] = ("prices",),
    prices_suffice: bool = False,
) -> Observations:
    """The series in a source. `tables` names those of a run's tables that are wanted."""
    paths, given = [], []
    for entry in items_of(source):
        if (run := _as_results(entry)) is not None:
            if not set(tables) & set(run.tables) and tables and len(items_of(source)) == 1:
                message = (
                    f"this run was written without its {tables[0]} table. Run it again with all its tables."
                )
                raise InputError(Problem(message, str(run.folder) if run.folder else None))
            frames = {name: run.table(name) for name in tables if name in run.tables}
            given += [as_table(frame, name) for name, frame in frames.items() if len(frame)]
        elif isinstance(entry, str | os.PathLike):
            paths.append(Path(entry))
        else:
            given.append(as_table(entry))
    found = read_observed(paths, given, prices_suffice)
    found.start, found.end = _time(start, "--from"), _time(end, "--until")
    for run in results_in(source):
        set_lone_interval(found, run)
    return found


def set_lone_interval(found: Observations, run: Results) -> None:
    """One stamp cannot show how long its interval is, but its run says."""
    if run.info["intervals"] != 1:
        return
    end, minutes = np.datetime64(run.info["end"]), run.info["steps"][0]["minutes"]

    def timed(read: Callable[[], Observed]) -> Observed:
        series = read()
        return replace(series, minutes=np.array([minutes])) if list(series.ends) == [end] else series

    found.columns = [replace(column, read=partial(timed, column.read)) for column in found.columns]


def as_table(source: OneSource, name: str = "the DataFrame", expect: Sequence[str] = ()) -> Table:
    """A single table from a file or from pandas. An index of times or names counts as a column."""
    if isinstance(source, str | os.PathLike):
        return read_table(Path(source), expect=expect)
    frame = source.to_frame(source.name or "value") if isinstance(source, pd.Series) else source
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a path or a DataFrame, not {type(source).__name__}.")
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp().rename_axis("start")
    if isinstance(frame.index, pd.DatetimeIndex) or any(frame.index.names):
        frame = frame.rename_axis(frame.index.names if any(frame.index.names) else "time")
        frame = frame.reset_index(allow_duplicates=True)
    cells = [column.astype("string") if column.dtype == object else column for _, column in frame.items()]
    columns = [pa.table({"cells": column}).column(0) for column in cells]
    return Table(Path(name), CellGrid([str(c) for c in frame.columns], columns, np.arange(len(frame)) + 1))


def _time(when: When, option: str) -> np.datetime64 | None:
    if when is None:
        return None
    try:
        time = parse_times(pa.array([f"{when}-01-01" if re.fullmatch(r"\d{4}", str(when)) else str(when)]))[0]
    except CellError:
        time = np.datetime64("NaT")
    if np.isnat(time):
        raise InputError(
            f'{option}: cannot read "{when}" as a time. Write it like 2024-07-01 or "2024-07-01 04:00".'
        )
    return time


def minutes_in(length: str, option: str) -> int:
    """The minutes in a length such as "30min", "12h" or "7d"."""
    found = re.fullmatch(r"(\d{1,6}) ?(min|m|h|d|w)(?:ute|our|ay|eek)?s?", str(length).strip().casefold())
    if not found or not int(found[1]):
        raise InputError(f'{option}: cannot read "{length}" as a length. Write it like 30min, 12h or 7d.')
    return int(found[1]) * UNIT_MINUTES[found[2]]


def require(holds: bool | np.bool_, message: str) -> None:
    if not holds:
        raise InputError(message)
