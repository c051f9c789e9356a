"""Regression suites: scenarios run against their `expect:` blocks."""

from __future__ import annotations

import gc
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simulator import pipeline
from simulator.errors import InputError, Problem
from simulator.loading import loader
from simulator.results.stored import Results
from simulator.scenario import sources
from simulator.scenario.scenario import Scenario
from simulator.settlement.energy import Parties
from simulator.studies import expectations
from simulator.studies.suite import holds_expectations

MOST_KEPT = 2
"""Scenarios that stay loaded until their turn. The rest are read again."""


@dataclass(frozen=True)
class Check:
    """One expectation's result."""

    file: str
    line: int
    description: str
    passed: bool
    expected: str
    actual: str
    _value: Any = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}  {self.description}\n  expected  {self.expected}\n  actual    {self.actual}"


class Suite:
    """One scenario file's expectations. Each variant is run once, when it is first needed."""

    def __init__(self, path: Path) -> None:
        self.path, self.scenario = path, loader.load(path)
        if not self.scenario.spec.expect:
            raise InputError(Problem("there is nothing to check. Add an `expect:` list.", str(path)))
        self._variants = loader.with_variants(self.scenario)
        self._results: dict[str, Results] = {}

    def __len__(self) -> int:
        return len(self.scenario.spec.expect)

    def judge(self, index: int) -> Check:
        """Run what one expectation needs, and hold it against the result."""
        expectation = self.scenario.spec.expect[index]
        variant = expectation.variant or loader.BASE
        scenario = self._variants[variant]
        if variant not in self._results:
            needed = [e.table for e in self.scenario.spec.expect if (e.variant or loader.BASE) == variant]
            self._results[variant] = pipeline.in_memory(scenario.writing(needed))
        verdict = expectations.judge(expectation, self._results[variant], _names(scenario))
        key = next(iter(self.scenario.tree["expect"][index]))
        what, expected = expectations.describe(expectation), expectations.expected(expectation)
        return Check(
            key.origin.label, key.line, what, verdict.passed, expected, verdict.actual, verdict.value
        )

    def judge_all(self) -> list[Check]:
        """Every expectation's result."""
        checks = [self.judge(index) for index in range(len(self))]
        self.forget()
        gc.collect()  # A finished run's processes refer to each other, and hold its arrays.
        return checks

    def forget(self) -> None:
        """Let go of the runs' tables."""
        self._results.clear()


def check(*paths: str | Path) -> list[Check]:
    """Check scenario files, folders of them, or bundled names. Each result has `passed`, `expected` and `actual`."""
    return [result for suite in suites(paths) for result in suite.judge_all()]


def suites(paths: Iterable[str | Path]) -> Iterator[Suite]:
    """Try everything first, so that all bad input is reported before anything runs. Few are held at once."""
    found, kept, problems = list[Path](), list[Suite](), list[Problem]()
    for given in paths:
        try:
            files = list(_files(given))
        except InputError as error:
            files = []
            problems.extend(error.problems)
        for path in files:
            try:
                kept = [*kept, Suite(path)][:MOST_KEPT]
                found.append(path)
            except InputError as error:
                problems.extend(error.problems)
    if problems:
        raise InputError(problems)
    for path in found:
        yield kept.pop(0) if kept else Suite(path)


def unchecked(paths: Iterable[str | Path]) -> list[Path]:
    """The YAML files in these folders that are passed over."""
    found = (path for given in paths if Path(given).is_dir() for path in _visible(Path(given)))
    return [
        path for path in found if path.suffix.lower() in (".yaml", ".yml") and not holds_expectations(path)
    ]


def _visible(folder: Path) -> list[Path]:
    return [
        p for p in sorted(folder.rglob("*")) if not re.search(r"(^|/)\.", p.relative_to(folder).as_posix())
    ]


def _files(given: str | Path) -> Iterator[Path]:
    folder = Path(given)
    if not folder.is_dir():
        yield sources.find(given)
        return
    files = [path for path in _visible(folder) if holds_expectations(path)]
    if not files:
        raise InputError(Problem("no scenario here has an `expect:` list.", str(folder)))
    yield from files


def _names(scenario: Scenario) -> set[str]:
    spec = scenario.spec
    parties = Parties(spec)
    directions = map(scenario.grid.direction_name, range(len(scenario.grid.directions)))
    things = *spec.regions, *spec.units, *spec.interconnectors, *spec.all_storages(), *spec.constraints
    return {*things, *parties.owners, *parties.link_owners, *directions, ""}
