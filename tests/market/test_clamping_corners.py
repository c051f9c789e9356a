import pytest
from markets import at, column, offering, run, span

import simulator


def clamping(mode, **changes):
    """The bundled market, without its event: unclamped, SWQ goes from 1,100 MW to 2,000 and the flow to +500."""
    return run(simulator.load("flow-clamping", set={"events": []}), rules__clamping__mode=mode, **changes)


def three_regions(demand, offers, flows, most, **link):
    """Q and V each join N, and one constraint ties a disorderly unit in Q to both links."""
    swq = {"region": "Q", "capacity": 2000, "srmc": 50, "bidding": {"strategy": "disorderly"}}
    return {
        "time": span("2007-01-22 12:00", 24),
        "regions": {region: {"demand": mw} for region, mw in demand.items()},
        "interconnectors": {
            "QN": {"from": "Q", "to": "N", "min": -400, "max": 1000, **link},
            "VN": {"from": "V", "to": "N", "min": -600, "max": 600, **link},
        },
        "units": {"swq": swq} | {f"in_{name}": offering(name, *bands) for name, bands in offers.items()},
        "constraints": {"tie": {"units": {"swq": 1}, "flows": flows, "max": most}},
    }


def test_the_unclamped_dispatch_ramps_on_from_where_it_would_have_been():
    results = clamping("zfc", units__swq__ramp_mw_per_min=30)
    # From 12:15 the flow would have been 50, 200, 350 and then 500 MW, against a gap of $260.
    assert results.clamps.unclamped_residue.tolist() == pytest.approx([-260 * (600 + 500 * 66) / 12])
    assert column(results.clamped_units, "constrained_off_mw", unit="swq") == [500]


def test_nrm_records_what_began_the_episode():
    assert clamping("nrm").clamps.cause.tolist() == ["flow_reversal"]


def test_pfc_is_not_imposed_if_it_would_itself_reverse_the_prices():
    offers = [{"price": 40, "mw": 5200}, {"price": 500, "mw": 3000}]
    results = clamping("pfc", units__hunter__bidding=None, units__hunter__offers=offers)
    assert results.flows.flow_mw.tolist() == [-200] + [0] * 71
    assert results.clamps[["mode", "cause"]].values.tolist() == [["zfc", "price_reversal"]]


def test_a_forecast_does_not_add_up_two_episodes():
    # Two spells of $65,000, twenty minutes apart.
    limit = [1500] * 7 + [5000] * 4 + [1500] * 6 + [5000] * 55
    changes = {"units__swq__bidding": None, "units__swq__offers": [{"price": -1000, "mw": 2000}]}
    results = clamping(
        "zfc", rules__clamping__threshold=100_000, constraints__swq_to_brisbane__max=limit, **changes
    )
    assert results.clamps.empty


def test_losses_between_two_regions_at_the_cap_do_not_count_towards_a_clamp():
    # For an hour both are short, and scaling leaves no residue. Then 100 MW runs against a gap of $10.
    scenario = {
        "time": span("2007-01-22 12:00", 24),
        "regions": {"A": {"demand": [5000] * 12 + [500] * 12}, "B": {"demand": [5000] * 12 + [500] * 12}},
        "interconnectors": {
            "AB": {"from": "A", "to": "B", "min": 100, "max": 100, "losses": {"constant": 1.02}}
        },
        "units": {"a": offering("A", (50, 1000)), "b": offering("B", (40, 1000))},
    }
    results = run(scenario)
    assert results.residues.residue.sum() == pytest.approx(99 * 40 - 101 * 50, abs=0.01)
    assert results.clamps.empty


def test_two_clamps_that_hide_each_others_causes_both_stay():
    offers = {"Q": [(70, 1650), (900, 6000)], "N": [(70, 2300), (300, 6000)], "V": [(-30, 6000)]}
    scenario = three_regions({"Q": 3160, "N": 2973, "V": 1504}, offers, {"QN": -0.6, "VN": 0.4}, 945)
    results = run(scenario, units__in_N__ramp_mw_per_min=7)
    assert results.clamps.start.max() <= at("2007-01-22 12:05")
    assert results.residues.residue.min() >= 0


def test_a_clamp_that_drives_off_its_own_cause_does_not_chatter():
    offers = {"Q": [(15, 1641), (300, 6000)], "N": [(15, 1877), (35, 6000)], "V": [(300, 6000)]}
    results = run(three_regions({"Q": 2251, "N": 1595, "V": 2782}, offers, {"QN": -0.6, "VN": -0.5}, 638))
    assert results.clamps.groupby("from_region").size().to_dict() == {"Q": 2, "V": 2}
