"""What each type of contract pays, in which hours, and on what volume."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import DAY, stamp, working_days
from simulator.hedging.contracts.schema import ON_REVENUE, Contract

Series = tuple[str, str]
"""`price` or `demand` and a region, or `output` or `revenue` and a unit."""
CAP_STRIKE = 300.0
HOURS = {"peak": (7, 22), "off_peak": (7, 22), "morning_peak": (6, 9), "evening_peak": (16, 21)}
"""In market time, as ASX Energy defines them. Off-peak is all that is not peak."""


def in_profile(profile: str, region: str, starts: Ints) -> Flags:
    """Which intervals a load profile covers."""
    if profile == "base":
        return np.ones(len(starts), dtype=bool)
    first, last = HOURS[profile]
    inside = (starts % DAY >= 60 * first) & (starts % DAY < 60 * last)
    if profile in ("peak", "off_peak"):
        days, day = np.unique(starts // DAY, return_inverse=True)
        inside &= working_days(region, stamp(days * DAY))[day]
    return ~inside if profile == "off_peak" else inside


def basis_cap(gap: Floats, nominal_loss: float, strike: Floats | float = 0.0) -> Floats:
    """A firm basis cap's payoff for each MWh (Energy Edge, Positive Flow Clamping Review, 2007, section 8.1)."""
    return np.maximum((1 - nominal_loss) * gap - strike, 0)


def difference(contract: Contract, price: Floats, strike: Floats | float) -> Floats:
    """What the buyer receives for each MWh. Between regions, `price` is the importer's less the exporter's."""
    match contract.type:
        case "cap":
            return np.maximum(price - strike, 0)
        case "floor":
            return np.maximum(strike - price, 0)
        case "collar":
            return price - np.clip(price, contract.floor_strike, contract.cap_strike)
        case "basis_cap":
            return basis_cap(price, contract.nominal_loss, strike)
        case "ppa" if contract.price_floor is not None:
            return np.maximum(price, contract.price_floor) - strike
        case _:
            return price - strike


def financial_years(days: Ints) -> tuple[Ints, Floats]:
    """Each day's financial year, and the hours in that year."""
    years = (stamp(days * DAY).astype("datetime64[M]").astype(np.int64) + 6) // 12
    first, last = ((12 * years + month).astype("datetime64[M]").astype("datetime64[h]") for month in (-6, 6))
    return 1970 + years, (last - first).astype(float)


def support(contract: Contract, revenue: Floats, years: Floats) -> Floats:
    """What a revenue collar owes the project on its revenue over a share of a year."""
    floor, ceiling, cap = contract.revenue_floor, contract.revenue_ceiling, contract.payment_cap
    owed = np.zeros(len(revenue))
    if floor is not None:
        owed += contract.floor_share * np.maximum(floor * years - revenue, 0)
    if ceiling is not None:
        owed -= contract.ceiling_share * np.maximum(revenue - ceiling * years, 0)
    return owed if cap is None else np.clip(owed, -cap * years, cap * years)


def followed(contract: Contract) -> Series | None:
    """The MW, or the revenue, of which a contract's volume is a share."""
    if contract.type in ON_REVENUE:
        return "revenue", str(contract.unit)
    if contract.type == "load_following":
        return "demand", str(contract.region)
    return ("output", str(contract.unit)) if contract.type == "ppa" else None


def as_calls(contract: Contract, strike: float) -> list[tuple[float, int]]:
    """How the buyer's payoff moves with one interval's price, as (strike, 1 if bought or -1 if sold) of calls.

    A swap is a call struck at minus infinity. It is empty for a type that does not follow one price in that way.
    """
    swap = -np.inf
    match contract.type:
        case "swap" | "load_following" | "inter_regional_swap":
            return [(swap, 1)]
        case "ppa":
            return [(swap if contract.price_floor is None else contract.price_floor, 1)]
        case "cap":
            return [(strike, 1)]
        case "floor":
            return [(strike, 1), (swap, -1)]
        case "collar":
            return [(swap, 1), (contract.floor_strike or 0.0, -1), (contract.cap_strike or 0.0, 1)]
    return []
