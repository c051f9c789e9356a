"""`nemsim analyse wepi`: d-cyphaTrade's Wholesale Electricity Price Index."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.futures import Futures, constant_futures, read_futures
from simulator.analysis.result import Analysis
from simulator.analysis.sources import OneSource, Source, When, minutes_in, observe, require
from simulator.arrays import Flags, Floats, Times
from simulator.calendar import working_days
from simulator.errors import counted, listed
from simulator.files.notes import noting
from simulator.report import analysis_charts as draw
from simulator.report import words
from simulator.weather.observed import region_in
from simulator.weather.series import whole_days

PEAK_HOURS = (7, 22)
COVER = 0.9  # The upper volume threshold, as a share of record demand.
STALE_DAYS = 7
NO_THRESHOLD = "the day before is incomplete, so there is no lower threshold (see --lower-threshold)"


@noting
def wepi(
    source: Source,
    *,
    futures: OneSource | None = None,
    base: float | None = None,
    peak: float | None = None,
    region: str | None = None,
    record_demand: float | None = None,
    lower_threshold: float | None = None,
    step: str | None = None,
    start: When = None,
    end: When = None,
) -> Analysis:
    """The index for each working day, from spot prices, demand, and a `futures` table or `base` and `peak`.

    `record_demand` is the highest demand before the data begins, in MW.
    `lower_threshold` stands in, in MW, where the day before is not in the data.
    """
    for option, mw in (("--record-demand", record_demand), ("--lower-threshold", lower_threshold)):
        require(mw is None or 0 <= mw < np.inf, f"{option} must be a number of MW, zero or more.")
    found = observe(source, start, end)
    region = found.choose("price", region).subject or (region and (region_in(region) or region))
    period, found.start = found.start, None  # Earlier days still set the record and the lower threshold.
    spot, load = found.series("price", region), found.series("demand", region)
    quotes = _futures(futures, base, peak, region)
    minutes = minutes_in(step, "--step") if step else int(np.gcd.reduce([60, *np.unique(load.minutes)]))
    require(60 % minutes == 0, "--step must divide an hour, as 5min and 30min do.")
    require(
        max(spot.minutes.max(), load.minutes.max()) <= 60,
        "the index needs hourly or finer prices and demand.",
    )
    days = whole_days([load])
    prices, demands = (s.on_grid(days[0], len(days) * 1440 // minutes, minutes) for s in (spot, load))
    prices, demands = prices.reshape(len(days), -1), demands.reshape(len(days), -1)
    working = working_days(region, days)
    table = _index(days, working, prices, demands, quotes, record_demand or 0, lower_threshold)
    table = table[working & (days >= (days[0] if period is None else period))]
    table, notes = _usable(table, load.span)
    if record_demand is None:
        notes.append(
            "Record demand is the highest so far in the data. Give the true one with --record-demand."
        )
    if region is None:
        notes.append("The data names no region, so only national holidays are left out. See --region.")
    title = f"Wholesale Electricity Price Index{f' for {region}' if region else ''}"
    summary = {
        "days": float(len(table)),
        "mean_wepi": table["wepi"].mean(),
        "mean_spot": table["spot"].mean(),
    }
    charts = {"The index beside spot and futures prices": draw.price_index(table)}
    return Analysis(title, _findings(table), {"wepi": table}, charts, summary, notes)


def _futures(table: OneSource | None, base: float | None, peak: float | None, region: str | None) -> Futures:
    if table is not None:
        require(base is None and peak is None, "give --futures, or --base and --peak, but not both.")
        return read_futures(table, region)
    prices = np.array([base, peak], dtype=float)
    require(
        bool(np.isfinite(prices).all()),
        "the index needs futures prices: --futures FILE with columns date, quarter, base and peak, "
        "or both --base and --peak in $/MWh.",
    )
    return constant_futures(*prices)


def _index(
    days: Times,
    working: Flags,
    prices: Floats,
    demands: Floats,
    quotes: Futures,
    record_mw: float,
    first_lower_mw: float | None,
) -> pd.DataFrame:
    """A row for every day. `prices` and `demands` have a row a day, with NaN for gaps."""
    hours = 24 * np.arange(prices.shape[1]) / prices.shape[1]
    in_peak = (hours >= PEAK_HOURS[0]) & (hours < PEAK_HOURS[1])
    off_peak_mw = np.where(working, demands[:, ~in_peak].mean(axis=1), demands.mean(axis=1))
    lower = np.append(np.nan, off_peak_mw[:-1])
    lower = lower if first_lower_mw is None else np.where(np.isnan(lower), first_lower_mw, lower)
    records = np.fmax.accumulate(np.append(record_mw, np.fmax.reduce(demands, axis=1)))
    upper = COVER * records[1:]  # A new record counts from the start of its own day.
    base, peak, age = quotes.on(days)
    on = effective_price(prices[:, in_peak], demands[:, in_peak], lower, upper, base, peak)
    off = effective_price(prices[:, ~in_peak], demands[:, ~in_peak], lower, lower, base, peak)
    causes = {
        "the day is incomplete": np.isnan(prices + demands).any(axis=1),
        NO_THRESHOLD: np.isnan(lower),
        "the futures table has no quote by then, or fewer than four quarters": np.isnan(base + peak),
        "demand sums to zero or less": np.isnan(on + off),
    }
    return pd.DataFrame(
        {
            "date": days.astype("datetime64[s]"),
            "wepi": on * in_peak.mean() + off * (1 - in_peak.mean()),
            "peak": on,
            "off_peak": off,
            "spot": prices.mean(axis=1),
            "base_futures": base,
            "peak_futures": peak,
            "lower_threshold_mw": lower,
            "upper_threshold_mw": upper,
            "new_record": records[1:] > records[:-1],
            "quote_age": age,
            "cause": np.select(list(causes.values()), list(causes), ""),
        }
    )


def effective_price(
    spot: Floats, demand_mw: Floats, lower_mw: Floats, upper_mw: Floats, base: Floats, peak: Floats
) -> Floats:
    """Each day's cost per MWh: base futures up to the lower threshold, peak to the upper, spot above."""
    on_base = np.minimum(demand_mw, lower_mw[:, None])
    on_peak = np.minimum(demand_mw, np.maximum(upper_mw, lower_mw)[:, None]) - on_base
    cost = on_base * base[:, None] + on_peak * peak[:, None] + (demand_mw - on_base - on_peak) * spot
    total = demand_mw.sum(axis=1)
    return cost.sum(axis=1) / np.where(total > 0, total, np.nan)


def _usable(table: pd.DataFrame, span: str) -> tuple[pd.DataFrame, list[str]]:
    """The days that have an index, and why the rest have none."""
    require(len(table) > 0, f"the index is for working days, and the data ({span}) has none in the period.")
    notes = [
        f"No index for {counted(count, 'working day')} "
        f"({listed(table['date'][table['cause'] == cause].dt.date, most=3)}): {cause}."
        for cause, count in Counter(filter(None, table["cause"])).items()
    ]
    table = table[table["cause"] == ""]
    require(len(table) > 0, " ".join(notes))
    if stale := int((table["quote_age"] > STALE_DAYS).sum()):
        notes.append(f"On {counted(stale, 'day')} the latest futures quote was over {STALE_DAYS} days old.")
    return table.drop(columns=["quote_age", "cause"]).reset_index(drop=True), notes


def _findings(table: pd.DataFrame) -> list[str]:
    def on_day(row: Any) -> str:
        return f"{words.price(row['wepi'])} on {row['date']:%Y-%m-%d}"

    index, spot = table["wepi"], table["spot"]
    findings = [
        f"Over {counted(len(table), 'working day')} the index averages {words.price(index.mean())}/MWh, "
        f"against a spot price of {words.price(spot.mean())}."
    ]
    if len(table) > 1:
        findings.append(
            f"It ranges from {on_day(table.loc[index.idxmin()])} to {on_day(table.loc[index.idxmax()])}. Its "
            f"standard deviation is {words.price(index.std())}; that of the daily spot price is "
            f"{words.price(spot.std())}."
        )
    if len(records := table[table["new_record"]]):
        last = records.iloc[-1]
        findings.append(
            f"A record demand reset the upper threshold on {counted(len(records), 'day')}, "
            f"last on {last['date']:%Y-%m-%d}, to {last['upper_threshold_mw']:,.0f} MW."
        )
    return findings
