"""The local prices of the units behind binding constraints."""

from __future__ import annotations

from collections.abc import Iterator

from simulator.errors import listed
from simulator.report.explain.interval import Interval
from simulator.report.words import price

MOST_PRICES, MOST_NAMED = 8, 4


def prices(interval: Interval, regions: list[str]) -> Iterator[str]:
    """Those furthest from the regional price first. Units with the same local price share a line."""
    rows = interval.rows("local_prices", interval.end, interval.end)
    if rows.empty:
        return
    rows = rows[rows.region.isin(regions)].sort_values("adjustment", key=abs, ascending=False, kind="stable")
    groups = list(rows.groupby(["region", "constraint", "adjustment"], sort=False))
    for (region, constraint, adjustment), units in groups[:MOST_PRICES]:
        local, regional = units.local_price.iloc[0], units.regional_price.iloc[0]
        rop = interval.prices[region].rop
        yield (
            f"At {listed(units.unit, MOST_NAMED)} it is {price(local)}, against {price(regional)} in {region}, "
            f"{'because of' if len(interval.constraints) == 1 else 'mostly because of'} {constraint}."
        )
        held = f", held at {price(local)}" if abs(rop + adjustment - local) > 0.005 else ""
        yield (
            f"  {price(rop)} {'-' if adjustment < 0 else '+'} {price(abs(adjustment))} "
            f"(marginal value x coefficient) = {price(rop + adjustment)}{held}"
        )
    if rest := sum(len(units) for _, units in groups[MOST_PRICES:]):
        yield f"{rest:,} more unit(s) are in the local_prices table."
