"""What each column of a book or a deal export stands for."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from simulator.errors import Problem, listed, suggest
from simulator.files import units
from simulator.files.cells import folded, words_of
from simulator.files.dating import zone_column
from simulator.files.notes import note
from simulator.files.table import Table
from simulator.hedging.contracts.schema import KEYS

NAMES = ("contract", "name", "id")
REMARKS = ("note", "comment", "description", "remark")
IGNORE = "ignore"
USUAL = {
    "contract": "deal, deal id, deal no, deal number, deal ref, deal reference, deal name, trade, trade id, trade no, "
    "trade number, trade ref, contract id, contract no, contract number, contract ref, contract name, ticket, ref, "
    "reference, transaction id",
    "side": "side, buy sell, b s, bought sold, buy or sell, position, long short, trade direction, deal direction",
    "counterparty": "counterparty, counterparty name, cpty, cp, party, trading partner",
    "product": "product, product name, product type, product description, instrument, instrument type, deal type, "
    "trade type, contract type, option type, call put, put call, load shape, shape, load profile, load type, "
    "code, asx code, product code, contract code, instrument code, ticker, symbol",
    "region": "state, node, region id, nem region, market region, reference node, rrn, location",
    "unit": "asset, duid, plant, generator, facility",
    "mw": "volume, quantity, qty, lots, size, notional, notional quantity, net volume, signed volume",
    "price": "price, deal price, trade price, traded price, contract price, fixed price, rate, price premium",
    "strike": "strike price, exercise price, cap level",
    "premium": "option premium, cap premium",
    "period": "term, tenor, delivery period, contract period, quarter",
    "from": "start, start date, from date, date from, delivery start, delivery start date, effective date, "
    "term start, period start, commencement date, begin date",
    "end": "end, end date, to, to date, date to, delivery end, delivery end date, termination date, term end, "
    "period end, maturity, maturity date, last day, finish date",
    "trade_date": "trade date, deal date, traded, date traded, execution date, transaction date",
    "status": "status, deal status, trade status",
    "currency": "currency, ccy",
    "uom": "uom, unit of measure, volume unit",
}
"""Headings that trading systems use, by what they stand for."""
ROLES = (*dict.fromkeys(("contract", *KEYS, *USUAL)), IGNORE)
EXPECTED = (
    *NAMES,
    *KEYS,
    "buy/sell",
    "b/s",
    *(name for names in USUAL.values() for name in names.split(", ")),
)
MEANINGS = {
    "contract": "the deal's name", "side": "bought or sold", "counterparty": "the other side", "mw": "MW",
    "product": "the product", "price": "a swap's strike or an option's premium", "from": "the first day",
    "end": "the last day (included)", "trade_date": "the trade date (only to date an ASX code)",
    "uom": "the volume's unit",
}  # fmt: skip
HARMLESS = re.compile(
    r"\b(mtm|mark|market (price|value)|fair value|p l|pnl|trader|broker\w*|book|portfolio|desk|created|modified|"
    r"updated|entered|confirm\w*|approved|valuation|total|face value|notional value)\b"
)
TERM_WORDS = {
    "strike", "price", "premium", "volume", "quantity", "qty", "mw", "mwh", "cap", "floor", "ceiling", "escalation",
    "escalator", "cpi", "index", "indexation", "indexed", "loss", "mlf", "dlf", "option", "exercise", "expiry", "shape",
    "profile", "peak", "hours", "days", "fee", "knock", "barrier", "trigger", "start", "end", "share", "percent",
    "multiplier", "factor", "limit", "buy", "sell", "region", "rate", "spread", "adder", "discount", "negative",
}  # fmt: skip
SIDES = {
    **dict.fromkeys(("buy", "b", "bought", "long", "purchase", "purchased"), 1),
    **dict.fromkeys(("sell", "s", "sold", "short", "sale"), -1),
}


def _word(heading: str) -> str:
    """A heading without its unit, spaces or punctuation."""
    name = units.bare(heading)
    first, _, last = name.replace("_", " ").rpartition(" ")
    return "".join(filter(str.isalnum, (first if first and units.is_unit(last) else name).lower()))


OURS = {key.replace("_", ""): key for key in KEYS} | dict.fromkeys(NAMES, "contract")
THEIRS = {name.replace(" ", ""): role for role, names in USUAL.items() for name in names.split(", ")}


@dataclass
class Headings:
    """A table's columns by role. An export is one party's list; any other table names both sides itself."""

    is_export: bool
    roles: dict[str, str] = field(default_factory=dict)
    products: list[str] = field(default_factory=list)
    """The columns whose words together name the product."""


def read(
    table: Table, participant: str | None, mapping: Mapping[str, str], problems: list[Problem]
) -> Headings:
    """A column that is not understood is refused if it may be a term of the contracts."""
    given = {folded(heading): role for heading, role in mapping.items()}
    mapped = {
        h: role for h in table.columns if (role := given.get(folded(h)) or given.get(folded(units.bare(h))))
    }
    ours = {heading: OURS.get(_word(heading)) for heading in table.columns}
    theirs = {heading: _usual(table, heading) for heading in table.columns if heading not in mapped}
    two_sided = bool({"buyer", "seller"} & set(ours.values()))
    found = Headings(bool(mapped) or any(theirs.values()) or (bool(participant) and not two_sided))
    roles = {heading: mapped.get(heading) or theirs[heading] or ours[heading] for heading in table.columns}
    if found.is_export:
        _settle_rivals(table, roles, mapped, theirs)
    passed_over = []
    for heading, role in roles.items():
        if found.is_export and role in ("type", "product", "profile"):
            found.products.append(heading)
        elif role and role != IGNORE:
            if (other := found.roles.setdefault(role, heading)) != heading:
                problems.append(table.problem(f'"{other}" says the same. Keep one.', column=heading))
        elif role or _word(heading).startswith(REMARKS) or (found.is_export and not _may_be_a_term(heading)):
            passed_over.append(heading)
        elif heading != zone_column(table):
            problems.append(table.problem(_refusal(heading, found.is_export), column=heading))
    if found.is_export:
        meanings = {h: MEANINGS.get(role, role) for role, h in found.roles.items()}
        meanings |= dict.fromkeys(found.products, MEANINGS["product"])
        said = "; ".join(f'"{h}" as {meanings[h]}' for h in table.columns if h in meanings)
        rest = listed((f'"{heading}"' for heading in passed_over), 40)
        note(f"{table.path.name}: read {said}." + (f" Passed over {rest}." if passed_over else ""))
    return found


def _usual(table: Table, heading: str) -> str | None:
    """Three of nemsim's own keys mean something else to a trading system, as their cells show."""
    word = _word(heading)
    if word in ("direction", "type") and table.first_cell(heading).casefold() in SIDES:
        return "side"
    if word in ("unit", "units") and table.first_cell(heading).casefold() in ("mw", "mwh", "lots"):
        return "uom"
    return THEIRS.get(word)


def _settle_rivals(
    table: Table, roles: dict[str, str | None], mapped: Mapping[str, str], theirs: Mapping[str, str | None]
) -> None:
    """A mapping displaces a usual heading, MW displace MWh, and "Contract" beside a deal's id is its product."""
    for heading, role in roles.items():
        rivals = [other for other in roles if other != heading and roles[other] == role]
        if heading in mapped or role in (None, "product"):
            continue
        if role == "contract" and _word(heading) == "contract" and rivals:
            roles[heading] = "product"
        elif any(other in mapped for other in rivals) or (
            role == "contract" and rivals and not theirs[heading]
        ):
            roles[heading] = IGNORE
    in_energy = [
        h for h in roles if (unit := units.unit_in(table.described(h))) and unit.measure == units.MWH
    ]
    if any(role == "mw" and heading not in in_energy for heading, role in roles.items()):
        roles |= {h: IGNORE for h in in_energy if h not in mapped and (roles[h] == "mw" or _word(h) == "mwh")}


def _may_be_a_term(heading: str) -> bool:
    if HARMLESS.search(re.sub(r"[^a-z]+", " ", heading.casefold())):
        return False
    near = difflib.get_close_matches(_word(heading), [*OURS, *THEIRS], n=1, cutoff=0.85)
    return bool(
        near or words_of(heading) & TERM_WORDS or {"mw", "mwh"} & set(re.findall("[a-z]+", heading.lower()))
    )


def _refusal(heading: str, is_export: bool) -> str:
    if not is_export:
        hint = suggest(heading, ("contract", *KEYS), "The columns are")
        return f'unknown column. {hint} To have it ignored, start its heading with "note".'
    return (
        f'unknown column, which may be a term of the deals. Say what it is with --column "{heading}=KEY", or pass '
        f'it over with --column "{heading}={IGNORE}". In a scenario, give the book `columns`.'
    )
