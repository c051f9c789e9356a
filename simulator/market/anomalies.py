"""Notes on what is amiss in a run: constraints that were violated, and a record that the rules do not explain."""

from __future__ import annotations

import numpy as np

from simulator.calendar import length_in_words, written
from simulator.errors import listed
from simulator.market.journal import Journal
from simulator.market.week import Week

AGREES_WITHIN = 1.0
"""$/MWh. AEMO's reports round flows, which moves a price scaled from the cap by less than this."""
SITS_MINUTES = 120
"""How long in a trading day prices must equal the administered cap to be worth pointing out."""
HALF_CENT, VIOLATED_MW = 0.005, 1e-3


class Anomalies:
    """Looks through each week, and sums up at the end."""

    def __init__(self, journal: Journal) -> None:
        self.journal, self.differing, self.first_difference = journal, 0, ""
        self.at_cap: dict[str, list[int]] = {}  # By region: when the first such interval ends, and minutes.

    def add(self, week: Week) -> None:
        violated = week.outcome.constraint_violation_mw > VIOLATED_MW
        for index in np.flatnonzero(violated.any(axis=0)):
            if not (name := week.shape.constraints[index].name).startswith("clamp "):
                first = written(week.ends[violated[:, index].argmax()])
                text = f"Constraints were violated, first {name} at {first}. See the constraints table."
                self.journal.note(text, "violations")
        if week.published_rrp is not None:
            differs = np.argwhere(np.abs(week.rrp - week.published_rrp) > AGREES_WITHIN)
            self.differing += len(differs)
            if len(differs) and not self.first_difference:
                row, region = differs[0]
                self.first_difference = (
                    f"{week.grid.regions[region]} at {written(week.ends[row])}: "
                    f"{week.rrp[row, region]:,.2f} against {week.published_rrp[row, region]:,.2f}"
                )
            self._find_unexplained_caps(week)

    def _find_unexplained_caps(self, week: Week) -> None:
        """Trading days whose recorded prices sit at the administered cap, and stay under it, with no period found."""
        days, caps = week.trading_day, week.rule(lambda rules: rules.administered.cap)
        for day in np.unique(days):
            rows = np.flatnonzero(days == day)
            over_cap = week.outcome.price[rows] - caps[rows, None]
            # A period can start mid-day, so only what follows the day's last dearer price counts.
            dearer_later = np.logical_or.accumulate(over_cap[::-1] > HALF_CENT)[::-1]
            sitting = (np.abs(over_cap) < HALF_CENT) & ~week.administered[rows] & ~dearer_later
            for region in np.flatnonzero(week.minutes[rows] @ sitting >= SITS_MINUTES).tolist():
                at_cap = rows[sitting[:, region]]
                found = self.at_cap.setdefault(week.grid.regions[region], [int(week.ends[at_cap[0]]), 0])
                found[1] += int(week.minutes[at_cap].sum())

    def finish(self) -> None:
        if self.at_cap:
            where = [
                f"{name} ({length_in_words(n)}, from {written(end)})"
                for name, (end, n) in self.at_cap.items()
            ]
            self.journal.note(
                f"Recorded prices sit at the administered cap outside any period that was found, in {listed(where)}. "
                "A period may have been missed, or offers at that price may have set them."
            )
        if self.differing:
            self.journal.note(
                f"Under these rules {self.differing:,} price(s) differ from AEMO's by more than "
                f"${AGREES_WITHIN:g}, first {self.first_difference}."
            )
