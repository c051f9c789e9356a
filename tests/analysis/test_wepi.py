import numpy as np
import pandas as pd
import pytest

from simulator.analysis import wepi
from simulator.errors import InputError

FUTURES = {"base": 40, "peak": 60, "record_demand": 10_000}


@pytest.fixture
def days(timed):
    """Makes days from (peak MW, off-peak MW), at $100 in the peak and $20 outside it."""

    def make(start, *demands, minutes=30):
        hours = np.arange(0, 1440, minutes) / 60
        in_peak = (hours >= 7) & (hours < 22)
        demand = np.concatenate([np.where(in_peak, *day) for day in demands])
        price = np.tile(np.where(in_peak, 100, 20), len(demands))
        return timed(start, minutes, region="NSW1", demand=demand, price=price)

    return make


@pytest.mark.parametrize("minutes", [5, 30])
def test_the_worked_example(days, minutes):
    (row,) = wepi(
        days("2024-03-04", (8000, 5000), (9500, 5500), minutes=minutes), **FUTURES
    ).table.itertuples()
    assert (row.lower_threshold_mw, row.upper_threshold_mw) == (5000, 9000)
    assert row.wepi == pytest.approx(46.555, abs=5e-4)


def test_one_day_with_its_threshold_given_on_the_command_line(analyse, days):
    days("2024-03-05", (9500, 5500)).to_csv("day.csv", index=False)
    prices = ["--base", 40, "--peak", 60, "--record-demand", 10_000]
    assert "$46.56" in analyse("wepi", "day.csv", *prices, "--lower-threshold", 5000, "--out", "out")
    assert pd.read_csv("out/wepi.csv")["wepi"][0] == pytest.approx(46.555, abs=5e-4)
    with pytest.raises(InputError, match="--lower-threshold"):
        analyse("wepi", "day.csv", *prices)


def test_a_record_counts_from_the_start_of_its_day_and_stays(days):
    table = wepi(
        days("2024-03-04", (8000, 5000), (8000, 5000), (12_000, 5000), (8000, 5000)), **FUTURES
    ).table
    assert list(table["upper_threshold_mw"]) == [9000, 10_800, 10_800]
    assert table["peak"][1] == pytest.approx((1200 * 100 + 5800 * 60 + 5000 * 40) / 12_000)


def test_weekends_and_holidays_have_no_index_but_are_wholly_off_peak(days):
    found = wepi(days("2024-06-06", *[(8000, 4000)] * 4, (11_000, 3000), (8000, 4000)), **FUTURES)
    assert list(found.table["date"].dt.day) == [7, 11]  # 10 June was the King's Birthday.
    assert list(found.table["lower_threshold_mw"]) == [4000, (30 * 11_000 + 18 * 3000) / 48]
    assert found.table["upper_threshold_mw"][1] == 9900


def test_the_days_before_the_period_still_count(days):
    found = wepi(
        days("2024-03-04", (12_000, 5000), (8000, 4000), (8000, 4500)), start="2024-03-06", **FUTURES
    )
    assert found.table[["lower_threshold_mw", "upper_threshold_mw"]].to_numpy().tolist() == [[4000, 10_800]]


def test_when_every_price_is_the_same_so_is_the_index(timed):
    demand = np.random.default_rng(0).uniform(-100, 9000, 48 * 30)
    table = wepi(timed("2024-03-04", demand=demand, price=70.0), base=70, peak=70).table
    assert table["wepi"].to_numpy() == pytest.approx(70)


def test_futures_are_the_first_four_quarters_weighted_by_hours(days):
    quarters = ["2023Q4", "Q1 2024", "Jun-24", "2024-Q3", "2024-12-31", "q1-25"]
    futures = pd.DataFrame(
        {"date": "2024-03-01", "quarter": quarters, "base": [999, 100, 50, 40, 30, 999], "peak": 80}
    )
    later = futures.assign(date="2024-03-06", peak=90)
    table = wepi(days("2024-03-04", *[(8000, 5000)] * 3), futures=pd.concat([later, futures])).table
    assert table["base_futures"].to_numpy() == pytest.approx((91 * 100 + 91 * 50 + 92 * 40 + 92 * 30) / 366)
    assert table["peak_futures"].to_numpy() == pytest.approx([80, 90])
    with pytest.raises(InputError, match="fewer than four quarters"):
        wepi(days("2024-03-04", *[(8000, 5000)] * 3), futures=futures[:4])


def test_futures_are_those_of_the_region(days):
    futures = pd.DataFrame({"Region": ["VIC", "NSW"], "Base ($/MWh)": [1, 40], "Peak price": [2, 60]})
    found = wepi(days("2024-03-04", (8000, 5000), (9500, 5500)), futures=futures, record_demand=10_000)
    assert found.summary["mean_wepi"] == pytest.approx(46.555, abs=5e-4)


def test_a_mistyped_region_is_not_passed_over(days):
    futures = pd.DataFrame({"region": ["NSW1", "NWS1"], "base": 40, "peak": 60})
    with pytest.raises(InputError, match='no region "NWS1"'):
        wepi(days("2024-03-04", (8000, 5000), (9500, 5500)), futures=futures)


def test_an_incomplete_day_is_left_out_and_reported(days):
    found = wepi(days("2024-03-04", *[(8000, 5000)] * 3).drop(index=70), **FUTURES)
    assert list(found.table["date"].dt.day) == [6]
    assert any("2024-03-05" in note and "incomplete" in note for note in found.notes)


def test_missing_inputs_are_named(days):
    with pytest.raises(InputError, match="needs futures prices"):
        wepi(days("2024-03-04", (1, 1)), base=40)
    with pytest.raises(InputError, match='no "demand" column'):
        wepi(days("2024-03-04", (1, 1)).drop(columns="demand"), **FUTURES)
    with pytest.raises(InputError, match="for working days"):
        wepi(days("2024-03-02", (1, 1), (1, 1)), **FUTURES)
