"""The description of a contract book settled on one run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from simulator.hedging.books.firmness import DIRECTION
from simulator.report import charts, sheets, words
from simulator.report.description import Block, Chart, Description, Figure, Topic, Views
from simulator.report.run import Stored
from simulator.report.studies import desk
from simulator.report.style import GAIN, LOSS
from simulator.report.tables import HEADLINE_ROWS, WHOLE, ShownTable
from simulator.report.topics import money, payoffs, rules

MOST_QUOTED, MOST_DIRECTIONS, FEWEST_WEEKS = 3, 12, 3
WIDE_GAP = 200
"""$/MWh. One week with a wider mean price difference would crowd the others into a corner."""
POSITIONS = {
    "participant": "Account",
    "unhedged_profit": "Without contracts",
    "contract_cash": "This book",
    "profit": "With this book",
    "profit_as_run": "As it was run",
}
SHORTFALL = {
    "firm_cap": "Firm cap",
    "paid": "Residue unit",
    "paid_shortfall": "Shortfall",
    "flow_below_nominal": "Low flow",
    "negative_residue_borne": "Negative residue",
    "losses": "Losses",
    "transfers": "Transfers",
}


def describe(hedge: Stored) -> Description:
    contracts = money.contract_table(hedge["contracts"], HEADLINE_ROWS)
    blocks = [_profits(hedge), *contracts, *desk.headline(hedge), *_shortfalls(hedge)]
    headline = hedge.headline(findings(hedge), blocks)
    return Description(headline, _sections(hedge), sheets.of_tables(hedge), "Hedge on a run", hedge.about)


def _sections(hedge: Stored) -> Iterator[Topic]:
    cash = _parties(hedge).set_index("participant").contract_cash.rename(words.account)
    if cash.any():
        bars = charts.money_bars(cash, "Received less paid")
        yield Topic("The book", [Chart(bars, "What the book pays each party")])
    yield from desk.sections(hedge)
    yield Topic("Firmness of residue units", _firmness(hedge))
    yield from rules.sections(hedge)


def findings(hedge: Stored) -> list[str]:
    positions = hedge["hedged_positions"]
    shown = positions[positions.participant.isin(hedge.info["participants"])].head(MOST_QUOTED)
    lines = [_outcome(row) for row in shown.itertuples()] + desk.findings(hedge)
    totals = _directions(hedge)
    if len(totals) and len(paying := totals[totals.firm_cap >= 0.5]):
        way, row = paying.index[0], paying.iloc[0]
        lines.append(
            f"A residue unit from {way} was paid {words.dollars(row.paid)}, which is {words.percent(row.firmness)} "
            f"of the {words.dollars(row.firm_cap)} that 1 MW of firm basis cap would pay."
        )
    return lines


def _outcome(row: Any) -> str:
    write = words.dollars if words.money(row.unhedged_profit) == words.money(row.profit) else words.money
    return (
        f"The book {'pays' if row.contract_cash >= 0 else 'costs'} {words.account(row.participant)} "
        f"{words.money(abs(row.contract_cash))} after premiums, which takes its profit from "
        f"{write(row.unhedged_profit)} to {write(row.profit)}."
    )


def _directions(hedge: Stored) -> pd.DataFrame:
    """The firmness table: first the directions that the book names, and then by the value of the cap."""
    totals, book = hedge["firmness"], hedge.info["book"]
    if totals.empty:
        return totals
    named = {deal.get("direction") for deal in book.values()}
    totals = totals.assign(named=(totals.from_region + ">" + totals.to_region).isin(named))
    return totals.set_index(words.directions(totals)).sort_values(["named", "firm_cap"], ascending=False)


def _parties(hedge: Stored) -> pd.DataFrame:
    """The positions of the book's parties, with those whom it is about first."""
    positions = hedge["hedged_positions"]
    shown = positions.participant.isin(hedge.info["participants"])
    is_party = positions.participant.isin({*hedge["contracts"].buyer, *hedge["contracts"].seller})
    return pd.concat([positions[shown], positions[is_party & ~shown]])


def _profits(hedge: Stored) -> ShownTable:
    table = _parties(hedge)[list(POSITIONS)].rename(columns=POSITIONS)
    return ShownTable(
        table.assign(Account=table.Account.map(words.account)), "Profit, $", WHOLE, HEADLINE_ROWS
    )


def _shortfalls(hedge: Stored) -> Iterator[ShownTable]:
    if len(totals := _directions(hedge)):
        table = totals.assign(transfers=-totals.transfers)[list(SHORTFALL)].rename(columns=SHORTFALL)
        caption = "One unit against 1 MW of firm basis cap, as paid, $"
        note = "The last four columns add up to the shortfall."
        yield ShownTable(
            table.rename_axis("Direction").reset_index(), caption, WHOLE, HEADLINE_ROWS, note=note
        )


def _firmness(hedge: Stored) -> Iterator[Block]:
    totals = _directions(hedge)
    if totals.empty:
        return
    frames = (
        frame
        for batch in hedge.batches("firmness_intervals")
        for _, frame in batch.to_pandas().groupby(DIRECTION)
    )
    yield from payoffs.Diagrams(frames).charts(hedge.info["nominal_loss"])
    yield payoffs.shortfall_table(totals)
    weeks, curves = (
        hedge[name].set_index(words.directions(hedge[name]))
        for name in ("firmness_weeks", "firmness_duration")
    )
    ways = totals.index[:MOST_DIRECTIONS]
    if weeks.billing_week.nunique() >= FEWEST_WEEKS:
        yield Views(
            {way: _weekly(weeks.loc[[way]]) for way in ways}, "Weekly payoffs, as paid", name_alone=True
        )
    figures = {way: _duration(curves.loc[[way]]) for way in ways}
    yield Views(figures, "Payoff duration curves", "Each curve is sorted on its own.", name_alone=True)


def _weekly(weeks: pd.DataFrame) -> Figure:
    gap, hover = weeks.price_difference, "%{y:$,.0f} at a mean difference of %{x:$,.2f}"
    traces = [
        charts.dots("Residue unit", gap, weeks.paid, hover, color=GAIN, size=9),
        charts.dots("Firm cap", gap, weeks.firm_cap, hover, color=LOSS, size=9, symbol="cross-thin-open"),
    ]
    x = charts.axis("The week's mean price difference, $/MWh", tickangle=0)
    return charts.plot(traces, x, charts.axis("Payoff, $ a week"), "xy" if gap.abs().max() > WIDE_GAP else "")


def _duration(curves: pd.DataFrame) -> Figure:
    shares = 100 * curves.share_of_time
    points = {"Residue unit": (shares, curves.unit_payoff), "Firm cap": (shares, curves.firm_cap)}
    styles = [charts.stroke(0), charts.stroke(1)]
    return charts.duration_curves(points, styles, "payoff", charts.axis("Payoff, $ an hour"))
