"""The shape of a scenario's dispatch problem."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from operator import is_not

import numpy as np

from simulator.bidding import rebidding, registry
from simulator.dispatch import model
from simulator.scenario.offer_files import AVAILABILITY, MW, OfferTable
from simulator.scenario.overlay import renewed
from simulator.scenario.scenario import Epoch, Scenario, loss_curve
from simulator.scenario.schema.plant import Constraint, Interconnector
from simulator.scenario.series import Sampler
from simulator.services import SERVICES

NETWORK_PENALTY, FCAS_PENALTY, CLAMP_PENALTY = 30.0, 8.0, 2.0


def _loop(link: str, follows: dict[str, float]) -> Constraint:
    """Kirchhoff's law round a loop, as AEMO writes it: an equation in the flows."""
    flows = {link: 1.0} | {other: -share for other, share in follows.items()}
    return Constraint.model_validate({"flows": flows, "equals": 0})


def _most_offered_mw(table: OfferTable) -> dict[str, float]:
    """The most energy that each unit offers in the offer files."""
    most_mw = np.zeros(len(table.keys))
    np.maximum.at(
        most_mw, table.key, np.minimum(table.values[:, MW].sum(axis=1), table.values[:, AVAILABILITY])
    )
    return {
        name: mw for (name, side), mw in zip(table.keys, most_mw.tolist(), strict=True) if side == "energy"
    }


class Shapes:
    """Gives each epoch's Structure. They all have the same sizes, so that one `Inputs` serves the whole run."""

    def __init__(self, scenario: Scenario, sample: Sampler) -> None:
        self.scenario, self.grid = scenario, scenario.grid
        self.region = {name: index for index, name in enumerate(scenario.spec.regions)}
        self.unit = {name: index for index, name in enumerate(scenario.spec.units)}
        self.link = {name: index for index, name in enumerate(scenario.spec.interconnectors)}
        self.tabled = set(scenario.offers.keys) if scenario.offers else set()
        self.most_tabled_mw = _most_offered_mw(scenario.offers) if scenario.offers else {}
        self.clamped = any(epoch.rules.clamping.mode != "none" for epoch in scenario.epochs)
        self.constraints = {n: c for e in reversed(scenario.epochs) for n, c in e.spec.constraints.items()}
        self.constraints = {**scenario.spec.constraints, **self.constraints}
        links = [(n, link) for e in scenario.epochs for n, link in e.spec.interconnectors.items()]
        self.loops = {f"{name} loop": name for name, link in links if link.follows}
        self.constraints |= {name: _loop(link, {}) for name, link in self.loops.items()}
        self._regions = list({id(e.spec.regions): e.spec.regions for e in scenario.epochs}.values())
        self._versions = {name: [unit] for name, unit in scenario.epochs[0].spec.units.items()}
        for before, epoch in pairwise(scenario.epochs):
            for name in renewed(before.spec.units, epoch.spec.units):
                self._versions[name].append(epoch.spec.units[name])
        self._switching = [
            name
            for name, units in self._versions.items()
            if len({unit.follows_a_forecast for unit in units}) > 1
        ]
        self._converted: dict[str, tuple[Constraint, model.Constraint]] = {}
        self._last: tuple[tuple[object, ...], model.Structure] | None = None
        self.units = tuple(self._unit(name) for name in self.unit)
        self.fcas = tuple(self._fcas())
        self.flow_range_mw = [self._flow_range_mw(name, sample) for name in self.link]

    def of(self, epoch: Epoch) -> model.Structure:
        """The problem during an epoch. Clamps, one for each corridor, are the last constraints."""
        for name in self._switching:
            index, semi_scheduled = self.unit[name], epoch.spec.units[name].follows_a_forecast
            if self.units[index].semi_scheduled != semi_scheduled:
                unit = replace(self.units[index], semi_scheduled=semi_scheduled)
                self.units = (*self.units[:index], unit, *self.units[index + 1 :])
        network = epoch.spec.interconnectors, epoch.spec.constraints, self.units
        if not self._last or any(map(is_not, network, self._last[0])):
            self._last = network, self._structure(epoch)
        return self._last[1]

    def _structure(self, epoch: Epoch) -> model.Structure:
        links = tuple(self._link(name, epoch.spec.interconnectors[name]) for name in self.link)
        loops = {n: _loop(link, epoch.spec.interconnectors[link].follows) for n, link in self.loops.items()}
        now = epoch.spec.constraints | loops
        for name, constraint in (self.constraints | now).items():
            if self._converted.get(name, (None,))[0] is not constraint:
                self._converted[name] = constraint, self._convert(name, constraint)
        constraints = [self._converted[name][1] for name in self.constraints]
        regulated = np.array([not epoch.spec.interconnectors[name].merchant for name in self.link])
        for k, (a, b) in enumerate(self.grid.corridors) if self.clamped else ():
            flows = {
                int(i): float(self.grid.signs[i, k])
                for i in np.flatnonzero(self.grid.signs[:, k] * regulated)
            }
            name = f"clamp {self.grid.regions[a]}-{self.grid.regions[b]}"
            constraints.append(model.Constraint(name, CLAMP_PENALTY, flows=flows))
        return model.Structure(self.grid.regions, self.units, links, tuple(constraints), self.fcas)

    def _link(self, name: str, link: Interconnector) -> model.Link:
        a, b = self.grid.ends[self.link[name]].tolist()
        lowest, highest = self.flow_range_mw[self.link[name]]
        return model.Link(
            name, a, b, lowest, highest, loss_curve(link), link.from_loss_factor, link.to_loss_factor
        )

    def _unit(self, name: str) -> model.Unit:
        sizes = [[model.BANDS if (name, side) in self.tabled else 0 for side in ("energy", "load")]]
        more = 0
        for unit in self._versions[name]:
            strategy, options = registry.of(unit, self.scenario.strategies)
            sizes += [
                list(strategy.bands(unit, options)),
                [len(unit.offers or ()) or 1, len(unit.bids or ())],
            ]
            more = max(more, *(rebidding.more_bands(unit, options, regions) for regions in self._regions))
        first, (offers, bids) = self._versions[name][0], map(max, zip(*sizes, strict=True))
        return model.Unit(
            name, self.region[first.region], min(offers + more, model.BANDS), bids, first.follows_a_forecast
        )

    def _fcas(self) -> Iterator[model.FcasOffer]:
        in_files = {name for name, side in self.tabled if side not in ("energy", "load")}
        for name, index in self.unit.items():
            versions = self._versions[name]
            if name not in in_files and not any(unit.fcas or unit.load_fcas for unit in versions):
                continue
            for side, prefix in (("fcas", ""), ("load_fcas", "load_")):
                written = {service for unit in versions for service in getattr(unit, side)}
                for number, service in enumerate(SERVICES):
                    if service in written or (name, prefix + service) in self.tabled:
                        yield model.FcasOffer(index, number, on_load=bool(prefix))

    def _flow_range_mw(self, name: str, sample: Sampler) -> tuple[float, float]:
        ends = [
            mw
            for epoch in self.scenario.epochs
            for limit in (epoch.spec.interconnectors[name].min, epoch.spec.interconnectors[name].max)
            for mw in sample.extent(limit or 0.0, epoch.start, epoch.end)
        ]
        return min(0.0, *ends), max(0.0, *ends)

    def _convert(self, name: str, constraint: Constraint) -> model.Constraint:
        return model.Constraint(
            name,
            constraint.penalty or (FCAS_PENALTY if constraint.fcas else NETWORK_PENALTY),
            {self.unit[unit]: factor for unit, factor in constraint.units.items()},
            {self.link[link]: factor for link, factor in constraint.flows.items()},
            {
                (self.unit[u], SERVICES.index(s)): f
                for u, terms in constraint.unit_fcas.items()
                for s, f in terms.items()
            },
            {
                (self.region[r], SERVICES.index(s)): f
                for r, terms in constraint.fcas.items()
                for s, f in terms.items()
            },
        )
