"""Settlement rules that users write, by name: passed from Python, or installed. A scenario file can only name one."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from simulator.errors import InputError, suggest
from simulator.scenario.schema import Spec
from simulator.scenario.validation import Faults

ENTRY_POINTS = "nemsim.rules"
Functions = Mapping[str, Callable[..., Any]]


@cache
def _installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINTS)}


def find(names: Iterable[str], given: Functions) -> dict[str, Callable[..., Any]]:
    """Those of these rules that exist. One that is given comes before one that is installed."""
    return {
        name: given[name] if name in given else _load(_installed()[name])
        for name in names
        if name in given or name in _installed()
    }


def _load(point: EntryPoint) -> Callable[..., Any]:
    try:
        function: Callable[..., Any] = point.load()
    except Exception as error:
        raise InputError(
            f'The installed rule "{point.name}" ({point.value}) cannot be loaded: {error}. '
            "Repair or reinstall its package."
        ) from error
    return function


def check(spec: Spec, given: Functions, faults: Faults) -> None:
    """Report a rule that does not exist, and options that its function does not take."""
    found = find(spec.rules.custom, given)
    for name, options in spec.rules.custom.items():
        at = ("rules", "custom", name)
        if name not in found:
            known = [*given, *_installed()]
            hint = f"{suggest(name, known, 'There are')} " if known else ""
            how = f"Pass its function to `load` in `rules`, or install it as a {ENTRY_POINTS} entry point."
            faults.add(at, f'no rule "{name}". {hint}{how}')
            continue
        try:
            inspect.signature(found[name]).bind(None, **options)
        except TypeError as error:
            faults.add(at, f"its function must take the week's tables and then these options ({error}).")


def without_custom_rules(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A run's stored scenario, to dispatch again where its rules' functions may not be to hand."""
    return {
        **stored,
        "rules": {key: rule for key, rule in stored.get("rules", {}).items() if key != "custom"},
    }
