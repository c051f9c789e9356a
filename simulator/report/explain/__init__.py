"""Why a price was what it was, in words and arithmetic that can be checked by hand."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from simulator.report.explain import caps, local, offers, payments
from simulator.report.explain.held_back import HeldBack
from simulator.report.explain.interval import Interval
from simulator.report.tables import CENTS, ShownTable

Part = tuple[str, list[str]]
"""A heading and its lines. A line that starts with spaces is arithmetic for the one above."""
STAGES = {
    "rop": "Before caps",
    "pre_ap_price": "After market cap",
    "rrp": "After all caps",
    "spot_price": "Spot price",
}


def price_stages(interval: Interval) -> ShownTable:
    rows = [
        [name, *(getattr(row, stage) for stage in STAGES), "administered" if row.administered else ""]
        for name, row in interval.prices.items()
    ]
    table = pd.DataFrame(rows, columns=["Region", *STAGES.values(), ""])
    return ShownTable(table, "Prices, $/MWh", CENTS, len(rows))


def explain(interval: Interval, regions: list[str]) -> Iterator[Part]:
    """The limits that bind, each region's price from offer to settlement, and the money that follows."""
    parts = [("Limits that bind", list(offers.limits(interval)))]
    limits, held_back = caps.Limits(interval), HeldBack(interval)
    for region in regions:
        steps = [
            *offers.price_setter(interval, region),
            *payments.intervention(interval, region),
            *held_back.lines(region, regions),
            *limits.market(region),
            *caps.cumulative(interval, region),
            *limits.administered(region),
            *payments.spot_price(interval, region),
        ]
        parts.append((f"The price in {region}", steps))
    parts.append(("Local prices", list(local.prices(interval, regions))))
    parts.append(("Settlement residue", list(payments.residues(interval, regions))))
    parts.append(("Compensation", list(payments.compensation(interval, regions))))
    return (part for part in parts if part[1])
