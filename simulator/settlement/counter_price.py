"""Counter-price events, classified as in section 7.5 of Energy Edge's report on positive flow clamping."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import DAY
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.scenario import rulebook
from simulator.scenario.scenario import Scenario, epoch_at
from simulator.scenario.schema.rules import Clamping, Rules
from simulator.settlement.residues import Residues

NEGATIVE = -0.005  # Half a cent.
REGIMES = (("zfc", 6_000.0), ("pfc", 6_000.0), ("zfc", 100_000.0), ("nrm", 100_000.0))
"""The report's three arrangements, and today's."""
TIGHTNESS = {"none": 0, "nrm": 1, "zfc": 2, "pfc": 2}
LOOSER = (
    "The record already holds the clamps that were applied, so what looser clamping would do cannot be read "
    "from it, and the estimate is blank. Simulate the period instead: see `nemsim import`."
)


@dataclass
class CounterPriceEvent:
    """A run of trading intervals with negative residue in one direction."""

    start: int
    end: int
    classification: str
    flow_before_mw: float  # In this direction, so negative if the flow has reversed.
    max_units: float
    rule: Clamping
    totals: Floats  # Hours, residue, residue at dispatch prices, and the price gap times hours.

    def residue_under(self, mode: str, threshold: float, applied: Clamping) -> float:
        """The first-order estimate under a clamping regime: flow changes, and prices are taken as recorded.

        The record is what the `applied` regime left. It cannot show what a looser one would have let through.
        """
        _, residue, _, gap_hours = self.totals.tolist()
        tighter = TIGHTNESS[mode] - TIGHTNESS[applied.mode]
        if applied.mode != "none" and (tighter < 0 or threshold > applied.threshold):
            return np.nan
        if mode == "none" or -residue <= threshold or (mode, threshold) == (applied.mode, applied.threshold):
            return float(residue)
        if mode == "pfc" and self.classification == "flow_changed":
            return max(self.flow_before_mw * float(gap_hours), 0.0)
        if not tighter and threshold == applied.threshold:  # It falls back to the clamp that was applied.
            return float(residue)
        return -threshold if mode == "nrm" else 0.0


def classify(flow_before: float, gap_before: float, gap: float) -> str:
    """What changed since the trading interval before: the direction of the flow, or the order of the prices."""
    flow_turned, prices_turned = flow_before < 0, gap_before * gap < 0
    if flow_turned == prices_turned or (flow_turned and not gap_before) or np.isnan(flow_before):
        return "indeterminate"
    return "flow_changed" if flow_turned else "price_changed"


@cache
def _applied(day: int) -> Clamping:
    """The regime under which the real market ran."""
    return rulebook.in_force(day * DAY, Rules()).clamping


class CounterPrice:
    """Follows events across billing weeks, and writes each when it ends."""

    def __init__(self, scenario: Scenario, journal: Journal) -> None:
        self.grid, self.journal, self.estimates = scenario.grid, journal, scenario.record is not None
        self.epochs = scenario.epochs
        self.real = bool(scenario.spec.recorded and scenario.spec.recorded.files)
        self.open: dict[int, CounterPriceEvent] = {}
        self._last = np.full((2, len(self.grid.corridors)), np.nan)  # Each corridor's flow and gap.
        self._regimes: dict[tuple[int, str, float, bool], Floats] = defaultdict(lambda: np.zeros(4))

    def add(self, week: Week, residues: Residues, max_units: Mapping[str, float]) -> None:
        """Find a week's events."""
        sign, hours, gap = 1 - 2 * (residues.direction % 2), residues.hours, residues.price_gap
        state = np.concatenate([self._last[:, None], [residues.flow_mwh / hours, gap * sign]], axis=1)
        self._last = state[:, -1]
        starts, ends = week.starts[week.trading_starts], week.ends[week.trading_ends]
        amounts = np.stack(
            [np.broadcast_to(hours, gap.shape), residues.residue, residues.at_dispatch_prices, gap * hours]
        )
        for way in range(len(self.grid.directions)):
            k = way // 2
            rows = np.flatnonzero((residues.direction[:, k] == way) & (residues.residue[:, k] < NEGATIVE))
            breaks = np.flatnonzero(starts[rows] != np.append(-1, ends[rows[:-1]]))
            totals = np.add.reduceat(amounts[:, rows, k], breaks, axis=1).T if len(rows) else ()
            lasts = rows[np.append(breaks[1:], len(rows))[: len(breaks)] - 1]
            for first, last, total in zip(rows[breaks].tolist(), lasts.tolist(), totals, strict=True):
                if (event := self.open.get(way)) and event.end == starts[first]:
                    event.end, event.totals = int(ends[last]), event.totals + total
                    continue
                self._close(way)
                flow, gap_before = (state[:, first, k] * sign[first, k]).tolist()
                start, end = int(starts[first]), int(ends[last])
                kind = classify(flow, gap_before, gap[first, k])
                units = max_units[self.grid.direction_name(way)]
                rule = epoch_at(self.epochs, start).rules.clamping
                self.open[way] = CounterPriceEvent(start, end, kind, flow, units, rule, total)
            if way in self.open and self.open[way].end < ends[-1]:
                self._close(way)

    def _close(self, direction: int) -> None:
        if (event := self.open.pop(direction, None)) is None:
            return
        hours, residue, at_dispatch_prices, _ = event.totals.tolist()
        row = {**vars(event), **self._ends(direction), "hours": hours, "residue": residue}
        row["per_unit"] = residue / event.max_units if event.max_units > 0 else np.nan
        self.journal.add("counter_price", **row, averaging_only=at_dispatch_prices >= NEGATIVE)
        if not self.estimates:
            return
        named = event.rule.mode, event.rule.threshold
        applied = _applied(event.start // DAY) if self.real else Clamping()
        for mode, threshold in dict.fromkeys((*REGIMES, named)):
            estimate, in_force = event.residue_under(mode, threshold, applied), (mode, threshold) == named
            changed = abs(estimate - residue) > 0
            self._regimes[direction, mode, threshold, in_force] += (1, changed, residue, estimate)
            if in_force and np.isnan(estimate):
                self.journal.note(LOOSER)

    def _ends(self, direction: int) -> dict[str, str]:
        exporter, importer = self.grid.directions[direction]
        return {"from_region": self.grid.regions[exporter], "to_region": self.grid.regions[importer]}

    def finish(self) -> None:
        """Write the events still open, and the estimates."""
        for direction in list(self.open):
            self._close(direction)
        for (direction, mode, threshold, in_force), sums in sorted(self._regimes.items()):
            row = {**self._ends(direction), "mode": mode, "threshold": threshold, "in_force": in_force}
            row |= zip(
                ("events", "events_clamped", "recorded_residue", "estimated_residue"), sums, strict=True
            )
            self.journal.add("clamping_estimates", **row, method="first-order estimate")
