"""Seeded markets with every feature on at once, built on `random_market`'s network and written offers.

A run lasts 42 hours. Its first day is quiet, so that storage has prices to go by. A heat wave on the second evening
starts an administered period, plant withdraws, and a shortage runs through `MIDNIGHT`, which ends a billing week.
"""

import os
from datetime import datetime, timedelta
from functools import cache

import numpy as np
from markets import offering, random_market

import simulator

SEEDS = range(int(os.environ.get("NEMSIM_SEEDS", 3)))
"""Raise it for a deeper hunt: `NEMSIM_SEEDS=40 pytest tests/combinations`."""
MIDNIGHT = datetime(2025, 4, 1)
START, END = MIDNIGHT - timedelta(hours=30), MIDNIGHT + timedelta(hours=12)


def hour(offset):
    """A time, in hours from `MIDNIGHT`."""
    return f"{MIDNIGHT + timedelta(hours=offset):%Y-%m-%d %H:%M}"


def during(start, end):
    return {"from": hour(start), "until": hour(end)}


def step_hours(market):
    return int(market["time"]["step"].removesuffix("min")) / 60


def follower(state, margin):
    """A strategy of the user's own."""
    last = state.srmc if np.isnan(state.last_price) else min(state.last_price, 250)
    return [(state.srmc, state.available_mw / 2), (max(last, state.srmc) + margin, state.available_mw / 2)]


def capacity_payment(week, rate):
    """A rule of the user's own. It names the unit in one payment, and not in the other."""
    for unit, subject in (("coal", ["coal"]), ("turbine", [])):
        rows = week.dispatch[week.dispatch.unit == unit]
        yield "customers:NSW1", rows.owner.iloc[0], rate * (rows.available_mw * rows.hours).sum(), *subject


def load(market, **options):
    return simulator.load(
        market, strategies={"follower": follower}, rules={"capacity_payment": capacity_payment}, **options
    )


def run(market, **options):
    return simulator.run(load(market, **options))


def combined_market(seed, step=None):
    """A new scenario, as a dict. Its step is 5, 10 or 15 minutes, unless one is given."""
    market, rng = random_market(seed), np.random.default_rng([seed, 1])
    market["seed"] = seed
    market["time"] = {"start": START, "end": END, "step": f"{step or (15, 10, 15, 5)[seed % 4]}min"}
    market["fuels"] = {"gas": {"steps": {hour(-30): 11, hour(-9): 14}}, "certificates": 35, "unburnt": 5}
    market["storages"] = _lakes(rng)
    market["units"] |= _strategic_plant(rng) | _dated_plant() | _plant_outside_the_market()
    market["entrants"] = {
        "turbine": {"region": "NSW1", "max_mw": 2000, "mw": 40, "srmc": 120, "fixed_cost": 3e6}
    }
    for name in ("u1", "u2", "u4", "u7"):
        market["units"][name]["withdraws"] = True
    _add_demand(market, rng)
    _add_network(market)
    _add_fcas(market)
    market["rules"] = _rules(rng)
    market["contracts"] = _contracts()
    market["events"] = _events(market)
    return market


@cache
def results_of(seed):
    return run(combined_market(seed))


def without_python(market):
    """What the command line can run: no strategy or rule of the user's own."""
    del market["units"]["mine"], market["rules"]["custom"]
    return market


def plant(region, capacity, srmc, strategy, options=None, **more):
    bidding = {"strategy": strategy, **(options or {})}
    return {"region": region, "capacity": capacity, "srmc": srmc, "bidding": bidding, **more}


def battery(region, mw, options, **more):
    store = {"load_capacity": mw, "efficiency": 0.85, "storage": {"capacity_mwh": 2 * mw}}
    return plant(region, mw, 8, "battery", options, **store, **more)


def _lakes(rng):
    value = {"curve": "linear", "intercept": int(rng.integers(150, 260)), "slope": -40_000}
    return {
        "lake": {"capacity_mwh": 3000, "inflow_mw": 40, "downstream": "pond", "water_value": value},
        "pond": {
            "capacity_mwh": 900,
            "release_mw": 10,
            "water_value": {"curve": "table", "points": [[0, 30]]},
        },
    }


def _strategic_plant(rng):
    def cost(usual):
        return round(usual * rng.uniform(0.8, 1.2), 2)

    sun = [round(max(0.0, 180 * np.sin((at - 6) * np.pi / 12))) for at in range(24)]
    failures = {"forced_rate": 0.15, "repair": "2h", "partial_rate": 0.15, "partial_repair": "2h"}
    rebids = {"withheld": 0.2, "wander": 0.05, "steepness": 1.5}
    water = {"bands": [{"share": 0.6}, {"share": 0.4, "plus": 90}], "market_weight": 0.3}
    return {
        "coal": plant("NSW1", 300, cost(40), "cost_plus", {"min_load_mw": 60, "markup": [0.1, 0.6]},
                      ramp_mw_per_min=4, outages=failures, fixed_cost=90_000),
        "peaker": plant("SA1", 120, None, "cost_plus", rebids | {"starts_in": "15min", "disorderly": True},
                        fuel="gas", heat_rate=10, variable_cost=cost(9)),
        "solar": plant("NSW1", 180, 0, "renewable", {"certificate_price": "certificates"},
                       availability={"daily": sun}, outages={"planned": [during(-24, -23)]}),
        "wind": plant("SA1", 200, 0, "renewable", {"certificate_price": 20},
                      availability={"daily": rng.integers(0, 200, 24).tolist()}),
        "dam": plant("TAS1", 150, 3, "water_value", water, storage="lake", load_capacity=40, efficiency=0.75),
        "weir": plant("TAS1", 60, 2, "water_value", storage="pond"),
        "battery": battery("VIC1", 50, {"cycles": 1.5}),
        "planner": battery("NSW1", 80, {"look_ahead": True}),
        "brown": plant("VIC1", 250, cost(20), "portfolio", rebids | {"contracted": 0.5}, owner="gentailer",
                       outages={"planned": [during(-14, -11) | {"loss": 0.5}]}),
        "steam": plant("VIC1", 120, cost(110), "portfolio", owner="gentailer"),
        "leader": plant("NSW1", 350, cost(55), "best_response", {"min_load_mw": 30}, owner="big"),
        "second": plant("NSW1", 100, cost(130), "best_response", owner="big"),
        "rival": plant("SA1", 200, cost(75), "best_response", {"power": 0.7}, owner="small"),
        "mine": plant("VIC1", 80, cost(60), "follower", {"margin": 7}),
    }  # fmt: skip


def _dated_plant():
    return {
        "new": plant("VIC1", 90, 47, "cost_plus", {"markup": 0.3}, opens=hour(-16), fixed_cost=120_000),
        "old": plant("SA1", 70, 66, "cost_plus", closes=hour(-7), fixed_cost=50_000),
    }


def _plant_outside_the_market():
    return {
        "diesel": {"region": "NSW1", "capacity": 120, "srmc": 520, "withdraws": True, "loss_factor": 0.97},
        "reserve": {"region": "NSW1", "capacity": 90, "srmc": 900, "emergency_reserve": True},
    }


def _add_demand(market, rng):
    """Each region's demand swings about the size of its written offers, by the quarter-hour."""
    swing = 0.8 - 0.3 * np.cos((np.arange(96) / 4 - 6) * np.pi / 12)
    for name, region in market["regions"].items():
        here = [unit for unit in market["units"].values() if unit["region"] == name]
        usual_mw = sum(band["mw"] for unit in here for band in unit.get("offers", ()) if band["price"] < 700)
        region["demand"] = {"daily": np.round((usual_mw + 300) * swing + rng.normal(0, 25, 96)).tolist()}
    market["regions"]["NSW1"]["retailers"]["shop"] = {"load": 150, "tariff": 140, "loss_factor": 1.02}
    market["regions"]["VIC1"]["retailers"]["gentailer"] = {"share": 0.25, "tariff": 120}


def _add_network(market):
    links = market["interconnectors"]
    links["L0"]["dated"] = {hour(-12): {"max": links["L0"]["max"] + 60}}
    links["L1"]["outages"] = {"planned": [during(-20, -18)]}
    links["L2"]["opens"] = hour(-22)
    market["constraints"] = {
        "behind": {"units": {"u0": 1, "peaker": 0.5}, "flows": {"L0": 1}, "max": 40},
        "slack": {"units": {"coal": 1}, "max": 5000},
        "lifted": {"units": {"coal": 1}, "max": 5, "closes": hour(-48)},
    }


def _add_fcas(market):
    def offer(price, mw):
        return {"raise_6s": {"offers": [{"price": price, "mw": mw}]}}

    for name, price, mw in (("battery", 4, 25), ("coal", 19, 40), ("u3", 70, 90), ("reserve", 2, 20)):
        market["units"][name]["fcas"] = offer(price, mw)
    market["constraints"]["raise"] = {
        "fcas": {name: {"raise_6s": 1} for name in market["regions"]},
        "min": 45,
    }


def _rules(rng):
    def any_of(*values):
        return values[rng.integers(len(values))]

    return {
        "directions": True,
        "administered": {
            "threshold": 150_000,
            "window": "6h",
            "cap": 300,
            "scaling": any_of("average_loss", "none"),
        },
        "clamping": {"mode": any_of("zfc", "pfc", "nrm"), "threshold": 500},
        "residues": {
            "negative_funding": any_of("weekly_netting", "importing_tnsp"),
            "loop_netting": any_of(False, True),
        },
        "compensation": {
            "basis": any_of("offer_price", "direct_cost", "net_cost"),
            "make_whole": any_of("none", "administered_region", "importing_region"),
        },
        "custom": {"capacity_payment": {"rate": 12}},
    }


def _contracts():
    nsw, across = {"region": "NSW1", "mw": 40}, {"direction": "VIC1>NSW1", "mw": 20}
    terms = {
        "swap": nsw | {"mw": 250, "strike": 90, "seller": "big"},
        "cap": nsw | {"premium": 11, "seller": "big"},
        "floor": nsw | {"strike": 60, "premium": 2},
        "collar": {"region": "SA1", "mw": 90, "floor_strike": 50, "cap_strike": 150, "seller": "small"},
        "load_following": {"region": "NSW1", "share": 0.05, "strike": 110},
        "ppa": {"unit": "solar", "strike": 55, "price_floor": 0},
        "inter_regional_swap": across,
        "basis_cap": across,
        "sra": {"direction": "VIC1>NSW1", "units": 30, "premium": 900},
        "average_call": nsw | {"strike": 20, "premium": 3},
        "average_put": nsw | {"strike": 5000},
        "toll": {"unit": "diesel", "premium": 2e6},
        "revenue_collar": {"unit": "wind", "revenue_floor": 9e7, "revenue_ceiling": 1e8},
    }
    return {kind: {"type": kind, "buyer": "shop", "seller": "bank", **keys} for kind, keys in terms.items()}


def _events(market):
    """The heat leaves NSW1 short whatever it imports: by more than can be directed at its peak."""
    here = [unit for unit in market["units"].values() if unit["region"] == "NSW1"]
    dear_mw = sum(band["mw"] for unit in here for band in unit.get("offers", ()) if band["price"] >= 700)
    suspension = {"regions": ["VIC1"], "schedule": {"VIC1": 150}}
    return [
        {"name": "heat", **during(-5, 2), "set": {"regions.NSW1.demand.offset": dear_mw + 1100}},
        {"name": "cooler", **during(-2, -1), "set": {"regions.NSW1.demand.offset": dear_mw + 800}},
        {"name": "peak", **during(-1, 1), "set": {"regions.NSW1.demand.offset": dear_mw + 1600}},
        {
            "name": "rebid",
            **during(-17, -15),
            "set": {"units.u5.offers": offering("VIC1", (-20, 200))["offers"]},
        },
        {"name": "suspension", **during(6, 8), "set": {"rules.suspension": suspension}},
    ]
