from pathlib import Path

import pandas as pd
import pytest
from markets import column, offering, one_region

import simulator


def test_variants_run_in_parallel_and_positions_sum_to_zero(nemsim):
    out = nemsim("compare", "administered-compensation", "--out", "o", "--workers", 2, "--no-report").out
    assert "-2,266,000" in out
    differences, positions = pd.read_csv("o/differences.csv"), pd.read_csv("o/positions.csv")
    assert column(differences, "difference", variant="direct_cost", measure="compensation") == [
        74_000 - 2_340_000
    ]
    assert column(differences, "difference", variant="make_whole", measure="mean_price", subject="VIC1") == [
        300
    ]
    assert column(positions, "difference", variant="direct_cost", participant="customers:SA1") == [2_266_000]
    assert positions.groupby("variant").difference.sum().abs().max() < 0.005
    assert simulator.open_results("o/base").info["variant"] is None
    assert simulator.open_results("o/net_cost").info["variant"] == "net_cost"


def test_variants_meet_the_same_outages():
    units = {"coal": offering("R", (10, 100), capacity=100, outages={"forced_rate": 0.3, "repair": "2h"})}
    variants = {"more": {"units.gas": offering("R", (90, 100), capacity=100, outages={"forced_rate": 0.3})}}
    runs = simulator.compare(one_region(150, units, step=60, intervals=100, variants=variants)).runs
    base, more = (column(runs[name].dispatch, "mw", unit="coal") for name in ("base", "more"))
    assert base == more and set(base) == {0, 100}


def test_a_variants_name_never_leaves_the_folder(tmp_path):
    variants = {name: {"rules.price_cap": 99} for name in ("../up", "con", "A", "a")}
    comparison = simulator.compare(
        one_region(1, {"g": offering("R", (5, 5))}, variants=variants), out=tmp_path / "o", report=False
    )
    assert sorted(path.parent.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("run.json")) == [
        "o/A", "o/a-2", "o/base", "o/con_", "o/up",
    ]  # fmt: skip
    assert list(comparison.runs) == ["base", *variants]


def test_separate_files_are_compared_with_the_first():
    differences = simulator.compare("scaling-1", "scaling-2").differences
    assert column(differences, "difference", variant="scaling-2", measure="mean_price", subject="B") == [-60]


def test_rules_are_compared_on_recorded_data(nemsim, data):
    Path("s.yaml").write_text(f"""
recorded: {{files: ['{data / "bids-2019-05-16" / "dispatchis-2019-05-16.zip"}']}}
variants:
  netting: {{rules.residues.negative_funding: weekly_netting}}
""")
    assert (
        "not dispatched again" in nemsim("compare", "s.yaml", "--out", "o", "--workers", 1, "--no-report").out
    )
    positions, weeks = pd.read_csv("o/positions.csv"), simulator.open_results("o/base").irsr_payoffs
    relieved = positions.difference[positions.participant.str.startswith("tnsp:")].sum()
    assert relieved == pytest.approx(-weeks.negative.sum(), abs=0.1) and relieved > 0


@pytest.mark.parametrize(
    ("event", "note"),
    [
        ({"units.g.srmc": 5}, "Give each an srmc"),
        ({"regions.R.value_of_lost_load": 9}, "no value of lost load"),
    ],
)
def test_a_note_on_a_missing_value_goes_when_an_event_gives_it(event, note):
    market = one_region(60, {"g": offering("R", (5, 50))}, variants={"less": {"regions.R.demand": 10}})
    assert note in " ".join(simulator.compare(market).warnings)
    assert note not in " ".join(simulator.compare(market | {"events": [{"set": event}]}).warnings)
