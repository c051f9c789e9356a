"""What the real market did, on one timeline, ready for pricing and settlement."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from simulator.arrays import Flags, Floats, Ints, Times


@dataclass(frozen=True)
class RecordedLink:
    """One interconnector's record. Arrays have a value for each interval; flow is zero out of service."""

    name: str
    from_region: str
    to_region: str
    flow_mw: Floats  # The pricing run's target, which price scaling uses.
    loss_mw: Floats
    settled_flow_mw: Floats  # What really flowed: the mean of the meters where known, else the target.
    settled_loss_mw: Floats
    share: Floats  # The from-region's share of the loss.
    merchant: Flags
    min_mw: Floats  # NaN where unknown.
    max_mw: Floats


@dataclass(frozen=True)
class Record:
    """Regional arrays have a row for each interval and a column for each region.

    A price is NaN only where the region did not exist (SNOWY1 after June 2008).
    """

    ends: Times
    minutes: Ints  # Each interval's own length: 30 and then 5 across 1 October 2021.
    regions: tuple[str, ...]
    price: Floats  # The earliest stage that the files hold, unless the rules cannot lead from it to AEMO's.
    stage: Literal["rop", "pre_ap", "rrp"]  # The latest stage that a lack of columns forced on any price.
    published_rrp: Floats  # NaN where unknown, as are the next two.
    published_cumulative: Floats
    demand_mw: Floats
    links: tuple[RecordedLink, ...] = ()
    in_force: tuple[str, ...] = ()  # Regions that the files show as administered in the first interval.
    notes: tuple[str, ...] = ()  # What was left out, filled or assumed, in sentences for the user.
