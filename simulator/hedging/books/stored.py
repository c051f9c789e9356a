"""A stored run, read back a billing week at a time as contracts see it."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import DAY, billing_week_bounds, minute, minutes_of
from simulator.errors import InputError, Problem
from simulator.hedging.books.spot import Spot, served_mw
from simulator.hedging.contracts.payoffs import Series
from simulator.results.stored import Results


def dated(changes: Sequence[Mapping[str, Any]], values: Sequence[int], ends: Ints) -> Ints:
    """The value in force in each interval, given `run.json`'s list of when it changes."""
    return np.array(values)[np.searchsorted([minute(change["from"]) for change in changes], ends) - 1]


def _require(results: Results, table: str) -> None:
    if table not in results.tables:
        message = f"this run was written without its {table} table. Run it again with all its tables."
        raise InputError(Problem(message, str(results.folder) if results.folder else None))


class Reader:
    """Hands out a per-interval table in order, holding little of it at once."""

    def __init__(self, results: Results, table: str, columns: Sequence[str]) -> None:
        _require(results, table)
        self._pieces = results._batches(table, ["interval_end", *columns])
        self._held = next(self._pieces)

    def next_end(self) -> int | None:
        """The end of the first interval that is left."""
        while not len(self._held) and (piece := next(self._pieces, None)) is not None:
            self._held = piece
        return int(ends_of(self._held[:1])[0]) if len(self._held) else None

    def until(self, end: int) -> pa.Table:
        """The rows that are left, up to a clock minute."""
        parts = [self._held[:0]]
        while (first := self.next_end()) is not None and first <= end:
            count = bisect_right(self._held["interval_end"], end * 60, key=attrgetter("value"))
            parts.append(self._held[:count])
            self._held = self._held[count:]
        return pa.concat_tables(parts)


def ends_of(rows: pa.Table) -> Ints:
    """The clock minute at which each row's interval ends."""
    return minutes_of(rows["interval_end"].to_numpy())


def is_named(rows: pa.Table, column: str, name: str) -> Flags:
    """Which rows have this name in a column."""
    return pc.equal(rows[column], name).to_numpy()


def weeks(results: Results, wanted: Collection[Series]) -> Iterator[Spot]:
    """Each billing week of a run."""
    prices = Reader(results, "prices", ["region", "spot_price", "demand_mw", "unserved_mw"])
    has_ppa = any(kind == "output" for kind, _ in wanted)
    dispatch = Reader(results, "dispatch", ["unit", "mw"]) if has_ppa else None
    steps, paid = results.info["steps"], per_unit(results)
    revenue = {name: _revenue(results, name) for kind, name in wanted if kind == "revenue"}
    wanted = [key for key in wanted if key[0] != "revenue"]
    while (first := prices.next_end()) is not None:
        closes = billing_week_bounds(first - 1)[1]
        rows, outputs = prices.until(closes), dispatch.until(closes) if dispatch else None
        ends = np.unique(ends_of(rows))
        lengths = dated(steps, [step["minutes"] for step in steps], ends)
        series = {key: _series(key, outputs if key[0] == "output" else rows, ends) for key in wanted}
        days = np.unique((ends - lengths) // DAY)
        series |= {("revenue", name): cash.reindex(days).to_numpy() for name, cash in revenue.items()}
        yield Spot(ends - lengths, lengths, series, paid)


def _revenue(results: Results, unit: str) -> pd.Series:
    _require(results, "daily_positions")
    pieces = results._frames("daily_positions", ["day", "unit", "market_cash"])
    rows = pd.concat(piece[piece.unit == unit] for piece in pieces)
    return pd.Series(rows.market_cash.to_numpy(), minutes_of(rows.day) // DAY)


def _series(key: Series, rows: Any, ends: Ints) -> Floats:
    kind, name = key
    named, values = is_named(rows, "unit" if kind == "output" else "region", name), np.full(len(ends), np.nan)

    def column(heading: str) -> Any:
        return rows[heading].to_numpy()[named]

    if kind == "demand":
        found = served_mw(column("demand_mw"), column("unserved_mw"))
    else:
        found = column("spot_price") if kind == "price" else np.maximum(column("mw"), 0)
    values[ends.searchsorted(ends_of(rows)[named])] = found
    return values


def per_unit(results: Results) -> dict[int, dict[str, float]]:
    """What a residue unit was paid, by billing week and direction."""
    paid: dict[int, dict[str, float]] = defaultdict(dict)
    for row in results.irsr_payoffs.itertuples():
        paid[minute(row.billing_week)][f"{row.from_region}>{row.to_region}"] = row.per_unit
    return paid
