"""What `run.json` says about a run."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simulator.calendar import minute, written
from simulator.results.stored import FORMAT
from simulator.scenario import rulebook
from simulator.scenario.overlay import maps
from simulator.scenario.scenario import Scenario
from simulator.version import __version__

_ENCODER = json.JSONEncoder(default=str)


def describe(
    scenario: Scenario, tables: Sequence[str], warnings: Sequence[str], solver: Mapping[str, int]
) -> dict[str, Any]:
    """All that is needed to cite a run, or to repeat it."""
    return {
        "format": FORMAT,
        "version": __version__,
        "name": scenario.name,
        "variant": scenario.variant,
        "source": "recorded" if scenario.record else "simulated",
        "seed": scenario.spec.seed,
        "start": f"{written(scenario.start)}:00",
        "end": f"{written(scenario.end)}:00",
        "intervals": scenario.intervals,
        "steps": _steps(scenario),
        "solver": dict(solver),
        "warnings": list(warnings),
        "tables": list(tables),
        "inputs": dict(scenario.library.hashes),
        "rules": rules_in_force(scenario),
        "scenario": resolved(scenario),
        "left_out": {section: _left_out(scenario, section) for section in ("units", "interconnectors")},
    }


def _left_out(scenario: Scenario, section: str) -> dict[str, dict[str, str]]:
    """Plant that was out of service throughout, which a later book of contracts may still name."""
    return {
        name: {key: str(node[key]) for key in ("region", "from", "to", "opens", "closes") if node.get(key)}
        for name, node in maps(scenario.tree.get(section))
        if str(name) not in getattr(scenario.spec, section)
    }


def as_json(node: Any, depth: int = 0) -> str:
    """A line for each unit or link. Python's own indenting is ten times slower, and gives each number a line."""
    if not (node and depth < 3 and isinstance(node, list | dict)):
        return _ENCODER.encode(node)
    if isinstance(node, list):
        opens, closes, items = "[", "]", [as_json(child, depth + 1) for child in node]
    else:
        opens, closes = "{", "}"
        items = [f"{_ENCODER.encode(str(key))}: {as_json(child, depth + 1)}" for key, child in node.items()]
    lines = ",\n".join(" " * (depth + 1) + line for line in items)
    return f"{opens}\n{lines}\n{' ' * depth}{closes}" + ("" if depth else "\n")


def resolved(scenario: Scenario) -> dict[str, Any]:
    """The scenario with its parents, variant and settings applied, as a scenario file would hold it."""
    left_out = {"extends", "variants", "expect", "entrants"}  # Entrants are among the units, as built.
    given = scenario.spec.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude=left_out)
    return {"format": scenario.spec.format, "seed": scenario.spec.seed, **given}


def _steps(scenario: Scenario) -> list[dict[str, Any]]:
    """The length of an interval, from the start and from each change."""
    changes, record = [(scenario.start, scenario.step)], scenario.record
    if record:
        rows = np.flatnonzero(np.diff(record.minutes, prepend=0))
        changes = [
            (minute(record.ends[row]) - int(record.minutes[row]), int(record.minutes[row])) for row in rows
        ]
    return [{"from": f"{written(start)}:00", "minutes": length} for start, length in changes]


def rules_in_force(scenario: Scenario) -> list[dict[str, Any]]:
    """The rules in force from the start and from each change: their values, and where each comes from."""
    changes = [e for i, e in enumerate(scenario.epochs) if not i or e.rules != scenario.epochs[i - 1].rules]
    return [
        {
            "from": f"{written(epoch.start)}:00",
            "values": epoch.rules.model_dump(mode="json"),
            "settings": [
                vars(setting) for setting in rulebook.settings(epoch.start, epoch.spec.rules, epoch.rules)
            ],
        }
        for epoch in changes
    ]


def calibration(info: Mapping[str, Any]) -> str:
    """A sentence on what a result's market was fitted to. It is empty for recorded prices."""
    if info.get("source") == "recorded" or info["scenario"].get("recorded"):
        return ""
    fitted = info["scenario"].get("calibrated_to")
    if info["scenario"].get("backcast") and not fitted:
        return "Its backcast shows how near it comes to the published prices."
    return f"Its market was calibrated to {fitted}." if fitted else "Its market is not calibrated."
