"""Quantities that vary in time: reading their files, and their mean over any intervals."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, get_args

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY, minutes_of, stamp
from simulator.errors import InputError
from simulator.files import notes, units
from simulator.files.values import FileSeries, Pattern, Quantity, Section, Steps, Trace

if TYPE_CHECKING:
    from simulator.files.table import Table
    from simulator.scenario.schema import Trend
    from simulator.weather.traces import Traces

Loaded = TypeVar("Loaded")
Series = FileSeries | Trace | Pattern | Steps


@dataclass(frozen=True)
class Staircase:
    """`values[i]` holds from clock minute `edges[i]` to `edges[i + 1]`."""

    edges: Ints
    values: Floats

    def mean(self, starts: Ints, step: int) -> Floats:
        """Each interval's mean, weighted by duration. The first and last values hold beyond the edges."""
        at = int(self.edges.searchsorted(starts[0])) if len(starts) else 0
        rows = min(len(starts), len(self.values) - at)
        edges = self.edges[at : at + rows + 1]
        if (
            rows > 0 and (edges[:-1] == starts[:rows]).all() and edges[-1] - edges[-2] == step
        ):  # The usual case.
            found = np.empty(len(starts))
            found[:rows], found[rows:] = self.values[at : at + rows], self.values[-1]
            return found
        first, last = self._at(starts), self._at(starts + step - 1)
        if (first == last).all():
            return self.values[first]
        grain = int(np.gcd.reduce(self.edges[first[0] : last[-1] + 2] - starts[0], initial=step))
        return self.values[self._at(starts[:, None] + np.arange(0, step, grain))].mean(axis=1)

    def _at(self, minutes: Ints) -> Ints:
        return np.clip(self.edges.searchsorted(minutes, side="right") - 1, 0, len(self.values) - 1)


class FileColumn(NamedTuple):
    edges: Ints | None  # Of its intervals, if it has times.
    values: Floats
    unit: units.StatedUnit | None  # As the file states it.


def _converts(scale: float, factor: float, unit: units.StatedUnit) -> bool:
    """Whether a scenario's own `scale` already holds a conversion, which must not be made twice."""
    if unit.measure == units.SHARE:
        return scale != 1
    # A modest factor could be an ordinary scale, and must be matched within 2%. Any other, within three times.
    leeway = 1.02 if 0.15 < factor < 7 or (unit.measure == units.MWH and 1 < factor < 13) else 3
    return scale != 1 and 1 / leeway < abs(scale) / factor < leeway


@dataclass
class Library:
    """Everything that a scenario has read from disk, so that it can be changed and run without the disk."""

    hashes: dict[str, str] = field(default_factory=dict)
    _kept: dict[Any, Any] = field(default_factory=dict)
    _notes: dict[Any, list[str]] = field(default_factory=dict)
    _tables: dict[Any, Any] = field(default_factory=dict)

    def once(self, key: Any, read: Callable[[], Loaded], *paths: Path) -> Loaded:
        """What `read` gives, read the first time only. Its notes are repeated to each who asks."""
        if key not in self._kept:
            with notes.gathered() as self._notes[key]:
                self._kept[key] = read()
            self.note(*paths)
        notes.note(*self._notes.get(key, ()))
        return self._kept[key]

    def note(self, *paths: Path) -> None:
        """Record the SHA-256 of input files, and of the files in input folders."""
        for path in paths:
            for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
                if file.is_file() and str(file) not in self.hashes:
                    with file.open("rb") as stream:
                        self.hashes[str(file)] = hashlib.file_digest(stream, "sha256").hexdigest()

    def column(self, source: FileSeries, step: int, blanks_ok: bool = False) -> FileColumn:
        """A file's column in nemsim's units. `step` is the length of a row that has no time."""

        def read() -> FileColumn:
            from simulator.files.series import read_series

            series = read_series(
                self._table(source), source.column, where=source.where, fill=source.fill, blanks_ok=blanks_ok
            )
            if series.ends is None or series.minutes is None:
                return FileColumn(None, series.values, series.unit)
            ends = series.ends.astype("datetime64[s]", copy=False).view(np.int64) // 60
            edges = np.concatenate([ends[:1] - series.minutes[:1], ends])
            shared = self._kept.setdefault(("edges", edges[0], edges[-1], len(edges)), edges)  # Saves memory.
            return FileColumn(shared if np.array_equal(shared, edges) else edges, series.values, series.unit)

        where = tuple(sorted(source.where.items()))
        key = (source.file, source.sheet, source.dates, source.column, where, source.fill, blanks_ok)
        column = self.once(key, read, source.file)
        if (unit := column.unit) is None or unit.measure in (units.DOLLARS, units.OTHER):
            return column
        minutes = step if column.edges is None else np.diff(column.edges)
        factor = unit.size * (60 / minutes if unit.measure == units.MWH else 1)
        if np.all(factor == 1):
            return column
        said = f'{source.file.name}: "{source.column}" is in {unit.written}'
        wanted = unit.measure
        if unit.measure == units.MWH:
            said, wanted = f"{said} an interval", units.MW
        if _converts(source.scale, float(np.mean(factor)), unit):
            notes.note(f"{said}. Its `scale` is taken to convert it, and nothing else does.")
            return column
        notes.note(f"{said}, and is converted to {wanted}.")
        return self.once((key, step), lambda: column._replace(values=column.values * factor))

    def close(self) -> None:
        """Let go of whole tables once their columns are read."""
        self._tables.clear()

    def _table(self, source: FileSeries) -> Table:
        from simulator.files.table import read_table

        key = source.file, source.sheet, source.dates
        if key not in self._tables:
            try:
                self._tables[key] = read_table(
                    source.file, sheet=source.sheet, dates=source.dates, expect=[source.column]
                )
            except InputError as error:
                self._tables[key] = error
        if isinstance(self._tables[key], InputError):
            raise self._tables[key]
        return self._tables[key]


@dataclass(frozen=True)
class Sampler:
    """Gives any quantity's values over a run's intervals."""

    library: Library
    start: int
    step: int
    traces: Traces | None = None
    trends: Mapping[str, Trend] = field(default_factory=dict)
    _latest: dict[str, tuple[Ints, Floats]] = field(default_factory=dict)
    _stairs: dict[int, tuple[object, Staircase]] = field(default_factory=dict)

    def __call__(self, quantity: Quantity, starts: Ints, blanks_ok: bool = False) -> Floats:
        """The quantity's mean over each interval that starts at one of these clock minutes."""
        if isinstance(quantity, float):
            return np.full(len(starts), quantity)
        if isinstance(quantity, tuple):
            return self._listed(quantity, starts)
        return self.unscaled(quantity, starts, blanks_ok) * quantity.scale + quantity.offset

    def unscaled(self, series: Series, starts: Ints, blanks_ok: bool = False) -> Floats:
        """The same before a series' `scale` and `offset`. The answer may be shared, and must not be changed."""
        if isinstance(series, FileSeries):
            edges, values, _ = self.library.column(series, self.step, blanks_ok)
            if edges is None:
                return self._listed(values, starts)
            return Staircase(edges, values).mean(starts, self.step)
        if isinstance(series, Trace):
            return self._trace(series.trace, starts)
        return self._pattern(series, starts) if isinstance(series, Pattern) else self._steps(series, starts)

    def over(self, quantity: Quantity, starts: Ints, minutes: Ints) -> Floats:
        """The same for intervals of any lengths. A record can change from half-hours to five minutes."""
        if isinstance(quantity, float) or (minutes == self.step).all():
            return self(quantity, starts)
        values = np.empty(len(starts))
        for step in np.unique(minutes).tolist():
            values[minutes == step] = replace(self, step=step)(quantity, starts[minutes == step])
        return values

    def chunks(self, start: int, end: int) -> Iterator[Ints]:
        """The starts of the intervals in a span, a bounded number at a time."""
        for first in range(start, end, 20_000 * self.step):
            yield np.arange(first, min(first + 20_000 * self.step, end), self.step)

    def extent(self, quantity: Quantity, start: int, end: int) -> tuple[float, float]:
        """The least and the greatest value in a span."""
        if isinstance(quantity, float):
            return quantity, quantity
        ends = [(part.min(), part.max()) for part in (self(quantity, s) for s in self.chunks(start, end))]
        return float(np.min(ends)), float(np.max(ends))

    def _trace(self, name: str, starts: Ints) -> Floats:
        """Many farms follow one trace, so its latest values are kept."""
        if name not in self._latest or not np.array_equal(self._latest[name][0], starts):
            values, trend = self._drawn(name, starts), self.trends.get(name)
            if trend and trend.times:
                values = values * self(trend.times, starts)
            if trend:
                for addition in trend.plus.values():
                    mw = np.interp(starts, *_in_time_order(addition.mw)) * self._daily(addition.daily, starts)
                    values = values + (mw * self._drawn(addition.trace, starts) if addition.trace else mw)
            self._latest[name] = starts, values
        return self._latest[name][1]

    def _drawn(self, name: str, starts: Ints) -> Floats:
        assert self.traces is not None
        return self.traces.sample(name, stamp(starts + self.step), self.step)

    def _listed(self, values: Any, starts: Ints) -> Floats:
        places = np.clip((starts - self.start) // self.step, 0, len(values) - 1)
        return np.asarray(values[places[0] : places[-1] + 1], dtype=float)[places - places[0]]

    def _daily(self, values: tuple[float, ...] | None, starts: Ints) -> Floats:
        if not values:
            return np.ones(len(starts))
        by_five_minutes = np.repeat(values, 288 // len(values))
        return by_five_minutes.reshape(-1, self.step // 5).mean(axis=1)[starts % DAY // self.step]

    def _pattern(self, pattern: Pattern, starts: Ints) -> Floats:
        found = self._daily(pattern.daily, starts)
        if len(starts) and (pattern.monthly or pattern.years):
            years, months = np.divmod(stamp(starts).astype("datetime64[M]").astype(np.int64), 12)
            for year in range(years.min(), years.max() + 1):
                if values := pattern.years.get(1970 + year, pattern.monthly):
                    found[years == year] *= np.array(values)[months[years == year]]
        return found

    def _steps(self, steps: Steps, starts: Ints) -> Floats:
        if id(steps.steps) not in self._stairs:
            times, values = _in_time_order(steps.steps)
            self._stairs[id(steps.steps)] = steps.steps, Staircase(np.append(times, times[-1] + DAY), values)
        return self._stairs[id(steps.steps)][1].mean(starts, self.step)


def source_of(series: Series) -> Hashable:
    """Equal for series that differ only in `scale` and `offset`, for as long as they are both held."""
    if isinstance(series, Trace):
        return series.trace
    if isinstance(series, Pattern):
        return series.daily, series.monthly, id(series.years) if series.years else None
    return id(series.steps if isinstance(series, Steps) else series)


def _in_time_order(dated: Mapping[Any, float]) -> tuple[Ints, Floats]:
    times = sorted(dated)
    return minutes_of(np.array(times, "datetime64[m]")), np.array([dated[time] for time in times])


def series_in(
    node: Any, path: tuple[Any, ...], varies: bool = False
) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Every quantity under a part of a scenario that is not a plain number, with its path."""
    if isinstance(node, Series) or (varies and isinstance(node, tuple)):
        yield path, node
    elif isinstance(node, Section):
        given = node.model_fields_set
        for name, holds_quantities in _fields(type(node)).items():
            if name in given and not isinstance(child := getattr(node, name), float | str):
                yield from series_in(child, (*path, name), holds_quantities)
    elif isinstance(node, dict | tuple):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            if type(value) is not float:
                yield from series_in(value, (*path, key), varies)


@cache
def _fields(model: Any) -> dict[str, bool]:
    """Whether each key holds quantities, so that a list there has a value for each step."""

    def varies(kind: Any) -> bool:
        return kind is Trace or any(map(varies, get_args(kind)))

    return {name: varies(key.annotation) for name, key in model.model_fields.items()}
