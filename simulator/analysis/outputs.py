"""Units' output, from a run, AEMO's unit tables or a plain table."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.analysis.sources import RunUnit, Source, as_table, results_in, set_lone_interval, units_in
from simulator.errors import InputError, suggest
from simulator.files.cells import folded
from simulator.results.stored import Results
from simulator.weather.observed import Observations, column_of
from simulator.weather.series import Observed

# Each with its column and its interval in minutes, in order of preference.
AEMO_OUTPUT = {
    "DISPATCH_UNIT_SCADA": ("SCADAVALUE", 5),
    "DISPATCHLOAD": ("TOTALCLEARED", 5),
    "TRADINGLOAD": ("TOTALCLEARED", 30),
}


def unit_outputs(source: Source, found: Observations, units: Sequence[str]) -> dict[str, Observed]:
    """The named units' MW. With no names: a run's hydro units, or a plain table's columns of output."""
    known = units_in(source)
    for run in results_in(source):
        _add_run(found, run, units, known)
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
        if name is None:
            choices = list(known) or list(others | names)
            advice = "Add DISPATCH_UNIT_SCADA or DISPATCHLOAD files, or a table with a column of its MW."
            raise InputError(
                f'no output for unit "{unit}". {suggest(unit, choices, "There are") if choices else advice}'
            )
        outputs[unit] = found.named(name)
    return outputs


def _add_run(found: Observations, run: Results, units: Sequence[str], known: dict[str, RunUnit]) -> None:
    asked = set(map(folded, units))
    wanted = [name for name, unit in known.items() if (folded(name) in asked if asked else unit.hydro)]
    if wanted:
        rows = pd.concat(piece[piece["unit"].isin(wanted)] for piece in run._frames("dispatch"))
        if len(rows):
            found.add_table(as_table(rows, "dispatch"))
            set_lone_interval(found, run)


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
        for unit, own in rows.dropna(subset=column).sort_values(TIME).groupby("DUID"):
            if unit not in done:
                ends, values = own[TIME].to_numpy().astype("datetime64[s]"), own[column].to_numpy(float)
                series = Observed(f"{unit}.output", ends, np.full(len(ends), minutes), values)
                found.columns.append(column_of(series, unit, "output"))
                done.add(unit)
