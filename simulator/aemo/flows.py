"""Recorded interconnector flows on a record's timeline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from simulator.aemo.gaps import Intervals
from simulator.aemo.links import KnownLink, bundled_until
from simulator.aemo.prices import PriceTable
from simulator.aemo.record import RecordedLink
from simulator.aemo.rows import FIVE_MINUTES, TIME, on_timeline, one_run, times_of
from simulator.errors import listed

LINK = "INTERCONNECTORID"
FLOW_COLUMNS = ("MWFLOW", "MWLOSSES", "METEREDMWFLOW", "IMPORTLIMIT", "EXPORTLIMIT")


def recorded_links(
    tables: Sequence[pd.DataFrame], known: Mapping[str, KnownLink], prices: PriceTable, intervals: Intervals
) -> tuple[RecordedLink, ...]:
    """Every link that joins two priced regions. The tables are tidy, and in order of preference."""
    found = [table for table in tables if len(table)]
    if not found:
        intervals.notes.append(
            "The files hold no interconnector flows, so there is no scaling and no residue."
        )
        return ()
    rows = pd.concat(found, ignore_index=True).drop_duplicates([LINK, TIME, "minutes", "INTERVENTION"])
    links = []
    for name, link_rows in rows.sort_values([TIME, "INTERVENTION"], kind="stable").groupby(LINK):
        if name not in known:
            intervals.notes.append(
                f"{name} is left out, as its regions are not known. Add the tables INTERCONNECTOR and "
                "INTERCONNECTORCONSTRAINT to the files."
            )
        elif absent := sorted({known[name].from_region, known[name].to_region} - set(prices.regions)):
            intervals.notes.append(f"{name} is left out, as the files have no prices for {listed(absent)}.")
        elif link := _record(known[name], link_rows, prices, intervals):
            links.append(link)
    _note_shares([known[link.name] for link in links], intervals)
    return tuple(links)


def _settled(link_rows: pd.DataFrame) -> pd.DataFrame:
    """The physical run, with what really flowed: the mean of the meters at each interval's start and end.

    A five-minute row's meter is read at its start, so its end is the next row's; failing that, the target
    stands for it. A half-hour's meter is already a mean.
    """
    rows = pd.concat(one_run(same, LINK, "physical") for _, same in link_rows.groupby("minutes"))
    ends, short = times_of(rows), rows["minutes"].to_numpy() == 5
    target, start = rows["MWFLOW"].to_numpy(), rows["METEREDMWFLOW"].to_numpy()
    end = on_timeline(rows[short], "METEREDMWFLOW", ends + FIVE_MINUTES, np.full(len(ends), 5))
    metered = np.where(short, (start + np.where(np.isnan(end), target, end)) / 2, start)
    return rows.assign(settled=np.where(np.isnan(metered), target, metered))


def _record(
    link: KnownLink, rows: pd.DataFrame, prices: PriceTable, intervals: Intervals
) -> RecordedLink | None:
    pricing, physical = one_run(rows, LINK, "pricing"), _settled(rows)
    sources = [(pricing, "MWFLOW"), (pricing, "MWLOSSES"), (physical, "settled"), (physical, "MWLOSSES")]
    sources += [(pricing, "IMPORTLIMIT"), (pricing, "EXPORTLIMIT")]
    *series, min_mw, max_mw = (on_timeline(*source, intervals.ends, intervals.minutes) for source in sources)
    if np.isnan(series[0]).all():
        intervals.notes.append(f"{link.name} is left out, as the files have no MWFLOW for it in this period.")
        return None
    holes = intervals.short_gaps(series[0], f"{link.name}'s flow", rows["file"].iloc[0])
    if holes.any():
        series = [
            v if np.isnan(v).all() else np.where(holes & np.isnan(v), intervals.filled(v), v) for v in series
        ]
    ends = [prices.regions.index(end) for end in (link.from_region, link.to_region)]
    joined = prices.exists[:, ends].all(axis=1)
    flowing = joined & ~np.isnan(series[0])
    unknown = {
        "recorded flow, and counts as idle": joined & ~flowing,
        "MWLOSSES, and counts as lossless": flowing & np.isnan(series[1]),
    }
    for what, lacking in unknown.items():
        if lacking.any():
            intervals.notes.append(f"{link.name} has no {what}, for {intervals.which(lacking)}.")
    flow, loss, settled_flow, settled_loss = (np.where(flowing, np.nan_to_num(v), 0.0) for v in series)
    places = link.places(intervals.ends)
    share = np.array([terms.share for terms in link.terms], dtype=float)[places]
    merchant = np.array([terms.merchant for terms in link.terms])[places]
    identity = link.name, link.from_region, link.to_region
    return RecordedLink(*identity, flow, loss, settled_flow, settled_loss, share, merchant, min_mw, max_mw)


def _note_shares(links: Sequence[KnownLink], intervals: Intervals) -> None:
    last = intervals.ends[-1]
    advice = "Add INTERCONNECTORCONSTRAINT to the files for AEMO's own."
    if assumed := [link.name for link in links if link.at(last).origin == "assumed"]:
        intervals.notes.append(
            f"An even loss share and regulated status are assumed for {listed(assumed)}. {advice}"
        )
    if bundled := [link.name for link in links if link.at(last).origin == "bundled"]:
        year = bundled_until().astype(object).year
        dated = f"those of {year - 1}-{year % 100}, the latest bundled. {advice}"
        source = dated if last > bundled_until() else "from the bundled copy of AEMO's standing data."
        intervals.notes.append(f"Loss shares for {listed(bundled)} are {source}")
