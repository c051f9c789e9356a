"""Strategies by name: built in, passed from Python, or installed. A scenario file can only name one."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from functools import cache, wraps
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from simulator.bidding.base import Strategy
from simulator.bidding.battery import Battery
from simulator.bidding.best_response import BestResponse
from simulator.bidding.cost_plus import CostPlus
from simulator.bidding.custom import UnitState, from_function
from simulator.bidding.disorderly import Disorderly
from simulator.bidding.fixed import Fixed
from simulator.bidding.portfolio import Portfolio
from simulator.bidding.renewable import Renewable
from simulator.bidding.water_value import WaterValue
from simulator.errors import InputError, listed, suggest
from simulator.scenario.overlay import STRATEGIES_WITH_OFFERS
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.validation import Faults, KeyPath

ENTRY_POINTS = "nemsim.strategies"
BUILT_IN: dict[str, type[Strategy]] = {
    "fixed": Fixed,
    "cost_plus": CostPlus,
    "renewable": Renewable,
    "water_value": WaterValue,
    "battery": Battery,
    "portfolio": Portfolio,
    "disorderly": Disorderly,
    "best_response": BestResponse,
}
Functions = Mapping[str, Callable[..., Any]]
_wrapped = cache(from_function)
_NO_OPTIONS = Fixed.Options()


@cache
def _installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINTS)}


def _load(point: EntryPoint) -> Callable[..., Any]:
    """An installed function. Its user may not be its author, so its failures are messages and not tracebacks."""
    name = f'The installed strategy "{point.name}" ({point.value})'
    try:
        function = point.load()
    except Exception as error:
        raise InputError(f"{name} cannot be loaded: {error}. Repair or reinstall its package.") from error

    @wraps(function)
    def guarded(state: UnitState, **options: Any) -> Any:
        try:
            return list(function(state, **options))
        except Exception as error:
            raise InputError(
                f"{name} failed for {state.name} at {state.interval_end:%Y-%m-%d %H:%M}: "
                f"{type(error).__name__}: {error}. Check its options, or repair its package."
            ) from error

    return guarded


@cache
def _from_entry_point(point: EntryPoint) -> type[Strategy]:
    return from_function(point.name, _load(point))


def installed(names: Container[str]) -> dict[str, Callable[..., Any]]:
    """The installed functions that have these names."""
    return {name: _load(point) for name, point in sorted(_installed().items()) if name in names}


def find(name: str, functions: Functions) -> type[Strategy] | None:
    """The strategy with a name. The user's own come first, so that a later built-in never displaces one."""
    if name in functions:
        return _wrapped(name, functions[name])
    if name in _installed():
        return _from_entry_point(_installed()[name])
    return BUILT_IN.get(name)


def of(unit: Unit, functions: Functions) -> tuple[type[Strategy], Any]:
    """A checked unit's strategy and its options."""
    if not unit.bidding:
        return Fixed, _NO_OPTIONS
    strategy = find(unit.bidding.strategy, functions)
    assert strategy is not None
    return strategy, strategy.Options.model_validate(unit.bidding.model_extra)


def check(functions: Functions, faults: Faults, path: KeyPath, unit: Unit, spec: Spec) -> None:
    """Report an unknown strategy, its bad options, and what the unit lacks for it."""
    if unit.bidding is None:
        return
    name, at = unit.bidding.strategy, (*path, "bidding")
    strategy = find(name, functions)
    if strategy is None:
        hint = suggest(name, [*BUILT_IN, *functions, *_installed()])
        faults.add((*at, "strategy"), f'no strategy "{name}". {hint}')
        return
    if unit.offers is not None and name not in STRATEGIES_WITH_OFFERS:
        faults.add((*path, "offers"), f"the {name} strategy makes the offers. Remove offers or bidding.")
    options = faults.validate(strategy.Options, unit.bidding.model_extra, at)
    if options is not None and (lacking := list(strategy.lacks(unit, options, spec))):
        faults.add(path, f"the {name} strategy needs {listed(lacking)}.")
