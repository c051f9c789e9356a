"""Every command that keeps its runs stops, resumes and refuses in the same way."""

import shutil
from pathlib import Path

import pytest

from simulator import pipeline

MARKET = """
time: {start: 2025-02-01, end: 2025-03-01, step: 60min}
regions: {R: {demand: 500}}
units: {coal: {region: R, capacity: 9000, srmc: 40, bidding: {strategy: cost_plus, markup: 0.5}}}
variants: {dear: {units.coal.srmc: 50}}
"""
ENTRANT = "entrants.new={region:R,max_mw:9,srmc:1,fixed_cost:1}".replace(":", ": ")
COMMANDS = {
    "stress": ["stress", "s.yaml", "--samples", 3],
    "compare": ["compare", "s.yaml", "--samples", 2],
    "entry": ["stress", "s.yaml", "--samples", 2, "--set", ENTRANT],
    "calibrate": ["calibrate", "s.yaml", "targets.csv", "--seeds", 2],
}
RELEASED = Path(__file__).parents[1] / "compatibility" / "format-1"


def files(folder, pattern="**/*"):
    return {
        path.relative_to(folder): path.read_bytes() for path in Path(folder).glob(pattern) if path.is_file()
    }


@pytest.mark.parametrize("name", COMMANDS)
def test_a_stopped_command_repeats_only_what_it_lacks_and_refuses_a_change(nemsim, monkeypatch, name):
    Path("s.yaml").write_text(MARKET)
    Path("targets.csv").write_text("region,period,product,price\nR,Feb25,base,65\n")
    command, real, ran, stop_at = (
        [*COMMANDS[name], "--workers", 1, "--no-report"],
        pipeline.in_memory,
        [],
        None,
    )

    def counted(*arguments, **keywords):
        if len(ran) == stop_at:
            raise KeyboardInterrupt
        ran.append(True)
        return real(*arguments, **keywords)

    monkeypatch.setattr(pipeline, "in_memory", counted)
    nemsim(*command, "--out", "whole/o")
    needed, ran, stop_at = len(ran), [], 2
    stopped = nemsim(*command, "--out", "o", status=None)
    assert stopped.status and "Stopped. Finished runs are kept in o" in stopped.err
    assert {path.name for path in Path("o").iterdir()} == {".nemsim", "UNFINISHED.txt", "parts"}
    assert "unfinished" in nemsim("report", "o", status=2).err

    next(Path("o").rglob("*.parquet")).write_text("cut short")
    ran, stop_at = [], None
    assert "Resuming from the 2 run(s) kept in o." in nemsim(*command, "--out", "o").err
    assert len(ran) == needed - 1
    assert files("o", "*.csv").keys() == files("whole/o", "*.csv").keys()
    assert files("o", "parts/**/*") == files("whole/o", "parts/**/*")

    before = files("o")
    said = nemsim(*command, "--out", "o", "--set", "regions.R.demand=501", status=2).err
    assert "the scenario has changed since these runs were made (`regions`" in said
    monkeypatch.setattr("simulator.batch.fingerprint._nemsim_code", lambda: "another")
    assert "nemsim's version has changed" in nemsim(*command, "--out", "o", status=2).err
    assert files("o") == before


@pytest.mark.parametrize(
    ("release", "command"),
    [
        (".", "stress scenario.yaml --out study"),
        ("0bfd442", "stress scenario.yaml --out study"),
        ("0bfd442", "compare scenario.yaml --samples 3 --out sampled-comparison"),
        ("0bfd442", "calibrate market.yaml targets.csv --out calibration"),
    ],
)
def test_an_earlier_releases_folder_is_refused_and_left_as_it_was(nemsim, monkeypatch, release, command):
    monkeypatch.chdir(shutil.copytree(RELEASED / release, "stored"))
    before = files(".")
    assert "nemsim's version has changed" in nemsim(*command.split(), status=2).err
    assert files(".") == before
