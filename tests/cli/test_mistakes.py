"""The mistakes of a first week: each gets the right result, or a message that says where and what to do."""

import gc
import json
import os
import time
import weakref
from pathlib import Path

import pandas as pd
import pytest

import simulator
from simulator import analysis, pipeline
from simulator.batch.workers import Workers, each_value
from simulator.scenario import overlay, rulebook
from simulator.studies import check

SMALL = """\
time: {start: 2026-01-05 04:00, end: 2026-01-05 05:00}
regions:
  QLD1: {demand: 600}
units:
  coal: {region: QLD1, capacity: 800, srmc: 45}
"""
EXPECT = "expect:\n  - {table: prices, column: rrp, equals: 45}\n"


@pytest.fixture
def small(nemsim):
    def saved(more="", name="s.yaml"):
        Path(name).write_text(SMALL + more)
        return name

    return saved


@pytest.mark.parametrize("command", ["validate", "run", "check", "compare", "stress"])
def test_every_command_reports_the_same_typos_all_at_once(nemsim, small, command):
    typos = "variants:\n  a: {rules.price_kap: 3}\n" + EXPECT.replace("prices", "price")
    for first, lines in (("seed: 3\n", [8, 10]), ("sed: 3\n", [6, 8, 10])):
        errors = nemsim(command, small(first + typos), status=2).err.splitlines()
        assert [error.split()[0] for error in errors] == [f"s.yaml:{line}" for line in lines]


def test_a_run_is_not_stopped_by_a_variant_that_it_inherits_or_that_builds_on_a_setting(nemsim, small):
    small("variants:\n  dear: {units.gas.srmc: 90}\n", "parent.yaml")
    Path("child.yaml").write_text("extends: parent.yaml\n")
    assert simulator.load("child.yaml").variants == ("dear",)
    gas = {"units.gas": {"region": "QLD1", "capacity": 5, "srmc": 1}}
    assert simulator.load("parent.yaml", set=gas).variants == ("dear",)


def test_compare_reports_the_faults_of_all_its_scenarios(nemsim, small):
    error = nemsim("compare", small("sed: 1\n"), small("solvr: highs\n", "t.yaml"), status=2).err
    assert "s.yaml:6" in error and "t.yaml:6" in error


@pytest.mark.parametrize(
    ("more", "setting", "advice"),
    [
        ("price_cap: 300\n", "seed=1", "It belongs under rules."),
        ("rules: {prior_price: 3}\n", "seed=1", "It belongs under rules.administered."),
        ("gas: {region: QLD1}\n", "seed=1", "Check its indentation."),
        ("rules: {price_cap:300}\n", "seed=1", 'Write "price_cap: " with a colon and a space'),
        ("", "regions.QLD1.demand=d.csv", "{file: d.csv, column: HEADING}"),
        ("", "regions.QLD1.demand.scale=1.1", "--set  regions.QLD1.demand.scale: only a file"),
        ("", "extends=heatwave", "only in the scenario's file"),
        ("variants: {a: {extends: heatwave}}\n", "seed=1", "has no effect in a variant"),
        ("variants: {a: {expect: []}}\n", "seed=1", "has no effect in a variant"),
        ("weather: {model: modles/nem-2024}\n", "seed=1", "there is no file"),
    ],
)
def test_a_slip_gets_advice_that_fits_it(nemsim, small, more, setting, advice):
    assert advice in nemsim("run", small(more), "--set", setting, status=2).err


def test_a_section_may_be_left_empty_and_a_name_may_be_set(small):
    assert simulator.load(small("events:\n#  - {}\nvariants:\n"), set={"name": "Mine"}).name == "Mine"


def test_a_run_records_a_bundled_model_by_name_and_can_be_repeated_from_its_record(nemsim, small):
    weather = ["--set", "regions.QLD1.demand={trace: QLD1.demand, scale: 0.1}"]
    nemsim("run", small("weather: {model: nem-2024}\n"), *weather, "--out", "a", "--no-report")
    assert json.loads(Path("a/run.json").read_text())["scenario"]["weather"] == {"model": "nem-2024"}
    assert "run.json to repeat that run" in nemsim("run", "a", status=2).err
    nemsim("run", "a/run.json", "--out", "b", "--no-report")
    assert Path("a/prices.csv").read_bytes() == Path("b/prices.csv").read_bytes()


def test_junit_never_replaces_a_scenario(nemsim, small):
    nemsim("check", "--junit", small(EXPECT), small(EXPECT, "t.yaml"), status=2)
    assert Path("s.yaml").read_text() == SMALL + EXPECT
    for _ in range(2):
        nemsim("check", "s.yaml", "--junit", "results.xml")


def test_no_line_of_help_is_cut_off(nemsim):
    for group in ([], ["analyse"]):
        assert "..." not in nemsim(*group, "--help").out.partition("Commands:")[2]


def test_a_study_given_for_a_run_is_named_as_one(nemsim, small):
    nemsim("stress", small(), "--samples", 1, "--out", "study", "--no-report")
    for command in (["explain", "study", "--at", "2026-01-05 04:05"], ["analyse", "coherence", "study"]):
        assert "this is a stress study" in nemsim(*command, status=2).err


def test_a_table_that_was_sorted_is_refused(small):
    results = simulator.run(small(), "o", report=False)
    pd.read_csv("o/prices.csv")[::-1].to_csv("o/prices.csv", index=False)
    with pytest.raises(simulator.InputError, match=r"not in order of time.*edit only a copy"):
        results.table("prices")


@pytest.mark.parametrize("scenario", ["starter", "scaling-4"])
def test_a_table_that_has_lost_rows_is_refused(nemsim, scenario):
    ends = simulator.run(
        scenario,
        "o",
        set={"time.end": simulator.load(scenario).spec.time.start + pd.Timedelta("1h")},
        report=False,
    ).prices.interval_end
    pd.read_csv("o/prices.csv")[ends != ends.iloc[-1]].to_csv("o/prices.csv", index=False)
    assert ", and had " in nemsim("report", "o", status=2).err


def test_out_must_be_writable_but_its_parent_need_not_be(nemsim, small, monkeypatch):
    out = Path("locked/o").resolve()
    out.mkdir(parents=True)
    before, locked, access = out.stat().st_ino, [out.parent], os.access
    monkeypatch.setattr(
        os, "access", lambda at, mode: access(at, mode) and (mode != os.W_OK or Path(at) not in locked)
    )
    nemsim("run", small(), "--out", out, "--no-report")
    assert out.stat().st_ino == before and len(simulator.open_results(out).prices) == 12
    locked.append(out)
    assert "read-only" in nemsim("run", "s.yaml", "--out", out, status=2).err


def test_a_lone_interval_keeps_its_length_in_an_analysis(small):
    table = analysis.hydro(simulator.run(small(), set={"time.step": "60min"}), units=["coal"]).table
    assert table.revenue.tolist() == pytest.approx([600 * 45])


def test_aemos_demand_is_read_without_prices(tmp_path):
    rows = [f'D,DISPATCH,REGIONSUM,4,"2025/01/06 04:{at:02}:00",1,NSW1,0,{7000 + at}' for at in (5, 10)]
    header = "I,DISPATCH,REGIONSUM,4,SETTLEMENTDATE,RUNNO,REGIONID,INTERVENTION,TOTALDEMAND"
    (tmp_path / "d.csv").write_text("\n".join(["C,NEMP.WORLD", header, *rows, 'C,"END OF REPORT",5']))
    found = analysis.sources.observe(tmp_path / "d.csv")
    assert found.series("demand").values.tolist() == [7005, 7010]
    with pytest.raises(simulator.InputError, match='no "price" column'):
        found.series("price")


def test_the_work_on_events_grows_only_with_their_number(small, monkeypatch):
    calls = []
    for module, name in ((overlay, "apply"), (rulebook, "in_force")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real, name=name: calls.append(name) or real(*a))
    starts = pd.date_range("2026-01-05 04:00", periods=100, freq="5min")
    events = [{"from": str(at), "set": {"units.coal.capacity": mw}} for mw, at in enumerate(starts)]
    scenario = simulator.load(small(), set={"time.end": "2026-01-06", "events": events})
    assert [epoch.spec.units["coal"].capacity for epoch in scenario.epochs] == list(range(100))
    assert calls.count("in_force") == 1 and calls.count("apply") < 110


def test_finished_runs_and_waiting_suites_are_not_held(small, monkeypatch):
    clocks, real = [], pipeline.Clock

    def watched(*arguments):
        clocks.append(weakref.ref(clock := real(*arguments)))
        return clock

    monkeypatch.setattr(pipeline, "Clock", watched)
    files = [small(EXPECT + "variants: {a: {seed: 2}}\n", f"{number}.yaml") for number in range(6)]
    gc.disable()
    try:
        simulator.compare(files[0])
        assert [clock() for clock in clocks] == [None, None]
        next(waiting := check.suites(files)).judge_all()
        assert clocks[-1]() is None
        suites = [own for own in gc.get_objects() if type(own) is check.Suite and str(own.path) in files]
        assert len(suites) <= check.MOST_KEPT and len(list(waiting)) == 5
    finally:
        gc.enable()


def test_a_failure_or_a_death_in_one_worker_ends_the_others(monkeypatch):
    with (
        pytest.raises(simulator.InputError, match=r"b failed.*non-negative"),
        Workers(2).started() as execute,
    ):
        list(each_value(execute, time.sleep, {"a": (600,), "b": (-1,)}))
    monkeypatch.setattr("simulator.batch.local.MOST_DEATHS", 1)
    with pytest.raises(simulator.InputError, match="Its worker died"), Workers(2).started() as execute:
        list(each_value(execute, os._exit, {"a": (1,), "b": (1,)}))


def test_keys_that_a_record_would_ignore_are_refused(nemsim):
    changes = ["--set", "recorded.fill=skip"]
    assert "applies only to `files`" in nemsim("validate", "scaling-4", *changes, status=2).err
    link = next(iter(simulator.load("scaling-4").spec.interconnectors))
    changes = ["--set", f"interconnectors.{link}.outages={{forced_rate: 0.5, repair: 1h}}"]
    assert "no effect on recorded flows" in nemsim("validate", "scaling-4", *changes, status=2).err


def test_a_loss_curve_is_refused_where_files_give_the_losses(data):
    changes = {"time.end": "2025-06-14", "interconnectors.V-SA.losses.flow": 0.01}
    with pytest.raises(simulator.InputError, match="flow: comes from the recorded files"):
        simulator.replay(data / "trading-2025-06", set=changes)


def test_slips_in_a_book_are_named(small):
    run, cap = simulator.run(small()), {"region": "QLD1", "mw": 1, "seller": "coal"}
    with pytest.raises(simulator.InputError, match='Did you mean "type"'):
        simulator.hedge(run, {"c": {"typ": "cap", **cap}})
    with pytest.raises(simulator.InputError, match="rules: has no effect in a book"):
        simulator.hedge(run, {"contracts": {"c": {"type": "cap", **cap}}, "rules": {"price_cap": 100}})


def test_what_a_command_passes_over_is_named(nemsim, small):
    small(EXPECT)
    small(EXPECT.replace("expect", "tests"), "t.yaml")
    assert "for lack of an `expect:` list: t.yaml." in nemsim("check", ".").out
    study = nemsim("stress", small("variants: {a: {seed: 2}}\n"), "--samples", 1, "--no-report")
    assert "list them in stress.variants" in study.out


def test_a_failure_counts_when_two_files_have_one_name(nemsim, small):
    nemsim("check", small(EXPECT.replace("45", "46"), "scaling-1.yaml"), "scaling-1", status=1)


def test_a_run_that_lacks_what_is_needed_says_so(nemsim, small):
    nemsim("run", small(), "--tables", "None", "--out", "o", "--no-report")
    assert "without its prices table" in nemsim("analyse", "hydro", "o", status=2).err
    Path("o/run.json").write_text(Path("o/run.json").read_text().replace('"steps"', '"step"'))
    assert "not as nemsim wrote it" in nemsim("report", "o", status=2).err
