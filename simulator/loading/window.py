"""A dated market as it stands over one run: what is out of service throughout is left out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from simulator.errors import listed
from simulator.files.notes import note
from simulator.files.tree import Text
from simulator.files.values import moment
from simulator.scenario import overlay
from simulator.scenario.schema import Spec
from simulator.scenario.sources import BUNDLED
from simulator.scenario.unit_files import is_from_a_table

HOME = BUNDLED.resolve()
DATED = ("units", "interconnectors", "constraints")
TERMS = {"units": "units", "unit_fcas": "units", "flows": "interconnectors"}
NAMING = ("events", "contracts", "stress", "expect", "storages", "auctions")
"""What these sections name stays in the run, in service or not."""


def without_lost_terms(tree: dict[str, Any]) -> dict[str, Any]:
    """A term that a table or a bundled scenario gave goes when its unit or link is removed."""

    def is_lost(name: str, value: Any, section: str) -> bool:
        known = tree.get(section)
        inherited = is_from_a_table(name) or _is_bundled(name)
        return value is None or (inherited and isinstance(known, Mapping) and name not in known)

    return _without_terms(tree, is_lost)


def over_the_run(tree: dict[str, Any], spec: Spec) -> dict[str, Any]:
    """The tree with its links' dated changes in force, and without what is idle. It is the same object if neither."""
    start, end = spec.time.start, spec.time.end
    if spec.recorded or not (start and end):
        return tree
    for name, link in spec.interconnectors.items():
        if link.dated:
            changes = sorted(tree["interconnectors"][name]["dated"].items(), key=lambda pair: moment(pair[0]))
            tree = overlay.merge(tree, {"interconnectors": {name: {"dated": None}}})
            for when, change in changes:
                change = {"interconnectors": {name: change}}
                if moment(when) <= start:
                    tree = overlay.merge(tree, change)
                elif moment(when) < end:
                    event = {"name": f"{name} changes", "from": when, "set": change, "foreseen": True}
                    tree = {**tree, "events": [*(tree.get("events") or ()), event]}
    idle = {
        section: {
            name
            for name, own in getattr(spec, section).items()
            if (own.opens and own.opens >= end) or (own.closes and own.closes <= start)
        }
        for section in DATED
    }
    if not any(idle.values()):
        return tree
    own_storages = [unit.storage for unit in spec.units.values() if getattr(unit.storage, "downstream", None)]
    named = repr([own_storages, *(tree.get(section) for section in NAMING)])
    idle = {section: {name for name in names if name not in named} for section, names in idle.items()}
    if spec.offer_files:
        idle["units"] = set()
    if own := [n for section in DATED for n in sorted(idle[section]) if _has_users_words(tree[section][n])]:
        note(
            f"Out of service throughout the run, and so left out: {listed(own, 6)}. See `opens` and `closes`."
        )
    kept = {s: {n: v for n, v in tree[s].items() if n not in idle[s]} for s in DATED if idle[s]}
    return _without_terms({**tree, **kept}, lambda name, _, section: name in idle[section])


def _without_terms(tree: dict[str, Any], goes: Any) -> dict[str, Any]:
    """Without the terms for which `goes(name, value, section)`, and the constraints and loops that then fail."""
    changed: dict[str, Any] = {}
    for name, own in _maps(tree.get("constraints")):
        terms = {key: part for key, part in _maps(own) if key in TERMS}
        left = {
            key: {n: v for n, v in part.items() if not goes(n, v, TERMS[key])} for key, part in terms.items()
        }
        if left != terms:
            changed[name] = {**own, **left} if any(left.values()) or own.get("fcas") else None
    if changed:
        constraints = {
            n: changed.get(n, own) for n, own in tree["constraints"].items() if changed.get(n, True)
        }
        tree = {**tree, "constraints": constraints}
    for name, link in _maps(tree.get("interconnectors")):
        terms = dict(_maps(link)).get("follows", {})
        if any(value is not None and goes(other, value, "interconnectors") for other, value in terms.items()):
            tree = overlay.merge(tree, {"interconnectors": {name: {"follows": None}}})
    return tree


def _maps(node: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    return (
        (key, own) for key, own in (node.items() if isinstance(node, dict) else ()) if isinstance(own, dict)
    )


def _is_bundled(text: object) -> bool:
    return isinstance(text, Text) and text.origin.folder == HOME


def _has_users_words(node: Any) -> bool:
    if isinstance(node, dict | list):
        return any(map(_has_users_words, node.values() if isinstance(node, dict) else node))
    return not _is_bundled(node)
