"""The report of a stress study, or of a hedge on one: how bad it can be, and why."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simulator.report import charts, words
from simulator.report.page import BLANK, Block, Figure, Section, Table, Views, render_page
from simulator.report.run import Stored
from simulator.report.studies import compared, desk, frontier
from simulator.report.style import GAIN, INK, LOSS, MUTED, label
from simulator.report.topics import rules
from simulator.scenario.scenario import BASE

MOST_QUOTED, MOST_DRAWN = 2, 12
OUTLOOK = {
    "mean_price": ("Mean price, $/MWh", "{:z,.2f}".format),
    "cap_value": ("Value of a $300 cap, $/MWh", "{:z,.2f}".format),
    "administered_chance": ("Chance of an administered period", words.percent),
    "unserved_chance": ("Chance of unserved energy", words.percent),
    "unserved_mwh": ("Unserved energy, MWh", "{:z,.1f}".format),
    "sra_unit_value": ("Value of a residue unit, $", "{:z,.0f}".format),
    "basis_cap_value": ("Value of 1 MW of firm basis cap, $", "{:z,.0f}".format),
}
CONFIDENCE = "Ranges in brackets are 95% confidence intervals, where there are enough samples to give one."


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

    def is_hedged(self, participant: str) -> bool:
        samples = self.study["samples"]
        return bool(samples.contract_cash[samples.participant == participant].any())


def page(study: Stored) -> str:
    info, risk, values = study.info, Risk(study), study["fair_values"]
    sections = [
        Section("Profit", list(_profit(risk))),
        *desk.sections(study),
        Section("Cases", list(_cases(risk))),
        Section("Entry", list(compared.entry(study["entry"]))),
        Section("The hedge frontier", list(frontier.blocks(study, risk.tail))),
        Section("The worst samples", list(_worst(risk))),
        Section("The market", list(_outlook(study["outlook"], risk.cases))),
        Section(
            "Fair values", list(_fair_values(values)), folded=values.contract.nunique() > desk.MANY_CONTRACTS
        ),
        Section("Failed samples", list(_failures(study["failures"]))),
        *rules.sections(study),
    ]
    cases = f" of each of {len(info['cases']):,} cases" * (len(info["cases"]) > 1)
    return render_page(
        study.title, findings(study), sections, kind="Hedge on a stress study" if "book" in info else "Stress study",
        description=study.description, warnings=info["warnings"],
        subtitle=f"{words.period(study.start, study.end)}: {words.counted(info['samples'], 'sample')}{cases}.",
    )  # fmt: skip


def findings(study: Stored) -> list[str]:
    risk = Risk(study)
    subjects = [_profit_findings(risk, name) for name in risk.participants[:MOST_QUOTED]]
    subjects += [iter([text]) for text in desk.findings(study)]
    subjects += [_market_findings(risk), frontier.findings(study, risk.tail)]
    return [text for subject in subjects if (text := " ".join(subject))]


def _profit_findings(risk: Risk, name: str) -> Iterator[str]:
    mean, tail = (words.money(risk.value(name, measure)) for measure in ("mean", "tail_mean"))
    case = f" in the {risk.cases[0]} case" * (len(risk.study.info["cases"]) > 1)
    yield f"The profit of {words.account(name)} averages {mean}{case}, and {tail} in {risk.tail} of samples."
    if risk.is_hedged(name):
        mean, tail = (
            words.money(risk.value(name, measure, "unhedged_profit")) for measure in ("mean", "tail_mean")
        )
        yield f"Without its contracts these would be {mean} and {tail}."
    changes = pd.Series(
        {own: risk.value(name, "mean", "change_from_base", own) for own in risk.cases}, dtype=float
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


def _ranged(row: Any, write: Any = "{:z,.0f}".format, value: str = "value") -> str:
    """An estimate, with its confidence interval."""
    if row is None or pd.isna(getattr(row, value)):
        return BLANK
    known = not (pd.isna(row.low) or pd.isna(row.high)) and write(row.low) != write(row.high)
    interval = f"({write(row.low)} to {write(row.high)})".replace(" ", "\N{NO-BREAK SPACE}") if known else ""
    return f"{write(getattr(row, value))} {interval}".strip()


def _profit(risk: Risk) -> Iterator[Block]:
    if not risk.participants:
        return
    figures = {words.account(name): _distribution(risk, name) for name in risk.participants}
    yield Views(
        figures,
        "How profit is distributed",
        f"The {risk.cases[0]} case. The upright lines include any contracts.",
        name_alone=True,
    )
    measures = {"mean": "Mean", "p5": "5th percentile", "p50": "Median", "p95": "95th percentile"}
    measures |= {"tail_mean": f"Mean of {risk.tail}", "value_at_risk": "Value at risk"}
    measures |= {"expected_shortfall": "Expected shortfall"}
    for name in risk.participants[:MOST_QUOTED]:
        amounts = (
            {"profit": "With contracts", "unhedged_profit": "Without"}
            if risk.is_hedged(name)
            else {"profit": "Profit"}
        )
        unit, write = _in_unit([risk.value(name, measure) for measure in measures])
        rows = [
            [title, *(_ranged(risk.row(name, key, amount), write) for amount in amounts)]
            for key, title in measures.items()
        ]
        note = f"Value at risk and expected shortfall are measured down from the mean. {CONFIDENCE}"
        table = pd.DataFrame(rows, columns=["Measure", *amounts.values()])
        yield Table(table, f"Profit of {words.account(name)}, {unit}", note=note, figures_from=1)


def _in_unit(values: Sequence[float]) -> tuple[str, Any]:
    size, unit = charts.money_unit(values, most=1e6)
    return unit, lambda amount: f"{amount / size:z,.{2 if size > 1 else 0}f}"


def _distribution(risk: Risk, name: str) -> Figure:
    samples = risk.study["samples"]
    own = samples[(samples.participant == name) & (samples.case == risk.cases[0])]
    hedged = risk.is_hedged(name)
    series = (
        {"With contracts": own.profit, "Without": own.unhedged_profit} if hedged else {"Profit": own.profit}
    )
    size, unit = charts.money_unit(pd.concat(series))
    edges = np.histogram_bin_edges(pd.concat(series) / size, int(np.clip(2.5 * len(own) ** 0.5, 8, 60)))
    styles: list[Any] = [
        ({"color": GAIN, "width": 1.5}, "rgba(0, 114, 178, 0.35)"),
        ({"color": LOSS, "dash": "dash"}, "rgba(0, 0, 0, 0)"),
    ]
    traces = [
        charts.curve(
            title, edges.repeat(2), np.pad((np.histogram(values / size, edges)[0] / len(own)).repeat(2), 1), line,
            "%{y:.1%} of samples", fill="tozeroy", fillcolor=fill,
        )
        for (title, values), (line, fill) in zip(series.items(), styles, strict=False)
    ]  # fmt: skip
    lines = {"Mean": ("mean", "solid"), f"Mean of {risk.tail}": ("tail_mean", "dot")}
    shapes = [
        _upright(title, risk.value(name, measure) / size, dash) for title, (measure, dash) in lines.items()
    ]
    x, y = charts.axis(f"Profit, {unit}", tickangle=0), charts.axis("Share of samples", tickformat=".0%")
    return charts.plot(traces, x, y, shapes=shapes)


def _upright(name: str, x: float, dash: str) -> dict[str, Any]:
    return {
        "type": "line", "name": name, "showlegend": True, "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper",
        "line": {"color": INK, "width": 1.5, "dash": dash},
    }  # fmt: skip


def _cases(risk: Risk) -> Iterator[Block]:
    if len(risk.cases) < 2 or not risk.participants:
        return
    figures = {words.account(name): _ranges(risk, name) for name in risk.participants}
    yield Views(figures, "Profit in each case", "Every case meets the same random draws.", name_alone=True)
    for name in risk.participants[:MOST_QUOTED]:
        unit, write = _in_unit([risk.value(name, "mean", case=case) for case in risk.cases])
        wanted = [
            ("mean", "profit"),
            ("mean", "change_from_base"),
            ("tail_mean", "profit"),
            ("expected_shortfall", "profit"),
        ]
        rows = [
            [case, *(_ranged(risk.row(name, *key, case), write) for key in wanted)] for case in risk.cases
        ]
        table = pd.DataFrame(
            rows,
            columns=["Case", "Mean", f"Change from {BASE}", f"Mean of {risk.tail}", "Expected shortfall"],
        )
        yield Table(
            table, f"Profit of {words.account(name)} by case, {unit}", note=CONFIDENCE, figures_from=1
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
        traces.append(
            charts.curve(title, values[key] / size, places, {}, hover, mode="markers", marker=marker)
        )
    x = charts.axis(f"Profit, {unit}", zerolinecolor=MUTED, tickangle=0)
    return charts.plot(traces, x, charts.name_axis(risk.cases), height=130 + 34 * len(places))


def _worst(risk: Risk) -> Iterator[Table]:
    worst = risk.study["worst"]
    for name in risk.participants[:MOST_QUOTED]:
        table = worst[(worst.participant == name) & (worst.case == risk.cases[0])][
            ["sample", "profit", "why"]
        ]
        table.columns = ["Sample", "Profit, $", "What differed most from its mean, $"]
        note = "To see a sample in full, repeat the stress command with --rerun and its number."
        yield Table(table, f"For {words.account(name)}", {"Profit, $": "{:z,.0f}"}, note=note)


def _outlook(outlook: pd.DataFrame, cases: Sequence[str]) -> Iterator[Table]:
    rows = []
    for measure, (title, write) in OUTLOOK.items():
        for subject, own in outlook[outlook.measure == measure].groupby("subject", sort=False):
            if own.value.any() or subject == "all":
                by_case: Mapping[str, Any] = {row.case: row for row in own.itertuples()}
                others = (write(by_case[case].value) if case in by_case else BLANK for case in cases[1:])
                name = "Whole market" if subject == "all" else subject.replace(">", " to ")
                rows.append([title, name, _ranged(by_case.get(cases[0]), write), *others])
    if rows:
        table = pd.DataFrame(rows, columns=["Measure", "Of", *cases])
        yield Table(table, "Means and chances over the samples", note=CONFIDENCE, figures_from=2)


def _fair_values(values: pd.DataFrame) -> Iterator[Table]:
    if len(values):
        case = values.case.iloc[0]
        rows = [
            [
                row.contract, words.account(row.buyer), words.account(row.seller), f"{row.payoff:z,.0f}",
                BLANK if pd.isna(row.premium) else f"{row.premium:z,.2f}",
                _ranged(row, "{:z,.2f}".format, "fair_premium"),
            ]
            for row in values[values.case == case].itertuples()
        ]  # fmt: skip
        table = pd.DataFrame(
            rows, columns=["Contract", "Buyer", "Seller", "Mean payoff, $", "Premium", "Fair premium"]
        )
        note = (
            "Premiums are in $/MWh, $ a residue unit for a quarter, or $ a year for a toll or a revenue collar. "
            "For a swap, add its strike to get the fair strike."
        )
        yield Table(
            table, f"What each contract is worth to its buyer, in the {case} case", note=note, figures_from=3
        )


def _failures(failures: pd.DataFrame) -> Iterator[Table]:
    if len(failures):
        yield Table(failures[["case", "sample", "error"]].rename(columns=str.capitalize), most_rows=30)
