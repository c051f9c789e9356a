"""Frequency control services in the program, after AEMO's "FCAS model in NEMDE".

Trapeziums are turned onto the axis of signed output, where loads and generators follow the same rules.
The two sides of a bidirectional unit's offer of one service add up to one *provision*.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from simulator.arrays import Flags, Floats
from simulator.dispatch.model import BANDS, Inputs, Outcome, Structure
from simulator.dispatch.ranges import ramp_range_mw
from simulator.dispatch.tables import NEAR_MW, Program
from simulator.services import SERVICES

RAISE_REG, LOWER_REG = SERVICES.index("raise_reg"), SERVICES.index("lower_reg")
TRAPEZIUM_PENALTY, RAMP_PENALTY = 70.0, 155.0  # Times the cap.
UPPER, LOWER, RAMP = range(3)  # Each provision's rows. Only regulation's ramp row is ever in force.


class Fcas:
    """Writes the FCAS offers, and the rows that tie them to energy, into a program."""

    def __init__(self, structure: Structure) -> None:
        offers = structure.fcas
        self._structure = structure
        self.first_row = len(structure.regions) + len(structure.constraints)
        provisions = {key: n for n, key in enumerate(dict.fromkeys((o.unit, o.service) for o in offers))}
        self._provision = np.array([provisions[o.unit, o.service] for o in offers], dtype=int)
        self._unit, self._service = np.array(list(provisions), dtype=int).reshape(-1, 2).T
        self._on_load = np.array([o.on_load for o in offers], dtype=bool)
        self._generates = np.array([structure.units[u].offer_bands > 0 for u in self._unit], dtype=bool)
        self._consumes = np.array([structure.units[u].bid_bands > 0 for u in self._unit], dtype=bool)
        self._semi = np.array([structure.units[u].semi_scheduled for u in self._unit], dtype=bool)
        self.row_units: list[int] = np.repeat(self._unit, 3).tolist()
        self.row_penalties = np.tile([TRAPEZIUM_PENALTY, TRAPEZIUM_PENALTY, RAMP_PENALTY], len(provisions))
        self.offer_terms = self._offer_terms()
        terms = [
            (c, *key, x) for c, k in enumerate(structure.constraints) for key, x in k.region_fcas.items()
        ]
        self._priced = tuple(np.array([term[:3] for term in terms], dtype=int).reshape(-1, 3).T)
        self._factors = np.array([term[3] for term in terms])

    def _offer_terms(self) -> list[list[tuple[int, float]]]:
        """Each offer's column. The first two entries are its trapezium's slopes, set every interval."""
        structure = self._structure
        by_unit, by_region, contingencies = defaultdict(list), defaultdict(list), defaultdict(list)
        for row, constraint in enumerate(structure.constraints, len(structure.regions)):
            for key, value in constraint.unit_fcas.items():
                by_unit[key].append((row, value))
            for key, value in constraint.region_fcas.items():
                by_region[key].append((row, value))
        for n in np.flatnonzero(~np.isin(self._service, (RAISE_REG, LOWER_REG))):
            contingencies[self._unit[n]].append(self.first_row + 3 * n)
        columns = []
        for offer, first_row in zip(structure.fcas, self.first_row + 3 * self._provision, strict=True):
            terms = defaultdict(float, {first_row + UPPER: 1.0, first_row + LOWER: -1.0})
            if offer.service in (RAISE_REG, LOWER_REG):  # Joint ramping, and joint capacity.
                edge, sign = (UPPER, 1.0) if offer.service == RAISE_REG else (LOWER, -1.0)
                terms.update(
                    {first_row + RAMP: sign} | {row + edge: sign for row in contingencies[offer.unit]}
                )
            region = structure.units[offer.unit].region
            for row, value in (*by_unit[offer.unit, offer.service], *by_region[region, offer.service]):
                terms[row] += value
            columns.append(list(terms.items()))
        return columns

    def lay(self, program: Program, inputs: Inputs) -> None:
        """Write this interval's enabled bands, slopes and bounds."""
        unit, provision = self._unit, self._provision
        offered = inputs.fcas_mw.sum(axis=1)
        height = np.where(np.isfinite(inputs.fcas_available_mw), inputs.fcas_available_mw, offered)
        corners = np.where(self._on_load[:, None], -inputs.fcas_trapezium[:, ::-1], inputs.fcas_trapezium)
        willing = (height > 0) & (offered > 0) & (inputs.derate[unit] > 0)[provision]
        coupled = willing & ~np.isnan(corners).any(axis=1) & (self._generates | self._consumes)[provision]
        corners = np.where(coupled[:, None], corners, 0.0)
        least, most = (np.bincount(provision, corners[:, edge]).astype(float) for edge in (0, 3))
        forecast = (
            np.where(self._semi, self._capability_mw(inputs)[1], np.inf) if self._semi.any() else np.inf
        )
        most = np.minimum(most, forecast)
        trapped = (np.bincount(provision, coupled) > 0) & self._can_start(inputs, least, most)
        enabled = np.where(coupled, trapped[provision], willing)

        ladders = program.ladders[len(program.ladders) - len(provision) :]
        scale = np.where(enabled, height, np.inf)
        for edge, width in ((UPPER, corners[:, 3] - corners[:, 2]), (LOWER, corners[:, 0] - corners[:, 1])):
            slope = np.abs(width) / scale * (1 if edge == UPPER else -1)
            program.entries["value"][ladders["first_entry"][enabled] + edge] = slope[enabled]
        order = np.argsort(np.where(inputs.fcas_mw > 0, inputs.fcas_price, np.inf), axis=1, kind="stable")
        order += BANDS * np.arange(len(order))[:, None]
        most_mw = np.where(enabled, height * inputs.derate[unit][provision], 0.0)
        most_mw = np.minimum(most_mw, np.where(self._consumes, np.inf, forecast)[provision])
        steps, cap = program.steps[ladders["first"][0] :], inputs.price_limits[1]
        program.units["held"][
            unit[provision][((inputs.fcas_price > cap) & (inputs.fcas_mw > 0)).any(axis=1)]
        ] = 1
        steps["cost"] = np.minimum(inputs.fcas_price.take(order), cap).ravel()
        ends = np.minimum(inputs.fcas_mw.take(order).cumsum(axis=1), most_mw[:, None])
        steps["high"] = np.diff(ends, axis=1, prepend=0.0).ravel()
        ladders["stop"] = ladders["first"] + np.where(enabled, 1 + (ends < ends[:, -1:]).sum(axis=1), 0)
        self._lay_bounds(program, inputs, np.where(trapped, least, np.nan), np.where(trapped, most, np.nan))

    def _capability_mw(self, inputs: Inputs) -> tuple[Floats, Floats]:
        """How much each provision's unit can consume and generate."""
        unit, sides = self._unit, []
        for available, bands, firm, able in (
            (inputs.available_load_mw, inputs.bid_mw, inputs.firm_load_mw, self._consumes),
            (inputs.available_mw, inputs.offer_mw, inputs.firm_mw, self._generates),
        ):
            stated = np.where(np.isfinite(available), available, bands.sum(axis=1))
            sides.append(np.where(able, np.minimum(stated * inputs.derate, firm)[unit], 0.0))
        return sides[0], sides[1]

    def _can_start(self, inputs: Inputs, least: Floats, most: Floats) -> Flags:
        """A unit is enabled only if it starts inside the trapezium, and its availability reaches it."""
        initial, (load, output) = inputs.initial_mw[self._unit], self._capability_mw(inputs)
        stranded = (initial < least - NEAR_MW) | (initial > most + NEAR_MW)
        return ~stranded & (output >= least - NEAR_MW) & (-load <= most + NEAR_MW)

    def _lay_bounds(self, program: Program, inputs: Inputs, least: Floats, most: Floats) -> None:
        """Enablement limits, drawn in by plant that is out or energy that is not there, and ramp limits."""
        unit, rows = self._unit, program.rows[self.first_row :].reshape(-1, 3)
        derated, (load, output) = inputs.derate[unit] < 1, self._capability_mw(inputs)
        rows["low"] = rows["high"] = np.nan
        rows["high"][:, UPPER] = np.minimum(most, np.where(derated, output, inputs.firm_mw[unit]))
        rows["low"][:, LOWER] = np.maximum(least, -np.where(derated, load, inputs.firm_load_mw[unit]))
        initial = np.where(np.isnan(most), np.nan, inputs.initial_mw[unit])
        lowest, highest = initial - inputs.ramp_down_mw[unit], initial + inputs.ramp_up_mw[unit]
        rates = inputs.ramp_down_mw, inputs.ramp_up_mw, inputs.load_ramp_down_mw, inputs.load_ramp_up_mw
        regulates = (self._service == RAISE_REG) | (self._service == LOWER_REG)
        for n in np.flatnonzero(regulates & (np.minimum(*rates[2:])[unit] < np.inf)):
            lowest[n], highest[n] = ramp_range_mw(initial[n], *(rate[unit[n]] for rate in rates))
        rows["high"][:, RAMP] = np.where(self._service == RAISE_REG, highest, np.nan)
        rows["low"][:, RAMP] = np.where(self._service == LOWER_REG, lowest, np.nan)

    def write_prices(self, program: Program, outcome: Outcome) -> None:
        """A region's price for a service is the sum of the duals of the requirements that it is in."""
        constraint, region, service = self._priced
        duals = program.rows["price"][len(self._structure.regions) + constraint]
        outcome.fcas_price[:] = 0.0
        np.add.at(outcome.fcas_price, (region, service), duals * self._factors)
        outcome.fcas_price[:] = outcome.fcas_price.round(7) + 0.0
