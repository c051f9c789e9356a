"""Simulated prices and flows beside the published ones. Nothing here reaches dispatch."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import minutes_of
from simulator.errors import InputError, listed, suggest
from simulator.files.table import Table, read_table
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.results.columns import Coded, Columns
from simulator.services import SERVICES

MEASURES = ("price", "flow", *SERVICES)
COLUMNS = ("interval_end", "measure", "subject", "value")
Key = tuple[str, str]  # A measure, and its region or interconnector.


@dataclass(frozen=True)
class Published:
    """For each measure and subject, interval ends (clock minutes, ascending) and their values."""

    series: dict[Key, tuple[Ints, Floats]]


def read_published(path: Path) -> Published:
    """A long table of interval_end, measure, subject and value. A row with a blank value is not scored."""
    table = read_table(path, expect=COLUMNS)
    ends = minutes_of(table.times("interval_end"))
    values = table.numbers("value", blank=np.nan)
    keys: dict[Key, int] = {}
    pairs = zip(map(str.lower, table.text("measure")), table.text("subject"), strict=True)
    codes = np.array([keys.setdefault(pair, len(keys)) for pair in pairs], dtype=np.int64)
    series = {}
    for key, code in keys.items():
        rows = np.flatnonzero(codes == code)
        _check_key(table, key, int(rows[0]))
        rows = _in_order(table, rows[~np.isnan(values[rows])], ends, values)
        if len(rows):
            series[key] = ends[rows], values[rows]
    if not series:
        raise InputError(table.problem("the table has no published values."))
    return Published(series)


def _check_key(table: Table, key: Key, row: int) -> None:
    measure, subject = key
    if measure not in MEASURES:
        message = f'"{measure}" is not a measure. {suggest(measure, MEASURES)}'
        raise InputError(table.problem(message, row, "measure"))
    if not subject:
        raise InputError(table.problem("name the region or the interconnector.", row, "subject"))


def _in_order(table: Table, rows: Ints, ends: Ints, values: Floats) -> Ints:
    """One series' rows by time, without repeats."""
    rows = rows[np.argsort(ends[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(ends[rows]) == 0) + 1
    clashes = repeats[values[rows[repeats]] != values[rows[repeats - 1]]]
    if len(clashes):
        first = table.line(int(rows[clashes[0] - 1]))
        message = f"line {first} gives another value for this interval. Keep one."
        raise InputError(table.problem(message, int(rows[clashes[0]]), "value"))
    return np.delete(rows, repeats)


class Backcast:
    """Pairs each week with what was published, and sums up the errors at the end."""

    def __init__(self, published: Published, journal: Journal) -> None:
        self.published, self.journal = published, journal
        self.keys = sorted(published.series, key=lambda key: (MEASURES.index(key[0]), key[1]))
        self.pairs: dict[Key, list[Floats]] = defaultdict(list)

    def add(self, week: Week) -> Columns:
        """The week's rows of the `backcast` table."""
        both = np.full((2, len(week), len(self.keys)), np.nan)
        for place, key in enumerate(self.keys):
            both[0, :, place] = _simulated(week, *key)
            both[1, :, place] = _over_intervals(week, *self.published.series[key])
        scored = ~np.isnan(both).any(axis=0)
        for place in np.flatnonzero(scored.any(axis=0)).tolist():
            self.pairs[self.keys[place]].append(both[:, scored[:, place], place])
        row, places = np.nonzero(scored)
        simulated, published = both[:, row, places]
        return {
            "interval_end": Coded(row, week.ends),
            "measure": _coded([measure for measure, _ in self.keys], places),
            "subject": _coded([subject for _, subject in self.keys], places),
            "simulated": simulated,
            "published": published,
            "error": simulated - published,
        }

    def finish(self) -> None:
        """Add the rows of `backcast_errors`: each subject's, and then `all`, for each measure."""
        for measure in MEASURES:
            scored = {key[1]: self.pairs[key] for key in self.keys if key[0] == measure and key in self.pairs}
            if scored:
                for subject, parts in [*scored.items(), ("all", [p for s in scored.values() for p in s])]:
                    errors = _statistics(*np.concatenate(parts, axis=1))
                    self.journal.add("backcast_errors", measure=measure, subject=subject, **errors)
        measures = {measure for measure, _ in self.pairs} | {"price", "flow"}
        if unmet := [" ".join(key) for key in self.keys if key[0] in measures and key not in self.pairs]:
            self.journal.note(
                f"The backcast does not score {listed(unmet)}: the run has no such name, or no such interval."
            )


def _coded(names: list[str], places: Ints) -> Coded:
    distinct, codes = np.unique(names, return_inverse=True)
    return Coded(codes[places], distinct.tolist())


def _simulated(week: Week, measure: str, subject: str) -> Floats | float:
    """NaN where the run has no such thing."""
    if measure == "flow":
        links = week.grid.links
        return week.outcome.flow_mw[:, links.index(subject)] if subject in links else np.nan
    if subject not in week.grid.regions or (measure != "price" and not week.fcas_rrp.size):
        return np.nan
    region = week.grid.regions.index(subject)
    prices = week.rrp[:, region] if measure == "price" else week.fcas_rrp[:, region, SERVICES.index(measure)]
    return np.where(week.exists[:, region], prices, np.nan)


def _over_intervals(week: Week, ends: Ints, values: Floats) -> Floats:
    """The mean of the values stamped within each interval, if one of them ends it; otherwise NaN."""
    first, last = ends.searchsorted(week.starts, side="right"), ends.searchsorted(week.ends, side="right")
    found = (last > first) & (ends[last - 1] == week.ends)
    means = np.where(found, values[last - 1], np.nan)
    for row in np.flatnonzero(found & (last - first > 1)):
        means[row] = values[first[row] : last[row]].mean()
    return means


def _statistics(simulated: Floats, published: Floats) -> dict[str, float]:
    errors = np.abs(simulated - published).round(9)
    return {
        "intervals": len(errors),
        "mean_simulated": simulated.mean(),
        "mean_published": published.mean(),
        "bias": (simulated - published).mean(),
        "mean_error": errors.mean(),
        "median_error": float(np.median(errors)),
        "max_error": errors.max(),
        "within_1": (errors <= 1).mean(),
        "within_5": (errors <= 5).mean(),
    }
