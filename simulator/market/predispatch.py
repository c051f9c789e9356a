"""Pre-dispatch: what would happen, given only what is known now."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from simulator.arrays import Floats
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.model import Inputs, Outcome, Structure
from simulator.market.feed import Feed
from simulator.market.wiring import ENERGY_OFFERS

OFFERS = (*ENERGY_OFFERS, "fcas_price", "fcas_mw")


class Predispatch:
    """Dispatches a copy of the inputs, so that looking never disturbs the market.

    It knows the offers, plant and limits as they stand, and the series (demand, wind, scheduled limits) ahead.
    It does not know of rebids, failures and events that are still to come.
    """

    def __init__(self, actual: Inputs, solver: Literal["auto", "highs"]) -> None:
        self.actual, self.solver = actual, solver
        self._structure: Structure | None = None
        self._dispatcher: Dispatcher | None = None
        self._expected = np.empty_like(actual.buffer)
        self._knows_offers = True
        self.surprised_at: int | None = None
        self.absent_units, self.absent_fcas = np.empty((2, 0), np.int64)
        """The units that are out of the market, and their FCAS offers."""

    def follow(self, structure: Structure, feed: Feed) -> None:
        """Take up an epoch."""
        if structure is not self._structure:
            self._structure, self._dispatcher = structure, None
        self.feed = feed

    def surprise(self, now: int, next_row: int | None, knows_offers: bool = True) -> None:
        """Remember what was expected for the coming interval, just before something sudden changes it."""
        if self.surprised_at != now and next_row is not None:
            self.surprised_at, self._expected[:], self._knows_offers = now, self.actual.buffer, True
            self.feed.into(self._expected)(next_row)
        self._knows_offers &= knows_offers

    def expected(self, lifted: int) -> Outcome:
        """This interval as it was foreseen before the surprise."""
        dispatcher = self._from(self._expected, [lifted])
        if self._knows_offers:
            for name in OFFERS:
                getattr(dispatcher.inputs, name)[:] = getattr(self.actual, name)
        dispatcher.clear()
        return dispatcher.outcome

    def ahead(self, row: int, intervals: int, lifted: Sequence[int]) -> Iterator[Outcome]:
        """This interval and those after it, without the constraints `lifted`, each solved when it is asked for."""
        dispatcher = self._from(self.actual.buffer, lifted)
        inputs, apply = dispatcher.inputs, self.feed.into(dispatcher.inputs.buffer)
        for later in range(intervals):
            if later:
                apply(row + later)
                inputs.initial_mw[:] = dispatcher.outcome.unit_mw
                inputs.offer_mw[self.absent_units] = inputs.fcas_mw[self.absent_fcas] = 0
            dispatcher.clear()
            yield dispatcher.outcome

    def instead(self, initial_mw: Floats, lifted: int) -> Outcome:
        """This interval without the constraint `lifted`, had the units started it elsewhere."""
        dispatcher = self._from(self.actual.buffer, [lifted])
        dispatcher.inputs.initial_mw[:] = initial_mw
        dispatcher.clear()
        return dispatcher.outcome

    def copy(self) -> Dispatcher:
        """A dispatcher of this interval as it stands, whose inputs may be changed."""
        return self._from(self.actual.buffer, ())

    def _from(self, buffer: Floats, lifted: Sequence[int]) -> Dispatcher:
        assert self._structure is not None
        if self._dispatcher is None:
            self._dispatcher = Dispatcher(self._structure, Inputs(self._structure), self.solver)
        inputs = self._dispatcher.inputs
        inputs.buffer[:] = buffer
        for row in lifted:
            inputs.constraint_min[row], inputs.constraint_max[row] = -np.inf, np.inf
        return self._dispatcher
