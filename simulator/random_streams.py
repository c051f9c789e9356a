"""Random streams: one for each named thing, so that adding a thing disturbs no other."""

import hashlib

import numpy as np


def stream(seed: int, *names: object) -> np.random.Generator:
    """The generator for one named thing under a scenario's seed."""
    digest = hashlib.sha256(repr((int(seed), *map(str, names))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))
