import pytest
from markets import column, offering, paid, recorded, run, span

from simulator.errors import InputError

BID = {"2025Q1": {"bids": [{"bidder": "trader", "units": {"A>B": 10}, "price": 5}]}}


def administered(*regions, **compensation):
    return {
        "administered": {"in_force": regions, "cap": 100, "scaling": "none"},
        "compensation": compensation,
    }


def test_a_merchant_link_adds_no_units_to_the_regulated_link_beside_it():
    link = {"from": "A", "to": "B", "min": 0}
    scenario = {
        "time": span("2025-01-06 12:00", 1, 60),
        "regions": {"A": {"demand": 0}, "B": {"demand": 1000}},
        "interconnectors": {"AC": link | {"max": 100}, "DC": link | {"max": 300, "merchant": True}},
        "units": {"a": offering("A", (10, 2000)), "b": offering("B", (50, 2000))},
    }
    assert column(run(scenario).irsr_payoffs, "per_unit", from_region="A") == [40]


def test_an_auction_of_an_unknown_number_of_units_is_refused():
    with pytest.raises(InputError, match=r"rules\.residues\.max_units"):
        run(recorded({"A": 10, "B": 50}, {"A>B": 100}, auctions=BID))


def test_an_auction_on_a_merchant_link_is_pointed_out():
    scenario = recorded({"A": 10, "B": 50}, {"A>B": 100}, auctions=BID)
    scenario["interconnectors"]["A>B"]["merchant"] = True
    assert "no units to sell" in run(scenario).warnings[0]


@pytest.mark.parametrize("prices", [{"A": 10, "B": 50}, {"B": 50, "A": 10}])
@pytest.mark.parametrize("flow", [0, -1e-12])
def test_a_loss_at_zero_flow_falls_the_way_that_the_link_is_written(prices, flow):
    results = run(recorded(prices, {"B>A": (flow, 4)}, step=60))
    assert paid(results, payer="tnsp:A", kind="negative_residue") == 2 * 50 + 2 * 10


def test_a_merchant_link_claims_on_a_record():
    scenario = recorded(
        {"A": 50, "B": 900}, {"A>B": 10}, step=60, rules=administered("B", basis="offer_price")
    )
    scenario["interconnectors"]["A>B"] |= {"merchant": True, "owner": "cable"}
    assert paid(run(scenario), payee="cable", kind="compensation") == 10 * 800


@pytest.mark.parametrize("prices", [{"A": 200, "B": 900}, {"B": 900, "A": 200}])
def test_the_end_that_took_a_merchant_links_residue_pays(prices):
    scenario = recorded(prices, {"A>B": 10}, step=60, rules=administered("A", "B", basis="offer_price"))
    scenario["interconnectors"]["A>B"] |= {"merchant": True, "owner": "cable"}
    assert paid(run(scenario), payer="customers:B", kind="compensation_recovery") == 10 * 700


def test_the_end_that_took_the_unit_holders_residue_pays():
    # Both are lifted to the floor. That costs the residue $800 at A, and gives back $100 at B.
    rules = administered("A", "B", make_whole="administered_region")
    results = run(recorded({"A": -900, "B": -200}, {"A>B": 10}, step=60, rules=rules))
    assert paid(results, payer="customers:A", kind="compensation_recovery") == 10 * 700


@pytest.mark.parametrize("order", ["ABC", "ACB"])
def test_two_periods_in_a_half_hour_share_a_claim_by_what_each_took(order):
    # A exports to B for five intervals and to C for one, and is scaled from each in turn.
    prices = {"A": [500] * 6, "B": [900] * 5 + [50], "C": [50] * 5 + [900], "D": 10}
    prices["A"][5] = 110
    rules = administered("B", "C", basis="offer_price")
    rules["administered"]["scaling"] = "average_loss"
    flows = {"A>B": 10, "A>C": 10, "D>A": 10}
    scenario = recorded({name: prices[name] for name in order + "D"}, flows, "2007-01-22 12:00", rules=rules)
    scenario["interconnectors"]["D>A"] |= {"merchant": True, "owner": "cable"}
    paid = run(scenario).compensation.set_index("cause").amount.to_dict()
    assert paid == pytest.approx({"B": 10 * 5 * 400 / 12, "C": 10 * 10 / 12}, abs=0.01)


def test_holders_on_the_loop_are_made_whole_arm_by_arm():
    rules = {
        "administered": {"in_force": ["SA1"], "cap": 35, "scaling": "none"},
        "compensation": {"make_whole": "administered_region"},
    }
    flows = {"VIC1>NSW1": 50, "VIC1>SA1": 100, "NSW1>SA1": 200}
    results = run(recorded({"NSW1": 30, "VIC1": 34, "SA1": 50}, flows, "2026-11-02 12:00", 60, rules=rules))
    # NSW and VIC each export 150 MW net, at gaps of $20 and $16.
    assert paid(results, payee="unit_holders:NSW1>SA1") == 150 * 20
    assert paid(results, payee="unit_holders:VIC1>SA1") == 150 * 16
