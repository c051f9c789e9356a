"""Another book on a stored run, without dispatching again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from simulator.errors import listed
from simulator.hedging.books import checks, firmness, stored, through_time
from simulator.hedging.books.book import cash_by_party, enter
from simulator.hedging.books.loading import LoadedBook
from simulator.hedging.books.through_time import DailyAmounts
from simulator.hedging.contracts.schema import Contract
from simulator.results.output import Output
from simulator.results.stored import Results
from simulator.scenario.scenario import BASE
from simulator.settlement.ledger import Ledger


def settle(run: Results, loaded: LoadedBook, info: Mapping[str, Any], output: Output) -> dict[str, Any]:
    """Write the book's tables. Returns what `hedge.json` adds."""
    book, rows, pieces = loaded.book(), list[Any](), []
    for week in stored.weeks(run, book.series):
        paid = book.settle_next(week)
        rows += paid.rows()
        daily = DailyAmounts(week.days, week.by_day(week.minutes / 60), through_time.of_book(paid))
        pieces.append(daily.of(info["participants"]))
    output.add("contracts", rows)
    output.add("ledger", (entry for row in rows for entry in _entries(row)))
    output.add("hedged_positions", _positions(run, cash_by_party(rows)))
    notes = [*book.notes.values(), *_other_terms(run, loaded)]
    if "daily_positions" in run.tables:
        through_time.write(output, {BASE: {1: _history(run, pieces)}}, info)
    elif checks.participants(loaded.market):
        notes.append(
            "Earnings by month and exposure are left out, because the run has no daily_positions table."
        )
    if "residues" in run.tables:
        directions = {contract.direction for contract in loaded.contracts.values()}
        firmness.write(output, run, directions, info["nominal_loss"])
    else:
        notes.append("Firmness is left out, because the run was written without its residues table.")
    if any(contract.max_volume is not None for contract in loaded.contracts.values()):
        notes.append("A frontier needs the samples of `nemsim stress`, so max_volume has no effect here.")
    return {"warnings": notes}


def _history(run: Results, weeks: list[DailyAmounts]) -> DailyAmounts:
    days = np.concatenate([week.days for week in weeks])
    hours = np.concatenate([week.hours for week in weeks])
    amounts = {key: np.concatenate([week.amounts[key] for week in weeks]) for key in weeks[0].amounts}
    return DailyAmounts(days, hours, through_time.of_market(run.daily_positions, days) | amounts)


def _other_terms(run: Results, loaded: LoadedBook) -> Iterator[str]:
    """A variant, a sample or a run under --set may have been run on other terms than its own file gives."""
    scenario = run.info["scenario"]
    differing = [
        f"{name}.{Contract.model_fields[key].alias or key}"
        for name, terms in scenario.get("contracts", {}).items()
        if name in loaded.contracts
        for key, value in Contract.model_validate(terms)
        if value != getattr(loaded.contracts[name], key)
    ]
    if differing:
        yield f"The book differs from the contracts that the run had, in {listed(differing)}. Its own terms are used."


def _entries(row: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    ledger = Ledger()
    enter(row, ledger)
    for payer, payee, kind, subject, cents in ledger.close(row["buyer"]):
        entry = {"payer": payer, "payee": payee, "kind": kind, "subject": subject, "amount": cents / 100}
        yield {"billing_week": row["billing_week"], **entry}


def _positions(run: Results, cash: dict[str, float]) -> Iterator[dict[str, Any]]:
    earlier = cash_by_party(run.contracts.to_dict("records") if "contracts" in run.tables else [])
    as_run = dict(zip(run.positions.participant, run.positions.profit, strict=True))
    for name in sorted(as_run | cash):
        unhedged = round(as_run.get(name, 0.0) - earlier.get(name, 0.0), 2)
        row = {"participant": name, "unhedged_profit": unhedged, "contract_cash": cash.get(name, 0.0)}
        yield row | {
            "profit": round(unhedged + cash.get(name, 0.0), 2),
            "profit_as_run": as_run.get(name, 0.0),
        }
