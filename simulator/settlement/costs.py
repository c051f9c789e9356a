"""What a run cost besides fuel: load that was shed, plant's fixed costs, and water that was drawn down."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import DAY, minute
from simulator.files.values import Steps
from simulator.jit import kernel
from simulator.market.journal import Journal
from simulator.market.storage import GENERATED, INFLOW, SPILL, STORED, VALUE
from simulator.market.week import Span, Week
from simulator.scenario.overlay import renewed
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema.plant import Unit
from simulator.scenario.series import Sampler
from simulator.settlement import ledger as accounts

SHED_MW = 1e-3
YEAR = 365 * DAY


def years_in_service(unit: Unit, scenario: Scenario) -> float:
    """The part of the run for which a unit is open, in years of 365 days."""
    return len(unit.service(scenario.start, scenario.end)) / YEAR


def fixed_cost(name: str, scenario: Scenario, sample: Sampler) -> float:
    """A unit's fixed cost over the run. Each MW is paid for from when the unit first has it until it last does."""
    times, costs, sizes_mw, greatest_mw = [], [], [], dict[int, float]()
    for epoch in scenario.epochs:
        unit = epoch.spec.units[name]
        capacity, service = unit.capacity or 0.0, unit.service(epoch.start, epoch.end)
        if not service:
            continue
        if isinstance(capacity, Steps):
            starts = sorted({service.start, *(at for at in map(minute, capacity.steps) if at in service)})
            sizes_mw += sample(capacity, np.array(starts)).tolist()
        else:
            if id(capacity) not in greatest_mw:
                greatest_mw[id(capacity)] = sample.extent(capacity, scenario.start, scenario.end)[1]
            starts = [service.start]
            sizes_mw.append(greatest_mw[id(capacity)])
        times += starts
        costs += [unit.fixed_cost] * len(starts)
    so_far_mw, to_come_mw = np.maximum.accumulate(sizes_mw), np.maximum.accumulate(sizes_mw[::-1])[::-1]
    years = np.diff([*times, unit.service(scenario.start, scenario.end).stop]) / YEAR
    return float(np.minimum(so_far_mw, to_come_mw) * costs @ years)


class Costs:
    """Writes `shortfalls` as each one ends, and `costs` at the end of the run."""

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.scenario, self.journal = scenario, journal
        self.amounts: dict[tuple[str, str, str], float] = defaultdict(float)
        self.open: dict[str, dict[str, Any]] = {}
        self._water_value: Floats | None = None

    def add(self, week: Week) -> None:
        """Count a week."""
        for span in week.spans:
            self._shortfalls(week, span)
        if week.storages:
            self._water(week)

    def _shortfalls(self, week: Week, span: Span) -> None:
        for row, at in np.argwhere(week.outcome.unserved_mw[span.rows] > SHED_MW).tolist():
            row, region = row + span.rows.start, week.grid.regions[at]
            start, mw, hours = int(week.starts[row]), week.outcome.unserved_mw[row, at], week.hours[row]
            if region not in self.open or self.open[region]["end"] != start:
                self._close(region)
                self.open[region] = {"start": start, "hours": 0, "mwh": 0, "deepest_mw": 0, "cost": 0}
            shortfall, cost = self.open[region], mw * hours * self._value_of_lost_load(region, span)
            shortfall |= {"end": int(week.ends[row]), "deepest_mw": max(shortfall["deepest_mw"], mw)}
            for key, amount in (("hours", hours), ("mwh", mw * hours), ("cost", cost)):
                shortfall[key] += amount
            self.amounts[accounts.customers(region), "lost_load", region] += cost

    def _value_of_lost_load(self, region: str, span: Span) -> float:
        given, book = span.epoch.spec.regions[region].value_of_lost_load, span.epoch.rules.reliability
        return book.value_of_lost_load.get(region, book.value_elsewhere) if given is None else given

    def _close(self, region: str) -> None:
        if shortfall := self.open.pop(region, None):
            self.journal.add("shortfalls", region=region, **shortfall)

    def _water(self, week: Week) -> None:
        units, costs = list(self.scenario.spec.units.items()), np.zeros(len(week.storages))
        if self._water_value is None:
            self._water_value = week.storage[0, :, VALUE].copy()
        _cost_of_water(week.storage, self._water_value, costs)
        for at, cost in enumerate(costs.tolist()):
            drawing = (units[unit] for unit in np.flatnonzero(week.storage_of_unit == at))
            owners = [unit.owner or name for name, unit in drawing] or [week.storages[at]]
            for owner in owners:
                self.amounts[owner, "stored_water", week.storages[at]] += cost / len(owners)

    def finish(self) -> None:
        """Write what is left."""
        scenario = self.scenario
        for region in list(self.open):
            self._close(region)
        sample, costed = scenario.sampler(), set[str]()
        for before, units in pairwise([{}, *(epoch.spec.units for epoch in scenario.epochs)]):
            costed.update(name for name in renewed(before, units) if units[name].fixed_cost)
        for name in costed:
            self.amounts[units[name].owner or name, "fixed_cost", name] = fixed_cost(name, scenario, sample)
        for (participant, kind, subject), amount in sorted(self.amounts.items()):
            if amount := round(amount, 2):
                self.journal.add("costs", participant=participant, kind=kind, subject=subject, amount=amount)


@kernel
def _cost_of_water(moved: Floats, last_value: Floats, costs: Floats) -> None:
    """Each MWh drawn down costs the water value at the time, midway between an interval's two ends."""
    for row in range(len(moved)):
        for at in range(len(costs)):
            store = moved[row, at]
            drawn_mwh = store[GENERATED] + store[SPILL] - store[INFLOW] - store[STORED]
            cost = drawn_mwh * ((last_value[at] + store[VALUE]) / 2)
            costs[at], last_value[at] = costs[at] + (0.0 if np.isnan(cost) else cost), store[VALUE]
