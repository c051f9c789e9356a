"""The report of a comparison: what each variant changes, and who gains and who pays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator.errors import listed
from simulator.report import charts, words
from simulator.report.page import BLANK, Block, Section, Table, Views, render_page
from simulator.report.run import Run
from simulator.report.style import INK
from simulator.report.thinning import Line, Thinned, thin
from simulator.report.topics import rules
from simulator.report.topics.prices import Prices, duration_chart
from simulator.scenario.rulebook import shown
from simulator.scenario.scenario import BASE
from simulator.studies.compare import Comparison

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


def page(comparison: Comparison) -> str:
    runs = {name: Run(results) for name, results in comparison.runs.items()}
    base, variants = runs[BASE], list(runs)[1:]
    drawn = dict(list(runs.items())[:MOST_DRAWN])
    left_out = [f"The charts below show the first {MOST_DRAWN} runs."] * (len(runs) > MOST_DRAWN)
    sections = [
        Section("What was changed", list(_changes(runs))),
        Section("Who gains and who pays", list(_positions(comparison.positions, variants))),
        Section("Results side by side", [_side_by_side(comparison.differences, variants), *left_out]),
        Section("Prices", list(_prices(drawn))),
        Section("Flows", list(_flows(drawn))),
        Section("Rules in force in the base", list(rules.rule_blocks(base))),
    ]
    return render_page(
        base.title, findings(comparison), sections, kind="Comparison", warnings=comparison.warnings,
        description=base.description,
        subtitle=f"{words.period(base.start, base.end)}: the base and {words.counted(len(variants), 'variant')}.",
    )  # fmt: skip


def findings(comparison: Comparison) -> list[str]:
    variants = list(comparison.runs)[1:]
    rest = [f"The tables have {words.counted(len(variants) - MOST_QUOTED, 'more variant')}."]
    return [_finding(comparison, name) for name in variants[:MOST_QUOTED]] + rest * (
        len(variants) > MOST_QUOTED
    )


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
    yield Views(figures, "Change in each account's position", note, name_alone=True)
    table = changes.rename_axis("Account", columns=None).reset_index(allow_duplicates=True)
    formats = {
        name: lambda value: value if isinstance(value, str) else words.change(value) for name in variants
    }
    yield Table(table, "Change from the base, $", formats, most_rows=60)


def _prices(runs: Mapping[str, Run]) -> Iterator[Block]:
    prices = {name: Prices(run, columns=(), share=len(runs)) for name, run in runs.items()}
    thinned = {name: own.thinned for name, own in prices.items()}
    if differing := _differing(thinned, "spot_price"):
        yield _overlaid(runs, differing, "Spot prices", "$/MWh", thinned[BASE].note)
        curves = {
            region: {name: prices[name].durations[region] for name in own}
            for region, own in differing.items()
        }
        figures = {region: duration_chart(own, {BASE: INK}) for region, own in curves.items()}
        yield Views(figures, "Price duration curves", name_alone=True)
    elif prices[BASE].lines:
        yield "No variant changes prices by enough to draw."


def _flows(runs: Mapping[str, Run]) -> Iterator[Views]:
    thinned = {
        name: thin(run, "flows", ["interconnector"], ["flow_mw"], len(run.links) * len(runs))
        for name, run in runs.items()
    }
    links = runs[BASE].links
    titled = {
        f"{link} ({words.direction(links[link]['from'], links[link]['to'])})": lines
        for link, lines in _differing(thinned, "flow_mw").items()
    }
    if titled:
        yield _overlaid(
            runs, titled, "Flows", "MW", f"A negative flow runs the other way. {thinned[BASE].note}"
        )


def _differing(thinned: Mapping[str, Thinned], column: str) -> dict[str, dict[str, Line]]:
    """Each run's line for the regions or links in which the runs differ, from the largest difference down."""
    found, gaps = {}, {}
    for subject, base in thinned[BASE].lines.items():
        lines = {name: own.lines[subject][column] for name, own in thinned.items() if subject in own.lines}
        at = base[column].minutes
        gaps[subject] = max(
            np.nanmean(
                np.abs(np.interp(at, own.minutes, own.values) - np.interp(at, at, base[column].values))
            )
            for own in lines.values()
        )
        found[subject] = lines
    return {
        subject: found[subject]
        for subject in sorted(gaps, key=gaps.__getitem__, reverse=True)
        if gaps[subject] > 1e-9
    }


def _overlaid(
    runs: Mapping[str, Run], lines: Mapping[str, Mapping[str, Line]], caption: str, unit: str, note: str
) -> Views:
    styles = {name: charts.stroke(index, "" if index else INK) for index, name in enumerate(runs)}
    figures = {}
    for subject, own in lines.items():
        hover = "%{y:,.0f} MW" if unit == "MW" else "%{y:$,.2f}"
        traces = [
            charts.over_time(name, line, {**styles[name], "width": 1.4}, hover) for name, line in own.items()
        ]
        compress = unit != "MW" and charts.needs_compressing(line.values for line in own.values())
        figures[subject] = charts.time_chart(runs[BASE], traces, unit, compress)
        del figures[subject]["layout"]["xaxis"]["range"]  # The runs may cover different dates.
    return Views(figures, caption, note, name_alone=True)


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
