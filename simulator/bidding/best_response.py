"""An owner who works out, each interval, how much to offer at cost and how dear to price the rest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

from simulator.arrays import Floats, Ints, Records
from simulator.bidding.base import Strategy, View, missing
from simulator.bidding.positions import Positions
from simulator.bidding.records import table
from simulator.calendar import DAY
from simulator.dispatch.model import BANDS
from simulator.files.values import Amount, Number, Share
from simulator.jit import in_place, prepared
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit

STEPS = 100  # Rivals' offers are gathered into this many steps of price, each a tenth dearer than the last.
UNDERCUT = 0.01  # $/MWh.
ROUNDS = 2
MARGIN = 0.002  # The share of its chosen output that it too prices up, so that its own band sets the price.
FLOOR, COST, DEAR = range(3)


class BestResponse(Strategy):
    """Maximises spot revenue less cost, plus the payoff of its owner's `contracts`, against the rivals' offers.

    An owner's units in a region choose together. Where several owners do this, all start at cost and answer each
    other in turn, largest first, for two rounds. Nothing is carried to the next interval, so it cannot oscillate.
    """

    every_minutes = 5
    answers_rivals = True

    class Options(Strategy.Options):
        min_load_mw: Amount = 0.0
        """The output below which the unit would have to shut down. It is offered at `min_load_price`."""
        min_load_price: Number | None = None
        """$/MWh. The default is the market floor."""
        contracted: Share = 0.0
        """The share of this unit's `capacity` that its owner has sold as swaps, besides its `contracts`."""
        power: Share = 1.0
        """How fully it uses its market power: at 0 it offers at cost. Its region's `markup` multiplies this, and
        its region's `withheld` is added."""

    def follow(self, units: Ints, options: Sequence[Options]) -> None:
        super().follow(units, options)
        market = self.market
        shape, inputs = market.structure, market.inputs
        names, owners, fleet = self.names, self.owners, self.contract_cover()
        sizes = [
            0 if unit.emergency_reserve else mw
            for unit, mw in zip(self.plant, fleet["capacity_mw"], strict=True)
        ]
        total = {
            book: np.nansum([mw for mw, own in zip(sizes, owners, strict=True) if own == book])
            for book in owners
        }
        books = sorted(total, key=lambda book: (-round(total[book], 6), book))
        order = sorted(range(len(units)), key=lambda row: (books.index(owners[row]), names[row]))
        self.members = table(
            unit=units,
            region=self.regions,
            staying_price=[-np.inf if own.min_load_price is None else own.min_load_price for own in options],
            **fleet,
            **{key: self.option(key) for key in ("min_load_mw", "power")},
            **dict.fromkeys(("cost", "least_mw", "room_mw"), np.zeros(len(units))),
        )[order]
        self.edges = np.cumsum([0, *(owners.count(book) for book in books)])
        self.positions = [Positions(market, *book) for book in books]
        self._sampled_for: tuple[int, int] | None = None
        self.clock = np.zeros(2, dtype=np.int64)
        self.fixed = (
            self.members, self.edges, self.clock, np.array([unit.region for unit in shape.units]), _towards(market),
            np.array([(link.from_region, link.to_region) for link in shape.links], np.int64).reshape(-1, 2),
            np.zeros((2 * len(shape.regions) + 1, STEPS + 1)), market.srmc, market.storage, market.water_value,
            market.ceiling, market.markup, market.withheld, inputs.price_limits, inputs.demand_mw, inputs.loss_factor,
            inputs.available_mw, inputs.firm_mw, inputs.derate, inputs.flow_min_mw, inputs.flow_max_mw,
            inputs.flow_derate, inputs.offer_price, inputs.offer_mw, market.in_market,
        )  # fmt: skip

    @classmethod
    def lacks(cls, unit: Unit, options: Any, spec: Spec) -> Iterator[str]:
        yield from missing(unit, "capacity", "srmc")
        if spec.recorded:
            yield "rivals' offers, which a record does not have"

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 3, 0

    def bid(self) -> None:
        now, step = self.market.now, self.market.step
        if self._sampled_for != self.market.day_and_changes:
            self._sampled_for = self.market.day_and_changes
            calls = [(book, *call) for book, own in enumerate(self.positions) for call in own.calls().items()]
            terms = np.array([call[:2] for call in calls], float).reshape(-1, 2)
            sold_mw = np.array([call[2] for call in calls], float).reshape(len(calls), DAY // step)
            self._respond = prepared(_respond, terms, sold_mw, *self.fixed)
        self.clock[:] = now, now % DAY // step
        self._respond()


def _towards(market: View) -> Ints:
    """For each region, the (far, near) pairs by which the others' spare supply reaches it, furthest first."""
    names, count = market.structure.regions, len(market.structure.regions)
    graph = nx.Graph((names[link.from_region], names[link.to_region]) for link in market.structure.links)
    graph.add_nodes_from(names)
    found = np.full((count, count, 2), -1)
    for home, name in enumerate(names):
        for at, (near, far) in enumerate(reversed(list(nx.bfs_edges(graph, name, sort_neighbors=sorted)))):
            found[home, at] = names.index(far), names.index(near)
    return found


@in_place
def _respond(
    terms: Floats, sold_mw: Floats, members: Records, edges: Ints, clock: Ints, regions: Ints, towards: Ints,
    ends: Ints, work: Floats, srmc: Floats, storage: Ints, water_value: Floats, ceiling: Floats, markup: Floats,
    withheld: Floats, limits: Floats, demand_mw: Floats, loss_factor: Floats, available_mw: Floats, firm_mw: Floats,
    derate: Floats, flow_min_mw: Floats, flow_max_mw: Floats, flow_derate: Floats, offer_price: Floats,
    offer_mw: Floats, in_market: Any,
) -> None:  # fmt: skip
    count = len(demand_mw)
    stack, spare, lowest = work[:count], work[count : 2 * count], work[2 * count]
    offers = regions, loss_factor, available_mw, firm_mw, derate, offer_price, offer_mw
    for own in members:
        unit = own["unit"]
        stored = water_value[storage[unit]] if storage[unit] >= 0 else 0.0
        own["cost"] = srmc[unit] + (stored if stored > 0 else 0.0)
        size_mw = min(available_mw[unit] * derate[unit], firm_mw[unit]) if in_market[unit] else 0.0
        own["least_mw"] = min(own["min_load_mw"], size_mw)
        own["room_mw"] = size_mw - own["least_mw"]
    _offer(members, np.inf, 0.0, limits, loss_factor, offer_price, offer_mw)
    stack[:], lowest[:] = 0.0, np.inf
    for unit in range(len(regions)):
        if in_market[unit]:
            _gather(offers, unit, 1.0, limits[1], stack, lowest)
    lowest[STEPS] = limits[1] + UNDERCUT  # Beyond every offer lies shortage, at the cap.

    owners = 0
    for book in range(len(edges) - 1):
        owners += _running(members[edges[book] : edges[book + 1]]) > 0
    for turn in range((ROUNDS if owners > 1 else 1) * (len(edges) - 1)):
        book = turn % (len(edges) - 1)
        fleet = members[edges[book] : edges[book + 1]]
        running = _running(fleet)
        if running == 0:
            continue
        home, swaps_mw, power = fleet[0]["region"], 0.0, 0.0
        for own in fleet:
            _gather(offers, own["unit"], -1.0, limits[1], stack, lowest)
            size_mw = available_mw[own["unit"]] if math.isnan(own["capacity_mw"]) else own["capacity_mw"]
            swaps_mw += own["contracted"] * size_mw * (own["opens"] <= clock[0] < own["closes"])
            if own["least_mw"] + own["room_mw"] > 0:
                power += own["power"] / running
        _spare(stack, demand_mw, towards[home], ends, flow_min_mw, flow_max_mw, flow_derate, spare)
        power = min(max(power * markup[home] + withheld[home], 0.0), 1.0)
        mw, price = _choose(
            fleet, spare[home], lowest, loss_factor, min(ceiling[home], limits[1]), power, swaps_mw, terms,
            sold_mw[:, clock[1]], book,
        )  # fmt: skip
        _offer(fleet, mw * (1 - MARGIN), price, limits, loss_factor, offer_price, offer_mw)
        for own in fleet:
            _gather(offers, own["unit"], 1.0, limits[1], stack, lowest)


@in_place
def _running(fleet: Records) -> int:
    count = 0
    for own in fleet:
        count += own["least_mw"] + own["room_mw"] > 0
    return count


@in_place
def _gather(offers: Any, unit: int, sign: float, cap: float, stack: Floats, lowest: Floats) -> None:
    """Add a unit's offers to its region's steps of price, or take them away."""
    regions, loss_factor, available_mw, firm_mw, derate, offer_price, offer_mw = offers
    left_mw = min(available_mw[unit] * derate[unit] if derate[unit] else 0.0, firm_mw[unit])
    for band in range(BANDS):
        mw = min(offer_mw[unit, band], left_mw)
        if mw > 0:
            left_mw, price = left_mw - mw, min(offer_price[unit, band] / loss_factor[unit], cap)
            step = 0 if price <= 1 else min(1 + int(math.log(price) * 9.5), STEPS - 1)
            stack[regions[unit], step] += sign * mw
            lowest[step] = min(lowest[step], price)


@in_place
def _spare(
    stack: Floats, demand_mw: Floats, towards: Ints, ends: Ints, flow_min_mw: Floats, flow_max_mw: Floats,
    flow_derate: Floats, spare: Floats,
) -> None:  # fmt: skip
    """What rivals offer below each step, less demand, with as much of the other regions' as the links can carry."""
    for region in range(len(stack)):
        total_mw = -demand_mw[region]
        for step in range(STEPS + 1):
            spare[region, step] = total_mw
            total_mw += stack[region, step]
    for pair in range(len(towards)):
        far, near, low_mw, high_mw = towards[pair, 0], towards[pair, 1], 0.0, 0.0
        for link in range(len(ends) if far >= 0 else 0):
            least_mw, most_mw = flow_min_mw[link] * flow_derate[link], flow_max_mw[link] * flow_derate[link]
            if ends[link, 0] == far and ends[link, 1] == near:
                low_mw, high_mw = low_mw + least_mw, high_mw + most_mw
            elif ends[link, 0] == near and ends[link, 1] == far:
                low_mw, high_mw = low_mw - most_mw, high_mw - least_mw
        for step in range(STEPS + 1 if far >= 0 else 0):
            spare[near, step] += min(max(spare[far, step], low_mw), high_mw)


@in_place
def _choose(
    fleet: Records, spare: Floats, lowest: Floats, loss_factor: Floats, ceiling: float, power: float, swaps_mw: float,
    terms: Floats, sold_mw: Floats, book: int,
) -> tuple[float, float]:  # fmt: skip
    """The best output, and the price at which the rest is offered; or infinite MW, to offer all at cost.

    It can hold the price just under any rival's step, or at a contract's strike, by selling what is left of demand
    there. An owner who does not use all of its power acts as if it had sold swaps on that share of its output.
    """
    best, best_mw, best_price, at_cost_mw, below = -np.inf, np.inf, 0.0, np.nan, -np.inf
    for step in range(STEPS + 1):
        if lowest[step] == np.inf:
            continue
        left_mw, top = -spare[step], lowest[step]
        beyond_mw = -spare[step + 1] if step < STEPS else -np.inf  # What is left once this step is taken too.
        if left_mw <= 0:
            break
        for term in range(-1, len(terms)):
            price = top - UNDERCUT if term < 0 else terms[term, 1]
            if term >= 0 and (terms[term, 0] != book or not below < price < top):
                continue
            mw, cost, weight, dearest = _produce(fleet, left_mw, price, loss_factor)
            if mw < left_mw and (term >= 0 or mw < beyond_mw):
                continue  # The price would be higher than this, whatever it did.
            if math.isnan(at_cost_mw):
                at_cost_mw, paid = weight, min(price if mw < left_mw else max(dearest, below), ceiling)
                best = paid * (power * weight - swaps_mw) - cost - _owed(terms, sold_mw, book, paid)
            paid = min(price, ceiling)
            profit = (
                paid * (weight - (1 - power) * at_cost_mw - swaps_mw)
                - cost
                - _owed(terms, sold_mw, book, paid)
            )
            if mw == left_mw and profit > best + 1e-6 * (1 + abs(best)):
                best, best_mw, best_price = profit, mw, price
        below = top
    return best_mw, best_price


@in_place
def _owed(terms: Floats, sold_mw: Floats, book: int, price: float) -> float:
    """What the owner pays on its calls in an hour, apart from amounts that do not depend on the price."""
    total = 0.0
    for term in range(len(terms)):
        total += sold_mw[term] * max(price, terms[term, 1]) if terms[term, 0] == book else 0.0
    return total


@in_place
def _produce(
    fleet: Records, wanted_mw: float, price: float, loss_factor: Floats
) -> tuple[float, float, float, float]:
    """As much as is wanted, cheapest first, from plant that covers its cost at a price.

    Gives the MW, their cost, the MW that are paid for after loss factors, and the cost at the node of the last one.
    """
    mw, cost, weight, dearest = 0.0, 0.0, 0.0, -np.inf
    for own in fleet:
        mw, cost = mw + own["least_mw"], cost + own["least_mw"] * own["cost"]
        weight += own["least_mw"] * loss_factor[own["unit"]]
    while mw < wanted_mw:
        next_cost, room_mw = np.inf, 0.0
        for own in fleet:
            at_node = own["cost"] / loss_factor[own["unit"]]
            if own["room_mw"] > 0 and dearest < at_node <= next_cost:
                next_cost, room_mw = at_node, own["room_mw"] + (room_mw if at_node == next_cost else 0.0)
        if next_cost > price:
            break
        share = min((wanted_mw - mw) / room_mw, 1.0)
        for own in fleet:
            if own["cost"] / loss_factor[own["unit"]] == next_cost:
                cost += share * own["room_mw"] * own["cost"]
                weight += share * own["room_mw"] * loss_factor[own["unit"]]
        mw, dearest = wanted_mw if share < 1 else mw + room_mw, next_cost
    return mw, cost, weight, dearest


@in_place
def _offer(
    fleet: Records, cheap_mw: float, price: float, limits: Floats, loss_factor: Floats, offer_price: Floats,
    offer_mw: Floats,
) -> None:  # fmt: skip
    """Offer some MW at cost, from the cheapest plant, and the rest at a price."""
    for own in fleet:
        unit, left_mw, tied_mw = own["unit"], cheap_mw, 0.0
        factor = loss_factor[unit]
        for other in fleet[: len(fleet) * (cheap_mw < np.inf)]:
            gap = other["cost"] / loss_factor[other["unit"]] - own["cost"] / factor
            left_mw -= other["least_mw"] + other["room_mw"] * (gap < 0)
            tied_mw += other["room_mw"] * (gap == 0)
        share = 1.0 if left_mw >= tied_mw else max(left_mw / tied_mw, 0.0) if tied_mw else 0.0
        floor, cap = limits[0] * factor, limits[1] * factor
        offer_price[unit, FLOOR] = min(max(own["staying_price"], floor), cap)
        offer_price[unit, COST] = min(max(own["cost"], floor), cap)
        offer_mw[unit, FLOOR], offer_mw[unit, COST] = own["least_mw"], share * own["room_mw"]
        offer_price[unit, DEAR] = min(max(price * factor, own["cost"], floor), cap)
        offer_mw[unit, DEAR] = (1 - share) * own["room_mw"]
