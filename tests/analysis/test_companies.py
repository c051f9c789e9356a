"""Water values and earnings of several lakes and units together."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markets import offering

import simulator
from simulator.analysis import hydro, water_value

WET_WINTER = {"monthly": [0.5, 0.4, 0.6, 0.9, 1.2, 1.3, 1.5, 1.5, 1.3, 1.1, 0.9, 0.8], "scale": 200}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two equal lakes, each worth 200 - 60 x TWh, which is 200 - 30 x their total. A battery is no lake."""
    lake = {
        "capacity_mwh": 4e6,
        "inflow_mw": WET_WINTER,
        "water_value": {"curve": "linear", "intercept": 200, "slope": -60},
    }
    dam = {
        "region": "T",
        "owner": "Dams",
        "capacity": 400,
        "bidding": {"strategy": "water_value", "bands": [{"share": 1}]},
    }
    market = {
        "time": {"start": "2025-01-01", "end": "2026-01-01", "step": "60min"},
        "regions": {"T": {"demand": 400}},
        "units": {
            "east": dam | {"storage": lake},
            "west": dam | {"storage": lake},
            "battery": offering("T", (900, 5), capacity=5, storage={"capacity_mwh": 10}),
        },
    }
    folder = tmp_path_factory.mktemp("lakes")
    return [
        simulator.run(market, folder / name, set={"tables": tables}, report=False).folder
        for name, tables in (("all", ["prices", "storage", "dispatch"]), ("few", ["prices", "storage"]))
    ]


def test_a_runs_own_curve_is_found_on_its_total_storage(runs, analyse):
    found = water_value(runs[0])
    linear = found.table.set_index("curve").loc["linear"]
    assert (linear.intercept, linear.slope) == pytest.approx((200, -30), rel=0.02)
    assert "seasonal" not in found.files["water_value.yaml"]
    text = analyse("water-value", runs[0], "--storage", "east", "--storage", "west")
    assert "total of east and west" in text and found.findings[0] in text
    assert "The seasonal adjustment is" in analyse("water-value", runs[0], "--seasonal")


@pytest.mark.parametrize("price", [np.linspace(40, 90, 30), np.resize([90, 30, 60], 30)])
def test_a_rising_or_poor_curve_is_not_offered(analyse, price):
    dates = pd.date_range("2024-01-01", periods=30, freq="7D")
    pd.DataFrame({"date": dates, "level_twh": np.linspace(3, 6, 30), "price": price}).to_csv(
        "w.csv", index=False
    )
    text = analyse("water-value", "w.csv", "--out", "o")
    assert "No curve is offered" in text and "water_value:" not in text
    assert not Path("o/water_value.yaml").exists()


def test_a_company_is_one_asset_with_or_without_the_dispatch_table(runs, analyse):
    paid = simulator.open_results(runs[0]).earnings.query("owner == 'Dams'").revenue.sum()
    for found in (
        hydro(runs[0], owners=["dams"]),
        hydro(runs[1], owners="Dams"),
        hydro(runs[0], units="Dams=east+west"),
    ):
        [row] = found.table.itertuples()
        assert (row.unit, row.capacity_mw) == ("Dams", 800)
        assert (row.capacity_factor, row.revenue) == pytest.approx((0.5, paid))
    assert "Dams is the sum of east and west" in analyse("hydro", runs[1], "--owner", "Dams")
