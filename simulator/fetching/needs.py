"""What each kind of fetch needs, and the names under which AEMO has published it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from simulator.aemo import links
from simulator.importing import tables
from simulator.importing.definitions import TERM_TABLES


@dataclass(frozen=True)
class Need:
    """Data that every interval has. It comes from the monthly archive, or else from recent reports."""

    what: str
    tables: tuple[tuple[str, ...], ...]
    """Sets of monthly tables, in order of preference. One table may have several names: "THIS|THAT"."""
    folder: str = ""
    """Its folder under Reports/Current and Reports/Archive."""
    prefix: str = ""
    daily: bool = False
    """A report holds a trading day, and is so much smaller than a month's table that it is preferred."""
    by_trading_day: bool = False
    """A month's tables start at 04:00."""
    required: bool = True


@dataclass(frozen=True)
class Dataset:
    needs: tuple[Need, ...]
    standing: tuple[str, ...] = ()
    """Tables that each month's archive holds whole."""
    history: tuple[str, ...] = ()
    """Tables of which each month's archive holds only the changes."""


_PRICES = Need(
    "prices and demand", (("DISPATCHPRICE", "DISPATCHREGIONSUM"),), "DispatchIS_Reports", "PUBLIC_DISPATCHIS_"
)
_FLOWS = replace(_PRICES, what="flows and limits", tables=(("DISPATCHINTERCONNECTORRES",),), required=False)
_CONSTRAINTS = replace(_FLOWS, what="constraints", tables=(("DISPATCHCONSTRAINT",),))
_BIDS = Need(
    "bids",
    # The daily tables are absent from March 2021 to July 2024.
    (("BIDDAYOFFER_D", "BIDPEROFFER_D"), ("BIDDAYOFFER", "BIDPEROFFER|BIDOFFERPERIOD")),
    "Bidmove_Complete",
    "PUBLIC_BIDMOVE_COMPLETE_",
    daily=True,
    by_trading_day=True,
)
_UNITS = Need(
    "state of units",
    (("DISPATCHLOAD",),),
    "Next_Day_Dispatch",
    "PUBLIC_NEXT_DAY_DISPATCH_",
    daily=True,
    required=False,
)
_LINK_BIDS = Need(
    "bids by Basslink",
    (("MNSP_DAYOFFER", "MNSP_PEROFFER|MNSP_BIDOFFERPERIOD"),),
    by_trading_day=True,
    required=False,
)
_DEFINITIONS = ("GENCONDATA", *TERM_TABLES)

DATASETS = {
    "prices": Dataset((_PRICES,)),
    "dispatch": Dataset((_PRICES, _FLOWS), tuple(links.STANDING_TABLES)),
    "bids": Dataset(
        (_BIDS, _PRICES, _FLOWS, _CONSTRAINTS, _UNITS, _LINK_BIDS),
        tuple(table for table in tables.STANDING if table not in _DEFINITIONS),
        _DEFINITIONS,
    ),
}
