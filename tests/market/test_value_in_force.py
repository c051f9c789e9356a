"""An event changes what it sets and nothing else, and bidders count only on plant that is in the market."""

import pandas as pd
import pytest
from markets import column, offering, one_region, span

import simulator

SOLAR = {"region": "R", "capacity": 800, "srmc": 0, "availability": {"daily": [0, 0, 0, 700, 700, 700, 0, 0]}}
BEST = {"region": "R", "capacity": 600, "srmc": 50, "bidding": {"strategy": "best_response"}}
COAL = {"region": "R", "capacity": 500, "srmc": 30}


def battery(**options):
    return {
        "region": "R",
        "capacity": 100,
        "load_capacity": 100,
        "efficiency": 0.9,
        "storage": {"capacity_mwh": 300, "initial_mwh": 0},
        "bidding": {"strategy": "battery", **options},
    }


def traders(**more):
    """Three days of each strategy that remembers something."""
    lake = {"capacity_mwh": 1e6, "water_value": {"curve": "linear", "intercept": 300, "slope": -1}}
    units = {
        "coal": COAL | {"bidding": {"strategy": "portfolio", "premium": [[0, 90], [2, 0]]}},
        "gas": offering("R", *((price, 60) for price in range(100, 300, 20))),
        "sun": SOLAR,
        "plain": battery(),
        "planner": battery(look_ahead=True),
        "spare": battery(look_ahead=True) | {"capacity": 0, "load_capacity": 0},
        "dam": {
            "region": "R",
            "capacity": 80,
            "storage": lake,
            "bidding": {"strategy": "water_value", "market_weight": 1},
        },
    }
    return {
        "time": span("2025-01-06", 3 * 144, 10),
        "fuels": {"unburnt": 1},
        "constraints": {"slack": {"units": {"coal": 1}, "max": 8000}},
        "regions": {"R": {"demand": {"daily": [700, 650, 750, 900, 950, 900, 1050, 750]}}},
        "units": units | more,
    }


def assert_same_market(one, other):
    pd.testing.assert_series_equal(one.prices.rop, other.prices.rop)
    for name in ("plain", "planner", "dam", "coal"):
        assert column(one.dispatch, "mw", unit=name) == column(other.dispatch, "mw", unit=name)


@pytest.mark.parametrize(
    "idle",
    [
        *({f"units.{name}.fixed_cost": 1} for name in ("coal", "plain", "planner", "dam", "sun")),
        {"units.coal.capacity": 500},
        {"regions.R.value_of_lost_load": 1},
        {"fuels.unburnt": 2},
        {"constraints.slack.max": 9000},
    ],
    ids=str,
)
def test_an_idle_event_between_two_bids_changes_no_dispatch(idle):
    event = {"from": "2025-01-07 18:10", "until": "2025-01-08 07:50", "set": idle}
    plain = simulator.run(traders())
    assert all(max(column(plain.dispatch, "mw", unit=name)) > 0 for name in ("plain", "planner", "dam"))
    assert_same_market(plain, simulator.run(traders() | {"events": [event]}))


@pytest.mark.parametrize("change", [{"cycles": 2}, {"forecast_error": 0.2}, {"look_ahead": False}], ids=str)
def test_a_battery_remembers_through_an_event_on_another(change):
    event = {"from": "2025-01-07 18:00", "set": {"units.spare.bidding": change}}
    assert_same_market(simulator.run(traders()), simulator.run(traders() | {"events": [event]}))


def test_a_forecast_forgets_an_outage_that_has_ended():
    night = {"planned": [{"from": "2025-01-06 00:00", "until": "2025-01-06 00:30"}]}
    assert_same_market(simulator.run(traders()), simulator.run(traders(sun=SOLAR | {"outages": night})))


@pytest.mark.parametrize(
    "absent",
    [
        {"emergency_reserve": True, "outages": {"forced_rate": 0.4, "repair": "1h"}},
        {"availability": 0, "outages": {"forced_rate": 0.4, "repair": "1h"}},
        {
            "outages": {
                "planned": [{"from": "2025-01-01", "until": "2025-02-01"}],
                "forced_rate": 0.4,
                "repair": "1h",
            }
        },
    ],
    ids=["reserve", "unavailable", "out"],
)
def test_plant_that_never_offers_is_in_no_forecast_and_no_reserve_margin(absent):
    unit = {"region": "R", "capacity": 900, "srmc": 5000} | absent
    assert_same_market(simulator.run(traders()), simulator.run(traders(absent=unit)))


def test_a_unit_stays_at_the_floor_through_an_event_on_its_neighbour():
    """Both want 100 MW of a 100 MW limit. From the second interval the dearer is at the floor, and takes it all."""
    behind = {"region": "R", "capacity": 100, "bidding": {"strategy": "disorderly"}}
    units = {"cheap": offering("R", (20, 100)), "dear": behind | {"srmc": 60}, "idle": behind | {"srmc": 900}}
    market = one_region(
        [300] * 4,
        units | {"rest": offering("R", (100, 500))},
        constraints={"line": {"units": {"cheap": 1, "dear": 1}, "max": 100}},
        events=[{"from": "2025-01-06 12:10", "set": {"units.idle.srmc": 901}}],
    )
    assert column(simulator.run(market).dispatch, "mw", unit="dear") == [0, 100, 100, 100]


@pytest.mark.parametrize("strategy", ["fixed", "best_response"])
def test_a_best_response_does_not_take_reserve_for_a_rival(strategy):
    """Without the reserve, 400 MW can come only from `big`, which asks the cap."""
    reserve = COAL | {"srmc": 200, "emergency_reserve": True, "bidding": {"strategy": strategy}}
    market = one_region([900], {"coal": COAL, "big": BEST, "reserve": reserve})
    assert simulator.run(market).prices.rop.tolist() == [17_500]


def test_a_best_response_does_not_take_withdrawn_plant_for_a_rival():
    """It would stop a cent under the $400 unit. With that unit gone, nothing stops it before the market cap."""
    units = {"coal": COAL, "big": BEST, "gas": COAL | {"srmc": 400, "withdraws": True}}
    market = one_region([900], units, rules={"administered": {"in_force": ["R"], "cap": 300}})
    assert simulator.run(market).prices.rop.tolist() == [17_500]


def test_a_portfolio_covers_its_contracts_with_the_plant_that_stays():
    """The owner has sold 200 MW. Its $290 unit covers them alone once the other has left, so $400 is never asked."""
    bidding = {"strategy": "portfolio", "contracted": 0.5, "premium": [[0, 110]], "steps": 1}
    unit = {"region": "R", "owner": "firm", "capacity": 200, "bidding": bidding}
    units = {
        "leaves": unit | {"srmc": 280, "loss_factor": 0.9, "withdraws": True},
        "stays": unit | {"srmc": 290},
    }
    market = one_region([150], units, rules={"administered": {"in_force": ["R"], "cap": 300}})
    assert simulator.run(market).prices.rop.tolist() == [290]


@pytest.mark.parametrize("absent", [{"emergency_reserve": True}, {"withdraws": True}], ids=str)
def test_plant_that_is_out_of_the_market_sells_no_fcas(absent):
    def raising(price):
        return {"fcas": {"raise_6s": {"offers": [{"price": price, "mw": 50}]}}}

    market = one_region(
        [400, 400],
        {"coal": COAL | raising(100), "absent": COAL | {"srmc": 350} | raising(5) | absent},
        constraints={"need": {"fcas": {"R": {"raise_6s": 1}}, "min": 40}},
        rules={"administered": {"in_force": ["R"], "cap": 300}},
    )
    assert column(simulator.run(market).fcas_prices, "rrp", service="raise_6s") == [100, 100]


def test_a_bidder_sees_its_load_following_contract_grow_with_demand():
    seen = []

    def watch(state):
        seen.append(state.contracts[0].mw)
        return [(10, 1000)]

    market = one_region(
        100,
        {"unit": {"region": "R", "bidding": {"strategy": "watch"}}},
        intervals=2,
        contracts={
            "deal": {"type": "load_following", "region": "R", "share": 0.5, "strike": 80, "seller": "unit"}
        },
        events=[{"from": "2025-01-06 12:05", "set": {"regions.R.demand": 300}}],
    )
    simulator.run(simulator.load(market, strategies={"watch": watch}))
    assert seen == [50, 150]


def test_cost_plus_follows_a_fuel_price_that_changes_within_the_day():
    unit = {
        "region": "R",
        "capacity": 200,
        "burns": "gas",
        "heat_rate": 10,
        "bidding": {"strategy": "cost_plus"},
    }
    fuels = {"gas": {"steps": {"2025-01-06 00:00": 8, "2025-01-06 12:05": 12}}}
    assert simulator.run(one_region([100, 100], {"gas": unit}, fuels=fuels)).prices.rop.tolist() == [80, 120]


def test_a_storage_that_an_event_enlarges_from_the_start_opens_half_full():
    unit = COAL | {"srmc": 900, "storage": {"capacity_mwh": 100}}
    market = one_region(
        [1], {"coal": COAL, "dam": unit}, events=[{"set": {"units.dam.storage.capacity_mwh": 400}}]
    )
    assert simulator.run(market).storage.level_mwh.tolist() == [200]


@pytest.mark.parametrize("by_event", [False, True])
def test_lost_capacity_does_not_wait_for_an_offer_files_ramp(tmp_path, by_event):
    offers = tmp_path / "offers.csv"
    offers.write_text("from,unit,price_1,mw_1,ramp_mw_per_min\n2025-01-06 12:00,coal,30,500,1\n")
    units = {"coal": {"region": "R", "capacity": 500, "initial_mw": 500}, "gas": offering("R", (90, 900))}
    market, trip = one_region([600], units, offer_files=[str(offers)]), {"units.coal.capacity": 100}
    results = (
        simulator.run(market | {"events": [{"set": trip}]}) if by_event else simulator.run(market, set=trip)
    )
    assert column(results.dispatch, "mw", unit="coal") == [100]
