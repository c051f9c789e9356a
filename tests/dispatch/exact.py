"""The energy market as a mixed-integer program, written without reference to the dispatcher's own."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class Model:
    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, cost=0.0, low=0.0, high=np.inf, whole=False):
        self.columns.append((cost, low, high, whole))
        return len(self.columns) - 1

    def require(self, terms, low, high, penalty=None):
        if penalty is not None:
            terms = [*terms, (self.variable(penalty), 1), (self.variable(penalty), -1)]
        self.rows.append((terms, low, high))

    def least_cost(self):
        cost, low, high, whole = np.array(self.columns, dtype=float).T
        matrix = np.zeros((len(self.rows), len(cost)))
        for i, (terms, _, _) in enumerate(self.rows):
            for j, value in terms:
                matrix[i, j] += value
        limits = LinearConstraint(matrix, *zip(*(row[1:] for row in self.rows), strict=True))
        options = {"mip_rel_gap": 1e-9, "node_limit": 2000}
        found = milp(cost, constraints=limits, bounds=Bounds(low, high), integrality=whole, options=options)
        assert found.success, found.message
        return found.fun


def least_cost(structure, inputs, integer=True):
    """Without `integer` it is a plain linear program, which is exact only while prices are positive."""
    model, balance, cap = Model(), defaultdict(list), inputs.price_limits[1]
    outputs = [_unit(model, inputs, u) for u in range(len(structure.units))]
    for unit, output in zip(structure.units, outputs, strict=True):
        balance[unit.region].append((output, 1))
    flows = [_link(model, structure, inputs, k, balance, integer) for k in range(len(structure.links))]
    for r, demand in enumerate(inputs.demand_mw):
        model.require(balance[r], demand, demand, 150 * cap)
    for c, constraint in enumerate(structure.constraints):
        terms = [(outputs[u], x) for u, x in constraint.units.items()]
        terms += [(flows[k], x) for k, x in constraint.flows.items()]
        low, high = np.fmax(inputs.constraint_min[c], -np.inf), np.fmin(inputs.constraint_max[c], np.inf)
        model.require(terms, low, high, constraint.penalty * cap)
    return model.least_cost()


def _unit(model, inputs, u):
    """Whatever the ramp rate forces beyond the unit's offers is free, and beyond its availability too."""

    def referred(price, factors):
        return np.clip(price / factors[u], *inputs.price_limits)

    least = np.fmax(inputs.initial_mw[u] - inputs.ramp_down_mw[u], -np.inf)
    most = np.fmin(inputs.initial_mw[u] + inputs.ramp_up_mw[u], inputs.available_mw[u])
    output = model.variable(low=least, high=max(least, most))
    terms = [(output, -1)]
    for price, mw in zip(inputs.offer_price[u], inputs.offer_mw[u], strict=True):
        terms += [(model.variable(referred(price, inputs.loss_factor), high=mw), 1)] if mw else []
    for price, mw in zip(inputs.bid_price[u], inputs.bid_mw[u], strict=True):
        usable = mw and least < 0
        terms += [(model.variable(-referred(price, inputs.load_loss_factor), high=mw), -1)] if usable else []
    unoffered = max(least - inputs.offer_mw[u].sum(), 0)
    model.require(terms, -unoffered, -unoffered)
    return output


def _link(model, structure, inputs, k, balance, integer):
    """Flow rises from its lower limit, segment by segment; a binary lets each start once the last is full."""
    link, low, high = structure.links[k], inputs.flow_min_mw[k], inputs.flow_max_mw[k]
    flow = model.variable(low=low, high=high)
    if low == high == 0:
        return flow
    points = np.unique(np.clip(link.losses.points(low, high), low, high))
    seen = np.where(np.isnan(inputs.loss_demand_mw), inputs.demand_mw, inputs.loss_demand_mw)
    losses = link.losses.loss_mw(points, dict(zip(structure.regions, seen, strict=True)))
    parts = [model.variable(low=1, high=1), *(model.variable(high=1) for _ in points[1:])]
    moves, losses = np.diff(points, prepend=0), np.diff(losses, prepend=0)
    model.require([(flow, -1), *zip(parts, moves, strict=True)], 0, 0)
    for before, after in pairwise(parts[1:] if integer and link.losses.flow else ()):
        full = model.variable(high=1, whole=True)
        model.require([(before, 1), (full, -1)], 0, np.inf)
        model.require([(full, 1), (after, -1)], 0, np.inf)
    share = link.losses.share
    balance[link.from_region] += zip(parts, -moves - share * losses, strict=True)
    balance[link.to_region] += zip(parts, moves - (1 - share) * losses, strict=True)
    return flow
