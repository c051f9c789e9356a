import pytest
from markets import column, offering, one_region, operator_cents, paid, run


def market(intervals=1, price=5, start="2025-01-06 12:00", **more):
    """Coal gives up $60 of energy margin for each MW of reserve."""
    trapezium = {"enablement_min": 0, "low_breakpoint": 0, "high_breakpoint": 50, "enablement_max": 100}
    reserve = {"raise_6s": {"offers": [{"price": price, "mw": 50}], "cost": 700, **trapezium}}
    units = {"coal": offering("R", (20, 100), fcas=reserve), "gas": offering("R", (80, 500))}
    need = {"reserve": {"fcas": {"R": {"raise_6s": 1}}, "min": 30}}
    return one_region(200, units, start, intervals=intervals, constraints=need, **more)


def test_fcas_is_co_optimised_paid_and_recovered():
    results = run(market(12))
    assert set(column(results.dispatch, "mw", unit="coal")) == {70}
    assert set(results.fcas_prices.rrp) == {65} and set(results.fcas_dispatch.mw) == {30}
    assert paid(results, payee="coal", kind="fcas") == 30 * 65
    assert paid(results, payer="gas", kind="fcas_recovery") == 30 * 65 * 130 / 200
    assert operator_cents(results) == [0]


@pytest.mark.parametrize(("start", "uncapped"), [("2025-01-06 12:00", 2), ("2020-01-06 12:00", 7)])
def test_the_fcas_sum_caps_fcas_prices_only(start, uncapped):
    rules = {"administered": {"threshold": 5000, "cap": 50}, "compensation": {"basis": "offer_price"}}
    results = run(market(9, 4940, start, rules=rules))
    assert results.fcas_prices.rrp.tolist() == [5000] * uncapped + [50] * (9 - uncapped)
    assert set(results.prices.rrp) == {80} and not results.prices.administered.any()
    assert column(results.compensation, "amount", kind="fcas") == [(9 - uncapped) * 2.5 * (4940 - 50)]


@pytest.mark.parametrize("basis", ["direct_cost", "net_cost"])
def test_an_energy_period_caps_fcas_too_and_providers_claim_their_cost(basis):
    results = run(
        market(12, 4940, rules={"administered": {"in_force": ["R"]}, "compensation": {"basis": basis}})
    )
    assert set(results.fcas_prices.rrp) == {600}
    assert results.compensation.amount.tolist() == [30 * 100]


def test_a_scenario_without_fcas_has_no_fcas_tables():
    assert not [name for name in run(one_region(1, {"g": offering("R", (5, 5))})).tables if "fcas" in name]
