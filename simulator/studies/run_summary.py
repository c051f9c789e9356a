"""All that a comparison needs to know of one run, small enough to keep for every sample."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.batch import sample_file
from simulator.calendar import minutes_of
from simulator.results.stored import Results
from simulator.settlement.ledger import RULE

REGIONAL = ("mean_price", "demand_weighted_price", "cap_value", "unserved_mwh", "administered_hours")
RESIDUES = {"residue": "total", "negative_residue": "negative", "distributed": "distributed"}
HALF_HOUR = 30
NOTE = "tally"
"""What a sample's file calls its summary."""


@dataclass(frozen=True)
class RunSummary:
    """Everything but `payoffs` is plain JSON."""

    measures: list[tuple[str, str, float]]
    accounts: dict[str, list[float]]  # Cash, production cost and other costs.
    shortfalls: dict[str, dict[str, float]]  # By region.
    acted: dict[str, float]  # How much each rule had to do.
    events: list[tuple[str, str, float]]  # Each counter-price event's direction, class and residue.
    uncosted_mwh: dict[str, float]
    warnings: list[str]
    payoffs: pd.DataFrame
    """A unit's payoff by `weekly` and the clock minute `start`, with a column for each direction."""

    def write(self, file: sample_file.Writer) -> dict[str, Any]:
        """Add the payoffs to a sample's file. Returns the rest, as its notes."""
        file.add(pa.Table.from_pandas(self.payoffs.reset_index()))
        return {NOTE: {key: value for key, value in vars(self).items() if key != "payoffs"}}


def read(file: sample_file.File) -> RunSummary:
    """A sample's summary."""
    payoffs = file.read(use_threads=False).to_pandas().set_index(["weekly", "start"])
    return RunSummary(**sample_file.note(file, NOTE), payoffs=payoffs)


def of(results: Results) -> RunSummary:
    """A folder from before `costs` and `shortfalls` were written has none of what follows from them."""
    costs = results.costs if "costs" in results.tables else None
    accounts = results.positions.set_index("participant")[["cash", "production_cost"]]
    other = pd.Series(dtype=float) if costs is None else costs.groupby("participant").amount.sum()
    accounts = accounts.join(other.rename("other"), how="outer").fillna(0.0)
    summary, weeks, events = results.summary.set_index("region"), results.irsr_payoffs, results.counter_price
    return RunSummary(
        [(*key, float(value)) for key, value in _measures(results, summary, weeks, costs)],
        dict(zip(accounts.index, accounts.to_numpy(float).tolist(), strict=True)),
        dict(_shortfalls(results, summary)) if "shortfalls" in results.tables else {},
        {key: float(amount) for key, amount in _acted(results, summary, weeks)},
        list(zip(_ways(events), events.classification, events.residue.tolist(), strict=True)),
        _uncosted(results),
        results.warnings,
        _payoffs(results, weeks),
    )


def _ways(table: pd.DataFrame) -> Any:
    return table.from_region + ">" + table.to_region


def _measures(
    results: Results, summary: pd.DataFrame, weeks: pd.DataFrame, costs: pd.DataFrame | None
) -> Iterator[tuple[tuple[str, str], float]]:
    for measure in REGIONAL:
        yield from (((measure, region), value) for region, value in summary[measure].items())
    totals = weeks.groupby(_ways(weeks))[list(RESIDUES.values())].sum()
    for measure, column in RESIDUES.items():
        yield from (((measure, direction), value) for direction, value in totals[column].items())
    yield ("compensation", "all"), results.compensation.amount.sum()
    if results.info["source"] != "simulated":
        estimates = results.clamping_estimates
        in_force = estimates.estimated_residue[estimates.in_force]
        yield ("first_order_counter_price_residue", "all"), in_force.sum(skipna=False)
        return
    yield ("production_cost", "all"), (production := results.positions.production_cost.sum())
    yield ("clamp_episodes", "all"), len(results.clamps)
    if costs is not None:
        lost = costs[costs.kind == "lost_load"].set_index("subject").amount
        yield from ((("unserved_cost", region), lost.get(region, 0.0)) for region in summary.index)
        yield ("fixed_cost", "all"), costs.amount[costs.kind == "fixed_cost"].sum()
        yield ("stored_water_cost", "all"), costs.amount[costs.kind == "stored_water"].sum()
        yield ("total_cost", "all"), production + costs.amount.sum()


def _shortfalls(results: Results, summary: pd.DataFrame) -> Iterator[tuple[str, dict[str, float]]]:
    hours = (pd.Timestamp(results.info["end"]) - pd.Timestamp(results.info["start"])) / pd.Timedelta(hours=1)
    table = results.shortfalls
    default_value = results.info["rules"][0]["values"]["reliability"]["value_elsewhere"]
    for region, demand in summary.mean_demand_mw.items():
        spells = table[table.region == region]
        totals = {"mwh": float(spells.mwh.sum()), "count": len(spells), "hours": float(spells.hours.sum())}
        worst = {"longest": max(spells.hours, default=0), "deepest": max(spells.deepest_mw, default=0)}
        at_default = bool(np.isclose(spells.cost, spells.mwh * default_value, rtol=1e-3).any())
        yield region, {"demand_mwh": demand * hours, **totals, **worst, "at_default_value": at_default}


def _acted(results: Results, summary: pd.DataFrame, weeks: pd.DataFrame) -> Iterator[tuple[str, float]]:
    fcas_periods = (results.events.kind == "fcas_administered_start").sum()
    yield "administered", summary.administered_hours.sum() + fcas_periods
    yield "compensation", len(results.compensation)
    yield "market_cap", summary.market_cap_hours.sum(skipna=False)
    yield "negative_residue", -weeks.negative.sum()
    yield "loop", weeks.loop_transfer.abs().sum()
    if "clamps" in results.tables:
        yield "clamp", len(modes := results.clamps["mode"])
        yield "pfc", (modes == "pfc").sum()
    if rules := results.info["rules"][0]["values"].get("custom"):
        kinds = results.table("ledger", ["kind"]).kind
        yield from ((RULE + name, (kinds == RULE + name).sum()) for name in rules)


def _uncosted(results: Results) -> dict[str, float]:
    """The output of units that have no cost, and draw on no store, wind or sun."""
    names = [
        name
        for name, unit in results.info["scenario"].get("units", {}).items()
        if all(unit.get(key) is None for key in ("srmc", "heat_rate", "storage"))
        and not any(
            word in f"{unit.get('fuel')} {unit.get('bidding')}" for word in ("wind", "solar", "renewable")
        )
    ]
    if not names:
        return {}
    totals = results.earnings.groupby("unit")[["generated_mwh", "production_cost"]].sum()
    given_by_event = totals.production_cost != 0
    return {name: float(totals.generated_mwh[name]) for name in names if not given_by_event[name]}


def _payoffs(results: Results, weeks: pd.DataFrame) -> pd.DataFrame:
    """Each week as it was paid and, if the run kept its residues, each half-hour as it accrued."""
    weeks = weeks[weeks.max_units > 0].assign(way=_ways, start=lambda rows: minutes_of(rows.billing_week))
    units, paid = (weeks.pivot(index="start", columns="way", values=key) for key in ("max_units", "per_unit"))
    parts, halves = {True: paid}, []
    if "residues" in results.tables and len(weeks):
        for frame in results._frames("residues"):
            starts = (minutes_of(frame.interval_end) - 1) // HALF_HOUR * HALF_HOUR
            halves.append(frame.groupby([starts, "from_region", "to_region"]).residue.sum())
    if halves := [part for part in halves if len(part)]:
        accrued = pd.concat(halves).groupby(level=[0, 1, 2]).sum().unstack([1, 2])
        accrued = accrued.set_axis([">".join(pair) for pair in accrued], axis=1)
        parts[False] = accrued.reindex(columns=units.columns) / units.reindex(accrued.index, method="ffill")
    payoffs = pd.concat(parts, names=["weekly", "start"]).fillna(0.0)
    return payoffs.astype(np.float32).rename_axis(columns=None)
