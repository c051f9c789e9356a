"""Entrants as ordinary units, at the size that is built."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from simulator.errors import Problem, listed
from simulator.files.notes import note
from simulator.files.values import number
from simulator.scenario.schema import Spec
from simulator.scenario.validation import Faults

SIZES = {
    "capacity", "availability", "load_capacity", "ramp_mw_per_min", "ramp_down_mw_per_min", "initial_mw", "fixed_mw",
    "mw", "min_load_mw", "capacity_mwh", "initial_mwh", "min_mwh", "inflow_mw", "release_mw", "enablement_min",
    "low_breakpoint", "high_breakpoint", "enablement_max",
}  # fmt: skip
"""The keys that are written for `max_mw`, and shrink in proportion with what is built."""


def as_units(tree: dict[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """The tree with a unit for each entrant. Raises at once if an entrant is not well formed."""
    if not tree.get("entrants") or not isinstance(tree.get("units") or {}, dict):
        return tree
    faults, units = Faults(tree), dict(tree.get("units") or {})
    spec = faults.validate(Spec, {"entrants": tree["entrants"]})
    for name in units.keys() & (spec.entrants if spec else ()):
        faults.add(("entrants", name), "a unit already has this name. Rename one of them.")
    if faults.problems or spec is None:
        whole = Faults(tree, [*problems, *faults.problems])
        whole.validate(Spec, tree)
        whole.raise_any()
    assert spec is not None
    for (name, written), entrant in zip(tree["entrants"].items(), spec.entrants.values(), strict=True):
        unit = {key: value for key, value in written.items() if key not in ("max_mw", "mw")}
        if entrant.bidding and entrant.bidding.strategy == "battery":
            unit.setdefault("load_capacity", entrant.max_mw)
        units[name] = _resized({**unit, "capacity": entrant.max_mw}, (entrant.mw or 0) / entrant.max_mw)
        units[name]["capacity"] = entrant.mw or 0.0
    if unbuilt := [name for name, entrant in spec.entrants.items() if entrant.mw is None]:
        note(
            f"A single run builds none of {listed(unbuilt)}. `compare` and `stress` find how much enters; "
            "or give an entrant its `mw`."
        )
    return {**tree, "units": units}


def as_written(problem: Problem, spec: Spec) -> Problem:
    """A fault in an entrant's unit, under the key that its author wrote."""
    section, _, rest = (problem.key or "").partition(".")
    theirs = section == "units" and any(f"{rest}.".startswith(f"{name}.") for name in spec.entrants)
    return replace(problem, key=f"entrants.{rest}") if theirs else problem


def _resized(node: Any, share: float) -> Any:
    if isinstance(node, dict):
        return {key: (_times if key in SIZES else _resized)(value, share) for key, value in node.items()}
    return [_resized(child, share) for child in node] if isinstance(node, list | tuple) else node


def _times(quantity: Any, share: float) -> Any:
    if isinstance(quantity, dict):
        usual = {"scale": 1, "offset": 0}
        return quantity | {key: number(quantity.get(key, usual[key])) * share for key in usual}
    if isinstance(quantity, list | tuple) or getattr(quantity, "shape", None):
        return [_times(child, share) for child in quantity]
    try:
        return number(quantity) * share
    except ValueError:  # A strategy's option, which is checked later.
        return quantity
