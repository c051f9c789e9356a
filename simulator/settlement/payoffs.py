"""A week's residues through to unit holders: making them whole, funding, and the weekly payoff table."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats
from simulator.market.week import Week
from simulator.scenario.schema.rules import Rules
from simulator.settlement import ledger as accounts
from simulator.settlement.compensation import CHANGED, Claim, Compensation, residue_causes
from simulator.settlement.holdings import Holdings
from simulator.settlement.ledger import Ledger
from simulator.settlement.residues import Residues, fund

NEGLIGIBLE = 0.005  # Half a cent.


def max_units(rules: Rules, nominal_mw: dict[str, float]) -> dict[str, float]:
    """The auction units in each direction: as the rules list them, or else one for each MW of its limit."""
    return {name: rules.residues.max_units.get(name, mw) for name, mw in nominal_mw.items()}


def make_whole(week: Week, residues: Residues, compensation: Compensation, ledger: Ledger) -> Floats:
    """The residue that administered prices took in each trading interval, which customers put back."""
    first = week.trading_starts
    funder = week.rule(lambda rules: rules.compensation.make_whole)[first]
    top_up = residues.uncapped - residues.residue
    top_up[(top_up < CHANGED) | (funder == "none")[:, None]] = 0
    claims: dict[tuple[int, int, int, int], Floats] = {}
    days = week.trading_day[first]
    for row, corridor in np.argwhere(top_up).tolist():
        exporter, importer = residues.exporter[row, corridor], residues.importer[row, corridor]
        sent, received = residues.sent_mwh[row, corridor], residues.received_mwh[row, corridor]
        shares = residue_causes(week, first[row], exporter, importer, sent, received)
        for cause in np.flatnonzero(shares).tolist():
            payer = importer if funder[row] == "importing_region" else cause
            key = int(days[row]), int(residues.direction[row, corridor]), int(cause), int(payer)
            claims[key] = claims.get(key, 0) + shares[cause] * np.array([received, top_up[row, corridor]])
    for (day, direction, cause, payer), (mwh, amount) in sorted(claims.items()):
        name = accounts.holders(week.grid.direction_name(direction))
        claim = Claim(day, "unit_holders", name, name, week.grid.directions[direction][1], "make_whole")
        compensation.recover(claim, cause, payer, mwh, amount, ledger)
    return top_up


def settle(
    week: Week,
    residues: Residues,
    top_up: Floats,
    units: dict[str, float],
    holdings: Holdings,
    ledger: Ledger,
) -> None:
    """Pay each direction's week to its holders, and collect what is negative."""
    grid, residue, total = week.grid, residues.residue, residues.by_direction
    funding, made_whole = fund(week, residues, residue + top_up), total(top_up)
    positive, negative = total(np.maximum(residue, 0)), total(np.minimum(residue, 0))
    hours_up, hours_down = (total(residues.hours * (sign * residue > NEGLIGIBLE)) for sign in (1, -1))
    hours = float(week.hours.sum())
    for region, owed in zip(grid.regions, funding.loop_deficit.tolist(), strict=True):
        ledger.collect(accounts.tnsp(region), "negative_residue", "loop", owed)
    for way, (name, count) in enumerate(units.items()):
        exporter, importer = (grid.regions[region] for region in grid.directions[way])
        distributed, carried = funding.distributed[way], funding.carried[way]
        ledger.collect(accounts.tnsp(importer), "negative_residue", name, funding.tnsp_funded[way])
        funded = funding.tnsp_funded[way] + funding.loop_funded[way]
        holdings.carry(name, carried, ledger)
        holdings.distribute(week, name, distributed, week.rules.auctions, ledger)
        if residues.in_use[:, way // 2].any():
            net = positive[way] + negative[way]
            row = {"billing_week": week.first_day, "from_region": exporter, "to_region": importer}
            row |= {"positive": positive[way], "negative": negative[way], "total": net}
            row |= {"distributed": distributed, "carried": -carried, "tnsp_funded": -funded}
            row |= {"made_whole": made_whole[way], "carry_balance": -holdings.carried[name]}
            row["loop_transfer"] = distributed - carried - funded - net - made_whole[way]
            row |= {"max_units": count, "per_unit": distributed / count if count > 0 else np.nan}
            for sign, spent in (("positive", hours_up[way]), ("negative", hours_down[way])):
                row |= {f"{sign}_hours": spent, f"proportion_{sign}": spent / hours}
            holdings.journal.add("irsr_payoffs", hours=hours, **row)
