"""A checked scenario: all that a run needs, with no further use for the disk."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from network.grid import Grid
from network.losses import LossCurve
from simulator.aemo.record import Record
from simulator.scenario.offer_files import OfferTable
from simulator.scenario.published import Published
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Interconnector
from simulator.scenario.schema.rules import Rules
from simulator.scenario.series import Library, Sampler

if TYPE_CHECKING:
    from simulator.weather.traces import WeatherSource

BASE = "base"
"""The name of a scenario as it stands, beside its variants."""


@dataclass(frozen=True)
class Epoch:
    """A span of the run, in clock minutes, in which no event starts or ends and no rule changes."""

    start: int
    end: int
    spec: Spec
    rules: Rules
    events: tuple[int, ...] = ()


def epoch_at(epochs: Sequence[Epoch], minute: int) -> Epoch:
    """What is in force at a clock minute, or at the run's nearer end."""
    return epochs[bisect_right(epochs, minute, 1, key=lambda epoch: epoch.start) - 1]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """What `load` returns and `run` takes. Its `name`, `variant` and `variants` are public."""

    name: str
    variant: str | None
    spec: Spec  # Before any event. Read from it only what no event can change, and the rest from an epoch.
    epochs: tuple[Epoch, ...]
    step: int
    tree: dict[str, Any]
    library: Library
    strategies: Mapping[str, Callable[..., Any]]
    weather: WeatherSource | None = None
    offers: OfferTable | None = None
    record: Record | None = None
    notes: tuple[str, ...] = ()
    published: Published | None = None
    rule_functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}{f', variant {self.variant!r}' if self.variant else ''}>"

    @property
    def variants(self) -> tuple[str, ...]:
        """The names of its variants."""
        return tuple(self.spec.variants)

    @property
    def start(self) -> int:
        return self.epochs[0].start

    @property
    def end(self) -> int:
        return self.epochs[-1].end

    @property
    def intervals(self) -> int:
        return len(self.record.ends) if self.record else (self.end - self.start) // self.step

    @cached_property
    def grid(self) -> Grid:
        """The network. A link belongs to a corridor if it is regulated at any time in the run."""
        links = self.spec.interconnectors
        if self.record:
            regulated = {link.name for link in self.record.links if not link.merchant.all()}
        else:
            regulated = {
                n for e in self.epochs for n, link in e.spec.interconnectors.items() if not link.merchant
            }
        ends = {name: (str(link.from_region), str(link.to_region)) for name, link in links.items()}
        return Grid(tuple(self.spec.regions), ends, regulated)

    def writing(self, tables: Iterable[str]) -> Scenario:
        """The same scenario, with only these of the per-interval tables wanted."""
        return replace(self, spec=self.spec.model_copy(update={"tables": tuple(tables)}))

    def sampler(self) -> Sampler:
        """The source of every series' values under the scenario's seed."""
        traces = self.weather.traces(self.spec.seed) if self.weather else None
        return Sampler(self.library, self.start, self.step, traces, self.spec.trends)


def loss_curve(link: Interconnector) -> LossCurve:
    """An interconnector's losses as the network sees them."""
    return LossCurve(**dict(link.losses))
