"""Inputs that sit just outside a rule: times off the step, prices past a limit, FCAS without wind."""

from pathlib import Path

import pandas as pd
import pytest
import yaml
from markets import at, column, offering, one_region, run

import simulator


def out(*spells):
    day = "2025-01-06 "
    return {"planned": [{"from": day + a, "until": day + b, "loss": loss} for a, b, loss in spells]}


@pytest.mark.parametrize(
    ("spells", "mw"),
    [
        ([("12:30", "13:30", 1)], [60, 60, 120, 120]),
        ([("13:30", "14:30", 1)], [120, 60, 60, 120]),
        ([("13:10", "13:20", 1)], [120, 100, 120, 120]),
        ([("13:00", "13:30", 1), ("13:30", "14:00", 1)], [120, 0, 120, 120]),
        ([("11:45", "14:15", 0.5), ("13:00", "14:00", 0.5)], [60, 30, 105, 120]),
    ],
)
def test_an_outage_off_the_step_takes_its_share_of_each_interval(spells, mw):
    units = {"coal": offering("R", (20, 120), capacity=120, outages=out(*spells))}
    results = run(one_region([500] * 4, units | {"gas": offering("R", (90, 500))}, step=60))
    assert column(results.dispatch, "mw", unit="coal") == pytest.approx(mw)
    assert "within a 60-minute step" in results.warnings[0]


def test_offer_rows_and_shocks_off_the_step_are_noted(tmp_path):
    rows = "from,unit,price_1,mw_1\n2025-01-06 12:00,u,10,50\n2025-01-06 12:10,u,99,50\n2025-01-06 12:20,u,10,50\n"
    (tmp_path / "o.csv").write_text(rows)
    shock = {"set": {"regions.R.demand": 9}, "around_peak": "R", "lasting": "45min"}
    more = {"offer_files": [tmp_path / "o.csv"], "stress": {"shocks": {"hot": shock}}}
    notes = " ".join(run(one_region([5, 5], {"u": {"region": "R"}}, step=30, **more)).warnings)
    assert "2 row(s) of the offer files" in notes and "Shock hot" in notes


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize(("offer", "limit"), [(-1000, -1000), ([-900], -1000), (17_500, 17_500)])
def test_a_price_beyond_a_limit_at_the_node_is_held_there(offer, limit, solver):
    units = {"far": offering("R", (offer, 80), loss_factor=0.85), "near": offering("R", (limit, 80))}
    results = run(one_region([60], units, solver=solver))
    assert results.dispatch.mw.tolist() == [30, 30] and results.prices.rop.tolist() == [limit]
    assert "1 unit(s), far first" in results.warnings[0]


def test_a_strategys_price_is_held_too_and_a_lawful_one_brings_no_note():
    far = {"region": "R", "loss_factor": 0.85, "bidding": {"strategy": "own"}}
    market = one_region([60], {"far": far, "near": offering("R", ("floor", 80), loss_factor=0.9)})
    for price, notes in ((-1000, 1), (-850, 0)):
        results = simulator.run(simulator.load(market, strategies={"own": lambda _, p=price: [(p, 80)]}))
        assert results.dispatch.mw.tolist() == [30, 30] and len(results.warnings) == notes


SLOPED = {"enablement_min": 0, "low_breakpoint": 0, "high_breakpoint": 150, "enablement_max": 200}


@pytest.mark.parametrize(
    ("farm", "shape", "enabled"),
    [
        ({"bidding": {"strategy": "renewable"}}, SLOPED, [25, 0, 0]),
        ({"fuel": "Solar"}, SLOPED, [25, 0, 0]),
        ({"semi_scheduled": True}, {}, [25, 25, 0]),  # Not tied to energy, but it still needs wind.
        ({"fuel": "wind", "semi_scheduled": False}, SLOPED, [25, 25, 25]),
        ({}, SLOPED, [25, 25, 25]),
    ],
)
def test_a_forecast_draws_in_only_a_semi_scheduled_trapezium(farm, shape, enabled):
    def fcas(price, **more):
        return {"raise_60s": {"offers": [{"price": price, "mw": 50}], **more}}

    farm = {"region": "R", "capacity": 200, "availability": [200, 40, 0], "srmc": 0, **farm}
    units = {"farm": farm | {"fcas": fcas(2, **shape)}, "gas": offering("R", (70, 500), fcas=fcas(15))}
    need = {"need": {"fcas": {"R": {"raise_60s": 1}}, "min": 25}}
    results = run(one_region([40, 300, 300], units, constraints=need))
    got = results.fcas_dispatch.query("unit == 'farm'").set_index("interval_end").mw
    assert got.reindex(results.prices.interval_end, fill_value=0).tolist() == enabled
    assert results.prices.rrp.tolist()[1:] == [70, 70]


def test_a_day_alone_takes_up_the_cumulative_price_of_an_earlier_run(nemsim):
    steps = {"2025-01-01": 50, "2025-01-06": 400, "2025-01-07": 300}
    market = one_region(10, {"u": offering("R", ({"steps": steps}, 20))}, "2025-01-04", 30, intervals=192)
    market["rules"] = {"administered": {"window": "2d", "threshold": 6 * 30_000, "cap": 100}}
    Path("s.yaml").write_text(yaml.safe_dump(market))
    nemsim("run", "s.yaml", "--out", "whole", "--no-report")
    whole = simulator.open_results("whole")
    # The sum is 48 x 450 at midnight, and gains 250 a half-hour. The 34th takes it past 30,000.
    assert column(whole.events, "time", kind="administered_start") == [at("2025-01-07 17:00")]

    def last_day(prior):
        return simulator.run(
            "s.yaml", set={"time.start": "2025-01-07", "rules.administered.prior_price": prior}
        )

    file = {"file": "whole/prices.csv", "column": "pre_ap_price"}
    for prior in (file, {"R": file | {"where": {"region": "R"}}}, {"steps": steps}, [50] * 48 + [400] * 48):
        alone = last_day(prior)
        assert (
            alone.prices.equals(whole.prices[-48:].reset_index(drop=True))
            and alone.warnings == whole.warnings
        )
    assert "count as zero" in last_day([400] * 48).warnings[0]
    setting = "rules.administered.prior_price={file: whole/prices.csv, column: pre_ap_price}"
    nemsim("run", "s.yaml", "--set", setting, "--set", "time.start=2025-01-07", "--out", "day")
    nemsim("explain", "day", "--at", "2025-01-07 17:00")
    assert "up to the run's start" in nemsim("run", "s.yaml", "--set", setting, status=2).err


@pytest.mark.parametrize(("later", "noted"), [(80, True), (900, False)])
def test_a_replay_points_out_prices_that_sit_at_the_administered_cap(nemsim, later, noted):
    ends = pd.date_range("2024-02-05 12:05", periods=40, freq="5min").strftime("%Y/%m/%d %H:%M:%S")
    prices = [5000] * 2 + [600] * 30 + [later] * 8
    rows = {"REGION": "SA1", "SETTLEMENTDATE": ends, "TOTALDEMAND": 900, "RRP": prices, "PERIODTYPE": "TRADE"}
    pd.DataFrame(rows).to_csv("prices.csv", index=False)
    text = nemsim("replay", "prices.csv", "--out", "o", "--no-report").out
    assert "or be missed" in text and ("SA1 (2.5 hours, from 2024-02-05 12:15)" in text) == noted
