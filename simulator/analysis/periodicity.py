"""`nemsim analyse coherence`: how steady the cycles of a series are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from simulator.analysis import spectrum as spectral
from simulator.analysis.forecast import WEEK_MINUTES, forecast_scores
from simulator.analysis.result import Analysis
from simulator.analysis.sources import Source, When, minutes_in, observe, require
from simulator.arrays import Flags, Floats
from simulator.calendar import length_in_words
from simulator.errors import counted, listed, suggest
from simulator.files.notes import noting
from simulator.files.series import fill_gaps
from simulator.files.times import stamp
from simulator.report import analysis_charts as draw
from simulator.weather.series import MINUTE, Observed

Transform = Literal["auto", "log", "asinh", "difference", "none"]
Repair = Literal["interpolate", "previous"]

TRANSFORM_WORDS = {"log": "log returns", "asinh": "asinh returns", "difference": "changes", "none": "levels"}
NAMED_CYCLES = {"weekly": 168, "daily": 24}
FEWEST_FRAMES = 3
MOST_FILLED = 0.1  # The share of a frame that may be filled before the frame is left out.
MOST_REPAIRED = 0.01  # The share of values at or below zero that the paper's repairs can bear...
MOST_REPAIRED_IN_RUNS = 0.001  # ...and the share if they come in longer runs than the paper met.
LONGEST_REPAIR = 2
PREDICTABLE = 0.45  # The paper's floor: below it, the wobble is over twice the steady amplitude.


@dataclass(frozen=True)
class _Framed:
    """A series on a regular grid, cut into frames."""

    name: str
    start: np.datetime64
    step: int
    levels: Floats  # A row for each frame, NaN in gaps.
    transformed: Floats  # A row for each frame that is used.
    transform: str
    notes: list[str]


@noting
def coherence(
    source: Source,
    *,
    column: str | None = None,
    region: str | None = None,
    frame: str | int = "7d",
    step: str | None = None,
    transform: Transform = "auto",
    repair: Repair = "interpolate",
    against: Source | None = None,
    start: When = None,
    end: When = None,
) -> Analysis:
    """The signal coherence spectrum of one series, with its tests and the mean-frame forecast.

    `column` is "price" (the default), "demand" or any heading. `frame` is a length or a number of steps.
    `against` is a second source, whose same series is set beside the first.
    """
    for option, value, kind in (("--transform", transform, Transform), ("--repair", repair, Repair)):
        require(value in get_args(kind), f'{option}: no "{value}". {suggest(value, get_args(kind))}')
    series = _chosen(source, column, region, start, end)
    minutes = minutes_in(step, "--step") if step else max(30, int(series.minutes.max()))
    length = _frame_length(frame, minutes)
    sources = [series] if against is None else [series, _chosen(against, column, region, start, end)]
    if transform == "auto" and any(
        _too_negative(_gridded(observed, minutes, length)[1]) for observed in sources
    ):
        transform = "asinh"
    framed, *others = (_framed(observed, minutes, length, transform, repair) for observed in sources)
    table = spectral.spectrum(framed.transformed, minutes)
    scores = forecast_scores(framed.levels, minutes)
    summary = {
        "frames": float(len(framed.transformed)),
        "joint_statistic": float(table["statistic"].sum()),
        "joint_p_value": spectral.joint_p_value(table),
        **{f"{name}_coherence": value for name, value in _named_cycles(table, "coherence").items()},
    }
    findings = _findings(framed, table, summary) + _forecast_findings(scores)
    for other in others:
        table["coherence_against"] = spectral.spectrum(other.transformed, minutes)["coherence"]
        findings.append(_comparison(table, len(other.transformed)))
    means = _mean_frame(framed)
    return Analysis(
        f"Signal coherence of {series.name}",
        findings,
        {"coherence": table, "mean_frame": means, "forecast": scores},
        draw.coherence(table, means, framed.name, spectral.noise_coherence(len(framed.transformed))),
        summary,
        framed.notes + [f"In the second source: {note}" for other in others for note in other.notes],
    )


def _chosen(source: Source, column: str | None, region: str | None, start: When, end: When) -> Observed:
    usual = column in (None, "price", "demand")
    found = observe(source, start, end, ("prices",) if usual else ("prices", "flows", "storage"))
    if column is None and found.names and not found.matching("price"):
        names = [c.name for c in found.columns if region is None or c.subject == region] or found.names
        require(len(set(names)) == 1, f"choose a series with --column. {suggest('', names, 'The data has')}")
        return found.named(names[0])
    return found.series(column or "price", region)


def _frame_length(frame: str | int, minutes: int) -> int:
    length, rest = (
        (int(frame), 0) if str(frame).isdecimal() else divmod(minutes_in(str(frame), "--frame"), minutes)
    )
    require(
        length >= 2 and not rest,
        f"--frame: {frame} is not two or more whole steps of {length_in_words(minutes)}. "
        "Change it or --step.",
    )
    return length


def _gridded(series: Observed, minutes: int, length: int) -> tuple[np.datetime64, Floats]:
    """The start of the first whole step, and the values of every whole frame from there."""
    coarsest = length_in_words(int(series.minutes.max()))
    require(series.minutes.max() <= minutes, f"{series.name} has intervals of {coarsest}. Lengthen --step.")
    require(
        series.minutes.max() <= WEEK_MINUTES, "coherence needs equal steps of a week or less, not months."
    )
    start = series.starts[0]
    if series.minutes[0] < minutes:
        start += -((start - start.astype("datetime64[D]")) // MINUTE) % minutes * MINUTE
    count = int((series.ends[-1] - start) // (minutes * MINUTE)) // length
    require(
        count >= FEWEST_FRAMES,
        f"coherence needs at least {FEWEST_FRAMES} frames of {length_in_words(length * minutes)}, and "
        f"{series.name} runs only from {series.span}. Give more data, or a shorter --frame such as 1d.",
    )
    return start, series.on_grid(start, count * length, minutes)


def _framed(series: Observed, minutes: int, length: int, transform: str, repair: str) -> _Framed:
    start, levels = _gridded(series, minutes, length)
    missing = np.isnan(levels).reshape(-1, length)
    used = missing.mean(axis=1) <= MOST_FILLED
    require(
        used.sum() >= FEWEST_FRAMES,
        f"coherence needs at least {FEWEST_FRAMES} frames that are {1 - MOST_FILLED:.0%} complete, and "
        f"{series.name} has {used.sum()}. Fill its gaps, or give a shorter --frame.",
    )
    require(np.nanmax(levels) > np.nanmin(levels), f"{series.name} never changes, so it has no cycles.")
    transform = "log" if transform == "auto" else transform
    filled = fill_gaps(levels, np.arange(len(levels)), "linear")
    frames = spectral.into_frames(_transformed(filled, transform, repair), length)[used]
    notes = _gap_notes(missing, used, start, minutes) + _sign_notes(levels, minutes, transform, repair)
    return _Framed(series.name, start, minutes, levels.reshape(-1, length), frames, transform, notes)


def _transformed(values: Floats, transform: str, repair: str) -> Floats:
    if transform == "log":
        require(
            (values > 0).any(), "log returns need positive values, and there are none. Use --transform asinh."
        )
        mend = spectral.repair_previous if repair == "previous" else spectral.repair_interpolated
        return spectral.log_returns(mend(values))
    if transform == "asinh":
        return spectral.asinh_returns(values)
    return np.diff(values, prepend=np.nan) if transform == "difference" else values


def _longest_run(flags: Flags) -> int:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return int((edges[1::2] - edges[::2]).max(initial=0))


def _too_negative(levels: Floats) -> bool:
    in_runs = _longest_run(levels <= 0) > LONGEST_REPAIR
    return bool(np.mean(levels <= 0) > (MOST_REPAIRED_IN_RUNS if in_runs else MOST_REPAIRED))


def _gap_notes(missing: Flags, used: Flags, start: np.datetime64, minutes: int) -> list[str]:
    notes = []
    if (filled := missing & used[:, None]).any():
        first = stamp(start + (int(filled.argmax()) + 1) * minutes * MINUTE)
        notes.append(
            f"Filled {counted(filled.sum(), 'missing step')} by straight lines; the first ends {first}."
        )
    if not used.all():
        notes.append(f"Left out {counted((~used).sum(), 'frame')} with over {MOST_FILLED:.0%} missing.")
    return notes


def _sign_notes(levels: Floats, minutes: int, transform: str, repair: str) -> list[str]:
    count = int((levels <= 0).sum())
    if not count or transform not in ("log", "asinh"):
        return []
    if not _too_negative(levels):
        way = "the last positive value" if repair == "previous" else "interpolation"
        return (
            [f"Replaced {counted(count, 'value')} at or below zero by {way}."] if transform == "log" else []
        )
    fact = (
        f"{count / np.isfinite(levels).sum():.1%} of values are zero or negative, for up to "
        f"{length_in_words(_longest_run(levels <= 0) * minutes)} on end. Log returns do not suit this series, "
        "because their repair flattens those hours"
    )
    return [
        f"{fact}. Try --transform asinh." if transform == "log" else f"{fact}, so asinh returns are used."
    ]


def _named_cycles(table: pd.DataFrame, column: str) -> dict[str, float]:
    """The coherence of the weekly and daily cycles, where the frame has them."""
    return {
        name: value
        for name, hours in NAMED_CYCLES.items()
        for value in table[column][np.isclose(table["period_hours"], hours)]
    }


def _cycles_in_words(table: pd.DataFrame, column: str) -> list[str]:
    return [f"{value:.2f} for the {name} cycle" for name, value in _named_cycles(table, column).items()]


def _findings(framed: _Framed, table: pd.DataFrame, summary: dict[str, float]) -> list[str]:
    count, length = framed.transformed.shape
    best, p_value = table.loc[table["coherence"].idxmax()], summary["joint_p_value"]
    cycles = _cycles_in_words(table, "coherence")
    cycles.append(f"{best['coherence']:.2f} for the steadiest ({length_in_words(60 * best['period_hours'])})")
    significant = table["coherence"][table["p_value"] < 0.05]
    verdict = "has a steady periodic part" if p_value < 0.05 else "shows no steady periodic part"
    return [
        f"Over {count} frames of {length_in_words(length * framed.step)} from {stamp(framed.start)}, the "
        f"coherence of {TRANSFORM_WORDS[framed.transform]} is {listed(cycles)}. 1 is a cycle that never "
        f"varies; noise alone would pass {spectral.noise_coherence(count):.2f} one time in twenty.",
        f"The series {verdict} (joint test, p {'< 0.001' if p_value < 0.001 else f'= {p_value:.3f}'}). "
        f"Of {len(table)} harmonics, {len(significant)} are significant at 5%, and "
        f"{(significant >= PREDICTABLE).sum()} of those reach the {PREDICTABLE} that makes one "
        "useful in a forecast.",
    ]


def _forecast_findings(scores: pd.DataFrame) -> list[str]:
    if scores.empty:
        return []
    whole, recent, naive = scores["mean_absolute_error"]
    winner = scores["method"][scores["mean_absolute_error"].idxmin()]
    return [
        f"Forecasting one frame ahead, the mean frame misses by {whole:,.2f} on average, the "
        f'{scores["method"][1]} by {recent:,.2f}, and "{scores["method"][2]}" by {naive:,.2f}.'
        + (f' The best is "{winner}".' if len({whole, recent, naive}) > 1 else "")
    ]


def _comparison(table: pd.DataFrame, frames: int) -> str:
    cycles = _cycles_in_words(table, "coherence_against")
    gap = (table["coherence"] - table["coherence_against"]).abs().mean()
    cycles.append(f"the spectra differ by {gap:.2f} on average")
    return f"The second source, over {frames} frames: {'; '.join(cycles)}."


def _mean_frame(framed: _Framed) -> pd.DataFrame:
    levels = pd.DataFrame(framed.levels)
    place = np.arange(1, levels.shape[1] + 1)
    ends = pd.DatetimeIndex(framed.start + place * framed.step * MINUTE)
    minutes = len(place) * framed.step
    form = "%H:%M" if 1440 % minutes == 0 else "%a %H:%M" if minutes == WEEK_MINUTES else "%Y-%m-%d %H:%M"
    return pd.DataFrame(
        {
            "step": place,
            "ending": ends.strftime(form),
            "mean": levels.mean(),
            "p10": levels.quantile(0.1),
            "p90": levels.quantile(0.9),
            "transformed_mean": framed.transformed.mean(axis=0),
        }
    )
