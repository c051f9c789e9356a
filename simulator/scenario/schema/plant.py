"""The physical market: regions, interconnectors, units and constraints."""

from __future__ import annotations

from datetime import timedelta
from typing import Annotated, Any, Literal, TypeVar

from pydantic import ConfigDict, Field, model_validator

from simulator.calendar import minute
from simulator.files.values import (
    THAT,
    THIS,
    Amount,
    Count,
    Duration,
    Flag,
    Folded,
    Moment,
    Name,
    Number,
    Positive,
    Quantity,
    Section,
    Share,
    Words,
    one_of,
)
from simulator.scenario.schema.storage import Storage

Service = Annotated[
    Literal[
        "raise_1s", "raise_6s", "raise_60s", "raise_5min", "raise_reg",
        "lower_1s", "lower_6s", "lower_60s", "lower_5min", "lower_reg",
    ],
    Folded,
]  # fmt: skip
Rate = Annotated[Number, Field(ge=0, lt=1)]
Full = TypeVar("Full")
Short = TypeVar("Short")
SectionOr = Annotated[
    Annotated[Full, THIS] | Annotated[Short, THAT], one_of(lambda value: isinstance(value, dict | Section))
]
"""A section where a map is written, and otherwise its short form."""


class RegionalBidding(Section):
    """Moves the offers of all the plant in a region. `nemsim calibrate` fits these."""

    cost_scale: Quantity = 1.0
    """Multiplies every unit's cost."""
    markup: Quantity = 1.0
    """Multiplies what units ask above their cost, in bands up to $300. Storage that buys its energy is left alone."""
    withheld: Quantity = 0.0
    """Added to every unit's `withheld`: the share of its capacity that is offered near the market cap."""


class Retailer(Section):
    """A retailer's customers in a region. Their load is part of the region's demand, and moves no price."""

    share: Share | None = None
    """Their share of the demand that is met."""
    load: Quantity | None = None
    """MW at their meters, in place of `share`: a meter file, a pattern or a trace. It is shed as the region's is."""
    tariff: Quantity | None = None
    """What they pay for each metered MWh, $, net of network charges and other costs that are passed on."""
    loss_factor: Quantity = 1.0
    """The marginal loss factor of their connection points. Spot is paid on load times both factors."""
    distribution_loss_factor: Quantity = 1.0
    """Their distribution loss factor."""

    @model_validator(mode="after")
    def _has_one_load(self) -> Retailer:
        if (self.share is None) == (self.load is None):
            raise ValueError("give either share or load.")
        return self


class Region(Section):
    """A pricing region."""

    demand: Quantity = 0.0
    """MW to be met by dispatch, apart from the loads that bid."""
    loss_demand: Quantity | None = None
    """The demand in the interconnectors' loss equations, MW, where that differs."""
    retailers: dict[Name, SectionOr[Retailer, Share]] = Field(default_factory=dict)
    """Participants, each with a share of demand, or a load and a tariff. The rest belongs to `customers:REGION`."""
    bidding: RegionalBidding = Field(default_factory=RegionalBidding)
    value_of_lost_load: Amount | None = None
    """What each MWh of shed load costs customers, $. The default is the rule book's."""

    def retailer(self, name: str) -> Retailer:
        """One of `retailers`, even if only its share is written."""
        given = self.retailers[name]
        return given if isinstance(given, Retailer) else Retailer(share=given)


class PlannedOutage(Section):
    """An outage at a known time."""

    start: Moment = Field(alias="from")
    """When it starts."""
    until: Moment
    """When it ends."""
    loss: Share = 1.0
    """The share of capacity that is out."""


class Outages(Section):
    """Failures and maintenance. Times to failure and to repair are exponential, drawn from the seed."""

    forced_rate: Rate = 0.0
    """The share of time spent fully out after failures."""
    repair: Duration = timedelta(hours=48)
    """The mean time to repair a full outage."""
    partial_rate: Rate = 0.0
    """The share of time spent partly out."""
    partial_repair: Duration = timedelta(hours=24)
    """The mean time to repair a partial outage."""
    partial_loss: Share = 0.25
    """The share of capacity that a partial outage takes."""
    maintenance: Annotated[Duration, Field(le=timedelta(days=90))] | None = None
    """The length of one planned outage a year, which starts at a random time in autumn or spring."""
    maintenance_months: tuple[Annotated[Count, Field(ge=1, le=12)], ...] = ()
    """The months in which it may start instead, each as likely as the next."""
    planned: tuple[PlannedOutage, ...] = ()
    """Outages at known times."""


class Dated(Section):
    """Something that can enter and leave the market. If it is out for the whole run, it is left out of the results."""

    opens: Moment | None = None
    """When it enters service."""
    closes: Moment | None = None
    """When it leaves."""

    @model_validator(mode="after")
    def _opens_first(self) -> Dated:
        if self.opens and self.closes and self.closes <= self.opens:
            raise ValueError("closes must come after opens.")
        return self

    def service(self, start: int, end: int) -> range:
        """The clock minutes of a span in which it is in service."""
        first = max(start, minute(self.opens)) if self.opens else start
        return range(first, min(end, minute(self.closes)) if self.closes else end)

    def idle_because(self, end: int) -> str:
        """The date that keeps it out of all of a run that ends at a clock minute."""
        is_future = self.opens is not None and minute(self.opens) >= end
        time: Any = self.opens if is_future else self.closes
        return f"{'opens' if is_future else 'closes'} on {time.day} {time:%B %Y}"


class Losses(Section):
    """Loss in MW at a flow F: `fixed_mw + (constant - 1 + sum(demand * MW)) * F + flow / 2 * F^2`."""

    constant: Annotated[Number, Field(gt=0, lt=2)] = 1.0
    """The constant of AEMO's loss factor equation."""
    flow: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """Its coefficient on flow."""
    demand: dict[Name, Number] = Field(default_factory=dict)
    """Its coefficients on regional demand."""
    share: Share = 0.5
    """The share of the loss that falls on the from-region."""
    fixed_mw: Amount = 0.0
    """A loss that does not depend on flow."""
    segment_mw: Positive = 20.0
    """The width of the straight segments that stand for the curve."""
    breakpoints: tuple[Number, ...] = ()
    """The segments' ends, MW, in place of equal widths."""


class Interconnector(Dated):
    """A link between two regions. Flow is positive from `from` to `to`."""

    from_region: Name | None = Field(None, alias="from")
    """The region that positive flow leaves. Required, unless recorded files give it."""
    to_region: Name | None = Field(None, alias="to")
    """The region that positive flow reaches. Required likewise."""
    min: Quantity | None = None
    """The lowest flow, MW: negative if the link can run backwards. Required unless flows are recorded."""
    max: Quantity | None = None
    """The highest flow, MW. Required likewise."""
    losses: Losses = Field(default_factory=Losses)
    merchant: Flag = False
    """A merchant link keeps its own residue, and carries no price scaling and no clamp."""
    owner: Name | None = None
    """The participant who owns a merchant link. Only a link with an owner claims compensation."""
    forward_price: Quantity = 0.0
    """What a merchant link asks for each MWh of positive flow, $."""
    reverse_price: Quantity = 0.0
    """The same for negative flow."""
    from_loss_factor: Positive = 1.0
    """Its loss factor in the from-region, as a merchant link has. One that becomes regulated keeps it."""
    to_loss_factor: Positive = 1.0
    """The same in the to-region."""
    outages: Outages | None = None
    follows: dict[Name, Number] = Field(default_factory=dict)
    """On a loop of AC links: its flow is the sum of other links' flows times these, while all are in service."""
    dated: dict[Moment, dict[str, Any]] = Field(default_factory=dict)
    """`{time: {key: value}}`: changes to the keys above, each for good from its time."""


class Band(Section):
    """One of up to ten price bands."""

    price: Annotated[
        Annotated[Literal["cap", "floor"], Folded, THIS] | Annotated[Quantity, THAT],
        one_of(lambda value: isinstance(value, str) and value.lower() in ("cap", "floor")),
    ]
    """$/MWh at the unit's connection point. `cap` and `floor` follow the rules in force."""
    mw: Quantity
    """The band's own size, not a running total."""


Bands = Annotated[tuple[Band, ...], Field(max_length=10)]


class Fcas(Section):
    """A unit's offer of one frequency control service. Give all four points of the trapezium, or none."""

    offers: Bands | None = None
    """Price bands, $/MW/h. Leave them out to take them from `offer_files`."""
    availability: Quantity | None = None
    """The most that can be enabled, MW."""
    enablement_min: Quantity | None = None
    """The output below which none can be enabled, MW."""
    low_breakpoint: Quantity | None = None
    """The lowest output at which all can be enabled, MW."""
    high_breakpoint: Quantity | None = None
    """The highest output at which all can be enabled, MW."""
    enablement_max: Quantity | None = None
    """The output above which none can be enabled, MW."""
    cost: Amount = 0.0
    """The direct cost of being enabled, $/MW/h, for compensation."""

    @property
    def trapezium(self) -> tuple[Quantity | None, ...]:
        """The four points, from left to right."""
        return self.enablement_min, self.low_breakpoint, self.high_breakpoint, self.enablement_max

    @model_validator(mode="after")
    def _is_a_trapezium(self) -> Fcas:
        if 0 < self.trapezium.count(None) < 4:
            raise ValueError(
                "give all of enablement_min, low_breakpoint, high_breakpoint and enablement_max."
            )
        points = [point for point in self.trapezium if isinstance(point, float)]
        if points != sorted(points):
            raise ValueError(
                "enablement_min, low_breakpoint, high_breakpoint and enablement_max must ascend."
            )
        return self


class Bidding(Section):
    """How a unit makes its offers. The other keys are the strategy's own options."""

    model_config = ConfigDict(extra="allow")

    strategy: Name = "fixed"
    """The strategy's name."""


class Unit(Dated):
    """A generator, a load, or both. With no offers and no strategy, it offers its capacity at `srmc`."""

    region: Name
    """Where it is."""
    owner: Name | None = None
    """The participant who is paid. The default is the unit's own name."""
    fuel: Words | None = None
    """A label for charts, such as `black coal` or `wind`."""
    capacity: Quantity | None = None
    """The most that it can generate, MW. The default is all that it offers."""
    availability: Quantity | None = None
    """A further limit on generation, MW, such as the wind. It gives way to the ramp rate."""
    load_capacity: Quantity | None = None
    """The most that it can consume, MW."""
    loss_factor: Quantity = 1.0
    """Its marginal loss factor. Offers are divided by it, and payments multiplied."""
    load_loss_factor: Quantity | None = None
    """The loss factor when consuming, where that differs."""
    srmc: Quantity | None = None
    """Short-run marginal cost, $/MWh. Given, it overrides the three keys that follow."""
    heat_rate: Amount | None = None
    """GJ of fuel for each MWh. Its cost is then `heat_rate` x the fuel's price + `variable_cost`."""
    burns: Name | None = None
    """The entry of `fuels` that gives that price. The default is its `fuel`."""
    variable_cost: Number = 0.0
    """The rest of its cost, $/MWh."""
    commissioning: Duration | None = None
    """How long after `opens` it takes to reach its full capacity, in even monthly steps."""
    ramp_mw_per_min: Quantity | None = None
    """How fast its output can change."""
    ramp_down_mw_per_min: Quantity | None = None
    """How fast its output can fall, where that differs."""
    initial_mw: Quantity | None = None
    """Output at the start; without it the first interval has no ramp limit. A series resets every interval."""
    fixed_mw: Quantity | None = None
    """A fixed loading, negative when consuming, which overrides its offers."""
    offers: Bands | None = None
    """Offers to generate."""
    bids: Bands | None = None
    """Bids to consume. A band runs while the price is below its own."""
    bidding: Bidding | None = None
    storage: SectionOr[Storage, Name] | None = None
    """The name of the storage that it draws on, or a storage of its own."""
    efficiency: Annotated[Number, Field(gt=0, le=1)] = 1.0
    """The round trip: MWh stored for each MWh consumed."""
    outages: Outages | None = None
    fcas: dict[Service, Fcas] = Field(default_factory=dict)
    """Offers of frequency control services."""
    load_fcas: dict[Service, Fcas] = Field(default_factory=dict)
    """The same, with trapeziums drawn against MW consumed."""
    withdraws: Flag = False
    """Whether it leaves the market while a capped or scheduled price is below its cost, with any water value."""
    emergency_reserve: Flag = False
    """Whether it stays out of the market, to be used last under `rules.directions`, and paid its `srmc`."""
    semi_scheduled: Flag | None = None
    """Whether `availability` limits its FCAS. The default is yes for wind and solar, by strategy, trace or fuel."""
    fixed_cost: Amount = 0.0
    """$ a year for each MW of `capacity`, from when it opens until it closes. It is in `costs`, and not in its profit.
    It follows events and `steps`, but a cut in capacity that is undone within the run saves nothing, and nor does
    an outage or commissioning. A capacity from a pattern, a list, a file or a trace counts at its greatest."""

    @property
    def has_cost(self) -> bool:
        """Whether it has an `srmc`, or a heat rate to work one out from."""
        return self.srmc is not None or self.heat_rate is not None

    @property
    def follows_a_forecast(self) -> bool:
        """Whether it is semi-scheduled."""
        if self.semi_scheduled is not None:
            return self.semi_scheduled
        words = f"{self.fuel} {getattr(self.availability, 'trace', '')}".lower()
        return "wind" in words or "solar" in words or getattr(self.bidding, "strategy", "") == "renewable"


class Constraint(Dated):
    """A linear limit on outputs, flows and FCAS. It is soft: dispatch breaks it rather than shed load."""

    units: dict[Name, Number] = Field(default_factory=dict)
    """Coefficients on units' MW, which is negative when consuming."""
    flows: dict[Name, Number] = Field(default_factory=dict)
    """Coefficients on interconnector flows."""
    fcas: dict[Name, dict[Service, Number]] = Field(default_factory=dict)
    """Coefficients on each region's enabled FCAS, which makes this a requirement that sets its price."""
    unit_fcas: dict[Name, dict[Service, Number]] = Field(default_factory=dict)
    """Coefficients on particular units' enabled FCAS."""
    min: Quantity | None = None
    """The sum's lower bound. A blank cell in a file lifts a bound for that interval."""
    max: Quantity | None = None
    """Its upper bound."""
    equals: Quantity | None = None
    """Both bounds."""
    penalty: Positive | None = None
    """The cost of each MW of violation, in market price caps. The default is 30, or 8 with `fcas` terms."""
    outages: Outages | None = None
    """Outages of the lines behind it. Each takes its share off the bounds."""

    @model_validator(mode="after")
    def _has_terms_and_bounds(self) -> Constraint:
        if not (self.units or self.flows or self.fcas or self.unit_fcas):
            raise ValueError("a constraint needs terms: units, flows or fcas.")
        if (self.min is None and self.max is None) == (self.equals is None):
            raise ValueError("give min, max or both; or else equals.")
        return self
