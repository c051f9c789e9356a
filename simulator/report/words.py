"""Numbers, times and the ledger's names as a reader would say them."""

from __future__ import annotations

from datetime import timedelta
from typing import Any

import numpy as np

from simulator.errors import counted

ACCOUNTS = {
    "customers": "{} customers",
    "retail_customers": "{} retail customers",
    "tnsp": "{} network business",
    "supply": "{} suppliers",
    "unit_holders": "{} unit holders",
    "carry": "{} future auctions",
    "fund": "{} fund",
    "market_operator": "Market operator",
    "auction_costs": "Auction costs",
}


def dollars(amount: float, places: int = 0) -> str:
    """In full: -$1,234."""
    return f"${amount:z,.{places}f}".replace("$-", "-$")


def price(amount: float) -> str:
    """To the cent."""
    return dollars(amount, 2)


def money(amount: float, short: bool = False) -> str:
    """To three figures, from a million: $13.2 million, or $13.2m."""
    for size, word, letters in ((1e9, " billion", "bn"), (1e6, " million", "m")):
        if abs(amount) >= 0.9995 * size:
            scaled = amount / size
            return dollars(scaled, 2 if abs(scaled) < 9.995 else int(abs(scaled) < 99.95)) + (
                letters if short else word
            )
    return dollars(amount)


def money_scale(amounts: Any) -> tuple[float, str, str]:
    """For a table of dollars: what to divide them by, that unit's name, and how to write the result."""
    if np.nanmax(np.abs(amounts), initial=0) >= 1e7:
        return 1e6, "$ million", "{:z,.2f}"
    return 1.0, "$", "{:z,.0f}"


def change(amount: float, places: int = 0) -> str:
    """With its sign, unless it is zero."""
    return f"{amount:+,.{places}f}" if round(amount, places) else "0"


def amount(value: float) -> str:
    """A quantity with no more decimals than it needs: 12, 0.5 or 1,204."""
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{round(value, 2) + 0.0:.3g}"


def percent(share: float) -> str:
    """A share that is never rounded to none or all."""
    share = round(share, 9)
    places = 1 if 0 < share < 0.0995 or 0.995 <= share < 1 else 0
    if 0.9995 <= share < 1:
        return "over 99.9%"
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:z.{places}%}"


def hours(length: float) -> str:
    """In minutes, when under an hour."""
    return (
        counted(round(length * 60), "minute")
        if length < 0.999
        else f"{amount(length)} hour{'s' if length > 1.001 else ''}"
    )


def length(minutes: int, after_each: bool = False) -> str:
    """A whole number of days, hours or minutes. After "each" or "every", one of them takes no number."""
    size, unit = next(pair for pair in ((1440, "day"), (60, "hour"), (1, "minute")) if minutes % pair[0] == 0)
    return unit if after_each and minutes == size else counted(minutes // size, unit)


def day(time: Any) -> str:
    return f"{time.day} {time:%B %Y}"


def when(time: Any) -> str:
    return f"{time:%H:%M} on {day(time)}"


def period(start: Any, end: Any) -> str:
    """From one time to another, or the first and last days where they are whole."""
    if start == start.normalize() and end == end.normalize():
        return " to ".join(dict.fromkeys([day(start), day(end - timedelta(days=1))]))
    if start.date() == end.date():
        return f"{start:%H:%M} to {when(end)}"
    return f"{when(start)} to {when(end)}"


def direction(exporter: str, importer: str) -> str:
    return f"{exporter} to {importer}"


def way(key: str) -> str:
    """A direction that is written as A>B."""
    return key.replace(">", " to ")


def directions(table: Any) -> Any:
    """Each row's direction, for a table with the columns from_region and to_region."""
    return table.from_region + " to " + table.to_region


def account(name: str) -> str:
    """A ledger account. A participant keeps its own name."""
    kind, _, subject = name.partition(":")
    known = kind in ACCOUNTS and bool(subject) == ("{}" in ACCOUNTS[kind])
    return ACCOUNTS[kind].format(way(subject)) if known else name


def plain(key: str) -> str:
    """One of nemsim's own keys as words: flow_changed is "Flow changed"."""
    text = key.replace("_", " ").replace(":", ": ").replace("fcas", "FCAS").replace("irsr", "IRSR")
    return text[:1].upper() + text[1:]
