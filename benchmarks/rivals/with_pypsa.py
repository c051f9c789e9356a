"""Solves the nearest lossless problems with PyPSA and HiGHS, in an environment of its own, and writes its time.

All the intervals are snapshots of one network, which is PyPSA's quickest way. Each band that is ever live is a
generator. Losses and generic constraints are left out, and only `optimize` is timed.
"""

import json
import logging
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa


def network(problems: list[dict[str, Any]]) -> pypsa.Network:
    """The problems as one network."""
    rows = []
    for snapshot, problem in enumerate(problems):
        for side in problem["sides"]:
            order = np.argsort(np.multiply(side["price"], side["sign"]), kind="stable")
            edges = np.append(0, np.array(side["mw"])[order].cumsum())
            least, most = (
                np.diff(np.minimum(edges, side[limit])) * side["sign"] for limit in ("low", "high")
            )
            for place in np.flatnonzero(most):
                name, cost = (
                    f"{side['unit']}:{side['sign']}:{place}",
                    side["price"][order[place]] / side["loss_factor"],
                )
                rows.append((snapshot, name, side["region"], cost, *sorted((least[place], most[place]))))
    bands = pd.DataFrame(rows, columns=["snapshot", "name", "bus", "marginal_cost", "p_min_pu", "p_max_pu"])
    series = {
        key: bands.pivot(index="snapshot", columns="name", values=key).fillna(0.0)
        for key in bands.columns[3:]
    }
    names, regions = series["p_max_pu"].columns, list(problems[0]["demand"])
    links = pd.DataFrame(problems[0]["links"]).set_index("name")

    grid = pypsa.Network()
    grid.set_snapshots(range(len(problems)))
    grid.add("Bus", regions)
    grid.add("Load", regions, bus=regions, p_set=pd.DataFrame([problem["demand"] for problem in problems]))
    grid.add("Generator", names, bus=bands.groupby("name").bus.first(), p_nom=1.0, **series)
    grid.add("Generator", regions, suffix=" shed", bus=regions, p_nom=1e5, marginal_cost=1e5)
    grid.add(
        "Generator",
        regions,
        suffix=" surplus",
        bus=regions,
        p_nom=1e5,
        p_min_pu=-1,
        p_max_pu=0,
        marginal_cost=-1e5,
    )
    low, high = (
        pd.DataFrame([{k["name"]: k[end] for k in p["links"]} for p in problems]) for end in ("min", "max")
    )
    grid.add(
        "Link", links.index, bus0=links["from"], bus1=links["to"], p_nom=1.0, p_min_pu=low, p_max_pu=high
    )
    return grid


def main() -> None:
    logging.disable(logging.WARNING)
    problems = json.loads(Path(sys.argv[1]).read_text())
    network(problems[:2]).optimize(solver_name="highs", log_to_console=False)  # Warms up.
    grid, started = network(problems), time.perf_counter()
    status = grid.optimize(solver_name="highs", log_to_console=False)
    seconds = time.perf_counter() - started
    if status[0] != "ok":
        sys.exit(f"PyPSA ended with {status}")
    Path(sys.argv[2]).write_text(
        json.dumps({"seconds": seconds / len(problems), "bands": len(grid.generators)})
    )


if __name__ == "__main__":
    main()
