"""Cost plus, wind and solar, and water value, against hand calculations. The cap is $17,500."""

import pytest
from markets import column, offering, one_region, run

import simulator

BACKSTOP = offering("R", (500, 5000))


def unit(strategy, options=None, **keys):
    return {"region": "R", "bidding": {"strategy": strategy, **(options or {})}, **keys}


def test_cost_plus_offers_minimum_load_at_the_floor_and_marks_up_the_rest(lodged):
    coal = unit(
        "cost_plus", {"min_load_mw": 200, "markup": [0.1, 0.5]}, capacity=600, srmc=40, loss_factor=0.9
    )
    assert lodged(one_region(300, {"coal": coal}))[0]["coal"] == [(-900, 200), (44, 200), (60, 200)]


def test_cost_plus_clears_where_its_bands_say():
    options = {"min_load_mw": 200, "min_load_price": -60, "markup": 0.25}
    results = run(one_region([100, 500], {"coal": unit("cost_plus", options, capacity=600, srmc=40)}))
    assert column(results.prices, "rrp") == [-60, 50]


def test_a_markup_stops_at_the_cap_and_raises_a_negative_cost(lodged):
    units = {
        "dear": unit("cost_plus", {"markup": 99}, capacity=10, srmc=1000, loss_factor=0.8),
        "paid": unit("cost_plus", {"markup": 0.5}, capacity=10, srmc=-20),
    }
    assert lodged(one_region(5, units)) == [{"dear": [(14_000, 10)], "paid": [(-10, 10)]}]


def test_an_outage_comes_out_of_the_dear_bands_first(lodged):
    outage = {"planned": [{"from": "2025-01-06 12:05", "until": "2025-01-06 12:10", "loss": 0.75}]}
    coal = unit("cost_plus", {"min_load_mw": 200}, capacity=600, srmc=40, outages=outage)
    whole = [(-1000, 200), (40, 400)]
    assert [seen["coal"] for seen in lodged(one_region([100] * 3, {"coal": coal}))] == [
        whole,
        [(-1000, 150)],
        whole,
    ]


@pytest.mark.parametrize("strategy", ["cost_plus", "renewable", "portfolio", "water_value"])
@pytest.mark.parametrize("key", ["capacity", "availability"])
def test_offers_keep_up_with_plant_that_changes_every_interval(strategy, key):
    lake = {"capacity_mwh": 1e6, "water_value": {"curve": "linear", "slope": 0}}
    plant = unit(strategy, **{"capacity": 100, "srmc": 10, "storage": lake, key: [10, 90, 30]})
    results = run(one_region([200] * 3, {"plant": plant, "backstop": BACKSTOP}))
    assert column(results.dispatch, "mw", unit="plant") == [10, 90, 30]


@pytest.mark.parametrize("strategy", ["cost_plus", "renewable"])
def test_offers_follow_a_monthly_cost_across_midnight(strategy):
    gas = unit(strategy, capacity=100, srmc={"monthly": [80, 120] + [0] * 10})
    results = run(one_region([50, 50], {"gas": gas}, start="2025-01-31 23:55"))
    assert column(results.prices, "rrp") == [80, 120]


def test_a_farm_runs_until_the_price_takes_its_certificate_away():
    farm = unit(
        "renewable", {"certificate_price": 40}, capacity=100, availability=80, srmc=4, loss_factor=0.9
    )
    results = run(one_region([500, 130, 90], {"farm": farm, "coal": offering("R", (-1000, 100), (30, 900))}))
    assert column(results.dispatch, "mw", unit="farm") == [80, 30, 0]
    assert column(results.prices, "rrp") == [30, -40, -1000]  # (4 - 40) / 0.9


def test_farms_on_one_trace_share_curtailment_by_size():
    farms = {
        name: unit("renewable", availability={"trace": "SA1.wind", "scale": mw})
        for name, mw in (("small", 1000), ("large", 3000))
    }
    results = run(one_region(4, farms, weather={"model": "nem-2024"}))
    assert dict(zip(results.dispatch.unit, results.dispatch.mw, strict=True)) == {"small": 1, "large": 3}


def test_water_bands_spread_round_the_value_and_pumps_bid_under_it(lodged):
    bands = [{"share": 0.25, "times": 0.5}, {"share": 0.5}, {"share": 0.25, "times": 0, "plus": 99_000}]
    lake = {"capacity_mwh": 4e6, "water_value": {"curve": "linear", "intercept": 180, "slope": -40}}
    dam = unit("water_value", {"bands": bands, "pump_margin": 5}, capacity=400, srmc=8, storage=lake)
    dam |= {"load_capacity": 150, "efficiency": 0.7}
    # Half full is 2 TWh, worth $100. A MWh pumped stores $70.
    assert lodged(one_region(50, {"dam": dam}))[0]["dam"] == [
        (58, 100),
        (108, 200),
        (17_500, 100),
        (65, -150),
    ]


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (unit("cost_plus"), "needs capacity and srmc"),
        (unit("cost_plus", {"markup": "lots"}, capacity=1, srmc=1), "bidding.markup"),
        (unit("cost_plus", {"mark_up": 1}, capacity=1, srmc=1), 'Did you mean "markup"'),
        (unit("renewable"), "needs availability or capacity"),
        (unit("battery", capacity=1), "needs load_capacity and storage"),
        (unit("water_value", capacity=1), "a storage with a water_value"),
        (unit("portfolio", {"contracted": 75}, capacity=1, srmc=1), "bidding.contracted"),
        (unit("portfolio", {"premium": [[10, 900], [30, 20]]}, capacity=1, srmc=1), "write 15% as 0.15"),
        (unit("portfolio", {"premium": [[0.1, 20], [0.3, 900]]}, capacity=1, srmc=1), "no more premium"),
        (unit("portfollio", capacity=1, srmc=1), 'Did you mean "portfolio"'),
    ],
)
def test_what_a_strategy_cannot_use_is_refused_before_the_run(plant, message):
    with pytest.raises(simulator.InputError, match=message):
        simulator.load(one_region(1, {"plant": plant}))
