import re

import pytest

import simulator
from simulator.report.explain import explain
from simulator.report.explain.interval import Interval
from simulator.report.run import Run

HOUR = {"start": "2026-01-05 00:00", "end": "2026-01-05 01:00"}
PAIR = {
    "time": HOUR,
    "regions": {"A": {"demand": 0}, "B": {"demand": 480}},
    "interconnectors": {
        "AB": {"from": "A", "to": "B", "min": -900, "max": 900, "losses": {"constant": 1.08}}
    },
    "units": {"coal": {"region": "A", "loss_factor": 0.96, "offers": [{"price": 48, "mw": 2000}]}},
}


def said(results, at, *regions):
    interval = Interval(Run(results), at)
    return [
        line.strip() for _, lines in explain(interval, regions or list(interval.prices)) for line in lines
    ]


def rounding(sum_):
    """How far a sum can move when each figure moves by half of its last place, and a cent for its own."""
    moves = [
        eval(f"{sum_[: figure.end()]}5{sum_[figure.end() :]}") - eval(sum_)
        for figure in re.finditer(r"\d\.\d+", sum_)
    ]
    return sum(map(abs, moves)) + 0.01


def sums_checked(lines):
    """Works every sum as a reader would, and returns how many there were."""
    count = 0
    for line in lines:
        text = re.sub(r"^factor = | in \S+$| before| entering| leaving|[$,]", "", line).replace(" x ", " * ")
        if match := re.fullmatch(r"([-+*/(). \d]+) = (-?[\d.]+)", text):
            assert eval(match[1]) == pytest.approx(float(match[2]), abs=rounding(match[1])), line
            count += 1
    return count


def test_the_marginal_offer_is_followed_through_losses():
    # 500 MW loses 40: 520 leaves A and 480 reaches B, so B's price is 48 / 0.96 x 1.04 / 0.96.
    lines = said(simulator.run(PAIR), "2026-01-05 00:10", "B")
    assert lines[1:5] == [
        "The marginal offer is $48.00 from coal in A, whose loss factor is 0.96.",
        "$48.00 / 0.96 = $50.00",
        "AB carries 500.0 MW from A to B. At the margin, 1.04000 MW leaves A for each 0.96000 MW that reaches B.",
        "$50.00 x 1.04000 / 0.96000 = $54.17 in B",
    ]
    assert "$54.17 before + $54.17 entering - $0.00 leaving = $108.33" in lines
    assert "40.000 x $54.17 - 43.333 x $50.00 = $0.00" in lines


def test_losses_that_follow_another_demand_are_read_back():
    changes = {
        "interconnectors.AB.losses": {"constant": 1, "demand": {"B": 1e-4}},
        "regions.B.loss_demand": 800,
    }
    assert "$50.00 x 1.04000 / 0.96000 = $54.17 in B" in said(
        simulator.run(PAIR, set=changes), "2026-01-05 00:05"
    )


def test_a_binding_constraint_is_part_of_the_price():
    # One more MW in B takes 2 MW of gas at $100 and frees 1 MW of coal at $40.
    changes = {
        "interconnectors.AB.losses": {"constant": 1},
        "units": {
            "coal": {"region": "A", "loss_factor": 1, "offers": [{"price": 40, "mw": 2000}]},
            "gas": {"region": "B", "offers": [{"price": 100, "mw": 2000}]},
        },
        "constraints.cut": {"units": {"coal": 1, "gas": 0.5}, "max": 400},
    }
    lines = said(simulator.run(PAIR, set=changes), "2026-01-05 00:05", "B")
    assert lines[0] == "Constraint cut binds at 400.0. Easing it by 1 MW would save $120.00 an hour."
    assert "$100.00 - 0.5 x (-$120.00) = $160.00" in lines


def test_scaling_follows_the_published_example(nemsim):
    # Intelligent Energy Systems (2008), the second example: B is capped at $100, C is $93.55 and A $84.64.
    nemsim("run", "scaling-2", "--out", "out", "--no-report")
    text = nemsim("explain", "out", "--at", "2008-03-17 12:30", "--region", "a").out
    steps = [
        "A-C carries 100.0 MW from A to C, which is its limit.",
        "B is held at the administered cap of $100.00",
        "= $93.55 in C",
        "factor = 95.000 / 105.000 = 0.904762",
        "$93.55 x 0.904762 = $84.64 in A",
        "Ga1 (A): 50.000 MWh at a mean of $5.36",
    ]
    places = [text.index(step) for step in steps]
    assert places == sorted(places) and "The price in B" not in text


@pytest.mark.parametrize(
    ("price", "flow", "step"),
    [
        (20_000, 500, "$10,000.00 x 0.923077 = $9,230.77 in A"),
        (-3000, -500, "-$3,000.00 is below the market floor of -$1,000.00, so the price is -$1,000.00."),
    ],
)
def test_a_replay_shows_the_market_cap_and_floor_scaled(price, flow, step):
    scenario = {
        "time": {"start": "2008-03-17 12:00", "end": "2008-03-17 12:30"},
        "regions": {"A": {}, "B": {}},
        "interconnectors": {"AB": {"from": "A", "to": "B"}},
        "recorded": {
            "prices": {"A": [price] + [40] * 5, "B": [price] + [50] * 5},
            "flows": {"AB": {"flow": flow, "loss": 40}},
        },
    }
    lines = said(simulator.run(scenario), "2008-03-17 12:05", "A")
    assert "A record does not say which offer set it." in lines[1]
    assert step in lines
    assert any("+ $40.00 + $40.00) / 6 = " in line for line in lines) and sums_checked(lines) >= 2


@pytest.mark.parametrize(
    "name",
    ["scaling-1", "scaling-3", "scaling-4", "scaling-5", "energyconnect-loop", "flow-clamping", "starter"],
)
def test_every_sum_adds_up_and_every_cap_is_derived(name):
    results = simulator.run(name)
    ends = results.prices.interval_end.drop_duplicates()
    lines = [line for end in ends[:: len(ends) // 4 + 1] for line in said(results, str(end))]
    assert sums_checked(lines) > 0
    assert not [
        line
        for line in lines
        if "do not show" in line or "do not hold" in line or "nan" in line.split("$")[-1]
    ]


def test_the_interval_that_passes_the_threshold_is_not_yet_capped(nemsim, awkward_run):
    # Twelve intervals at about $930 and one at $9,000 pass $20,000.
    before, after = (
        nemsim("explain", awkward_run, "--at", f"2026-01-05 {time}", "--region", "S&lt;A").out
        for time in ("01:05", "01:10")
    )
    assert "over the threshold of $20,000" in before and "too late for this interval" in before
    assert "$9,000.00 is above the administered cap of $600.00" in after
    assert "$9,000.00 from <script> in S&lt;A" in after and "=1+1 (North): " in after


def test_a_shortage_is_named():
    lines = said(
        simulator.run(PAIR, set={"regions.A.demand": 2500, "regions.B.demand": 0}), "2026-01-05 00:05", "A"
    )
    assert "500.0 MW in A" in lines[1] and "is above the market cap of $20,300.00" in lines[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "2026-01-05 00:07"], 'use --at "2026-01-05 00:10"'),
        (["--at", "2026-01-05 00:00"], "intervals end from 2026-01-05 00:05 to 2026-01-05 03:00"),
        (["--at", "2027-01-05 01:00"], "is outside the run"),
        (["--at", "5/1/2026 1:00"], "Write it year first"),
        (["--at", "2026-01-05 01:00", "--region", "Nort"], 'Did you mean "North"?'),
    ],
)
def test_a_bad_time_or_region_gets_help(nemsim, awkward_run, arguments, message):
    assert message in nemsim("explain", awkward_run, *arguments, status=2).err


def test_missing_tables_are_named(nemsim, awkward):
    simulator.run(awkward, "none", set={"tables": []}, report=False)
    assert "did not keep its prices" in nemsim("explain", "none", "--at", "2026-01-05 02:00", status=2).err
    simulator.run(awkward, "prices", set={"tables": ["prices"]}, report=False)
    assert "did not keep its flows" in nemsim("explain", "prices", "--at", "2026-01-05 02:00").out
