"""Clears one interval after another, each warm from the last."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from simulator.arrays import Floats
from simulator.dispatch import interval, layout
from simulator.dispatch.fcas import Fcas
from simulator.dispatch.model import BANDS, Inputs, Outcome, Structure
from simulator.dispatch.rows import BALANCE_PENALTY
from simulator.jit import bind, kernel

if TYPE_CHECKING:
    from simulator.dispatch.highs import Highs


class Dispatcher:
    """Turns `inputs`, which the caller overwrites between intervals, into `outcome`.

    `counts` has the intervals cleared by the `compiled` solver and by `highs`; of the latter, those that
    were a `fallback` from a compiled answer that failed its check; and those priced by a `relaxed` rerun.
    """

    def __init__(
        self, structure: Structure, inputs: Inputs, solver: Literal["auto", "highs"] = "auto"
    ) -> None:
        self.structure, self.inputs, self.outcome = structure, inputs, Outcome(structure)
        self.labels = layout.labels(structure)
        self.counts = {"compiled": 0, "highs": 0, "fallback": 0, "relaxed": 0}
        self._fcas = Fcas(structure)
        self._has_fcas = self.outcome.fcas_price.size > 0
        self._program = layout.lay_out(structure, inputs, self.outcome, self._fcas)
        self._start = interval.START_COMPILED if solver == "auto" else interval.START_OUTSIDE

    def clear(self) -> None:
        """Dispatch one interval."""
        if self.structure.fcas:
            self._fcas.lay(self._program, self.inputs)
        status = self._advance(self._start)
        if status < interval.UNSOLVED:
            self.counts["compiled"] += 1
        else:
            self.counts["highs"] += 1
            self.counts["fallback"] += status == interval.FAILED
            if status == interval.UNSOLVED:  # Too many rows bind, and they probably will again.
                self._start = interval.START_OUTSIDE
            while status >= interval.UNSOLVED:
                self._highs.solve()
                status = self._advance(interval.SOLVED_OUTSIDE)
        if status == interval.CLEARED_RELAXED:
            self.counts["relaxed"] += 1
        if self._has_fcas:
            self._fcas.write_prices(self._program, self.outcome)

    @cached_property
    def _advance(self) -> Callable[[int], int]:
        return bind(interval.advance, self._program)

    @cached_property
    def _highs(self) -> Highs:
        from simulator.dispatch.highs import Highs

        return Highs(self._program)

    @property
    def held(self) -> set[str]:
        """The units that have had a band's price held at the market floor or cap."""
        units = np.flatnonzero(self._program.units["held"])
        return {self.structure.units[unit].name for unit in units}

    @property
    def cut_short(self) -> int:
        """How often the search along the loss curves stopped before it had proved its answer the best."""
        return int(self._program.state["cut_short"][0])

    def cleared_bands(self) -> tuple[Floats, Floats, Floats]:
        """MW by band of the last clear: offers, bids and FCAS. Ask before the offers are overwritten.

        MW that a unit was forced through without offering them are in no band.
        """
        inputs, outcome = self.inputs, self.outcome
        return (
            _fill(inputs.offer_price, inputs.offer_mw, outcome.unit_mw),
            _fill(-inputs.bid_price, inputs.bid_mw, -outcome.unit_mw),
            _fill(inputs.fcas_price, inputs.fcas_mw, outcome.fcas_mw),
        )

    @property
    def cost(self) -> float:
        """The last clear's cost in $/h at referred prices, penalties included. Ask before `inputs` change."""
        inputs, outcome, (offers, bids, fcas) = self.inputs, self.outcome, self.cleared_bands()
        penalties = [constraint.penalty for constraint in self.structure.constraints]
        breach = (
            BALANCE_PENALTY * np.abs(outcome.unserved_mw).sum() + outcome.constraint_violation_mw @ penalties
        )
        return float(
            (offers * np.clip(inputs.offer_price / inputs.loss_factor[:, None], *inputs.price_limits)).sum()
            - (
                bids * np.clip(inputs.bid_price / inputs.load_loss_factor[:, None], *inputs.price_limits)
            ).sum()
            + (fcas * np.minimum(inputs.fcas_price, inputs.price_limits[1])).sum()
            + (np.maximum(np.outer(outcome.flow_mw, [1, -1]), 0) * inputs.flow_price).sum()
            + breach * inputs.price_limits[1]
        )


def _fill(cost: Floats, band_mw: Floats, total_mw: Floats) -> Floats:
    filled = np.zeros(band_mw.shape)
    _spread(cost, band_mw, total_mw, filled)
    return filled


@kernel
def _spread(cost: Floats, band_mw: Floats, total_mw: Floats, filled: Floats) -> None:
    """Spread each total over its bands, cheapest first."""
    for row in range(len(total_mw)):
        if not total_mw[row] > 0:
            continue
        for band in range(BANDS):
            left = total_mw[row]
            if band_mw[row, band] > 0:
                for other in range(BANDS):
                    tied = cost[row, other] == cost[row, band]
                    if cost[row, other] < cost[row, band] or (tied and other < band):
                        left -= band_mw[row, other]
            filled[row, band] = min(max(left, 0.0), band_mw[row, band])
