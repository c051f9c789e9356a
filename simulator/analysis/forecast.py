"""The mean frame as a forecast, scored on frames that it has not seen."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.arrays import Floats

WEEK_MINUTES = 7 * 1440
RECENT_FRAMES = 4


def forecast_scores(frames: Floats, step_minutes: int) -> pd.DataFrame:
    """The errors of forecasts made one frame ahead, the benchmark last. Gaps are NaN, and are not scored.

    Every method is scored on the same intervals. The table is empty if there are none.
    """
    history = pd.DataFrame(frames)
    frames_a_week, rest = divmod(WEEK_MINUTES, frames.shape[1] * step_minutes)
    weekly = not rest and frames_a_week < len(frames)
    forecasts = {
        "mean of all earlier frames": history.expanding(2).mean().shift(1),
        f"mean of the last {RECENT_FRAMES} frames": history.rolling(RECENT_FRAMES, 2).mean().shift(1),
        f"same as last {'week' if weekly else 'frame'}": history.shift(frames_a_week if weekly else 1),
    }
    errors = np.array([(forecast - history).to_numpy().ravel() for forecast in forecasts.values()])
    errors = errors[:, np.isfinite(errors).all(axis=0)]
    if not errors.size:
        return pd.DataFrame(columns=["method", "intervals", "mean_absolute_error", "root_mean_square_error"])
    return pd.DataFrame(
        {
            "method": list(forecasts),
            "intervals": errors.shape[1],
            "mean_absolute_error": np.abs(errors).mean(axis=1),
            "root_mean_square_error": np.sqrt((errors**2).mean(axis=1)),
        }
    )
