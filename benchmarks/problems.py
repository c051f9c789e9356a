"""The dispatch problems that a run meets, written out plainly for other tools to solve."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import numpy as np

from simulator import pipeline
from simulator.dispatch.dispatcher import Dispatcher
from simulator.scenario.scenario import Scenario
from simulator.services import SERVICES


def watching(scenario: Scenario, see: Callable[[Dispatcher], None]) -> None:
    """Run a scenario, and call `see` after every solve, while the solver's inputs still stand."""
    clear = Dispatcher.clear

    def cleared(dispatcher: Dispatcher) -> None:
        clear(dispatcher)
        if not getattr(dispatcher, "unwatched", False):
            see(dispatcher)

    with mock.patch.object(Dispatcher, "clear", cleared):
        pipeline.in_memory(scenario.writing([]))


def sample(scenario: Scenario, count: int, negative: bool = False) -> list[dict[str, Any]]:
    """Problems drawn at random from a run's, or from those with a negative price, each with nemsim's answer."""
    rng, seen, found = np.random.default_rng(0), itertools.count(), dict[int, tuple[int, dict[str, Any]]]()

    def see(dispatcher: Dispatcher) -> None:
        if not negative or dispatcher.outcome.price.min() < 0:
            number = next(seen)
            if (place := number if number < count else int(rng.integers(number + 1))) < count:
                found[place] = number, _problem(dispatcher)

    watching(scenario, see)
    return [problem for _, problem in sorted(found.values())]


def _problem(dispatcher: Dispatcher) -> dict[str, Any]:
    shape, inputs, outcome = dispatcher.structure, dispatcher.inputs, dispatcher.outcome
    return {
        "price_limits": inputs.price_limits.tolist(),
        "demand": dict(zip(shape.regions, inputs.demand_mw.tolist(), strict=True)),
        "prices": dict(zip(shape.regions, outcome.price.tolist(), strict=True)),
        "fcas_prices": {
            f"{shape.regions[r]} {SERVICES[s]}": price for (r, s), price in np.ndenumerate(outcome.fcas_price)
        },
        "sides": _sides(dispatcher),
        "fcas": list(_enabled(dispatcher)),
        "links": list(_links(dispatcher)),
        "constraints": list(_constraints(dispatcher)),
    }


def _links(dispatcher: Dispatcher) -> Iterator[dict[str, Any]]:
    shape, inputs, outcome = dispatcher.structure, dispatcher.inputs, dispatcher.outcome
    demand_mw = np.where(np.isnan(inputs.loss_demand_mw), inputs.demand_mw, inputs.loss_demand_mw)
    seen = dict(zip(shape.regions, demand_mw, strict=True))
    for k, link in enumerate(shape.links):
        low, high = outcome.flow_min_mw[k], outcome.flow_max_mw[k]
        points = link.losses.points(min(link.lowest_mw, -1), max(link.highest_mw, 1))
        losses = link.losses.loss_mw(points, seen) if low or high else np.zeros(len(points))
        yield {
            "name": link.name, "from": shape.regions[link.from_region], "to": shape.regions[link.to_region],
            "flow": outcome.flow_mw[k], "min": low, "max": high,
            "share": link.losses.share, "points": points.tolist(), "losses": losses.tolist(),
            "from_loss_factor": link.from_loss_factor, "to_loss_factor": link.to_loss_factor,
        }  # fmt: skip


def _constraints(dispatcher: Dispatcher) -> Iterator[dict[str, Any]]:
    """One for each side of a constraint that has a bound."""
    shape, inputs = dispatcher.structure, dispatcher.inputs
    for c, constraint in enumerate(shape.constraints):
        terms = {
            "units": {shape.units[unit].name: factor for unit, factor in constraint.units.items()},
            "flows": {shape.links[link].name: factor for link, factor in constraint.flows.items()},
            "unit_fcas": [
                (shape.units[u].name, SERVICES[s], x) for (u, s), x in constraint.unit_fcas.items()
            ],
            "region_fcas": [(shape.regions[r], SERVICES[s]) for r, s in constraint.region_fcas],
        }
        for sense, bound in ((">=", inputs.constraint_min[c]), ("<=", inputs.constraint_max[c])):
            if np.isfinite(bound):
                name = f"{constraint.name} {sense}"
                yield {
                    "name": name,
                    "sense": sense,
                    "rhs": float(bound),
                    "penalty": constraint.penalty,
                    **terms,
                }


def _sides(dispatcher: Dispatcher) -> list[dict[str, Any]]:
    """Each generator and load that can run, with the range that availability, ramping and storage leave it."""
    shape, i = dispatcher.structure, dispatcher.inputs
    least, most = dispatcher._program.low_mw, dispatcher._program.high_mw
    limits = np.clip([-i.bid_mw.sum(axis=1), i.offer_mw.sum(axis=1)], least, most)
    sides = []
    for sign, price, mw, factor in (
        (1, i.offer_price, i.offer_mw, i.loss_factor),
        (-1, i.bid_price, i.bid_mw, i.load_loss_factor),
    ):
        for u, (low, high) in enumerate(np.sort(np.maximum(sign * limits, 0), axis=0).T.tolist()):
            if high > 1e-6:
                order = np.argsort(np.where(mw[u] > 0, price[u], np.inf), kind="stable")
                sizes, prices = mw[u, order], np.maximum.accumulate(price[u, order])
                prices = np.clip(prices, *i.price_limits * factor[u])
                sizes[0] += max(
                    high - sizes.sum(), 0
                )  # A unit may be ramping down through MW that it has withdrawn.
                unit = shape.units[u]
                sides.append(
                    {
                        "unit": unit.name, "sign": sign, "region": shape.regions[unit.region], "low": low, "high": high,
                        "loss_factor": float(factor[u]), "price": prices.tolist(), "mw": sizes.tolist(),
                    }
                )  # fmt: skip
    return sides


def _enabled(dispatcher: Dispatcher) -> Iterator[dict[str, Any]]:
    """The FCAS offers that pass the tests of enablement, in MW generated or, for a load, consumed."""
    shape, i, ladders = dispatcher.structure, dispatcher.inputs, dispatcher._program.ladders
    for f, (offer, ladder) in enumerate(
        zip(shape.fcas, ladders[len(ladders) - len(shape.fcas) :], strict=True)
    ):
        if ladder["first"] < ladder["stop"]:
            u, unit, sign = offer.unit, shape.units[offer.unit], -1 if offer.on_load else 1
            yield {
                "unit": unit.name, "sign": sign, "region": shape.regions[unit.region],
                "service": SERVICES[offer.service],
                "price": np.maximum.accumulate(i.fcas_price[f]).tolist(), "mw": i.fcas_mw[f].tolist(),
                "most": min(i.fcas_available_mw[f], i.fcas_mw[f].sum()) * i.derate[u], "height": i.fcas_available_mw[f],
                "trapezium": i.fcas_trapezium[f].tolist() if unit.offer_bands or unit.bid_bands else [np.nan] * 4,
                "initial": sign * i.initial_mw[u], "ramps": [i.ramp_up_mw[u], i.ramp_down_mw[u]][::sign],
            }  # fmt: skip
