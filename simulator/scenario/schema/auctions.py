"""The `auctions:` section: bids for settlement residue units."""

from __future__ import annotations

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from simulator.files.values import Amount, Count, Direction, Moment, Name, Positive, Section, shown


def _quarter(value: Any) -> str:
    if not (match := re.fullmatch(r"((?:19|2[01])\d\d) ?-?Q([1-4])", str(value).strip().upper())):
        raise ValueError(f"{shown(value)} is not a quarter. Write it like 2027Q1.")
    return f"{match[1]}Q{match[2]}"


Quarter = Annotated[str, BeforeValidator(_quarter)]


class AuctionBid(Section):
    """A bid for units. One that names several directions is linked: they clear in fixed proportion."""

    bidder: Name
    """The participant."""
    units: Annotated[dict[Direction, Positive], Field(min_length=1)]
    """Units wanted by direction, such as `{QLD1>NSW1: 60}`."""
    price: Amount
    """The most that the bidder will pay, $ a unit; for a linked bid, on average over its units."""
    tranche: Annotated[Count, Field(ge=1)] | None = None
    """The tranche that it is for, from 1. The default is the last, which has all units still unsold."""


class Auction(Section):
    """The sale of one quarter's units, in the directions that its bids name."""

    bids: Annotated[tuple[AuctionBid, ...], Field(min_length=1)]
    """The bids for all tranches."""
    dates: tuple[Moment, ...] = ()
    """A date for each tranche. The default is the 15th of the last month of each quarter leading up to it."""
