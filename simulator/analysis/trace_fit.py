"""`nemsim analyse fit-traces`: fit the weather model to a history, and hold the result against it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis import spectrum as spectral
from simulator.analysis.result import Analysis
from simulator.analysis.sources import Source, When, observe, require
from simulator.arrays import Floats, Ints, Times
from simulator.files.cells import folded
from simulator.files.notes import noting
from simulator.files.series import fill_gaps
from simulator.report import analysis_charts as draw
from simulator.results.catalogue import tables
from simulator.weather.cycles import HALF_HOURS, HOLIDAY_REGIONS, apart, year_phase
from simulator.weather.model import Model
from simulator.weather.model_file import model_text, parse_model
from simulator.weather.observed import Observations, region_in
from simulator.weather.series import MINUTE, Observed, whole_days
from simulator.weather.traces import Traces

FEWEST_DAYS = 28
MOST_TRACES = 100
SEEDS = range(1, 11)
WEEK = 7 * HALF_HOURS
FULL_CURTAILMENT_PRICE = -50.0  # $/MWh: about the value of a renewable certificate, and so of most offers.
STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "lowest": np.min,
    "p1": lambda values: np.quantile(values, 0.01),
    "p99": lambda values: np.quantile(values, 0.99),
    "peak": np.max,
    "ramp": lambda values: np.std(np.diff(values)),
}


@noting
def fit_traces(
    source: Source, *, curtailed: float = 0.0, about: str = "", start: When = None, end: When = None
) -> Analysis:
    """Fit every series but prices. The model is `files["model.yaml"]`; the tables check it.

    `curtailed` is the share of wind and solar output to treat as withheld at deeply negative prices.
    """
    from simulator.weather.fit import fit_model

    require(0 <= curtailed < 1, "--curtailed is a share: at least 0, and less than 1.")
    found = observe(source, start, end)
    series = [found.named(name) for name in _trace_names(found)]
    days = whole_days(series)
    history = {trace.name: _daily_rows(trace, days) for trace in series}
    notes = _coverage_notes(days, history) + _level_growth(history)
    notes += _restore_curtailment(found, days, history, curtailed) if curtailed else []
    holidays = {name: region for name in history if (region := region_in(name)) in HOLIDAY_REGIONS}
    text = model_text(
        fit_model(days, history, holidays, f"{about} Fitted to {days[0]} to {days[-1]}.".strip())
    )
    recent = {name: rows[-366:] for name, rows in history.items()}
    table, spectra = _check(parse_model(text.encode(), "the fitted model"), days[-366:], recent)
    return Analysis(
        "Fitted weather model",
        _findings(table, spectra, days),
        {"fit": table, "coherence": spectra},
        draw.fitted_spectra(spectra),
        notes=notes,
        files={"model.yaml": text},
    )


def _trace_names(found: Observations) -> list[str]:
    """Of a run's or AEMO's many series, demand; of a plain table's, all but prices."""
    found.refuse_undated()
    unwanted = {"price", "flowmw", *map(folded, tables()["prices"].kinds)}
    names = list(dict.fromkeys(c.name for c in found.columns if c.quantity not in unwanted))
    require(
        bool(names), "the data has no demand, wind or solar. Name columns like NSW1.demand and NSW1.wind."
    )
    require(len(names) <= MOST_TRACES, f"the data has {len(names)} series, and the limit is {MOST_TRACES}.")
    return sorted(names)


def _is_renewable(name: str) -> bool:
    from simulator.weather.fit import kind_of

    return kind_of(name) != "demand"


def _daily_rows(series: Observed, days: Times) -> Floats:
    require(
        series.minutes.max() <= 60,
        f"{series.name} has intervals of over an hour, which hide the daily cycle.",
    )
    minutes = 5 if series.minutes.max() <= 5 else 30
    rows = series.on_grid(days[0], len(days) * 1440 // minutes, minutes).reshape(len(days), -1)
    whole = int(np.isfinite(rows).sum(axis=0).min())
    require(
        whole >= FEWEST_DAYS,
        f"a fit needs {FEWEST_DAYS} days of each series, and a year is better. {series.name} has {whole}.",
    )
    if _is_renewable(series.name):
        require(
            0 < np.nanmax(rows) <= 1.1,
            f"{series.name} reaches {np.nanmax(rows):,.4g}, and wind and solar must be capacity factors "
            "from 0 to 1. Divide output by installed capacity.",
        )
        return np.clip(rows, 0, 1)
    return rows


def _coverage_notes(days: Times, history: dict[str, Floats]) -> list[str]:
    months, notes = (np.arange(12)[:, None] + 0.5) / 12, []
    for name, rows in history.items():
        seen = year_phase(days[np.isfinite(rows).any(axis=1)])
        if unseen := int((apart(seen, months).min(axis=1) > 1 / 24).sum()):
            notes.append(
                f"{name} has no history in {unseen} of the 12 months, which copy the nearest that has."
            )
    return notes


def _level_growth(history: dict[str, Floats]) -> list[str]:
    """Scale earlier years of demand to the last year's mean, so that growth is not taken for weather."""
    scaled = []
    for name, rows in history.items():
        years = [rows[max(end - 365, 0) : end] for end in range(len(rows), 0, -365)]
        full = [
            len(year) == 365 and np.isfinite(year).mean() > 0.9 and np.nanmean(year) > 0 for year in years
        ]
        if not _is_renewable(name) and full[0] and sum(full) > 1:
            factor, level = 1.0, np.nanmean(years[0])
            for year, is_full in zip(years, full, strict=True):
                factor = float(level / np.nanmean(year)) if is_full else factor
                year *= factor
            scaled.append(f"Earlier years of {name} were scaled to the mean of the last, {level:,.0f}.")
    return scaled


def _restore_curtailment(
    found: Observations, days: Times, history: dict[str, Floats], share: float
) -> list[str]:
    """Turn output into availability by adding back what was withheld at negative prices."""
    gains = []
    for name in filter(_is_renewable, history):
        region, output = region_in(name), history[name]
        require(
            any(column.subject == region for column in found.matching("price")),
            f"--curtailed needs the price in the region of {name}. Add it, and name the trace like SA1.wind.",
        )
        price = found.series("price", region)
        depth = replace(price, values=np.clip(price.values / FULL_CURTAILMENT_PRICE, 0, 1))
        withheld = share * np.nan_to_num(depth.on_grid(days[0], output.size, 1440 // output.shape[1]))
        history[name] = np.minimum(output / (1 - withheld.reshape(output.shape)), np.nanmax(output))
        gains.append(f"{name} {np.nanmean(history[name]) / np.nanmean(output) - 1:.0%}")
    return [f"Curtailment added back: {', '.join(gains)}."] if gains else []


def _check(model: Model, days: Times, history: dict[str, Floats]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each trace's statistics and coherence spectrum, in history and averaged over SEEDS."""
    draws, rows, spectra = [_drawn(model.traces(seed), days, history) for seed in SEEDS], [], []
    for name, values in history.items():
        known, minutes = np.isfinite(values.ravel()), 1440 // values.shape[1]
        if known.mean() < 0.05:
            continue
        versions = [values.ravel()[known], *(draw[name][known] for draw in draws)]
        figures = np.array([[measure(version) for measure in STATISTICS.values()] for version in versions])
        rows += [(name, "history", *figures[0]), (name, "model", *figures[1:].mean(axis=0))]
        if not _is_renewable(name):
            actual, *drawn = (
                _weekly_spectrum(version, np.flatnonzero(known), minutes) for version in versions
            )
            columns = {
                "history": actual["coherence"],
                "model": np.mean([d["coherence"] for d in drawn], axis=0),
            }
            spectra.append(pd.DataFrame({"trace": name, "period_hours": actual["period_hours"], **columns}))
    empty = pd.DataFrame(columns=["trace", "period_hours", "history", "model"])
    return pd.DataFrame(rows, columns=["trace", "source", *STATISTICS]), pd.concat(spectra or [empty])


def _drawn(traces: Traces, days: Times, history: dict[str, Floats]) -> dict[str, Floats]:
    """The model over the same intervals as history, a week at a time because traces share their drivers."""
    weeks: dict[str, list[Floats]] = {name: [] for name in history}
    for first in range(0, len(days), 7):
        for name, rows in history.items():
            minutes = 1440 // rows.shape[1]
            ends = days[first] + np.arange(1, rows[first : first + 7].size + 1) * minutes * MINUTE
            weeks[name].append(traces.sample(name, ends, minutes))
    return {name: np.concatenate(parts) for name, parts in weeks.items()}


def _weekly_spectrum(values: Floats, places: Ints, minutes: int) -> pd.DataFrame:
    grid = np.full(max(places[-1] - places[0] + 1, 2 * WEEK * 30 // minutes), np.nan)
    grid[places - places[0]] = values
    half_hours = spectral.into_frames(fill_gaps(grid, np.arange(len(grid)), "linear"), 30 // minutes).mean(
        axis=1
    )
    return spectral.spectrum(spectral.into_frames(spectral.asinh_returns(half_hours), WEEK), 30)


def _findings(table: pd.DataFrame, spectra: pd.DataFrame, days: Times) -> list[str]:
    actual, drawn = (table[table["source"] == s].set_index("trace") for s in ("history", "model"))
    findings = [f"Fitted {', '.join(actual.index)} to {len(days):,} days from {days[0]}."]
    for figure in ("mean", "peak"):
        errors = (drawn[figure] / actual[figure].where(actual[figure] > 0) - 1).dropna()
        if len(errors):
            worst = errors.abs().idxmax()
            findings.append(
                f"Over {len(SEEDS)} seeds, the {figure} is furthest out for {worst}: {errors[worst]:+.1%}."
            )
    for name, spectrum in spectra.groupby("trace", sort=False):
        weekly, daily = spectrum.iloc[0], spectrum.iloc[6]
        findings.append(
            f"Coherence of {name}, model against history: weekly {weekly['model']:.2f} against "
            f"{weekly['history']:.2f}, daily {daily['model']:.2f} against {daily['history']:.2f}; the spectra "
            f"differ by {(spectrum['model'] - spectrum['history']).abs().mean():.2f} on average."
        )
    return findings
