"""Clearing one tranche of a settlement residue auction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from simulator.arrays import Floats
from simulator.scenario.schema.auctions import AuctionBid

TOLERANCE = 1e-7
NUDGE = 1e-6  # $ a unit. Added to every bid, so that one of zero takes units that would go unsold.


def clear(bids: Sequence[AuctionBid], offered: Mapping[str, float]) -> tuple[Floats, dict[str, float]]:
    """The share of each bid that is accepted, and one price for each direction.

    The most valuable bids win, and equal bids share pro rata. The price is the highest that every winner will
    pay, which is the lowest accepted bid; where units are left over, it is zero.
    """
    from scipy.optimize import linprog

    supply = np.array(list(offered.values()))
    if not bids:
        return np.zeros(0), dict.fromkeys(offered, 0.0)
    wanted = np.array([[bid.units.get(direction, 0.0) for direction in offered] for bid in bids])
    size = wanted.sum(axis=1)
    terms = np.column_stack([wanted / size[:, None], [bid.price for bid in bids]])
    _, first, group = np.unique(terms.round(9), axis=0, return_index=True, return_inverse=True)
    mix, price, volume = terms[first, :-1], terms[first, -1], np.bincount(group, size)

    sold = linprog(-(price + NUDGE), A_ub=mix.T, b_ub=supply, bounds=[(0, units) for units in volume]).x
    won, lost = sold > TOLERANCE, sold < volume - TOLERANCE
    sold_out = (mix.T @ sold > supply - TOLERANCE) & (supply > 0)
    highest = np.where(sold_out | (supply <= 0), price.max() / mix[mix > 0].min() + 1, 0)
    prices = linprog(
        -supply,
        A_ub=np.vstack([mix[won], -mix[lost]]),
        b_ub=np.concatenate([price[won] + 2 * NUDGE, -price[lost]]),
        bounds=[(0, most) for most in highest],
    ).x
    return (sold / volume)[group], dict(
        zip(offered, np.where(sold_out, prices, 0).round(4).tolist(), strict=True)
    )
