"""From dispatch prices to money: the spot price, residues and compensation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pandas as pd

from simulator.calendar import DAY, stamp, trading_day, written
from simulator.errors import listed
from simulator.report import words
from simulator.report.explain.interval import Interval
from simulator.report.words import price

MOST_CLAIMS = 10
BASES = {
    "offer_price": (
        "On the offer price basis, each MWh is paid up to its offer, "
        "or to the uncapped price if that is less."
    ),
    "direct_cost": (
        "On the direct cost basis, each MWh is paid up to its cost, "
        "its offer or the uncapped price, whichever is least."
    ),
    "net_cost": (
        "On the net cost basis, a claimant is paid its costs less its revenue "
        "from the day's first capped interval."
    ),
    "make_whole": "Unit holders are paid the residue that the cap took from them.",
}


def spot_price(interval: Interval, region: str) -> Iterator[str]:
    """The price that is paid."""
    rows, row = interval.trading_interval(region), interval.prices[region]
    if len(rows) == 1:
        yield f"The spot price, which is paid, is {price(row.spot_price)}."
        return
    yield (
        f"The dispatch price is {price(row.rrp)}. The spot price, which is paid, is the mean for the trading "
        f"interval to {written(interval.closes)[11:]}."
    )
    yield f"  ({' + '.join(map(price, rows.rrp)).replace('+ -', '- ')}) / {len(rows)} = {price(row.spot_price)}"


def residues(interval: Interval, regions: Sequence[str]) -> Iterator[str]:
    """Clause 3.6.5, for the corridors that touch the regions."""
    if interval.run.links and "residues" not in interval.run:
        yield "The run did not keep its residues table."
    for row in interval.rows("residues", interval.opens + 1, interval.closes).itertuples():
        if {row.from_region, row.to_region} & set(regions) and (row.sent_mwh or row.received_mwh):
            paid, charged = (
                interval.prices[region].spot_price for region in (row.from_region, row.to_region)
            )
            yield (
                f"In the trading interval to {written(interval.closes)[11:]}, {row.sent_mwh:,.3f} MWh left "
                f"{row.from_region} and {row.received_mwh:,.3f} MWh reached {row.to_region}."
            )
            yield (
                f"  {row.received_mwh:,.3f} x {price(charged)} - {row.sent_mwh:,.3f} x {price(paid)} "
                f"= {price(row.residue)}"
            )


def compensation(interval: Interval, regions: Sequence[str]) -> Iterator[str]:
    """Clause 3.14.6: the trading day's claims in the regions, or caused by them."""
    claims, day = interval.run["compensation"], pd.Timestamp(stamp(trading_day(interval.start) * DAY))
    claims = claims[(claims.trading_day == day) & (claims.region.isin(regions) | claims.cause.isin(regions))]
    if claims.empty:
        if capped := [region for region in regions if interval.prices[region].capped_by]:
            basis = BASES.get(interval.rules.compensation.basis, "The rules allow none.")
            none = f"No claim is paid in {listed(capped)} for this trading day. {basis}"
            yield none if interval.run.units else "A record has no offers to claim on."
        return
    yield (
        f"Claims for the whole trading day from {words.when(day + pd.Timedelta(hours=4))} come to "
        f"{price(claims.amount.sum())}, caused by the administered period in {listed(claims.cause.unique())}."
    )
    for basis, on_basis in claims.groupby("basis", sort=False):
        yield BASES[basis]
        on_basis = on_basis.sort_values("amount", ascending=False)
        for claim in on_basis.head(MOST_CLAIMS).itertuples():
            rate = (
                f"{claim.mwh:,.3f} MWh at a mean of {price(claim.amount / claim.mwh)} = " if claim.mwh else ""
            )
            yield f"  {words.account(claim.claimant)} ({claim.region}): {rate}{price(claim.amount)}"
        if len(rest := on_basis.iloc[MOST_CLAIMS:]):
            yield f"  {len(rest):,} more in the compensation table: {price(rest.amount.sum())}"


def intervention(interval: Interval, region: str) -> Iterator[str]:
    """The plant that is out of the market, and what was directed."""
    row = interval.prices[region]
    if row.withdrawn_mw > 0:
        here = [name for name in interval.withdrawn() if interval.run.units[name]["region"] == region]
        yield f"{row.withdrawn_mw:,.1f} MW is withdrawn, as it costs more than it would be paid: {listed(here, 6)}."
    if row.directed_mw > 0:
        yield (
            f"The operator directs {row.directed_mw:,.1f} MW here to meet a shortage. It is paid outside the market, "
            "and the price is set as if it had not run."
        )
