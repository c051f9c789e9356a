import gzip
import random
import sqlite3
import zipfile
from contextlib import closing

import openpyxl
import pandas as pd
import pytest

from simulator.aemo import reports
from simulator.aemo.chunks import Findings
from simulator.aemo.scan import read_tables, scan
from simulator.errors import InputError

WANTED = {"DISPATCHPRICE": ["SETTLEMENTDATE", "REGIONID", "RRP", "ROP"]}
REPORT = """C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2024/05/01,00:00:00,1,DISPATCHIS,1
I,DISPATCH,CONSTRAINT,5,SETTLEMENTDATE,CONSTRAINTID,RHS
D,DISPATCH,CONSTRAINT,5,"2024/05/01 00:05:00",X,1
I,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,RRP
D,DISPATCH,PRICE,5,"2024/05/01 00:05:00",1,NSW1,88.46
D,DISPATCH,PRICE,5,"2024/05/01 00:05:00",1,SA1,-5
C,"END OF REPORT",7
"""
LINES = REPORT.splitlines()
PLAIN = pd.DataFrame(
    {"SETTLEMENTDATE": "2024/05/01 00:05:00", "REGIONID": ["NSW1", "SA1"], "RRP": [88.46, -5]}
)
SAVED = {
    "as published": REPORT.replace("\n", "\r\n").encode(),
    "gzip": gzip.compress(REPORT.encode()),
    "utf-16 tabs": REPORT.replace(",", "\t").encode("utf-16"),
    "semicolons": REPORT.replace(",", ";").replace("88.46", "88,46").encode("utf-8-sig"),
    "excel": "".join(line + "," * (12 - line.count(",")) + "\n" for line in LINES)
    .replace('"2024/05/01 00:05:00"', "1/05/2024 0:05")
    .encode(),
    "all quoted": "\n".join('"' + line.replace('"', "").replace(",", '","') + '"' for line in LINES).encode(),
    "blank rows": REPORT.replace("\n", "\n\n").encode(),
    "title": ("Downloaded from NEMWEB\n" + REPORT).encode(),
    "no first row": REPORT.partition("\n")[2].encode(),
    "interleaved": "\n".join(LINES[at] for at in (0, 1, 3, 4, 2, 5, 6)).encode(),
    "daily report": REPORT.replace("DISPATCH,PRICE,5", "DREGION,,3").encode(),
    "plain": PLAIN.to_csv(index=False).lower().encode(),
}


def read(tmp_path, content, wanted=WANTED, **options):
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return next(iter(read_tables([tmp_path / "file"], wanted, **options).values()))


def assert_prices(frame):
    assert frame["REGIONID"].tolist() == ["NSW1", "SA1"]
    assert frame["RRP"].tolist() == [88.46, -5]
    assert (frame["SETTLEMENTDATE"] == "2024-05-01 00:05").all()
    assert frame["ROP"].isna().all()


@pytest.mark.parametrize("form", SAVED)
def test_a_report_reads_the_same_however_it_was_saved(tmp_path, form):
    assert_prices(read(tmp_path, SAVED[form]))


@pytest.mark.parametrize("types", [{}, {"RRP": str}, {"RRP": "float32", "REGIONID": "category"}])
def test_parquet_is_known_by_its_columns(tmp_path, types):
    assert_prices(read(tmp_path, PLAIN.astype(types).to_parquet()))


def test_a_name_tells_like_tables_apart(tmp_path):
    PLAIN.to_parquet(tmp_path / "PUBLIC_DVD_TRADINGPRICE_202405010000.parquet")
    tables = read_tables([tmp_path], {**WANTED, "TRADINGPRICE": ["RRP"]})
    assert (len(tables["DISPATCHPRICE"]), len(tables["TRADINGPRICE"])) == (0, 2)


def test_sqlite_is_read_and_left_as_it_was(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "my #1.db")) as database:
        PLAIN.to_sql("DISPATCHPRICE", database)
    before = path.read_bytes()
    assert_prices(read_tables([path], WANTED)["DISPATCHPRICE"])
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize("text", [REPORT, PLAIN.to_csv(index=False)])
def test_a_workbook(tmp_path, text):
    book = openpyxl.Workbook()
    for line in text.replace('"', "").splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "a.xlsx")
    assert_prices(read_tables([tmp_path], WANTED)["DISPATCHPRICE"])


def test_rows_keep_their_file_and_line_across_versions_and_zips(tmp_path):
    other = "I,DISPATCH,PRICE,6,RRP,NEW,REGIONID,SETTLEMENTDATE\n"
    other += "D,DISPATCH,PRICE,6,7,x,VIC1,2024/05/01 00:10:00\n"
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, text in {
            "1.csv": REPORT,
            "2.csv": "C,x\n" + REPORT,
            "3.csv": other,
            "notes.txt": "Hi",
        }.items():
            archive.writestr(name, text)
    findings = Findings()
    frame = read_tables([tmp_path], WANTED, keep={"REGIONID": ["sa1", "VIC1"]}, findings=findings)[
        "DISPATCHPRICE"
    ]
    rows = [(row.file[-5:], row.line, row.RRP) for row in frame.itertuples()]
    assert rows == [("1.csv", 6, -5), ("2.csv", 7, -5), ("3.csv", 2, 7)]
    assert (findings.passed_over, findings.unfinished) == (
        [f"{tmp_path}/a.zip/notes.txt"],
        [f"{tmp_path}/a.zip/3.csv"],
    )


def test_a_rebid_s_reason_may_hold_commas_and_newlines(tmp_path):
    text = (
        "C,NEMP.WORLD\nI,YESTBID,BIDDAYOFFER,5,DUID,REBIDEXPLANATION,BIDVERSIONNO\n"
        'D,YESTBID,BIDDAYOFFER,5,A,"Trip, then\nDelay",1\nD,YESTBID,BIDDAYOFFER,5,B,,2\nC,"END OF REPORT",6\n'
    )
    frame = read(tmp_path, text, {"BIDDAYOFFER": ["REBIDEXPLANATION", "VERSIONNO"]})
    assert frame.drop(columns="file").to_numpy().tolist() == [["Trip, then\nDelay", 1, 3], ["", 2, 5]]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_long_report_comes_in_pieces_with_every_row_once(tmp_path, monkeypatch, newline):
    monkeypatch.setattr(reports, "_BLOCK_BYTES", 4999)
    monkeypatch.setattr(reports, "_MOST_WAITING_BYTES", 20_000)
    rows = [LINES[5].replace("-5", str(n)) for n in range(5000)]
    (tmp_path / "a").write_bytes(newline.join([*LINES[:4], *rows, LINES[6]]).encode())
    frames = [chunk.frame for chunk in scan([tmp_path], WANTED)]
    assert max(map(len, frames)) < 1500
    whole = pd.concat(frames)
    assert whole["RRP"].tolist() == (whole["line"] - 5).tolist() == list(range(5000))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (REPORT[: REPORT.index(",SA1")], ":6 .*cut short"),
        (REPORT[:30], "cut short"),
        (REPORT.replace("88.46", "high"), ':5  column "RRP": "high" is not a number'),
        (REPORT.replace(",88.46", ""), ":5 .*7 cells"),
        (REPORT.replace("88.46", "1,088.46"), ":5 .*9 cells"),
        (REPORT.replace(LINES[3] + "\n", ""), ":4 .*no I row"),
        ("<html>404</html>", "web page"),
        ("REGION,RRP\nNSW1,1\n", "needs a column SETTLEMENTDATE"),
        (PLAIN.to_parquet()[:-9], "cut short"),
        (b"SQLite format 3\0" + b"x" * 999, "database cannot be read"),
    ],
    ids=lambda value: "" if len(value) > 40 else None,
)
def test_a_bad_file_names_its_line_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_faults_in_several_files_come_together(tmp_path):
    with pytest.raises(InputError) as raised:
        read_tables([tmp_path / "a", tmp_path / "b"], WANTED)
    assert len(raised.value.problems) == 2


def test_damage_never_gives_a_traceback(tmp_path):
    chance, outcomes = random.Random(1), set()
    for _ in range(300):
        content = bytearray(chance.choice(list(SAVED.values())))
        for _ in range(chance.randint(1, 3)):
            content[chance.randrange(len(content))] = chance.choice(b'\n,;"09:DI\xff ')
        try:
            read(tmp_path, bytes(content[: chance.choice([None, chance.randrange(len(content))])]))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_every_row_of_a_real_day_of_bids_is_read(data):
    wanted = {"BIDDAYOFFER": ["DUID", "FIRSTDISPATCH"], "BIDPEROFFER": ["DUID", "BANDAVAIL1"]}
    rows = sum(len(chunk.frame) for chunk in scan((data / "bids-2019-05-16").glob("*YESTBID*"), wanted))
    assert rows == 410_526 - 4  # The count in its closing row, less two C rows and two I rows.
