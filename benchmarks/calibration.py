"""Sets a year of the bundled market beside the real one, and prints the tables in docs/explanation/bundled-market.md.

    python benchmarks/calibration.py FILE... [--year 2024] [--scenario nem] [--seeds 20] [--outcomes DIR]

FILE is AEMO's price-and-demand data (CSV files, a folder or a zip). Each region is compared over the part of the
year that the files hold. DIR, by default `outcomes` beside FILE's folder, adds the rows for quarterly means,
residues and fuels, from monthly-prices.csv, residues.csv, unit-months.parquet and ../fleet/units-in-service.csv.
The exit status is 1 if any figure is outside its tolerance, and 2 if the files will not do.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import simulator
from simulator import pipeline
from simulator.batch.workers import Workers, each_value
from simulator.errors import InputError
from simulator.weather.observed import read_observed

Spans = dict[str, tuple[pd.Timestamp, pd.Timestamp]]
COAL = "Bayswater|Piper|Vales|Callide|Gladstone|Kogan|Millmerran|(?:Eraring|Stanwell|Tarong).* Power|Loy|Yallourn"
FUELS = {
    "black coal": "coal",
    "brown coal": "coal",
    "gas": "gas and liquids",
    "liquid fuel": "gas and liquids",
}


@dataclass(frozen=True)
class Measure:
    """A figure of a region's intervals. It may lie from `low` to `high` times the real one, plus `margin`."""

    title: str
    of: Callable[[pd.DataFrame], float]
    style: str = ".1f"
    low: float = 0.5
    high: float = 2.0
    margin: float = 0.0
    in_tasmania: bool = False


MEASURES = (
    Measure("Mean price (10%)", lambda r: r.price.mean(), ".0f", 0.9, 1.1, in_tasmania=True),
    Measure("Hours above $1,000 (x2)", lambda r: r.hours[r.price > 1000].sum()),
    Measure("Hours above $10,000 (x2)", lambda r: r.hours[r.price > 10_000].sum()),
    Measure("$300 cap (x2)", lambda r: (r.price - 300).clip(lower=0).mean(), in_tasmania=True),
    Measure("$5,000 cap (x2)", lambda r: (r.price - 5000).clip(lower=0).mean()),
    Measure("Change in price (40%)", lambda r: r.price.clip(-100, 300).diff().abs().mean(), ".1f", 0.6, 1.4),
    Measure("Negative prices (5 points)", lambda r: (r.price < 0).mean(), ".1%", 1, 1, 0.05, True),
    Measure("Mean demand, MW (2%)", lambda r: r.demand.mean(), ",.0f", 0.98, 1.02, in_tasmania=True),
    Measure("Peak demand, MW (8%)", lambda r: r.demand.max(), ",.0f", 0.92, 1.08, in_tasmania=True),
)


def figures(rows: pd.DataFrame) -> dict[str, float]:
    return {m.title: float(m.of(rows)) for m in MEASURES} | {"deep": rows.hours[rows.price < -100].sum()}


def real_year(files: list[Path], year: int) -> tuple[pd.DataFrame, Spans, int]:
    """The real figures by region, the span that each covers, and the length of an interval."""
    found, real, spans, minutes = read_observed(files), {}, {}, 5
    for region in sorted(str(column.subject) for column in found.matching("price")):
        price, demand = found.series("price", region), found.series("demand", region)
        rows = pd.DataFrame(
            {"price": price.values, "hours": price.minutes / 60}, pd.DatetimeIndex(price.starts)
        )
        rows = rows.join(pd.Series(demand.values, pd.DatetimeIndex(demand.starts), name="demand"))
        if len(rows := rows[rows.index.year == year]):
            minutes = round(60 * rows.hours.max())
            real[region], spans[region] = figures(rows), (rows.index[0], rows.index[-1])
    if not real:
        raise InputError(f"The files hold no prices of {year}.")
    return pd.DataFrame(real), spans, minutes


def simulated_year(name: str, year: int, seed: int, spans: Spans, minutes: int) -> dict[str, Any]:
    """All that is compared, for one seed."""
    start, end = pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 1)
    scenario = simulator.load(
        name, set={"seed": seed, "time.start": start, "time.end": end, "tables": ["prices"]}
    )
    broken: list[float] = []

    def watch(week: Any, _: Any) -> None:
        violated = week.outcome.constraint_violation_mw[:, : len(scenario.spec.constraints)] > 1e-3
        broken.append(violated.any(axis=1).sum() * scenario.step / 60)

    results = pipeline.in_memory(scenario, watch)
    prices = results.prices.set_index(results.prices.interval_end - pd.Timedelta(minutes=scenario.step))
    regions, quarters = {}, {}
    for region, of_region in prices.groupby("region", observed=True):
        rows = of_region[["spot_price", "demand_mw"]].set_axis(["price", "demand"], axis=1)
        quarters[region] = rows.price.groupby(rows.index.quarter).mean()
        if region in spans:
            first, last = spans[str(region)]
            regions[region] = figures(
                rows.resample(f"{minutes}min").mean()[first:last].assign(hours=minutes / 60)
            )
    sizes = {
        name: unit.storage.capacity_mwh  # type: ignore[union-attr]
        for name, unit in scenario.spec.units.items()
        if unit.fuel == "battery" and (unit.opens or start) <= start
    }
    earnings, payoffs, events = results.earnings, results.irsr_payoffs, results.counter_price
    directions = payoffs.from_region.astype(str) + ">" + payoffs.to_region.astype(str)
    cycled = earnings.generated_mwh[earnings.unit.isin(sizes)].sum() / max(sum(sizes.values()), 1)
    south = events[(events.from_region == "QLD1") & (events.residue < -500)]
    return {
        "regions": pd.DataFrame(regions),
        "quarters": pd.DataFrame(quarters).unstack(),
        "residue": payoffs.total.groupby(directions).sum() / 1e6,
        "negative": -payoffs.negative.groupby(directions).sum() / 1e6,
        "fuels": earnings.generated_mwh.groupby(earnings.fuel.astype(str).replace(FUELS)).sum() / 1e6,
        "whole": pd.Series(
            {
                "periods": (results.events.kind == "administered_start").sum(),
                "clamps": len(results.clamps),
                "cycles": cycled / (end - start).days,
                "unserved": results.summary.unserved_mwh.sum(),
                "broken": sum(broken),
                "south": len(south),
                "worst_week": -payoffs.negative[directions == "QLD1>NSW1"].min() / 1e6,
            }
        ),
    }


Row = tuple[str, str, str, bool | None]
"""A title, the model's figure, the real one, and whether it is within tolerance."""


def by_region(model: pd.DataFrame, real: pd.DataFrame) -> Iterator[bool]:
    print(f"| Model / real | {' | '.join(real)} |\n|---|{'--:|' * len(real.columns)}")
    for measure in MEASURES:
        cells = []
        for region in real:
            ours, theirs = model[region][measure.title], real[region][measure.title]
            met = theirs * measure.low - measure.margin <= ours <= theirs * measure.high + measure.margin
            yield (met := met or (region == "TAS1" and not measure.in_tasmania))
            cells.append(f"{ours:{measure.style}} / {theirs:{measure.style}}{'' if met else ' MISSED'}")
        print(f"| {measure.title} | {' | '.join(cells)} |")


def whole_market(mean: dict[str, Any], real: pd.DataFrame) -> Iterator[Row]:
    whole, negative = mean["whole"], mean["negative"]
    yield "Administered periods (2 at most)", f"{whole.periods:.1f}", "", whole.periods <= 2
    if {"SA1", "VIC1"} <= set(real):
        ours, theirs = (table.SA1.deep + table.VIC1.deep for table in (mean["regions"], real))
        met = theirs / 3 <= ours <= 3 * theirs
        yield "Hours below -$100, SA and VIC (x3)", f"{ours:.0f}", f"{theirs:.0f}", met
        share = negative["NSW1>VIC1"] / negative.sum()
        met = 10 <= negative.sum() <= 100 and share > 0.5
        yield "Negative residue, $ million (10 to 100)", f"{negative.sum():.0f}, {share:.0%} NSW>VIC", "", met
        yield "Clamps (5 or more)", f"{whole.clamps:.0f}", "", whole.clamps >= 5
        yield "Battery cycles a day (0.6 to 1.1)", f"{whole.cycles:.2f}", "", 0.6 <= whole.cycles <= 1.1
    else:
        yield "Counter-price events over $500, QLD>NSW", f"{whole.south:.0f}", "", None
        yield "Their worst week, $ million", f"{whole.worst_week:.2f}", "", None
    yield "Hours with a constraint violated", f"{whole.broken:.1f}", "", None
    yield "Unserved MWh", f"{whole.unserved:.0f}", "", None


def outcomes(folder: Path, year: int, mean: dict[str, Any], quarters: pd.DataFrame) -> Iterator[Row]:
    months = pd.read_csv(folder / "monthly-prices.csv", parse_dates=["month"])
    months = months[months.month.dt.year == year]
    real = months.groupby(["region", months.month.dt.quarter]).mean_price.mean()
    seeds = quarters.loc[real.index]
    inside, spread = (
        real.between(seeds.min(axis=1), seeds.max(axis=1)).sum(),
        seeds.std(axis=1) / seeds.mean(axis=1),
    )
    yield "Real quarterly means inside the seeds' range (17)", f"{inside} of {len(real)}", "", inside >= 17
    words = f"{spread.mean():.2f}; the most is {spread.max():.2f}"
    yield "Their coefficient of variation (under 0.35)", words, "", spread.mean() < 0.35
    yield "Mean error in a quarterly mean", f"{(seeds.mean(axis=1) / real - 1).abs().mean():.0%}", "", None

    residues = pd.read_csv(folder / "residues.csv", index_col="quarter")
    theirs, ours = residues[residues.index.str.startswith(str(year))].sum(), mean["residue"]
    yield (
        "Residue, $ million (350 to 600)",
        f"{ours.sum():.0f}",
        f"{theirs.sum():.0f}",
        350 <= ours.sum() <= 600,
    )
    for direction, amount in theirs.nlargest(3).items():
        met = amount / 2 <= ours[direction] <= 2 * amount
        yield f"Residue {direction} (x2)", f"{ours[direction]:.0f}", f"{amount:.0f}", met

    units = pd.read_csv(folder.parent / "fleet" / "units-in-service.csv")
    made = pd.read_parquet(folder / "unit-months.parquet").merge(units)
    made = made[made.month.str.startswith(str(year))]
    fossil = np.where(made.station.str.contains(COAL), "coal", "gas and liquids")
    twh = made.generation_mwh.groupby(made.fuel.str.lower().mask(made.fuel == "Fossil", fossil)).sum() / 1e6
    for fuel in ("coal", "gas and liquids", "hydro", "wind", "solar"):
        ours = mean["fuels"][fuel]
        yield f"TWh of {fuel} (8%)", f"{ours:.1f}", f"{twh[fuel]:.1f}", abs(ours / twh[fuel] - 1) <= 0.08


def main() -> int:
    """Run the seeds and report."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--scenario", default="nem", help="a bundled name or a file")
    parser.add_argument("--year", type=int, help="the default is 2024, or 2007 for nem-2007")
    parser.add_argument("--outcomes", type=Path, metavar="DIR")
    parser.add_argument(
        "--first-seed", type=int, default=201, help="seeds below 200 were used in building nem"
    )
    parser.add_argument("--seeds", type=int, default=20, help="how many years to average")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    if given.seeds < 1 or given.first_seed < 0 or given.workers < 1:
        parser.error("--seeds and --workers must be at least 1, and --first-seed at least 0")
    year = given.year or (2007 if given.scenario == "nem-2007" else 2024)
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    try:
        real, spans, minutes = real_year(given.files, year)
        tasks = {f"Seed {seed}": (given.scenario, year, seed, spans, minutes) for seed in seeds}
        with Workers(given.workers).started() as execute:
            by_seed = dict(each_value(execute, simulated_year, tasks))
        years = [by_seed[seed] for seed in tasks]
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    mean = {key: sum(seeded[key] for seeded in years) / len(years) for key in years[0]}
    print(f"{given.scenario} in {year}, seeds {seeds[0]} to {seeds[-1]}\n")
    met, rows = list(by_region(mean["regions"], real)), list(whole_market(mean, real))
    folder = given.outcomes or given.files[0].resolve().parents[1] / "outcomes"
    quarters = pd.concat([seeded["quarters"] for seeded in years], axis=1)
    if year > 2021 and (given.outcomes or folder.is_dir()):
        rows += outcomes(folder, year, mean, quarters)
    print("\n| Whole market | Model | Real |\n|---|--:|--:|")
    for title, ours, theirs, within in rows:
        print(f"| {title} | {ours}{'' if within is None or within else ' MISSED'} | {theirs} |")
    cells = quarters.apply(
        lambda means: f"{means.mean():.0f} ({means.min():.0f} to {means.max():.0f})", axis=1
    ).unstack()
    print("\n| Quarterly mean (range) | Q1 | Q2 | Q3 | Q4 |\n|---|--:|--:|--:|--:|")
    print("\n".join(f"| {region} | {' | '.join(row)} |" for region, row in cells.iterrows()))
    return 0 if all(met) and all(within is None or within for *_, within in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
