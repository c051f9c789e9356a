"""`nemsim analyse hydro`: revenue as capability x opportunity x efficiency (IES Insider 3, 2006)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, product
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.outputs import grouped, unit_outputs
from simulator.analysis.result import Analysis
from simulator.analysis.sources import RunUnit, Source, When, as_list, observe, require, units_in
from simulator.arrays import Flags, Floats
from simulator.errors import InputError, counted, listed, suggest
from simulator.files.notes import noting
from simulator.files.table import Table
from simulator.files.timeline import FIVE_MINUTE_FILES_FROM
from simulator.report import analysis_charts as draw
from simulator.report import words
from simulator.weather.observed import Observations
from simulator.weather.series import Observed

YEAR_HOURS = 8760
FACTORS = (
    "capacity_mw",
    "capacity_factor",
    "capability_mwh",
    "market_opportunity",
    "conversion_efficiency",
    "revenue",
)
ASSET_HEADINGS = {
    "capacity_mw": ("capacity_mw", "capacity", "IC"),
    "capacity_factor": ("capacity_factor", "CF"),
    "market_opportunity": ("market_opportunity", "VMO"),
    "conversion_efficiency": ("conversion_efficiency", "OCE"),
}
MOST_PAIRED = 4  # With more units than this, each is compared with the first alone.
MOST_DESCRIBED = 6


@noting
def hydro(
    source: Source,
    *,
    units: Sequence[str] = (),
    owners: Sequence[str] = (),
    capacity: Mapping[str, float] | None = None,
    region: str | None = None,
    top: Sequence[float] = (10, 20),
    financial_years: bool = False,
    start: When = None,
    end: When = None,
) -> Analysis:
    """Each unit's spot revenue by year, split into its three factors, with ratios between units.

    `source` holds prices and units' output, or is a table of assets and their factors. With prices alone,
    the result is the market opportunity: the mean of the `top` per cent of prices. `capacity` is MW by unit.
    `"A+B"` or `"NAME=A+B"` in `units` is one asset, as are the hydro units of each of a run's `owners`.
    """
    require(
        len(top) > 0 and all(0 < share <= 100 for share in top), "--top is a percentage above 0, up to 100."
    )
    found = observe(source, start, end, prices_suffice=True)
    if found.undated and not found.columns:
        return _benchmark(pd.concat(map(_assets, found.undated), ignore_index=True), [])
    in_runs, notes, capacity = units_in(source), list[str](), capacity or {}
    assets = grouped(as_list(units), as_list(owners), in_runs, found, region)
    outputs = unit_outputs(source, found, list(dict.fromkeys(chain(*assets.values()))), notes, bool(owners))
    assets = {name: [unit for unit in members if unit in outputs] for name, members in assets.items()}
    assets = {name: members for name, members in assets.items() if members} or {
        name: [name] for name in outputs
    }
    for name, mw in capacity.items():
        named = [*assets, *outputs]
        require(name in named, f'--capacity: no unit "{name}". {suggest(name, named, "The units are")}')
        require(0 < mw < np.inf, f"--capacity: {name} needs a capacity above zero.")
    if not outputs:
        return _opportunity(found, region, top, financial_years)
    known = {name.casefold(): unit for name, unit in in_runs.items()}

    def size(name: str) -> float:
        if not (mw := capacity.get(name) or known.get(name.casefold(), RunUnit()).capacity_mw):
            mw = max(outputs[name].values.max(), 0)
            notes.append(f"{name}'s capacity is taken as its highest output, {mw:,.0f} MW. See --capacity.")
        return float(mw)

    rows: list[dict[str, Any]] = []
    for name, members in assets.items():
        homes = {known.get(unit.casefold(), RunUnit()).region for unit in members}
        require(
            bool(region) or len(homes) == 1, f"{name} spans several regions. Choose its price with --region."
        )
        has_price = any(column.subject == name for column in found.matching("price"))
        spot = _spot_price(found, found.choose("price", name if has_price else region or homes.pop()).name)
        mw = capacity.get(name) or sum(map(size, members))
        rows += _unit_years(name, mw, [outputs[unit] for unit in members], spot, financial_years, notes)
        if len(members) > 1:
            notes.append(f"{name} is the sum of {listed(members, 12)}.")
    return _benchmark(pd.DataFrame(rows), notes)


def _spot_price(found: Observations, name: str) -> Observed:
    """What was paid: before five-minute settlement, each half-hour's mean of AEMO's dispatch prices."""
    price = found.named(name)
    early = (price.minutes == 5) & (price.ends <= FIVE_MINUTE_FILES_FROM)
    if not found.aemo_paths or not early.any():
        return price
    means = pd.Series(price.values).groupby(price.starts.astype(np.int64) // 1800).transform("mean")
    return replace(price, values=np.where(early, means, price.values))


def top_mean(prices: Floats, hours: Floats, share: float) -> float:
    """The mean price over the dearest `share` of the time."""
    order = np.argsort(-prices)
    wanted = share * hours.sum()
    taken = np.clip(wanted - (hours[order].cumsum() - hours[order]), 0, hours[order])
    return float(taken @ prices[order] / taken.sum()) if wanted > 0 else np.nan


def _years(series: Observed, financial: bool) -> Iterator[tuple[int, Flags]]:
    """Each year and its intervals. A financial year is named for the June in which it ends."""
    years = (series.starts.astype("datetime64[M]").astype(np.int64) + (6 if financial else 0)) // 12 + 1970
    return ((int(year), years == year) for year in np.unique(years))


def _unit_years(
    name: str, capacity_mw: float, outputs: list[Observed], spot: Observed, financial: bool, notes: list[str]
) -> Iterator[dict[str, Any]]:
    """The factors, over the price's own intervals in which output is known too."""
    by_unit = np.array([output.means(spot.starts, spot.ends).round(6) for output in outputs])
    known, output = np.isfinite(by_unit).all(axis=0), max(outputs, key=lambda output: output.minutes.sum())
    both, by_unit = spot.only(known), by_unit[:, known]
    mw = by_unit.sum(axis=0)
    require(
        len(mw) > 0, f"{name}'s output ({output.span}) and {spot.name} ({spot.span}) have no time in common."
    )
    require(
        mw.mean() <= capacity_mw * (1 + 1e-9) or not capacity_mw,
        f"{name} averages {mw.mean():,.0f} MW, above its capacity of {capacity_mw:,.0f} MW. "
        "Check --capacity.",
    )
    if unpriced := (output.minutes.sum() - both.minutes.sum()) / 60:
        notes.append(f"Left out {unpriced:,.4g} hours of {name}'s output that have no matching price.")
    for year, inside in _years(both, financial):
        hours, price = both.minutes[inside] / 60, both.values[inside]
        generated, pumped = (np.maximum(sign * by_unit[:, inside], 0).sum(axis=0) * hours for sign in (1, -1))
        factor = generated.sum() / (capacity_mw * hours.sum()) if capacity_mw else 0.0
        opportunity = top_mean(price, hours, factor)
        yield {
            "unit": name,
            "year": year,
            "hours": hours.sum(),
            "capacity_mw": float(capacity_mw),
            "capacity_factor": factor,
            "capability_mwh": generated.sum(),
            "market_opportunity": opportunity,
            "conversion_efficiency": generated @ price / generated.sum() / opportunity
            if opportunity > 0
            else np.nan,
            "revenue": generated @ price,
            "pumping_cost": pumped @ price,
        }


def _assets(table: Table) -> pd.DataFrame:
    """A table with a row for each asset, whose factors are given and whose revenue follows."""
    headings = {key: next(filter(table.has, names), None) for key, names in ASSET_HEADINGS.items()}
    if None in headings.values():
        message = "needs either a column of dates, or the columns unit, " + ", ".join(ASSET_HEADINGS)
        raise InputError(table.problem(f"the table {message}."))
    assets = pd.DataFrame({key: table.numbers(str(heading)) for key, heading in headings.items()})
    for key in ("capacity_factor", "conversion_efficiency"):
        marked = any(
            "%" in name and name.casefold().startswith(str(headings[key]).casefold())
            for name in table.columns
        )
        already = any("%" in cell for cell in table.text(str(headings[key])))
        assets[key] /= 100 if not already and (marked or assets[key].max() > 1) else 1
        if not (valid := assets[key].between(0, 1)).all():
            raise InputError(table.problem("must be from 0 to 100%.", int(valid.idxmin()), headings[key]))
    assets.insert(0, "unit", table.text(next(filter(table.has, ("unit", "asset", "name")), table.columns[0])))
    assets["capability_mwh"] = YEAR_HOURS * assets["capacity_mw"] * assets["capacity_factor"]
    assets["revenue"] = (
        assets["capability_mwh"] * assets["market_opportunity"] * assets["conversion_efficiency"]
    )
    return assets[["unit", *FACTORS]]


def _ratios(table: pd.DataFrame) -> pd.DataFrame:
    rows, dated = [], "year" in table
    for _, one_year in table.groupby("year") if dated else [(None, table)]:
        units = one_year.to_dict("records")
        pairs = combinations(units, 2) if len(units) <= MOST_PAIRED else product(units[:1], units[1:])
        for first, second in pairs:
            ratios = {key: first[key] / second[key] if second[key] else np.nan for key in FACTORS}
            rows.append({**first, "against": second["unit"], **ratios})
    return pd.DataFrame(rows, columns=["unit", "against", *(["year"] if dated else []), *FACTORS])


def _millions(amount: float) -> str:
    return f"{words.dollars(amount / 1e6, 1)}M" if abs(amount) >= 1e6 else words.dollars(amount)


def _in_words(row: Any) -> str:
    when = f" in {row['year']}" if "year" in row else ""
    when += f" ({row['hours']:,.0f} hours of it)" if row.get("hours", YEAR_HOURS) < 0.99 * YEAR_HOURS else ""
    if not row["capability_mwh"]:
        return f"{row['unit']} generated nothing{when}."
    if np.isnan(row["conversion_efficiency"]):
        return f"{row['unit']} earned {_millions(row['revenue'])}{when}; the best prices were not positive."
    return (
        f"{row['unit']} earned {_millions(row['revenue'])}{when}: {row['capability_mwh'] / 1000:,.1f} GWh, "
        f"at a market opportunity of {words.price(row['market_opportunity'])}/MWh, converted at "
        f"{row['conversion_efficiency']:.0%}."
    )


def _benchmark(table: pd.DataFrame, notes: list[str]) -> Analysis:
    ratios = _ratios(table)
    largest = table.loc[sorted(table["revenue"].nlargest(MOST_DESCRIBED).index)]
    findings = [_in_words(row) for _, row in largest.iterrows()]
    findings += [
        f"{row['unit']} earned {row['revenue']:.2f} times as much as {row['against']}"
        f"{' in ' + str(row['year']) if 'year' in row else ''}: {row['capability_mwh']:.2f} times the energy, "
        f"{row['market_opportunity']:.2f} the opportunity and {row['conversion_efficiency']:.2f} the efficiency."
        for _, row in ratios.dropna().head(3).iterrows()
    ]
    chart = draw.earnings(table)
    charts = {"The best price within reach, and the price earned": chart}
    summary = {"revenue": table["revenue"].sum()}
    return Analysis("Hydro earnings", findings, {"earnings": table, "ratios": ratios}, charts, summary, notes)


def _opportunity(found: Observations, region: str | None, top: Sequence[float], financial: bool) -> Analysis:
    """The mean of the highest prices, for each region and year."""
    prices = {c.subject or c.name: c.name for c in found.matching("price")}
    if region or not prices:
        column = found.choose("price", region)
        prices = {column.subject or column.name: column.name}
    shares, rows = {f"top_{share:g}_percent": share / 100 for share in top}, []
    for subject, name in prices.items():
        spot = _spot_price(found, name)
        for year, inside in _years(spot, financial):
            price, hours = spot.values[inside], spot.minutes[inside] / 60
            means = {key: top_mean(price, hours, share) for key, share in ({"mean": 1.0} | shares).items()}
            rows.append({"region": subject, "year": year, "hours": hours.sum(), **means})
    table, key = pd.DataFrame(rows), next(iter(shares))
    part = table["hours"] < 0.99 * YEAR_HOURS
    findings = [
        _range_in_words(str(name), years, key, top[0]) for name, years in table.groupby("region", sort=False)
    ]
    notes = ["No unit's output was given, so this is the market opportunity alone. See --unit."]
    if part.any():
        notes.append(
            f"The data covers only part of {counted(table['year'][part].nunique(), 'year')}: see hours."
        )
    charts = {"The mean of the highest prices": draw.opportunity(table, shares)}
    return Analysis("Value of the market opportunity", findings, {"opportunity": table}, charts, notes=notes)


def _range_in_words(region: str, table: pd.DataFrame, key: str, percent: float) -> str:
    whole = table[table["hours"] >= 0.99 * YEAR_HOURS]
    years = whole if len(whole) else table
    low, high = (
        f"{words.price(years[key][at])} in {years['year'][at]}"
        for at in (years[key].idxmin(), years[key].idxmax())
    )
    amount = low if len(years) == 1 else f"from {low} to {high}"
    amount += "" if len(whole) else " (part of the year)"
    return f"{region}: the top {percent:g}% of prices average {amount}."
