"""Marginal revenue by dispatching again, against hand calculations."""

from pathlib import Path

import pandas as pd
import pytest
from markets import offering, recorded, span

import simulator
from simulator import InputError, analysis

# The dam's 300 MW leaves rivals 495 MW, at $50. Ten MW less reaches their $80 band; ten more, their $40 band.
MARKET = {
    "time": span("2025-01-06 12:00", 1, 60),
    "regions": {"R": {"demand": 795}},
    "units": {
        "dam": offering("R", (0, 300), (500, 100), owner="hydro", fuel="hydro", srmc=30, capacity=400),
        "rivals": offering("R", (40, 490), (50, 10), (80, 500)),
    },
}
SWAP = {"type": "swap", "region": "R", "mw": 200, "strike": 60, "seller": "hydro"}


def by_side(scenario, **options):
    found = analysis.marginal_revenue(simulator.run(scenario), "hydro", **options)
    return found.tables["marginal_revenue_intervals"].set_index("side")


def test_with_and_without_a_swap():
    naked = by_side(MARKET)
    assert naked.marginal_revenue.to_dict() == {
        "less": (300 * 50 - 290 * 80) / 10,
        "more": (310 * 40 - 300 * 50) / 10,
    }
    assert naked[["price", "marginal_cost", "moved_mw"]].to_numpy().tolist() == [[50, 30, -10], [50, 30, 10]]
    for hedged in (by_side({**MARKET, "contracts": {"swap": SWAP}}), by_side(MARKET, book={"swap": SWAP})):
        assert hedged.marginal_revenue.to_dict() == {
            "less": (100 * 50 - 90 * 80) / 10,
            "more": (110 * 40 - 100 * 50) / 10,
        }


def test_a_step_that_moves_no_price_earns_the_price():
    assert by_side(MARKET, step_mw=1, book={"swap": SWAP}).marginal_revenue.tolist() == [50, 50]


def test_residue_units_offset_the_price_that_a_generator_depresses():
    scenario = {
        **MARKET,
        "regions": {"R": {"demand": 695}, "S": {"demand": 500}},
        "interconnectors": {"link": {"from": "R", "to": "S", "min": 0, "max": 100}},
        "units": {**MARKET["units"], "south": offering("S", (200, 900))},
        "contracts": {"units": {"type": "sra", "direction": "R>S", "units": 40, "buyer": "hydro"}},
    }
    assert by_side(scenario).from_contracts.to_dict() == {"less": 40 * 30 / 10, "more": 40 * 10 / 10}


def test_output_that_the_network_cannot_take_is_left_out():
    assert list(by_side({**MARKET, "constraints": {"line": {"units": {"dam": 1}, "max": 300}}}).index) == [
        "less"
    ]


def test_through_analyse_hydro(nemsim):
    Path("demand.csv").write_text("R\n795\n795\n")
    regions = {"R": {"demand": {"file": "demand.csv", "column": "R"}}}
    changes = {"time": span("2025-01-06 12:00", 2, 60), "regions": regions, "contracts": {"swap": SWAP}}
    simulator.run(MARKET | changes, "run", report=False)
    out = nemsim("analyse", "hydro", "run", "--portfolio", "hydro", "--out", "found").out
    assert "dam earned $30,000" in out
    assert "The last 10 MW of hydro earned -$220.00/MWh" in out
    assert pd.read_csv("found/marginal_revenue.csv").share_worth_moving.tolist() == [1, 0]
    assert 'Did you mean "hydro"' in nemsim("analyse", "hydro", "run", "--portfolio", "hidro", status=2).err
    Path("demand.csv").write_text("R\n900\n900\n")
    assert "does not repeat" in nemsim("analyse", "hydro", "run", "--portfolio", "hydro", status=2).err


def test_a_record_cannot_be_dispatched_again():
    with pytest.raises(InputError, match="simulated run"):
        analysis.marginal_revenue(simulator.run(recorded({"R": [50]})), "hydro")
