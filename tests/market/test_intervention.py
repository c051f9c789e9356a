"""Withdrawal, directions and suspension. Every figure is worked by hand, or is AEMO's."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from markets import cash, column, offering, one_region, operator_cents, paid, recorded, run, span

import simulator
from simulator.errors import InputError

CAPPED = {"administered": {"in_force": ["R"], "cap": 300}, "compensation": {"basis": "none"}}


def crisis(demand, **rules):
    gas = {"region": "R", "capacity": 200, "withdraws": True}
    units = {
        "coal": {"region": "R", "capacity": 500, "srmc": 50, "withdraws": True},
        "gas": gas | {"srmc": 400, "ramp_mw_per_min": 10, "initial_mw": 0},
        "diesel": gas | {"srmc": 700},
        "smelter": {"region": "R", "capacity": 100, "srmc": 350, "emergency_reserve": True},
    }
    return one_region(demand, units, step=60, rules=CAPPED | {"trading_interval": "60min"} | rules)


def test_plant_leaves_under_a_cap_below_its_cost_and_stays_under_a_higher_one():
    results = run(crisis([650]))
    assert results.prices[["unserved_mw", "withdrawn_mw", "rrp"]].values.tolist() == [[150, 400, 300]]
    assert sorted(column(results.events, "subject", kind="withdrawal_start")) == ["diesel", "gas"]
    higher = run(crisis([650]), rules__administered__cap=600)
    assert higher.prices[["unserved_mw", "withdrawn_mw", "rrp"]].values.tolist() == [[0, 200, 400]]


def test_hydro_leaves_while_its_water_is_worth_more_than_the_cap():
    lake = {"capacity_mwh": 9000, "water_value": {"curve": "table", "points": [[0, 450]]}}
    dam = {
        "region": "R",
        "capacity": 300,
        "storage": lake,
        "withdraws": True,
        "bidding": {"strategy": "water_value"},
    }
    scenario = one_region(100, {"dam": dam}, rules=CAPPED)
    assert run(scenario).dispatch.mw.tolist() == [0]
    assert run(scenario, rules__administered__cap=600).dispatch.mw.tolist() == [100]


def test_directions_go_cheapest_first_then_reserve_and_leave_the_price_alone():
    demand = [450, 650, 850, 950, 1100, 450]
    results = run(crisis(demand, directions=True))
    mw = results.dispatch.pivot(index="interval_end", columns="unit", values="mw")
    assert mw.gas.tolist() == [0, 150, 200, 200, 200, 0]
    assert mw.diesel.tolist() == [0, 0, 150, 200, 200, 0]
    assert mw.smelter.tolist() == [0, 0, 0, 50, 100, 0]
    assert results.prices.unserved_mw.tolist() == [0, 0, 0, 0, 100, 0]
    assert results.prices.rop.tolist() == run(crisis(demand)).prices.rop.tolist()
    rows = results.directions.set_index("unit")
    assert rows.amount.to_dict() == {"diesel": 550 * 700, "gas": 750 * 400, "smelter": 150 * 350}
    assert paid(results, kind="direction_recovery", payer="customers:R") == rows.amount.sum()
    # Customers buy only coal's energy at spot: 900 MWh at $50 and 2,000 at $300.
    assert cash(results)["coal"] == 645_000
    assert cash(results)["customers:R"] == -645_000 - rows.amount.sum()
    assert operator_cents(results) == [0]


def test_a_direction_is_paid_the_90th_percentile_of_earlier_days_if_that_is_more():
    scenario = crisis([450] * 10 + [750] * 6 + [650], directions=True) | {
        "time": span("2025-01-06 12:00", 17, 60)
    }
    scenario["rules"]["administered"] = {
        "cap": 300,
        "threshold": 4000,
    }  # Ten hours at $50 and six at $700 pass it.
    assert run(scenario).directions[["mwh", "amount"]].values.tolist() == [[150, 150 * 700]]
    assert run(scenario, rules__directed_price=500).directions.amount.tolist() == [150 * 500]


def test_explain_and_the_report_tell_of_it(nemsim, tmp_path):
    suspended = {
        "from": "2025-01-06 13:00",
        "set": {"rules.suspension": {"regions": ["R"], "schedule": {"R": 120}}},
    }
    simulator.run(crisis([650, 650], directions=True) | {"events": [suspended]}, out=tmp_path / "out")
    said = nemsim("explain", "out", "--at", "2025-01-06 14:00").out
    assert "400.0 MW is withdrawn" in said and "directs 150.0 MW" in said
    assert "R is suspended, so its price is the scenario's own schedule" in " ".join(said.split())
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Directed plant supplied 300 MWh" in page and "suspended in R" in page


def test_a_battery_does_not_trade_a_spread_that_the_cap_has_closed():
    battery = {"region": "R", "capacity": 100, "load_capacity": 100, "efficiency": 0.85, "srmc": 15}
    battery["storage"] = {"capacity_mwh": 200, "initial_mwh": 0}
    units = {"gas": offering("R", (400, 1000), (5000, 1000)), "battery": battery}
    rules = CAPPED | {"administered": {"in_force": ["R"], "cap": 300, "prior_price": 2000}}
    scenario = one_region({"daily": [600, 600, 600, 1500]}, units, step=30, intervals=144, rules=rules)
    for options in ({}, {"look_ahead": True}):
        assert cash(run(scenario, units__battery__bidding={"strategy": "battery", **options}))["battery"] == 0


def suspending(prices, flows=None, **suspension):
    return recorded(
        prices, flows, rules={"suspension": {"regions": ["B"], **suspension}, "administered": {"cap": 300}}
    )


def test_a_schedule_is_held_within_the_cap_and_limits_an_exporter():
    scenario = suspending({"A": [500, 50], "B": [9000, 9000]}, {"A>B": (100, 10)}, schedule={"B": [200, 800]})
    prices = run(scenario).prices
    assert column(prices, "rrp", region="B") == [200, 300]
    assert column(prices, "rrp", region="A") == pytest.approx([200 * 95 / 105, 50])
    assert prices.suspended.tolist() == [False, True] * 2


def test_a_schedule_is_made_from_earlier_prices_and_asks_for_them():
    scenario = suspending({"B": [9000]})  # Monday 6 January 2025 looks back to 17 November to 14 December.
    with pytest.raises(InputError, match="prices of 2024-11-17 to 2024-12-14"):
        run(scenario, rules__administered__prior_price=70)
    earlier = {"steps": {"2024-11-01": 900, "2024-11-17": 100, "2024-12-08": 180, "2024-12-15": 900}}
    assert run(scenario, rules__administered__prior_price=earlier).prices.rrp.tolist() == [120]


def test_the_schedule_gives_tasmanias_prices_in_june_2022(data, tmp_path):
    with zipfile.ZipFile(data / "price-and-demand" / "2022-04-to-07.zip") as files:
        real = pd.concat(pd.read_csv(files.open(name)) for name in files.namelist() if "TAS" in name)
    ends = pd.to_datetime(real.SETTLEMENTDATE)
    during = ends.between("2022-06-15 14:05", "2022-06-23 04:00")
    real.assign(RRP=real.RRP.mask(during, 9999))[ends < "2022-06-24"].to_csv(
        tmp_path / "tas.csv", index=False
    )
    event = {
        "from": "2022-06-15 14:00",
        "until": "2022-06-23 04:00",
        "set": {"rules.suspension.regions": ["TAS1"]},
    }
    prices = simulator.run({"recorded": {"files": [str(tmp_path / "tas.csv")]}, "events": [event]}).prices
    assert during.sum() == 2184
    assert np.abs(prices.rrp[prices.suspended].to_numpy() - real.RRP[during].to_numpy()).max() <= 0.02
