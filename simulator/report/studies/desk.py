"""What a board asks of one participant: earnings by period, the worst days, exposure, and its book in brief."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simulator.hedging.books.through_time import settlement_lag
from simulator.report import charts, words
from simulator.report.description import Block, Chart, Figure, Topic, Views
from simulator.report.run import Stored
from simulator.report.style import GAIN, INK, LOSS, MUTED, label
from simulator.report.tables import BLANK, WHOLE, ShownTable
from simulator.scenario.scenario import BASE

MANY_CONTRACTS, MOST_GROUPS, MOST_SHOWN = 20, 8, 2
YEAR_OF_PERIODS = 16
"""Four quarters and twelve months."""
EXTREMES = {
    "worst_day": "Profit on the worst day",
    "worst_week": "Profit in the worst seven days",
    "peak_owed": "Most owed to the market operator",
}
EXPOSURE = {
    "generation_mw": ("Generation", 1, GAIN),
    "load_mw": ("Load", -1, LOSS),
    "swaps_mw": ("Swaps and PPAs", 1, "#009e73"),
    "caps_mw": ("Caps", 1, "#c4c0e2"),
}


class Participant:
    """One participant in a study's base case, or in a run."""

    def __init__(self, stored: Stored, name: str) -> None:
        self.stored, self.name, self.title = stored, name, words.account(name)
        self.is_study = "cases" in stored.info
        self.odds = f"1 in {1 / (1 - stored.info.get('level', 0.95)):.3g}"
        self.periods, self.extremes, self.exposure = map(
            self._base_rows, ("period_risk", "extremes", "exposure")
        )

    def _base_rows(self, table: str) -> pd.DataFrame:
        rows = self.stored[table]
        return rows[(rows.participant == self.name) & (rows.case == BASE)] if len(rows) else rows

    @property
    def months(self) -> pd.DataFrame:
        return self.periods[~self.periods.period.str.contains("Q")]

    def findings(self) -> Iterator[str]:
        if self.periods.empty:
            return
        months, ends = self.months, self.extremes.set_index("measure")
        if self.is_study and len(months) > 1:
            month = months.loc[months.earnings_at_risk.idxmax()]
            yield (
                f"The riskiest month for {self.title} is {_period(month.period)}, when {self.odds} samples earns "
                f"{words.money(month.earnings_at_risk)} or more below the mean."
            )
        day, owed = ends.loc["worst_day"], ends.loc["peak_owed"]
        result = f"{'loses' if day.at_level < 0 else 'earns'} {words.money(abs(day.at_level))}"
        if self.is_study:
            further = "or more" if day.at_level < 0 else "or less"
            yield f"In {self.odds} samples, {self.title} {result} {further} on its worst day."
        else:
            yield f"On its worst day, {_date(day.day)}, {self.title} {result}."
        if owed.at_level >= 0.5:
            when = f"or more in {self.odds} samples" if self.is_study else f"on {_date(owed.day)}"
            yield f"What it owes the market operator peaks at {words.money(owed.at_level)} {when}."

    def through_time(self) -> Iterator[ShownTable]:
        if self.periods.empty:
            return
        size, unit, write = words.money_scale(self.periods[["mean", "unhedged_mean"]])
        columns, ends, note = {"mean": "With contracts", "unhedged_mean": "Without"}, {"worst": "Amount"}, ""
        if self.is_study:
            columns = {"mean": "Mean", "earnings_at_risk": "Earnings at risk"}
            columns |= {"unhedged_mean": "Mean, unhedged", "unhedged_earnings_at_risk": "At risk, unhedged"}
            ends = {"mean": "Mean", "at_level": self.odds, "worst": "Worst sample"}
            note = (
                f"Earnings at risk is how far below the mean {self.odds} samples falls. Months do not add up."
            )
        table = (self.periods[list(columns)] / size).rename(columns=columns)
        table.insert(0, "Period", self.periods.period.map(_period))
        table.insert(1, "Days", self.periods.days)
        caption = f"Profit of {self.title} through time, {unit}"
        yield ShownTable(table, caption, write, YEAR_OF_PERIODS, note=note, forms={"Days": words.amount})
        table = (self.extremes[list(ends)] / size).rename(columns=ends)
        table.insert(0, "Measure", self.extremes.measure.map(EXTREMES))
        table["On"] = [_date(day) for day in self.extremes.day]
        note = (
            f"Each billing week is paid {settlement_lag(self.stored.info).replace('d', ' days')} after it ends, and "
            "nothing is owed at the start. Generation offsets load. Margin calls on contracts are not counted."
        )
        yield ShownTable(table, f"The worst times for {self.title}, {unit}", write, note=note)

    def by_month(self) -> Iterator[Chart]:
        if self.periods.empty or len(self.months) < 2:
            return
        size, unit = charts.money_unit(self.periods[["mean", "unhedged_mean"]].to_numpy(), most=1e6)
        months, hover = self.months, f"%{{y:,.2f}} ({label(unit)})"
        names = [_period(period) for period in months.period]
        lines = {
            "With contracts": ("mean", "earnings_at_risk", GAIN),
            "Without": ("unhedged_mean", "unhedged_earnings_at_risk", "#aab2bb"),
        }
        traces: list[Any] = []
        for title, (mean, at_risk, colour) in lines.items():
            traces.append(charts.bars(title, names, months[mean] / size, colour, hover))
            if self.is_study:
                drop = months[at_risk] / size
                traces[-1]["error_y"] = charts.whiskers(drop, 0 * drop)
        y = f"Mean, {unit}, with a line down to {self.odds}" if self.is_study else f"Profit, {unit}"
        figure = charts.plot(traces, {"type": "category"}, charts.axis(y, zerolinecolor=MUTED))
        yield Chart(figure, f"Profit of {self.title} by month")

    def exposures(self) -> Iterator[Block]:
        if self.exposure.empty:
            return
        exposure = self.exposure
        groups = {"All regions": exposure}
        if len(exposure) > MOST_GROUPS:
            groups = dict(list(exposure.groupby("region")))
        note = (
            "What gains from a higher price is above the line: generation, and cover that is bought. Load, and cover "
            "that is sold, are below. The net leaves out caps, and as a mean it hides the shape of the day."
        )
        figures = {name: _exposure(part) for name, part in groups.items()}
        yield Views(figures, f"Exposure of {self.title}, mean MW", note)
        titles = {"region": "Region", "quarter": "Quarter"}
        titles |= {key: title for key, (title, _, _) in EXPOSURE.items()} | {"net_mw": "Net, before caps"}
        table = exposure[list(titles)].rename(columns=titles)
        yield ShownTable(table, "Mean MW. Cover is what is bought, less what is sold", WHOLE)

    def book(self) -> Iterator[ShownTable]:
        """A long book by product and by counterparty."""
        info, table = self.stored.info, self.stored["sample_contracts" if self.is_study else "contracts"]
        terms = info.get("book") or info["scenario"].get("contracts", {})
        if len(terms) <= MANY_CONTRACTS or table.empty:
            return
        table = table[table.case == BASE] if self.is_study else table
        deals = table[(table.buyer == self.name) | (table.seller == self.name)]
        if deals.empty:
            return
        bought, samples = deals.buyer == self.name, table["sample"].nunique() if self.is_study else 1
        deals = deals.assign(
            Product=deals.contract.map({name: _product(deal) for name, deal in terms.items()}),
            Side=np.where(bought, "Bought", "Sold"),
            net=deals.net * np.where(bought, 1, -1),
            Counterparty=deals.seller.astype(str).where(bought, deals.buyer.astype(str)).map(words.account),
        )
        size, unit, write = words.money_scale(deals.groupby("Product", observed=True).net.sum() / samples)
        for keys in (["Product", "Side"], ["Counterparty"]):
            groups = deals.groupby(keys, observed=True)
            found = {
                "Deals": groups.contract.nunique(),
                "Mean" if self.is_study else "Net": groups.net.sum() / samples / size,
            }
            if self.is_study:
                by_sample = (
                    deals.groupby([*keys, "sample"], observed=True).net.sum().groupby(keys, observed=True)
                )
                found |= {"Lowest sample": by_sample.min() / size, "Highest sample": by_sample.max() / size}
            caption = f"What {self.title} receives after premiums, by {keys[0].lower()}, {unit}"
            forms = dict.fromkeys(list(found)[1:], write)
            yield ShownTable(pd.DataFrame(found).reset_index(), caption, most_rows=40, forms=forms)


def _parties(stored: Stored) -> list[Participant]:
    """Those of a study that is about a few participants, and not the whole market."""
    names = stored.info["participants"]
    has_book = stored.info.get("book") or stored.scenario.get("contracts")
    return [Participant(stored, name) for name in names[:MOST_SHOWN] if has_book or len(names) <= MOST_SHOWN]


def findings(stored: Stored) -> list[str]:
    return [text for party in _parties(stored) if (text := " ".join(party.findings()))]


def headline(stored: Stored) -> Iterator[ShownTable]:
    """The first participant through time."""
    for name in stored.info["participants"][:1]:
        yield from Participant(stored, name).through_time()


def sections(stored: Stored) -> Iterator[Topic]:
    parties = _parties(stored)
    others = [table for party in parties[1:] for table in party.through_time()]
    yield Topic("Through time", [*(chart for party in parties for chart in party.by_month()), *others])
    yield Topic("Exposure", [block for party in parties for block in party.exposures()])
    yield Topic("The book in brief", [table for party in parties for table in party.book()])


def _product(deal: dict[str, Any]) -> str:
    profile = deal.get("profile", "base")
    place = deal.get("unit") or deal.get("direction") or deal.get("region")
    kind = deal["type"].upper() if deal["type"] in ("ppa", "sra") else deal["type"].replace("_", " ")
    return f"{place} {'' if profile == 'base' else profile.replace('_', ' ') + ' '}{kind}"


def _period(name: str) -> str:
    return f"{name[4:]} {name[:4]}" if "Q" in name else f"{pd.Timestamp(name):%B %Y}"


def _date(day: Any) -> str:
    return BLANK if pd.isna(day) else words.day(day)


def _exposure(rows: pd.DataFrame) -> Figure:
    names = [f"{label(row.region)}<br>{_period(row.quarter)}" for row in rows.itertuples()]
    hover = "%{y:,.0f} MW"
    traces = [
        charts.bars(title, names, sign * rows[key], colour, hover)
        for key, (title, sign, colour) in EXPOSURE.items()
        if rows[key].any()
    ]
    marker = {"symbol": "diamond", "size": 12, "color": INK, "line": {"color": "white", "width": 1}}
    net = {"type": "scatter", "mode": "markers", "name": "Net, before caps", "marker": marker}
    traces.append(charts.bars("", names, rows.net_mw, INK, hover) | net)
    y = charts.axis("MW", zerolinecolor=MUTED)
    return charts.plot(traces, {"type": "category"}, y, barmode="relative", bargap=0.5)
