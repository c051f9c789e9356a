import numpy as np
import pytest

from simulator.aemo.links import bundled_links
from simulator.aemo.replay import read_record
from simulator.errors import InputError

PRICE = "DISPATCH,PRICE REGIONID"
TRADING = "TRADING,PRICE REGIONID"
DEMAND = "DISPATCH,REGIONSUM REGIONID"
FLOW = "DISPATCH,INTERCONNECTORRES INTERCONNECTORID"


def at(minute, day="2024-08-01"):
    return np.datetime64(day, "s") + np.timedelta64(minute, "m")


@pytest.fixture
def write(tmp_path):
    """Write a report of (minute, subject, values...) rows, and give its folder as the paths to read."""

    def report(table, columns, rows, day="2024-08-01"):
        name, subject = table.split()
        lines = ["C,NEMP.WORLD", f"I,{name},1,SETTLEMENTDATE,{subject},{columns}"]
        lines += [f"D,{name},1,{at(row[0], day)},{','.join(map(str, row[1:]))}" for row in rows]
        (tmp_path / f"{len(list(tmp_path.iterdir()))}.csv").write_text("\n".join([*lines, "C,END OF REPORT"]))
        return [tmp_path]

    return report


def flat(minutes, regions=("NSW1", "VIC1")):
    return [(minute, region, minute) for minute in minutes for region in regions]


def noted(record, words):
    return any(words in note for note in record.notes)


def test_prices_come_from_the_pricing_run_and_physical_flows_from_the_other(write):
    write(PRICE, "INTERVENTION,RRP", [(5, r, run, 50 + run) for run in (1, 0) for r in ("NSW1", "VIC1")])
    rows = [(5, "VIC1-NSW1", 0, 100, 5), (5, "VIC1-NSW1", 1, 200, 9)]
    record = read_record(write(FLOW, "INTERVENTION,MWFLOW,MWLOSSES", rows))
    (link,) = record.links
    assert record.price.tolist() == [[50, 50]]
    assert (link.flow_mw, link.loss_mw, link.settled_flow_mw, link.settled_loss_mw) == (100, 5, 200, 9)


def test_settled_flow_is_the_mean_of_the_meters_even_where_the_record_is_cut(write):
    write(PRICE, "RRP", flat([5, 10]))
    paths = write(FLOW, "METEREDMWFLOW,MWFLOW", [(5, "VIC1-NSW1", 10, 99), (10, "VIC1-NSW1", 20, 40)])
    assert read_record(paths).links[0].settled_flow_mw.tolist() == [15, 30]
    assert read_record(paths, end=at(5)).links[0].settled_flow_mw.tolist() == [15]


def test_overlapping_files_give_one_series_unless_they_conflict(write):
    write(PRICE, "RRP", flat([5, 10]))
    assert read_record(write(PRICE, "RRP", flat([10, 15]))).price[:, 0].tolist() == [5, 10, 15]
    with pytest.raises(
        InputError, match=r"2.csv:3 .*NSW1 at 2024-08-01 00:10 is 11 here, and 10 at .*0.csv:5"
    ):
        read_record(write(PRICE, "RRP", [(10, "NSW1", 11)]))


def test_a_firm_price_replaces_one_under_review(write):
    write(PRICE, "RRP,PRICE_STATUS", [(5, "NSW1", 9000, "NOT FIRM")])
    assert read_record(write(PRICE, "RRP,PRICE_STATUS", [(5, "NSW1", 60, "FIRM")])).price == 60


def test_a_missing_price_is_named_unless_filled_skipped_or_cut_away(write):
    paths = write(PRICE, "RRP", [*flat([5, 15, 20]), (10, "VIC1", 10)])
    with pytest.raises(InputError, match=r"NSW1 .* ending 2024-08-01 00:10.*--fill previous\|linear\|skip"):
        read_record(paths)
    for fill, prices in {"previous": [5, 5, 15, 20], "linear": [5, 10, 15, 20], "skip": [5, 15, 20]}.items():
        assert read_record(paths, fill=fill).price[:, 0].tolist() == prices
    assert read_record(paths, start=at(10)).price[:, 0].tolist() == [15, 20]
    with pytest.raises(InputError, match="They cover NSW1 and VIC1 from 2024-08-01 00:00 to"):
        read_record(paths, start=at(60))


def test_a_missing_flow_is_named_unless_filled(write):
    write(PRICE, "RRP", flat([5, 10, 15]))
    paths = write(FLOW, "MWFLOW", flat([5, 15], ["VIC1-NSW1"]))
    with pytest.raises(
        InputError, match="VIC1-NSW1's flow is missing for the interval ending 2024-08-01 00:10"
    ):
        read_record(paths)
    assert read_record(paths, fill="linear").links[0].flow_mw.tolist() == [5, 10, 15]


def test_half_hour_prices_take_the_mean_of_five_minute_demand(write):
    write(TRADING, "RRP", flat([30, 60], ["SA1"]), "2019-01-01")
    record = read_record(write(DEMAND, "TOTALDEMAND", flat(range(5, 65, 5), ["SA1"]), "2019-01-01"))
    assert (record.minutes.tolist(), record.demand_mw[:, 0].tolist()) == ([30, 30], [17.5, 47.5])


def test_dispatch_prices_are_preferred_where_a_half_hour_has_all_six(write):
    write(TRADING, "RRP", flat([30, 60], ["SA1"]), "2019-01-01")
    record = read_record(write(PRICE, "RRP", flat(range(5, 45, 5), ["SA1"]), "2019-01-01"))
    assert record.price[:, 0].tolist() == [5, 10, 15, 20, 25, 30, 60]
    assert record.minutes.tolist() == [5] * 6 + [30]


@pytest.mark.parametrize("minutes", [[-60, -30, 0, 5, 10], [-60, 10]])
def test_intervals_shorten_on_1_october_2021(write, minutes):
    record = read_record(write(TRADING, "RRP", flat(minutes), "2021-10-01"), fill="linear")
    assert record.minutes.tolist() == [30, 30, 30, 5, 5]
    assert record.price[:, 0].tolist() == [-60, -30, 0, 5, 10]


def test_snowy_ends_without_a_gap(write):
    write(TRADING, "RRP", flat([-30, 0], ["SNOWY1"]) + flat([-30, 0, 30], ["NSW1"]), "2008-07-01")
    record = read_record(
        write(
            "TRADING,INTERCONNECTORRES INTERCONNECTORID", "MWFLOW", flat([-30, 0], ["SNOWY1"]), "2008-07-01"
        )
    )
    assert np.isnan(record.price).tolist() == [[False, False], [False, False], [False, True]]
    assert record.links[0].flow_mw.tolist() == [-30, 0, 0]


@pytest.mark.parametrize(
    ("rop", "pre_ap", "rrp", "flag", "suspended", "start"),
    [
        (20_000, 17_500, 17_500, 4, 0, 20_000),  # The market cap.
        (-2000, -1000, -1000, 4, 0, -2000),
        (9000, 9000, 600, 1, 0, 9000),  # The administered cap.
        (9000, "", 600, "", "", 9000),
        (9000, "", 560, 16, 0, 9000),  # Scaled from it.
        ("", 9000, 600, 1, 0, 9000),
        (300, 17_500, 17_500, 2, 0, 17_500),  # Load was shed.
        (9000, 81.5, 81.5, 8, 0, 81.5),  # Overwritten by hand.
        (9000, "", 81.5, "", "", 81.5),
        (17_500, 16_000.5, 16_000.5, 20, 0, 16_000.5),  # Scaled from a region that the files lack.
        (9000, 9000, 120, 0, 1, 120),
    ],
)
def test_rop_is_used_where_the_rules_lead_from_it_to_the_price(
    write, rop, pre_ap, rrp, flag, suspended, start
):
    columns = "ROP,PRE_AP_ENERGY_PRICE,RRP,APCFLAG,MARKETSUSPENDEDFLAG"
    record = read_record(write(PRICE, columns, [(5, "NSW1", rop, pre_ap, rrp, flag, suspended)]))
    assert (record.price, record.published_rrp) == (start, rrp)
    assert noted(record, "price stands") == (start != (rop or pre_ap))


def test_a_half_hour_s_mean_of_uncapped_prices_is_not_used(write):
    record = read_record(write(TRADING, "ROP,RRP", [(30, "SA1", 20_203.5, 2700)], "2020-01-30"))
    assert record.price == 2700


def test_a_period_already_in_force_is_seen(write):
    rows = [(5, "NSW1", 90, 90), (10, "NSW1", 900, 600), (5, "SA1", 700, 700), (10, "SA1", 900, 600)]
    assert read_record(write(TRADING, "ROP,RRP", rows)).in_force == ("NSW1",)


def test_what_is_left_out_is_said(write):
    write(PRICE, "RRP", flat([5]))
    record = read_record(write(FLOW, "MWFLOW", flat([5], ["V-SA", "MARINUS"])))
    assert (record.links, record.stage) == ((), "rrp")
    for words in ("no prices for SA1", "MARINUS is left out", "no demand", "may end early"):
        assert noted(record, words)


def test_standing_data_in_the_files_overrides_the_bundle(write, tmp_path):
    write(PRICE, "RRP", flat([5]))
    paths = write(FLOW, "MWFLOW", flat([5], ["NEW", "VIC1-NSW1"]))
    (tmp_path / "a.csv").write_text("INTERCONNECTORID,REGIONFROM,REGIONTO\nNEW,NSW1,VIC1\n")
    (tmp_path / "b.csv").write_text(
        "INTERCONNECTORID,EFFECTIVEDATE,VERSIONNO,FROMREGIONLOSSSHARE,ICTYPE\n"
        "NEW,2020/01/01,1,0.1,MNSP\nNEW,2020/01/01,2,0.2,MNSP\nVIC1-NSW1,2020/01/01,1,0.9,REGULATED\n"
    )
    found = [(link.from_region, link.share[0], link.merchant[0]) for link in read_record(paths).links]
    assert found == [("NSW1", 0.2, True), ("VIC1", 0.9, False)]


@pytest.mark.parametrize(
    ("name", "day"), [("V-S-MNSP1", "2003-10-09"), ("N-Q-MNSP1", "2006-03-21"), ("T-V-MNSP1", "2026-07-01")]
)
def test_a_link_becomes_regulated_just_after_midnight(name, day):
    link = bundled_links()[name]
    assert (link.at(at(0, day)).merchant, link.at(at(5, day)).merchant) == (True, False)
