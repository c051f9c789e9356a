import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from simulator.analysis import premium
from simulator.analysis.premiums import regress
from simulator.errors import InputError


def market(months, noise=0.0, rho=0.0):
    """Monthly spot prices, and quotes from the published Victorian model with autocorrelated errors."""
    chance = np.random.default_rng(0)
    dates, prices = pd.date_range("1990-01-01", periods=months, freq="MS"), chance.lognormal(3.4, 0.4, months)
    years = np.lib.stride_tricks.sliding_window_view(prices, 12)[:-1]
    errors = signal.lfilter([1], [1, -rho], chance.normal(0, noise, len(years)))
    quoted = 29.68 + 0.887 * years.std(axis=1, ddof=1) - 2.59 * stats.skew(years, axis=1, bias=False) + errors
    return pd.DataFrame({"month": dates, "price": prices}), pd.DataFrame(
        {"date": dates[12:], "price": quoted}
    )


def test_known_coefficients_are_recovered():
    spot, quotes = market(72)
    found = premium(spot, quotes=quotes)
    row = found.table.iloc[0]
    assert list(row[["intercept", "std_dev", "skewness", "r_squared"]]) == pytest.approx(
        [29.68, 0.887, -2.59, 1]
    )
    trailing = spot["price"].rolling(12).mean()[11:-1].to_numpy()
    assert found.summary["apparent_premium"] == pytest.approx((quotes["price"] - trailing).mean())


def test_the_one_factor_model_agrees_with_another_solver():
    spot, quotes = market(72, noise=2)
    found = premium(spot, quotes=quotes)
    line = stats.linregress(found.tables["premium"]["std_dev"], quotes["price"])
    row = found.table.query("model == 'one-factor' and not corrected").iloc[0]
    expected = [line.slope, line.slope / line.stderr, line.intercept / line.intercept_stderr, line.rvalue**2]
    assert list(row[["std_dev", "t_std_dev", "t_intercept", "r_squared"]]) == pytest.approx(expected)


def test_known_autocorrelation_is_found_and_corrected():
    spot, quotes = market(1500, noise=1, rho=0.7)
    row = premium(spot, quotes=quotes).table.query("model == 'two-factor' and corrected").iloc[0]
    assert row["rho"] == pytest.approx(0.7, abs=0.05)
    assert list(row[["intercept", "std_dev", "skewness"]]) == pytest.approx([29.68, 0.887, -2.59], rel=0.06)


def test_the_correction_restores_the_size_of_the_t_test():
    chance, rejected = np.random.default_rng(1), []
    for _ in range(300):
        prices, factor = signal.lfilter([1], [1, -0.7], chance.normal(size=(2, 120)))
        fits, _ = regress(prices, factor, np.ones(119, bool))
        rejected.append([abs(fits[corrected].tvalues[1]) > 1.98 for corrected in (False, True)])
    plain, corrected = np.mean(rejected, axis=0)
    assert plain > 0.18 and corrected == pytest.approx(0.05, abs=0.035)


def test_only_each_months_first_quote_counts(analyse):
    spot, quotes = market(40, noise=1)
    spot.to_csv("spot.csv", index=False)
    pd.concat([quotes.assign(date=quotes["date"] + pd.Timedelta(days=9), price=999), quotes]).to_csv(
        "q.csv", index=False
    )
    assert "28 monthly quotes" in analyse("premium", "spot.csv", "--quotes", "q.csv", "--out", "out")
    assert list(pd.read_csv("out/premium.csv")["contract_price"]) == pytest.approx(list(quotes["price"]))


def test_the_fair_price_of_a_mixture(analyse):
    assert premium(mixture=[(0.9, 30), (0.1, 80)]).summary["fair_price"] == pytest.approx(35)
    assert "$35.00" in analyse("premium", "--mixture", "90%:$30", "--mixture", "0.1:80")
    with pytest.raises(InputError, match=r"add up to 0\.9"):
        premium(mixture=[(0.9, 30)])


def test_missing_inputs_are_named():
    spot, quotes = market(16)
    with pytest.raises(InputError, match="--quotes FILE"):
        premium(spot)
    with pytest.raises(InputError, match="at least 8 months"):
        premium(spot, quotes=quotes)
