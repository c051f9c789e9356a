"""`nemsim analyse water-value`: price against stored energy (IES Insider 3, 2006)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import yaml

from simulator.analysis.result import Analysis
from simulator.analysis.seasons import (
    Seasons,
    gwh_per_unit,
    month_of,
    monthly_pattern,
    recorded_pattern,
    storage_adjustment,
)
from simulator.analysis.sources import (
    OneSource,
    RunUnit,
    Source,
    When,
    as_list,
    items_of,
    observe,
    require,
    units_in,
)
from simulator.arrays import Floats, Times
from simulator.errors import counted, listed, suggest
from simulator.files.cells import words_of
from simulator.files.notes import noting
from simulator.report import analysis_charts as draw
from simulator.report import words
from simulator.weather.observed import Column, Observations, same_subject
from simulator.weather.series import Observed

WEEK = np.timedelta64(7, "D")
FEWEST_WEEKS = 6
LEAST_OF_WEEK = 0.9
LEAST_FIT = 0.5
"""The R squared below which a curve is not offered for a scenario."""
TERMS = ("intercept", "slope", "scale", "exponent")


@dataclass(frozen=True)
class Curve:
    """A water value in $/MWh against TWh, with the terms that a scenario's `water_value` takes."""

    name: str
    terms: dict[str, float]

    def at(self, twh: Floats) -> Floats:
        intercept, slope, scale = (self.terms.get(term, 0) for term in TERMS[:3])
        return intercept + (
            slope * twh if self.name == "linear" else scale * twh ** self.terms.get("exponent", -1)
        )


@noting
def water_value(
    source: Source | None = None,
    *,
    storage: str | Sequence[str] | None = None,
    region: str | None = None,
    inflows: OneSource | Sequence[float] | None = None,
    annual_inflow_gwh: float | None = None,
    seasonal: bool | None = None,
    truncate: float = 200.0,
    start: When = None,
    end: When = None,
) -> Analysis:
    """Linear, inverse and power curves of weekly price against seasonally adjusted stored energy.

    `source` holds prices and storage levels. `inflows` is twelve months of rain or inflow, scaled to
    `annual_inflow_gwh`; given alone, it yields just the adjustment. Prices are cut at `truncate`.
    Several storages are added up; the default for a run is a region's lakes. `seasonal` says whether to adjust.
    Without it `inflows` are always used, and a run's own inflows are used if they improve the fit.
    """
    require(truncate > 0, "--truncate must be a price above zero.")
    require(
        annual_inflow_gwh is None or 0 < annual_inflow_gwh < np.inf, "--annual-inflow-gwh must be above zero."
    )
    if not items_of(source):
        require(
            inflows is not None, "water-value needs prices and storage levels (FILE...), or else --inflows."
        )
        seasons = _seasons(inflows, annual_inflow_gwh, [])
        assert seasons
        return _seasonal_analysis(seasons)
    found = observe(source, start, end, ("prices", "storage"))
    units, notes = units_in(source), list[str]()
    names = as_list(storage) or _lakes(found, units, region, notes) or [None]
    levels = list({level.name: level for level in (_level_column(found, name) for name in names)}.values())
    subjects = [level.subject or "" for level in levels]
    regions = {
        u.region for u in units.values() if u.storage and any(same_subject(u.storage, s) for s in subjects)
    }
    spot = found.series("price", region or (regions.pop() if len(regions) == 1 else None))
    recorded = [found.named(c.name) for c in found.matching("inflow_mwh") if (c.subject or "") in subjects]
    seasons = None if seasonal is False else _seasons(inflows, annual_inflow_gwh, recorded)
    require(bool(seasons) or not seasonal, "--seasonal needs --inflows, or a run that covers a year.")
    weeks = _weeks(found, levels, spot, truncate, seasons)
    if seasons and seasonal is None and inflows is None:
        plain = weeks.assign(adjusted_twh=weeks["level_twh"])
        adjusted, unadjusted = (max(_merits(table, _fits(table)[0])) for table in (weeks, plain))
        if unadjusted >= adjusted:
            weeks, seasons = plain, None
        notes.append(
            f"Levels are {'' if seasons else 'not '}seasonally adjusted, since that fits better. "
            "--seasonal and --no-seasonal choose."
        )
    elif not seasons and seasonal is None:
        notes.append("Levels are not seasonally adjusted. For that, give --inflows and --annual-inflow-gwh.")
    curves, on_fits = _fits(weeks)
    notes += on_fits
    if gaps := int((weeks["week_start"].diff() > 2 * WEEK - np.timedelta64(2, "D")).sum()):
        notes.append(
            f"The weeks have {counted(gaps, 'gap')}, where a level or over 10% of prices are missing."
        )
    if cut := np.average(spot.values > truncate, weights=spot.minutes):
        notes.append(
            f"Prices were above {words.dollars(truncate)} for {cut:.1%} of the time, and were cut to it."
        )
    what = (
        levels[0].name if len(levels) == 1 else f"the total of {listed(c.subject or c.name for c in levels)}"
    )
    analysis = _curve_analysis(f"Water value of {what} against {spot.name}", weeks, curves, seasons, notes)
    if not seasons:
        return analysis
    more = _seasonal_analysis(seasons)
    return replace(analysis._with(more), findings=more.findings + analysis.findings)


def _seasons(
    inflows: OneSource | Sequence[float] | None, annual_gwh: float | None, recorded_mwh: Sequence[Observed]
) -> Seasons | None:
    if inflows is not None:
        pattern, total_gwh = monthly_pattern(inflows)
        require(
            bool(annual_gwh or total_gwh), "give --annual-inflow-gwh, which turns the pattern into energy."
        )
        return storage_adjustment(pattern, annual_gwh or total_gwh or 0)
    if patterns := [pattern for pattern in map(recorded_pattern, recorded_mwh) if pattern is not None]:
        recorded = np.sum(patterns, axis=0)
        return storage_adjustment(recorded, annual_gwh or recorded.sum())
    require(annual_gwh is None, "--annual-inflow-gwh needs --inflows, the monthly pattern that it scales.")
    return None


def _lakes(found: Observations, units: dict[str, RunUnit], region: str | None, notes: list[str]) -> list[Any]:
    """The lakes of a run's region: the one that is named, or else the one that stores most."""
    by_region: dict[str, dict[str, None]] = {}
    for unit in units.values():
        if unit.on_lake and (region is None or same_subject(region, str(unit.region))):
            by_region.setdefault(str(unit.region), {})[str(unit.storage)] = None
    if len(by_region) < 2:
        return [name for lakes in by_region.values() for name in lakes]
    most = max(
        by_region,
        key=lambda r: sum(found.points(_level_column(found, name).name)[1].mean() for name in by_region[r]),
    )
    notes.append(f"{most}'s lakes hold the most, so they are used. Choose others with --region or --storage.")
    return list(by_region[most])


def _level_column(found: Observations, storage: str | None) -> Column:
    def is_level(column: Column) -> bool:
        heading = words_of(column.heading)
        return bool(heading & {"level", "storage", "stored"}) and not heading & {"inflow", "spill", "value"}

    named = [
        c
        for c in found.columns
        if storage and storage.casefold() in (c.name.casefold(), c.heading.casefold())
    ]
    levels = [column for column in found.columns if is_level(column)]
    levels = named or [column for column in levels if "level" in words_of(column.heading)] or levels
    if not levels:
        found.refuse_undated()
    require(
        bool(levels),
        "water-value needs storage levels. Add a table with the columns date and level_gwh (or level_mwh), "
        f"or name a column with --storage. The data has {listed(found.names)}.",
    )
    choices = {column.subject or column.name: column for column in levels}
    chosen = [c for key, c in choices.items() if named or storage is None or same_subject(key, storage)]
    require(
        len(chosen) == 1,
        "choose a storage with --storage, and repeat it to add several up. "
        f"{suggest(storage or '', choices, 'The data has')}",
    )
    heading = chosen[0].heading
    require(
        gwh_per_unit(heading) is not None,
        f'"{heading}" names no unit. Rename it level_gwh, level_mwh or level_twh.',
    )
    return chosen[0]


def _weekly(times: Times) -> list[int]:
    """The places of readings about a week apart or more, starting with the first."""
    places = [0] if len(times) else []
    spacing = (
        WEEK if len(times) < 2 or np.median(np.diff(times)) < WEEK / 2 else WEEK - np.timedelta64(2, "D")
    )
    while places and (at := int(times.searchsorted(times[places[-1]] + spacing))) < len(times):
        places.append(at)
    return places


def _weeks(
    found: Observations, levels: list[Column], spot: Observed, truncate: float, seasons: Seasons | None
) -> pd.DataFrame:
    """Each week's opening level, and its mean price."""
    parts = [
        pd.Series(*found.points(level.name)[::-1]) * (gwh_per_unit(level.heading) or 1) for level in levels
    ]
    total = pd.concat(parts, axis=1, join="inner").sum(axis=1)
    times = total.index.to_numpy()
    times, gwh = times[(at := _weekly(times))], total.to_numpy()[at]
    cut = replace(spot, values=np.minimum(spot.values, truncate))
    weeks = pd.DataFrame(
        {
            "week_start": times,
            "level_twh": gwh / 1000,
            "adjusted_twh": (gwh - (seasons.at(month_of(times)) if seasons else 0)) / 1000,
            "price": spot.means(times, times + WEEK, LEAST_OF_WEEK),
            "truncated_price": cut.means(times, times + WEEK, LEAST_OF_WEEK),
        }
    ).dropna(ignore_index=True)
    require(
        len(weeks) >= FEWEST_WEEKS,
        f"the curves need at least {FEWEST_WEEKS} weeks that have both an opening level and prices, and there "
        f"are {len(weeks)}. {spot.name} runs from {spot.span}.",
    )
    for column, word in (("level_twh", "level"), ("truncated_price", "price, once truncated,")):
        require(
            np.ptp(weeks[column]) > 1e-7, f"the {word} is the same in every week, so no curve can be fitted."
        )
    return weeks


def _fits(weeks: pd.DataFrame) -> tuple[list[Curve], list[str]]:
    """Least squares on the level, its inverse, and the logarithms of both level and price."""
    twh, price = weeks["adjusted_twh"].to_numpy(), weeks["truncated_price"].to_numpy()
    slope, intercept = np.polyfit(twh, price, 1)
    curves = [Curve("linear", {"intercept": intercept, "slope": slope})]
    if twh.min() <= 0:
        return curves, ["No inverse or power curve: the adjusted level falls to zero or below."]
    scale, intercept = np.polyfit(1 / twh, price, 1)
    curves.append(Curve("inverse", {"intercept": intercept, "scale": scale}))
    paid = price > 0
    if len(np.unique(twh[paid])) < 3:
        return curves, ["No power curve: too few weeks have a positive price."]
    exponent, log_scale = np.polyfit(np.log(twh[paid]), np.log(price[paid]), 1)
    if abs(exponent) > 20:
        return curves, ["No power curve: the level varies too little to fix its exponent."]
    curves.append(Curve("power", {"scale": np.exp(log_scale), "exponent": exponent}))
    note = f"The power curve leaves out {counted((~paid).sum(), 'week')} with a mean price of zero or less."
    return curves, [] if paid.all() else [note]


def _r_squared(weeks: pd.DataFrame, curve: Curve) -> float:
    price = weeks["truncated_price"].to_numpy()
    return float(1 - np.mean((price - curve.at(weeks["adjusted_twh"].to_numpy())) ** 2) / price.var())


def _merits(weeks: pd.DataFrame, curves: list[Curve]) -> list[float]:
    """Each curve's R squared, or zero if it rises with storage, which no water value does."""
    ends = weeks["adjusted_twh"].agg(["min", "max"]).to_numpy()
    return [_r_squared(weeks, curve) * (np.diff(curve.at(ends))[0] < 0) for curve in curves]


def _setting(curve: Curve, seasons: Seasons | None) -> str:
    """The line that goes in a scenario's storage."""
    setting: dict[str, object] = {"curve": curve.name}
    setting |= {term: float(f"{value:.6g}") for term, value in curve.terms.items()}
    if seasons:
        swing = {
            "offset_mwh": round(1000 * seasons.offset_gwh),
            "amplitude_mwh": round(1000 * seasons.amplitude_gwh),
        }
        setting["seasonal"] = swing | {"phase": round(float(seasons.phase), 4)}
    return (
        f"water_value: {yaml.safe_dump(setting, default_flow_style=True, sort_keys=False, width=999).strip()}"
    )


def _curve_analysis(
    title: str, weeks: pd.DataFrame, curves: list[Curve], seasons: Seasons | None, notes: list[str]
) -> Analysis:
    twh, fits = weeks["adjusted_twh"].to_numpy(), [_r_squared(weeks, curve) for curve in curves]
    good = [curve for curve, merit in zip(curves, _merits(weeks, curves), strict=True) if merit >= LEAST_FIT]
    rows = [{"curve": c.name, **c.terms, "r_squared": fit} for c, fit in zip(curves, fits, strict=True)]
    best = curves[int(np.argmax(fits))]
    low, high = best.at(np.array([twh.min(), twh.max()]))
    if high > low:
        notes.append("Price rises with storage here, so something other than water is setting it.")
    findings = [
        f"Over {len(weeks)} weeks the {best.name} curve fits best: {words.price(low)}/MWh at {twh.min():.3g} TWh "
        f"and {words.price(high)} at {twh.max():.3g} TWh. R squared is "
        f"{listed(f'{fit:.0%} for {c.name}' for c, fit in zip(curves, fits, strict=True))}.",
        f"For a scenario's storage: {_setting(best, seasons)}"
        if best in good
        else f"No curve is offered: the best must fall with storage and explain {LEAST_FIT:.0%} of the price.",
    ]
    chart = draw.water_value(weeks, {curve.name: curve.at for curve in curves}, adjusted=seasons is not None)
    text = "".join(f"{'' if curve is best else '# '}{_setting(curve, seasons)}\n" for curve in good)
    tables = {"curves": pd.DataFrame(rows, columns=["curve", *TERMS, "r_squared"]), "weeks": weeks}
    charts = {"Weekly price against stored energy": chart}
    files = {"water_value.yaml": text} if best in good else {}
    return Analysis(title, findings, tables, charts, {"weeks": float(len(weeks))}, notes, files)


def _seasonal_analysis(seasons: Seasons) -> Analysis:
    finding = (
        f"The seasonal adjustment is {seasons.offset_gwh:z,.0f} + {seasons.amplitude_gwh:,.0f} "
        f"sin({seasons.phase:.2f} + pi t / 6) GWh, where t is 1 at the start of January."
    )
    charts = {"The seasonal adjustment": draw.seasons(seasons.table, seasons.at)}
    summary = {
        "offset_gwh": seasons.offset_gwh,
        "amplitude_gwh": seasons.amplitude_gwh,
        "phase": seasons.phase,
    }
    return Analysis("Seasonal storage adjustment", [finding], {"seasonal": seasons.table}, charts, summary)
