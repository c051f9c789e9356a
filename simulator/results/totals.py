"""Running totals for the `summary` table, and notes on what a run's numbers show."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulator.arrays import Flags, Ints
from simulator.calendar import length_in_words, written
from simulator.errors import listed
from simulator.market.journal import Journal
from simulator.market.week import Week

CAP_STRIKE = 300.0
AGREES_WITHIN = 1.0
"""$/MWh. AEMO's reports round flows, which moves a price scaled from the cap by less than this."""
SITS_MINUTES = 120
"""How long in a trading day prices must equal the administered cap to be worth pointing out."""


def _last(flags: Flags) -> Ints:
    """Each column's last row that is true, or -1."""
    return np.where(flags, np.arange(len(flags))[:, None], -1).max(axis=0)


class Totals:
    """Adds up each region's weeks."""

    def __init__(self, regions: Sequence[str], journal: Journal) -> None:
        self.regions, self.journal = regions, journal
        self.sums = np.zeros((11, len(regions)))
        self.extremes = np.full((3, len(regions)), np.nan)
        self.differing, self.first_difference = 0, ""
        self.at_cap: dict[
            str, list[int]
        ] = {}  # By region: the end of the first such interval, and the minutes.

    def add(self, week: Week) -> None:
        """Count a week."""
        price, demand, known = week.spot_price, week.demand_mw, ~np.isnan(week.demand_mw)
        served = week.served_mwh / week.hours[:, None]
        terms = (
            1, price, price < 0, np.maximum(price - CAP_STRIKE, 0), known, np.nan_to_num(demand), price * served,
            np.maximum(week.outcome.unserved_mw, 0), week.administered, week.cause >= 0,
            week.pre_ap_price > week.rule(lambda rules: rules.price_cap)[:, None] - AGREES_WITHIN,
        )  # fmt: skip
        self.sums += [week.hours @ (term * week.exists) for term in terms]
        for row, values in enumerate((-price, price, demand)):
            highest = np.fmax.reduce(np.where(week.exists, values, np.nan))
            self.extremes[row] = np.fmax(self.extremes[row], highest)
        self._note_faults(week)
        if week.published_rrp is not None:
            self._find_unexplained_caps(week)

    def _note_faults(self, week: Week) -> None:
        own = [constraint.name for constraint in week.shape.constraints]
        violated = week.outcome.constraint_violation_mw > 1e-3
        for index in np.flatnonzero(violated.any(axis=0)):
            if not own[index].startswith("clamp "):
                first = written(week.ends[violated[:, index].argmax()])
                text = f"Constraints were violated, first {own[index]} at {first}. See the constraints table."
                self.journal.note(text, "violations")
        if week.published_rrp is not None:
            differs = np.argwhere(np.abs(week.rrp - week.published_rrp) > AGREES_WITHIN)
            self.differing += len(differs)
            for row, region in differs[: 0 if self.first_difference else 1]:
                self.first_difference = (
                    f"{self.regions[region]} at {written(week.ends[row])}: "
                    f"{week.rrp[row, region]:,.2f} against {week.published_rrp[row, region]:,.2f}"
                )

    def _find_unexplained_caps(self, week: Week) -> None:
        """Trading days whose recorded prices sit at the administered cap, and stay under it, with no period found."""
        days, caps = week.trading_day, week.rule(lambda rules: rules.administered.cap)
        for day in np.unique(days):
            rows = np.flatnonzero(days == day)
            cap = caps[rows, None]
            recorded, free = week.outcome.price[rows], ~week.administered[rows]
            since = np.arange(len(rows))[:, None] > _last(
                recorded > cap + 0.005
            )  # A period can start mid-day.
            sitting = (np.abs(recorded - cap) < 0.005) & free & since
            for region in np.flatnonzero(week.minutes[rows] @ sitting >= SITS_MINUTES).tolist():
                own = rows[sitting[:, region]]
                found = self.at_cap.setdefault(self.regions[region], [int(week.ends[own[0]]), 0])
                found[1] += int(week.minutes[own].sum())

    def finish(self) -> None:
        """Write the summary."""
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
        hours, price, negative, cap, known_hours, demand, bill, unserved, administered, capped, at_cap = (
            self.sums
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = {
                "mean_price": price / hours, "demand_weighted_price": bill / (demand - unserved),
                "min_price": -self.extremes[0], "max_price": self.extremes[1], "negative_share": negative / hours,
                "cap_value": cap / hours, "mean_demand_mw": demand / known_hours, "peak_demand_mw": self.extremes[2],
                "unserved_mwh": unserved, "administered_hours": administered, "capped_hours": capped,
                "market_cap_hours": at_cap,
            }  # fmt: skip
        for index, region in enumerate(self.regions):
            self.journal.add(
                "summary", region=region, **{name: values[index] for name, values in columns.items()}
            )
