"""Deal lists as a trading system exports them. Every party is made up."""

import datetime
from pathlib import Path

import pandas as pd
import pytest
import yaml
from openpyxl import Workbook

import simulator
from simulator import InputError

MARKET = """\
time: {start: 2027-03-30, end: 2027-04-02, step: 60min}
regions: {NSW1: {retailers: {Us: 0.1}, demand: 100}, QLD1: {}}
recorded: {prices: {NSW1: 400, QLD1: 50}}
"""
EXPORT = """\
Deal ID,Trade Date,Trader,Book,Counterparty,Buy/Sell,Product,Region,Start Date,End Date,Volume (MW),Price,Status,MTM ($)
D1,14/05/2026,AB,Hedge,Acme,Sell,Flat Swap,NSW,01/01/2027,31/03/2027,10,$110.00,Live,5
D2,15/05/2026,AB,Hedge,Zenith,Buy,$300 Cap,NSW,01/01/2027,30/06/2027,5,20,Live,5
D3,16/05/2026,AB,Hedge,Acme,Buy,Peak Swap,QLD,01/04/2027,30/06/2027,2,70,Live,5
D4,17/05/2026,AB,Hedge,Acme,Buy,Flat Swap,QLD,01/04/2027,30/06/2027,99,1,Cancelled,5
"""
# To the buyer: two days of March; all three days; and the 15 peak hours of Thursday 1 April.
NET = {"D1": 10 * 48 * (400 - 110), "D2": 5 * 72 * (100 - 20), "D3": 2 * 15 * (50 - 70)}


@pytest.fixture(scope="module")
def run():
    return simulator.run(yaml.safe_load(MARKET))


@pytest.fixture
def settle(run, nemsim):
    def settled(text, **options):
        Path("deals.csv").write_text(text)
        return simulator.hedge(run, "deals.csv", **{"participant": "Us", **options})

    return settled


def net(results):
    return results.contracts.groupby("contract").net.sum().to_dict()


def test_an_export_from_the_command_line(nemsim):
    Path("s.yaml").write_text(MARKET + "contracts: {old: {type: cap, region: NSW1, mw: 1, buyer: Us}}")
    Path("deals.csv").write_text(EXPORT)
    nemsim("run", "s.yaml", "--out", "run", "--no-report")
    assert "--participant NAME" in nemsim("hedge", "run", "deals.csv", status=2).err
    out = nemsim("hedge", "run", "deals.csv", "--participant", "Us", "--out", "h").out
    for said in (
        '"End Date" as the last day',
        'Passed over "Trader", "Book" and "MTM ($)"',
        "cancelled: D4",
        "drops 1: old",
    ):
        assert said in out
    assert pd.read_csv("h/contracts.csv").groupby("contract").net.sum().to_dict() == NET
    cash = pd.read_csv("h/hedged_positions.csv").set_index("participant").contract_cash
    assert cash["Us"] == -NET["D1"] + NET["D2"] + NET["D3"] and cash["Zenith"] == -NET["D2"]
    assert "Exposure of Us" in Path("h/report.html").read_text()

    changes = "--add", "--set", "contracts.D1.mw=5", "--set", "contracts.D3=null", "--no-report"
    nemsim("hedge", "run", "deals.csv", "--participant", "Us", "--out", "h", *changes)
    found = pd.read_csv("h/contracts.csv").groupby("contract").net.sum().to_dict()
    assert found == {"old": 7200, "D1": NET["D1"] / 2, "D2": NET["D2"]}


def test_a_scenario_changes_or_drops_one_deal(nemsim):
    Path("deals.csv").write_text(EXPORT)
    Path("s.yaml").write_text(
        MARKET + "contract_files: [{file: deals.csv, participant: Us}]\n"
        "variants: {less: {contracts.D1.mw: 5, contracts.D2: null}}\n"
    )
    assert net(simulator.run("s.yaml")) == NET
    less = simulator.run("s.yaml", "less", variant="less", set={"contracts.D3.strike": 50}, report=False)
    assert net(less) == {"D1": NET["D1"] / 2, "D3": 0} == net(simulator.run("less/run.json"))
    assert any("Passed over" in note for note in less.warnings)
    Path("child.yaml").write_text("extends: s.yaml\ncontracts: {D1: {mw: 20}, D3: null}")
    assert net(simulator.run("child.yaml")) == {"D1": 2 * NET["D1"], "D2": NET["D2"]}
    whole = {"contracts.D1": {"type": "swap", "region": "QLD1", "mw": 1, "strike": 0, "buyer": "Us"}}
    assert net(simulator.run("s.yaml", set=whole))["D1"] == 72 * 50
    assert "contracts" not in simulator.run("s.yaml", set={"contract_files": None}).tables


def test_sheets_of_codes_and_signed_volumes(run, nemsim):
    book, day = Workbook(), datetime.datetime
    sheets = {
        "Cover": [["Exported by the desk"], ["Rows", 4]],
        "OTC": [
            ["Open deals"], [],
            ["Trade No", "Cpty", "Instrument", "Load Shape", "State", "From", "To", "MW", "Volume (MWh)", "Px"],
            [7, "Acme", "Swap", "Base", "NSW", day(2027, 1, 1), day(2027, 3, 31), -10, 21600, 110],
            [7, "Acme", "Swap", "Base", "NSW", day(2027, 4, 1), day(2027, 6, 30, 23, 59), 1, 2184, 90],
        ],
        "ASX": [["Code", "Lots", "Price"], ["BNH7", 3, 100], ["GNM27", -2, 30], ["HQM2027", 1, 60], ["HQZ6", 9, 1]],
    }  # fmt: skip
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("deals.xlsx")
    done = simulator.hedge(run, "deals.xlsx", participant="Us", columns={"Px": "price"})
    assert net(done) == {
        "7": NET["D1"], "7 (OTC row 5)": 24 * 310, "ASX row 2": 3 * 48 * 300, "ASX row 3": 2 * 24 * 70,
        "ASX row 4": -720,
    }  # fmt: skip
    assert set(done.contracts.query("seller == 'Us'").contract) == {"7", "ASX row 3"}
    assert "BNH7 (2027Q1)" in " ".join(done.warnings)


@pytest.mark.parametrize(
    ("product", "terms"),
    [
        ("NSW Q1-27 Base Load Future", {"type": "swap", "period": "Q1 27", "profile": "base"}),
        ("Off-Peak", {"type": "swap", "profile": "off_peak", "strike": 9}),
        ("$1,000 cap", {"type": "cap", "strike": 1000, "premium": 9}),
        ("Cap 500", {"type": "cap", "strike": 500}),
        ("Cal 2027 Cap", {"type": "cap", "period": "CAL 2027"}),
        ("$120 Average Rate Put", {"type": "average_put", "strike": 120, "premium": 9}),
        ("PNH27", {"type": "swap", "profile": "peak", "period": "2027Q1"}),
    ],
)
def test_product_names(settle, product, terms):
    done = settle(f'Deal,Side,Product,Region,MW,Price\na,B,"{product}",NSW,1,9\n')
    assert done.info["book"]["a"].items() >= terms.items()


@pytest.mark.parametrize(
    ("was", "now", "fault"),
    [
        ("Trader", "Escalation %", 'column "Escalation %": unknown column, which may be a term'),
        ("Trader", "Premum", 'column "Premum": unknown column'),
        ("Volume (MW)", "Volume (MWh)", "it is in MWh, and MW is needed"),
        ("Sell,Flat Swap", "Sell,Swaption", ':2  D1: "Swaption" is not a product'),
        ("Sell,Flat Swap", "Sell,Q1 27 Call Option", 'is not a product'),
        ("Sell,Flat Swap", ",Flat Swap", ":2  D1: the row does not say whether"),
        ("Sell,Flat Swap", "Sell,BNM7", "do not agree with its period"),
        ("Sell,Flat Swap", "Sell,BQH7", "two values of region"),
        (",5,20,", ",-5,20,", ":3  D2: the deal is bought, but its volume is negative"),
        (",5,20,", ",5,300,", "looks like its strike"),
        ("31/03/2027", "", "needs both a start and an end"),
        ("Cancelled", "Proposed", 'status "Proposed"'),
        (EXPORT.splitlines()[4], EXPORT.splitlines()[1], "an earlier row has this name"),
    ],
)  # fmt: skip
def test_what_could_be_misread_is_refused(settle, was, now, fault):
    with pytest.raises(InputError) as refusal:
        settle(EXPORT.replace(was, now, 1))
    assert fault in str(refusal.value)


def test_a_mapping_must_fit_the_file(settle):
    assert net(settle(EXPORT.replace("Trader", "Fee"), columns={"fee": "ignore"})) == NET
    for columns, fault in (
        ({"Prise": "price"}, 'Did you mean "Price"'),
        ({"Price": "cost"}, 'no key "cost"'),
    ):
        with pytest.raises(InputError, match=fault):
            settle(EXPORT, columns=columns)


def test_a_book_is_tried_on_another_year(settle):
    later = EXPORT.replace("/2027", "/2032").replace("Sell,Flat Swap", "Sell,BNH32")
    assert net(settle(later, shift_years=-5)) == NET
