"""A settled week as rows of the result tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from simulator.calendar import DAY
from simulator.market.local_prices import BINDS, constrained_units
from simulator.market.week import STORAGE_COLUMNS, Week
from simulator.results.columns import Coded, Columns
from simulator.services import SERVICES
from simulator.settlement import daily
from simulator.settlement.weekly import Settled


def _grid(week: Week, key: str, names: Sequence[str], keep: Any = None, **values: Any) -> Columns:
    """Long rows from arrays with a row for each interval and a column for each name; those to `keep`, or all."""
    everything = keep is None or keep.all()
    if everything:
        row, place = _every_cell(len(week), len(names))
    else:
        row, place = np.nonzero(keep)

    def flat(values: Any) -> Any:
        full = np.broadcast_to(values, (len(week), len(names)))
        return full.reshape(-1) if everything else full[row, place]

    columns: dict[str, Any] = {"interval_end": Coded(row, week.ends), key: Coded(place, names)}
    for name, column in values.items():
        columns[name] = (
            Coded(flat(column.codes), column.values) if isinstance(column, Coded) else flat(column)
        )
    return columns


@lru_cache(maxsize=12)
def _every_cell(rows: int, columns: int) -> Any:
    return np.indices((rows, columns), np.int32).reshape(2, -1)


def prices(week: Week, settled: Settled) -> Columns:
    outcome, regions = week.outcome, week.grid.regions
    return _grid(
        week, "region", regions, week.exists, demand_mw=week.demand_mw, unserved_mw=np.maximum(outcome.unserved_mw, 0),
        rop=outcome.price, pre_ap_price=week.pre_ap_price, rrp=week.rrp, spot_price=week.spot_price,
        cumulative_price=week.cumulative_price, administered=week.administered,
        set_by=Coded(outcome.set_by, week.labels), surplus_mw=np.maximum(-outcome.unserved_mw, 0),
        capped_by=Coded(week.cause + 1, ("", *regions)),
        set_by_offer=outcome.set_by_offer, set_by_loss_factor=outcome.set_by_loss_factor,
        suspended=week.suspended, withdrawn_mw=week.withdrawn_mw, directed_mw=week.directed_mw,
    )  # fmt: skip


def flows(week: Week, settled: Settled) -> Columns:
    outcome = week.outcome
    return _grid(
        week, "interconnector", week.grid.links, week.exists[:, week.grid.ends].all(axis=2), flow_mw=outcome.flow_mw,
        loss_mw=outcome.loss_mw, min_mw=outcome.flow_min_mw, max_mw=outcome.flow_max_mw,
        limited_by=Coded(outcome.limited_by, week.labels), from_share=week.share, merchant=~week.regulated,
    )  # fmt: skip


def dispatch(week: Week, settled: Settled) -> Columns:
    return _grid(week, "unit", [unit.name for unit in week.shape.units], mw=week.outcome.unit_mw)


def storage(week: Week, settled: Settled) -> Columns:
    columns = dict(zip(STORAGE_COLUMNS, np.moveaxis(week.storage, 2, 0), strict=True))
    return _grid(week, "storage", week.storages, **columns)


def constraints(week: Week, settled: Settled) -> Columns:
    dual, violation = week.outcome.constraint_dual, week.outcome.constraint_violation_mw
    return _grid(
        week, "constraint", [constraint.name for constraint in week.shape.constraints], (np.abs(dual) > BINDS) | (violation > 1e-5),
        marginal_value=dual, violation_mw=violation, min=week.constraint_bounds[0], max=week.constraint_bounds[1],
    )  # fmt: skip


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
    picked = {
        key: stage[:, region, service]
        for key, stage in {**stages, "cumulative_price": week.fcas_cumulative}.items()
    }
    return _grid(
        week, "region", [shape.regions[r] for r in region], service=Coded(service, SERVICES),
        administered=week.fcas_administered[:, region], **picked,
    )  # fmt: skip


def fcas_dispatch(week: Week, settled: Settled) -> Columns:
    offers, mw = week.shape.fcas, week.outcome.fcas_mw
    names, services = (
        [week.shape.units[offer.unit].name for offer in offers],
        [offer.service for offer in offers],
    )
    return _grid(week, "unit", names, mw > 1e-6, service=Coded(np.array(services), SERVICES), mw=mw)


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
    return {
        "day": Coded(day, days * DAY),
        **{key: Coded(line, [names[at] for names in lines]) for at, key in enumerate(("participant", "region", "unit"))},
        **{key: amounts[:, :, at].ravel().round(2 if at > 1 else 6) for at, key in enumerate(daily.AMOUNTS)},
    }  # fmt: skip


BY_INTERVAL: dict[str, Callable[[Week, Settled], Columns]] = {
    table.__name__: table
    for table in (prices, flows, dispatch, storage, constraints, fcas_prices, fcas_dispatch, residues)
} | {"daily_positions": daily_positions, "local_prices": local_prices}


def weekly(week: Week, settled: Settled) -> Iterator[tuple[str, Columns]]:
    """The tables that have rows for each billing week."""
    payer, payee, kind, subject, cents = ([entry[at] for entry in settled.entries] for at in range(5))
    yield "ledger", {
        "billing_week": [week.first_day] * len(cents), "payer": payer, "payee": payee, "kind": kind,
        "subject": subject, "amount": np.array(cents) / 100,
    }  # fmt: skip
    if units := week.spans[0].epoch.spec.units:
        earned = settled.earnings
        yield "earnings", {
            "billing_week": [week.first_day] * len(units), "unit": list(units),
            "owner": [unit.owner or name for name, unit in units.items()],
            "region": [unit.region for unit in units.values()], "fuel": [unit.fuel or "" for unit in units.values()],
            "generated_mwh": earned.generated_mwh, "consumed_mwh": earned.consumed_mwh, "revenue": earned.revenue,
            "fcas_revenue": earned.fcas_revenue, "production_cost": earned.cost,
        }  # fmt: skip
