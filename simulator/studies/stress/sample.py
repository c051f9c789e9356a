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
from simulator.arrays import DECIMALS, Floats, Ints
from simulator.errors import InputError
from simulator.hedging.books import spot, stored, through_time
from simulator.hedging.books.book import Book, Payments, cash_by_party
from simulator.hedging.books.firmness import NOMINAL_LOSS
from simulator.hedging.books.spot import Spot
from simulator.hedging.books.through_time import History
from simulator.hedging.contracts.payoffs import Series, basis_cap
from simulator.jit import in_place
from simulator.market.week import Week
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
    regional = [(kind, region) for kind in ("price", "demand") for region in spec.regions]
    wanted = list(dict.fromkeys([*regional, *sorted(book.series)]))
    places, outputs = (
        np.flatnonzero(np.isin(list(spec.units), kept)),
        np.empty((len(kept), scenario.intervals), np.int64),
    )

    def watch(week: Week, _: object) -> None:
        _count_outputs(week.outcome.unit_mw, places, outputs, sum(len(own.starts) for own in weeks))
        weeks.append(spot.of_week(week, wanted, {}))

    results = pipeline.in_memory(scenario.writing(["daily_positions"]), watch)
    whole = Spot(
        np.concatenate([week.starts for week in weeks]),
        np.concatenate([week.minutes for week in weeks]),
        {key: np.concatenate([week.series[key] for week in weeks]) for key in wanted},
        stored.per_unit(results),
    )
    paid = book.settle(whole)
    facts = replace(_facts(scenario, results, paid, drawn), terms=changed(plan.base.spec, spec))
    daily: dict[tuple[str, ...], Floats] = {**through_time.of_book(paid)}  # type: ignore[dict-item]
    if "daily_positions" in results.tables:
        table = results.daily_positions
        daily |= through_time.of_market(table, whole.days)
        cash = table.market_cash[table.unit != ""].to_numpy().reshape(len(whole.days), -1)
        daily |= {("revenue", name): cash[:, at] for name, at in zip(kept, places, strict=True)}
    columns = {"start": pa.array(whole.starts), "minutes": pa.array(whole.minutes, pa.int64())}
    columns |= {":".join(key): _counts(whole.series[key]) for key in regional}
    columns |= {f"output:{name}": pa.array(own) for name, own in zip(kept, outputs, strict=True)}
    end_to_end = np.concatenate(
        [*daily.values(), np.zeros(-len(daily) * len(whole.days) % len(whole.starts))]
    )
    columns |= {
        f"{DAILY}{n}": _counts(own) for n, own in enumerate(end_to_end.reshape(-1, len(whole.starts)))
    }
    notes = {"facts": vars(facts), "per_unit": whole.per_unit, DAILY: list(daily)}
    return _packed(pa.table(columns), {key: json.dumps(note) for key, note in notes.items()})


@in_place
def _count_outputs(unit_mw: Floats, places: Ints, outputs: Ints, done: int) -> None:
    """Add a week to each kept unit's row, a few intervals at a time so that both arrays stay in the cache."""
    for first in range(0, len(unit_mw), 64):
        for at in range(len(places)):
            mw, counts = unit_mw[first : first + 64, places[at]], outputs[at, done + first :]
            for row in range(len(mw)):
                counts[row] = np.rint((mw[row] if mw[row] > 0 else 0.0) * SCALE)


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


def _counts(values: Floats) -> pa.Array:
    """Each value as a count of millionths: those pack far smaller than floats, and lose nothing."""
    blank = np.isnan(values)
    return pa.array(
        np.rint(np.where(blank, 0, values) * SCALE).astype(np.int64), mask=blank if blank.any() else None
    )


def _packed(table: pa.Table, notes: Mapping[str, str]) -> bytes:
    sink = pa.BufferOutputStream()
    fields = [field.with_nullable(table[field.name].null_count > 0) for field in table.schema]
    table = pa.Table.from_arrays(table.columns, schema=pa.schema(fields))  # It is quicker to write.
    with parquet.ParquetWriter(
        sink, table.schema, compression="zstd", compression_level=-5, write_batch_size=1 << 16,
        use_dictionary=False, write_statistics=False, column_encoding="DELTA_BINARY_PACKED", store_schema=False,
        write_page_checksum=True,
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


def _read_daily(file: parquet.ParquetFile) -> tuple[Spot, dict[tuple[str, ...], Floats] | None]:
    """The intervals, and the daily series, which lie end to end in as many columns as they fill."""
    names = [name for name in file.schema_arrow.names if name.startswith(DAILY)]
    (times, columns), keys = (
        _read(file, names),
        json.loads(file.metadata.metadata.get(DAILY.encode(), "null")),
    )
    if not isinstance(keys, list):  # An earlier version kept none.
        return times, None
    values = np.concatenate([[], *columns.values()])[: len(keys) * len(times.days)]
    return times, dict(zip(map(tuple, keys), values.reshape(-1, len(times.days)), strict=True))


def read_spot(path: Path, wanted: Collection[Series]) -> Spot:
    """A saved sample's intervals."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        times, columns = _read(file, [":".join(key) for key in wanted])
        per_unit = json.loads(file.metadata.metadata[b"per_unit"])
        series = {key: columns[":".join(key)] for key in wanted}
        if revenues := [key for key in wanted if key[0] == "revenue"]:
            daily = _read_daily(file)[1] or {}
            series |= {key: daily.get(key, np.full(len(times.days), np.nan)) for key in revenues}
    return Spot(times.starts, times.minutes, series, {int(week): paid for week, paid in per_unit.items()})


def read_history(path: Path, participants: Collection[str]) -> History | None:
    """Some participants' days in a saved sample. An earlier version kept none."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        times, daily = _read_daily(file)
    if daily is None:
        return None
    amounts: Any = {key: own.copy() for key, own in daily.items() if len(key) == 3 and key[0] in participants}
    return History(times.days, times.by_day(times.minutes / 60), amounts)
