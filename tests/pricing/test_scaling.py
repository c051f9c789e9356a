import itertools
import math

import networkx as nx
import numpy as np
import pytest
from markets import recorded, run


def rrp(prices, flows, in_force=(), **administered):
    rules = {"administered": {"cap": 100, "in_force": list(in_force), **administered}}
    return run(recorded(prices, flows, rules=rules)).prices.rrp.tolist()


@pytest.mark.parametrize(("scaling", "price"), [("average_loss", 90.9), ("naive", 95), ("none", 90.9)])
def test_a_limit_never_raises_a_price_unless_it_is_naive(scaling, price):
    assert rrp({"V": 90.9, "S": 101}, {"V>S": (97.5, 5)}, ["S"], scaling=scaling) == [price, 100]


def test_negative_losses_put_the_limit_above_the_cap():
    assert rrp({"V": 500, "S": 500}, {"V>S": (102, -4)}, ["S"]) == [104, 100]


def test_nothing_is_scaled_while_the_administered_price_is_under_its_cap():
    assert rrp({"V": 500, "S": 99}, {"V>S": 100}, ["S"]) == [500, 99]


def test_parallel_links_are_pooled_by_net_flow():
    # One sends 305 and delivers 295. The other runs back, taking 51 and delivering 49.
    flows = {"V>S": (300, 10), "S>V": (50, 2)}
    assert rrp({"V": 500, "S": 500}, flows, ["S"]) == pytest.approx([100 * 244 / 256, 100])
    assert rrp({"V": 500, "S": 500}, flows, ["V"]) == [100, 500]


def test_the_factor_is_bounded_at_tiny_flows():
    assert rrp({"N": 900, "Q": 900}, {"N>Q": (1, 1.9)}, ["Q"], cap=300) == [200, 300]


def test_a_floor_reaches_importers_and_not_exporters():
    flows = {"A>B": (90, 20), "C>A": 10}
    assert rrp({"A": -900, "B": -800, "C": -950}, flows, ["A"]) == [-100, -125, -950]


def test_the_market_cap_is_scaled_before_the_sum_is_taken():
    prices = run(recorded({"A": 17_400, "B": 90_000}, {"A>B": (95, 10)})).prices
    assert prices.pre_ap_price.tolist() == prices.cumulative_price.tolist() == [15_750, 17_500]


@pytest.mark.parametrize("seed", range(12))
def test_scaling_is_the_tightest_limit_over_all_simple_paths(seed):
    rng, names = np.random.default_rng(seed), "ABCDEF"
    pairs = [
        rng.permutation(pair).tolist() for pair in itertools.combinations(names, 2) if rng.random() < 0.7
    ]
    flows = {f"{a}>{b}": (100.0, float(rng.uniform(-15, 15))) for a, b in pairs}
    graph = nx.DiGraph(pairs)
    graph.add_nodes_from(names)

    def factor(a, b):
        loss = flows[f"{a}>{b}"][1]
        return (100 - loss / 2) / (100 + loss / 2)

    def limit(region):
        paths = [
            path for capped in "AB" if capped != region for path in nx.all_simple_paths(graph, region, capped)
        ]
        own = 100 if region in "AB" else 500
        return min(
            [own, *(100 * math.prod(factor(*hop) for hop in itertools.pairwise(path)) for path in paths)]
        )

    assert rrp(dict.fromkeys(names, 500), flows, "AB") == pytest.approx([limit(name) for name in names])
