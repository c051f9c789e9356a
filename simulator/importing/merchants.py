"""The bids of merchant links, as a price and a greatest flow in each direction."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd

from simulator.aemo.links import KnownLink
from simulator.arrays import Floats
from simulator.calendar import minutes_of, stamp
from simulator.errors import counted, listed
from simulator.importing import tables
from simulator.importing.account import Account
from simulator.importing.days import SLOTS, STEP, ends_of, slot_of
from simulator.importing.job import Job
from simulator.importing.losses import BASSLINK
from simulator.importing.sources import BidPeriods

HELD_BACK_ABOVE = 300.0
"""A link has one price each way, so MW that it offers above this, beside cheaper ones, count as withheld."""
_BID = ["LINKID", "OFFERDATE", "VERSIONNO"]
_VOLUMES = list(tables.PERIOD_VALUES[:10])
_BASSLINK_SIDES = {"BLNKTAS": (BASSLINK, "TAS1"), "BLNKVIC": (BASSLINK, "VIC1")}


class Merchants:
    """Reads days in order. A rebid applies from the first interval after it was made, and the last one stands."""

    def __init__(self, job: Job) -> None:
        self.job, self.shelf = job, job.sources.shelf
        rows = job.sources.standing["MNSP_INTERCONNECTOR"].sort_values("EFFECTIVEDATE")
        named = zip(rows["LINKID"], rows["INTERCONNECTORID"], rows["FROMREGION"], strict=True)
        self.sides = _BASSLINK_SIDES | {side: (link, region) for side, link, region in named if side}
        self.bid: Counter[str] = Counter()  # Each link's intervals with a bid both ways.
        self.merged: Counter[str] = Counter()  # And those with several prices one way.
        self._standing: dict[str, Floats] = {}
        self._today: dict[str, Floats] = {}
        for day in sorted(day for day in self.shelf.days["MNSP_DAYOFFER"] if day < job.period.days[0]):
            self.read(day)

    def read(self, day: int) -> None:
        """Lay out a trading day: for each side of a link and each interval, ten prices, ten MW and MAXAVAIL."""
        self._today = {side: values.copy() for side, values in self._standing.items()}
        if (heads := self.shelf.whole("MNSP_DAYOFFER", day)) is None:
            return
        dated = heads["OFFERDATE"] == heads["OFFERDATE"].dt.normalize()  # Older bids have their time apart.
        made = heads["OFFERDATE"].mask(dated & heads["LASTCHANGED"].notna(), heads["LASTCHANGED"])
        heads = heads.assign(made=made.fillna(pd.Timestamp(0))).drop_duplicates(_BID)
        for table in tables.LINK_PERIOD_BIDS:
            if (rows := self.shelf.whole(table, day)) is not None:
                keys = _BID if rows["VERSIONNO"].notna().all() else _BID[:2]
                rows = rows.drop(columns=_BID[len(keys) :]).merge(
                    heads[[*_BID, "made", *tables.PRICE_BANDS]], on=keys
                )
                periods = BidPeriods.of(table.removeprefix("MNSP_"), day)
                self._lay(day, rows, 1 if rows["PERIODID"].max() > 48 else periods.number_slots)

    def _lay(self, day: int, rows: pd.DataFrame, size: int) -> None:
        rows = rows.assign(PERIODIDTO=rows["PERIODIDTO"].fillna(rows["PERIODID"]))
        rows = rows.sort_values(["made", "VERSIONNO"], kind="stable")
        values = rows[[*tables.PRICE_BANDS, *_VOLUMES, "MAXAVAIL"]].to_numpy(float)
        spans = size * (rows[["PERIODID", "PERIODIDTO"]].to_numpy(np.int64) - [1, 0])
        firsts = slot_of(minutes_of(rows["made"]) + STEP + 1, day)
        for side, (start, stop), first, offer in zip(rows["LINKID"], spans, firsts, values, strict=True):
            for days, since in ((self._standing, start), (self._today, max(start, first))):
                if side not in days:
                    days[side] = np.full((SLOTS, len(offer)), np.nan)
                days[side][since:stop] = offer

    def offers(self, link: KnownLink, day: int) -> tuple[Floats, Floats]:
        """The prices and the MW of the day last read, in reverse and then forward. With no bid, $0 and NaN."""
        ends = ends_of(day)[slots := self.job.period.slots(day)]
        merchant = np.array([terms.merchant for terms in link.terms])[link.places(stamp(ends))]
        price, mw = np.zeros((2, len(ends))), np.full((2, len(ends)), np.nan)
        several = np.zeros(len(ends), dtype=bool)
        for side, values in self._today.items():
            name, region = self.sides.get(side, ("", ""))
            if name != link.name:
                continue
            known, way = merchant & ~np.isnan(values[slots]).all(axis=1), int(region == link.from_region)
            prices, volumes, most = values[slots][:, :10], values[slots][:, 10:20], values[slots][:, 20:]
            tops = np.fmin(np.where(np.isnan(prices), 0, np.nan_to_num(volumes)).cumsum(axis=1), most)
            volumes = np.diff(tops, axis=1, prepend=0)
            cheapest = np.where(volumes > 0, prices, np.inf).min(axis=1, keepdims=True)
            kept = np.where(prices <= np.maximum(cheapest, HELD_BACK_ABOVE), volumes, 0)
            mw[way] = np.where(known, kept.sum(axis=1), np.nan)
            price[way] = known * np.nansum(kept * prices, axis=1) / np.maximum(kept.sum(axis=1), 1e-9)
            several |= known & ((volumes > 0).sum(axis=1) > 1)
        self.bid[link.name] += int((~np.isnan(mw)).all(axis=0).sum())
        self.merged[link.name] += int(several.sum())
        return price, mw

    def report(self, merchants: list[str], account: Account) -> None:
        for name in merchants:
            if self.bid[name]:
                account.found.append(f"The bids of the merchant link {name}.")
            if lacking := len(self.job.period) - self.bid[name]:
                account.assumed.append(
                    f"The merchant link {name} has no bid, so offers all at $0, in {counted(lacking, 'interval')}. "
                    "MNSP_DAYOFFER, with MNSP_BIDOFFERPERIOD or MNSP_PEROFFER, has its bids."
                )
            if self.merged[name]:
                account.assumed.append(
                    f"{name} bids several prices in {counted(self.merged[name], 'interval')}, and a link takes one. "
                    f"Its bands up to ${HELD_BACK_ABOVE:,.0f} are offered at their mean, and dearer ones are withheld."
                )
        if unknown := sorted(self._standing.keys() - self.sides.keys()):
            account.missing.append(
                f"The bids of {listed(unknown)}: MNSP_INTERCONNECTOR does not give their link."
            )
