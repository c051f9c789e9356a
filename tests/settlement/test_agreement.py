"""Every summary column agrees with the ledger, or with the intervals behind it, on seeded random markets."""

import numpy as np
import pandas as pd
import pytest
from markets import offering, random_market, run, span

import simulator

OPERATOR = "market_operator"


def paid_out(ledger, *kinds):
    """What the operator paid under some kinds, net."""
    rows = ledger[ledger.kind.isin(kinds)]
    return (rows.amount * ((rows.payer == OPERATOR).astype(int) - (rows.payee == OPERATOR))).sum()


@pytest.mark.parametrize("seed", range(8))
def test_summaries_agree_with_the_ledger(seed):
    changes = {
        "rules.clamping.mode": ["zfc", "pfc", "nrm"][seed % 3],
        "rules.residues.loop_netting": seed % 2 == 0,
        "rules.residues.negative_funding": ["weekly_netting", "importing_tnsp"][seed // 4],
        "rules.compensation.make_whole": ["none", "administered_region"][seed % 3 == 1],
        "rules.trading_interval": ["5min", "30min"][seed // 2 % 2],
        "contracts.c": {"type": "cap", "region": "SA1", "mw": 9, "premium": 4, "buyer": "firm1"},
    }
    results = simulator.run(random_market(seed), set=changes)
    ledger, weeks, prices = results.ledger, results.irsr_payoffs, results.prices
    energy = ledger.subject.isin(results.summary.region)
    served = (prices.demand_mw - prices.unserved_mw).groupby(prices.region).sum() / 12
    summary = results.summary.set_index("region")
    pairs = [
        (weeks.tnsp_funded.sum() + weeks.carried.sum(), paid_out(ledger, "negative_residue")),
        (weeks.distributed.sum(), paid_out(ledger, "irsr", "irsr_unsold")),
        (weeks.loop_transfer.sum(), 0),
        (weeks.total.sum(), results.residues.residue.sum()),
        (weeks.negative.sum(), results.counter_price.residue.sum()),
        (results.compensation.amount.sum(), -paid_out(ledger, "compensation_recovery")),
        (results.compensation.amount.sum() - weeks.made_whole.sum(), paid_out(ledger, "compensation")),
        (results.earnings.revenue.sum(), paid_out(ledger[~energy], "energy")),
        (summary.demand_weighted_price @ served, -paid_out(ledger[energy], "energy")),
        (results.auctions.proceeds.sum(), results.auction_awards.cost.sum()),
        (results.contracts.payoff.sum(), ledger.amount[ledger.kind == "contract"].sum()),
        (results.earnings.production_cost.sum(), results.positions.production_cost.sum()),
    ]
    assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs], abs=0.25)
    cash = ledger.groupby("payee").amount.sum().sub(ledger.groupby("payer").amount.sum(), fill_value=0)
    positions = results.positions.set_index("participant").cash
    assert positions.tolist() == pytest.approx(
        cash.reindex(positions.index, fill_value=0).tolist(), abs=0.005
    )
    assert summary.mean_price.to_dict() == pytest.approx(prices.groupby("region").spot_price.mean().to_dict())

    residues = results.residues
    for clamp in results.clamps.itertuples() if seed // 2 % 2 == 0 else ():
        ends, release = {clamp.from_region, clamp.to_region}, pd.Timestamp.max
        during = residues.interval_end.between(clamp.start, min(release, clamp.release), "right")
        own = residues[during & residues.from_region.isin(ends) & residues.to_region.isin(ends)]
        assert clamp.residue == pytest.approx(own.residue.sum(), abs=0.01)


def test_losses_on_a_clamped_corridor_count_in_the_clamps_residue():
    second = {"from": "QLD1", "to": "NSW1", "min": -80, "max": 80, "losses": {"fixed_mw": 2}}
    results = run("flow-clamping", events=[], interconnectors__DC=second, rules__trading_interval="5min")
    # The net flow is zero, and each end supplies 1 MW of the loss, at $300 and $40.
    assert results.clamps.residue.tolist() == pytest.approx([-340 * 71 / 12])


def test_the_loops_negative_sum_is_shown_as_the_tnsps():
    results = simulator.run("energyconnect-loop")
    weeks = results.irsr_payoffs
    assert (weeks.tnsp_funded.sum(), weeks.loop_transfer.sum()) == pytest.approx((-3000, 0))
    assert paid_out(results.ledger, "negative_residue") == pytest.approx(-3000)


def chain(in_force, cost, basis):
    """A exports to B and B to C. Each link delivers 0.9 of what is sent, and every price is over the cap."""
    loss = {"constant": 1.1, "share": 0}
    market = {
        "time": span("2025-01-06 12:00", 1, 60),
        "rules": {"administered": {"in_force": in_force, "cap": 100}, "compensation": {"basis": basis}},
        "regions": {"A": {"demand": 90}, "B": {"demand": 50}, "C": {"demand": 50}},
        "interconnectors": {
            a + b: {"from": a, "to": b, "min": 10, "max": 10, "losses": loss} for a, b in ("AB", "BC")
        },
        "units": {
            "a": offering("A", (cost, 10), (400, 500), srmc=cost),
            "b": offering("B", (500, 500), srmc=0),
            "c": offering("C", (600, 500), srmc=0),
        },
    }
    return run(market).compensation.query("claimant == 'a'").groupby("cause").amount.sum().to_dict()


@pytest.mark.parametrize(
    ("in_force", "cost", "paid"),
    [
        (["A", "B", "C"], 400, {"A": 30_000, "B": 1000, "C": 900}),  # A's price goes to 100, 90 and 81.
        (["B", "C"], 400, {"B": 31_000, "C": 900}),
        (["A", "B", "C"], 95, {"B": 500, "C": 900}),  # A's own cap alone would have covered this cost.
        (["A", "C"], 85, {"C": 400}),
    ],
)
@pytest.mark.parametrize("basis", ["net_cost", "direct_cost"])
def test_each_period_pays_for_what_it_adds_to_a_claim(in_force, cost, paid, basis):
    assert chain(in_force, cost, basis) == pytest.approx(paid)


def test_a_record_cannot_show_looser_clamping(nemsim, tmp_path):
    ends = pd.date_range("2025-03-03 12:05", periods=24, freq="5min")
    (tmp_path / "market.csv").write_text(aemo_report(ends))
    variants = {"none": {"mode": "none"}, "high": {"threshold": 1e6}, "zfc": {"mode": "zfc"}}
    variants = {name: {"rules.clamping": own} for name, own in variants.items()}
    (tmp_path / "s.yaml").write_text(f"recorded: {{files: [market.csv]}}\nvariants: {variants}")
    assert "cannot be read from it" in nemsim("compare", "s.yaml", "--workers", 1, "--out", "o").out
    rows = pd.read_csv("o/differences.csv").query("measure == 'first_order_counter_price_residue'")
    assert rows.base.tolist() == [-400_000] * 3
    assert rows.value.tolist() == pytest.approx([np.nan, np.nan, 0], nan_ok=True)
    assert not pd.read_csv("o/base/clamping_estimates.csv").duplicated(["mode", "threshold"]).any()


def aemo_report(ends):
    """Two hours in which 500 MW runs from $450 to $50."""
    stamps = ends.strftime("%Y/%m/%d %H:%M:%S")
    lines = [
        "I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP",
        *(f"D,DISPATCH,PRICE,5,{t},{r},0,{p}" for t in stamps for r, p in (("VIC1", 450), ("NSW1", 50))),
        "I,DISPATCH,INTERCONNECTORRES,3,SETTLEMENTDATE,INTERCONNECTORID,INTERVENTION,METEREDMWFLOW,MWFLOW,MWLOSSES",
        *(f"D,DISPATCH,INTERCONNECTORRES,3,{t},VIC1-NSW1,0,500,500,0" for t in stamps),
    ]
    return "\n".join(["C,NEMP.WORLD,DISPATCHIS", *lines, 'C,"END OF REPORT",76', ""])
