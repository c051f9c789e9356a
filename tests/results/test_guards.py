"""Every command's output is guarded against a second writer and a full disk."""

import errno
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from markets import offering, one_region

import simulator
from simulator.results import disk

SWAP = {"c": {"type": "swap", "region": "R", "mw": 1, "strike": 50, "buyer": "u"}}
COMMANDS = [
    "run s.yaml --out o",
    "run s.yaml --out o --format parquet",
    "compare s.yaml --workers 1 --out o",
    "stress s.yaml --samples 2 --workers 1 --out o",
    "hedge done s.yaml --out o",
    "analyse hydro done --out o",
]


@pytest.fixture
def inputs(nemsim):
    more = {
        "contracts": SWAP,
        "variants": {"v": {"seed": 2}},
        "expect": [{"table": "prices", "max": "rrp", "equals": 1}],
    }
    Path("s.yaml").write_text(yaml.safe_dump(one_region([5, 6], {"u": offering("R", (9, 20))}, **more)))
    simulator.run("s.yaml", "done", report=False)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@contextmanager
def no_file_over(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("command", [*COMMANDS, "report done"])
def test_a_second_writer_is_refused(nemsim, inputs, command):
    before = files()
    with disk.sole_writer(Path("o")), disk.sole_writer(Path("done")):
        assert "another nemsim command is writing" in nemsim(*command.split(), status=2).err
    assert files() == before


def test_a_killed_writer_blocks_nothing(nemsim, inputs):
    hold = "from simulator.results.disk import *\nwith sole_writer(Path('o')): print(flush=True); input()"
    command = ["stress", "s.yaml", "--samples", 1, "--out", "o", "--no-report"]
    with subprocess.Popen(
        [sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        nemsim(*command, status=2)
        other.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    nemsim(*command)
    assert not list(Path().glob(f"*{disk.LOCK}"))


def test_a_drive_without_locks_can_still_be_written(nemsim, inputs, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("filelock.lock_descriptor", refuse)
    assert "has no locks" in nemsim("run", "s.yaml", "--out", "o", "--no-report").err


@pytest.mark.parametrize(
    ("command", "size", "named"),
    [
        *((command, 100, "o") for command in COMMANDS[:3]),
        ("run s.yaml --out done", 100_000, f"done{os.sep}report.html"),
        ("hedge done s.yaml --out o", 100, "o"),
        ("analyse hydro done --out o", 100_000, f"o{os.sep}report.html"),
        ("report done", 100_000, f"done{os.sep}report.html"),
        ("report done --xlsx o.xlsx", 100, "o.xlsx"),
        ("init o.yaml", 100, "o.yaml"),
        ("check s.yaml --junit o.xml", 100, "o.xml"),
        ("check s.yaml --update", 100, ""),
    ],
)
def test_a_full_disk_is_named_and_changes_nothing(nemsim, inputs, command, size, named):
    before = files()
    with no_file_over(size):
        said = nemsim(*command.split(), status=2).err.splitlines()[-1]
    assert said.startswith(named) and "Make room" in said
    assert files() == before


def test_a_study_on_a_full_disk_keeps_its_samples_and_looks_unfinished(nemsim, inputs):
    with no_file_over(100_000):
        assert f"o{os.sep}report.html" in nemsim(*COMMANDS[3].split(), status=2).err
    assert {path.name for path in Path("o").iterdir()} == {".nemsim", "UNFINISHED.txt", "parts"}
    assert simulator.stress("s.yaml", "o", samples=2, report=False).info["reused"] == 2
