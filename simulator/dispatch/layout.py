"""Lays out the linear program's tables for a structure, once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.dispatch import tables
from simulator.dispatch.fcas import Fcas
from simulator.dispatch.links import FLOW_NUDGE
from simulator.dispatch.model import BANDS, Inputs, Link, Outcome, Structure
from simulator.dispatch.rows import BALANCE_STEPS, LIMIT_STEPS
from simulator.dispatch.tables import (
    FIXED_LABELS,
    KERNEL_ROWS,
    MOST_BOXES,
    MOST_SOLVES,
    OPEN_MW,
    Program,
    Table,
)

NUDGE_GROWS_OVER_MW = 100  # Each so much flow on a lossy link adds another `FLOW_NUDGE`.
Column = tuple[tuple[int, float, float], ...]
"""Each entry's row, value and bent value."""


def labels(structure: Structure) -> tuple[str, ...]:
    return (*FIXED_LABELS, *(u.name for u in structure.units), *(c.name for c in structure.constraints))


def lay_out(structure: Structure, inputs: Inputs, outcome: Outcome, fcas: Fcas) -> Program:
    """Ladders come in this order: rows' slacks, links' two directions, groups of units, FCAS offers."""
    regions, rows = len(structure.regions), _rows(structure, fcas)
    groups = _groups(structure, fcas)
    bands = _band_counts(structure).sum(axis=1).tolist()
    knots = [_knots(link) for link in structure.links]
    flow_terms = _transposed((c.flows for c in structure.constraints), regions)

    parts: list[tuple[Column, int]] = [
        (((i, -1.0, 0.0),), BALANCE_STEPS if i < regions else LIMIT_STEPS) for i in range(len(rows))
    ]
    for k, link in enumerate(structure.links):
        column = (*_link_ends(link), *flow_terms[k])
        parts += [(column, int((knots[k] <= 0).sum())), (column, int((knots[k] >= 0).sum()))]
    parts += [(column, sum(bands[u] for u in members)) for column, members in groups]
    parts += [(tuple((row, value, 0.0) for row, value in terms), BANDS) for terms in fcas.offer_terms]
    ladders, entries = _ladders(parts)

    state = np.zeros(1, tables.STATE)
    state["regions"], state["constraints"] = regions, len(structure.constraints)
    state["first_link"], state["first_group"] = len(rows), len(rows) + 2 * len(structure.links)
    state["most_solves"] = MOST_SOLVES
    state["first_fcas"] = len(ladders) - len(structure.fcas)
    ladders["label"][state["first_fcas"][0] :] = [len(FIXED_LABELS) + offer.unit for offer in structure.fcas]

    slots, most_rows = int(ladders["stop"][-1]), max(regions, min(len(rows), KERNEL_ROWS))
    loss_terms = [[link.losses.demand.get(r, 0.0) for r in structure.regions] for link in structure.links]
    program = Program(
        inputs=inputs,
        outcome=outcome,
        state=state,
        rows=rows,
        ladders=ladders,
        entries=entries,
        cells=np.zeros(len(entries), tables.CELL),
        terms=_by_row(rows, ladders, entries, len(structure.links)),
        live=np.zeros(len(ladders) + 1, np.uint32),
        steps=np.zeros(slots, tables.STEP),
        segments=np.zeros(slots, tables.SEGMENT),
        links=np.zeros(len(structure.links), tables.LINK),
        boxes=np.zeros((MOST_BOXES, len(structure.links)), tables.BOX),
        loss_terms=np.array(loss_terms, dtype=float).reshape(-1, regions),
        units=_units(structure, groups, int(state["first_group"][0])),
        low_mw=np.zeros(len(bands)),
        high_mw=np.zeros(len(bands)),
        bands=_bands(structure),
        members=np.zeros(slots, tables.MEMBER),
        picks=np.arange(sum(bands), dtype=np.uint32),
        basis=np.zeros(len(ladders), tables.BASIS),
        duals=np.zeros(most_rows),
        inverse=np.zeros((len(ladders), most_rows)),
        candidates=np.zeros(len(ladders), tables.CANDIDATE),
        shares=np.zeros(slots, tables.SHARE),
        normal=np.zeros((most_rows, most_rows + 2)),
    )
    for k, link in enumerate(structure.links):
        _describe_link(program, k, link, knots[k])
    return program


def _rows(structure: Structure, fcas: Fcas) -> Table:
    """Regional balances, then generic constraints, then the rows that tie FCAS to energy."""
    regions, constraints = len(structure.regions), structure.constraints
    rows = np.zeros(regions + len(constraints) + len(fcas.row_units), tables.ROW)
    generic, coupling = rows[regions : regions + len(constraints)], rows[regions + len(constraints) :]
    generic["penalty"] = [c.penalty for c in constraints]
    generic["requirement"] = [len({region for region, _ in c.region_fcas}) for c in constraints]
    generic["terms"] = [
        len(c.units) + len(c.flows) + len(c.unit_fcas) + len(c.region_fcas) for c in constraints
    ]
    generic["label"] = len(FIXED_LABELS) + len(structure.units) + np.arange(len(constraints))
    coupling["penalty"], coupling["label"] = fcas.row_penalties, np.add(len(FIXED_LABELS), fcas.row_units)
    return rows


def _transposed(
    rows: Iterable[Mapping[int, float]], first_row: int
) -> dict[int, list[tuple[int, float, float]]]:
    terms = defaultdict(list)
    for row, coefficients in enumerate(rows, first_row):
        for index, value in coefficients.items():
            if value:
                terms[index].append((row, float(value), 0.0))
    return terms


def _groups(structure: Structure, fcas: Fcas) -> list[tuple[Column, list[int]]]:
    """Units with the same column share one ladder: their merit order."""
    terms = _transposed((c.units for c in structure.constraints), len(structure.regions))
    coupling = _transposed(({u: 1.0} for u in fcas.row_units), fcas.first_row)
    groups = defaultdict(list)
    for u, unit in enumerate(structure.units):
        groups[((unit.region, 1.0, 0.0), *terms[u], *coupling[u])].append(u)
    return sorted(groups.items())


def _units(structure: Structure, groups: Sequence[tuple[Column, list[int]]], first_group: int) -> Table:
    units = np.zeros(len(structure.units), tables.UNIT)
    units["region"] = structure.unit_region
    edges = np.append(0, _band_counts(structure).cumsum())
    units["first_offer"], units["first_bid"], units["stop_band"] = edges[:-1:2], edges[1::2], edges[2::2]
    units["rank"] = np.argsort(np.argsort([unit.name for unit in structure.units]))
    units["label"] = len(FIXED_LABELS) + np.arange(len(units))
    for ladder, (_, members) in enumerate(groups, first_group):
        units["ladder"][members] = ladder
    return units


def _band_counts(structure: Structure) -> Ints:
    return np.array([(unit.offer_bands, unit.bid_bands) for unit in structure.units], np.int64).reshape(-1, 2)


def _bands(structure: Structure) -> Table:
    """Each unit's offers, and then its bids."""
    used = np.arange(BANDS) < _band_counts(structure)[:, :, None]
    bands = np.zeros(used.sum(), tables.BAND)
    bands["unit"], _, bands["column"] = np.nonzero(used)
    return bands


def _ladders(parts: Sequence[tuple[Column, int]]) -> tuple[Table, Table]:
    """The ladders and the matrix, from each ladder's column and its room for steps."""
    ladders = np.zeros(len(parts), tables.LADDER)
    steps, lengths = np.array([(room, len(column)) for column, room in parts]).T
    ladders["stop"], ladders["stop_entry"] = steps.cumsum(), lengths.cumsum()
    ladders["first"], ladders["first_entry"] = ladders["stop"] - steps, ladders["stop_entry"] - lengths
    ladders["first_member"] = ladders["stop_member"] = ladders["first"]
    entries = [(value, bent, row) for column, _ in parts for row, value, bent in column]
    return ladders, np.array(entries, tables.ENTRY)


def _by_row(rows: Table, ladders: Table, entries: Table, links: int) -> Table:
    """Where each row's entries are, apart from the links' ends, which are in every working basis."""
    owner = np.repeat(np.arange(len(ladders)), ladders["stop_entry"] - ladders["first_entry"])
    ends = ladders["first_entry"][len(rows) : len(rows) + 2 * links]
    listed = np.setdiff1d(np.arange(len(entries)), [ends, ends + 1])
    listed = listed[np.argsort(entries["row"][listed], kind="stable")]
    counts = np.bincount(entries["row"][listed], minlength=len(rows))
    rows["first_term"], rows["stop_term"] = counts.cumsum() - counts, counts.cumsum()
    terms = np.zeros(len(listed), tables.TERM)
    terms["ladder"], terms["entry"] = owner[listed], listed
    return terms


def _link_ends(link: Link) -> Column:
    share = link.losses.share
    return (
        (link.from_region, -link.from_loss_factor, -share * link.from_loss_factor),
        (link.to_region, link.to_loss_factor, (share - 1) * link.to_loss_factor),
    )


def _breakpoints(link: Link) -> Floats:
    """The loss curve's, reaching past zero on both sides."""
    return link.losses.points(*np.clip([link.lowest_mw, link.highest_mw], [-OPEN_MW, 1], [-1, OPEN_MW]))


def _knots(link: Link) -> Floats:
    """Where one step of flow ends and the next begins."""
    return np.union1d(_breakpoints(link), [0.0])


def _describe_link(program: Program, k: int, link: Link, knots: Floats) -> None:
    """A link's steps are its segments, with one more at each end for when a line stands in for the curve."""
    curve, record, reverse = link.losses, program.links[k], len(program.rows) + 2 * k
    first, stop = program.ladders["first"][reverse] + 1, program.ladders["stop"][reverse + 1] - 1
    record["first"], record["zero"], record["stop"] = first, program.ladders["stop"][reverse], stop
    record["from_region"], record["to_region"] = link.from_region, link.to_region
    record["from_factor"], record["to_factor"] = link.from_loss_factor, link.to_loss_factor
    record["constant"], record["curvature"], record["fixed_mw"] = curve.constant, curve.flow, curve.fixed_mw

    points = _breakpoints(link)
    chord = np.searchsorted(points, knots[:-1], side="right")
    left, right = points[chord - 1], points[chord]
    segments, steps = program.segments[first:stop], program.steps[first:stop]
    segments["left"], segments["right"] = knots[:-1], knots[1:]
    segments["intercept"], steps["bend"] = -curve.flow / 2 * left * right, curve.flow / 2 * (left + right)
    # The nudge grows along a lossy link, so that its segments fill in order when energy is free.
    growth = (left + right) / (2 * NUDGE_GROWS_OVER_MW) if curve.flow else 0.0
    steps["nudge"] = FLOW_NUDGE * (np.where(knots[:-1] < 0, -1, 1) + growth)
    program.steps["nudge"][[first - 1, stop]] = -FLOW_NUDGE, FLOW_NUDGE
