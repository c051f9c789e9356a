"""What set the solver's price: the marginal offer, the losses on the way, and the limits that bind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from simulator.arrays import Floats
from simulator.calendar import stamp
from simulator.report import words
from simulator.report.explain.interval import Interval
from simulator.report.words import price
from simulator.scenario.scenario import loss_curve

AT_LIMIT_MW, NUDGE_MW, MOST_CONSTRAINTS = 1e-4, 1e-4, 12
AGREES = 0.02
"""$/MWh. Sums that come this close need no further reason."""
PENALTIES = {
    "shortage": ("unserved_mw", "Supply has run out, and more demand would be shed"),
    "surplus": ("surplus_mw", "Supply cannot be turned down"),
}


def limits(interval: Interval) -> Iterator[str]:
    """The interconnectors at a limit, the constraints that bind, and any clamp."""
    run = interval.run
    lines = [
        f"{_carries(interval, name)}, {_held_by(row.limited_by)}."
        for name, row in interval.flows.items()
        if row.limited_by
    ]
    binding = sorted(interval.constraints.values(), key=lambda row: -abs(row.marginal_value))
    lines += map(_constraint_text, binding[:MOST_CONSTRAINTS])
    if len(binding) > MOST_CONSTRAINTS:
        lines.append(f"{len(binding) - MOST_CONSTRAINTS:,} more are in the constraints table.")
    for clamp in run["clamps"].itertuples():
        if clamp.start <= stamp(interval.start) and not clamp.release <= stamp(interval.start):
            way = words.direction(clamp.from_region, clamp.to_region)
            lines.append(
                f"Counter-price flow from {way} has been clamped ({clamp.mode}) since {words.when(clamp.start)}."
            )
    if run.links and "flows" not in run:
        lines.append("The run did not keep its flows table, so limits, losses and scaling cannot be shown.")
    elif run.links and not lines:
        lines.append("None that the record shows." if run.is_replay else "None.")
    yield from lines


def _exporter_and_importer(interval: Interval, link: str) -> tuple[str, str]:
    a, b = interval.run.ends(link)
    return (a, b) if interval.flows[link].flow_mw >= 0 else (b, a)


def _carries(interval: Interval, link: str) -> str:
    mw, ends = interval.flows[link].flow_mw, _exporter_and_importer(interval, link)
    if not round(mw, 1):
        return f"{link} carries nothing between {' and '.join(ends)}"
    return f"{link} carries {abs(mw):,.1f} MW from {words.direction(*ends)}"


def _held_by(limit: str) -> str:
    return "which is its limit" if limit in ("min", "max") else f"held there by {limit}"


def _constraint_text(row: Any) -> str:
    if row.violation_mw > 0:
        return (
            f"Constraint {row.constraint} is broken by {row.violation_mw:,.1f} MW, "
            f"at {price(abs(row.marginal_value))}/MWh."
        )
    bound = row.max if row.marginal_value < 0 else row.min
    level = "" if math.isnan(bound) else f" at {bound:,.1f}"
    return (
        f"Constraint {row.constraint} binds{level}. "
        f"Easing it by 1 MW would save {price(abs(row.marginal_value))} an hour."
    )


def price_setter(interval: Interval, region: str) -> Iterator[str]:
    """From the marginal offer to a region's price before any cap."""
    row, units = interval.prices[region], interval.run.units
    if interval.run.is_replay:
        yield f"The recorded price is {price(row.rop)}. A record does not say which offer set it."
    elif row.set_by in units and math.isnan(row.set_by_offer):
        yield f"More demand would be met by moving FCAS from {row.set_by}. The solver's price is {price(row.rop)}."
    elif row.set_by in units:
        yield from _offer(interval, row, units[row.set_by]["region"])
        yield from _path(interval, units[row.set_by]["region"], region)
    else:
        yield f"{_no_offer(interval, row.set_by)} The solver's price is {price(row.rop)}."


def _no_offer(interval: Interval, set_by: str) -> str:
    if set_by in PENALTIES:
        column, what = PENALTIES[set_by]
        where = [
            f"{mw:,.1f} MW in {name}"
            for name, row in interval.prices.items()
            if (mw := getattr(row, column)) > 0
        ]
        return f"{what}{' (' + ', '.join(where) + ' already)' if where else ''}, so a penalty sets the price."
    if set_by:
        return f"More demand would break constraint {set_by}, so its penalty sets the price."
    return "No one offer sets this price."


def _offer(interval: Interval, row: Any, home: str) -> Iterator[str]:
    unit, result = row.set_by, interval.prices[home].rop
    local = row.set_by_offer / row.set_by_loss_factor
    yield (
        f"The marginal offer is {price(row.set_by_offer)} from {unit} in {home}, "
        f"whose loss factor is {row.set_by_loss_factor:g}."
    )
    if row.set_by_loss_factor != 1:
        yield f"  {price(row.set_by_offer)} / {row.set_by_loss_factor:g} = {price(local)}"
    for name, factor, value in _terms(interval, "units", unit):
        yield f"Constraint {name} counts {factor:g} of each MW of {unit}, and its marginal value is {price(value)}."
        before, local = local, local - factor * value
        yield f"  {price(before)} - {_signed(f'{factor:g}')} x {_signed(price(value))} = {price(local)}"
    if abs(local - result) > AGREES:
        yield f"What it trades against FCAS, or a broken or timed constraint, takes that to {price(result)} in {home}."


def _signed(text: str) -> str:
    return f"({text})" if text.startswith("-") else text


def _terms(interval: Interval, kind: str, name: str) -> Iterator[tuple[str, float, float]]:
    """The binding constraints that hold a unit or a flow: their names, its coefficient, and their marginal values."""
    terms = {
        key: getattr(constraint, kind).get(name, 0) for key, constraint in interval.spec.constraints.items()
    }
    if kind == "flows" and not interval.flows[name].merchant:
        a, b = interval.run.ends(name)
        terms |= {f"clamp {a}-{b}": 1, f"clamp {b}-{a}": -1}
    yield from (
        (key, terms[key], row.marginal_value) for key, row in interval.constraints.items() if terms.get(key)
    )


class Margin(NamedTuple):
    """For one more MW on a link: the MW at each end, and what constraints and a merchant's offer make it worth."""

    mw: dict[str, float]
    worth: float


def _margin(interval: Interval, name: str) -> Margin | None:
    """None unless it accounts for the two prices, which it may not at a corner of the loss curve."""
    link, row = interval.spec.interconnectors[name], interval.flows[name]
    asked = link.forward_price if row.flow_mw > 0 else link.reverse_price
    worth = sum(factor * value for _, factor, value in _terms(interval, "flows", name))
    worth -= math.copysign(1, row.flow_mw) * asked if row.merchant and isinstance(asked, int | float) else 0
    a, b = interval.run.ends(name)
    start, end = interval.prices[a].rop, interval.prices[b].rop
    for slope in _marginal_losses(interval, name):
        leaves = (1 + row.from_share * slope) * link.from_loss_factor
        arrives = (1 - (1 - row.from_share) * slope) * link.to_loss_factor
        if abs(end * arrives - start * leaves + worth) < 0.005:
            return Margin({a: leaves, b: arrives}, worth)
    return None


def _marginal_losses(interval: Interval, name: str) -> Floats:
    """The loss curve's slope just below and just above the flow.

    The part that depends on demand is read back from the stored loss, since dispatch may have used another demand.
    """
    row, curve = interval.flows[name], loss_curve(interval.spec.interconnectors[name])
    demand = {region: prices.demand_mw for region, prices in interval.prices.items()}
    losses = curve.loss_mw(row.flow_mw + NUDGE_MW * np.arange(-1, 2), demand)
    return np.diff(losses) / NUDGE_MW + (
        (row.loss_mw - losses[1]) / row.flow_mw if abs(row.flow_mw) > 1 else 0
    )


def free_links(interval: Interval) -> list[str]:
    """The links that are not at their own limits."""
    flows = interval.flows.items()
    return [name for name, row in flows if row.min_mw + AT_LIMIT_MW < row.flow_mw < row.max_mw - AT_LIMIT_MW]


def _path(interval: Interval, home: str, region: str) -> Iterator[str]:
    """Over the links that are not at their own limits, preferring those whose arithmetic can be shown."""
    if home == region:
        return
    graph = nx.empty_graph(interval.run.regions, nx.MultiGraph)
    for name in free_links(interval):
        margin = _margin(interval, name)
        graph.add_edge(*interval.run.ends(name), name=name, margin=margin, weight=1 if margin else 100)
    if not nx.has_path(graph, home, region):
        how = "Constraints tie the two regions, and take" if interval.flows else "Losses and constraints take"
        yield f"{how} that to {price(interval.prices[region].rop)} in {region}."
        return
    for near, far in pairwise(nx.shortest_path(graph, home, region, "weight")):
        edge = min(graph[near][far].values(), key=lambda edge: edge["weight"])
        yield from _hop(interval, edge["name"], edge["margin"], near, far)


def _hop(interval: Interval, name: str, margin: Margin | None, near: str, far: str) -> Iterator[str]:
    before, after = interval.prices[near].rop, interval.prices[far].rop
    carries = f"{_carries(interval, name)}."
    if margin is None:
        yield (
            f"{carries} Its losses and any constraints on it "
            f"take {price(before)} in {near} to {price(after)} in {far}."
        )
        return
    mw, (exporter, importer) = margin.mw, _exporter_and_importer(interval, name)
    yield (
        f"{carries} At the margin, {mw[exporter]:.5f} MW leaves {exporter} "
        f"for each {mw[importer]:.5f} MW that reaches {importer}."
    )
    product = f"{price(before)} x {mw[near]:.5f}"
    if abs(extra := margin.worth * (1 if far == interval.run.ends(name)[0] else -1)) >= 0.005:
        causes = [key for key, _, _ in _terms(interval, "flows", name)] or ["The link's own offer"]
        yield f"{' and '.join(causes)}: each MW of this flow carries a further {price(abs(extra))}."
        product = f"({product} {'+' if extra > 0 else '-'} {price(abs(extra))})"
    yield f"  {product} / {mw[far]:.5f} = {price(after)} in {far}"
