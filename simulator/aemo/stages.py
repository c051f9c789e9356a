"""Which of AEMO's three prices a replay starts from.

ROP is the solver's price. PRE_AP_ENERGY_PRICE is that after the market cap, its scaling and any override.
RRP is that after the administered cap and its scaling.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from simulator.aemo.gaps import Intervals
from simulator.aemo.prices import STAGES, PriceTable
from simulator.aemo.record import RecordedLink
from simulator.arrays import Flags, Floats, Times
from simulator.errors import listed

_ROUNDING = 0.011
_ADMINISTERED_BELOW = 1000  # Every administered cap and floor is nearer zero than this, and no market one is.
_ADMINISTERED_BIT = 1  # Of APCFLAG.
_OVERRIDE_BITS = 2 | 8  # Set to the market cap for load shedding; overwritten by hand.

_SUSPENDED = "The market was suspended for {}. The published price stands there, as dispatch did not set it."
_MEAN_OF_UNCAPPED = (
    "A half-hour's ROP is a mean of uncapped prices, to which no cap can be applied, so the published price "
    "stands for {}. DISPATCHPRICE would give the detail."
)
_UNEXPLAINED = (
    "AEMO's published price stands for {}. No cap or scaling in these files leads to it from ROP: it was "
    "overridden, revised, or scaled over a link that is left out."
)


def starting_price(prices: PriceTable, links: Sequence[RecordedLink], intervals: Intervals) -> Floats:
    """The earliest price in the files, unless caps and scaling cannot lead from it to the published one."""
    rop, pre_ap, rrp = (prices.columns[stage] for stage in STAGES)
    later = np.where(np.isnan(pre_ap), rrp, pre_ap)
    suspended = (prices.columns["MARKETSUSPENDEDFLAG"] > 0) & ~np.isnan(rrp)
    changed = (np.abs(rop - later) > _ROUNDING) & ~suspended
    replaced = changed & ~_explained(prices, later, links, intervals.ends)
    reasons = {
        _SUSPENDED: suspended,
        _MEAN_OF_UNCAPPED: replaced & prices.half_hourly,
        _UNEXPLAINED: replaced & ~prices.half_hourly,
    }
    for sentence, cells in reasons.items():
        if cells.any():
            regions = listed(np.array(prices.regions)[cells.any(axis=0)])
            intervals.notes.append(sentence.format(f"{regions} in {intervals.which(np.any(cells, axis=1))}"))
    return np.where(suspended, rrp, np.where(replaced | np.isnan(rop), later, rop))


def stage_of(prices: PriceTable) -> Literal["rop", "pre_ap", "rrp"]:
    rop, pre_ap, rrp = (~np.isnan(prices.columns[stage]) for stage in STAGES)
    return "rrp" if (rrp & ~pre_ap & ~rop).any() else "pre_ap" if (pre_ap & ~rop).any() else "rop"


def _at_a_limit(before: Floats, after: Floats) -> Flags:
    """Held at a cap or a floor, all of which have been multiples of $50."""
    with np.errstate(invalid="ignore"):
        return (after % 50 == 0) & (after != 0) & (before * np.sign(after) >= np.abs(after))


def _flagged(prices: PriceTable, bit: int) -> Flags:
    return np.nan_to_num(prices.columns["APCFLAG"]).astype(np.int64) & bit > 0


def _explained(prices: PriceTable, later: Floats, links: Sequence[RecordedLink], ends: Times) -> Flags:
    """Where the pricing rules, given this record, can themselves turn ROP into the later price."""
    rop, after_every_cap = prices.columns["ROP"], np.isnan(prices.columns["PRE_AP_ENERGY_PRICE"])
    limited = _at_a_limit(rop, later)
    small = after_every_cap & (np.abs(later) < _ADMINISTERED_BELOW)
    limited &= small | (later > _ADMINISTERED_BELOW) | (later == -_ADMINISTERED_BELOW)
    # Under an administered cap ROP is all that tells the cumulative price, so it is kept even without flows.
    capped = (limited & small & (np.abs(rop - later) > _ROUNDING)).any(axis=1)
    days = _trading_days(ends)
    administered = small & (
        np.isin(days, days[capped])[:, None] | (np.nan_to_num(prices.columns["APCFLAG"]) > 0)
    )
    market = ~prices.half_hourly & _joined_to(limited & ~small, prices.regions, links)
    towards_zero = (rop * later > 0) & (np.abs(later) < np.abs(rop))
    return towards_zero & (administered | market) & ~_flagged(prices, _OVERRIDE_BITS)


def _joined_to(sources: Flags, regions: tuple[str, ...], links: Sequence[RecordedLink]) -> Flags:
    """The sources, and every region with a path of regulated flow to or from one."""
    reached = sources.copy()
    for link in list(links) * len(regions):
        pair = [regions.index(link.from_region), regions.index(link.to_region)]
        reached[:, pair] |= (reached[:, pair].any(axis=1) & ~link.merchant & (link.flow_mw != 0))[:, None]
    return reached


def _trading_days(ends: Times) -> Times:
    return (ends - np.timedelta64(4 * 3600 + 1, "s")).astype("datetime64[D]")


def in_force_at_start(prices: PriceTable, ends: Times) -> tuple[str, ...]:
    """The regions that the files show as administered in the first interval.

    The cap shows only when it binds. So, where there is no cumulative price to judge by, a region counts if
    it is capped later in the first trading day and was never above that cap before.
    """
    rop, pre_ap, rrp = (prices.columns[stage] for stage in STAGES)
    before = np.where(np.isnan(pre_ap), rop, pre_ap)
    capped = (
        _at_a_limit(before, rrp) & (np.abs(before - rrp) > _ROUNDING) & (np.abs(rrp) < _ADMINISTERED_BELOW)
    )
    capped |= _flagged(prices, _ADMINISTERED_BIT) & _at_a_limit(rrp, rrp)
    capped &= ~(prices.columns["MARKETSUSPENDEDFLAG"] > 0)
    days = _trading_days(ends)
    found = []
    for at, region in enumerate(prices.regions):
        first = int(capped[:, at].argmax())
        if capped[first, at] and days[first] == days[0]:
            unjudged = np.isnan(prices.columns["CUMUL_PRE_AP_ENERGY_PRICE"][0, at])
            if first == 0 or (unjudged and not (np.abs(rrp[:first, at]) > abs(rrp[first, at])).any()):
                found.append(region)
    return tuple(found)
