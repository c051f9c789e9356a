import numpy as np
import pytest
from markets import cash, paid, recorded, run

from simulator.scenario.schema.auctions import AuctionBid
from simulator.settlement.auction import clear


def bid(bidder, units, price, **more):
    return {
        "bidder": bidder,
        "units": units if isinstance(units, dict) else {"A>B": units},
        "price": price,
        **more,
    }


def market(bids, b=60, start="2007-01-22 12:00", quarter="2007Q1", auction=None, **auction_rules):
    rules = {"residues": {"max_units": {"A>B": 100, "B>A": 100}}, "auctions": auction_rules}
    auctions = {quarter: {"bids": bids, **(auction or {})}}
    return run(recorded({"A": 50, "B": b}, {"A>B": 100}, start, 60, rules=rules, auctions=auctions))


BIDS = [bid("x", 60, 900), bid("y", 30, 700), bid("z", 40, 500)]


def test_all_winners_pay_the_lowest_accepted_bid():
    results = market(BIDS, tranches=1)
    assert results.auction_awards[["units", "price"]].values.tolist() == [[60, 500], [30, 500], [10, 500]]
    assert paid(results, payee="tnsp:B", kind="auction_proceeds") == 50_000
    assert [paid(results, payee=name, kind="irsr") for name in "xyz"] == [600, 300, 100]


def test_an_undersubscribed_auction_is_free_and_the_tnsp_keeps_the_unsold_share():
    results = market(BIDS[:2], tranches=1)
    assert results.auctions[["sold", "price"]].values.tolist() == [[90, 0]]
    assert paid(results, payee="tnsp:B", kind="irsr_unsold") == 100


def test_an_exactly_subscribed_auction_clears_at_its_lowest_bid_and_ties_share():
    assert market([bid("x", 60, 900), bid("y", 40, 700)]).auctions.price.iloc[-1] == 700
    assert market([bid("x", 50, 5), bid("y", 150, 5)]).auction_awards.units.tolist() == [25, 75]


def test_unsold_units_roll_into_the_next_tranche():
    auctions = market([bid("x", 10, 900, tranche=1), bid("y", 70, 800, tranche=2)]).auctions
    assert auctions[["offered", "sold", "price"]].values.tolist() == [
        [25, 10, 0],
        [40, 40, 800],
        [25, 0, 0],
        [50, 0, 0],
    ]
    assert auctions.held.astype(str).tolist() == ["2006-03-15", "2006-06-15", "2006-09-15", "2006-12-15"]


def test_a_linked_bid_clears_in_fixed_proportion():
    results = market([bid("x", 80, 900), bid("pair", {"A>B": 50, "B>A": 25}, 100)], tranches=1)
    assert results.auction_awards.units.tolist() == [80, 20, 10]
    # B>A has units to spare, so A>B alone carries the $100 x 3 that the pair will pay for two and one.
    assert results.auctions.price.tolist() == [150, 0]


def test_fees_come_out_of_the_first_distributions_and_a_unit_pays_at_least_ten_dollars():
    results = market([bid("x", 100, 0)], [57, 58], "2007-03-31 22:00", fee_per_unit=9)
    assert paid(results, payee="auction_costs") == 900
    assert paid(results, payer="tnsp:B", payee="x", kind="irsr_minimum") == 100 * (10 - (15 - 9))
    assert cash(results)["x"] == 1000


def test_carried_negative_residue_is_recovered_from_a_later_auction():
    auction = {"dates": ["2007-01-21 00:30"]}
    results = market([bid("x", 100, 50)], [20, 50], "2007-01-20 23:00", "2007Q2", auction)
    assert results.auctions[["proceeds", "carry_recovered"]].values.tolist() == [[5000, 3000]]
    assert (cash(results)["carry:A>B"], cash(results)["tnsp:B"]) == (0, 2000)
    assert results.irsr_payoffs.query("from_region == 'A'").carry_balance.tolist() == [-3000, 0]


@pytest.mark.parametrize("seed", range(25))
def test_no_winner_pays_more_than_it_bid_and_no_loser_bid_more_than_the_price(seed):
    rng, offered = np.random.default_rng(seed), {"A>B": 100.0, "B>A": 60.0, "B>C": 40.0}
    bids = [
        AuctionBid.model_validate(
            bid(
                "x",
                {d: int(rng.integers(1, 60)) for d in rng.permutation(list(offered))[: rng.integers(1, 3)]},
                int(rng.integers(0, 8)) * 100,
            )
        )
        for _ in range(9)
    ]
    shares, prices = clear(bids, offered)
    for own, share in zip(bids, shares, strict=True):
        price = sum(prices[d] * units for d, units in own.units.items()) / sum(own.units.values())
        assert share < 1e-6 or price <= own.price + 1e-3
        assert share > 1 - 1e-6 or price >= own.price - 1e-3
    for direction, units in offered.items():
        sold = sum(share * own.units.get(direction, 0) for own, share in zip(bids, shares, strict=True))
        assert sold <= units + 1e-6
        assert prices[direction] == 0 or sold == pytest.approx(units)
