"""Every analysis reads a run as it reads history."""

import numpy as np
import pandas as pd
import pytest
import yaml

import simulator
from simulator import analysis
from simulator.errors import InputError

LINE = {"curve": "linear", "intercept": 178, "slope": -22}
SCENARIO = {
    "time": {"start": "2024-01-01 00:00", "end": "2024-03-11 00:00", "step": "30min"},
    "weather": {"model": "nem-2024"},
    "regions": {"TAS1": {"demand": {"trace": "TAS1.demand"}}, "VIC1": {"demand": 100}},
    "units": {
        "dam": {
            "region": "TAS1",
            "capacity": 2000,
            "storage": "lake",
            "bidding": {"strategy": "water_value"},
        },
        "coal": {"region": "VIC1", "capacity": 200, "offers": [{"price": 30, "mw": 200}]},
    },
    "storages": {"lake": {"capacity_mwh": 14e6, "initial_mwh": 6e6, "inflow_mw": 200, "water_value": LINE}},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return simulator.run(SCENARIO, tmp_path_factory.mktemp("runs") / "run", report=False)


def test_a_folder_results_and_the_prices_table_agree(run):
    sources = (run.folder, run, run.folder / "prices.csv", run.prices)
    first, *others = (analysis.coherence(s, column="demand", region="TAS1").table for s in sources)
    assert first["coherence"][6] > 0.5
    for other in others:
        pd.testing.assert_frame_equal(other, first)


def test_hydro_finds_the_runs_hydro_units_with_their_regions_and_capacities(run):
    (row,) = analysis.hydro(run.folder).table.itertuples()
    prices, output = run.prices.query("region == 'TAS1'"), run.dispatch.query("unit == 'dam'")
    assert (row.unit, row.capacity_mw) == ("dam", 2000)
    assert row.revenue == pytest.approx(np.dot(prices["spot_price"], output["mw"]) / 2)


def test_the_water_value_that_drove_a_run_is_recovered_and_runs_again(run):
    found = analysis.water_value(run.folder)
    line = found.table.set_index("curve").loc["linear"]
    assert line["slope"] == pytest.approx(-22, rel=0.1)
    assert line["intercept"] + 5 * line["slope"] == pytest.approx(178 - 5 * 22, rel=0.1)
    pasted = yaml.safe_load(found.files["water_value.yaml"])
    lake = SCENARIO["storages"]["lake"] | pasted
    assert simulator.load(SCENARIO | {"storages": {"lake": lake}}).spec.storages["lake"].water_value.curve


def test_the_index_and_a_fit_take_a_run(run):
    table = analysis.wepi(run.folder, region="VIC1", base=50, peak=70).table
    assert table["wepi"].to_numpy() == pytest.approx(50) and table["spot"].to_numpy() == pytest.approx(30)
    assert set(analysis.fit_traces(run.folder).table["trace"]) == {"TAS1.demand", "VIC1.demand"}


def test_a_folder_of_runs_asks_for_one(run):
    with pytest.raises(InputError, match="name one"):
        analysis.coherence(run.folder.parent)
