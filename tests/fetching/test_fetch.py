"""`nemsim fetch`, only ever against servers that these tests start on 127.0.0.1."""

import os
import re
import time
from pathlib import Path

import pytest
from fetching.nemweb import Nemweb, market, next_command, report, zipped
from importing.mms import price

import simulator
from simulator.errors import InputError

pytest.importorskip("nemdatatools", reason="needs the fetch extra")
PRICES = "PUBLIC_ARCHIVE#DISPATCHPRICE#FILE01#202408010000.zip"
LARGE = zipped({"REPORT.CSV": bytes(range(256)) * 1200})
DISPATCH_IS = "DISPATCHPRICE", "DISPATCHREGIONSUM", "DISPATCHINTERCONNECTORRES", "DISPATCHCONSTRAINT"


@pytest.fixture
def site(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with Nemweb() as server:
        server.publish(market())
        yield server


@pytest.fixture
def fetch(nemsim, site):
    def call(what, *flags, start="2024-08-01 04:00", until="2024-08-01 04:15", root="", status=0):
        where = "--mirror", site.url + root, "--cache", "cache", "--out", "my files"
        return nemsim("fetch", what, "--from", start, "--until", until, *where, *flags, status=status)

    return call


def fetched():
    return sorted(path.name for path in Path("my files").glob("*.zip"))


def cached():
    return [path.name for path in Path("cache").rglob("*.zip")]


def imported_prices(nemsim, said):
    nemsim(*next_command(said.out))
    return price(simulator.run("out/import/scenario.yaml"))


def test_dispatch_is_fetched_and_replayed(fetch, nemsim):
    nemsim(*next_command(fetch("dispatch", until="2024-08-01 04:10").out), "--no-report")
    results = simulator.open_results("out/replay")
    assert (price(results), results.flows["flow_mw"].tolist()) == ([52, 52], [-10, -10])


def test_bids_come_with_the_constraints_of_earlier_months(fetch, nemsim):
    said = fetch("bids")
    assert imported_prices(nemsim, said) == [100] * 3
    assert "No state of units for 2024-08-01 04:00 to 2024-08-01 04:15" in said.out
    assert "constraints that changed in 2024-07 and 2024-08" in said.out


def test_prices_are_fetched_and_analysed(fetch, nemsim, site):
    made = market("2024-07-01 00:00", 288 * 4)
    for n, row in enumerate(made.tables["DISPATCHPRICE"]):
        row["RRP"] = n % 288 + n % 7
    site.publish(made)
    said = fetch("prices", start="2024-07-01", until="2024-07-05")
    assert fetched() == [f"PUBLIC_DVD_DISPATCH{table}_202407010000.zip" for table in ("PRICE", "REGIONSUM")]
    assert "NSW1" in nemsim(*next_command(said.out)).out


def test_recent_days_come_from_reports(fetch, nemsim, site):
    made = market("2024-09-02 23:50")
    day, last = market("2024-09-02 23:50", 2), market("2024-09-03 00:00", 1)
    bids = report(made, "BIDDAYOFFER_D", "BIDPEROFFER_D")
    wanted = {
        "Reports/Archive/DispatchIS_Reports/PUBLIC_DISPATCHIS_20240902.zip": zipped(
            {"a.zip": report(day, *DISPATCH_IS)}
        ),
        "Reports/CURRENT/DispatchIS_Reports/PUBLIC_DISPATCHIS_202409030005_07.zip": report(
            last, *DISPATCH_IS
        ),
        "Reports/Archive/Bidmove_Complete/PUBLIC_BIDMOVE_COMPLETE_20240803.zip": zipped({"b.zip": bids}),
    }
    others = (
        "Reports/CURRENT/DispatchIS_Reports/PUBLIC_DISPATCHIS_202409030000_06.zip",
        "Reports/CURRENT/DispatchIS_Reports/PUBLIC_DISPATCHIS_202409030010_08.zip",
        "Reports/Archive/DispatchIS_Reports/PUBLIC_DISPATCHIS_20240901.zip",
        "Reports/Archive/DispatchIS_Reports/PUBLIC_DISPATCHIS_20249999.zip",
        "Reports/Current/Bidmove_Complete/PUBLIC_BIDMOVE_COMPLETE_20240903_09.zip",
    )
    site.files |= wanted | dict.fromkeys(others, b"not needed")
    said = fetch("bids", start="2024-09-02 23:50", until="2024-09-03 00:05")
    assert imported_prices(nemsim, said) == [100] * 3
    assert "No list of units after 2024-08" in said.out


@pytest.mark.parametrize(
    ("month", "parts"),
    [
        ("2022-03", [("BIDPEROFFER1", 1), ("BIDPEROFFER2", 1)]),
        ("2025-03", [("BIDOFFERPERIOD", n) for n in (1, 2)]),
    ],
)
def test_without_daily_bid_tables_every_part_of_the_others_is_taken(fetch, site, month, parts):
    for table, part in [*parts, ("BIDDAYOFFER", 1), ("DISPATCHPRICE", 1), ("DISPATCHREGIONSUM", 1)]:
        site.put_month(month, table, zipped({"a": "b"}), part)
    said = fetch("bids", start=f"{month}-01", until=f"{month}-02")
    assert sum("BID" in name for name in fetched()) == 3
    assert next_command(said.out)[2:] == ["--start", f"{month}-01T04:00", "--end", f"{month}-02T04:00"]


def test_a_missing_month_is_named(fetch, site):
    site.publish(market("2024-06-01 04:00"))
    said = fetch("dispatch", start="2024-06-29", until="2024-08-05")
    assert "No prices and demand for 2024-07-01 00:00 to 2024-08-01 00:00" in said.out
    assert next_command(said.out)[3::2] == ["time.start=2024-08-01", "time.end=2024-08-05"]
    error = fetch("prices", start="2012-01-01", until="2012-01-02", status=2).err
    assert "2012-01-01 00:00 to 2012-01-02 00:00" in error and "from 2024-06 to 2024-08" in error
    assert PRICES in fetched()


@pytest.mark.parametrize("sizes", [True, False])
def test_the_size_is_said_first(fetch, site, sizes):
    site.sizes = sizes
    size = sum(len(content) for path, content in site.files.items() if re.search("PRICE|REGIONSUM", path))
    assert f"To download: {size / 1000:.1f} kB in 2 files" in fetch("prices", "--dry-run").out
    assert not site.downloads() and not Path("my files").exists()


def test_later_fetches_download_only_what_is_new_or_changed(fetch, site):
    fetch("dispatch")
    site.asked.clear()
    site.put_month("2024-08", "DISPATCHPRICE", LARGE)
    fetch("prices")
    assert site.downloads() == [(PRICES, 0)]
    assert Path("my files", PRICES).read_bytes() == LARGE


@pytest.mark.parametrize("ranges", [True, False])
def test_a_cut_transfer_is_resumed(fetch, site, ranges):
    site.put_month("2024-08", "DISPATCHPRICE", LARGE)
    site.faults[PRICES], site.faults["DATA/"], site.ranges = ["cut"], ["cut"], ranges
    fetch("prices")
    assert Path("my files", PRICES).read_bytes() == LARGE
    assert [start > 0 for name, start in site.downloads() if name == PRICES] == [False, ranges]


def test_a_fetch_that_fails_leaves_no_half_file_and_the_next_resumes(fetch, site):
    site.put_month("2024-08", "DISPATCHPRICE", LARGE)
    site.faults[PRICES] = ["cut", *[503] * 20]
    assert "kept answering 503" in fetch("prices", status=2).err
    assert not cached() and not Path("my files").exists()
    site.faults.clear()
    site.asked.clear()
    fetch("prices")
    assert site.downloads()[0][1] > 0 and Path("my files", PRICES).read_bytes() == LARGE


@pytest.mark.parametrize("fault", [503, 403, "drop"])
def test_a_passing_fault_is_waited_out_and_a_lasting_one_is_no_missing_month(fetch, site, fault):
    site.faults["MMSDM_2024_08"] = [fault] * 2
    fetch("prices")
    assert PRICES in fetched()
    site.faults["MMSDM_2024_08"] = [fault] * 20
    assert "Repeat the command later" in fetch("prices", status=2).err


@pytest.mark.parametrize(
    "content",
    [
        b"<html>Please sign in</html>",
        LARGE.replace(b"\x07\x08", b"\x08\x07", 1),
        zipped({"a.zip": LARGE})[:-80],
    ],
    ids=["a page", "damaged", "ends with an inner zip"],
)
def test_what_is_not_a_whole_zip_is_never_kept(fetch, site, content):
    site.put_month("2024-08", "DISPATCHPRICE", content)
    assert "not a whole zip" in fetch("prices", status=2).err
    assert not cached()


def test_a_mirror_may_lie_in_a_folder(fetch, site):
    site.prefix = "/copies/aemo/"
    assert "Check the address" in fetch("prices", root="/copies", status=2).err
    fetch("prices", root="/copies/aemo")
    assert PRICES in fetched()


def test_a_mirror_cannot_send_requests_elsewhere(fetch, site):
    with Nemweb() as other:
        site.faults[PRICES] = [other.url + "/file.zip"]
        assert "sends requests on to" in fetch("prices", status=2).err
        assert not other.asked


def test_a_proxy_is_honoured(fetch, site, monkeypatch):
    with Nemweb() as proxy:
        proxy.files = site.files
        monkeypatch.delenv("no_proxy")
        monkeypatch.setenv("http_proxy", proxy.url.replace("//", "//me:secret@"))
        fetch("prices")
        assert len(proxy.downloads()) == 2 and not site.asked
        proxy.faults[""] = [407]
        error = fetch("prices", status=2).err
        assert "407" in error and "secret" not in error


@pytest.mark.parametrize("address", ["", "copies/aemo", "file:///copies", "http://", "http://127.0.0.1:port"])
def test_a_mirror_needs_a_web_address(address):
    from simulator.fetching.site import valid_mirror

    with pytest.raises(InputError, match="--mirror needs"):
        valid_mirror(address)


def test_mistakes_are_refused_before_any_request(fetch, site):
    assert "the day after" in fetch("prices", start="2024-08-01", until="2024-08-01", status=2).err
    assert "year first" in fetch("prices", start="1/8/2024", status=2).err
    assert "inside --out" in fetch("prices", "--cache", "my files/cache", status=2).err
    Path("my files").mkdir()
    Path("my files/mine.txt").write_text("mine")
    assert "did not write this folder" in fetch("prices", status=2).err
    assert not site.asked
