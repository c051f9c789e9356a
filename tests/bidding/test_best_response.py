"""An owner who answers its rivals and its contracts."""

import numpy as np
import pytest
from markets import column, offering, one_region, run

import simulator


def owner(capacity=1000, srmc=30, region="R", name="firm", **options):
    bidding = {"strategy": "best_response", **options}
    return {"region": region, "owner": name, "capacity": capacity, "srmc": srmc, "bidding": bidding}


def market(*rivals, demand=1500, **more):
    units = {"own": owner(), "rivals": offering("R", *(rivals or [(100, 800), (10_000, 1000)]))}
    return one_region([demand] * 4, units, **more)


def outcome(scenario, **changes):
    """The price and the owner's output, which must be the same in every interval."""
    results = run(scenario, **changes)
    ((price, mw),) = set(
        zip(results.prices.rrp.round(), np.round(column(results.dispatch, "mw", unit="own")), strict=True)
    )
    return price, mw


def sold(kind, **terms):
    return {"deal": {"type": kind, "seller": "firm", "region": "R", "mw": 900, **terms}}


def test_contracts_decide_how_far_it_lifts_the_price():
    assert outcome(market()) == (10_000, 700)
    assert outcome(market(contracts=sold("swap", strike=80))) == (100, 1000)
    assert outcome(market(contracts=sold("cap"))) == (300, 700)
    assert outcome(market(contracts=sold("cap", period="CAL30"))) == (10_000, 700)
    assert outcome(market(), units__own__bidding__contracted=0.9) == (100, 1000)


def test_it_cannot_pass_rivals_who_can_meet_all_demand():
    assert outcome(market((100, 1600), (10_000, 1000)))[0] == 100


def test_it_goes_by_the_price_that_an_administered_cap_would_pay():
    # $120 on 700 MW earns $63,000 over cost, and $100 on 1,000 MW earns $70,000.
    rules = {"administered": {"in_force": ["R"], "cap": 120}}
    assert outcome(market(rules=rules)) == (100, 1000)
    assert outcome(market(rules=rules), rules__administered__cap=300) == (300, 700)


def test_power_sets_how_pivotal_it_must_be():
    # It gains on 700 MW less the share of 1,000 that it treats as sold, so it acts once power passes about 0.3.
    assert [outcome(market(), units__own__bidding__power=power)[0] for power in (0, 0.25, 0.35)] == [
        100,
        100,
        10_000,
    ]
    assert outcome(market(), regions__R__bidding={"markup": 0.25}, units__rivals__srmc=100)[0] == 100


@pytest.mark.parametrize(("limit", "expected"), [(200, (10_000, 500)), (900, (100, 1000))])
def test_it_counts_on_what_the_links_can_bring(limit, expected):
    scenario = market()
    scenario["regions"]["N"] = {"demand": 100}
    scenario["units"]["far"] = offering("N", (100, 2000))
    scenario["interconnectors"] = {"L": {"from": "N", "to": "R", "min": 0, "max": limit}}
    results = run(scenario)
    assert (
        round(column(results.prices, "rrp", region="R")[0]),
        column(results.dispatch, "mw", unit="own")[0],
    ) == expected


@pytest.mark.parametrize("seed", range(6))
def test_no_other_offer_earns_more(seed):
    rng = np.random.default_rng(seed)
    rivals = list(zip([60, 150, 900, 12_000], rng.integers(200, 600, 4).tolist(), strict=True))
    scenario = market(
        *rivals, demand=int(rng.integers(900, 1500)), contracts=sold("swap", strike=0, mw=rng.integers(600))
    )
    scenario["units"] |= {"own": owner(500, 30), "second": owner(400, 110)}

    def profit(**changes):
        return column(run(scenario, **changes).positions, "profit", participant="firm")[0]

    def at(price):
        return {
            f"units__{name}__offers": [{"price": max(price, cost), "mw": 500}]
            for name, cost in (("own", 30), ("second", 110.001))
        }

    assert profit() >= max(profit(**at(price)) for price in (0, 59.9, 149.9, 899.9, 11_999.9, 17_499)) - 1


def test_several_owners_settle_at_once_whatever_the_order_of_the_file():
    units = {
        name: owner(mw, cost, name=name)
        for name, mw, cost in (("a", 900, 30), ("b", 700, 40), ("c", 700, 35))
    }
    units["rivals"] = offering("R", (100, 300), (280, 300), (10_000, 2000))
    one, other = (run(one_region([2200] * 12, dict(own))) for own in (units.items(), reversed(units.items())))
    assert one.prices.rrp.nunique() == 1 and one.prices.rrp[0] > 100
    assert one.prices.rrp.tolist() == other.prices.rrp.tolist()
    assert column(one.dispatch, "mw", unit="b") == column(other.dispatch, "mw", unit="b")


def test_a_users_strategy_sees_the_caps_the_cumulative_price_and_its_contracts():
    seen, rules = [], {"administered": {"in_force": ["R"], "cap": 600, "prior_price": 10, "threshold": 1e6}}
    change = {"units.own.bidding": {"strategy": "mine"}}
    mine = {"mine": lambda state: seen.append(state) or []}
    simulator.run(simulator.load(market(rules=rules, contracts=sold("cap")), set=change, strategies=mine))
    assert (seen[0].most_paid, seen[0].cumulative_price, seen[0].threshold) == (600, 20_160, 1e6)
    assert seen[1].cumulative_price == 20_160 + 10_000 - 10
    assert seen[0].contracts == (("deal", "cap", 900, 300),)
