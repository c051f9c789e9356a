"""The `rules:` section. Keys that the rule book dates take its value unless the scenario sets them."""

from __future__ import annotations

from datetime import timedelta
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from simulator.files.values import (
    SERIES_BY_KEY,
    THAT,
    THIS,
    Amount,
    Count,
    Direction,
    Duration,
    Flag,
    Folded,
    Moment,
    Name,
    Number,
    Positive,
    Quantity,
    Section,
    Step,
    minutes,
    one_of,
)

PositiveOrNone = Annotated[
    Annotated[Literal["none"], Folded, THIS] | Annotated[Positive, THAT],
    one_of(lambda value: str(value).lower() == "none"),
]
QuantityByRegion = Annotated[
    Annotated[dict[Name, Quantity], THIS] | Annotated[Quantity, THAT],
    one_of(lambda value: isinstance(value, dict) and value.keys().isdisjoint({"file", *SERIES_BY_KEY})),
]
FourSteps = Annotated[tuple[Number, ...], Field(min_length=4, max_length=4)]


class Administered(Section):
    """The cumulative price threshold and the administered price cap (clause 3.14.2)."""

    threshold: PositiveOrNone = "none"
    """The sum of trading-interval prices over the window that starts a period when passed, or `none`."""
    window: Duration = timedelta(days=7)
    """How far back the sum reaches."""
    cap: Positive = 300
    """The administered price cap, $/MWh. The administered floor is its negative."""
    off_peak_cap: PositiveOrNone = "none"
    """The cap outside 07:00 to 23:00 on business days. Setting `cap` alone makes it `none`."""
    scaling: Annotated[Literal["average_loss", "none", "naive"], Folded] = "average_loss"
    """How the cap reaches exporting regions. `naive` sets their price to the limit, even upwards."""
    count_scaled_price: Flag = False
    """Whether a scaled region that is not itself administered adds the scaled price to its sum."""
    fcas_threshold_multiple: Positive = 1
    """The threshold for an FCAS price's sum over dispatch intervals, as a multiple of `threshold`."""
    in_force: tuple[Name, ...] = ()
    """Regions that are administered at the start, until the first 04:00 retest."""
    prior_price: QuantityByRegion | None = None
    """The price before the start, for all regions or by region; a list ends at the start. The default is zero."""

    @field_validator("window")
    @classmethod
    def _whole_hours(cls, window: timedelta) -> timedelta:
        if minutes(window) % 30 or window > timedelta(days=366):
            raise ValueError("the window must be a whole number of half-hours, and at most 366d.")
        return window


class Clamping(Section):
    """Limits on counter-price flow."""

    mode: Annotated[Literal["none", "zfc", "pfc", "nrm"], Folded] = "none"
    """Zero flow clamping, positive flow clamping, or automated negative residue management."""
    threshold: Amount = 6000
    """The negative residue of one episode, $, past which flow is clamped."""
    horizon: Annotated[Duration, Field(le=timedelta(days=2))] = timedelta(hours=2)
    """How far pre-dispatch looks ahead for `zfc` and `pfc`. `nrm` looks half an hour ahead."""
    step_mw: Positive = 100
    """How much an unforeseen clamp tightens every five minutes."""
    fcas_step_mw: Positive = 50
    """The same, where FCAS drives the flow."""
    nrm_bands: Annotated[tuple[Number, ...], Field(min_length=3, max_length=3)] = (-5000, -1000, 1000)
    """The half-hour's residue estimates, $, at which `nrm` changes from one step to the next."""
    nrm_steps_mw: FourSteps = (-100, -50, 0, 30)
    """What `nrm` adds to the present flow every five minutes, from the most negative estimate up."""
    nrm_steps_by_direction: dict[Direction, FourSteps] = Field(default_factory=dict)
    """Steps for particular directions, such as `VIC1>SA1`."""


class Residues(Section):
    """Inter-regional settlement residue (IRSR)."""

    negative_funding: Annotated[Literal["weekly_netting", "importing_tnsp"], Folded] = "weekly_netting"
    """Who bears negative residue: holders and later auctions, or the importing network business."""
    loop_netting: Flag = False
    """Whether residues are netted round the loop, where its three arms exist."""
    loop: Annotated[tuple[Name, ...], Field(min_length=3, max_length=3)] = ("NSW1", "VIC1", "SA1")
    """The regions of the loop."""
    max_units: dict[Direction, Positive] = Field(default_factory=dict)
    """Auction units by direction. A direction that is not listed has one for each MW of its limit."""


class AuctionRules(Section):
    """Settlement residue auctions."""

    tranches: Annotated[Count, Field(ge=1, le=40)] = 4
    """How many equal tranches a quarter's units are sold in, one a quarter, by the rule in force as it starts."""
    fee_per_unit: Amount = 0
    """The fee on a unit for its quarter, $, taken from its first distributions."""
    minimum_per_unit: Amount = 10
    """The least that a unit pays over its quarter, $."""


class Compensation(Section):
    """Compensation for administered prices (clause 3.14.6)."""

    basis: Annotated[Literal["offer_price", "direct_cost", "net_cost", "none"], Folded] = "offer_price"
    """What a claimant can recover."""
    make_whole: Annotated[Literal["none", "administered_region", "importing_region"], Folded] = "none"
    """Restores the residue that an administered price takes from unit holders; says whose customers pay."""


class Suspension(Section):
    """Market suspension (clause 3.14.5). An event sets `regions` for as long as it lasts."""

    regions: tuple[Name, ...] = ()
    """The regions that are priced from a schedule."""
    schedule: dict[Name, Quantity] = Field(default_factory=dict)
    """Prices by region, in place of the schedule that four weeks of earlier prices give."""


class Reliability(Section):
    """What shed load is measured against. It changes no dispatch and no payment."""

    standard_percent: Amount = 0.002
    """The reliability standard: the most of a region's demand that may go unserved in expectation, in per cent."""
    value_of_lost_load: dict[Name, Amount] = Field(default_factory=dict)
    """By region, $/MWh. A region's own `value_of_lost_load` comes first."""
    value_elsewhere: Amount = 30_000
    """The value of lost load in a region that has no other, $/MWh."""


class Rules(Section):
    """The market's rules. `nemsim rules DATE` shows the values that apply where a scenario sets none."""

    as_at: Moment | None = None
    """Holds the rule book at this date, instead of following the clock."""
    price_cap: Positive = 5000
    """The market price cap, $/MWh."""
    price_floor: Number = -1000
    """The market floor price, $/MWh."""
    trading_interval: Step = timedelta(minutes=30)
    """The interval over which dispatch prices are averaged for settlement."""
    market_cap_scaling: Flag = True
    """Whether the market cap and floor are scaled to neighbouring regions (clause 3.9.5)."""
    scaling_factor_limit: Annotated[Number, Field(ge=1)] = 1.5
    """Bounds an average loss factor between this and its reciprocal, which matters at tiny flows."""
    directions: Flag = False
    """Whether withdrawn plant, and then emergency reserve, is directed to run before load is shed."""
    directed_price: Number | None = None
    """What a directed MWh is paid unless it costs more. The default is the 90th percentile of a year's prices."""
    administered: Administered = Field(default_factory=Administered)
    suspension: Suspension = Field(default_factory=Suspension)
    clamping: Clamping = Field(default_factory=Clamping)
    residues: Residues = Field(default_factory=Residues)
    auctions: AuctionRules = Field(default_factory=AuctionRules)
    compensation: Compensation = Field(default_factory=Compensation)
    reliability: Reliability = Field(default_factory=Reliability)
    custom: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """[Settlement rules of your own](python.md#rules-of-your-own) by name, each with its options or `{}`."""
