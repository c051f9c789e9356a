"""Units beside a record. They bid as in any run, are dispatched against the recorded price, and change no price."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.model import BANDS, Inputs, Structure
from simulator.dispatch.ranges import find_ranges
from simulator.dispatch.tables import Program, clip
from simulator.jit import bind, kernel
from simulator.market.journal import Journal
from simulator.market.simulated import Simulated
from simulator.market.week import Span, Week
from simulator.scenario.scenario import Epoch, Scenario

TIE = 1e-6  # $/MWh. An offer at the price itself runs, and a bid at it does not.


class PriceTakingDispatcher(Dispatcher):
    """Clears each unit on its own, against the prices that are put in `outcome.price`."""

    def __init__(self, structure: Structure, inputs: Inputs) -> None:
        super().__init__(structure, inputs)
        self._take_prices = bind(_take_prices, self._program)

    def clear(self) -> None:
        self._take_prices()


@kernel
def _take_prices(program: Program) -> None:
    inputs, outcome = program.inputs, program.outcome
    find_ranges(inputs, program.low_mw, program.high_mw)
    floor, cap = inputs.price_limits[0], inputs.price_limits[1]
    for unit in range(len(program.units)):
        price, offered, bid = clip(outcome.price[program.units[unit].region], floor, cap), 0.0, 0.0
        for band in range(BANDS):
            if min(inputs.offer_price[unit, band] / inputs.loss_factor[unit], cap) <= price + TIE:
                offered += inputs.offer_mw[unit, band]
            if min(inputs.bid_price[unit, band] / inputs.load_loss_factor[unit], cap) > price + TIE:
                bid += inputs.bid_mw[unit, band]
        wanted_mw = offered if offered > 0 else -bid
        outcome.unit_mw[unit] = clip(wanted_mw, program.low_mw[unit], program.high_mw[unit])


class PriceTakers(Simulated):
    """A simulated market of units alone. It holds no record, so a strategy cannot see a price before its time."""

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        alone: dict[str, Any] = {"interconnectors": {}, "recorded": None}
        epochs = tuple(replace(epoch, spec=epoch.spec.model_copy(update=alone)) for epoch in scenario.epochs)
        spec = scenario.spec.model_copy(update=alone)
        super().__init__(replace(scenario, spec=spec, epochs=epochs, record=None), journal)
        self._epochs = {epoch.start: epoch for epoch in epochs}

    def follow(self, epoch: Epoch) -> None:
        super().follow(self._epochs[epoch.start])
        if not isinstance(self.dispatcher, PriceTakingDispatcher):  # A new structure brings a new dispatcher.
            self.dispatcher = PriceTakingDispatcher(self.shape, self.inputs)

    def open(self, week: Week) -> None:
        """Keep a week without links, which shares its units' arrays with the record's week."""
        self.week = Week(week.starts, week.minutes, self.scenario.epochs, self.scenario.grid, self.shape)
        super().open(self.week)
        for name in ("storages", "storage_of_unit", "storage", "bands", "withdrawn_mw"):
            setattr(week, name, getattr(self.week, name))

    def load(self, week: Week, span: Span) -> None:
        super().load(self.week, Span(span.rows, self._epochs[span.epoch.start]))
        for name in ("loss_factor", "load_loss_factor", "srmc"):  # Loading may replace these arrays.
            setattr(week, name, getattr(self.week, name))

    def clear(self, week: Week, row: int, now: int) -> None:
        """Strategies see this interval's demand, and the prices of earlier ones."""
        self.inputs.demand_mw[:] = week.demand_mw[row]
        self.dispatcher.outcome.price[:] = week.outcome.price[row]
        super().clear(self.week, row, now)
        week.outcome.unit_mw[row] = self.dispatcher.outcome.unit_mw

    def keep_bands(self, week: Week, row: int) -> None:
        super().keep_bands(self.week, row)
