"""One run from end to end: scenario, clock, settlement, tables."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from simulator.gc_tuning import collected_seldom
from simulator.hedging.books import checks
from simulator.hedging.books.book import Book
from simulator.market.anomalies import Anomalies
from simulator.market.clock import Clock
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.results import provenance, tabulate
from simulator.results.backcast import Backcast
from simulator.results.columns import Columns, from_rows
from simulator.results.disk import naming
from simulator.results.folder import staged
from simulator.results.stored import INFO, Results
from simulator.results.totals import Totals
from simulator.results.week_tables import WeekTables
from simulator.results.writer import Aside, Folder, Format, Memory
from simulator.scenario.scenario import Scenario
from simulator.settlement.costs import Costs
from simulator.settlement.custom_rules import CustomRules
from simulator.settlement.weekly import Settled, Settlement

Watcher = Callable[[Week, Settled], None]
"""Sees each week once it is settled."""


class Draw(Protocol):
    """Adds a report to a folder whose tables are whole."""

    reads: Mapping[str, Sequence[str]]
    """The columns that a run keeps aside for it, which is quicker than reading them back."""

    def __call__(self, folder: Path, results: Results | None = None) -> object: ...


def in_memory(
    scenario: Scenario, watch: Watcher | None = None, only: Container[str] | None = None
) -> Results:
    """Run, and keep the tables, or only some."""
    sink = Memory(only)
    info = _simulate(scenario, [sink], watch)
    return Results(
        info | {"tables": [name for name in info["tables"] if name in sink.parts]}, parts=sink.parts
    )


def into_folder(
    scenario: Scenario,
    folder: Path,
    format: Format = "csv",
    watch: Watcher | None = None,
    draw: Draw | None = None,
) -> Results:
    """Run, streaming the tables into an empty folder. `run.json` is written after them."""
    with Aside(folder, draw.reads if draw else {}) as aside:
        with closing(Folder(folder, format)) as sink:
            info = {**_simulate(scenario, [sink, aside], watch), "table_format": format}
        with naming(folder / INFO):
            (folder / INFO).write_text(provenance.as_json(info), encoding="utf-8")
        if draw:
            draw(folder, Results(info, folder, aside.parts))
    return Results(info, folder)


def publish(
    scenario: Scenario, out: Path, format: Format, draw: Draw | None, watch: Watcher | None = None
) -> Results:
    """Run into a folder that appears only when it is complete."""
    with staged(out, "run") as folder:
        results = into_folder(scenario, folder, format, watch, draw)
    return Results(results.info, out)


@collected_seldom()
def _simulate(
    scenario: Scenario, sinks: Sequence[Memory | Folder | Aside], watch: Watcher | None
) -> dict[str, Any]:
    journal = Journal()
    for note in scenario.notes:
        journal.note(note)
    spec = scenario.spec
    book = Book(spec.contracts, spec, scenario.sampler())
    clock = Clock(scenario, journal)
    week_tables = partial(WeekTables, journal)
    rules = CustomRules(scenario, checks.participants(spec), week_tables).pay if spec.rules.custom else None
    settlement = Settlement(scenario, journal, partial(book.pay, journal) if spec.contracts else None, rules)
    observers = Anomalies(journal), Totals(scenario.grid.regions, journal), Costs(scenario, journal)
    tables = list(_tables(scenario, clock))
    backcast = Backcast(scenario.published, journal) if scenario.published else None

    def add(name: str, columns: Columns) -> None:
        for sink in sinks:
            sink.add(name, columns)

    for name in tables:
        add(name, from_rows(name, []))

    def write_journal() -> None:
        for name, rows in journal.drain().items():
            if rows:
                add(name, from_rows(name, rows))

    def settle(week: Week) -> None:
        settled = settlement.settle(week)
        for observer in observers:
            observer.add(week)
        for name, table in tabulate.BY_INTERVAL.items():
            if name in tables:
                add(name, table(week, settled))
        for name, columns in tabulate.weekly(week, settled):
            add(name, columns)
        if backcast:
            add("backcast", backcast.add(week))
        write_journal()
        if watch:
            watch(week, settled)

    clock.run(settle)
    for observer in observers:
        observer.finish()
    if backcast:
        backcast.finish()
    write_journal()
    return provenance.describe(scenario, tables, list(journal.notes.values()), clock.source.counts)


def _tables(scenario: Scenario, clock: Clock) -> Iterator[str]:
    """The tables that a scenario has anything to say in, less the per-interval ones that it does not want."""
    spec, shape, simulated = scenario.spec, clock.source.shape, scenario.record is None
    has_fcas = bool(shape.fcas) or any(constraint.region_fcas for constraint in shape.constraints)
    applies = {
        "prices": True,
        "flows": True,
        "dispatch": bool(spec.units),
        "storage": bool(spec.all_storages()),
        "constraints": bool(shape.constraints),
        "local_prices": simulated
        and any(constraint.units for e in scenario.epochs for constraint in e.spec.constraints.values()),
        "fcas_prices": has_fcas,
        "fcas_dispatch": bool(shape.fcas),
        "residues": True,
        "irsr_payoffs": True,
        "counter_price": True,
        "clamping_estimates": not simulated,
        "clamps": simulated,
        "clamped_units": simulated,
        "auctions": bool(spec.auctions),
        "auction_awards": bool(spec.auctions),
        "compensation": True,
        "directions": simulated and any(epoch.rules.directions for epoch in scenario.epochs),
        "contracts": bool(spec.contracts),
        "ledger": True,
        "earnings": bool(spec.units),
        "daily_positions": bool(spec.units) or any(region.retailers for region in spec.regions.values()),
        "positions": True,
        "costs": simulated or bool(spec.units),
        "shortfalls": simulated,
        "summary": True,
        "backcast": scenario.published is not None,
        "backcast_errors": scenario.published is not None,
        "events": True,
    }
    unwanted = set() if spec.tables is None else tabulate.BY_INTERVAL.keys() - set(spec.tables)
    yield from (name for name, has_rows in applies.items() if has_rows and name not in unwanted)
