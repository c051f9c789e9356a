"""How firm a residue unit is, against a firm basis cap of 1 MW.

After Energy Edge, Positive Flow Clamping Review (2007), section 8.1. All amounts are $ for one unit.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simulator.arrays import DECIMALS, Floats
from simulator.calendar import billing_week_bounds, minute, stamp
from simulator.files.values import duration, minutes
from simulator.hedging.books import stored
from simulator.hedging.books.spot import Spot
from simulator.hedging.books.stored import Reader
from simulator.hedging.contracts.payoffs import basis_cap
from simulator.results.output import Output
from simulator.results.stored import Results
from simulator.statistics import duration_curve

NOMINAL_LOSS = 0.1
DIRECTION = ["from_region", "to_region"]
WEEK = ["billing_week", *DIRECTION]
CURVED = ["hours", "flow_share", "unit_payoff", "firm_cap"]
SPLIT = ["firm_cap", "unit_payoff", "shortfall", "flow_below_nominal", "negative_residue", "losses"]
PAID = ["paid", "paid_shortfall", "negative_residue_borne", "transfers"]
TAIL = np.geomspace(1e-4, 0.01, 20, endpoint=False)
SHARES_OF_TIME = np.concatenate([[0], TAIL, np.linspace(0.01, 0.99, 99), 1 - TAIL[::-1], [1]])


def split(gap: Floats, hours: Floats, sent_mwh: Floats, residue: Floats) -> dict[str, Floats]:
    """One unit's shortfall and its three parts. `gap` is what the firm cap pays for each MWh."""
    cap, unit = (gap * hours).round(DECIMALS), residue.round(DECIMALS)
    below, negative = (gap * (hours - sent_mwh)).round(DECIMALS), np.maximum(-unit, 0)
    losses = cap - below - np.maximum(unit, 0)  # The cap on the energy that did flow, less what that earned.
    return dict(zip(SPLIT, (cap, unit, cap - unit, below, negative, losses), strict=True))


def columns(
    results: Results, nominal_loss: float = NOMINAL_LOSS, directions: Collection[str] | None = None
) -> Iterator[dict[str, Any]]:
    """Rows of `firmness_intervals` for each billing week and direction that has units, with each label given once."""
    weekly = results.irsr_payoffs.query("max_units > 0")
    if directions is not None:
        weekly = weekly[(weekly.from_region + ">" + weekly.to_region).isin(directions)]
    prices = [("price", name) for name in {*weekly.from_region, *weekly.to_region}]
    residues = Reader(results, "residues", [*DIRECTION, "sent_mwh", "residue"])
    ways = defaultdict(list)
    for way in weekly.itertuples():
        ways[minute(way.billing_week)].append(way)
    for week in stored.weeks(results, prices):
        rows = residues.until(billing_week_bounds(week.weeks[0].first_day)[1])
        last_rows, hours = _trading_intervals(results, week)
        ends = (week.starts + week.minutes)[last_rows]
        places, opens = ends.searchsorted(stored.ends_of(rows)), week.weeks[0].first_day
        flows = np.column_stack([rows[name].to_numpy() for name in ("sent_mwh", "residue")])
        leaves, reaches = (
            {name: stored.is_named(rows, end, name) for _, name in prices} for end in DIRECTION
        )
        for way in ways[opens]:
            a, b = way.from_region, way.to_region
            on_corridor = (leaves[a] | leaves[b]) & (reaches[a] | reaches[b])
            at, this_way = places[on_corridor], leaves[a][on_corridor]
            sent, residue = flows[on_corridor].T * np.where(this_way, 1 / way.max_units, 0)
            gap = (week.series["price", b] - week.series["price", a])[last_rows[at]]
            labels = {"interval_end": stamp(ends[at]), "billing_week": way.billing_week}
            facts = {"hours": hours[at], "price_difference": gap, "flow_share": sent / hours[at]}
            parts = split(basis_cap(gap, nominal_loss), hours[at], sent, residue)
            yield {**labels, "from_region": a, "to_region": b, **facts, **parts}


def _trading_intervals(results: Results, week: Spot) -> tuple[Any, Floats]:
    """Each trading interval's last row, and its hours."""
    rules = results.info["rules"]
    sizes = [minutes(duration(change["values"]["trading_interval"])) for change in rules]
    size = stored.dated(rules, sizes, week.starts + week.minutes)
    first = np.flatnonzero(np.diff(week.starts - week.starts % size, prepend=-1))
    return np.append(first[1:], len(size)) - 1, np.add.reduceat(week.minutes, first) / 60


def write(output: Output, results: Results, detailed: Collection[str | None], nominal_loss: float) -> None:
    """Weeks, totals and duration curves for every direction, and intervals for the `detailed` ones."""
    for name in ("firmness", "firmness_weeks", "firmness_intervals", "firmness_duration"):
        output.add(name, [])
    accrued, by_direction = [], defaultdict(list)
    for frame in map(pd.DataFrame, columns(results, nominal_loss)):
        labels, gap = frame[WEEK].iloc[0], np.average(frame.price_difference, weights=frame.hours)
        accrued.append({**labels, "hours": frame.hours.sum(), "price_difference": gap, **frame[SPLIT].sum()})
        direction = tuple(labels[DIRECTION])
        by_direction[direction].append(frame[CURVED].to_numpy(copy=True))
        if ">".join(direction) in detailed:
            output.add_frame("firmness_intervals", frame)
    if accrued:
        weeks = _with_payments(pd.DataFrame(accrued), results)
        output.add_frame("firmness", _totals(weeks))
        output.add_frame("firmness_weeks", weeks)
        output.add_frame("firmness_duration", pd.concat(_curves(by_direction)))


def _with_payments(table: pd.DataFrame, results: Results) -> pd.DataFrame:
    """The `firmness_weeks` table: what accrued, and what holders were paid after netting."""
    payoffs = table[WEEK].merge(results.irsr_payoffs, on=WEEK, how="left")
    paid, shortfall = payoffs.per_unit, table.firm_cap - payoffs.per_unit
    transfers = ((payoffs.made_whole + payoffs.loop_transfer) / payoffs.max_units).round(DECIMALS)
    borne = shortfall - table.flow_below_nominal - table.losses + transfers
    return table.assign(
        paid=paid, paid_shortfall=shortfall, negative_residue_borne=borne, transfers=transfers
    )


def _totals(weeks: pd.DataFrame) -> pd.DataFrame:
    """The `firmness` table: each direction over the whole run."""
    table = weeks.groupby(DIRECTION, sort=False)[[*SPLIT, *PAID]].sum().reset_index()
    return table.assign(firmness=table.paid / table.firm_cap.where(table.firm_cap > 0))


def _curves(by_direction: Mapping[tuple[str, str], list[Floats]]) -> Iterator[pd.DataFrame]:
    """Each direction's `firmness_duration`, from its weeks' CURVED columns. Each column is sorted on its own."""
    for (a, b), parts in by_direction.items():
        hours, flow, unit, cap = np.concatenate(parts).T
        series = {"flow_share": flow, "unit_payoff": unit / hours, "firm_cap": cap / hours}
        curves = {name: duration_curve(values, hours, SHARES_OF_TIME) for name, values in series.items()}
        yield pd.DataFrame({"from_region": a, "to_region": b, "share_of_time": SHARES_OF_TIME, **curves})
