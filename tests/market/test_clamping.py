import pytest
from markets import at, column, offering, run, span

import simulator

FLOOR = [{"price": -1000, "mw": 2000}]


def clamping(mode, events=(), **changes):
    """The bundled market, without its event. It rebids after the first interval."""
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return simulator.run(
        "flow-clamping", set={"rules.clamping.mode": mode, "events": list(events), **changes}
    )


def flows(results):
    return results.flows.flow_mw.tolist()


@pytest.mark.parametrize(
    ("mode", "flow", "swq", "residue", "cost"),
    [
        ("none", 500, 2000, -130_000, 730_000),
        ("zfc", 0, 1500, 0, 725_000),
        ("pfc", -400, 1100, 104_000, 721_000),
    ],
)
def test_the_worked_case(mode, flow, swq, residue, cost):
    results = clamping(mode)
    mw = results.dispatch.pivot(index="interval_end", columns="unit", values="mw")
    hourly_cost = mw.swq * 50 + mw.peaker * 300 + mw.hunter * 40
    assert flows(results) == [-400] + [flow] * 71
    assert mw.swq.tolist() == [1100] + [swq] * 71
    assert hourly_cost.tolist() == [721_000] + [cost] * 71
    assert results.residues.residue.iloc[-2:].sum() == residue
    assert len(results.clamps) == (mode != "none")


def test_an_episode_records_who_was_moved():
    results = clamping("pfc")
    episode = results.clamps.iloc[0]
    assert episode[["mode", "cause", "foreseen", "k_mw", "start"]].tolist() == [
        "pfc",
        "flow_reversal",
        True,
        400,
        at("2007-01-22 12:05"),
    ]
    assert (episode.residue, episode.unclamped_residue) == pytest.approx(
        (104_000 * 71 / 12, -130_000 * 71 / 12)
    )
    moved = results.clamped_units.set_index("unit")
    assert (moved.constrained_off_mw.swq, moved.constrained_on_mw.hunter, len(moved)) == (900, 900, 2)
    assert set(results.flows.limited_by[1:]) <= {"min", "clamp QLD1-NSW1"}


def test_the_unit_goes_back_to_its_own_offer_afterwards():
    lifted = {
        "from": "2007-01-22 13:00",
        "until": "2007-01-22 14:00",
        "set": {"constraints.swq_to_brisbane.max": 5000},
    }
    # When the constraint returns it offers at cost again for an interval, and so is constrained off again.
    assert flows(clamping("none", [lifted]))[23:26] == [-400, -400, 500]


def sudden(**more):
    return {"from": "2007-01-22 13:00", "set": {"constraints.swq_to_brisbane.max": 1500}, **more}


ALREADY_AT_FLOOR = {
    "constraints__swq_to_brisbane__max": 5000,
    "units__swq__bidding": None,
    "units__swq__offers": FLOOR,
}


@pytest.mark.parametrize("mode", ["zfc", "pfc"])
def test_a_sudden_event_is_unforeseen_and_the_limit_tightens_in_steps(mode):
    results = clamping(mode, [sudden()], **ALREADY_AT_FLOOR)
    assert flows(results)[11:20] == [-400, 500, 400, 300, 200, 100, 0, 0, 0]
    assert results.clamps[["mode", "foreseen"]].values.tolist() == [["zfc", False]]
    assert results.clamps.residue_before[0] == pytest.approx(-130_000 / 12)


def test_an_unforeseen_episode_runs_until_it_passes_the_threshold():
    results = clamping("zfc", [sudden()], rules__clamping__threshold=100_000, **ALREADY_AT_FLOOR)
    assert flows(results)[12:24] == [500] * 10 + [400, 300]


def test_an_announced_event_is_foreseen():
    assert flows(clamping("pfc", [sudden(foreseen=True)], **ALREADY_AT_FLOOR)) == [-400] * 72


def test_a_rebid_in_an_event_is_known_unless_it_says_otherwise():
    rebid = {"from": "2007-01-22 13:00", "set": {"units.swq.offers": FLOOR}}
    assert flows(clamping("zfc", [rebid], units__swq__bidding=None))[11:14] == [-400, 0, 0]
    assert flows(clamping("zfc", [rebid | {"foreseen": False}], units__swq__bidding=None))[11:14] == [
        -400,
        500,
        400,
    ]


@pytest.mark.parametrize(("horizon", "first_clamped"), [("2h", 1), ("30min", 7)])
def test_the_horizon_decides_how_early_a_threshold_is_foreseen(horizon, first_clamped):
    results = clamping("zfc", rules__clamping__threshold=100_000, rules__clamping__horizon=horizon)
    assert flows(results).index(0) == first_clamped


def test_predispatch_sees_that_a_scheduled_limit_will_soon_end_the_episode():
    limit = [1500] * 4 + [5000] * 68
    results = clamping("zfc", rules__clamping__threshold=100_000, constraints__swq_to_brisbane__max=limit)
    assert flows(results)[:5] == [-400, 500, 500, 500, -400]
    assert results.clamps.empty


def test_pfc_falls_back_gradually_when_it_is_the_prices_that_reverse():
    results = clamping("pfc", units__hunter__srmc=[400] * 12 + [40] * 60, **ALREADY_AT_FLOOR | {
        "constraints__swq_to_brisbane__max": 1500, "interconnectors__QNI__max": 500})  # fmt: skip
    assert flows(results)[11:18] == [500, 400, 300, 200, 100, 0, 0]
    assert results.clamps.residue.tolist() == pytest.approx([results.residues.residue[2:].sum()])
    assert results.clamps.residue.tolist() == pytest.approx([-260 * (400 + 300 + 200 + 100) / 12])
    assert results.clamps[["mode", "cause"]].values.tolist() == [["zfc", "price_reversal"]]


def test_pfc_falls_back_when_the_flow_starts_out_counter_price():
    results = clamping("pfc", **ALREADY_AT_FLOOR | {"constraints__swq_to_brisbane__max": 1500})
    assert set(flows(results)) == {0} and results.clamps["mode"].tolist() == ["zfc"]


def test_pfc_lets_go_when_the_price_order_changes():
    results = clamping("pfc", units__hunter__srmc=[40] * 12 + [400] * 60)
    assert flows(results)[11:13] == [-400, 1000]
    assert results.residues.residue.min() >= 0


def test_a_clamp_gives_way_to_a_forced_flow_and_says_so():
    results = clamping("zfc", interconnectors__QNI__min=60, interconnectors__QNI__max=280)
    assert set(flows(results)) == {60}
    assert results.clamps.gave_way_mw.tolist() == [60]
    assert "clamp_gave_way" in results.events.kind.tolist() and "gave way" in results.warnings[0]
    assert set(results.prices.rrp) == {300, 40}


def test_a_clamp_gives_way_to_a_security_constraint_without_setting_the_price():
    results = clamping("zfc", constraints__support={"flows": {"QNI": 1}, "min": 100})
    assert set(flows(results)) == {100} and set(results.prices.rrp) == {300, 40}


def test_parallel_links_are_clamped_together():
    results = clamping(
        "zfc",
        interconnectors__DC={"from": "NSW1", "to": "QLD1", "min": -100, "max": -50},
        constraints__swq_to_brisbane__flows__DC=1,
    )
    net = results.flows.pivot(index="interval_end", columns="interconnector", values="flow_mw").eval(
        "QNI - DC"
    )
    assert net.tolist()[1:] == pytest.approx([0] * 71, abs=1e-5)


def test_nrm_steps_down_holds_and_ends_three_intervals_after_its_cause():
    lifted = {"from": "2007-01-22 15:00", "set": {"constraints.swq_to_brisbane.max": 5000}}
    results = clamping("nrm", [lifted], rules__clamping__threshold=100_000)
    assert flows(results)[:11] == [-400, 500, 500, 500, 500, 400, 300, 200, 100, 0, 0]
    assert results.clamps.release.tolist() == [at("2007-01-22 15:15")]


@pytest.mark.parametrize(("netting", "episodes"), [(True, 0), (False, 1)])
def test_nrm_leaves_the_loop_alone_while_its_sum_is_positive(netting, episodes):
    links = {
        f"{a}-{b}": {"from": a, "to": b, "min": 0, "max": mw}
        for a, b, mw in (("VIC1", "NSW1", 300), ("VIC1", "SA1", 600), ("NSW1", "SA1", 600))
    }
    scenario = {
        "time": span("2026-11-02 12:00", 48),
        "regions": {name: {"demand": 2000} for name in ("NSW1", "VIC1", "SA1")},
        "interconnectors": links,
        "units": {
            name: offering(name, (price, 5000))
            for name, price in (("NSW1", 20), ("VIC1", 500), ("SA1", 3000))
        },
        "constraints": {"ring": {"flows": {"NSW1-SA1": 1, "VIC1-NSW1": -2}, "max": 0}},
    }
    results = run(scenario, rules__residues__loop_netting=netting)
    assert column(results.flows, "flow_mw", interconnector="VIC1-NSW1")[0] == 300
    assert min(len(results.clamps), 1) == episodes


def test_nrm_nets_nothing_off_before_the_loop_is_built():
    """VIC1>NSW1 is forced to lose $144,000 an hour. VIC1>SA1 earns more, but the third arm has yet to open."""
    links = {
        "VIC1-NSW1": {"from": "VIC1", "to": "NSW1", "min": 0, "max": 300},
        "VIC1-SA1": {"from": "VIC1", "to": "SA1", "min": 0, "max": 600},
        "NSW1-SA1": {"from": "NSW1", "to": "SA1", "min": 0, "max": 600, "opens": "2026-11-02 15:55"},
    }
    prices = {"NSW1": 20, "VIC1": 500, "SA1": 3000}
    scenario = {
        "time": span("2026-11-02 12:00", 48),
        "regions": {name: {"demand": 2000} for name in prices},
        "interconnectors": links,
        "units": {name: offering(name, (price, 5000)) for name, price in prices.items()},
        "constraints": {"ring": {"flows": {"VIC1-SA1": 1, "VIC1-NSW1": -2}, "max": 0}},
    }
    assert run(scenario, rules__residues__loop_netting=True).clamps.start[0].hour == 12


def test_flow_that_fcas_drives_is_clamped_fifty_megawatts_at_a_time():
    changes = {
        "constraints": None,
        "units.swq.bidding": None,
        "units.peaker.fcas": {"raise_6s": {"offers": [{"price": 900, "mw": 1000}]}},
    }
    # Queensland must cover the loss of its imports, and 200 MW more: dear FCAS pushes the flow south.
    need = {"constraints": {"cover": {"fcas": {"QLD1": {"raise_6s": 1}}, "flows": {"QNI": 1}, "min": 200}}}
    results = simulator.run(simulator.load("flow-clamping", set={"events": [], **changes}), set=need)
    assert results.clamps[["mode", "cause"]].values.tolist() == [["zfc", "fcas"]]
    assert flows(results)[:5] == [150, 100, 50, 0, 0]
