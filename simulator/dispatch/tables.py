"""The linear program, as tables that compiled code and NumPy both read.

Every variable is a *ladder*: a fixed amount plus bounded *steps*, each with a cost. A step's column is
its ladder's `value` entries plus `bend` times its `bent` entries. Only loss segments bend.
Row i says that the ladders sum to its `demand`, and ladder i is that row's slack.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from simulator.arrays import Floats
from simulator.dispatch.model import Inputs, Outcome
from simulator.jit import kernel

Table: TypeAlias = Any
"""A structured array."""
Record: TypeAlias = Any
"""One element of a table. Writing to it writes to the table."""

OPEN_MW = 1e6  # Stands for an infinite bound.
NOISE_MW, NEAR_MW, NEAR_PRICE = 1e-9, 1e-6, 1e-6  # Rounding; and gaps too small for a result to show.
KERNEL_ROWS = 1000  # The most working rows: with more, a dense basis inverse stops paying.
MOST_BOXES = 200  # How deep the search along the loss curves can go.
MOST_SOLVES = 2000  # After these, its best answer so far stands.
CURVE, CHORD = -1, -2  # What a link's loss follows, unless it is the line through a segment.
LOW, BASIC, HIGH = -1, 0, 1  # Where a step stands.
FREE, AT_MAX, AT_MIN, SHORTAGE, SURPLUS = range(5)
FIXED_LABELS = ("", "max", "min", "shortage", "surplus")


@kernel
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@kernel
def tidy(value: float) -> float:
    """Drop the noise of arithmetic, beyond seven decimals, and the sign of a zero."""
    return np.rint(value * 1e7) / 1e7 + 0.0


def columns(floats: str = "", ints: str = "", indices: str = "") -> np.dtype[Any]:
    """A table's fields. Indices are unsigned, which spares compiled code a test on every use."""
    kinds = (("f8", floats), ("i8", ints), ("u4", indices))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


STATE = columns(
    "floor cap best tolerance",  # The search's least cost. A reduced cost within the tolerance is zero.
    "regions constraints basics shares "
    "first_link first_group first_fcas "  # Where each kind of ladder begins.
    "search solves boxes "  # The stage of the search along the loss curves, its solves, and its open ranges.
    "most_solves cut_short "  # Its allowance, and how many searches have used that up.
    "rerun "  # Whether this is the over-constrained rerun.
    "outside retried "  # Whether HiGHS has this interval; whether the compiled solver has failed once.
    "stale "  # Whether the basis must be built afresh.
    "remembered_rows remembered_steps "
    "size live",  # The counts of working rows, and of ladders that have a part in them.
)
ROW = columns(
    "demand low high level penalty scratch "
    "nudge "  # Added to `demand`, so that a dual on an edge is the dearer one.
    "least_mw most_mw "  # What a region's own units can supply, or where a limit is not broken.
    "dual price",  # With and without the nudges to costs.
    "place tie_place "  # Its index among the working rows, and among those that hold a tie; or -1.
    "in_force terms label requirement",  # The last is the number of regions whose FCAS it prices.
    "first_term stop_term",
)
LADDER = columns(
    "fixed fixed_bend level level_bend "  # The constant and the solved amounts of its two columns.
    "spent "  # The cost of its steps, without nudges.
    "worth bent_worth pull bent_pull",  # The columns times the duals, and times their direction of change.
    "first stop "  # Its live steps.
    "first_low last_low first_high last_high "  # Bounds on where its steps at each side lie.
    "first_tied stop_tied "  # Its steps of zero reduced cost.
    "first_member stop_member label",
    "first_entry stop_entry stop_cell curved placed",  # Its steps are placed once they stand at a side.
)
ENTRY = columns("value bent", indices="row")
CELL = columns("value bent", indices="place")  # An entry in a working row. A ladder's begin at `first_entry`.
TERM = columns(indices="ladder entry")  # The entries again, by row.
STEP = columns("cost nudge bend low high mw", "side member")  # `cost` includes `nudge`.
SEGMENT = columns("left right intercept")  # Indexed like the steps.
LINK = columns(
    "constant fixed_mw from_factor to_factor curvature slope forward_price reverse_price flow_mw "
    "least most low high "  # Its limits, and the range that the search has come to.
    "tilt gap_mw",  # The slope that its line adds to the loss, and how far the solved loss is off the curve.
    "from_region to_region in_service laid keeps_curve burnt best_segment "
    "first zero stop "  # Its segments; those from `zero` carry forward flow.
    "line",  # The segment whose line stands in for the curve, or else CURVE or CHORD.
)
UNIT = columns(
    ints="rank label held",  # The last says that a band's price has been held at the floor or the cap.
    indices="region ladder first_offer first_bid stop_band",
)
BOX = columns("low high bound", "line")  # A link's part in a range that the search has yet to solve.
BAND = columns(
    "price factor referred "  # As it was last listed.
    "cost low high offered "
    "empty_at",  # Where it would stand at the foot of all that was offered, had the unit no limits.
    indices="unit live listed column",  # The last is its place in the unit's offers or bids.
)
MEMBER = columns("cost", indices="band")  # A group's live bands in merit order.
BASIS = columns(
    "mw residual column last_cost shift",  # The shift is what the rows' nudges add to the step.
    indices="ladder step row kept last_ladder last_row",
)
CANDIDATE = columns("ratio", indices="ladder step")
SHARE = columns("mw low high weight wish move rate enters leaves", "ladder step band")


class Program(NamedTuple):
    """Everything that one clearing reads and writes."""

    inputs: Inputs
    outcome: Outcome
    state: Table
    rows: Table
    ladders: Table
    entries: Table
    cells: Table
    terms: Table
    live: Table
    steps: Table
    segments: Table
    links: Table
    boxes: Table
    loss_terms: Floats  # By link and region: the loss equation's demand coefficients.
    units: Table
    low_mw: Floats  # By unit, as is the next.
    high_mw: Floats
    bands: Table
    members: Table
    picks: Table  # Each unit's offers, and then its bids, best first.
    basis: Table
    duals: Floats  # Of the working rows.
    inverse: Floats  # Of the basis. Column r is how the basic steps answer demand in region r.
    candidates: Table
    shares: Table
    normal: Floats  # The normal equations of a tie, with the right-hand side last.
