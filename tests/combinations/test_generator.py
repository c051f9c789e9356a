"""The properties prove nothing about a feature that never acts."""

import json

import pandas as pd
from combinations.generator import MIDNIGHT, SEEDS, combined_market, results_of

from simulator.bidding.registry import BUILT_IN


def across_seeds(table):
    return pd.concat(results_of(seed)[table] for seed in SEEDS)


def test_everything_happens_and_every_kind_of_money_moves():
    assert set(across_seeds("events").kind) >= {
        *(
            "opens",
            "closes",
            "forced_outage",
            "planned_outage",
            "event_start",
            "clamp_start",
            "clamp_release",
        ),
        *("administered_start", "administered_end", "withdrawal_start", "withdrawal_end", "suspension_start"),
    }
    assert set(across_seeds("ledger").kind) >= {
        *("energy", "fcas", "retail", "direction", "compensation", "contract", "contract_premium"),
        *("irsr", "negative_residue", "merchant_residue", "auction_proceeds", "rule:capacity_payment"),
    }
    assert set(across_seeds("directions").kind) == {"direction", "emergency_reserve"}
    assert {"behind", "raise"} <= set(across_seeds("constraints").constraint)


def test_load_is_shed_and_plant_is_directed_in_both_billing_weeks():
    prices = across_seeds("prices").query("region == 'NSW1'")
    weeks = prices.groupby(prices.interval_end > MIDNIGHT)[
        ["unserved_mw", "withdrawn_mw", "directed_mw"]
    ].max()
    assert len(weeks) == 2 and (weeks > 1).all(axis=None)


def test_every_strategy_sets_a_price_and_all_plant_runs():
    units, prices = combined_market(0)["units"], across_seeds("prices")
    setters = [units[name] for name in set(prices.set_by) & set(units)]
    strategies = {unit.get("bidding", {}).get("strategy", "fixed") for unit in setters}
    assert strategies >= {*BUILT_IN, "follower"} - {"renewable", "disorderly"}
    energy = across_seeds("earnings").groupby("unit", observed=True)[["generated_mwh", "consumed_mwh"]].sum()
    assert (energy.generated_mwh[[*units, "turbine"]] > 1).all()
    for name in ("battery", "planner"):
        assert (energy.loc[name] > len(SEEDS) * units[name]["storage"]["capacity_mwh"] / 2).all()


def test_every_type_of_contract_pays(nemsim):
    types = json.loads(nemsim("schema").out)["$defs"]["Contract"]["properties"]["type"]["enum"]
    assert set(across_seeds("contracts").query("payoff != 0").contract) == set(types)
