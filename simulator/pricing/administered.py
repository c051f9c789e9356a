"""From dispatch prices to the prices that are paid, one interval after another."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import DAY, working_days
from simulator.files.values import minutes
from simulator.jit import bind, kernel
from simulator.pricing.cumulative import SLOT, TOLERANCE, RollingSum, Window, add
from simulator.pricing.scaling import Limit, Paths, bound, limits
from simulator.pricing.suspension import Schedules, scheduled
from simulator.scenario.schema.rules import Rules
from simulator.services import SERVICES

PEAK = 7 * 60, 23 * 60
Log = Callable[[int, str, str, str], None]
"""Takes a clock minute, a kind, a subject and a detail."""
Bounded = tuple[list[float], dict[int, Limit]]


class WeekPrices(NamedTuple):
    """A week's prices by interval and region, and their rolling sums."""

    rop: Floats
    pre_ap: Floats
    rrp: Floats
    sums: Floats


def administered_cap(rules: Rules, start: int) -> float:
    """The cap for the interval that starts at a clock minute. The old cap was lower off peak."""
    cap, off_peak_cap = rules.administered.cap, rules.administered.off_peak_cap
    if off_peak_cap == "none" or (PEAK[0] <= start % DAY < PEAK[1] and _is_business_day(start // DAY)):
        return cap
    return off_peak_cap


@cache
def _is_business_day(day: int) -> bool:
    return bool(working_days(None, np.array([day], dtype="datetime64[D]"))[0])


def market_limits(prices: Sequence[float], rules: Rules, paths: Paths) -> Bounded:
    """Clauses 3.9.5 and 3.9.6: the market cap and floor, scaled to the neighbours."""
    scaled = paths if rules.market_cap_scaling else None
    return bound(prices, rules.price_floor, rules.price_cap, [True] * len(prices), scaled)


def administered_limits(
    prices: Sequence[float], administered: Sequence[bool], rules: Rules, start: int, paths: Paths
) -> Bounded:
    """Clause 3.14.2(d1) and (e): the administered cap and floor, scaled to the neighbours."""
    cap, scaling = administered_cap(rules, start), rules.administered.scaling
    held, reasons = bound(
        prices, -cap, cap, administered, None if scaling == "none" else paths, scaling == "naive"
    )
    return [min(max(price, rules.price_floor), rules.price_cap) for price in held], reasons


class Periods:
    """Clause 3.14.2(c): which regions are administered, going by the rolling sums of their prices.

    A region may have several series, as with FCAS, and any of them can start its period.
    """

    def __init__(self, regions: Sequence[str], history: Floats, start: int, kind: str, log: Log) -> None:
        self.regions, self.kind, self.log = regions, kind, log
        self.sums = RollingSum(history, start)
        self.active = [False] * len(regions)
        self.threshold, self.interval = math.inf, SLOT

    def _highest(self) -> list[float]:
        by_region = self.sums.total.reshape(len(self.regions), -1).max(axis=1)
        return list(by_region * SLOT / self.interval)

    def test(self, now: int) -> None:
        """A sum strictly above the threshold starts a period with the next interval."""
        if max(self.sums.total.tolist()) * SLOT / self.interval > self.threshold + TOLERANCE:
            for region, total in enumerate(self._highest()):
                if total > self.threshold + TOLERANCE and not self.active[region]:
                    self.begin(
                        region, now, f"The cumulative price of {total:,.2f} passed {self.threshold:,.0f}."
                    )

    def begin(self, region: int, now: int, why: str) -> None:
        """Start a period."""
        self.active[region] = True
        self.log(now, f"{self.kind}_start", self.regions[region], why)

    def retest(self, now: int) -> None:
        """At 04:00 a period ends, unless the sum is still above the threshold."""
        self.sums.advance(now)
        for region, total in enumerate(self._highest()):
            if self.active[region] and total <= self.threshold + TOLERANCE:
                self.active[region] = False
                why = f"The cumulative price of {total:,.2f} was within the threshold at 04:00."
                self.log(now, f"{self.kind}_end", self.regions[region], why)


class Pricer:
    """Applies every cap and floor, and keeps the cumulative prices."""

    def __init__(self, regions: Sequence[str], rules: Rules, history: Floats, start: int, log: Log) -> None:
        self.schedules: Schedules | None = None  # Only if a region is suspended at some time in the run.
        self.energy = Periods(regions, history, start, "administered", log)
        no_history = np.zeros((len(history), len(regions) * len(SERVICES)))
        self.fcas = Periods(regions, no_history, start, "fcas_administered", log)
        self._bounds, self._has_fcas = np.empty(3), False
        self.follow(rules)
        for name in rules.administered.in_force:
            self.energy.begin(regions.index(name), start, "In force at the start.")
        self.energy.test(start)

    def follow(self, rules: Rules) -> None:
        """Take up the rules now in force."""
        administered = rules.administered
        self.rules, self._floor, self._cap = rules, rules.price_floor, rules.price_cap
        self.suspended = rules.suspension.regions
        self.energy.interval = minutes(rules.trading_interval)
        self.energy.threshold = math.inf if administered.threshold == "none" else administered.threshold
        self.fcas.threshold = self.energy.threshold * administered.fcas_threshold_multiple
        self._bounds[:] = self._floor, self._cap, self.energy.threshold * self.energy.interval / SLOT

    def when_quiet(self, rop: Floats, pre_ap: Floats, rrp: Floats, sums: Floats) -> Callable[..., bool]:
        """A call of (row, start, length) that prices a row of these arrays, outside any period or suspension.

        It does nothing, and returns False, unless the interval is one in which no rule can have anything to do.
        """
        week = WeekPrices(rop, pre_ap, rrp, sums)
        return bind(_price_quietly, self._bounds, self.energy.sums.window, week)

    def is_plain(self, prices: Sequence[float]) -> bool:
        """Whether no cap or floor can touch these prices, as in most intervals."""
        inside = self._floor < min(prices) and max(prices) < self._cap
        return inside and True not in self.energy.active and not self.suspended

    def schedule(self, start: int, length: int) -> dict[int, float]:
        """The suspended regions' prices."""
        cap = administered_cap(self.rules, start)
        return self.schedules.prices(self.rules, cap, start, length) if self.schedules else {}

    def ceilings(self, start: int, length: int) -> list[float]:
        """The most that each region's own period or suspension lets it be paid."""
        cap, schedule = administered_cap(self.rules, start), self.schedule(start, length)
        return [schedule.get(at, cap if active else math.inf) for at, active in enumerate(self.energy.active)]

    def cumulative_price(self, region: int) -> float:
        """The sum that is tested against the threshold."""
        return float(self.energy.sums.total[region]) * SLOT / self.energy.interval

    def limit(
        self, prices: Sequence[float], start: int, length: int, paths: Paths
    ) -> tuple[list[float], Bounded]:
        """The prices after the market's limits and any suspension, and after administered limits."""
        self._dispatched = before = market_limits(prices, self.rules, paths)[0]
        if self.suspended:
            scaled = None if self.rules.administered.scaling == "none" else paths
            before = scheduled(before, self.schedule(start, length), scaled)[0]
        return before, administered_limits(before, self.energy.active, self.rules, start, paths)

    def cuts(
        self, before: list[float], start: int, paths: Paths, after: Floats, reasons: dict[int, Limit]
    ) -> Iterator[tuple[Limit, float]]:
        """What each period takes off each price: the region's own first, then what each further one adds."""
        price, active = list(before), self.energy.active
        if reasons and active.count(True) > 1:
            cap = administered_cap(self.rules, start)
            scaled = None if self.rules.administered.scaling == "none" else paths
            for sign in (-1, 1):
                found = limits(before, sign * cap, sign, active, scaled)
                for limit in sorted(found, key=lambda limit: (limit.hops, -sign * limit.price)):
                    held = sign * max(sign * limit.price, sign * after[limit.region])
                    if sign * (cut := price[limit.region] - held) > 0:
                        price[limit.region] = held
                        yield limit, cut
        for region, limit in reasons.items():
            if price[region] != after[region]:
                yield limit, price[region] - after[region]

    def counted(self, before: Floats, after: Floats) -> Floats:
        """The prices that go into the sum: those before any administered cap.

        The 2026 rule counts a scaled price instead, and a dispatch price in place of a suspension's.
        """
        if not self.rules.administered.count_scaled_price:
            return before
        return np.where(np.not_equal(self._dispatched, before) | self.energy.active, self._dispatched, after)

    def count(self, prices: Floats, start: int, length: int) -> None:
        """Add an interval to the sum, and test it if a trading interval has ended."""
        self.energy.sums.add(prices, start, length)
        if (start + length) % self.energy.interval == 0:
            self.energy.test(start + length)

    def price_fcas(self, prices: Floats, start: int, length: int) -> tuple[Floats, Floats]:
        """Clause 3.14.2(d2): FCAS prices before and after the cap, which a period of either kind brings."""
        before, self._has_fcas = np.clip(prices, 0, self._cap), True
        capped = np.logical_or(self.energy.active, self.fcas.active)[:, None]
        after = np.where(capped, np.minimum(before, administered_cap(self.rules, start)), before)
        self.fcas.sums.add(before.ravel(), start, length)
        self.fcas.test(start + length)
        return before, after

    def retest(self, now: int) -> None:
        """The 04:00 retest of both kinds of period."""
        self.energy.retest(now)
        if self._has_fcas:
            self.fcas.retest(now)


@kernel
def _price_quietly(
    bounds: Floats, window: Window, week: WeekPrices, row: int, start: int, length: int
) -> bool:
    floor, cap, threshold, prices = bounds[0], bounds[1], bounds[2], week.rop[row]
    quiet = window.next_slot[0] == start // SLOT
    for region in range(len(prices)):
        highest = window.total[region]
        for slot in range(start // SLOT, (start + length) // SLOT):
            highest += prices[region] - window.ring[slot % len(window.ring), region]
        quiet &= floor < prices[region] < cap and highest < threshold
    if quiet:
        add(window, prices, length // SLOT)
        for region in range(len(prices)):
            week.pre_ap[row, region] = week.rrp[row, region] = prices[region]
            week.sums[row, region] = window.total[region]
    return bool(quiet)
