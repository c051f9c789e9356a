"""The scenario's interconnectors: which exist, and what limits them."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from simulator.aemo.links import KnownLink, bundled_until, known_links
from simulator.arrays import Floats
from simulator.calendar import minute, written
from simulator.errors import listed
from simulator.importing import limits
from simulator.importing.account import Account, Omission
from simulator.importing.job import Job
from simulator.importing.losses import BASSLINK, LossModels
from simulator.importing.merchants import Merchants
from simulator.importing.recorded import RecordedDay
from simulator.importing.typical import day_and_night

UNSET = {"merchant": False, "from_loss_factor": 1.0, "to_loss_factor": 1.0}
SIDES = ("min", "max")
PRICES = ("reverse_price", "forward_price")


class Network:
    """A link's limits are `published`, `typical`, or the wide `bounds` within which constraints hold it.

    Beside typical constraints they are `daily`: one pair by day and another by night.
    """

    def __init__(self, job: Job, account: Account) -> None:
        self.job, self.file = job, job.series("limits", bulky=False)
        self.losses = LossModels(job.sources.standing, job.register, job.regions)
        self.merchants = Merchants(job)
        self.links = self._in_service(account)
        self.published: Counter[str] = Counter()
        self._extents: dict[str, tuple[float, float]] = {}
        self._used: list[str] = []

    def _in_service(self, account: Account) -> list[KnownLink]:
        job, day = self.job, self.job.period.days[0]
        known = known_links(job.sources.standing)
        first = RecordedDay(job.sources.shelf, day, job.period.slots(day))
        limited = set(first.subjects("EXPORTLIMIT"))
        named = set(job.sources.standing["INTERCONNECTOR"]["INTERCONNECTORID"])
        dispatched = limited | set(first.subjects("MWFLOW"))
        links, lost = [], dict.fromkeys(dispatched - known.keys(), "INTERCONNECTOR does not give its regions")
        for name, link in sorted(known.items()):
            since = link.terms[0].since
            is_listed = name in named or not named or since >= bundled_until()
            exists = name in dispatched or (is_listed and minute(since) < job.period.end)
            if exists and {link.from_region, link.to_region} <= set(job.regions):
                if name in limited or not np.isnan(limits.typical(link, first.ends)).any():
                    links.append(link)
                else:
                    lost[name] = "INTERCONNECTORCONSTRAINT does not give its limits"
        for name, reason in sorted(lost.items()):
            account.missing.append(f"The interconnector {name}: {reason}.")
            account.omissions.append(Omission("interconnector", name, "", reason))
        return links

    def add(self, day: int, recorded: RecordedDay) -> None:
        """Published limits cross where a constraint was violated. Half way between them is then the limit."""
        columns: dict[str, Floats] = {}
        ends = recorded.ends
        self.merchants.read(day)
        for link in self.links:
            prices, (back, forth) = self.merchants.offers(link, day)
            columns |= {f"{link.name}_bid_{key}": price for key, price in zip(PRICES, prices, strict=True)}
            given = np.array(
                [recorded.series(link.name, column) for column in ("IMPORTLIMIT", "EXPORTLIMIT")]
            )
            known, since = ~np.isnan(given).any(axis=0), minute(link.terms[0].since)
            self.published[link.name] += int(known.sum())
            built = (ends > since) | (since >= self.job.period.end)
            typical = np.where(built, limits.typical(link, ends), 0)
            bounds = np.where(built, limits.bounds(link, ends), 0)
            low, high = np.where(known, given, np.nan_to_num(typical))
            published = np.array([np.minimum(low, (low + high) / 2), np.maximum(high, (low + high) / 2)])
            daily = day_and_night(link.name, ends, typical)
            pairs = {"published": published, "typical": typical, "daily": daily, "bounds": bounds}
            for source, pair in pairs.items():
                offered = np.clip(pair, -np.nan_to_num(back, nan=np.inf), np.nan_to_num(forth, nan=np.inf))
                columns |= {
                    f"{link.name}_{source}_{side}": mw for side, mw in zip(SIDES, offered, strict=True)
                }
        for name, mw in columns.items():
            extent = np.append(mw, self._extents.get(name, ()))
            self._extents[name] = float(extent.min()), float(extent.max())
        self.file.add(day, ends, columns)

    @property
    def unpublished(self) -> list[str]:
        """Every link, unless published limits are in use on any."""
        names = [link.name for link in self.links]
        return names if all(self._choose(name, False) == "typical" for name in names) else []

    def finish(self, constrained: set[str], daily: bool, account: Account) -> dict[str, Any]:
        """The scenario's `interconnectors`, and the `events` and `variants` that go with them."""
        links, events, chosen = {}, [], {}
        variant: dict[str, Any] = {}
        for link in self.links:
            name = link.name
            chosen[name] = source = "daily" if daily else self._choose(name, name in constrained)
            terms, changes = self._over_time(link)
            links[name] = {"from": link.from_region, "to": link.to_region} | self._keys(name, source) | terms
            links[name] |= {key: price for key, price in self._keys(name, "bid", PRICES).items() if price}
            events += changes
            if source == "published" and self._is_known(name, "typical"):
                variant |= {
                    f"interconnectors.{name}.{side}": mw for side, mw in self._keys(name, "typical").items()
                }
        self.file.write(self._used)
        self._report(chosen, links, account)
        return {
            "interconnectors": links,
            "events": events,
            "variants": {"typical_limits": variant} if variant else {},
        }

    def _choose(self, name: str, constrained: bool) -> str:
        """If the generic constraints are all there, they limit the flows as they did on the day."""
        if self.job.choices.typical_limits and self._is_known(name, "typical"):
            return "typical"
        if constrained and self._is_known(name, "bounds"):
            return "bounds"
        return "published" if self.published[name] else "typical"

    def _is_known(self, name: str, source: str) -> bool:
        return not np.isnan([self._extents[f"{name}_{source}_{side}"] for side in SIDES]).any()

    def _keys(self, name: str, source: str, sides: tuple[str, str] = SIDES) -> dict[str, Any]:
        """`min` and `max`, or the prices: each a number if it never changes, and otherwise a column."""
        keys: dict[str, Any] = {}
        for side in sides:
            least, most = self._extents[column := f"{name}_{source}_{side}"]
            if least == most:
                keys[side] = round(least, 5)
            else:
                keys[side] = self.file.source(column)
                self._used.append(column)
        return keys

    def _over_time(self, link: KnownLink) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The link's keys at the start, and an event for each change."""
        period, events = self.job.period, []
        first = before = self.losses.at(link, period.start)
        for time in sorted(t for t in self.losses.change_times(link) if period.start < t < period.end):
            now = self.losses.at(link, time)
            gone = dict.fromkeys(before["losses"].get("demand", {}), 0)
            changes = {key: value for key, value in now.items() if value != before[key]}
            if "losses" in changes and gone:
                changes["losses"] = now["losses"] | {"demand": gone | now["losses"].get("demand", {})}
            if changes:
                name = f"New terms for {link.name}"
                events.append(
                    {"name": name, "from": written(time), "set": {f"interconnectors.{link.name}": changes}}
                )
            before = now
        owner = {"owner": "BASSLINK" if link.name == BASSLINK else link.name} if first["merchant"] else {}
        return owner | {key: value for key, value in first.items() if value != UNSET.get(key)}, events

    def _report(self, chosen: dict[str, str], links: dict[str, Any], account: Account) -> None:
        def using(source: str) -> list[str]:
            return [name for name, used in chosen.items() if used == source]

        if names := using("published"):
            account.found.append(
                f"Published limits for {listed(names)}. They reflect that day's dispatch: to study a large "
                "change, try the variant typical_limits too, or import with --typical-limits."
            )
        if partly := [name for name in names if self.published[name] < len(self.job.period)]:
            account.assumed.append(f"Typical limits stand in where {listed(partly)} lack published ones.")
        if names := using("typical") or using("daily"):
            account.cautions.append(
                "With typical interconnector limits, price spikes that the network caused are missed."
            )
            why = "" if self.job.choices.typical_limits else " DISPATCHINTERCONNECTORRES has the real ones."
            kind = "Typical day and night limits" if using("daily") else "Typical limits"
            account.assumed.append(f"{kind} stand in for those of {listed(names)}.{why}")
        self.merchants.report([name for name, keys in links.items() if keys.get("merchant")], account)
        self.losses.report(account)
