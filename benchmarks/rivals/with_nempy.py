"""Solves the problems in a JSON file with nempy, in an environment of its own, and writes its time and prices.

Only nempy's own calls are timed, not the making of its input tables.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from nempy import markets

BANDS = [str(band) for band in range(1, 11)]


def tables(problem: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """One problem as nempy's input tables."""
    sides, links = pd.DataFrame(problem["sides"]), pd.DataFrame(problem["links"])
    kind = np.where(sides.sign > 0, "generator", "load")
    key = pd.DataFrame({"unit": sides.unit + ":" + kind, "dispatch_type": kind})
    ramps = key.assign(
        initial_output=sides.low, ramp_up_rate=(sides.high - sides.low) * 12, ramp_down_rate=0.0
    )
    curves = [partial(np.interp, xp=link["points"], fp=link["losses"]) for link in problem["links"]]
    points = [(link["name"], at + 1, mw) for link in problem["links"] for at, mw in enumerate(link["points"])]
    names = {"name": "interconnector", "from": "from_region", "to": "to_region"}
    names |= {"from_loss_factor": "from_region_loss_factor", "to_loss_factor": "to_region_loss_factor"}
    constraints = problem["constraints"]
    unit_terms = [
        (own["name"], name, "energy", own["units"][side["unit"]] * side["sign"])
        for own in constraints
        for name, side in zip(key.unit, problem["sides"], strict=True)
        if side["unit"] in own["units"]
    ]
    flow_terms = [(own["name"], link, factor) for own in constraints for link, factor in own["flows"].items()]
    used = {term[0] for term in unit_terms + flow_terms}
    rows = [
        (own["name"], own["sense"], own["rhs"], own["penalty"] * problem["price_limits"][1])
        for own in constraints
    ]
    return {
        "units": key.assign(region=sides.region, loss_factor=sides.loss_factor),
        "volumes": key.join(pd.DataFrame(sides.mw.tolist(), columns=BANDS)),
        "prices": key.join(pd.DataFrame(sides.price.tolist(), columns=BANDS)),
        "capacity": key.assign(capacity=sides.high),
        "ramps": ramps[sides.low > 0],
        "demand": pd.DataFrame(problem["demand"].items(), columns=["region", "demand"]),
        "links": links.rename(columns=names)[[*names.values(), "min", "max"]],
        "losses": pd.DataFrame(
            {"interconnector": links.name, "from_region_loss_share": links.share, "loss_function": curves}
        ),
        "points": pd.DataFrame(points, columns=["interconnector", "loss_segment", "break_point"]),
        "constraints": pd.DataFrame(
            [row for row in rows if row[0] in used], columns=["set", "type", "rhs", "cost"]
        ),
        "unit_terms": pd.DataFrame(unit_terms, columns=["set", "unit", "service", "coefficient"]),
        "flow_terms": pd.DataFrame(flow_terms, columns=["set", "interconnector", "coefficient"]),
    }


def solve(given: dict[str, pd.DataFrame], cap: float) -> dict[str, float]:
    """Each region's price."""
    market = markets.SpotMarket(list(given["demand"].region), given["units"])
    market.set_unit_volume_bids(given["volumes"])
    market.set_unit_price_bids(given["prices"])
    market.set_unit_bid_capacity_constraints(given["capacity"])
    if len(given["ramps"]):
        market.set_unit_ramp_rate_constraints(given["ramps"])
    market.set_demand_constraints(given["demand"], violation_cost=150.0 * cap)
    market.set_interconnectors(given["links"])
    market.set_interconnector_losses(given["losses"], given["points"])
    if len(constraints := given["constraints"]):
        market.set_generic_constraints(constraints[["set", "type", "rhs"]], constraints[["set", "cost"]])
        if len(given["unit_terms"]):
            market.link_units_to_generic_constraints(given["unit_terms"])
        if len(given["flow_terms"]):
            market.link_interconnectors_to_generic_constraints(given["flow_terms"])
    market.dispatch()
    return dict(market.get_energy_prices().set_index("region").price)


def main() -> None:
    problems = json.loads(Path(sys.argv[1]).read_text())
    solve(tables(problems[0]), problems[0]["price_limits"][1])  # Warms up.
    seconds, prices = 0.0, []
    for problem in problems:
        given, started = tables(problem), time.perf_counter()
        prices.append(solve(given, problem["price_limits"][1]))
        seconds += time.perf_counter() - started
    Path(sys.argv[2]).write_text(json.dumps({"seconds": seconds / len(problems), "prices": prices}))


if __name__ == "__main__":
    main()
