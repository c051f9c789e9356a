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
        (constraint["name"], name, "energy", constraint["units"][side["unit"]] * side["sign"])
        for constraint in constraints
        for name, side in zip(key.unit, problem["sides"], strict=True)
        if side["unit"] in constraint["units"]
    ]
    flow_terms = [
        (constraint["name"], link, factor)
        for constraint in constraints
        for link, factor in constraint["flows"].items()
    ]
    offers = {(offer["unit"], offer["service"]): _name(offer) for offer in problem["fcas"]}
    unit_terms += [
        (constraint["name"], offers[unit, service], service, factor)
        for constraint in constraints
        for unit, service, factor in constraint["unit_fcas"]
        if (unit, service) in offers
    ]
    used = {term[0] for term in unit_terms + flow_terms} - {
        constraint["name"] for constraint in constraints if constraint["region_fcas"]
    }
    rows = [
        (
            constraint["name"],
            constraint["sense"],
            constraint["rhs"],
            constraint["penalty"] * problem["price_limits"][1],
        )
        for constraint in constraints
    ]
    given = {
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
    return given | fcas_tables(problem, given) if problem["fcas"] else given


def _name(side: dict[str, Any]) -> str:
    return f"{side['unit']}:{'generator' if side['sign'] > 0 else 'load'}"


def fcas_tables(problem: dict[str, Any], energy: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables that FCAS adds or extends. A unit's two sides are not tied, so none may be bidirectional."""
    offers, cap = pd.DataFrame(problem["fcas"]), problem["price_limits"][1]
    key = pd.DataFrame({"unit": [_name(offer) for offer in problem["fcas"]], "service": offers.service})
    key["dispatch_type"] = np.where(offers.sign > 0, "generator", "load")
    units = key.drop(columns="service").assign(region=offers.region, loss_factor=1.0)
    corners = ["enablement_min", "low_break_point", "high_break_point", "enablement_max"]
    trapeziums = key.join(pd.DataFrame(offers.trapezium.tolist(), columns=corners))
    trapeziums = trapeziums.assign(
        max_availability=offers.height.where(offers.height < np.inf, offers.most)
    ).dropna()
    regulation = trapeziums[trapeziums.service.str.endswith("_reg")]
    ramps = pd.DataFrame(offers.ramps.tolist(), columns=["scada_ramp_up_rate", "scada_ramp_down_rate"])
    ramps = (12 * ramps.clip(upper=1e5)).assign(unit=key.unit, initial_output=offers.initial)
    needs = [constraint for constraint in problem["constraints"] if constraint["region_fcas"]]
    return {
        "units": pd.concat([energy["units"], units]).drop_duplicates("unit"),
        **{
            name: pd.concat(
                [
                    energy[name].assign(service="energy"),
                    key.join(pd.DataFrame(bands.tolist(), columns=BANDS)),
                ],
                ignore_index=True,
            )
            for name, bands in (("volumes", offers.mw), ("prices", offers.price))
        },
        "most": key.assign(max_availability=offers.most),
        "regulation": regulation,
        "contingency": trapeziums.drop(regulation.index),
        "regulation_ramps": ramps.loc[regulation.index].dropna().drop_duplicates("unit"),
        "needs": pd.DataFrame(
            [
                (constraint["name"], *term, constraint["rhs"], constraint["sense"])
                for constraint in needs
                for term in constraint["region_fcas"]
            ],
            columns=["set", "region", "service", "volume", "type"],
        ),
        "need_costs": pd.DataFrame(
            [(constraint["name"], constraint["penalty"] * cap) for constraint in needs],
            columns=["set", "cost"],
        ),
    }


def solve(given: dict[str, pd.DataFrame], cap: float) -> dict[str, float]:
    """Each region's price, and its price for each service."""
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
    if "needs" in given:
        market.set_fcas_max_availability(given["most"])
        market.set_energy_and_regulation_capacity_constraints(given["regulation"], 70.0 * cap)
        market.set_joint_capacity_constraints(given["contingency"], 70.0 * cap)
        if len(given["regulation_ramps"]):
            market.set_joint_ramping_constraints_reg(given["regulation_ramps"], violation_cost=155.0 * cap)
        market.set_fcas_requirements_constraints(given["needs"], given["need_costs"])
    market.dispatch()
    prices = dict(market.get_energy_prices().set_index("region").price)
    if "needs" in given:
        for row in market.get_fcas_prices().itertuples():
            prices[f"{row.region} {row.service}"] = row.price
    return prices


def main() -> None:
    problems = json.loads(Path(sys.argv[1]).read_text())
    solve(tables(problems[0]), problems[0]["price_limits"][1])  # Warms up.
    seconds, prices = 0.0, []
    for problem in problems:
        given, started = tables(problem), time.process_time()
        prices.append(solve(given, problem["price_limits"][1]))
        seconds += time.process_time() - started
    Path(sys.argv[2]).write_text(json.dumps({"seconds": seconds / len(problems), "prices": prices}))


if __name__ == "__main__":
    main()
