"""A residue unit against the firm basis cap."""

import numpy as np
import pytest
from markets import recorded

import simulator

BOOK = {"units": {"type": "sra", "direction": "A>B", "units": 1, "buyer": "me"}}
PARTS = ["flow_below_nominal", "negative_residue", "losses"]


def hedged(prices, flow, loss, funding, step=60, start="2007-01-22 00:00", **options):
    rules = {"residues": {"max_units": {"A>B": 1000, "B>A": 400}, "negative_funding": funding}}
    run = simulator.run(recorded(prices, {"A>B": (flow, loss)}, start=start, step=step, rules=rules))
    return simulator.hedge(run, BOOK, **options)


@pytest.mark.parametrize(("funding", "borne"), [("weekly_netting", 30), ("importing_tnsp", 0)])
def test_the_split_by_hand(funding, borne):
    # Full flow with 40 MW lost (1,020 sent, 980 received); 40% flow; counter-price flow; flow the wrong way.
    prices = {"A": [20, 20, 100, 20], "B": [120, 120, 40, 30]}
    done = hedged(prices, [1000, 400, 500, -100], [40, 0, 0, 0], funding)
    rows = done.firmness_intervals
    assert rows.firm_cap.tolist() == [90, 90, 0, 9]
    assert rows.unit_payoff.tolist() == [97.2, 40, -30, 0]
    assert rows[PARTS].to_numpy().tolist() == [[-1.8, 0, -5.4], [54, 0, -4], [0, 30, 0], [9, 0, 0]]
    total = done.firmness.iloc[0]
    assert (total.firm_cap, total.negative_residue_borne) == (189, borne)
    assert total.paid == pytest.approx(137.2 - borne)
    assert total.firmness == pytest.approx(total.paid / 189, abs=1e-6)
    curve = done.firmness_duration.query("from_region == 'A'").set_index("share_of_time").unit_payoff
    assert curve[[0, 0.25, 0.26, 0.75, 1]].tolist() == [97.2, 97.2, 40, 0, -30]


def test_a_lossless_link_at_its_limit_is_firm():
    total = hedged(
        {"A": [20, 30], "B": [120, 30]}, [1000, 10], 0, "importing_tnsp", nominal_loss=0
    ).firmness.iloc[0]
    assert (total.firmness, total.shortfall) == (1, 0)


@pytest.mark.parametrize("funding", ["weekly_netting", "importing_tnsp"])
def test_the_parts_always_add_up(funding):
    rng, count = np.random.default_rng(3), 3000
    prices = {name: rng.normal(60, 150, count).tolist() for name in "AB"}
    done = hedged(
        prices, rng.uniform(-400, 1100, count).tolist(), rng.uniform(0, 30, count).tolist(), funding, 5
    )
    rows, weeks = done.firmness_intervals, done.firmness_weeks
    assert (len(rows), len(weeks)) == (count / 6, 4)
    for table in (rows, weeks, done.firmness):
        assert table[PARTS].sum(axis=1).tolist() == pytest.approx(
            (table.firm_cap - table.unit_payoff).tolist(), abs=1e-9
        )
    as_paid = weeks.flow_below_nominal + weeks.negative_residue_borne + weeks.losses - weeks.transfers
    assert as_paid.tolist() == pytest.approx((weeks.firm_cap - weeks.paid).tolist(), abs=1e-9)
    netted = np.minimum(weeks.negative_residue, weeks.unit_payoff + weeks.negative_residue)
    assert weeks.negative_residue_borne.tolist() == pytest.approx(
        (netted * (funding == "weekly_netting")).tolist(), abs=1e-4
    )
    assert done.contracts.payoff.tolist() == weeks.query("from_region == 'A'").paid.round(2).tolist()
