"""A calibration from end to end: search, check on fresh seeds, and write the scenario and its tables."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from simulator.arrays import Flags, Floats
from simulator.batch import draws, plan, runs
from simulator.batch.plan import BatchJob, Changes
from simulator.batch.runs import Batch
from simulator.batch.store import FolderKind
from simulator.batch.workers import Advance, Workers
from simulator.calendar import DAY, written
from simulator.errors import InputError, Problem, listed
from simulator.files.notes import gathered
from simulator.files.tree import Text
from simulator.loading import loader
from simulator.pipeline import Draw
from simulator.results import provenance
from simulator.results.disk import write_whole
from simulator.results.output import CALIBRATION, Output
from simulator.results.stored import Results
from simulator.scenario import overlay, sources
from simulator.scenario.scenario import BASE, Scenario, epoch_at
from simulator.scenario.schema.plant import RegionalBidding
from simulator.studies.calibration import targets as reading
from simulator.studies.calibration.blocks import NOTE, Bidding, Blocks, mean_prices
from simulator.studies.calibration.search import BiddingSearch

SCENARIO = "scenario.yaml"
KIND = FolderKind("calibration", [CALIBRATION, SCENARIO], ("calibration", "calibrated_bidding"))
SEED_QUARTERS, FEWEST_SEEDS = 32, 12
"""By default the seeds add up to this many quarters of runs, and are no fewer than this."""
FEWEST_CHECKS = 8
LOOK_AHEAD = 7 * DAY
"""No plant plans further ahead than this, so a run that goes on longer has the same prices until then."""
Progress = Callable[[str, int], AbstractContextManager[Advance]]


@dataclass(frozen=True)
class CalibrationOptions:
    """What `nemsim calibrate` was asked."""

    source: str
    targets: Sequence[Path]
    out: Path
    changes: Mapping[str, Any]
    behaviour: bool
    seeds: int | None
    workers: Workers


def calibrate(asked: CalibrationOptions, progress: Progress, draw: Draw | None) -> Results:
    """Fit a scenario into a folder, reusing any runs that the folder holds."""
    scenario, out = loader.load(asked.source, None, asked.changes), asked.out
    if scenario.record:
        raise InputError("this scenario's prices are recorded, so there is nothing to fit.")
    if str((out / SCENARIO).resolve()) in {str(Path(path).resolve()) for path in scenario.library.hashes}:
        raise InputError(
            Problem("the scenario being fitted is read from here. Choose another --out.", str(out))
        )
    with gathered() as notes:
        blocks = Blocks(scenario, reading.read(asked.targets, scenario, asked.behaviour), asked.behaviour)
    if scenario.spec.contracts and not (asked.behaviour or scenario.spec.known_costs):
        notes.append(
            "The fit scales every unit's cost, and so changes its owner's profit. To keep your own costs as they "
            "are, add `known_costs: [OWNER]` to the scenario and fit it into a new folder."
        )
    quarters = (blocks.edges[-1] - blocks.edges[0]) / (91 * DAY)
    seeds = asked.seeds or min(max(round(SEED_QUARTERS / quarters), FEWEST_SEEDS), SEED_QUARTERS)
    checks = [f"check {number}" for number in range(max(seeds // 3, min(seeds, FEWEST_CHECKS)))]
    unsampled = loader.vary(scenario, None, {"stress": None}) if "stress" in scenario.tree else scenario
    with runs.in_folder(plan.of_runs({BASE: unsampled}), asked.workers, out, KIND) as batch:
        prices = partial(_prices, batch, blocks, progress)
        whole = _timed(scenario, scenario.start, blocks.cuts[-1] + LOOK_AHEAD)
        before = prices(whole, "Running the market as it is", [(seed, {}) for seed in checks])
        span = _timed(scenario, blocks.cuts[0], blocks.cuts[-1])
        if blocks.cuts[0] > scenario.start:
            [cut] = prices(span, "Running the targets' span alone", [(checks[0], {})])
            span = span if blocks.agree(cut, before[0]) else whole
        search = BiddingSearch(blocks, partial(prices, span))
        bidding = search.fit(seeds)
        fresh = prices(whole, "Checking on fresh seeds", [(seed, bidding) for seed in (*checks, None)])
        rows = list(_rows(blocks, blocks.on_targets(before), blocks.on_targets(fresh), search.at_bound))
        write_whole(out / SCENARIO, _scenario_file(asked, scenario, bidding, _about(asked, blocks, rows)))
        fitted = loader.load(out / SCENARIO)
        with closing(Output(out, "csv")) as output:
            output.add("calibration", rows)
            output.add("calibrated_bidding", _parameters(blocks, fitted))
            notes += [*_misses(rows), *_one_seed(rows), *batch.notes()]
            counts = {"fit_seeds": search.seeds, "check_seeds": len(checks)}
            results = output.finish(CALIBRATION, provenance.describe(fitted, [], notes, {}) | counts)
        if draw:
            draw(out)
    return results


def _timed(scenario: Scenario, start: int, end: int) -> Changes:
    """The changes that cut a scenario to a span, unless its lists or events are tied to its own time."""
    changes = {"time.start": written(start), "time.end": written(min(end, scenario.end))}
    try:
        loader.vary(scenario, None, changes)
    except InputError:
        return {}
    return changes


def _prices(
    batch: Batch,
    blocks: Blocks,
    progress: Progress,
    time: Changes,
    title: str,
    settings: Sequence[tuple[object, Bidding]],
) -> Floats:
    """By [run, block, region, part], under each seed's name and bidding. None names the scenario's own seed."""
    trial = f"For the prices of {listed(blocks.regions)} between {', '.join(map(written, blocks.edges))}"
    jobs, base_seed = [], blocks.scenario.spec.seed
    for name, bidding in settings:
        seed = base_seed if name is None else draws.seed_of(base_seed, name, KIND.name)
        jobs.append(BatchJob(BASE, 0, {**time, **_as_changes(bidding), "seed": seed, "tables": []}, trial))
    with progress(title, len(jobs)) as advance:
        return np.array(batch.trials(partial(mean_prices, blocks.regions, blocks.edges), jobs, NOTE, advance))


def _as_changes(bidding: Bidding) -> dict[str, Any]:
    """What each run lays over the scenario, and what the fitted file does."""
    return {"regions": {region: {"bidding": keys} for region, keys in bidding.items()}}


def _rows(blocks: Blocks, before: Floats, fitted: Floats, at_bound: Flags) -> Iterator[dict[str, Any]]:
    """From prices by [run, target]. The last fitted run has the scenario's own seed."""
    after, own_seed = fitted[:-1], fitted[-1]
    errors = after.std(axis=0, ddof=1) / math.sqrt(len(after))
    for at, target in enumerate(blocks.targets):
        miss = abs(after[:, at].mean() - target.price)
        weights = blocks.weights[at].reshape(*at_bound.shape, 2)
        verdict = "out of reach" if at_bound[weights.any(axis=2)].any() else "missed"
        if miss <= target.tolerance + 2 * errors[at]:
            verdict = "met" if miss <= target.tolerance else "within the noise"
        yield {
            "region": target.region,
            "period": target.period,
            "product": target.product,
            "target": target.price,
            "before": before[:, at].mean(),
            "after": after[:, at].mean(),
            "standard_error": errors[at],
            "tolerance": target.tolerance,
            "verdict": verdict,
            "own_seed": own_seed[at],
        }


def _failed(rows: Sequence[Mapping[str, Any]], *verdicts: str) -> list[str]:
    return [f"{row['region']} {row['period']} {row['product']}" for row in rows if row["verdict"] in verdicts]


def _misses(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    reasons = {
        "out of reach": "A parameter is at its bound. Check the target, or change the market's plant, demand or fuels.",
        "missed": "No setting was found that meets them together with the other targets.",
        "within the noise": "The check has too few seeds to tell whether they are met. Give more --seeds.",
    }
    for verdict, reason in reasons.items():
        if names := _failed(rows, verdict):
            yield f"{verdict.capitalize()}: {listed(names, 8)}. {reason}"


def _one_seed(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Where a plain run of the fitted file would surprise one who had read the table."""
    far = [
        f"${row['own_seed']:,.2f} for {row['region']} {row['period']} {row['product']}"
        for row in rows
        if abs(row["own_seed"] - row["after"]) > row["tolerance"]
    ]
    if far:
        yield (
            f"Prices vary with the seed, and `after` is their mean. Under its own seed, the fitted file gives "
            f"{listed(far, 4)}. `nemsim stress` runs it under many."
        )


def _about(asked: CalibrationOptions, blocks: Blocks, rows: Sequence[Mapping[str, Any]]) -> str:
    products, periods = (dict.fromkeys(row[key] for row in rows) for key in ("product", "period"))
    failed = _failed(rows, "out of reach", "missed")
    return (
        f"the {listed(products)} prices of {listed(blocks.regions)} for {listed(periods, 6)} in "
        f"{listed([path.name for path in asked.targets], 3)}"
        + (f", though it misses {len(failed)} of those {len(rows)} prices" if failed else "")
    )


def _parameters(blocks: Blocks, fitted: Scenario) -> Iterator[dict[str, Any]]:
    """The values in force, from each time that the fit or an event changes them."""
    sample, first, last = fitted.sampler(), blocks.cuts[0], blocks.cuts[-1]

    def in_force(scenario: Scenario, region: str, time: int) -> RegionalBidding:
        return epoch_at(scenario.epochs, time).spec.regions[region].bidding

    for region in blocks.regions:
        times = {first, last} if blocks.behaviour else set(blocks.cuts)
        for time in (epoch.start for epoch in fitted.epochs if first < epoch.start < last):
            if in_force(fitted, region, time) != in_force(fitted, region, time - 1):
                times.add(time)
        for start, end in pairwise(sorted(times)):
            was, now = in_force(blocks.scenario, region, start), in_force(fitted, region, start)
            for key in RegionalBidding.model_fields:
                before, after = (sample(getattr(keys, key), np.array([start]))[0] for keys in (was, now))
                which = {"region": region, "from": start, "until": end, "parameter": key}
                yield which | {"before": before, "after": after}


def _scenario_file(asked: CalibrationOptions, scenario: Scenario, bidding: Bidding, about: str) -> str:
    path = sources.find(asked.source).resolve()
    is_bundled = path.parent == sources.BUNDLED.resolve()
    try:
        parent = path.stem if is_bundled else os.path.relpath(path, asked.out.resolve())
    except ValueError:  # On another drive.
        parent = str(path)
    tree = {"format": scenario.spec.format, "extends": parent.replace(os.sep, "/"), "name": scenario.name}
    tree |= {"description": scenario.spec.description} if scenario.spec.description else {}
    layers = [overlay.nested(scenario.tree, key, value) for key, value in asked.changes.items()]
    for layer in (*layers, {"calibrated_to": about, **_as_changes(bidding)}):
        _lay(tree, _plain(layer))
    text = yaml.safe_dump(tree, sort_keys=False, default_flow_style=None, width=120, allow_unicode=True)
    return f"# Written by `nemsim calibrate`. calibration.csv, beside it, says how near each target it comes.\n{text}"


def _lay(node: dict[str, Any], change: Mapping[str, Any]) -> None:
    """Unlike an overlay, this keeps a `null`, which has yet to remove its key from the scenario extended."""
    for key, value in change.items():
        if isinstance(value, dict) and isinstance(node.get(key), dict):
            _lay(node[key], value)
        else:
            node[key] = value


def _plain(node: Any, key: str = "") -> Any:
    """A tree that YAML can write, with the files that it names found from anywhere."""
    if isinstance(node, dict):
        return {str(inner): _plain(value, inner) for inner, value in node.items()}
    if isinstance(node, list):
        return [_plain(child, key) for child in node]
    if not isinstance(node, Text):
        return node
    names_file = key.endswith(("file", "files", "model")) and (node.origin.folder / node).exists()
    return str(node.origin.folder / node if names_file else node)
