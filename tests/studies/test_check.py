import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import simulator

WRONG = """\
extends: starter   # Keep this comment.
expect:
  - {table: prices, where: {region: VIC1}, column: rrp, equals: 41, within: 0.01}
  - table: prices
    max: rrp
    equals: 7
  - {table: prices, where: {region: SA1}, min: rrp, at_least: 100}
"""


def test_a_failure_shows_expected_beside_actual_and_reaches_junit(nemsim):
    Path("s.yaml").write_text(WRONG)
    out = nemsim("check", ".", "--junit", "r/junit.xml", status=1).out
    assert (
        "s.yaml:3  prices.rrp where region = VIC1\n  expected  41 within 0.01\n  actual    40 at 2026-01-05 00:05 VIC1"
        in out
    )
    assert out.endswith("1 passed, 2 failed\n")
    root = ElementTree.parse("r/junit.xml").getroot()
    assert (root.get("tests"), root.get("failures"), len(root.findall(".//failure"))) == ("3", "2", 2)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r\n")]
)
def test_update_rewrites_only_the_values_and_labels_them_snapshots(nemsim, encoding, newline):
    text = "# \u00e9\u00e8\n" + WRONG
    Path("s.yaml").write_text(text, encoding, newline=newline)
    nemsim("check", "s.yaml", "--update")
    text = text.replace("equals: 41", "snapshot: true, equals: 40").replace(
        "equals: 7", "snapshot: true\n    equals: 3000"
    )
    assert Path("s.yaml").read_bytes() == text.replace("\n", newline).encode(encoding)


@pytest.mark.parametrize(
    ("expectation", "passed"),
    [
        ("{table: prices, where: {region: VIC}, column: rrp, at_least: 0}", False),
        ("{table: residues, where: {from_region: VIC}, sum: residue, at_least: 0}", False),
        ("{table: residues, where: {from_region: SA1}, sum: residue, equals: 0}", True),
        ("{table: prices, where: {interval_end: 2020-01-01}, count: rows, equals: 0}", False),
        ("{table: events, where: {kind: administered_start}, count: rows, equals: 0}", True),
        ("{table: prices, column: administered, equals: false}", True),
        (
            "{table: prices, where: {rrp: {at_least: 1000}}, min: interval_end, equals: 2026-01-05 13:05}",
            True,
        ),
        ("{table: flows, where: {interval_end: 2026-01-05 14:00}, column: limited_by, equals: min}", False),
        ("{table: storage, sum: spill_mwh, equals: 0}", False),
    ],
)
def test_a_misspelling_never_passes_as_an_empty_sum(tmp_path, expectation, passed):
    (tmp_path / "s.yaml").write_text(f"extends: starter\nexpect: [{expectation}]")
    assert [check.passed for check in simulator.check(tmp_path)] == [passed]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("expect: [{table: price, column: rrp, equals: 1}]", 'Did you mean "prices"'),
        ("expect: [{table: prices, column: rpp, equals: 1}]", 'no column "rpp"'),
        ("expect: [{table: prices, column: rrp}]", "say what is expected"),
        ("expect: [{table: prices, column: rrp, equals: high}]", "not a number"),
        ("expect: [{table: prices, sum: region, equals: 1}]", "does not hold numbers"),
        ("expects: []", 'Did you mean "expect"'),
        ("name: none", "no scenario here"),
    ],
)
def test_a_check_that_cannot_be_judged_is_bad_input(nemsim, text, words):
    Path("s.yaml").write_text(f"extends: starter\n{text}")
    assert words in nemsim("check", ".", status=2).err


def test_pytest_collects_the_same_scenarios(tmp_path):
    (tmp_path / "s.yaml").write_text(WRONG)
    (tmp_path / "other.yaml").write_text("expect: nothing of ours")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", tmp_path], cwd=tmp_path, capture_output=True, text=True
    )
    assert "2 failed, 1 passed" in done.stdout and "actual    3000" in done.stdout
