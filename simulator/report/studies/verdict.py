"""A comparison's findings: efficiency first, then transfers, and always how sure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from simulator.errors import counted, listed
from simulator.report import words
from simulator.scenario.scenario import BASE
from simulator.studies.comparison import Comparison
from simulator.studies.differences import FEW

COSTS = {
    "production_cost": "production",
    "unserved_cost": "lost load",
    "fixed_cost": "plant's fixed costs",
    "stored_water_cost": "stored water",
}
TRANSFERS = {
    "compensation": "compensation",
    "distributed": "payments to residue unit holders",
    "first_order_counter_price_residue": "the first-order estimate of counter-price residue",
}
QUOTED = {"mean_price": "mean prices", "unserved_mwh": "load shed", "compensation": "compensation"}
MOST_QUOTED = 8
NOISE = "within the noise"


def findings(comparison: Comparison) -> list[str]:
    variants, table = list(comparison.infos)[1:], comparison.differences
    quoted = {name: table[table.variant == name] for name in variants[:MOST_QUOTED]}
    found = [_finding(comparison, name, rows) for name, rows in quoted.items()]
    if same := [name for name, rows in quoted.items() if _costs_are_the_same(rows)]:
        line = f"Total cost does not change under {listed(same)}, so any gain is another's loss."
        found.insert(0 if len(same) == len(quoted) else len(found), line)
    if len(variants) > MOST_QUOTED:
        found.append(f"The tables have {counted(len(variants) - MOST_QUOTED, 'more variant')}.")
    return [*found, *_reliability(comparison), *_entry(comparison.entry)]


def is_noise(low: float, high: float, least: float = 0.005) -> bool:
    """Whether an interval of some width takes in zero."""
    return bool(low <= 0 <= high and high - low > least)


def _interval(row: Any, written: Callable[[float], str] = words.money) -> str:
    low, high = getattr(row, "low", np.nan), getattr(row, "high", np.nan)
    if pd.isna(low) or written(low) == written(high):
        return ""
    ends = (("+" if end > 0 else "") + written(end) for end in (low, high))
    return f" (95% interval {' to '.join(ends)}{f', so {NOISE}' if is_noise(low, high) else ''})"


def _costs_are_the_same(rows: pd.DataFrame) -> bool:
    costs = rows[rows.measure.isin([*COSTS, "total_cost"])].filter(["difference", "low", "high"])
    return "total_cost" in rows.measure.array and bool(costs.abs().max(axis=None) < 0.5)


def _finding(comparison: Comparison, variant: str, rows: pd.DataFrame) -> str:
    sentences = [] if _costs_are_the_same(rows) else list(_efficiency(rows))
    bounds = rows.reindex(columns=["low", "high"])
    noisy = np.array([is_noise(low, high) for low, high in bounds.to_numpy()])
    if moves := list(_moves(rows[~noisy])):
        sentences.append(listed(moves))
    clear = rows.measure[~noisy & (rows.difference.abs() >= 0.005)]
    if unclear := [
        name for key, name in QUOTED.items() if key in rows.measure[noisy].array and key not in clear.array
    ]:
        sentences.append(f"the change in {listed(unclear)} is {NOISE}")
    sentences = sentences or ["mean prices do not change"]
    sentences.append(_winners(comparison.positions[comparison.positions.variant == variant]))
    if idle := comparison.idle[variant]:
        when = "in any sample" if comparison.samples else "in either run"
        sentences.append(f"{listed(idle)} {when}, so this does not show what that rule does when it acts")
    first, *rest = sentences
    return " ".join([f"Under {variant}, {first}.", *(f"{text[0].upper()}{text[1:]}." for text in rest)])


def _efficiency(rows: pd.DataFrame) -> Iterator[str]:
    totals = rows.groupby("measure").difference.sum()
    parts = [
        f"{words.money(abs(moved))} {'more' if moved > 0 else 'less'} for {name}"
        for measure, name in COSTS.items()
        if abs(moved := totals.get(measure, 0)) >= 0.5
    ]
    if parts and "total_cost" not in totals:
        yield f"the cost is {listed(parts)}"
    for row in rows[rows.measure == "total_cost"].itertuples():
        verb = f"{'rises' if row.difference > 0 else 'falls'} by {words.money(abs(row.difference))}"
        change = verb if abs(row.difference) >= 0.5 else "does not change"
        yield f"total cost {change}{_interval(row)}" + (f": {listed(parts)}" if parts else "")


def _moves(rows: pd.DataFrame) -> Iterator[str]:
    prices = rows[(rows.measure == "mean_price") & (rows.difference.abs() >= 0.005)]
    for row in prices.loc[prices.difference.abs().nlargest(1).index].itertuples():
        verb = "rises" if row.difference > 0 else "falls"
        change = f"from {words.price(row.base)} to {words.price(row.value)}/MWh{_interval(row, words.price)}"
        yield f"the mean price in {row.subject} {verb} {change}"
    for measure, name in TRANSFERS.items():
        transfers = rows[rows.measure == measure]
        if abs(moved := transfers.difference.sum()) >= 0.5 and (
            measure != "distributed" or "low" not in transfers
        ):
            verb = ("rise" if moved > 0 else "fall") + ("" if measure == "distributed" else "s")
            yield f"{name} {verb} by {words.money(abs(moved))}{_interval(next(transfers.itertuples()))}"
    shed = rows[(rows.measure == "unserved_mwh") & (rows.difference.abs() >= 0.05)]
    for row in shed.loc[shed.difference.abs().nlargest(1).index].itertuples():
        change = f"{words.amount(abs(row.difference))} MWh {'more' if row.difference > 0 else 'less'}"
        yield f"{change} load is shed in {row.subject}{_interval(row, words.amount)}"


def _winners(positions: pd.DataFrame) -> str:
    """Only among those whose change stands out from the noise."""
    moved = positions[positions.net_difference.abs() >= 0.5].sort_values("net_difference", kind="stable")
    bounds = moved.reindex(columns=["net_low", "net_high"])
    clear = moved[~((bounds.net_low <= 0) & (bounds.net_high >= 0))]
    if clear.empty:
        return "no one gains or loses" if moved.empty else f"every participant's change is {NOISE}"
    gains, losses = clear[clear.net_difference > 0], clear[clear.net_difference < 0]
    sure = " clear" if len(clear) < len(moved) else ""
    parts = [
        f"the largest{sure} {noun} is to {words.account(accounts.participant[at])} "
        f"({words.money(abs(accounts.net_difference[at]))})"
        for noun, accounts in (("gain", gains), ("loss", losses))
        for at in accounts.net_difference.abs().nlargest(1).index
    ]
    return ", and ".join(parts)


def percent(value: float) -> str:
    """Unserved energy, which is a few thousandths of one per cent."""
    return f"{value:.{2 if value >= 0.1 else 4}f}%"


def _reliability(comparison: Comparison) -> Iterator[str]:
    table = comparison.reliability
    if not table.samples_short.any():
        return
    parts, verdicts = [], {"met": "within", "missed": "beyond", NOISE: "too near to tell from"}
    for name, regions in list(table.groupby("variant", sort=False))[: MOST_QUOTED + 1]:
        row, who = regions.loc[(regions.unserved_percent - regions.standard_percent).idxmax()], _named(name)
        if not row.samples_short:
            parts.append(f"{who.capitalize() if name == BASE else who} sheds no load.")
            continue
        few = comparison.samples and row.samples_short < FEW
        rests = f", though that rests on {counted(row.samples_short, 'sample')} that shed load" if few else ""
        interval = "" if pd.isna(row.low) else f" ({percent(row.low)} to {percent(row.high)})"
        parts.append(
            f"Under {who} it is {percent(row.unserved_percent)} of demand in {row.region}{interval}, "
            f"{verdicts[row.verdict]} the standard of {row.standard_percent:g}%{rests}."
        )
    once = "" if comparison.samples else " The standard is for the mean of many years, and this is one run."
    yield f"Unserved energy is given for the worst region. {' '.join(parts)}{once}"


def _named(variant: str) -> str:
    return "the base" if variant == BASE else variant


def _entry(table: pd.DataFrame) -> Iterator[str]:
    parts = []
    for name, entrants in list(table.groupby("variant", sort=False))[: MOST_QUOTED + 1]:
        built = [f"{words.amount(row.mw)} MW of {row.entrant}" for row in entrants.itertuples() if row.mw]
        parts.append(f"{listed(built, 4) if built else 'nothing'} under {_named(name)}")
    if parts:
        yield (
            f"What enters is {'; '.join(parts)}."
            if table.mw.any()
            else "No entrant is built under any variant."
        )
