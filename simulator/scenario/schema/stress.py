"""The `stress:` section: what `nemsim stress` varies besides weather, inflows and outages."""

from __future__ import annotations

from datetime import timedelta
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from simulator.errors import listed
from simulator.files.values import (
    Amount,
    Duration,
    Flag,
    Folded,
    Moment,
    Name,
    Number,
    Positive,
    Section,
    Words,
)

TERMS = {
    "normal": (("mean", "sd"), ("min", "max")),
    "lognormal": (("mean", "sd"), ("min", "max")),
    "uniform": (("min", "max"), ()),
    "triangular": (("min", "mode", "max"), ()),
    "choice": (("values",), ("weights",)),
}
"""The terms that each distribution needs, and those that it may have."""
Values = Annotated[tuple[Any, ...], Field(min_length=1)]


class Parameter(Section):
    """A value that is drawn once for each sample."""

    distribution: Annotated[Literal["normal", "lognormal", "uniform", "triangular", "choice"], Folded]
    """Its shape."""
    mean: Number | None = None
    """For `normal` and `lognormal`: the mean of the value itself, before `min` and `max` cut it."""
    sd: Positive | None = None
    """Its standard deviation, likewise."""
    min: Number | None = None
    """The lowest value."""
    mode: Number | None = None
    """For `triangular`: the likeliest value."""
    max: Number | None = None
    """The highest value."""
    values: Values | None = None
    """For `choice`: numbers, words or anything else that the key takes."""
    weights: tuple[Amount, ...] | None = None
    """How likely each of the values is. The default is equally."""
    keys: tuple[Words, ...] = ()
    """Key paths that all take the same draw. Without them, the parameter's own name is its key path."""
    multiply: Flag = False
    """Whether the draw multiplies the number that the scenario has, instead of replacing it."""

    @model_validator(mode="after")
    def _has_its_terms(self) -> Parameter:
        needs, may = TERMS[self.distribution]
        given = {key for key, value in self if value is not None} - {"distribution", "keys", "multiply"}
        if not set(needs) <= given <= {*needs, *may}:
            optional = f", and may have {listed(may)}" if may else ""
            raise ValueError(f"a {self.distribution} distribution takes {listed(needs)}{optional}.")
        points = [point for point in (self.min, self.mode, self.max) if point is not None]
        if points != sorted(points) or (self.min is not None and self.min == self.max):
            raise ValueError("min must be below max, with any mode between them.")
        if self.distribution == "lognormal" and any(
            bound is not None and bound <= 0 for bound in (self.mean, self.max)
        ):
            raise ValueError("a lognormal value is above zero, and so must its mean and max be.")
        if self.weights is not None and (
            len(self.weights) != len(self.values or ()) or not any(self.weights)
        ):
            raise ValueError("give one weight for each value, and not all of them zero.")
        return self


class Shock(Section):
    """An event that is added to every sample, at a fixed time or at the sample's own peak."""

    set: Annotated[dict[str, Any], Field(min_length=1)]
    """`{key.path: value}`, as in an event."""
    start: Moment | None = Field(None, alias="from")
    """When it starts. The default is the start of the run."""
    until: Moment | None = None
    """When it ends. The default is the end of the run."""
    around_peak: Name | None = None
    """In place of times: a region, on whose highest demand in each sample the shock is centred."""
    lasting: Duration | None = None
    """How long a shock around the peak lasts."""

    @model_validator(mode="after")
    def _has_one_timing(self) -> Shock:
        if (self.around_peak is None) != (self.lasting is None) or (
            self.lasting and (self.start or self.until)
        ):
            raise ValueError("give either from and until, or around_peak and lasting.")
        if self.start and self.until and self.until <= self.start:
            raise ValueError("until must come after from.")
        return self


class Stress(Section):
    """Each variant, grid point and shock is a case. Every case meets the same draws as the base."""

    parameters: dict[Name, Parameter] = Field(default_factory=dict)
    """Distributions, by key path or by a name of your own."""
    variants: tuple[Name, ...] = ()
    """The scenario's variants to run beside the base."""
    grid: dict[Name, Values] = Field(default_factory=dict)
    """`{key.path: [values]}`. Every combination is a case."""
    shocks: dict[Name, Shock] = Field(default_factory=dict)
    """Shocks by name."""
    level: Annotated[Number, Field(ge=0.5, lt=1)] = 0.95
    """The level of value at risk and expected shortfall: 0.95 looks at the worst 5% of samples."""
    participants: tuple[Name, ...] = ()
    """Those whom the summary shows. The default is the unit owners and retailers that hold contracts."""
    settlement_lag: Duration = timedelta(days=28)
    """How long after a billing week ends it is paid, for the peak owed to the market operator."""
    keep_units: tuple[Name, ...] | None = None
    """The units whose output and revenue each sample keeps, for later contracts on them. The default is all."""
