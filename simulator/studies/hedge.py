"""Another book on stored results, without dispatching again."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.errors import InputError, Problem, suggest
from simulator.report import write_report
from simulator.results import folder as folders
from simulator.results.stored import Results, open_results
from simulator.results.writer import Format
from simulator.scenario import terms
from simulator.settlement.contracts import Payment, cash_by_party
from simulator.settlement.ledger import Ledger
from simulator.studies import firmness, hedge_book, hedge_inputs, hedge_study
from simulator.studies.hedge_book import Checked
from simulator.studies.output import HEDGE, STUDY, Output, check_format, open_output
from simulator.studies.stress import store

INHERITED = (
    "name", "variant", "seed", "start", "end", "intervals", "samples", "cases", "level", "failed", "command",
    "folder", "rules", "scenario",
)  # fmt: skip


def hedge(
    results: Results | str | Path,
    book: hedge_book.Source,
    out: str | Path | None = None,
    *,
    participant: str | None = None,
    nominal_loss: float = firmness.NOMINAL_LOSS,
    format: Format = "csv",
    report: bool = True,
) -> Results:
    """Settle a book on a run, a replay or a stress study, in place of the contracts that it was run with.

    `book` is a YAML file, a spreadsheet, or a dict of contracts by name. On a study, contracts with a
    `max_volume` give `participant`'s frontier. On a run, `nominal_loss` defines the cap that firmness is against.
    """
    check_format(format)
    if not 0 <= nominal_loss < 1:
        raise InputError("--nominal-loss is a share from 0 to 1, such as 0.1.")
    source = results if isinstance(results, Results) else _open(Path(results))
    if "book" in source.info:
        raise InputError("these are the results of a hedge. Give the run or the study that it was made from.")
    checked, is_study = hedge_book.load(book, source.info), "cases" in source.info
    info = {key: source.info[key] for key in INHERITED if key in source.info} | checked.describe()
    info["inputs"] = source.info["inputs"] | info["inputs"]
    info |= {"source": "study" if is_study else "run", "participants": _shown(checked, participant)}
    with nullcontext() if out is None else folders.staged(out, "hedge") as folder:
        with closing(Output(folder, format)) as output:
            if is_study:
                found = hedge_study.settle(source, checked, participant, output)
            else:
                found = _settle_run(source, checked, nominal_loss, output)
            done = output.finish(HEDGE, {**info, **found, "warnings": [*checked.notes, *found["warnings"]]})
        if folder and report:
            write_report(folder)
    return done if out is None else open_output(Path(out), HEDGE)


def _open(folder: Path) -> Results:
    if (folder / STUDY).is_file():
        return open_output(folder, STUDY)
    if folders.kind_of(folder) == store.KIND:
        message = "this study is unfinished. Repeat its stress command to finish it."
        raise InputError(Problem(message, str(folder)))
    return open_results(folder)


def _shown(checked: Checked, participant: str | None) -> list[str]:
    parties = list(dict.fromkeys(party for own in checked.contracts.values() for party in own.parties))
    if participant is not None and participant not in parties:
        hint = suggest(participant, parties, "The book has")
        raise InputError(f'--participant: no contract names "{participant}". {hint}')
    return [participant] if participant else terms.holders(checked.contracts, checked.market)


def _settle_run(run: Results, checked: Checked, nominal_loss: float, output: Output) -> dict[str, Any]:
    book = checked.book()
    payments = [own for week in hedge_inputs.weeks(run, book.series) for own in book.settle(week)]
    output.add("contracts", (own.row for own in payments))
    output.add("ledger", (row for own in payments for row in _entries(own)))
    output.add("hedged_positions", _positions(run, cash_by_party(own.row for own in payments)))
    notes = list(book.notes.values())
    if "residues" in run.tables:
        _write_firmness(run, {own.direction for own in checked.contracts.values()}, nominal_loss, output)
    else:
        notes.append("Firmness is left out, because the run was written without its residues table.")
    if any(own.max_volume is not None for own in checked.contracts.values()):
        notes.append("A frontier needs the samples of `nemsim stress`, so max_volume has no effect here.")
    return {"nominal_loss": nominal_loss, "warnings": notes}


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
