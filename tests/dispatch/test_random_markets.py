"""What must hold on any market. The seeds are fixed."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from dispatch.exact import least_cost
from dispatch.markets import (
    CAP,
    cleared,
    imbalance_mw,
    market,
    named,
    random_intervals,
    random_structure,
    redraw,
)
from pytest import approx

from network.losses import LossCurve
from simulator.dispatch import interval, layout, review
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.model import Constraint, FcasOffer, Inputs, Link, Structure, Unit
from simulator.jit import bind
from simulator.services import SERVICES

SOME_SERVICES = [SERVICES.index(name) for name in ("raise_6s", "raise_reg", "lower_6s", "lower_reg")]
UNIT_INPUTS = "offer_price offer_mw bid_price bid_mw loss_factor load_loss_factor available_mw initial_mw"


def is_strained(outcome):
    return outcome.unserved_mw.any() or outcome.constraint_violation_mw.any()


@pytest.mark.parametrize("seed", range(40))
def test_the_solvers_agree_and_energy_balances(seed):
    for kernel, highs in random_intervals(seed, 15, ("auto", "highs")):
        assert kernel.cost == approx(highs.cost, abs=0.01, rel=1e-7)
        assert kernel.outcome.price == approx(highs.outcome.price, abs=1e-4)
        if (
            np.abs(kernel.outcome.price).min() > 0
        ):  # Free energy makes losses free, so flows need not be unique.
            assert kernel.outcome.unit_mw == approx(highs.outcome.unit_mw, abs=1e-4)
        assert np.abs([imbalance_mw(kernel), imbalance_mw(highs)]).max() < 1e-5
    assert (kernel.counts["compiled"], kernel.counts["fallback"], highs.counts["highs"]) == (15, 0, 15)


def test_clearing_leaves_the_inputs_alone_and_forgets_the_past():
    for seed in range(15):
        *_, (warm,) = random_intervals(seed, 60, lowest_price=20)
        before, cold = warm.inputs.buffer.copy(), Dispatcher(warm.structure, warm.inputs)
        cold.clear()
        np.testing.assert_array_equal(warm.inputs.buffer, before)
        assert cold.outcome.unit_mw == approx(warm.outcome.unit_mw, abs=1e-4)
        assert cold.outcome.price == approx(warm.outcome.price, abs=1e-4)


def shuffled(dispatcher, order):
    structure, place = dispatcher.structure, np.argsort(order)
    constraints = [replace(c, units={place[u]: x for u, x in c.units.items()}) for c in structure.constraints]
    structure = replace(
        structure, units=tuple(structure.units[u] for u in order), constraints=tuple(constraints)
    )
    inputs = Inputs(structure)
    inputs.buffer[:] = dispatcher.inputs.buffer
    for name in (*UNIT_INPUTS.split(), "ramp_up_mw", "ramp_down_mw"):
        getattr(inputs, name)[:] = getattr(dispatcher.inputs, name)[order]
    return Dispatcher(structure, inputs)


def test_the_order_of_units_does_not_matter():
    for seed in range(100):
        ((first,),) = random_intervals(seed, 1)
        order = np.random.default_rng(seed).permutation(len(first.structure.units))
        second = shuffled(first, order)
        second.clear()
        assert second.outcome.unit_mw == approx(first.outcome.unit_mw[order], abs=1e-6)
        assert second.outcome.price == approx(first.outcome.price, abs=1e-6)
        assert named(second, "set_by") == named(first, "set_by")


def test_cost_and_prices_match_an_independent_linear_program():
    compared = 0
    for seed in range(40):
        for (dispatcher,) in random_intervals(seed, 2, lowest_price=20, stress=0):
            structure, inputs, outcome = dispatcher.structure, dispatcher.inputs, dispatcher.outcome
            if is_strained(outcome) or outcome.price.min() <= 0:
                continue
            cost = least_cost(structure, inputs, integer=False)
            assert dispatcher.cost == approx(cost, abs=0.01)
            inputs.loss_demand_mw[:] = inputs.demand_mw
            inputs.demand_mw += 1e-3
            rise = (least_cost(structure, inputs, integer=False) - cost) / 1e-3
            inputs.loss_demand_mw[:] = np.nan
            assert outcome.price.max() > CAP or outcome.price.sum() == approx(rise, abs=0.05)
            compared += 1
    assert compared > 40


def test_the_search_along_loss_curves_finds_the_exact_optimum():
    gaps = [
        dispatcher.cost - least_cost(dispatcher.structure, dispatcher.inputs)
        for seed in range(40)
        for (dispatcher,) in random_intervals(seed, 2, stress=0)
        if dispatcher.outcome.price.min() < 0 and dispatcher.outcome.loss_mw.any()
        if not is_strained(dispatcher.outcome)
    ]
    assert len(gaps) >= 25
    assert np.abs(gaps).max() < 0.01


def test_power_goes_the_more_wasteful_way_round_parallel_links():
    """One way round, the limits allow 100 MW. The other way, 300 MW loses 9 MW and brings back what is left."""
    curve = LossCurve(flow=2e-4, segment_mw=50)
    links = [Link("out", 0, 1, -100, 300, curve), Link("back", 0, 1, -300, 100, curve)]
    dispatcher = market([50, 0], {"wind": {"offers": [(-40, 500)]}}, links)
    dispatcher.inputs.flow_max_mw[0] = 50
    dispatcher.clear()
    assert dispatcher.outcome.flow_mw[0] < 0
    dispatcher.inputs.flow_max_mw[0] = 300
    dispatcher.clear()
    assert dispatcher.outcome.flow_mw == approx([300, -291.25], abs=0.1)


def two_units():
    return market([150], {"coal": {"offers": [(20, 100)]}, "gas": {"offers": [(80, 100)]}})


@pytest.mark.parametrize(
    ("targets", "price", "sound"),
    [((100, 50), 80, True), ((90, 60), 80, False), ((100, 49), 80, False), ((150, 0), 20, False)],
)
def test_the_check_refuses_a_dear_an_unbalanced_or_an_oversized_answer(targets, price, sound):
    dispatcher = two_units()
    dispatcher.clear()
    program = dispatcher._program
    first = program.ladders["first"][-1]
    program.steps["mw"][first : first + 2], program.rows["dual"], program.rows["nudge"] = targets, price, 0
    assert bind(review.is_optimal, program)() == sound


def test_highs_takes_over_when_the_kernel_fails():
    dispatcher = two_units()
    advance = dispatcher._advance

    def failing(request):
        if request == interval.START_COMPILED:
            advance(interval.START_OUTSIDE)
            return interval.FAILED
        return advance(request)

    dispatcher._advance = failing
    dispatcher.clear()
    assert dispatcher.outcome.unit_mw.tolist() == [100, 50]
    assert dispatcher.counts == {"compiled": 0, "highs": 1, "fallback": 1, "relaxed": 0}


@pytest.mark.parametrize(("room", "solver"), [(4, "compiled"), (3, "highs")])
def test_only_limits_that_bind_take_room_in_the_kernel(monkeypatch, room, solver):
    monkeypatch.setattr(layout, "KERNEL_ROWS", room)
    units = {f"coal{u}": {"offers": [(20 + u, 100)]} for u in range(3)} | {"gas": {"offers": [(80, 500)]}}
    limits = [(Constraint(f"c{c}", units={c % 3: 1}), None, 70 if c < 3 else 150) for c in range(300)]
    dispatcher = cleared([400], units, (), limits)
    assert dispatcher.outcome.unit_mw.tolist() == [70, 70, 70, 190]
    assert dispatcher.counts[solver] == 1


@pytest.mark.parametrize("seed", range(12))
def test_the_solvers_agree_with_fcas(seed):
    rng = np.random.default_rng(seed)
    plain = random_structure(rng)
    offers = [
        FcasOffer(u, s) for u, unit in enumerate(plain.units) for s in SOME_SERVICES if unit.offer_bands
    ]
    needs = [
        Constraint(f"need{s}", 8, region_fcas={(r, s): 1 for r in range(len(plain.regions))})
        for s in SOME_SERVICES
    ]
    structure = replace(plain, fcas=tuple(offers), constraints=(*plain.constraints, *needs))
    inputs = Inputs(structure)
    kernel, highs = Dispatcher(structure, inputs), Dispatcher(structure, inputs, "highs")
    for _ in range(6):
        redraw(rng, structure, inputs, lowest_price=-60, stress=0)
        inputs.constraint_min[-len(needs) :] = rng.uniform(0, 4 * len(plain.units), len(needs))
        inputs.constraint_max[-len(needs) :] = np.inf
        inputs.fcas_price[:, :2] = rng.choice([0, 1, 1, 7, 40], (len(offers), 2))
        inputs.fcas_mw[:, :2] = rng.choice([0, 10, 20], (len(offers), 2))
        inputs.fcas_trapezium[:] = np.sort(rng.choice([0, 0, 30, 120, 200], (len(offers), 4))) * [0, 1, 1, 1]
        kernel.clear()
        highs.clear()
        assert kernel.cost == approx(highs.cost, abs=0.01, rel=1e-7)
        assert kernel.outcome.price == approx(highs.outcome.price, abs=1e-4)
    assert kernel.counts["highs"] == 0


def test_bands_that_change_places_are_taken_best_first():
    """A unit's range stops short of its bands, so the dearest must be left out whichever place it has."""
    rng, structure = np.random.default_rng(0), Structure(("R",), (Unit("u", 0, offer_bands=6),))
    inputs = Inputs(structure)
    inputs.price_limits[:], inputs.available_mw[:], inputs.demand_mw[:] = (-1000, CAP), 26, 25
    dispatcher = Dispatcher(structure, inputs)
    for _ in range(200):
        prices, empty = rng.choice([-20.0, 5, 40, 90, 300], 6), rng.choice(6, 2, replace=False)
        inputs.offer_mw[0, :6], prices[empty[0]] = 10, np.nan
        inputs.offer_mw[0, empty], inputs.offer_price[0, :6] = 0, prices
        dispatcher.clear()
        assert dispatcher.outcome.price[0] == approx(np.sort(np.delete(prices, empty))[2])


def test_highs_turns_to_its_primal_method_when_the_dual_stalls(monkeypatch):
    class Stalling(highspy.Highs):
        def getModelStatus(self):
            stalls = self.getOptionValue("simplex_strategy")[1] == 1
            return highspy.HighsModelStatus.kUnknown if stalls else super().getModelStatus()

    monkeypatch.setattr(highspy, "Highs", Stalling)
    for kernel, highs in random_intervals(0, 5, ("auto", "highs")):
        assert kernel.outcome.price == approx(highs.outcome.price, abs=1e-4)
