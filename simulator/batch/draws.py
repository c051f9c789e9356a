"""Each sample's seed and parameters. They follow from the scenario's seed and the sample's number alone."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from simulator.random_streams import stream
from simulator.scenario.schema.stress import Parameter

FIGURES = 6
"""A draw is rounded to this many, so that what the tables show is what was run."""
SEEDS = 10**12  # So many that no two samples share one.


def seed_of(seed: int, sample: object, purpose: str = "sample") -> int:
    """The seed of a sample's weather, inflows and outages."""
    return int(stream(seed, purpose, sample).integers(SEEDS))


def probability_of(seed: int, sample: int, name: str) -> float:
    """A parameter's place in its distribution, from 0 to 1. Adding a parameter disturbs no other."""
    return float(stream(seed, "parameter", name, sample).random())


def quantile(parameter: Parameter, probability: float) -> Any:
    """The value that a share `probability` of draws fall below."""
    if parameter.values is not None:
        edges = np.cumsum(parameter.weights or [1.0] * len(parameter.values))
        return parameter.values[int(edges.searchsorted(probability * edges[-1], side="right"))]
    low = -math.inf if parameter.min is None else parameter.min
    high = math.inf if parameter.max is None else parameter.max
    if parameter.distribution == "uniform":
        value = low + probability * (high - low)
    elif parameter.mode is not None:
        value = _triangular(low, parameter.mode, high, probability)
    else:
        assert parameter.mean is not None and parameter.sd is not None
        curve = _normal if parameter.distribution == "normal" else _lognormal
        value = curve(parameter.mean, parameter.sd, low, high, probability)
    return min(max(float(f"{value:.{FIGURES}g}"), low), high)


def _triangular(low: float, mode: float, high: float, probability: float) -> float:
    if probability * (high - low) < mode - low:
        return low + math.sqrt(probability * (high - low) * (mode - low))
    return high - math.sqrt((1 - probability) * (high - low) * (high - mode))


def _normal(mean: float, sd: float, low: float, high: float, probability: float) -> float:
    """Cut at the bounds, not piled up on them."""
    curve = NormalDist(mean, sd)
    share = curve.cdf(low) + probability * (curve.cdf(high) - curve.cdf(low))
    return curve.inv_cdf(min(max(share, 1e-15), 1 - 1e-15))


def _lognormal(mean: float, sd: float, low: float, high: float, probability: float) -> float:
    variance = math.log1p((sd / mean) ** 2)
    bounds = math.log(low) if low > 0 else -math.inf, math.log(high)
    return math.exp(_normal(math.log(mean) - variance / 2, math.sqrt(variance), *bounds, probability))
