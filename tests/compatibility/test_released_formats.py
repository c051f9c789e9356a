"""Files stored with a release must open, whole, in every later one.

Each `run` folder is a snapshot of that release's own output, with its input paths made relative.
Nothing under the format folders is ever regenerated.
"""

import csv
import shutil
from pathlib import Path

import pytest

import simulator

FORMATS = sorted(Path(__file__).parent.glob("format-*"))


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "stored"))


def test_every_stored_row_and_column_opens(stored):
    results = simulator.open_results(stored / "run")
    for path in (stored / "run").glob("*.csv"):
        header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        table = results.table(path.stem)
        assert set(header) <= set(table.columns) and len(table) == len(rows)
    assert results.contracts.payoff.sum() == 20_000


def test_the_commands_take_a_stored_run(stored, nemsim):
    assert "$300.00" in nemsim("explain", stored / "run", "--at", "2025-03-31 23:30", "--region", "QLD1").out
    nemsim("hedge", stored / "run", stored / "scenario.yaml", "--out", "hedged", "--no-report")
    nemsim("report", stored / "run")
    assert "Format 1" in (stored / "run" / "report.html").read_text(encoding="utf-8")


def test_a_run_today_still_writes_every_stored_table_and_column(stored, nemsim):
    nemsim("run", stored / "scenario.yaml", "--out", "today", "--no-report")
    for path in (stored / "run").glob("*.csv"):
        then, now = (
            file.read_text(encoding="utf-8").splitlines()[0] for file in (path, Path("today") / path.name)
        )
        assert f"{now},".startswith(f"{then},")
