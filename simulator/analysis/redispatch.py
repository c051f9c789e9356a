"""A run in which every interval is dispatched twice more, with a portfolio's output a little lower and higher."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.model import Inputs, Outcome
from simulator.market.clock import Clock
from simulator.market.journal import Journal
from simulator.market.simulated import Simulated
from simulator.market.week import Week
from simulator.scenario.scenario import Epoch, Scenario

SIDES = {"less": -1, "more": 1}


class Probed(Simulated):
    """The extra dispatches meet the same offers, limits and clamps, and leave the run itself as it was."""

    def __init__(self, scenario: Scenario, journal: Journal, units: Ints, step_mw: float) -> None:
        super().__init__(scenario, journal)
        self.units, self.step_mw = units, step_mw
        self.probes: dict[str, Outcome] = {}

    def follow(self, epoch: Epoch) -> None:
        super().follow(epoch)
        self._again = Dispatcher(self.shape, Inputs(self.shape), epoch.spec.solver)

    def open(self, week: Week) -> None:
        super().open(week)
        self.probes = {side: Outcome(self.shape, len(week)) for side in SIDES}

    def clear(self, week: Week, row: int, now: int) -> None:
        self.feed.apply(row - self._first_row)
        initial_mw = self.inputs.initial_mw.copy()  # Dispatch overwrites it for the next interval.
        super().clear(week, row, now)
        inputs, mw = self._again.inputs, week.outcome.unit_mw[row, self.units]
        for side, sign in SIDES.items():
            inputs.buffer[:], inputs.initial_mw[:] = self.inputs.buffer, initial_mw
            room = self._headroom(mw) if sign > 0 else np.maximum(mw, 0)
            inputs.fixed_mw[self.units] = mw + sign * room * self.step_mw / max(room.sum(), self.step_mw)
            self._again.clear()
            self.probes[side].buffer[row] = self._again.outcome.buffer

    def _headroom(self, mw: Floats) -> Floats:
        inputs, units = self.inputs, self.units
        stated, offered = inputs.available_mw[units], inputs.offer_mw[units].sum(axis=1)
        available = np.where(np.isfinite(stated), stated, offered) * inputs.derate[units]
        return np.maximum(np.minimum(available, inputs.firm_mw[units]) - mw, 0) * (mw >= 0)


def run(
    scenario: Scenario, units: Ints, step_mw: float, see: Callable[[Week, dict[str, Week]], None]
) -> None:
    """Show `see` each week, and that week as it would have been on each side."""
    journal = Journal()
    clock = Clock(scenario, journal)
    clock.source = source = Probed(scenario, journal, units, step_mw)
    clock.run(lambda week: see(week, {side: under(week, probe) for side, probe in source.probes.items()}))


def under(week: Week, outcome: Outcome) -> Week:
    """A week with another outcome, priced between the market floor and cap."""
    other = copy.copy(week)
    for name in (name for name, attribute in vars(Week).items() if isinstance(attribute, cached_property)):
        vars(other).pop(name, None)
    limits = week.rule(lambda rules: (rules.price_floor, rules.price_cap))
    other.outcome, other.settled_flow_mw, other.settled_loss_mw = outcome, outcome.flow_mw, outcome.loss_mw
    other.rrp = other.pre_ap_price = np.clip(outcome.price, limits[:, :1], limits[:, 1:])
    return other
