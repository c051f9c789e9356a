"""Fixed bands."""

from __future__ import annotations

from typing import Any

from simulator.bidding.base import Strategy
from simulator.scenario.schema.plant import Unit


class Fixed(Strategy):
    """Offers the unit's own `offers` and `bids`, or else its capacity at `srmc`."""

    @classmethod
    def bands(cls, unit: Unit, options: Any) -> tuple[int, int]:
        return 0, 0
