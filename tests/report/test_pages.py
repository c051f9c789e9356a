"""What reports say and draw, read from their HTML."""

import json
import shutil
from html import unescape

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.report import thinning, words, write_report
from simulator.report.run import Run

BY_INTERVAL = ["prices", "flows", "dispatch", "storage", "residues"]
AUCTION = {"2026Q1": {"bids": [{"bidder": "trader", "units": {"VIC1>SA1": 100}, "price": 900}]}}


def replay_file(path, ends, prices):
    rows = {
        "REGION": "SA1",
        "SETTLEMENTDATE": ends.strftime("%Y/%m/%d %H:%M:%S"),
        "TOTALDEMAND": 1000,
        "RRP": prices,
    }
    pd.DataFrame({**rows, "PERIODTYPE": "TRADE"}).to_csv(path, index=False)
    return path


def test_the_findings_match_a_hand_calculation(tmp_path, read_page):
    # Two hours of 2,000 MW x $300 + 400 MW x $200 + 100 MW x $4,900, as the scenario's comments set out.
    page = read_page(simulator.run("administered-compensation", tmp_path / "run").folder)
    assert page.findings == [
        "The spot price averaged $100.00/MWh in every region.",
        "SA1 was under an administered price for 2 hours, from 12:00 on 18 March 2008 until the end of the run. "
        "Price scaling carried the limit into VIC1.",
        "Compensation came to $2.34 million for 3 claimants, paid by SA1 customers.",
    ]
    (prices,) = page.figures("Dispatch prices, before and after")
    assert [set(page.points(trace)[1]) for trace in prices["data"]] == [{5000}, {100}, {400}, {100}]
    (shading,) = prices["layout"]["shapes"]
    assert (
        shading["yref"] == "y domain"
        and "2008-03-18_12:00" in shading["path"]
        and "2008-03-18_14:00" in shading["path"]
    )
    generation = page.figures("Generation by fuel")[0]["data"]
    assert {trace["name"]: set(page.points(trace)[1]) for trace in generation} == {
        "brown coal": {6500}, "gas": {4400}, "diesel": {100},
    }  # fmt: skip
    assert not {"Storage", "Contracts", "Frequency control", "Backcast"} & set(page.headings)


def test_assumed_rules_are_marked_and_no_folder_is_named(awkward_run, read_page, tmp_path):
    rows = read_page(awkward_run).body.split("<tr")
    (assumed,), (official,) = (
        [row for row in rows if f">{key}<" in row] for key in ("scaling_factor_limit", "price_floor")
    )
    assert 'class="marked"' in assumed and "Assumed \N{DAGGER}" in assumed and "marked" not in official
    file = replay_file(tmp_path / "in.csv", pd.date_range("2024-01-01 00:05", periods=3, freq="5min"), 50)
    assert str(tmp_path) not in read_page(simulator.replay(file, tmp_path / "out").folder).html


def test_a_comparison_says_who_gains(tmp_path, read_page):
    simulator.compare("administered-compensation", out=tmp_path / "out")
    # Claims fall from $2,340,000 to $74,000, of which newport's was $1,200,000.
    findings = read_page(tmp_path / "out").findings
    assert findings[0].startswith("Total cost does not change under direct_cost, net_cost")
    assert findings[1] == (
        "Under direct_cost, compensation falls by $2.27 million. The largest gain is to SA1 customers "
        "($2.27 million), and the largest loss is to newport ($1.20 million)."
    )


@pytest.mark.parametrize("missing", [[name] for name in BY_INTERVAL] + [BY_INTERVAL])
def test_any_table_by_interval_may_be_left_out(awkward, tmp_path, read_page, missing):
    kept = [name for name in BY_INTERVAL if name not in missing]
    page = read_page(simulator.run(awkward, tmp_path / "run", set={"tables": kept}, format="parquet").folder)
    assert {"Prices", "The network", "Generation", "Who pays whom", "Compensation"} <= set(page.headings)
    assert ("Dispatch prices" in page.body) == ("prices" in kept)
    assert ("Storage" in page.headings) == ("storage" in kept)
    assert ("firm basis cap" in page.body) == ("prices" in kept and "residues" in kept)


def test_one_interval_of_one_region_without_demand(tmp_path, read_page):
    scenario = {
        "time": {"start": "2026-01-05 00:00", "end": "2026-01-05 00:05"},
        "regions": {"A": {}},
        "recorded": {"prices": {"A": -40}},
    }
    page = read_page(simulator.run(scenario, tmp_path / "run").folder)
    assert page.findings[0].startswith("The spot price averaged -$40.00/MWh in A.")
    times, prices = page.points(page.figures("Dispatch prices")[0]["data"][0])
    assert np.diff(times).tolist() == [300_000] and prices.tolist() == [-40, -40]
    assert "nan" not in page.body.split("<main>")[1].split("<script")[0].lower()


def test_fifty_regions_all_have_a_chart(tmp_path, read_page):
    names = [f"R{number}" for number in range(50)]
    links = {f"L{at}": {"from": names[at - 1], "to": names[at]} for at in range(1, 50)}
    scenario = {
        "time": {"start": "2026-01-05 00:00", "end": "2026-01-05 00:30"},
        "regions": {name: {"demand": 10} for name in names},
        "interconnectors": {name: {**ends, "min": -50, "max": 50} for name, ends in links.items()},
        "recorded": {
            "prices": dict(zip(names, range(50), strict=True)),
            "flows": {name: {"flow": 5} for name in links},
        },
    }
    page = read_page(simulator.run(scenario, tmp_path / "run").folder)
    assert "ranged from $0.00/MWh in R0 to $49.00/MWh in R49" in page.findings[0]
    assert sum(len(figure["data"]) for figure in page.figures("Dispatch prices")) == 50


def test_a_gap_breaks_the_line_and_intervals_weigh_by_their_length(tmp_path, read_page):
    # Four half-hours at $10, then an hour at $70 in five-minute steps, less 15 minutes that are missing.
    ends = pd.date_range("2021-09-30 22:30", periods=4, freq="30min").append(
        pd.date_range("2021-10-01 00:05", periods=12, freq="5min")
    )
    ends = ends.delete([8, 9, 10])
    file = replay_file(tmp_path / "in.csv", ends, [10] * 4 + [70] * 9)
    page = read_page(simulator.replay(file, tmp_path / "out", set={"recorded.fill": "skip"}).folder)
    times, prices = page.points(page.figures("Dispatch prices")[0]["data"][0])
    assert pd.to_datetime(times[np.isnan(prices)], unit="ms").tolist() == [pd.Timestamp("2021-10-01 00:35")]
    shares, levels = page.points(page.figures("Price duration")[0]["data"][0])
    assert shares == pytest.approx([0, 100 * 45 / 165, 100]) and levels.tolist() == [70, 70, 10]
    assert "13 intervals of 30 and 5 minutes" in page.body


def test_a_five_minute_year_is_small_and_keeps_its_spikes(tmp_path, read_page):
    regions, count = ["NSW1", "QLD1", "SA1", "TAS1", "VIC1"], 365 * 288
    ends = pd.date_range("2026-07-01 00:05", periods=count, freq="5min")
    random = np.random.default_rng(1)
    prices, flows = (
        random.uniform(-50, 250, (count, 5)).round(2),
        random.uniform(-500, 500, (count, 4)).round(),
    )
    spikes = np.arange(1, 201) * 521  # Lone intervals, nearly two days apart.
    prices[spikes, 2] = np.resize([23_200, -1_000, 9_000], len(spikes))
    links = {
        f"L{at}": {"from": regions[at], "to": regions[at + 1], "min": -500, "max": 500} for at in range(4)
    }
    file = tmp_path / "year.parquet"
    pd.DataFrame(
        np.hstack([prices, flows]), ends.rename("interval_end"), [*regions, *links]
    ).reset_index().to_parquet(file)
    scenario = {
        "time": {"start": "2026-07-01 00:00", "end": "2027-07-01 00:00"},
        "rules": {"market_cap_scaling": False, "administered": {"threshold": 1e9}},
        "regions": {name: {"demand": 1000} for name in regions},
        "interconnectors": links,
        "recorded": {
            "prices": {name: {"file": str(file), "column": name} for name in regions},
            "flows": {name: {"flow": {"file": str(file), "column": name}} for name in links},
        },
    }
    folder = simulator.run(scenario, tmp_path / "run", format="parquet").folder
    assert (folder / "report.html").stat().st_size < 15e6
    page = read_page(folder)
    times, drawn = page.points(page.figures("Dispatch prices")[0]["data"][0])  # The dearest region is first.
    assert len(times) < count / 10
    assert (
        pd.Series(drawn, pd.to_datetime(times, unit="ms"))[ends[spikes]].tolist()
        == prices[spikes, 2].tolist()
    )


@pytest.mark.parametrize("seed", range(3))
def test_thinning_keeps_the_extremes_of_every_bucket(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(thinning, "MOST_BUCKETS", 20)
    random = np.random.default_rng(seed)
    ends = pd.date_range("2024-03-01 00:05", periods=4000, freq="5min")
    prices = pd.Series(random.normal(80, 60, len(ends)).round(), ends).drop(
        ends[random.integers(9, 3990, 300)]
    )
    file = replay_file(tmp_path / "in.csv", prices.index, prices.to_numpy())
    thinned = thinning.thin(
        Run(simulator.replay(file, set={"recorded.fill": "skip"})), "prices", ["region"], ["rrp"], 1
    )
    line = thinned.lines["SA1"]["rrp"]
    kept = pd.Series(line.values, pd.to_datetime(line.minutes, unit="m")).iloc[1:]
    assert len(kept) < 50 and kept.tolist() == prices[kept.index].tolist()
    found, wanted = (
        own.resample(f"{thinned.width}min", closed="right").agg(["min", "max"]) for own in (kept, prices)
    )
    assert found.to_numpy().tolist() == wanted.to_numpy().tolist()


def test_fcas_auctions_and_clamps_appear_where_present(tmp_path, read_page):
    clamped = read_page(simulator.run("flow-clamping", tmp_path / "clamped", variant="nrm").folder)
    assert "Clamp episodes" in clamped.body and "Counter-price events" in clamped.body
    assert clamped.figures("Flows and their limits")[0]["layout"]["shapes"][0]["name"] == "Clamped"
    changes = {
        "units.gas.fcas": {"raise_6s": {"offers": [{"price": 12, "mw": 100}]}},
        "constraints.reserve": {"fcas": {"VIC1": {"raise_6s": 1}, "SA1": {"raise_6s": 1}}, "min": 10},
        "auctions": AUCTION,
    }
    page = read_page(simulator.run("starter", tmp_path / "fcas", set=changes).folder)
    assert page.points(page.figures("FCAS prices: Raise 6s")[0]["data"][0])[1].min() == 12
    assert "Settlement residue auctions" in page.body


def test_a_backcast_comes_first(tmp_path, read_page):
    # The starter's Victorian price is $40, so these errors are $0, $2 and $10.
    rows = [
        f"2026-01-05 00:{minute:02},price,VIC1,{price}" for minute, price in ((5, 40), (10, 42), (15, 30))
    ]
    (tmp_path / "published.csv").write_text("\n".join(["interval_end,measure,subject,value", *rows]))
    changes = {"backcast": {"file": str(tmp_path / "published.csv")}}
    page = read_page(simulator.run("starter", tmp_path / "run", set=changes).folder)
    assert page.findings[0].endswith(
        "in 67% of 3 comparisons. The median error was $2.00 and the mean $4.00."
    )
    published, simulated = page.figures("Simulated beside published")[0]["data"]
    assert set(page.points(published)[1]) == {30, 40, 42} and set(page.points(simulated)[1]) == {40}


def test_report_rebuilds_a_page_that_the_next_run_replaces(nemsim, tmp_path):
    nemsim("run", "scaling-2", "--out", "out", "--no-report")
    assert "report.html" in nemsim("report", "out").out
    assert "a cap passes along a chain" in unescape(
        (tmp_path / "out/report.html").read_text(encoding="utf-8")
    )
    nemsim("run", "scaling-2", "--out", "out", "--no-report")
    assert not list((tmp_path / "out").glob("report*"))


def test_report_says_what_is_wrong_with_a_folder(nemsim, awkward_run, tmp_path):
    assert "no finished run is here" in nemsim("report", "nowhere", status=2).err
    shutil.copytree(awkward_run, tmp_path / "copy")
    (tmp_path / "copy/ledger.csv").unlink()
    assert "ledger.csv  this table is missing" in nemsim("report", "copy", status=2).err
    (tmp_path / "copy/comparison.json").write_text(json.dumps([]))
    assert "not as nemsim wrote it" in nemsim("report", "copy", status=2).err


def test_a_page_is_the_same_each_time(awkward_run, tmp_path):
    shutil.copytree(awkward_run, tmp_path / "copy")
    (tmp_path / "copy/report.html").unlink()
    write_report(tmp_path / "copy")
    assert (tmp_path / "copy/report.html").read_bytes() == (awkward_run / "report.html").read_bytes()


def test_figures_read_as_people_say_them():
    amounts = [-0.2, 2949.4, 999_700, -13_240_000, 2.5e11]
    assert list(map(words.money, amounts)) == [
        "$0",
        "$2,949",
        "$1.00 million",
        "-$13.2 million",
        "$250 billion",
    ]
    assert list(map(words.percent, [0, 1e-5, 0.053, 0.997, 0.99999, 1])) == [
        "0%",
        "under 0.1%",
        "5.3%",
        "99.7%",
        "over 99.9%",
        "100%",
    ]
    assert list(map(words.hours, [1 / 12, 1, 152.17])) == ["5 minutes", "1 hour", "152 hours"]
