"""The battery against hand calculations. A large unit with one offer a step sets the price."""

import numpy as np
import pytest
from markets import column, one_region, run

DAY = [60] * 10 + [10, 20, 30] + [60] * 4 + [150, 250, 200] + [60] * 4


def market(prices, step=60, initial=0, **keys):
    battery = {
        "region": "R",
        "capacity": 10,
        "load_capacity": 10,
        "efficiency": 0.8,
        "storage": {"capacity_mwh": 16, "initial_mwh": initial},
        "bidding": {"strategy": "battery"},
        **keys,
    }
    units = {"battery": battery, "market": {"region": "R", "offers": [{"price": prices, "mw": 5000}]}}
    rules = {"administered": {"threshold": "none"}}
    return one_region([1000] * len(prices), units, start="2025-01-06 00:00", step=step, rules=rules)


def traded(scenario):
    return column(run(scenario).dispatch, "mw", unit="battery")


def test_it_buys_in_yesterdays_cheapest_hours_and_sells_in_the_dearest():
    # Empty, two hours fill it, so it bids $20.01 and buys at $10. With one hour of room it bids $10.01 and
    # passes over $20. Holding 8 MWh, under an hour's worth, it waits for the dearest hour.
    third_day = traded(market(DAY * 3))[48:]
    assert {hour: mw for hour, mw in enumerate(third_day) if mw} == {10: -10, 18: 8}


def test_more_cycles_reach_further_into_the_day():
    third_day = traded(market(DAY * 3, bidding={"strategy": "battery", "cycles": 1.5}))[48:]
    assert {hour: mw for hour, mw in enumerate(third_day) if mw} == {10: -10, 11: -10, 17: 10, 18: 6}


def test_it_stays_out_when_the_spread_does_not_cover_its_losses_and_wear(lodged):
    prices = [50] * 12 + [65] * 12
    scenario = market(prices * 2, initial=8, srmc=5)
    assert lodged(scenario)[24]["battery"] == [(67.5, 10), (48, -10)]  # 50 / 0.8 + 5, and (65 - 5) x 0.8
    assert not any(traded(scenario))
    assert any(traded(market(prices * 2, initial=8)))


def test_loss_factors_widen_the_spread_that_it_needs(lodged):
    scenario = market([100] * 25, initial=8, loss_factor=0.9, load_loss_factor=1.1)
    # At its connection point, a MWh costs $110 and sells for $90.
    assert lodged(scenario)[24]["battery"] == [(137.5, 10), (72, -10)]


@pytest.mark.parametrize(("price", "initial"), [(-1000, 16), (17_500, 0)])
def test_a_full_one_at_the_floor_and_an_empty_one_at_the_cap_do_nothing(price, initial):
    assert traded(market([price] * 30, initial=initial)) == [0] * 30


def test_it_cannot_see_the_price_of_this_interval_or_any_later_one(lodged):
    calm, spike = (lodged(market(DAY + DAY[:12] + [later] * 12)) for later in (60, 9000))
    assert [seen["battery"] for seen in calm[:37]] == [seen["battery"] for seen in spike[:37]]
    assert calm[-1]["battery"] != spike[-1]["battery"]


@pytest.mark.parametrize("seed", range(3))
def test_at_any_prices_it_bids_under_its_offer_and_its_energy_balances(seed, lodged):
    rng = np.random.default_rng(seed)
    prices = rng.choice([-1000, -300, -40, 0, 60, 300, 17_500], 12).repeat(50) * rng.uniform(0.9, 1, 600)
    scenario = market(prices.tolist(), step=5, initial=8)
    for seen in lodged(scenario):
        (offer, _), (bid, _) = seen["battery"]
        assert -1000 <= bid < offer <= 17_500
    results = run(scenario)
    mw, level = np.array(column(results.dispatch, "mw", unit="battery")), results.storage.level_mwh
    assert mw.min() < 0 < mw.max()
    assert level.between(0, 16).all()
    assert level.to_numpy() == pytest.approx(8 - np.where(mw < 0, mw * 0.8, mw).cumsum() / 12, abs=1e-3)
