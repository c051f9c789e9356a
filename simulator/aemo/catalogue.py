"""The tables of AEMO's Market Management System (MMS): their names in each kind of file, and column types."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Literal

from simulator.files.cells import folded

PRICE_AND_DEMAND = "PRICE_AND_DEMAND"
"""Not an MMS table: the monthly regional files on AEMO's website. Their REGION is read as REGIONID."""

# A report's I row gives a type and a subtype. Pairs not listed here follow the rule in `tables_of_report`.
_REPORT_TABLES = {
    ("DREGION", ""): ("DISPATCHPRICE", "DISPATCHREGIONSUM"),
    ("TREGION", ""): ("TRADINGPRICE", "TRADINGREGIONSUM"),
    ("DUNIT", ""): ("DISPATCHLOAD",),
    ("TUNIT", ""): ("TRADINGLOAD",),
    ("DINT", ""): ("DISPATCHINTERCONNECTORRES",),
    ("TINT", ""): ("TRADINGINTERCONNECT",),
    ("DISPATCH", "UNIT_SOLUTION"): ("DISPATCHLOAD",),
    ("DISPATCH", "CASE_SOLUTION"): ("DISPATCHCASESOLUTION",),
    ("DISPATCH", "UNIT_SCADA"): ("DISPATCH_UNIT_SCADA",),
    ("DISPATCH", "MNSPBIDTRK"): ("DISPATCH_MNSPBIDTRK",),
    ("TRADING", "UNIT_SOLUTION"): ("TRADINGLOAD",),
    ("TRADING", "INTERCONNECTORRES"): ("TRADINGINTERCONNECT",),
    ("METERDATA", "INTERCONNECTOR"): ("METERDATA_INTERCONNECTOR",),
    ("SPDCPC", ""): ("SPDCONNECTIONPOINTCONSTRAINT",),
    ("SPDICC", ""): ("SPDINTERCONNECTORCONSTRAINT",),
    ("SPDRC", ""): ("SPDREGIONCONSTRAINT",),
}

# The columns that tell a table which has no usable name. The first match counts, in each family.
_SIGNATURES = (
    ("TRADINGINTERCONNECT", "SETTLEMENTDATE INTERCONNECTORID MWFLOW PERIODID"),
    ("DISPATCHINTERCONNECTORRES", "SETTLEMENTDATE INTERCONNECTORID MWFLOW"),
    ("TRADINGLOAD", "SETTLEMENTDATE DUID TOTALCLEARED PERIODID"),
    ("DISPATCHLOAD", "SETTLEMENTDATE DUID TOTALCLEARED"),
    ("DISPATCH_UNIT_SCADA", "SETTLEMENTDATE DUID SCADAVALUE"),
    ("DISPATCHCONSTRAINT", "SETTLEMENTDATE CONSTRAINTID RHS"),
    ("BIDPEROFFER_D", "DUID BANDAVAIL1 INTERVAL_DATETIME"),
    ("BIDOFFERPERIOD", "DUID BANDAVAIL1 TRADINGDATE"),
    ("BIDPEROFFER", "DUID BANDAVAIL1 PERIODID"),
    ("BIDDAYOFFER", "DUID PRICEBAND1 FIRSTDISPATCH"),
    ("BIDDAYOFFER_D", "DUID PRICEBAND1 SETTLEMENTDATE"),
    ("MNSP_DAYOFFER", "LINKID PRICEBAND1"),
    ("MNSP_BIDOFFERPERIOD", "LINKID BANDAVAIL1 TRADINGDATE"),
    ("MNSP_PEROFFER", "LINKID BANDAVAIL1 PERIODID"),
    ("DUDETAILSUMMARY", "DUID START_DATE REGIONID"),
    ("DUDETAIL", "DUID EFFECTIVEDATE REGISTEREDCAPACITY"),
    ("DUALLOC", "DUID GENSETID"),
    ("GENUNITS", "GENSETID CO2E_ENERGY_SOURCE"),
    ("STATION", "STATIONID STATIONNAME"),
    ("MNSP_INTERCONNECTOR", "LINKID INTERCONNECTORID FROMREGION"),
    ("INTERCONNECTOR", "INTERCONNECTORID REGIONFROM REGIONTO"),
    ("INTERCONNECTORCONSTRAINT", "INTERCONNECTORID FROMREGIONLOSSSHARE"),
    ("LOSSMODEL", "INTERCONNECTORID MWBREAKPOINT"),
    ("LOSSFACTORMODEL", "INTERCONNECTORID DEMANDCOEFFICIENT"),
    ("GENCONDATA", "GENCONID CONSTRAINTTYPE"),
    ("SPDCONNECTIONPOINTCONSTRAINT", "GENCONID CONNECTIONPOINTID FACTOR"),
    ("SPDINTERCONNECTORCONSTRAINT", "GENCONID INTERCONNECTORID FACTOR"),
    ("SPDREGIONCONSTRAINT", "GENCONID REGIONID FACTOR"),
)
_REGIONAL = ("DISPATCHPRICE", "DISPATCHREGIONSUM", "TRADINGPRICE", "TRADINGREGIONSUM")
_KNOWN = frozenset((*dict(_SIGNATURES), *_REGIONAL))
# Forecasts, settlements and revisions share those columns. Their names, or their own keys, give them away.
_OTHER_FAMILIES = re.compile(
    r"(?<![A-Z])(SET(?!TLEMENT)[A-Z_]{4}|BILLING|PREDISPATCH|P5MIN|(ST|MT|PD)PASA|PD7DAY|METERDATA|MCC_)"
    r"|_(OCD|BNC|REVISION)(?![A-Z])"
)
_OTHER_KEYS = "SETTLEMENTRUNNO BILLRUNNO PREDISPATCHSEQNO RUN_DATETIME RUNTYPE SURPLUSVALUE IRSS"
_NOT_OF_A_MARKET = "DUID PARTICIPANTID CONNECTIONPOINTID CONSTRAINTID BIDTYPE VERSIONNO"
_OTHER_NAMES = {
    "REGIONID": ("REGION",),
    "OFFERDATE": ("BIDOFFERDATE", "OFFERDATETIME"),
    "VERSIONNO": ("BIDVERSIONNO",),
    "SETTLEMENTDATE": ("TRADINGDATE",),
    "INTERVAL_DATETIME": ("TRADINGPERIOD",),
    "ROCUP": ("RAMPUPRATE",),
    "ROCDOWN": ("RAMPDOWNRATE",),
}
_TIME = re.compile(r".*(DATE|DATETIME)|LASTCHANGED|FIRST(PRE)?DISPATCH|TRADINGPERIOD")
_TEXT = re.compile(
    r"(?!PERIODID)\w*ID|\w*(TYPE|NAME|EXPLANATION|SOURCE)|(FROM|TO)?REGION(FROM|TO)?|DIRECTION|DESCRIPTION"
    r"|(PRICE_|NORMAL|OCD_|MII_)STATUS|AGCCAPABILITY|(NORMALLYON|INTERMITTENT|SEMISCHEDULE_)FLAG|STATE"
)
_PROSE = re.compile(r"\w*(NAME|EXPLANATION|SOURCE)|DESCRIPTION|\w*(CONSTRAINT|GENCON)ID")

ColumnKind = Literal["time", "code", "text", "number"]


def kind_of(column: str) -> ColumnKind:
    """A column's type, by MMS's habits of naming. A code is text that is read in capitals."""
    if _TIME.fullmatch(column):
        return "time"
    if _PROSE.fullmatch(column):
        return "text"
    return "code" if _TEXT.fullmatch(column) else "number"


def find_columns(wanted: Iterable[str], header: Iterable[str]) -> dict[str, int]:
    """Where each wanted column lies in a header, under its MMS name or the name that a report gives it."""
    places = {_bare(name): at for at, name in reversed(list(enumerate(header)))}
    found = {}
    for column in wanted:
        names = [folded(name) for name in (column, *_OTHER_NAMES.get(column, ()))]
        if (at := next((places[name] for name in names if name in places), None)) is not None:
            found[column] = at
    return found


def _bare(name: str) -> str:
    return folded(re.sub(r"[(\[].*[)\]]", "", name))


def tables_of_report(kind: str, subtype: str) -> tuple[str, ...]:
    """The MMS tables that a report's section feeds."""
    subtype = "" if subtype == "NULL" else subtype.removesuffix("_SPARSE")
    if listed := _REPORT_TABLES.get((kind, subtype)):
        return listed
    if kind in ("DISPATCH", "TRADING", "PREDISPATCH", "P5MIN"):
        return (kind + subtype,)
    return (subtype or kind,)


def tables_of_columns(name: str, header: Iterable[str], others: Collection[str] = ()) -> tuple[str, ...]:
    """The MMS tables that a plain table holds. `others` are further names to look for in its own name."""
    columns = {_bare(column) for column in header}

    def has(names: str) -> bool:
        return all(folded(column) in columns for column in names.split())

    named = _table_in_name(name, _KNOWN.union(others))
    if is_another_table(name, columns):
        return ()
    of_a_market = named in _REGIONAL or not any(map(has, _NOT_OF_A_MARKET.split()))
    by_region = (has("REGIONID") or has("REGION")) and not has("INTERCONNECTORID")
    if of_a_market and by_region and has("SETTLEMENTDATE"):
        priced = has("RRP") or has("ROP") or has("PRE_AP_ENERGY_PRICE")
        if not has("REGIONID") and not has("INTERVENTION") and (priced or has("TOTALDEMAND")):
            return (PRICE_AND_DEMAND,)
        trading = named.startswith("TRADING") if named in _REGIONAL else has("PERIODID")
        price, summary = _REGIONAL[2:] if trading else _REGIONAL[:2]
        held = {price: priced, summary: has("TOTALDEMAND")}
        if regional := tuple(table for table in held if held[table] or named == table):
            return regional
    by_columns = next((table for table, names in _SIGNATURES if has(names)), "")
    if named in others and named not in _KNOWN:
        return (named,)
    if named and named not in _REGIONAL and has(" ".join(dict(_SIGNATURES)[named].split()[:2])):
        return (named,)
    keys = dict(_SIGNATURES).get(by_columns, "")
    if "MWFLOW" in keys and (has("REGIONID") or not of_a_market):
        return ()
    if has("SETTLEMENTDATE") and not re.search("SETTLEMENTDATE|BAND", keys):
        return ()  # Standing data has no intervals.
    return (by_columns,) if by_columns else ()


def is_another_table(name: str, header: Iterable[str]) -> bool:
    """Whether a table is AEMO's, but of a family that is never read."""
    columns, file = set(map(_bare, header)), re.split(r"[/\\]", name)[-1]
    by_name = _OTHER_FAMILIES.search(file) and not _table_in_name(file, _KNOWN) and "region" not in columns
    return bool(by_name) or any(folded(key) in columns for key in _OTHER_KEYS.split())


def _table_in_name(name: str, tables: Collection[str]) -> str:
    """From the file's name or, for a data set in parts, from one of the two folders above it."""
    for part in re.split(r"[/\\]", name.upper())[:-4:-1]:
        found = [table for table in tables if re.search(rf"(?<![A-Z]){table}(?![A-Z])", part)]
        if found:
            return max(found, key=len)
    return ""
