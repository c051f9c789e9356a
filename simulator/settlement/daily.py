"""A settled week by day: what each unit and retail load earned, and what the market operator owes for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import DAY
from simulator.market.week import Week
from simulator.settlement import energy
from simulator.settlement.ledger import OPERATOR, RULE
from simulator.settlement.weekly import Settled

AMOUNTS = ("generated_mwh", "load_mwh", "market_cash", "unhedged_profit")
Line = tuple[str, str, str, Sequence[Floats]]
"""A participant, a region, a unit, and the AMOUNTS on each day."""


def positions(week: Week, settled: Settled) -> dict[str, Any]:
    """The columns of `daily_positions`."""
    days, firsts = np.unique(week.starts // DAY, return_index=True)
    lines = list(_timed(week, settled, firsts))
    hours = np.add.reduceat(week.hours, firsts)
    lines += _the_rest(settled, lines, hours / hours.sum())
    amounts = np.array([line[3] for line in lines]).reshape(len(lines), len(AMOUNTS), len(days))
    return {
        "day": np.repeat(days * DAY, len(lines)),
        **{key: [own[at] for own in lines] * len(days) for at, key in enumerate(("participant", "region", "unit"))},
        **{key: amounts[:, at].T.ravel().round(2 if at > 1 else 6) for at, key in enumerate(AMOUNTS)},
    }  # fmt: skip


def _timed(week: Week, settled: Settled, firsts: Any) -> Iterator[Line]:
    parties, own = settled.parties, energy.by_day(week)
    cash = own.revenue + own.fcas_revenue
    for at, unit in enumerate(parties.units):
        amounts = own.generated_mwh[at], own.consumed_mwh[at], cash[at], cash[at] - own.cost[at]
        yield parties.owners[at], parties.regions[parties.unit_region[at]], unit, amounts
    for load in settled.loads:
        mwh, cost, sales = np.add.reduceat([load.mwh, load.spot_cost, load.sales], firsts, axis=1)
        yield load.retailer, parties.regions[load.region], "", (0 * mwh, mwh, -cost, sales - cost)


def _the_rest(settled: Settled, timed: Sequence[Line], shares: Floats) -> list[Line]:
    """Residues, compensation and recoveries are worked out by the week, and so are spread evenly over it."""
    left: dict[str, float] = {}
    for payer, payee, kind, _, cents in settled.entries:
        if OPERATOR in (payer, payee) or kind.startswith(RULE):
            for name, sign in ((payee, 1), (payer, -1)):
                left[name] = left.get(name, 0.0) + sign * cents / 100
    left.pop(OPERATOR, None)
    for name, _, _, amounts in timed:
        left[name] = left.get(name, 0.0) - float(amounts[2].sum())
    return [
        (name, "", "", (0 * shares, 0 * shares, amount * shares, amount * shares))
        for name, amount in left.items()
        if abs(amount) >= 0.1
    ]
