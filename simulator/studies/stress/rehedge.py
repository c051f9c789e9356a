"""A book on every sample of a stress study, and the frontier of the contracts that it offers."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from simulator.batch.plan import BatchJob
from simulator.batch.store import Store
from simulator.errors import InputError, listed
from simulator.hedging.books import checks, frontier, through_time
from simulator.hedging.books.book import Book
from simulator.hedging.books.frontier import SampledProfits
from simulator.hedging.books.loading import LoadedBook
from simulator.hedging.books.through_time import DailyAmounts
from simulator.hedging.contracts.schema import Contract
from simulator.results.output import Output
from simulator.results.stored import Results
from simulator.studies.stress import sample, series, summary
from simulator.studies.stress.study import failure_note
from simulator.studies.stress.summary import Samples
from simulator.studies.stress.terms import Follower


def settle(
    study: Results, loaded: LoadedBook, participant: str | None, info: Mapping[str, Any], output: Output
) -> dict[str, Any]:
    """Write the study's tables again under a new book. Returns what `hedge.json` adds."""
    failed = {(row.case, row.sample) for row in study.failures.itertuples()}
    assert study.folder is not None
    _check_units(loaded, study.info)
    offered = {name: deal for name, deal in loaded.contracts.items() if deal.max_volume is not None}
    participant = participant or (_chooser(offered, loaded) if offered else None)
    follower, unsettled = Follower(loaded.contracts, info["scenario"]), dict[str, str]()

    @lru_cache(maxsize=1)
    def books(terms: str) -> tuple[Book, Book]:
        book = loaded.book(follower.under(json.loads(terms)))
        return book, loaded.book(
            {n: _unit_volume(deal) for n, deal in book.contracts.items() if n in offered}
        )

    store, cases, choices = Store(study.folder, info["cases"]), [], {}
    histories: dict[str, dict[int, DailyAmounts]] = {case: {} for case in info["cases"]}
    for case in info["cases"]:
        held, per_unit = {}, {}
        for number in (n for n in range(1, info["samples"] + 1) if (case, n) not in failed):
            job = BatchJob(case, number)
            facts = store.read(job, sample.read_facts)
            book, unit_book = books(json.dumps(facts.terms))
            paid = book.settle(market := store.read(job, series.read_spot, book.series))
            held[number] = replace(facts, contracts=paid.totals())
            per_unit[number] = replace(facts, contracts=unit_book.settle(market).totals())
            if days := store.read(job, series.read_history, info["participants"]):
                histories[case][number] = days.under(paid).of(info["participants"])
            elif any(kind == "revenue" for kind, _ in book.series):
                raise InputError(
                    "an earlier nemsim ran this study, and kept no unit's revenue. Run a new study."
                )
            unsettled |= book.notes | unit_book.notes
        cases.append(Samples(case, held))
        if offered:
            choices[case] = _choices(cases[-1], Samples(case, per_unit), offered, str(participant))
    summary.write(output, cases, info)
    if any(histories.values()):
        through_time.write(output, histories, info)
    output.add_frame("failures", study.failures)
    notes = [
        *failure_note(info),
        *follower.notes(),
        *unsettled.values(),
        *summary.notes(cases, info["level"]),
    ]
    if offered:
        notes += frontier.write(output, choices, offered, info["level"])
    return {"frontier_participant": participant if offered else None, "warnings": notes}


def _unit_volume(contract: Contract) -> Contract:
    """One MW, one unit, the whole share, or the shape as it is written."""
    is_shape = not isinstance(contract.volume, float)
    return contract if is_shape else contract.model_copy(update={contract.volume_key: 1.0})


def _check_units(loaded: LoadedBook, info: Mapping[str, Any]) -> None:
    kept = info["scenario"].get("stress", {}).get("keep_units")
    out_of_service = info.get("left_out", {}).get("units", ())  # These had no output to keep.
    needed = {deal.unit for deal in loaded.contracts.values() if deal.unit}
    if kept is not None and (lost := needed - {*kept, *out_of_service}):
        raise InputError(
            f"the study did not keep the output of {listed(sorted(lost))}, which a contract on a unit needs. "
            "Add it to stress.keep_units, and run a new study."
        )


def _chooser(offered: Mapping[str, Contract], loaded: LoadedBook) -> str:
    """The one participant who is a side of every offered contract."""
    holders = checks.holders(offered, loaded.market)
    common = [name for name in holders if all(name in deal.parties for deal in offered.values())]
    if len(common) != 1:
        raise InputError(
            "say whose frontier it is with --participant: a side of every contract with a max_volume."
        )
    return common[0]


def _choices(
    held: Samples, per_unit: Samples, offered: Mapping[str, Contract], participant: str
) -> SampledProfits:
    if others := [name for name, deal in offered.items() if participant not in deal.parties]:
        raise InputError(f"{participant} is not a side of {listed(others)}. Remove max_volume there.")

    def cash(samples: Samples, name: str) -> Any:
        buyer, seller = offered[name].parties
        amounts = samples.contracts.get((name, buyer, seller), {"net": np.zeros(len(samples.facts))})
        return amounts["net"] * (1 if participant == buyer else -1)

    gains = np.column_stack([cash(per_unit, name) for name in offered])
    without = held.profit(participant) - sum(cash(held, name) for name in offered)
    return SampledProfits(np.array(list(held.facts), dtype=np.int64), without, gains)
