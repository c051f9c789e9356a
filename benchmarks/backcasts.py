"""Real days, imported and run, against AEMO's published prices.

python -m benchmarks.backcasts DATA            the table of errors
python -m benchmarks.backcasts DATA --cost     the import's time and memory against the number of days
python -m benchmarks.backcasts DATA --limits   the typical interconnector limits, from TradingIS reports

DATA holds the folders that docs/importing.md lists.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import simulator
from simulator.aemo.links import bundled_links
from simulator.aemo.scan import read_tables
from simulator.arrays import Flags, Floats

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


def limits(data: Path) -> None:
    """A link counts as limited when its regions' prices differ by $5 more than a quarter of the larger."""
    wanted = {
        "TRADINGINTERCONNECT": ["SETTLEMENTDATE", "INTERCONNECTORID", "MWFLOW"],
        "TRADINGPRICE": ["SETTLEMENTDATE", "REGIONID", "RRP"],
    }
    tables = read_tables([data / "trading-2025-06"], wanted)
    flows, prices = (pd.pivot_table(tables[name], c[2], c[0], c[1]) for name, c in wanted.items())
    print("| Link | Lowest MW | Highest MW |\n|---|--:|--:|")
    for name, link in bundled_links().items():
        if name in flows:
            source, sink = (prices[r].loc[flows.index].to_numpy() for r in (link.from_region, link.to_region))
            margin, flow = 5 + np.maximum(abs(source), abs(sink)) / 4, flows[name].to_numpy()
            low, high = (way * median_limit(way * flow, way * (sink - source) > margin) for way in (-1, 1))
            print(f"| {name} | {low:.0f} | {high:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cost", action="store_true")
    parser.add_argument("--limits", action="store_true")
    asked = parser.parse_args()
    if asked.limits:
        limits(asked.data)
        return
    with tempfile.TemporaryDirectory() as scratch:
        (cost if asked.cost else errors)(asked.data, Path(scratch))


if __name__ == "__main__":
    main()
