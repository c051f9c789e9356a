"""Cutting a run wherever an event starts or ends or a rule changes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from simulator.calendar import minute, written
from simulator.scenario import overlay, rulebook
from simulator.scenario.scenario import Epoch
from simulator.scenario.schema import Event, Spec
from simulator.scenario.series import series_in
from simulator.scenario.validation import Faults

CHANGEABLE = ("rules", "regions", "interconnectors", "units", "storages", "constraints", "fuels", "recorded")
FIXED = {
    "regions": ("retailers",),
    "interconnectors": ("from_region", "to_region", "owner", "outages", "opens", "closes", "dated"),
    "units": ("region", "owner", "fuel", "outages", "opens", "commissioning", "closes"),
    "storages": ("initial_mwh", "downstream", "catchment"),
}
FIXED_RULES = ("window", "in_force", "prior_price")
LIST_KEYS = ("breakpoints", "daily", "monthly", "loop", "nrm_bands")
Check = Callable[[Spec, Faults, int, int, Spec], None]
"""Takes a scenario that events make, its span, and a scenario whose very objects need no second check."""
Made = dict[tuple[str, str], tuple[Any, Any]]
"""By section and name: a node of the tree, and what was made of it."""


def cut(
    spec: Spec,
    faults: Faults,
    start: int,
    end: int,
    step: int,
    check: Check,
) -> tuple[Epoch, ...]:
    """The run's epochs."""
    spans = [_span(event, index, faults, start, end, step) for index, event in enumerate(spec.events)]
    rule_changes = set(rulebook.change_dates())
    times = {start, end, *rule_changes, *(time for span in spans for time in span)}
    epochs, layers = list[Epoch](), Layers(faults, spans, step)
    made: Made = {}
    ons, offs = np.array(spans, np.int64).reshape(-1, 2).T
    for first, last in pairwise(sorted(time for time in times if start <= time <= end)):
        active = tuple(np.flatnonzero((ons <= first) & (first < offs)).tolist())
        now = _during(spec, faults, layers.under(active), (first, last), check, made) if active else spec
        unchanged = epochs and first not in rule_changes and now.rules is epochs[-1].spec.rules
        rules = epochs[-1].rules if unchanged else rulebook.in_force(first, now.rules)
        if rules.price_floor >= rules.price_cap:
            faults.add(("rules", "price_floor"), f"must be below the price cap of {rules.price_cap:g}.")
        epochs.append(Epoch(first, last, now, rules, active))
    for index, (on, off) in enumerate(spans):
        if off <= start or on >= end:  # It never applies, but its keys must still be right.
            _during(spec, faults, layers.under((index,)), (start, end), lambda *_: None, {})
    return tuple(epochs)


def idle_events(spec: Spec, epochs: tuple[Epoch, ...]) -> Iterator[str]:
    """A note for each event that falls outside the run."""
    used = {index for epoch in epochs for index in epoch.events}
    for index, event in enumerate(spec.events):
        if index not in used:
            yield f"Event {index + 1}{f' ({event.name})' if event.name else ''} falls outside the run."


def _span(event: Event, index: int, faults: Faults, start: int, end: int, step: int) -> tuple[int, int]:
    on, off = minute(event.start) if event.start else start, minute(event.until) if event.until else end
    for key, time in (("from", on), ("until", off)):
        if time % step and start < time < end:
            faults.add(
                ("events", index, key), f"{written(time)} is not on the boundary of a {step}-minute step."
            )
    if event.start and event.until and off <= on:
        faults.add(("events", index, "until"), "must come after from.")
    return on - on % step, off - off % step


class Layers:
    """Lays events over the scenario, keeping each step so that the next epoch can build on it."""

    def __init__(self, faults: Faults, spans: list[tuple[int, int]], step: int) -> None:
        self.faults, self.spans, self.step = faults, spans, step
        self._events: tuple[int, ...] = ()
        self._trees = [faults.tree]

    def under(self, events: tuple[int, ...]) -> dict[str, Any]:
        """The scenario's tree under these events, in their order."""
        shared = min(len(events), len(self._events))
        if events[:shared] != self._events[:shared]:
            shared = next(at for at in range(shared) if events[at] != self._events[at])
        del self._trees[shared + 1 :]
        for index in events[shared:]:
            written_out = self.faults.tree["events"][index]["set"]
            changes = {k: _timed(k, v, *self.spans[index], self.step) for k, v in written_out.items()}
            self._trees.append(overlay.apply(self._trees[-1], changes, self.faults.problems))
        self._events = events
        return self._trees[-1]


def _during(
    spec: Spec,
    faults: Faults,
    tree: dict[str, Any],
    span: tuple[int, int],
    check: Check,
    made: Made,
) -> Spec:
    """The scenario under some events. What they leave alone stays the very same object.

    So does what an earlier epoch `made` of the same node, unless it has a series, which must cover each span.
    """
    base, found = faults.tree, Faults(tree, faults.problems, set(faults.dropped))
    node: dict[str, Any] = {}
    known: dict[str, dict[str, Any]] = {}
    for section in {key for key in {*tree, *base} if tree.get(key) is not base.get(key)}:
        node[section] = tree.get(section, {})
        if section not in CHANGEABLE:
            found.add((section,), f"an event can change only {', '.join(CHANGEABLE)}.")
        elif section in overlay.NAMED_SECTIONS and isinstance(node[section], dict):
            was, nodes, known[section] = base.get(section) or {}, node[section], dict(getattr(spec, section))
            node[section] = {}
            if not overlay.same_names(was, nodes):
                for name in known[section].keys() - nodes.keys():
                    del known[section][name]
            for name in overlay.renewed(was, nodes):
                if (earlier := made.get((section, name))) and earlier[0] is nodes[name]:
                    known[section][name] = earlier[1]
                else:
                    node[section][name] = nodes[name]
    changed = found.validate(Spec, {key: value for key, value in node.items() if key in CHANGEABLE})
    if changed is None:
        return spec
    update = {key: getattr(changed, key) for key in changed.model_fields_set}
    for section in known.keys() & update.keys():
        for name, part in update[section].items():
            if name in node[section] and not any(series_in(part, ())):
                made[section, name] = node[section][name], part
        update[section] = known[section] | update[section]
    now = spec.model_copy(update=update)
    if _keeps_what_is_fixed(spec, now, found):
        check(now, found, *span, spec.model_copy(update=known))
    return now


def _timed(key: str, value: Any, on: int, off: int, step: int) -> Any:
    """In an event, a list may have one value for each of the event's own steps."""
    if isinstance(value, dict):
        return {inner: _timed(f"{key}.{inner}", entry, on, off, step) for inner, entry in value.items()}
    plain = isinstance(value, list) and not any(isinstance(entry, dict | list) for entry in value)
    takes_list = key.startswith("rules") or key.endswith(LIST_KEYS) or re.match(r"units\..*\.markup$", key)
    if plain and not takes_list and len(value) == (off - on) // step:
        return {"steps": {written(on + index * step): entry for index, entry in enumerate(value)}}
    return value


def _keeps_what_is_fixed(spec: Spec, now: Spec, faults: Faults) -> bool:
    before = len(faults.problems)
    for section, keys in FIXED.items():
        old, new = getattr(spec, section), getattr(now, section)
        if old is new:
            continue
        if not overlay.same_names(old, new):
            for name in sorted(old.keys() ^ new.keys()):
                faults.add(
                    (section, name), "an event cannot add or remove this. Define it, and change its limits."
                )
        for name in (name for name in overlay.renewed(old, new) if name in old):
            for key in (key for key in keys if getattr(old[name], key) != getattr(new[name], key)):
                faults.add((section, name, key.removesuffix("_region")), "cannot change during a run.")
            if section == "units" and not _same_storage(old[name].storage, new[name].storage):
                faults.add(("units", name, "storage"), "cannot change during a run.")
    for name in spec.fuels.keys() - now.fuels.keys():
        faults.add(("fuels", name), "an event cannot remove a fuel.")
    for key in FIXED_RULES:
        if getattr(spec.rules.administered, key) != getattr(now.rules.administered, key):
            faults.add(("rules", "administered", key), "cannot change during a run.")
    if spec.rules.custom != now.rules.custom:
        faults.add(("rules", "custom"), "cannot change during a run. Give the rule its dates as options.")
    if spec.recorded != now.recorded and (spec.recorded is None or spec.recorded.files):
        faults.add(("recorded",), "an event can change only recorded prices and flows that are written out.")
    return len(faults.problems) == before


def _same_storage(was: Any, becomes: Any) -> bool:
    return type(was) is type(becomes) and (not isinstance(was, str) or was == becomes)
