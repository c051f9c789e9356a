"""A settled week as rows of the result tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from simulator.arrays import DECIMALS
from simulator.calendar import DAY
from simulator.market.local_prices import BINDS, constrained_units
from simulator.market.week import STORAGE_COLUMNS, Week
from simulator.results.columns import Coded, Columns
from simulator.services import SERVICES
from simulator.settlement import daily
from simulator.settlement.weekly import Settled

ENABLED_MW = 1e-6  # Any less is the solver's rounding.


def _grid(week: Week, key: str, names: Sequence[str], values: Columns, keep: Any = None) -> Columns:
    """Long rows from arrays with a row for each interval and a column for each name; those to `keep`, or all."""
    everything = keep is None or keep.all()
    row, place = _every_cell(len(week), len(names)) if everything else np.nonzero(keep)

    def flat(column: Any) -> Any:
        is_coded = isinstance(column, Coded)
        full = np.broadcast_to(column.codes if is_coded else column, (len(week), len(names)))
        cells = full.reshape(-1) if everything else full[row, place]
        return Coded(cells, column.values) if is_coded else cells

    columns = {name: flat(column) for name, column in values.items()}
    return {"interval_end": Coded(row, week.ends), key: Coded(place, names), **columns}


def _named(source: object, *names: str) -> dict[str, Any]:
    """Attributes that are columns as they stand."""
    return {name: getattr(source, name) for name in names}


@lru_cache(maxsize=12)
def _every_cell(rows: int, columns: int) -> Any:
    return np.indices((rows, columns), np.int32).reshape(2, -1)


def prices(week: Week, settled: Settled) -> Columns:
    outcome, regions = week.outcome, week.grid.regions
    columns = {
        **_named(week, "demand_mw", "pre_ap_price", "rrp", "spot_price", "cumulative_price"),
        **_named(week, "administered", "suspended", "withdrawn_mw", "directed_mw"),
        **_named(outcome, "set_by_offer", "set_by_loss_factor"),
        "rop": outcome.price,
        "unserved_mw": np.maximum(outcome.unserved_mw, 0),
        "surplus_mw": np.maximum(-outcome.unserved_mw, 0),
        "set_by": Coded(outcome.set_by, week.labels),
        "capped_by": Coded(week.cause + 1, ("", *regions)),
    }
    return _grid(week, "region", regions, columns, week.exists)


def flows(week: Week, settled: Settled) -> Columns:
    outcome, exists = week.outcome, week.exists[:, week.grid.ends].all(axis=2)
    columns = _named(outcome, "flow_mw", "loss_mw") | {"from_share": week.share, "merchant": ~week.regulated}
    columns |= {"min_mw": outcome.flow_min_mw, "max_mw": outcome.flow_max_mw}
    columns["limited_by"] = Coded(outcome.limited_by, week.labels)
    return _grid(week, "interconnector", week.grid.links, columns, exists)


def dispatch(week: Week, settled: Settled) -> Columns:
    return _grid(week, "unit", settled.parties.units, {"mw": week.outcome.unit_mw})


def storage(week: Week, settled: Settled) -> Columns:
    columns = dict(zip(STORAGE_COLUMNS, np.moveaxis(week.storage, 2, 0), strict=True))
    return _grid(week, "storage", week.storages, columns)


def constraints(week: Week, settled: Settled) -> Columns:
    dual, violation = week.outcome.constraint_dual, week.outcome.constraint_violation_mw
    names, (lower, upper) = [constraint.name for constraint in week.shape.constraints], week.constraint_bounds
    columns = {"marginal_value": dual, "violation_mw": violation, "min": lower, "max": upper}
    return _grid(week, "constraint", names, columns, (np.abs(dual) > BINDS) | (violation > BINDS))


def local_prices(week: Week, settled: Settled) -> Columns:
    found, shape = constrained_units(week), week.shape
    return found._asdict() | {
        "interval_end": Coded(found.row, week.ends),
        "unit": Coded(found.unit, settled.parties.units),
        "region": Coded(found.region, week.grid.regions),
        "mw": week.outcome.unit_mw[found.row, found.unit],
        "constraint": Coded(found.constraint, [constraint.name for constraint in shape.constraints]),
    }


def fcas_prices(week: Week, settled: Settled) -> Columns:
    shape = week.shape
    used = sorted({o.service for o in shape.fcas} | {s for c in shape.constraints for _, s in c.region_fcas})
    region, service = np.repeat(np.arange(len(shape.regions)), len(used)), np.tile(used, len(shape.regions))
    stages = {"rop": week.outcome.fcas_price, "pre_ap_price": week.fcas_pre_ap_price, "rrp": week.fcas_rrp}
    stages["cumulative_price"] = week.fcas_cumulative
    columns: dict[str, Any] = {key: stage[:, region, service] for key, stage in stages.items()}
    columns |= {"service": Coded(service, SERVICES), "administered": week.fcas_administered[:, region]}
    return _grid(week, "region", [shape.regions[at] for at in region], columns)


def fcas_dispatch(week: Week, settled: Settled) -> Columns:
    offers, mw = week.shape.fcas, week.outcome.fcas_mw
    names = [settled.parties.units[offer.unit] for offer in offers]
    services = Coded(np.array([offer.service for offer in offers]), SERVICES)
    return _grid(week, "unit", names, {"service": services, "mw": mw}, mw > ENABLED_MW)


def residues(week: Week, settled: Settled) -> Columns:
    accrued, regions = settled.residues, week.grid.regions
    return {
        "interval_end": Coded(np.nonzero(accrued.in_use)[0], week.ends[week.trading_ends]),
        "from_region": Coded(accrued.exporter[accrued.in_use], regions),
        "to_region": Coded(accrued.importer[accrued.in_use], regions),
        **{name: getattr(accrued, name)[accrued.in_use] for name in ("sent_mwh", "received_mwh", "residue")},
    }


def daily_positions(week: Week, settled: Settled) -> Columns:
    days, lines, amounts = daily.positions(week, settled)
    day, line = _every_cell(len(days), len(lines))
    columns: dict[str, Any] = {"day": Coded(day, days * DAY)}
    for at, key in enumerate(("participant", "region", "unit")):
        columns[key] = Coded(line, [names[at] for names in lines])
    for at, key in enumerate(daily.AMOUNTS):
        columns[key] = amounts[:, :, at].ravel().round(DECIMALS if key.endswith("_mwh") else 2)
    return columns


BY_INTERVAL: dict[str, Callable[[Week, Settled], Columns]] = {
    table.__name__: table
    for table in (prices, flows, dispatch, storage, constraints, fcas_prices, fcas_dispatch, residues)
} | {"daily_positions": daily_positions, "local_prices": local_prices}


def weekly(week: Week, settled: Settled) -> Iterator[tuple[str, Columns]]:
    """The tables that have rows for each billing week."""
    keys, earned = ("payer", "payee", "kind", "subject", "cents"), settled.earnings
    entries: dict[str, Any] = {key: [entry[at] for entry in settled.entries] for at, key in enumerate(keys)}
    entries["amount"] = np.array(entries["cents"]) / 100
    yield "ledger", {"billing_week": [week.first_day] * len(settled.entries), **entries}
    if units := week.spans[0].epoch.spec.units:
        columns = {
            "billing_week": [week.first_day] * len(units),
            "unit": list(units),
            "owner": settled.parties.owners,
            "region": [unit.region for unit in units.values()],
            "fuel": [unit.fuel or "" for unit in units.values()],
        }
        yield "earnings", {**columns, **vars(earned), "production_cost": earned.cost}
