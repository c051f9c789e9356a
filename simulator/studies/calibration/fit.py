"""A calibration from end to end: search, check on fresh seeds, and write the scenario and its tables."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from simulator.arrays import Flags, Floats
from simulator.batch import fingerprint, plan
from simulator.calendar import DAY, written
from simulator.errors import InputError, Problem, listed
from simulator.files.notes import gathered
from simulator.files.tree import Text
from simulator.loading import loader
from simulator.pipeline import Draw
from simulator.random_streams import stream
from simulator.results import folder as folders
from simulator.results import provenance
from simulator.results.disk import sole_writer, write_whole
from simulator.results.output import CALIBRATION, Output
from simulator.results.stored import Results
from simulator.scenario import overlay, sources
from simulator.scenario.scenario import Scenario
from simulator.studies import processes
from simulator.studies.calibration import targets as reading
from simulator.studies.calibration.blocks import Bidding, Blocks, Runner
from simulator.studies.calibration.search import BiddingSearch

KIND, SCENARIO, SAVED = "calibration", "scenario.yaml", "runs"
TABLES = ("calibration", "calibrated_bidding")
SEED_QUARTERS, FEWEST_SEEDS = 32, 12
Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]


@dataclass(frozen=True)
class CalibrationOptions:
    """What `nemsim calibrate` was asked."""

    source: str
    targets: Sequence[Path]
    out: Path
    changes: Mapping[str, Any]
    behaviour: bool = False
    seeds: int | None = None
    workers: int | None = None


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
            "are, add `known_costs: [OWNER]` to the scenario and repeat the command."
        )
    quarters = (blocks.edges[-1] - blocks.edges[0]) / (91 * DAY)
    seeds = asked.seeds or min(max(round(SEED_QUARTERS / quarters), FEWEST_SEEDS), SEED_QUARTERS)
    cut = _cut(scenario, blocks)
    runner = Runner(
        cut, blocks.regions, blocks.edges, out / SAVED, json.dumps(fingerprint.of(plan.make(cut)))
    )
    folders.refuse_foreign(out, KIND)
    with sole_writer(out), processes.working(asked.workers) as run_all:
        for name in (CALIBRATION, SCENARIO, folders.PAGE, *(f"{table}.csv" for table in TABLES)):
            (out / name).unlink(missing_ok=True)
        out.mkdir(parents=True, exist_ok=True)
        if folders.kind_of(out) is None:
            folders.mark(out, KIND)

        def run(title: str, jobs: Sequence[tuple[object, Bidding]]) -> Floats:
            seeded = [
                (int(stream(scenario.spec.seed, KIND, name).integers(10**12)), own) for name, own in jobs
            ]
            with progress(title, len(jobs)) as advance:
                return np.array(run_all(runner, seeded, advance))

        search = BiddingSearch(
            blocks, lambda title, jobs: run(title, [(n, blocks.bidding(own)) for n, own in jobs])
        )
        bidding, checks = blocks.bidding(search.fit(seeds)), max(seeds // 3, min(seeds, 8))
        fresh = [(f"check {number}", own) for own in ({}, bidding) for number in range(checks)]
        before, after = run("Checking on fresh seeds", fresh).reshape(2, checks, -1) @ blocks.weights.T
        rows = list(_rows(blocks, before, after, search.at_bound))
        about = _about(asked, blocks, rows)
        write_whole(out / SCENARIO, _scenario_file(asked, scenario, bidding, about))
        fitted = loader.load(out / SCENARIO)
        with closing(Output(out, "csv")) as output:
            output.add("calibration", rows)
            output.add("calibrated_bidding", _parameters(blocks, fitted))
            info = provenance.describe(fitted, [], [*notes, *_misses(rows)], {})
            results = output.finish(CALIBRATION, info | {"fit_seeds": search.seeds, "check_seeds": checks})
        if draw:
            draw(out)
    return results


def _cut(scenario: Scenario, blocks: Blocks) -> Scenario:
    """The scenario over the targets' span alone, unless its lists or events are tied to its own time."""
    if scenario.spec.contracts or "stress" in scenario.tree or scenario.spec.expect:
        unused = ("contracts", "contract_files", "stress", "expect")
        scenario = loader.vary(scenario, None, {key: None for key in unused if key in scenario.tree})
    try:
        return loader.vary(
            scenario, None, {"time.start": written(blocks.cuts[0]), "time.end": written(blocks.cuts[-1])}
        )
    except InputError:
        return scenario


def _rows(blocks: Blocks, before: Floats, after: Floats, at_bound: Flags) -> Iterator[dict[str, Any]]:
    errors = after.std(axis=0, ddof=1) / math.sqrt(len(after))
    for at, target in enumerate(blocks.targets):
        miss, own = abs(after[:, at].mean() - target.price), blocks.weights[at].reshape(*at_bound.shape, 2)
        verdict = "out of reach" if at_bound[own.any(axis=2)].any() else "missed"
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


def _about(asked: CalibrationOptions, blocks: Blocks, rows: Sequence[Mapping[str, Any]]) -> str:
    products, periods = (dict.fromkeys(row[key] for row in rows) for key in ("product", "period"))
    failed = _failed(rows, "out of reach", "missed")
    return (
        f"the {listed(products)} prices of {listed(blocks.regions)} for {listed(periods, 6)} in "
        f"{listed([path.name for path in asked.targets], 3)}"
        + (f", though it misses {len(failed)} of those {len(rows)} prices" if failed else "")
    )


def _parameters(blocks: Blocks, fitted: Scenario) -> Iterator[dict[str, Any]]:
    sample, cuts = fitted.sampler(), [blocks.cuts[0], blocks.cuts[-1]] if blocks.behaviour else blocks.cuts
    for region in blocks.regions:
        for start, end in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
            for key in type(fitted.spec.regions[region].bidding).model_fields:
                before, after = (
                    sample(getattr(own.spec.regions[region].bidding, key), np.array([start]))[0]
                    for own in (blocks.scenario, fitted)
                )
                yield {
                    "region": region,
                    "from": start,
                    "until": end,
                    "parameter": key,
                    "before": before,
                    "after": after,
                }


def _scenario_file(asked: CalibrationOptions, scenario: Scenario, bidding: Bidding, about: str) -> str:
    path = sources.find(asked.source).resolve()
    try:
        parent = (
            path.stem
            if path.parent == sources.BUNDLED.resolve()
            else os.path.relpath(path, asked.out.resolve())
        )
    except ValueError:  # On another drive.
        parent = str(path)
    own = {"format": scenario.spec.format, "extends": parent.replace(os.sep, "/"), "name": scenario.name}
    own |= {"description": scenario.spec.description} if scenario.spec.description else {}
    layers = [overlay.nested(scenario.tree, key, value) for key, value in asked.changes.items()]
    for layer in (
        *layers,
        {"calibrated_to": about, "regions": {r: {"bidding": b} for r, b in bidding.items()}},
    ):
        _lay(own, _plain(layer))
    text = yaml.safe_dump(own, sort_keys=False, default_flow_style=None, width=120, allow_unicode=True)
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
        return [_plain(item, key) for item in node]
    if (
        isinstance(node, Text)
        and key.endswith(("file", "files", "model"))
        and (node.origin.folder / node).exists()
    ):
        return str(node.origin.folder / node)
    return str(node) if isinstance(node, Text) else node
