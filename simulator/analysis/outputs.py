"""Units' output, from a run, AEMO's unit tables or a plain table."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.analysis.sources import (
    RunUnit,
    Source,
    as_table,
    require,
    results_in,
    set_lone_interval,
    units_in,
)
from simulator.errors import InputError, listed, suggest
from simulator.files.cells import folded
from simulator.results.stored import Results
from simulator.weather.observed import Observations, column_of, same_subject
from simulator.weather.series import Observed

# Each with its column and its interval in minutes, in order of preference.
AEMO_OUTPUT = {
    "DISPATCH_UNIT_SCADA": ("SCADAVALUE", 5),
    "DISPATCHLOAD": ("TOTALCLEARED", 5),
    "TRADINGLOAD": ("TOTALCLEARED", 30),
}


def grouped(
    units: Sequence[str],
    owners: Sequence[str],
    known: dict[str, RunUnit],
    found: Observations,
    region: str | None,
) -> dict[str, list[str]]:
    """Each asset's units. An owner has an asset in each region, since each has its own price."""
    assets, literal = dict[str, list[str]](), {*known, *found.names, *(c.subject for c in found.columns)}
    for text in units:
        name, _, members = ("", "", text) if text in literal else text.rpartition("=")
        parts = [text] if text in literal else members.split("+")
        assets[name.strip() or text] = list(dict.fromkeys(part.strip() for part in parts))
    hydro = {name: unit for name, unit in known.items() if unit.hydro}
    hydro = {
        name: unit for name, unit in hydro.items() if not region or same_subject(region, str(unit.region))
    }
    for owner in owners:
        require(
            bool(known), "--owner needs a run, which says who owns what. For files, write --unit NAME=A+B."
        )
        owned = {name: unit for name, unit in hydro.items() if folded(str(unit.owner)) == folded(owner)}
        hint = suggest(owner, dict.fromkeys(str(unit.owner) for unit in hydro.values()), "The owners are")
        require(
            bool(owned), f'--owner: "{owner}" has no hydro units{f" in {region}" if region else ""}. {hint}'
        )
        several = len({unit.region for unit in owned.values()}) > 1
        for name, unit in owned.items():
            assets.setdefault(f"{unit.owner} ({unit.region})" if several else str(unit.owner), []).append(
                name
            )
    return assets


def unit_outputs(
    source: Source, found: Observations, units: Sequence[str], notes: list[str], may_lack: bool
) -> dict[str, Observed]:
    """The named units' MW. With no names: a run's hydro units, or a plain table's columns of output."""
    known = units_in(source)
    for run in results_in(source):
        _add_run(found, run, units, known, notes)
    if units and found.aemo_paths:
        _add_aemo(found, found.aemo_paths, units)
    names = {c.subject or c.name: c.name for c in found.matching("output")}
    if not units:
        return {unit: found.named(name) for unit, name in names.items()}
    others = {
        c.name: c.name for c in found.columns if c.quantity not in ("price", "demand") and "." not in c.name
    }
    by_folded = {folded(unit): name for unit, name in (others | names).items()}
    outputs = {}
    for unit in units:
        name = (
            by_folded.get(folded(unit))
            or by_folded.get(folded(f"{unit} mw"))
            or by_folded.get(folded(f"{unit} (mw)"))
        )
        if name is None and may_lack and unit in known:  # A note has said why.
            continue
        if name is None:
            choices = list(known) or list(others | names)
            advice = "Add DISPATCH_UNIT_SCADA or DISPATCHLOAD files, or a table with a column of its MW."
            require(
                unit not in known, f'no output for unit "{unit}". Run again with dispatch among the --tables.'
            )
            raise InputError(
                f'no output for unit "{unit}". {suggest(unit, choices, "There are") if choices else advice}'
            )
        outputs[unit] = found.named(name)
    return outputs


def _add_run(
    found: Observations, run: Results, units: Sequence[str], known: dict[str, RunUnit], notes: list[str]
) -> None:
    asked = set(map(folded, units))
    wanted = [name for name, unit in known.items() if (folded(name) in asked if asked else unit.hydro)]
    if wanted:
        if "dispatch" in run.tables:
            rows = pd.concat(piece[piece["unit"].isin(wanted)] for piece in run._frames("dispatch"))
        else:
            rows = _from_storages(run, wanted, known, notes)
        if len(rows):
            found.add_table(as_table(rows, "dispatch"))
            set_lone_interval(found, run)


def _from_storages(
    run: Results, wanted: list[str], known: dict[str, RunUnit], notes: list[str]
) -> pd.DataFrame:
    """Units' MW in a run that kept no dispatch table, from what left and entered their storages."""
    remedy = "Run it again with dispatch among its --tables."
    stored = [name for name in wanted if known[name].storage]
    if "storage" not in run.tables or not stored:
        raise InputError(
            f"the run kept no dispatch table, so the output of {listed(wanted)} is not known. {remedy}"
        )
    if left_out := [name for name in wanted if name not in stored]:
        notes.append(
            f"Left out {listed(left_out)}: the run kept no dispatch table, and they have no storage. {remedy}"
        )
    totals = run.earnings.groupby("unit")[["generated_mwh", "consumed_mwh"]].sum()
    by_storage, hours = run.table("storage").groupby("storage"), run.info["steps"][0]["minutes"] / 60
    parts = []
    for name in stored:
        levels, total = by_storage.get_group(known[name].storage), totals.loc[name]
        mwh = levels.generated_mwh * total.generated_mwh / (levels.generated_mwh.sum() or 1)
        mwh -= levels.stored_mwh * total.consumed_mwh / (levels.stored_mwh.sum() or 1)
        parts.append(pd.DataFrame({"interval_end": levels.interval_end, "unit": name, "mw": mwh / hours}))
    storages = [unit.storage for unit in known.values()]
    if sharing := [name for name in stored if storages.count(known[name].storage) > 1]:
        notes.append(
            f"The run kept no dispatch table, so {listed(sharing)} are given the timing of their shared storages. "
            f"That is exact only for the sum of a storage's units. {remedy}"
        )
    return pd.concat(parts)


def _add_aemo(found: Observations, paths: Sequence[Path], units: Sequence[str]) -> None:
    from simulator.aemo.rows import TIME, one_run, tidy
    from simulator.aemo.scan import read_tables

    wanted = {table: (TIME, "DUID", "INTERVENTION", column) for table, (column, _) in AEMO_OUTPUT.items()}
    tables = read_tables(paths, wanted, keep={"DUID": [unit.upper() for unit in units]})
    done = set()
    for table, (column, minutes) in AEMO_OUTPUT.items():
        if tables[table].empty:
            continue
        rows = one_run(tidy(tables[table], "DUID", [column], minutes == 5), "DUID", "physical")
        for unit, readings in rows.dropna(subset=column).sort_values(TIME).groupby("DUID"):
            if unit not in done:
                ends = readings[TIME].to_numpy().astype("datetime64[s]")
                values = readings[column].to_numpy(float)
                series = Observed(f"{unit}.output", ends, np.full(len(ends), minutes), values)
                found.columns.append(column_of(series, unit, "output"))
                done.add(unit)
