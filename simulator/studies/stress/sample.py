"""Running one sample, and the file that keeps it."""

from __future__ import annotations

import json
import traceback
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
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
from simulator.hedging.books import spot, stored, through_time
from simulator.hedging.books.book import Book, Payments, cash_by_party
from simulator.hedging.books.firmness import NOMINAL_LOSS
from simulator.hedging.books.spot import Spot
from simulator.hedging.books.through_time import History
from simulator.hedging.contracts.payoffs import Series, basis_cap
from simulator.results.stored import Results
from simulator.scenario.scenario import Scenario
from simulator.scenario.series import Sampler
from simulator.studies.processes import Sweeper
from simulator.studies.stress.plan import Plan, shown
from simulator.studies.stress.terms import Terms, changed

SCALE = 10.0**DECIMALS
DAILY = "daily"
REGION_MEASURES = ("mean_price", "max_price", "cap_value", "unserved_mwh", "administered_hours")
Job = tuple[str, int]
"""A case, and a sample's number."""


@dataclass(frozen=True)
class Outcome:
    """What a worker hands back: a sample's file, or why there is none."""

    job: Job
    file: bytes = b""
    error: str = ""


Runner = Callable[[Plan, Sequence[Job]], Generator[Outcome, None, None]]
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


def attempt(plan: Plan, job: Job) -> Outcome:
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


def _run(plan: Plan, job: Job) -> bytes:
    scenario, drawn = plan.sample(*job)
    spec, weeks = scenario.spec, list[Spot]()
    kept = [name for name in spec.units if spec.stress.keep_units is None or name in spec.stress.keep_units]
    book = Book(spec.contracts, spec, Sampler(scenario.library, scenario.start, scenario.step))
    saved = [
        *((kind, r) for kind in ("price", "demand") for r in spec.regions),
        *((kind, u) for kind in ("output", "revenue") for u in kept),
    ]
    wanted = list(dict.fromkeys([*saved, *sorted(book.series)]))
    results = pipeline.in_memory(
        scenario.writing(["daily_positions"]), lambda week, _: weeks.append(spot.of_week(week, wanted, {}))
    )
    whole = Spot(
        np.concatenate([week.starts for week in weeks]),
        np.concatenate([week.minutes for week in weeks]),
        {key: np.concatenate([week.series[key] for week in weeks]) for key in wanted},
        stored.per_unit(results),
    )
    paid = book.settle(whole)
    facts = replace(_facts(scenario, results, paid, drawn), terms=changed(plan.base.spec, spec))
    daily = through_time.of_book(paid)
    if "daily_positions" in results.tables:
        daily |= through_time.of_market(results.daily_positions, whole.days)
    columns = {":".join(key): whole.series[key] for key in saved}
    columns |= {DAILY + json.dumps(key).replace(".", r"\u002e"): amounts for key, amounts in daily.items()}
    notes = {"facts": vars(facts), "per_unit": whole.per_unit, DAILY: True}
    return _packed(_as_table(whole, columns), {key: json.dumps(note) for key, note in notes.items()})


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


def _as_table(whole: Spot, series: Mapping[str, Floats]) -> pa.Table:
    """Each value is a count of millionths: those pack far smaller than floats, and lose nothing.

    A daily series fills the top of its column.
    """
    columns = {"start": pa.array(whole.starts), "minutes": pa.array(whole.minutes, pa.int64())}
    for name, values in series.items():
        blank = np.isnan(values) if np.isnan(values.sum()) else None
        known = values if blank is None else np.where(blank, 0, values)
        counts = pa.array(np.rint(known * SCALE).astype(np.int64), mask=blank)
        columns[name] = pa.chunked_array([counts, pa.nulls(len(whole.starts) - len(values), pa.int64())])
    return pa.table(columns)


def _packed(table: pa.Table, notes: Mapping[str, str]) -> bytes:
    sink = pa.BufferOutputStream()
    fields = [field.with_nullable(table[field.name].null_count > 0) for field in table.schema]
    table = pa.Table.from_arrays(table.columns, schema=pa.schema(fields))  # It is quicker to write.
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


def _read(file: parquet.ParquetFile, names: Collection[str]) -> tuple[Spot, dict[str, Floats]]:
    """A saved sample's intervals with no series, and some of its columns. One that it does not have is NaN."""
    table = file.read(
        ["start", "minutes", *sorted(set(file.schema_arrow.names) & set(names))], use_threads=False
    )
    columns = {name: np.full(len(table), np.nan) for name in names}
    columns |= {name: table[name].to_numpy() / SCALE for name in table.column_names[2:]}
    return Spot(table["start"].to_numpy(), table["minutes"].to_numpy(), {}, {}), columns


def read_spot(path: Path, wanted: Collection[Series]) -> Spot:
    """A saved sample's intervals."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        times, columns = _read(file, [":".join(key) for key in wanted])
        per_unit = json.loads(file.metadata.metadata[b"per_unit"])
    series = {
        key: columns[":".join(key)][: len(times.days) if key[0] == "revenue" else None] for key in wanted
    }
    return Spot(times.starts, times.minutes, series, {int(week): paid for week, paid in per_unit.items()})


def read_history(path: Path, participants: Collection[str]) -> History | None:
    """Some participants' days in a saved sample. An earlier version kept none."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        if DAILY.encode() not in file.metadata.metadata:
            return None
        names = (name for name in file.schema_arrow.names if name.startswith(DAILY))
        keys = {name: tuple(json.loads(name.removeprefix(DAILY))) for name in names}
        times, columns = _read(file, [name for name, key in keys.items() if key[0] in participants])
    amounts = {keys[name]: values[: len(times.days)].copy() for name, values in columns.items()}
    return History(times.days, times.by_day(times.minutes / 60), amounts)
