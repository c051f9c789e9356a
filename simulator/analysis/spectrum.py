"""Signal coherence, by the numbered equations of Foster, Hinich and Wild (2008), Energy Journal 29(3)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.arrays import Floats
from simulator.files.series import fill_gaps

ROUNDING = 1e-20  # Power below this share of the series' own is arithmetic error, not signal.


def repair_previous(values: Floats) -> Floats:
    """(11): a value at or below zero takes the last positive one; at the very start, the first."""
    return fill_gaps(np.where(values > 0, values, np.nan), np.arange(len(values)), "previous")


def repair_interpolated(values: Floats) -> Floats:
    """(12): a value at or below zero takes the mean of its neighbours, once they have been through (11)."""
    repaired = np.pad(repair_previous(values), 1, mode="edge")
    return np.where(values > 0, values, (repaired[:-2] + repaired[2:]) / 2)


def log_returns(values: Floats) -> Floats:
    """(10), in per cent. The first value has no return."""
    return 100 * np.diff(np.log(values), prepend=np.nan)


def asinh_returns(values: Floats) -> Floats:
    """Log returns for large values of either sign, and plain changes near zero."""
    scale = np.median(np.abs(values)) or np.abs(values).mean() or 1.0
    return 100 * np.diff(np.arcsinh(values / scale), prepend=np.nan)


def into_frames(values: Floats, length: int) -> Floats:
    """A row for each whole frame. A missing first return takes the mean of those in its place."""
    frames = values[: len(values) // length * length].reshape(-1, length).copy()
    if np.isnan(frames[0, 0]):
        frames[0, 0] = frames[1:, 0].mean()
    return frames


def spectrum(frames: Floats, step_minutes: int) -> pd.DataFrame:
    """(4) to (8) at each harmonic of the frame, with the test that the harmonic has no steady part."""
    from scipy import stats

    count, length = frames.shape
    transforms = np.fft.rfft(frames, axis=1)[:, 1:]
    floor = ROUNDING * length * float(np.mean(frames**2)) + np.finfo(float).tiny
    steady = np.abs(transforms.mean(axis=0)) ** 2
    wobble = np.maximum(transforms.var(axis=0), floor)
    ratio = np.where(steady > floor, steady, 0) / wobble
    harmonic = np.arange(1, length // 2 + 1)
    freedom = np.where(2 * harmonic == length, 1, 2)  # The fastest cycle of an even frame has no sine part.
    return pd.DataFrame(
        {
            "harmonic": harmonic,
            "period_hours": length * step_minutes / 60 / harmonic,
            "coherence": np.sqrt(ratio / (1 + ratio)),
            "amplitude_to_modulation": np.sqrt(ratio),
            "statistic": freedom * count * ratio,
            # The statistic is chi-squared in the limit. F is its exact form for Gaussian noise.
            "p_value": stats.f.sf((count - 1) * ratio, freedom, freedom * (count - 1)),
            "power_db": 10 * np.log10((steady + wobble) / length),
            "periodogram": steady / length,
        }
    )


def joint_p_value(table: pd.DataFrame) -> float:
    """(9): the chance of so much coherence at all harmonics together, if none has a steady part.

    Summing the statistics themselves rejects too often with few frames. Fisher's sum of -2 ln p
    is the same in the limit, and keeps its size.
    """
    from scipy import stats

    return float(stats.combine_pvalues(np.maximum(table["p_value"], np.finfo(float).tiny)).pvalue)


def noise_coherence(frames: int) -> float:
    """The coherence that pure noise exceeds one time in twenty."""
    return float(np.sqrt(1 - 0.05 ** (1 / (frames - 1))))
