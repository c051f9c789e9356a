import calendar
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from simulator.analysis import water_value
from simulator.errors import InputError

QUEENSTOWN_MM = [149.9, 98.8, 147.2, 211.3, 248.5, 219.7, 268.6, 267.5, 248.5, 209.9, 183.7, 168.1]
SEASONS = {"inflows": QUEENSTOWN_MM, "annual_inflow_gwh": 10_000}
PUBLISHED = {
    "linear": (lambda twh: 178 - 22 * twh, {"intercept": 178, "slope": -22}),
    "inverse": (lambda twh: 524 / twh - 41, {"scale": 524, "intercept": -41}),
    "power": (lambda twh: 1042 * twh**-1.77, {"scale": 1042, "exponent": -1.77}),
}


def weekly(curve):
    """Forty weeks whose prices lie on a curve, once the published seasonal swing is taken off the level."""
    dates, adjusted_twh = pd.date_range("2005-06-06", periods=40, freq="7D"), np.linspace(4, 6.5, 40)
    month = dates.month + (dates.day - 1) / dates.days_in_month
    offset, amplitude, phase = water_value(**SEASONS).summary.values()  # The published sine, unrounded.
    level = 1000 * adjusted_twh + offset + amplitude * np.sin(phase + np.pi * month / 6)
    return pd.DataFrame({"date": dates, "Storage (GWh)": level, "price": curve(adjusted_twh)})


def test_table_4_and_its_sine():
    found = water_value(**SEASONS)
    assert list(found.table["inflow_gwh"].round()) == [
        619,
        408,
        608,
        873,
        1026,
        907,
        1109,
        1105,
        1026,
        867,
        759,
        694,
    ]
    adjustment = [0, -214, -640, -865, -826, -633, -559, -284, -12, 181, 214, 139]
    assert list(found.table["adjustment_gwh"].round()) == adjustment
    assert (round(found.summary["offset_gwh"]), round(found.summary["amplitude_gwh"])) == (-292, 535)
    assert found.summary["phase"] == pytest.approx(2.13, abs=0.005)


@pytest.mark.parametrize(
    "months", [range(1, 13), calendar.month_name[1:], [f"2005-{m:02}-01" for m in range(1, 13)]]
)
def test_rainfall_is_read_by_month_and_not_by_row(analyse, months):
    pd.DataFrame({"Month": list(months), "Rain (mm)": QUEENSTOWN_MM})[::-1].to_csv("rain.csv", index=False)
    assert "-292 + 535 sin(2.13" in analyse(
        "water-value", "--inflows", "rain.csv", "--annual-inflow-gwh", 10_000
    )


@pytest.mark.parametrize("name", PUBLISHED)
def test_each_published_curve_is_recovered(name):
    curve, terms = PUBLISHED[name]
    found = water_value(weekly(curve), **SEASONS)
    row = found.table.set_index("curve").loc[name]
    assert dict(row[list(terms)]) == pytest.approx(terms)
    assert found.table["curve"][found.table["r_squared"].idxmax()] == name


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_result_pastes_into_a_scenario(analyse, name):
    from simulator.scenario.schema import Storage

    weekly(PUBLISHED[name][0]).to_csv("weeks.csv", index=False)
    pd.DataFrame({"rain": QUEENSTOWN_MM}).to_csv("rain.csv", index=False)
    analyse(
        "water-value", "weeks.csv", "--inflows", "rain.csv", "--annual-inflow-gwh", 10_000, "--out", "out"
    )
    setting = Storage(
        capacity_mwh=1e7, **yaml.safe_load(Path("out/water_value.yaml").read_text())
    ).water_value
    assert setting.curve == name
    assert setting.seasonal.amplitude_mwh == pytest.approx(535_000, abs=500)


def test_spikes_are_cut_before_the_week_is_averaged(timed):
    prices = np.repeat(np.arange(100.0, 20, -10), 336)
    prices[5] = 10_000
    levels = pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=56), "level_mwh": np.arange(56) * 1e4 + 1e6}
    )
    weeks = water_value([timed("2024-01-01", price=prices), levels]).tables["weeks"]
    assert list(weeks["level_twh"]) == pytest.approx(1 + 0.07 * np.arange(8))
    assert weeks["truncated_price"][0] == pytest.approx(100 + 100 / 336)
    assert weeks["price"][0] == pytest.approx(100 + 9900 / 336)


def test_missing_inputs_are_named():
    weeks = weekly(PUBLISHED["linear"][0])
    for source, options, message in [
        (None, {}, "or else --inflows"),
        (None, {"inflows": QUEENSTOWN_MM}, "--annual-inflow-gwh"),
        (None, {"inflows": [1, 2], "annual_inflow_gwh": 1}, "twelve amounts"),
        (weeks[:4], {}, "at least 6 weeks"),
        (weeks[["date", "price"]], {}, "needs storage levels"),
        (weeks.rename(columns={"Storage (GWh)": "storage level"}), {}, "names no unit"),
        (weeks.assign(price=500), {}, "same in every week"),
    ]:
        with pytest.raises(InputError, match=message):
            water_value(source, **options)
