"""What a stress study keeps of each sample."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simulator import pipeline
from simulator.arrays import Floats
from simulator.batch import sample_file
from simulator.batch.plan import Sample, shown
from simulator.hedging.books import spot, stored, through_time
from simulator.hedging.books.book import Book, Payments, cash_by_party
from simulator.hedging.books.firmness import NOMINAL_LOSS
from simulator.hedging.books.spot import Spot
from simulator.hedging.contracts.payoffs import basis_cap
from simulator.market.week import Week
from simulator.results.stored import Results
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema import Spec
from simulator.scenario.series import Sampler
from simulator.studies.stress import series
from simulator.studies.stress.terms import Terms, changed

REGION_MEASURES = ("mean_price", "max_price", "cap_value", "unserved_mwh", "administered_hours")
READ = ("daily_positions", "earnings", "irsr_payoffs", "positions", "summary")
TABLES = ("daily_positions",)
"""The per-interval tables that a sample needs."""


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


def measure(base: Spec, sample: Sample, file: sample_file.Writer) -> dict[str, Any]:
    """Run a sample of a study of `base`."""
    scenario, drawn = sample
    spec, weeks = scenario.spec, list[Spot]()
    keep = spec.units if spec.stress.keep_units is None else spec.stress.keep_units
    kept = {name: place for place, name in enumerate(spec.units) if name in keep}
    book = Book(spec.contracts, spec, Sampler(scenario.library, scenario.start, scenario.step))
    regional = [(kind, region) for kind in ("price", "demand") for region in spec.regions]
    wanted = list(dict.fromkeys([*regional, *sorted(book.series)]))
    writer = series.SeriesWriter(file, regional, kept, scenario.intervals)

    def watch(week: Week, _: object) -> None:
        weeks.append(spot.of_week(week, wanted, {}))
        writer.add(weeks[-1], week.outcome.unit_mw)

    results = pipeline.in_memory(scenario, watch, READ)
    whole = Spot(
        np.concatenate([week.starts for week in weeks]),
        np.concatenate([week.minutes for week in weeks]),
        {key: np.concatenate([week.series[key] for week in weeks]) for key in wanted},
        stored.per_unit(results),
    )
    paid = book.settle(whole)
    facts = replace(_facts(scenario, results, paid, drawn), terms=changed(base, spec))
    daily: dict[Any, Floats] = through_time.of_book(paid)
    if "daily_positions" in results.tables:
        table = results.daily_positions
        daily |= through_time.of_market(table, whole.days)
        cash = table.market_cash[table.unit != ""].to_numpy().reshape(len(whole.days), -1)
        daily |= {("revenue", name): cash[:, at] for name, at in kept.items()}
    return {"facts": vars(facts), **writer.finish(daily, whole.per_unit)}


def _facts(scenario: Scenario, results: Results, paid: Payments, drawn: Mapping[str, Any]) -> Facts:
    contracts, whole = paid.totals(), paid.market
    cash = cash_by_party(contracts)
    output = results.earnings.groupby("owner").generated_mwh.sum() if "earnings" in results.tables else {}
    regions = {
        row.region: {m: getattr(row, m) for m in REGION_MEASURES} for row in results.summary.itertuples()
    }
    positions = results.positions.itertuples()
    unhedged = {row.participant: round(row.profit - cash.get(row.participant, 0), 2) for row in positions}
    draws, market = {name: shown(value) for name, value in drawn.items()}, regions | dict(_directions(whole))
    return Facts(scenario.spec.seed, draws, unhedged, dict(output), contracts, market, results.warnings)


def _directions(whole: Spot) -> Iterator[tuple[str, dict[str, float]]]:
    """What a residue unit and a firm basis cap of 1 MW pay over the run."""
    for name in dict.fromkeys(name for week in whole.per_unit.values() for name in week):
        exporter, importer = (whole.series["price", region] for region in name.split(">"))
        cap = np.nansum(basis_cap(importer - exporter, NOMINAL_LOSS) * whole.minutes) / 60
        unit = sum(week.get(name, 0.0) for week in whole.per_unit.values())
        yield name, {"sra_unit_value": unit, "basis_cap_value": float(cap)}


def read_facts(file: sample_file.File) -> Facts:
    """A saved sample's totals."""
    return Facts(**sample_file.note(file, "facts"))
