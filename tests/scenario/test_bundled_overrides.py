"""What an earlier release let a scenario say about bundled plant, and about plant that is out of service."""

import pytest
from markets import column, offering, one_region, run

import simulator
from simulator.errors import InputError

MARKUP = {"units.barcaldine.bidding.markup": [0.5, 1.5]}
# Only this unit can serve the load, at a cost of 12.8 x 10 + 17 = $145 and a loss factor of 0.88.
ALONE = {
    "extends": "nem-2024",
    "time": {"start": "2024-07-01 12:00", "end": "2024-07-01 13:00", "step": "30min"},
    "regions": {"ISLE": {"demand": [10, 30]}},
    "fuels": {"gas": 10},
    "units": {"barcaldine": {"region": "ISLE", "outages": None}},
}
IN_FILE = {"units": {"barcaldine": ALONE["units"]["barcaldine"] | {"bidding": {"markup": [0.5, 1.5]}}}}


@pytest.mark.parametrize(
    ("written", "options"),
    [
        (IN_FILE, {}),
        ({}, {"set": MARKUP}),
        ({"variants": {"dear": MARKUP}}, {"variant": "dear"}),
        ({"events": [{"set": MARKUP}]}, {}),
    ],
)
def test_a_markup_on_a_bundled_unit_makes_its_offers_and_its_run_can_be_repeated(written, options):
    results = simulator.run(ALONE | written, **options)
    prices = pytest.approx([145 * 1.5 / 0.88, 145 * 2.5 / 0.88])
    assert column(results.prices, "rrp", region="ISLE") == prices
    assert any("barcaldine is given an option of cost_plus" in note for note in results.warnings)
    assert simulator.load(results.info["scenario"]).epochs[0].spec.units["barcaldine"].bidding.markup


@pytest.mark.parametrize(
    ("unit", "bidding"),
    [
        ("barcaldine", {"markpu": 0.5}),
        ("barcaldine", {"markup": 0.5, "contracted": 0.2}),
        ("barcaldine", {"markup": 0.5, "strategy": "portfolio"}),
        ("hornsdale_battery", {"markup": 0.5}),
    ],
)
def test_a_key_that_no_release_took_is_refused(unit, bidding):
    with pytest.raises(InputError, match=rf"{unit}.bidding.mark..: unknown key"):
        simulator.load(ALONE, set={f"units.{unit}.bidding": bidding})


def test_a_place_in_a_markup_that_is_not_bundled_is_refused_with_what_to_write(nemsim):
    place = "units.kurri_kurri.bidding.markup.0=0.3"
    said = " ".join(nemsim("validate", "nem-today", "--set", place, status=2).err.split())
    assert "--set units.kurri_kurri.bidding.markup: " in said
    assert "Give the whole list: [0.3, 0.7]." in said
    nemsim("validate", "nem-today", "--set", "units.kurri_kurri.bidding.markup=[0.3, 0.7]", "--set", place)


def before_the_line_opens():
    units = {
        "gas": offering("R", (90, 900)),
        "old": offering("S", (5, 50), owner="gone", closes="2024-06-30"),
    }
    market = one_region(500, units, intervals=2)
    market["regions"]["S"] = {}
    market["interconnectors"] = {"line": {"from": "R", "to": "S", "min": -9, "max": 9, "opens": "2026-10-01"}}
    return market


LINE, UNIT = "line (opens on 1 October 2026)", "old (closes on 30 June 2024)"
BID = {"bidder": "bank", "units": {"S>R": 5}, "price": 1}


@pytest.mark.parametrize(
    ("naming", "said"),
    [
        ({"contracts": {"c": {"type": "sra", "direction": "S>R", "units": 5, "buyer": "bank"}}}, LINE),
        ({"contracts": {"c": {"type": "toll", "unit": "old", "buyer": "bank"}}}, UNIT),
        ({"auctions": {"2025Q1": {"bids": [BID]}}}, LINE),
        ({"rules": {"residues": {"max_units": {"R>S": 5}}}}, LINE),
        ({"events": [{"set": {"interconnectors.line.max": 5}}]}, LINE),
        ({"stress": {"keep_units": ["old"]}}, UNIT),
        ({"stress": {"participants": ["gone"]}}, UNIT),
        ({"known_costs": ["gone"]}, UNIT),
        ({"expect": [{"table": "dispatch", "where": {"unit": "old"}, "sum": "mw", "equals": 0}]}, UNIT),
    ],
)
def test_what_is_named_but_out_of_service_runs_with_its_date(naming, said):
    results = run(before_the_line_opens() | naming)
    assert f"Named, but out of service throughout the run: {said}." in results.warnings
    assert column(results.prices, "rrp", region="R") == [90, 90]


def test_a_bundled_line_that_has_yet_to_open_can_be_named(nemsim, tmp_path):
    start = "extends: nem-today\ntime: {start: 2026-08-03 06:00, end: 2026-08-03 07:00}\n"
    for naming in (
        "contracts: {units: {type: sra, direction: SA1>NSW1, units: 3, buyer: bank}}",
        "constraints: {limit: {flows: {NSW1-SA1: 1, V-SA: 1}, max: 700}}",
    ):
        (tmp_path / "early.yaml").write_text(start + naming)
        said = nemsim("validate", "early.yaml")
        assert "NSW1-SA1 (opens on 1 October 2026)" in " ".join((said.out + said.err).split())


def test_a_later_book_may_name_what_a_run_left_out():
    book = {
        "units": {"type": "sra", "direction": "S>R", "units": 5, "buyer": "bank"},
        "toll": {"type": "toll", "unit": "old", "buyer": "bank"},
        "ppa": {"type": "ppa", "unit": "old", "strike": 40, "buyer": "bank"},
    }
    results = run(before_the_line_opens())
    hedged = simulator.hedge(results, book)
    assert hedged.contracts.payoff.tolist() == [0, 0, 0]
    assert "Contract units needs line, which the run left out: it opens on 1 October 2026." in hedged.warnings
    assert "Contract toll needs old, which the run left out: it closes on 30 June 2024." in hedged.warnings
    with pytest.raises(InputError, match='no unit "older"'):
        simulator.hedge(results, {"toll": book["toll"] | {"unit": "older"}})


@pytest.mark.parametrize("stress", [{}, {"keep_units": ["gas"]}])
def test_a_later_book_may_name_what_a_study_left_out(stress, tmp_path):
    book = {
        "units": {"type": "sra", "direction": "S>R", "units": 5, "buyer": "bank"},
        "ppa": {"type": "ppa", "unit": "old", "strike": 40, "buyer": "bank"},
    }
    simulator.stress(
        before_the_line_opens() | {"stress": stress}, tmp_path / "study", samples=1, report=False
    )
    hedged = simulator.hedge(tmp_path / "study", book)
    assert hedged.sample_contracts.payoff.tolist() == [0, 0]
    assert "Contract units needs line, which the run left out: it opens on 1 October 2026." in hedged.warnings
    assert "Contract ppa needs old, which the run left out: it closes on 30 June 2024." in hedged.warnings
