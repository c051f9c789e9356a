"""Estimate the weather model from five-minute or half-hourly history."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls
from scipy.special import logit, ndtr, ndtri

from simulator.arrays import Floats, Times
from simulator.weather.cycles import (
    DAY_PHASE,
    HALF_HOURS,
    apart,
    around,
    by_half_hour,
    day_types,
    regime_shares,
    year_phase,
)
from simulator.weather.drivers import autocorrelations
from simulator.weather.model import (
    SCORE_STEP,
    SCORES,
    TICKS,
    WILDEST_SCORE,
    Model,
    TraceModel,
    five_minute_curve,
)

MONTHS = 12
MEAN_COLUMNS = {"demand": 48, "solar": 48, "wind": 12}
ANOMALY_SHAPE = {"demand": (6, 8), "solar": (4, 4), "wind": (4, 2)}  # Parts of the year, and of the day.
PASSES = 4  # Each pass smooths what the passes before left unexplained.
HEADROOM = 0.05  # How far a trace may pass its records, as a share of their range.
TWILIGHT = 0.05  # Below this share of full output, the mean is too small to measure an anomaly against.
WEAKEST_WEIGHT = 0.04
JITTER_PER_STEP = 0.25  # Five-minute noise over half-hourly change, where history is too coarse to say.
LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 18, 24, 36, 48, 72, 96, 144, 192, 240, 336])


def kind_of(name: str) -> str:
    """Wind or solar if the name ends so; anything else is modelled as demand is."""
    return next((kind for kind in ("wind", "solar") if name.casefold().endswith(kind)), "demand")


def fit_model(days: Times, history: dict[str, Floats], holidays: dict[str, str], about: str) -> Model:
    """Fit traces that each have a row for every day and 48 or 288 columns, with NaN for gaps."""
    traces, scores, memory = {}, {}, {}
    for name, values in history.items():
        half_hours = values.reshape(len(days), HALF_HOURS, -1).mean(axis=2)
        trace = _fit_mean(days, half_hours, kind_of(name), holidays.get(name))
        anomalies = _anomalies(trace, days, half_hours)
        trace = replace(trace, anomaly=_quantiles(days, anomalies, ANOMALY_SHAPE[kind_of(name)]))
        scores[name] = _scores(trace.quantiles(days), anomalies)
        memory[name] = _memory(scores[name].ravel(), trace.restlessness(half_hours).ravel() ** 2)
        jitter = _jitter(trace, days, values, half_hours)
        traces[name] = replace(_centred(trace, days, half_hours), jitter=jitter)
    weights = _driver_weights(days, np.array(list(scores.values())))
    for row, name in enumerate(history):
        strong = {other: w for other, w in zip(history, weights[row], strict=True) if _counts(w)}
        traces[name] = replace(traces[name], drivers=strong)
    return Model(about, traces, memory)


def _counts(weights: Floats) -> bool:
    return bool(np.abs(weights).max() >= WEAKEST_WEIGHT)


def _nearness(phase: Floats, parts: int) -> Floats:
    """The weight of each phase (columns) in each part of a cycle (rows).

    The faint tail lets a part that has no history borrow from the nearest that has.
    """
    distance = apart(phase, (np.arange(parts)[:, None] + 0.5) / parts) * parts
    return np.maximum(1 - distance, 0) + 1e-6 * np.exp(-3 * distance)


def _averaged(values: Floats, by_day: Floats, columns: int) -> Floats:
    """A table of weighted means that pass over gaps."""
    by_time = np.eye(columns) if columns == HALF_HOURS else _nearness(DAY_PHASE, columns)
    weight = by_day @ np.isfinite(values) @ by_time.T
    return by_day @ np.nan_to_num(values) @ by_time.T / np.maximum(weight, 1e-300)


def _fit_mean(days: Times, values: Floats, kind: str, holidays: str | None) -> TraceModel:
    """The seasonal daily cycle and, for demand, the weekly one, fitted in turn."""
    bounded, columns = kind != "demand", MEAN_COLUMNS[kind]
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    phase, types = year_phase(days), day_types(days, holidays)
    months, same_type = _nearness(phase, MONTHS), (types == np.arange(7)[:, None]).astype(float)
    seen = (months @ np.isfinite(values).any(axis=1) > 5)[:, None]
    mean, weekdays = _averaged(values, months, columns), np.zeros((7, 24))
    for _ in range(PASSES):
        rest = values - around(by_half_hour(mean), phase) - by_half_hour(weekdays)[types]
        if not bounded:
            step = _averaged(rest, same_type, 24)
            weekdays, rest = weekdays + step, rest - by_half_hour(step)[types]
        mean = mean + seen * _averaged(rest, months, columns)
    if bounded:
        mean = np.where(mean < 0.002 * high, 0, np.minimum(mean, high))
        return TraceModel(True, 0, min(high * (1 + HEADROOM), 1), mean, np.empty(0), {}, 0)
    room = HEADROOM * (high - low)
    floor = low - room if low < 0 else max(low - room, 0)
    return TraceModel(False, floor, high + room, mean, np.empty(0), {}, 0, weekdays, holidays)


def _anomalies(trace: TraceModel, days: Times, values: Floats) -> Floats:
    mean = trace.periodic_mean(days)
    if not trace.bounded:
        return values - mean
    odds, usual = (logit(np.clip(output / trace.high, 0.002, 0.995)) for output in (values, mean))
    return np.where(mean > TWILIGHT * trace.high, odds - usual, np.nan)


def _quantiles(days: Times, anomalies: Floats, shape: tuple[int, int]) -> Floats:
    known = np.flatnonzero(np.isfinite(anomalies))
    order = known[np.argsort(anomalies.ravel()[known])]
    ranked, table = anomalies.ravel()[order], np.zeros((*shape, len(SCORES)))
    if not len(order):
        return table
    for row, by_day in enumerate(_nearness(year_phase(days), shape[0])):
        for column, by_time in enumerate(_nearness(DAY_PHASE, shape[1])):
            below = np.outer(by_day, by_time).ravel()[order].cumsum()
            table[row, column] = ranked[np.searchsorted(below, ndtr(SCORES) * below[-1])]
    return table


def _centred(trace: TraceModel, days: Times, values: Floats) -> TraceModel:
    """Shift the anomalies until the expected value is the recorded mean."""
    known = np.isfinite(values)
    scores = ndtri((np.arange(15) + 0.5) / 15)
    for _ in range(2):
        drawn = np.array([trace.modulated(days, np.full(values.shape, score))[known] for score in scores])
        slope = np.mean(drawn * (1 - drawn / trace.high)) if trace.bounded else 1
        trace = replace(trace, anomaly=trace.anomaly + (values[known].mean() - drawn.mean()) / (slope or 1))
    return trace


def _scores(quantiles: Floats, anomalies: Floats) -> Floats:
    """The standard normal score of each anomaly: the inverse of `TraceModel.modulated`."""
    below = np.clip((quantiles <= anomalies[..., None]).sum(axis=2) - 1, 0, len(SCORES) - 2)
    low, high = (np.take_along_axis(quantiles, below[..., None] + k, axis=2)[..., 0] for k in (0, 1))
    scores = SCORES[below] + SCORE_STEP * (anomalies - low) / np.maximum(high - low, 1e-9)
    return np.clip(scores, -WILDEST_SCORE, WILDEST_SCORE)


def _jitter(trace: TraceModel, days: Times, values: Floats, half_hours: Floats) -> float:
    """The white noise that brings five-minute changes up to their recorded size."""
    activity = np.sqrt(np.nanmean(trace.restlessness(half_hours) ** 2)) or 1.0
    if values.shape[1] == HALF_HOURS * TICKS:
        curve = five_minute_curve(half_hours.ravel())
        excess = np.nanmean(np.diff(values.ravel()) ** 2 - np.diff(curve.ravel()) ** 2)
        return float(np.sqrt(np.maximum(excess, 0) / 2) / activity)
    steps = np.diff((half_hours - trace.periodic_mean(days)).ravel())
    return float(JITTER_PER_STEP * np.nanstd(steps) / activity)


def _driver_weights(days: Times, scores: Floats) -> Floats:
    """Weights [trace, driver, regime]: the symmetric square root of each regime's correlation matrix."""
    scores = scores.reshape(len(scores), -1)
    known, filled = np.isfinite(scores), np.nan_to_num(scores)
    roots = []
    for share in regime_shares(days):
        weight = share.ravel() ** 2 + 1e-9
        squares = (filled**2 * weight) @ known.T
        correlation = (filled * weight) @ filled.T / np.maximum(np.sqrt(squares * squares.T), 1e-12)
        np.fill_diagonal(correlation, 1)
        strengths, patterns = np.linalg.eigh(correlation)
        roots.append(patterns * np.sqrt(np.maximum(strengths, 0)) @ patterns.T)
    return np.stack(roots, axis=2)


def _memory(scores: Floats, leverage: Floats) -> Floats:
    """The shares of variance by time scale that best match the scores' variogram, in relative terms.

    `leverage` is how far a change of score moves the trace, so that noise in a dead calm counts for little.
    """
    variogram = np.full(len(LAGS), np.nan)
    for at, lag in enumerate(LAGS):
        change, weight = (scores[lag:] - scores[:-lag]) ** 2 / 2, (leverage[lag:] + leverage[:-lag]) ** 2
        if (known := np.isfinite(change) & (weight > 0)).sum() > 100:
            variogram[at] = np.average(change[known], weights=weight[known])
    usable = variogram > 0
    basis = 1 - autocorrelations(LAGS[usable])
    sum_to_one = np.full(basis.shape[1], 10.0)
    shares, _ = nnls(np.vstack([basis / variogram[usable, None], sum_to_one]), [*np.ones(len(basis)), 10])
    return shares / shares.sum()
