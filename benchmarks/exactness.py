"""Flows at negative prices beside the optimum of a mixed-integer program, which SciPy solves from scratch.

python -m benchmarks.exactness january/scenario.yaml [INTERVALS]
"""

from __future__ import annotations

import sys
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import simulator
from benchmarks import problems
from benchmarks.speed import source_of

SAME_COST = 0.05  # $/h.
Terms = list[tuple[int, float]]


class Model:
    """Columns and rows, gathered one at a time."""

    def __init__(self) -> None:
        self.columns: list[tuple[float, float, float, bool]] = []
        self.rows: list[tuple[Terms, float, float]] = []

    def column(self, cost: float = 0.0, low: float = 0.0, high: float = np.inf, whole: bool = False) -> int:
        self.columns.append((cost, low, high, whole))
        return len(self.columns) - 1

    def soft(self, terms: Terms, low: float, high: float, penalty: float) -> None:
        self.rows.append(([*terms, (self.column(penalty), 1), (self.column(penalty), -1)], low, high))

    def least_cost(self) -> float:
        cost, low, high, whole = np.array(self.columns, dtype=float).T
        places, columns, values = zip(
            *((i, *term) for i, row in enumerate(self.rows) for term in row[0]), strict=True
        )
        matrix = coo_array((values, (places, columns)), shape=(len(self.rows), len(cost)))
        limits = LinearConstraint(matrix, *zip(*(row[1:] for row in self.rows), strict=True))
        options = {"mip_rel_gap": 1e-10}
        return float(
            milp(cost, constraints=limits, bounds=Bounds(low, high), integrality=whole, options=options).fun
        )


def least_cost(problem: dict[str, Any], flows_as_found: bool) -> float:
    """The least cost of a problem's energy, with each flow either free or where nemsim put it."""
    model, cap = Model(), problem["price_limits"][1]
    balance, output, flow = defaultdict[str, Terms](list), defaultdict[str, Terms](list), dict[str, Terms]()
    for side in problem["sides"]:
        costs = side["sign"] * np.array(side["price"]) / side["loss_factor"]
        bands = [model.column(cost, high=mw) for cost, mw in zip(costs, side["mw"], strict=True) if mw > 0]
        model.rows.append(([(band, 1) for band in bands], side["low"], side["high"]))
        for terms in (balance[side["region"]], output[side["unit"]]):
            terms += [(band, side["sign"]) for band in bands]
    for link in problem["links"]:
        low, high = (
            (link["flow"] - 1e-5, link["flow"] + 1e-5) if flows_as_found else (link["min"], link["max"])
        )
        points = np.unique(np.clip(link["points"], low, high))
        moves, losses = (
            np.diff(totals, prepend=0)
            for totals in (points, np.interp(points, link["points"], link["losses"]))
        )
        parts = [model.column(low=1, high=1), *(model.column(high=1) for _ in points[1:])]
        for before, after in pairwise(parts[1:]):  # A segment can start only once the last is full.
            full = model.column(high=1, whole=True)
            model.rows += [([(before, 1), (full, -1)], 0, np.inf), ([(full, 1), (after, -1)], 0, np.inf)]
        flow[link["name"]] = list(zip(parts, moves, strict=True))
        sent, received = moves + link["share"] * losses, moves - (1 - link["share"]) * losses
        balance[link["from"]] += zip(parts, -link["from_loss_factor"] * sent, strict=True)
        balance[link["to"]] += zip(parts, link["to_loss_factor"] * received, strict=True)
    for region, demand in problem["demand"].items():
        model.soft(balance[region], demand, demand, 150 * cap)
    for constraint in problem["constraints"]:
        terms = [(j, x * factor) for name, factor in constraint["units"].items() for j, x in output[name]]
        terms += [(j, x * factor) for name, factor in constraint["flows"].items() for j, x in flow[name]]
        low, high = (
            (constraint["rhs"], np.inf) if constraint["sense"] == ">=" else (-np.inf, constraint["rhs"])
        )
        model.soft(terms, low, high, constraint["penalty"] * cap)
    return model.least_cost()


def main(name: str, count: str = "264") -> None:
    given = problems.sample(simulator.load(source_of(name)), int(count), negative=True)
    gaps = np.array([least_cost(problem, True) - least_cost(problem, False) for problem in given])
    print(
        f"Of {len(gaps)} intervals with a negative price, {(gaps <= SAME_COST).sum()} cost no more than "
        f"${SAME_COST} an hour above the optimum. The gaps run from {gaps.min():.3f} to {gaps.max():.3f} $/h."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
