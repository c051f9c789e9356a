"""Clears one interval after another on a warm HiGHS model."""

from __future__ import annotations

from typing import Literal

import highspy
import numpy as np
from scipy import sparse

from simulator.arrays import Floats
from simulator.dispatch.model import BANDS, Inputs, Outcome, Structure


class Dispatcher:
    """Turns `inputs` into `outcome`. Both are overwritten in place."""

    def __init__(
        self, structure: Structure, inputs: Inputs, solver: Literal["auto", "highs"] = "auto"
    ) -> None:
        self.structure, self.inputs, self.outcome = structure, inputs, Outcome(structure)
        units, links, rules = structure.units, structure.links, structure.constraints
        self.labels: tuple[str, ...] = ("", "max", "min", "shortage", "surplus")
        self.labels += (*(u.name for u in units), *(c.name for c in rules))
        self.counts = {"compiled": 0, "highs": 0, "fallback": 0, "relaxed": 0}
        self._region = np.array([u.region for u in units], dtype=int)
        self._points = [k.losses.points(k.lowest_mw, k.highest_mw) for k in links]
        regions, rows = len(structure.regions), len(structure.regions) + len(rules)
        self._unit_terms, self._flow_terms = np.zeros((rows, len(units))), np.zeros((rows, len(links)))
        self._loss_terms = np.zeros((rows, len(links)))
        self._unit_terms[self._region, np.arange(len(units))] = 1
        for k, link in enumerate(links):
            ends, share = [link.from_region, link.to_region], link.losses.share
            self._flow_terms[ends, k] = -link.from_loss_factor, link.to_loss_factor
            self._loss_terms[ends, k] = -share * link.from_loss_factor, (share - 1) * link.to_loss_factor
        for c, rule in enumerate(rules):
            self._unit_terms[regions + c, list(rule.units)] = list(rule.units.values())
            self._flow_terms[regions + c, list(rule.flows)] = list(rule.flows.values())
        self._penalty = np.array([150.0] * regions + [c.penalty for c in rules])
        self._link = np.array([k for k, p in enumerate(self._points) for _ in p[1:]], dtype=int)
        self._left = np.array([f for p in self._points for f in p[:-1]])
        self._right = np.array([f for p in self._points for f in p[1:]])
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._bands = np.zeros((len(units), 2 * BANDS))

    def cleared_bands(self) -> tuple[Floats, Floats, Floats]:
        """MW by band of the last clear: offers, bids and FCAS."""
        fcas = np.zeros((len(self.structure.fcas), BANDS))
        return self._bands[:, :BANDS].copy(), -self._bands[:, BANDS:], fcas

    def clear(self) -> None:
        """Dispatch one interval."""
        i, o, s = self.inputs, self.outcome, self.structure
        regions = len(s.regions)
        top = np.minimum(np.minimum(i.available_mw, i.offer_mw.sum(1)) * i.derate, i.firm_mw)
        bottom = -np.minimum(np.minimum(i.available_load_mw, i.bid_mw.sum(1)) * i.derate, i.firm_load_mw)
        fixed = ~np.isnan(i.fixed_mw)
        limits = np.where(fixed, i.fixed_mw, [np.clip(i.must_run_mw, bottom, top), top])
        limits = np.fmin(np.fmax(limits, i.initial_mw - i.ramp_down_mw), i.initial_mw + i.ramp_up_mw)
        low, high = np.clip(limits, -i.firm_load_mw, i.firm_mw)[:, :, None]
        sold, bought = i.offer_mw.cumsum(1), -i.bid_mw[:, ::-1].cumsum(1)[:, ::-1]
        start, end = np.hstack([sold - i.offer_mw, bought]), np.hstack([sold, bought + i.bid_mw])
        width = np.clip(end, low, high) - np.clip(start, low, high)
        price = np.hstack([i.offer_price / i.loss_factor[:, None], i.bid_price / i.load_loss_factor[:, None]])
        unit, price, width = np.nonzero(width > 1e-9)[0], price[width > 1e-9].round(6), width[width > 1e-9]

        o.flow_min_mw[:], o.flow_max_mw[:] = i.flow_min_mw * i.flow_derate, i.flow_max_mw * i.flow_derate
        seen = dict(zip(s.regions, np.where(np.isnan(i.loss_demand_mw), i.demand_mw, i.loss_demand_mw)))  # noqa: B905
        curves, link = [k.losses for k in s.links], self._link
        linear = np.array([c.constant - 1 + sum(d * seen[r] for r, d in c.demand.items()) for c in curves])
        slope = linear[link] + np.array([c.flow for c in curves])[link] * (self._left + self._right) / 2
        live = (o.flow_min_mw != 0) | (o.flow_max_mw != 0)
        least_loss = live * np.array([c.loss_mw(f, seen) for c, f in zip(curves, o.flow_min_mw, strict=True)])
        ends = np.clip([self._left, self._right], o.flow_min_mw[link], o.flow_max_mw[link])
        flow_cost = np.where(self._left >= 0, i.flow_price[link, 0], -i.flow_price[link, 1])

        eye = np.eye(len(self._penalty))
        segments = self._flow_terms[:, link] + self._loss_terms[:, link] * slope
        matrix = sparse.csc_array(np.hstack([self._unit_terms[:, unit], segments, eye, -eye]))
        used = self._unit_terms @ low[:, 0] + self._flow_terms @ o.flow_min_mw + self._loss_terms @ least_loss
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_ = np.r_[price, flow_cost, np.tile(self._penalty * i.price_limits[1], 2)]
        lp.col_lower_ = np.zeros(matrix.shape[1])
        lp.col_upper_ = np.r_[width, ends[1] - ends[0], np.full(2 * len(eye), np.inf)]
        lp.row_lower_ = np.r_[i.demand_mw + 3e-7, np.fmax(i.constraint_min, -np.inf)] - used
        lp.row_upper_ = np.r_[i.demand_mw + 3e-7, np.fmin(i.constraint_max, np.inf)] - used
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        self._highs.passModel(lp)
        self._highs.run()
        self.counts["highs"] += 1
        solution = self._highs.getSolution()
        dual = np.array(solution.row_dual)
        mw, moved, under, over = np.split(
            np.array(solution.col_value), np.cumsum([len(unit), len(link), len(eye)])
        )

        binding = self._unit_terms[np.abs(dual) > 1e-7][:, unit]
        _, tie = np.unique(np.vstack([price, self._region[unit], binding]), axis=1, return_inverse=True)
        if not s.constraints:
            mw = width * (np.bincount(tie, mw) / np.bincount(tie, width))[tie]
        o.unit_mw[:] = (low[:, 0] + np.bincount(unit, mw, len(low))).round(5)
        target = o.unit_mw[:, None]
        self._bands = np.clip(target, start, end) - np.clip(0, start, end)
        o.flow_mw[:] = (o.flow_min_mw + np.bincount(link, moved, len(curves))).round(5)
        o.loss_mw[:] = least_loss + np.bincount(link, moved * slope, len(curves))
        o.price[:], o.unserved_mw[:] = dual[:regions], (under - over)[:regions].round(5)
        o.constraint_dual[:], o.constraint_violation_mw[:] = dual[regions:], (under + over)[regions:]
        o.limited_by[:] = np.select(
            [o.flow_mw > o.flow_max_mw - 1e-6, o.flow_mw < o.flow_min_mw + 1e-6], [1, 2]
        )
        for r in range(regions):
            nearest = 5 + unit[np.abs(price - dual[r]).argmin()] if len(unit) else 0
            o.set_by[r] = 3 if o.unserved_mw[r] > 0 else 4 if o.unserved_mw[r] < 0 else nearest
