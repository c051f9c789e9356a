"""What AEMO's files are really like. The expected values are worked by hand from the market in mms.py."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from importing.mms import BANDS, LONG_AGO, Market, output, price, prices, volumes

import simulator
from simulator.aemo.catalogue import tables_of_columns, tables_of_report
from simulator.aemo.scan import read_tables
from simulator.importing.requirements import from_name

TODAY = "2024/08/01 00:00:00"


@pytest.mark.parametrize(
    ("heading", "table"),
    [
        ("SPDCPC,NULL", "SPDCONNECTIONPOINTCONSTRAINT"),
        ("SPDICC,NULL", "SPDINTERCONNECTORCONSTRAINT"),
        ("SPDRC,", "SPDREGIONCONSTRAINT"),
        ("GENCONDATA,NULL", "GENCONDATA"),
        ("BIDS,BIDOFFERPERIOD_SPARSE", "BIDOFFERPERIOD"),
        ("BIDS,MNSP_BIDOFFERPERIOD", "MNSP_BIDOFFERPERIOD"),
        ("MARKET_CONFIG,INTERCONNECTOR", "INTERCONNECTOR"),
        ("METERDATA,INTERCONNECTOR", "METERDATA_INTERCONNECTOR"),
    ],
)
def test_a_report_s_heading_names_the_table_that_aemos_loader_gives_it(heading, table):
    assert tables_of_report(*heading.split(",")) == (table,)


def test_sparse_bids_cover_their_periods(nemsim):
    market = Market(bids=False)
    for unit, bands in BANDS.items():
        who = {"DUID": unit, "BIDTYPE": "ENERGY"}
        market.add("BIDDAYOFFER", SETTLEMENTDATE=TODAY, OFFERDATE=LONG_AGO, **who, **prices(bands))
        when = {"TRADINGDATE": TODAY, "OFFERDATETIME": LONG_AGO, "PERIODID": 1, "PERIODIDTO": 288}
        market.add("BIDOFFERPERIOD_SPARSE", **who, **when, **volumes(bands))
    assert price(market.run(nemsim)) == [50] * 3


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("x.csv", "SETTLEMENTDATE SETTLEMENTRUNNO PERIODID INTERCONNECTORID REGIONID MWFLOW"),
        ("x.csv", "SETTLEMENTDATE VERSIONNO PERIODID INTERCONNECTORID MWFLOW"),
        ("x.csv", "SETTLEMENTDATE RUNNO PERIODID REGIONID EP EC RRP EXP IRSS"),
        ("x.csv", "SETTLEMENTDATE INTERVENTION REGIONID BIDTYPE VERSIONNO RRP"),
        ("x.csv", "SETTLEMENTDATE PERIODID PARTICIPANTID DUID GENSETID REGIONID RRP"),
        ("PUBLIC_DVD_SETGENDATAREGION_2020.csv", "SETTLEMENTDATE PERIODID REGIONID RRP"),
        ("P5MIN_UNITSOLUTION.parquet", "SETTLEMENTDATE DUID TOTALCLEARED"),
    ],
)
def test_no_table_is_known_by_a_few_shared_columns(name, columns):
    assert tables_of_columns(name, columns.split()) == ()


def test_a_replay_passes_over_a_settlement_table_and_reads_feather(nemsim):
    (folder := Path("cache")).mkdir()
    rows = pd.DataFrame(Market().tables["DISPATCHPRICE"]).astype(str)
    rows.to_feather(folder / "PUBLIC_DVD_DISPATCHPRICE_202408010000.feather")
    (folder / "SETIRSURPLUS.csv").write_text(
        f"SETTLEMENTDATE,PERIODID,INTERCONNECTORID,MWFLOW\n{TODAY},9,V-SA,5\n"
    )
    for paths in ([folder], folder.iterdir()):
        assert "SETIRSURPLUS.csv" in nemsim("replay", *paths, "--out", "out", "--no-report").out
    assert price(simulator.open_results("out")) == [52] * 3


@pytest.mark.parametrize("table", ["SPDCONNECTIONPOINTCONSTRAINT", "SPDINTERCONNECTORCONSTRAINT"])
def test_a_constraint_is_not_enforced_without_some_of_its_terms(nemsim, table):
    market = Market()
    market.constraint("C", ">=", 125, {"PCOAL": 1, "LINK": -1.5})  # As dispatched, 110 + 15.
    del market.tables[table]
    assert output(market.run(nemsim), "COAL") == [110] * 3
    assert table in market.said.partition("Take care")[2]


def test_one_month_of_definitions_is_said_to_be_too_few(nemsim):
    market = Market()
    market.constraint("NEW", "<=", 500, {"PCOAL": 1})
    market.constraint("OLD", "<=", 500, {"PCOAL": 1})
    market.tables["GENCONDATA"].pop()
    market.run(nemsim)
    assert "only that month's changes" in " ".join(market.said.split())
    assert "OLD (2000-01-01 v1)" in Path("s/left-out.csv").read_text()


def test_a_real_interval_without_its_unit_terms_stays_close(nemsim, data):
    shutil.copyfile(data / "standing/mms-2019-01-10.db", "mms.db")
    with closing(sqlite3.connect("mms.db")) as database:
        database.execute("drop table SPDCONNECTIONPOINTCONSTRAINT")
    nemsim("import", "mms.db", "--out", "s")
    scored = simulator.run("s/scenario.yaml").backcast.query("measure == 'price'")
    assert (scored.simulated - scored.published).abs().max() < 1.2


def test_a_battery_ramps_at_the_rate_of_the_side_that_it_is_on(nemsim):
    """It is paid to charge, and then to generate: 4 MW a minute as a load, and 10 as a generator."""
    market = Market(intervals=7)
    market.register("BAT", DISPATCHTYPE="BIDIRECTIONAL")
    market.bid("BAT", {70: 100}, direction="GEN", ROCUP=10, ROCDOWN=10)
    market.bid("BAT", {60: 30}, direction="LOAD", ROCUP=4, ROCDOWN=4)
    for row, mw in zip(market.tables["DISPATCHREGIONSUM"], [50, 400, 400, 400, 50, 50, 50], strict=False):
        row["TOTALDEMAND"] = mw
    assert output(market.run(nemsim), "BAT") == [-30, -10, 25, 75, 25, -10, -30]


def link_bid(market, side, bands, made, older, **more):
    """Before five-minute settlement a bid has a date and a version, and half-hours."""
    day, made = f"{market.ends[0]:%Y/%m/%d} 00:00:00", f"{market.ends[0]:%Y/%m/%d} {made}:00"
    dated, version = (day, len(market.tables["MNSP_DAYOFFER"])) if older else (made, 1)
    head = {"SETTLEMENTDATE": day, "OFFERDATE": dated, "VERSIONNO": version, "LINKID": side}
    market.add("MNSP_DAYOFFER", **head, LASTCHANGED=made, **prices(bands))
    own = head if older else {"TRADINGDATE": day, "OFFERDATETIME": made, "LINKID": side}
    for period in (1,) if older else (1, 2, 3, 4):
        market.add(
            "MNSP_PEROFFER" if older else "MNSP_BIDOFFERPERIOD",
            **own,
            PERIODID=period,
            **volumes(bands) | more,
        )


@pytest.mark.parametrize("year", [2020, 2024])
def test_a_merchant_link_flows_as_it_bids(nemsim, year):
    """QLD1 is $20 cheaper, so the link carries north to south whatever it offers for less."""
    market = Market(f"{year}-08-01 04:00", intervals=4)
    market.change("INTERCONNECTORCONSTRAINT", {}, ICTYPE="MNSP")
    for side, region in (("NORTH", "NSW1"), ("SOUTH", "QLD1")):
        market.add(
            "MNSP_INTERCONNECTOR",
            INTERCONNECTORID="LINK",
            LINKID=side,
            FROMREGION=region,
            EFFECTIVEDATE=LONG_AGO,
        )
    link_bid(market, "NORTH", {0: 10}, "01:00", year < 2021)
    link_bid(market, "SOUTH", {1: 10}, "01:00", year < 2021, MAXAVAIL=8)
    link_bid(market, "SOUTH", {1: 6, 9000: 4}, "04:02", year < 2021)
    link_bid(market, "SOUTH", {25: 10}, "04:12", year < 2021)
    assert market.run(nemsim).flows.flow_mw.round(4).tolist() == [-8, -6, -6, 0]
    assert "several prices in 2 intervals" in " ".join(market.said.split())


def test_basslinks_real_bids_limit_it(nemsim, data):
    """On 2 January 2020 it offered 445 MW each way at a cent, and the rest at the cap."""
    market = Market("2020-01-02 12:00", bids=False)
    market.tables.clear()
    for region in ("TAS1", "VIC1"):
        market.register(f"U{region}", region)
        market.bid(f"U{region}", {20 if region == "TAS1" else 90: 2000})
        market.each("DISPATCHREGIONSUM", REGIONID=region, TOTALDEMAND=1000)
    results = market.run(nemsim, *(data / "extra-formats").glob("*MNSP*"))
    assert results.flows.flow_mw.tolist() == [445] * 3


@pytest.mark.parametrize(("day", "mw"), [("2026-10-05", 150), ("2027-12-01", 800)])
def test_energyconnect_has_its_limits_under_test_before_those_planned(nemsim, day, mw):
    market = Market(f"{day} 04:00")
    market.register("WIND", "SA1")
    market.bid("WIND", {0: 3000})
    market.each("DISPATCHREGIONSUM", REGIONID="SA1", TOTALDEMAND=100)
    market.change("DISPATCHREGIONSUM", {"REGIONID": "NSW1"}, TOTALDEMAND=900)
    market.bid("GAS", {100: 2000})
    assert market.run(nemsim).flows.query("interconnector == 'NSW1-SA1'").flow_mw.tolist() == [-mw] * 3


def test_a_trip_of_a_named_wind_farm_is_no_standard_requirement():
    assert (
        from_name("F_T+NIL_MG_R6")
        and not from_name("F_T+NIL_MRWF_TG_R6")
        and not from_name("F_T++NIL_X_TG_R5")
    )


def test_requirements_read_from_names_give_aemos_left_sides_in_2025(data):
    services = [
        f"{side}{speed}" for side in ("RAISE", "LOWER") for speed in ("1SEC", "6SEC", "60SEC", "5MIN", "REG")
    ]
    wanted = {
        "DISPATCHCONSTRAINT": ("CONSTRAINTID", "LHS"),
        "DISPATCHREGIONSUM": ("REGIONID", *(f"{service}LOCALDISPATCH" for service in services)),
        "DISPATCHINTERCONNECTORRES": ("INTERCONNECTORID", "MWFLOW"),
    }
    tables = read_tables((data / "extra-formats").glob("*DISPATCHIS_2025*"), wanted)
    sides, regions, links = (tables[name].set_index(columns[0]) for name, columns in wanted.items())

    def mw(term):
        enabled = term.kind == "REGIONID"
        return (
            regions[f"{term.bid_type}LOCALDISPATCH"][term.subject] if enabled else links.MWFLOW[term.subject]
        )

    ours = {
        name: sum(t.factor * mw(t) for t in own.terms) for name in sides.index if (own := from_name(name))
    }
    assert len(ours) > 50
    assert ours == pytest.approx(sides.LHS[list(ours)].to_dict(), abs=0.05)
