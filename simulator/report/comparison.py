"""The report of a comparison: what each variant changes, and who gains and who pays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.errors import listed
from simulator.report import charts, words
from simulator.report.page import BLANK, Block, Section, Table, Views, render_page
from simulator.report.run import Run
from simulator.report.style import INK
from simulator.report.topics import rules
from simulator.report.topics.prices import Prices, duration_chart
from simulator.scenario.loader import BASE
from simulator.scenario.rulebook import shown
from simulator.studies.compare import Comparison, open_comparison

MEASURES = {
    "mean_price": ("Mean price, $/MWh", 2),
    "demand_weighted_price": ("Demand-weighted price, $/MWh", 2),
    "cap_value": ("Value of a $300 cap, $/MWh", 2),
    "unserved_mwh": ("Unserved energy, MWh", 1),
    "administered_hours": ("Hours administered", 1),
    "production_cost": ("Production cost, $", 0),
    "residue": ("Residue, $", 0),
    "negative_residue": ("Negative residue, $", 0),
    "distributed": ("To unit holders, $", 0),
    "first_order_counter_price_residue": ("Counter-price residue (first-order estimate), $", 0),
    "clamp_episodes": ("Clamp episodes", 0),
    "compensation": ("Compensation, $", 0),
}
TOTALS = {
    "production_cost": "production cost",
    "compensation": "compensation",
    "distributed": "payments to residue unit holders",
    "first_order_counter_price_residue": "the first-order estimate of counter-price residue",
}
MOST_QUOTED, MOST_DRAWN, LONGEST_VALUE = 8, 6, 80


def page(folder: Path) -> str:
    comparison = open_comparison(folder)
    runs = {name: Run(results) for name, results in comparison.runs.items()}
    base, variants = runs[BASE], list(runs)[1:]
    findings = [_finding(comparison, name) for name in variants[:MOST_QUOTED]]
    if len(variants) > MOST_QUOTED:
        findings.append(
            f"The tables below have {words.counted(len(variants) - MOST_QUOTED, 'more variant')}."
        )
    sections = [
        Section("What was changed", list(_changes(runs))),
        Section("Who gains and who pays", list(_positions(comparison.positions, variants))),
        Section("Prices", list(_prices(runs))),
        Section("Results side by side", [_side_by_side(comparison.differences, variants)]),
        Section("Rules in force in the base", next(rules.sections(base)).blocks),
    ]
    return render_page(
        base.info["name"], findings, sections, kind="Comparison", warnings=comparison.warnings,
        description=base.scenario.get("description") or "",
        subtitle=f"{words.period(base.start, base.end)}. The base and {words.counted(len(variants), 'variant')}.",
    )  # fmt: skip


def _finding(comparison: Comparison, variant: str) -> str:
    own = comparison.differences[comparison.differences.variant == variant]
    positions = comparison.positions[comparison.positions.variant == variant]
    moves = list(_moves(own))
    text = (
        f"Under {variant}, {listed(moves)}."
        if moves
        else f"Under {variant}, mean prices and total costs do not change."
    )
    profit = positions.set_index("participant").profit_difference.rename(words.account)
    parts = (
        [f"the largest gain is to {profit.idxmax()} ({words.money(profit.max())})"]
        if profit.max() >= 0.5
        else []
    )
    parts += (
        [f"the largest loss is to {profit.idxmin()} ({words.money(-profit.min())})"]
        if profit.min() <= -0.5
        else []
    )
    return f"{text} T{', and '.join(parts)[1:]}." if parts else f"{text} No one gains or loses."


def _moves(differences: pd.DataFrame) -> Iterator[str]:
    prices = differences[(differences.measure == "mean_price") & (differences.difference.abs() >= 0.005)]
    for row in prices.loc[prices.difference.abs().nlargest(1).index].itertuples():
        verb = "rises" if row.difference > 0 else "falls"
        yield f"the mean price in {row.subject} {verb} from {words.price(row.base)} to {words.price(row.value)}/MWh"
    totals = differences.groupby("measure").difference.sum()
    for measure, name in TOTALS.items():
        if abs(moved := totals.get(measure, 0)) >= 0.5:
            verb = ("rise" if moved > 0 else "fall") + "s" * (measure != "distributed")
            yield f"{name} {verb} by {words.money(abs(moved))}"
    if abs(moved := totals.get("unserved_mwh", 0)) >= 0.05:
        yield f"{words.amount(abs(moved))} MWh {'more' if moved > 0 else 'less'} load is shed"


def _changes(runs: Mapping[str, Run]) -> Iterator[Table]:
    base, rows = _settings(runs[BASE]), []
    for name, run in runs.items():
        own = _settings(run)
        changed = [key for key in {**base, **own} if own.get(key) != base.get(key)]
        rows += [(name, key, _brief(base.get(key)), _brief(own.get(key))) for key in changed[:12]]
        rows += [(name, f"and {len(changed) - 12:,} more", "", "")] * (len(changed) > 12)
    if rows:
        yield Table(pd.DataFrame(rows, columns=["Variant", "Key", "In the base", "In the variant"]))


def _settings(run: Run) -> dict[str, Any]:
    """The scenario by key, with every rule's value whether or not the scenario sets it."""
    scenario = {**run.scenario, "rules": run.info["rules"][0]["values"], "name": None, "description": None}
    return dict(_flat(scenario))


def _flat(values: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(values, dict):
        for name, value in values.items():
            yield from _flat(value, f"{key}.{name}" if key else name)
    elif isinstance(values, list) and any(isinstance(item, dict) for item in values):
        for index, value in enumerate(values):
            yield from _flat(value, f"{key}[{index}]")
    elif key.endswith((".file", "files")):
        yield key, [Path(file).name for file in ([values] if isinstance(values, str) else values)]
    else:
        yield key, values


def _brief(value: Any) -> str:
    text = BLANK if value is None else shown(value)
    return text if len(text) <= LONGEST_VALUE else text[:LONGEST_VALUE] + "\N{HORIZONTAL ELLIPSIS}"


def _positions(positions: pd.DataFrame, variants: list[str]) -> Iterator[Block]:
    changes = positions.pivot(index="participant", columns="variant", values="profit_difference")
    changes = changes.reindex(columns=variants).rename(words.account)
    size = changes.abs().max(axis=1)
    changes = changes.loc[size[size >= 0.5].sort_values(ascending=False, kind="stable").index]
    if changes.empty:
        yield "No account's position changes."
        return
    figures = {
        name: charts.money_bars(own, "Change from the base") for name, own in changes.items() if own.any()
    }
    note = "Cash received less cash paid and production cost. The changes add up to the saving in production cost."
    yield Views(
        figures,
        "Change in each account's position" + f" under {next(iter(figures))}" * (len(figures) == 1),
        note,
    )
    table = changes.rename_axis("Account", columns=None).reset_index(allow_duplicates=True)
    formats = {
        name: lambda value: value if isinstance(value, str) else words.change(value) for name in variants
    }
    yield Table(table, "Change from the base, $", formats, most_rows=60)


def _prices(runs: Mapping[str, Run]) -> Iterator[Views]:
    drawn = dict(list(runs.items())[:MOST_DRAWN])
    prices = {name: Prices(run, columns=(), share=len(drawn)) for name, run in drawn.items()}
    base = prices[BASE]
    by_time, by_duration = {}, {}
    for region in sorted(base.lines, key=lambda region: -_moved(runs, region)):
        own = {name: one for name, one in prices.items() if region in one.lines}
        styles = [{**charts.stroke(0, INK), "width": 1.2}, *(charts.stroke(at) for at in range(1, len(own)))]
        lines = [one.lines[region]["spot_price"] for one in own.values()]
        traces = [charts.over_time(*parts) for parts in zip(own, lines, styles, strict=True)]
        compress = charts.needs_compressing(line.values for line in lines)
        by_time[region] = charts.time_chart(runs[BASE], traces, "$/MWh", compress)
        by_duration[region] = duration_chart(
            {name: one.durations[region] for name, one in own.items()}, {BASE: INK}
        )
    if by_time:
        only = f" in {next(iter(by_time))}" * (len(by_time) == 1)
        left_out = f"The first {MOST_DRAWN} runs are drawn. " * (len(runs) > MOST_DRAWN)
        yield Views(by_time, f"Spot prices{only}", left_out + base.thinned.note)
        yield Views(by_duration, f"Price duration curves{only}")


def _moved(runs: Mapping[str, Run], region: str) -> float:
    """How far apart the runs' mean prices are in a region."""
    means = pd.concat([run["summary"].mean_price[run["summary"].region == region] for run in runs.values()])
    return float(means.max() - means.min())


def _side_by_side(differences: pd.DataFrame, variants: list[str]) -> Table:
    rows = []
    for measure, (name, places) in MEASURES.items():
        for subject, own in differences[differences.measure == measure].groupby("subject", sort=False):
            if own[["base", "value"]].abs().max(axis=None) >= 0.005:
                changes = own.set_index("variant").difference.reindex(variants)
                base = own.base.iloc[0]
                rows.append(
                    [
                        name, "" if subject == "all" else subject.replace(">", " to "),
                        BLANK if pd.isna(base) else f"{base:z,.{places}f}",
                        *(BLANK if pd.isna(moved) else words.change(moved, places) for moved in changes),
                    ]
                )  # fmt: skip
    table = pd.DataFrame(rows, columns=["Measure", "Of", "Base", *variants])
    return Table(table, "The base, and each variant's change from it", most_rows=400, figures_from=2)
