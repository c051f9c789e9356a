"""A row of a trading system's export, which is written from one party's side, as a contract."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from simulator.calendar import minute
from simulator.errors import listed
from simulator.hedging.books import products
from simulator.hedging.books.headings import SIDES
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.hedging.contracts.schema import KEYS, TERMS, period_bounds

PRICED_BY_STRIKE = ("swap", "load_following", "ppa", "inter_regional_swap")
DEAD = ("cancelled", "canceled", "void", "voided", "deleted", "rejected", "reversed", "withdrawn")
LIVE = (
    "live", "active", "open", "confirmed", "executed", "verified", "validated", "approved", "booked", "done",
    "cleared", "settled", "matured", "expired", "new", "unconfirmed", "pending confirmation",
)  # fmt: skip
YEARS_BEFORE = 4
"""An ASX code with a one-digit year, in a row with no date, is from this long before the run to five years after."""
REMARKS = {
    "dead": "left out as cancelled: {}.",
    "free": "no premium is given for {}, so none is paid.",
    "undated": "no dates are given for {}, so the whole run is covered.",
    "first": "the last day of {} is the first of a month, and is included. If it is meant to be left out, "
    "read that column as `until`.",
    "decade": "one-digit years in ASX codes are dated by the run, as in {}.",
    "legs": "rows that share a name are kept as separate legs: {}.",
}
Row = dict[str, str]


class Deals:
    """Reads the rows of one party's list. A row that cannot be read raises ValueError."""

    def __init__(self, participant: str | None, year: int | None) -> None:
        self.participant, self.year = participant, year
        self.remarked: dict[str, list[str]] = defaultdict(list)
        self.signs: set[int] = set()

    def notes(self) -> Iterator[str]:
        for kind, names in self.remarked.items():
            yield REMARKS[kind].format(listed(dict.fromkeys(names), 6))
        if self.signs:
            side = "bought" if 1 in self.signs else "sold"
            same = "" if len(self.signs) > 1 else f" Every such deal is {side}."
            yield f"with no Buy or Sell, {self.participant} buys a positive volume and sells a negative one.{same}"

    def contract(self, name: str, row: Row, product: list[str]) -> Row | None:
        """`row` has the cells by role: those that are not blank, and any `side`. A cancelled deal gives None."""
        if (status := row.get("status", "live").casefold()) in DEAD:
            self.remarked["dead"].append(name)
            return None
        if status not in LIVE:
            raise ValueError(
                f'status "{row["status"]}" does not say whether the deal stands. Write Live or Cancelled.'
            )
        for role, known in (("currency", ("aud", "$", "a$", "au$")), ("uom", ("mw", "lots", "lot"))):
            if row.get(role, known[0]).casefold() not in known:
                raise ValueError(f"the deal is in {row[role]}, and {known[0].upper()} is needed. Convert it.")
        dated = row.get("from") or row.get("trade_date")
        named = products.terms_in(
            product, int(dated[:4]) if dated else self.year and self.year - YEARS_BEFORE
        )
        for code in () if dated else (products.ASX.fullmatch(cell.upper()) for cell in product):
            if code and len(code["year"]) == 1:
                self.remarked["decade"].append(f"{code[0]} ({named['period']})")
        takes = {key for keys in TERMS[named["type"]] for key in keys}
        terms = {key: row[key] for key in KEYS if key in row and (key in takes or row[key] != "0.0")}
        if "units" in takes and "mw" in terms and "units" not in terms:
            terms["units"] = terms.pop("mw")
        self._place_and_time(name, terms, named, row)
        self._prices(name, terms, row)
        self._sides(terms, row)
        return terms

    def _place_and_time(self, name: str, terms: Row, named: Row, row: Row) -> None:
        if ">" in terms.get("region", ""):
            terms.setdefault("direction", terms.pop("region"))
        if named.get("region") == terms.get("region", "").upper().removesuffix("1"):
            del named["region"]
        periods = [period for period in (terms.pop("period", None), named.pop("period", None)) if period]
        for key, value in named.items():
            products.agree(terms, key, value)
        if "end" in row:
            products.agree(terms, "until", _after(last := datetime.fromisoformat(row["end"])).isoformat(" "))
            if (
                last.day == 1
                and not (last.hour or last.minute)
                and row.get("from", "")[:10] != row["end"][:10]
            ):
                self.remarked["first"].append(name)
        given = [minute(terms[key]) if key in terms else None for key in ("from", "until")]
        for period in periods:
            try:
                bounds = period_bounds(period)
            except ValueError:
                if None in given:
                    raise
                continue  # A desk's own label, beside dates that say it all.
            if any(time not in (None, bound) for time, bound in zip(given, bounds, strict=True)):
                raise ValueError(
                    f"the row's dates or codes do not agree with its period, {period}. Keep one."
                )
            given, terms["period"] = list(bounds), period
            for key in ("from", "until"):
                terms.pop(key, None)
        if given.count(None) == 1 and "until" not in row:
            raise ValueError("the deal needs both a start and an end date, or a period.")
        if given == [None, None]:
            self.remarked["undated"].append(name)

    def _prices(self, name: str, terms: Row, row: Row) -> None:
        kind, price = terms["type"], row.get("price")
        if price and kind in PRICED_BY_STRIKE:
            if terms.get("strike") == "0.0":
                del terms["strike"]
            if price != "0.0" or "strike" not in terms:
                products.agree(terms, "strike", price)
        elif price and kind == "cap" and float(price) >= float(terms.get("strike", CAP_STRIKE)):
            if "premium" not in terms:
                raise ValueError(
                    f"a cap's price is its premium, and {price} looks like its strike. Add a Premium column."
                )
            products.agree(terms, "strike", price)
        elif price:
            products.agree(terms, "premium", price)
        if kind not in (*PRICED_BY_STRIKE, "collar", "revenue_collar"):
            if float(terms.get("premium", 0)) < 0:
                raise ValueError("the premium is negative. Give it without a sign: the buyer pays it.")
            if "premium" not in terms:
                self.remarked["free"].append(name)

    def _sides(self, terms: Row, row: Row) -> None:
        if "buyer" in terms or "seller" in terms:
            if row.get("side") or "counterparty" in row:
                raise ValueError("give either a buyer and a seller, or a side and a counterparty.")
            return
        key = next((key for key in ("mw", "units", "share") if key in terms), None)
        negative = key is not None and float(terms[key]) < 0
        if row.get("side"):
            if (side := SIDES.get(row["side"].casefold())) is None:
                raise ValueError(f'"{row["side"]}" is neither Buy nor Sell.')
            if side > 0 and negative:
                raise ValueError("the deal is bought, but its volume is negative. Change one.")
        elif key is None or "side" in row:
            raise ValueError("the row does not say whether the deal is bought or sold. Add Buy or Sell.")
        else:
            self.signs.add(side := -1 if negative else 1)
        if key and negative:
            terms[key] = terms[key].removeprefix("-")
        ours, other = ("buyer", "seller") if side > 0 else ("seller", "buyer")
        terms[ours] = str(self.participant)
        if "counterparty" in row:
            terms[other] = row["counterparty"]


def _after(last: datetime) -> datetime:
    """A bare date, or its last minute, includes that whole day. Any other time is the end itself."""
    if (last.hour, last.minute) in ((0, 0), (23, 59)):
        return datetime(last.year, last.month, last.day) + timedelta(days=1)
    return last
