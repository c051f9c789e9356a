"""Another book on a stored run, without dispatching again."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from simulator.errors import listed
from simulator.hedging.books import firmness, stored
from simulator.hedging.books.book import Payment, cash_by_party
from simulator.hedging.books.checked import Checked
from simulator.hedging.contracts.schema import Contract
from simulator.results.output import Output
from simulator.results.stored import Results
from simulator.settlement.ledger import Ledger


def settle(run: Results, checked: Checked, nominal_loss: float, output: Output) -> dict[str, Any]:
    """Write the book's tables. Returns what `hedge.json` adds."""
    book = checked.book()
    payments = [own for week in stored.weeks(run, book.series) for own in book.settle(week)]
    output.add("contracts", (own.row for own in payments))
    output.add("ledger", (row for own in payments for row in _entries(own)))
    output.add("hedged_positions", _positions(run, cash_by_party(own.row for own in payments)))
    notes = [*book.notes.values(), *_other_terms(run, checked)]
    if "residues" in run.tables:
        _write_firmness(run, {own.direction for own in checked.contracts.values()}, nominal_loss, output)
    else:
        notes.append("Firmness is left out, because the run was written without its residues table.")
    if any(own.max_volume is not None for own in checked.contracts.values()):
        notes.append("A frontier needs the samples of `nemsim stress`, so max_volume has no effect here.")
    return {"nominal_loss": nominal_loss, "warnings": notes}


def _other_terms(run: Results, checked: Checked) -> Iterator[str]:
    """A variant, a sample or a run under --set may have been run on other terms than its own file gives."""
    scenario = run.info["scenario"]
    differing = [
        f"{name}.{Contract.model_fields[key].alias or key}"
        for name, own in scenario.get("contracts", {}).items()
        if name in checked.contracts
        for key, value in Contract.model_validate(own)
        if value != getattr(checked.contracts[name], key)
    ]
    if differing:
        yield f"The book differs from the contracts that the run had, in {listed(differing)}. Its own terms are used."


def _entries(payment: Payment) -> Iterator[dict[str, Any]]:
    ledger = Ledger()
    payment.enter(ledger)
    for payer, payee, kind, subject, cents in ledger.close(payment.buyer):
        entry = {"payer": payer, "payee": payee, "kind": kind, "subject": subject, "amount": cents / 100}
        yield {"billing_week": payment.billing_week, **entry}


def _positions(run: Results, cash: dict[str, float]) -> Iterator[dict[str, Any]]:
    earlier = cash_by_party(run.contracts.to_dict("records") if "contracts" in run.tables else [])
    as_run = dict(zip(run.positions.participant, run.positions.profit, strict=True))
    for name in sorted(as_run | cash):
        unhedged = round(as_run.get(name, 0.0) - earlier.get(name, 0.0), 2)
        yield {
            "participant": name, "unhedged_profit": unhedged, "contract_cash": cash.get(name, 0.0),
            "profit": round(unhedged + cash.get(name, 0.0), 2), "profit_as_run": as_run.get(name, 0.0),
        }  # fmt: skip


def _write_firmness(
    run: Results, detailed: Collection[str | None], nominal_loss: float, output: Output
) -> None:
    """Weeks, totals and duration curves for every direction, and intervals for those that the book names."""
    curves = firmness.Curves()

    def frames() -> Iterator[pd.DataFrame]:
        for frame in firmness.intervals(run, nominal_loss):
            curves.add(frame)
            if ">".join(frame[firmness.DIRECTION].iloc[0]) in detailed:
                output.add_frame("firmness_intervals", frame)
            yield frame

    for name in ("firmness", "firmness_weeks", "firmness_intervals", "firmness_duration"):
        output.add(name, [])
    if len(weeks := firmness.by_week(run, frames())):
        output.add_frame("firmness", firmness.totals(weeks))
        output.add_frame("firmness_weeks", weeks)
        output.add_frame("firmness_duration", pd.concat(curves.frames()))
