"""What a study's samples depend on, so that it is never resumed under something else."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from simulator.batch import code_fingerprint
from simulator.batch.plan import StudyPlan
from simulator.bidding import registry
from simulator.scenario import custom_rules
from simulator.version import __version__

VERSION = "nemsim's version"
NO_EFFECT: Any = {
    **dict.fromkeys(
        ("name", "description", "extends", "variants", "expect", "tables", "contract_files"), True
    ),
    "stress": {"level", "participants", "settlement_lag"},
}


def of(plan: StudyPlan) -> dict[str, str]:
    """A digest of each part, under the name that a message gives it. Moving the files, or a comment, changes none."""
    base = plan.base
    sections = base.spec.model_dump(exclude=NO_EFFECT)
    weather = [own.scenario.spec.weather for own in plan.cases.values()]
    models = {str(own.model) for own in weather if own}
    hashes = {
        path: digest for own in plan.cases.values() for path, digest in own.scenario.library.hashes.items()
    }
    data = {path: digest for path, digest in hashes.items() if _is_data(Path(path)) or path in models}
    parts = {
        **{f"`{key}`": value for key, value in sections.items()},
        "the cases": [
            (name, plan.drawn_keys(name), _changed(sections, own.scenario.spec.model_dump(exclude=NO_EFFECT)))
            for name, own in plan.cases.items()
        ],
        "an input file": sorted((Path(path).name, digest) for path, digest in data.items()),
        "a strategy's code, or a value that it reads": {
            name: code_fingerprint.outline(own) for name, own in strategies(plan).items()
        },
        "a rule's code, or a value that it reads": {
            name: code_fingerprint.outline(own) for name, own in rules(plan).items()
        },
        VERSION: (__version__, _own_code()),
    }

    def plain(value: Any) -> Any:
        return (value.name, data.get(str(value))) if isinstance(value, Path) else str(value)

    return {name: _digest(_ordered(part), plain) for name, part in parts.items()}


def _is_data(path: Path) -> bool:
    """Scenario files count by what they say, not by their bytes."""
    return path.suffix.lower() not in (".yaml", ".yml", ".json")


def _changed(base: dict[str, Any], case: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in case.items() if _ordered(value) != _ordered(base[key])}


def _ordered(node: Any) -> Any:
    """Maps as lists of pairs: their order can matter, and their keys may be times."""
    if isinstance(node, dict):
        return [[str(key), _ordered(value)] for key, value in node.items()]
    if isinstance(node, np.ndarray):
        return node.tolist()
    return [_ordered(item) for item in node] if isinstance(node, list | tuple) else node


def _digest(part: Any, plain: Callable[[Any], Any]) -> str:
    return hashlib.sha256(json.dumps(part, default=plain).encode()).hexdigest()


@cache
def _own_code() -> str:
    """A clone that is brought up to date can change its results and keep its version number."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for folder in ("network", "simulator"):
        files = [path for kind in ("*.py", "*.yaml") for path in (root / folder).rglob(kind)]
        for path in sorted(files, key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def strategies(plan: StudyPlan) -> dict[str, Any]:
    """The functions of the user's, given or installed, that the study may call."""
    specs = [epoch.spec for own in plan.cases.values() for epoch in own.scenario.epochs]
    named = {unit.bidding.strategy for spec in specs for unit in spec.units.values() if unit.bidding}
    return registry.installed(named) | dict(plan.base.strategies)


def rules(plan: StudyPlan) -> dict[str, Any]:
    """The same, for settlement rules."""
    scenarios = [own.scenario for own in plan.cases.values()]
    found = (custom_rules.find(own.spec.rules.custom, own.rule_functions) for own in scenarios)
    return {name: function for own in found for name, function in own.items()}
