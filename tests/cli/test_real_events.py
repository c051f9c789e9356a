"""Replays of AEMO's files against what the market did."""

import pytest
from markets import at, column, operator_cents

import simulator
from simulator.aemo.replay import read_record


def replay(nemsim, *arguments):
    nemsim("replay", *arguments, "--out", "out", "--no-report")
    return simulator.open_results("out")


@pytest.mark.parametrize(
    ("file", "passed", "total", "first"),
    [
        ("DATA200803_SA1.csv", "2008-03-17 17:00", 150_292, "2008-03-17 17:30"),
        ("PRICE_AND_DEMAND_202405_NSW1.csv", "2024-05-08 19:50", 1_491_302, "2024-05-08 19:55"),
    ],
)
def test_administered_periods_start_when_they_did(nemsim, data, file, passed, total, first):
    results = replay(nemsim, data / "price-and-demand" / file)
    prices = results.prices
    assert column(prices, "cumulative_price", interval_end=at(passed)) == pytest.approx([total], abs=0.5)
    assert prices.interval_end[prices.administered].iloc[0] == at(first)
    assert any("may end early" in warning for warning in results.warnings)


def test_june_2025_prices_residues_and_payoffs(nemsim, data):
    folder = data / "trading-2025-06"
    results, record = replay(nemsim, folder), read_record([folder])
    rrp = results.prices.pivot(index="interval_end", columns="region", values="rrp")[list(record.regions)]
    spike = rrp.index == at("2025-06-12 19:55")
    scaled = rrp[spike].iloc[0]
    assert pytest.approx((17_500, 17_026.18, 16_963.65), abs=1) == (scaled.VIC1, scaled.NSW1, scaled.SA1)
    rop = results.prices.set_index(["interval_end", "region"]).rop[at("2025-06-12 19:55")]
    assert (scaled.QLD1, scaled.TAS1) == (rop.QLD1, rop.TAS1)
    assert rrp[~spike].to_numpy() == pytest.approx(record.published_rrp[~spike], abs=1e-6)

    week = results.irsr_payoffs[results.irsr_payoffs.billing_week == at("2025-06-01")]
    distributed = dict(zip(week.from_region + ">" + week.to_region, week.distributed, strict=True))
    by_aemo = {"NSW1>QLD1": 4981, "QLD1>NSW1": 3_584_207, "VIC1>NSW1": 1_575_092, "NSW1>VIC1": 86_155}
    assert distributed == pytest.approx(by_aemo | {"VIC1>SA1": 527_346, "SA1>VIC1": 464_788}, rel=0.025)
    assert operator_cents(results) == [0, 0, 0]


def test_market_cap_scaling_on_31_january_2020(nemsim, tmp_path):
    (tmp_path / "s.yaml").write_text("""
time: {start: 2020-01-31 16:55, end: 2020-01-31 17:00}
regions: {NSW1: {}, VIC1: {}}
interconnectors: {link: {from: NSW1, to: VIC1, losses: {share: 0.46}}}
recorded: {prices: {NSW1: 14000, VIC1: 14700}, flows: {link: {flow: 328.56845, loss: 51.46992}}}
expect: [{table: prices, where: {region: NSW1}, column: rrp, equals: 12552.04, within: 0.005}]
""")
    assert "1 passed" in nemsim("check", "s.yaml").out


@pytest.mark.parametrize(
    "file",
    [
        "bids-2019-05-16/dispatchis-2019-05-16.zip",
        "formats/PUBLIC_ARCHIVE#DISPATCHPRICE#FILE01#202604010000.zip",
    ],
)
def test_the_cumulative_price_takes_up_from_aemos_own(nemsim, data, file):
    prices, record = (
        replay(nemsim, data / file, "--fill", "skip").prices,
        read_record([data / file], fill="skip"),
    )
    ours = prices.pivot(index="interval_end", columns="region", values="cumulative_price")[
        list(record.regions)
    ][:280]
    closing = ours.index.minute % 30 == 0
    assert ours[closing].to_numpy() == pytest.approx(record.published_cumulative[:280][closing], abs=0.01)


def test_a_gap_is_an_error_that_names_the_time_unless_a_fill_is_asked_for(nemsim, tmp_path):
    rows = [f"SA1,2025/01/06 12:{minute:02}:00,1000,{minute},TRADE\n" for minute in (5, 10, 20, 25)]
    (tmp_path / "p.csv").write_text("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n" + "".join(rows))
    assert "12:15" in nemsim("replay", "p.csv", status=2).err
    assert replay(nemsim, "p.csv", "--fill", "linear").prices.rrp.tolist() == [5, 10, 15, 20, 25]


def test_a_record_across_1_october_2021_weights_each_price_by_its_duration(nemsim, tmp_path):
    times = ["09/30 23:30", "10/01 00:00", "10/01 00:05", "10/01 00:10"]
    rows = [
        f"SA1,2021/{time}:00,1200,{price},TRADE\n"
        for time, price in zip(times, (10, 20, 60, 120), strict=True)
    ]
    (tmp_path / "p.csv").write_text("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n" + "".join(rows))
    results = replay(nemsim, "p.csv")
    assert results.prices.cumulative_price.tolist() == [10, 30, 240, 360]
    assert column(results.positions, "cash", participant="customers:SA1") == [-(600 * 30 + 100 * 180)]


def test_a_replay_can_make_a_merchant_link_regulated(nemsim, data):
    file = data / "bids-2019-05-16" / "dispatchis-2019-05-16.zip"
    assert "TAS1" not in set(replay(nemsim, file).residues.from_region)
    assert "TAS1" in set(
        replay(nemsim, file, "--set", "interconnectors.T-V-MNSP1.merchant=false").residues.from_region
    )


def test_a_replays_resolved_scenario_runs_again_and_its_step_cannot_be_set(nemsim, data):
    file = data / "bids-2019-05-16" / "dispatchis-2019-05-16.zip"
    first = replay(nemsim, file)
    assert simulator.run(first.info["scenario"]).ledger.equals(first.ledger)
    assert "comes from the recorded files" in nemsim("replay", file, "--set", "time.step=30min", status=2).err
