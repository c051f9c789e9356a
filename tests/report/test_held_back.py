"""`explain` names what held cheaper plant back."""

from pathlib import Path

import pytest
from markets import offering, one_region

import simulator

OUT = {"planned": [{"from": "2025-01-06 12:05", "until": "2025-01-06 13:00", "loss": 0.75}]}
RAISE = {"offers": [{"price": 1, "mw": 70}], "enablement_min": 0, "low_breakpoint": 0, "high_breakpoint": 30}


def explained(nemsim, cheap, region="R", **more):
    units = {
        "cheap": {"region": region, "capacity": 100, "srmc": 25, **cheap},
        "dear": offering("R", (280, 900)),
    }
    simulator.run(one_region([500, 500], units) | more, "o", report=False)
    return " ".join(nemsim("explain", "o", "--at", "2025-01-06 12:10", "--region", "R").out.split())


@pytest.mark.parametrize(
    ("cheap", "more", "idle", "why"),
    [
        (
            {"initial_mw": 10, "ramp_mw_per_min": 2},
            {},
            70,
            "ramp rate of 2 MW a minute takes it only from 20.0 to 30.0",
        ),
        ({"outages": OUT}, {}, 75, "planned outage (75% out"),
        ({"availability": [100, 35]}, {}, 65, "its availability is 35.0 MW"),
        (
            {},
            {"events": [{"from": "2025-01-06 12:05", "set": {"units.cheap.fixed_mw": 8}}]},
            92,
            "fixed at 8.0 MW",
        ),
        ({"storage": {"capacity_mwh": 2}}, {}, 100, "storage is at its lowest"),
        (
            {},
            {"constraints": {"line": {"units": {"cheap": 1}, "max": 45}}},
            55,
            "constraint line holds it down",
        ),
        (
            {"fcas": {"raise_6s": RAISE | {"enablement_max": 100}}},
            {"constraints": {"need": {"fcas": {"R": {"raise_6s": 1}}, "min": 40}}},
            40,
            "room to supply raise_6s",
        ),
        ({"bidding": {"strategy": "cost_plus", "markup": 20}}, {}, 100, "cost_plus strategy asks more"),
    ],
)
def test_each_kind_of_limit_is_named(nemsim, cheap, more, idle, why):
    text = explained(nemsim, cheap, **more)
    assert f"cheap has {idle}.0 MW idle" in text and why in text


def test_plant_that_is_flat_out_or_has_no_wind_is_not_held_back(nemsim):
    assert "idle" not in explained(nemsim, {}) + explained(nemsim, {"fuel": "wind", "availability": 3})


def test_plant_that_has_closed_is_not_held_back(nemsim):
    assert "idle" not in explained(nemsim, {"closes": "2025-01-06 12:05"})


def test_a_neighbours_plant_and_an_offer_files_ramp_rate_count(nemsim):
    Path("offers.csv").write_text("from,unit,price_1,mw_1,ramp_mw_per_min\n2025-01-06 12:00,cheap,30,100,1\n")
    more = {
        "offer_files": ["offers.csv"],
        "regions": {"R": {"demand": 500}, "S": {}},
        "interconnectors": {"L": {"from": "S", "to": "R", "min": -200, "max": 200}},
    }
    text = explained(nemsim, {"initial_mw": 0}, "S", **more)
    assert "cheap in S has 90.0 MW idle on offer from $30.00: its ramp rate of 1 MW" in text
    Path("offers.csv").write_text("from,unit,price_1,mw_1\n2025-01-06 12:00,cheap,31,100\n")
    assert "without the input files as they were" in nemsim("explain", "o", "--at", "2025-01-06 12:10").out
