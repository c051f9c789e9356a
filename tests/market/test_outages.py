import numpy as np
import pytest
from markets import column, offering, one_region, run, span


def failing(outages, intervals=24 * 200, **others):
    units = {
        "coal": offering("R", (10, 100), capacity=100, outages=outages),
        **others,
        "gas": offering("R", (90, 900)),
    }
    return one_region(500, units, "2025-01-01 00:00", 60, intervals=intervals, tables=["dispatch"])


def output(scenario, **changes):
    return np.array(column(run(scenario, **changes).dispatch, "mw", unit="coal"))


def test_forced_outages_take_their_stated_share_of_the_time():
    mw = output(
        failing(
            {
                "forced_rate": 0.2,
                "repair": "6h",
                "partial_rate": 0.3,
                "partial_repair": "5h",
                "partial_loss": 0.4,
            }
        )
    )
    assert set(mw) == {0, 60, 100}
    assert (mw == 0).mean() == pytest.approx(0.2, abs=0.05)
    assert (mw[mw > 0] == 60).mean() == pytest.approx(0.3, abs=0.05)


def test_a_units_outages_depend_on_the_seed_and_on_no_other_unit():
    outages = {"forced_rate": 0.2, "repair": "6h"}
    alone = output(failing(outages, 500))
    assert (
        alone == output(failing(outages, 500, other=offering("R", (5, 50), capacity=50, outages=outages)))
    ).all()
    assert (alone != output(failing(outages, 500), seed=2)).any()


def test_a_planned_outage_does_not_wait_for_the_ramp_rate_but_the_return_does():
    planned = [{"from": "2025-01-01 01:00", "until": "2025-01-01 03:00"}]
    assert output(failing({"planned": planned}, 6), units__coal__ramp_mw_per_min=1).tolist() == [
        100,
        0,
        0,
        60,
        100,
        100,
    ]


def test_maintenance_comes_once_a_year_in_autumn_or_spring():
    out = np.flatnonzero(output(failing({"maintenance": "10d"}, 24 * 365)) == 0)
    assert len(out) == out[-1] - out[0] + 1 == 240
    assert 59 <= out[0] / 24 <= 151 or 243 <= out[0] / 24 <= 334


def test_an_interconnector_outage_scales_both_limits():
    planned = [{"from": "2025-01-01 01:00", "until": "2025-01-01 02:00", "loss": 0.75}]
    results = run(
        {
            "time": span("2025-01-01 00:00", 3, 60),
            "regions": {"A": {}, "B": {"demand": 500}},
            "interconnectors": {
                "L": {"from": "A", "to": "B", "min": -200, "max": 400, "outages": {"planned": planned}}
            },
            "units": {"a": offering("A", (10, 900)), "b": offering("B", (90, 900))},
        }
    )
    assert results.flows[["flow_mw", "min_mw"]].values.tolist() == [[400, -200], [100, -50], [400, -200]]
    assert column(results.events, "subject", kind="planned_outage") == ["L"]
