"""What must hold for any market, on seeded random ones."""

import itertools

import numpy as np
import pandas as pd
import pytest
from combinations.generator import SEEDS, combined_market, results_of, run, step_hours
from markets import operator_cents, random_market

import simulator
from simulator.pricing.administered import Pricer

OPTIONS = {
    "rules.clamping.mode": ["none", "zfc", "pfc", "nrm"],
    "rules.residues.negative_funding": ["weekly_netting", "importing_tnsp"],
    "rules.residues.loop_netting": [False, True],
    "rules.compensation.basis": ["offer_price", "direct_cost", "net_cost", "none"],
    "rules.compensation.make_whole": ["none", "administered_region", "importing_region"],
    "rules.administered.scaling": ["average_loss", "none", "naive"],
}


def markets(plain):
    """A number of plain markets, and the combined ones."""
    return [(random_market, seed) for seed in range(plain)] + [(combined_market, seed) for seed in SEEDS]


@pytest.mark.parametrize("mode", OPTIONS["rules.clamping.mode"])
def test_money_balances_under_every_combination_of_options(mode):
    others, kinds = {key: values for key, values in OPTIONS.items() if "clamping" not in key}, set()
    for number, values in enumerate(itertools.product(*others.values())):
        changes = dict(zip(others, values, strict=True)) | {
            "rules.clamping.mode": mode,
            "tables": ["residues"],
        }
        changes |= (
            {"rules.trading_interval": ["5min", "30min"][number % 2], "time.step": "30min"}
            if number % 7
            else {}
        )
        market = random_market(number % 5)
        if "time.step" in changes:
            for region in market["regions"].values():
                region["demand"] = region["demand"][::6]
        results = simulator.run(market, set=changes)
        ledger, weeks = results.ledger, results.irsr_payoffs
        assert operator_cents(results) == [0, 0]
        assert (ledger.amount > 0).all() and (ledger.amount[ledger.kind == "rounding"] < 0.2).all()
        assert results.positions.cash.sum() == pytest.approx(0, abs=1e-4)
        funded = weeks.distributed + weeks.carried + weeks.tnsp_funded - weeks.made_whole
        assert funded.sum() == pytest.approx(results.residues.residue.sum(), abs=0.05)
        recovered = ledger.amount[ledger.kind == "compensation_recovery"].sum()
        assert recovered == pytest.approx(results.compensation.amount.sum(), abs=0.1)
        kinds |= set(ledger.kind)
    assert kinds >= {"compensation", "negative_residue", "merchant_residue", "auction_proceeds", "irsr"}


@pytest.mark.parametrize("seed", SEEDS)
def test_directions_are_paid_for_and_leave_no_more_load_shed(seed):
    market, results = combined_market(seed), results_of(seed)
    ledger, directed = results.ledger, results.directions
    assert operator_cents(results) == [0, 0] and directed.mwh.sum() > 0
    for kind in ("direction", "direction_recovery"):
        assert ledger.amount[ledger.kind == kind].sum() == pytest.approx(directed.amount.sum(), abs=0.5)
    assert results.positions.cash.sum() == pytest.approx(0, abs=1e-4) and (ledger.amount > 0).all()
    assert results.prices.directed_mw.sum() * step_hours(market) == pytest.approx(
        directed.mwh.sum(), abs=1e-3
    )
    without = run(market, set={"rules.directions": False})
    assert results.prices.unserved_mw.sum() < without.prices.unserved_mw.sum()


@pytest.mark.parametrize(("draw", "seed"), markets(8))
def test_energy_balances_and_prices_stay_in_bounds(draw, seed):
    market = draw(seed)
    results = run(market, set={"rules.clamping.mode": OPTIONS["rules.clamping.mode"][seed % 4]})
    prices, flows, dispatch = results.prices, results.flows, results.dispatch
    units = market["units"] | market.get("entrants", {})
    region = dispatch.unit.map({name: unit["region"] for name, unit in units.items()})
    ends = {
        end: flows.interconnector.map({n: k[end] for n, k in market["interconnectors"].items()})
        for end in ("from", "to")
    }
    terms = [
        (dispatch.interval_end, region, dispatch.mw),
        (flows.interval_end, ends["from"], -flows.flow_mw - flows.from_share * flows.loss_mw),
        (flows.interval_end, ends["to"], flows.flow_mw - (1 - flows.from_share) * flows.loss_mw),
        (prices.interval_end, prices.region, prices.unserved_mw - prices.surplus_mw - prices.demand_mw),
    ]
    balance = (
        pd.concat(pd.DataFrame({"t": t, "r": r, "mw": mw}) for t, r, mw in terms).groupby(["t", "r"]).mw.sum()
    )
    assert balance.abs().max() < 1e-3
    assert prices.rrp.between(-1000, 17_500).all()
    assert prices.administered.any() and (prices.rrp[prices.administered].abs() <= 300).all()
    assert flows.flow_mw.between(flows.min_mw - 1e-6, flows.max_mw + 1e-6).all()
    for name, store in results.storage.groupby("storage", observed=True):
        full_mwh = (units[name]["storage"] if name in units else market["storages"][name])["capacity_mwh"]
        change = store.inflow_mwh + store.stored_mwh - store.generated_mwh - store.spill_mwh
        assert np.diff(store.level_mwh, prepend=full_mwh / 2) == pytest.approx(change, abs=1e-5)
        assert store.level_mwh.between(0, full_mwh).all()


@pytest.mark.parametrize(("draw", "seed"), markets(6))
def test_the_order_of_the_file_does_not_matter(draw, seed):
    market = draw(seed)
    backwards = market | {
        key: dict(reversed(market[key].items())) for key in ("regions", "interconnectors", "units")
    }
    one, other = (run(order, set={"rules.clamping.mode": "pfc"}) for order in (market, backwards))
    for table, keys, value in (
        ("prices", "region", "rrp"),
        ("dispatch", "unit", "mw"),
        ("flows", "interconnector", "flow_mw"),
    ):
        a, b = (
            results[table].set_index(["interval_end", keys])[value].sort_index() for results in (one, other)
        )
        pd.testing.assert_series_equal(a, b, atol=1e-3, rtol=1e-9)
    pd.testing.assert_frame_equal(one.positions, other.positions, atol=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_short_cut_for_quiet_intervals_changes_no_price(seed, monkeypatch):
    market, taken, when_quiet = random_market(seed), [], Pricer.when_quiet
    for region in market["regions"].values():
        region["demand"] = [mw / 4 for mw in region["demand"][:48]] + region["demand"][48:]

    def watched(*arrays):
        price = when_quiet(*arrays)
        return lambda *interval: taken.append(price(*interval)) or taken[-1]

    market["rules"]["administered"] |= {"threshold": 8000, "prior_price": 0}
    monkeypatch.setattr(Pricer, "when_quiet", watched)
    quick = simulator.run(market)
    monkeypatch.setattr(Pricer, "when_quiet", lambda *_: lambda *_: False)
    whole = simulator.run(market)
    assert True in taken and False in taken and quick.prices.administered.any()
    for table in ("prices", "events", "ledger"):
        pd.testing.assert_frame_equal(quick.table(table), whole.table(table))
