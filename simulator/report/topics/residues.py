"""Inter-regional residues: what accrued, how firm it was, counter-price events and auctions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simulator.errors import listed
from simulator.report import words
from simulator.report.description import Block, Topic
from simulator.report.run import Run
from simulator.report.tables import CENTS, HEADLINE_ROWS, TIME, WHOLE, ShownTable
from simulator.report.topics.network import CLAMPS

PAYOFFS = {
    "positive": "Positive",
    "negative": "Negative",
    "made_whole": "Put back by customers",
    "loop_transfer": "Moved round the loop",
    "tnsp_funded": "Paid by network businesses",
    "carried": "Carried to auctions",
    "distributed": "To unit holders",
    "per_unit": "For each unit",
}
MOST_EVENTS, MOST_DIRECTIONS = 10, 12
DIRECTION_WEEKS = 110
"""The longer the run, the fewer directions get a payoff diagram: two for a year."""


def headline(run: Run) -> Iterator[str | ShownTable]:
    weeks = run["irsr_payoffs"]
    if weeks[["positive", "negative", "distributed"]].abs().ge(0.5).any(axis=None):
        yield _totals(weeks)
    if len(clamps := run["clamps"]):
        yield f"The kind of clamp that acted: {listed(CLAMPS[mode].lower() for mode in clamps['mode'].unique())}."


def sections(run: Run) -> Iterator[Topic]:
    yield Topic(
        "Settlement residues", [*_firmness(run), *_counter_price(run), *_estimates(run), *_auctions(run)]
    )


def _firmness(run: Run) -> Iterator[Block]:
    """Payoff diagrams for the directions with the most residue."""
    from simulator.hedging.books import firmness  # Only the page needs these, which are slow to import.
    from simulator.report.topics import payoffs

    if "residues" in run and "prices" in run:
        weeks = run["irsr_payoffs"].query("max_units > 0")
        sizes = (weeks.positive - weeks.negative).groupby(weeks.from_region + ">" + weeks.to_region).sum()
        count = np.clip(DIRECTION_WEEKS // max(weeks.billing_week.nunique(), 1), 2, MOST_DIRECTIONS)
        if directions := list(sizes[sizes >= 0.5].nlargest(count).index):
            diagrams = payoffs.Diagrams(firmness.columns(run.results, directions=directions))
            yield from diagrams.charts(firmness.NOMINAL_LOSS)
            yield payoffs.shortfall_table(diagrams.table())
            if len(directions) < (sizes >= 0.5).sum():
                yield f"These {len(directions)} directions have the most residue. nemsim hedge gives the others."


def _totals(weeks: pd.DataFrame) -> ShownTable:
    totals = weeks.groupby(words.directions(weeks).rename("Direction"))[list(PAYOFFS)].sum(min_count=1)
    totals[["tnsp_funded", "carried"]] *= -1
    shown = totals.abs().ge(0.005).any() | totals.columns.isin(["positive", "negative", "distributed"])
    forms = {"For each unit": CENTS}
    note = "Each row adds up, from left to right, to the amount for unit holders."
    table = totals.loc[:, shown].rename(columns=PAYOFFS).reset_index()
    return ShownTable(table, "Residue by direction, $", WHOLE, HEADLINE_ROWS, note=note, forms=forms)


def _counter_price(run: Run) -> Iterator[ShownTable]:
    if len(events := run["counter_price"]):
        worst = events.nsmallest(MOST_EVENTS, "residue")
        table = pd.DataFrame(
            {
                "Direction": words.directions(worst),
                "From": worst.start,
                "Hours": worst.hours,
                "Residue, $": worst.residue,
                "What began it": worst.classification.map(words.plain).mask(
                    worst.averaging_only, "Price averaging"
                ),
            }
        )
        caption = "Counter-price events"
        if len(events) > len(worst):
            caption += f": the {len(worst)} largest of {len(events):,}"
        note = "A run of trading intervals in which a direction's residue is negative."
        yield ShownTable(table, caption, WHOLE, note=note, forms={"From": TIME, "Hours": CENTS})


def _estimates(run: Run) -> Iterator[ShownTable]:
    estimates = run["clamping_estimates"]
    if len(estimates) and estimates.events.any():
        totals = estimates.groupby(["mode", "threshold"], sort=False, dropna=False, as_index=False).agg(
            {
                "events_clamped": "sum",
                "recorded_residue": "sum",
                "estimated_residue": lambda residues: residues.sum(skipna=False),
                "in_force": "any",
            }
        )
        totals["mode"] = totals["mode"].map(CLAMPS).fillna("None")
        totals.columns = [
            "Clamp",
            "Threshold, $",
            "Events changed",
            "As recorded, $",
            "Estimated, $",
            "In force",
        ]
        note = (
            "A first-order estimate: prices stay as recorded, and nothing is dispatched again. "
            "It is blank for a clamp that is looser than the one behind the record."
        )
        yield ShownTable(totals, "Counter-price residue under each kind of clamp", WHOLE, note=note)


def _auctions(run: Run) -> Iterator[ShownTable]:
    if len(auctions := run["auctions"]):
        table = pd.DataFrame(
            {
                "Quarter": auctions.quarter,
                "Tranche": auctions.tranche,
                "Direction": words.directions(auctions),
                "Units offered": auctions.offered,
                "Sold": auctions.sold,
                "Price, $ a unit": auctions.price,
                "Proceeds, $": auctions.proceeds,
                "To carried residue, $": auctions.carry_recovered,
            }
        )
        forms = {"Price, $ a unit": CENTS}
        yield ShownTable(table, "Settlement residue auctions", WHOLE, most_rows=60, forms=forms)
