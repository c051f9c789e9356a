"""Nothing that a release let users name may disappear."""

import json
from pathlib import Path

import pytest
from compatibility.surface import surface, unfolded

import simulator


def test_every_released_command_key_column_signature_and_name_is_still_there():
    released = unfolded(Path(__file__).with_name("released.txt").read_text(encoding="utf-8"))
    assert {"flag nemsim run --set", "name nem-2024 units eraring_1", "column prices rrp"} <= released
    assert sorted(released - set(surface())) == []


# These say which unit it is, and to write them again would define it afresh and hide a lost key.
IDENTITY = ("region", "owner", "fuel", "bidding.strategy")


def released_overrides():
    """For each release, scenario and key of a unit: that key, and all below it, in every unit that had it."""
    found = {}
    for path in sorted(Path(__file__).with_name("unit-keys").glob("*.json")):
        for entry in json.loads(path.read_text(encoding="utf-8")):
            for key in entry["keys"].keys() - IDENTITY:
                changes = found.setdefault((path.stem, entry["scenario"], key.partition(".")[0]), {})
                changes |= {f"units.{unit}.{key}": entry["keys"][key] for unit in entry["units"]}
    return [pytest.param(case[1], found[case], id="-".join(case)) for case in sorted(found)]


@pytest.mark.parametrize(("scenario", "changes"), released_overrides())
def test_a_key_that_a_bundled_unit_took_can_still_be_overridden(scenario, changes):
    loaded = simulator.load(scenario, set=changes)
    assert {key.split(".")[1] for key in changes} <= loaded.tree["units"].keys()
