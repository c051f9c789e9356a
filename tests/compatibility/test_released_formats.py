"""Files stored with a release must open, whole, in every later one.

Each folder under a format is a snapshot of that release's own output, with its input paths made relative.
Its inputs are made up. Nothing there is ever regenerated.
"""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from pyarrow import parquet

import simulator
from simulator.results import stored as reading
from simulator.results.catalogue import tables
from simulator.results.output import open_output

FORMATS = sorted(Path(__file__).parent.glob("format-*"))
RUNS = ("run", "parquet-run", "replay", "comparison/base", "comparison/pfc")
STUDIES = {"study": "study.json", "hedge": "hedge.json", "study-hedge": "hedge.json"}


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "stored"))


def header_and_rows(path):
    if path.suffix == ".parquet":
        table = parquet.read_table(path)
        return table.column_names, len(table)
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return header, len(rows)


@pytest.mark.parametrize("name", [*RUNS, *STUDIES])
def test_every_stored_row_and_column_opens(stored, name):
    folder = stored / name
    results = open_output(folder, STUDIES[name]) if name in STUDIES else simulator.open_results(folder)
    paths = [*folder.glob("*.csv"), *folder.glob("*.parquet")]
    assert len(paths) == len(results.tables) > 3
    for path in paths:
        (header, rows), table = header_and_rows(path), results.table(path.stem)
        assert header == list(table.columns[: len(header)]) and len(table) == rows


@pytest.mark.parametrize("name", ["run", "parquet-run"])
def test_a_column_newer_than_the_folder_is_blank(stored, name, monkeypatch):
    contracts = tables()["contracts"]
    later = tables() | {"contracts": replace(contracts, kinds=contracts.kinds | {"newer": "number"})}
    monkeypatch.setattr(reading, "tables", lambda: later)
    results = simulator.open_results(stored / name)
    assert results.contracts.payoff.sum() == 20_000 and results.contracts.newer.isna().all()
    assert len(results.table("contracts", ["newer"])) == 2


def test_a_column_that_was_deleted_is_not_taken_for_a_newer_one(stored):
    path = stored / "run" / "contracts.csv"
    path.write_text("".join(line.partition(",")[2] for line in path.read_text().splitlines(keepends=True)))
    with pytest.raises(simulator.InputError, match="it has no column billing_week"):
        simulator.open_results(stored / "run").table("contracts")


@pytest.mark.parametrize("name", [*RUNS[:3], "comparison", *STUDIES])
def test_every_folder_gets_its_report_and_workbook(stored, nemsim, name):
    nemsim("report", stored / name)
    page = (stored / name / "report.html").read_text(encoding="utf-8")
    assert ("Replay of market.csv" if name == "replay" else "Format 1") in page
    nemsim("report", stored / name, "--xlsx", "book.xlsx")
    assert Path("book.xlsx").stat().st_size


@pytest.mark.parametrize("name", RUNS)
def test_explain_takes_every_run(stored, nemsim, name):
    at, price = ("2024-08-01 04:05", "$30.00") if name == "replay" else ("2025-03-31 23:30", "$300.00")
    assert price in nemsim("explain", stored / name, "--at", at, "--region", "QLD1").out


@pytest.mark.parametrize(("name", "then", "table"), [
    ("run", "hedge", "contracts"), ("parquet-run", "hedge", "contracts"), ("study", "study-hedge", "sample_contracts"),
])  # fmt: skip
def test_a_book_settles_as_it_did(stored, name, then, table):
    now = simulator.hedge(stored / name, stored / "book.yaml")
    assert now[table].net.tolist() == open_output(stored / then, "hedge.json")[table].net.tolist()


def test_a_book_settles_on_a_stored_replay(stored):
    # 10 MW for a quarter of an hour, at $52 against a strike of $30.
    assert simulator.hedge(stored / "replay", stored / "book.yaml").contracts.net.tolist() == [55]


def test_a_stored_import_runs(stored):
    prices = simulator.run(stored / "import").prices
    assert prices.groupby("region").rrp.mean().round(4).to_dict() == {"NSW1": 50, "QLD1": 30}


def test_a_stored_run_can_be_repeated_from_its_own_record(stored, nemsim):
    nemsim("run", stored / "replay" / "run.json", "--set", f"recorded.files={json.dumps([str(stored / 'market.csv')])}",
           "--out", "again", "--no-report")  # fmt: skip
    assert simulator.open_results("again").prices.rrp.tolist() == [52, 30] * 3


def test_a_run_today_still_writes_every_stored_table_and_column(stored, nemsim):
    nemsim("run", stored / "scenario.yaml", "--out", "today", "--no-report")
    for path in (stored / "run").glob("*.csv"):
        (then, _), (now, _) = header_and_rows(path), header_and_rows(Path("today") / path.name)
        assert now[: len(then)] == then
