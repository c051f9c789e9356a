"""Statistics of independent samples, each with a 95% confidence interval. A bound that cannot be had is NaN."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # Which loads `special` on first use, and so spares a run's page.

from simulator.arrays import Floats
from simulator.random_streams import stream

MISS = 0.025
"""The chance that the truth lies beyond each end of an interval."""
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
RESAMPLES = 1000
FEWEST_IN_TAIL = 3
"""With fewer samples than this in the tail, its measures get no interval."""


class Estimate(NamedTuple):
    value: float
    low: float = math.nan
    high: float = math.nan


def mean(values: Floats) -> Estimate:
    """With Student's t."""
    centre, count = float(values.mean()), len(values)
    if count < 2:
        return Estimate(centre)
    half_width = float(scipy.special.stdtrit(count - 1, 1 - MISS) * values.std(ddof=1)) / math.sqrt(count)
    return Estimate(centre, centre - half_width, centre + half_width)


def probability(happened: Any) -> Estimate:
    """With Clopper and Pearson's exact interval, which says something even of what never happened."""
    hits, count = int(np.sum(happened)), len(happened)
    low = scipy.special.betaincinv(hits, count - hits + 1, MISS) if hits else 0.0
    high = scipy.special.betaincinv(hits + 1, count - hits, 1 - MISS) if hits < count else 1.0
    return Estimate(hits / count, float(low), float(high))


def ratio(amounts: Floats, volumes: Floats) -> Estimate:
    """The mean amount for each unit of the mean volume, by the delta method."""
    if not volumes.any():
        return Estimate(math.nan)
    value = amounts.sum() / volumes.sum()
    return mean(value + (amounts - value * volumes) / volumes.mean())


def percentile(ordered: Floats, share: float) -> Estimate:
    """Between two order statistics, which holds for any distribution."""
    at_most = scipy.special.bdtr(np.arange(len(ordered) + 1), len(ordered), share)
    low, high = int((at_most <= MISS).sum()) - 1, int((at_most < 1 - MISS).sum())
    bounds = (float(ordered[at]) if 0 <= at < len(ordered) else math.nan for at in (low, high))
    return Estimate(float(np.quantile(ordered, share)), *bounds)


def duration_curve(values: Floats, hours: Floats, shares: Floats) -> Floats:
    """The value that is reached or passed for each of some shares of the time."""
    order = np.argsort(-values, kind="stable")
    places = hours[order].cumsum().searchsorted(shares * hours.sum() * (1 - 1e-12))  # Allows for rounding.
    return values[order][np.minimum(places, len(values) - 1)]


def tail_mean(ordered: Floats, level: float) -> Any:
    """The mean of the lowest `1 - level` along the last axis. The sample on the edge counts in part."""
    size = (1 - level) * ordered.shape[-1]
    weights = np.clip(size - np.arange(math.ceil(size)), 0, 1)
    return (ordered[..., : len(weights)] * weights).sum(axis=-1) / size


def tail(ordered: Floats, level: float) -> dict[str, Estimate]:
    """The worst outcomes, and how far they lie below the mean. The intervals are by resampling."""

    def of(rows: Floats) -> dict[str, Any]:
        centre, worst = rows.mean(axis=-1), tail_mean(rows, level)
        place = (1 - level) * (rows.shape[-1] - 1)
        edge = rows[..., int(place)] * (1 - place % 1) + rows[..., math.ceil(place)] * (place % 1)
        return {"value_at_risk": centre - edge, "expected_shortfall": centre - worst, "tail_mean": worst}

    in_tail = (1 - level) * len(ordered)
    if in_tail < FEWEST_IN_TAIL - 1e-9:
        return {name: Estimate(float(value)) for name, value in of(ordered).items()}
    again = of(ordered[_resamples(len(ordered))])
    found = {name: _spread(float(value), again[name], in_tail) for name, value in of(ordered).items()}
    return found | {"expected_shortfall": not_negative(found["expected_shortfall"])}


def not_negative(estimate: Estimate) -> Estimate:
    """For what cannot be below zero."""
    return estimate._replace(low=0.0) if estimate.low < 0 else estimate


def _spread(value: float, resampled: Floats, in_tail: float) -> Estimate:
    """The bootstrap's standard error, with Student's t for the few samples that lie in the tail.

    The resamples' own percentiles would be too narrow: none is ever worse than the worst sample.
    """
    half_width = float(scipy.special.stdtrit(in_tail - 1, 1 - MISS) * resampled.std())
    return Estimate(value, value - half_width, value + half_width)


def risk(values: Floats, level: float) -> dict[str, Estimate]:
    """Every measure of a profit, by name."""
    ordered = np.sort(values)
    shares = {f"p{percent}": percentile(ordered, percent / 100) for percent in PERCENTILES}
    return {"mean": mean(values), **shares, **tail(ordered, level)}


@lru_cache(maxsize=2)
def _resamples(count: int) -> Any:
    return np.sort(stream(0, "resamples").integers(count, size=(RESAMPLES, count), dtype=np.int32), axis=1)
