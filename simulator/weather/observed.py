"""Named series from AEMO's files or plain tables, read only when they are asked for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import numpy as np

from simulator.aemo.catalogue import PRICE_AND_DEMAND, tables_of_columns
from simulator.aemo.reports import first_text, report_delimiter
from simulator.arrays import Floats, Ints, Times
from simulator.errors import InputError, listed, suggest
from simulator.files import units
from simulator.files.archives import walk
from simulator.files.cells import as_text, distinct, folded, is_blank
from simulator.files.dating import zone_column
from simulator.files.grid import is_value
from simulator.files.opening import read_grid
from simulator.files.table import Table
from simulator.files.times import is_clock, stamp
from simulator.files.zones import HOW_TO_STATE
from simulator.weather.series import Observed, joined

KEY_COLUMNS = ("unit", "duid", "storage", "interconnector", "region", "regionid")
SYNONYMS = {
    "price": ("spotprice", "rrp", "price", "spot"),
    "demand": ("totaldemand", "demandmw", "demand", "loadmw", "load"),
    "output": ("mw", "outputmw", "output", "generationmw", "generation", "scadavalue", "totalcleared"),
}
_REGION = re.compile(r"(?<![a-z])(NSW|QLD|VIC|SA|TAS|SNOWY)1?(?![a-z0-9])", re.IGNORECASE)
_PRICE_AND_DEMAND = {"region", "settlementdate", "totaldemand", "rrp", "periodtype"}


@dataclass(frozen=True)
class Column:
    """One series in one file."""

    name: str  # "NSW1.demand" from a table with a row for each region; otherwise the heading.
    subject: str | None  # The region, unit or storage, where the file says.
    heading: str  # What is measured, without the subject.
    quantity: str  # A key of SYNONYMS, or else the folded heading.
    read: Callable[[], Observed]
    points: Callable[[], tuple[Times, Floats]]  # The values at their own stamps, however irregular.


@dataclass
class Observations:
    columns: list[Column] = field(default_factory=list)
    undated: list[Table] = field(default_factory=list)
    aemo_paths: list[Path] = field(default_factory=list)
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(column.name for column in self.columns))

    def named(self, name: str) -> Observed:
        """The series with exactly this name, between `start` and `end`."""
        whole = joined([column.read() for column in self.columns if column.name == name])
        if not len(whole.ends):
            raise InputError(f"{name} has no values: every cell is blank.")
        part = whole if self.start is None else whole.only(whole.starts >= self.start)
        part = part if self.end is None else part.only(part.ends <= self.end)
        if not len(part.ends):
            raise InputError(f"{name} runs from {whole.span}, which is outside the period asked for.")
        return part

    def points(self, name: str) -> tuple[Times, Floats]:
        """The readings with exactly this name, in order of time, between `start` and `end`."""
        parts = [column.points() for column in self.columns if column.name == name]
        whole = joined(
            [Observed(name, times, np.ones(len(times), np.int64), values) for times, values in parts]
        )
        whole = whole if self.start is None else whole.only(whole.ends >= self.start)
        whole = whole if self.end is None else whole.only(whole.ends < self.end)
        return whole.ends, whole.values

    def matching(self, what: str) -> list[Column]:
        """The columns that `what` names, or else those that measure it."""
        exact = [c for c in self.columns if folded(what) in (folded(c.name), folded(c.heading))]
        alike = [c for c in self.columns if c.quantity == quantity_of(what)]
        return alike if what in SYNONYMS else exact or alike

    def choose(self, what: str, subject: str | None = None) -> Column:
        """The one series of this kind for a region, or a message that says how to choose."""
        found = self.matching(what)
        if not found:
            self.refuse_undated()
            raise InputError(f'the data has no "{what}" column. {suggest(what, self.names, "It has")}')
        subjects = list(dict.fromkeys(c.subject for c in found if c.subject))
        if subject is not None and subjects:
            found = [c for c in found if c.subject and same_subject(c.subject, subject)]
            if not found:
                raise InputError(
                    f'the data has no {what} for "{subject}". {suggest(subject, subjects, "It has")}'
                )
        elif len(subjects) > 1:
            raise InputError(f"the data has a {what} for {listed(subjects)}. Choose one with --region.")
        if len(names := dict.fromkeys(c.name for c in found)) > 1:
            raise InputError(f"{listed(names)} could each be the {what}. Rename or leave out all but one.")
        return found[0]

    def series(self, what: str, subject: str | None = None) -> Observed:
        return self.named(self.choose(what, subject).name)

    def refuse_undated(self) -> None:
        if self.undated:
            message = "the table has no column of dates. Add one, such as interval_end."
            raise InputError(self.undated[0].problem(message))

    def add_table(self, table: Table) -> None:
        table = table.stacked(Path(table.file).stem)
        time = table.time_column()
        if not len(table):
            raise InputError(table.problem("the table has a header and no rows."))
        if time is None:
            self.undated.append(table)
        else:
            self.columns += _columns_of(table, time)


def quantity_of(heading: str) -> str:
    word = folded(units.bare(heading))
    word = re.sub(r"^(demand|load|output|generation)[kmg]wh?$", r"\1", word)
    return next((quantity for quantity, words in SYNONYMS.items() if word in words), word)


def region_in(text: str) -> str | None:
    """ "NSW1" from "NSW1.wind" or "nsw price"."""
    return f"{found[1].upper()}1" if (found := _REGION.search(text)) else None


def same_subject(one: str, other: str) -> bool:
    both_regions = _REGION.fullmatch(one) and _REGION.fullmatch(other)
    return region_in(one) == region_in(other) if both_regions else folded(one) == folded(other)


def read_observed(
    paths: Iterable[Path], given: Iterable[Table] = (), prices_suffice: bool = False
) -> Observations:
    """Every series in these files, folders and archives, and in tables already read.

    With `prices_suffice`, AEMO's regional tables are looked for only if no plain table has prices.
    """
    found = Observations()
    for table in given:
        found.add_table(table)
    for path in paths:
        tables = _plain_tables(path)
        if tables is None:
            found.aemo_paths.append(path)
        for table in tables or ():
            found.add_table(table)
    if found.aemo_paths and not (prices_suffice and found.matching("price")):
        _add_record(found, found.aemo_paths)
    return found


def _plain_tables(path: Path) -> list[Table] | None:
    """The tables at a path, or None if it holds AEMO's own files."""
    tables = []
    for member in walk([path]):
        if member.kind == "sqlite" or (member.kind == "text" and report_delimiter(first_text(member))):
            return None
        if member.named or not (member.kind == "other" or member.name.lower().endswith((".md", ".json"))):
            table = Table(path, read_grid(member), file=member.name)
            if _is_aemos(table, member.named):
                return None
            tables.append(table)
    if not tables:
        raise InputError(f"{path} holds no table. Give CSV, xlsx or Parquet files.")
    return tables


def _is_aemos(table: Table, alone: bool) -> bool:
    """Not so if a user has added columns of their own to AEMO's, or kept only demand."""
    kinds = set(tables_of_columns(table.file, table.columns))
    if kinds == {PRICE_AND_DEMAND}:
        return table.has("RRP") and {folded(name) for name in table.columns} <= _PRICE_AND_DEMAND
    if alone and kinds <= {"DISPATCHREGIONSUM", "TRADINGREGIONSUM"}:
        return bool(kinds) and table.has("INTERVENTION")
    return bool(kinds)


def _add_record(found: Observations, paths: Sequence[Path]) -> None:
    from simulator.aemo.replay import read_record

    try:
        record = read_record(paths, fill="skip", apart=True)
    except InputError:
        if not _add_demand_alone(found, paths):
            raise
        return
    prices = np.where(np.isnan(record.published_rrp), record.price, record.published_rrp)
    held = [(link.name, "flow_mw", link.flow_mw) for link in record.links]
    for at, region in enumerate(record.regions):
        held += [(region, "price", prices[:, at]), (region, "demand", record.demand_mw[:, at])]
    for subject, heading, values in held:
        series = Observed(f"{subject}.{heading}", record.ends, record.minutes, values)
        if len((series := series.only(np.isfinite(values))).ends):
            found.columns.append(column_of(series, subject, heading))


def _add_demand_alone(found: Observations, paths: Sequence[Path]) -> bool:
    """Take demand from AEMO's files that hold no prices. False if they do hold some."""
    from simulator.aemo.rows import TIME, one_run, tidy, times_of
    from simulator.aemo.scan import read_tables

    priced = ("DISPATCHPRICE", "TRADINGPRICE", PRICE_AND_DEMAND)
    demands = ("DISPATCHREGIONSUM", "TRADINGREGIONSUM")
    wanted = dict.fromkeys(priced, (TIME, "REGIONID", "RRP", "ROP"))
    tables = read_tables(
        paths, wanted | dict.fromkeys(demands, (TIME, "REGIONID", "INTERVENTION", "TOTALDEMAND"))
    )
    if any(len(tables[name]) for name in priced):
        return False
    name = next((name for name in demands if len(tables[name])), None)
    if name is None:
        raise InputError(
            f"{listed(paths, 3)}: AEMO's tables here have no regional prices or demand. "
            "Add DispatchIS, TradingIS or price-and-demand files."
        )
    rows = tidy(tables[name], "REGIONID", ["TOTALDEMAND"], name.startswith("DISPATCH"))
    for region, regional in one_run(rows, "REGIONID", "pricing").sort_values(TIME).groupby("REGIONID"):
        mw = regional["TOTALDEMAND"].to_numpy(float)
        series = Observed(f"{region}.demand", times_of(regional), regional["minutes"].to_numpy(np.int64), mw)
        found.columns.append(column_of(series, region, "demand"))
    return True


def column_of(series: Observed, subject: str | None, heading: str) -> Column:
    return Column(
        series.name, subject, heading, folded(heading), lambda: series, lambda: (series.ends, series.values)
    )


def _columns_of(table: Table, time: str) -> Iterator[Column]:
    keys = [
        name
        for name in KEY_COLUMNS
        if table.has(name) and not (name == "storage" and _is_numeric(table, name))
    ]
    key, dates = next(iter(keys), None), (*table.stamps(time).columns, zone_column(table) or "")
    skipped = {*map(folded, dates), *keys}
    headings = [name for name in table.columns if folded(name) not in skipped and _is_numeric(table, name)]
    subjects, places = distinct(table.cells(key)) if key else ([""], np.zeros(len(table), np.int64))
    numbers = cache(partial(table.numbers, blank=np.nan))
    for place, subject in enumerate(subjects):
        subject = region_in(subject) or "" if _REGION.fullmatch(subject) else subject
        rows = _Rows(table, time, np.flatnonzero(places == place), numbers)
        for heading in headings:
            if subject:
                label = _label(heading, headings)
                name, owner, quantity = f"{subject}.{label}", subject, folded(units.bare(label))
            else:
                label = _REGION.sub("", heading).strip(" ._-") or heading
                name, owner, quantity = heading, region_in(heading) or "", quantity_of(label)
            readers = partial(rows.series, heading, name), partial(rows.points, heading)
            yield Column(name, owner or None, label, quantity, *readers)


def _label(heading: str, headings: list[str]) -> str:
    """The usual word for a heading, unless a neighbour has a better claim to it."""
    quantity = quantity_of(heading)
    rivals = {folded(units.bare(other)): other for other in headings}
    best = next((rivals[word] for word in SYNONYMS.get(quantity, ()) if word in rivals), None)
    return quantity if best == heading else heading


def _is_numeric(table: Table, name: str) -> bool:
    """Whether the column is meant to hold numbers. A slip in it is reported when it is read."""
    cells = table.cells(name)
    if any(kind in str(cells.type) for kind in ("bool", "time", "date", "list", "struct", "binary")):
        return False
    sample = as_text(cells.take(np.linspace(0, len(cells) - 1, 50).astype(np.int64))).to_pylist()
    sample = [cell for cell in sample if not is_blank(cell)]
    return 2 * sum(is_value(cell) and not is_clock(cell) for cell in sample) >= len(sample) > 0


@dataclass
class _Rows:
    """The rows of a table that belong to one subject."""

    table: Table
    time: str
    rows: Ints
    numbers: Callable[[str], Floats]

    def points(self, heading: str) -> tuple[Times, Floats]:
        stamps, values = self._values(heading)
        return stamps[~np.isnan(values)], values[~np.isnan(values)]

    def series(self, heading: str, name: str) -> Observed:
        values, (timeline, _) = self._values(heading)[1], self.table.timeline(self.rows)
        unit, quantity = self.table.unit(heading), quantity_of(_REGION.sub("", heading).strip(" ._-"))
        if unit and unit.measure == units.MWH and quantity in ("demand", "output"):
            self.table.note(f'"{heading}" is converted from {unit.written} an interval to MW.')
            values = values * unit.size * 60 / timeline.minutes[timeline.places]
        whole = Observed(name, timeline.ends[timeline.places], timeline.minutes[timeline.places], values)
        return whole.only(~np.isnan(values))

    def _values(self, heading: str) -> tuple[Times, Floats]:
        """A value for each distinct stamp, NaN where blank."""
        times, given = self.table.times(self.time)[self.rows], self.numbers(heading)[self.rows]
        stamps, places = np.unique(times, return_inverse=True)
        values, known = np.full(len(stamps), np.nan), ~np.isnan(given)
        values[places[known][::-1]] = given[known][::-1]
        if (clashes := known & (values[places] != given)).any():
            message = (
                f"{stamp(times[clashes][0])} is on an earlier line too, with a different value. Remove one. "
                f"Did the clock go back for daylight saving? {HOW_TO_STATE}"
            )
            raise InputError(self.table.problem(message, int(self.rows[clashes][0]), heading))
        return stamps, values
