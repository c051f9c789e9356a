"""A portfolio's marginal revenue with its contracts, by dispatching again (IES Insider 3, 2006)."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis import redispatch
from simulator.analysis.result import Analysis
from simulator.analysis.sources import Source, When, observe, require, results_in
from simulator.arrays import Flags, Floats
from simulator.calendar import stamp
from simulator.errors import counted, suggest
from simulator.files.notes import noting
from simulator.hedging.books import loading, spot
from simulator.hedging.books.book import Book
from simulator.hedging.contracts.schema import ON_AVERAGE, ON_REVENUE
from simulator.loading import loader
from simulator.market.journal import Journal
from simulator.market.week import STORAGE_COLUMNS, Week
from simulator.report import analysis_charts as draw
from simulator.report import words
from simulator.results.stored import Results
from simulator.scenario.custom_rules import without_custom_rules
from simulator.scenario.scenario import Scenario
from simulator.settlement import payoffs, residues
from simulator.settlement.weekly import Settlement

RATES = ["price", "from_spot", "from_contracts", "marginal_revenue", "marginal_cost"]
LEAST_MW = 1e-3


@noting
def marginal_revenue(
    run: Source,
    portfolio: str,
    *,
    book: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    step_mw: float = 10.0,
    start: When = None,
    end: When = None,
) -> Analysis:
    """What the last `step_mw` of an owner's output earned in each trading interval, and the next would have.

    `run` is a simulated run, which is repeated. `book` replaces the contracts that it was run with.
    """
    require(0.1 <= step_mw < np.inf, "--step-mw must be at least 0.1.")
    runs, span = results_in(run), observe(None, start, end)
    simulated = len(runs) == 1 and runs[0].info.get("source") == "simulated"
    require(simulated, "marginal revenue dispatches again, so it needs the folder of one simulated run.")
    scenario = loader.load({**without_custom_rules(runs[0].info["scenario"]), "contract_files": []})
    owners = [unit.owner or name for name, unit in scenario.spec.units.items()]
    require(
        portfolio in owners, f'--portfolio: no owner "{portfolio}". {suggest(portfolio, owners, "There are")}'
    )
    holdings = OwnerHoldings(scenario, portfolio, _book(runs[0], scenario, book))
    redispatch.run(scenario, holdings.units, step_mw, holdings.add)
    _check_repeated(runs[0], holdings)
    rows = pd.concat(holdings.frames).sort_values("interval_end", kind="stable", ignore_index=True)
    rows = rows if span.start is None else rows[rows.interval_end > span.start]
    rows = rows if span.end is None else rows[rows.interval_end <= span.end]
    require(len(rows) > 0, f"{portfolio}'s output could not be moved in any interval of that time.")
    return _analysis(holdings, rows, step_mw)


def _book(run: Results, scenario: Scenario, source: Any) -> Book:
    if source is None:
        return Book(scenario.spec.contracts, scenario.spec, scenario.sampler())
    return loading.load(source, run.info).book()


class OwnerHoldings:
    """Works out an owner's revenue in each week, as it was and on each side."""

    def __init__(self, scenario: Scenario, name: str, book: Book) -> None:
        settlement = Settlement(scenario, Journal())
        self.name, self.book, self.nominal_mw = name, book, settlement.nominal_mw
        self.units = np.flatnonzero([owner == name for owner in settlement.parties.owners])
        self.regions = settlement.parties.unit_region[self.units]
        self.signs = {
            key: 1 - 2 * c.parties.index(name) for key, c in book.contracts.items() if name in c.parties
        }
        self.frames: list[pd.DataFrame] = []
        self.spot_revenue, self.administered = 0.0, 0

    def add(self, week: Week, sides: Mapping[str, Week]) -> None:
        """Keep the trading intervals in which the output could be moved."""
        total, base = week.by_trading_interval, redispatch.under(week, week.outcome)
        administered = total(week.administered.any(axis=1).astype(float)) > 0
        self.administered += int(administered.sum())
        self.spot_revenue += float(self._spot(week).sum())
        mw, hours = week.outcome.unit_mw[:, self.units], total(week.hours)
        sales, contracts = self._spot(base), self._contracts(base)
        for side, other in sides.items():
            moved = (other.outcome.unit_mw[:, self.units] - mw) * week.hours[:, None]
            mwh = total(moved.sum(axis=1))
            keep = (np.abs(mwh) > LEAST_MW * hours) & ~administered & ~_breaks_a_limit(week, other)
            amounts = {
                "price": total((moved * base.spot_price[:, self.regions]).sum(axis=1)),
                "from_spot": self._spot(other) - sales,
                "from_contracts": self._contracts(other) - contracts,
                "marginal_cost": total((moved * self._costs(week)).sum(axis=1)),
            }
            rates = {name: amount[keep] / mwh[keep] for name, amount in amounts.items()}
            rates["marginal_revenue"] = rates["from_spot"] + rates["from_contracts"]
            mean_mw = total(mw.sum(axis=1) * week.hours) / hours
            facts = pd.DataFrame({"hours": hours, "mw": mean_mw, "moved_mw": mwh / hours})[keep]
            frame = facts.assign(**{name: rates[name] for name in RATES}).round(6)
            frame.insert(0, "interval_end", stamp(week.ends[week.trading_ends][keep]))
            frame.insert(1, "side", side)
            self.frames.append(frame)

    def _spot(self, week: Week) -> Floats:
        mw = week.outcome.unit_mw[:, self.units]
        factor = np.where(mw < 0, week.load_loss_factor[:, self.units], week.loss_factor[:, self.units])
        return week.by_trading_interval(
            (mw * factor * week.spot_price[:, self.regions]).sum(axis=1) * week.hours
        )

    def _contracts(self, week: Week) -> Floats:
        """A residue unit is counted at its share of the interval's positive residue, before any netting."""
        market, cash = spot.of_week(week, self.book.series, {}), np.zeros(len(week.trading_starts))
        for name, sign in self.signs.items():
            contract, hours = self.book.contracts[name], market.hours(self.book.spans[name])
            require(
                contract.type not in (*ON_AVERAGE, *ON_REVENUE),
                f"contract {name} pays on a whole period, so it has no margin by interval. Give a --book without it.",
            )
            if contract.type != "sra":
                payoff, mwh = self.book.by_interval(name, market)
                cash += sign * week.by_trading_interval(payoff - contract.premium * mwh)
            elif (units := payoffs.max_units(week.rules, self.nominal_mw)).get(
                str(contract.direction), 0
            ) > 0:
                accrued, way = residues.accrue(week), list(units).index(str(contract.direction))
                residue = (np.maximum(accrued.residue, 0) * (accrued.direction == way)).sum(axis=1)
                share = (contract.units or 0) / units[str(contract.direction)]
                cash += sign * share * residue * (week.by_trading_interval(hours) > 0)
        return cash

    def _costs(self, week: Week) -> Floats:
        """Each unit's running cost, with the value of any water that it uses."""
        values = np.pad(week.storage[:, :, STORAGE_COLUMNS.index("water_value")], ((0, 0), (0, 1)))
        return np.nan_to_num(week.srmc[:, self.units]) + np.nan_to_num(
            values[:, week.storage_of_unit[self.units]]
        )


def _breaks_a_limit(week: Week, other: Week) -> Flags:
    """Whether the network or the demand could not take the change."""
    excess = [
        outcome.constraint_violation_mw.sum(axis=1) + np.maximum(-outcome.unserved_mw, 0).sum(axis=1)
        for outcome in (week.outcome, other.outcome)
    ]
    return week.by_trading_interval(np.maximum(excess[1] - excess[0], 0)) > LEAST_MW


def _check_repeated(run: Results, holdings: OwnerHoldings) -> None:
    stored = run.earnings.revenue[run.earnings.owner == holdings.name].sum()
    require(
        abs(holdings.spot_revenue - stored) <= 0.01 + 1e-9 * abs(stored),
        "the run does not repeat: its input files, or nemsim itself, have changed. Run the scenario again.",
    )


def _analysis(holdings: OwnerHoldings, rows: pd.DataFrame, step_mw: float) -> Analysis:
    means = pd.DataFrame([_means(str(side), part) for side, part in rows.groupby("side")])
    findings = [
        f"The {'last' if row.side == 'less' else 'next'} {step_mw:g} MW of {holdings.name} "
        f"{'earned' if row.side == 'less' else 'would have earned'} {words.price(row.marginal_revenue)}/MWh "
        f"on average, at a price of {words.price(row.price)}: {words.price(row.from_spot)} from the spot market and "
        f"{words.price(row.from_contracts)} from contracts. Generating {row.side} would have paid in "
        f"{row.share_worth_moving:.0%} of the {row.hours:,.4g} hours in which it could."
        for row in means.itertuples()
    ]
    notes = ["Other participants' offers are held as they were."]
    if not holdings.signs:
        notes.append(f"{holdings.name} holds no contracts. See --book.")
    if holdings.administered:
        notes.append(f"Left out {counted(holdings.administered, 'administered trading interval')}.")
    tables = {"marginal_revenue": means, "marginal_revenue_intervals": rows.reset_index(drop=True)}
    summary = {f"marginal_revenue_{row.side}": row.marginal_revenue for row in means.itertuples()}
    charts = {f"Marginal revenue of {holdings.name} by time of day: medians": draw.marginal_revenue(rows)}
    return Analysis("Marginal revenue", findings, tables, charts, summary, notes)


def _means(side: str, rows: pd.DataFrame) -> dict[str, Any]:
    gain = (rows.marginal_revenue - rows.marginal_cost) * np.sign(rows.moved_mw)
    means = {name: np.average(rows[name], weights=rows.hours * rows.moved_mw.abs()) for name in RATES}
    worth = np.average(gain > 0.005, weights=rows.hours)
    return {"side": side, "hours": rows.hours.sum(), **means, "share_worth_moving": worth}
