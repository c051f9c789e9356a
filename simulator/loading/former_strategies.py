"""A bundled unit still takes the options of the strategy that an earlier release gave it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from simulator.bidding.registry import BUILT_IN
from simulator.errors import InputError
from simulator.files.notes import note
from simulator.files.tree import problem_at
from simulator.scenario import overlay
from simulator.scenario.sources import has_users_words, is_bundled

FORMERLY = {"portfolio": "cost_plus"}
"""The strategies to which bundled units have moved, and those that they left."""
KEYS = {name: {"strategy", *strategy.Options.model_fields} for name, strategy in BUILT_IN.items()}


def in_units(tree: dict[str, Any]) -> dict[str, Any]:
    """The tree with such a unit back on its former strategy, and without the options that were bundled."""
    return overlay.apply(tree, _changes(tree, {}), [])


def in_events(tree: dict[str, Any]) -> dict[str, Any]:
    """A well-formed tree in which each event that needs a former strategy names it, as a stored run must."""
    for index, event in enumerate(tree.get("events") or ()):
        if "bidding" in repr(event["set"]) and (
            changes := _changes(overlay.apply(tree, event["set"], []), tree.get("units") or {})
        ):
            events = list(tree["events"])
            events[index] = {**event, "set": {**event["set"], **changes}}
            tree = {**tree, "events": events}
    return tree


def _changes(tree: Mapping[str, Any], units_before: Mapping[str, Any]) -> dict[str, Any]:
    changes = {}
    for name, unit in overlay.maps(tree.get("units")):
        bidding = unit.get("bidding")
        if unit is units_before.get(name) or not isinstance(bidding, dict):
            continue
        strategy = bidding.get("strategy", "")
        former = FORMERLY.get(strategy) if is_bundled(strategy) else None
        if former is None or bidding.keys() <= KEYS[strategy]:
            continue
        given = {key: value for key, value in bidding.items() if has_users_words(value)}
        if given.keys() <= KEYS[former]:
            if isinstance(markup := given.get("markup"), dict) and any(
                str(key).isdecimal() for key in markup
            ):
                message = (
                    "this unit is bundled with no list to change a place in. Give the whole list: [0.3, 0.7]."
                )
                raise InputError(problem_at(next(iter(markup)), message, f"units.{name}.bidding.markup"))
            options = {key: value for key, value in given.items() if value is not None}
            changes[f"units.{name}.bidding"] = {"strategy": former, **options}
            note(
                f"{name} is given an option of {former}, and so bids by that, without the {strategy} strategy and "
                "options that it is bundled with."
            )
    return changes
