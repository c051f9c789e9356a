import pytest
from markets import at, column, recorded, run


def half_hours(prices, **rules):
    rules = {"administered": {"prior_price": 32, **rules}}
    return recorded({"R": prices}, start="2007-01-22 08:00", step=30, rules=rules)


@pytest.mark.parametrize(("spikes", "starts"), [(13, False), (14, True)])
def test_a_week_at_32_needs_fourteen_half_hours_at_the_cap(spikes, starts):
    prices = run(half_hours([10_000] * spikes + [32, 32])).prices
    assert prices.cumulative_price.max() == 10_000 * spikes + 32 * (336 - spikes)
    assert prices.administered.tolist() == [False] * spikes + [starts] * 2


@pytest.mark.parametrize(("last", "starts"), [(9_999.9, False), (9_999.91, True)])
def test_a_sum_of_exactly_the_threshold_starts_nothing(last, starts):
    prices = run(half_hours([0.1] + [10_000] * 14 + [last, 0], prior_price=0)).prices
    assert prices.administered.iloc[-1] == starts


def test_the_period_starts_with_the_next_trading_interval_and_sums_uncapped_prices():
    scenario = recorded(
        {"R": [6000] * 18}, start="2010-01-04 12:00", rules={"administered": {"threshold": 5000}}
    )
    prices = run(scenario).prices
    assert prices.rrp.tolist() == [6000] * 6 + [300] * 12
    assert prices.cumulative_price.tolist() == [6000] * 6 + [12_000] * 6 + [18_000] * 6


def test_the_period_lasts_to_0400_and_is_retested():
    rules = {"administered": {"threshold": 50_000, "window": "1d"}}
    results = run(recorded({"R": [9000] + [0] * 47}, start="2025-01-06 10:00", step=60, rules=rules))
    assert results.prices.cumulative_price[0] == 9000 * 12
    # The spike leaves the window at 11:00 the next day, but the period was retested at 04:00 and stands.
    assert results.events[["time", "kind"]].values.tolist() == [
        [at("2025-01-06 11:00"), "administered_start"],
        [at("2025-01-08 04:00"), "administered_end"],
    ]
    assert results.prices.administered.sum() == 41


def test_a_period_in_force_at_0400_is_not_retested_until_the_next_day():
    rules = {"administered": {"in_force": ["R"]}}
    prices = run(recorded({"R": [900] * 25}, start="2025-01-06 04:00", step=60, rules=rules)).prices
    assert prices.rrp.tolist() == [600] * 24 + [900]


@pytest.mark.parametrize(
    ("start", "cap"),
    [
        ("2008-03-17 06:30", 50),
        ("2008-03-17 07:00", 100),
        ("2008-03-17 22:30", 100),
        ("2008-03-17 23:00", 50),
        ("2008-03-22 12:00", 50),  # A Saturday.
        ("2008-03-21 12:00", 50),  # Good Friday.
        ("2008-06-01 02:00", 300),
        ("2022-12-01 00:00", 600),
        ("2022-11-30 23:30", 300),
    ],
)
def test_the_cap_and_floor_follow_the_date_and_the_old_peak(start, cap):
    rules = {"administered": {"in_force": ["UP", "DOWN"]}}
    assert run(
        recorded({"UP": 900, "DOWN": -900}, start=start, step=30, rules=rules)
    ).prices.rrp.tolist() == [cap, -cap]


def test_settings_change_at_midnight_and_a_stamp_ends_its_interval():
    results = run(recorded({"R": [99_999] * 2}, start="2024-06-30 23:55"))
    assert results.prices.rrp.tolist() == [16_600, 17_500]
    assert "price_cap" in column(results.events, "subject", kind="rule_change")


def test_a_run_crosses_into_five_minute_settlement():
    rules = {"administered": {"prior_price": 60}}
    prices = run(recorded({"R": [60] * 5 + [120] + [60, 660]}, start="2021-09-30 23:30", rules=rules)).prices
    assert prices.spot_price.tolist() == [70] * 6 + [60, 660]
    assert prices.cumulative_price.tolist()[5:] == [336 * 60 + 10, 2016 * 60 + 60, 2016 * 60 + 660]


def test_overriding_the_trading_interval_keeps_the_thresholds_average_price():
    results = run(recorded({"R": 0}, start="2007-01-22 12:00", rules={"trading_interval": "5min"}))
    assert results.info["rules"][0]["values"]["administered"]["threshold"] == 900_000


def test_a_run_past_the_rule_book_keeps_the_last_row_and_says_so():
    results = run(recorded({"R": 99_999}, start="2030-01-01 00:00"))
    assert results.prices.rrp[0] == round(22_800 * 23_200 / 20_700, -2)
    assert "from 2027-07-01 are estimates" in results.warnings[0]
    assert "rule book ends on 2028-06-30" in results.warnings[1]


def test_as_at_holds_the_rules_at_one_date():
    assert run(recorded({"R": 99_999}, rules={"as_at": "2007-11-01"})).prices.rrp[0] == 10_000


@pytest.mark.parametrize(("switch", "counted"), [(False, 5000), (True, 600)])
def test_the_2026_switch_counts_a_scaled_regions_scaled_price(switch, counted):
    rules = {"administered": {"in_force": ["B"], "count_scaled_price": switch}}
    prices = run(recorded({"A": 5000, "B": 6000}, {"A>B": 100}, rules=rules)).prices
    assert prices.cumulative_price.tolist() == [counted, 6000]
