"""Cutting a run wherever an event starts or ends or a rule changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from simulator.calendar import minute, written
from simulator.scenario import overlay, rulebook
from simulator.scenario.scenario import Epoch
from simulator.scenario.schema import Event, Spec
from simulator.scenario.validation import Faults

CHANGEABLE = ("rules", "regions", "interconnectors", "units", "storages", "constraints", "recorded")
FIXED = {
    "regions": ("retailers",),
    "interconnectors": ("from_region", "to_region", "owner", "outages"),
    "units": ("region", "owner", "fuel", "outages"),
    "storages": ("initial_mwh", "downstream", "catchment"),
}
FIXED_RULES = ("window", "in_force", "prior_price")


def cut(
    spec: Spec,
    faults: Faults,
    start: int,
    end: int,
    step: int,
    check: Callable[[Spec, Faults, int, int], None],
) -> tuple[Epoch, ...]:
    """The run's epochs. `check` is given each scenario that events make, with its span."""
    spans = [_span(event, index, faults, start, end, step) for index, event in enumerate(spec.events)]
    times = {start, end, *rulebook.change_dates(), *(time for span in spans for time in span)}
    epochs = []
    for first, last in pairwise(sorted(time for time in times if start <= time <= end)):
        active = tuple(index for index, (on, off) in enumerate(spans) if on <= first < off)
        now = (
            _during(spec, faults, [(i, spans[i]) for i in active], step, (first, last), check)
            if active
            else spec
        )
        rules = rulebook.in_force(first, now.rules)
        if rules.price_floor >= rules.price_cap:
            faults.add(("rules", "price_floor"), f"must be below the price cap of {rules.price_cap:g}.")
        epochs.append(Epoch(first, last, now, rules, active))
    for index, (on, off) in enumerate(spans):
        if off <= start or on >= end:  # It never applies, but its keys must still be right.
            _during(spec, faults, [(index, (on, off))], step, (start, end), lambda *_: None)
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


def _during(
    spec: Spec,
    faults: Faults,
    events: list[tuple[int, tuple[int, int]]],
    step: int,
    span: tuple[int, int],
    check: Callable[[Spec, Faults, int, int], None],
) -> Spec:
    """The scenario under some events. What they leave alone stays the very same object."""
    tree, base = faults.tree, faults.tree
    for index, (on, off) in events:
        changes = base["events"][index]["set"]
        tree = overlay.apply(
            tree, {k: _timed(k, v, on, off, step) for k, v in changes.items()}, faults.problems
        )
    own = Faults(tree, faults.problems, list(faults.dropped))
    node: dict[str, Any] = {}
    for section in {key for key in {*tree, *base} if tree.get(key) is not base.get(key)}:
        node[section] = tree.get(section, {})
        if section not in CHANGEABLE:
            own.add((section,), f"an event can change only {', '.join(CHANGEABLE)}.")
        elif section in overlay.NAMED_SECTIONS and isinstance(node[section], dict):
            was, made = base.get(section) or {}, getattr(spec, section)
            node[section] = {
                n: made[n] if n in made and t is was.get(n) else t for n, t in node[section].items()
            }
    changed = own.validate(Spec, {key: value for key, value in node.items() if key in CHANGEABLE})
    if changed is None:
        return spec
    now = spec.model_copy(update={key: getattr(changed, key) for key in changed.model_fields_set})
    if _keeps_what_is_fixed(spec, now, own):
        check(now, own, *span)
    return now


def _timed(key: str, value: Any, on: int, off: int, step: int) -> Any:
    """In an event, a list may have one value for each of the event's own steps."""
    if isinstance(value, dict):
        return {inner: _timed(inner, item, on, off, step) for inner, item in value.items()}
    plain = isinstance(value, list) and not any(isinstance(item, dict | list) for item in value)
    takes_list = key.startswith("rules") or key.endswith(
        ("breakpoints", "daily", "monthly", "loop", "nrm_bands")
    )
    if plain and not takes_list and len(value) == (off - on) // step:
        return {"steps": {written(on + index * step): item for index, item in enumerate(value)}}
    return value


def _keeps_what_is_fixed(spec: Spec, now: Spec, faults: Faults) -> bool:
    before = len(faults.problems)
    for section, keys in FIXED.items():
        old, new = getattr(spec, section), getattr(now, section)
        for name in sorted(old.keys() ^ new.keys()):
            faults.add(
                (section, name), "an event cannot add or remove this. Define it, and change its limits."
            )
        for name in (name for name in old if name in new and old[name] is not new[name]):
            for key in (key for key in keys if getattr(old[name], key) != getattr(new[name], key)):
                faults.add((section, name, key.removesuffix("_region")), "cannot change during a run.")
    for name in (
        name for name in spec.units if now.units.get(name, spec.units[name]) is not spec.units[name]
    ):
        was, becomes = spec.units[name].storage, now.units[name].storage
        if type(was) is not type(becomes) or (isinstance(was, str) and was != becomes):
            faults.add(("units", name, "storage"), "cannot change during a run.")
    for key in FIXED_RULES:
        if getattr(spec.rules.administered, key) != getattr(now.rules.administered, key):
            faults.add(("rules", "administered", key), "cannot change during a run.")
    if spec.recorded != now.recorded and (spec.recorded is None or spec.recorded.files):
        faults.add(("recorded",), "an event can change only recorded prices and flows that are written out.")
    return len(faults.problems) == before
