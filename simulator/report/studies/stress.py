"""The description of a stress study, or of a hedge on one: how bad it can be, and why."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simulator.errors import counted
from simulator.report import charts, sheets, words
from simulator.report.description import Block, Description, Figure, Topic, Views
from simulator.report.run import Stored
from simulator.report.studies import comparison_topics, desk, frontier
from simulator.report.style import GAIN, INK, LOSS, MUTED, label
from simulator.report.tables import BRACKETS, CENTS, HEADLINE_ROWS, WHOLE, Form, Number, ShownTable, ranged
from simulator.report.topics import rules
from simulator.scenario.scenario import BASE

MOST_QUOTED, MOST_TABLED, MOST_DRAWN = 2, 4, 12
OUTLOOK: dict[str, dict[str, tuple[str, Form]]] = {
    "Region": {
        "mean_price": ("Mean price, $/MWh", CENTS),
        "cap_value": ("$300 cap, $/MWh", CENTS),
        "administered_chance": ("Administered period", words.percent),
        "unserved_chance": ("Load shed", words.percent),
        "unserved_mwh": ("Unserved, MWh", "{:z,.1f}"),
    },
    "Direction": {
        "sra_unit_value": ("A residue unit over the run, $", WHOLE),
        "basis_cap_value": ("1 MW of firm basis cap, $", WHOLE),
    },
}
PERCENTILES = {"p5": "5th percentile", "p50": "Median", "p95": "95th percentile"}


class Risk:
    """The `risk` table, for the participants that the study is about."""

    def __init__(self, study: Stored) -> None:
        table = study["risk"]
        self.study, self.tail = study, f"the worst {100 * (1 - study.info['level']):g}%"
        sizes = (
            table.query("amount == 'profit' and measure == 'expected_shortfall'")
            .groupby("participant")
            .value.max()
        )
        named = [name for name in study.info["participants"] if name in sizes]
        generators = sizes.index.isin(study["samples"].query("generated_mwh > 0").participant)
        self.participants = named[:MOST_DRAWN] or list(
            sizes[generators | ~generators.any()].nlargest(MOST_DRAWN).index
        )
        self.cases = list(table.case.unique())
        self._rows = {
            (row.case, row.participant, row.amount, row.measure): row
            for row in table[table.participant.isin(self.participants)].itertuples()
        }

    def row(self, participant: str, measure: str, amount: str = "profit", case: str | None = None) -> Any:
        """An estimate and its interval, in the first case unless another is named; None if there is none."""
        return self._rows.get((case or self.cases[0], participant, amount, measure))

    def value(self, participant: str, measure: str, amount: str = "profit", case: str | None = None) -> float:
        return getattr(self.row(participant, measure, amount, case), "value", np.nan)

    def worst(self, participant: str) -> pd.DataFrame:
        """Its worst samples in the first case."""
        worst = self.study["worst"]
        return worst[(worst.participant == participant) & (worst.case == self.cases[0])]

    def is_hedged(self, participant: str) -> bool:
        samples = self.study["samples"]
        return bool(samples.contract_cash[samples.participant == participant].any())


def describe(study: Stored) -> Description:
    info, risk = study.info, Risk(study)
    size = counted(info["samples"], "sample")
    if len(info["cases"]) > 1:
        size += f" of each of {len(info['cases']):,} cases"
    headline = replace(study.headline(_findings(risk), list(_headline(risk)), size), hints=list(_hints(risk)))
    kind = "Hedge on a stress study" if "book" in info else "Stress study"
    return Description(headline, _sections(risk), sheets.of_tables(study), kind, study.about)


def _headline(risk: Risk) -> Iterator[str | ShownTable]:
    study = risk.study
    if risk.participants:
        yield f"{BRACKETS} Value at risk and expected shortfall are measured down from the mean."
        yield _profit_by_case(risk)
    if len(risk.participants) > MOST_TABLED:
        yield "The other participants are in the risk table. Choose whom to show with stress.participants."
    yield from desk.headline(study)
    for case in risk.cases[:1]:
        yield from _outlook(study["outlook"][study["outlook"].case == case], f"in the {case} case")
    yield from _fair_values(study["fair_values"])
    yield from comparison_topics.entry(study["entry"])
    yield from frontier.mixes(study, risk.tail)
    yield from (_worst(risk, name) for name in risk.participants[:1])
    if len(failures := study["failures"]):
        table = failures[["case", "sample", "error"]].rename(columns=str.capitalize)
        yield ShownTable(table, "Failed samples", most_rows=HEADLINE_ROWS)


def _hints(risk: Risk) -> Iterator[str]:
    if reused := risk.study.info.get("reused"):
        yield f"Of the samples, {reused:,} were already saved."
    for name in risk.participants[:1]:
        if command := risk.worst(name).command.iloc[0]:
            yield f"To see the worst sample in full:\n  {command}"


def _sections(risk: Risk) -> Iterator[Topic]:
    study = risk.study
    yield Topic("Profit", _profit(risk))
    yield from desk.sections(study)
    if len(risk.cases) > 1:
        yield Topic("Cases", [*_cases(risk), *_outlook(study["outlook"], "in each case")])
    yield Topic("The hedge frontier", frontier.chart(study))
    yield Topic(
        "More of the worst samples", [_worst(risk, name) for name in risk.participants[1:MOST_QUOTED]]
    )
    yield from rules.sections(study)


def _findings(risk: Risk) -> list[str]:
    study = risk.study
    subjects = [_profit_findings(risk, name) for name in risk.participants[:MOST_QUOTED]]
    subjects += [iter([text]) for text in desk.findings(study)]
    subjects += [_market_findings(risk), frontier.findings(study, risk.tail)]
    return [text for subject in subjects if (text := " ".join(subject))]


def _profit_findings(risk: Risk, name: str) -> Iterator[str]:
    mean, tail = (words.money(risk.value(name, measure)) for measure in ("mean", "tail_mean"))
    case = f" in the {risk.cases[0]} case" if len(risk.study.info["cases"]) > 1 else ""
    yield f"The profit of {words.account(name)} averages {mean}{case}, and {tail} in {risk.tail} of samples."
    if risk.is_hedged(name):
        mean, tail = (
            words.money(risk.value(name, measure, "unhedged_profit")) for measure in ("mean", "tail_mean")
        )
        yield f"Without its contracts these would be {mean} and {tail}."
    changes = pd.Series(
        {other: risk.value(name, "mean", "change_from_base", other) for other in risk.cases}, dtype=float
    )
    if changes.min() <= -0.5:
        yield f"The costliest case is {changes.idxmin()}, which takes {words.money(-changes.min())} off the mean."


def _market_findings(risk: Risk) -> Iterator[str]:
    outlook = risk.study["outlook"]
    whole = outlook[outlook.case.isin(risk.cases[:1]) & (outlook.subject == "all")].set_index("measure").value
    if len(whole):
        administered, unserved = (
            f"{words.percent(share)} of samples" if (share := whole[measure]) else "no sample"
            for measure in ("administered_chance", "unserved_chance")
        )
        yield f"An administered price period occurs in {administered}, and load is shed in {unserved}."


def _estimate(row: Any, write: Form, size: float = 1.0) -> Number | None:
    return None if row is None else ranged(row.value / size, row.low / size, row.high / size, write)


def _by_case(risk: Risk, columns: dict[str, tuple[str, str]], caption: str) -> ShownTable:
    """A row for each participant and case, and one without contracts. A column is a measure of an amount."""
    names, rows = risk.participants[:MOST_TABLED], []
    size, unit, write = words.money_scale([risk.value(name, key) for name in names for key in ("p5", "p95")])
    for name in names:
        lines = [(case, case, "") for case in risk.cases]
        if risk.is_hedged(name):
            lines.insert(1, (f"{risk.cases[0]}, unhedged", risk.cases[0], "unhedged_"))
        for title, case, prefix in lines:
            found = (risk.row(name, measure, prefix + amount, case) for measure, amount in columns.values())
            rows.append([words.account(name), title, *(_estimate(row, write, size) for row in found)])
    table = pd.DataFrame(rows, columns=["Participant", "Case", *columns]).dropna(axis=1, how="all")
    if len(names) == 1:
        table, caption = table.drop(columns="Participant"), f"{caption} of {words.account(names[0])}"
    return ShownTable(table, f"{caption}, {unit}")


def _profit_by_case(risk: Risk) -> ShownTable:
    columns = {
        "Mean": ("mean", "profit"),
        f"Change from {BASE}": ("mean", "change_from_base"),
        f"Value at risk, {100 * risk.study.info['level']:g}%": ("value_at_risk", "profit"),
        "Expected shortfall": ("expected_shortfall", "profit"),
        f"Mean of {risk.tail}": ("tail_mean", "profit"),
    }
    return replace(_by_case(risk, columns, "Profit"), most_rows=2 * HEADLINE_ROWS)


def _profit(risk: Risk) -> Iterator[Block]:
    if figures := {words.account(name): _distribution(risk, name) for name in risk.participants}:
        note = f"The {risk.cases[0]} case. The upright lines include any contracts."
        yield Views(figures, "How profit is distributed", note, name_alone=True)
        columns = {heading: (measure, "profit") for measure, heading in PERCENTILES.items()}
        yield _by_case(risk, columns, "Percentiles of the profit")


def _distribution(risk: Risk, name: str) -> Figure:
    samples = risk.study["samples"]
    drawn = samples[(samples.participant == name) & (samples.case == risk.cases[0])]
    series = {"Profit": drawn.profit}
    if risk.is_hedged(name):
        series = {"With contracts": drawn.profit, "Without": drawn.unhedged_profit}
    size, unit = charts.money_unit(pd.concat(series))
    edges = np.histogram_bin_edges(pd.concat(series) / size, int(np.clip(2.5 * len(drawn) ** 0.5, 8, 60)))
    styles: list[Any] = [
        ({"color": GAIN, "width": 1.5}, "rgba(0, 114, 178, 0.35)"),
        ({"color": LOSS, "dash": "dash"}, "rgba(0, 0, 0, 0)"),
    ]
    traces, hover = [], "%{y:.1%} of samples"
    for (title, values), (line, fill) in zip(series.items(), styles, strict=False):
        steps = np.pad((np.histogram(values / size, edges)[0] / len(drawn)).repeat(2), 1)
        traces.append(
            charts.curve(title, edges.repeat(2), steps, line, hover, fill="tozeroy", fillcolor=fill)
        )
    lines = {"Mean": ("mean", "solid"), f"Mean of {risk.tail}": ("tail_mean", "dot")}
    shapes = [
        _upright(title, risk.value(name, measure) / size, dash) for title, (measure, dash) in lines.items()
    ]
    x, y = charts.axis(f"Profit, {unit}", tickangle=0), charts.axis("Share of samples", tickformat=".0%")
    return charts.plot(traces, x, y, shapes=shapes)


def _upright(name: str, x: float, dash: str) -> dict[str, Any]:
    ends = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    line = {"color": INK, "width": 1.5, "dash": dash}
    return {"type": "line", "name": name, "showlegend": True, **ends, "line": line}


def _cases(risk: Risk) -> Iterator[Views]:
    if figures := {words.account(name): _ranges(risk, name) for name in risk.participants}:
        yield Views(
            figures, "Profit in each case", "Every case meets the same random draws.", name_alone=True
        )


def _ranges(risk: Risk, name: str) -> Figure:
    values = {
        key: np.array([risk.value(name, key, case=case) for case in risk.cases])
        for key in ("p5", "p95", "mean", "tail_mean")
    }
    size, unit = charts.money_unit(list(values.values()))
    places, hover = np.arange(len(risk.cases)), f"%{{x:,.2f}} ({label(unit)})"
    spans = np.column_stack([values["p5"], values["p95"], np.full(len(places), np.nan)]).ravel() / size
    traces = [
        charts.curve(
            "5th to 95th percentile", spans, places.repeat(3), {"color": "#a9cbe3", "width": 10}, hover
        )
    ]
    for key, title, symbol, colour in (
        ("mean", "Mean", "circle", GAIN),
        ("tail_mean", f"Mean of {risk.tail}", "diamond", LOSS),
    ):
        marker = {"symbol": symbol, "color": colour, "size": 11, "line": {"color": "white", "width": 1}}
        traces.append(charts.dots(title, values[key] / size, places, hover, **marker))
    x = charts.axis(f"Profit, {unit}", zerolinecolor=MUTED, tickangle=0)
    return charts.plot(traces, x, charts.name_axis(risk.cases), height=130 + 34 * len(places))


def _worst(risk: Risk, name: str) -> ShownTable:
    table = risk.worst(name)[["sample", "profit", "why"]]
    table.columns = ["Sample", "Profit, $", "What differed most from its mean, $"]
    note = "To see a sample in full, repeat the stress command with --rerun and its number."
    caption = f"The worst samples for {words.account(name)}"
    return ShownTable(table, caption, note=note, forms={"Profit, $": WHOLE})


def _outlook(outlook: pd.DataFrame, cases: str) -> Iterator[ShownTable]:
    """Means and chances over the samples: a table of regions, and one of directions."""
    for heading, measures in OUTLOOK.items():
        rows = []
        for subject, of_subject in outlook[outlook.measure.isin(list(measures))].groupby(
            "subject", sort=False
        ):
            name = "Whole market" if subject == "all" else words.way(subject)
            for case, estimates in of_subject.groupby("case", sort=False):
                found = {row.measure: row for row in estimates.itertuples()}
                rows.append(
                    [name, case, *(_estimate(found.get(key), write) for key, (_, write) in measures.items())]
                )
        if rows:
            table = pd.DataFrame(rows, columns=[heading, "Case", *(title for title, _ in measures.values())])
            table = table if table.Case.nunique() > 1 else table.drop(columns="Case")
            what = "Means and chances" if heading == "Region" else "Mean payoffs"
            yield ShownTable(table, f"{what} by {heading.lower()}, {cases}", most_rows=400)


def _fair_values(values: pd.DataFrame) -> Iterator[ShownTable]:
    if values.empty:
        return
    case = values.case.iloc[0]
    values = values[values.case == case]
    table = values[["contract", "buyer", "seller", "payoff", "premium"]].rename(columns=str.capitalize)
    table = table.rename(columns={"Payoff": "Mean payoff, $"})
    table["Fair premium"] = [
        ranged(row.fair_premium, row.low, row.high, CENTS) for row in values.itertuples()
    ]
    forms: dict[str, Form] = {"Buyer": words.account, "Seller": words.account, "Premium": CENTS}
    note = (
        "Premiums are in $/MWh, $ a residue unit for a quarter, or $ a year for a toll or a revenue collar. "
        "For a swap, add its strike to get the fair strike."
    )
    caption = f"What each contract is worth to its buyer, in the {case} case"
    yield ShownTable(table, caption, WHOLE, HEADLINE_ROWS, note=note, forms=forms)
