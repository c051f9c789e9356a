"""The scenario file's JSON Schema."""

from __future__ import annotations

from typing import Any

from simulator.scenario.schema import Spec


def json_schema() -> dict[str, Any]:
    """The schema of one file. It requires no key, since a file may extend another and change only a part."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_loosened(Spec.model_json_schema())}


def _loosened(node: Any) -> Any:
    if isinstance(node, list):
        return [_loosened(child) for child in node]
    if not isinstance(node, dict):
        return node
    return {
        "anyOf" if key == "oneOf" else key: _loosened(value)
        for key, value in node.items()
        if key != "required"
    }
