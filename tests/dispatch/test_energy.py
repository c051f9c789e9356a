"""Cases small enough to work out by hand, on both solvers."""

from functools import partial

import numpy as np
import pytest
from dispatch.markets import CAP, FLOOR, cleared, imbalance_mw, market, named
from pytest import approx

from network.losses import LossCurve
from simulator.dispatch.model import Constraint, Link


@pytest.fixture(params=["auto", "highs"])
def clear(request):
    return partial(cleared, solver=request.param)


def plant(price, mw, region=0, **more):
    return {"offers": [(price, mw)], "region": region, **more}


def line(low=-500, high=500, ends=(0, 1), **losses):
    return Link("line", *ends, low, high, LossCurve(**losses))


@pytest.mark.parametrize(
    ("demand", "price", "set_by"),
    [(0, 20, "coal"), (99.9, 20, "coal"), (100, 80, "gas"), (150, 150 * CAP, "shortage")],
)
def test_price_on_an_edge_is_the_dearer_band(clear, demand, price, set_by):
    dispatcher = clear([demand], {"gas": plant(80, 50), "coal": plant(20, 100)})
    assert dispatcher.outcome.price.tolist() == [price]
    assert named(dispatcher, "set_by") == [set_by]
    assert dispatcher.outcome.unit_mw.sum() == demand
    assert dispatcher.outcome.unserved_mw.tolist() == [0]


@pytest.mark.parametrize(("demand", "unserved", "set_by"), [(120, 20, "shortage"), (-30, -30, "surplus")])
def test_shortage_and_surplus_are_soft(clear, demand, unserved, set_by):
    dispatcher = clear([demand], {"coal": plant(20, 100)})
    assert dispatcher.outcome.unserved_mw.tolist() == [unserved]
    assert np.clip(dispatcher.outcome.price, FLOOR, CAP) == (CAP if unserved > 0 else FLOOR)
    assert named(dispatcher, "set_by") == [set_by]


def test_a_market_without_units_sheds_everything(clear):
    assert clear([70], {}).outcome.unserved_mw.tolist() == [70]


def test_a_region_without_units_or_flow_takes_its_neighbours_price(clear):
    dispatcher = clear([50, 0, 0], {"coal": plant(40, 100)}, [line(constant=1.1, share=1)])
    assert dispatcher.outcome.price == approx([40, 44, 150 * CAP])
    assert named(dispatcher, "set_by") == ["coal", "coal", "shortage"]
    assert dispatcher.outcome.flow_mw.tolist() == [0]


@pytest.mark.parametrize("constant", [1.0, 0.9])
def test_load_is_shed_where_it_is_short_even_if_exports_gain_on_the_way(clear, constant):
    dispatcher = clear([100, 200], {"coal": plant(20, 150)}, [line(constant=constant, share=0)])
    assert dispatcher.outcome.unserved_mw == approx([0, 200 - 50 * (2 - constant)])


def test_two_short_regions_share_what_help_there_is(clear):
    dispatcher = clear([0, 100, 300], {"coal": plant(20, 200)}, [line(), line(ends=(0, 2))])
    assert dispatcher.outcome.unserved_mw == approx([0, 50, 150], abs=1e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_ties_share_by_band_size(clear, order):
    units = dict([("small", plant(50, 100)), ("large", plant(50, 300))][::order])
    dispatcher = clear([200], units)
    assert dispatcher.outcome.unit_mw[::order].tolist() == [50, 150]
    assert named(dispatcher, "set_by") == ["large"]


def test_referred_prices_tie_in_spite_of_rounding(clear):
    dispatcher = clear([100], {"far": plant(-963.1, 100, loss_factor=0.9631), "near": plant(-1000, 300)})
    assert dispatcher.outcome.unit_mw.tolist() == [25, 75]
    assert dispatcher.outcome.price.tolist() == [-1000]


@pytest.mark.parametrize(("floor", "targets"), [(40, [50, 50]), (70, [70, 30])])
def test_a_ramp_limit_changes_a_tie_only_if_it_binds(clear, floor, targets):
    units = {"slow": plant(50, 100, initial_mw=floor + 10, ramp_down_mw=10), "fast": plant(50, 100)}
    assert clear([100], units).outcome.unit_mw.tolist() == targets


@pytest.mark.parametrize(("limit", "targets"), [(90, [50, 50, 100]), (20, [20, 60, 120])])
def test_a_constraint_changes_a_tie_only_if_it_binds(clear, limit, targets):
    units = {"a": plant(50, 100), "b": plant(50, 100), "c": plant(50, 200)}
    dispatcher = clear([200], units, constraints=[(Constraint("limit", units={0: 1}), None, limit)])
    assert dispatcher.outcome.unit_mw == approx(targets, abs=1e-6)


def test_equal_prices_cause_no_flow_and_parallel_links_share_it(clear):
    units = {"a": plant(50, 500), "b": plant(50, 100, region=1)}
    assert clear([100, 60], units, [line()]).outcome.flow_mw.tolist() == [0]
    assert clear([100, 160], units, [line(), line(high=900)]).outcome.flow_mw == approx([30, 30])


@pytest.mark.parametrize(
    ("limits", "target"),
    [
        ({"available_mw": 60}, 60),
        ({"available_mw": 60, "derate": 0.5}, 30),
        ({"derate": 0.25}, 25),
        ({"initial_mw": 10, "ramp_up_mw": 15}, 25),
        ({"available_mw": 0, "initial_mw": 90, "ramp_down_mw": 20}, 70),
        ({"initial_mw": 150, "ramp_down_mw": 20}, 130),
        ({"fixed_mw": 45, "available_mw": 10}, 45),
        ({"fixed_mw": 45, "initial_mw": 0, "ramp_up_mw": 5}, 5),
        ({"firm_mw": 8, "initial_mw": 90, "ramp_down_mw": 20}, 8),
    ],
)
def test_which_unit_limit_wins(clear, limits, target):
    dispatcher = clear([300], {"cheap": plant(20, 100, **limits), "dear": plant(80, 500)})
    assert dispatcher.outcome.unit_mw.tolist() == [target, 300 - target]
    assert dispatcher.cleared_bands()[0][0, 0] == min(target, 100)
    assert dispatcher.outcome.price.tolist() == [80]


@pytest.mark.parametrize(("available", "target"), [(np.inf, 30), (12, 12)])
def test_must_run_gives_way_to_availability(clear, available, target):
    units = {"dam": plant(300, 100, must_run_mw=30, available_mw=available), "coal": plant(20, 500)}
    assert clear([200], units).outcome.unit_mw[0] == target


@pytest.mark.parametrize("order", [1, -1])
def test_a_load_sets_the_price_and_takes_its_dearest_bid_first(clear, order):
    pump = {"bids": [(30, 40), (60, 40)][::order], "available_load_mw": 70}
    dispatcher = clear([50], {"coal": plant(20, 100), "pump": pump})
    assert dispatcher.outcome.unit_mw.tolist() == [100, -50]
    assert (dispatcher.outcome.price[0], *named(dispatcher, "set_by")) == (30, "pump")
    assert dispatcher.cleared_bands()[1][1, :2][::order].tolist() == [10, 40]


@pytest.mark.parametrize(("price", "target"), [(5, -50), (30, 80), (90, 80)])
def test_a_battery_with_crossed_prices_goes_one_way(clear, price, target):
    units = {"battery": {"offers": [(10, 80)], "bids": [(60, 50)]}, "coal": plant(price, 500)}
    assert clear([200], units).outcome.unit_mw[0] == target


def test_the_four_regions_of_the_administered_pricing_paper(clear):
    offers = [(90, 0), (114, 0), (160, 1), (220, 1), (140, 2), (250, 2), (55, 3), (110, 3)]
    units = {f"g{n}": plant(price, 100, region) for n, (price, region) in enumerate(offers)}
    links = [line(-100, 100, ends, flow=0.002, segment_mw=0.1) for ends in ((0, 2), (1, 2), (2, 3))]
    dispatcher = clear([0, 110, 110, 110], units, links)
    assert dispatcher.outcome.price == approx([114, 160, 140, 117.76], abs=0.02)
    assert dispatcher.outcome.flow_mw == approx([100, -66.66, -86.28], abs=0.06)
    assert dispatcher.outcome.unit_mw == approx([100, 5, 45.56, 0, 1.33, 0, 100, 100], abs=0.06)
    assert named(dispatcher, "set_by") == ["g1", "g2", "g4", "g4"]
    assert named(dispatcher, "limited_by") == ["max", "", ""]


def test_losses_stay_on_their_curve_when_both_ends_offer_at_the_floor(clear):
    units = {"a": plant(FLOOR, 1000), "b": plant(FLOOR, 1000, region=1)}
    outcome = clear([500, 500], units, [line(-200, 300, flow=4e-4)]).outcome
    assert (outcome.flow_mw[0], outcome.loss_mw[0]) == (300, 18)
    assert outcome.price.tolist() == [FLOOR, FLOOR]


def test_a_negative_price_is_marginal_at_the_segment_in_use(clear):
    outcome = clear([0, 110], {"a": plant(-100, 1000)}, [line(flow=4e-4, share=1)]).outcome
    assert outcome.loss_mw == approx([(2 + 2.88) / 2])
    assert outcome.price == approx([-100, -100 * (1 + 4e-4 * 110)])


def test_a_link_run_backwards_delivers_less_than_is_sent(clear):
    dispatcher = clear([100, 0], {"b": plant(20, 500, region=1)}, [line(flow=4e-4, share=0)])
    assert dispatcher.outcome.flow_mw.tolist() == [-100]
    assert dispatcher.outcome.unit_mw.tolist() == [102]


@pytest.mark.parametrize("price", [50, -50])
def test_raising_a_limit_that_does_not_bind_changes_nothing(clear, price):
    first, second = (
        clear([0, 133], {"a": plant(price, 900)}, [line(-limit, limit, flow=4e-4)]).outcome
        for limit in (207, 5000)
    )
    for field in ("price", "flow_mw", "loss_mw", "unit_mw"):
        assert getattr(first, field) == approx(getattr(second, field), abs=1e-7)


def test_stated_breakpoints_need_not_include_zero(clear):
    links = [line(-50, 150, flow=4e-4, share=1, breakpoints=(-50, 50, 150))]
    assert clear([0, 10], {"a": plant(20, 900)}, links).outcome.loss_mw == approx([0.5])


@pytest.mark.parametrize(("derate", "loss"), [(1, 4), (0, 0)])
def test_a_fixed_loss_stops_when_the_link_is_out(derate, loss):
    dispatcher = market([10, 10], {"a": plant(20, 99), "b": plant(20, 99, region=1)}, [line(fixed_mw=4)])
    dispatcher.inputs.flow_derate[:] = derate
    dispatcher.clear()
    assert dispatcher.outcome.loss_mw.tolist() == [loss]
    assert dispatcher.outcome.unit_mw.sum() == 20 + loss


def test_loss_equations_can_see_another_demand():
    dispatcher = market([0, 100], {"a": plant(20, 900)}, [line(demand={"B": 1e-4}, share=1)])
    for seen, loss in ((np.nan, 1), (300, 3)):
        dispatcher.inputs.loss_demand_mw[1] = seen
        dispatcher.clear()
        assert dispatcher.outcome.loss_mw == approx([loss])


@pytest.mark.parametrize(("asking", "flow"), [(20, 100), (50, 0)])
def test_a_merchant_link_flows_when_the_gap_covers_its_price(asking, flow):
    link = Link("merchant", 0, 1, -100, 100, to_loss_factor=0.9)
    dispatcher = market([0, 200], {"a": plant(30, 500), "b": plant(80, 500, region=1)}, [link])
    dispatcher.inputs.flow_price[:] = asking
    dispatcher.clear()
    assert dispatcher.outcome.flow_mw.tolist() == [flow]
    assert imbalance_mw(dispatcher) == approx([0, 0])


@pytest.mark.parametrize(
    ("offer", "clamp", "flow", "swq", "limited_by"),
    [(50, None, -400, 1100, "min"), (FLOOR, None, 500, 2000, "swq"), (FLOOR, 0, 0, 1500, "clamp")],
)
def test_the_south_west_queensland_constraint(clear, offer, clamp, flow, swq, limited_by):
    units = {"swq": plant(offer, 2000), "peaker": plant(300, 2000), "nsw": plant(40, 8000, region=1)}
    constraints = [
        (Constraint("clamp", penalty=2, flows={0: 1}), None, clamp),
        (Constraint("swq", units={0: 1}, flows={0: -1}), None, 1500),
    ]
    dispatcher = clear([3000, 5000], units, [line(-400, 1000)], constraints)
    assert dispatcher.outcome.price.tolist() == [300, 40]
    assert (dispatcher.outcome.flow_mw[0], dispatcher.outcome.unit_mw[0]) == (flow, swq)
    assert named(dispatcher, "set_by") == ["peaker", "nsw"]
    assert named(dispatcher, "limited_by") == [limited_by]


def test_a_clamp_gives_way_to_a_forced_flow(clear):
    units = {"a": plant(90, 500), "b": plant(20, 500, region=1)}
    dispatcher = clear([100, 100], units, [line(60, 280)], [(Constraint("clamp", 2, flows={0: 1}), None, 0)])
    assert dispatcher.outcome.flow_mw.tolist() == dispatcher.outcome.constraint_violation_mw.tolist() == [60]
    assert dispatcher.outcome.constraint_dual.tolist() == [-2 * CAP]
    assert dispatcher.counts["relaxed"] == 0


@pytest.mark.parametrize(("sign", "bounds"), [(1, (None, 60)), (-1, (-60, None)), (1, (60, 60))])
def test_an_over_constrained_interval_is_priced_by_a_relaxed_rerun(clear, sign, bounds):
    units = {"coal": plant(20, 500), "gas": plant(80, 30)}
    dispatcher = clear([100], units, constraints=[(Constraint("line", units={0: sign}), *bounds)])
    assert dispatcher.outcome.unit_mw.tolist() == [70, 30]
    assert dispatcher.outcome.constraint_violation_mw.tolist() == [10]
    assert dispatcher.outcome.price.tolist() == [80]
    assert dispatcher.counts["relaxed"] == 1


def test_a_cheap_violation_sets_the_price(clear):
    dispatcher = clear(
        [100], {"coal": plant(20, 500)}, constraints=[(Constraint("soft", 0.1, {0: 1}), 0, 60)]
    )
    assert dispatcher.outcome.price.tolist() == [20 + 0.1 * CAP]
    assert named(dispatcher, "set_by") == ["soft"]
