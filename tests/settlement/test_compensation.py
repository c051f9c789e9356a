import pytest
from markets import column, offering, one_region, paid, recorded, run

import simulator


def administered(demand, units, basis, start="2025-01-06 12:00", step=60):
    rules = {"administered": {"in_force": ["R"], "cap": 100}, "compensation": {"basis": basis}}
    return run(one_region(demand, units, start, step, rules=rules))


PLANT = {"gas": offering("R", (20, 100), (500, 100), srmc=150, owner="firm")}


@pytest.mark.parametrize(
    ("basis", "amount"),
    [
        ("offer_price", 50 * 400),  # The dear band, for the capped hour.
        ("direct_cost", 50 * 50),
        ("net_cost", 150 * 50 + 60 * 130),  # All output, from the first capped hour on.
        ("none", 0),
    ],
)
def test_each_basis_for_a_generator(basis, amount):
    results = administered([80, 150, 60], PLANT, basis)
    assert results.compensation.amount.sum() == amount
    assert paid(results, payee="firm", kind="compensation") == amount
    assert paid(results, payer="customers:R", kind="compensation_recovery") == amount


def test_the_claim_allows_for_the_loss_factor():
    results = administered(50, {"far": offering("R", (450, 100), loss_factor=0.9)}, "offer_price")
    assert results.compensation.amount.tolist() == [50 * (450 - 90)]


def test_net_cost_is_netted_over_a_trading_day_that_straddles_two_billing_weeks():
    units = {
        "cheap": offering("R", (10, 100)),
        "gas": offering("R", (500, 100), srmc=[300, 300, 20, 20, 20, 20]),
    }
    results = administered([150] * 6, units, "net_cost", "2025-01-04 22:00")
    claim = results.compensation.iloc[0]
    assert (str(claim.trading_day.date()), claim.amount) == ("2025-01-04", 50 * (2 * 200 - 4 * 80))
    assert [str(week.date()) for week in column(results.ledger, "billing_week", kind="compensation")] == [
        "2025-01-05"
    ]


def test_net_cost_is_floored_at_zero():
    assert administered(150, {"gas": offering("R", (500, 200), srmc=60)}, "net_cost").compensation.empty


def test_stored_energys_opportunity_cost_is_its_water_value():
    lake = {"capacity_mwh": 1e6, "water_value": {"curve": "table", "points": [[0, 400]]}}
    dam = {"region": "R", "capacity": 200, "srmc": 5, "storage": lake, "bidding": {"strategy": "water_value"}}
    assert administered(150, {"dam": dam}, "net_cost").compensation.amount.tolist() == [150 * 305]


@pytest.mark.parametrize("basis", ["offer_price", "direct_cost", "net_cost"])
def test_a_load_claims_under_the_floor(basis):
    units = {"wind": offering("R", (-900, 500)), "pump": {"region": "R", "bids": [{"price": -300, "mw": 40}]}}
    claims = administered(100, units, basis).compensation
    assert claims[["claimant", "kind", "amount"]].values.tolist() == [["pump", "load", 40 * 200]]


def test_a_shortfall_that_averaging_causes_is_not_the_caps():
    units = {"base": offering("R", (40, 100)), "peak": offering("R", (1000, 100))}
    results = administered([50] * 5 + [160], units, "offer_price", "2007-01-22 12:00", 5)
    # The half-hour pays $50 where it would have paid $200, on 5 MWh. The rest of the gap to $1,000 is averaging.
    assert results.compensation[["claimant", "amount"]].values.tolist() == [["peak", 750]]


@pytest.mark.parametrize(
    ("basis", "amount"), [("offer_price", 82.56 * 40 / 2), ("direct_cost", (117.76 * 90 - 8256) / 2)]
)
def test_a_merchant_link_with_an_owner_claims(basis, amount):
    changes = {"interconnectors.C-D.owner": "cable", "rules.compensation.basis": basis}
    claims = simulator.run("scaling-1", set=changes).compensation
    assert column(claims, "amount", kind="merchant_link", owner="cable", cause="C") == pytest.approx(
        [amount], abs=1
    )


def test_a_merchant_link_without_an_owner_is_pointed_out():
    assert "interconnectors.C-D.owner" in simulator.run("scaling-1").warnings[0]


@pytest.mark.parametrize(("funding", "payer"), [("administered_region", "B"), ("importing_region", "C")])
def test_the_two_ways_to_fund_unit_holders_differ_when_the_importer_is_not_the_cause(funding, payer):
    # B's floor lifts the price that its exports cost, which takes 100 MW x $400 from the residue to C.
    rules = {
        "administered": {"in_force": ["B"], "cap": 100, "scaling": "none"},
        "compensation": {"make_whole": funding},
    }
    results = run(recorded({"B": -500, "C": -200}, {"B>C": 100}, step=60, rules=rules))
    assert paid(results, payer=f"customers:{payer}", kind="compensation_recovery") == 40_000
    assert paid(results, payee="unit_holders:B>C") == 30_000
    assert paid(results, kind="negative_residue") == 0
