"""The hedge frontier: what each mix of the offered contracts gives, as fitted and on samples held out."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from simulator.errors import listed
from simulator.report import charts, words
from simulator.report.description import Chart
from simulator.report.run import Stored
from simulator.report.style import GAIN, INK, LOSS, PALE, label
from simulator.report.tables import CENTS, WHOLE, ShownTable
from simulator.scenario.scenario import BASE

NAMED = {"none": ("None of them", "square", INK), "as_held": ("As held", "diamond", LOSS)}
UNITS = {"mw": "MW", "units": "units", "share": "share", "multiple": "times its shape"}
SAFEST = "1"


def _halves(study: Stored) -> tuple[pd.DataFrame, pd.DataFrame]:
    base = study["frontier"][study["frontier"].case == BASE].set_index("mix")
    return base[base.fitted], base[~base.fitted]


def findings(study: Stored, tail: str) -> Iterator[str]:
    if study["frontier"].empty:
        return
    volumes, (_, held_out) = study["frontier_volumes"], _halves(study)
    chosen = volumes[(volumes.mix == SAFEST) & (volumes.volume.abs() >= 0.005)]
    mix = [
        f"{row.contract} ({words.amount(row.volume)} {UNITS[row.measured_in]})" for row in chosen.itertuples()
    ]
    yield (
        f"As fitted, the safest mix of the contracts offered to {study.info['frontier_participant']} "
        f"is {listed(mix)}."
    )
    safest, none = held_out.loc[SAFEST], held_out.loc["none"]
    yield (
        f"On samples that it was not fitted to, its profit averages {words.money(safest['mean'])}, and "
        f"{words.money(safest.tail_mean)} in {tail}; with none of them, {words.money(none['mean'])} and "
        f"{words.money(none.tail_mean)}."
    )


def mixes(study: Stored, tail: str) -> Iterator[ShownTable]:
    if study["frontier"].empty:
        return
    volumes, (fitted, held_out) = study["frontier_volumes"], _halves(study)
    names = (volumes.contract + ", " + volumes.measured_in.map(UNITS)).rename(None)
    table = volumes.volume.groupby([volumes.mix, names], sort=False).sum().unstack(sort=False)
    forms = {name: WHOLE if table[name].abs().max() >= 20 else CENTS for name in table}
    size, unit, write = words.money_scale(fitted["mean"])
    for half, results in (("Fitted", fitted), ("Held-out", held_out)):
        table[f"{half} mean"], table[f"{half} tail"] = results["mean"] / size, results.tail_mean / size
    table = table.rename({mix: name for mix, (name, _, _) in NAMED.items()}).rename_axis("Mix").reset_index()
    caption = f"Hedge frontier of {study.info['frontier_participant']}: volumes, then profit in {unit}"
    note = f"The tail is the mean of {tail}. Mix {SAFEST} is the safest as fitted."
    yield ShownTable(table, caption, write, note=note, forms=forms)


def chart(study: Stored) -> Iterator[Chart]:
    if study["frontier"].empty:
        return
    fitted, held_out = _halves(study)
    size, unit = charts.money_unit(pd.concat([fitted, held_out])[["mean", "expected_shortfall"]], most=1e6)

    def trace(name: str, rows: pd.DataFrame, colour: str, **more: object) -> charts.Trace:
        x, y = rows.expected_shortfall / size, rows["mean"] / size
        hover = f"Mean %{{y:,.2f}}, shortfall %{{x:,.2f}} ({label(unit)})"
        return charts.curve(
            name, x, y, {"color": colour, "dash": "dot" if colour == PALE else "solid"}, hover, **more
        )

    numbered = [mix for mix in fitted.index if mix not in NAMED]
    labels = {"mode": "lines+markers+text", "text": numbered, "textposition": "top left"}
    traces = [
        trace(
            "As fitted", fitted.loc[numbered], PALE, mode="lines+markers", marker={"symbol": "circle-open"}
        ),
        trace("Held out", held_out.loc[numbered], GAIN, **labels),
    ]
    for mix, (name, symbol, colour) in NAMED.items():
        if mix in held_out.index:
            marker = {"symbol": symbol, "size": 11}
            traces.append(trace(name, held_out.loc[[mix]], colour, mode="markers", marker=marker))
    x, y = charts.axis(f"Expected shortfall, {unit}", tickangle=0), charts.axis(f"Mean profit, {unit}")
    note = (
        "Up and to the left is better. The mixes are fitted to half of the samples and checked on the other half, "
        "which is the fairer guide. Bidding is held fixed."
    )
    caption = f"Mean profit of {study.info['frontier_participant']} against expected shortfall"
    yield Chart(charts.plot(traces, x, y, height=420), caption, note)
