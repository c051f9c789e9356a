"""What changes from one epoch to the next: for the `events` table, and for what pre-dispatch could know."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from simulator.errors import listed
from simulator.market.journal import Journal
from simulator.scenario import rulebook
from simulator.scenario.scenario import Epoch, Scenario

LODGED = {"offers", "bids", "bidding", "srmc", "fuels", "rules"}
"""Keys under which a change is known in advance: rebids are lodged, and rules are published."""


def log(scenario: Scenario, before: Epoch | None, epoch: Epoch, journal: Journal) -> None:
    """Record the events that start or end, and the rule book's changes."""
    was, now = set(before.events if before else ()), set(epoch.events)
    for kind, indices in (("event_end", was - now), ("event_start", now - was)):
        for index in sorted(indices):
            event = scenario.spec.events[index]
            journal.event(
                epoch.start, kind, event.name or f"event {index + 1}", f"Sets {listed(event.set, 6)}."
            )
    had, has = set(before.rules.suspension.regions if before else ()), set(epoch.rules.suspension.regions)
    for kind, regions, detail in (
        ("suspension_end", had - has, "Dispatch sets its price again."),
        ("suspension_start", has - had, "A schedule sets its price."),
    ):
        for region in sorted(regions):
            journal.event(epoch.start, kind, region, detail)
    if before and epoch.start in rulebook.change_dates():
        old = {setting.key: setting.value for setting in rulebook.settings(before.start, epoch.spec.rules)}
        for setting in rulebook.settings(epoch.start, epoch.spec.rules):
            if old.get(setting.key) != setting.value:
                change = f"From {rulebook.shown(old.get(setting.key))} to {rulebook.shown(setting.value)}."
                journal.event(epoch.start, "rule_change", setting.key, change)


def surprises(before: Epoch, epoch: Epoch) -> Iterator[bool]:
    """For each event that starts unforeseen, whether the offers that come with it are known all the same."""
    for index in set(epoch.events) - set(before.events):
        event = epoch.spec.events[index]
        if event.foreseen is False or (event.foreseen is None and not _is_lodged(event.set)):
            yield event.foreseen is None


def _is_lodged(changes: Any) -> bool:
    return isinstance(changes, Mapping) and all(
        LODGED.intersection(key.replace("[", ".").split(".")) or _is_lodged(value)
        for key, value in changes.items()
    )
