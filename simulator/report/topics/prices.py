"""Prices before and after caps, duration curves, the cumulative price and FCAS."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simulator.arrays import Floats, Ints
from simulator.calendar import minute
from simulator.errors import listed
from simulator.files.values import minutes
from simulator.report import charts, words
from simulator.report.charts import Panel, Trace
from simulator.report.description import Block, Figure, Topic, Views
from simulator.report.run import Run
from simulator.report.style import INK, MUTED, region_colours
from simulator.report.tables import CENTS, TIME, ShownTable
from simulator.report.thinning import Columns, Duration, Line, Thinned, thin

SUMMARY = {
    "region": "Region",
    "mean_price": "Mean",
    "demand_weighted_price": "Mean by demand",
    "min_price": "Lowest",
    "max_price": "Highest",
    "negative_share": "Below zero",
    "cap_value": "$300 cap",
    "peak_demand_mw": "Peak MW",
    "administered_hours": "Hours administered",
    "capped_hours": "Hours capped",
    "unserved_mwh": "Unserved, MWh",
}
PERIODS = {
    "administered": "Administered price periods",
    "fcas_administered": "Periods in which FCAS prices alone were capped",
    "suspension": "Suspensions",
}
MOST_PERIODS = 6
NEAR_THRESHOLD = 0.25
"""The cumulative price gets an open section once it reaches this share of the threshold."""
ADMINISTERED = "Administered price period"


class PriceLines:
    """What charts need of the prices table, from one reading of it."""

    def __init__(self, run: Run, columns: Sequence[str], share: int = 1) -> None:
        """`share` is the number of runs that share the page."""
        self.durations: dict[str, Duration] = defaultdict(Duration)
        self.thinned = thin(
            run, "prices", ["region"], ["spot_price", *columns], share * len(run.regions), self._count
        )
        self.lines = self.thinned.lines

    def _count(self, region: str, ends: Ints, hours: Floats, columns: Columns) -> None:
        self.durations[region].add(columns["spot_price"], hours)


def headline(run: Run) -> Iterator[ShownTable]:
    table = run["summary"][list(SUMMARY)].dropna(axis=1, how="all")
    forms: dict[str, Any] = {"Below zero": words.percent, "Peak MW": "{:,.0f}"}
    forms |= dict.fromkeys(["Hours administered", "Hours capped", "Unserved, MWh"], "{:,.1f}")
    yield ShownTable(table.rename(columns=SUMMARY), "Spot prices by region, $/MWh", CENTS, forms=forms)
    for kind, caption in PERIODS.items():
        if len(periods := run.periods(kind)):
            yield _period_table(run, periods, caption)


def sections(run: Run) -> Iterator[Topic]:
    prices = PriceLines(run, ("rrp", "pre_ap_price", "cumulative_price"))
    blocks: list[Block] = []
    if left_out := [name for name in ("prices", "flows", "residues") if name not in run]:
        blocks.append(
            f"The run did not keep {listed(left_out, last='or')} by interval, so some charts are missing."
        )
    if prices.lines:
        blocks.append(_before_and_after(run, prices))
        if (run["summary"].max_price - run["summary"].min_price).max() >= 0.01:
            blocks.append(_durations(run, prices))
    yield Topic("Prices", blocks)
    yield from _administered(run, prices)
    yield from _fcas(run)


def _by_interest(run: Run, prices: PriceLines) -> list[str]:
    """Administered regions first, and then the dearest."""
    order = run["summary"].sort_values(["administered_hours", "capped_hours", "mean_price"], ascending=False)
    return [region for region in order.region if region in prices.lines]


def _before_and_after(run: Run, prices: PriceLines) -> Views:
    colours, periods = region_colours(run.regions), run.periods()
    capped = set(run["summary"].query("capped_hours > 0").region)
    compress = charts.needs_compressing(
        lines[stage].values for lines in prices.lines.values() for stage in ("pre_ap_price", "rrp")
    )

    def panel(region: str) -> Panel:
        lines, style = prices.lines[region], {"color": colours[region]}
        before = charts.over_time(
            "Before the administered cap", lines["pre_ap_price"], {"color": MUTED, "width": 1}
        )
        after = charts.over_time("Price", lines["rrp"], style, showlegend=False)
        traces = [before, after] if region in capped else [after]
        return Panel(region, traces, periods[periods.region == region], "$/MWh")

    figures = {
        title: charts.panels(
            run, [panel(region) for region in group], ADMINISTERED, compress, same_scale=True
        )
        for title, group in charts.in_groups(_by_interest(run, prices)).items()
    }
    averaged = any(minutes(rules.trading_interval) > run.minutes(since + 1) for since, rules in run.rules)
    notes = [
        charts.COMPRESSED if compress else "",
        prices.thinned.note,
        "The spot price, which is paid, is the mean of these over each trading interval." if averaged else "",
    ]
    caption = "Dispatch prices, before and after administered caps" if capped else "Dispatch prices"
    return Views(figures, caption, " ".join(filter(None, notes)))


def _durations(run: Run, prices: PriceLines) -> Views:
    colours = region_colours(run.regions)
    groups = charts.in_groups(list(prices.durations))
    figures = {
        title: duration_chart({region: prices.durations[region] for region in group}, colours)
        for title, group in groups.items()
    }
    if len(groups) == 1 and run.info["intervals"] > 1000:
        figures = {
            "All of the time": next(iter(figures.values())),
            "The dearest hours": duration_chart(prices.durations, colours, dearest=True),
        }
    return Views(figures, "Price duration curves")


def duration_chart(
    durations: Mapping[str, Duration], colours: Mapping[str, str], dearest: bool = False
) -> Figure:
    """How much of the time the spot price is at or above each level. `dearest` stretches the left-hand end."""
    curves = {name: duration.curve() for name, duration in durations.items()}
    first = min(shares[0] for shares, _ in curves.values()) / 2 if dearest else 0
    steps = {name: (np.append(first, x), np.append(y[0], y)) for name, (x, y) in curves.items()}
    styles = [{**charts.stroke(at, colours.get(name, "")), "shape": "vh"} for at, name in enumerate(curves)]
    y_axis = charts.axis("Spot price, $/MWh", rangemode="tozero")
    return charts.duration_curves(steps, styles, "price", y_axis, log=dearest)


def _administered(run: Run, prices: PriceLines) -> Iterator[Topic]:
    threshold = _threshold(run)
    if prices.lines and not np.isnan(threshold.values).all():
        highest = max(np.nanmax(lines["cumulative_price"].values) for lines in prices.lines.values())
        acted = len(run.periods()) or len(run.periods("suspension"))
        far_below = not acted and highest < NEAR_THRESHOLD * np.nanmin(threshold.values)
        heading = "Administered pricing" if acted else "Cumulative price"
        yield Topic(heading, [_cumulative(run, prices, threshold)], folded=bool(far_below))


def _threshold(run: Run) -> Line:
    levels = [rules.administered.threshold for _, rules in run.rules]
    edges = [*(since for since, _ in run.rules), minute(run.end)]
    return Line(
        np.array(edges), np.array([np.nan if level == "none" else level for level in [levels[0], *levels]])
    )


def _cumulative(run: Run, prices: PriceLines, threshold: Line) -> Views:
    colours, figures, periods = region_colours(run.regions), {}, run.periods()
    for title, group in charts.in_groups(_by_interest(run, prices)).items():
        traces, hover = [], "%{y:$,.0f}"
        for index, region in enumerate(group):
            style = {**charts.stroke(index, colours[region]), "shape": "linear"}
            traces.append(charts.over_time(region, prices.lines[region]["cumulative_price"], style, hover))
        limit = charts.over_time(
            "Threshold", threshold, {"color": INK, "dash": "longdash", "width": 1.2}, hover
        )
        panel = Panel("", [*traces, limit], periods[periods.region.isin(group)], "Cumulative price, $")
        figures[title] = charts.panels(run, [panel], ADMINISTERED)
    window = run.rules[0][1].administered.window
    note = (
        f"The sum of uncapped spot prices over the last {words.length(minutes(window))}. An administered period starts "
        "when the sum passes the threshold, and ends at the first 04:00 at which it no longer does."
    )
    return Views(figures, "The cumulative price against its threshold", note)


def _period_table(run: Run, periods: pd.DataFrame, caption: str) -> ShownTable:
    table = pd.DataFrame(
        {
            "Region": periods.region,
            "From": periods.start,
            "Until": periods.end.dt.strftime("%Y-%m-%d %H:%M").fillna("after the run"),
            "Hours": (periods.end.fillna(run.end) - periods.start) / pd.Timedelta(hours=1),
            "Why it started": periods.why,
        }
    )
    return ShownTable(table, caption, "{:,.1f}", MOST_PERIODS, forms={"From": TIME})


def _fcas(run: Run) -> Iterator[Topic]:
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros(2))

    def count(name: str, ends: Ints, hours: Floats, columns: Columns) -> None:
        totals[name] += hours.sum(), (hours * columns["rrp"]).sum()

    thinned = thin(run, "fcas_prices", ["region", "service"], ["rrp"], 10 * len(run.regions), count)
    if thinned.lines:
        means = pd.Series(
            {tuple(name.rsplit(" ", 1)): paid / hours for name, (hours, paid) in totals.items()}
        )
        table = means.unstack(0, sort=False).rename(words.plain).rename_axis("Service", columns=None)
        prices = ShownTable(table.reset_index(allow_duplicates=True), "Mean FCAS prices, $/MW an hour", CENTS)
        periods = pd.concat([run.periods("fcas_administered"), run.periods()])
        yield Topic("Frequency control", [_fcas_chart(run, thinned, periods), prices])


def _fcas_chart(run: Run, thinned: Thinned, periods: pd.DataFrame) -> Views:
    colours = region_colours(run.regions)
    by_service: dict[str, dict[str, Line]] = defaultdict(dict)
    for name, columns in thinned.lines.items():
        region, service = name.rsplit(" ", 1)
        by_service[service][region] = columns["rrp"]
    figures = {}
    for service, lines in by_service.items():
        traces: list[Trace] = [
            charts.over_time(region, line, charts.stroke(index, colours[region]))
            for index, (region, line) in enumerate(lines.items())
        ]
        compress = charts.needs_compressing(line.values for line in lines.values())
        panel = Panel("", traces, periods, "$/MW an hour")
        figures[words.plain(service)] = charts.panels(run, [panel], ADMINISTERED, compress)
    return Views(figures, "FCAS prices", thinned.note, name_alone=True)
