import csv
import zipfile

import openpyxl
import pandas as pd
import pytest

import simulator
from simulator.report import workbook


def test_a_runs_workbook_holds_its_tables_tidily(nemsim):
    nemsim("run", "administered-compensation", "--out", "out", "--no-report")
    nemsim("report", "out", "--xlsx", "board/results.xlsx")
    book = openpyxl.load_workbook("board/results.xlsx")
    assert book.sheetnames[:5] == ["about", "summary", "irsr_payoffs", "compensation", "ledger"]
    for name in book.sheetnames[1:5]:
        found, stored = pd.read_excel("board/results.xlsx", name), simulator.open_results("out")[name]
        pd.testing.assert_frame_equal(found.fillna(""), stored.fillna(""), check_dtype=False)
    claims = book["compensation"]
    assert sum(cell.value for cell in claims["G"][1:]) == 2_340_000  # The scenario's own hand calculation.
    assert (claims["A2"].number_format, claims["G2"].number_format) == ("yyyy-mm-dd", "#,##0.00")
    assert claims.freeze_panes == "A2" and claims.column_dimensions["G"].width > len("1,200,000.00")
    assert book["summary"]["F2"].number_format == "0.0%"


def test_names_stay_text_in_the_workbook_and_in_csv(nemsim, awkward_run):
    nemsim("report", awkward_run, "--xlsx", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    kinds = {cell.value: cell.data_type for row in book["ledger"].iter_rows() for cell in row}
    assert [kinds[name] for name in ("=1+1", "<script>", "@swap")] == ["s"] * 3
    with zipfile.ZipFile("out.xlsx") as archive:
        assert not [name for name in archive.namelist() if b"<f>" in archive.read(name)]
    cells = set()
    for path in awkward_run.glob("*.csv"):
        cells |= {cell for row in csv.reader(path.read_text(encoding="utf-8").splitlines()) for cell in row}
    assert "'=1+1" in cells and not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_a_workbook_that_a_spreadsheet_has_saved_is_kept(nemsim, awkward_run):
    nemsim("report", awkward_run, "--xlsx", "out.xlsx")
    with zipfile.ZipFile("out.xlsx") as ours, zipfile.ZipFile("saved.xlsx", "w") as saved:
        for name in ours.namelist():
            saved.writestr(
                name, "<Application>LibreOffice</Application>" if "app.xml" in name else ours.read(name)
            )
    assert "saved since" in nemsim("report", awkward_run, "--xlsx", "saved.xlsx", status=2).err


def test_a_table_longer_than_a_sheet_goes_on_over_more(nemsim, awkward_run, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    nemsim("report", awkward_run, "--xlsx", "out.xlsx")
    sheets, ledger = pd.read_excel("out.xlsx", None), simulator.open_results(awkward_run).ledger
    parts = [sheet for name, sheet in sheets.items() if name.split()[0] == "ledger"]
    assert len(parts) > 2 and pd.concat(parts).amount.tolist() == ledger.amount.tolist()
    assert f"Rows 4 to 6 of {len(ledger)}." in sheets["about"].to_csv()


def test_comparisons_studies_and_hedges_have_workbooks(nemsim, awkward, awkward_run):
    simulator.compare(awkward, out="comparison", report=False)
    simulator.stress(awkward, "study", samples=2, report=False)
    simulator.hedge(awkward_run, awkward["contracts"], "hedge", report=False)
    for folder, sheet, column in [
        ("comparison", "ledger", "variant"), ("study", "samples", "participant"), ("hedge", "contracts", "buyer"),
    ]:  # fmt: skip
        nemsim("report", folder, "--xlsx", f"{folder}.xlsx")
        assert "<script>" in set(pd.read_excel(f"{folder}.xlsx", sheet)[column])


@pytest.mark.parametrize("name", ["scenario.yaml", "notes.xlsx", "theirs.xlsx"])
def test_only_nemsims_own_workbook_is_replaced(nemsim, awkward_run, tmp_path, name):
    openpyxl.Workbook().save(name) if name == "theirs.xlsx" else (tmp_path / name).write_text("mine")
    before = (tmp_path / name).read_bytes()
    assert name in nemsim("report", awkward_run, "--xlsx", name, status=2).err
    assert (tmp_path / name).read_bytes() == before
    for _ in range(2):
        nemsim("report", awkward_run, "--xlsx", "ours.xlsx")
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([name, "ours.xlsx"])
