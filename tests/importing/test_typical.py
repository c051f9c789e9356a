"""Typical constraints, on the made-up market with a real farm in it.

AEMO's N>NIL_969 holds GNNDHSF1, with a coefficient of 1, to 105 MW. Here that farm bids 200 MW at the floor.
"""

from pathlib import Path

import pytest
import yaml
from importing.mms import Market, output, price

import simulator

FARM = "GNNDHSF1"


def market(start="2024-08-01 04:00", **bid):
    made = Market(start)
    made.register(FARM)
    made.bid(FARM, {-1000: 200}, **bid)
    return made


def with_vni(start):
    made = market(start)
    made.tables["INTERCONNECTOR"] = [
        {"INTERCONNECTORID": "VIC1-NSW1", "REGIONFROM": "VIC1", "REGIONTO": "NSW1"}
    ]
    made.tables["INTERCONNECTOR"] += [{"INTERCONNECTORID": "V-SA", "REGIONFROM": "VIC1", "REGIONTO": "SA1"}]
    del made.tables["INTERCONNECTORCONSTRAINT"]
    for region, unit in (("VIC1", "MACARTH1"), ("SA1", "PEAKER")):
        made.each("DISPATCHREGIONSUM", REGIONID=region, TOTALDEMAND=50)
        made.register(unit, region)
        made.bid(unit, {40: 300})
    return made


def scenario():
    return yaml.safe_load(Path("s/scenario.yaml").read_text())


def test_a_floor_bid_behind_a_constraint_no_longer_sets_the_price(nemsim):
    made = market()
    results = made.run(nemsim)
    assert (output(results, FARM), price(results)) == ([105] * 3, [20] * 3)
    assert "1 typical constraint" in made.said and "typical" in scenario()["description"]


@pytest.mark.parametrize(
    ("start", "flags"),
    [
        ("2024-08-01 04:00", ["--no-typical-constraints"]),
        ("2024-08-01 04:00", ["--no-constraints"]),
        ("2023-12-31 23:55", []),
        ("2026-10-01 04:00", []),
    ],
)
def test_none_stand_in_when_refused_or_on_other_dates(nemsim, start, flags):
    assert price(market(start).run(nemsim, *flags)) == [-1000] * 3


def test_a_thermal_limit_is_lower_from_november(nemsim):
    assert output(market("2024-10-31 23:55").run(nemsim), FARM) == [105, 97, 97]


def test_none_stand_beside_a_real_constraint(nemsim):
    made = market()
    made.constraint("REAL", "<=", 500, {"PCOAL": 1})
    assert price(made.run(nemsim)) == [-1000] * 3
    assert list(scenario()["constraints"]) == ["REAL"]


@pytest.mark.parametrize("cause", ["fixed", "started", "metered"])
def test_output_that_dispatch_cannot_move_breaks_none(nemsim, cause):
    made = market(FIXEDLOAD=115) if cause == "fixed" else market(ROCUP=0.1, ROCDOWN=0.1)
    if cause != "fixed":
        made.each("DISPATCHLOAD", DUID=FARM, INITIALMW=[115, 125, 125])
    results = made.run(nemsim, *["--metered"] * (cause == "metered"))
    assert min(output(results, FARM)) >= 115
    assert not results.constraints["violation_mw"].any()


def test_limits_change_at_dusk(nemsim):
    nemsim("import", with_vni("2024-08-01 17:55").write(), "--out", "s")
    flows = simulator.run("s/scenario.yaml").flows
    assert flows.query("interconnector == 'V-SA'")["min_mw"].tolist() == [-514, -637, -637]
    assert scenario()["constraints"]["typical V^^V_NIL_SWVIC"]["flows"] == {"V-SA": -1}


def test_published_limits_are_left_to_hold_the_flows(nemsim):
    made = with_vni("2024-08-01 17:55")
    made.each("DISPATCHINTERCONNECTORRES", INTERCONNECTORID="V-SA", IMPORTLIMIT=-20, EXPORTLIMIT=30)
    nemsim("import", made.write(), "--out", "s")
    assert list(scenario()["constraints"]) == ["typical N>NIL_969"]
    assert scenario()["interconnectors"]["V-SA"]["min"] == -20
