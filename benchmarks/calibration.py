"""Sets a bundled scenario beside the real year, and prints the tables in docs/bundled-market.md.

    python benchmarks/calibration.py FILE... [--scenario nem-2024] [--first-seed 201] [--seeds 10] [--workers 2]

FILE is AEMO's price-and-demand data (CSV files, a folder or a zip): for nem-2024, that year in all five
regions; for nem-2007, New South Wales from January to August.
The exit status is 1 if any figure is outside its tolerance, and 2 if the files will not do.
"""

from __future__ import annotations

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import simulator
from simulator.aemo.replay import read_record
from simulator.errors import InputError, listed
from simulator.studies.processes import in_parallel

STRIKE = 300


@dataclass(frozen=True)
class Case:
    """The span and the regions over which a scenario is compared."""

    start: str
    end: str
    regions: tuple[str, ...]


CASES = {
    "nem-2024": Case("2024-01-01 00:00", "2025-01-01 00:00", ("NSW1", "QLD1", "SA1", "TAS1", "VIC1")),
    "nem-2007": Case("2007-01-01 00:00", "2007-09-01 00:00", ("NSW1",)),
}


@dataclass(frozen=True)
class Target:
    """A column of the `summary` table. It may lie from `low` to `high` times the real figure, plus `margin`."""

    column: str
    title: str
    style: str
    low: float = 1.0
    high: float = 1.0
    margin: float = 0.0

    def is_met(self, model: float, real: float) -> bool:
        """Whether the model's figure is within tolerance."""
        return real * self.low - self.margin <= model <= real * self.high + self.margin


TARGETS = (
    Target("mean_price", "Mean price, $/MWh (15%)", ".0f", 0.85, 1.15),
    Target("negative_share", "Negative prices (5 points)", ".1%", margin=0.05),
    Target("cap_value", "$300 cap, $/MWh (factor of 2)", ".1f", 0.5, 2),
    Target("mean_demand_mw", "Mean demand, MW (2%)", ",.0f", 0.98, 1.02),
    Target("peak_demand_mw", "Peak demand, MW (8%)", ",.0f", 0.92, 1.08),
)


def real_year(case: Case, files: list[Path]) -> pd.DataFrame:
    """The real figures, by region."""
    start, end = np.datetime64(case.start), np.datetime64(case.end)
    record = read_record(files, start=start, end=end)
    if set(case.regions) - set(record.regions) or record.minutes.sum() < 0.99 * (end - start).astype(int):
        raise InputError(f"The files must cover {case.start} to {case.end} in {listed(case.regions)}.")
    price = pd.DataFrame(record.price, columns=record.regions)
    demand = pd.DataFrame(record.demand_mw, columns=record.regions)
    return pd.DataFrame(
        {
            "mean_price": price.mean(),
            "negative_share": (price < 0).mean(),
            "cap_value": (price - STRIKE).clip(lower=0).mean(),
            "mean_demand_mw": demand.mean(),
            "peak_demand_mw": demand.max(),
        }
    ).loc[list(case.regions)]


def simulated_year(scenario: str, end: str, seed: int) -> tuple[pd.DataFrame, pd.Series]:
    """One seed's summary by region, and its TWh by fuel."""
    results = simulator.run(scenario, set={"seed": seed, "time.end": end, "tables": []})
    return results.summary, results.earnings.groupby("fuel", observed=True).generated_mwh.sum() / 1e6


def print_table(model: pd.DataFrame, real: pd.DataFrame) -> bool:
    """Print model / real for every target, and say whether all are met."""
    print("| Model / real | " + " | ".join(target.title for target in TARGETS) + " |")
    print("|---|" + "--:|" * len(TARGETS))
    misses = 0
    for region in real.index:
        cells = []
        for target in TARGETS:
            ours, theirs = model[target.column][region], real[target.column][region]
            missed = not target.is_met(ours, theirs)
            misses += missed
            cells.append(f"{ours:{target.style}} / {theirs:{target.style}}{' MISSED' * missed}")
        print(f"| {region} | {' | '.join(cells)} |")
    return not misses


def print_spread(years: pd.DataFrame) -> None:
    """Print how much single years differ, and how often they are in trouble."""
    print(
        "\n| Single years | Mean price | $300 cap | Years with an administered period | Mean unserved MWh |"
    )
    print("|---|--:|--:|--:|--:|")
    for region, own in years.groupby(years.region.astype(str)):
        ranges = " | ".join(
            f"{own[key].min():.0f} to {own[key].max():.0f}" for key in ("mean_price", "cap_value")
        )
        administered = (own.administered_hours > 0).sum()
        print(f"| {region} | {ranges} | {administered} of {len(own)} | {own.unserved_mwh.mean():.0f} |")


def main() -> int:
    """Run the seeds and report."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--scenario", choices=CASES, default="nem-2024")
    parser.add_argument("--first-seed", type=int, default=201, help="nem-2024 was tuned on seeds below 200")
    parser.add_argument("--seeds", type=int, default=10, help="how many years to average")
    parser.add_argument("--workers", type=int, default=2, choices=(1, 2))
    given = parser.parse_args()
    if given.seeds < 1 or given.first_seed < 0:
        parser.error("--seeds must be at least 1, and --first-seed at least 0")
    case = CASES[given.scenario]
    try:
        real = real_year(case, given.files)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    jobs = [(given.scenario, case.end, seed) for seed in seeds]
    summaries, fuels = zip(*in_parallel(simulated_year, jobs, given.workers), strict=True)
    years = pd.concat(summaries)
    print(f"Seeds {seeds[0]} to {seeds[-1]}\n")
    all_met = print_table(years.groupby("region", observed=True).mean(numeric_only=True), real)
    print_spread(years)
    by_fuel = pd.concat(fuels, axis=1).mean(axis=1).sort_values(ascending=False)
    print("\nTWh generated: " + ", ".join(f"{fuel} {twh:.1f}" for fuel, twh in by_fuel.items()))
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
