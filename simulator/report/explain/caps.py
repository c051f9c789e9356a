"""The market cap, the cumulative price and the administered cap, worked again by the code that applied them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from network.grid import Grid, Transfer
from simulator.calendar import stamp, written
from simulator.errors import listed
from simulator.files.values import minutes
from simulator.pricing.administered import Bounded, administered_cap, administered_limits, market_limits
from simulator.pricing.scaling import Limit, Paths
from simulator.pricing.suspension import scheduled, window
from simulator.report import words
from simulator.report.explain.interval import Interval
from simulator.report.words import dollars, price

AGREES = 0.01
"""$/MWh. The tables hold six decimals, so working from them comes closer than this."""


class Limits:
    """Every cap and floor in one interval."""

    def __init__(self, interval: Interval) -> None:
        self.interval, self.regions, rules = interval, interval.run.regions, interval.rules
        self.paths, self.cap = _paths(interval), administered_cap(rules, interval.start)
        rop, before, active = (
            [getattr(interval.prices.get(region), column, 0) for region in self.regions]
            for column in ("rop", "pre_ap_price", "administered")
        )
        self.by_market = market_limits(rop, rules, self.paths)
        self.by_period = administered_limits(
            before, list(map(bool, active)), rules, interval.start, self.paths
        )

    def market(self, region: str) -> Iterator[str]:
        """Clauses 3.9.5 and 3.9.6."""
        row, rules = self.interval.prices[region], self.interval.rules
        if rules.suspension.regions:
            limited = self.by_market[0][self.regions.index(region)]
            if abs(row.rop - limited) > 1e-6:
                yield from self._steps(region, self.by_market, "market", row.rop, limited)
            yield from self._suspension(region, limited, row.pre_ap_price)
        elif abs(row.rop - row.pre_ap_price) > 1e-6:
            yield from self._steps(region, self.by_market, "market", row.rop, row.pre_ap_price)
        elif row.rop in (rules.price_cap, rules.price_floor):
            yield f"That is the market {'cap' if row.rop == rules.price_cap else 'floor'}."

    def _suspension(self, region: str, before: float, after: float) -> Iterator[str]:
        """Clause 3.14.5."""
        rules, (first, last) = self.interval.rules.suspension, window(self.interval.start)
        stored = {self.regions.index(name): self.interval.prices[name].pre_ap_price for name in rules.regions}
        index = self.regions.index(region)
        others = {at: paid for at, paid in stored.items() if at != index}
        limit = scheduled([math.inf] * len(self.regions), others, self.paths)[1].get(index)
        scaled = limit is not None and abs(limit.price - after) <= AGREES
        if index in stored:
            source = (
                "the scenario's own schedule"
                if region in rules.schedule
                else f"the mean for this half-hour on such days from {written(first)[:10]} to {written(last - 1)[:10]}"
            )
            result = "" if scaled else f": {price(after)}"
            yield f"{region} is suspended, so its price is {source}, within the administered cap{result}."
        if limit and scaled and (index in stored or abs(before - after) > 1e-6):
            yield f"It exports towards suspended {self.regions[limit.source]}, so it is limited to {price(after)}."
            yield from self._hop(limit)

    def administered(self, region: str) -> Iterator[str]:
        """Clause 3.14.2(d1) and (e)."""
        row, cap = self.interval.prices[region], self.cap
        if abs(row.pre_ap_price - row.rrp) > 1e-6:
            yield from self._steps(region, self.by_period, "administered", row.pre_ap_price, row.rrp)
        elif row.administered:
            yield (
                f"{price(row.rrp)} is within the administered floor and cap "
                f"of {dollars(-cap)} and {dollars(cap)}, so it stands."
            )

    def _steps(self, region: str, bounded: Bounded, kind: str, before: float, after: float) -> Iterator[str]:
        index = self.regions.index(region)
        prices, reasons = bounded
        if index not in reasons or abs(prices[index] - after) > AGREES:
            yield f"The {kind} limits take {price(before)} to {price(after)}. The stored tables do not show the steps."
            return
        origin, *hops = self._chain(reasons[index], kind)
        edge = f"the {kind} {'cap' if origin.is_cap else 'floor'} of {price(origin.price)}"
        if not hops:
            yield f"{price(before)} is {'above' if origin.is_cap else 'below'} {edge}, so the price is {price(after)}."
            return
        trade = "export to it" if origin.is_cap else "import from it"
        yield f"{self.regions[origin.region]} is held at {edge}, which is scaled to the regions that {trade}."
        for hop in hops:
            yield from self._hop(hop)
        side = "above" if before > after else "below"
        therefore = (
            "but naive scaling raises the price to" if origin.is_cap and before < after else "so the price is"
        )
        yield f"{price(before)} is {side} that limit, {therefore} {price(after)}."

    def _chain(self, limit: Limit, kind: str) -> list[Limit]:
        """The limits from the source's own cap or floor to this one."""
        rules = self.interval.rules
        floor, cap = (rules.price_floor, rules.price_cap) if kind == "market" else (-self.cap, self.cap)
        origin = Limit(limit.source, cap if limit.is_cap else floor, limit.source, limit.is_cap)
        carried, chain = list(self.paths.carry(origin)), [limit]
        while (last := chain[-1]).via is not None:
            chain.append(next(hop for hop in carried if (hop.region, hop.price) == (last.via, last.before)))
        return chain[::-1]

    def _hop(self, hop: Limit) -> Iterator[str]:
        assert hop.via is not None
        here, via = self.regions[hop.region], self.regions[hop.via]
        exporter, importer = (here, via) if hop.is_cap else (via, here)
        links = [
            name for name in _regulated(self.interval) if set(self.interval.run.ends(name)) == {here, via}
        ]
        over = f", over {listed(links)} together" if len(links) > 1 else ""
        yield f"{exporter} sends {hop.sent_mw:,.3f} MW and {importer} receives {hop.received_mw:,.3f} MW{over}."
        if hop.sent_mw > 0 and math.isclose(hop.factor, hop.received_mw / hop.sent_mw):
            yield f"  factor = {hop.received_mw:,.3f} / {hop.sent_mw:,.3f} = {hop.factor:.6f}"
        else:
            yield f"  factor = {hop.factor:.6f}, the furthest from 1 that rules.scaling_factor_limit allows"
        yield f"  {price(hop.before)} {'x' if hop.is_cap else '/'} {hop.factor:.6f} = {price(hop.price)} in {here}"


def _regulated(interval: Interval) -> list[str]:
    return [name for name, row in interval.flows.items() if not row.merchant]


def _paths(interval: Interval) -> Paths:
    rows, regulated = interval.flows, _regulated(interval)
    grid = Grid(interval.run.regions, {name: interval.run.ends(name) for name in regulated}, regulated)
    flow, loss, share = (
        np.array([getattr(rows[name], column) for name in regulated], dtype=float)
        for column in ("flow_mw", "loss_mw", "from_share")
    )
    return Paths(grid, grid.pool(Transfer.over(flow, loss, share), True), interval.rules.scaling_factor_limit)


def cumulative(interval: Interval, region: str) -> Iterator[str]:
    """Clause 3.14.2(c): the rolling sum, and whether the region is administered."""
    row, rules = interval.prices[region], interval.rules.administered
    if rules.threshold != "none":
        over = row.cumulative_price - rules.threshold
        closed = pd.Timestamp(stamp(interval.trading_interval(region).end.max()))
        yield (
            f"The cumulative price for the {words.length(minutes(rules.window))} to {closed:%H:%M} is "
            f"{price(row.cumulative_price)}, which is {price(abs(over))} {'over' if over > 0 else 'under'} the "
            f"threshold of {dollars(rules.threshold)}."
        )
        yield from _rolled(interval, region)
    periods, now = interval.run.periods(), stamp(interval.start)
    periods = periods[(periods.region == region) & ~(periods.end <= now)]
    for period in periods.head(1).itertuples():
        until = "past the end of the run" if pd.isna(period.end) else f"until {words.when(period.end)}"
        if row.administered:
            yield f"{region} has been administered since {words.when(period.start)}, and stays so {until}. {period.why}"
        elif period.start <= stamp(interval.closes):
            yield f"An administered period starts at {words.when(period.start)}, too late for this interval."


def _rolled(interval: Interval, region: str) -> Iterator[str]:
    """The sum before this trading interval, plus what entered the window, less what left it."""
    rules, rows, nearby = interval.rules, interval.trading_interval(region), interval.nearby
    earlier = nearby.cumulative_price[(nearby.region == region) & (nearby.end == interval.opens)]
    if earlier.empty or interval.run.rules_at(interval.opens - 1).trading_interval != rules.trading_interval:
        return
    counted = rows.pre_ap_price.where(
        rows.administered | (not rules.administered.count_scaled_price), rows.rrp
    )
    added = counted.sum() * interval.minutes / minutes(rules.trading_interval)
    before, now = earlier.iloc[0], rows.cumulative_price.iloc[0]
    yield f"  {price(before)} before {_term(added)} entering {_term(now - before - added, '-')} leaving = {price(now)}"


def _term(amount: float, zero: str = "+") -> str:
    return f"{zero if abs(amount) < 0.005 else '+' if amount > 0 else '-'} {price(abs(amount))}"
