"""Contracts inside a scenario, against hand calculations."""

import numpy as np
import pytest
from markets import offering, recorded, span

import simulator
from simulator import InputError
from simulator.calendar import written
from simulator.hedging.contracts.schema import period_bounds

SIDES = {"buyer": "b", "seller": "s"}


def settled(scenario, **terms):
    results = simulator.run({**scenario, "contracts": {"c": {**SIDES, **terms}}})
    return results.contracts[["payoff", "premium", "volume"]].sum()


def flat(start, end, region="NSW1", price=100):
    time = {"start": start, "end": end, "step": "60min"}
    return {"time": time, "regions": {region: {}}, "recorded": {"prices": {region: price}}}


FOUR_HOURS = recorded({"A": [-40, 50, 200, 1000], "B": [0, 40, 300, 1500]}, step=60)


@pytest.mark.parametrize(
    ("terms", "payoff"),
    [
        ({"type": "swap", "strike": 100}, -140 - 50 + 100 + 900),
        ({"type": "cap"}, 700),
        ({"type": "cap", "strike": 100}, 100 + 900),
        ({"type": "floor", "strike": 60}, 100 + 10),
        ({"type": "collar", "floor_strike": 60, "cap_strike": 300}, -100 - 10 + 700),
        ({"type": "swap", "strike": [0, 50, 100, 100], "mw": [10, 0, 20, 0]}, -40 + 2 * 100),
        ({"type": "swap", "strike": 0, "from": "2025-01-06 14:30", "until": "2025-01-06 15:15"}, 100 + 250),
        ({"type": "inter_regional_swap", "strike": 5}, 40 - 10 + 100 + 500 - 4 * 5),
        ({"type": "basis_cap"}, 0.9 * (40 + 100 + 500)),
        ({"type": "Firm basis cap", "nominal_loss": 0, "strike": 50}, 50 + 450),
    ],
)
def test_payoff_for_each_mw(terms, payoff):
    between = "basis" in terms["type"] or "inter" in terms["type"]
    place = {"direction": "A>B"} if between else {"region": "A"}
    assert settled(FOUR_HOURS, **{"mw": 10, **place, **terms}).payoff == pytest.approx(10 * payoff)


def test_volumes_that_follow_load_and_output():
    scenario = {
        "time": span("2025-01-06 12:00", 2, 60),
        "regions": {"R": {"demand": [100, 400]}},
        "units": {"wind": offering("R", (-20, [150, 60])), "gas": offering("R", (80, 500))},
    }  # The price is -20 with 100 MW of wind, and then 80 with 60 MW.
    ppa = {"type": "ppa", "unit": "wind", "strike": 50}
    assert settled(scenario, **ppa).payoff == -70 * 100 + 30 * 60
    assert settled(scenario, **ppa, share=0.5, price_floor=0).payoff == -50 * 50 + 30 * 30
    load = settled(scenario, type="load_following", region="R", share=0.1, strike=50, premium=2)
    assert load.tolist() == [-70 * 10 + 30 * 40, 100, 50]


@pytest.mark.parametrize(
    ("region", "profile", "hours"),
    [
        ("NSW1", "base", 91 * 24),
        ("NSW1", "peak", 930),  # 65 weekdays, less Good Friday, Easter Monday and the Queen's Birthday.
        ("QLD1", "peak", 915),  # No Queen's Birthday, but Labour Day and a Monday for Anzac Day.
        ("NSW1", "off-peak", 91 * 24 - 930),
        ("NSW1", "morning_peak", 91 * 3),
        ("NSW1", "Evening peak", 91 * 5),
    ],
)
def test_hours_in_2021_q2(region, profile, hours):
    scenario = flat("2021-03-29", "2021-07-03", region)
    own = settled(scenario, type="swap", region=region, mw=1, strike=99, period="Q221", profile=profile)
    assert own.volume == own.payoff == hours


def test_peak_starts_at_seven_and_ends_at_ten():
    day = recorded({"NSW1": list(range(48))}, start="2025-01-06 00:00", step=30)
    peak = settled(day, type="swap", region="NSW1", mw=2, strike=0, profile="peak")
    assert peak.payoff == sum(range(14, 44))


def test_a_shape_follows_the_day():
    shaped = settled(
        flat("2025-01-06", "2025-01-08"), type="swap", region="NSW1", strike=90, mw={"daily": [0, 5]}
    )
    assert shaped.payoff == 2 * 12 * 5 * 10


@pytest.mark.parametrize(
    ("texts", "start", "end"),
    [
        (["2027Q1", "Q127", "Q1 2027", "q1-27", "2027-Q1", "27Q1", "Q12027"], "2027-01", "2027-04"),
        (["Q499"], "1999-10", "2000-01"),
        (["CAL27", "Cal 2027", "CY27", "2027"], "2027-01", "2028-01"),
        (["FY28", "FY2028", "FY27/28", "FY 2027-28"], "2027-07", "2028-07"),
        (["Dec27", "Dec-27", "December 2027", "2027-12", "2027M12"], "2027-12", "2028-01"),
    ],
)
def test_periods_as_traders_write_them(texts, start, end):
    for text in texts:
        assert [written(time) for time in period_bounds(text)] == [f"{start}-01 00:00", f"{end}-01 00:00"], (
            text
        )


@pytest.mark.parametrize("text", ["Q527", "27", "FY26/28", "2027-13", "Foo27", "2027-01-01", ""])
def test_what_is_not_a_period(text):
    with pytest.raises(ValueError, match="not a period"):
        period_bounds(text)


def test_a_cap_settles_on_the_half_hour_until_five_minute_settlement():
    prices = {"R": [50, 50, 50, 50, 50, 14000]}
    before, after = (recorded(prices, start=f"{year}-01-06 12:00") for year in (2020, 2025))
    assert settled(before, type="cap", region="R", mw=12).payoff == 6 * (2375 - 300)
    assert settled(after, type="cap", region="R", mw=12).payoff == 13700


def test_contracts_settle_after_the_administered_cap():
    scenario = recorded({"R": [5000]}, step=60, rules={"administered": {"in_force": ["R"]}})
    assert settled(scenario, type="cap", region="R", mw=1).payoff == 600 - 300


def test_premiums_accrue_with_delivery_and_pass_through_the_ledger():
    cap = {"type": "cap", "region": "NSW1", "mw": 10, "premium": 7, "period": "2025Q1", **SIDES}
    contracts = {"cap": cap, "later": {**cap, "period": "CAL26"}}
    results = simulator.run({**flat("2025-01-04", "2025-01-07", price=310), "contracts": contracts})
    assert results.contracts[["contract", "payoff", "premium"]].to_numpy().tolist() == [
        ["cap", 2400, 1680],
        ["cap", 4800, 3360],
    ]
    entries = results.ledger.groupby(["kind", "payer", "payee"]).amount.sum()
    assert entries.to_dict() == {("contract", "s", "b"): 7200, ("contract_premium", "b", "s"): 5040}
    assert "outside the run and pay nothing: later" in results.warnings[0]
    assert "only part of the period of cap" in results.warnings[1]


def test_no_contracts_no_table():
    assert "contracts" not in simulator.run(FOUR_HOURS).tables


RESIDUE = recorded(
    {"A": [20], "B": [70]}, {"A>B": 100}, step=60, rules={"residues": {"max_units": {"A>B": 200}}}
)


def test_units_are_paid_out_of_the_holders_account():
    sra = {"type": "sra", "direction": "A>B", "units": 40, "buyer": "b", "premium": 2160, "period": "2025Q1"}
    cash = simulator.run({**RESIDUE, "contracts": {"sra": sra}}).positions.set_index("participant").cash
    assert cash["b"] == 40 * 5000 / 200 - 40  # One of the quarter's 2,160 hours.
    assert cash["unit_holders:A>B"] == 5000 - cash["b"]


def test_auctioned_units_need_a_named_seller():
    auctions = {"2025Q1": {"bids": [{"bidder": "s", "units": {"A>B": 50}, "price": 1}]}}
    sra = {"type": "sra", "direction": "A>B", "units": 40, "buyer": "b"}
    with pytest.raises(InputError, match="auction sells these units"):
        simulator.load({**RESIDUE, "auctions": auctions, "contracts": {"sra": sra}})
    assert settled({**RESIDUE, "auctions": auctions}, **sra).payoff == 1000


def test_notes_on_likely_slips():
    scenario = simulator.load(
        "starter",
        set={
            "contracts.c": {
                "type": "cap",
                "region": "SA1",
                "mw": 1,
                "seller": "Torrens",
                "until": "2026-01-31",
            }
        },
    )
    assert any('Did you mean "torrens"' in note for note in scenario.notes)
    assert any("leaves out the month's last day" in note for note in scenario.notes)


def test_a_cap_less_a_floor_is_a_swap():
    rng = np.random.default_rng(1)
    scenario = recorded(
        {"VIC1": rng.normal(100, 300, 700).round(2).tolist()}, start="2020-03-30 00:00", step=10
    )
    terms = {"region": "VIC1", "mw": {"daily": rng.random(24).tolist()}, "strike": 123.45}
    cap, floor = (settled(scenario, type=kind, **terms).payoff for kind in ("cap", "floor"))
    parts = [
        settled(scenario, type="swap", profile=profile, **terms).payoff for profile in ("peak", "off_peak")
    ]
    assert cap - floor == pytest.approx(sum(parts), abs=0.03)


# Energy Edge, Positive Flow Clamping Review (2007), section 10. The generator has sold V_Q in Queensland at K_Q
# and V_N in New South Wales at K_N, and holds V_N of the link's F_MAX units.
V_Q, V_N, K_Q, K_N, F_MAX, C, L = 300, 200, 45, 55, 1000, 80, 0.4
FACE = V_Q * K_Q + V_N * K_N
FORCED = {"constraints.counter_price": {"flows": {"QNI": 1}, "min": F_MAX}}
CONSTRAINED_OFF = {"constraints.off": {"units": {"plant": 1}, "max": V_Q + V_N - C}}
CLAMPED = {"constraints.push": {"units": {"plant": 1}, "flows": {"QNI": -1}, "max": V_Q + V_N - C}}


def cash_flow_hour(p_q, p_n, changes, hours=1):
    scenario = {
        "time": span("2007-01-22 12:00", hours, 60),
        "rules": {"clamping": {"mode": "none"}},
        "regions": {"QLD1": {"demand": 3000}, "NSW1": {"demand": 5000}},
        "interconnectors": {"QNI": {"from": "QLD1", "to": "NSW1", "min": -400, "max": F_MAX}},
        "units": {
            "plant": offering("QLD1", (-1000, V_Q + V_N), owner="gen"),
            "north": offering("QLD1", (p_q, 9000)),
            "south": offering("NSW1", (p_n, 9000)),
        },
        "contracts": {
            "q": {"type": "swap", "region": "QLD1", "mw": V_Q, "strike": K_Q, "seller": "gen"},
            "n": {"type": "swap", "region": "NSW1", "mw": V_N, "strike": K_N, "seller": "gen"},
            "u": {"type": "sra", "direction": "QLD1>NSW1", "units": V_N, "buyer": "gen"},
        },
    }
    results = simulator.run(scenario, set=changes)
    assert results.prices.rrp.tolist()[-2:] == [np.ravel(p_q)[-1], np.ravel(p_n)[-1]]
    return results.positions.set_index("participant").cash["gen"], results.flows.flow_mw.iloc[-1]


@pytest.mark.parametrize(
    ("p_q", "p_n", "changes", "flow", "cash"),
    [
        pytest.param(60, 60, {}, None, FACE, id="1"),
        pytest.param(30, 900, {}, F_MAX, FACE, id="2"),
        pytest.param(300, 40, {}, -400, FACE + V_N * 260, id="3"),
        pytest.param(
            300,
            40,
            FORCED | {"rules.residues.negative_funding": "importing_tnsp"},
            F_MAX,
            FACE + V_N * 260,
            id="4b",
        ),
        pytest.param(
            30, 900, {"interconnectors.QNI.max": L * F_MAX}, 400, FACE + (1 - L) * V_N * -870, id="5"
        ),
        pytest.param(700, 900, CONSTRAINED_OFF, F_MAX, FACE - C * 700, id="6"),
        pytest.param(
            300, 40, CLAMPED | {"rules.clamping.mode": "zfc"}, 0, FACE + V_N * 260 - C * 300, id="7"
        ),
    ],
)
def test_the_cash_flow_table(p_q, p_n, changes, flow, cash):
    found, flow_mw = cash_flow_hour(p_q, p_n, changes)
    assert found == pytest.approx(cash, abs=0.01)
    assert flow in (None, flow_mw)


def test_row_4a_of_the_cash_flow_table():
    """Negative residue is netted only from the same week's positive residue, so an hour of row 2 comes first."""
    both, flow_mw = cash_flow_hour([30, 300], [900, 40], FORCED, hours=2)
    assert flow_mw == F_MAX
    assert both - cash_flow_hour(30, 900, FORCED)[0] == pytest.approx(FACE, abs=0.01)
