"""`--out` never costs the user a file, and never shows a run as complete when it is not."""

import gc
import subprocess
import sys
import time
from pathlib import Path

import pytest
from markets import random_market

import simulator


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_folder_that_nemsim_did_not_write_is_left_alone(nemsim):
    Path("mine").mkdir()
    Path("mine/run.json").write_text("{}")
    assert "did not write this folder" in nemsim("run", "starter", "--out", "mine", status=2).err
    assert "needs a folder" in nemsim("run", "starter", "--out", "mine/run.json", status=2).err
    assert contents("mine") == {"run.json": b"{}"}


@pytest.mark.parametrize("from_inside", [False, True])
def test_a_rerun_replaces_nemsims_files_and_keeps_the_users(nemsim, monkeypatch, from_inside):
    nemsim("run", "starter", "--out", "o", "--no-report")
    Path("o/notes.txt").write_text("mine")
    monkeypatch.chdir("o" if from_inside else ".")
    out = Path() if from_inside else Path("o")
    for _ in range(2):
        nemsim("run", "starter", "--out", out, "--format", "parquet", "--no-report")
    assert (out / "notes.txt").read_text() == "mine" and not list(out.glob("*.csv"))
    assert len(simulator.open_results(out).prices) == 576


def test_a_failed_run_leaves_earlier_results_intact(tmp_path):
    simulator.run("starter", tmp_path / "o", report=False)
    before = contents(tmp_path / "o")
    changes = {"units.gas.bidding": {"strategy": "bad"}}
    with pytest.raises(simulator.InputError, match="bad bands"):
        simulator.run(
            simulator.load("starter", set=changes, strategies={"bad": lambda state: 5}), tmp_path / "o"
        )
    assert contents(tmp_path / "o") == before and [path.name for path in tmp_path.iterdir()] == ["o"]


def test_a_killed_run_leaves_earlier_results_intact_and_the_next_run_tidies_up(tmp_path):
    simulator.run("starter", tmp_path / "o", report=False)
    before = contents(tmp_path / "o")
    command = [
        sys.executable,
        "-m",
        "simulator",
        "run",
        "scaling-4",
        "--set",
        "time.end=2030-01-01",
        "--out",
        tmp_path / "o",
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not list(tmp_path.glob(".o.partial*/new/prices.csv")):
            time.sleep(0.02)
        process.kill()
    assert contents(tmp_path / "o") == before and len(list(tmp_path.rglob("run.json"))) == 1
    simulator.run("starter", tmp_path / "o", report=False)
    assert [path.name for path in tmp_path.iterdir()] == ["o"]


def test_damaged_results_get_a_message(tmp_path):
    results = simulator.run("starter", tmp_path / "o", report=False)
    (tmp_path / "o/prices.csv").write_text("interval_end;region\n6/01/2025;A\n")
    with pytest.raises(simulator.InputError, match="not as nemsim wrote it"):
        results.table("prices")
    with pytest.raises(simulator.InputError, match="name one, such as"):
        simulator.open_results(tmp_path)


def test_a_run_gives_what_its_folder_holds_and_leaves_the_collector_as_it_was(tmp_path):
    before = gc.get_threshold()
    results = simulator.run(random_market(0) | {"name": 'Māori "ΔP"\n[1]'}, tmp_path / "out")
    assert results.info == simulator.open_results(tmp_path / "out").info
    assert (tmp_path / "out" / "run.json").read_bytes().isascii()
    written = {path.stem for path in (tmp_path / "out").iterdir()}
    assert written == {*results.tables, "run", "report", ".nemsim"}
    assert gc.get_threshold() == before
