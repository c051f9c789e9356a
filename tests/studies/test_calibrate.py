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
