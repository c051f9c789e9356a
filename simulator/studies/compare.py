"""Variants side by side, on the same random draws: who gains, who pays, and what it costs."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any

import pandas as pd

from simulator import pipeline
from simulator.errors import InputError, Problem
from simulator.loading import loader
from simulator.results import folder as folders
from simulator.results.stored import FORMAT, Results, open_results
from simulator.results.writer import Format, write_table
from simulator.scenario.scenario import BASE, Scenario
from simulator.studies.processes import in_parallel
from simulator.version import __version__

INFO = "comparison.json"
RESERVED = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")
"""Names that Windows gives to devices."""


@dataclass(frozen=True)
class Comparison:
    """`differences` and `positions` set each variant against the base. `runs` holds every run's results."""

    runs: dict[str, Results]
    differences: pd.DataFrame
    positions: pd.DataFrame
    warnings: list[str]


def gather(
    sources: Sequence[Scenario | loader.Source], changes: Mapping[str, Any] | None
) -> dict[str, Scenario]:
    """The runs by name. Changes apply to all of them, under their variants."""
    found: dict[str, Scenario] = {}
    problems: list[Problem] = []
    for index, source in enumerate(sources):
        try:
            loaded = (
                loader.vary(source, None, changes)
                if isinstance(source, Scenario)
                else loader.load(source, None, changes)
            )
            if index:
                found[_unused(_run_name(source, loaded), {name.casefold() for name in found})] = loaded
            else:
                found |= loader.with_variants(loaded)
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(problems)
    if len(found) < 2:
        raise InputError(
            "there is nothing to compare. Add `variants:` to the scenario, or name a second scenario."
        )
    return found


def _run_name(source: Scenario | loader.Source, loaded: Scenario) -> str:
    if not isinstance(source, str | Path):
        return loaded.name
    return Path(source).resolve().parent.name if Path(source).stem == "scenario" else Path(source).stem


def run_all(
    scenarios: Mapping[str, Scenario], out: Path | None, format: Format, draw: pipeline.Draw | None,
    workers: int | None, advance: Callable[[int], None] | None = None,
) -> Comparison:  # fmt: skip
    """Run everything, in memory or into a folder that appears only when it is complete."""
    if out is None:
        runs = in_parallel(
            pipeline.in_memory, [(scenario,) for scenario in scenarios.values()], workers, advance
        )
        return _set_side_by_side(dict(zip(scenarios, runs, strict=True)))
    taken: set[str] = set()
    places = {name: _unused(_folder_name(name), taken) for name in scenarios}
    with folders.staged(out, "comparison") as folder:
        jobs = [(scenario, folder / places[name], format, draw) for name, scenario in scenarios.items()]
        comparison = _set_side_by_side(
            dict(zip(scenarios, in_parallel(_run_one, jobs, workers, advance), strict=True))
        )
        write_table(comparison.differences, folder / f"differences.{format}")
        write_table(comparison.positions, folder / f"positions.{format}")
        info = {"format": FORMAT, "version": __version__, "name": scenarios[BASE].name, "runs": places}
        (folder / INFO).write_text(
            json.dumps({**info, "warnings": comparison.warnings}, indent=1), encoding="utf-8"
        )
        if draw:
            draw(folder)
    return open_comparison(out)


def open_comparison(folder: Path) -> Comparison:
    """The comparison that a folder holds."""
    places = json.loads((folder / INFO).read_text(encoding="utf-8"))["runs"]
    return _set_side_by_side({name: open_results(folder / place) for name, place in places.items()})


def _run_one(scenario: Scenario, folder: Path, format: Format, draw: pipeline.Draw | None) -> Results:
    folder.mkdir()
    results = pipeline.into_folder(scenario, folder, format, draw=draw)
    folders.mark(folder, "run")
    return results


def _folder_name(name: str) -> str:
    safe = re.sub(r"[^\w-]+", "_", name)[:80].strip("_-") or "variant"
    return f"{safe}_" if RESERVED.fullmatch(safe) else safe


def _unused(name: str, taken: set[str]) -> str:
    """The name, numbered if it is among those `taken` in any case. It is then taken itself."""
    free = next(n for n in chain([name], (f"{name}-{i}" for i in count(2))) if n.casefold() not in taken)
    taken.add(free.casefold())
    return free


def _set_side_by_side(runs: dict[str, Results]) -> Comparison:
    def against_base(values: dict[str, pd.Series], fill: float) -> pd.DataFrame:
        wide = pd.concat(values, axis=1, sort=False).fillna(fill)
        pairs = {
            name: pd.DataFrame({"base": wide[BASE], "value": wide[name]}) for name in runs if name != BASE
        }
        long = pd.concat(pairs, names=["variant"])
        return long.assign(difference=long["value"] - long["base"]).round(6) + 0.0

    measures = {name: pd.Series(dict(_measures(results)), dtype=float) for name, results in runs.items()}
    differences = against_base(
        {n: m.rename_axis(["measure", "subject"]) for n, m in measures.items()}, float("nan")
    )
    accounts = {name: results.positions.set_index("participant") for name, results in runs.items()}
    cash, cost = (
        against_base({n: own[key] for n, own in accounts.items()}, 0.0) for key in ("cash", "production_cost")
    )
    positions = cash.assign(
        cost_difference=cost.difference, profit_difference=cash.difference - cost.difference
    )
    return Comparison(
        runs, differences.reset_index(), positions.round(2).reset_index(), list(_warnings(runs))
    )


def _measures(results: Results) -> Iterator[tuple[tuple[str, str], float]]:
    summary, payoffs = results.summary.set_index("region"), results.irsr_payoffs
    for measure in ("mean_price", "demand_weighted_price", "cap_value", "unserved_mwh", "administered_hours"):
        yield from (((measure, region), value) for region, value in summary[measure].items())
    totals = payoffs.groupby(payoffs.from_region + ">" + payoffs.to_region)[
        ["total", "negative", "distributed"]
    ].sum()
    for measure, column in (
        ("residue", "total"),
        ("negative_residue", "negative"),
        ("distributed", "distributed"),
    ):
        yield from (((measure, direction), value) for direction, value in totals[column].items())
    yield ("compensation", "all"), results.compensation.amount.sum()
    if results.info["source"] == "simulated":
        yield ("production_cost", "all"), results.positions.production_cost.sum()
        yield ("clamp_episodes", "all"), len(results.clamps)
    else:
        estimates = results.clamping_estimates
        yield (
            ("first_order_counter_price_residue", "all"),
            estimates.estimated_residue[estimates.in_force].sum(skipna=False),
        )


def _warnings(runs: dict[str, Results]) -> Iterator[str]:
    base = runs[BASE]
    yield from base.warnings
    for name, results in runs.items():
        yield from (f"{name}: {warning}" for warning in results.warnings if warning not in base.warnings)
        if any(results.info[key] != base.info[key] for key in ("start", "end")):
            yield f"{name} covers other dates than the base, so its totals are not like for like."
        if results.info["seed"] != base.info["seed"]:
            yield f"{name} has another seed than the base, so it meets other weather and outages."
    if base.info["source"] == "recorded":
        yield (
            "Recorded flows are not dispatched again, so a clamping rule changes no position. "
            "Its effect appears only as the first-order estimate, which takes prices as recorded."
        )
