"""Stored energy, and what it is worth."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field, model_validator

from simulator.files.values import (
    Amount,
    Folded,
    Name,
    Number,
    Positive,
    Quantity,
    Section,
)


class Seasonal(Section):
    """The usual swing of a storage, `offset + amplitude * sin(phase + pi * month / 6)`, with January as 1."""

    offset_mwh: Number = 0.0
    """The constant term."""
    amplitude_mwh: Number = 0.0
    """Half the swing."""
    phase: Number = 0.0
    """In radians."""


class WaterValue(Section):
    """The value of stored energy, $/MWh, against the seasonally adjusted level S in TWh."""

    curve: Annotated[Literal["linear", "inverse", "power", "table"], Folded]
    """`intercept + slope * S`, `intercept + scale / S`, `scale * S ^ exponent`, or straight between points."""
    intercept: Number = 0.0
    """For `linear` and `inverse`."""
    slope: Number | None = None
    """For `linear`."""
    scale: Number | None = None
    """For `inverse` and `power`."""
    exponent: Annotated[Number, Field(ge=-20, le=20)] | None = None
    """For `power`."""
    points: Annotated[tuple[tuple[Amount, Number], ...], Field(min_length=1)] | None = None
    """For `table`: pairs of [TWh, $/MWh]. The end values hold beyond them."""
    seasonal: Seasonal | None = None
    """Taken off the level before the curve is read."""
    min: Number | None = None
    """The lowest value."""
    max: Number | None = None
    """The highest value."""

    @model_validator(mode="after")
    def _has_its_terms(self) -> WaterValue:
        needs = {
            "linear": {"slope"},
            "inverse": {"scale"},
            "power": {"scale", "exponent"},
            "table": {"points"},
        }
        given = {key for key in ("slope", "scale", "exponent", "points") if getattr(self, key) is not None}
        if given != needs[self.curve] or (self.intercept and self.curve in ("power", "table")):
            terms = [
                *sorted(needs[self.curve]),
                *(["intercept"] if self.curve in ("linear", "inverse") else []),
            ]
            raise ValueError(f"the {self.curve} curve takes {' and '.join(terms)}, and no other term.")
        return self


class Storage(Section):
    """A reservoir or a battery, measured in the energy that it can generate."""

    capacity_mwh: Amount
    """What it holds when full. Inflow beyond that spills."""
    initial_mwh: Amount | None = None
    """The level at the start. The default is half way from `min_mwh` to full."""
    min_mwh: Amount = 0.0
    """The level below which nothing is released."""
    inflow_mw: Quantity = 0.0
    """Natural inflow."""
    inflow_scale: Amount = 1.0
    """Multiplies the inflow: 0.6 for a dry year, say."""
    inflow_variability: Annotated[Number, Field(ge=0, le=2)] = 0.0
    """Random wet and dry years: the standard deviation of the log of each calendar year's inflow."""
    catchment: Name | None = None
    """Storages in one catchment have the same wet and dry years."""
    release_mw: Quantity = 0.0
    """A required release. It goes through the turbines where it can, and counts as spill where not."""
    downstream: Name | None = None
    """The storage that receives what this one generates and spills, and that its pumps draw on."""
    downstream_ratio: Positive = 1.0
    """The MWh that the same water holds downstream, for each MWh here."""
    water_value: WaterValue | None = None

    @model_validator(mode="after")
    def _levels_fit(self) -> Storage:
        if max(self.min_mwh, self.initial_mwh or 0) > self.capacity_mwh:
            raise ValueError("min_mwh and initial_mwh cannot be more than capacity_mwh.")
        return self
