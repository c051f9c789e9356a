"""What traders do to offers between intervals, and storage that looks ahead."""

import itertools

import numpy as np
import pytest
from markets import column, offering, one_region, run, span

from simulator.bidding.planning import Plans, worth_of_layers
from simulator.jit import bind


def layer_values(earns, costs, layers):
    plans = Plans.of(1, len(earns))
    plans.earns[:], plans.costs[:], plans.layers[:] = earns, costs, layers
    bind(worth_of_layers, plans)()
    return plans.worth[0, :layers]


def plant(capacity=1000, srmc=50, **options):
    return {
        "region": "R",
        "capacity": capacity,
        "srmc": srmc,
        "bidding": {"strategy": "cost_plus", **options},
    }


@pytest.mark.parametrize("cap", [17_500, 8000])
def test_withheld_volume_is_priced_near_the_market_cap_and_none_is_lost(lodged, cap):
    scenario = one_region(10, {"coal": plant(withheld=0.1, min_load_mw=300)}, rules={"price_cap": cap})
    floor, cost, dear, dearest = lodged(scenario)[0]["coal"]
    assert floor == (-1000, 300) and cost[0] == 50
    assert 300 <= dear[0] <= 1800 and 0.75 * cap <= dearest[0] <= cap
    assert cost[1] + dear[1] + dearest[1] == pytest.approx(700, abs=0.01)


def test_on_average_the_stated_share_is_withheld(lodged):
    scenario = one_region(10, {"coal": plant(withheld=0.1)}, step=60, intervals=24 * 150)
    held = [sum(mw for price, mw in bands["coal"] if price >= 300) for bands in lodged(scenario)[::24]]
    assert np.mean(held) == pytest.approx(100, rel=0.25) and np.std(held) > 40


def test_only_some_long_intervals_have_dear_bands(lodged):
    scenario = one_region(10, {"coal": plant(withheld=0.1)}, step=30, intervals=800)
    dearest = np.array([bands["coal"][-1][0] for bands in lodged(scenario)])
    assert set(dearest[dearest < 10_000]) == {300}
    assert (dearest > 10_000).mean() == pytest.approx(7.5 / 30, abs=0.05)


def test_a_spike_draws_withheld_volume_back_so_that_it_is_short():
    prices = run(one_region(999, {"coal": plant(withheld=0.3)}, intervals=288)).prices.rrp
    assert set(prices[prices < 1000]) == {50}
    assert 0.1 < (prices > 1000).mean() < 0.45  # It waits 15 minutes on average, and then stays in for 45.


def test_a_stopped_peaker_is_dear_until_it_has_had_time_to_start():
    units = {"coal": offering("R", (20, 500), (290, 500)), "peaker": plant(200, 100, starts_in="15min")}
    results = run(one_region([100] * 6 + [600] * 8, units))
    # The watched price is $110 after one interval at $290 and $170 after two, which passes any day's mark.
    assert column(results.dispatch, "mw", unit="peaker")[6:] == [0, 0, 0, 0, 100, 100, 100, 100]
    assert results.prices.rrp.tolist()[6:] == [290] * 4 + [100] * 4


def test_plant_behind_a_constraint_races_to_the_floor():
    units = {"dear": plant(100, 40, disorderly=True), "cheap": plant(100, 10), "gas": plant(900, 90)}
    scenario = one_region(
        [500] * 3, units, constraints={"line": {"units": {"dear": 1, "cheap": 1}, "max": 120}}
    )
    assert column(run(scenario).dispatch, "mw", unit="dear") == [20, 100, 100]


def test_bands_move_away_from_the_recent_price(lodged):
    scenario = one_region([500, 500], {"coal": plant(900, 50, markup=[0, 0.2, 0.4], steepness=3)})
    first, second = ([price for price, _ in bands["coal"]] for bands in lodged(scenario))
    assert (first, second) == ([50, 60, 70], [30, 60, 90])


def test_a_regions_markup_scales_the_margin_up_to_the_cap_strike():
    scenario = one_region(500, {"coal": plant(markup=1)})
    assert [run(scenario, regions__R__bidding={"markup": k}).prices.rrp[0] for k in (0.5, 3, 9)] == [
        75,
        200,
        300,
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_worth_of_stored_energy_agrees_with_trying_every_plan(seed):
    earns = np.random.default_rng(seed).uniform(0, 200, 7)
    costs, layers = earns / 0.8, 3
    last = layer_values(np.array([earns.max()]), np.array([costs.min()]), layers)

    def best(level):
        values = []
        for plan in itertools.product((-1, 0, 1), repeat=6):
            levels, moves = level + np.cumsum(plan), np.array(plan)
            if levels.min() >= 0 and levels.max() <= layers:
                values.append(earns[1:] @ (moves < 0) - costs[1:] @ (moves > 0) + last[: levels[-1]].sum())
        return max(values)

    assert layer_values(earns, costs, layers) == pytest.approx(np.diff([best(level) for level in range(4)]))


def test_a_battery_that_looks_ahead_fills_before_a_tight_evening():
    """Three flat days give no reason to trade. On the fourth, demand from 17:00 to 19:00 passes the cheap plant."""
    demand = [500 + hour % 24 for hour in range(96)]
    demand[89:91] = 1100, 1100
    battery = {"region": "R", "capacity": 100, "load_capacity": 100, "efficiency": 0.8}
    battery["storage"] = {"capacity_mwh": 200, "initial_mwh": 0}
    units = {"coal": offering("R", (50, 510), (55, 490), (5000, 500)), "battery": battery}
    scenario = one_region(demand, units) | {"time": span("2025-01-06 00:00", 96, 60)}

    def level_at_five(**options):
        results = run(scenario, units__battery__bidding={"strategy": "battery", **options})
        return results.storage.level_mwh[88]

    assert level_at_five() == 0
    assert level_at_five(look_ahead=True) > 100
