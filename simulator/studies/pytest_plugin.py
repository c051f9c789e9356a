"""Lets pytest collect scenario files: each expectation is a test."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from simulator.errors import InputError
from simulator.studies.suite import holds_expectations


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """Collect YAML files that are scenarios with expectations."""
    return ScenarioFile.from_parent(parent, path=file_path) if holds_expectations(file_path) else None


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        from simulator.studies.check import Suite
        from simulator.studies.expectations import describe

        try:
            self.suite = suite = Suite(self.path)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for index, expectation in enumerate(suite.scenario.spec.expect):
            yield ExpectationItem.from_parent(
                self, name=f"{index + 1} {describe(expectation)}", suite=suite, index=index
            )

    def teardown(self) -> None:
        self.suite.forget()


class ExpectationItem(pytest.Item):
    def __init__(self, *, suite: Any, index: int, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.suite, self.index = suite, index

    def runtest(self) -> None:
        if not (check := self.suite.judge(self.index)).passed:
            pytest.fail(str(check), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
