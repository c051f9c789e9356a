"""Compensation for administered prices (clause 3.14.6), and its recovery from customers (3.15.10)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import DAY, TRADING_DAY_START
from simulator.market.journal import Journal
from simulator.market.week import STORAGE_COLUMNS, Bands, Week
from simulator.scenario.schema.plant import Fcas
from simulator.services import SERVICES
from simulator.settlement.energy import Parties, link_residues
from simulator.settlement.ledger import Ledger

CHANGED = 1e-9
WATER_VALUE = STORAGE_COLUMNS.index("water_value")
BASES = ("none", "offer_price", "direct_cost", "net_cost")
NONE, DIRECT_COST, NET_COST = map(BASES.index, ("none", "direct_cost", "net_cost"))


class Claim(NamedTuple):
    """Whose claim it is. Its amounts add up over a trading day, which can straddle two billing weeks."""

    day: int
    kind: str
    claimant: str
    owner: str
    region: int
    basis: str


class Dispatched(NamedTuple):
    """Dispatched quantities, one for each element, with prices signed so that more is better for the claimant."""

    row: Ints
    who: Ints  # Of the unit, or of the link.
    region: Ints
    mwh: Floats
    asked: Floats
    cost: Floats
    received: Floats
    uncapped: Floats
    cuts: Floats  # By administered region: how much of the gap between the last two its period made.
    hops: Floats  # Likewise: the order in which they bear a claim, lowest first.
    opportunity: Floats | float = 0.0


class Compensation:
    """Adds up claims, and pays each in the billing week in which its trading day ends."""

    def __init__(self, parties: Parties, journal: Journal) -> None:
        self.parties, self.journal = parties, journal
        self.claims: dict[Claim, dict[int, Floats]] = defaultdict(dict)  # MWh and $, by causing region.
        self._eligible: dict[tuple[str, int], tuple[int, int]] = {}  # The day and cause of the last limit.

    def claim(self, week: Week) -> None:
        """Add a week's claims."""
        if not (week.administered.any() or week.fcas_administered.any()):
            return
        basis, cause = _basis(week), week.spot_hops.argmin(axis=2)
        self._links(week, basis)
        if not week.bands:  # A record has no offers.
            return
        change = week.spot_price - week.uncapped_spot_price
        generators, loads = self._energy(week, 1), self._energy(week, -1)
        self._add(week, "generator", generators, *self._eligibility(week, "cap", change < -CHANGED, cause))
        self._add(week, "load", loads, *self._eligibility(week, "floor", change > CHANGED, cause))
        if week.shape.fcas:
            capped = (week.fcas_rrp < week.fcas_pre_ap_price - CHANGED).any(axis=2)
            itself = np.where(capped, np.arange(capped.shape[1]), -1)
            self._add(week, "fcas", self._fcas(week), *self._eligibility(week, "fcas", capped, itself))
        unknown = np.isnan(week.srmc[generators.row, generators.who]) & (basis[generators.row] >= DIRECT_COST)
        if (unknown & (generators.received < generators.uncapped - CHANGED)).any():
            self.journal.note(
                "Units with no srmc count as costless in claims for compensation on a cost basis."
            )

    def _eligibility(self, week: Week, kind: str, limited: Flags, cause: Ints) -> tuple[Flags, Ints]:
        """Whether each region is between its day's first limited interval and the day's end, and the latest cause."""
        eligible, latest, days = np.zeros_like(limited), cause.copy(), week.trading_day
        for region in range(limited.shape[1]):
            day, earlier = self._eligible.get((kind, region), (-1, -1))
            last = np.maximum.accumulate(np.where(limited[:, region], np.arange(len(week)), -1))
            eligible[:, region] = np.where(last >= 0, days[last], day) == days
            latest[:, region] = np.where(last >= 0, cause[last, region], earlier)
            if last[-1] >= 0:
                self._eligible[kind, region] = int(days[last[-1]]), int(latest[-1, region])
        return eligible, latest

    def _energy(self, week: Week, sign: int) -> Dispatched:
        """The bands of generators (sign 1) or loads (sign -1). A load's cost is what it bid."""
        row, unit, price, mw = _joined(week.bands)
        on_side = mw * sign > 0
        row, unit, price, mw = row[on_side], unit[on_side], price[on_side], mw[on_side]
        region = self.parties.unit_region[unit]
        factor = sign * (week.loss_factor if sign > 0 else week.load_loss_factor)[row, unit]
        cost, opportunity = (np.nan_to_num(week.srmc[row, unit]) if sign > 0 else -price), np.zeros(len(row))
        stored = (week.storage_of_unit[unit] >= 0) & (sign > 0)
        if stored.any():
            value = np.nan_to_num(week.storage[row[stored], week.storage_of_unit[unit[stored]], WATER_VALUE])
            opportunity[stored] = np.clip(value, 0, week.rule(lambda rules: rules.price_cap)[row[stored]])
        mwh, asked, at = sign * mw * week.hours[row], sign * price, (row, region)
        received, uncapped = week.spot_price[at] * factor, week.uncapped_spot_price[at] * factor
        cuts, hops = week.spot_cut[at] * factor[:, None], week.spot_hops[at]
        return Dispatched(row, unit, region, mwh, asked, cost, received, uncapped, cuts, hops, opportunity)

    def _fcas(self, week: Week) -> Dispatched:
        row, offer, price, mw = _joined(week.fcas_bands)
        offers, cost = week.shape.fcas, np.zeros(len(row))
        unit, service = np.array([(terms.unit, terms.service) for terms in offers])[offer].T
        for span in week.spans:
            inside = (span.rows.start <= row) & (row < span.rows.stop)
            for at in np.unique(offer[inside]).tolist():
                provider = span.epoch.spec.units[self.parties.units[offers[at].unit]]
                services: dict[Any, Fcas] = provider.load_fcas if offers[at].on_load else provider.fcas
                if written := services.get(SERVICES[offers[at].service]):
                    cost[inside & (offer == at)] = written.cost
        region, mwh = self.parties.unit_region[unit], mw * week.hours[row]
        received, uncapped = week.fcas_rrp[row, region, service], week.fcas_pre_ap_price[row, region, service]
        cuts, hops = np.zeros((2, len(row), len(week.grid.regions)))
        return Dispatched(row, unit, region, mwh, price, cost, received, uncapped, cuts, hops)

    def _links(self, week: Week, basis: Ints) -> None:
        """A merchant link asks for the residue that it would have had, and its cost is covered if it breaks even."""
        received, uncapped = (link_residues(week, p) for p in (week.spot_price, week.uncapped_spot_price))
        for link, name in enumerate(self.parties.links):
            short = ~week.regulated[:, link] & (received[:, link] < uncapped[:, link] - CHANGED)
            if week.spans[0].epoch.spec.interconnectors[name].owner is None:
                if (short & (basis != NONE)).any():
                    self.journal.note(
                        f"Merchant link {name} lost residue to an administered price, but names no owner to claim "
                        f"compensation. To include its claim, set interconnectors.{name}.owner."
                    )
                continue
            ends = week.grid.ends[link]
            mwh = np.abs(week.links.flow[:, link]) * week.hours
            row = np.flatnonzero((mwh > 0) & ~week.regulated[:, link])
            paid, asked = received[row, link] / mwh[row], uncapped[row, link] / mwh[row]
            limited, causes = np.zeros_like(week.administered), np.zeros_like(week.cause)
            at_ends = week.links.leaving[:, link], week.links.arriving[:, link]
            limited[:, ends[1]] = short
            shares = residue_causes(week, slice(None), ends[0], ends[1], *at_ends)
            causes[:, ends[1]] = shares.argmax(axis=1)
            cuts = shares[row] * np.maximum(asked - paid, 0)[:, None]
            who, region, cost = np.full(len(row), link), np.full(len(row), ends[1]), np.zeros(len(row))
            flows = Dispatched(row, who, region, mwh[row], asked, cost, paid, asked, cuts, -cuts)
            self._add(week, "merchant_link", flows, *self._eligibility(week, name + ">", limited, causes))

    def _add(self, week: Week, kind: str, bands: Dispatched, eligible: Flags, cause: Ints) -> None:
        """Each basis's amount for each MWh. The first two count only the shortfall that the cap caused."""
        parties, applies, place = self.parties, _basis(week)[bands.row], (bands.row, bands.region)
        is_link = kind == "merchant_link"
        names, owners = (parties.links, parties.link_owners) if is_link else (parties.units, parties.owners)
        asked = np.where(applies == DIRECT_COST, np.minimum(bands.asked, bands.cost), bands.asked)
        shortfall = np.maximum(np.minimum(asked, bands.uncapped) - bands.received, 0)
        amount = np.where(applies == NET_COST, bands.cost + bands.opportunity - bands.received, shortfall)
        owed = (applies != NONE) & ((applies == NET_COST) | (shortfall > CHANGED))
        claims = np.flatnonzero(eligible[place] & owed)
        shares = _shares(amount[claims], bands.cuts[claims], bands.hops[claims], cause[place][claims])
        which, causes = np.nonzero(shares)
        at, days = claims[which], week.trading_day[bands.row]
        keys = np.column_stack([days[at], bands.who[at], bands.region[at], applies[at], causes])
        distinct, group = np.unique(keys, axis=0, return_inverse=True)
        mwh = bands.mwh[at] * shares[which, causes]
        totals = np.column_stack([np.bincount(group, v, len(distinct)) for v in (mwh, mwh * amount[at])])
        for (day, who, region, rule, caused_by), total in zip(distinct.tolist(), totals, strict=True):
            by_cause = self.claims[Claim(day, kind, names[who], owners[who], region, BASES[rule])]
            by_cause[caused_by] = by_cause.get(caused_by, 0) + total

    def pay(self, until: float, ledger: Ledger) -> None:
        """Pay the claims for trading days that are over. A day's net cost is floored at zero."""
        for claim in sorted(c for c in self.claims if (c.day + 1) * DAY + TRADING_DAY_START <= until):
            for cause, mwh, amount in _floored(self.claims.pop(claim)):
                ledger.pay_out(claim.owner, "compensation", claim.claimant, amount)
                self.recover(claim, cause, cause, mwh, amount, ledger)

    def recover(
        self, claim: Claim, cause: int, payer: int, mwh: float, amount: float, ledger: Ledger
    ) -> None:
        """Record a claim that is paid, and charge it to the customers in a region."""
        regions = self.parties.regions
        ledger.share_out(self.parties.customers[payer], "compensation_recovery", regions[cause], amount)
        row = claim._asdict() | {"region": regions[claim.region], "cause": regions[cause]}
        self.journal.add("compensation", **row, trading_day=claim.day * DAY, mwh=mwh, amount=amount)


def _basis(week: Week) -> Ints:
    return np.asarray(week.rule(lambda rules: BASES.index(rules.compensation.basis)))


def _shares(amount: Floats, cuts: Floats, hops: Floats, first: Ints) -> Floats:
    """Each period's share of each amount: what the claim would be without the periods further off is not theirs.

    The furthest bears as much as its cut adds, then the next, and the `first` cause bears the rest.
    """
    rows, order = np.arange(len(amount)), np.argsort(hops, axis=1, kind="stable")[:, ::-1]
    added = np.maximum(cuts, 0)
    added[rows, first] = 0
    borne = np.minimum(
        np.take_along_axis(added, order, axis=1).cumsum(axis=1), np.maximum(amount, 0)[:, None]
    )
    shares = np.empty_like(added)
    np.put_along_axis(shares, order, np.diff(borne, prepend=0) / np.maximum(amount, CHANGED)[:, None], axis=1)
    shares[rows, first] = 1 - shares.sum(axis=1)
    return shares


def residue_causes(week: Week, rows: Any, source: Any, sink: Any, leaving: Any, arriving: Any) -> Floats:
    """Each period's share of a loss of residue, in proportion to what its cuts at the two ends took."""
    took = np.maximum(week.spot_cut[rows, sink].T * arriving - week.spot_cut[rows, source].T * leaving, 0)
    return (took / np.maximum(took.sum(axis=0), 1e-300)).T


def _floored(by_cause: dict[int, Floats]) -> Iterator[tuple[int, float, float]]:
    """A claim's net total, shared among the causes under which it lost money, in whole cents."""
    amounts = [amount for _, amount in by_cause.values()]
    total, losses = sum(amounts), sum(max(amount, 0) for amount in amounts)
    for cause, (mwh, amount) in sorted(by_cause.items()):
        if total > 0 and (share := round(float(max(amount, 0) * total / losses), 2)):
            yield cause, float(mwh), share


def _joined(kept: Sequence[Bands]) -> tuple[Ints, Ints, Floats, Floats]:
    row = np.repeat([bands.row for bands in kept], [len(bands.index) for bands in kept])
    index, price, mw = zip(*((bands.index, bands.price, bands.mw) for bands in kept), strict=True)
    return row, np.concatenate(index), np.concatenate(price), np.concatenate(mw)
