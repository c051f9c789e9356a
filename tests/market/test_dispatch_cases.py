"""Mistakes that similar tools have made, from a scenario through to the tables."""

import numpy as np
import pytest
from markets import column, offering, one_region, run, span

import simulator


def linked(units, demand=(0, 100), **link):
    own = {"from": "A", "to": "B", "min": -300, "max": 300, "losses": {"flow": 0.001}, **link}
    regions = {"A": {"demand": demand[0]}, "B": {"demand": demand[1]}}
    return {
        "time": span("2025-01-06 12:00", 1),
        "regions": regions,
        "interconnectors": {"L": own},
        "units": units,
    }


@pytest.mark.parametrize("order", [1, -1])
def test_ties_share_in_proportion(order):
    units = dict([("small", offering("R", (50, 100))), ("large", offering("R", (50, 300)))][::order])
    assert run(one_region(200, units)).dispatch.set_index("unit").mw.to_dict() == {"small": 50, "large": 150}


def test_shortage_and_surplus_are_priced_and_never_infeasible():
    prices = run(one_region([120, -30], {"g": offering("R", (50, 100))})).prices
    assert prices[["unserved_mw", "surplus_mw", "rrp", "set_by"]].values.tolist() == [
        [20, 0, 17_500, "shortage"],
        [0, 30, -1000, "surplus"],
    ]


def test_losses_stay_on_their_curve_when_both_ends_offer_at_the_floor():
    results = run(linked({"a": offering("A", (-1000, 500)), "b": offering("B", (-1000, 500))}, (150, 150)))
    flow = results.flows.iloc[0]
    points = np.arange(-300, 301, 20)
    assert flow.loss_mw == pytest.approx(np.interp(flow.flow_mw, points, 0.0005 * points**2), abs=1e-5)
    assert results.prices.rop.abs().max() < 2000


def test_less_arrives_than_is_sent_on_a_link_run_backwards():
    row = run(linked({"b": offering("B", (20, 500))}, (100, 0))).residues.iloc[0]
    assert (
        row.from_region == "B"
        and row.received_mwh == pytest.approx(100 / 12)
        and row.sent_mwh > row.received_mwh
    )


def test_raising_a_limit_that_does_not_bind_changes_nothing():
    one, other = (run(linked({"a": offering("A", (20, 500))}, max=limit)) for limit in (300, 1234.5))
    assert one.prices.equals(other.prices) and one.flows.flow_mw.equals(other.flows.flow_mw)


def test_the_same_offers_give_the_same_price_and_money_at_any_step():
    units = {"a": offering("R", (20, 100), (70, 100))}
    runs = [run(one_region(150, units, step=step, intervals=120 // step)) for step in (5, 30, 60)]
    assert [set(results.prices.rrp) for results in runs] == [{70}] * 3
    assert [column(results.ledger, "amount", payee="a") for results in runs] == [[21_000]] * 3


def test_ramping_carries_from_one_interval_to_the_next():
    units = {
        "coal": offering("R", (20, 500), ramp_mw_per_min=10, initial_mw=100),
        "gas": offering("R", (90, 500)),
    }
    results = run(one_region([300] * 5, units))
    assert column(results.dispatch, "mw", unit="coal") == [150, 200, 250, 300, 300]
    assert results.prices.set_by.tolist() == ["gas"] * 4 + ["coal"]


def test_bands_may_be_written_in_any_order():
    results = run(one_region(90, {"g": offering("R", (70, 100), (20, 100), capacity=120)}))
    assert results.prices.rrp.tolist() == [20]


def test_a_price_names_its_offer_and_a_flow_its_limit():
    units = {"a": offering("A", (18, 500), loss_factor=0.9), "b": offering("B", (80, 500))}
    scenario = linked(units) | {"constraints": {"line": {"flows": {"L": 1}, "max": 40}}}
    results = run(scenario)
    assert results.prices[["set_by", "set_by_offer", "rrp"]].values.tolist() == [["a", 18, 20], ["b", 80, 80]]
    assert results.flows.limited_by.tolist() == results.constraints.constraint.tolist() == ["line"]


def test_an_island_has_its_own_price():
    scenario = linked({"a": offering("A", (20, 500)), "c": offering("C", (77, 50))})
    scenario["regions"]["C"] = {"demand": 10}
    assert column(run(scenario).prices, "rrp", region="C") == [77]


def test_an_exception_with_two_arguments_comes_out_as_itself():
    class Awkward(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} {second}")

    def strategy(state):
        raise Awkward("two", "arguments")

    scenario = one_region(10, {"g": {"region": "R", "bidding": {"strategy": "mine"}}})
    with pytest.raises(Awkward, match="two arguments"):
        simulator.run(simulator.load(scenario, strategies={"mine": strategy}))


def test_an_event_covers_exactly_its_intervals_and_the_last_tick_is_run():
    events = [
        {"from": "2025-01-06 12:05", "until": "2025-01-06 12:20", "set": {"units.g.offers.0.price": 70}},
        {
            "from": "2025-01-06 12:10",
            "until": "2025-01-06 12:15",
            "set": {"units.g.offers": [{"price": "cap", "mw": 99}]},
        },
        {"from": "2025-01-06 12:20", "set": {"regions.R.demand": [11, 12]}},
    ]
    prices = run(one_region(10, {"g": offering("R", (20, 100))}, intervals=6, events=events)).prices
    assert prices.rrp.tolist() == [20, 70, 17_500, 70, 20, 20]
    assert prices.demand_mw.tolist() == [10, 10, 10, 10, 11, 12]


def test_an_event_can_add_a_constraint_change_losses_and_change_a_rule():
    changes = {
        "constraints.works": {"units": {"a": 1}, "max": 30},
        "interconnectors.L.losses.flow": 0,
        "rules.price_cap": 60,
    }
    scenario = linked({"a": offering("A", (20, 500)), "b": offering("B", (80, 500))})
    scenario |= {
        "time": span("2025-01-06 12:00", 3),
        "events": [{"from": "2025-01-06 12:05", "until": "2025-01-06 12:10", "set": changes}],
    }
    results = run(scenario)
    assert results.flows.iloc[1][["flow_mw", "loss_mw"]].tolist() == [30, 0]
    assert column(results.prices, "rrp", region="B")[1] == 60
    assert results.flows.iloc[0].tolist()[1:] == results.flows.iloc[2].tolist()[1:]


def test_an_event_trips_a_unit_whose_ramp_rate_comes_from_an_offer_file(tmp_path):
    (tmp_path / "o.csv").write_text(
        "from,unit,price_1,mw_1,ramp_mw_per_min\n2025-01-06 12:00,coal,20,100,1\n"
    )
    units = {"coal": {"region": "R", "capacity": 100}, "gas": offering("R", (90, 500))}
    trip = {"from": "2025-01-06 12:05", "until": "2025-01-06 12:10", "set": {"units.coal.capacity": 0}}
    results = run(one_region([200] * 3, units, offer_files=[str(tmp_path / "o.csv")], events=[trip]))
    assert column(results.dispatch, "mw", unit="coal") == [100, 0, 5]
