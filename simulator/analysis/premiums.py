"""`nemsim analyse premium`: contract prices against the spot prices before them (IES Insider 3, 2006)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.futures import rows_for
from simulator.analysis.result import Analysis
from simulator.analysis.sources import OneSource, Source, as_table, items_of, observe, require
from simulator.arrays import Flags, Floats
from simulator.errors import InputError, counted, listed
from simulator.files.cells import words_of
from simulator.files.notes import noting
from simulator.report import analysis_charts as draw
from simulator.report import words
from simulator.weather.series import Observed

MONTHS = 12
FEWEST_QUOTES = 8
LEAST_OF_MONTH = 0.95
MODELS = {"two-factor": ["std_dev", "skewness"], "one-factor": ["std_dev"], "spot-mean": ["spot_mean"]}
TERMS = ("intercept", "std_dev", "skewness", "spot_mean")


@noting
def premium(
    source: Source | None = None,
    *,
    quotes: OneSource | None = None,
    region: str | None = None,
    mixture: Sequence[tuple[float, float]] = (),
) -> Analysis:
    """The apparent premium of contract `quotes` (date, price) over spot, and models that might explain it.

    `mixture` holds (probability, mean price) pairs, whose fair price needs no other input.
    """
    mixed = _mixture(mixture) if len(mixture) else None
    if mixed and quotes is None and not items_of(source):
        return mixed
    require(
        quotes is not None and bool(items_of(source)),
        "premium needs spot prices (FILE...) and --quotes FILE, with a date and a contract price for each "
        "month. For a mixture's fair price alone, give only --mixture, as in --mixture "
        "0.9:30 --mixture 0.1:80.",
    )
    found = observe(source)
    column = found.choose("price", region)
    table, notes = _with_moments(_first_quotes(quotes, column.subject or region), found.named(column.name))
    follows = np.diff(table["date"].to_numpy().astype("datetime64[M]")).astype(np.int64) == 1
    if not follows.all():
        notes.append(
            f"Some months have no usable quote, first after {table['date'].iloc[follows.argmin()]:%B %Y}."
        )
    models = _models(table, follows, notes)
    best = models.iloc[0]
    factors = MODELS[best["model"]]
    table["predicted"] = best["intercept"] + (table[factors] * best[factors].astype(float)).sum(axis=1)
    summary = {"apparent_premium": table["premium"].mean(), "quotes": float(len(table))}
    return Analysis(
        f"Contract premium over {column.name}",
        _findings(table, models) + (mixed.findings if mixed else []),
        {"models": models, "premium": table} | (mixed.tables if mixed else {}),
        {"Contract prices and the spot prices before them": draw.premium(table, best["model"])},
        summary | (mixed.summary if mixed else {}),
        notes,
    )


def _mixture(pairs: Sequence[tuple[float, float]]) -> Analysis:
    table = pd.DataFrame(list(pairs), columns=["probability", "mean_price"], dtype=float)
    probabilities, prices = table["probability"], table["mean_price"]
    require(
        bool(
            np.isfinite(prices).all() and (probabilities >= 0).all() and abs(probabilities.sum() - 1) < 1e-6
        ),
        f"--mixture needs prices, and probabilities that add up to 1. These add up to {probabilities.sum():g}.",
    )
    fair, usual = float(probabilities @ prices), prices[probabilities.idxmax()]
    chart = draw.mixture(prices, probabilities, fair)
    finding = (
        f"The mixture's fair price is {words.price(fair)}/MWh. To someone who has seen only its likeliest "
        f"outcome, {words.price(usual)}, that looks like a premium of {words.price(fair - usual)}."
    )
    return Analysis(
        "Fair price of a mixture", [finding], {"mixture": table}, {"The mixture": chart}, {"fair_price": fair}
    )


def _first_quotes(source: OneSource, region: str | None) -> pd.DataFrame:
    """The first quote in each month."""
    table = as_table(source, "the table of quotes", ("date", "price"))
    dated = table.time_column()
    if dated is None:
        raise InputError(table.problem("the table needs a column of dates, such as date."))
    others = [name for name in table.columns if name != dated and not words_of(name) & {"region", "regionid"}]
    likely = [name for name in others if words_of(name) & {"contract", "quote", "swap", "price"}] or others
    heading = next(
        filter(table.has, ("contract_price", "price", region or "price")),
        likely[0] if len(likely) == 1 else "price",
    )
    quotes = pd.DataFrame(
        {"date": table.times(dated), "contract_price": table.numbers(heading, blank=np.nan)}
    )
    quotes = quotes.iloc[rows_for(table, region)].dropna().drop_duplicates()
    if quotes.empty:
        raise InputError(table.problem("every price is blank.", column=heading))
    if (repeated := quotes.duplicated("date")).any():
        message = "an earlier row quotes another price on this date. Keep one contract for each date."
        raise InputError(table.problem(message, int(repeated.idxmax())))
    quotes = quotes.sort_values("date")
    return quotes[~quotes["date"].dt.to_period("M").duplicated()].reset_index(drop=True)


def _with_moments(quotes: pd.DataFrame, spot: Observed) -> tuple[pd.DataFrame, list[str]]:
    """Add the moments of the monthly mean spot prices in the twelve months before each quote's month."""
    months = quotes["date"].to_numpy().astype("datetime64[M]")[:, None] - np.arange(MONTHS, 0, -1)
    means = pd.DataFrame(spot.means(months.astype("M8[s]"), (months + 1).astype("M8[s]"), LEAST_OF_MONTH))
    table = quotes.assign(
        spot_mean=means.mean(axis=1), std_dev=means.std(axis=1), skewness=means.skew(axis=1)
    )
    table = table.assign(premium=table["contract_price"] - table["spot_mean"])[means.notna().all(axis=1)]
    require(
        len(table) >= FEWEST_QUOTES,
        f"the models need quotes in at least {FEWEST_QUOTES} months, each with {MONTHS} whole months of spot "
        f"prices before it. Of {counted(len(quotes), 'month')} with quotes, {len(table)} qualify: "
        f"{spot.name} runs from {spot.span}.",
    )
    dropped = len(quotes) - len(table)
    notes = [f"Left out {counted(dropped, 'quote')} without {MONTHS} whole months of spot prices before."]
    return table.reset_index(drop=True), notes if dropped else []


def regress(prices: Floats, factors: Floats, follows: Flags) -> tuple[dict[bool, Any], float]:
    """Least squares, plain (False) and corrected for autocorrelation by one Cochrane-Orcutt step (True).

    `follows` says whether each row after the first comes a month after the row before it.
    A fit that the data cannot determine is left out. With the fits comes the plain residuals' autocorrelation.
    """
    from statsmodels.regression.linear_model import OLS

    design = np.column_stack([np.ones(len(prices)), factors])
    if np.linalg.matrix_rank(design, tol=1e-6) < design.shape[1]:
        return {}, np.nan
    plain = OLS(prices, design, hasconst=True).fit()
    now, before = plain.resid[1:][follows], plain.resid[:-1][follows]
    rho = float(now @ before / (before @ before)) if before @ before > 1e-16 * len(prices) else np.nan
    fits = {False: plain}
    if abs(rho) < 1 and follows.sum() > design.shape[1] + 1:
        # The column of ones becomes 1 - rho, which keeps the intercept in $/MWh.
        changes = ((values[1:] - rho * values[:-1])[follows] for values in (prices, design))
        fits[True] = OLS(*changes, hasconst=True).fit()
    return fits, rho


@np.errstate(divide="ignore", invalid="ignore")  # A perfect fit has no error to divide by.
def _models(table: pd.DataFrame, follows: Flags, notes: list[str]) -> pd.DataFrame:
    require(
        table["contract_price"].nunique() > 1,
        "the contract price never changes, so there is nothing to explain.",
    )
    rows, uncorrected = [], []
    for name, factors in MODELS.items():
        fits, rho = regress(table["contract_price"].to_numpy(), table[factors].to_numpy(), follows)
        if not fits:
            notes.append(f"The {name} model cannot be fitted: its factors do not vary independently.")
        uncorrected += [name] if len(fits) == 1 else []
        for corrected, fit in fits.items():
            row = {"model": name, "corrected": corrected, "r_squared": fit.rsquared, "rho": rho}
            for term, value, t_score in zip(["intercept", *factors], fit.params, fit.tvalues, strict=True):
                row |= {term: value, f"t_{term}": t_score}
            rows.append(row)
    require(bool(rows), "the spot price's moments are the same at every quote, so no model can be fitted.")
    if uncorrected:
        notes.append(
            f"No correction for autocorrelation in the {listed(uncorrected)} fit: that needs quotes in "
            "consecutive months, and residuals whose autocorrelation is between -1 and 1."
        )
    terms = [column for term in TERMS for column in (term, f"t_{term}")]
    return pd.DataFrame(rows, columns=["model", "corrected", *terms, "r_squared", "rho"])


def _findings(table: pd.DataFrame, models: pd.DataFrame) -> list[str]:
    findings = [
        f"Over {len(table)} monthly quotes the apparent premium, the contract price less the mean spot price of "
        f"the year before, averages {words.price(table['premium'].mean())}/MWh. "
        "It may be an expectation, not a premium."
    ]
    names = {"std_dev": "standard deviation", "skewness": "skewness", "spot_mean": "mean spot price"}
    for _, row in models[~models["corrected"] | (models["model"] == "two-factor")].iterrows():
        terms = "".join(
            f" {'-' if row[term] < 0 else '+'} {abs(row[term]):.3f} x {names[term]} (t = {row[f't_{term}']:.3g})"
            for term in MODELS[row["model"]]
        )
        name = (
            f"Corrected for autocorrelation of {row['rho']:.2f}"
            if row["corrected"]
            else f"The {row['model']} model"
        )
        findings.append(f"{name}: {row['intercept']:.2f}{terms}; R squared {row['r_squared']:.0%}.")
    varied = table["std_dev"].std() > 1e-6 and table["spot_mean"].std() > 1e-6
    if varied and abs(overlap := table["std_dev"].corr(table["spot_mean"])) > 0.7:
        findings.append(
            f"The spot price's standard deviation and mean move together (correlation {overlap:.2f}), "
            "so a good fit does not show that risk is what is being priced."
        )
    return findings
