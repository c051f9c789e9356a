"""Studies in one process: cases, draws, resuming, failures, and a new book on the samples."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markets import offering, one_region, span

import simulator
from simulator import InputError
from simulator.batch import local, tasks


def stress(study, samples=4, out="study", **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return simulator.stress(study, out, samples=samples, set=changes, report=False)


def profits(results, case="base", name="gen"):
    return results.samples.query("case == @case and participant == @name").profit.tolist()


def test_a_study_by_hand(nemsim):
    """One hour in which the price is the drawn cost, and a 100 MW plant has sold a 40 MW swap at $50."""
    scenario = {
        "time": span("2025-01-06 12:00", 1, 60),
        "regions": {"R": {"demand": 500}},
        "units": {
            "plant": offering("R", (0, 100), owner="gen", srmc=10),
            "gas": {"region": "R", "capacity": 900, "srmc": 200},
        },
        "contracts": {"swap": {"type": "swap", "region": "R", "mw": 40, "strike": 50, "seller": "gen"}},
        "stress": {
            "level": 0.8,
            "parameters": {
                "gas": {
                    "keys": ["units.gas.srmc"],
                    "multiply": True,
                    "distribution": "uniform",
                    "min": 1,
                    "max": 2,
                }
            },
            "shocks": {"short": {"set": {"units.gas.capacity": 390}}},
        },
    }
    done = stress(scenario, 10)
    price = 200 * done.draws.query("case == 'base' and parameter == 'gas'").value.astype(float).to_numpy()
    profit = 60 * price + 40 * 50 - 100 * 10
    assert profits(done) == pytest.approx(profit, abs=0.011)
    risk = (
        done.risk.query("case == 'base' and participant == 'gen' and amount == 'profit'")
        .set_index("measure")
        .value
    )
    assert risk["expected_shortfall"] == pytest.approx(profit.mean() - np.sort(profit)[:2].mean(), abs=0.02)
    assert risk["value_at_risk"] == pytest.approx(profit.mean() - np.quantile(profit, 0.2), abs=0.02)
    outlook = done.outlook.set_index(["case", "subject", "measure"]).value
    assert outlook["base", "R", "cap_value"] == pytest.approx(np.maximum(price - 300, 0).mean())
    assert [outlook[case, "all", "unserved_chance"] for case in ("base", "short")] == [0, 1]
    assert outlook["short", "R", "unserved_mwh"] == 10
    assert done.fair_values.fair_premium[0] == pytest.approx(price.mean() - 50, abs=1e-3)
    assert (
        done.worst.query("case == 'base' and participant == 'gen'")["sample"].tolist()
        == (profit.argsort()[:5] + 1).tolist()
    )


def test_cases_share_their_draws(study):
    shock = {"around_peak": "NSW1", "lasting": "4h", "set": {"interconnectors.QNI.max": 0}}
    cases = {"variants": ["dear_gas"], "grid": {"contracts.swap.mw": [100, 0]}, "shocks": {"cut": shock}}
    done = stress(study, 3, stress=cases)
    assert done.info["cases"] == ["base", "dear_gas", "contracts.swap.mw=100", "contracts.swap.mw=0", "cut"]
    assert len(set(profits(done))) == 3
    assert profits(done, "contracts.swap.mw=100") == profits(done)
    assert done.draws.query("parameter == 'seed'").groupby("sample").value.nunique().eq(1).all()
    assert done.draws.query("case == 'dear_gas'").parameter.unique().tolist() == [
        "seed"
    ]  # It sets that key itself.
    alone = simulator.stress(study, "alone", samples=3, variant="dear_gas", report=False)
    assert profits(alone) == profits(done, "dear_gas")
    change = done.risk.query(
        "case == 'cut' and participant == 'gen' and amount == 'change_from_base'"
    ).value.iloc[0]
    assert change == pytest.approx(np.mean(profits(done, "cut")) - np.mean(profits(done)))

    run = simulator.stress(study, "one", rerun=2, case="cut", set={"stress": cases}, report=False)
    cut, demand = run.flows.query("max_mw == 0").interval_end, run.prices.query("region == 'NSW1'")
    assert len(cut) == 4
    assert demand.interval_end[demand.demand_mw.idxmax()] in set(cut)


def test_a_shock_finds_the_peak_that_an_event_makes(nemsim):
    market = one_region([60, 50, 50, 50], {"plant": offering("R", (10, 100), capacity=100)}, step=60)
    market["time"] = span("2025-01-06 12:00", 4, 60)
    market["events"] = [
        {"from": "2025-01-06 14:00", "until": "2025-01-06 15:00", "set": {"regions.R.demand": 90}}
    ]
    market["stress"] = {
        "shocks": {"trip": {"around_peak": "R", "lasting": "1h", "set": {"units.plant.capacity": 0}}}
    }
    shed = stress(market, 1).outlook.query("case == 'trip' and subject == 'R' and measure == 'unserved_mwh'")
    assert shed.value.tolist() == [90]


def test_the_printed_command_reruns_the_worst_sample(nemsim, study):
    out = nemsim("stress", study, "--samples", 4, "--workers", 1, "--out", "my study", "--set", "seed=7").out
    command = shlex.split(next(line for line in out.splitlines() if line.startswith("  nemsim stress")))
    nemsim(*command[1:], "--no-report")
    samples = pd.read_csv("my study/samples.csv")
    assert list(samples)[:3] == ["sample", "participant", "profit"]
    rerun = simulator.open_results(command[-1]).positions.set_index("participant").profit
    assert rerun["gen"] == samples.query("participant == 'gen'").profit.min()
    assert Path("my study/report.html").is_file()


def test_a_study_resumes_and_extends(study, monkeypatch):
    whole, ran = stress(study, 5, "whole"), []

    def interrupted(*task):
        if len(ran) == 2:
            raise KeyboardInterrupt
        ran.append(task)
        return tasks.attempt(*task)

    stress(study, 1)
    Path("study/mine.txt").write_text("keep")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(local, "attempt", interrupted)
        stress(study, 5)
    assert sorted(path.name for path in Path("study").glob("[!.]*")) == [
        "UNFINISHED.txt",
        "mine.txt",
        "parts",
    ]
    with pytest.raises(InputError, match="unfinished"):
        simulator.hedge("study", study)

    Path("study/parts/case-0-sample-1.parquet").write_bytes(b"cut short")
    moved = Path(shutil.move("inputs", "moved")) / "study.yaml"
    moved.write_text("# A comment changes nothing.\n" + moved.read_text())
    assert stress(moved, 5).info["reused"] == 2
    assert Path("study/samples.csv").read_bytes() == (whole.folder / "samples.csv").read_bytes()
    assert not Path("study/UNFINISHED.txt").exists()


def test_a_changed_study_is_refused_and_left_as_it_was(study):
    stress(study, 1)
    for changes, part in [
        ({"seed": 2}, "`seed`"),
        ({"units__coal__srmc": 31}, "`units`"),
        ({"units__north__srmc": 200}, "the cases"),
    ]:
        with pytest.raises(InputError, match=f"has changed.*{part}"):
            stress(study, 2, **changes)
    demand = Path("inputs/demand.csv")
    demand.write_text(demand.read_text().replace("405", "406"))
    with pytest.raises(InputError, match=r"has changed.*an input file"):
        stress(study, 2)
    assert json.loads(Path("study/study.json").read_text())["samples"] == 1


def test_a_foreign_folder_is_left_alone(nemsim, study):
    assert "did not write this folder" in nemsim("stress", study, "--out", "inputs", status=2).err
    assert sorted(path.name for path in Path("inputs").iterdir()) == ["demand.csv", "study.yaml"]


def test_failed_samples_are_reported(nemsim, study):
    wild = "stress.parameters={units.coal.capacity: {distribution: uniform, min: -600, max: 700}}"
    options = "--samples", 8, "--workers", 1, "--out", "study", "--no-report"
    out = nemsim("stress", study, "--set", wild, *options, status=1).out
    failed, done = pd.read_csv("study/failures.csv"), set(pd.read_csv("study/samples.csv")["sample"])
    assert sorted([*failed["sample"], *done]) == list(range(1, 9))
    assert failed.error.str.contains("units.coal.capacity: cannot be negative").all()
    assert f"{len(failed)} of 8 samples failed" in out
    assert "samples failed" in " ".join(simulator.hedge("study", study).warnings)


def test_a_fault_in_every_sample_still_ends_in_a_report(nemsim, study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("simulator.pipeline.in_memory", lambda *_: 1 / 0)
        out = nemsim("stress", study, "--samples", 2, "--workers", 1, "--out", "study", status=1).out
    assert "base 2 ZeroDivisionError" in " ".join(out.split())
    assert len(profits(stress(study, 2))) == 2


def test_faults_show_before_any_sample_runs(nemsim, study):
    study.write_text(
        study.read_text()
        + "  grid:\n    units.coal.capacty: [1, 2]\n  shocks:\n    trip: {set: {units.cole.capacity: 0}}\n"
    )
    err = nemsim("stress", study, "--out", "study", status=2).err
    assert 'study.yaml:25  units.coal.capacty: unknown key. Did you mean "capacity"' in err
    assert 'study.yaml:27  units.cole.capacity: no unit "cole". Did you mean "coal"' in err
    assert not Path("study").exists()


BOOK = {
    "ppa": {"type": "ppa", "unit": "dam", "strike": 80, "buyer": "gen"},
    "load": {"type": "load_following", "region": "NSW1", "share": 0.1, "strike": 80, "seller": "gen"},
    "cap": {"type": "cap", "region": "NSW1", "mw": 33.3, "premium": 11.1, "profile": "peak", "seller": "gen"},
    "sra": {"type": "sra", "direction": "QLD1>NSW1", "units": 7, "premium": 5000, "buyer": "gen"},
}


def test_a_new_book_on_a_study_matches_a_study_of_that_book(study):
    after = simulator.hedge(stress(study), BOOK)
    inside = stress(simulator.load(study, set={"contracts": None}), out="inside", contracts=BOOK)
    assert inside.sample_contracts.groupby("contract").payoff.std().gt(0).all()
    for name in ("samples", "sample_contracts", "risk", "fair_values"):
        pd.testing.assert_frame_equal(after[name], inside[name], check_exact=True)


def test_a_ppa_needs_its_unit_kept(study):
    with pytest.raises(InputError, match="did not keep the output of dam"):
        simulator.hedge(stress(study, 1, stress__keep_units=["coal"]), BOOK)
