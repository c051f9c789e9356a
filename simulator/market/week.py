"""One billing week of intervals, in arrays: what the clock fills and settlement reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from network.grid import Grid, Transfer
from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import billing_week_bounds, trading_day
from simulator.dispatch.model import Outcome, Structure
from simulator.files.values import minutes
from simulator.pricing.cumulative import SLOT
from simulator.scenario.scenario import Epoch
from simulator.scenario.schema.rules import Rules

STORAGE_COLUMNS = ("level_mwh", "inflow_mwh", "spill_mwh", "generated_mwh", "stored_mwh", "water_value")


def constant(row: Floats, count: int) -> Floats:
    """A row for each of some intervals, all the same, in the memory of one."""
    return np.broadcast_to(row.copy(), (count, len(row)))


def is_constant(rows: Floats) -> bool:
    """Whether `constant` made them."""
    return not rows.flags.writeable


def corridors_in_service(grid: Grid, epoch: Epoch, starts: Ints) -> Flags:
    """By time and corridor: whether the time is in an epoch, and the corridor has a link that is open then."""
    spans = [epoch.spec.interconnectors[name].service(epoch.start, epoch.end) for name in grid.links]
    by_link = np.array([(span.start <= starts) & (starts < span.stop) for span in spans])
    return by_link.T @ np.abs(grid.signs) > 0


@dataclass(frozen=True)
class Span:
    """The rows of a week that fall in one epoch."""

    rows: slice
    epoch: Epoch


@dataclass(frozen=True)
class Bands:
    """The bands dispatched in one interval, kept while any region is administered."""

    row: int
    index: Ints  # Of the unit, or of the FCAS offer.
    price: Floats
    mw: Floats  # Negative for a load.


@dataclass(frozen=True)
class Directed:
    """The plant that the operator directed in one interval."""

    row: int
    units: Ints
    mw: Floats
    cost: Floats  # $/MWh.
    relief: Floats  # Each region's share of the shortage that it met.


class Week:
    """Every array has a row for each interval. Simulated and recorded weeks look the same."""

    def __init__(
        self, starts: Ints, lengths: Ints, epochs: tuple[Epoch, ...], grid: Grid, shape: Structure
    ) -> None:
        self.starts, self.minutes, self.ends = starts, lengths, starts + lengths
        self.hours: Floats = lengths / 60
        self.first_day, self.closes = billing_week_bounds(int(starts[0]))
        self.grid, self.shape = grid, shape
        cuts = [
            (starts.searchsorted([e.start, e.end]), e)
            for e in epochs
            if e.end > starts[0] and e.start <= starts[-1]
        ]
        self.spans = [Span(slice(int(lo), int(hi)), epoch) for (lo, hi), epoch in cuts if lo < hi]

        rows = len(starts)
        by_region, by_link = (rows, len(shape.regions)), (rows, len(shape.links))
        self.outcome = Outcome(shape, rows)
        self.labels: tuple[str, ...] = ("",)
        self.exists = np.ones(by_region, dtype=bool)
        self.demand_mw = np.full(by_region, np.nan)
        self.published_rrp: Floats | None = None

        self.share, self.from_loss_factor, self.to_loss_factor = np.ones((3, *by_link))
        self.regulated = np.ones(by_link, dtype=bool)
        self.settled_flow_mw, self.settled_loss_mw = self.outcome.flow_mw, self.outcome.loss_mw

        self.loss_factor, self.load_loss_factor, self.srmc = np.empty((3, rows, len(shape.units)))
        self.available_mw: Floats | None = None
        """What each unit offered and could generate. It is kept only for rules of the user's."""
        self.storages: list[str] = []
        self.storage_of_unit: Ints = np.full(len(shape.units), -1)
        self.storage: Floats = np.empty((rows, 0, len(STORAGE_COLUMNS)))
        self.constraint_bounds: Floats = np.empty((2, rows, 0))

        self.pre_ap_price, self.rrp, self.rolling_sum = np.zeros((3, *by_region))
        self.administered = np.zeros(by_region, dtype=bool)
        self.cause = np.full(by_region, -1)
        """The administered region whose cap or floor changed each price, or -1."""
        self.cut = np.zeros((*by_region, len(shape.regions)))
        """By row, region and administered region: how much the last one's period took off the price."""
        self.hops = np.zeros(self.cut.shape, dtype=np.int8)
        """Likewise, the corridors that its cap crossed on the way."""
        self.clamp_episode = np.zeros((rows, len(grid.corridors)), dtype=np.int64)
        """The number of the clamp on each corridor, or 0."""
        self.fcas_pre_ap_price, self.fcas_rrp, self.fcas_cumulative = np.zeros(
            (3, *self.outcome.fcas_price.shape)
        )
        self.fcas_administered = np.zeros(by_region, dtype=bool)
        self.withdrawn_mw, self.directed_mw = np.zeros((2, *by_region))
        self.directed: list[Directed] = []
        self.bands: list[Bands] = []
        self.fcas_bands: list[Bands] = []

    def __len__(self) -> int:
        return len(self.starts)

    def fill(self, name: str, rows: slice, values: Floats) -> None:
        """Set some rows of an array by unit, in order. It stays `constant` for as long as all are the same."""
        held = getattr(self, name)
        if len(values) == len(self):
            held = values
        elif is_constant(values) and rows.start == 0:
            held = constant(values[0], len(self))
        elif not is_constant(held):
            held[rows] = values
        elif not (is_constant(values) and np.array_equal(held[0], values[0], equal_nan=True)):
            held = held.copy()
            held[rows] = values
        setattr(self, name, held)

    @property
    def rules(self) -> Rules:
        """The rules in force as the week ends."""
        return self.spans[-1].epoch.rules

    def rule(self, pick: Callable[[Rules], Any]) -> Any:
        """One rule's value in each interval."""
        sizes = [span.rows.stop - span.rows.start for span in self.spans]
        return np.repeat([pick(span.epoch.rules) for span in self.spans], sizes, axis=0)

    @property
    def suspended(self) -> Flags:
        """By row and region."""
        return np.asarray(
            self.rule(lambda rules: [name in rules.suspension.regions for name in self.grid.regions])
        )

    def targets(self, row: int) -> Transfer:
        """One interval's dispatch targets on the regulated corridors."""
        links = Transfer.over(self.outcome.flow_mw[row], self.outcome.loss_mw[row], self.share[row])
        return self.grid.pool(links, self.regulated[row])

    @cached_property
    def links(self) -> Transfer:
        """The MW that are settled on each link."""
        factors = self.from_loss_factor, self.to_loss_factor
        return Transfer.over(self.settled_flow_mw, self.settled_loss_mw, self.share, factors)

    @cached_property
    def trading_starts(self) -> Ints:
        """The first row of each trading interval."""
        size = self.rule(lambda rules: minutes(rules.trading_interval))
        return np.flatnonzero(np.diff(self.starts - self.starts % size, prepend=-1))

    @cached_property
    def trading_interval(self) -> Ints:
        """Each row's trading interval."""
        return self.trading_starts.searchsorted(np.arange(len(self)), side="right") - 1

    @property
    def trading_ends(self) -> Ints:
        """The last row of each trading interval."""
        return np.append(self.trading_starts[1:], len(self)) - 1

    @property
    def trading_day(self) -> Ints:
        """Each row's trading day, in days since 1970."""
        return trading_day(self.starts)

    def by_trading_interval(self, values: Floats) -> Floats:
        """Sums over each trading interval."""
        return (
            values if len(self.trading_starts) == len(self) else np.add.reduceat(values, self.trading_starts)
        )

    def spot(self, prices: Floats) -> Floats:
        """In each row, the mean of its trading interval's dispatch prices."""
        if len(self.trading_starts) == len(self):
            return prices
        hours = self.hours[:, None]
        return (self.by_trading_interval(prices * hours) / self.by_trading_interval(hours))[
            self.trading_interval
        ]

    @cached_property
    def spot_price(self) -> Floats:
        """The price that is paid, after every cap."""
        return self.spot(self.rrp)

    @cached_property
    def uncapped_spot_price(self) -> Floats:
        """The price that would have been paid without an administered period."""
        return self.spot(self.pre_ap_price)

    @cached_property
    def spot_cut(self) -> Floats:
        """`cut` for the spot price."""
        return self.spot(self.cut.reshape(len(self), -1)).reshape(self.cut.shape)

    @property
    def spot_hops(self) -> Floats:
        """`hops` for the spot price: the most in its trading interval, or infinity for a period that took nothing."""
        hops = np.maximum.reduceat(self.hops, self.trading_starts)[self.trading_interval]
        return np.where(self.spot_cut != 0, hops, np.inf)

    @property
    def cumulative_price(self) -> Floats:
        """In each row, the sum of spot prices over the window, up to and with its own trading interval."""
        slots = self.rule(lambda rules: minutes(rules.trading_interval)) / SLOT
        return self.rolling_sum[self.trading_ends[self.trading_interval]] / slots[:, None]

    @cached_property
    def served_mwh(self) -> Floats:
        """The demand that was met; zero where demand is not known."""
        return np.nan_to_num(self.demand_mw - np.maximum(self.outcome.unserved_mw, 0)) * self.hours[:, None]
