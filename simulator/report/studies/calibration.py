"""The description of a calibration."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from simulator.errors import counted
from simulator.report import charts, sheets, words
from simulator.report.description import Chart, Description, Headline, Topic
from simulator.report.run import Stored
from simulator.report.style import COLOURS, label
from simulator.report.tables import CENTS, ShownTable

PRODUCTS = {"base": "Base prices", "cap": "$300 caps"}


def findings(fit: Stored) -> list[str]:
    """How near the targets the market now is."""
    rows, found = fit["calibration"], []
    for product, targets in rows.groupby("product", observed=True):
        before, after = ((targets[key] - targets.target).abs().mean() for key in ("before", "after"))
        found.append(
            f"{PRODUCTS[str(product)]}: {(targets.verdict == 'met').sum()} of {len(targets)} are met. "
            f"The mean miss is ${after:,.2f}/MWh, and was ${before:,.2f}."
        )
    return [
        *found,
        "Agreement with prices that were fitted does not show that the market is right in other ways.",
    ]


def describe(fit: Stored) -> Description:
    rows, info = fit["calibration"], fit.info
    table, missed = rows.dropna(axis=1, how="all").rename(columns=words.plain), list(rows.verdict != "met")
    targets = ShownTable(table, "Prices against their targets, $/MWh", CENTS, marked=missed)
    scope = (
        f"Fitted on {counted(info['fit_seeds'], 'seed')}, and checked here on {info['check_seeds']} others."
    )
    headline = Headline(fit.title, findings(fit), [targets], info["warnings"], scope)
    return Description(headline, _sections(fit), sheets.of_tables(fit), "Calibration")


def _sections(fit: Stored) -> Iterator[Topic]:
    products = fit["calibration"].groupby("product", observed=True)
    yield Topic("Targets", [_chart(PRODUCTS[str(product)], rows) for product, rows in products])
    yield Topic(
        "What was changed", [ShownTable(fit["calibrated_bidding"], "Each region's bidding", "{:.3f}")]
    )


def _chart(title: str, rows: pd.DataFrame) -> Chart:
    names = [label(f"{row.region} {row.period}") for row in rows.itertuples()]
    target, after, before = (
        charts.bars(column.capitalize(), names, rows[column], COLOURS[at], hover="")
        for at, column in enumerate(("target", "after", "before"))
    )
    after["error_y"] = {"array": charts.packed(2 * rows.standard_error, "f8")}
    figure = charts.plot([target, after, before], {"type": "category"}, charts.axis("$/MWh"), height=380)
    return Chart(figure, f"{title}. Whiskers are two standard errors.")
