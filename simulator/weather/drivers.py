"""The random part of the weather: independent standard normal processes with memory.

A driver is a sum of moving averages of white noise, so it has the finite dependence of Hinich's
randomly modulated periodicity, and any stretch of it can be made without making what came before.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.random_streams import stream
from simulator.weather.cycles import HALF_HOURS

BLOCK_DAYS = 28
BLOCK = BLOCK_DAYS * HALF_HOURS
SPACINGS = (1, 3, 8, 24, 64, 192)  # Half-hours between independent draws. Each divides BLOCK.
WIDTH = 0.7  # The standard deviation of the averaging kernel, in spacings.
NEIGHBOURS = 3  # Draws on either side that count.


def autocorrelations(lags: Ints) -> Floats:
    """Each time scale's autocorrelation (columns) at each lag in half-hours (rows)."""
    return np.exp(-((lags[:, None] / (2 * WIDTH * np.array(SPACINGS))) ** 2))


def draws(seed: int, name: str, block: int) -> list[Floats]:
    """One block's white noise, for each time scale."""
    rng = stream(seed, "weather", name, block)
    return [rng.standard_normal(BLOCK // spacing) for spacing in SPACINGS]


def driver(memory: Floats, before: list[Floats], during: list[Floats], after: list[Floats]) -> Floats:
    """A block's half-hours, with a day more at each end. `memory` is each scale's share of the variance."""
    total = np.zeros(BLOCK + 2 * HALF_HOURS)
    for share, spacing, *noise in zip(memory / memory.sum(), SPACINGS, before, during, after, strict=True):
        extra = -(-HALF_HOURS // spacing)
        knots = np.concatenate([noise[0][-extra - NEIGHBOURS :], noise[1], noise[2][: extra + NEIGHBOURS]])
        windows = np.ndarray(
            (len(knots) - 2 * NEIGHBOURS, 2 * NEIGHBOURS + 1), float, knots, strides=knots.strides * 2
        )
        smooth = np.einsum("kr,rp->kp", windows, _kernel(spacing))
        first = extra * spacing - HALF_HOURS
        total += np.sqrt(share) * smooth.ravel()[first : first + len(total)]
    return total


@cache
def _kernel(spacing: int) -> Floats:
    """The weight of each nearby draw (rows) at each half-hour between two draws (columns)."""
    offsets = np.arange(-NEIGHBOURS, NEIGHBOURS + 1)[:, None] - ((np.arange(spacing) + 0.5) / spacing - 0.5)
    weights = np.exp(-0.5 * (offsets / WIDTH) ** 2)
    return weights / np.linalg.norm(weights, axis=0)
