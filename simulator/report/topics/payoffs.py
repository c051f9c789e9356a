"""Payoff diagrams: one settlement residue unit against a firm basis cap."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simulator.arrays import Floats
from simulator.hedging.books.firmness import SPLIT
from simulator.hedging.contracts.payoffs import basis_cap
from simulator.report import charts, words
from simulator.report.description import Block, Figure, Views
from simulator.report.style import GAIN, LOSS
from simulator.report.tables import WHOLE, ShownTable

CELLS_PER_E_FOLD, KNEE = 25, 25.0
"""Points that fall in the same cell of the compressed axes, about two pixels wide, are drawn once."""
HEADINGS = {
    "firm_cap": "Firm cap",
    "unit_payoff": "Residue unit",
    "shortfall": "Shortfall",
    "flow_below_nominal": "From low flow",
    "negative_residue": "From negative residue",
    "losses": "From losses",
}


class Diagrams:
    """Gathers rows of `firmness_intervals`, in memory that does not grow with their number."""

    def __init__(self, parts: Iterable[Mapping[str, Any] | pd.DataFrame]) -> None:
        """Each part is of one direction."""
        self.points: dict[str, Floats] = defaultdict(lambda: np.empty((2, 0)))
        self.totals: dict[str, Floats] = defaultdict(lambda: np.zeros(len(SPLIT)))
        for part in (part for part in parts if len(part["hours"])):
            way = words.direction(*(np.ravel(part[end])[0] for end in ("from_region", "to_region")))
            gap, hours, *split = (np.asarray(part[name]) for name in ("price_difference", "hours", *SPLIT))
            points = np.hstack([self.points[way], [gap, split[SPLIT.index("unit_payoff")] / hours]])
            cells = np.rint(np.arcsinh(points / KNEE) * CELLS_PER_E_FOLD)
            self.points[way] = points[:, np.unique(cells[0] * 10_000 + cells[1], return_index=True)[1]]
            self.totals[way] += np.sum(split, axis=1)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.totals.values()), index=list(self.totals), columns=SPLIT)

    def charts(self, nominal_loss: float) -> Iterator[Block]:
        order = self.table().firm_cap.sort_values(ascending=False, kind="stable").index
        figures = {way: _diagram(self.points[way], nominal_loss) for way in order}
        note = (
            f"A dot is a trading interval. The firm cap pays {1 - nominal_loss:.0%} of any positive price difference "
            "on 1 MW, whatever the flow. A dot below the line is an interval in which a unit failed to match it."
        )
        if figures:
            yield Views(figures, "Payoff of one residue unit against a firm basis cap", note, name_alone=True)


def _diagram(points: Floats, nominal_loss: float) -> Figure:
    gap, payoff = points
    low, high = np.arcsinh(np.array([min(gap.min(), -1), max(gap.max(), 1)]) / KNEE)
    along = np.sort(np.append(KNEE * np.sinh(np.linspace(low, high, 60)), 0))
    hover = "%{y:$,.2f} an hour at a difference of %{x:$,.2f}"
    traces = [
        charts.dots(
            "Residue unit", gap, payoff, hover, color=GAIN, size=5 if len(gap) > 100 else 9, opacity=0.6
        ),
        charts.curve("Firm cap", along, basis_cap(along, nominal_loss), {"color": LOSS, "width": 2}, hover),
    ]
    x = charts.axis("Importer's price less exporter's, $/MWh", tickangle=0)
    compress = "xy" if charts.needs_compressing([gap]) else ""
    return charts.plot(traces, x, charts.axis("Payoff, $ an hour"), compress, height=400)


def shortfall_table(totals: pd.DataFrame) -> ShownTable:
    """`totals` has the columns of the split, by direction."""
    table = totals[list(HEADINGS)].rename(columns=HEADINGS).rename_axis("Direction").reset_index()
    note = "As it accrued, before negative residue is netted or funded. The last three columns add up to the shortfall."
    return ShownTable(table, "One unit against 1 MW of firm cap, $", WHOLE, note=note)
