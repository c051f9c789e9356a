"""Laying changes over a scenario: `extends`, `variants`, `--set` and events all come here."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import compress, repeat
from operator import is_not
from typing import Any

from simulator.errors import Problem, suggest
from simulator.files.tree import Text, problem_at

NAMED_SECTIONS = ("regions", "interconnectors", "units", "entrants", "storages", "constraints", "contracts")
STRATEGIES_WITH_OFFERS = ("fixed", "disorderly")
SERIES_KINDS = ({"file"}, {"trace"}, {"daily", "monthly"}, {"steps"}, {"model"}, {"resample"})
KIND_KEYS = ("strategy", "curve", "type")
WHOLE_DEFINITIONS = ({"region", "capacity"}, {"region", "availability"}, {"region", "offers"}, {"from", "to"})


def merge(base: Any, change: Any, path: tuple[str, ...] = ()) -> Any:
    """Maps merge by key, `null` removes a key, and anything else replaces what was there."""
    if not (isinstance(base, dict) and isinstance(change, Mapping)) or _another_kind(base, change):
        return dict(change) if isinstance(change, Mapping) else change
    if path[:1] == ("fuels",) and len(path) == 2 and "steps" in change:
        return dict(change)  # A new path for a price does not keep the old one's dates.
    merged = dict(base)
    if len(path) == 2 and path[0] == "units":
        _drop_rival_offers(merged, change)
    for key, value in change.items():
        if value is None and key in base:
            del merged[key]
        else:
            merged[key] = merge(merged.get(key), value, (*path, key))
    if "monthly" in change and "years" not in change:
        merged.pop("years", None)
    return merged


def _another_kind(base: Mapping[str, Any], change: Mapping[str, Any]) -> bool:
    """A file in place of a trace, or one strategy in place of another, inherits none of the old keys."""
    if "opens" in base and any(keys <= change.keys() for keys in WHOLE_DEFINITIONS):
        return True  # Plant that is defined afresh does not wait for its namesake's date.
    if "trends" in base and "model" in change:
        return True
    old, new = ([kind for kind in SERIES_KINDS if kind & side.keys()] for side in (base, change))
    return bool(old and new and old != new) or any(
        isinstance(base.get(key), str) and change.get(key, base[key]) != base[key] for key in KIND_KEYS
    )


def _drop_rival_offers(unit: dict[str, Any], change: Mapping[str, Any]) -> None:
    """Written offers and a strategy that makes its own exclude each other, and the later one wins."""

    def makes_offers(bidding: Any) -> bool:
        return isinstance(bidding, Mapping) and bidding.get("strategy", "fixed") not in STRATEGIES_WITH_OFFERS

    if change.get("offers") is not None and makes_offers(unit.get("bidding")):
        del unit["bidding"]
    if makes_offers(change.get("bidding")):
        unit.pop("offers", None)


def apply(tree: dict[str, Any], changes: Mapping[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """Lay `{key.path: value}` changes over a tree, which is left as it was."""
    for key, value in changes.items():
        try:
            tree = merge(tree, nested(tree, key, value))
        except ValueError as error:
            problems.append(problem_at(key, str(error), key))
    return tree


def nested(tree: Mapping[str, Any], key: str, value: Any) -> Any:
    """One `key.path: value` change as a tree."""
    return _nested(tree, split(tree, key), value)


def split(tree: Mapping[str, Any], key: str) -> list[str]:
    """The parts of a dotted path. Names may hold dots themselves, so the tree's own keys are tried first."""
    words = re.sub(r"\[(\d+)\]", r".\1", str(key)).split(".")
    if "" in words:
        raise ValueError("this is not a key path. Write it like rules.price_cap.")
    parts: list[str] = []
    node: Any = tree
    while words:
        known = node if isinstance(node, Mapping) else {}
        size = next((n for n in range(len(words), 1, -1) if ".".join(words[:n]) in known), 1)
        part, words = ".".join(words[:size]), words[size:]
        if len(parts) == 1 and parts[0] in NAMED_SECTIONS and words and part not in known:
            _refuse_new_name(tree, parts[0], part)
        parts.append(key.saying(part) if isinstance(key, Text) else part)
        node = known.get(part)
    return parts


def _refuse_new_name(tree: Mapping[str, Any], section: str, name: str) -> None:
    recorded, known = tree.get("recorded"), tree.get(section)
    if isinstance(recorded, Mapping) and "files" in recorded and section in ("regions", "interconnectors"):
        return  # Their names come from the files, and are checked once those are read.
    hint = suggest(name, known if isinstance(known, Mapping) else (), "The scenario has")
    raise ValueError(f'no {section[:-1]} "{name}". {hint} To add one, set {section}.{name} as a whole.')


def _nested(node: Any, parts: list[str], value: Any) -> Any:
    """The change as a tree. A list on the way is copied whole, with one item changed."""
    if not parts:
        return value
    head, *rest = parts
    if head in ("scale", "offset") and not rest and isinstance(node, str | int | float | list):
        raise ValueError(
            f"only a file, a trace or a pattern takes {head}, and this is written out. Set the new value "
            "itself, or write a constant as a pattern: {daily: [600]}."
        )
    if not isinstance(node, list):
        return {head: _nested(node.get(head) if isinstance(node, Mapping) else None, rest, value)}
    if not head.isdecimal() or int(head) >= len(node):
        raise ValueError(f'"{head}" is not a place in this list. Count from 0 to {len(node) - 1}.')
    at = int(head)
    return [*node[:at], merge(node[at], _nested(node[at], rest, value)), *node[at + 1 :]]


def maps(node: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """The maps within a map, by key, in a tree that is not yet checked."""
    if isinstance(node, dict):
        yield from ((key, inner) for key, inner in node.items() if isinstance(inner, dict))


def renewed(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """The names in `new` whose things are not the very objects that `old` has. It is quick on thousands."""
    if new is old:
        return []
    earlier = old.values() if same_names(old, new) else map(old.get, new, repeat(old))
    return list(compress(new, map(is_not, new.values(), earlier)))


def same_names(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether two maps have the same keys in the same order, as a copy has. It looks nothing up."""
    return list(old) == list(new)
