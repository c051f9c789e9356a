import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import simulator
from simulator.scenario import sources

ROOT = Path(__file__).resolve().parents[2]


def test_a_run_ends_with_a_summary_and_writes_the_documented_tables(nemsim):
    out = nemsim("run", "administered-compensation", "--no-report").out
    assert "SA1     2008-03-18 12:00" in out and re.search(r"Compensation, caused by SA1 .* 2,340,000\n", out)
    folder = Path("out/administered-compensation")
    header, first = (folder / "prices.csv").read_text().splitlines()[:2]
    assert header.startswith(
        "interval_end,region,demand_mw,unserved_mw,rop,pre_ap_price,rrp,spot_price,cumulative_price,"
    )
    assert first.startswith("2008-03-18 12:05:00,VIC1,8000,0,400,400,100,100,400,false,newport")
    info = json.loads((folder / "run.json").read_text())
    assert (info["format"], info["version"], info["seed"]) == (1, simulator.__version__, 1)


def test_csv_parquet_and_memory_hold_the_same_tables(nemsim):
    for format in ("csv", "parquet"):
        nemsim("run", "flow-clamping", "--out", format, "--format", format, "--variant", "nrm", "--no-report")
    memory = simulator.run("flow-clamping", variant="nrm")
    for name in memory.tables:
        for format in ("csv", "parquet"):
            pd.testing.assert_frame_equal(simulator.open_results(format)[name], memory[name])
    assert pd.read_parquet("parquet/prices.parquet").region.iloc[0] == "QLD1"


def test_tables_can_be_left_out(nemsim):
    nemsim("run", "starter", "--out", "o", "--tables", "prices", "--no-report")
    assert {"prices", "ledger"} <= {path.stem for path in Path("o").iterdir()} - {"dispatch", "flows"}
    assert not Path("o/dispatch.csv").exists()
    assert 'Did you mean "prices"' in nemsim("run", "starter", "--tables", "price", status=2).err


@pytest.mark.parametrize("name", ["=1+1", "'quoted", 'a,"b"', "@x;=y"])
def test_names_stay_text_in_csv_and_come_back_whole(nemsim, name):
    unit = json.dumps({name: {"region": "SA1", "capacity": 5, "srmc": 1}})
    nemsim("run", "starter", "--out", "o", "--set", f"units={unit}", "--no-report")
    assert not pd.read_csv("o/dispatch.csv").unit.str.match("[=@]").any()
    assert name in set(simulator.open_results("o").dispatch.unit) & set(
        simulator.open_results("o").ledger.payee
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "nowhere.yaml"], "no scenario file"),
        (["run", "starter", "--variant", "bigger"], 'Did you mean "bigger_link"'),
        (["run", "starter", "--set", "rules.price_cap"], "needs a key and a value"),
        (
            ["run", "starter", "--set", "rules.price_cap=high"],
            '--set  rules.price_cap: "high" is not a number',
        ),
        (["run", "starter", "--set", "regions.SA.demand=5"], 'no region "SA"'),
        (["replay", "nowhere"], "nowhere"),
        (["rules", "soon"], "not a time"),
        (["compare", "scaling-1"], "nothing to compare"),
        (["init", "--from", "startr"], 'Did you mean "starter"'),
    ],
)
def test_bad_input_gets_a_message_and_writes_nothing(nemsim, arguments, words):
    assert words in nemsim(*arguments, status=2).err
    assert not list(Path().iterdir())


def test_init_validate_list_and_rules(nemsim):
    nemsim("init")
    assert (
        "is valid: 2 region(s), 3 unit(s), 288 interval(s), 2 variant(s)"
        in nemsim("validate", "scenario.yaml").out
    )
    assert "exists already" in nemsim("init", status=2).err
    listing = nemsim("list").out
    assert all(name in listing for name in sources.bundled())
    rules = " ".join(nemsim("rules", "2008-03-17").out.split())
    assert "price_cap 10,000 2002-04-01 official" in rules and "administered.off_peak_cap 50" in rules


def test_every_bundled_scenario_is_valid(nemsim):
    assert nemsim("validate", *sources.bundled()).out.count("is valid") == len(sources.bundled())


def test_run_sim_ignores_the_machines_daylight_saving(tmp_path):
    span = "time={start: 2023-10-01, end: 2023-10-02}"
    command = [
        sys.executable,
        ROOT / "run_sim.py",
        "starter",
        "--set",
        span,
        "--out",
        tmp_path / "o",
        "--no-report",
    ]
    subprocess.run(command, env={**os.environ, "TZ": "Australia/Sydney"}, check=True, capture_output=True)
    assert simulator.open_results(tmp_path / "o").prices.interval_end.nunique() == 288


def test_help_loads_no_heavy_library():
    code = "import sys, simulator.cli; print({'numpy', 'pandas', 'numba', 'pydantic', 'plotly'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
    )
