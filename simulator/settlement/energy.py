"""Spot market settlement of units, customers and merchant links (clause 3.15.6), and of FCAS (3.15.6A)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.jit import compiled
from simulator.market.week import Week
from simulator.scenario.schema import Spec
from simulator.services import SERVICES
from simulator.settlement import ledger as accounts
from simulator.settlement.ledger import Ledger


class Parties:
    """Who stands behind each unit, link and region's demand."""

    def __init__(self, spec: Spec) -> None:
        self.regions, self.units, self.links = (
            list(spec.regions),
            list(spec.units),
            list(spec.interconnectors),
        )
        self.owners = [unit.owner or name for name, unit in spec.units.items()]
        self.link_owners = [link.owner or name for name, link in spec.interconnectors.items()]
        self.unit_region: Ints = np.array(
            [self.regions.index(u.region) for u in spec.units.values()], dtype=np.int64
        )
        self.customers = [accounts.customer_shares(name, own.retailers) for name, own in spec.regions.items()]


@dataclass(frozen=True)
class Earnings:
    """Each unit's week. `revenue` is net of what it paid for the energy that it consumed."""

    generated_mwh: Floats
    consumed_mwh: Floats
    revenue: Floats
    cost: Floats
    fcas_revenue: Floats


def link_residues(week: Week, prices: Floats) -> Floats:
    """Each link's residue in each interval: what arrives at one price, less what leaves at the other."""
    ends = week.grid.ends
    worth = prices[:, ends[:, 1]] * week.links.arriving - prices[:, ends[:, 0]] * week.links.leaving
    return worth * week.hours[:, None]


def settle(week: Week, parties: Parties, ledger: Ledger) -> Earnings:
    """Pay for the week's energy. What stays with the operator is the inter-regional residue."""
    earnings = _earnings(week, parties)
    for unit, owner, revenue in zip(parties.units, parties.owners, earnings.revenue.tolist(), strict=True):
        ledger.pay_out(owner, "energy", unit, revenue)

    bills = (week.spot_price * week.served_mwh).sum(axis=0)
    exports = week.hours @ (week.spot_price * week.grid.exports(week.links))
    paid_to_units = np.bincount(parties.unit_region, earnings.revenue, len(parties.regions))
    for region, name in enumerate(parties.regions):
        ledger.share_out(parties.customers[region], "energy", name, bills[region])
        left = bills[region] + exports[region] - paid_to_units[region]
        if parties.units:
            ledger.pay_out(accounts.tnsp(name), "intra_regional_residue", name, left)
        else:
            ledger.pay_out(accounts.supply(name), "energy", name, left)

    merchant = (link_residues(week, week.spot_price) * ~week.regulated).sum(axis=0)
    for link, owner, residue in zip(parties.links, parties.link_owners, merchant.tolist(), strict=True):
        ledger.pay_out(owner, "merchant_residue", link, residue)
    if week.shape.fcas:
        _settle_fcas(week, parties, ledger, earnings)
    return earnings


def _earnings(week: Week, parties: Parties) -> Earnings:
    """A unit is paid price x loss factor x energy, and a load pays likewise."""
    totals, mw = np.zeros((5, len(parties.units))), week.outcome.unit_mw
    if parties.units:
        factors = week.loss_factor, week.load_loss_factor
        _add_up(totals, mw, week.hours, week.spot_price, parties.unit_region, *factors, week.srmc)
    return Earnings(*totals)


@compiled
def _add_up(
    totals: Floats, mw: Floats, hours: Floats, price: Floats, region: Ints, loss_factor: Floats,
    load_loss_factor: Floats, srmc: Floats,
) -> None:  # fmt: skip
    generated, consumed, revenue, cost = totals[0], totals[1], totals[2], totals[3]
    for row in range(len(hours)):
        for unit in range(len(region)):
            mwh = mw[row, unit] * hours[row]
            if mwh > 0:
                generated[unit] += mwh
                revenue[unit] += price[row, region[unit]] * loss_factor[row, unit] * mwh
                cost[unit] += 0.0 if np.isnan(srmc[row, unit]) else srmc[row, unit] * mwh
            elif mwh < 0:
                consumed[unit] -= mwh
                revenue[unit] += price[row, region[unit]] * load_loss_factor[row, unit] * mwh


def _settle_fcas(week: Week, parties: Parties, ledger: Ledger, earnings: Earnings) -> None:
    """Providers get the dispatch price for what is enabled.

    Raise contingency services are recovered from generators and the rest from customers, each by energy
    across the whole market. That stands in for AEMO's regional recovery and causer-pays factors.
    """
    units, services = np.array([(offer.unit, offer.service) for offer in week.shape.fcas]).T
    pay = week.hours @ (week.fcas_rrp[:, parties.unit_region[units], services] * week.outcome.fcas_mw)
    np.add.at(earnings.fcas_revenue, units, pay)
    for unit, amount in zip(units.tolist(), pay.tolist(), strict=True):
        ledger.pay_out(parties.owners[unit], "fcas", parties.units[unit], amount)

    generators = list(zip(parties.owners, earnings.generated_mwh.tolist(), strict=True))
    demand = np.maximum(week.served_mwh.sum(axis=0), 0) + 1e-9
    customers = [
        (n, s * mwh) for own, mwh in zip(parties.customers, demand, strict=True) for n, s in own.items()
    ]
    for service, cost in zip(SERVICES, np.bincount(services, pay, len(SERVICES)), strict=True):
        by_generators = (
            service.startswith("raise") and service != "raise_reg" and earnings.generated_mwh.any()
        )
        payers = generators if by_generators else customers
        total = sum(mwh for _, mwh in payers)
        for payer, mwh in payers if cost else ():
            ledger.collect(payer, "fcas_recovery", service, cost * mwh / total)
