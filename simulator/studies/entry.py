"""How much of each entrant is built in each case: as much as expects to cover its fixed cost."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simulator import statistics
from simulator.arrays import Floats
from simulator.batch.plan import BatchJob, Changes, StudyPlan
from simulator.batch.runs import Batch
from simulator.errors import listed
from simulator.scenario.scenario import BASE, Scenario
from simulator.studies import margins
from simulator.studies.equilibrium import EntrySearch, Trial
from simulator.studies.margins import candidates

TOKEN_MW = 0.1
"""The size at which an entrant is tried, to see whether its first MW would pay."""
Rows = list[dict[str, Any]]
Sizes = Mapping[str, float]
"""MW by entrant."""
log = logging.getLogger(__name__)


def find(batch: Batch, samples: Sequence[int]) -> Rows:
    """The rows of `entry`. The other cases start from the base's answer, and no entrant foresees a shock."""
    entrants = {name: candidates(case.scenario) for name, case in batch.plan.cases.items() if not case.shock}
    entrants = {case: found for case, found in entrants.items() if found}
    free = {case: [name for name in found if found[name].mw is None] for case, found in entrants.items()}
    searches: dict[str, EntrySearch] = {}

    def sizes(case: str, mw: Floats) -> Sizes:
        given = {name: entrant.mw or 0.0 for name, entrant in entrants[case].items()}
        return given | dict(zip(free[case], mw.tolist(), strict=True))

    for group in ([case for case in free if case == BASE], [case for case in free if case != BASE]):
        for case in group:
            like = searches.get(BASE) if free[case] == free.get(BASE) else None
            searches[case] = EntrySearch(np.array([entrants[case][name].max_mw for name in free[case]]), like)
        while tried := {case: sizes(case, searches[case].mw) for case in group if not searches[case].answer}:
            for case in tried:
                log.info("Entry in %s: trying %s", case, _in_words(tried[case]))
            for case, found in _estimates(batch, samples, tried).items():
                figures = [[found[name][key] for name in free[case]] for key in ("margin", "error", "cost")]
                searches[case].tell(Trial(searches[case].mw, *np.array(figures)))
    answers = {case: sizes(case, search.answer.mw) for case, search in searches.items() if search.answer}
    rows = []
    for case, found in _estimates(batch, samples, answers).items():
        verdicts = dict(zip(free[case], searches[case].verdicts(), strict=True))
        for name, estimate in found.items():
            row = {"variant": case, "entrant": name, "mw": answers[case][name], **estimate}
            row |= {"trials": len(searches[case].trials), "region": entrants[case][name].region}
            rows.append(row | {"verdict": verdicts.get(name, "given")})
    return rows


def sizes_in(rows: Rows, plan: StudyPlan, case: str) -> Sizes:
    """What a case builds."""
    searched = BASE if plan.cases[case].shock else case
    found = {row["entrant"]: row["mw"] for row in rows if row["variant"] == searched}
    return dict.fromkeys(plan.cases[case].scenario.spec.entrants, 0.0) | found


def building(rows: Rows, plan: StudyPlan, case: str) -> Changes:
    """The changes that build a case's entrants."""
    return _as_changes(sizes_in(rows, plan, case))


def built(rows: Rows, plan: StudyPlan, case: str) -> Scenario:
    """A case with its entrants, under its own seed."""
    return plan.sample(BatchJob(case, 0, building(rows, plan, case))).scenario


def notes(rows: Rows, samples: int) -> Iterator[str]:
    """What a reader of `entry` should know."""
    advice = {
        "at max_mw": "reached max_mw and would still pay, so that limit decides how much enters",
        "not settled": "did not settle where margin meets cost. The closest trial is used; see the entry table",
    }
    for verdict, text in advice.items():
        if names := [f"{row['entrant']} in {row['variant']}" for row in rows if row["verdict"] == verdict]:
            yield f"Entry of {listed(names, 6)} {text}."
    if unclear := dict.fromkeys(row["entrant"] for row in rows if row.get("unclear")):
        yield (
            f"A rule pays or charges the owner of {listed(unclear, 6)}, who has other business, without naming a unit. "
            "That is left out of the margin. To count it, give the unit's name as the entry's subject."
        )
    if samples > 1 and any(row["mw"] and row["verdict"] != "given" for row in rows):
        yield (
            "Entry is fitted to these same samples, and then held. The intervals of other results leave out the "
            "uncertainty in how much enters, which the margins' own intervals show."
        )


def _as_changes(sizes: Sizes) -> Changes:
    return {"entrants": {name: {"mw": mw} for name, mw in sizes.items()}} if sizes else {}


def _in_words(sizes: Sizes) -> str:
    return listed([f"{mw:,.1f} MW of {name}" for name, mw in sizes.items()], 6)


def _estimates(
    batch: Batch, samples: Sequence[int], tried: Mapping[str, Sizes]
) -> dict[str, dict[str, dict[str, float]]]:
    """By case and entrant: the mean margin and cost over the samples, in $/MW a year."""
    jobs = []
    for case, sizes in tried.items():
        changes = {**_as_changes({name: mw or TOKEN_MW for name, mw in sizes.items()}), "tables": []}
        jobs += [BatchJob(case, number, changes, f"With {_in_words(sizes)}") for number in samples]
    results = iter(batch.trials(margins.measure, jobs, margins.NOTE))
    found: dict[str, dict[str, dict[str, float]]] = {case: {} for case in tried}
    for case, sizes in tried.items():
        by_sample = [next(results) for _ in samples]
        for name in sizes:
            earned, costs, unclear = np.array([result[name] for result in by_sample]).T
            mean, low, high = statistics.mean(earned)
            error = earned.std(ddof=1) / np.sqrt(len(earned)) if len(earned) > 1 else 0.0
            found[case][name] = {
                "margin": mean,
                "low": low,
                "high": high,
                "error": error,
                "unclear": bool(unclear.any()),
                "cost": costs.mean(),
            }
    return found
