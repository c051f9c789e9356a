"""Draws, risk measures and the frontier, against SciPy, known distributions and brute force."""

from itertools import product

import numpy as np
import pytest
from markets import offering, span
from scipy import stats

import simulator
from simulator import statistics
from simulator.batch import draws
from simulator.hedging.books import frontier
from simulator.scenario.schema.stress import Parameter

LOG_SD = np.sqrt(np.log(1.25))


@pytest.mark.parametrize(
    ("terms", "reference"),
    [
        ({"distribution": "normal", "mean": 5, "sd": 2}, stats.norm(5, 2)),
        ({"distribution": "normal", "mean": 5, "sd": 2, "min": 4, "max": 9}, stats.truncnorm(-0.5, 2, 5, 2)),
        ({"distribution": "lognormal", "mean": 10, "sd": 5}, stats.lognorm(LOG_SD, scale=10 / np.sqrt(1.25))),
        ({"distribution": "uniform", "min": -1, "max": 3}, stats.uniform(-1, 4)),
        ({"distribution": "triangular", "min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
        ({"distribution": "choice", "values": [0, 1], "weights": [7, 3]}, stats.bernoulli(0.3)),
    ],
)
def test_distributions(terms, reference):
    shares = [0.001, 0.1, 0.3, 0.5, 0.8, 0.999]
    found = [draws.quantile(Parameter.model_validate(terms), share) for share in shares]
    assert found == pytest.approx(reference.ppf(shares), rel=1e-5)


def test_a_sample_on_the_edge_of_the_tail_counts_in_part():
    assert statistics.tail_mean(np.arange(10.0, 110, 10), 0.75) == (10 + 20 + 30 / 2) / 2.5


def test_exact_intervals():
    assert statistics.probability(np.arange(40) < 3)[1:] == pytest.approx(
        stats.binomtest(3, 40).proportion_ci()
    )
    assert statistics.probability(np.zeros(200)).high == pytest.approx(1 - 0.025 ** (1 / 200))
    assert statistics.percentile(np.arange(1.0, 101), 0.5)[1:] == (40, 61)  # As tables of the sign test give.
    assert np.isnan(statistics.percentile(np.arange(50.0), 0.05).low)


@pytest.mark.parametrize(
    ("losses", "mean_beyond", "least"),
    [(stats.norm(), stats.norm.pdf(1.644854) / 0.05, 0.91), (stats.expon(), 1 - np.log(0.05), 0.86)],
)
def test_intervals_hold_the_truth_about_as_often_as_they_say(losses, mean_beyond, least):
    edge, mean, rng = losses.ppf(0.95), losses.mean(), np.random.default_rng(1)
    truth = {
        "mean": -mean,
        "p5": -edge,
        "value_at_risk": edge - mean,
        "expected_shortfall": mean_beyond - mean,
    }
    found = [statistics.risk(-losses.rvs(200, random_state=rng), 0.95) for _ in range(400)]
    for name, value in truth.items():
        assert least <= np.mean([own[name].low <= value <= own[name].high for own in found]) < 0.995, name


def test_the_frontier_against_brute_force():
    rng = np.random.default_rng(2)
    price = rng.lognormal(4.5, 0.6, 80)
    gains = 2000 * np.column_stack([100 - price, 9 - np.maximum(price - 200, 0)])
    choices = frontier.SampledProfits(np.arange(80), 2000 * price * rng.uniform(50, 100, 80), gains)
    bounds = np.array([[0.0, 120], [-40, 40]])
    grid = np.array(list(product(np.linspace(0, 120, 61), np.linspace(-40, 40, 41))))

    def score(volumes):
        profit = np.sort(choices.profit + volumes @ gains.T)
        return profit.mean(axis=-1), profit[..., :8].mean(axis=-1)

    means, tails = score(grid)
    found = [score(mix) for mix in frontier.mixes(choices, bounds, 0.9)]
    assert found[0][1] >= tails.max() - 1
    assert found[-1][0] == pytest.approx(means.max())
    for mean, tail in found:
        assert tail >= tails[means >= mean - 1].max() - 1


def test_the_frontier_finds_the_perfect_hedge_and_checks_it_on_other_samples(nemsim, tmp_path):
    """A firm 100 MW is riskless with 100 MW sold, of which 30 already are. The offer is below the mean price."""
    scenario = {
        "time": span("2025-01-06 12:00", 1, 60),
        "regions": {"R": {"demand": 500}},
        "units": {
            "plant": offering("R", (0, 100), owner="gen"),
            "gas": {"region": "R", "capacity": 900, "srmc": 1},
        },
        "stress": {
            "level": 0.9,
            "parameters": {"units.gas.srmc": {"distribution": "uniform", "min": 20, "max": 180}},
        },
    }
    study = simulator.stress(scenario, "study", samples=30, report=False)
    (tmp_path / "book.csv").write_text(
        "contract,type,region,mw,strike,seller,max_volume\nsold,swap,R,30,70,gen,\noffer,swap,R,10,60,gen,150\n"
    )
    assert "holds bidding fixed" in nemsim("hedge", "study", "book.csv", "--out", "hedged").out
    done = simulator.hedge(study, "book.csv")
    volumes, rows = done.frontier_volumes.set_index("mix").volume, done.frontier.set_index(["mix", "fitted"])
    assert volumes[["1", "9", "none", "as_held"]].tolist() == pytest.approx([70, 0, 0, 10], abs=0.01)
    assert rows.tail_mean["1", False] == pytest.approx(30 * 70 + 70 * 60, abs=1)
    even = done.samples.query("participant == 'gen' and sample % 2 == 0")
    assert rows["mean"]["as_held", False] == pytest.approx(even.profit.mean(), abs=0.01)
