"""Random numbers for compiled loops. Each depends only on a name's key and a count, such as the day."""

from __future__ import annotations

import numpy as np

from simulator.jit import kernel
from simulator.random_streams import stream

ROOT_SIX = 6**0.5  # The difference of two uniform draws has a variance of a sixth.


def key_of(seed: int, *names: object) -> int:
    """The key of one named thing under a scenario's seed."""
    return int(stream(seed, *names).integers(2**62))


@kernel
def uniform(key: int, count: int) -> float:
    """From 0 to 1, by the mixing function of SplitMix64."""
    mixed = np.uint64(key) + np.uint64(count) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@kernel
def swing(key: int, count: int) -> float:
    """Triangular, with a mean of 0 and a standard deviation of 1."""
    return (uniform(key, 2 * count) - uniform(key, 2 * count + 1)) * ROOT_SIX
