import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from markets import column, offering, one_region, span
from scipy.optimize import minimize

import simulator
from simulator.studies.equilibrium import EntrySearch, Trial


def ramp(**entrant):
    """Demand passes the plant by 1 to 240 MW. Each hour short earns $10,000/MW, and an entrant needs 24 of them."""
    peaker = {"region": "R", "max_mw": 500, "srmc": 100, "fixed_cost": 240_000 * 8760 / 240, **entrant}
    return one_region(
        list(range(1001, 1241)), {"old": {"region": "R", "capacity": 1000, "srmc": 20}}, step=60,
        rules={"price_cap": 10_100, "administered": {"threshold": "none"}}, entrants={"peaker": peaker},
        variants={"low_cap": {"rules.price_cap": 5100}},
    )  # fmt: skip


def test_a_lower_cap_pays_for_less_plant(nemsim):
    Path("s.yaml").write_text(yaml.safe_dump(ramp()))
    assert "breaks even" in nemsim("compare", "s.yaml", "--out", "o", "--workers", 1).out
    entry, differences = pd.read_csv("o/entry.csv"), pd.read_csv("o/differences.csv")
    assert list(entry)[:5] == ["variant", "entrant", "mw", "margin", "cost"]
    assert entry.mw.tolist() == pytest.approx([216.5, 192.5], abs=0.5)
    assert entry.margin.tolist() == pytest.approx(entry.cost.tolist())
    assert column(differences, "value", measure="fixed_cost") == pytest.approx([entry.mw[1] * 240_000])
    assert simulator.open_results("o/low_cap").dispatch.query("unit == 'peaker'").mw.max() == entry.mw[1]
    assert "How much enters" in Path("o/report.html").read_text()


@pytest.mark.parametrize(
    ("entrant", "mw", "verdict"),
    [
        ({"max_mw": 100}, 100, "at max_mw"),
        ({"fixed_cost": 9e7}, 0, "does not pay"),
        ({"mw": 50}, 50, "given"),
    ],
)
def test_entry_stops_at_its_bounds(entrant, mw, verdict):
    comparison = simulator.compare(ramp(**entrant))
    assert comparison.entry[["mw", "verdict"]].to_numpy().tolist() == [[mw, verdict]] * 2
    assert comparison.runs["base"].summary.unserved_mwh[0] == sum(range(241 - mw))
    assert any("max_mw" in note for note in comparison.warnings) == (verdict == "at max_mw")


def test_a_turbine_and_a_battery_enter_in_two_regions_at_once():
    """In B, 60 MW of $300 plant runs for two hours a day, and a battery that fills at $20 can take its place."""
    battery = {
        "region": "B", "max_mw": 200, "fixed_cost": 300 * 365, "load_capacity": 200,
        "storage": {"capacity_mwh": 400, "initial_mwh": 0},
        "offers": [{"price": 100, "mw": 200}], "bids": [{"price": 50, "mw": 200}],
    }  # fmt: skip
    market = ramp()
    market["regions"]["B"] = {"demand": {"daily": [300] * 6 + [560] * 2 + [300] * 16}}
    market["units"] |= {
        "cheap": {"region": "B", "capacity": 500, "srmc": 20}, "dear": {"region": "B", "capacity": 500, "srmc": 300},
    }  # fmt: skip
    market["time"] = span("2025-01-06 00:00", 240, 60)
    market["entrants"]["battery"], market["variants"] = battery, {"same": {"name": "same"}}
    comparison = simulator.compare(market)
    built = comparison.entry.query("variant == 'base'").set_index("entrant")
    assert built.mw.to_dict() == pytest.approx({"peaker": 216, "battery": 60}, abs=3)
    assert comparison.runs["base"].storage.level_mwh.max() == pytest.approx(2 * built.mw.battery)
    assert built.margin.battery >= built.cost.battery
    assert not comparison.differences.difference.fillna(0).any()


def test_a_variant_that_moves_only_the_far_side_of_a_jump_is_searched():
    """Reserve pays $50 until the entrant and 60 MW of cheap reserve meet the need, and then $2. It costs $10."""
    reserve = {"raise_6s": {"offers": [{"price": 2, "mw": 60}, {"price": 50, "mw": 300}]}}
    new = {"region": "R", "max_mw": 200, "fixed_cost": 10 * 8760, "srmc": 80}
    market = one_region(500, {"old": {"region": "R", "capacity": 1000, "srmc": 20, "fcas": reserve}}, step=60)
    market["entrants"] = {"new": new | {"fcas": {"raise_6s": {"offers": [{"price": 0, "mw": 200}]}}}}
    market["constraints"] = {"need": {"fcas": {"R": {"raise_6s": 1}}, "min": 100}}
    market["variants"] = {"more": {"constraints.need.min": 150}, "same": {"name": "same"}}
    base, more, same = simulator.compare(market).entry.mw
    assert [base, more] == pytest.approx([100 - 60, 150 - 60], abs=0.5) and same == base


def margin_an_hour(market, **loading):
    """Of the base's one entrant, in $/MW, with the comparison's notes."""
    market["variants"] = {"same": {"name": "same"}}
    comparison = simulator.compare(simulator.load(market, **loading))
    return comparison.entry.margin[0] / 8760, " ".join(comparison.warnings)


@pytest.mark.parametrize(
    ("storage", "demand", "margin"),
    [
        ({}, [900] * 4, 0),  # It sells the 200 MWh that it has by default, and buys nothing.
        ({"initial_mwh": 400}, [900] * 4, 0),
        (
            {"initial_mwh": 100},
            [100, 900, 900, 900],
            (400 - 20) * 100 / 100 / 4,
        ),  # Half of its sales were bought.
        (
            {"initial_mwh": 100},
            [900, 100, 900, 100],
            2 * (400 - 20) * 100 / 100 / 4,
        ),  # It puts all of it back.
    ],
)
def test_energy_that_an_entrant_is_built_with_is_no_margin(storage, demand, margin):
    units = {"cheap": offering("R", (20, 500)), "dear": offering("R", (400, 900))}
    battery = {"region": "R", "max_mw": 100, "mw": 100, "fixed_cost": 1, "load_capacity": 100}
    battery |= {"offers": [{"price": 100, "mw": 100}], "bids": [{"price": 50, "mw": 100}]}
    entrants = {"battery": battery | {"storage": {"capacity_mwh": 400, **storage}}}
    assert margin_an_hour(one_region(demand, units, step=60, entrants=entrants))[0] == pytest.approx(margin)


@pytest.mark.parametrize(
    ("owner", "subject", "paid"),
    [(None, "", 7), ("newco", "", 7), ("oldco", "new", 7), ("oldco", "old", 0), ("oldco", "", 0)],
)
def test_an_entrants_margin_is_the_same_whoever_owns_it(owner, subject, paid):
    """It makes $10 a MWh on 100 MW, and bears a fifth of $500 an hour of reserve. A rule adds $7 a MW."""

    def capacity(week):
        return [("customers:R", owner or "new", 700, subject)]

    reserve = {"raise_6s": {"offers": [{"price": 5, "mw": 200}]}}
    old = {"region": "R", "owner": "oldco", "capacity": 1000, "srmc": 20, "fcas": reserve}
    market = one_region([500], {"old": old}, step=60, rules={"custom": {"capacity": {}}})
    market["constraints"] = {"need": {"fcas": {"R": {"raise_6s": 1}}, "min": 100}}
    market["entrants"] = {"new": {"region": "R", "max_mw": 100, "mw": 100, "fixed_cost": 1, "srmc": 10}}
    market["entrants"]["new"] |= {"owner": owner} if owner else {}
    margin, notes = margin_an_hour(market, rules={"capacity": capacity})
    assert margin == pytest.approx(10 - 1 + paid)
    assert ("without naming a unit" in notes) == (owner == "oldco" and not subject)


def test_entry_covers_the_fixed_cost_in_force():
    """An event doubles the cost, so the entrant needs 48 hours short where it needed 24."""
    market = ramp() | {
        "variants": {"dear": {"events": [{"set": {"units.peaker.fixed_cost": 2 * 8_760_000}}]}}
    }
    entry = simulator.compare(market).entry
    assert entry.cost.tolist() == [8_760_000, 17_520_000]
    assert entry.mw.tolist() == pytest.approx([216.5, 192.5], abs=0.5)


def test_a_study_builds_for_the_mean_of_its_samples_and_a_rerun_builds_the_same(nemsim):
    market = ramp()
    market["stress"] = {
        "parameters": {"units.old.capacity": {"distribution": "uniform", "min": 990, "max": 1010}},
        "shocks": {"trip": {"set": {"units.old.availability": 900}}},
    }
    Path("s.yaml").write_text(yaml.safe_dump(market))
    for samples in (2, 3):
        nemsim("stress", "s.yaml", "--samples", samples, "--out", "o", "--workers", 1, "--no-report")
    (built,) = pd.read_csv("o/entry.csv").itertuples()
    old = pd.read_csv("o/draws.csv").query("case == 'base' and parameter != 'seed'").value
    assert built.mw == pytest.approx(1216.5 - old.mean(), abs=1.5) and built.low < built.margin < built.high
    profit = pd.read_csv("o/samples.csv").query("participant == 'peaker' and case == 'base'").profit
    assert profit.mean() == pytest.approx(built.margin * built.mw * 240 / 8760)
    worst = pd.read_csv("o/worst.csv").query("participant == 'peaker' and case == 'trip'").iloc[0]
    nemsim(*(command := shlex.split(worst.command))[1:], "--no-report")
    assert column(simulator.open_results(command[-1]).positions, "profit", participant="peaker") == [
        worst.profit
    ]
    again = simulator.stress("s.yaml", "one", samples=3, rerun=1, report=False)
    assert again.info["scenario"]["units"]["peaker"]["capacity"] == built.mw


def test_a_single_run_builds_nothing_and_says_so():
    battery = {"bidding": {"strategy": "battery"}, "storage": {"capacity_mwh": 1000}}
    results = simulator.run(ramp(**battery))
    assert not results.dispatch.query("unit == 'peaker'").mw.any()
    assert any("builds none of peaker" in note for note in results.warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"entrants.peaker.capacity": 5}, "entrants.peaker: give max_mw in place of capacity"),
        ({"entrants.peaker.region": "Q"}, 'entrants.peaker.region: no region "Q"'),
        ({"entrants.peaker.fixed_cost": None}, "entrants.peaker.fixed_cost: this key is required"),
        ({"entrants.peeker.mw": 5}, 'Did you mean "peaker"'),
        ({"entrants.old": ramp()["entrants"]["peaker"]}, "a unit already has this name"),
    ],
)
def test_a_bad_entrant_is_named(changes, message):
    with pytest.raises(simulator.InputError, match=message):
        simulator.load(ramp(), set=changes)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_what_an_optimiser_would_build_in_few_trials(seed):
    rng, count = np.random.default_rng(seed), 1 + seed % 4
    firmness, worth, scale = (
        rng.uniform(size=(8, count)) ** 2,
        rng.uniform(1, 3, 8),
        rng.uniform(200, 1500, 8),
    )
    cost = firmness.T @ worth * rng.uniform(0.3, 0.6, count)

    def total_cost(mw):
        return cost @ mw + (worth * scale) @ np.exp(-firmness @ mw / scale)

    search = EntrySearch(np.full(count, 3000.0))
    while not search.answer:
        search.tell(
            Trial(search.mw, firmness.T @ (worth * np.exp(-firmness @ search.mw / scale)), 0 * cost, cost)
        )
    best = minimize(total_cost, np.zeros(count), bounds=[(0, 3000)] * count)
    assert total_cost(search.answer.mw) == pytest.approx(best.fun, rel=2e-3) and len(search.trials) <= 12
