"""Interval outcomes read from a record of the market."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import simpy

from simulator.arrays import Floats
from simulator.calendar import minutes_of
from simulator.dispatch.model import Link, Structure
from simulator.market.journal import Journal
from simulator.market.price_takers import PriceTakers
from simulator.market.week import Span, Week
from simulator.pricing.administered import Pricer
from simulator.scenario.scenario import Epoch, Scenario

LABELS = ("", "recorded", "max", "min")
AT_LIMIT_MW = 0.01


class Replayed:
    """Stands where `Simulated` does, so that pricing and settlement cannot tell them apart."""

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        assert scenario.record is not None
        self.record, grid = scenario.record, scenario.grid
        self.ends = minutes_of(self.record.ends)
        links = tuple(
            Link(name, int(a), int(b), 0, 0) for name, (a, b) in zip(grid.links, grid.ends, strict=True)
        )
        self.price_takers = PriceTakers(scenario, journal) if scenario.spec.units else None
        self.shape = Structure(
            grid.regions, self.price_takers.shape.units if self.price_takers else (), links
        )
        self.counts = {"recorded": len(self.ends)}

    def open(self, week: Week) -> None:
        """Fill a whole week from the record."""
        first = int(self.ends.searchsorted(week.ends[0]))
        rows, record, outcome = slice(first, first + len(week)), self.record, week.outcome
        week.labels, week.exists = LABELS, ~np.isnan(record.price[rows])
        outcome.price[:], outcome.set_by[:] = np.nan_to_num(record.price[rows]), LABELS.index("recorded")
        outcome.set_by_offer[:] = outcome.set_by_loss_factor[:] = np.nan
        week.demand_mw, week.published_rrp = record.demand_mw[rows], record.published_rrp[rows]
        week.settled_flow_mw, week.settled_loss_mw = np.empty((2, *outcome.flow_mw.shape))
        for k, link in enumerate(record.links):
            outcome.flow_mw[:, k], outcome.loss_mw[:, k] = link.flow_mw[rows], link.loss_mw[rows]
            outcome.flow_min_mw[:, k], outcome.flow_max_mw[:, k] = link.min_mw[rows], link.max_mw[rows]
            week.settled_flow_mw[:, k] = link.settled_flow_mw[rows]
            week.settled_loss_mw[:, k] = link.settled_loss_mw[rows]
            week.share[:, k], week.regulated[:, k] = link.share[rows], ~link.merchant[rows]
        for label, limit in (("min", outcome.flow_min_mw), ("max", outcome.flow_max_mw)):
            outcome.limited_by[np.abs(outcome.flow_mw - limit) < AT_LIMIT_MW] = LABELS.index(label)
        if self.price_takers:
            self.price_takers.open(week)

    def clear(self, week: Week, row: int, now: int) -> None:
        """The week has its prices already."""
        if self.price_takers:
            self.price_takers.clear(week, row, now)

    def processes(self, env: simpy.Environment, pricer: Pricer) -> Iterator[Any]:
        """Nothing happens to a record, so this and the steps below are only for any units beside it."""
        if self.price_takers:
            yield from self.price_takers.processes(env, pricer)

    def follow(self, epoch: Epoch) -> None:
        if self.price_takers:
            self.price_takers.follow(epoch)

    def load(self, week: Week, span: Span) -> None:
        if self.price_takers:
            self.price_takers.load(week, span)

    def keep_bands(self, week: Week, row: int) -> None:
        if self.price_takers:
            self.price_takers.keep_bands(week, row)

    def paid(self, prices: Floats, changed: list[bool]) -> None:
        if self.price_takers:
            self.price_takers.paid(prices, changed)

    def after(self) -> None:
        if self.price_takers:
            self.price_takers.after()

    def finish(self) -> None: ...
