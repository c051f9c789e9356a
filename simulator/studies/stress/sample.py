"""Running one sample, and the file that keeps it."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from simulator import pipeline
from simulator.arrays import Floats
from simulator.batch.plan import StudyPlan, shown
from simulator.errors import InputError
from simulator.hedging.books import spot, stored, through_time
from simulator.hedging.books.book import Book, Payments, cash_by_party
from simulator.hedging.books.firmness import NOMINAL_LOSS
from simulator.hedging.books.spot import Spot
from simulator.hedging.contracts.payoffs import basis_cap
from simulator.market.week import Week
from simulator.results.stored import Results
from simulator.scenario.scenario import Scenario
from simulator.scenario.series import Sampler
from simulator.studies.processes import Sweeper
from simulator.studies.stress import series
from simulator.studies.stress.terms import Terms, changed

REGION_MEASURES = ("mean_price", "max_price", "cap_value", "unserved_mwh", "administered_hours")
READ = ("daily_positions", "earnings", "irsr_payoffs", "positions", "summary")
Job = tuple[str, int]
"""A case, and a sample's number."""


@dataclass(frozen=True)
class Outcome:
    """What a worker hands back: a sample's file, or why there is none."""

    job: Job
    file: bytes = b""
    error: str = ""


Runner = Callable[[StudyPlan, Sequence[Job]], Generator[Outcome, None, None]]
"""Gives each job's outcome as it arrives, from local processes or a cluster."""


@dataclass(frozen=True)
class Facts:
    """A sample's totals."""

    seed: int
    draws: dict[str, str]
    unhedged_profit: dict[str, float]
    generated_mwh: dict[str, float]
    contracts: list[dict[str, Any]]
    market: dict[str, dict[str, float]]  # By subject, then measure.
    warnings: list[str] = field(default_factory=list)
    terms: Terms | None = None  # An earlier version kept none.


def attempt(plan: StudyPlan, job: Job) -> Outcome:
    """Run a sample. One thread does the sums, so that they are added in the same order on every machine."""
    Sweeper.sweep()
    try:
        with threadpool_limits(1):
            return Outcome(job, (plan.work or _run)(plan, job))
    except InputError as error:
        return Outcome(job, error=" ".join(str(error).split()))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Outcome(
            job, error=f"{type(error).__name__}: {error} ({Path(place.filename).name}:{place.lineno})"
        )


def _run(plan: StudyPlan, job: Job) -> bytes:
    scenario, drawn = plan.sample(*job)
    spec, weeks = scenario.spec, list[Spot]()
    kept = [name for name in spec.units if spec.stress.keep_units is None or name in spec.stress.keep_units]
    book = Book(spec.contracts, spec, Sampler(scenario.library, scenario.start, scenario.step))
    regional = [(kind, region) for kind in ("price", "demand") for region in spec.regions]
    wanted = list(dict.fromkeys([*regional, *sorted(book.series)]))
    places = np.flatnonzero(np.isin(list(spec.units), kept))
    file = series.Writer(regional, kept, places, scenario.intervals)

    def watch(week: Week, _: object) -> None:
        weeks.append(spot.of_week(week, wanted, {}))
        file.add(weeks[-1], week.outcome.unit_mw)

    results = pipeline.in_memory(scenario.writing(["daily_positions"]), watch, READ)
    whole = Spot(
        np.concatenate([week.starts for week in weeks]),
        np.concatenate([week.minutes for week in weeks]),
        {key: np.concatenate([week.series[key] for week in weeks]) for key in wanted},
        stored.per_unit(results),
    )
    paid = book.settle(whole)
    facts = replace(_facts(scenario, results, paid, drawn), terms=changed(plan.base.spec, spec))
    daily: dict[Any, Floats] = through_time.of_book(paid)
    if "daily_positions" in results.tables:
        table = results.daily_positions
        daily |= through_time.of_market(table, whole.days)
        cash = table.market_cash[table.unit != ""].to_numpy().reshape(len(whole.days), -1)
        daily |= {("revenue", name): cash[:, at] for name, at in zip(kept, places, strict=True)}
    return file.finish(daily, {"facts": vars(facts), "per_unit": whole.per_unit})


def _facts(scenario: Scenario, results: Results, paid: Payments, drawn: Mapping[str, Any]) -> Facts:
    contracts, whole = paid.totals(), paid.market
    cash = cash_by_party(contracts)
    output = results.earnings.groupby("owner").generated_mwh.sum() if "earnings" in results.tables else {}
    regions = {
        row.region: {m: getattr(row, m) for m in REGION_MEASURES} for row in results.summary.itertuples()
    }
    return Facts(
        scenario.spec.seed,
        {name: shown(value) for name, value in drawn.items()},
        {
            p.participant: round(p.profit - cash.get(p.participant, 0), 2)
            for p in results.positions.itertuples()
        },
        dict(output),
        contracts,
        regions | dict(_directions(whole)),
        results.warnings,
    )


def _directions(whole: Spot) -> Iterator[tuple[str, dict[str, float]]]:
    """What a residue unit and a firm basis cap of 1 MW pay over the run."""
    for name in dict.fromkeys(name for week in whole.per_unit.values() for name in week):
        exporter, importer = (whole.series["price", region] for region in name.split(">"))
        cap = np.nansum(basis_cap(importer - exporter, NOMINAL_LOSS) * whole.minutes) / 60
        unit = sum(week.get(name, 0.0) for week in whole.per_unit.values())
        yield name, {"sra_unit_value": unit, "basis_cap_value": float(cap)}


def read_facts(path: Path) -> Facts:
    """A saved sample's totals."""
    return Facts(**series.read_note(path, "facts"))
