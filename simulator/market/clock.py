"""The SimPy clock, in minutes of market time, and the processes that run on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import simpy

from simulator.arrays import Ints
from simulator.calendar import DAY, TRADING_DAY_START, billing_week_bounds, minutes_of
from simulator.market import announcements
from simulator.market.journal import Journal
from simulator.market.opening import open_pricer
from simulator.market.outages import Process
from simulator.market.replayed import Replayed
from simulator.market.simulated import Simulated
from simulator.market.week import Week
from simulator.pricing.scaling import Paths
from simulator.scenario.scenario import Scenario


class Clock:
    """Runs a scenario, and hands each billing week to `settle` as it ends.

    An interval is dispatched half-way through itself. So whatever is due on a boundary (an event, a failure,
    the 04:00 retest) comes after the interval that ends there and before the next, however it was scheduled.
    """

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.scenario, self.journal = scenario, journal
        self.source = Replayed(scenario, journal) if scenario.record else Simulated(scenario, journal)
        self.pricer = open_pricer(scenario, journal)
        self.env = simpy.Environment(initial_time=scenario.start)
        self._failure: Exception | None = None

    def run(self, settle: Callable[[Week], None]) -> None:
        """Run to the end of the last interval."""
        env, first = self.env, self.scenario.epochs[0]
        self.source.follow(first)
        announcements.log(self.scenario, None, first, self.journal)
        background = self._epochs(), self._retests(), *self.source.processes(env, self.pricer)
        for process in background:
            env.process(self._guarded(process))
        self._done = env.event()
        env.process(self._guarded(self._weeks(settle)))
        env.run(until=self._done)
        if self._failure:
            raise self._failure

    def _guarded(self, process: Process) -> Process:
        """SimPy would raise a copy of an exception, rebuilt from its arguments. This keeps the exception itself."""
        try:
            yield from process
        except Exception as failure:
            self._failure = failure
            if not self._done.triggered:
                self._done.succeed()

    def _epochs(self) -> Process:
        """Scheduled events, and changes in the rule book."""
        for before, epoch in pairwise(self.scenario.epochs):
            yield self.env.timeout(epoch.start - self.env.now)
            self.source.follow(epoch)
            self.pricer.follow(epoch.rules)
            announcements.log(self.scenario, before, epoch, self.journal)

    def _retests(self) -> Process:
        """Administered periods last to 04:00, and are then tested again."""
        while True:
            yield self.env.timeout(DAY - (self.env.now - TRADING_DAY_START) % DAY)
            self.pricer.retest(int(self.env.now))

    def _weeks(self, settle: Callable[[Week], None]) -> Process:
        env, source, scenario, pricer = self.env, self.source, self.scenario, self.pricer
        periods, clear, after = pricer.energy.active, source.clear, source.after
        for starts, lengths in self._timeline():
            week = Week(starts, lengths, scenario.epochs, scenario.grid, source.shape)
            source.open(week)
            start_of, length_of = starts.tolist(), lengths.tolist()
            quietly = pricer.when_quiet(week.outcome.price, week.pre_ap_price, week.rrp, week.rolling_sum)
            due, has_fcas = env.peek(), bool(week.fcas_rrp.size)
            for span in week.spans:
                for row in range(span.rows.start, span.rows.stop):
                    start, length = start_of[row], length_of[row]
                    if due <= start + length / 2:  # Otherwise nothing else is waiting for the clock.
                        yield env.timeout(start + length / 2 - env.now)
                        due = env.peek()
                    if row == span.rows.start:
                        source.load(week, span)
                    clear(week, row, start)
                    if has_fcas or True in periods or pricer.suspended or not quietly(row, start, length):
                        self._price(week, row, start, length)
                    after()
            if week.ends[-1] == scenario.end:
                source.finish()
            if pricer.schedules:
                pricer.schedules.remember(starts, lengths, np.where(week.exists, week.spot_price, np.nan))
            settle(week)
        self._done.succeed()

    def _timeline(self) -> Iterator[tuple[Ints, Ints]]:
        """The starts and lengths of each billing week's intervals."""
        scenario, record = self.scenario, self.scenario.record
        recorded = minutes_of(record.ends) - record.minutes if record else None
        now = scenario.start
        while now < scenario.end:
            closes = min(billing_week_bounds(now)[1], scenario.end)
            if record and recorded is not None:
                rows = slice(*recorded.searchsorted([now, closes]))
                starts, lengths = recorded[rows], record.minutes[rows]
            else:
                starts = np.arange(now, closes, scenario.step)
                lengths = np.full(len(starts), scenario.step)
            if len(starts):
                yield starts, lengths
            now = closes

    def _price(self, week: Week, row: int, start: int, length: int) -> None:
        """Take one interval from the solver's prices to those that are paid."""
        pricer, rop = self.pricer, week.outcome.price[row]
        prices = rop.tolist()
        if pricer.is_plain(prices):
            week.pre_ap_price[row] = week.rrp[row] = counted = rop
        else:
            paths = Paths(week.grid, week.targets(row), pricer.rules.scaling_factor_limit)
            week.pre_ap_price[row], (week.rrp[row], reasons) = pricer.limit(prices, start, length, paths)
            week.administered[row] = pricer.energy.active
            for region, limit in reasons.items():
                week.cause[row, region] = limit.source
            for limit, cut in pricer.cuts(
                week.pre_ap_price[row].tolist(), start, paths, week.rrp[row], reasons
            ):
                week.cut[row, limit.region, limit.source] += cut
                week.hops[row, limit.region, limit.source] = limit.hops
            if reasons or pricer.suspended:
                self.source.paid(
                    week.rrp[row], [at in reasons or bool(pricer.suspended) for at in range(len(prices))]
                )
            counted = pricer.counted(week.pre_ap_price[row], week.rrp[row])
        if True in pricer.energy.active or True in pricer.fcas.active:
            self.source.keep_bands(week, row)
        if week.fcas_rrp.size:
            week.fcas_administered[row] = np.logical_or(pricer.energy.active, pricer.fcas.active)
            fcas = week.outcome.fcas_price[row]
            week.fcas_pre_ap_price[row], week.fcas_rrp[row] = pricer.price_fcas(fcas, start, length)
            week.fcas_cumulative[row] = pricer.fcas.sums.total.reshape(fcas.shape)
        pricer.count(counted, start, length)
        week.rolling_sum[row] = pricer.energy.sums.total
