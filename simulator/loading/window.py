"""A dated market as it stands over one run: what is out of service throughout is left out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from simulator.calendar import minute
from simulator.errors import listed
from simulator.files.notes import note
from simulator.files.values import moment
from simulator.scenario.overlay import maps, merge
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Dated, Interconnector
from simulator.scenario.sources import has_users_words, is_bundled
from simulator.scenario.unit_files import is_from_a_table

DATED = ("units", "interconnectors", "constraints")
TERMS = {"units": "units", "unit_fcas": "units", "flows": "interconnectors"}
NAMING = ("events", "stress", "expect", "storages", "known_costs")
"""What these sections, a contract or an auction name stays in the run, in service or not."""


def without_lost_terms(tree: dict[str, Any]) -> dict[str, Any]:
    """A term that a table or a bundled scenario gave goes when its unit or link is removed."""

    def is_lost(name: str, value: Any, section: str) -> bool:
        known = tree.get(section)
        inherited = is_from_a_table(name) or is_bundled(name)
        return value is None or (inherited and isinstance(known, Mapping) and name not in known)

    return _without_terms(tree, is_lost)


def over_the_run(tree: dict[str, Any], spec: Spec) -> dict[str, Any]:
    """The tree with its links' dated changes in force, and without what is idle. It is the same object if neither."""
    start, end = spec.time.start, spec.time.end
    if (spec.recorded and spec.recorded.files) or not (start and end):
        return tree
    for name, link in spec.interconnectors.items():
        if link.dated:
            changes = sorted(tree["interconnectors"][name]["dated"].items(), key=lambda pair: moment(pair[0]))
            tree = merge(tree, {"interconnectors": {name: {"dated": None}}})
            for when, change in changes:
                change = {"interconnectors": {name: change}}
                if moment(when) <= start:
                    tree = merge(tree, change)
                elif moment(when) < end:
                    event = {"name": f"{name} changes", "from": when, "set": change, "foreseen": True}
                    tree = {**tree, "events": [*(tree.get("events") or ()), event]}
    return tree if spec.recorded else _without_idle(tree, spec, minute(start), minute(end))


def _without_idle(tree: dict[str, Any], spec: Spec, start: int, end: int) -> dict[str, Any]:
    """What is idle and goes unnamed is left out. A note gives the date of each that the user wrote about."""
    assets = {(section, name): asset for section in DATED for name, asset in getattr(spec, section).items()}
    idle = {key: asset for key, asset in assets.items() if not asset.service(start, end)}
    if not idle:
        return tree
    served = {alias for key in assets.keys() - idle.keys() for alias in _aliases(assets[key])}
    named = f".{'.'.join(_words(_naming(tree, spec)))}."  # A name may be a part of a key path.
    terms = [constraint.get(key) for _, constraint in maps(tree.get("constraints")) for key in TERMS]
    terms += [link.get("follows") for _, link in maps(tree.get("interconnectors"))]
    in_terms = {name for part in terms if part for name in part if has_users_words(part[name])}
    kept, left_out, gone = [], [], set()
    for (section, name), asset in idle.items():
        if any(f".{word}." in named for word in {name} | _aliases(asset) - served):
            kept.append(f"{name} ({asset.idle_because(end)})")
        elif not (section == "units" and spec.offer_files):
            gone.add((section, name))
            if name in in_terms or has_users_words(tree[section][name]):
                left_out.append(f"{name} ({asset.idle_because(end)})")
    if kept:
        note(f"Named, but out of service throughout the run: {listed(kept, 6)}.")
    if left_out:
        note(
            f"Out of service throughout the run, and so left out: {listed(left_out, 6)}. See `opens` and `closes`."
        )
    for section in {section for section, _ in gone}:
        tree = {
            **tree,
            section: {name: node for name, node in tree[section].items() if (section, name) not in gone},
        }
    return _without_terms(tree, lambda name, _, section: (section, name) in gone)


def _naming(tree: dict[str, Any], spec: Spec) -> list[Any]:
    """Of contracts on a direction, only a residue unit needs a link. The others need only two prices."""
    return [
        [tree.get(section) for section in NAMING],
        [
            contract.direction if contract.type == "sra" else contract.unit
            for contract in spec.contracts.values()
        ],
        [bid.units for auction in spec.auctions.values() for bid in auction.bids],
        [getattr(unit.storage, "downstream", unit.storage) for unit in spec.units.values()],
        spec.rules.residues.max_units,
    ]


def _aliases(asset: Dated) -> set[str]:
    """The names that a scenario has only through its plant: an owner's, and a link's two directions."""
    names = {owner} if (owner := getattr(asset, "owner", None)) else set()
    if isinstance(asset, Interconnector):
        names |= {f"{asset.from_region}>{asset.to_region}", f"{asset.to_region}>{asset.from_region}"}
    return names


def _words(node: Any) -> Iterator[str]:
    if isinstance(node, Mapping | list | tuple):
        for inner in node.items() if isinstance(node, Mapping) else node:
            yield from _words(inner)
    elif isinstance(node, str):
        yield node


def _without_terms(tree: dict[str, Any], goes: Callable[[str, Any, str], bool]) -> dict[str, Any]:
    """Without the terms for which `goes(name, value, section)`, and the constraints and loops that then fail."""
    changed: dict[str, Any] = {}
    for name, constraint in maps(tree.get("constraints")):
        terms = {key: part for key, part in maps(constraint) if key in TERMS}
        left = {
            key: {n: v for n, v in part.items() if not goes(n, v, TERMS[key])} for key, part in terms.items()
        }
        if left != terms:
            changed[name] = {**constraint, **left} if any(left.values()) or constraint.get("fcas") else None
    if changed:
        constraints = tree["constraints"] | changed
        tree = {
            **tree,
            "constraints": {name: constraints[name] for name in constraints if changed.get(name, True)},
        }
    for name, link in maps(tree.get("interconnectors")):
        terms = dict(maps(link)).get("follows", {})
        if any(value is not None and goes(other, value, "interconnectors") for other, value in terms.items()):
            tree = merge(tree, {"interconnectors": {name: {"follows": None}}})
    return tree
