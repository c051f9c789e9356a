"""The weather model: a periodic mean, modulated by correlated drivers through fitted quantiles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simulator.arrays import Floats, Times
from simulator.random_streams import stream
from simulator.weather.cycles import (
    HALF_HOURS,
    REGIMES,
    around,
    by_half_hour,
    day_types,
    regime_shares,
    year_phase,
)
from simulator.weather.drivers import BLOCK_DAYS, draws, driver
from simulator.weather.traces import FIRST_MONDAY, Traces

SCORES = np.linspace(-2.8, 2.8, 9)  # The standard normal scores at which quantiles are tabulated.
SCORE_STEP = SCORES[1] - SCORES[0]
WILDEST_SCORE = 3.5
TICKS = 6  # Five-minute intervals in a half-hour.


@dataclass(frozen=True, eq=False)
class TraceModel:
    """One trace's parameters. Tables have rows that divide the year and columns that divide the day."""

    bounded: bool  # Wind and solar: the anomaly shifts the log-odds of output. Otherwise it is added.
    low: float
    high: float
    mean: Floats
    anomaly: Floats  # A third axis holds the quantiles at SCORES.
    drivers: dict[str, Floats]  # A weight in each of REGIMES.
    jitter: float  # The standard deviation of five-minute noise; if bounded, at half of `high`.
    weekdays: Floats | None = None  # Added to the mean: a row for each day from Monday.
    holidays: str | None = None  # The region whose public holidays apply.

    def periodic_mean(self, days: Times) -> Floats:
        """The expected value in each half-hour (columns) of each day (rows)."""
        mean = around(by_half_hour(self.mean), year_phase(days))
        if self.weekdays is not None:
            mean = mean + by_half_hour(self.weekdays)[day_types(days, self.holidays)]
        return mean

    def quantiles(self, days: Times) -> Floats:
        """The anomaly at each of SCORES in each half-hour of each day."""
        return around(by_half_hour(self.anomaly), year_phase(days))

    def modulated(self, days: Times, scores: Floats) -> Floats:
        """The half-hourly values that standard normal scores stand for."""
        position = (np.clip(scores, -WILDEST_SCORE, WILDEST_SCORE).ravel() - SCORES[0]) / SCORE_STEP
        below = np.clip(position.astype(np.int64), 0, len(SCORES) - 2)
        table, at = self.quantiles(days).ravel(), below + len(SCORES) * np.arange(len(below))
        anomaly = (table[at] + (position - below) * (table[at + 1] - table[at])).reshape(scores.shape)
        mean = self.periodic_mean(days)
        if not self.bounded:
            return np.clip(mean + anomaly, self.low, self.high)
        mean = np.clip(mean, 0, self.high)
        raised = mean * np.exp(anomaly)
        return self.high * raised / (raised + self.high - mean)

    def restlessness(self, values: Floats) -> Floats:
        """The share of `jitter` that applies: none when a fleet is idle or flat out."""
        if not self.bounded:
            return np.ones_like(values)
        share = np.clip(values / self.high, 0, 1)
        return 2 * np.sqrt(share * (1 - share))


@dataclass(frozen=True, eq=False)
class Model:
    """Fitted parameters: each trace's, and each driver's share of variance by time scale."""

    about: str
    parameters: dict[str, TraceModel]
    memory: dict[str, Floats]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.parameters)

    def traces(self, seed: int) -> Traces:
        return _Synthetic(self, seed)


def five_minute_curve(half_hours: Floats) -> Floats:
    """A row of six values for each half-hour: a continuous line that keeps each half-hour's mean."""
    padded = np.pad(half_hours, 2, mode="edge")
    nodes = padded[1:-1] - np.diff(padded, 2) / 6  # Sharpened, because joining them smooths.
    offset = (np.arange(TICKS) + 0.5) / TICKS - 0.5
    slopes = np.diff(nodes)[:, None]
    curve = slopes[:-1] * np.minimum(offset, 0) + slopes[1:] * np.maximum(offset, 0)
    return curve + (half_hours[:, None] - (slopes[1:] - slopes[:-1]) / 8)


def _days(block: int) -> Times:
    return FIRST_MONDAY + block * BLOCK_DAYS + np.arange(-1, BLOCK_DAYS + 1)


@lru_cache(4)
def _regimes(block: int) -> Floats:
    return regime_shares(_days(block)).reshape(len(REGIMES), -1)


class _Synthetic(Traces):
    def __init__(self, model: Model, seed: int) -> None:
        super().__init__(model.names, BLOCK_DAYS, self._make_block)
        self._model, self._seed = model, seed
        self._draws = lru_cache(4 * len(model.memory))(draws)
        self._driver = lru_cache(2 * len(model.memory))(self._make_driver)

    def __reduce__(self) -> tuple[type, tuple[Model, int]]:
        return _Synthetic, (self._model, self._seed)

    def _make_driver(self, name: str, block: int) -> Floats:
        noise = (self._draws(self._seed, name, block + step) for step in (-1, 0, 1))
        return driver(self._model.memory[name], *noise)

    def _scores(self, trace: TraceModel, days: Times, block: int) -> Floats:
        """The trace's blend of its drivers, which is standard normal at every time."""
        drivers = np.array([self._driver(name, block) for name in trace.drivers])
        weights = np.array(list(trace.drivers.values()))
        shares = _regimes(block)
        blend = (np.einsum("dr,dt->rt", weights, drivers) * shares).sum(axis=0)
        variance = (np.einsum("rs,st->rt", weights.T @ weights, shares) * shares).sum(axis=0)
        return (blend / np.sqrt(np.maximum(variance, 1e-12))).reshape(len(days), HALF_HOURS)

    def _make_block(self, name: str, block: int) -> Floats:
        trace = self._model.parameters[name]
        days = _days(block)
        half_hours = trace.modulated(days, self._scores(trace, days, block)).ravel()
        inside = slice(HALF_HOURS, -HALF_HOURS)
        values = five_minute_curve(half_hours)[inside]
        noise = stream(self._seed, "weather jitter", name, block).standard_normal(values.shape)
        noise -= np.einsum("ht->h", noise)[:, None] / TICKS
        values += noise * (trace.jitter * trace.restlessness(half_hours[inside]))[:, None]
        if trace.bounded:
            values[half_hours[inside] == 0] = 0
        return np.clip(values, trace.low, trace.high).ravel()
