import math

import numpy as np
import pytest
from markets import column, offering, one_region, run


def with_lake(demand, lake, step=60, **more):
    units = {"dam": offering("R", (10, 100), capacity=100, storage="lake"), "gas": offering("R", (90, 1000))}
    return one_region(
        demand,
        units | more.pop("units", {}),
        step=step,
        storages={"lake": lake, **more.pop("storages", {})},
        **more,
    )


def test_no_unit_generates_water_that_is_not_there():
    results = run(
        with_lake([200] * 4, {"capacity_mwh": 500, "initial_mwh": 260, "min_mwh": 100, "inflow_mw": 10})
    )
    assert column(results.dispatch, "mw", unit="dam") == [100, 80, 10, 10]
    assert results.storage.level_mwh.tolist() == [170, 100, 100, 100]


def test_a_ramp_rate_cannot_draw_on_an_empty_storage():
    results = run(
        with_lake([200] * 2, {"capacity_mwh": 100, "initial_mwh": 100}), units__dam__ramp_mw_per_min=0.1
    )
    assert column(results.dispatch, "mw", unit="dam") == [100, 0]


def test_a_full_storage_spills_into_the_next_of_a_cascade():
    lake = {
        "capacity_mwh": 100,
        "initial_mwh": 100,
        "inflow_mw": 70,
        "downstream": "pond",
        "downstream_ratio": 0.5,
    }
    store = run(with_lake([50], lake, storages={"pond": {"capacity_mwh": 30, "initial_mwh": 0}})).storage
    assert store[["storage", "level_mwh", "inflow_mwh", "spill_mwh"]].values.tolist() == [
        ["lake", 100, 70, 20],
        ["pond", 30, 35, 5],
    ]


def test_several_units_share_what_is_left():
    second = {"second": offering("R", (10, 300), capacity=300, storage="lake")}
    results = run(with_lake([900], {"capacity_mwh": 500, "initial_mwh": 200}, units=second))
    assert results.dispatch.set_index("unit").mw.to_dict() == {"dam": 50, "gas": 700, "second": 150}


def test_a_required_release_runs_the_turbines_and_bypasses_what_they_cannot_take():
    results = run(
        with_lake([200], {"capacity_mwh": 900, "initial_mwh": 900, "release_mw": 130}),
        units__dam__offers=[{"price": 999, "mw": 100}],
    )
    assert column(results.dispatch, "mw", unit="dam") == [100]
    assert results.storage[["spill_mwh", "level_mwh"]].values.tolist() == [[30, 770]]


def test_pumps_lift_only_what_the_lower_pond_holds():
    lake = {"capacity_mwh": 900, "initial_mwh": 0, "downstream": "pond"}
    scenario = with_lake([200] * 2, lake, storages={"pond": {"capacity_mwh": 100, "initial_mwh": 100}})
    pump = {
        "offers": [{"price": 999, "mw": 100}],
        "bids": [{"price": 200, "mw": 100}],
        "load_capacity": 100,
        "efficiency": 0.8,
    }
    results = run(scenario, units__dam=pump)
    assert column(results.dispatch, "mw", unit="dam") == [-100, -25]
    assert column(results.storage, "level_mwh", storage="pond") == [20, 0]


@pytest.mark.parametrize(("initial", "price", "demand"), [(100, -1000, 50), (0, 17_500, 5000)])
def test_a_full_battery_at_the_floor_and_an_empty_one_at_the_cap_do_nothing(initial, price, demand):
    battery = offering(
        "R", (-10, 50), capacity=50, load_capacity=50, efficiency=0.8, bids=[{"price": 20, "mw": 50}]
    )
    battery["storage"] = {"capacity_mwh": 100, "initial_mwh": initial}
    results = run(one_region([demand] * 3, {"battery": battery, "wind": offering("R", (-1000, 500))}))
    assert set(results.prices.rrp) == {price}
    assert set(column(results.dispatch, "mw", unit="battery")) == {0}
    assert set(results.storage.level_mwh) == {initial}


@pytest.mark.parametrize(
    ("curve", "value"),
    [
        ({"curve": "linear", "intercept": 178, "slope": -22}, 68),
        ({"curve": "inverse", "intercept": -41, "scale": 524}, 63.8),
        ({"curve": "power", "scale": 1042, "exponent": -1.77}, 1042 * 5**-1.77),
        ({"curve": "table", "points": [[6, 40], [2, 200], [9, 10]]}, 80),
        ({"curve": "linear", "intercept": 178, "slope": -22, "min": 70}, 70),
        (
            {
                "curve": "linear",
                "intercept": 178,
                "slope": -22,
                "seasonal": {"offset_mwh": -292e3, "amplitude_mwh": 535e3, "phase": 2.13},
            },
            178 - 22 * (5 + 0.292 - 0.535 * math.sin(2.13 + math.pi * 4 / 6)),
        ),
    ],
)
def test_offers_follow_the_water_value(curve, value):
    scenario = with_lake(
        [50], {"capacity_mwh": 14_435_000, "initial_mwh": 5e6, "water_value": curve}, start="2025-04-01 00:00"
    )
    assert run(scenario, units__dam__bidding={"strategy": "water_value"}).prices.rrp[0] == pytest.approx(
        value
    )


def test_the_price_rises_as_the_level_falls():
    lake = {
        "capacity_mwh": 1000,
        "initial_mwh": 1000,
        "water_value": {"curve": "table", "points": [[0, 80], [0.001, 30]]},
    }
    assert run(
        with_lake([50] * 3, lake), units__dam__bidding={"strategy": "water_value"}
    ).prices.rrp.tolist() == [30, 32.5, 35]


def test_inflow_follows_its_monthly_pattern_and_the_years_luck():
    lake = {"capacity_mwh": 1e6, "inflow_mw": {"monthly": [10, *[0] * 10, 20]}, "inflow_scale": 0.5}
    scenario = with_lake([0] * 2, lake, start="2024-12-31 23:00")
    assert run(scenario).storage.inflow_mwh.tolist() == [10, 5]
    years = np.array(
        [
            run(scenario, seed=seed, storages__lake__inflow_variability=0.3).storage.inflow_mwh / [10, 5]
            for seed in range(60)
        ]
    )
    assert years.mean() == pytest.approx(1, abs=0.08) and np.log(years).std() == pytest.approx(0.3, abs=0.06)
    assert abs(np.corrcoef(years.T)[0, 1]) < 0.4


def test_a_station_without_pumps_takes_no_water_from_the_one_below():
    lower = {"lower": offering("R", (5, 50), capacity=50, storage="pond")}
    lake = {"capacity_mwh": 900, "downstream": "pond"}
    results = run(
        with_lake([200], lake, units=lower, storages={"pond": {"capacity_mwh": 60, "initial_mwh": 60}})
    )
    assert column(results.dispatch, "mw", unit="lower") == [50]
