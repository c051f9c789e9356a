"""The folders of many runs that commit 0bfd442 stored must open, whole, in every later release.

They are snapshots of that release's own output, from the made-up inputs beside them, and are never regenerated.
"""

import csv
import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

import simulator
from simulator.results.output import open_output

FOLDERS = {
    "sampled-comparison": "comparison.json",
    "calibration": "calibration.json",
    "study": "study.json",
    "study-hedge": "hedge.json",
}


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "format-1" / "0bfd442", tmp_path / "stored"))


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("name", FOLDERS)
def test_every_stored_row_and_column_reaches_the_workbook(stored, nemsim, name):
    nemsim("report", stored / name, "--xlsx", "book.xlsx")
    book = load_workbook("book.xlsx", read_only=True)
    sheets = {title.lower().replace(" ", "_"): list(book[title].values) for title in book.sheetnames}
    book.close()
    for path in (stored / name).glob("*.csv"):
        header, *rows = rows_of(path)
        if rows:
            sheet = sheets[path.stem]
            assert max(map(len, sheet)) >= len(header) and len(sheet) > len(rows)


@pytest.mark.parametrize(
    ("name", "fact"),
    [
        ("sampled-comparison", "140 MW of peaker"),
        ("calibration", "79.05"),
        ("study", "534.86"),
        ("study-hedge", "534.86"),
    ],
)
def test_every_folder_gets_its_page(stored, nemsim, name, fact):
    nemsim("report", stored / name)
    assert fact in (stored / name / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("table", ["sample_contracts", "period_risk", "extremes", "exposure"])
def test_a_book_that_needs_daily_series_settles_as_it_did(stored, table):
    now = simulator.hedge(stored / "study", stored / "book.yaml", participant="west")[table]
    then = open_output(stored / "study-hedge", "hedge.json")[table]
    assert len(then) > 1
    for column in then.select_dtypes("number"):
        assert now[column].tolist() == pytest.approx(then[column].tolist(), abs=0.01, nan_ok=True)


def test_a_calibrated_market_gives_the_price_that_was_reported(stored):
    assert simulator.run(stored / "calibration" / "scenario.yaml").prices.rrp.mean() == pytest.approx(
        79.05, abs=0.01
    )


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("sampled-comparison", "compare scenario.yaml --samples 2"),
        ("calibration", "calibrate market.yaml targets.csv --seeds 2"),
        ("study", "stress scenario.yaml --samples 2"),
    ],
)
def test_each_command_still_writes_every_stored_table_and_column(stored, nemsim, name, command):
    words = [stored / word if "." in word else word for word in command.split()]
    nemsim(*words, "--out", "today", "--no-report", "--workers", "1")
    for path in (stored / name).glob("*.csv"):
        then, now = rows_of(path)[0], rows_of(Path("today") / path.name)[0]
        assert now[: len(then)] == then
    assert (Path("today") / FOLDERS[name]).is_file()
