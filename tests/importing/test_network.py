"""Limits, losses, constraints and FCAS. The expected values are worked by hand from the market in mms.py."""

import numpy as np
import pandas as pd
import pytest
from importing.mms import Market, aemo, output, price

from simulator.importing.trapeziums import shrink
from simulator.scenario.offer_files import AVAILABILITY, BLANKS, TRAPEZIUM


def flow(results):
    return results.flows["flow_mw"].round(4).tolist()


def trapezium(*points):
    return dict(
        zip(("ENABLEMENTMIN", "LOWBREAKPOINT", "HIGHBREAKPOINT", "ENABLEMENTMAX"), points, strict=True)
    )


def fcas_price(results, service):
    return results.fcas_prices.query("region == 'NSW1' and service == @service")["rrp"].round(4).tolist()


def test_published_limits_are_the_default_and_typical_ones_a_variant_or_a_flag(nemsim):
    market = Market()
    limits = {"IMPORTLIMIT": [-4, None, 3], "EXPORTLIMIT": [9, None, 1]}  # Then none, and then crossed.
    market.each("DISPATCHINTERCONNECTORRES", INTERCONNECTORID="LINK", **limits)
    assert flow(market.run(nemsim)) == [-4, -10, 2]
    assert "Typical limits stand in where LINK" in market.said
    assert flow(market.run(nemsim, variant="typical_limits")) == [-10] * 3
    assert flow(market.run(nemsim, "--typical-limits")) == [-10] * 3


def test_standing_data_changes_at_midnight_on_the_first_of_july(nemsim):
    market, july = Market("2024-06-30 23:55", 2), aemo("2024-07-01")
    market.change("DUDETAILSUMMARY", {}, START_DATE=aemo("2023-07-01"))
    market.register("COAL", START_DATE=july, TRANSMISSIONLOSSFACTOR=0.8, DISTRIBUTIONLOSSFACTOR=1.25 / 2)
    market.link(EFFECTIVEDATE=july, LOSSCONSTANT=0.95, IMPORTLIMIT=20)
    which = {"INTERCONNECTORID": "LINK", "EFFECTIVEDATE": july, "VERSIONNO": 1}
    market.add("LOSSFACTORMODEL", **which, REGIONID="QLD1", DEMANDCOEFFICIENT=-0.001)
    market.change("BIDDAYOFFER_D", {"DUID": "GAS"}, PRICEBAND1=200)
    results = market.run(nemsim)
    assert (price(results), flow(results)) == ([50, 50 / 0.5], [-10, -20])
    assert results.flows["loss_mw"].tolist() == pytest.approx([0, (0.95 - 1 - 0.001 * 50) * -20])


def test_each_interval_takes_the_version_that_dispatch_used(nemsim):
    market = Market()
    market.constraint("N>COAL", "<=", [60, None, None], {"PCOAL": 1})
    market.constraint("N>COAL", "<=", [None, 60, None], {"PCOAL": 2}, version=2)
    assert output(market.run(nemsim), "COAL") == [60, 30, 110]
    assert output(market.run(nemsim, "--no-constraints"), "COAL") == [110] * 3


@pytest.mark.parametrize(("name", "form"), [("#N>>P/U:M.P", "csv"), ("@PUMP", "csv"), ("@PUMP", "parquet")])
def test_a_factor_on_a_load_counts_its_consumption(nemsim, name, form):
    market = Market()
    market.register("PUMP", DISPATCHTYPE="LOAD")
    market.bid("PUMP", {60: 40})
    market.constraint(name, "<=", 15, {"PPUMP": 1, "LINK": -1})
    results = market.run(nemsim, "--format", form)
    assert output(results, "PUMP") == [-5] * 3  # The link's 10 MW is worth more.
    assert set(results.constraints["constraint"]) == {name}


def test_no_term_or_constraint_is_dropped_in_silence(nemsim):
    market = Market()
    market.register("IDLE")
    market.constraint("SOME", "<=", 60, {"PCOAL": 1, "PIDLE": 0.5, "NOWHERE": 0.25})
    market.constraint("NONE", "<=", 60, {"NOWHERE": 1})
    market.each("DISPATCHCONSTRAINT", CONSTRAINTID="UNDEFINED", RHS=5)
    assert output(market.run(nemsim), "COAL") == [60] * 3
    left = pd.read_csv("s/left-out.csv").fillna("")
    assert sorted(left["name"] + " " + left["term"]) == [
        *("NONE ", "NONE 1 x NOWHERE ENERGY"),
        *("SOME 0.25 x NOWHERE ENERGY", "SOME 0.5 x PIDLE ENERGY", "UNDEFINED "),
    ]
    assert "2 constraint terms" in market.said and "left-out.csv" in market.said


def with_fcas():
    """COAL's headroom is the only source of 95 MW, so it backs off to 105 MW and forgoes $100 - $50."""
    market = Market()
    market.bid("COAL", {2: 100}, "RAISE6SEC", **trapezium(0, 0, 100, 200))
    return market


def test_fcas_is_co_optimised_unless_it_is_left_out(nemsim):
    market = with_fcas()
    market.constraint("NEED", ">=", 95, {("NSW1", "RAISE6SEC"): 1})
    results = market.run(nemsim)
    assert (price(results), fcas_price(results, "raise_6s")) == ([100] * 3, [52] * 3)
    assert price(market.run(nemsim, "--no-constraints")) == [100] * 3
    assert price(market.run(nemsim, "--no-fcas")) == [50] * 3
    assert "it has FCAS terms" in market.said


def test_a_standard_requirement_is_read_from_its_name(nemsim):
    market = with_fcas()
    market.each("DISPATCHCONSTRAINT", CONSTRAINTID="F_I+NIL_MG_R6", RHS=95)
    assert fcas_price(market.run(nemsim), "raise_6s") == [52] * 3
    assert "read from their names" in market.said


@pytest.mark.parametrize(("flags", "expected"), [((), [40, 0, 0]), (("--metered",), [40, 40, 0])])
def test_a_trapezium_traps_only_a_unit_that_starts_from_its_meter(nemsim, flags, expected):
    market = with_fcas()
    market.bid("GAS", {300: 10}, "RAISE6SEC", **trapezium(40, 40, 190, 200))
    market.constraint("NEED", ">=", 5, {("NSW1", "RAISE6SEC"): 1})
    market.each("DISPATCHLOAD", DUID="GAS", INITIALMW=[45, 41, 39])
    assert output(market.run(nemsim, *flags), "GAS") == expected


def test_a_charging_battery_regulates_on_its_load_side(nemsim):
    """Raising means consuming less, so to offer 10 MW it must buy 10 MW at $50 that it values at $36."""
    market = Market()
    market.register("BATTERY", DISPATCHTYPE="BIDIRECTIONAL")
    market.bid("BATTERY", {900: 80}, direction="GEN")
    market.bid("BATTERY", {36: 80}, direction="LOAD")
    market.bid("BATTERY", {1: 80}, "RAISEREG", "LOAD", **trapezium(-80, -80, -80, 0))
    market.constraint("NEED", ">=", 10, {("NSW1", "RAISEREG"): 1})
    market.each("DISPATCHLOAD", DUID="BATTERY", INITIALMW=-20, AGCSTATUS=1)
    results = market.run(nemsim, "--metered")
    assert (output(results, "BATTERY"), fcas_price(results, "raise_reg")) == ([-10] * 3, [15] * 3)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ((np.nan, np.nan, np.nan), [50, 100, 150, 250, 350]),
        ((120, 330, 20), [20, 120, 140, 290, 330]),
        ((np.nan, 190, np.nan), [30, 100, 130, 130, 190]),
    ],
)
def test_a_trapezium_keeps_its_slopes_as_it_is_drawn_in(limits, expected):
    rows = np.zeros((1, len(BLANKS)))
    rows[0, AVAILABILITY], rows[0, TRAPEZIUM] = 50, (100, 150, 250, 350)
    shrink(rows, *limits)
    assert [rows[0, AVAILABILITY], *rows[0, TRAPEZIUM]] == pytest.approx(expected)
