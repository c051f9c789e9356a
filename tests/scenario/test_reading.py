"""What a scenario file may say, and how its faults are reported."""

import json

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from markets import offering, one_region

import simulator
from simulator.scenario import sources

CLEAN = """\
time: {start: 2025-01-06 16:00, end: 2025-01-06 16:10}
regions:
  QLD1:
    demand: 100
units:
  gas:
    region: QLD1
    offers: [{price: 50, mw: 500}]
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def saved(text, name="s.yaml", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return name

    return saved


def refusal(source, **arguments):
    with pytest.raises(simulator.InputError) as caught:
        simulator.load(source, **arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.8e6", 1.8e6), ("17,500", 17_500), ("010", 10), ("$300", 300), ("1_000", 1000), ("'7'", 7)],
)
def test_numbers_are_read_as_their_author_meant(write, text, value):
    assert simulator.load(write(CLEAN.replace("100", text))).spec.regions["QLD1"].demand == value


@pytest.mark.parametrize(
    "text", ["16:30", ".nan", ".inf", "NO", "1,5", "1e99", "0x10", "[1,000, 2,000]", "[1,000]", "12 MW", ""]
)
def test_what_is_not_a_number_is_refused_at_its_line(write, text):
    assert refusal(write(CLEAN.replace("100", text))).startswith("s.yaml:4 ")


def test_a_thousands_separator_inside_braces_is_refused(write):
    assert "s.yaml:8  a comma inside" in refusal(write(CLEAN.replace("price: 50", "price: 17,500")))


@pytest.mark.parametrize("name", ["NO", "010", "16:30", "1e3", "on", "a.b"])
def test_names_stay_as_written(write, name):
    scenario = write(CLEAN.replace("QLD1", name))
    assert simulator.run(scenario, set={f"regions.{name}.demand": 7}).prices[["region", "demand_mw"]].values[
        0
    ].tolist() == [name, 7]


def test_a_key_given_twice_is_refused(write):
    assert (
        refusal(write(CLEAN + "    region: QLD1\n"))
        == "s.yaml:9  region: given twice (first on line 7). Keep one."
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_common_encoding_and_line_ending(write, encoding):
    text = ("name: Caf\xe9\n" + CLEAN).replace("\n", "\r\n").replace("demand: ", "demand:\xa0")
    assert simulator.load(write(text, encoding=encoding)).name == "Caf\xe9"


def test_every_fault_is_reported_at_once_with_a_suggestion(write):
    text = (
        CLEAN.replace("region: QLD1", "region: QLD\n    capacity: lots")
        + "rules:\n  administered: {treshold: 5}\n"
    )
    text += "  clamping: {mode: zcf}\nevents:\n  - {from: 2025-01-06 16:02, set: {units.gass.srmc: 5}}\n"
    assert refusal(write(text)).splitlines() == [
        's.yaml:7  units.gas.region: no region "QLD". The scenario has QLD1.',
        's.yaml:8  units.gas.capacity: "lots" is not a number. Write digits only, with a point for decimals.',
        's.yaml:11  rules.administered.treshold: unknown key. Did you mean "threshold"?',
        's.yaml:12  rules.clamping.mode: "zcf" is not a choice. The choices are none, zfc, pfc and nrm.',
        "s.yaml:14  events[0].from: 2025-01-06 16:02 is not on the boundary of a 5-minute step.",
        's.yaml:14  units.gass.srmc: no unit "gass". Did you mean "gas"? To add one, set units.gass as a whole.',
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "expected a YAML map"),
        ("a: [1, 2\nb: 3", "s.yaml:1  this is not valid YAML"),
        ("a:\n\tb: 1", "spaces, not tabs"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a: !!python/object/apply:os.getcwd []", "tags"),
        ("a: " + "[" * 60, "nested more than 40"),
        ("a: &a [*a]", "refers to nothing above"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}x]\n" for n in range(12)),
            "aliases expand",
        ),
        ("format: 2", "upgrade nemsim"),
        ("extends: s.yaml", "leads back to itself"),
        ("extends: heatwav", 'Did you mean "heatwave"'),
        (CLEAN.replace("end: 2025", "end: 2199"), "longer than 100 years"),
        (CLEAN.replace("2025-01-06 16:00", "06/01/2025 16:00"), "year first"),
        (CLEAN.replace("16:10}", "16:10, step: 5}"), "like 5min"),
        (CLEAN.replace("100", "[1, 2, 3]"), "3 values for 2 steps"),
        (CLEAN.replace("100", "{trace: QLD1.demand}"), "needs weather"),
        (
            CLEAN.replace("100", "{file: no.csv, column: a}"),
            "s.yaml:4  regions.QLD1.demand.file: there is no file",
        ),
        (
            CLEAN + "    capacity: [5, -5]\n",
            "cannot be negative, as in the interval that ends 2025-01-06 16:10",
        ),
        (CLEAN.split("units")[0] + "recorded: {prices: {QLD1: [1, 2, 3]}}", "3 values for 2 steps"),
        (CLEAN + "    loss_factor: 95\n", "a factor near 1"),
        (CLEAN + "    bidding: {strategy: os.system}\n", 'no strategy "os.system"'),
        (CLEAN + "events: [{set: {units.gas.region: X}}]\n", "cannot change during a run"),
        (CLEAN + "events: [{set: {time.step: 10min}}]\n", "an event can change only"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(write, text, words):
    assert words in refusal(write(text))


def test_extends_merges_by_key_and_paths_follow_their_own_file(write):
    write("MW\n10\n20\n", "base/demand.csv")
    write(
        CLEAN.replace("100", "{file: demand.csv, column: MW}")
        + "  old: {region: QLD1, capacity: 5, srmc: 1}\n",
        "base/b.yaml",
    )
    results = simulator.run(write("extends: base/b.yaml\nunits: {old: null, gas: {loss_factor: 0.5}}"))
    assert results.prices[["demand_mw", "rrp"]].values.tolist() == [[10, 100], [20, 100]]
    assert len(results.info["inputs"]) == 3


def test_a_fault_in_a_parent_or_a_variant_names_its_own_line(write):
    write(CLEAN.replace("100", "x"), "b.yaml")
    assert refusal(write("extends: b.yaml")).startswith("b.yaml:4 ")
    assert refusal(write(CLEAN + "variants:\n  v:\n    rules.price_cp: 5\n"), variant="v").startswith(
        "s.yaml:11 "
    )


def test_set_wins_over_the_variant():
    scenario = one_region(900, {"g": offering("R", (5, 5))}, variants={"v": {"rules": {"price_cap": 400}}})
    assert simulator.run(scenario, variant="v").prices.rrp[0] == 400
    assert simulator.run(scenario, variant="v", set={"rules.price_cap": 300}).prices.rrp[0] == 300


@pytest.mark.parametrize(
    ("rows", "step", "expected"),
    [
        (["16:30,10", "17:00,40"], "5min", [10] * 6 + [40] * 6),
        ([f"{16 + m // 60}:{m % 60:02},{m}" for m in range(5, 65, 5)], "30min", [17.5, 47.5]),
    ],
)
def test_a_series_is_weighted_by_its_own_durations(write, rows, step, expected):
    write("time,MW\n" + "".join(f"2025-01-06 {row}\n" for row in rows), "d.csv")
    text = CLEAN.replace("100", "{file: d.csv, column: MW}").replace("16:10}", f"17:00, step: {step}}}")
    assert simulator.run(write(text)).prices.demand_mw.tolist() == expected


def test_a_series_must_cover_the_run(write):
    write("time,MW\n2025-01-06 16:00,1\n2025-01-06 16:05,2\n", "d.csv")
    assert "covers 2025-01-06 15:55 to 2025-01-06 16:05" in refusal(
        write(CLEAN.replace("100", "{file: d.csv, column: MW}"))
    )


def test_a_blank_cell_lifts_a_constraint(write):
    write("time,limit\n2025-01-06 16:05,\n2025-01-06 16:10,30\n", "c.csv")
    text = CLEAN + "  dear: {region: QLD1, capacity: 99, srmc: 80}\n"
    text += "constraints: {c: {units: {gas: 1}, max: {file: c.csv, column: limit}}}"
    assert simulator.run(write(text)).prices.rrp.tolist() == [50, 80]


def test_the_resolved_scenario_runs_again_to_the_same_result():
    first = simulator.run("flow-clamping", variant="pfc")
    assert simulator.run(json.loads(json.dumps(first.info["scenario"]))).ledger.equals(first.ledger)


def test_the_json_schema_accepts_the_bundled_scenarios_and_catches_a_typo(nemsim):
    schema = jsonschema.Draft202012Validator(json.loads(nemsim("schema").out))
    for name in ("starter", "flow-clamping", "scaling-5", "heatwave"):
        document = json.loads(json.dumps(yaml.safe_load(sources.bundled()[name].read_text()), default=str))
        assert [error.message for error in schema.iter_errors(document)] == []
    assert not schema.is_valid({"rules": {"price_cp": 5}})


@pytest.mark.parametrize("kind", [np.array, pd.Series, tuple])
def test_python_can_pass_arrays(kind):
    changes = {
        "regions.R.demand": kind([3, 4]),
        "time.start": pd.Timestamp("2025-01-06 12:00"),
        "seed": np.int64(3),
    }
    results = simulator.run(one_region([1, 2], {"g": offering("R", (5, 5))}), set=changes)
    assert results.prices.demand_mw.tolist() == [3, 4]
