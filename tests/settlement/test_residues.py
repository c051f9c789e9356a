import pytest
from markets import cash, column, paid, recorded, run

WEEK = {"A": [0, 2_185_952.58 / 1000], "B": [154_633.09 / 1000, 0]}


def hourly(prices, flows, start="2007-01-22 12:00", **more):
    return recorded(prices, flows, start, 60, **more)


def payoff(results, direction):
    table = results.irsr_payoffs
    return table[table.from_region + ">" + table.to_region == direction].iloc[0]


def test_weekly_netting_floors_the_week_and_carries_the_rest():
    results = run(hourly(WEEK, {"A>B": 1000}))
    week = payoff(results, "A>B")
    assert (week.positive, week.negative) == (154_633.09, -2_185_952.58)
    assert (week.distributed, week.carried, week.proportion_negative) == (0, -2_031_319.49, 0.5)
    assert cash(results)["carry:A>B"] == -2_031_319.49


def test_tnsp_funding_distributes_the_positive_part():
    rules = {"residues": {"negative_funding": "importing_tnsp", "max_units": {"A>B": 1000}}}
    results = run(hourly(WEEK, {"A>B": 1000}, rules=rules))
    week = payoff(results, "A>B")
    assert (week.distributed, week.carried, week.per_unit) == (154_633.09, 0, 154.63309)
    assert paid(results, payer="tnsp:B", kind="negative_residue") == 2_185_952.58


def test_the_funding_rule_changes_on_1_july_2010():
    results = run(hourly({"A": 50, "B": [40, 40]}, {"A>B": 100}, "2010-06-30 23:00"))
    assert column(results.irsr_payoffs, "carried", from_region="A") == [-1000, 0]
    assert column(results.irsr_payoffs, "tnsp_funded", from_region="A") == [0, -1000]


def test_net_flow_over_the_trading_interval_and_parallel_links_picks_the_direction():
    flows = {"A>B": ([-60] * 5 + [600], 12), "B>A": (20, 0)}
    row = run(recorded({"A": 10, "B": 30}, flows, "2007-01-22 12:00")).residues.iloc[0]
    # The mean flow is 50 - 20 MW, and half of a 12 MW loss falls at each end.
    assert row.tolist()[1:] == ["A", "B", 18, 12, 30 * 12 - 10 * 18]


@pytest.mark.parametrize(
    ("prices", "flows", "expected"),
    [
        ((30, 40, 50), (50, 100, 200), {"NSW1>SA1": 3000, "VIC1>SA1": 1500}),
        ((55, 10, 40), (10, 110, 40), {"VIC1>SA1": 3150}),
        ((90, 10, 40), (100, 50, 0), {"VIC1>NSW1": 8000, "VIC1>SA1": 1500}),
        ((50, 60, 40), (10, 10, 10), {}),
    ],
)
def test_netting_round_the_loop(prices, flows, expected):
    regions, arms = ("NSW1", "VIC1", "SA1"), ("VIC1>NSW1", "VIC1>SA1", "NSW1>SA1")
    results = run(
        hourly(dict(zip(regions, prices, strict=True)), dict(zip(arms, flows, strict=True)), "2026-11-02")
    )
    got = {
        f"{r.from_region}>{r.to_region}": r.distributed
        for r in results.irsr_payoffs.itertuples()
        if r.distributed
    }
    assert got == expected
    assert paid(results, kind="negative_residue") == pytest.approx(0 if expected else 400, abs=0.02)


@pytest.mark.parametrize(
    ("a", "flow", "classification"),
    [
        ([30, 30], [100, -100], "flow_changed"),
        ([30, 70], [100, 100], "price_changed"),
        ([70, 70], [0, 100], "indeterminate"),
    ],
)
def test_counter_price_events_are_classified(a, flow, classification):
    rules = {"residues": {"max_units": {"A>B": 500, "B>A": 500}}}
    event = run(hourly({"A": a, "B": 50}, {"A>B": flow}, rules=rules)).counter_price.iloc[0]
    assert (event.classification, event.hours, event.residue, event.per_unit) == (
        classification,
        1,
        -2000,
        -4,
    )
    assert not event.averaging_only


def test_an_event_that_spans_two_billing_weeks_is_one_event():
    events = run(hourly({"A": [30, 70, 70, 30, 70], "B": 50}, {"A>B": 100}, "2007-01-20 22:00")).counter_price
    assert events.hours.tolist() == [2, 1]


def test_an_event_that_only_averaging_makes_is_flagged():
    # Every dispatch interval runs up the price gap, but the half-hour's net flow runs down its mean gap.
    scenario = recorded({"A": [40] * 5 + [1000], "B": 50}, {"A>B": [100] * 5 + [-100]}, "2007-01-22 12:00")
    assert run(scenario).counter_price.averaging_only.tolist() == [True]


def test_first_order_estimates_on_a_record():
    estimates = run(hourly({"A": 300, "B": 40}, {"A>B": [-400, 200]})).clamping_estimates
    assert set(estimates.method) == {"first-order estimate"}
    got = {(r.mode, r.threshold): r.estimated_residue for r in estimates.itertuples()}
    assert got == {
        ("zfc", 6000): 0,
        ("pfc", 6000): 104_000,
        ("zfc", 100_000): -52_000,
        ("nrm", 100_000): -52_000,
    }
