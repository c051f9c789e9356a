"""The scenario's interconnectors: which exist, and what limits them."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import yaml

from simulator.aemo.links import Link, bundled_until, known_links
from simulator.calendar import minute, written
from simulator.errors import listed
from simulator.importing.account import Account, Omission
from simulator.importing.days import STEP
from simulator.importing.document import dated
from simulator.importing.job import Job
from simulator.importing.losses import BASSLINK, LossModels, terms_at
from simulator.importing.recorded import Recorded

Limits = dict[int, tuple[float, float]]  # The lowest and highest flow from each time.
UNSET = {"merchant": False, "from_loss_factor": 1.0, "to_loss_factor": 1.0}


@cache
def _typical() -> dict[str, Limits]:
    table = yaml.safe_load(files("simulator.importing").joinpath("limits.yaml").read_text(encoding="utf-8"))
    return {
        name: {minute(np.datetime64(day)): (float(low), float(high)) for day, (low, high) in rows.items()}
        for name, rows in table.items()
    }


class Network:
    def __init__(self, job: Job, account: Account) -> None:
        self.job, self.file = job, job.series("limits", bulky=False)
        self.losses = LossModels(job.sources.standing, job.register, job.regions)
        self.links = self._in_service(account)
        self.typical = {link.name: self._limits(link, typical=True) for link in self.links}
        self.published = dict.fromkeys(self.typical, 0)

    def _in_service(self, account: Account) -> list[Link]:
        job, standing = self.job, self.job.sources.standing
        known = known_links(standing)
        first = Recorded(job.sources.shelf, job.period.days[0], job.period.slots(job.period.days[0]))
        limited = set(first.subjects("EXPORTLIMIT"))
        dispatched, named = (
            limited | set(first.subjects("MWFLOW")),
            set(standing["INTERCONNECTOR"]["INTERCONNECTORID"]),
        )
        links, lost = [], dict.fromkeys(dispatched - known.keys(), "INTERCONNECTOR does not give its regions")
        for name, link in sorted(known.items()):
            since = link.terms[0].since
            is_listed = name in named or not named or since >= bundled_until()
            exists = name in dispatched or (is_listed and minute(since) < job.period.end)
            if exists and {link.from_region, link.to_region} <= set(job.regions):
                if name in limited or not np.isnan(list(self._limits(link, typical=True).values())).any():
                    links.append(link)
                else:
                    lost[name] = "INTERCONNECTORCONSTRAINT does not give its limits"
        for name, reason in sorted(lost.items()):
            account.missing.append(f"The interconnector {name}: {reason}.")
            account.omissions.append(Omission("interconnector", name, "", reason))
        return links

    def _limits(self, link: Link, typical: bool) -> Limits:
        """The bounds of the link's loss model or, within those, its typical limits."""
        usual, period = _typical().get(link.name, {}) if typical else {}, self.job.period
        changes = {*usual, *(minute(terms.since) for terms in link.terms)}
        limits = {}
        for time in [period.start, *sorted(time for time in changes if period.start < time < period.end)]:
            terms = terms_at(link, time)
            low, high = usual.get(
                max((since for since in usual if since <= time), default=0), (np.nan, np.nan)
            )
            built = time >= minute(link.terms[0].since) or minute(link.terms[0].since) >= period.end
            bounds = float(np.fmax(low, -abs(terms.import_mw))), float(np.fmin(high, terms.export_mw))
            limits[time] = bounds if built else (0.0, 0.0)
        return limits

    def add(self, day: int, recorded: Recorded) -> None:
        """Published limits cross where a constraint was violated. Half way between them is then the limit."""
        columns = {}
        for name, typical in self.typical.items():
            given = np.array([recorded.series(name, column) for column in ("IMPORTLIMIT", "EXPORTLIMIT")])
            known = ~np.isnan(given).any(axis=0)
            self.published[name] += int(known.sum())
            places = np.searchsorted(list(typical), recorded.ends - STEP, side="right") - 1
            low, high = np.where(known, given, np.nan_to_num(list(typical.values()))[places].T)
            middle = (low + high) / 2
            columns[f"{name}_min"], columns[f"{name}_max"] = np.minimum(low, middle), np.maximum(high, middle)
        self.file.add(day, recorded.ends, columns)

    def finish(self, constrained: bool, account: Account) -> dict[str, Any]:
        """The scenario's `interconnectors`, and the `events` and `variants` that go with them.

        If the generic constraints are all there, they limit the flows as they did on the day.
        """
        free = {link.name: self._limits(link, typical=False) for link in self.links}
        typical = self.job.choices.typical_limits
        chosen = {
            name: "typical" if typical else "free" if constrained and not np.isnan(list(free[name].values())).any()
            else "published" if count else "typical"
            for name, count in self.published.items()
        }  # fmt: skip
        published = [name for name, source in chosen.items() if source == "published"]
        self.file.write(f"{name}_{side}" for name in published for side in ("min", "max"))
        links, events = {}, []
        for link in self.links:
            name = link.name
            limits = {side: self.file.source(f"{name}_{side}") for side in ("min", "max")}
            if name not in published:
                limits = _keys(free[name] if chosen[name] == "free" else self.typical[name])
            own, changes = self._over_time(link)
            links[name] = {"from": link.from_region, "to": link.to_region, **limits, **own}
            events += changes
        self._report(chosen, links, account)
        return {"interconnectors": links, "events": events, "variants": self._variants(published)}

    def _over_time(self, link: Link) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The link's keys at the start, and an event for each change."""
        period, events = self.job.period, []
        first = before = self.losses.at(link, period.start)
        for time in sorted(t for t in self.losses.change_times(link) if period.start < t < period.end):
            now = self.losses.at(link, time)
            gone = {region: 0 for region in before["losses"].get("demand", {})}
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

    def _variants(self, published: list[str]) -> dict[str, Any]:
        changes = {
            f"interconnectors.{name}.{side}": value
            for name in published
            if not np.isnan(list(self.typical[name].values())).any()
            for side, value in _keys(self.typical[name]).items()
        }
        return {"typical_limits": changes} if changes else {}

    def _report(self, chosen: dict[str, str], links: dict[str, Any], account: Account) -> None:
        def using(source: str) -> list[str]:
            return [name for name, own in chosen.items() if own == source]

        if names := using("published"):
            account.found.append(
                f"Published limits for {listed(names)}. They reflect that day's dispatch: to study a large "
                "change, try the variant typical_limits too, or import with --typical-limits."
            )
        if partly := [name for name in names if self.published[name] < len(self.job.period)]:
            account.assumed.append(f"Typical limits stand in where {listed(partly)} lack published ones.")
        if names := using("typical"):
            why = "" if self.job.choices.typical_limits else " DISPATCHINTERCONNECTORRES has the real ones."
            account.assumed.append(f"Typical limits stand in for those of {listed(names)}.{why}")
        if merchants := [name for name, keys in links.items() if keys.get("merchant")]:
            account.assumed.append(
                f"The bids of merchant links are not read: {listed(merchants)} offers all at $0."
            )
        self.losses.report(account)


def _keys(limits: Limits) -> dict[str, Any]:
    return {
        side: dated({time: pair[end] for time, pair in limits.items()})
        for end, side in enumerate(("min", "max"))
    }
