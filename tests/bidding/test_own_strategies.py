"""Strategies that users supply, from Python or from an installed package."""

import math
import sys

import pytest
from markets import at, column, offering, one_region

import simulator
from simulator.bidding import registry


def market(strategy, **options):
    mine = {"region": "R", "capacity": 100, "srmc": 20, "bidding": {"strategy": strategy, **options}}
    return one_region([50, 60, 70], {"mine": mine})


def run_with(function, scenario):
    return simulator.run(simulator.load(scenario, strategies={"mine": function}))


def test_a_function_sees_the_past_and_its_options():
    seen = []

    def creep(state, by):
        seen.append(state)
        return [((state.srmc if math.isnan(state.last_price) else state.last_price) + by, state.available_mw)]

    assert column(run_with(creep, market("mine", by=5)).prices, "rrp") == [25, 30, 35]
    last = seen[-1]
    assert (last.interval_end, last.demand_mw, last.last_mw) == (at("2025-01-06 12:15"), 70, 60)


def test_negative_megawatts_bid_to_consume():
    scenario = market("mine")
    scenario["units"]["mine"]["load_capacity"] = 30
    scenario["units"]["cheap"] = offering("R", (10, 500))
    results = run_with(lambda state: [(90, 100), (15, -state.available_load_mw)], scenario)
    assert column(results.dispatch, "mw", unit="mine") == [-30] * 3


@pytest.mark.parametrize(
    "bands", [None, [(math.nan, 5)], [(1, 2, 3)], [(1, 1)] * 11, "cheap", [(1, 2, 3, 4)]]
)
def test_bad_bands_name_the_unit_and_the_time(bands):
    with pytest.raises(simulator.InputError, match="gave mine bad bands for 2025-01-06 12:05"):
        run_with(lambda state: bands, market("mine"))


def test_an_option_that_the_function_does_not_take_is_refused_before_the_run():
    with pytest.raises(simulator.InputError, match="colour"):
        simulator.load(market("mine", colour="red"), strategies={"mine": lambda state: []})


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A module on the path, and a function that installs an entry point beside it."""
    (tmp_path / "desk.py").write_text("def flat(state, price):\n    return [(price, state.available_mw)]\n")
    monkeypatch.syspath_prepend(tmp_path)

    def install(target):
        info = tmp_path / "desk-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: desk\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[nemsim.strategies]\nflat = {target}\n")
        registry._installed.cache_clear()

    yield install
    registry._installed.cache_clear()
    sys.modules.pop("desk", None)


def write(folder, strategy):
    (folder / "own.yaml").write_text(
        "time: {start: 2025-01-06 12:00, end: 2025-01-06 12:05}\nregions: {R: {demand: 50}}\n"
        f"units: {{mine: {{region: R, capacity: 100, bidding: {{strategy: {strategy}, price: 77}}}}}}\n"
    )
    return "own.yaml"


def test_an_installed_strategy_runs_from_the_command_line(package, nemsim, tmp_path):
    package("desk:flat")
    nemsim("run", write(tmp_path, "flat"), "--out", "out", "--no-report")
    assert column(simulator.open_results("out").prices, "rrp") == [77]


def test_a_broken_entry_point_is_named(package, nemsim, tmp_path):
    package("desk:gone")
    assert "desk:gone" in nemsim("validate", write(tmp_path, "flat"), status=2).err


@pytest.mark.parametrize(
    "name", ["flat", "desk.flat", "'desk:flat'", "desk.py", "!!python/name:desk.flat ''"]
)
def test_a_file_alone_imports_nothing(package, nemsim, tmp_path, name):
    nemsim("run", write(tmp_path, name), "--out", "out", status=2)
    assert "desk" not in sys.modules


def test_an_installed_strategy_that_fails_gets_a_message(package, nemsim, tmp_path):
    (tmp_path / "desk.py").write_text("def ratio(state, price):\n    return [(price / 0, 1)]\n")
    package("desk:ratio")
    assert (
        "failed for mine at 2025-01-06 12:05: ZeroDiv" in nemsim("run", write(tmp_path, "flat"), status=2).err
    )
