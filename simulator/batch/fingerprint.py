"""What a study's runs depend on, so that it is never resumed under something else."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from simulator.batch import code_fingerprint
from simulator.batch.plan import StudyPlan
from simulator.bidding import registry
from simulator.scenario import custom_rules
from simulator.scenario.scenario import Scenario
from simulator.version import __version__

VERSION = "nemsim's version"
NO_EFFECT: Any = {
    **dict.fromkeys(
        ("name", "description", "extends", "variants", "expect", "tables", "contract_files"), True
    ),
    "stress": {"level", "participants", "settlement_lag"},
}
Functions = dict[str, list[Any]]
"""By name. Scenarios that were loaded apart may each give a name a function of their own."""


def of(plan: StudyPlan) -> dict[str, str]:
    """A digest of each part, under the name that a message gives it. Moving the files, or a comment, changes none."""
    scenarios = {name: case.scenario for name, case in plan.cases.items()}
    sections = plan.base.spec.model_dump(exclude=NO_EFFECT)
    models = {str(scenario.spec.weather.model) for scenario in scenarios.values() if scenario.spec.weather}
    hashes = {path: sha for scenario in scenarios.values() for path, sha in scenario.library.hashes.items()}
    data = {path: sha for path, sha in hashes.items() if _is_data(Path(path)) or path in models}
    parts = {
        **{f"`{key}`": value for key, value in sections.items()},
        "the cases": [
            (name, plan.drawn_keys(name), _changed(sections, scenario.spec.model_dump(exclude=NO_EFFECT)))
            for name, scenario in scenarios.items()
        ],
        "an input file": sorted((Path(path).name, sha) for path, sha in data.items()),
        "a strategy's code, or a value that it reads": _outlines(strategies(plan)),
        "a rule's code, or a value that it reads": _outlines(rules(plan)),
        VERSION: (__version__, _nemsim_code()),
    }

    def plain(value: Any) -> Any:
        return (value.name, data.get(str(value))) if isinstance(value, Path) else str(value)

    return {name: digest(part, plain) for name, part in parts.items()}


def digest(part: Any, plain: Callable[[Any], Any] = str) -> str:
    """The SHA-256 of some data. `plain` gives what JSON cannot hold."""
    return hashlib.sha256(json.dumps(_ordered(part), default=plain).encode()).hexdigest()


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
    return [_ordered(child) for child in node] if isinstance(node, list | tuple) else node


@cache
def _nemsim_code() -> str:
    """A clone that is brought up to date can change its results and keep its version number."""
    root, sha = Path(__file__).parents[2], hashlib.sha256()
    for folder in ("network", "simulator"):
        files = [path for kind in ("*.py", "*.yaml") for path in (root / folder).rglob(kind)]
        for path in sorted(files, key=Path.as_posix):
            sha.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return sha.hexdigest()


def strategies(plan: StudyPlan) -> Functions:
    """The strategies of the user's, given or installed, that the study may call."""

    def of_case(scenario: Scenario) -> dict[str, Any]:
        units = (unit for epoch in scenario.epochs for unit in epoch.spec.units.values())
        named = {unit.bidding.strategy for unit in units if unit.bidding}
        return registry.installed(named) | dict(scenario.strategies)

    return _in_any_case(plan, of_case)


def rules(plan: StudyPlan) -> Functions:
    """The same, for settlement rules."""
    return _in_any_case(plan, lambda case: custom_rules.find(case.spec.rules.custom, case.rule_functions))


def _in_any_case(plan: StudyPlan, of_case: Callable[[Scenario], Mapping[str, Any]]) -> Functions:
    found: Functions = {}
    for case in plan.cases.values():
        for name, function in of_case(case.scenario).items():
            if function not in found.setdefault(name, []):
                found[name].append(function)
    return dict(sorted(found.items()))


def _outlines(functions: Functions) -> dict[str, Any]:
    return {name: list(map(code_fingerprint.outline, versions)) for name, versions in functions.items()}
