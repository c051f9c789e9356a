"""Co-optimised FCAS, in cases worked out by hand."""

import numpy as np
import pytest
from dispatch.markets import CAP, cleared, market
from pytest import approx

from simulator.dispatch.model import Constraint, FcasOffer, Link
from simulator.services import SERVICES

R6, R60, RREG, L6, LREG = map(SERVICES.index, ("raise_6s", "raise_60s", "raise_reg", "lower_6s", "lower_reg"))
UNCOUPLED = [np.nan] * 4


def need(service, mw, regions=(0,), **terms):
    return Constraint("need", 8, region_fcas={(r, service): 1 for r in regions}, **terms), mw, None


def fleet(**coal):
    return {"coal": {"offers": [(20, 100)], **coal}, "gas": {"offers": [(80, 500)]}, "standby": {}}


def standby(service, price=500):
    return FcasOffer(2, service), (price, 999), UNCOUPLED


@pytest.mark.parametrize(("high_breakpoint", "given_up"), [(60, 30), (80, 15), (100, 0)])
def test_the_price_includes_the_energy_given_up_along_the_slope(high_breakpoint, given_up):
    offers = [(FcasOffer(0, R6), (3, 40), (0, 0, high_breakpoint, 100))]
    dispatcher = cleared([200], fleet(), constraints=[need(R6, 30)], fcas=offers)
    assert dispatcher.outcome.unit_mw[0] == approx(100 - given_up)
    assert dispatcher.outcome.fcas_price[0, R6] == approx(3 + 60 * given_up / 30)
    assert dispatcher.outcome.price.tolist() == [80]
    assert dispatcher.cleared_bands()[2][0, 0] == 30


def test_a_lower_service_holds_a_dear_unit_up():
    offers = [(FcasOffer(1, L6), (1, 40), (10, 50, 500, 500))]
    outcome = cleared([90], fleet(), constraints=[need(L6, 25)], fcas=offers).outcome
    assert outcome.unit_mw[:2] == approx([55, 35])
    assert outcome.fcas_price[0, L6] == approx(61)


@pytest.mark.parametrize(
    ("coal", "enabled"),
    [
        ({"initial_mw": 50}, True),
        ({"initial_mw": 30}, True),
        ({"initial_mw": 29}, False),
        ({"initial_mw": 95}, False),
        ({"available_mw": 20}, False),
        ({"firm_mw": 0}, False),
        ({"derate": 0}, False),
    ],
)
def test_a_unit_is_enabled_only_from_inside_its_trapezium_and_is_then_trapped(coal, enabled):
    offers = [(FcasOffer(0, R6), (3, 40), (30, 30, 90, 90)), standby(R6)]
    outcome = cleared([200], fleet(**coal), constraints=[need(R6, 10)], fcas=offers).outcome
    assert outcome.fcas_mw.tolist() == ([10, 0] if enabled else [0, 10])
    assert (outcome.unit_mw[0] == 90) == enabled


def test_regulation_shares_capacity_with_each_contingency_service_but_they_not_with_each_other():
    offers = [(FcasOffer(0, service), (1, 40), (0, 0, 60, 100)) for service in (RREG, R6, R60)]
    needs = [need(RREG, 10), need(R6, 20), need(R60, 25)]
    outcome = cleared([200], fleet(), constraints=needs, fcas=offers).outcome
    assert outcome.unit_mw[0] == approx(65)
    assert outcome.fcas_price[0, [RREG, R6, R60]] == approx([61, 1, 61])


def test_energy_and_regulation_share_the_ramp_rate():
    offers = [(FcasOffer(0, RREG), (1, 40), (0, 0, 100, 100))]
    outcome = cleared([200], fleet(initial_mw=50, ramp_up_mw=15), (), [need(RREG, 10)], offers).outcome
    assert outcome.unit_mw[0] == approx(55)
    assert outcome.fcas_price[0, RREG] == approx(61)


def test_a_load_must_consume_to_offer_a_raise():
    units = {"pump": {"bids": [(50, 100)], "initial_mw": -40}, "gas": {"offers": [(80, 500)]}}
    offers = [(FcasOffer(0, R6, on_load=True), (2, 60), (0, 60, 100, 100))]
    outcome = cleared([200], units, constraints=[need(R6, 25)], fcas=offers).outcome
    assert outcome.unit_mw == approx([-25, 225])
    assert outcome.fcas_price[0, R6] == approx(32)


def test_a_battery_regulates_across_both_its_sides():
    battery = {"offers": [(300, 50)], "bids": [(70, 50)], "initial_mw": 10}
    offers = [
        (FcasOffer(0, RREG), (1, 50), (0, 0, 0, 50)),
        (FcasOffer(0, RREG, on_load=True), (2, 50), (0, 50, 50, 50)),
    ]
    units = {"battery": battery, "gas": {"offers": [(80, 500)]}}
    outcome = cleared([200], units, constraints=[need(RREG, 70)], fcas=offers).outcome
    assert outcome.fcas_mw == approx([50, 20])
    assert outcome.unit_mw[0] == approx(-20)


def test_a_regions_price_sums_its_requirements_and_a_flow_can_be_one_of_their_terms():
    units = {
        "a": {"offers": [(20, 500)]},
        "b": {"offers": [(80, 500)], "region": 1},
        "c": {"region": 1},
        "d": {},
    }
    offers = [(FcasOffer(2, R6), (9, 500), UNCOUPLED), (FcasOffer(3, R6), (4, 500), UNCOUPLED)]
    needs = [need(R6, 150, (0, 1)), need(R6, 0, (1,), flows={0: -1})]
    outcome = cleared([0, 100], units, [Link("line", 0, 1, -300, 300)], needs, offers).outcome
    assert outcome.fcas_mw == approx([100, 50])
    assert outcome.fcas_price[:, R6] == approx([4, 9])
    assert outcome.price == approx([20, 25])


def test_equal_offers_share_and_free_ones_are_not_enabled_beyond_the_need():
    offers = [(FcasOffer(1, R6), (0, 30), UNCOUPLED), (FcasOffer(2, R6), (0, 90), UNCOUPLED)]
    assert cleared([50], fleet(), (), [need(R6, 40)], offers).outcome.fcas_mw == approx([10, 30])


def test_a_shortfall_is_priced_by_a_relaxed_rerun():
    dispatcher = cleared([50], fleet(), (), [need(R6, 1200)], [standby(R6)])
    assert dispatcher.outcome.constraint_violation_mw == approx([201])
    assert dispatcher.outcome.constraint_dual == approx([8 * CAP])
    assert dispatcher.outcome.fcas_price[0, R6] == 500


def test_a_warm_model_follows_a_changed_trapezium():
    offers = [(FcasOffer(0, LREG), (1, 40), (0, 0, 100, 100)), standby(LREG)]
    dispatcher = market([30], fleet(initial_mw=30), (), [need(LREG, 35)], offers)
    for trapezium, mw in (
        ((0, 0, 99, 99), 35),
        ((0, 40, 99, 99), 30),
        ((50, 90, 99, 99), 0),
        (UNCOUPLED, 35),
    ):
        dispatcher.inputs.fcas_trapezium[0] = trapezium
        dispatcher.clear()
        assert dispatcher.outcome.fcas_mw == approx([mw, 35 - mw])


def test_an_fcas_price_on_an_edge_is_the_dearer_offer():
    units = {"a": {"offers": [(20, 500)]}, "b": {"region": 1}, "c": {"region": 1}}
    offers = [(FcasOffer(u, R6), band, UNCOUPLED) for u, band in enumerate([(9, 500), (3, 20), (5, 20)])]
    outcome = cleared([10, 0], units, (), [need(R6, 120, (0, 1)), need(R6, 100)], offers).outcome
    assert outcome.fcas_mw == approx([100, 20, 0])
    assert outcome.fcas_price[:, R6] == approx([9, 5])
