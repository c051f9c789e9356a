"""`nemsim import` as a user meets it: the period, the folder, and files that fall short."""

from pathlib import Path

import pytest
import yaml
from importing.mms import Market, aemo, output, price

import simulator


def scenario():
    return yaml.safe_load(Path("s/scenario.yaml").read_text())


def test_the_folder_can_move_and_then_runs_and_compares(nemsim):
    nemsim("import", Market().write(), "--out", "s")
    Path("market.csv").unlink()
    moved = Path("s").rename("elsewhere") / "scenario.yaml"
    moved.write_text(moved.read_text() + "variants:\n  no_coal: {units.COAL.offers: []}\n")
    nemsim("compare", moved, "--out", "c", "--no-report", "--workers", 1)
    assert price(simulator.open_results("c/no_coal")) == [100] * 3
    errors = simulator.open_results("c/base").backcast_errors.set_index("subject")
    assert errors["mean_error"].round(4).to_dict() == {"NSW1": 2, "QLD1": 0, "all": 1}


@pytest.mark.parametrize("name", ["scenario.yaml", "demand.csv"])
def test_an_earlier_import_is_replaced_only_while_it_is_unedited(nemsim, name):
    command = "import", Market().write(), "--out", "s"
    nemsim(*command)
    Path("s/notes.txt").write_text("mine")
    nemsim(*command)
    edited = Path("s", name).read_text() + "\n"
    Path("s", name).write_text(edited)
    assert f"overwrite your edits to {name}" in nemsim(*command, status=2).err
    assert (Path("s", name).read_text(), Path("s/notes.txt").read_text()) == (edited, "mine")


def test_the_period_can_be_cut_across_a_trading_day(nemsim):
    market = Market("2024-08-02 03:45", 6)
    market.change("BIDDAYOFFER_D", {"DUID": "COAL", "SETTLEMENTDATE": aemo("2024-08-02")}, PRICEBAND2=70)
    assert price(market.run(nemsim, "--start", "2024-08-02 03:55", "--end", "2024-08-02 04:10")) == [
        50,
        70,
        70,
    ]


def test_a_short_hole_in_demand_is_bridged_and_a_long_one_ends_the_period(nemsim):
    market = Market(intervals=14)
    rows = market.tables["DISPATCHREGIONSUM"]
    rows[2]["TOTALDEMAND"] = 140
    del rows[4:12], rows[1]
    assert output(market.run(nemsim), "COAL") == [110, 120, 130, 110]
    assert (
        "1 missing value" in market.said and "also cover 2024-08-01 05:00 to 2024-08-01 05:10" in market.said
    )


def test_the_week_before_starts_the_cumulative_price(nemsim):
    market = Market()
    market.add(
        "DISPATCHPRICE",
        SETTLEMENTDATE=aemo("2024-08-01 04:00"),
        REGIONID="NSW1",
        CUMUL_PRE_AP_ENERGY_PRICE=201600,
    )
    market.add("DISPATCHPRICE", SETTLEMENTDATE=aemo("2024-07-30 04:05"), REGIONID="QLD1", RRP=80)
    market.run(nemsim)
    assert scenario()["rules"]["administered"]["prior_price"] == {"NSW1": 100, "QLD1": 80}


def test_without_prices_there_is_no_backcast(nemsim):
    market = Market()
    del market.tables["DISPATCHPRICE"]
    assert "backcast" not in market.run(nemsim).tables
    assert "no published prices" in market.said


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("DUDETAILSUMMARY", "Add AEMO's table DUDETAILSUMMARY"),
        ("DISPATCHREGIONSUM", "no regional demand"),
        ("BIDDAYOFFER_D", "but not their prices"),
        ("BIDPEROFFER_D", "no energy bids"),
    ],
)
def test_a_missing_table_is_named_and_nothing_is_written(nemsim, table, advice):
    market = Market()
    del market.tables[table]
    assert advice in nemsim("import", market.write(), "--out", "s", status=2).err
    assert [path.name for path in Path().iterdir()] == ["market.csv"]


@pytest.mark.parametrize(
    ("table", "where", "values", "advice"),
    [
        ("BIDPEROFFER_D", {"DUID": "GAS"}, {"BANDAVAIL1": -5}, '"BANDAVAIL1": cannot be negative'),
        ("BIDPEROFFER_D", {"DUID": "GAS"}, {"DUID": "=1+1"}, "expected a unit's name"),
        ("BIDPEROFFER_D", {"DUID": "GAS"}, {"INTERVAL_DATETIME": ""}, "needs a period"),
        ("BIDDAYOFFER_D", {"DUID": "GAS"}, {"PRICEBAND1": ""}, "has no PRICEBAND1"),
        ("DUDETAILSUMMARY", {"DUID": "GAS"}, {"TRANSMISSIONLOSSFACTOR": 97}, "a loss factor is near 1"),
        ("DUDETAILSUMMARY", {"DUID": "GAS"}, {"DUID": "OTHER"}, "lacks 1 unit with 28.6%"),
        ("DUDETAILSUMMARY", {"DUID": "GAS"}, {"REGIONID": "SA1"}, "Units in SA1 bid"),
    ],
)
def test_bad_rows_are_refused(nemsim, table, where, values, advice):
    market = Market()
    market.change(table, where, **values)
    assert advice in nemsim("import", market.write(), "--out", "s", status=2).err


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (("--start", "2030-01-01"), "leave nothing"),
        (("--start", "soon"), "--start:"),
        (("--end", "2024-08-01 04:07"), "five-minute"),
        (("--metered",), "needs INITIALMW"),
    ],
)
def test_bad_options_are_refused(nemsim, flags, advice):
    assert advice in nemsim("import", Market().write(), "--out", "s", *flags, status=2).err


def test_a_small_unit_with_no_standing_data_is_left_out_aloud(nemsim):
    market = Market()
    market.bid("NEW", {0: 7})
    assert price(market.run(nemsim)) == [50] * 3
    assert "lacks 1 unit with 1.0% of the energy offered: NEW" in market.said
    assert "prices will be too high" in market.said


def test_an_unknown_bid_type_is_left_out_aloud(nemsim):
    market = Market()
    market.bid("GAS", {1: 5}, "INERTIA")
    assert 'BIDTYPE is not known: "INERTIA"' in nemsim("import", market.write(), "--out", "s").out
