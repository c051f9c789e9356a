"""What a study reports for a sample, an entry or a fit is what a plain run of it gives."""

import pandas as pd
import pytest
import yaml
from combinations.differences import ROUNDING, agree, between_amounts, first_difference
from combinations.generator import (
    MIDNIGHT,
    SEEDS,
    combined_market,
    during,
    hour,
    load,
    run,
    without_python,
)

import simulator

STUDIED = SEEDS[::3]
"""A study takes many runs."""
EVENING = {"start": hour(-8), "end": hour(8)}
YEARS = 16 / 8760


def by(table, column, key):
    return table.astype({key: str}).set_index(key)[column]


@pytest.mark.parametrize("seed", STUDIED)
def test_each_sample_of_a_stress_study_and_a_comparison_is_a_plain_run(seed, tmp_path):
    market, trip = combined_market(seed, step=30), {**during(-8, -3), "set": {"units.leader.capacity": 50}}
    market["time"] |= EVENING
    market["variants"] = {"dearer": {"rules.administered.cap": 600, "contracts.cap.strike": 200}}
    market["stress"] = {
        "parameters": {"units.coal.srmc": {"distribution": "uniform", "min": 20, "max": 90}},
        "variants": ["dearer"],
        "shocks": {"trip": trip},
    }
    study = simulator.stress(load(market), tmp_path / "study", samples=2, report=False)
    differences, plain = [], {}
    for (case, sample), draws in study.draws.groupby(["case", "sample"], observed=True):
        values = {key: yaml.safe_load(value) for key, value in by(draws, "value", "parameter").items()}
        shocked = market | {"events": [*market["events"], trip]} if case == "trip" else market
        results = plain[case, sample] = run(shocked, variant=case if case == "dearer" else None, set=values)
        samples, contracts, markets = (
            table[(table.case == case) & (table["sample"] == sample)]
            for table in (study.samples, study.sample_contracts, study.sample_markets)
        )
        net = results.contracts.astype({"contract": str}).groupby("contract").net.sum()
        amounts = [
            ("samples", by(results.positions, "profit", "participant"), by(samples, "profit", "participant")),
            ("sample_contracts", net, by(contracts, "net", "contract")),
        ]
        for measure in ("mean_price", "cap_value", "unserved_mwh", "administered_hours"):
            found = by(markets[markets.measure == measure], "value", "subject")
            amounts.append((measure, by(results.summary, measure, "region"), found, ROUNDING))
        differences += [between_amounts(f"{name} of {case} {sample}", *rest) for name, *rest in amounts]
    assert len(plain) == 6

    positions = simulator.compare(
        load(market), samples=2, out=tmp_path / "comparison", report=False
    ).positions
    for case, column in (("base", "base"), ("dearer", "value")):
        cash = pd.concat(by(plain[case, sample].positions, "cash", "participant") for sample in (1, 2))
        found = by(positions[positions.variant == "dearer"], column, "participant")
        differences.append(between_amounts(f"mean cash in {case}", cash.groupby(level=0).sum() / 2, found))

    rehedged = simulator.hedge(tmp_path / "study", market["contracts"])
    differences.append(first_difference("samples under the same book", study.samples, rehedged.samples))
    agree(seed, differences)


@pytest.mark.parametrize("seed", STUDIED)
def test_an_entrant_earns_in_a_plain_run_what_its_entry_says(seed):
    market = combined_market(seed, step=60)
    market["time"] |= EVENING
    market["entrants"]["turbine"] |= {"mw": None, "fixed_cost": 9e6}
    market["variants"] = {"hotter": {"regions.NSW1.demand.scale": 1.15}}

    def margin(variant, mw):
        results = run(market, variant=None if variant == "base" else variant, set={"entrants.turbine.mw": mw})
        return by(results.positions, "profit", "participant")["turbine"] / mw / YEARS

    entry, differences = simulator.compare(load(market)).entry, []
    assert (entry.mw > 0).all() and entry.mw.nunique() == 2
    for row in entry.itertuples():
        found = margin(row.variant, row.mw)
        if row.verdict == "breaks even":
            is_so = found == pytest.approx(row.cost, rel=0.01)
        elif row.verdict == "more would not pay":
            is_so = found >= row.cost > margin(row.variant, row.mw + 1)
        else:
            is_so = row.verdict == "at max_mw" and found >= row.cost
        if found != pytest.approx(row.margin, rel=1e-5) or not is_so:
            differences.append(f"entry has {row}, but a plain run's margin is {found}")
    agree(seed, differences)


@pytest.mark.parametrize("seed", STUDIED)
def test_a_fit_gives_in_a_plain_run_the_prices_that_it_reports(seed, nemsim, tmp_path):
    """The means are over the fit's own seeds, so nothing here is left to a draw."""
    market = without_python(combined_market(seed, step=60))
    market["time"] |= {"start": MIDNIGHT.replace(month=3), "end": MIDNIGHT}
    market["rules"]["clamping"]["mode"] = "none"  # This, the constraints and FCAS would make a month slow.
    del market["constraints"]
    for unit in market["units"].values():
        unit.pop("fcas", None)
    market["regions"]["NSW1"]["bidding"] = {"withheld": -0.4}  # A fit adds 0.4 at most, so none is drawn.
    market["events"].append({"from": hour(-240), "set": {"regions.NSW1.bidding.markup": 3}})
    del market["units"]["coal"]["outages"], market["units"]["planner"]
    for name in ("peaker", "brown"):
        market["units"][name]["bidding"] |= {"withheld": 0, "wander": 0, "starts_in": None}
    (tmp_path / "market.yaml").write_text(yaml.safe_dump(market, sort_keys=False))
    (tmp_path / "targets.csv").write_text("region,period,product,price\nNSW1,Mar25,base,130\n")
    nemsim(
        "calibrate", "market.yaml", "targets.csv", "--out", "fit", "--seeds", 2, "--workers", 1, "--no-report"
    )
    reported = pd.read_csv(tmp_path / "fit" / "calibration.csv")
    assert reported.standard_error.tolist() == [0]
    differences = []
    for column, file in (
        ("before", "market.yaml"),
        ("after", "fit/scenario.yaml"),
        ("own_seed", "fit/scenario.yaml"),
    ):
        prices = by(simulator.run(tmp_path / file).summary, "mean_price", "region")[["NSW1"]]
        differences.append(
            between_amounts(f"calibration.{column}", prices, by(reported, column, "region"), ROUNDING)
        )
    agree(seed, differences)
