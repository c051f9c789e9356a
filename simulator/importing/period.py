"""The period that can be run: the longest stretch with both bids and demand."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from simulator.arrays import Ints
from simulator.errors import InputError, counted, listed
from simulator.importing import tables
from simulator.importing.account import Account
from simulator.importing.days import Period, day_of, ends_of, stretches
from simulator.importing.recorded import RecordedDay
from simulator.importing.sources import Sources

LONGEST_FILLED = 30
"""The longest hole in demand that is bridged, in minutes."""
DEMAND_TABLES = "DISPATCHREGIONSUM (DispatchIS reports hold it) or AEMO's price-and-demand files"


def choose(sources: Sources, account: Account) -> tuple[Period, list[str]]:
    """The period, and the regions that have demand in it."""
    bids, demand = _bid_ends(sources), _demand_ends(sources)
    anywhere = np.unique(np.concatenate(list(demand.values())))
    both = np.intersect1d(bids, anywhere)
    if not len(both):
        raise InputError(
            f"The bids cover {_in_words(bids)}, but demand covers {_in_words(anywhere)}. "
            f"Add {DEMAND_TABLES} for the days of the bids."
        )
    if not len(asked := _within(both, sources)):
        raise InputError(f"--start and --end leave nothing. Bids and demand cover {_in_words(both)}.")
    outline = max(stretches(asked), key=len).ends
    regions = sorted(region for region, ends in demand.items() if np.isin(outline, ends).any())
    usable = asked
    for region in regions:
        usable = np.intersect1d(usable, demand[region])
    if not len(usable):
        covers = "; ".join(f"{region} {_in_words(demand[region])}" for region in regions)
        raise InputError(f"No interval of the bids has demand for every region: {covers}. Add the rest.")
    period = max(stretches(usable), key=len)
    account.found.append(
        f"Bids and demand for {counted(len(period), 'interval')}, {period}, in {listed(regions)}."
    )
    if len(others := np.setdiff1d(usable, period.ends)):
        account.missing.append(
            f"The files also cover {_in_words(others)}. A scenario has no gaps, so the longest stretch is "
            "taken. Choose another with --start and --end."
        )
    if len(unused := np.setdiff1d(_within(bids, sources), usable)):
        account.missing.append(f"The bids for {_in_words(unused)}, where the files lack demand.")
    if sources.choices.start not in (None, period.start) or sources.choices.end not in (None, period.end):
        account.missing.append(f"Some of the period that was asked for: the files cover only {period} of it.")
    return period, regions


def _bid_ends(sources: Sources) -> Ints:
    if not sources.periods:
        seen = f"They hold {listed(sorted(sources.findings.tables))}. " if sources.findings.tables else ""
        raise InputError(
            f"The files hold no energy bids by period. {seen}Add BIDDAYOFFER_D and BIDPEROFFER_D, or AEMO's "
            "BIDMOVE_COMPLETE or YESTBID reports. For prices and flows alone, use `nemsim replay`."
        )
    covered = [ends_of(day)[periods.covered] for (_, day), periods in sources.periods.items()]
    ends = np.unique(np.concatenate(covered))
    priced = np.isin(day_of(ends), list(sources.shelf.days_of(tables.DAY_BIDS)))
    if not priced.any():
        raise InputError(
            f"The files give the bids' MW for {_in_words(ends)}, "
            "but not their prices. Add BIDDAYOFFER_D or BIDDAYOFFER for those trading days."
        )
    return ends[priced]


def _demand_ends(sources: Sources) -> dict[str, Ints]:
    """Each region's intervals with demand, and those in short holes."""
    found: dict[str, list[Ints]] = defaultdict(list)
    for day in sorted(sources.shelf.days_of(tables.SERIES)):
        recorded = RecordedDay(sources.shelf, day)
        for region in recorded.subjects("TOTALDEMAND"):
            found[region].append(recorded.ends[~np.isnan(recorded.series(region, "TOTALDEMAND"))])
    if not found:
        raise InputError(f"The files hold no regional demand. Add {DEMAND_TABLES} for the days of the bids.")
    return {
        region: np.concatenate([part.ends for part in stretches(np.concatenate(ends), LONGEST_FILLED)])
        for region, ends in found.items()
    }


def _within(ends: Ints, sources: Sources) -> Ints:
    start, end = sources.choices.start, sources.choices.end
    return ends[(ends > (-np.inf if start is None else start)) & (ends <= (np.inf if end is None else end))]


def _in_words(ends: Ints) -> str:
    return listed(stretches(ends), most=4)
