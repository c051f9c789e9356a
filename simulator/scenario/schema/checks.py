"""The `expect:` section: what a regression test asserts about a run's tables."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field, WithJsonSchema, model_validator

from simulator.files.values import Amount, Flag, Name, Number, Section, Words
from simulator.scenario.schema.plant import SectionOr

Cell = Annotated[Words, WithJsonSchema({"type": ["string", "number", "boolean"]})]
MEASURES = ("column", "sum", "mean", "min", "max", "count")


class Range(Section):
    """Bounds on a number or a time, both included."""

    at_least: Cell | None = None
    """The lowest."""
    at_most: Cell | None = None
    """The highest."""


Match = SectionOr[Range, Cell | tuple[Cell, ...]]


class Expectation(Section):
    """One assertion. Give one of `column`, `sum`, `mean`, `min`, `max` and `count`."""

    name: Words | None = None
    """What it shows, for reports."""
    variant: Name | None = None
    """The variant to run. The default is the unchanged scenario."""
    table: Words
    """The result table."""
    where: dict[Words, Match] = Field(default_factory=dict)
    """Picks rows by a value, a list of values or a range in each column."""
    column: Words | None = None
    """A column in which every picked row must pass."""
    sum: Words | None = None
    """A column to add up."""
    mean: Words | None = None
    """A column to average."""
    min: Words | None = None
    """A column to take the least of."""
    max: Words | None = None
    """A column to take the greatest of."""
    count: Words | None = None
    """`rows`, or a column whose distinct values are counted."""
    equals: Cell | None = None
    """The expected number, text, flag or time."""
    within: Amount = 1e-6
    """The tolerance on a number."""
    at_least: Number | None = None
    """A lower bound."""
    at_most: Number | None = None
    """An upper bound."""
    snapshot: Flag = False
    """Marks `equals` as nemsim's own output, not an independent figure. `check --update` sets it."""

    @property
    def measure(self) -> tuple[str, str]:
        """How rows are reduced, and the column."""
        return next((how, getattr(self, how)) for how in MEASURES if getattr(self, how) is not None)

    @model_validator(mode="after")
    def _can_fail(self) -> Expectation:
        if [getattr(self, how) for how in MEASURES].count(None) != len(MEASURES) - 1:
            raise ValueError("give exactly one of column, sum, mean, min, max and count.")
        if self.equals is None and self.at_least is None and self.at_most is None:
            raise ValueError("say what is expected: equals, at_least or at_most.")
        return self
