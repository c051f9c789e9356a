"""`nemsim calibrate` on markets small enough to solve by hand."""

import pandas as pd
import pytest
import yaml

import simulator
from simulator.cli import main

MARKET = """
name: Two steps
time: {start: 2025-01-01, end: 2025-03-01, step: 60min}
rules: {administered: {threshold: none}}
regions:
  NSW1: {demand: 500}
units:
  coal: {region: NSW1, capacity: 1000, srmc: 40, bidding: {strategy: cost_plus, markup: 0.5}}
"""


def calibrate(folder, targets, *more, market=MARKET):
    (folder / "market.yaml").write_text(market)
    (folder / "targets.csv").write_text(targets)
    words = [
        folder / "market.yaml",
        folder / "targets.csv",
        "--out",
        folder / "fit",
        "--seeds",
        2,
        "--workers",
        1,
    ]
    with pytest.raises(SystemExit) as stop:
        main(["calibrate", *map(str, words), *more])
    return stop.value.code


def test_a_reachable_price_is_met_and_one_out_of_reach_is_reported(tmp_path, capsys, monkeypatch):
    # The price is cost_scale x (40 + 20 x markup), which the bounds hold under 1.82 x (40 + 20 x 6.05) = $293.
    targets = (
        "Region,Period,Product,Price ($/MWh)\nNSW,Jan25,Base,90\nnsw1,Feb25,base,2000\nNSW1,FY28,base,50\n"
    )
    market = MARKET.replace("capacity: 1000", "capacity: 9000")  # So that withholding cannot make a spike.
    assert calibrate(tmp_path, targets, market=market) == 0
    said, rows = capsys.readouterr().out, pd.read_csv(tmp_path / "fit" / "calibration.csv")
    assert rows.before.tolist() == [60, 60]
    assert rows.after[0] == pytest.approx(90, rel=0.02) and 200 < rows.after[1] < 294
    assert rows.verdict.tolist() == ["met", "out of reach"]
    assert "FY28 are left out" in said and "Out of reach: NSW1 Feb25 base" in said
    assert "Two steps" in (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")

    fitted = simulator.run(tmp_path / "fit" / "scenario.yaml", set={"seed": 99})
    assert fitted.prices.rrp.iloc[0] == pytest.approx(rows.after[0], abs=0.01)
    assert "misses 1 of those 2 prices" in fitted.info["scenario"]["calibrated_to"]
    assert yaml.safe_load((tmp_path / "fit" / "scenario.yaml").read_text())["extends"] == "../market.yaml"

    monkeypatch.setattr("simulator.pipeline.in_memory", None)  # Repeating it runs nothing again.
    assert calibrate(tmp_path, targets, "--no-report", market=market) == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "fit" / "calibration.csv"), rows)


JANUARY = MARKET.replace("2025-03-01", "2025-02-01").replace("capacity: 1000", "capacity: 9000")


def fitted_and_run(folder, market, period, price):
    """The one row of the calibration, and the prices of a plain run of the file that it wrote."""
    targets = f"region,period,product,price\nNSW1,{period},base,{price}\n"
    assert calibrate(folder, targets, "--no-report", market=market) == 0
    (row,) = pd.read_csv(folder / "fit" / "calibration.csv").itertuples()
    return row, simulator.run(folder / "fit" / "scenario.yaml").prices.set_index("interval_end").rrp


def test_an_event_on_the_bidding_holds_in_the_fit_as_it_does_in_the_file(tmp_path):
    event = "events: [{from: 2025-01-16, set: {regions.NSW1.bidding.markup: 6}}]\n"
    row, prices = fitted_and_run(tmp_path, JANUARY + event, "Jan25", 130)
    assert row.before == pytest.approx((15 * (40 + 20) + 16 * (40 + 6 * 20)) / 31)
    assert row.after == pytest.approx(prices.mean()) and row.verdict == "met"
    markups = pd.read_csv(tmp_path / "fit" / "calibrated_bidding.csv").query("parameter == 'markup'")
    assert markups.before.tolist() == [1, 6] and markups.after.iloc[1] == 6


def test_contracts_shape_the_bidding_that_is_fitted(tmp_path):
    """Unhedged, the one cheap unit would take the price to the dear one's $150. Its swap keeps it at its cost."""
    market = JANUARY[: JANUARY.index("  coal")] + (
        "  big: {region: NSW1, capacity: 900, srmc: 50, bidding: {strategy: best_response}}\n"
        "  dear: {region: NSW1, capacity: 9000, srmc: 150}\n"
        "contracts: {all: {type: swap, region: NSW1, mw: 500, strike: 80, seller: big}}\n"
    )
    row, prices = fitted_and_run(tmp_path, market, "Jan25", 65)
    assert row.before == pytest.approx(50, abs=0.02)
    assert row.after == pytest.approx(prices.mean()) and row.verdict == "met"


def test_a_note_gives_the_price_under_the_files_own_seed_where_that_is_far_from_the_mean(tmp_path, capsys):
    trips = "  cheap: {region: NSW1, capacity: 900, srmc: 5, outages: {forced_rate: 0.5, repair: 10d}}\n"
    row, prices = fitted_and_run(tmp_path, JANUARY + trips, "Jan25", 35)
    assert abs(row.after - prices.mean()) > row.tolerance
    assert row.own_seed == pytest.approx(prices.mean())
    assert f"the fitted file gives ${prices.mean():.2f} for NSW1 Jan25 base" in capsys.readouterr().out


def test_water_that_is_used_before_the_targets_is_gone_in_the_fit(tmp_path):
    """The dam meets all demand at $10 for the 744 hours of January, and is then empty."""
    dam = "  dam: {region: NSW1, capacity: 9000, srmc: 10, storage: {capacity_mwh: 372000, initial_mwh: 372000}}\n"
    row, prices = fitted_and_run(tmp_path, MARKET.replace("1000", "9000") + dam, "Feb25", 90)
    assert row.before == 60
    assert row.after == pytest.approx(prices["2025-02-01 01:00":].mean()) and row.verdict == "met"


def test_behaviour_is_fitted_to_recorded_prices_and_leaves_costs_alone(tmp_path):
    ends = pd.date_range("2025-01-01 00:30", "2025-01-04", freq="30min")
    record = "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n" + "".join(
        f"NSW1,{end:%Y/%m/%d %H:%M:%S},500,{60 + 40 * (at % 2)},TRADE\n" for at, end in enumerate(ends)
    )
    changes = "--set", "units.coal.capacity=9000"
    assert calibrate(tmp_path, record, "--behaviour", "--no-report", *changes) == 0
    written = yaml.safe_load((tmp_path / "fit" / "scenario.yaml").read_text())
    assert written["regions"]["NSW1"]["bidding"].keys() == {"markup", "withheld"}
    assert written["regions"]["NSW1"]["bidding"]["markup"] == pytest.approx(2, abs=0.05)  # 40 + 20 x 2 = 80.
    assert written["units"] == {"coal": {"capacity": "9000"}}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("QLD1,Jan25,base,50", 'targets.csv:2  column "region": no region "QLD1"'),
        ("NSW1,soon,base,50", '"soon" is not a period'),
        ("NSW1,Jan25,peak,50", '"peak" is neither base nor cap'),
        ("NSW1,Jan25,base,50\nNSW1,2025-01,base,60", "two base prices"),
        ("NSW1,CAL27,base,50", "no target lies wholly within"),
    ],
)
def test_bad_targets_are_named(tmp_path, capsys, row, words):
    assert calibrate(tmp_path, f"region,period,product,price\n{row}\n") == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "fit").exists()


def test_an_owner_with_contracts_is_told_that_its_costs_move(tmp_path, capsys):
    book = "contracts: {a: {type: swap, region: NSW1, mw: 10, strike: 50, seller: coal}}\n"
    market = MARKET.replace("2025-03-01", "2025-02-01") + book
    assert (
        calibrate(tmp_path, "region,period,product,price\nNSW1,Jan25,base,60\n", "--no-report", market=market)
        == 0
    )
    assert "known_costs: [OWNER]" in "".join(capsys.readouterr())


def test_a_run_says_that_its_market_is_not_calibrated(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["run", "flow-clamping", "--out", str(tmp_path / "b"), "--no-report"])
    assert "Its market is not calibrated." in capsys.readouterr().out
