"""Real days, imported and run, against AEMO's published prices.

python -m benchmarks.backcasts DATA            the table of errors
python -m benchmarks.backcasts DATA --cost     the import's time and memory against the number of days
python -m benchmarks.backcasts DATA --limits   the typical interconnector limits, from TradingIS reports
python -m benchmarks.backcasts DATA --typical  January 2025 with and without typical constraints

DATA holds the folders that docs/tasks/importing.md lists.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import simulator
from simulator.aemo.links import bundled_links
from simulator.aemo.scan import read_tables
from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import minutes_of

CASES = (
    "standing/mms-2019-01-10.db",
    "bids-2019-05-16 standing/*.parquet",
    "bids-2019-05-16 standing/*.parquet --no-fcas",
    "bids-2025-01 standing",
    "bids-2022-01-01 standing",
    "bids-2022-01-01 standing --metered",
)


def imported(data: Path, case: str, out: Path) -> tuple[float, float, float]:
    """Run `nemsim import` in a process of its own. Gives its seconds, seconds of CPU and peak megabytes."""
    names, dashes, flags = case.partition("--")
    files = [str(path) for name in names.split() for path in sorted(data.glob(name))]
    command = [
        sys.executable,
        "-m",
        "simulator",
        "import",
        *files,
        *(dashes + flags).split(),
        "--out",
        str(out),
    ]
    began = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"Could not import {case} from {data}.")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, megabytes


def errors(data: Path, scratch: Path) -> None:
    print(
        "| Case | Measure | Values | Median | Mean | Largest | Within $1 | Within $5 |\n|---|---|"
        + "--:|" * 6
    )
    for number, case in enumerate(CASES):
        imported(data, case, scratch / str(number))
        results = simulator.run(scratch / str(number) / "scenario.yaml", set={"tables": []})
        for row in results.backcast_errors.query("subject == 'all' and measure != 'flow'").itertuples():
            dollars = " | ".join(f"${x:,.2f}" for x in (row.median_error, row.mean_error, row.max_error))
            shares = f"{row.within_1:.1%} | {row.within_5:.1%}"
            print(f"| `{case}` | {row.measure} | {row.intervals:,} | {dollars} | {shares} |", flush=True)


def cost(data: Path, scratch: Path) -> None:
    print("| Days | Seconds | Seconds of CPU | Peak MB |\n|" + "--:|" * 4)
    for days in (2, 5, 15):
        case = f"bids-2025-01 standing --end 2025-01-{days + 1:02}T04:00"
        figures = " | ".join(f"{figure:.0f}" for figure in imported(data, case, scratch / str(days)))
        print(f"| {days} | {figures} |", flush=True)


def median_limit(flow_mw: Floats, limited: Flags) -> float:
    """Kaplan and Meier's estimate: a flow that was not limited shows only that the limit lay beyond it."""
    order = np.lexsort((~limited, flow_mw))
    beyond = np.cumprod(1 - limited[order] / np.arange(len(order), 0, -1))
    return float(flow_mw[order][beyond <= 0.5][0]) if beyond[-1] <= 0.5 else np.nan


def flows_and_limits(folders: list[Path]) -> Iterator[tuple[str, Ints, Floats, dict[int, Flags]]]:
    """Each link's intervals, its flows, and when it was limited backwards (-1) and forwards (1).

    It counts as limited when its regions' prices differ by $5 more than a quarter of the larger.
    """
    wanted = {
        "TRADINGINTERCONNECT": ["SETTLEMENTDATE", "INTERCONNECTORID", "MWFLOW"],
        "TRADINGPRICE": ["SETTLEMENTDATE", "REGIONID", "RRP"],
    }
    tables = read_tables(folders, wanted)
    flows, prices = (pd.pivot_table(tables[name], c[2], c[0], c[1]) for name, c in wanted.items())
    for name, link in bundled_links().items():
        if name in flows:
            source, sink = (prices[r].loc[flows.index].to_numpy() for r in (link.from_region, link.to_region))
            margin = 5 + np.maximum(abs(source), abs(sink)) / 4
            limited = {way: way * (sink - source) > margin for way in (-1, 1)}
            yield name, minutes_of(flows.index.to_series()), flows[name].to_numpy(), limited


def limits(data: Path) -> None:
    print("| Link | Lowest MW | Highest MW |\n|---|--:|--:|")
    for name, _, flow, limited in flows_and_limits([data / "trading-2025-06"]):
        low, high = (way * median_limit(way * flow, held) for way, held in limited.items())
        print(f"| {name} | {low:.0f} | {high:.0f} |")


def stand_ins(data: Path, scratch: Path) -> None:
    """Lower demand shows how near the floor a run is: no real price in these days was below -$500."""
    print(
        "| Typical constraints | Days | Median | Mean | Below -$500, at 100%, 90% and 85% of demand | Violations |"
    )
    print("|---|---|" + "--:|" * 4)
    for word, flag in (("Without", " --no-typical-constraints"), ("With", "")):
        imported(data, f"bids-2025-01 standing{flag}", scratch / word)
        scenario, runs = simulator.load(scratch / word / "scenario.yaml"), []
        for scale in (1, 0.9, 0.85):
            lower = {
                f"regions.{region}1.demand.scale": scale for region in ("NSW", "QLD", "SA", "TAS", "VIC")
            }
            runs.append(simulator.run(scenario, set={"tables": ["constraints"], **lower}))
        for days, when in (
            ("1 to 8", "interval_end <= '2025-01-09'"),
            ("9 to 15", "interval_end > '2025-01-09'"),
        ):
            prices = [run.backcast.query(f"measure == 'price' and {when}") for run in runs]
            error = prices[0]["error"].abs()
            low = ", ".join(str((table["simulated"] < -500).sum()) for table in prices)
            broken = sum(len(run.constraints.query(f"violation_mw > 0 and {when}")) for run in runs)
            print(f"| {word} | {days} | ${error.median():.2f} | ${error.mean():.2f} | {low} | {broken} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cost", action="store_true")
    parser.add_argument("--limits", action="store_true")
    parser.add_argument("--typical", action="store_true")
    asked = parser.parse_args()
    if asked.limits:
        limits(asked.data)
        return
    with tempfile.TemporaryDirectory() as scratch:
        (cost if asked.cost else stand_ins if asked.typical else errors)(asked.data, Path(scratch))


if __name__ == "__main__":
    main()
