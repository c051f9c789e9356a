"""An owner who works out, each interval, how much to offer at cost and how dear to price the rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import CENT, Strategy, View, in_service_mw, missing, within_limits
from simulator.bidding.cost_plus import MinimumLoad
from simulator.bidding.fleets import Fleets, by_owner, contracted_mw
from simulator.bidding.positions import Positions
from simulator.bidding.rival_supply import STEPS, RivalSupply, add_offers, find_spare, gather
from simulator.calendar import DAY
from simulator.dispatch.model import Inputs
from simulator.files.values import Share
from simulator.jit import bind, kernel
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

ROUNDS = 2
MARGIN = 0.002  # The share of its chosen output that it too prices up, so that its own band sets the price.
LEAST_GAIN = 1e-6  # As a share of its profit. Less is rounding, and no reason to withhold.
FLOOR, COST, DEAR = range(3)  # Its bands.


class Calls(NamedTuple):
    """The owners' contracts for a day, as calls sold. A swap is a call struck at minus infinity."""

    owner: Ints
    strike: Floats
    sold_mw: Floats  # By interval of the day.


class BestResponse(Strategy):
    """Maximises spot revenue less cost, plus the payoff of its owner's `contracts`, against the rivals' offers.

    An owner's units in a region choose together. Where several owners do this, all start at cost and answer each
    other in turn, largest first, for two rounds. Nothing is carried to the next interval, so it cannot oscillate.
    """

    every_minutes = 5
    answers_rivals = True

    class Options(MinimumLoad):
        contracted: Share = 0.0
        """The share of this unit's `capacity` that its owner has sold as swaps, besides its `contracts`."""
        power: Share = 1.0
        """How fully it uses its market power: at 0 it offers at cost. Its region's `markup` multiplies this, and
        its region's `withheld` is added."""

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        size_mw = dict.fromkeys(self.owners, 0.0)
        for owner, unit in zip(self.owners, self.plant, strict=True):
            if isinstance(unit.capacity, float) and not unit.emergency_reserve:
                size_mw[owner] += unit.capacity
        owners = sorted(size_mw, key=lambda owner: (-round(size_mw[owner], 6), owner))
        self._fleets = by_owner(self, owners, power=self.option("power"), cost=np.zeros(len(units)))
        self._positions = [Positions(self.market, *owner) for owner in owners]
        self._supply = RivalSupply.of(self.market)
        self._sampled_for: tuple[int, int] | None = None

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        yield from missing(unit, "capacity", "srmc")
        if spec.recorded:
            yield "rivals' offers, which a record does not have"

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 3, 0

    def bid(self) -> None:
        market = self.market
        if self._sampled_for != market.day_and_changes:
            self._sampled_for = market.day_and_changes
            sold = [positions.calls() for positions in self._positions]
            calls = Calls(
                np.array([owner for owner, by_strike in enumerate(sold) for _ in by_strike], np.int64),
                np.array([strike for by_strike in sold for strike in by_strike], float),
                np.array([mw for by_strike in sold for mw in by_strike.values()]).reshape(
                    -1, DAY // market.step
                ),
            )
            self._respond = bind(_respond, self._fleets, calls, self._supply, market)
        self._respond(market.now)


@kernel
def _respond(fleets: Fleets, calls: Calls, supply: RivalSupply, market: View, now: int) -> None:
    inputs, units, edges = market.inputs, fleets.units, fleets.edges
    for unit in units:
        at = unit.index
        stored = market.water_value[market.storage[at]] if market.storage[at] >= 0 else 0.0
        unit.cost = market.srmc[at] + (stored if stored > 0 else 0.0)
        most_mw = min(in_service_mw(inputs, at), inputs.firm_mw[at]) if market.in_market[at] else 0.0
        unit.least_mw = min(unit.min_load_mw, most_mw)
        unit.room_mw = most_mw - unit.least_mw
    _offer(units, np.inf, 0.0, inputs)
    gather(supply, market)

    players = 0
    for owner in range(len(edges) - 1):
        if _count_running(units[edges[owner] : edges[owner + 1]]):
            players += 1
    for _ in range(ROUNDS if players > 1 else 1):
        for owner in range(len(edges) - 1):
            fleet = units[edges[owner] : edges[owner + 1]]
            if _count_running(fleet):
                for unit in fleet:
                    add_offers(supply, market, unit.index, -1.0)
                find_spare(supply, market, fleet[0].region)
                mw, price = _choose(fleet, owner, calls, supply, market, now)
                _offer(fleet, mw * (1 - MARGIN), price, inputs)
                for unit in fleet:
                    add_offers(supply, market, unit.index, 1.0)


@kernel
def _count_running(fleet: Records) -> int:
    count = 0
    for unit in fleet:
        if unit.least_mw + unit.room_mw > 0:
            count += 1
    return count


@kernel
def _power(fleet: Records, market: View) -> float:
    """The mean of the running units' `power`, as their region's `bidding` moves it."""
    power, running, home = 0.0, _count_running(fleet), fleet[0].region
    for unit in fleet:
        if unit.least_mw + unit.room_mw > 0:
            power += unit.power / running
    return min(max(power * market.markup[home] + market.withheld[home], 0.0), 1.0)


@kernel
def _choose(
    fleet: Records, owner: int, calls: Calls, supply: RivalSupply, market: View, now: int
) -> tuple[float, float]:
    """The best output, and the price at which the rest is offered; or infinite MW, to offer all at cost.

    It can hold the price just under any rival's step, or at a contract's strike, by selling what is left of demand
    there. An owner who does not use all of its power acts as if it had sold swaps on that share of its output.
    """
    inputs, home, interval = market.inputs, fleet[0].region, now % DAY // market.step
    spare_mw, ceiling = supply.spare_mw[home], min(market.ceiling[home], inputs.price_limits[1])
    power, swaps_mw = _power(fleet, market), 0.0
    for unit in fleet:
        swaps_mw += contracted_mw(unit, inputs, now)
    best, best_mw, best_price, at_cost_mw, below = -np.inf, np.inf, 0.0, np.nan, -np.inf
    for step in range(STEPS + 1):
        left_mw, top = -spare_mw[step], supply.lowest_price[step]
        if top == np.inf:
            continue
        if left_mw <= 0:
            break
        # What is left once this step is taken too.
        beyond_mw = -spare_mw[step + 1] if step < STEPS else -np.inf
        for call in range(-1, len(calls.strike)):  # First the rival's price, and then each strike.
            at_strike = call >= 0
            price = calls.strike[call] if at_strike else top - CENT
            if at_strike and (calls.owner[call] != owner or not below < price < top):
                continue
            mw, cost, paid_mw, dearest = _produce(fleet, left_mw, price, inputs.loss_factor)
            if mw < left_mw and (at_strike or mw < beyond_mw):
                continue  # The price would be higher than this, whatever it did.
            if np.isnan(at_cost_mw):
                at_cost_mw, paid = paid_mw, min(price if mw < left_mw else max(dearest, below), ceiling)
                best = paid * (power * paid_mw - swaps_mw) - cost - _owed(calls, owner, interval, paid)
            paid, exposed_mw = min(price, ceiling), paid_mw - (1 - power) * at_cost_mw - swaps_mw
            profit = paid * exposed_mw - cost - _owed(calls, owner, interval, paid)
            if mw == left_mw and profit > best + LEAST_GAIN * (1 + abs(best)):
                best, best_mw, best_price = profit, mw, price
        below = top
    return best_mw, best_price


@kernel
def _owed(calls: Calls, owner: int, interval: int, price: float) -> float:
    """What the owner pays on its calls in an hour, apart from amounts that do not depend on the price."""
    total = 0.0
    for call in range(len(calls.strike)):
        if calls.owner[call] == owner:
            total += calls.sold_mw[call, interval] * max(price, calls.strike[call])
    return total


@kernel
def _produce(
    fleet: Records, wanted_mw: float, price: float, loss_factor: Floats
) -> tuple[float, float, float, float]:
    """As much as is wanted, cheapest first, from plant that covers its cost at a price.

    Gives the MW, their cost, the MW that are paid for after loss factors, and the cost at the node of the last one.
    """
    mw, cost, paid_mw, dearest = 0.0, 0.0, 0.0, -np.inf
    for unit in fleet:
        mw, cost = mw + unit.least_mw, cost + unit.least_mw * unit.cost
        paid_mw += unit.least_mw * loss_factor[unit.index]
    while mw < wanted_mw:
        next_cost, room_mw = np.inf, 0.0
        for unit in fleet:
            at_node = unit.cost / loss_factor[unit.index]
            if unit.room_mw > 0 and dearest < at_node <= next_cost:
                next_cost, room_mw = at_node, unit.room_mw + (room_mw if at_node == next_cost else 0.0)
        if next_cost > price:
            break
        share = min((wanted_mw - mw) / room_mw, 1.0)
        for unit in fleet:
            if unit.cost / loss_factor[unit.index] == next_cost:
                cost += share * unit.room_mw * unit.cost
                paid_mw += share * unit.room_mw * loss_factor[unit.index]
        mw, dearest = wanted_mw if share < 1 else mw + room_mw, next_cost
    return mw, cost, paid_mw, dearest


@kernel
def _offer(fleet: Records, cheap_mw: float, price: float, inputs: Inputs) -> None:
    """Offer some MW at cost, from the cheapest plant, and the rest at a price."""
    for unit in fleet:
        at, left_mw, tied_mw = unit.index, cheap_mw, 0.0
        prices, volumes, factor = inputs.offer_price[at], inputs.offer_mw[at], inputs.loss_factor[at]
        if cheap_mw < np.inf:
            for other in fleet:
                gap = other.cost / inputs.loss_factor[other.index] - unit.cost / factor
                left_mw -= other.least_mw + (other.room_mw if gap < 0 else 0.0)
                if gap == 0:
                    tied_mw += other.room_mw
        share = 1.0
        if left_mw < tied_mw:
            share = left_mw / tied_mw if left_mw > 0 else 0.0
        prices[FLOOR], volumes[FLOOR] = within_limits(inputs, at, unit.staying_price), unit.least_mw
        prices[COST], volumes[COST] = within_limits(inputs, at, unit.cost), share * unit.room_mw
        prices[DEAR] = within_limits(inputs, at, max(price * factor, unit.cost))
        volumes[DEAR] = (1 - share) * unit.room_mw
