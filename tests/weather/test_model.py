import pickle

import numpy as np
import pandas as pd
import pytest

from simulator.errors import InputError
from simulator.weather.model import five_minute_curve
from simulator.weather.model_file import BUNDLED, bundled_models, read_model
from simulator.weather.observed import read_observed

# Mean and peak five-minute demand in 2024, MW, from AEMO's price-and-demand files.
ACTUAL_2024 = {
    "NSW1": (7497, 13764),
    "QLD1": (6221, 11036),
    "SA1": (1275, 2829),
    "TAS1": (1139, 1771),
    "VIC1": (4733, 9887),
}
FLEETS_MW = {  # Round figures for 2024.
    "NSW1": {"wind": 2800, "solar": 4400},
    "QLD1": {"wind": 1100, "solar": 3300},
    "SA1": {"wind": 2700, "solar": 650},
    "TAS1": {"wind": 560},
    "VIC1": {"wind": 4300, "solar": 1100},
}
NSW_2007 = (BUNDLED / "nsw-2007.yaml").read_text()


def ends(start, days, minutes=5):
    return np.datetime64(start, "s") + np.arange(1, days * 1440 // minutes + 1) * np.timedelta64(minutes, "m")


@pytest.fixture(scope="module")
def model():
    return read_model("nem-2024")


@pytest.fixture(scope="module")
def years(model):
    """Ten seeds of 2024, at five minutes."""
    times, frames = ends("2024-01-01", 366), []
    for traces in map(model.traces, range(1, 11)):
        parts = [{n: traces.sample(n, part, 5) for n in model.names} for part in np.array_split(times, 27)]
        frames.append(pd.concat(map(pd.DataFrame, parts)).set_axis(times))
    return frames


@pytest.fixture(scope="module")
def found(data):
    return read_observed([data / "price-and-demand" / "all-2024.zip"])


@pytest.mark.parametrize("region", ACTUAL_2024)
def test_mean_and_peak_demand_match_2024(years, region):
    mean, peak = ACTUAL_2024[region]
    assert np.mean([year[f"{region}.demand"].mean() for year in years]) == pytest.approx(mean, rel=0.02)
    assert np.mean([year[f"{region}.demand"].max() for year in years]) == pytest.approx(peak, rel=0.08)


def test_the_tails_and_ramps_of_demand_match_2024(years, found):
    for region in ACTUAL_2024:
        actual = found.series("demand", region).values
        drawn = np.concatenate([year[f"{region}.demand"] for year in years])
        shares = [0.01, 0.1, 0.5, 0.9, 0.99]
        assert np.quantile(drawn, shares) == pytest.approx(
            np.quantile(actual, shares), abs=0.15 * actual.std()
        )
        assert np.diff(drawn).std() == pytest.approx(np.diff(actual).std(), rel=0.1)


def test_demand_net_of_wind_and_solar_matches_2024(years, found, data):
    output = pd.read_parquet(data / "fleet" / "capacity-factors-2024.parquet")
    for region, fleet_mw in FLEETS_MW.items():
        withheld = 0.4 * np.clip(found.series("price", region).values / -50, 0, 1).reshape(-1, 6).mean(axis=1)
        actual = found.series("demand", region).values.reshape(-1, 6).mean(axis=1)
        drawn = np.concatenate([year[f"{region}.demand"] for year in years])
        for kind, mw in fleet_mw.items():
            recorded = output[f"{region}-{kind.upper()}"].to_numpy()
            actual = actual - mw * np.minimum(recorded / (1 - withheld), recorded.max())
            drawn = drawn - mw * np.concatenate([year[f"{region}.{kind}"] for year in years])
        shares = [0.01, 0.1, 0.5, 0.9, 0.99]
        drawn = np.quantile(drawn.reshape(-1, 6).mean(axis=1), shares)
        assert drawn == pytest.approx(np.quantile(actual, shares), abs=0.25 * actual.std())


def test_wind_and_solar_are_capacity_factors_and_the_sun_sets(years):
    for year in years:
        factors = year.filter(regex="wind|solar")
        assert factors.min().min() >= 0 and factors.max().max() <= 1
        assert not year.filter(like="solar").between_time("22:00", "04:00").to_numpy().any()


def test_weather_lasts_for_days_and_crosses_borders(years):
    days = pd.concat([year.iloc[:-1].resample("D").mean() for year in years])
    midday = pd.concat([year.between_time("11:00", "14:00").resample("D").mean() for year in years])
    days, midday = (frame - frame.groupby(frame.index).transform("mean") for frame in (days, midday))
    assert days["SA1.wind"].corr(days["VIC1.wind"]) > 0.5
    assert days["SA1.demand"].corr(days["VIC1.demand"]) > 0.4
    assert midday["NSW1.demand"].corr(midday["NSW1.solar"]) < -0.2
    for name in ("NSW1.demand", "VIC1.wind"):
        assert np.corrcoef(days[name].iloc[1:], days[name].iloc[:-1])[0, 1] > 0.3


def test_a_holiday_is_quieter_than_the_working_days_around_it(years):
    mean = sum(year["NSW1.demand"] for year in years).between_time("07:00", "10:00")
    assert mean["2024-06-10"].mean() < 0.95 * mean["2024-06-11":"2024-06-14"].mean()


@pytest.mark.parametrize("start", ["1965-03-01", "2024-02-20", "2071-12-25"])
def test_values_do_not_depend_on_how_the_run_is_cut(model, start):
    times = ends(start, 70)
    whole = model.traces(3).sample("SA1.wind", times, 5)
    other = pickle.loads(pickle.dumps(model)).traces(3)
    cuts = np.sort(np.random.default_rng(0).integers(0, len(times), 12))
    for part in reversed(np.split(np.arange(len(times)), cuts)):
        other.sample("NSW1.demand", times[part], 5)
        np.testing.assert_array_equal(other.sample("SA1.wind", times[part], 5), whole[part])
    assert not np.allclose(model.traces(4).sample("SA1.wind", times, 5), whole)


def test_a_trace_does_not_depend_on_the_others_in_its_file(model, tmp_path):
    text = (BUNDLED / "nem-2024.yaml").read_text()
    (tmp_path / "one.yaml").write_text(
        text[: text.index("traces:")] + "traces:" + text[text.index("\n  VIC1.wind:\n") :]
    )
    alone, times = read_model(tmp_path / "one.yaml"), ends("2025-01-01", 3)
    assert "NSW1.demand" not in alone.names
    drawn = [source.traces(1).sample("VIC1.wind", times, 5) for source in (model, alone)]
    np.testing.assert_array_equal(*drawn)


@pytest.mark.parametrize("minutes", [15, 30, 60, 1440])
def test_a_longer_step_is_the_mean_of_its_five_minutes(model, minutes):
    fine = model.traces(1).sample("QLD1.demand", ends("2024-05-01", 30), 5)
    coarse = model.traces(1).sample("QLD1.demand", ends("2024-05-01", 30, minutes), minutes)
    np.testing.assert_allclose(coarse, fine.reshape(len(coarse), -1).mean(axis=1))


def test_a_step_off_the_five_minute_grid_is_weighted_by_overlap(model):
    first, second = model.traces(1).sample("QLD1.demand", ends("2024-05-01", 1)[:2], 5)
    (between,) = model.traces(1).sample("QLD1.demand", np.array(["2024-05-01T00:07"], "M8[s]"), 5)
    assert between == pytest.approx((3 * first + 2 * second) / 5)


def test_the_five_minute_curve_keeps_each_half_hour():
    half_hours = np.random.default_rng(0).normal(size=50)
    np.testing.assert_allclose(five_minute_curve(half_hours).mean(axis=1), half_hours)


def test_unknown_names_point_to_the_near_miss(model):
    assert bundled_models() == ["nem-2024", "nsw-2007"]
    with pytest.raises(InputError, match='Did you mean "nem-2024"'):
        read_model("nem2024")
    with pytest.raises(InputError, match=r'Did you mean "NSW1\.wind"'):
        model.traces(1).sample("NSW.wind", ends("2024-01-01", 1), 5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("jitter:", "jiter:", 'Did you mean "jitter"'),
        ("format: 1", "format: 2", "reads format 1"),
        ("range: [", "range: [.nan, ", "a list of 2"),
        ("jitter: ", "jitter: x", "expected a number"),
        ("mean:\n    - [", "mean:\n    - [1, ", "a list of 49"),
        ("      NSW1.demand:", "      NSW.demand:", "no driver"),
        ("holidays: NSW1", "holidays: [WA]", "no calendar"),
        ("traces:", "traces: [", "not valid YAML"),
    ],
)
def test_a_damaged_model_is_refused_at_its_line(tmp_path, old, new, message):
    assert old in NSW_2007
    (tmp_path / "m.yaml").write_text(NSW_2007.replace(old, new, 1))
    with pytest.raises(InputError, match=message) as error:
        read_model(tmp_path / "m.yaml")
    assert error.value.problems[0].line


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", b"\x00\xff\xfe", b"[1, 2]"])
def test_another_kind_of_file_is_refused(tmp_path, content):
    (tmp_path / "m.yaml").write_bytes(content)
    with pytest.raises(InputError, match=r"m\.yaml"):
        read_model(tmp_path / "m.yaml")
