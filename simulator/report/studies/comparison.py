"""The report of a comparison: what each variant changes, and who gains and who pays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator.report import charts, words
from simulator.report.page import BLANK, Block, Section, Table, Views, render_page
from simulator.report.run import Run, Stored
from simulator.report.studies import compared
from simulator.report.studies.verdict import findings, is_noise
from simulator.report.style import INK
from simulator.report.thinning import Line, Thinned, thin
from simulator.report.topics import rules
from simulator.report.topics.prices import Prices, duration_chart
from simulator.results.stored import Results
from simulator.scenario.rulebook import shown
from simulator.scenario.scenario import BASE
from simulator.studies.comparison import Comparison

MEASURES = {
    "total_cost": ("Total cost, $", 0),
    "production_cost": ("Production cost, $", 0),
    "unserved_cost": ("Cost of lost load, $", 0),
    "fixed_cost": ("Fixed costs, $", 0),
    "stored_water_cost": ("Stored water used, $", 0),
    "mean_price": ("Mean price, $/MWh", 2),
    "demand_weighted_price": ("Demand-weighted price, $/MWh", 2),
    "cap_value": ("Value of a $300 cap, $/MWh", 2),
    "unserved_mwh": ("Unserved energy, MWh", 1),
    "administered_hours": ("Hours administered", 1),
    "residue": ("Residue, $", 0),
    "negative_residue": ("Negative residue, $", 0),
    "distributed": ("To unit holders, $", 0),
    "first_order_counter_price_residue": ("Counter-price residue (first-order estimate), $", 0),
    "clamp_episodes": ("Clamp episodes", 0),
    "compensation": ("Compensation, $", 0),
}
MOST_DRAWN, LONGEST_VALUE = 6, 80
NOISY = "~"
INTERVALS = f"\N{PLUS-MINUS SIGN} gives the 95% interval. {NOISY} marks a change that is within the noise."


def page(comparison: Comparison) -> str:
    described = {name: Stored(Results(info)) for name, info in comparison.infos.items()}
    base, variants = described[BASE], list(described)[1:]
    drawn = {name: Run(results) for name, results in list(comparison.runs.items())[:MOST_DRAWN]}
    left_out = [f"The charts below show the first {MOST_DRAWN} runs."] * (len(described) > MOST_DRAWN)
    sections = [
        Section("What was changed", list(_changes(described))),
        Section("Total cost", list(compared.costs(comparison))),
        Section("Reliability", list(compared.reliability(comparison))),
        Section("Entry", list(compared.entry(comparison.entry))),
        Section("Who gains and who pays", list(_positions(comparison.positions, variants))),
        Section("Results side by side", [_side_by_side(comparison.differences, variants), *left_out]),
        Section("Prices", list(_prices(drawn)) if drawn else []),
        Section("Flows", list(_flows(drawn)) if drawn else []),
        Section("Residues", [*compared.residues(comparison), *compared.counter_price(comparison)]),
        Section("Rules in force in the base", list(rules.rule_blocks(base))),
    ]
    each = f", each on the same {words.counted(comparison.samples, 'sample')}" if comparison.samples else ""
    return render_page(
        base.title, findings(comparison), sections, kind="Comparison", warnings=comparison.warnings,
        description=base.description,
        subtitle=f"{words.period(base.start, base.end)}: the base and {words.counted(len(variants), 'variant')}{each}.",
    )  # fmt: skip


def change_text(change: float, low: float, high: float, places: int = 0) -> str:
    """A change and the reach of its interval, marked if that takes in zero."""
    if pd.isna(change):
        return BLANK
    if not high - low >= 10**-places:
        return words.change(change, places)
    reach = f"\N{PLUS-MINUS SIGN}{(high - low) / 2:,.{places}f}"
    return f"{words.change(change, places)} {reach}{f' {NOISY}' * is_noise(low, high, 0)}"


def side_by_side(differences: pd.DataFrame, measures: Iterable[str] = MEASURES) -> Iterator[list[str]]:
    """A measure's name, its subject, its value in the base, and each variant's change; unless all are zero."""
    table = differences.reindex(columns=["measure", "subject", "base", "value", "difference", "low", "high"])
    for measure in measures:
        name, places = MEASURES[measure]
        for subject, own in table[table.measure == measure].groupby("subject", sort=False):
            if own[["base", "value"]].abs().max(axis=None) >= 0.005:
                base = own.base.iloc[0]
                yield [
                    name, "" if subject == "all" else subject.replace(">", " to "),
                    BLANK if pd.isna(base) else f"{base:z,.{places}f}",
                    *(change_text(row.difference, row.low, row.high, places) for row in own.itertuples()),
                ]  # fmt: skip


def net_changes(positions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each variant's `value`, `low` and `high` by account, for those that change, from the largest change down."""
    table = positions.set_index("participant").reindex(
        columns=["variant", "net_difference", "net_low", "net_high"]
    )
    table.columns = ["variant", "value", "low", "high"]
    size = table.value.abs().groupby("participant").max()
    order = size[size >= 0.5].sort_values(ascending=False, kind="stable").index
    return {
        name: own.drop(columns="variant").loc[order] for name, own in table.groupby("variant", sort=False)
    }


def _changes(runs: Mapping[str, Stored]) -> Iterator[Table]:
    base, rows = _settings(runs[BASE]), []
    for name, run in runs.items():
        own = _settings(run)
        changed = [key for key in {**base, **own} if own.get(key) != base.get(key)]
        rows += [(name, key, _brief(base.get(key)), _brief(own.get(key))) for key in changed[:12]]
        rows += [(name, f"and {len(changed) - 12:,} more", "", "")] * (len(changed) > 12)
    if rows:
        yield Table(pd.DataFrame(rows, columns=["Variant", "Key", "In the base", "In the variant"]))


def _settings(run: Stored) -> dict[str, Any]:
    """The scenario by key, with every rule's value whether or not the scenario sets it."""
    scenario = {**run.scenario, "rules": run.info["rules"][0]["values"], "name": None, "description": None}
    own_rules = {f"rules.custom.{name}": "in force" for name in scenario["rules"].get("custom", ())}
    return own_rules | dict(_flat(scenario))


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
    changes = {name: own.rename(words.account) for name, own in net_changes(positions).items()}
    if (first := changes[variants[0]]).empty:
        yield "No account's position changes."
        return
    figures, sampled = {}, "net_low" in positions
    for name, own in ((name, own) for name, own in changes.items() if own.value.any()):
        largest = own.iloc[np.argsort(-own.value.abs().to_numpy(), kind="stable")[: charts.MOST_BARS]]
        figures[name] = (
            compared.ranged_bars(
                largest[largest.value != 0].sort_values("value", ascending=False), "Change from the base"
            )
            if sampled
            else charts.money_bars(own.value, "Change from the base")
        )
    note = (
        "Cash received, less cash paid, production cost, lost load, fixed costs and stored water used. "
        "The changes add up to the saving in total cost."
    )
    note += f" The largest are drawn. {compared.BARS}" * sampled
    yield Views(figures, "Change in each account's position", note, name_alone=True)
    cells = ([change_text(*row) for row in own.to_numpy()] for own in changes.values())
    table = pd.DataFrame(zip(first.index, *cells, strict=True), columns=["Account", *variants])
    yield Table(table, "Change from the base, $", most_rows=60, figures_from=1, note=INTERVALS * sampled)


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
    table = pd.DataFrame(side_by_side(differences), columns=["Measure", "Of", "Base", *variants])
    caption, note = "The base, and each variant's change from it", INTERVALS * ("low" in differences)
    return Table(table, caption, most_rows=400, figures_from=2, note=note)
