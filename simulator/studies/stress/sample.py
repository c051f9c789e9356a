"""Running one sample, and the file that keeps it."""

from __future__ import annotations

import json
import traceback
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet
from threadpoolctl import threadpool_limits

from simulator import pipeline
from simulator.arrays import DECIMALS, Floats
from simulator.errors import InputError
from simulator.hedging.books import spot, stored
from simulator.hedging.books.book import cash_by_party
from simulator.hedging.books.firmness import NOMINAL_LOSS
from simulator.hedging.books.spot import Spot
from simulator.hedging.contracts.payoffs import Series, basis_cap
from simulator.results.stored import Results
from simulator.scenario.scenario import Scenario
from simulator.studies.processes import Sweeper
from simulator.studies.stress.plan import Plan, shown
from simulator.studies.stress.terms import Terms, changed

SCALE = 10.0**DECIMALS
REGION_MEASURES = ("mean_price", "max_price", "cap_value", "unserved_mwh", "administered_hours")
Job = tuple[str, int]
"""A case, and a sample's number."""


@dataclass(frozen=True)
class Outcome:
    """What a worker hands back: a sample's file, or why there is none."""

    job: Job
    file: bytes = b""
    error: str = ""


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


def attempt(plan: Plan, job: Job) -> Outcome:
    """Run a sample. One thread does the sums, so that they are added in the same order on every machine."""
    Sweeper.sweep()
    try:
        with threadpool_limits(1):
            return Outcome(job, _run(plan, job))
    except InputError as error:
        return Outcome(job, error=" ".join(str(error).split()))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Outcome(
            job, error=f"{type(error).__name__}: {error} ({Path(place.filename).name}:{place.lineno})"
        )


def _run(plan: Plan, job: Job) -> bytes:
    scenario, drawn = plan.sample(*job)
    spec, weeks = scenario.spec, list[pa.Table]()
    kept = [name for name in spec.units if spec.stress.keep_units is None or name in spec.stress.keep_units]
    wanted = [
        *((kind, r) for kind in ("price", "demand") for r in spec.regions),
        *(("output", u) for u in kept),
    ]
    results = pipeline.in_memory(
        scenario.writing([]), lambda week, _: weeks.append(_as_table(spot.of_week(week, wanted, {})))
    )
    table, per_unit = pa.concat_tables(weeks), stored.per_unit(results)
    prices = _as_spot(table, [("price", region) for region in spec.regions], per_unit)
    facts = replace(_facts(scenario, results, prices, drawn), terms=changed(plan.base.spec, spec))
    notes = {"facts": vars(facts), "per_unit": per_unit}
    return _packed(table, {key: json.dumps(note) for key, note in notes.items()})


def _facts(scenario: Scenario, results: Results, whole: Spot, drawn: Mapping[str, Any]) -> Facts:
    contracts = totals(results.contracts.to_dict("records") if "contracts" in results.tables else [])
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


def totals(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Rows of the `contracts` table, added up for each contract."""
    found: dict[str, dict[str, Any]] = {}
    for row in rows:
        own = found.setdefault(row["contract"], {key: row[key] for key in ("contract", "buyer", "seller")})
        for key in ("payoff", "premium", "net", "volume"):
            own[key] = round(own.get(key, 0.0) + float(np.round(row[key], DECIMALS)), DECIMALS)
    return list(found.values())


def _as_table(week: Spot) -> pa.Table:
    """Each value is a count of millionths: those pack far smaller than floats, and lose nothing."""
    columns = {"start": pa.array(week.starts), "minutes": pa.array(week.minutes, pa.int64())}
    for key, values in week.series.items():
        counts = np.rint(np.nan_to_num(values) * SCALE).astype(np.int64)
        columns[":".join(key)] = pa.array(counts, mask=np.isnan(values))
    return pa.table(columns)


def _as_spot(table: pa.Table, wanted: Collection[Series], per_unit: dict[int, dict[str, float]]) -> Spot:
    def values(name: str) -> Floats:
        return table[name].to_numpy() / SCALE if name in table.column_names else np.full(len(table), np.nan)

    series = {key: values(":".join(key)) for key in wanted}
    return Spot(table["start"].to_numpy(), table["minutes"].to_numpy(), series, per_unit)


def _packed(table: pa.Table, notes: Mapping[str, str]) -> bytes:
    sink = pa.BufferOutputStream()
    with parquet.ParquetWriter(
        sink, table.schema, compression="zstd", use_dictionary=False, write_statistics=False,
        column_encoding="DELTA_BINARY_PACKED", store_schema=False, write_page_checksum=True,
    ) as writer:  # fmt: skip
        writer.write_table(table)
        writer.add_key_value_metadata(notes)
    return sink.getvalue().to_pybytes()


def read_facts(path: Path) -> Facts:
    """A saved sample's totals."""
    return Facts(**json.loads(parquet.read_metadata(path).metadata[b"facts"]))


def read_spot(path: Path, wanted: Collection[Series]) -> Spot:
    """A saved sample's intervals. A series that it does not have is NaN."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        names = [name for name in map(":".join, wanted) if name in file.schema_arrow.names]
        table = file.read(["start", "minutes", *names], use_threads=False)
        per_unit = json.loads(file.metadata.metadata[b"per_unit"])
    return _as_spot(table, wanted, {int(week): paid for week, paid in per_unit.items()})
