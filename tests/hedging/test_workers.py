"""The same samples, to the byte, wherever they run and whatever dies on the way."""

import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import simulator

SAMPLES = 24


def saved(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("parts/*.parquet")}


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture(scope="module")
def same_as_one_worker(tmp_path_factory, write_study):
    folder = tmp_path_factory.mktemp("one")
    simulator.stress(write_study(folder), folder / "out", samples=SAMPLES, report=False)

    def check(other):
        assert len(saved(other)) == SAMPLES
        assert saved(other) == saved(folder / "out")
        assert (Path(other) / "samples.csv").read_bytes() == (folder / "out" / "samples.csv").read_bytes()

    return check


def when_a_sample_is_saved(action):
    """Acts from another thread, part-way through the study in the folder `out`. Gives the count saved by then."""
    counts = []

    def act():
        wait_for(lambda: saved("out"))
        action()
        counts.append(len(saved("out")))

    threading.Thread(target=act, daemon=True).start()
    return counts


def test_two_workers_of_which_one_is_killed(nemsim, study, same_as_one_worker):
    earlier = set(psutil.Process().children())

    def kill_one():
        started = set(psutil.Process().children()) - earlier
        workers = [child for child in started if "spawn_main" in " ".join(child.cmdline())]
        assert len(workers) == 2
        max(workers, key=lambda worker: worker.cpu_times().user).kill()

    counts = when_a_sample_is_saved(kill_one)
    nemsim("stress", study, "--samples", SAMPLES, "--workers", 2, "--out", "out", "--no-report")
    assert counts[0] < SAMPLES
    same_as_one_worker("out")


def test_the_client_is_killed_and_the_study_resumes(nemsim, study, same_as_one_worker):
    arguments = ["stress", str(study), "--out", "out", "--no-report"]
    with subprocess.Popen(
        [sys.executable, "-m", "simulator", *arguments, "--samples", "9999", "--workers", "2"]
    ) as client:
        try:
            wait_for(lambda: saved("out") or client.poll() is not None)
            workers = psutil.Process(client.pid).children()
        finally:
            client.kill()
    wait_for(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    assert not Path("out/study.json").exists()
    assert "were already saved" in nemsim(*arguments, "--samples", SAMPLES, "--workers", 1).out
    same_as_one_worker("out")


def test_a_sample_that_kills_every_worker_is_reported(nemsim, study, monkeypatch):
    monkeypatch.setattr("simulator.batch.local.MOST_DEATHS", 1)
    Path("fatal.py").write_text("import os\n\ndef bid(state):\n    os._exit(9)\n")
    monkeypatch.syspath_prepend(".")
    strategies = {"fatal": __import__("fatal").bid}
    scenario = simulator.load(study, set={"units.coal.bidding": {"strategy": "fatal"}}, strategies=strategies)
    done = simulator.stress(scenario, "out", samples=2, workers=2, report=False)
    assert done.failures.error.str.contains("exit code 9").tolist() == [True, True]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler on loopback, and two worker processes in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    (tmp_path / "elsewhere").mkdir()
    settings = {"n_workers": 0, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**settings) as scheduler:
        command = [sys.executable, "-m", "dask", "worker", scheduler.scheduler_address, "--host", "127.0.0.1"]
        command += ["--no-nanny", "--no-dashboard", "--nthreads", "2", "--local-directory", "."]
        workers = [
            subprocess.Popen(command, cwd=tmp_path / "elsewhere", stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            scheduler.wait_for_workers(2, timeout=240)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_every_command_on_dask_with_no_files_and_a_worker_killed(nemsim, study, cluster, same_as_one_worker):
    address, workers = cluster
    Path("targets.csv").write_text("region,period,product,price\nQLD1,2027-01,base,90\n")
    month = (
        "--set",
        "regions.QLD1.demand=500",
        "--set",
        "time.start=2027-01-01",
        "--set",
        "weather=null",
        "--set",
        "regions.NSW1.demand=600",
    )
    entrant = "--set", "entrants.new={region: NSW1, max_mw: 9, srmc: 1, fixed_cost: 1}"
    commands = [
        ("compare", study, *entrant),
        ("compare", study, "--samples", 2),
        ("calibrate", study, "targets.csv", "--seeds", 2, *month),
    ]
    for number, command in enumerate(commands):
        nemsim(*command, "--no-report", "--workers", 1, "--out", f"here/{number}")
        nemsim(*command, "--no-report", "--scheduler", address, "--out", f"there/{number}")
    here, there = (
        {p.relative_to(top): p.read_bytes() for p in Path(top).rglob("*.csv")} for top in ("here", "there")
    )
    assert here == there and {"0/base/prices.csv", "0/entry.csv", "2/calibration.csv"} < {
        p.as_posix() for p in here
    }

    scenario = simulator.load(study)
    shutil.rmtree(study.parent)
    counts = when_a_sample_is_saved(workers[0].kill)
    simulator.stress(scenario, "out", samples=SAMPLES, scheduler=address, report=False)
    assert counts[0] < SAMPLES
    same_as_one_worker("out")


def test_a_scheduler_that_does_not_answer(nemsim, study, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("simulator.batch.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "no Dask scheduler answers" in nemsim("stress", study, "--scheduler", address, status=2).err
    assert not Path("out").exists()


def test_without_dask(nemsim, study, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[cluster]" in nemsim("stress", study, "--scheduler", "tcp://127.0.0.1:1", status=2).err
