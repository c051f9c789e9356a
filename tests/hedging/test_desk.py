"""Retail loads, price-takers, products on a whole period, and risk through time, worked by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markets import cash, column, offering, operator_cents, paid, random_market, recorded, span

import simulator
from simulator import InputError

PRICES = [-40, 50, 200, 1000]
WIND = {"region": "R", "owner": "farm", "availability": [10, 20, 30, 40], "srmc": 0, "loss_factor": 0.9}


def beside(units, prices=PRICES, step=60, **more):
    return recorded({"R": prices}, step=step, units=units, **more)


def payoff(scenario, **terms):
    done = simulator.run(scenario, set={"contracts": {"c": {"buyer": "x", **terms}}})
    return done.contracts[["payoff", "premium"]].sum().round(2).tolist()


def test_a_retailer_pays_spot_once_and_collects_its_tariff():
    meters = {"load": [10, 20], "tariff": 150, "loss_factor": 1.01, "distribution_loss_factor": 1.05}
    retailers = {"metered": meters, "shared": {"share": 0.1, "tariff": 125}, "bare": 0.2}
    done = simulator.run(
        {
            "time": span("2027-01-03", 2, 60),
            "regions": {"R": {"demand": [100, 300], "retailers": retailers}},
            "units": {"g": offering("R", (60, 200), (100, 200))},
        }
    )
    spot, whole = (10 * 60 + 20 * 100) * 1.01 * 1.05, 100 * 60 + 300 * 100
    expected = {"metered": 30 * 150 - spot, "shared": 40 * 125 - 0.1 * whole, "bare": -0.2 * whole}
    expected |= {"customers:R": spot - 0.7 * whole, "retail_customers:R": -9500, "g": whole}
    assert cash(done) == pytest.approx(expected) and operator_cents(done) == [0]


def test_a_calibration_leaves_a_known_cost_alone():
    unit = {"region": "R", "capacity": 10, "srmc": 40}
    done = simulator.run(
        {
            "time": span("2027-01-03", 1, 60),
            "regions": {"R": {"demand": 15, "bidding": {"cost_scale": 2}}},
            "units": {"theirs": unit, "ours": unit | {"owner": "ours"}},
            "known_costs": ["ours"],
            "events": [{"set": {"units.ours.capacity": 9}}],
        }
    )
    assert done.prices.rrp[0] == 80 and column(done.positions, "profit", participant="ours") == [
        9 * (80 - 40)
    ]


def test_paying_spot_twice_gets_a_warning():
    sold = {"type": "load_following", "region": "R", "share": 0.1, "strike": 125}
    market = beside({}, regions={"R": {"demand": 100, "retailers": {"shop": 0.1}}})
    for side, warned in (("seller", True), ("buyer", False)):
        notes = simulator.run(market, set={"contracts": {"t": sold | {side: "shop"}}}).warnings
        assert any("paid twice" in note for note in notes) == warned


def test_price_takers_run_when_it_pays_and_change_no_price():
    units = {
        "wind": WIND,
        "meter": {"region": "R", "fixed_mw": [5, 5, 0, 1]},
        "peaker": {
            "region": "R",
            "capacity": 50,
            "srmc": 190,
            "loss_factor": 0.9,
            "bidding": {"strategy": "cost_plus"},
        },
        "slow": {"region": "R", "capacity": 90, "srmc": 45, "ramp_mw_per_min": 0.5, "initial_mw": 0},
    }
    done = simulator.run(beside(units))
    mw = {name: column(done.dispatch, "mw", unit=name) for name in units}
    assert mw == {
        "wind": [0, 20, 30, 40],
        "meter": [5, 5, 0, 1],
        "peaker": [0, 0, 0, 50],
        "slow": [0, 30, 60, 90],
    }
    assert done.prices.rrp.tolist() == PRICES and operator_cents(done) == [0]
    assert paid(done, payee="farm") == 0.9 * (20 * 50 + 30 * 200 + 40 * 1000)
    assert column(done.positions, "profit", participant="peaker") == [50 * (900 - 190)]


@pytest.mark.parametrize("seed", range(3))
def test_a_price_taker_never_sees_a_later_price(seed):
    rng = np.random.default_rng(seed)
    prices, cut = rng.choice([-20, 40, 90, 280, 900], 144).tolist(), int(rng.integers(60, 130))
    units = {
        "battery": {"region": "R", "capacity": 10, "load_capacity": 10, "efficiency": 0.8,
                    "storage": {"capacity_mwh": 20}, "bidding": {"strategy": "battery"}},
        "peaker": {"region": "R", "capacity": 9, "srmc": 150, "bidding": {"strategy": "cost_plus", "starts_in": "1h"}},
    }  # fmt: skip
    one, other = (
        simulator.run(beside(units, own, 30)) for own in (prices, prices[:cut] + [5000] * (144 - cut))
    )
    pd.testing.assert_frame_equal(one.dispatch.head(2 * cut), other.dispatch.head(2 * cut))
    mw = np.array(column(one.dispatch, "mw", unit="battery"))
    level = 10 + np.cumsum(np.where(mw > 0, -mw, -0.8 * mw)) / 2
    assert one.storage.level_mwh.tolist() == pytest.approx(level, abs=1e-4) and mw @ prices > 0
    assert level.min() > -1e-4 and level.max() < 20 + 1e-4


def test_a_wind_farm_on_aemos_files_from_the_command_line(nemsim):
    rows = [f"SA1,2022/06/13 00:{5 * n:02}:00,900,{price},TRADE" for n, price in enumerate(PRICES, 1)]
    Path("p.csv").write_text("\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows]))
    Path("s.yaml").write_text(
        "recorded: {files: [p.csv]}\nunits: {farm: {region: SA1, fuel: wind, availability: 12, srmc: -50}}\n"
        "events: [{from: 2022-06-13 00:15, set: {units.farm.availability: 24}}]\n"
        "contracts: {ppa: {type: ppa, unit: farm, strike: 70, seller: farm}}\n"
    )
    nemsim("run", "s.yaml", "--out", "run")
    assert cash(simulator.open_results("run"))["farm"] == 70 * 5
    assert nemsim("explain", "run", "--at", "2022-06-13 00:10").out
    err = nemsim("run", "s.yaml", "--set", "units.farm.bidding={strategy: portfolio}", status=2).err
    assert "needs a whole market" in err


def test_a_ppa_that_does_not_settle_at_negative_prices():
    market, ppa = beside({"wind": WIND | {"srmc": -90}}), {"type": "ppa", "unit": "wind", "strike": 50}
    assert payoff(market, **ppa)[0] == -90 * 10 + 150 * 30 + 950 * 40
    assert payoff(market, **ppa, no_settlement_below=0, premium=1) == [150 * 30 + 950 * 40, 90]


@pytest.mark.parametrize(
    ("kind", "strike", "each"), [("call", 300, 2.5), ("call", 310, 0), ("put", 310, 7.5), ("put", 300, 0)]
)
def test_an_average_rate_option_pays_on_the_mean_price(kind, strike, each):
    """The mean is $302.50, though the first billing week's is 5 and the second's 600."""
    market = beside({}, start="2025-01-04 22:00")
    terms = {"type": f"average_{kind}", "region": "R", "mw": 10, "strike": strike, "premium": 2}
    assert payoff(market, **terms) == [40 * each, 80]


DAYS = {"time": span("2025-01-04", 48, 60), "recorded": {"prices": {"R": {"daily": [20, 120]}}}}
PUMP = {"region": "R", "fixed_mw": {"daily": [-10, 8]}, "loss_factor": 0.9, "load_loss_factor": 1}
EARNED = 24 * (8 * 120 * 0.9 - 10 * 20)  # $15,936 in two days, or $2,908,320 a year.


def test_a_toll_swaps_net_revenue_for_a_fee():
    market = beside({"b": PUMP}) | DAYS
    assert payoff(market, type="toll", unit="b", premium=3_650_000) == [EARNED, 20_000]
    assert payoff(market, type="toll", unit="b", share=0.5, until="2025-01-05") == [EARNED / 4, 0]
    with pytest.raises(InputError, match="whole days"):
        payoff(market, type="toll", unit="b", until="2025-01-05 12:00")


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"revenue_floor": 3_650_000, "revenue_ceiling": 9e6}, 0.9 * (20_000 - EARNED)),
        ({"revenue_floor": 3_650_000, "payment_cap": 365_000}, 2000),
        ({"revenue_floor": 1e6, "revenue_ceiling": 3e6}, 0),
        ({"revenue_ceiling": 1_825_000}, -0.5 * (EARNED - 10_000)),
    ],
)
def test_a_revenue_collar_shares_what_lies_outside_it(terms, expected):
    assert payoff(beside({"b": PUMP}) | DAYS, type="revenue_collar", unit="b", **terms)[0] == round(
        expected, 2
    )


def test_a_revenue_collar_starts_afresh_each_financial_year():
    market = beside({"u": {"region": "R", "fixed_mw": 1}}, [0] * 24 + [900] * 24, start="2025-06-30")
    assert payoff(market, type="revenue_collar", unit="u", revenue_floor=365_000)[0] == 900


def random_book(rng):
    def deal(kind, **terms):
        sides = rng.permutation(["firm0", "firm1", "bank"])[:2].tolist()
        when = rng.choice([{}, {"period": "Q125"}, {"from": "2025-04-01"}])
        return {
            "type": kind,
            "buyer": sides[0],
            "seller": sides[1],
            "premium": rng.uniform(0, 9),
            **when,
            **terms,
        }

    def priced():
        return {
            "region": str(rng.choice(["NSW1", "SA1"])),
            "mw": rng.uniform(1, 50),
            "strike": rng.uniform(0, 400),
        }

    deals = [deal(kind, **priced()) for kind in ("swap", "cap", "floor", "average_call", "average_put") * 2]
    deals += [
        deal("collar", region="VIC1", mw={"daily": [3, 9]}, floor_strike=40, cap_strike=200),
        deal("load_following", region="SA1", share=rng.uniform(), strike=90),
        deal("ppa", unit="u1", strike=60, no_settlement_below=rng.uniform(-50, 200)),
        deal("inter_regional_swap", direction="VIC1>SA1", mw=7),
        deal("basis_cap", direction="VIC1>NSW1", mw=7),
        deal("sra", direction="VIC1>NSW1", units=7),
        deal("toll", unit="pump", share=rng.uniform()),
        deal("revenue_collar", unit="u2", revenue_floor=rng.uniform(0, 9e8), revenue_ceiling=9e8),
    ]
    return {f"d{number}": own for number, own in enumerate(deals)}


@pytest.mark.parametrize("seed", range(3))
def test_a_book_settled_afterwards_equals_the_same_book_inside(seed, tmp_path):
    book, market = random_book(np.random.default_rng(seed)), random_market(seed)
    market["regions"]["SA1"]["retailers"]["firm1"] = {"load": 30, "tariff": 140, "loss_factor": 1.02}
    inside = simulator.run(market | {"contracts": book})
    after = simulator.hedge(simulator.run(market, tmp_path / "run", report=False), book, participant="firm1")
    pd.testing.assert_frame_equal(after.contracts, inside.contracts, check_exact=True)
    (profit,) = column(inside.positions, "profit", participant="firm1")
    assert after.period_risk.query("period.str.contains('Q')")["mean"].sum() == pytest.approx(profit, abs=0.5)

    shown = {"stress": {"participants": ["firm1"]}}
    with_book, without = (
        simulator.stress(market | shown | more, tmp_path / name, samples=1, report=False)
        for name, more in (("with", {"contracts": book}), ("without", {}))
    )
    again = simulator.hedge(without, book, participant="firm1")
    for table in ("sample_contracts", "period_risk", "extremes", "exposure"):
        pd.testing.assert_frame_equal(again[table], with_book[table])


def test_risk_through_time(tmp_path):
    """10 MW of load at $100 with 6 MW of swaps at $60. Spot is $60, but for a drawn price on Wednesday 5 February."""
    market = {
        "time": span("2025-01-26", 21 * 24, 60),
        "regions": {"R": {"retailers": {"shop": {"load": 10, "tariff": 100}}}},
        "recorded": {
            "prices": {"R": {"steps": {"2025-01-26": 0, "2025-02-05": 1, "2025-02-06": 0}, "offset": 60}}
        },
        "contracts": {
            "swap": {"type": "swap", "region": "R", "mw": 6, "strike": 60, "buyer": "shop"},
            "cap": {"type": "cap", "region": "R", "mw": 2, "strike": 9000, "buyer": "shop"},
        },
        "stress": {
            "settlement_lag": "7d",
            "parameters": {"recorded.prices.R.scale": {"distribution": "uniform", "min": 200, "max": 900}},
        },
    }
    study = simulator.stress(market, tmp_path / "study", samples=5)
    rise = study.draws.query("parameter != 'seed'").value.astype(float).to_numpy()
    day, loss = 240 * 40, 4 * 24 * rise
    periods, ends = study.period_risk.set_index("period"), study.extremes.set_index("measure")
    assert periods["mean"].to_dict() == pytest.approx(
        {"2025Q1": 21 * day - loss.mean(), "2025-01": 6 * day, "2025-02": 15 * day - loss.mean()}
    )
    at_risk = np.quantile(loss, 0.95) - loss.mean()
    assert periods.earnings_at_risk.tolist() == pytest.approx([at_risk, 0, at_risk], abs=0.01)
    assert periods.unhedged_earnings_at_risk["2025Q1"] == pytest.approx(at_risk * 10 / 4)
    owed = 14 * 240 * 60 + 240 * rise.max()  # Two weeks are unpaid as each Saturday ends.
    assert ends.worst.tolist() == pytest.approx([day - loss.max(), 7 * day - loss.max(), owed])
    assert (str(ends.day["worst_day"])[:10], ends["sample"]["worst_day"]) == ("2025-02-05", rise.argmax() + 1)
    assert study.exposure.iloc[0, -5:].tolist() == [0, 10, 6, 2, -4]
    longer = simulator.hedge(study, market["contracts"], settlement_lag="28d").extremes
    assert column(longer, "worst", measure="peak_owed") == pytest.approx([owed + 7 * 240 * 60])
    assert "The riskiest month for shop is February 2025" in (tmp_path / "study" / "report.html").read_text()
