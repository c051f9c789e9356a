"""How much of each entrant is built in each case: as much as expects to cover its fixed cost."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simulator import pipeline, statistics
from simulator.batch.plan import StudyPlan
from simulator.errors import InputError, listed
from simulator.results.disk import write_whole
from simulator.scenario.scenario import BASE, Scenario
from simulator.scenario.schema.entrants import Entrant
from simulator.settlement.costs import years_in_service
from simulator.studies.equilibrium import EntrySearch, Trial
from simulator.studies.stress.sample import Job, Runner

TOKEN_MW = 0.1
"""The size at which an entrant is tried, to see whether its first MW would pay."""
NOT_MARGIN = ("contract", "contract_premium")
Rows = list[dict[str, Any]]
Sizes = Mapping[str, Mapping[str, float]]
"""MW by case and entrant."""
log = logging.getLogger(__name__)


def candidates(scenario: Scenario) -> dict[str, Entrant]:
    """The entrants that are open at some time in the run."""
    return {name: own for name, own in scenario.spec.entrants.items() if years_in_service(own, scenario)}


def find(plan: StudyPlan, samples: Sequence[int], run: Runner, memo: Path | None = None) -> Rows:
    """The rows of `entry`. The other cases start from the base's answer, and no entrant foresees a shock."""
    trials, searches = Trials(plan, samples, run, memo), dict[str, EntrySearch]()
    listed_in = {name: candidates(own.scenario) for name, own in plan.cases.items() if not own.shock}
    free = {case: [n for n, own in found.items() if own.mw is None] for case, found in listed_in.items()}
    sizes = {
        case: {n: own.mw or 0.0 for n, own in found.items()} for case, found in listed_in.items() if found
    }
    for group in ([case for case in sizes if case == BASE], [case for case in sizes if case != BASE]):
        for case in group:
            like = searches.get(BASE) if free[case] == free.get(BASE) else None
            searches[case] = EntrySearch(
                np.array([listed_in[case][name].max_mw for name in free[case]]), like
            )
        while going := [case for case in group if searches[case].answer is None]:
            for case in going:
                sizes[case] |= dict(zip(free[case], searches[case].mw.tolist(), strict=True))
                log.info("Entry in %s: trying %s", case, _built(sizes[case]))
            trials.run({case: sizes[case] for case in going})
            for case in going:
                found = trials.estimates(case, sizes[case])
                figures = np.array(
                    [[found[n][key] for n in free[case]] for key in ("margin", "error", "cost")]
                )
                searches[case].tell(Trial(searches[case].mw, *figures))
    rows = []
    for case, search in searches.items():
        assert search.answer
        sizes[case] |= dict(zip(free[case], search.answer.mw.tolist(), strict=True))
        verdicts = dict(zip(free[case], search.verdicts(), strict=True))
        rows += [
            {
                "variant": case, "entrant": name, "mw": sizes[case][name], **own, "trials": len(search.trials),
                "region": listed_in[case][name].region, "verdict": verdicts.get(name, "given"),
            }
            for name, own in trials.estimates(case, sizes[case]).items()
        ]  # fmt: skip
    return rows


def sizes_of(rows: Rows, plan: StudyPlan) -> Sizes:
    """What each case builds."""
    built: dict[str, dict[str, float]] = {}
    for row in rows:
        built.setdefault(row["variant"], {})[row["entrant"]] = row["mw"]
    return {
        name: dict.fromkeys(own.scenario.spec.entrants, 0.0) | built.get(BASE if own.shock else name, {})
        for name, own in plan.cases.items()
    }


def notes(rows: Rows, samples: int) -> Iterator[str]:
    """What a reader of `entry` should know."""
    advice = {
        "at max_mw": "reached max_mw and would still pay, so that limit decides how much enters",
        "not settled": "did not settle where margin meets cost. The closest trial is used; see the entry table",
    }
    for verdict, text in advice.items():
        if names := [f"{row['entrant']} in {row['variant']}" for row in rows if row["verdict"] == verdict]:
            yield f"Entry of {listed(names, 6)} {text}."
    if samples > 1 and any(row["mw"] and row["verdict"] != "given" for row in rows):
        yield (
            "Entry is fitted to these same samples, and then held. The intervals of other results leave out the "
            "uncertainty in how much enters, which the margins' own intervals show."
        )


def _built(sizes: Mapping[str, float]) -> str:
    return listed([f"{mw:,.1f} MW of {name}" for name, mw in sizes.items()], 6)


class Trials:
    """Entrants' margins in each sample at each size tried. They are kept in a file, so that a search resumes."""

    def __init__(self, plan: StudyPlan, samples: Sequence[int], run: Runner, memo: Path | None) -> None:
        self.plan, self.samples, self.runner, self.memo = replace(plan, work=_margins), samples, run, memo
        self.known: dict[str, dict[str, list[float]]] = {}
        with suppress(OSError, ValueError, TypeError):
            self.known = dict(json.loads(memo.read_bytes())) if memo else {}

    def run(self, sizes: Sizes) -> None:
        """Run whatever is not yet known."""
        jobs = [(c, n) for n in self.samples for c in sizes if json.dumps([c, n, sizes[c]]) not in self.known]
        tried = {case: {name: mw or TOKEN_MW for name, mw in own.items()} for case, own in sizes.items()}
        try:
            with closing(self.runner(self.plan.building(tried), jobs)) as outcomes:
                for outcome in outcomes:
                    case, sample = outcome.job
                    if outcome.error:
                        which = f"sample {sample} of {case}" if sample else case
                        raise InputError(f"With {_built(sizes[case])}, {which} failed: {outcome.error}")
                    self.known[json.dumps([case, sample, sizes[case]])] = json.loads(outcome.file)
        finally:
            if self.memo and jobs:
                write_whole(self.memo, json.dumps(self.known))

    def estimates(self, case: str, sizes: Mapping[str, float]) -> dict[str, dict[str, float]]:
        """Each entrant's mean margin and cost, in $/MW a year."""
        samples, found = [self.known[json.dumps([case, n, sizes])] for n in self.samples], {}
        for name in sizes:
            margins, costs = np.array([own[name] for own in samples]).T
            margin, low, high = statistics.mean(margins)
            error = margins.std(ddof=1) / np.sqrt(len(margins)) if len(margins) > 1 else 0.0
            found[name] = {"margin": margin, "cost": costs.mean(), "low": low, "high": high, "error": error}
        return found


def _margins(plan: StudyPlan, job: Job) -> bytes:
    """All that the market and the user's rules pay an entrant, less its production cost; and its fixed cost."""
    scenario, _ = plan.sample(*job)
    results, found = pipeline.in_memory(scenario.writing([])), {}
    ledger, fuel = results.ledger, results.earnings.groupby("unit").production_cost.sum()
    for name, own in candidates(scenario).items():
        its = ledger[~ledger.kind.isin(NOT_MARGIN) & ((ledger.subject == name) | (own.owner is None))]
        cash = (
            its.amount[its.payee == (own.owner or name)].sum()
            - its.amount[its.payer == (own.owner or name)].sum()
        )
        found[name] = (cash - fuel[name]) / own.mw / years_in_service(own, scenario), own.fixed_cost
    return json.dumps(found).encode()
