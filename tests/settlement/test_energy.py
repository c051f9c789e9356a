import pytest
from markets import cash, column, offering, one_region, operator_cents, paid, run, span

from simulator.settlement.ledger import Ledger


@pytest.mark.parametrize(("start", "revenue"), [("2020-01-06 12:00", 23_750), ("2022-01-06 12:00", 140_000)])
def test_a_last_minute_peaker_under_thirty_and_five_minute_settlement(start, revenue):
    units = {"base": offering("R", (50, 100)), "peaker": offering("R", (14_000, 200))}
    results = run(one_region([90] * 5 + [220], units, start))
    assert results.prices.rrp.tolist() == [50] * 5 + [14_000]
    assert paid(results, payee="peaker") == revenue


def test_loss_factors_scale_payments_and_leave_an_intra_regional_residue():
    units = {"far": offering("R", (45, 500), loss_factor=0.9, srmc=20, owner="firm")}
    units["smelter"] = {"region": "R", "bids": [{"price": 300, "mw": 100}], "loss_factor": 1.1}
    scenario = one_region(200, units, step=60)
    results = run(scenario, regions__R__retailers={"shop": 0.25})
    assert results.prices.rrp[0] == 50
    assert cash(results) == {
        "firm": 13_500,
        "smelter": -5500,
        "customers:R": -7500,
        "shop": -2500,
        "tnsp:R": 2000,
    }
    assert column(results.positions, "profit", participant="firm") == [13_500 - 300 * 20]
    assert results.earnings[["generated_mwh", "consumed_mwh"]].values.tolist() == [[300, 0], [0, 100]]


def test_customers_do_not_pay_for_load_that_is_shed():
    results = run(one_region(120, {"g": offering("R", (50, 100))}, step=60))
    assert paid(results, payer="customers:R") == 100 * 17_500


def test_a_merchant_link_keeps_its_own_residue():
    results = run(
        {
            "time": span("2025-01-06 12:00", 1, 60),
            "regions": {"T": {"demand": 0}, "V": {"demand": 500}},
            "interconnectors": {
                "B": {"from": "T", "to": "V", "min": 0, "max": 200, "merchant": True, "owner": "cable"}
            },
            "units": {"hydro": offering("T", (30, 900)), "gas": offering("V", (100, 900))},
        }
    )
    assert paid(results, payee="cable") == 200 * 70
    assert results.residues.empty


def test_billing_weeks_run_from_sunday_and_split_at_a_quarters_end():
    results = run(one_region(10, {"g": offering("R", (50, 100))}, "2025-03-28 00:00", 60, intervals=24 * 10))
    earned = results.ledger[results.ledger.payee == "g"]
    assert earned.billing_week.astype(str).tolist() == [
        "2025-03-23",
        "2025-03-30",
        "2025-04-01",
        "2025-04-06",
    ]
    assert (earned.amount / (24 * 500)).tolist() == [2, 2, 5, 1]
    assert operator_cents(results) == [0] * 4


def test_the_ledger_refuses_to_hide_a_real_imbalance_as_rounding():
    ledger = Ledger()
    ledger.collect("a", "energy", "R", 100.02)
    ledger.pay_out("b", "energy", "R", 100)
    with pytest.raises(ArithmeticError):
        list(ledger.close("tnsp:R"))
