import gzip
import random
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simulator.errors import InputError
from simulator.files.table import read_table

CLEAN = "time,NSW1,price\n2024-03-04 23:30,7000.5,-12.25\n2024-03-05 00:00,6900,300\n"
SAVED = {
    "clean": CLEAN,
    "semicolons": "time;NSW1;price\n04.03.2024 23:30;7.000,5;-12,25\n05.03.2024 00:00;6.900;300\n",
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "tabs": CLEAN.replace(",", "\t"),
    "titles": "Demand, by region\nSaved:,1/5/2024\n\n" + CLEAN,
    "padded titles": "NSW1,,\n,,\n" + CLEAN + ",,\n,,\n",
    "case and padding": CLEAN.replace("time,NSW1,price", " TIME , nsw1 ,Price ($/MWh)"),
    "units row": CLEAN.replace("price\n", "price\n,MW,$/MWh\n"),
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "footer": CLEAN + "Total,13900.5,287.75\n\nSource: AEMO",
    "joined files": CLEAN.replace("\n2024-03-05", "\ntime,NSW1,price\n2024-03-05"),
    "money": 'time,NSW1,price\n4/03/2024 11:30 PM,"7,000.50",($12.25)\n5/03/2024 12:00 AM,"6,900",$300.00\n',
    "24:00": CLEAN.replace("2024-03-05 00:00", "2024-03-04 24:00"),
    "midnight dropped": CLEAN.replace("2024-03-05 00:00", "2024-03-05"),
    "month first": "time,NSW1,price\n3/4/2024 23:30,7000.5,-12.25\n3/5/2024 0:00,6900,300\n",
    "month names": 'time,NSW1,price\n4-Mar-24 23:30,7000.5,-12.25\n"March 5, 2024 0:00",6900,300\n',
    "serials": "time,NSW1,price\n45355.97917,7000.5,-12.25\n45356,6900,300\n",
    "zones": "time,NSW1,price\n2024-03-04T13:30:00Z,7000.5,-12.25\n2024-03-05 01:00:00+11:00,6900,300\n",
    "zone in heading": "Time (UTC),NSW1,price\n2024-03-04 13:30,7000.5,-12.25\n2024-03-04 14:00,6900,300\n",
    "market zone in heading": CLEAN.replace("time", "Time (UTC+10)"),
    "date and time apart": "Date,Time,NSW1,price\n4/3/2024,23:30,7000.5,-12.25\n4/3/2024,24:00,6900,300\n",
    "unnamed index": CLEAN.removeprefix("time"),
}


def table_of(tmp_path, text, **options):
    (tmp_path / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_table(tmp_path / "t.csv", **options)


def assert_clean(table):
    assert table.times(table.time_column()).tolist() == [datetime(2024, 3, 4, 23, 30), datetime(2024, 3, 5)]
    assert table.numbers("NSW1").tolist() == [7000.5, 6900]
    assert table.numbers("price").tolist() == [-12.25, 300]


@pytest.mark.parametrize("expect", [(), ["NSW1"]])
@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form, expect):
    assert_clean(table_of(tmp_path, SAVED[form], expect=expect))


def test_gzip_and_utf16(tmp_path):
    assert_clean(table_of(tmp_path, gzip.compress(SAVED["tabs"].encode("utf-16"))))


def test_parquet_with_an_index_in_sydney_time_and_single_precision(tmp_path):
    index = pd.DatetimeIndex(["2024-03-05 00:30", "2024-03-05 01:00"], tz="Australia/Sydney")
    frame = pd.DataFrame({"NSW1": [7000.5, 6900], "price": ["-12.25", "300"], "f": [0.46, 0.1]}, index)
    frame.astype({"f": "float32", "price": "category"}).to_parquet(tmp_path / "t.parquet")
    table = read_table(tmp_path / "t.parquet")
    assert_clean(table)
    assert table.numbers("f").tolist() == [0.46, 0.1]


def test_a_workbook_s_sheet_is_found_or_asked_for(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Base")
    rows = [["Demand"], [], ["time", "NSW1", "price"], [datetime(2024, 3, 4, 23, 30), 7000.5, -12.25]]
    for row in [*rows, [datetime(2024, 3, 4, 23, 59, 59, 997000), 6900, 300]]:
        sheet.append(row)
    book.save(path := tmp_path / "t.xlsx")
    assert_clean(read_table(path))
    assert read_table(path).line(1) == 5
    book.copy_worksheet(sheet).title = "High"
    book.save(path)
    assert_clean(read_table(path, sheet="high"))
    with pytest.raises(InputError, match="sheet Base or High"):
        read_table(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("1,2\n3,4\n", ":1 .*names its columns"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\xd0\xcf\x11\xe0\0\0", "Save it as .xlsx"),
        ("b,aa1\n1,2\n", ':1 .*no column "aa". Did you mean "aa1"'),
        ("aa,aa\n1,2\n", "2 columns are named"),
        ("b,aa\n1,2\n\n3,x\n", ':4  column "aa": "x" is not a number'),
        ('b,aa\n"two\nlines",2\n3,x\n', ':4  column "aa"'),
        ("b,aa\n1,2\n3,\n", ":3 .*blank"),
        ("b,aa\n1,2\n3,inf\n", ":3 .*infinite"),
        ("b,aa\n1,2\n2,3\n3,1,234\n", ":4 .*3 cells"),
        ("b,aa,c\n1,22,3\n2,2", ":3 .*cut short"),
        ("b;aa\n1;1.234\n2;2.500\n", ":2 .*could be 1.234 or 1234"),
        ("b;aa\n1;1.5\n2;2,5\n", ":3 .*decimal mark"),
    ],
)
def test_a_bad_table_names_its_line_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        table_of(tmp_path, text, expect=["b"]).numbers("aa")


def test_a_list_in_one_column_does_not_set_the_decimal_mark_of_another(tmp_path):
    table = table_of(tmp_path, 'units,factor,mw\n"1,2",1.025,10.5\n')
    assert table.numbers("factor").tolist() == [1.025]


def test_one_column_keeps_its_commas_and_its_holes(tmp_path):
    assert table_of(tmp_path, "mw\n1,5\n2,25\n").numbers("mw").tolist() == [1.5, 2.25]
    assert table_of(tmp_path, "mw\n1\n2\n\n4\n\n").numbers("mw", blank=0).tolist() == [1, 2, 0, 4]


def test_a_name_that_starts_like_a_total_is_kept(tmp_path):
    assert table_of(tmp_path, "owner,mw\nAGL,1\nTotal Eren,2\n").text("owner") == ["AGL", "Total Eren"]


def test_numbers_are_not_taken_for_dates(tmp_path):
    assert table_of(tmp_path, "period,demand\n1,45355\n2,45356\n").time_column() is None


@pytest.mark.parametrize(
    ("cells", "dates", "last"),
    [
        (["1/2/2024"], None, "2024-02-01"),
        (["1/2/2024"], "month_first", "2024-01-02"),
        ([f"1/{month}/2024" for month in range(1, 13)], None, "2024-12-01"),
        (["1/3/2024 17:00", "1/3/2024 17:30", "1/4/2024 09:00"], None, "2024-04-01T09:00"),
        ([f"1/{day}/2024" for day in (2, 3, 4, 5, 8, 9)], "month_first", "2024-01-09"),
        ([f"{month}/1/{year}" for year in (2023, 2024) for month in range(1, 13)], None, "2024-12-01"),
        (["1/12/2024", "1/13/2024"], None, "2024-01-13"),
    ],
)
def test_dates_are_day_first_unless_they_show_otherwise(tmp_path, cells, dates, last):
    table = table_of(tmp_path, "\n".join(["date", *cells]), dates=dates)
    assert table.times("date")[-1] == np.datetime64(last)


@pytest.mark.parametrize(
    "cell", ["2024-02-30 10:00", "2024-02-01 25:00", "1/13/2024", "30:00.0", "10:30", "2024-02-01 10:00 XYZ"]
)
def test_an_impossible_time_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=f':4  column "time": "{cell}"'):
        table_of(tmp_path, f"time,a\n13/1/2024,1\n14/1/2024,1\n{cell},2\n").times("time")


def test_damage_never_gives_a_traceback(tmp_path):
    chance, outcomes = random.Random(1), set()
    for _ in range(400):
        text = list(chance.choice(list(SAVED.values())))
        for _ in range(chance.randint(1, 4)):
            text[chance.randrange(len(text))] = chance.choice(["", *'\n,;"0912:/-.eé '])
        try:
            table = table_of(tmp_path, "".join(text))
            table.numbers("NSW1")
            table.times(table.time_column() or "time")
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
