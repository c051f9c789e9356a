"""Plant and lines on their dates, fuel prices, loops and trends. Every figure is worked by hand."""

import numpy as np
import pytest
from markets import column, offering, one_region, run, span

import simulator
from simulator.errors import InputError


def dated(**keys):
    units = {"new": offering("R", (10, 120), capacity=120, **keys), "gas": offering("R", (90, 900))}
    return one_region(500, units, "2025-01-01 00:00", 60, intervals=4)


def test_a_unit_runs_only_between_its_dates():
    results = run(dated(opens="2025-01-01 01:00", closes="2025-01-01 03:00"))
    assert column(results.dispatch, "mw", unit="new") == [0, 120, 120, 0]
    assert results.events[["kind", "subject"]].values.tolist() == [["opens", "new"], ["closes", "new"]]


def test_commissioning_climbs_in_monthly_steps():
    scenario = dated(opens="2024-12-02 02:00", commissioning="90d")  # Its second month starts at 02:00.
    assert column(run(scenario).dispatch, "mw", unit="new") == pytest.approx([20, 20, 60, 60])


def test_what_is_idle_throughout_is_left_out_and_named_but_can_still_be_set():
    scenario = dated(opens="2030-01-01") | {"constraints": {"c": {"units": {"new": 1, "gas": 1}, "max": 800}}}
    results = run(scenario)
    assert set(results.dispatch.unit) == {"gas"}
    assert any("left out: new" in note for note in results.warnings)
    assert column(run(scenario, units__new__opens="2020-01-01").dispatch, "mw", unit="new") == [120] * 4


def test_a_units_cost_follows_its_fuel_unless_it_has_an_srmc():
    units = {"peaker": {"region": "R", "fuel": "gas", "capacity": 900, "heat_rate": 11, "variable_cost": 10}}
    scenario = one_region([500] * 3, units, fuels={"gas": [10, 20, 30]})
    assert run(scenario).prices.rrp.tolist() == [120, 230, 340]
    assert run(scenario, fuels__gas=30).prices.rrp.tolist() == [340] * 3
    assert run(scenario, units__peaker__srmc=75).prices.rrp.tolist() == [75] * 3
    assert run(scenario, regions__R__bidding={"cost_scale": 0.5}).prices.rrp.tolist() == [60, 115, 170]
    event = {"from": "2025-01-06 12:10", "set": {"fuels.gas": 5}}
    assert run(scenario, events=[event]).prices.rrp.tolist() == [120, 230, 65]
    with pytest.raises(InputError, match="needs a fuel's price"):
        run(scenario, units__peaker__burns="coal")


def triangle(**more):
    link = {"min": -1000, "max": 1000}
    return {
        "time": span("2025-01-01 00:00", 2, 60),
        "rules": {"clamping": {"mode": "none"}},
        "regions": {"A": {}, "B": {}, "C": {"demand": 900}},
        "interconnectors": {
            "AB": {"from": "A", "to": "B", **link},
            "BC": {"from": "B", "to": "C", **link},
            "AC": {"from": "A", "to": "C", **link, "follows": {"AB": 1, "BC": 1}, **more},
        },
        "units": {"a": offering("A", (10, 2000)), "b": offering("B", (30, 2000))},
    }


def test_power_divides_round_a_loop_by_impedance():
    # Three equal lines: two thirds goes the short way. Held to 500 MW, A makes 600 and B 300, and C pays 2 x 30 - 10.
    assert column(run(triangle()).flows, "flow_mw", interconnector="AC") == pytest.approx([600, 600])
    held = run(triangle(max=500))
    assert column(held.dispatch, "mw", unit="b") == pytest.approx([300, 300])
    assert column(held.prices, "rrp", region="C") == pytest.approx([50, 50])


@pytest.mark.parametrize(
    "out",
    [
        {"closes": "2025-01-01 01:00"},
        {"outages": {"planned": [{"from": "2025-01-01 01:00", "until": "2025-01-02"}]}},
    ],
)
def test_a_loop_that_is_open_holds_no_flow_back(out):
    assert column(run(triangle(**out)).flows, "flow_mw", interconnector="AB") == pytest.approx([300, 900])


def test_a_links_dated_change_acts_on_its_date_and_the_run_can_be_repeated(tmp_path):
    scenario = triangle(dated={"2025-01-01 01:00": {"follows": {"AB": 0.25, "BC": 0.25}}})
    first = simulator.run(scenario, out=tmp_path, report=False)
    assert column(first.flows, "flow_mw", interconnector="AC") == pytest.approx([600, 300])
    assert simulator.run(tmp_path / "run.json").flows.flow_mw.tolist() == pytest.approx(
        first.flows.flow_mw.tolist()
    )


def test_a_line_outage_tightens_its_constraint_and_a_closed_one_is_lifted():
    planned = [{"from": "2025-01-01 01:00", "until": "2025-01-01 02:00", "loss": 0.4}]
    limit = {"units": {"new": 1}, "max": 100, "outages": {"planned": planned}, "closes": "2025-01-01 03:00"}
    results = run(dated() | {"constraints": {"line": limit}})
    assert column(results.dispatch, "mw", unit="new") == [100, 60, 100, 120]
    assert column(results.events, "subject", kind="planned_outage") == ["line"]


def test_a_months_outages_are_the_same_in_any_run_that_holds_it():
    scenario = dated(outages={"forced_rate": 0.3, "repair": "30h"}) | {"tables": ["dispatch"]}

    def output(start, end):
        return column(run(scenario, time__start=start, time__end=end).dispatch, "mw", unit="new")

    both, february = output("2025-01-01", "2025-03-01"), output("2025-02-01", "2025-03-01")
    assert both[31 * 24 :] == february != both[: 28 * 24]


def test_trends_scale_a_trace_and_add_to_it():
    scenario = dated() | {
        "weather": {"model": "nem-2024"},
        "regions": {"R": {"demand": {"trace": "TAS1.demand"}}},
    }
    growth = {"mw": {"2025-01-01 00:00": 0, "2025-01-01 02:00": 100}, "daily": [-1]}
    trend = {"times": {"monthly": [3] * 12, "years": {2025: [0.5] * 12}}, "plus": {"roofs": growth}}
    plain = run(scenario).prices.demand_mw.to_numpy()
    changed = run(scenario, weather__trends={"TAS1.demand": trend}).prices.demand_mw
    assert changed.to_numpy() == pytest.approx(plain / 2 - np.array([0, 50, 100, 100]), abs=1e-3)
