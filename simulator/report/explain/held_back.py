"""Why plant that is cheaper than the price did not run."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from simulator.bidding.registry import BUILT_IN
from simulator.calendar import minute, stamp
from simulator.errors import InputError, listed
from simulator.files.values import Quantity
from simulator.loading import loader
from simulator.report.explain.interval import Interval
from simulator.report.explain.offers import free_links
from simulator.report.words import price
from simulator.scenario import offer_files
from simulator.scenario.custom_rules import without_custom_rules
from simulator.scenario.overlay import STRATEGIES_WITH_OFFERS
from simulator.scenario.scenario import Scenario, epoch_at
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

NEAR_MW, NEAR_MWH, NEAR_PRICE, MOST_NAMED = 0.05, 1e-3, 0.02, 5
NOT_NEEDED = ("unit_files", "contracts", "contract_files", "stress", "backcast")
"""Rows of `unit_files` are already among the stored units."""


class HeldBack:
    """A run keeps no offers or limits, so they are read again from the scenario that it stored."""

    def __init__(self, interval: Interval) -> None:
        self.interval, self.run = interval, interval.run

    @cached_property
    def scenario(self) -> Scenario | None:
        """None if it can no longer be read, or one of its files has changed."""
        stored = without_custom_rules(self.run.scenario)
        named = {unit["bidding"].get("strategy") for unit in stored["units"].values() if unit.get("bidding")}
        stand_ins: loader.Strategies = {name: lambda state, **_: [] for name in named - {None, *BUILT_IN}}
        try:
            loaded = loader.load(
                {k: v for k, v in stored.items() if k not in NOT_NEEDED}, strategies=stand_ins
            )
        except InputError:
            return None
        then = self.run.info["inputs"]
        return (
            loaded if all(then.get(file, now) == now for file, now in loaded.library.hashes.items()) else None
        )

    @cached_property
    def dispatch(self) -> dict[tuple[int, str], float]:
        """MW by interval end and unit, in this interval and the one before."""
        rows = self.interval.rows("dispatch", self.interval.start, self.interval.end)
        return {(row.end, row.unit): row.mw for row in rows.itertuples()}

    def lines(self, region: str, shown: Collection[str]) -> Iterator[str]:
        """The units with the most idle MW below the price, and what held each.

        Regions that could send this one more count too, unless they are among those `shown` anyway.
        """
        if self.run.is_replay:
            return
        if "dispatch" not in self.run or self.scenario is None:
            lacks = "its dispatch table" if "dispatch" not in self.run else "the input files as they were"
            yield f"Whether cheaper plant was held back cannot be shown without {lacks}."
            return
        epoch = epoch_at(self.scenario.epochs, self.interval.start)
        graph = nx.empty_graph([region])
        graph.add_edges_from(map(self.run.ends, free_links(self.interval)))
        regions, found = {region, *nx.node_connected_component(graph, region) - set(shown)}, []
        for name, unit in epoch.spec.units.items():
            if unit.region in regions and unit.service(self.interval.start, self.interval.start + 1):
                rop = min(self.interval.prices[unit.region].rop, epoch.rules.price_cap + 2 * NEAR_PRICE)
                mw, row = self.dispatch.get((self.interval.end, name), 0.0), self._offer_row(name)
                idle, lowest = _idle(
                    self._bands(name, unit, row, epoch.spec), max(mw, 0), self._size(unit), rop
                )
                if idle > NEAR_MW:
                    cost = "at a cost of" if _has_strategy(unit) else "on offer from"
                    why = listed(list(self._reasons(name, unit, row, mw)) or [self._last_resort(unit)])
                    who = name if unit.region == region else f"{name} in {unit.region}"
                    found.append((idle, f"{who} has {idle:,.1f} MW idle {cost} {price(lowest)}: {why}."))
        yield from (line for _, line in sorted(found, reverse=True)[:MOST_NAMED])
        if rest := sorted(found, reverse=True)[MOST_NAMED:]:
            yield f"{len(rest)} more unit(s) have {sum(mw for mw, _ in rest):,.1f} MW idle below this price."

    @cached_property
    def _sampler(self) -> Any:
        assert self.scenario
        return self.scenario.sampler()

    def _value(self, quantity: Quantity | None, otherwise: float = math.inf) -> float:
        if quantity is None:
            return otherwise
        return float(self._sampler(quantity, np.array([self.interval.start]))[0])

    def _offer_row(self, name: str) -> Any:
        """The unit's row of the offer files that is in force, if any."""
        table = self.scenario.offers if self.scenario else None
        if table is None or (name, "energy") not in table.keys:
            return None
        rows = np.flatnonzero(
            (table.key == table.keys.index((name, "energy"))) & (table.start <= self.interval.start)
        )
        return table.values[rows[-1]] if len(rows) else None

    def _size(self, unit: Unit) -> float:
        """What it could make. A farm without wind is not held back."""
        forecast = unit.availability if unit.follows_a_forecast or unit.capacity is None else None
        return min(self._value(unit.capacity), self._value(forecast))

    def _bands(self, name: str, unit: Unit, row: Any, spec: Spec) -> list[tuple[float, float]]:
        """Prices at the regional node, and MW. A strategy's offers are not kept, so its cost stands for them."""
        factor, rules = self._value(unit.loss_factor), self.interval.rules
        edges = {"floor": rules.price_floor * factor, "cap": rules.price_cap * factor}
        if unit.offers is not None:
            bands = [
                (
                    edges[offer.price] if isinstance(offer.price, str) else self._value(offer.price),
                    self._value(offer.mw),
                )
                for offer in unit.offers
            ]
        elif row is not None and not _has_strategy(unit):
            bands = list(zip(row[offer_files.PRICE], row[offer_files.MW], strict=True))
        else:
            usual = 0.0 if unit.follows_a_forecast else math.inf
            cost = self._value(spec.srmc(unit), usual) * self._value(spec.cost_scale(unit))
            if _has_strategy(unit) and (store := self._store(name, unit)):
                cost = np.fmax(cost, store.water_value)
            bands = [(cost, self._size(unit))] if self._size(unit) < math.inf else []
        return sorted((max(asked / factor, rules.price_floor), mw) for asked, mw in bands)

    def _reasons(self, name: str, unit: Unit, row: Any, mw: float) -> Iterator[str]:
        interval = self.interval

        def limit(quantity: Quantity | None, column: int, otherwise: float = math.inf) -> float:
            return self._value(quantity, otherwise if row is None else row[column])

        if abs(limit(unit.fixed_mw, offer_files.FIXED, math.nan) - mw) < NEAR_MW:
            yield f"its loading is fixed at {mw:,.1f} MW"
        before = self.dispatch.get((interval.start, name), math.nan)
        if math.isnan(before) or not isinstance(unit.initial_mw, float | None):
            before = self._value(unit.initial_mw, math.nan)
        rate = limit(unit.ramp_mw_per_min, offer_files.RAMP_UP)
        if abs(before + rate * interval.minutes - mw) < NEAR_MW:
            yield f"its ramp rate of {rate:g} MW a minute takes it only from {before:,.1f} to {mw:,.1f} MW"
        if min(self._value(unit.availability), limit(None, offer_files.AVAILABILITY)) < mw + NEAR_MW:
            yield f"its availability is {max(mw, 0):,.1f} MW"
        if unit.opens and unit.commissioning and interval.start < minute(unit.opens + unit.commissioning):
            yield "it is still being commissioned"
        if unit.emergency_reserve or name in interval.withdrawn():
            yield "it is emergency reserve" if unit.emergency_reserve else "it has withdrawn from the market"
        yield from self._outages(name, unit, mw)
        store = self._store(name, unit)
        if store and store.level_mwh < interval.spec.all_storages()[store.storage].min_mwh + NEAR_MWH:
            yield "its storage is at its lowest level"
        for key, constraint in interval.spec.constraints.items():
            binding = interval.constraints.get(key)
            if binding and constraint.units.get(name, 0) * binding.marginal_value < 0:
                yield f"constraint {key} holds it down"
        services = [enabled.service for enabled in self._fcas if enabled.unit == name and enabled.mw]
        if raises := [service for service in services if "raise" in service]:
            yield f"it keeps room to supply {listed(raises)}"

    @cached_property
    def _fcas(self) -> Any:
        return list(self.interval.rows("fcas_dispatch", self.interval.end, self.interval.end).itertuples())

    def _outages(self, name: str, unit: Unit, mw: float) -> Iterator[str]:
        events, now, left = self.run["events"], self.interval.start, 1.0
        begun = events[(events.subject == name) & (events.time <= stamp(now))]
        for event in begun[begun.kind.str.endswith("_outage")].itertuples():
            until = re.search(r"until (\d{4}-\S+ \d\d:\d\d)", event.detail)  # Or else it outlasts the run.
            if not until or minute(until[1]) > now:
                left *= 1 - float(event.detail.partition("%")[0]) / 100
                yield f"it has a {event.kind.replace('_', ' ')} ({event.detail.rstrip('.')})"
        if 0 < left < 1 and _has_strategy(unit) and mw < (left - 0.01) * self._size(unit):
            yield "it is not running all that is left"

    @cached_property
    def _stores(self) -> dict[str, Any]:
        return self.interval.by_name("storage", "storage")

    def _store(self, name: str, unit: Unit) -> Any:
        """The unit's row of the storage table, if it has one."""
        return unit.storage and self._stores.get(unit.storage if isinstance(unit.storage, str) else name)

    def _last_resort(self, unit: Unit) -> str:
        if unit.bidding and unit.bidding.strategy != "fixed":
            return f"no limit on it binds, so its {unit.bidding.strategy} strategy asks more, or withholds it"
        return "the stored tables do not show what held it"


def _has_strategy(unit: Unit) -> bool:
    return unit.bidding is not None and unit.bidding.strategy not in STRATEGIES_WITH_OFFERS


def _idle(bands: list[tuple[float, float]], mw: float, size_mw: float, rop: float) -> tuple[float, float]:
    """The MW that are priced below `rop` and not dispatched, and the lowest of their prices."""
    top, lowest = 0.0, math.inf
    for asked, width in bands:
        if asked < rop - NEAR_PRICE:
            top += width
            lowest = min(lowest, asked) if top > mw + NEAR_MW else lowest
    return min(top, size_mw) - mw, lowest
