"""A record of the real market, from AEMO's files as downloaded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.aemo import prices as price_rows
from simulator.aemo.catalogue import PRICE_AND_DEMAND
from simulator.aemo.chunks import Findings
from simulator.aemo.flows import FLOW_COLUMNS, LINK, recorded_links
from simulator.aemo.gaps import Fill, Intervals
from simulator.aemo.links import STANDING_TABLES, known_links
from simulator.aemo.prices import PRICE_COLUMNS, STAGES, PriceTable
from simulator.aemo.record import Record
from simulator.aemo.rows import TIME, on_timeline, one_run, tidy
from simulator.aemo.scan import read_tables
from simulator.aemo.stages import in_force_at_start, stage_of, starting_price
from simulator.arrays import Floats
from simulator.errors import InputError, Problem, counted, listed
from simulator.files.notes import gathered

# Each in order of preference.
_PRICE_TABLES = ("DISPATCHPRICE", "TRADINGPRICE", PRICE_AND_DEMAND)
_DEMAND_TABLES = ("DISPATCHREGIONSUM", "TRADINGREGIONSUM", PRICE_AND_DEMAND)
_FLOW_TABLES = ("DISPATCHINTERCONNECTORRES", "TRADINGINTERCONNECT")

_REGIONAL = (TIME, "REGIONID", "INTERVENTION")
_WANTED = {
    **dict.fromkeys(_PRICE_TABLES, (*_REGIONAL, *PRICE_COLUMNS, "PRICE_STATUS")),
    **dict.fromkeys(_DEMAND_TABLES, (*_REGIONAL, "TOTALDEMAND")),
    PRICE_AND_DEMAND: (*_REGIONAL, "RRP", "TOTALDEMAND", "PERIODTYPE"),
    **dict.fromkeys(_FLOW_TABLES, (TIME, LINK, "INTERVENTION", *FLOW_COLUMNS)),
    **STANDING_TABLES,
}
_SHORT_NAMES = {name: name + "1" for name in ("NSW", "QLD", "SA", "TAS", "VIC", "SNOWY")}


def read_record(
    paths: Sequence[Path],
    *,
    start: np.datetime64 | None = None,
    end: np.datetime64 | None = None,
    fill: Fill | None = None,
    apart: bool = False,
) -> Record:
    """Prices, demand and flows from the start of the first interval to the end of the last.

    `start` and `end` cut the record before its gaps are judged. A gap is an error unless `fill` is given.
    With `apart`, each region keeps all its own intervals, and is NaN in those that only others have.
    """
    findings = Findings()
    with gathered() as notes:
        tables = read_tables(paths, _WANTED, findings=findings)
    notes += _notes_on_files(findings)
    _drop_forecasts(tables, notes)
    priced = [_regional(tables, name, STAGES) for name in _PRICE_TABLES]
    if not any(len(table) for table in priced):
        raise _no_prices(paths, findings)
    rows = price_rows.cut(price_rows.best_rows(priced, notes), start, end, notes)
    intervals, prices = price_rows.lay_out(
        rows.reindex(columns=rows.columns.union(PRICE_COLUMNS)), fill, notes, apart
    )
    flows = [tidy(tables[name], LINK, FLOW_COLUMNS, name.startswith("DISPATCH")) for name in _FLOW_TABLES]
    links = recorded_links(flows, known_links(tables), prices, intervals)
    price = starting_price(prices, links, intervals)
    for at in np.flatnonzero(np.isnan(price).any(axis=0)):
        price[:, at] = np.where(prices.exists[:, at], intervals.filled(price[:, at]), np.nan)
    demand_mw = _demand(tables, prices, intervals)
    notes += _notes_on_prices(prices)
    return Record(
        ends=intervals.ends,
        minutes=intervals.minutes,
        regions=prices.regions,
        price=price,
        stage=stage_of(prices),
        published_rrp=prices.columns["RRP"],
        published_cumulative=prices.columns["CUMUL_PRE_AP_ENERGY_PRICE"],
        demand_mw=demand_mw,
        links=links,
        in_force=in_force_at_start(prices, intervals.ends),
        notes=tuple(notes),
    )


def _drop_forecasts(tables: dict[str, pd.DataFrame], notes: list[str]) -> None:
    """The file for the current day goes on into pre-dispatch."""
    frame = tables[PRICE_AND_DEMAND]
    forecast = frame["PERIODTYPE"].isin(("PD", "FORECAST", "PREDISPATCH"))
    if forecast.any():
        notes.append(f"Forecasts are left out: {counted(int(forecast.sum()), 'row')}.")
        tables[PRICE_AND_DEMAND] = frame[~forecast]


def _regional(tables: Mapping[str, pd.DataFrame], name: str, values: Sequence[str]) -> pd.DataFrame:
    frame = tables[name]
    frame = frame.assign(REGIONID=frame["REGIONID"].replace(_SHORT_NAMES))
    given = [column for column in values if column in frame]
    return one_run(tidy(frame, "REGIONID", given, name.startswith("DISPATCH")), "REGIONID", "pricing")


def _demand(tables: Mapping[str, pd.DataFrame], prices: PriceTable, intervals: Intervals) -> Floats:
    rows = pd.concat([_regional(tables, name, ["TOTALDEMAND"]) for name in _DEMAND_TABLES])
    rows = rows.drop_duplicates(["REGIONID", TIME, "minutes"]).sort_values(TIME, kind="stable")
    demand_mw = np.full(prices.exists.shape, np.nan)
    for region, regional in rows.groupby("REGIONID"):
        if region in prices.regions:
            values = on_timeline(regional, "TOTALDEMAND", intervals.ends, intervals.minutes)
            if (holes := intervals.short_gaps(values, f"{region}'s demand", regional["file"].iloc[0])).any():
                values = np.where(holes, intervals.filled(values), values)
            demand_mw[:, prices.regions.index(region)] = values
    unknown = np.isnan(demand_mw) & prices.exists
    if np.isnan(demand_mw).all():
        intervals.notes.append("The files hold no demand, so customers' payments are left out.")
    elif unknown.any():
        regions = listed(np.array(prices.regions)[unknown.any(axis=0)])
        when = intervals.which(unknown.any(axis=1))
        intervals.notes.append(
            f"Demand in {regions} is unknown for {when}. Customers' payments leave it out."
        )
    return demand_mw


def _notes_on_files(findings: Findings) -> list[str]:
    notes = []
    if findings.passed_over:
        notes.append(f"Passed over, as no table of AEMO's is recognised: {listed(findings.passed_over, 5)}.")
    if findings.unfinished:
        notes.append(f"May be cut short, as END OF REPORT is missing: {listed(findings.unfinished, 5)}.")
    return notes


def _notes_on_prices(prices: PriceTable) -> list[str]:
    notes = []
    if stage_of(prices) == "rrp":
        notes.append(
            "The files hold only the capped price (RRP), as price-and-demand files do. An administered "
            "period may end early, or be missed where another region's cap had already scaled the prices. "
            "A higher cap cannot raise these prices. Dispatch reports hold the price before any cap."
        )
    if (prices.half_hourly & ~np.isnan(prices.columns["ROP"])).any():
        notes.append("Half-hour prices are means of six dispatch prices. The market capped each of the six.")
    return notes


def _no_prices(paths: Sequence[Path], findings: Findings) -> InputError:
    tables = sorted(findings.tables - set(_PRICE_TABLES))
    held = f"Found only {listed(tables, 8)}." if tables else "No table of AEMO's with rows was found."
    message = (
        f"no prices to replay. {held} A replay needs DISPATCHPRICE or TRADINGPRICE (as in DispatchIS, "
        "TradingIS and the archives) with a column ROP or RRP, or price-and-demand files."
    )
    return InputError(Problem(message, listed(paths, 3)))
