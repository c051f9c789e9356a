"""Books in files, and `nemsim hedge` on stored runs."""

import datetime
from pathlib import Path

import pandas as pd
import pytest
import yaml
from markets import recorded

import simulator
from simulator import InputError

DOWNS = {"seller": "downs_power"}
EVERY_TYPE = {
    "swap": {"type": "swap", "region": "NSW1", "mw": 33.3, "strike": 101.01, "profile": "peak", **DOWNS},
    "shaped": {"type": "swap", "region": "QLD1", "mw": {"daily": [1, 7, 3]}, "strike": 80, **DOWNS},
    "cap": {
        "type": "cap",
        "region": "QLD1",
        "mw": 50,
        "strike": 90,
        "premium": 9.99,
        "period": "Q127",
        **DOWNS,
    },
    "floor": {"type": "floor", "region": "QLD1", "mw": 20, "strike": 70, "period": "Apr27", **DOWNS},
    "collar": {"type": "collar", "region": "NSW1", "mw": 9, "floor_strike": 70, "cap_strike": 110, **DOWNS},
    "load": {"type": "load_following", "region": "NSW1", "share": 0.03, "strike": 99, **DOWNS},
    "ppa": {"type": "ppa", "unit": "qld_wind", "share": 0.3, "strike": 60, "buyer": "downs_power"},
    "spread": {"type": "inter_regional_swap", "direction": "QLD1>NSW1", "mw": 70, **DOWNS},
    "basis": {"type": "basis_cap", "direction": "QLD1>NSW1", "mw": 70, **DOWNS},
    "=units": {"type": "sra", "direction": "QLD1>NSW1", "units": 77, "premium": 9000, "buyer": "downs_power"},
}
SHORT = {"time": {"start": "2027-03-27", "end": "2027-04-02", "step": "5min"}, "expect": None}


@pytest.mark.parametrize(("format", "trading_interval"), [("csv", "5min"), ("parquet", "30min")])
def test_a_stored_run_settles_to_the_cent(nemsim, format, trading_interval):
    changes = SHORT | {"rules.trading_interval": trading_interval}
    simulator.run("generator-hedge", "run", set=changes, format=format, report=False)
    Path("book.yaml").write_text(yaml.safe_dump({"contracts": EVERY_TYPE}, sort_keys=False))
    nemsim("hedge", "run", "book.yaml", "--out", "hedged", "--no-report")
    inside = simulator.run(
        simulator.load("generator-hedge", set=changes | {"contracts": None}), set={"contracts": EVERY_TYPE}
    )
    after = simulator.hedge("run", "book.yaml")

    assert set(inside.contracts.query("payoff != 0").contract) == set(EVERY_TYPE)
    pd.testing.assert_frame_equal(after.contracts, inside.contracts, check_exact=True)
    assert pd.read_csv("hedged/contracts.csv").payoff.tolist() == inside.contracts.payoff.tolist()
    profits = [
        table.set_index("participant").profit["downs_power"]
        for table in (after.hedged_positions, inside.positions)
    ]
    assert profits[0] == pytest.approx(profits[1], abs=0.001)
    entries = inside.ledger[inside.ledger.kind.str.startswith("contract")]
    assert sorted(map(tuple, after.ledger.to_numpy())) == sorted(map(tuple, entries.to_numpy()))


def test_a_replay_across_the_start_of_five_minute_settlement(nemsim):
    rows = [
        ("09/30 23:30", 100),
        ("10/01 00:00", 400),
        ("10/01 00:05", 900),
        ("10/01 00:10", 60),
        ("10/01 00:15", 0),
    ]
    lines = [f"NSW1,2021/{time}:00,7000,{price},TRADE" for time, price in rows]
    Path("prices.csv").write_text("\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *lines]))
    book = {"cap": {"type": "cap", "region": "NSW1", "mw": {"daily": [12, 24]}, "buyer": "me"}}
    inside = simulator.replay("prices.csv", "run", set={"contracts": book}, report=False)
    assert simulator.hedge("run", book).contracts.payoff.tolist() == [24 * 100 / 2, 12 * 600 / 12]
    assert inside.contracts.payoff.tolist() == [1200, 600]


def test_a_real_month_against_its_own_prices(data):
    path = data / "price-and-demand" / "PRICE_AND_DEMAND_202405_NSW1.csv"
    prices, terms = pd.read_csv(path).RRP, {"region": "NSW1", "mw": 1, "period": "May24", "buyer": "me"}
    book = {"base": {"type": "swap", "strike": 0, **terms}, "cap": {"type": "cap", **terms}}
    paid = simulator.hedge(simulator.replay(path), book).contracts.groupby("contract").payoff.sum() / 744
    assert paid.tolist() == pytest.approx([prices.mean(), (prices - 300).clip(lower=0).mean()], abs=1e-4)


@pytest.fixture
def run(nemsim):
    nemsim("run", "starter", "--out", "run", "--no-report")
    return "run"


AS_YAML = {
    "q1 swap": {
        "type": "swap",
        "region": "VIC1",
        "mw": 1200,
        "strike": 35.5,
        "period": "Jan26",
        "seller": "latrobe",
    },
    "cap": {
        "type": "cap",
        "region": "SA1",
        "mw": 10,
        "premium": 12,
        "from": "2026-01-05 19:00",
        "buyer": "x",
    },
}


def test_a_spreadsheet_is_the_same_book(run):
    from openpyxl import Workbook

    Path("book.csv").write_text(
        "Hedge book\n\nName;Type;Region;MW;Strike ($/MWh);Premium;Period;From;Seller;Buyer;Notes\n"
        "q1 swap;Swap;VIC1;1200;35,5;;Jan-26;;latrobe;;rolled\ncap;CAP;SA1;10;;12;;2026-01-05 19:00;;x;\n",
        encoding="utf-16",
    )
    workbook = Workbook()
    for row in (
        ["contract", "type", "region", "mw", "strike", "premium", "period", "from", "seller", "buyer"],
        ["q1 swap", "swap", "VIC1", 1200, 35.5, None, datetime.datetime(2026, 1, 1), None, "latrobe"],
        ["cap", "cap", "SA1", 10, None, 12, None, datetime.datetime(2026, 1, 5, 19), None, "x"],
    ):
        workbook.active.append(row)
    workbook.save("book.xlsx")
    expected = simulator.hedge(run, AS_YAML).contracts
    assert expected.net.tolist() == [1200 * 4.5 * 24, 10 * 5 * (2700 - 12)]
    for name in ("book.csv", "book.xlsx"):
        pd.testing.assert_frame_equal(simulator.hedge(run, name).contracts, expected)
        pd.testing.assert_frame_equal(
            simulator.run("starter", set={"contract_files": name}).contracts, expected
        )


@pytest.mark.parametrize(
    ("name", "text", "faults"),
    [
        (
            "book.yaml",
            "contracts:\n"
            "  a: {type: swop, region: SA1, mw: 1, strike: 1, buyer: x}\n"
            "  b: {type: swap, region: WA, mw: -1, buyer: x}\n"
            "  c: {type: cap, region: SA1, mw: 1, period: Q527, units: 4}\n"
            "  d: {type: sra, direction: SA1>VIC1, units: 4, period: Apr26, buyer: x}\n",
            [':2  contracts.a.type: "swop" is not a choice. Did you mean "swap"',
             ':3  contracts.b.region: no region "WA"',
             ":3  contracts.b.mw: cannot be negative", ":3  contracts.b.strike: a contract of type swap needs",
             ':4  contracts.c.period: "Q527" is not', ":4  contracts.c.units: a contract of type cap takes",
             ":4  contracts.c.buyer: name the buyer", ":5  contracts.d.period: units are paid by whole billing weeks"],
        ),
        (
            "book.csv",
            "contract,type,region,mw,strike,buyer,premum\na,swap,SA1,ten,50,x,1\n"
            "b,swap,SA,1,50,x,1\nb,ppa,,,50,x,1\n",
            ['column "premum": unknown column. Did you mean "premium"', ':2  column "mw"',
             ":4  b: an earlier row has this name", ":4  contracts.b (row 4).unit: a contract of type ppa needs"],
        ),
        ("book.yaml", "contract:\n  a: {type: cap}\n", [':1  contract: unknown key. Did you mean "contracts"']),
        ("book.yaml", "contracts: {}\n", ["has no contracts"]),
        ("book.yaml", "contracts:\n  - {type: cap}\n", [":1  contracts: expected a map"]),
        ("book.csv", "type,region,mw,premium,buyer\ncap,SA1,5,#N/A,x\n", [':2  column "premium": a formula has']),
        ("book.csv", "a,b\n1,2\n", ['needs a "type" column']),
    ],
)  # fmt: skip
def test_every_fault_is_reported_with_its_line(nemsim, run, name, text, faults):
    Path(name).write_text(text)
    err = nemsim("hedge", run, name, "--out", "hedged", status=2).err
    assert [fault for fault in faults if fault not in err] == [], err
    assert not Path("hedged").exists()


def test_what_a_run_lacks_is_named(nemsim):
    nemsim("run", "starter", "--out", "run", "--tables", "prices", "--no-report")
    with pytest.raises(InputError, match="without its dispatch table"):
        simulator.hedge("run", {"p": {"type": "ppa", "unit": "gas", "strike": 1, "buyer": "x"}})
    assert "Firmness is left out" in simulator.hedge("run", AS_YAML).warnings[-1]
    load = {"l": {"type": "load_following", "region": "R", "share": 1, "strike": 1, "buyer": "x"}}
    assert (
        "lacks its price or its demand"
        in simulator.hedge(simulator.run(recorded({"R": [5]})), load).warnings[0]
    )


def test_the_run_is_never_written_over(nemsim, run):
    Path("book.yaml").write_text(yaml.safe_dump(AS_YAML))
    assert "other nemsim output" in nemsim("hedge", run, "book.yaml", "--out", run, status=2).err
