"""Units from a table."""

import openpyxl
import pytest
from markets import column

import simulator
from simulator.cli import main
from simulator.errors import InputError

SCENARIO = """
time: {start: 2025-01-01 00:00, end: 2025-01-01 00:05}
regions: {R: {demand: 500}}
unit_files: fleet.csv
constraints: {line: {max: 150}}
"""
FLEET = """unit,region,capacity,srmc,opens,bidding.strategy,bidding.markup,constraints.line,notes
coal,R,400,20,,cost_plus,"[0, 1]",0.5,old
gas,R,900,90,2024-03-13,,,,
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "market.yaml").write_text(SCENARIO)
    (tmp_path / "fleet.csv").write_text(FLEET)
    return tmp_path


def outputs(source, **changes):
    dispatch = simulator.run(source, set=changes).dispatch
    return dict(zip(dispatch.unit, dispatch.mw, strict=True))


def test_rows_are_units_that_can_be_set_and_removed(folder):
    assert outputs(folder / "market.yaml") == {"coal": 300, "gas": 200}
    assert outputs(folder / "market.yaml", **{"units.coal.capacity": 100}) == {"coal": 100, "gas": 400}
    assert outputs(folder / "market.yaml", **{"units.coal": None}) == {"gas": 500}


def test_a_table_as_a_european_excel_saves_it_reads_the_same(folder):
    saved = "Unit;Region;Capacity (kW);SRMC;Opens;constraints.line\n"
    saved += "coal;R;400000;20,5;;0,5\ngas;R;900000;90;13/03/2024;\n"
    (folder / "fleet.csv").write_text(saved, encoding="utf-8-sig")
    assert outputs(folder / "market.yaml") == {"coal": 300, "gas": 200}


def test_a_childs_table_replaces_its_parents(folder):
    book = openpyxl.Workbook()
    book.active.append(("unit", "region", "capacity", "srmc", "constraints.line"))
    book.active.append(("hydro", "R", 800, 5, 0.25))
    book.save(folder / "mine.xlsx")
    (folder / "child.yaml").write_text("extends: market.yaml\nunit_files: mine.xlsx\n")
    assert outputs(folder / "child.yaml") == {"hydro": 500}
    assert outputs(folder / "market.yaml", unit_files=[str(folder / "mine.xlsx")]) == {"hydro": 500}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("capacity", "capcity", 'unknown column. Did you mean "capacity"'),
        ("gas,R", "coal,R", "fleet.csv:3  coal: each row needs a name of its own"),
        ("900", "lots", 'fleet.csv:3  units.gas.capacity: "lots" is not a number'),
        ("900", "#REF!", "a formula has failed"),
        ("[0, 1]", "[0, 1", "fleet.csv:2  units.coal.bidding.markup: this is not valid YAML"),
        ("gas,R", "gas,Q", 'fleet.csv:3  units.gas.region: no region "Q"'),
    ],
)
def test_a_bad_cell_is_named_by_its_row(folder, old, new, words):
    (folder / "fleet.csv").write_text(FLEET.replace(old, new))
    with pytest.raises(InputError) as refusal:
        simulator.load(folder / "market.yaml")
    assert words in str(refusal.value)


def test_the_bundled_market_is_copied_with_its_table(tmp_path):
    with pytest.raises(SystemExit):
        main(["init", str(tmp_path / "my.yaml"), "--from", "nem"])
    table = tmp_path / "nem-fleet.csv"
    table.write_text(
        "".join(line for line in table.read_text().splitlines(True) if not line.startswith("murray,"))
    )
    results = simulator.run(tmp_path / "my.yaml", set={"time.end": "2022-01-01 00:05"})
    assert column(results.dispatch, "mw", unit="liddell_1") and not column(
        results.dispatch, "mw", unit="murray"
    )
