"""The description of a comparison: what each variant changes, and who gains and who pays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator.errors import counted
from simulator.report import charts, sheets, words
from simulator.report.description import Block, Description, Topic, Views
from simulator.report.run import Run, Stored
from simulator.report.studies import comparison_topics
from simulator.report.studies.verdict import findings, is_noise
from simulator.report.style import INK
from simulator.report.tables import BLANK, HEADLINE_ROWS, Number, ShownTable, ranged
from simulator.report.thinning import Line, Thinned, thin
from simulator.report.topics import rules
from simulator.report.topics.money import MOST_ACCOUNTS
from simulator.report.topics.prices import PriceLines, duration_chart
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
LESSER = ("demand_weighted_price", "cap_value", "negative_residue")
"""The measures that the headline leaves to the page."""
MOST_DRAWN, MOST_KEYS, LONGEST_VALUE = 6, 12, 80
POSITION = "Cash received, less cash paid, production cost, lost load, fixed costs and stored water used."
NOISY = "~"
INTERVALS = f"\N{PLUS-MINUS SIGN} gives the 95% interval. {NOISY} marks a change that is within the noise."


def describe(comparison: Comparison) -> Description:
    base = Stored(Results(comparison.infos[BASE]))
    size = f"the base and {counted(len(comparison.infos) - 1, 'variant')}"
    if comparison.samples:
        size += f", each on the same {counted(comparison.samples, 'sample')}"
    blocks = [
        *_side_by_side(comparison, [measure for measure in MEASURES if measure not in LESSER]),
        *comparison_topics.reliability_table(comparison),
        *comparison_topics.entry(comparison.entry),
        _gains_and_losses(comparison, HEADLINE_ROWS),
    ]
    headline = replace(base.headline(findings(comparison), blocks, size), warnings=comparison.warnings)
    return Description(
        headline, _sections(comparison), sheets.of_comparison(comparison), "Comparison", base.about
    )


def _sections(comparison: Comparison) -> Iterator[Topic]:
    described = {name: Stored(Results(info)) for name, info in comparison.infos.items()}
    yield Topic("What was changed", _changes(described))
    yield Topic("Total cost", comparison_topics.costs(comparison))
    yield Topic("Reliability", comparison_topics.reliability_chart(comparison))
    yield Topic("Who gains and who pays", _positions(comparison))
    yield Topic("More measures", _side_by_side(comparison, LESSER))
    if drawn := {name: Run(results) for name, results in list(comparison.runs.items())[:MOST_DRAWN]}:
        left_out = [f"The charts show the first {MOST_DRAWN} runs."] if len(described) > MOST_DRAWN else []
        yield Topic("Prices", [*left_out, *_prices(drawn)])
        yield Topic("Flows", _flows(drawn))
    yield Topic(
        "Residues", [*comparison_topics.residues(comparison), *comparison_topics.counter_price(comparison)]
    )
    yield Topic("Rules in force in the base", rules.rule_blocks(described[BASE]))


def _change(change: float, low: float = np.nan, high: float = np.nan, places: int = 0) -> Number:
    """A change and half the width of its interval, marked if that takes in zero."""
    text = BLANK if pd.isna(change) else words.change(change, places)
    if high - low >= 10**-places:
        mark = f"\N{NO-BREAK SPACE}{NOISY}" if is_noise(low, high, 0) else ""
        text += f" \N{PLUS-MINUS SIGN}{(high - low) / 2:,.{places}f}{mark}"
    return Number(text, change, low, high)


def _side_by_side(comparison: Comparison, measures: Iterable[str]) -> Iterator[ShownTable]:
    """A row for each measure and subject, unless it is zero in every run."""
    table = comparison.differences.reindex(
        columns=["measure", "subject", "base", "value", "difference", "low", "high"]
    )
    rows = []
    for measure in measures:
        name, places = MEASURES[measure]
        for subject, variants in table[table.measure == measure].groupby("subject", sort=False):
            if variants[["base", "value"]].abs().max(axis=None) >= 0.005:
                base = ranged(variants.base.iloc[0], form=f"{{:z,.{places}f}}")
                changes = (
                    _change(row.difference, row.low, row.high, places) for row in variants.itertuples()
                )
                rows.append([name, "" if subject == "all" else words.way(subject), base, *changes])
    if rows:
        shown = pd.DataFrame(rows, columns=["Measure", "Of", "Base", *list(comparison.infos)[1:]])
        note = INTERVALS if comparison.samples else ""
        yield ShownTable(shown, "The base, and each variant's change from it", most_rows=60, note=note)


def _net_changes(positions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each variant's `value`, `low` and `high` by account, for those that change, from the largest change down."""
    table = positions.set_index("participant").reindex(
        columns=["variant", "net_difference", "net_low", "net_high"]
    )
    table.columns = ["variant", "value", "low", "high"]
    size = table.value.abs().groupby("participant").max()
    order = size[size >= 0.5].sort_values(ascending=False, kind="stable").index
    variants = table.groupby("variant", sort=False)
    return {name: rows.drop(columns="variant").loc[order].rename(words.account) for name, rows in variants}


def _changes(runs: Mapping[str, Stored]) -> Iterator[ShownTable]:
    base, rows = _settings(runs[BASE]), []
    for name, run in runs.items():
        settings = _settings(run)
        changed = [key for key in {**base, **settings} if settings.get(key) != base.get(key)]
        rows += [(name, key, _brief(base.get(key)), _brief(settings.get(key))) for key in changed[:MOST_KEYS]]
        if len(changed) > MOST_KEYS:
            rows.append((name, f"and {len(changed) - MOST_KEYS:,} more", "", ""))
    if rows:
        yield ShownTable(pd.DataFrame(rows, columns=["Variant", "Key", "In the base", "In the variant"]))


def _settings(run: Stored) -> dict[str, Any]:
    """The scenario by key, with every rule's value whether or not the scenario sets it."""
    scenario = {**run.scenario, "rules": run.info["rules"][0]["values"], "name": None, "description": None}
    custom_rules = {f"rules.custom.{name}": "in force" for name in scenario["rules"].get("custom", ())}
    return custom_rules | dict(_flat(scenario))


def _flat(values: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(values, dict):
        for name, value in values.items():
            yield from _flat(value, f"{key}.{name}" if key else name)
    elif isinstance(values, list) and any(isinstance(entry, dict) for entry in values):
        for index, value in enumerate(values):
            yield from _flat(value, f"{key}[{index}]")
    elif key.endswith((".file", "files")):
        yield key, [Path(file).name for file in ([values] if isinstance(values, str) else values)]
    else:
        yield key, values


def _brief(value: Any) -> str:
    text = BLANK if value is None else shown(value)
    return text if len(text) <= LONGEST_VALUE else text[:LONGEST_VALUE] + "\N{HORIZONTAL ELLIPSIS}"


def _gains_and_losses(comparison: Comparison, most_named: int) -> str | ShownTable:
    changes = _net_changes(comparison.positions)
    accounts = next(iter(changes.values())).index
    if accounts.empty:
        return "No account's position changes."
    rows = [
        [account, *(_change(*change.iloc[at]) for change in changes.values())]
        for at, account in enumerate(accounts[:most_named])
    ]
    for name, first in (("All others", most_named), ("Total", 0)):
        if first < len(accounts):
            rows.append([name, *(_change(change.value.iloc[first:].sum()) for change in changes.values())])
    table = pd.DataFrame(rows, columns=["Account", *changes])
    return ShownTable(
        table, "Gains and losses, $", note=f"{POSITION} {INTERVALS}" if comparison.samples else POSITION
    )


def _positions(comparison: Comparison) -> Iterator[Block]:
    changes, figures, title = _net_changes(comparison.positions), {}, "Change from the base"
    for name, change in changes.items():
        moved = change[change.value != 0]
        if len(moved) and comparison.samples:
            largest = moved.sort_values("value", key=abs, ascending=False, kind="stable").head(
                charts.MOST_BARS
            )
            figures[name] = charts.ranged_bars(largest.sort_values("value", ascending=False), title)
        elif len(moved):
            figures[name] = charts.money_bars(moved.value, title)
    note = f"{POSITION} The changes add up to the saving in total cost."
    if comparison.samples:
        note += f" The largest are drawn. {comparison_topics.BARS}"
    if figures:
        yield Views(figures, "Change in each account's position", note, name_alone=True)
    if max(map(len, changes.values())) > HEADLINE_ROWS:
        yield _gains_and_losses(comparison, MOST_ACCOUNTS)


def _prices(runs: Mapping[str, Run]) -> Iterator[Block]:
    prices = {name: PriceLines(run, columns=(), share=len(runs)) for name, run in runs.items()}
    thinned = {name: charted.thinned for name, charted in prices.items()}
    if differing := _differing(thinned, "spot_price"):
        yield _overlaid(runs, differing, "Spot prices", "$/MWh", thinned[BASE].note)
        curves = {
            region: {name: prices[name].durations[region] for name in lines}
            for region, lines in differing.items()
        }
        figures = {region: duration_chart(durations, {BASE: INK}) for region, durations in curves.items()}
        yield Views(figures, "Price duration curves", name_alone=True)
    elif prices[BASE].lines:
        yield "No variant changes prices by enough to draw."


def _flows(runs: Mapping[str, Run]) -> Iterator[Views]:
    thinned = {
        name: thin(run, "flows", ["interconnector"], ["flow_mw"], len(run.links) * len(runs))
        for name, run in runs.items()
    }
    titled = {
        f"{link} ({words.direction(*runs[BASE].ends(link))})": lines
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
        lines = {
            name: of_run.lines[subject][column] for name, of_run in thinned.items() if subject in of_run.lines
        }
        at = base[column].minutes
        values = np.interp(at, at, base[column].values)
        gaps[subject] = max(
            np.nanmean(np.abs(np.interp(at, line.minutes, line.values) - values)) for line in lines.values()
        )
        found[subject] = lines
    largest_first = sorted(gaps, key=gaps.__getitem__, reverse=True)
    return {subject: found[subject] for subject in largest_first if gaps[subject] > 1e-9}


def _overlaid(
    runs: Mapping[str, Run], lines: Mapping[str, Mapping[str, Line]], caption: str, unit: str, note: str
) -> Views:
    styles = {name: charts.stroke(index, "" if index else INK) for index, name in enumerate(runs)}
    figures = {}
    for subject, by_run in lines.items():
        hover = "%{y:,.0f} MW" if unit == "MW" else "%{y:$,.2f}"
        traces = [
            charts.over_time(name, line, {**styles[name], "width": 1.4}, hover)
            for name, line in by_run.items()
        ]
        compress = unit != "MW" and charts.needs_compressing(line.values for line in by_run.values())
        figures[subject] = charts.panels(runs[BASE], [charts.Panel("", traces, unit=unit)], compress=compress)
        del figures[subject]["layout"]["xaxis"]["range"]  # The runs may cover different dates.
    return Views(figures, caption, note, name_alone=True)
