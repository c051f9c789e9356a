"""The dispatch problems that a run meets, written out plainly for other tools to solve."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

from simulator import pipeline
from simulator.dispatch.dispatcher import Dispatcher
from simulator.scenario.scenario import Scenario


def watching(scenario: Scenario, see: Callable[[Dispatcher], None]) -> None:
    """Run a scenario, and call `see` after every solve, while the solver's inputs still stand."""
    clear = Dispatcher.clear

    def cleared(dispatcher: Dispatcher) -> None:
        clear(dispatcher)
        if not getattr(dispatcher, "unwatched", False):
            see(dispatcher)

    with mock.patch.object(Dispatcher, "clear", cleared):
        pipeline.in_memory(scenario.writing([]))


def sample(scenario: Scenario, count: int) -> list[dict[str, Any]]:
    """Problems from intervals spread at random through a run, each with nemsim's prices."""
    wanted = set(np.random.default_rng(0).choice(scenario.intervals, count, replace=False).tolist())
    found: list[dict[str, Any]] = []
    solves = iter(range(10**9))
    watching(
        scenario, lambda dispatcher: found.append(_problem(dispatcher)) if next(solves) in wanted else None
    )
    return found


def _problem(dispatcher: Dispatcher) -> dict[str, Any]:
    shape, inputs, outcome = dispatcher.structure, dispatcher.inputs, dispatcher.outcome
    seen = dict(
        zip(
            shape.regions,
            np.where(np.isnan(inputs.loss_demand_mw), inputs.demand_mw, inputs.loss_demand_mw),
            strict=True,
        )
    )
    links = []
    for k, link in enumerate(shape.links):
        low, high = outcome.flow_min_mw[k], outcome.flow_max_mw[k]
        points = link.losses.points(min(link.lowest_mw, -1), max(link.highest_mw, 1))
        links.append(
            {
                "name": link.name, "from": shape.regions[link.from_region], "to": shape.regions[link.to_region],
                "min": low, "max": high, "share": link.losses.share, "points": points.tolist(),
                "losses": (link.losses.loss_mw(points, seen) * bool(low or high)).tolist(),
                "from_loss_factor": link.from_loss_factor, "to_loss_factor": link.to_loss_factor,
            }
        )  # fmt: skip
    constraints = [
        {
            "name": f"{own.name} {sense}", "sense": sense, "rhs": float(bound), "penalty": own.penalty,
            "units": {shape.units[unit].name: factor for unit, factor in own.units.items()},
            "flows": {shape.links[link].name: factor for link, factor in own.flows.items()},
        }
        for c, own in enumerate(shape.constraints)
        for sense, bound in ((">=", inputs.constraint_min[c]), ("<=", inputs.constraint_max[c]))
        if np.isfinite(bound)
    ]  # fmt: skip
    return {
        "price_limits": inputs.price_limits.tolist(),
        "demand": dict(zip(shape.regions, inputs.demand_mw.tolist(), strict=True)),
        "prices": dict(zip(shape.regions, outcome.price.tolist(), strict=True)),
        "sides": _sides(dispatcher),
        "links": links,
        "constraints": constraints,
    }


def _sides(dispatcher: Dispatcher) -> list[dict[str, Any]]:
    """Each generator and load that can run, with the range that availability, ramping and storage leave it."""
    shape, i = dispatcher.structure, dispatcher.inputs
    top = np.fmin(i.offer_mw.sum(axis=1), np.minimum(i.available_mw, 1e9) * i.derate)
    bottom = -np.fmin(i.bid_mw.sum(axis=1), np.minimum(i.available_load_mw, 1e9) * i.derate)
    limits = np.where(np.isnan(i.fixed_mw), [np.clip(i.must_run_mw, bottom, top), top], i.fixed_mw)
    limits = np.fmin(np.fmax(limits, i.initial_mw - i.ramp_down_mw), i.initial_mw + i.ramp_up_mw)
    limits = np.clip(limits, -i.firm_load_mw, i.firm_mw)
    sides = []
    for sign, price, mw, factor in (
        (1, i.offer_price, i.offer_mw, i.loss_factor),
        (-1, i.bid_price, i.bid_mw, i.load_loss_factor),
    ):
        for u, (low, high) in enumerate(np.sort(np.maximum(sign * limits, 0), axis=0).T.tolist()):
            if high > 1e-6:
                order = np.argsort(np.where(mw[u] > 0, price[u], np.inf), kind="stable")
                sizes, prices = mw[u, order], np.maximum.accumulate(price[u, order])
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
