"""A study's cases, and the scenario that each sample of each case runs."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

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
class Case:
    """The base, a variant, a point on the grid or a shock."""

    scenario: Scenario
    fixed: tuple[str, ...]  # Key paths that it sets itself, and that are therefore not drawn.
    shock: str | None = None
    entry: Changes = field(default_factory=dict)  # The changes that build its entrants.


@dataclass(frozen=True)
class StudyPlan:
    """All that a worker needs. It pickles with its data, and never reads the disk."""

    base: Scenario
    cases: dict[str, Case]
    work: Callable[[StudyPlan, tuple[str, int]], bytes] | None = (
        None  # What a sample yields, if not a stress study's file.
    )

    def building(self, sizes: Mapping[str, Mapping[str, float]]) -> StudyPlan:
        """The plan with entrants built: MW by case and entrant."""
        built = {
            case: replace(
                self.cases[case], entry={"entrants": {name: {"mw": mw} for name, mw in own.items()}}
            )
            for case, own in sizes.items()
            if own
        }
        return replace(self, cases=self.cases | built)

    def built(self, case: str) -> Scenario:
        """A case with its entrants, under its own seed."""
        own = self.cases[case]
        return loader.vary(own.scenario, None, own.entry) if own.entry else own.scenario

    def sample(self, case: str, sample: int) -> tuple[Scenario, dict[str, Any]]:
        """One sample's scenario, and the parameters that were drawn for it. Sample 0 draws nothing."""
        if not sample:
            return self.built(case), {}
        seed, parameters = self.base.spec.seed, self.base.spec.stress.parameters
        drawn = {
            name: draws.quantile(own, draws.probability_of(seed, sample, name))
            for name, own in parameters.items()
        }
        return self.under(case, draws.seed_of(seed, sample), drawn)

    def drawn_keys(self, case: str) -> list[tuple[str, str]]:
        """Each parameter and key path that is drawn in a case."""
        fixed = tuple(f"{path}." for path in self.cases[case].fixed)
        return [
            (name, key)
            for name, parameter in self.base.spec.stress.parameters.items()
            for key in _keys(self.base, name)
            if parameter.multiply or not f"{_dotted(key)}.".startswith(fixed)
        ]

    def under(self, case: str, seed: int, drawn: Changes) -> tuple[Scenario, dict[str, Any]]:
        """A case's scenario under a seed and some draws, with those of the draws that it takes."""
        own, changes, taken = self.cases[case], dict[str, Any](), {}
        for name, key in self.drawn_keys(case):
            multiplies, taken[name] = self.base.spec.stress.parameters[name].multiply, drawn[name]
            for part in _factors(own.scenario, key) if multiplies else [key]:
                changes[part] = (
                    _times(own.scenario, changes, part, drawn[name]) if multiplies else drawn[name]
                )
        scenario = loader.vary(own.scenario, None, {**changes, **own.entry, "seed": seed})
        return _shocked(scenario, own.shock) if own.shock else scenario, taken


def make(source: Any, variant: str | None = None, changes: Changes | None = None) -> StudyPlan:
    """Read a study and try each of its cases, so that every fault shows before any sample is run."""
    if isinstance(source, Scenario):
        base = loader.vary(source, variant, changes)
    else:
        base = loader.load(source, variant, changes)
    base = replace(base, tree=_anchored(base.tree, Origin("scenario", Path.cwd())))
    problems: list[Problem] = []
    fixed = (*_leaves(_variant_changes(base, base.variant)), *_leaves(changes or {}))
    return _tried(StudyPlan(base, _cases(base, fixed, problems)), problems)


def of_runs(runs: Mapping[str, Scenario], changes: Changes | None = None) -> StudyPlan:
    """A comparison's runs as the cases of a study."""
    origin, base = Origin("scenario", Path.cwd()), runs[BASE]
    cases = {
        name: Case(
            replace(own, tree=_anchored(own.tree, origin)),
            (*_leaves(_variant_changes(own, own.variant)), *_leaves(changes or {})),
        )
        for name, own in runs.items()
    }
    plan = StudyPlan(cases[BASE].scenario, cases)
    return _tried(plan, []) if base.spec.stress.parameters else plan


def _tried(plan: StudyPlan, problems: list[Problem]) -> StudyPlan:
    for case, drawn in _trials(plan):
        try:
            plan.under(case, plan.base.spec.seed, drawn)
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(problems)
    return plan


def _cases(base: Scenario, fixed: tuple[str, ...], problems: list[Problem]) -> dict[str, Case]:
    stress, cases = base.spec.stress, {BASE: Case(base, fixed)}
    grid = {key: values for key, values in _written(base, "grid").items() if key in stress.grid}
    if np.prod([float(len(values)) for values in grid.values()]) > MOST_CASES:
        raise InputError(
            locate(base.tree, ("stress", "grid"), f"has more than {MOST_CASES} points, the limit.")
        )
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())] if grid else []
    listed = [
        *(("variants", name, _variant_changes(base, name)) for name in stress.variants if name != BASE),
        *(("grid", ", ".join(f"{key}={shown(value)}" for key, value in own.items()), own) for own in points),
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


def _trials(plan: StudyPlan) -> Iterator[tuple[str, Changes]]:
    """Each case with middling draws, and the base with every choice, which also reads any files that they name."""
    parameters: dict[str, Parameter] = plan.base.spec.stress.parameters
    middling = {name: draws.quantile(own, 0.5) for name, own in parameters.items()}
    yield from ((case, middling) for case in plan.cases)
    for name, own in parameters.items():
        yield from ((BASE, {**middling, name: value}) for value in own.values or ())


def shown(value: Any) -> str:
    """A drawn or listed value, as a table holds it."""
    return json.dumps(value, default=str).replace('"', "") if isinstance(value, dict | list) else str(value)


def _written(scenario: Scenario, section: str) -> dict[str, Any]:
    """Part of the `stress:` section as it was written, which knows its lines."""
    return (scenario.tree.get("stress") or {}).get(section) or {}


def _keys(base: Scenario, name: str) -> list[str]:
    own_name, own = next(item for item in _written(base, "parameters").items() if str(item[0]) == name)
    return list(own.get("keys") or [own_name])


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
    """A span centred on a region's highest demand, and moved as little as it takes to fit in the run."""
    assert shock.around_peak and shock.lasting
    sampler, step, demand = scenario.sampler(), scenario.step, scenario.spec.regions[shock.around_peak].demand
    mw = np.concatenate([sampler(demand, starts) for starts in sampler.chunks(scenario.start, scenario.end)])
    steps = min(-(-minutes(shock.lasting) // step), len(mw))
    first = min(max(int(mw.argmax()) - steps // 2, 0), len(mw) - steps)
    return scenario.start + first * step, scenario.start + (first + steps) * step


def _anchored(node: Any, origin: Origin) -> Any:
    """A tree whose file names mean the same on a worker, whatever its own working and home folders."""
    if isinstance(node, Mapping):
        return {key: _anchored(value, origin) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_anchored(item, origin) for item in node]
    if not isinstance(node, str | Path):
        return node
    text = Text(Path.home() / str(node)[2:] if str(node).startswith(("~/", "~\\")) else node)
    text.__dict__.update(vars(node) if isinstance(node, Text) else {"origin": origin})
    return text
