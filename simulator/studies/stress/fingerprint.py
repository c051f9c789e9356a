"""What a study's samples depend on, so that it is never resumed under something else."""

from __future__ import annotations

import hashlib
import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from simulator.studies.stress.plan import Plan
from simulator.version import __version__

NO_EFFECT: Any = {
    **dict.fromkeys(
        ("name", "description", "extends", "variants", "expect", "tables", "contract_files"), True
    ),
    "stress": {"level", "participants"},
}


def of(plan: Plan) -> dict[str, str]:
    """A digest of each part, under the name that a message gives it. Moving the files, or a comment, changes none."""
    base = plan.base
    sections = base.spec.model_dump(exclude=NO_EFFECT)
    weather = {own.scenario.spec.weather for own in plan.cases.values()}
    models = {str(own.model) for own in weather if own}
    data = {
        path: digest for path, digest in base.library.hashes.items() if _is_data(Path(path)) or path in models
    }
    parts = {
        **{f"`{key}`": value for key, value in sections.items()},
        "the cases": [
            (name, plan.drawn_keys(name), _changed(sections, own.scenario.spec.model_dump(exclude=NO_EFFECT)))
            for name, own in plan.cases.items()
        ],
        "an input file": sorted((Path(path).name, digest) for path, digest in data.items()),
        "a strategy's code": {name: _source(function) for name, function in base.strategies.items()},
        "nemsim's version": __version__,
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


def _source(function: Any) -> str:
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):
        return str(getattr(function, "__qualname__", type(function).__qualname__))
