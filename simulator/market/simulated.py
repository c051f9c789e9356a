"""Interval outcomes cleared from offers: bid, constrain, dispatch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import simpy

from simulator.arrays import Floats
from simulator.bidding.base import View, can_offer
from simulator.bidding.bidders import Bidders
from simulator.calendar import DAY, written
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.model import Inputs, Outcome
from simulator.errors import InputError
from simulator.files.values import minutes
from simulator.jit import bind, copy, kernel
from simulator.market import announcements, outages, wiring
from simulator.market.clamping import Clamping
from simulator.market.feed import Feed
from simulator.market.intervention import Intervention
from simulator.market.journal import Journal
from simulator.market.offer_files import OfferFiles
from simulator.market.predispatch import Predispatch
from simulator.market.storage import Storages
from simulator.market.structure import Shapes
from simulator.market.week import STORAGE_COLUMNS, Bands, Span, Week
from simulator.pricing.administered import Pricer
from simulator.scenario.scenario import Epoch, Scenario


class Simulated:
    """The market's moving parts, stepped by the clock."""

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.scenario, self.journal, self.step = scenario, journal, scenario.step
        first = scenario.epochs[0]
        spec = first.spec
        self.sample = scenario.sampler()
        self.shapes = Shapes(scenario, self.sample)
        self.shape = self.shapes.of(first)
        self.inputs, self.previous = Inputs(self.shape), Outcome(self.shape)
        self.previous.price[:] = np.nan
        self.dispatcher = Dispatcher(self.shape, self.inputs, spec.solver)
        self._counts: Counter[str] = Counter()
        self._held: set[str] = set()
        self.plant = wiring.Plant(self.shape, storages=len(spec.all_storages()))
        self.feed, self.plant_feed = Feed(self.inputs, self.sample), Feed(self.plant, self.sample)
        self.storages = Storages(spec, self.inputs, self.plant, self.previous.unit_mw, self.step)
        self.offer_files = (
            OfferFiles(scenario.offers, self.shapes, self.inputs, self.step) if scenario.offers else None
        )
        self.predispatch = Predispatch(self.inputs, spec.solver)
        self.clamping = None
        if self.shapes.clamped and scenario.grid.corridors:
            self.clamping = Clamping(
                scenario.grid, self.inputs, self.previous, self.predispatch, self.step, journal
            )
        self.view = self._open_view(first)
        self.intervention = Intervention(self.view, self.predispatch, journal)
        self._limited = self._intervening = False
        self.bidders = Bidders(self.view, scenario.strategies)
        self._epoch: Epoch | None = None
        self._next_row: int | None = None

    def _open_view(self, first: Epoch) -> View:
        spec, plant, stores = first.spec, self.plant, self.storages.stores
        return View(
            now=first.start,
            step=self.step,
            seed=spec.seed,
            spec=spec,
            rules=first.rules,
            structure=self.shape,
            inputs=self.inputs,
            previous=self.previous,
            storage=self.storages.of_unit,
            level_mwh=stores["level"],
            min_mwh=stores["minimum"],
            capacity_mwh=stores["capacity"],
            water_value=stores["value"],
            srmc=plant.srmc,
            certificate_price=plant.certificate_price,
            markup=plant.markup,
            withheld=plant.withheld,
            cumulative_price=lambda region: self.pricer.cumulative_price(region),
            sample=self.sample,
        )

    @property
    def counts(self) -> dict[str, int]:
        """How the intervals were solved."""
        return {key: self._counts[key] + count for key, count in self.dispatcher.counts.items()}

    def processes(self, env: simpy.Environment, pricer: Pricer) -> Iterator[outages.Process]:
        """The failures and repairs."""
        self.pricer, self.view.administered = pricer, pricer.energy.active
        spec = self.view.spec
        sections: Any = (
            ("unit", spec.units, self._derate_unit),
            ("link", spec.interconnectors, self._derate_link),
            # A constraint's bounds are fed in, so that pre-dispatch knows of its outages.
            ("constraint", spec.constraints, lambda *_: None),
        )
        for kind, things, derate in sections:
            for index, (name, thing) in enumerate(things.items()):
                asset = outages.Asset(self.scenario, kind, name, thing)
                if not asset.is_always_in:
                    yield from asset.processes(env, partial(derate, env, index), self.journal)

    def _derate_unit(self, env: simpy.Environment, unit: int, share: float, sudden: bool) -> None:
        inputs, plant = self.inputs, self.view.spec.units[self.shape.units[unit].name]
        if share != inputs.derate[unit] and can_offer(plant):
            self._upset(int(env.now), sudden)
        if share < inputs.derate[unit]:  # Plant that fails does not wait for its ramp rate.
            inputs.initial_mw[unit] *= share / inputs.derate[unit]
        inputs.derate[unit] = share

    def _derate_link(self, env: simpy.Environment, link: int, share: float, sudden: bool) -> None:
        if share != self.inputs.flow_derate[link]:
            self._upset(int(env.now), sudden)
        self.inputs.flow_derate[link] = share

    def _upset(self, now: int, sudden: bool) -> None:
        """An outage is about to change the market."""
        self.view.changes += 1
        if sudden:
            self.predispatch.surprise(now, self._next_row)

    def follow(self, epoch: Epoch) -> None:
        """Take up an epoch's scenario and rules. If nothing that is read here changes, the market runs on as it was."""
        before, self._epoch = self._epoch, epoch
        reshaped = self._reshape(epoch)
        self.view.spec, self.view.rules, self.view.structure = epoch.spec, epoch.rules, self.shape
        units = wiring.changed_units(before, epoch, self.shapes)
        rebids = self.bidders.follow(units) | self.storages.follow(epoch.spec, epoch.start)
        if self.offer_files:
            rebids |= self.offer_files.follow(epoch, units)
        rewired = wiring.wire_inputs(self.feed, epoch, self.shapes, units)
        options = self.bidders.options
        rewired |= wiring.wire_plant(self.plant_feed, epoch, self.shapes, self.storages.names, units, options)
        rebids |= bool(rewired & wiring.READ_BY_BIDDERS)
        if not before or rebids or rewired or reshaped or before.spec.constraints != epoch.spec.constraints:
            self._rewrite_inputs(before, epoch, rebids)
        self.predispatch.follow(self.shape, self.feed)
        if self.clamping:
            self.clamping.follow(epoch, self.dispatcher)
        self._clamping = self.clamping if epoch.rules.clamping.mode != "none" else None
        self.intervention.follow(units.values())

    def _reshape(self, epoch: Epoch) -> bool:
        """Start a new dispatcher if the epoch's problem has another shape."""
        if (shape := self.shapes.of(epoch)) is self.shape or shape == self.shape:
            return False
        self._counts.update(self.dispatcher.counts)
        self._counts["cut_short"] += self.dispatcher.cut_short
        self._held |= self.dispatcher.held
        self.shape, self.dispatcher = shape, Dispatcher(shape, self.inputs, epoch.spec.solver)
        return True

    def _rewrite_inputs(self, before: Epoch | None, epoch: Epoch, rebids: bool) -> None:
        """Put the epoch's values in place of the last one's. The offers stand, unless all are to bid again."""
        kept: tuple[str, ...] = ()
        if before:
            kept = wiring.CARRIED_OVER if rebids else (*wiring.CARRIED_OVER, *wiring.ENERGY_OFFERS)
            for knows_offers in announcements.surprises(before, epoch):
                self.predispatch.surprise(epoch.start, self._next_row, knows_offers)
        self.feed.write(apart_from=kept)
        self.plant_feed.write()
        if self.offer_files:
            self.offer_files.replay(epoch)
        if rebids:
            self.view.changes += 1
        self._next_row = None

    def open(self, week: Week) -> None:
        """Start a week."""
        week.labels = self.dispatcher.labels
        week.storages, week.storage_of_unit = self.storages.names, self.storages.of_unit
        week.storage = np.empty((len(week), len(self.storages.names), len(STORAGE_COLUMNS)))
        week.constraint_bounds = np.empty((2, len(week), len(self.shape.constraints)))
        if week.rules.custom:
            week.available_mw = np.empty((len(week), len(self.shape.units)))

    def load(self, week: Week, span: Span) -> None:
        """Sample the series for some of a week's rows, and as far past them as pre-dispatch can see."""
        rows, self._first_row = span.rows, span.rows.start
        beyond = max(minutes(span.epoch.rules.clamping.horizon), 30) + self.step
        starts = np.arange(week.starts[rows.start], week.ends[rows.stop - 1] + beyond, self.step)
        self.feed.load(starts)
        self.plant_feed.load(starts)
        count, outcome = rows.stop - rows.start, self.dispatcher.outcome
        buffers = Buffers(outcome.buffer, self.previous.buffer, week.outcome.buffer)
        self._keep = bind(_keep, buffers, self.view)
        if self.storages.names:
            self._move_energy = self.storages.updating(week.storage)
        for feed, name in (
            (self.feed, "loss_factor"),
            (self.feed, "load_loss_factor"),
            (self.plant_feed, "srmc"),
        ):
            week.fill(name, rows, feed.values(name, count))
        week.demand_mw[rows] = self.feed.values("demand_mw", count)
        week.constraint_bounds[0, rows] = self.feed.values("constraint_min", count)
        week.constraint_bounds[1, rows] = self.feed.values("constraint_max", count)
        if self.clamping:  # Its rows hold whatever clamps stand now, which are no part of the scenario.
            week.constraint_bounds[:, rows, self.clamping.first_row :] = [[[-np.inf]], [[np.inf]]]
        links = [span.epoch.spec.interconnectors[name] for name in self.shapes.link]
        week.share[rows] = [link.losses.share for link in links]
        week.regulated[rows] = [not link.merchant for link in links]
        week.from_loss_factor[rows] = [link.from_loss_factor for link in links]
        week.to_loss_factor[rows] = [link.to_loss_factor for link in links]

    def clear(self, week: Week, row: int, now: int) -> None:
        """Run one interval into the week's outcome."""
        view, loaded = self.view, row - self._first_row
        view.now, self._next_row = now, loaded + 1
        self.feed.apply(loaded)
        self.plant_feed.apply(loaded)
        if self.offer_files:
            self.offer_files.play(now)
        if self.storages.names:
            if now % DAY == 0:
                self.storages.new_day(now)
            self.storages.limit()
        if self._limited or True in view.administered or self.pricer.suspended:
            view.ceiling[:] = ceilings = self.pricer.ceilings(now, self.step)
            self._limited = min(ceilings) < np.inf
        intervention = self.intervention
        self._intervening = intervention.has_plant_out or (self._limited and intervention.any_withdraws)
        if self._intervening:
            intervention.withdraw()
        self.bidders.bid(now)
        if self._intervening:
            intervention.take_offers(week, row)

        try:
            if self._clamping:
                self._clamping.dispatch(now, loaded)
                for direction, clamp in self._clamping.clamps.items():
                    week.clamp_episode[row, direction // 2] = clamp.number
            else:
                self.dispatcher.clear()
            if self._intervening:
                intervention.direct(week, row, self.dispatcher.outcome)
        except ArithmeticError as failure:
            raise InputError(
                f"The interval ending {written(now + self.step)} cannot be dispatched. {failure}. "
                "Look for a coefficient, limit or price that is many powers of ten too large."
            ) from None

        if week.available_mw is not None:
            week.available_mw[row] = self.inputs.offered_mw()
        self._keep(row, now)
        if self.storages.names:
            self._move_energy(row)

    def paid(self, prices: Floats, changed: list[bool]) -> None:
        """Where an administered period or a suspension changed a price, strategies remember what was paid."""
        np.copyto(self.view.prices[self.view.now // self.step % len(self.view.prices)], prices, where=changed)

    def keep_bands(self, week: Week, row: int) -> None:
        """Keep the bands dispatched in this interval, on which compensation is claimed."""
        offered, bid, enabled = self.dispatcher.cleared_bands()
        mw, price = np.hstack([offered, -bid]), np.hstack([self.inputs.offer_price, self.inputs.bid_price])
        for kept, prices, cleared in (
            (week.bands, price, mw),
            (week.fcas_bands, self.inputs.fcas_price, enabled),
        ):
            used = np.nonzero(np.abs(cleared) > 1e-9)
            kept.append(Bands(row, used[0], prices[used], cleared[used]))

    def after(self) -> None:
        """Let strategies see the interval's outcome."""
        if self._intervening:
            self.intervention.restore()
        for observe in self.bidders.observers:
            observe()

    def finish(self) -> None:
        """End the run."""
        if self.clamping:
            self.clamping.finish()
        if cut_short := self._counts["cut_short"] + self.dispatcher.cut_short:
            self.journal.note(
                f"In {cut_short:,} dispatch(es) at negative prices, the search for the best flows on lossy links "
                "reached its limit. The best that it found stands. A larger `segment_mw` shortens the search."
            )
        if held := sorted(self._held | self.dispatcher.held):
            self.journal.note(
                f"{len(held)} unit(s), {held[0]} first, have prices that lie beyond the market floor or cap once "
                "divided by the loss factor. They are held at the limit. Write `floor` or `cap` to mean the limit."
            )
        if self.offer_files and (late := self.offer_files.off_the_step()):
            self.journal.note(
                f"{late:,} row(s) of the offer files start within a {self.step}-minute step. Each applies from the "
                "next interval, unless a later row has replaced it by then. A shorter time.step would use them all."
            )


class Buffers(NamedTuple):
    """Of outcomes: this interval's, the last one's, and a row for each of the week's."""

    now: Floats
    previous: Floats
    week: Floats


@kernel
def _keep(buffers: Buffers, market: View, row: int, now: int) -> None:
    """Keep an interval's outcome for its week, for the next interval, and for strategies that look back."""
    copy(buffers.now, buffers.previous)
    copy(buffers.now, buffers.week[row])
    copy(market.previous.unit_mw, market.inputs.initial_mw)
    copy(market.previous.price, market.prices[now // market.step % len(market.prices)])
