"""The page of a calibration."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from simulator.report import style, words
from simulator.report.page import Chart, Section, Table, render_page
from simulator.report.run import Stored

PRODUCTS = {"base": "Base prices", "cap": "$300 caps"}


def findings(fit: Stored) -> list[str]:
    """How near the targets the market now is."""
    rows, found = fit["calibration"], []
    for product, own in rows.groupby("product", observed=True):
        before, after = ((own[key] - own.target).abs().mean() for key in ("before", "after"))
        found.append(
            f"{PRODUCTS[str(product)]}: {(own.verdict == 'met').sum()} of {len(own)} are met. "
            f"The mean miss is ${after:,.2f}/MWh, and was ${before:,.2f}."
        )
    return [
        *found,
        "Agreement with prices that were fitted does not show that the market is right in other ways.",
    ]


def page(fit: Stored) -> str:
    rows, info = fit["calibration"], fit.info
    charts = [
        Chart(_chart(own), f"{PRODUCTS[str(product)]}. Whiskers are two standard errors.")
        for product, own in rows.groupby("product", observed=True)
    ]
    money = dict.fromkeys(("target", "before", "after", "standard_error", "tolerance"), "{:,.2f}")
    bidding = Table(
        fit["calibrated_bidding"], "Each region's bidding", dict.fromkeys(("before", "after"), "{:.3f}")
    )
    sections = [
        Section("Targets", [*charts, Table(rows, "$/MWh", money, marked=list(rows.verdict != "met"))]),
        Section("What was changed", [bidding]),
    ]
    fitted_on = words.counted(info["fit_seeds"], "seed")
    subtitle = f"Fitted on {fitted_on}, and checked here on {info['check_seeds']} others."
    return render_page(
        fit.title, findings(fit), sections, kind="Calibration", subtitle=subtitle, warnings=info["warnings"]
    )


def _chart(rows: pd.DataFrame) -> go.Figure:
    names = [
        style.label(f"{region} {period}") for region, period in zip(rows.region, rows.period, strict=True)
    ]
    chart = style.figure("", "$/MWh", xaxis_type="category")
    chart.add_bar(x=names, y=rows.target, name="Target")
    chart.add_bar(x=names, y=rows.after, name="After", error_y={"array": 2 * rows.standard_error})
    return chart.add_bar(x=names, y=rows.before, name="Before")
