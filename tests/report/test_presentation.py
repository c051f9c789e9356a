"""The terminal, the page and the workbook state the same findings and headline figures, for every kind of result."""

import re
import subprocess
import sys
from html import unescape
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

from simulator.cli import terminal
from simulator.report import run_report
from simulator.results.stored import Results

MARKET = """
name: Two towns
time: {start: 2026-01-05 00:00, end: 2026-01-05 06:00, step: 60min}
regions: {A: {demand: 100}, B: {demand: 80}}
interconnectors: {AB: {from: A, to: B, min: -50, max: 50}}
units:
  coal: {region: A, capacity: 400, srmc: 20, fuel: hydro}
  gas: {region: B, capacity: 100, srmc: 70}
contracts:
  swap: {type: swap, region: A, mw: 10, strike: 30, seller: coal}
variants: {dear: {units.gas.srmc: 90}}
stress:
  parameters: {demand: {keys: [regions.A.demand], distribution: normal, mean: 100, sd: 10}}
"""
BOOK = "contracts: {offer: {type: swap, region: A, mw: 20, max_volume: 50, strike: 45, seller: coal}}"
RECORD = "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\nSA1,2024/01/01 00:05:00,900,1234.5,TRADE\n"
STORED = Path(__file__).parents[1] / "compatibility" / "format-1" / "0bfd442"
RUN, STUDY = (
    "run m.yaml --out first --no-report",
    "stress m.yaml --samples 4 --workers 1 --out first --no-report",
)
JANUARY = "--set time.start=2026-01-01 --set time.end=2026-02-01"
KINDS = {  # The commands, and a headline figure worked by hand.
    "run": (["run m.yaml"], 15_000),  # The residue: 50 MW x ($70 - $20) x 6 hours.
    "replay": (["replay record.csv"], 1234.5),
    "comparison": (["compare m.yaml --workers 1"], 3_600),  # Gas makes 30 MW for 6 hours, at $20 more.
    "sampled comparison": (["compare m.yaml --workers 1 --samples 3"], 3_600),
    "stress study": (
        ["stress m.yaml --samples 4 --workers 1"],
        -600,
    ),  # The swap: 10 MW x ($20 - $30) x 6 hours.
    "hedge on a run": ([RUN, "hedge first book.yaml"], -3_000),  # 20 MW x ($20 - $45) x 6 hours.
    "hedge on a study": ([STUDY, "hedge first book.yaml"], -3_000),
    "calibration": (
        [f"calibrate m.yaml targets.csv --seeds 2 --workers 1 {JANUARY}"],
        20,
    ),  # A's price before the fit.
    "analysis": ([RUN, "analyse hydro first --unit coal"], 18_000),  # Its revenue: 150 MW x $20 x 6 hours.
}
FIGURE = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?%?")


def page_tables(html):
    """The tables that lead a page, by caption, as rows of text."""
    lead = html.partition("<h2>In brief</h2>")[2].partition("</section>")[0]
    return {
        unescape(caption): [
            [unescape(cell).replace("\xa0", " ") for cell in re.findall(r"<td.*?>(.*?)</td>", row)]
            for row in re.findall(r"<tr.*?</tr>", body)
        ]
        for caption, body in re.findall(
            r"<figcaption>(.*?)</figcaption>.*?<tbody>(.*?)</tbody>", lead, re.DOTALL
        )
    }


def as_number(text):
    """A figure as it is written, and half of its last place."""
    size = 0.01 if text.endswith("%") else 1
    digits = text.rstrip("%").replace(",", "")
    return float(digits) * size, 0.501 * size * 10 ** -len(digits.partition(".")[2])


@pytest.mark.parametrize("kind", KINDS)
def test_the_three_renderings_agree(kind, nemsim, read_page, monkeypatch):
    files = {"m.yaml": MARKET, "book.yaml": BOOK, "record.csv": RECORD}
    for name, text in (files | {"targets.csv": "region,period,product,price\nA,Jan26,base,22\n"}).items():
        Path(name).write_text(text)
    monkeypatch.setattr(terminal, "WIDTH", 1000)  # A row to a line.
    (*earlier, last), by_hand = KINDS[kind]
    for command in earlier:
        nemsim(*command.split())
    lines = nemsim(*last.split(), "--out", "out").out.splitlines()
    nemsim("report", "out", "--xlsx", "out.xlsx")
    page = read_page(Path("out"))
    sheet = list(openpyxl.load_workbook("out.xlsx").worksheets[0].values)
    labels, findings = [row[0] for row in sheet], [unescape(finding) for finding in page.findings]

    assert findings and [line[2:] for line in lines if line.startswith("* ")] == findings
    assert [row[1] for row in sheet[labels.index("Findings") :][: len(findings)]] == findings

    tables, numbers = page_tables(page.html), []
    assert len(tables) == sum(line[:1].isalpha() and below[:2] == "  " for line, below in pairwise(lines)) - (
        "To see the worst sample in full:" in lines
    )
    for caption, rows in tables.items():
        printed = lines[lines.index(caption) + 2 :]
        assert [line.split() for line in printed[: len(rows)]] == [" ".join(row).split() for row in rows]
        headings, *stored = sheet[labels.index(caption) + 1 :]
        for row, values in zip(rows, stored, strict=False):
            values = [
                v for v, heading in zip(values, headings, strict=True) if heading and heading[:3] != "95%"
            ]
            for text, value in zip(row, values, strict=True):
                if isinstance(value, int | float):
                    shown, rounding = as_number(FIGURE.match(text)[0])
                    assert value == pytest.approx(shown, abs=rounding)
                    numbers.append(value)
                else:
                    assert (value or "\N{EN DASH}") == (text or "\N{EN DASH}")
    assert pytest.approx(by_hand) in numbers


def test_a_workbook_gives_the_ends_of_an_interval_as_numbers(nemsim):
    Path("m.yaml").write_text(MARKET)
    nemsim(*STUDY.split())
    nemsim("report", "first", "--xlsx", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    rows = list(book["about"].values)
    at = [row[0] for row in rows].index("Means and chances by region, in the base case")
    assert rows[at + 1][:2] == ("Region", "Mean price, $/MWh")
    shed = rows[at + 1].index("Load shed")  # In none of four samples: at most 1 - 0.025 ^ (1 / 4).
    assert rows[at + 2][shed : shed + 3] == pytest.approx((0, 0, 0.602365))


def test_a_run_states_what_directions_cost(nemsim):
    # 50 MW of reserve runs for two hours, at its cost of $400.
    Path("m.yaml").write_text(
        "time: {start: 2026-01-05 00:00, end: 2026-01-05 02:00, step: 60min}\nregions: {A: {demand: 150}}\n"
        "rules: {directions: true}\nunits:\n"
        "  coal: {region: A, capacity: 100, srmc: 20}\n"
        "  spare: {region: A, capacity: 80, srmc: 400, emergency_reserve: true}\n"
    )
    out = nemsim("run", "m.yaml", "--no-report").out
    assert "Emergency reserve supplied 100 MWh, for $40,000." in out
    assert re.search(r"Emergency reserve +1 +100 +40,000\n", out)


def test_a_wide_table_is_wrapped_and_breaks_no_word(capsys):
    cause = " ".join(["outage"] * 30)
    terminal.table(["Sample", "Profit before contracts", "Why"], [["7", "1,234", cause]], [False, True], 110)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 110 and " ".join(lines).split().count("outage") == 30
    assert lines[2].split() == ["Sample", "contracts", "Why"] and lines[3].split()[:2] == ["7", "1,234"]


@pytest.mark.parametrize("flag", ["--report", "--no-report"])
def test_a_run_finds_its_findings_once_and_without_long_tables(nemsim, monkeypatch, flag):
    Path("m.yaml").write_text(MARKET)
    found, read, findings, batches = [], set(), run_report.findings, Results._batches
    monkeypatch.setattr(run_report, "findings", lambda run: found.append(run) or findings(run))
    monkeypatch.setattr(Results, "_batches", lambda *given: read.add(given[1]) or batches(*given))
    nemsim("run", "m.yaml", flag)
    assert len(found) == 1
    assert bool(read & {"prices", "flows", "dispatch", "residues"}) == (flag == "--report")


def test_the_terminal_needs_no_library_for_charts_pages_or_workbooks():
    code = (
        "import sys, simulator.report.run_report; assert 'scipy.special' not in sys.modules\n"
        "from simulator.cli import terminal; from simulator.report.kinds import describe_folder\n"
        "from pathlib import Path\n"
        "for name in ('../run', 'study', 'sampled-comparison', 'calibration'):\n"
        "    terminal.show(describe_folder(Path(name)).headline, None)\n"
        "assert not {'plotly', 'jinja2', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=STORED, check=True, capture_output=True)
