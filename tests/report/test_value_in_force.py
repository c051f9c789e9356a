"""Explanations, pages and analyses of a stored run show what events had put in force."""

import pytest
from markets import offering, one_region, span

import simulator
from simulator import analysis

LATER = "2025-01-06 12:05"
PAIR = {
    "time": span("2025-01-06 12:00", 2),
    "regions": {"A": {"demand": 0}, "B": {"demand": 480}},
    "interconnectors": {"AB": {"from": "A", "to": "B", "min": -900, "max": 900}},
    "units": {"coal": offering("A", (50, 2000))},
}
CURVE = {"flow": 0.00032, "breakpoints": [-900, 0, 400, 600, 900]}
CHEAP_AND_DEAR = {"cheap": offering("R", (25, 100)), "dear": offering("R", (280, 900))}


def explained(nemsim, scenario, change):
    simulator.run({**scenario, "events": [{"from": LATER, "set": change}]}, "o", report=False)
    return " ".join(nemsim("explain", "o", "--at", "2025-01-06 12:10").out.split())


@pytest.mark.parametrize(
    ("change", "working"),
    [
        # From 400 to 600 MW the loss rises from 25.6 to 57.6 MW, which is 0.08 a MW at each end.
        ({"losses": CURVE}, "$50.00 x 1.08000 / 0.92000 = $58.70 in B"),
        ({"to_loss_factor": 0.8}, "$50.00 x 1.00000 / 0.80000 = $62.50 in B"),
        ({"merchant": True, "forward_price": 7}, "($50.00 x 1.00000 + $7.00) / 1.00000 = $57.00 in B"),
    ],
)
def test_a_price_is_carried_over_a_link_as_it_then_was(nemsim, change, working):
    assert working in explained(nemsim, PAIR, {"interconnectors.AB": change})


def test_a_constraint_holds_down_the_unit_that_an_event_put_in_it(nemsim):
    units = CHEAP_AND_DEAR | {"idle": offering("R", (900, 10))}
    scenario = one_region([500, 500], units, constraints={"line": {"units": {"idle": 1}, "max": 45}})
    said = explained(nemsim, scenario, {"constraints.line.units.cheap": 1})
    assert "cheap has 55.0 MW idle on offer from $25.00: constraint line holds it down" in said


def test_a_storage_is_at_the_lowest_level_that_an_event_set(nemsim):
    # 120 MW for five minutes takes it from 50 MWh to 40.
    dam = offering("R", (25, 120), capacity=120, storage="lake")
    lake = {"lake": {"capacity_mwh": 100, "initial_mwh": 50}}
    scenario = one_region([500, 500], CHEAP_AND_DEAR | {"dam": dam}, storages=lake)
    assert "its storage is at its lowest level" in explained(nemsim, scenario, {"storages.lake.min_mwh": 40})


def test_clamps_are_shaded_on_a_link_that_an_event_regulates(tmp_path, read_page):
    links = simulator.load("flow-clamping").spec.interconnectors
    changes = {f"interconnectors.{name}.merchant": True for name in links}
    changes["events"] = [{"set": dict.fromkeys(changes, False)}]
    page = read_page(simulator.run("flow-clamping", tmp_path / "run", variant="nrm", set=changes).folder)
    assert page.figures("Flows and their limits")[0]["layout"]["shapes"][0]["name"] == "Clamped"


def test_a_hydro_units_capacity_is_the_highest_in_force():
    dam = {"region": "R", "fuel": "hydro", "capacity": 100, "srmc": 10}
    scenario = one_region(
        [50, 150], {"dam": dam}, events=[{"from": LATER, "set": {"units.dam.capacity": 200}}]
    )
    row = analysis.hydro(simulator.run(scenario)).table.iloc[0]
    assert (row.capacity_mw, row.capacity_factor) == (200, pytest.approx(0.5))
