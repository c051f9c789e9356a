"""Checks on contracts: each has the terms of its type, and names things that the market has."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from simulator.calendar import DAY, billing_week_bounds, written
from simulator.errors import listed
from simulator.files.values import Trace
from simulator.hedging.contracts.schema import FOR_EVER, ON_REVENUE, TERMS, TYPE_KEYS, Contract, period_bounds
from simulator.scenario.references import References
from simulator.scenario.schema import Spec
from simulator.scenario.validation import KeyPath


def check(contracts: Mapping[str, Contract], market: References) -> None:
    """Report every fault in a book."""
    for name, contract in contracts.items():
        path = ("contracts", name)
        for rule in (_has_its_terms, _has_a_volume, _has_two_sides, _has_a_period, _fits_the_market):
            for key, message in rule(contract, market.spec):
                market.faults.add((*path, key), message)
        _names_exist(path, contract, market)


def _has_its_terms(contract: Contract, spec: Spec) -> Iterator[tuple[str, str]]:
    needs, may = TERMS[contract.type]
    for key in needs:
        if getattr(contract, key) is None and (key != contract.volume_key or contract.max_volume is None):
            yield key, f"a contract of type {contract.type} needs this. Add it."
    for key in sorted(contract.model_fields_set & TYPE_KEYS - {*needs, *may}):
        if getattr(contract, key) != Contract.model_fields[key].default:
            yield key, f"a contract of type {contract.type} takes {listed((*needs, *may))}, and not this."
    low, high = contract.floor_strike, contract.cap_strike
    if low is not None and high is not None and low > high:
        yield "floor_strike", "cannot be above cap_strike."
    low, high = contract.revenue_floor, contract.revenue_ceiling
    if contract.type == "revenue_collar" and low is None and high is None:
        yield "revenue_floor", "a revenue_collar needs this, or revenue_ceiling, or both."
    if low is not None and high is not None and low > high:
        yield "revenue_floor", "cannot be above revenue_ceiling."


def _has_a_volume(contract: Contract, spec: Spec) -> Iterator[tuple[str, str]]:
    if isinstance(contract.mw, float) and contract.mw < 0:
        yield "mw", "cannot be negative. To sell, name yourself as the seller."
    if contract.max_volume is None and contract.min_volume:
        yield "max_volume", "is needed beside min_volume. Add it."
    if contract.max_volume is not None and contract.max_volume < contract.min_volume:
        yield "max_volume", "cannot be below min_volume."


def _has_two_sides(contract: Contract, spec: Spec) -> Iterator[tuple[str, str]]:
    if contract.buyer is None and contract.seller is None:
        yield "buyer", "name the buyer, the seller or both."
    elif len(set(contract.parties)) == 1:
        yield "seller", "the buyer and the seller must differ."


def _has_a_period(contract: Contract, spec: Spec) -> Iterator[tuple[str, str]]:
    start, end = contract.span
    if contract.period and (contract.start or contract.until):
        yield "period", "give either period, or from and until."
    if end <= start:
        yield "until", "must come after from."
    for key, time in zip(("from", "until"), contract.span, strict=True):
        if contract.type == "sra" and time not in (*FOR_EVER, billing_week_bounds(time)[0]):
            message = (
                f"units are paid by whole billing weeks, and none starts at {written(time)}. Give a quarter."
            )
            yield "period" if contract.period else key, message
        if contract.type in ON_REVENUE and time % DAY:
            yield key, f"a {contract.type} is settled on whole days. Give a date with no time."


def _fits_the_market(contract: Contract, spec: Spec) -> Iterator[tuple[str, str]]:
    for key in ("mw", "strike"):
        if isinstance(getattr(contract, key), Trace):
            yield key, "cannot be a trace. To follow the weather, use a ppa or a load_following contract."
    if contract.type != "sra" or contract.seller:
        return
    for quarter, auction in spec.auctions.items():
        first, last = period_bounds(quarter)
        overlaps = first < contract.span[1] and contract.span[0] < last
        if overlaps and any(contract.direction in bid.units for bid in auction.bids):
            yield "seller", f"the {quarter} auction sells these units. Name the holder who sells them on."


def _names_exist(path: KeyPath, contract: Contract, market: References) -> None:
    market.exists((*path, "region"), contract.region, "regions")
    market.exists((*path, "unit"), contract.unit, "units")
    if contract.direction and contract.type == "sra":
        market.direction((*path, "direction"), contract.direction)
    elif contract.direction:
        regions = set(contract.direction.split(">"))
        for name in sorted(regions):
            market.exists((*path, "direction"), name, "regions")
        if len(regions) == 1:
            market.faults.add((*path, "direction"), "must join two different regions.")
    for key in ("buyer", "seller"):
        market.participant((*path, key), getattr(contract, key))
    if not any(isinstance(quantity, Trace) for quantity in (contract.mw, contract.strike)):
        first, last = max(contract.span[0], market.start), min(contract.span[1], market.end)
        if first < last:
            step = market.sample.step
            replace(market, start=first - first % step, end=last).series(path, contract)
        else:
            replace(market, steps=None).series(path, contract)


def participants(spec: Spec) -> list[str]:
    """Those who own units or merchant links, serve customers or bid at auction."""
    names = [
        *(unit.owner or name for name, unit in spec.units.items()),
        *(name for region in spec.regions.values() for name in region.retailers),
        *(link.owner for link in spec.interconnectors.values() if link.owner),
        *(bid.bidder for auction in spec.auctions.values() for bid in auction.bids),
    ]
    return list(dict.fromkeys(names))


def holders(contracts: Mapping[str, Contract], spec: Spec) -> list[str]:
    """Whose figures a summary shows: the participants with contracts, or else those named in contracts, or all."""
    sides = (name for contract in contracts.values() for name in (contract.seller, contract.buyer))
    named = list(dict.fromkeys(filter(None, sides)))
    return [name for name in named if name in participants(spec)] or named or participants(spec)


def notes(contracts: Mapping[str, Contract], spec: Spec, start: int, end: int) -> Iterator[str]:
    """What is allowed, but may not be what the book's author meant."""
    outside, partly = [], []
    for name, contract in contracts.items():
        first, last = contract.span
        if last <= start or first >= end:
            outside.append(name)
        elif FOR_EVER[0] < first < start or end < last < FOR_EVER[1]:
            partly.append(name)
    if outside:
        yield f"{len(outside)} contract(s) fall outside the run and pay nothing: {listed(outside)}."
    if partly:
        yield f"The run covers only part of the period of {listed(partly)}. Payoffs and premiums are for that part."
    for name, contract in contracts.items():
        if contract.until and written(contract.span[1] + DAY).endswith("-01 00:00"):
            yield f"Contract {name} ends at {written(contract.span[1])}, which leaves out the month's last day."
    yield from _near_misses(contracts, spec)
    yield from _paid_twice(contracts, spec)


def _paid_twice(contracts: Mapping[str, Contract], spec: Spec) -> Iterator[str]:
    """The seller of a swap pays the spot price on its volume, and a retailer already pays it on its load."""
    for name, contract in contracts.items():
        region = spec.regions.get(contract.region or "")
        if region is None or contract.seller not in region.retailers:
            continue
        retailer = region.retailer(contract.seller)
        follows = contract.type == "load_following" and (
            retailer.tariff is None or contract.share == retailer.share
        )
        if follows or (
            contract.type == "swap" and not isinstance(contract.mw, float) and contract.mw == retailer.load
        ):
            yield (
                f"{contract.seller} pays spot on its retail load in {contract.region}, and again as the seller of "
                f"{name}. If that contract stands for the same customers, spot is paid twice: remove it, and give "
                f"regions.{contract.region}.retailers.{contract.seller} a tariff."
            )


def _near_misses(contracts: Mapping[str, Contract], spec: Spec) -> Iterator[str]:
    known = participants(spec)
    by_folded = {name.casefold(): name for name in known}
    by_folded |= {name.casefold(): unit.owner for name, unit in spec.units.items() if unit.owner}
    for party in dict.fromkeys(
        name for contract in contracts.values() for name in (contract.buyer, contract.seller)
    ):
        if party and party not in known:
            for near in difflib.get_close_matches(party.casefold(), by_folded, n=1, cutoff=0.75):
                yield f'Contracts name "{party}", who has no plant or customers. Did you mean "{by_folded[near]}"?'
