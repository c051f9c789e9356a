"""Workbooks, and books of contracts as traders keep them. The price is $100 all day on 12 January 2026."""

import random
import re
import tracemalloc
import zipfile
from datetime import datetime, time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from simulator.errors import InputError
from simulator.files import limits
from simulator.files.table import read_table

HEAD = ["contract", "type", "region", "mw", "strike", "seller"]
SWAP = ["a", "swap", "NSW1", 10, 50, "u"]  # 10 MW x 24 h x $50 = $12,000.
MARKET = """time: {start: 2026-01-12, end: 2026-01-13, step: 60min}
regions: {NSW1: {demand: 100}}
units: {u: {region: NSW1, capacity: 200, srmc: 100}}
"""


def workbook(path, *sheets, merge=(), change=lambda book: None):
    book = openpyxl.Workbook()
    for at, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Sheet{at + 1}") if at else book.active
        for row in rows:
            sheet.append(row)
    for cells in merge:
        book.active.merge_cells(cells)
    change(book)
    book.save(path)
    return Path(path)


def rewritten(path, edit, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, edit(text) if name == part else text)
    return path


def written(text):
    Path("book.csv").write_text(text)
    return "book.csv"


@pytest.fixture
def paid(nemsim):
    """What a book pays and what is said of it, which must be the same within a run and after one."""

    def settle(book):
        Path("s.yaml").write_text(f"{MARKET}contract_files: [{book}]\n")
        ran = nemsim("run", "s.yaml", "--out", "run", "--no-report").out
        hedged = nemsim("hedge", "run", book, "--out", "hedge", "--no-report").out
        within, after = (pd.read_csv(f"{folder}/contracts.csv").net.sum() for folder in ("run", "hedge"))
        notes = [re.findall(r"Note: .*", out) for out in (ran, hedged)]
        assert within == after and set(notes[1]) <= set(notes[0])
        return after, " ".join(notes[1])

    return settle


@pytest.fixture
def refused(nemsim):
    def refuse(book):
        Path("s.yaml").write_text(f"{MARKET}contract_files: [{book}]\n")
        return nemsim("run", "s.yaml", status=2).err

    return refuse


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("type,region,mw,Strike (c/kWh),seller\nswap,NSW1,10,5,u", "c/kWh to $/MWh"),
        ("type,region,mw,Strike $/kWh,seller\nswap,NSW1,10,0.05,u", "$/kWh to $/MWh"),
        ("type,region,mw,strike,seller\n,,kW,c/kWh,\nswap,NSW1,10000,5,u", "kW to MW"),
        ("type,region,mw,strike,premium (c/kWh),seller\nswap,NSW1,10,40,1,u", "c/kWh"),
        ("type,region,mw,strike (real),seller\nswap,NSW1,10,50,u", '"real"'),
        ("type,region,mw,strike,seller,from,until\nswap,NSW1,10,50,u,1/12/2026,12/31/2026", "month first"),
        ("type,region,mw,strike,seller,from (AEDT)\nswap,NSW1,20,50,u,2026-01-12 13:00", "UTC+11"),
        ("type,region,mw,strike,seller\nswap,NSW,10,50,u", '"NSW" is read as NSW1'),
        ("type,region,mw,strike,seller\nswap,nsw1,10,50,u", '"nsw1" is read as NSW1'),
        ("type,region,mw,strike,seller\nswap,NSW1,10,50,u\n,,10,,", "left out line 3"),
        ("type,region,mw,strike,seller,\nswap,NSW1,10,50,u,peak", "no heading"),
        ("name,type,region,mw,strike,seller\nx,swap,NSW1,5,50,u\nTotal,swap,NSW1,5,50,u", ""),
    ],
)
def test_a_book_is_converted_with_a_note(paid, text, note):
    net, notes = paid(written(text + "\n"))
    assert net == 12_000 and note in notes


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("premium ($)", 900, "may be a total"),
        ("premium (total)", 900, "a total cannot be used"),
        ("premium (USD/MWh)", 2, "$/MWh is needed"),
        ("max_volume (MWh)", 20, "MW is needed"),
        ("premium", "5%", "not a percentage"),
        ("buyer", "#REF!", "a formula has failed"),
    ],
)
def test_a_term_that_cannot_be_converted_is_refused(refused, heading, cell, cause):
    assert cause in refused(written(f"type,region,mw,strike,seller,{heading}\nswap,NSW1,10,50,u,{cell}\n"))


def test_dates_in_two_orders_are_refused(refused):
    text = "type,region,mw,strike,seller,from,until\nswap,NSW1,10,50,u,13/1/2026,12/31/2026\n"
    assert "is not a date when read" in refused(written(text))


@pytest.mark.parametrize(("period", "net"), [("Q226", 0), ("Q126", 24_000)])
def test_a_merged_cell_holds_for_all_of_its_rows(paid, period, net):
    rows = [["Deals"], [*HEAD, "period"], [*SWAP, period], ["b", None, None, 10, 50]]
    assert paid(workbook("b.xlsx", rows, merge=["A1:G1", "G3:G4", "B3:B4", "C3:C4", "F3:F1048"]))[0] == net


def test_a_merged_cell_holds_for_all_of_its_columns(tmp_path):
    rows = [["time", "NSW"], [None, "a", "b"], [datetime(2026, 1, 1), 1, 2], [datetime(2026, 1, 2), 3]]
    table = read_table(workbook(tmp_path / "t.xlsx", rows, merge=["A1:A2", "B1:C1", "B4:C4"]))
    assert (table.columns, table.numbers("b").tolist()) == (["time", "a", "b"], [2, 3])


@pytest.mark.parametrize("stored", ["<v />", "<v>0</v>"])
@pytest.mark.parametrize("column", [4, 5])
def test_a_formula_that_was_never_worked_out_is_refused(refused, column, stored):
    path = workbook("b.xlsx", [HEAD, [*SWAP[:column], "=25*2", *SWAP[column + 1 :]]])
    assert "Open the workbook in Excel" in refused(
        rewritten(path, lambda x: re.sub("<v ?/>|<v></v>", stored, x))
    )


def test_a_formula_gives_its_stored_value(paid):
    path = workbook("b.xlsx", [HEAD, [*SWAP[:4], "=25*2", "u"]])
    assert paid(rewritten(path, lambda xml: re.sub("<v ?/>|<v></v>", "<v>50</v>", xml)))[0] == 12_000


def test_every_sheet_of_deals_is_read_and_the_others_are_named(paid):
    deals, legend = [HEAD[1:], SWAP[1:]], [["type", "meaning"], ["swap", "A fixed price"]]
    path = workbook(
        "b.xlsx", legend, deals, deals, deals, change=lambda b: setattr(b["Sheet4"], "sheet_state", "hidden")
    )
    net, notes = paid(path)
    assert net == 24_000 and "left out Sheet and Sheet4 (hidden)" in notes


def test_a_cell_shown_as_a_percentage_is_not_divided_twice(paid):
    rows = [["type", "unit", "strike", "share (%)", "seller"], ["ppa", "u", 50, 0.1, "u"]]
    assert (
        paid(workbook("b.xlsx", rows, change=lambda b: setattr(b.active["D2"], "number_format", "0%")))[0]
        == 12_000
    )


def test_times_of_day_and_the_1904_calendar(tmp_path):
    rows = [["date", "time", "mw"], [datetime(2026, 1, 12), time(0, 30), 1]]
    path = workbook(
        tmp_path / "t.xlsx", rows, change=lambda book: setattr(book, "epoch", datetime(1904, 1, 1))
    )
    assert read_table(path).times("date").tolist() == [datetime(2026, 1, 12, 0, 30)]


@pytest.mark.parametrize("place", ["XFD1", "XFD300", "A1048576", "XFD1048576"])
def test_a_stray_cell_costs_nothing(tmp_path, place):
    rows = [["time", "mw"], *([datetime(2026, 1, 1) + pd.Timedelta(hours=n), n] for n in range(500))]
    path = workbook(tmp_path / "t.xlsx", rows, change=lambda book: book.active.__setitem__(place, "x"))
    tracemalloc.start()
    table = read_table(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.numbers("mw").tolist() == list(range(500)) and peak < 5 * limits.MB


@pytest.mark.parametrize(
    "limit", ["WORKBOOK_CELLS", "WORKBOOK_BYTES", "SHEET_COLUMN_BYTES", "SHEET_ROWS", "BOOK_CELLS"]
)
def test_a_workbook_over_a_limit_is_refused(refused, monkeypatch, limit):
    monkeypatch.setattr(limits, f"MOST_{limit}", 1)
    assert "more than the limit of 1 " in refused(workbook("b.xlsx", [HEAD, SWAP]))


def test_a_damaged_workbook_never_gives_a_traceback(tmp_path):
    rows = [["time", "mw"], [datetime(2026, 1, 1), 1], [datetime(2026, 1, 2)]]
    whole = workbook(tmp_path / "t.xlsx", rows, merge=["B2:B3"]).read_bytes()
    chance, outcomes = random.Random(1), set()

    def damage(xml):
        found = chance.choice(list(re.finditer(r'(?<==")[^"]+|(?<=>)[^<]+', xml)))
        odd = chance.choice(["", "-1", "0", "1e999", "x", "9" * 30, "s", "A0:B9", "B9:A1", "<"])
        return xml[: found.start()] + odd + xml[found.end() :]

    for part in ["xl/worksheets/sheet1.xml"] * 200 + ["xl/workbook.xml", "xl/styles.xml"] * 20:
        (path := tmp_path / "d.xlsx").write_bytes(whole)
        try:
            table = read_table(rewritten(path, damage, part))
            table.numbers("mw"), table.times("time")
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
