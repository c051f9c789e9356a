"""What `nemsim stress` and `nemsim hedge` print about a study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from simulator.cli.summary import calibration
from simulator.cli.terminal import figure, table

if TYPE_CHECKING:
    from simulator.results.stored import Results

MOST_PARTICIPANTS, MOST_CASES, MOST_ROWS = 4, 8, 12


def show(study: Results) -> None:
    """Risk by participant, the market's outlook, fair values and failures."""
    info = study.info
    cases = f" in each of {len(info['cases'])} cases" if len(info["cases"]) > 1 else ""
    reused = f"; {info['reused']:,} were already saved" if info.get("reused") else ""
    print(
        f"{info['name']}\n{info['start'][:16]} to {info['end'][:16]}, {info['samples']:,} samples{cases}{reused}"
    )
    calibration(info)
    print(
        "Brackets hold 95% confidence intervals. Value at risk and expected shortfall are measured from the mean."
    )
    for name in info["participants"][:MOST_PARTICIPANTS]:
        _risk(study, name)
    if len(info["participants"]) > MOST_PARTICIPANTS:
        print("\nThe other participants are in the risk table. Choose whom to show with stress.participants.")
    for name in info["participants"][:1]:
        through_time(study, name)
    _outlook(study)
    _fair_values(study)
    for name in info["participants"][:1]:
        _worst(study, name)
    _failures(study)


def ranged(value: float, low: float, high: float, places: int = 0) -> str:
    """An estimate with its confidence interval."""
    known = low == low or high == high
    return figure(value, places) + (f" ({figure(low, places)} to {figure(high, places)})" if known else "")


def money_scale(largest: float) -> tuple[float, str, int]:
    """A divisor, its name and decimal places that keep a table narrow."""
    return (1e6, "$ million", 2) if largest >= 1e7 else (1.0, "$", 0)


def _estimate(rows: Any, scale: float = 1.0, places: int = 0) -> str:
    found = (
        ranged(row.value / scale, row.low / scale, row.high / scale, places) for row in rows.itertuples()
    )
    return next(found, "-")


def _risk(study: Results, name: str) -> None:
    risk, info = study.risk, study.info
    own = risk[risk.participant == name]
    if own.empty:
        return
    scale, unit, places = money_scale(own.value.abs().max())
    lines = [("base", "profit", "base")]
    if study.samples.query("participant == @name").contract_cash.any():
        lines.append(("base", "unhedged_profit", "base, unhedged"))
    lines += [(case, "profit", case) for case in info["cases"][1:MOST_CASES]]
    rows = []
    for case, amount, label in lines:
        found = own[(own.case == case) & (own.amount == amount)]
        measures = ("mean", "value_at_risk", "expected_shortfall")
        rows.append([label, *(_estimate(found[found.measure == m], scale, places) for m in measures)])
        rows[-1] += [
            figure(value / scale, places) for value in found.value[found.measure == "tail_mean"]
        ] or ["-"]
    print(f"\nProfit of {name}, {unit}")
    level, tail = f"{100 * info['level']:g}%", f"{100 * (1 - info['level']):g}%"
    table(["Case", "Mean", f"Value at risk, {level}", "Expected shortfall", f"Mean of worst {tail}"], rows)


def through_time(results: Results, name: str) -> None:
    """A participant's quarters and months, and its worst days, in a study's base case or in one run."""
    if "period_risk" not in results.tables:
        return
    periods, extremes = (
        own[(own.participant == name) & (own.case == "base")]
        for own in (results.period_risk, results.extremes)
    )
    if periods.empty:
        return
    if len(periods) > MOST_ROWS + 4:
        periods = periods[periods.period.str.contains("Q")]
    scale, unit, places = money_scale(periods[["mean", "unhedged_mean"]].abs().max().max())
    columns, ends = {"mean": "Profit", "unhedged_mean": "Unhedged"}, {"worst": "Amount"}
    if "cases" in results.info:
        columns = {
            "mean": "Mean",
            "earnings_at_risk": "Earnings at risk",
            "unhedged_earnings_at_risk": "At risk, unhedged",
        }
        ends = {"mean": "Mean", "at_level": f"1 in {1 / (1 - results.info['level']):.3g}", "worst": "Worst"}

    def amounts(row: Any, keys: dict[str, str]) -> list[str]:
        return [figure(getattr(row, key) / scale, places) for key in keys]

    print(f"\n{name} through time, {unit}")
    table(
        ["Period", *columns.values()], [[row.period, *amounts(row, columns)] for row in periods.itertuples()]
    )
    print()
    titles = {
        "worst_day": "Worst day",
        "worst_week": "Worst seven days",
        "peak_owed": "Most owed to the operator",
    }
    rows = [
        [titles[row.measure], *amounts(row, ends), str(row.day)[:10].replace("NaT", "-")]
        for row in extremes.itertuples()
    ]
    table(["", *ends.values(), "On"], rows)


def _outlook(study: Results) -> None:
    base = study.outlook.query("case == 'base'")

    def rows(measures: dict[str, tuple[float, int]]) -> list[list[str]]:
        return [
            [subject, *(_estimate(own[own.measure == m], *form) for m, form in measures.items())]
            for subject, own in base.groupby("subject", sort=False)
            if next(iter(measures)) in set(own.measure)
        ]

    if base.empty:
        return
    print("\nThe market in the base case")
    regions = {
        "mean_price": (1, 2),
        "cap_value": (1, 2),
        "administered_chance": (0.01, 1),
        "unserved_mwh": (1.0, 0),
    }
    table(
        ["Region", "Mean price, $/MWh", "$300 cap, $/MWh", "Administered, %", "Unserved MWh"], rows(regions)
    )
    if directions := rows({"sra_unit_value": (1, 0), "basis_cap_value": (1, 0)}):
        print()
        table(["Direction", "SRA unit over the run, $", "Firm basis cap, $/MW"], directions)


def _fair_values(study: Results) -> None:
    own = study.fair_values.query("case == 'base'")
    if len(own):
        print("\nContracts in the base case. Premiums are $/MWh, or $ a quarter for an SRA unit")
        rows = [
            [
                r.contract,
                r.buyer,
                figure(r.payoff),
                figure(r.premium, 2),
                ranged(r.fair_premium, r.low, r.high, 2),
            ]
            for r in own.head(MOST_ROWS).itertuples()
        ]
        table(["Contract", "Buyer", "Mean payoff, $", "Premium", "Fair premium"], rows, left=2)
        more(len(own), "fair_values")


def more(rows: int, name: str) -> None:
    """Say so if a table was cut short."""
    if rows > MOST_ROWS:
        print(f"  ...and {rows - MOST_ROWS:,} more, in the {name} table")


def _worst(study: Results, name: str) -> None:
    own = study.worst.query("participant == @name and case == 'base'").head(3)
    if len(own):
        print(f"\nThe worst samples for {name}, and what departed most from its mean, $")
        for row in own.itertuples():
            print(f"  Sample {row.sample}: {figure(row.profit)}" + (f" ({row.why})" if row.why else ""))
        if command := own.command.iloc[0]:
            print(f"To see the worst in full:\n  {command}")


def _failures(study: Results) -> None:
    failures = study.failures
    if len(failures):
        print("\nFailed samples")
        for row in failures.head(MOST_ROWS).itertuples():
            print(f"  Sample {row.sample} of {row.case}: {row.error}")
        more(len(failures), "failures")
