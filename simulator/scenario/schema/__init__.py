"""The scenario file's schema: every key's type, unit, default and meaning."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator, model_validator

from simulator.calendar import minute
from simulator.files.values import (
    Count,
    Daily,
    File,
    Flag,
    Folded,
    Moment,
    Name,
    Number,
    Pattern,
    Quantity,
    Section,
    Step,
    Words,
    file_path,
    minutes,
    written_duration,
)
from simulator.hedging.contracts.schema import BookFile, Contract
from simulator.scenario.schema.auctions import Auction, Quarter
from simulator.scenario.schema.checks import Expectation
from simulator.scenario.schema.entrants import Entrant
from simulator.scenario.schema.plant import Constraint, Interconnector, Region, SectionOr, Unit
from simulator.scenario.schema.rules import Rules
from simulator.scenario.schema.storage import Storage
from simulator.scenario.schema.stress import Stress

FORMAT = 1
MOST_YEARS = 100
IntervalTable = Annotated[
    Literal[
        "prices", "flows", "dispatch", "storage", "residues", "constraints", "fcas_prices", "fcas_dispatch",
        "daily_positions", "local_prices",
    ],
    Folded,
]  # fmt: skip
Files = Annotated[
    tuple[File, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]

Books = Annotated[
    tuple[SectionOr[BookFile, File], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str | dict) else value),
]


class Time(Section):
    """The span of the run, in market time (UTC+10 all year)."""

    start: Moment | None = None
    """The start of the first interval. Required, unless recorded files give it."""
    end: Moment | None = None
    """The end of the last interval. Required likewise."""
    step: Step = timedelta(minutes=5)
    """The length of a dispatch interval: 5, 10, 15, 30 or 60 minutes."""

    @model_validator(mode="after")
    def _is_a_span(self) -> Time:
        if self.start and self.end and self.end <= self.start:
            raise ValueError("end must come after start.")
        if self.start and self.end and (self.end - self.start).days > MOST_YEARS * 366:
            raise ValueError(
                f"the run is longer than {MOST_YEARS} years, which is the limit. Check the dates."
            )
        for time in (self.start, self.end):
            if time and minute(time) % minutes(self.step):
                raise ValueError(
                    f"{time:%H:%M} is not on the boundary of a {written_duration(self.step)} step."
                )
        return self


class Event(Section):
    """A change to the scenario for a time. Where events overlap, the later in the list wins."""

    name: Words | None = None
    """What it is, for the `events` table."""
    start: Moment | None = Field(None, alias="from")
    """The start of the first interval that it changes. The default is the start of the run."""
    until: Moment | None = None
    """The end of the last interval that it changes. The default is the end of the run."""
    set: Annotated[dict[str, Any], Field(min_length=1)]
    """`{key.path: value}`, as in `--set`."""
    foreseen: Flag | None = None
    """Whether pre-dispatch knows of it in time. By default it knows of offers and rules, and nothing else."""


class RecordedFlow(Section):
    """What an interconnector carried."""

    flow: Quantity
    """MW."""
    loss: Quantity | None = None
    """MW. The default is the loss on the link's curve."""


class Recorded(Section):
    """A dispatch outcome that is given instead of cleared: either `files`, or `prices` and `flows`."""

    files: Files = ()
    """AEMO's files, or folders of them."""
    fill: Annotated[Literal["previous", "linear", "skip"], Folded] | None = None
    """What to do about intervals that the files lack, which are otherwise an error."""
    prices: dict[Name, Quantity] = Field(default_factory=dict)
    """Each region's dispatch price before any cap, $/MWh."""
    flows: dict[Name, RecordedFlow] = Field(default_factory=dict)
    """Each interconnector's flow."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Recorded:
        if bool(self.files) == bool(self.prices or self.flows):
            raise ValueError("give either files, or prices and flows.")
        return self


class TableFile(Section):
    """A table in a CSV, xlsx or Parquet file."""

    file: File
    """Its path, from the folder of the scenario file."""


def _bundled_or_file(value: Any) -> str | Path:
    from simulator.weather.model_file import bundled_models

    return str(value) if isinstance(value, str) and value in bundled_models() else file_path(value)


WeatherModel = Annotated[
    Path | str, BeforeValidator(_bundled_or_file), WithJsonSchema({"type": "string", "format": "path"})
]


class Addition(Section):
    """Something that grows over the years and adds to a trace, such as rooftop solar: `mw` x `trace` x `daily`."""

    mw: Annotated[dict[Moment, Number], Field(min_length=1)]
    """`{time: MW}`, straight between the times and level beyond them."""
    trace: Words | None = None
    """Another trace that it follows, such as the sun's, before any trend."""
    daily: Daily | None = None
    """Its shape over equal parts of the day from midnight. Negative values take demand away."""


class Trend(Section):
    """How a trace differs from the history that its model was fitted to."""

    times: Pattern | None = None
    """Multiplies the trace."""
    plus: dict[Name, Addition] = Field(default_factory=dict)
    """Named amounts that are then added."""


class Weather(Section):
    """The source of seeded demand, wind and solar traces: either `model` or `resample`."""

    model: WeatherModel | None = None
    """A bundled model's name, or a file that `nemsim analyse fit-traces` wrote."""
    resample: TableFile | None = None
    """A history, with a time column and a column for each trace, from which whole weeks are drawn."""
    trends: dict[Words, Trend] = Field(default_factory=dict)
    """Changes to traces, by the trace's name. They are dropped when a scenario names another source."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Weather:
        if (self.model is None) == (self.resample is None):
            raise ValueError("give either model or resample.")
        return self


class Spec(Section):
    """A nemsim scenario. Only `time`, `regions` and `units` (or `recorded`) are required."""

    format: Count = FORMAT
    """The version of this file format."""
    name: Words | None = None
    """A title."""
    description: Words | None = None
    """A sentence or two on what it shows."""
    extends: Words | None = None
    """A scenario file or bundled name to start from. Maps merge by key, and `null` removes a key."""
    calibrated_to: Words | None = None
    """The prices that the market was fitted to, which every result repeats. `nemsim calibrate` writes it."""
    known_costs: tuple[Name, ...] = ()
    """Owners whose units keep their costs as given, whatever `cost_scale` is. Name yourself before you calibrate."""
    seed: Count = 1
    """Fixes every random draw."""
    solver: Annotated[Literal["auto", "highs"], Folded] = "auto"
    """`auto` uses the compiled solver where it suits; `highs` uses HiGHS throughout."""
    time: Time = Field(default_factory=Time)
    rules: Rules = Field(default_factory=Rules)
    weather: Weather | None = None
    regions: dict[Name, Region] = Field(default_factory=dict)
    """Regions by name."""
    interconnectors: dict[Name, Interconnector] = Field(default_factory=dict)
    """Interconnectors by name."""
    units: dict[Name, Unit] = Field(default_factory=dict)
    """Units by name."""
    unit_files: Files = ()
    """Tables with a row for each unit, in place of any that are inherited. `units` is laid over them."""
    entrants: dict[Name, Entrant] = Field(default_factory=dict)
    """Candidates for [entry](../tasks/comparing.md#entry), by name."""
    fuels: dict[Name, Quantity] = Field(default_factory=dict)
    """Prices that units share: $/GJ for a fuel, and $/MWh for certificates."""
    offer_files: Files = ()
    """Tables of offers and rebids, for units that have none of their own."""
    storages: dict[Name, Storage] = Field(default_factory=dict)
    """Storages by name."""
    constraints: dict[Name, Constraint] = Field(default_factory=dict)
    """Generic constraints by name."""
    recorded: Recorded | None = None
    backcast: TableFile | None = None
    """Published prices and flows to score the run against. They never reach dispatch."""
    events: Annotated[tuple[Event, ...], Field(max_length=5000)] = ()
    """Timed changes."""
    auctions: dict[Quarter, Auction] = Field(default_factory=dict)
    """Settlement residue auctions, by the quarter whose units are sold, such as `2027Q1`."""
    contracts: dict[Name, Contract] = Field(default_factory=dict)
    """Contracts by name."""
    contract_files: Books = ()
    """Books of further contracts, in YAML or a spreadsheet. One in `contracts` changes or replaces its namesake."""
    stress: Stress = Field(default_factory=Stress)
    tables: tuple[IntervalTable, ...] | None = None
    """The per-interval tables to write. The default is all of them."""
    variants: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Named sets of `{key.path: value}` changes."""
    expect: tuple[Expectation, ...] = ()
    """What `nemsim check` asserts. It is not inherited through `extends`."""

    @field_validator("format")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this nemsim reads format {FORMAT}. For a later format, upgrade nemsim.")
        return version

    @field_validator("regions", mode="before")
    @classmethod
    def _may_be_bare(cls, regions: Any) -> Any:
        if not isinstance(regions, dict):
            return regions
        return {name: {} if region is None else region for name, region in regions.items()}

    @property
    def trends(self) -> dict[str, Trend]:
        """The weather's, if it has any."""
        return self.weather.trends if self.weather else {}

    def all_storages(self) -> dict[str, Storage]:
        """The named storages, and those that units have of their own, under the unit's name."""
        of_units = {
            name: unit.storage for name, unit in self.units.items() if isinstance(unit.storage, Storage)
        }
        return {**self.storages, **of_units}

    def cost_scale(self, unit: Unit) -> Quantity:
        """What multiplies a unit's cost."""
        return 1.0 if unit.owner in self.known_costs else self.regions[unit.region].bidding.cost_scale

    def srmc(self, unit: Unit) -> Quantity | None:
        """A unit's cost: as it is given, or from its fuel's price."""
        if unit.srmc is not None or unit.heat_rate is None:
            return unit.srmc
        price, rate, rest = self.fuels[unit.burns or unit.fuel or ""], unit.heat_rate, unit.variable_cost
        if isinstance(price, float):
            return price * rate + rest
        if isinstance(price, tuple):
            return tuple(value * rate + rest for value in price)
        return price.model_copy(update={"scale": price.scale * rate, "offset": price.offset * rate + rest})
