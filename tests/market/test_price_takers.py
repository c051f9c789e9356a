"""Units beside a record."""

from markets import recorded

import simulator


def test_a_unit_still_takes_the_price_after_an_event_changes_how_it_is_scheduled():
    unit = {"region": "R", "capacity": 10, "srmc": 100}
    scenario = recorded({"R": [50, 200, 50, 200]}, step=60, units={"gas": unit})
    start = simulator.run(scenario).dispatch.interval_end.iloc[1]
    scenario["events"] = [{"from": f"{start:%Y-%m-%d %H:%M}", "set": {"units.gas.semi_scheduled": True}}]
    assert simulator.run(scenario).dispatch.mw.tolist() == [0, 10, 0, 10]
