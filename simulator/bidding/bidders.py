"""Every strategy in a run, and the order in which they bid."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simulator.bidding import registry
from simulator.bidding.base import Strategy, View
from simulator.bidding.fixed import Fixed
from simulator.bidding.rebidding import Rebidding
from simulator.calendar import DAY


class Bidders:
    """Keeps one instance of each strategy for the whole run, so that no event makes a unit forget what it has seen."""

    def __init__(self, market: View, functions: registry.Functions) -> None:
        self.market, self.functions = market, functions
        self._changes_seen = -1
        self.options: dict[int, Any] = {}
        """Of each unit's strategy."""
        self._kinds: dict[int, type[Strategy]] = {}
        self._strategies: dict[type[Strategy], Strategy] = {}
        self._rebidding = Rebidding(market)

    def follow(self, changed: Mapping[str, int]) -> bool:
        """Take up the units that an epoch changes. Returns whether any has another strategy, or other options."""
        market, differs, touched = self.market, False, set()
        for name, index in changed.items():
            kind, options = registry.of(market.spec.units[name], self.functions)
            differs |= (kind, options) != (self._kinds.get(index), self.options.get(index))
            touched |= {kind, self._kinds.get(index)}
            self._kinds[index], self.options[index] = kind, options
        groups: dict[type[Strategy], list[int]] = defaultdict(list)
        for index, kind in self._kinds.items():
            groups[kind].append(index)
        groups.pop(Fixed, None)
        for kind, units in groups.items():
            if kind not in self._strategies:
                self._strategies[kind] = kind(market)
            if kind in touched:
                self._strategies[kind].follow(np.array(units), [self.options[unit] for unit in units])
        rebids = self._rebidding.follow({index: self.options[index] for index in changed.values()})
        self._put_in_order([self._strategies[kind] for kind in groups], rebids)
        return differs

    def _put_in_order(self, strategies: list[Strategy], rebids: bool) -> None:
        step = self.market.step
        self._turns: list[tuple[int, Callable[[], None]]] = [
            (strategy.minutes_between_bids, strategy.bid)
            for strategy in strategies
            if not strategy.answers_rivals
        ]
        self.observers = [
            strategy.observe for strategy in strategies if type(strategy).observe is not Strategy.observe
        ]
        """To be called after each interval."""
        if rebids:
            self._turns.append((step, self._rebidding.rebid))
            self.observers.insert(0, self._rebidding.restore)
        self._turns += [(step, strategy.bid) for strategy in strategies if strategy.answers_rivals]
        self._soonest = math.gcd(DAY, *(every for every, _ in self._turns))

    def bid(self, now: int) -> None:
        """Call the strategies that are due. Once the market has changed, all are."""
        changed, self._changes_seen = self._changes_seen != self.market.changes, self.market.changes
        if changed or now % self._soonest == 0:
            for every, bid in self._turns:
                if changed or now % every == 0:
                    bid()
