"""A study's cases, and the scenario that each of its jobs runs. Every one comes from the loader."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simulator.batch import draws
from simulator.calendar import written
from simulator.errors import InputError, Problem
from simulator.files.tree import Origin, Text, locate, problem_at
from simulator.files.values import minutes, number
from simulator.loading import loader
from simulator.scenario import overlay
from simulator.scenario.scenario import BASE, Scenario
from simulator.scenario.schema.stress import Parameter, Shock

MOST_CASES = 500
Changes = Mapping[str, Any]


@dataclass(frozen=True)
class BatchJob:
    """One run of a case."""

    case: str
    sample: int = 0  # It gives the seed and the drawn parameters. Sample 0 draws nothing.
    changes: Changes = field(default_factory=dict)  # Laid over all else, as `--set` is.
    trial: str = ""  # For a run of a search: what it tries. It is part of what the run is kept under.


class Sample(NamedTuple):
    """A job's scenario, and the parameters that were drawn for it."""

    scenario: Scenario
    drawn: dict[str, Any]


@dataclass(frozen=True)
class Case:
    """The base, a variant, a point on the grid or a shock."""

    scenario: Scenario
    fixed: tuple[str, ...] = ()  # Key paths that it sets itself, and that are therefore not drawn.
    shock: str | None = None


@dataclass(frozen=True)
class StudyPlan:
    """All that a worker needs. It pickles with its data, and never reads the disk."""

    cases: dict[str, Case]

    @property
    def base(self) -> Scenario:
        return self.cases[BASE].scenario

    def sample(self, job: BatchJob) -> Sample:
        """What a job runs."""
        if not job.sample:
            scenario = self.cases[job.case].scenario
            return Sample(loader.vary(scenario, None, job.changes) if job.changes else scenario, {})
        seed, parameters = self.base.spec.seed, self.base.spec.stress.parameters
        drawn = {
            name: draws.quantile(parameter, draws.probability_of(seed, job.sample, name))
            for name, parameter in parameters.items()
        }
        return self.under(job.case, drawn, {"seed": draws.seed_of(seed, job.sample), **job.changes})

    def drawn_keys(self, case: str) -> list[tuple[str, str]]:
        """Each parameter and key path that is drawn in a case."""
        fixed = tuple(f"{path}." for path in self.cases[case].fixed)
        return [
            (name, key)
            for name, parameter in self.base.spec.stress.parameters.items()
            for key in _keys(self.base, name)
            if parameter.multiply or not f"{_dotted(key)}.".startswith(fixed)
        ]

    def under(self, case: str, drawn: Changes, last: Changes) -> Sample:
        """A case's scenario under some draws and then some changes, with those of the draws that it takes."""
        scenario, shock = self.cases[case].scenario, self.cases[case].shock
        changes, taken = dict[str, Any](), {}
        for name, key in self.drawn_keys(case):
            taken[name] = drawn[name]
            if self.base.spec.stress.parameters[name].multiply:
                for part in _factors(scenario, key):
                    changes[part] = _times(scenario, changes, part, drawn[name])
            else:
                changes[key] = drawn[name]
        scenario = loader.vary(scenario, None, {**changes, **last})
        return Sample(_shocked(scenario, shock) if shock else scenario, taken)


def make(
    source: Scenario | loader.Source, variant: str | None = None, changes: Changes | None = None
) -> StudyPlan:
    """Read a study and try each of its cases, so that every fault shows before any sample is run."""
    problems: list[Problem] = []
    return _tried(StudyPlan(_cases(_case(loaded(source, variant, changes), changes), problems)), problems)


def loaded(source: Scenario | loader.Source, variant: str | None, changes: Changes | None) -> Scenario:
    """A scenario under a variant and some changes, whether or not it was loaded already."""
    if isinstance(source, Scenario):
        return loader.vary(source, variant, changes)
    return loader.load(source, variant, changes)


def of_runs(runs: Mapping[str, Scenario], changes: Changes | None = None) -> StudyPlan:
    """Loaded scenarios, the base among them, as the cases of a study. `changes` are those they were loaded with."""
    plan = StudyPlan({name: _case(scenario, changes) for name, scenario in runs.items()})
    return _tried(plan, []) if plan.base.spec.stress.parameters else plan


def _case(scenario: Scenario, changes: Changes | None) -> Case:
    fixed = (*_leaves(_variant_changes(scenario, scenario.variant)), *_leaves(changes or {}))
    return Case(replace(scenario, tree=_anchored(scenario.tree, Origin("scenario", Path.cwd()))), fixed)


def _tried(plan: StudyPlan, problems: list[Problem]) -> StudyPlan:
    for case, drawn in _draws_to_try(plan):
        try:
            plan.under(case, drawn, {})
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(problems)
    return plan


def _cases(first: Case, problems: list[Problem]) -> dict[str, Case]:
    base, fixed = first.scenario, first.fixed
    stress, cases = base.spec.stress, {BASE: first}
    grid = {key: values for key, values in _written(base, "grid").items() if key in stress.grid}
    if np.prod([float(len(values)) for values in grid.values()]) > MOST_CASES:
        raise InputError(
            locate(base.tree, ("stress", "grid"), f"has more than {MOST_CASES} points, the limit.")
        )
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())] if grid else []
    listed = [
        *(("variants", name, _variant_changes(base, name)) for name in stress.variants if name != BASE),
        *(("grid", ", ".join(f"{k}={shown(v)}" for k, v in point.items()), point) for point in points),
        *(("shocks", name, {}) for name in stress.shocks),
    ]
    for section, name, changes in listed:
        if name in cases:
            problems.append(locate(base.tree, ("stress", section, name), f'two cases are named "{name}".'))
        try:
            scenario = loader.vary(base, None, changes) if changes else base
            cases[name] = Case(scenario, (*fixed, *_leaves(changes)), name if section == "shocks" else None)
        except InputError as error:
            problems.extend(error.problems)
    return cases


def _draws_to_try(plan: StudyPlan) -> Iterator[tuple[str, Changes]]:
    """Each case with middling draws, and the base with every choice, which also reads any files that they name."""
    parameters: dict[str, Parameter] = plan.base.spec.stress.parameters
    middling = {name: draws.quantile(parameter, 0.5) for name, parameter in parameters.items()}
    yield from ((case, middling) for case in plan.cases)
    for name, parameter in parameters.items():
        yield from ((BASE, {**middling, name: value}) for value in parameter.values or ())


def shown(value: Any) -> str:
    """A drawn or listed value, as a table holds it."""
    return json.dumps(value, default=str).replace('"', "") if isinstance(value, dict | list) else str(value)


def _written(scenario: Scenario, section: str) -> dict[str, Any]:
    """Part of the `stress:` section as it was written, which knows its lines."""
    return (scenario.tree.get("stress") or {}).get(section) or {}


def _keys(base: Scenario, name: str) -> list[str]:
    written_name = next(key for key in _written(base, "parameters") if str(key) == name)  # It knows its line.
    return list(_written(base, "parameters")[written_name].get("keys") or [written_name])


def _variant_changes(scenario: Scenario, name: str | None) -> Changes:
    return (scenario.tree.get("variants") or {}).get(name) or {}


def _dotted(key: str) -> str:
    return str(key).replace("[", ".").replace("]", "")


def _leaves(changes: Changes) -> Iterator[str]:
    """The key paths that some changes set."""
    for key, value in changes.items():
        inner = _leaves(value) if isinstance(value, Mapping) else [""]
        yield from (f"{_dotted(key)}.{path}".rstrip(".") for path in inner)


def _factors(scenario: Scenario, key: str) -> list[str]:
    """The keys to multiply in place of one: the parts of a cost that follows a fuel, or the scale of dated steps."""
    node: Any = scenario.tree
    try:
        *path, last = overlay.split(node, key)
        for part in path:
            node = node[part]
        if last == "srmc" and "srmc" not in node and "heat_rate" in node:
            return [".".join([*path, part]) for part in ("heat_rate", "variable_cost") if part in node]
        return [f"{key}.scale"] if node[last].keys() - {"scale"} == {"steps"} else [key]
    except (AttributeError, KeyError, TypeError, ValueError):
        return [key]


def _times(scenario: Scenario, changes: Changes, key: str, factor: Any) -> float:
    """The number at a key path, multiplied. A series that states no scale has a scale of 1."""
    node: Any = scenario.tree
    try:
        for part in overlay.split(node, key):
            node = node[int(part)] if isinstance(node, list) else {"scale": 1, **node}[part]
        return number(changes.get(key, node)) * number(factor)
    except (KeyError, IndexError, TypeError, ValueError):
        message = "the scenario has no number here to multiply. For a series, multiply its `scale`."
        raise InputError(problem_at(key, message, key)) from None


def _shocked(scenario: Scenario, name: str) -> Scenario:
    """The scenario with a shock as its last event."""
    shock, written_out = scenario.spec.stress.shocks[name], _written(scenario, "shocks")[name]
    event = {key: value for key, value in written_out.items() if key in ("set", "from", "until")}
    if shock.around_peak:
        event["from"], event["until"] = map(written, _around_peak(scenario, shock))
    events = [*(scenario.tree.get("events") or ()), {**event, "name": name}]
    return loader.vary(scenario, None, {"events": events})


def _around_peak(scenario: Scenario, shock: Shock) -> tuple[int, int]:
    """A span centred on a region's highest demand under its events, and moved as little as it takes to fit the run."""
    assert shock.around_peak and shock.lasting
    sampler, step = scenario.sampler(), scenario.step
    mw = np.concatenate(
        [
            sampler(epoch.spec.regions[shock.around_peak].demand, starts)
            for epoch in scenario.epochs
            for starts in sampler.chunks(epoch.start, epoch.end)
        ]
    )
    steps = min(-(-minutes(shock.lasting) // step), len(mw))
    first = min(max(int(mw.argmax()) - steps // 2, 0), len(mw) - steps)
    return scenario.start + first * step, scenario.start + (first + steps) * step


def _anchored(node: Any, origin: Origin) -> Any:
    """A tree whose file names mean the same on a worker, whatever its own working and home folders."""
    if isinstance(node, Mapping):
        return {key: _anchored(value, origin) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_anchored(child, origin) for child in node]
    if not isinstance(node, str | Path):
        return node
    text = Text(Path.home() / str(node)[2:] if str(node).startswith(("~/", "~\\")) else node)
    text.__dict__.update(vars(node) if isinstance(node, Text) else {"origin": origin})
    return text
