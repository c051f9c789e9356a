"""A settled week by day: what each unit and retail load earned, and what the market operator owes for it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY
from simulator.market.week import Week
from simulator.settlement.ledger import OPERATOR, RULE
from simulator.settlement.weekly import Settled

AMOUNTS = ("generated_mwh", "load_mwh", "market_cash", "unhedged_profit")
ROUNDING = 0.1  # $. A smaller rest is only the ledger's rounding of each entry to cents.
Line = tuple[str, str, str]
"""A participant, a region and a unit."""


def positions(week: Week, settled: Settled) -> tuple[Ints, list[Line], Floats]:
    """The week's days, the lines of `daily_positions`, and their amounts by day, line and AMOUNTS."""
    days, firsts = np.unique(week.starts // DAY, return_index=True)
    parties, earned = settled.parties, settled.daily
    regions = [parties.regions[region] for region in parties.unit_region.tolist()]
    lines = list(zip(parties.owners, regions, parties.units, strict=True))
    cash = earned.revenue + earned.fcas_revenue
    parts = [np.array([earned.generated_mwh, earned.consumed_mwh, cash, cash - earned.cost])]
    for load in settled.loads:
        mwh, cost, sales = np.add.reduceat([load.mwh, load.spot_cost, load.sales], firsts, axis=1)
        lines.append((load.retailer, parties.regions[load.region], ""))
        parts.append(np.array([0 * mwh, mwh, -cost, sales - cost])[:, None])
    rest = _the_rest(settled, lines, np.concatenate([part[2].sum(axis=1) for part in parts]))
    hours = np.add.reduceat(week.hours, firsts)
    spread = np.outer(list(rest.values()), hours / hours.sum())
    parts.append(np.array([0 * spread, 0 * spread, spread, spread]))
    return days, lines + [(name, "", "") for name in rest], np.concatenate(parts, axis=1).T


def _the_rest(settled: Settled, lines: Sequence[Line], cash: Floats) -> dict[str, float]:
    """Residues, compensation and recoveries are worked out by the week, and so are spread evenly over it."""
    left: dict[str, float] = defaultdict(float)
    for payer, payee, kind, _, cents in settled.entries:
        if OPERATOR in (payer, payee) or kind.startswith(RULE):
            left[payee] += cents / 100
            left[payer] -= cents / 100
    left.pop(OPERATOR, None)
    for (name, _, _), amount in zip(lines, cash.tolist(), strict=True):
        left[name] -= amount
    return {name: amount for name, amount in left.items() if abs(amount) >= ROUNDING}
