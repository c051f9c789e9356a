"""Comparisons that count lost load, run samples and say how sure they are."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from markets import column, one_region, random_market, span
from scipy import stats

import simulator
from simulator.report.studies.verdict import findings


def plant(mw, srmc, **more):
    return {"region": "R", "capacity": mw, "srmc": srmc, **more}


def change(comparison, measure, name="difference", **where):
    return sum(column(comparison.differences, name, measure=measure, **where))


def test_a_blackout_is_a_loss_to_customers(nemsim):
    market = {
        "time": span("2022-06-13 17:00", 12),
        "rules": {"administered": {"in_force": ["NSW1"]}},
        "regions": {"NSW1": {"demand": 700}},
        "units": {"coal": plant(600, 40, region="NSW1"), "gas": plant(200, 400, region="NSW1")},
        "variants": {"withdrawn": {"units.gas.capacity": 0}},
    }
    Path("s.yaml").write_text(yaml.safe_dump(market))
    out = nemsim("compare", "s.yaml", "--out", "o", "--workers", 1).out
    assert "Under withdrawn, total cost rises by $3.10 million" in out
    assert "the largest loss is to nsw1 customers" in out.lower()
    differences, positions = pd.read_csv("o/differences.csv"), pd.read_csv("o/positions.csv")
    assert column(differences, "difference", measure="unserved_cost") == [100 * 31_428]
    assert column(differences, "difference", measure="total_cost") == [100 * (31_428 - 400)]
    assert positions.net_difference.sum() == -100 * (31_428 - 400)
    reliability = pd.read_csv("o/reliability.csv").set_index("variant").loc["withdrawn"]
    assert reliability.unserved_percent == pytest.approx(100 / 7) and reliability.verdict == "missed"


def test_shortfalls_are_followed_across_billing_weeks_and_valued_as_the_region_says():
    market = one_region([110, 100, 130, 150, 120, 90], {"g": plant(100, 10)}, "2025-01-04 21:00", step=60)
    market["regions"]["R"]["value_of_lost_load"] = 1000
    results = simulator.run(market)
    assert results.ledger.billing_week.nunique() == 2
    assert results.shortfalls[["hours", "mwh", "deepest_mw", "cost"]].to_numpy().tolist() == [
        [1, 10, 10, 10_000], [3, 100, 50, 100_000],
    ]  # fmt: skip
    assert results.costs.to_numpy().tolist() == [["customers:R", "lost_load", "R", 110_000]]


def test_water_that_is_drawn_down_is_no_saving():
    lake = {"capacity_mwh": 1e6, "water_value": {"curve": "linear", "intercept": 70, "slope": 0}}
    units = {"gas": plant(100, 50), "hydro": plant(0, 0, storage=lake, owner="state")}
    market = one_region(100, units, step=60, intervals=3, variants={"run": {"units.hydro.capacity": 40}})
    comparison = simulator.compare(market)
    assert change(comparison, "production_cost") == -120 * 50
    assert change(comparison, "total_cost") == 120 * (70 - 50)
    assert column(comparison.positions, "other_cost_difference", participant="state") == [120 * 70]


@pytest.mark.parametrize("seed", [0, 2])
def test_gains_and_losses_add_up_to_the_saving_in_total_cost(seed):
    variant = {"units.u1.capacity": 10, "units.u1.fixed_cost": 9e4, "regions.SA1.demand": 3000}
    comparison = simulator.compare(random_market(seed) | {"variants": {"v": variant}})
    assert abs(change(comparison, "unserved_cost")) > 1000 and change(comparison, "fixed_cost") > 0
    assert comparison.positions.net_difference.sum() == pytest.approx(
        -change(comparison, "total_cost"), abs=0.5
    )


def uncertain(**variants):
    units = {"coal": plant(100, 20, outages={"forced_rate": 0.3, "repair": "3h"}), "gas": plant(60, 90)}
    return one_region(80, units, step=60, intervals=24, variants=variants)


def test_intervals_are_those_of_the_paired_samples_that_stress_draws(tmp_path):
    market = uncertain(bigger={"units.gas.capacity": 70})
    market["stress"] = {
        "variants": ["bigger"],
        "parameters": {"units.gas.srmc": {"distribution": "uniform", "min": 80, "max": 120}},
    }
    comparison = simulator.compare(market, samples=6)
    study = simulator.stress(market, tmp_path / "s", samples=6, report=False)

    def check(rows, value, found):
        base, own = (column(rows, value, case=case) for case in ("base", "bigger"))
        expected = stats.ttest_rel(own, base).confidence_interval()
        assert found == pytest.approx([np.mean(own) - np.mean(base), *expected], abs=0.01)
        assert expected.high > expected.low

    shed = study.sample_markets.query("measure == 'unserved_mwh'")
    check(shed, "value", [change(comparison, "unserved_mwh", key) for key in ("difference", "low", "high")])
    gas = comparison.positions.set_index("participant").loc["gas"]
    check(
        study.samples.query("participant == 'gas'"), "profit", [gas.net_difference, gas.net_low, gas.net_high]
    )
    assert gas.low < gas.difference < gas.high
    assert column(comparison.reliability, "unserved_percent", variant="base") == pytest.approx(
        [100 * np.mean(column(shed, "value", case="base")) / (80 * 24)]
    )


def test_one_shortfall_in_six_samples_does_not_show_that_the_standard_is_met():
    market = uncertain(same={"name": "same"}) | {"rules": {"reliability": {"standard_percent": 7.6}}}
    market["units"] = {"gas": plant(100, 90)}
    draws = {"distribution": "choice", "values": [70, 100], "weights": [1, 11]}
    market["stress"] = {"parameters": {"units.gas.capacity": draws}}
    comparison = simulator.compare(market, samples=6)
    base = comparison.reliability.iloc[0]
    assert base.samples_short == 1 and base.verdict == "within the noise"
    assert base.high == pytest.approx(12.5 * stats.binomtest(1, 6).proportion_ci().high)
    assert "rests on 1 sample that shed load" in findings(comparison)[-1]


def test_the_summary_says_what_is_noise_and_what_never_acted():
    twin = {"units.coal": None, "units.twin": uncertain()["units"]["coal"]}
    market = uncertain(twin=twin, pfc={"rules.clamping.mode": "pfc"}, cap={"rules.price_cap": 900})
    twin, pfc, cap, *_ = findings(simulator.compare(market, samples=6))
    assert twin.startswith("Under twin, total cost") and "so within the noise" in twin.split(":")[0]
    assert "No clamp occurred in any sample" in pfc
    assert "market cap" not in cap and "noise" not in cap


def test_samples_resume_on_workers_and_refuse_a_changed_scenario(nemsim):
    entrant = {"region": "R", "max_mw": 20, "mw": 10, "srmc": 95, "fixed_cost": 1e5}
    Path("s.yaml").write_text(yaml.safe_dump(uncertain(more={"entrants.new": entrant})))
    command = ("compare", "s.yaml", "--out", "o", "--no-report", "--samples")
    nemsim(*command, 2, "--workers", 1)
    Path("o/parts/case-1-sample-2.parquet").write_text("damaged")
    assert "95% interval" in nemsim(*command, 4, "--workers", 2).out
    assert json.loads(Path("o/comparison.json").read_text())["reused"] == 3
    whole = simulator.compare("s.yaml", samples=4).differences
    pd.testing.assert_frame_equal(pd.read_csv("o/differences.csv"), whole, check_dtype=False)
    nemsim("report", "o")
    nemsim("report", "o", "--xlsx", "o.xlsx")
    assert "same 4 samples" in Path("o/report.html").read_text()
    assert "reliability" in pd.ExcelFile("o.xlsx").sheet_names
    assert "has changed" in nemsim(*command, 4, "--set", "seed=9", status=2).err
    assert "whole number" in nemsim(*command, 0, status=2).err
    assert "--rerun" in nemsim("explain", "o", "--at", "2025-01-06 13:00", status=2).err


def test_a_sample_that_fails_in_one_variant_is_left_out_of_all():
    def fragile(state):
        assert state.srmc < 100
        return [(state.srmc, 60)]

    market = uncertain(own={"units.gas.bidding": {"strategy": "fragile"}})
    market["stress"] = {"parameters": {"units.gas.srmc": {"distribution": "choice", "values": [90, 110]}}}
    comparison = simulator.compare(simulator.load(market, strategies={"fragile": fragile}), samples=8)
    assert 0 < comparison.samples == 8 - len(comparison.failures) < 8
    assert "left out of all" in comparison.warnings[0]
    assert change(comparison, "total_cost", "high") == change(comparison, "total_cost", "low") == 0


def test_residue_payoffs_and_events_are_counted():
    """Without a clamp, $130,000 an hour is lost on 1,000 units: $65 a unit each half-hour."""
    comparison = simulator.compare("flow-clamping")
    hours = comparison.runs["no_clamp"].counter_price.hours.sum()
    bins = comparison.residue_histograms.query(
        "variant == 'no_clamp' and direction == 'QLD1>NSW1' and to < 0"
    )
    for amount in ("payoff", "difference"):
        own = bins.query("period == 'half_hour' and amount == @amount", local_dict={"amount": amount})
        assert own[["from", "to", "periods"]].to_numpy().tolist() == [[-100, -30, 2 * hours]]
    events = comparison.counter_price_classes.query("variant == 'no_clamp'")
    (event,) = comparison.runs["no_clamp"].counter_price.itertuples()
    assert events[["classification", "events", "residue"]].to_numpy().tolist() == [
        [event.classification, 1, event.residue]
    ]
    assert simulator.compare("flow-clamping", event_size=1 - event.residue).counter_price_classes.empty
