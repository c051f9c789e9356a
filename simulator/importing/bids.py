"""The bid in force for each unit, service and interval of a trading day, whichever form the files take."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.aemo.rows import refuse_rows
from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import minutes_of
from simulator.importing import tables
from simulator.importing.days import SLOTS, STEP, ends_of, slot_of
from simulator.importing.register import Register
from simulator.importing.sources import BidPeriods, Sources
from simulator.scenario.offer_files import BANDS, BLANKS, MW, PRICE

Key = tuple[str, str]  # A unit, and a service as offer files name it.
AS_DISPATCHED = 2.0**40
"""Lifts the rank of a daily table's rows, which say what dispatch used, above those of any rebid."""
_IDENTITY = ["DUID", "BIDTYPE", "DIRECTION"]


@dataclass
class Offers:
    """`values[key, interval]` is a row of an offer file's values. It is all NaN where there is no bid."""

    keys: dict[Key, int]
    values: Floats

    def of(self, unit: str, service: str) -> Floats | None:
        """A view of one unit's rows for one service."""
        return self.values[self.keys[unit, service]] if (unit, service) in self.keys else None


class _Canvas:
    """Rows are laid on in any order. In each interval the one of highest rank stays."""

    def __init__(self, keys: dict[Key, int], beneath: Offers | None = None) -> None:
        self.offers = Offers(keys, np.full((len(keys), SLOTS, len(BLANKS)), np.nan))
        self.rank = np.full(len(keys) * SLOTS, -np.inf)
        if beneath:
            self.offers.values[[keys[key] for key in beneath.keys]] = beneath.values

    def lay(self, key: Ints, first: Ints, stop: Ints, rank: Floats, values: Floats) -> None:
        """Each row covers the slots from `first` to just before `stop`."""
        lengths = np.maximum(stop - first, 0)
        row = np.repeat(np.arange(len(key)), lengths)
        cell = (key * SLOTS + first - (lengths.cumsum() - lengths))[row] + np.arange(len(row))
        np.maximum.at(self.rank, cell, rank[row])
        wins = rank[row] == self.rank[cell]
        self.offers.values.reshape(-1, len(BLANKS))[cell[wins]] = values[row[wins]]


class Bids:
    """Reads days in order. In an archive of rebids, a unit's last bid stands until it makes another."""

    def __init__(self, sources: Sources, register: Register, fcas: bool) -> None:
        self.sources, self.shelf, self.register, self.fcas = sources, sources.shelf, register, fcas
        self.owners: dict[str, str] = {}
        self.unpriced: dict[str, set[str]] = defaultdict(set)
        self.forms: set[str] = set()
        self._standing: Offers | None = None

    def catch_up(self, first_day: int) -> None:
        """Take up the bids that stand from before the period."""
        days = self.shelf.days["BIDPEROFFER"] | self.shelf.days["BIDOFFERPERIOD"]
        for day in sorted(day for day in days if day < first_day):
            if (heads := self._heads(day)) is not None and self._is_archive(heads, day):
                self.on(day)
        self.unpriced.clear()
        self.forms.clear()

    def on(self, day: int) -> Offers:
        """The bids in force through a trading day."""
        heads = self._heads(day)
        assert heads is not None
        standing = self._standing if (archive := self._is_archive(heads, day)) else None
        keys = dict(standing.keys) if standing else {}
        heads["key"] = self._keys(heads, day, keys, add=True)
        heads = heads[heads["key"] >= 0]
        heads = heads.assign(first=_first_slot(heads, day)).sort_values("made", kind="stable")
        named = heads[heads["PARTICIPANTID"] != ""]
        self.owners.update(zip(named["DUID"], named["PARTICIPANTID"], strict=True))
        in_force, last = _Canvas(keys, standing), _Canvas(keys, standing) if archive else None
        for table in tables.PERIOD_BIDS:
            for rows in self.shelf.pieces(table, day):
                self.forms.add("daily" if table.endswith("_D") else "archive" if archive else "rebids")
                self._lay(table, day, rows, heads, in_force, last)
        self._standing = last.offers if last else None
        return in_force.offers

    def _heads(self, day: int) -> pd.DataFrame | None:
        """Each bid's prices and times."""
        parts = [part for table in tables.DAY_BIDS for part in self.shelf.pieces(table, day)]
        heads = pd.concat(parts, ignore_index=True) if parts else None
        return None if heads is None else heads.assign(made=_made(heads))

    def _is_archive(self, heads: pd.DataFrame, day: int) -> bool:
        return bool(heads["FIRSTDISPATCH"].isna().all()) and day not in self.shelf.days["BIDPEROFFER_D"]

    def _keys(self, rows: pd.DataFrame, day: int, keys: dict[Key, int], add: bool = False) -> Ints:
        """Each row's place among the keys; -1 if its service is not wanted, and -2 if it has no prices."""
        groups = rows.groupby(_IDENTITY, sort=False, observed=True)
        places = []
        for unit, bid_type, direction in groups.head(1)[_IDENTITY].itertuples(index=False):
            if (service := self._service(unit, bid_type, direction, day)) is None:
                places.append(-1)
            elif add:
                places.append(keys.setdefault((unit, service), len(keys)))
            else:
                places.append(keys.get((unit, service), -2))
        return np.array(places, dtype=np.int64)[groups.ngroup().to_numpy()]

    def _service(self, unit: str, bid_type: str, direction: str, day: int) -> str | None:
        entry = self.register.at(unit, int(ends_of(day)[0]))
        consumes = direction == "LOAD" if direction else entry is not None and entry.kind == "LOAD"
        if bid_type in ("ENERGY", ""):
            return "load" if consumes else "energy"
        if not self.fcas or not (service := tables.SERVICE_OF.get(bid_type)):
            return None
        return f"load_{service}" if consumes else service

    def _lay(
        self,
        table: str,
        day: int,
        rows: pd.DataFrame,
        heads: pd.DataFrame,
        now: _Canvas,
        last: _Canvas | None,
    ) -> None:
        key = self._keys(rows, day, now.offers.keys)
        made, daily = _made(rows), table.endswith("_D")
        head, exact = _match(key, made, heads)
        lost = rows[(key != -1) & (head < 0) & (rows["MAXAVAIL"] != 0)]
        for unit, bid_type in lost[["DUID", "BIDTYPE"]].drop_duplicates().itertuples(index=False):
            self.unpriced[unit].add(bid_type)
        kept = head >= 0
        rows, key, made, exact, head = rows[kept], key[kept], made[kept], exact[kept], head[kept]
        values = np.hstack(
            [heads[list(tables.PRICE_BANDS)].to_numpy()[head].round(2), rows[list(tables.PERIOD_VALUES)]]
        )
        _check(rows, values)
        first, stop = _slots(rows, day, self.sources.periods[table, day])
        if last:
            last.lay(key, first, stop, made, values)
        if not daily:
            first = np.maximum(first, np.where(exact, heads["first"].to_numpy()[head], _after(rows, day)))
        now.lay(key, first, stop, made + AS_DISPATCHED if daily else made, values)


def _made(rows: pd.DataFrame) -> Floats:
    """When each bid was made, in seconds, with its version as a fraction to break ties."""
    seconds = rows["OFFERDATE"].fillna(pd.Timestamp(0)).to_numpy().astype("datetime64[s]").astype(np.int64)
    return seconds + rows["VERSIONNO"].fillna(0).to_numpy().clip(0, 1023) / 1024


def _match(key: Ints, made: Floats, heads: pd.DataFrame) -> tuple[Ints, Flags]:
    """Each row's own head or, since a day's prices are fixed, its key's last; and whether it is its own."""
    places = heads[["key"]].assign(made=np.floor(heads["made"]), place=np.arange(len(heads)))
    by_time = places.drop_duplicates(["key", "made"], keep="last").set_index(["key", "made"])["place"]
    found = by_time.reindex(pd.MultiIndex.from_arrays([key, np.floor(made)])).to_numpy()
    latest = places.groupby("key")["place"].last().reindex(key, fill_value=-1).to_numpy()
    return np.where(np.isnan(found), latest, found).astype(np.int64), ~np.isnan(found)


def _after(rows: pd.DataFrame, day: int) -> Ints:
    """The first interval that starts after each bid was made."""
    return slot_of(minutes_of(rows["OFFERDATE"].fillna(pd.Timestamp(0))) + STEP + 1, day).clip(0, SLOTS)


def _first_slot(heads: pd.DataFrame, day: int) -> Ints:
    """When each bid took effect. Where FIRSTDISPATCH is given, a bid without one never did."""
    first = heads["FIRSTDISPATCH"]
    reported = first.notna().groupby(heads["file"]).transform("any")
    stated = np.where(first.isna(), SLOTS, slot_of(minutes_of(first), day)).clip(0, SLOTS)
    return np.where(reported, stated, _after(heads, day))


def _slots(rows: pd.DataFrame, day: int, periods: BidPeriods) -> tuple[Ints, Ints]:
    """The first slot that each row covers, and the one after its last."""
    stamped, size = rows["INTERVAL_DATETIME"].notna().to_numpy(), periods.number_slots
    stop = slot_of(minutes_of(rows["INTERVAL_DATETIME"]), day) + 1
    low = rows["PERIODID"].fillna(1).to_numpy(dtype=np.int64)
    high = rows["PERIODIDTO"].fillna(rows["PERIODID"]).fillna(1).to_numpy(dtype=np.int64)
    first = np.where(stamped, stop - periods.stamp_slots, (low - 1) * size)
    return first.clip(0, SLOTS), np.where(stamped, stop, high * size).clip(0, SLOTS)


def _check(rows: pd.DataFrame, values: Floats) -> None:
    amounts = values[:, BANDS : 2 * BANDS + 3]
    if (negative := amounts < 0).any():
        column = int(negative.any(axis=0).argmax())
        refuse_rows(rows[negative[:, column]], tables.PERIOD_VALUES[column], "cannot be negative.")
    if (unpriced := (values[:, MW] > 0) & np.isnan(values[:, PRICE])).any():
        band = int(unpriced.any(axis=0).argmax())
        message = f"this band has MW, but the day's bid has no {tables.PRICE_BANDS[band]}."
        refuse_rows(rows[unpriced[:, band]], tables.PERIOD_VALUES[band], message)
    values[:, MW] = np.nan_to_num(values[:, MW])
