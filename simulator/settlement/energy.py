"""Spot market settlement of units, customers and merchant links (clause 3.15.6), and of FCAS (3.15.6A)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY
from simulator.jit import bind, kernel
from simulator.market.week import Directed, Week, is_constant
from simulator.scenario.schema import Spec
from simulator.services import RAISE_CONTINGENCY, SERVICES
from simulator.settlement import ledger as accounts
from simulator.settlement.ledger import Ledger
from simulator.settlement.retail import Load


class Parties:
    """Who stands behind each unit, link and region's demand."""

    def __init__(self, spec: Spec) -> None:
        self.regions, self.units = list(spec.regions), list(spec.units)
        self.links = list(spec.interconnectors)
        self.owners = [unit.owner or name for name, unit in spec.units.items()]
        self.link_owners = [link.owner or name for name, link in spec.interconnectors.items()]
        self.unit_region: Ints = np.array([self.regions.index(u.region) for u in spec.units.values()], int)
        shares = {
            name: {who: share for who, share in region.retailers.items() if isinstance(share, float)}
            for name, region in spec.regions.items()
        }
        self.customers = [accounts.customer_shares(name, retailers) for name, retailers in shares.items()]
        """Who pays for each region's energy, and so bears its recoveries. `metered` shares change each week."""
        self.metered = [len(shares[name]) < len(region.retailers) for name, region in spec.regions.items()]
        self.recorded = spec.recorded is not None


@dataclass(frozen=True)
class Earnings:
    """Each unit's week, or its days. `revenue` is net of what it paid for the energy that it consumed."""

    generated_mwh: Floats
    consumed_mwh: Floats
    revenue: Floats
    cost: Floats
    fcas_revenue: Floats


class Trades(NamedTuple):
    """By interval, as a week has them. The last three have a single row if they are constant."""

    day: Ints  # From the week's first.
    hours: Floats
    price: Floats
    outcomes: Floats  # Whole rows, which are contiguous as a slice of them would not be.
    first_mw: int  # The column at which the units' MW start.
    loss_factor: Floats
    load_loss_factor: Floats
    srmc: Floats


def link_residues(week: Week, prices: Floats) -> Floats:
    """Each link's residue in each interval: what arrives at one price, less what leaves at the other."""
    ends = week.grid.ends
    worth = prices[:, ends[:, 1]] * week.links.arriving - prices[:, ends[:, 0]] * week.links.leaving
    return worth * week.hours[:, None]


def settle(week: Week, daily: Earnings, parties: Parties, loads: Sequence[Load], ledger: Ledger) -> Earnings:
    """Pay for the week's energy. What stays with the operator is the inter-regional residue."""
    earnings = Earnings(*(amounts.sum(axis=1) for amounts in vars(daily).values()))
    for unit, owner, revenue in zip(parties.units, parties.owners, earnings.revenue.tolist(), strict=True):
        ledger.pay_out(owner, "energy", unit, revenue)

    bills = (week.spot_price * week.served_mwh).sum(axis=0)
    exports = week.hours @ (week.spot_price * week.grid.exports(week.links))
    paid_to_units = np.bincount(parties.unit_region, earnings.revenue, len(parties.regions))
    for region, name in enumerate(parties.regions):
        if parties.metered[region]:
            bills[region] = _bill_retailers(week, parties, region, loads, ledger)
        else:
            ledger.share_out(parties.customers[region], "energy", name, bills[region])
        left = bills[region] + exports[region] - paid_to_units[region]
        if not parties.recorded:
            ledger.pay_out(accounts.tnsp(name), "intra_regional_residue", name, left)
        else:
            ledger.pay_out(accounts.supply(name), "energy", name, left)

    merchant = np.where(week.regulated, 0, link_residues(week, week.spot_price)).sum(axis=0)
    for link, owner, residue in zip(parties.links, parties.link_owners, merchant.tolist(), strict=True):
        ledger.pay_out(owner, "merchant_residue", link, residue)
    if week.shape.fcas:
        _settle_fcas(week, parties, ledger, earnings)
    return earnings


def _bill_retailers(
    week: Week, parties: Parties, region: int, loads: Sequence[Load], ledger: Ledger
) -> float:
    """Each retailer pays for its own load, and other customers for the rest of demand. Returns the whole bill."""
    name, in_region = parties.regions[region], [load for load in loads if load.region == region]
    for load in in_region:
        ledger.collect(load.retailer, "energy", name, float(load.spot_cost.sum()))
        ledger.pay(accounts.retail_customers(name), load.retailer, "retail", name, float(load.sales.sum()))
    rest = week.served_mwh[:, region] - sum(load.mwh for load in in_region)
    rest = np.where(np.isnan(week.demand_mw[:, region]), 0, rest)
    rest_cost = float((rest * week.spot_price[:, region]).sum())
    ledger.collect(accounts.customers(name), "energy", name, rest_cost)
    used = {load.retailer: max(float(load.mwh.sum()), 0) for load in in_region}
    whole = sum(used.values()) + max(float(rest.sum()), 0) or 1.0
    shares = {retailer: mwh / whole for retailer, mwh in used.items()}
    parties.customers[region] = accounts.customer_shares(name, shares)
    return rest_cost + sum(float(load.spot_cost.sum()) for load in in_region)


def by_day(week: Week) -> Earnings:
    """Each unit's earnings, with a column for each calendar day.

    A unit is paid price x loss factor x energy, and a load pays likewise. Directed energy has no spot revenue.
    """
    _, firsts, day = np.unique(week.starts // DAY, return_index=True, return_inverse=True)
    regions = week.shape.unit_region
    totals = np.zeros((len(firsts), 5, len(regions)))
    if len(regions):
        by_unit = week.loss_factor, week.load_loss_factor, week.srmc
        terms = (rows[:1].copy() if is_constant(rows) else rows for rows in by_unit)
        outcomes, first_mw = week.outcome.buffer, week.outcome.starts()["unit_mw"]
        trades = Trades(day, week.hours, week.spot_price, outcomes, first_mw, *terms)
        bind(_add_up, trades, regions, totals, np.empty(len(regions)))()
    found = Earnings(*np.moveaxis(totals, 0, 2))
    for directed in week.directed:
        found.revenue[directed.units, day[directed.row]] -= spot_value(week, directed, regions)
    if week.shape.fcas:
        units, _, rates = _fcas_rates(week)
        np.add.at(found.fcas_revenue, units, np.add.reduceat(rates * week.hours[:, None], firsts).T)
    return found


def spot_value(week: Week, directed: Directed, unit_region: Ints) -> Floats:
    """What each directed unit's energy would have earned in the market."""
    row, units = directed.row, directed.units
    prices = week.spot_price[row, unit_region[units]]
    return directed.mw * week.hours[row] * week.loss_factor[row, units] * prices


def _fcas_rates(week: Week) -> tuple[Ints, Ints, Floats]:
    """Each offer's unit and service, and what it earns an hour in each interval."""
    units, services = np.array([(offer.unit, offer.service) for offer in week.shape.fcas]).T
    return units, services, week.fcas_rrp[:, week.shape.unit_region[units], services] * week.outcome.fcas_mw


@kernel
def _add_up(trades: Trades, region: Ints, totals: Floats, paid: Floats) -> None:
    """The short loops have no branch, and so are done several units at a time. `paid` is room for their prices."""
    for row, day in enumerate(trades.day):
        generated, consumed, revenue, cost = totals[day, 0], totals[day, 1], totals[day, 2], totals[day, 3]
        sold = trades.loss_factor[row % len(trades.loss_factor)]
        bought = trades.load_loss_factor[row % len(trades.load_loss_factor)]
        unit_cost, prices, length = trades.srmc[row % len(trades.srmc)], trades.price[row], trades.hours[row]
        mw = trades.outcomes[row, trades.first_mw :]
        for unit in range(len(region)):
            paid[unit] = prices[np.uint64(region[unit])]
        for unit in range(len(region)):
            selling, buying = sold[unit], bought[unit]
            amount = paid[unit] * (selling if mw[unit] > 0 else buying) * (mw[unit] * length)
            revenue[unit] += amount if mw[unit] else 0.0
        for unit in range(len(region)):
            mwh, per_mwh = mw[unit] * length, unit_cost[unit]
            generated[unit] += max(mwh, 0.0)
            consumed[unit] += max(-mwh, 0.0)
            cost[unit] += (0.0 if np.isnan(per_mwh) else per_mwh) * max(mwh, 0.0)


def _settle_fcas(week: Week, parties: Parties, ledger: Ledger, earnings: Earnings) -> None:
    """Providers get the dispatch price for what is enabled.

    Raise contingency services are recovered from generators and the rest from customers, each by energy
    across the whole market. That stands in for AEMO's regional recovery and causer-pays factors.
    """
    units, services, rates = _fcas_rates(week)
    pay = week.hours @ rates
    for unit, amount in zip(units.tolist(), pay.tolist(), strict=True):
        ledger.pay_out(parties.owners[unit], "fcas", parties.units[unit], amount)

    generators = list(zip(parties.owners, earnings.generated_mwh.tolist(), strict=True))
    demand = np.maximum(week.served_mwh.sum(axis=0), 0) + 1e-9  # With no demand at all, regions pay equally.
    by_region = zip(parties.customers, demand, strict=True)
    customers = [(payer, share * mwh) for shares, mwh in by_region for payer, share in shares.items()]
    for service, cost in zip(SERVICES, np.bincount(services, pay, len(SERVICES)), strict=True):
        if not cost:
            continue
        payers = generators if service in RAISE_CONTINGENCY and earnings.generated_mwh.any() else customers
        total = sum(mwh for _, mwh in payers)
        for payer, mwh in payers:
            ledger.collect(payer, "fcas_recovery", service, cost * mwh / total)
