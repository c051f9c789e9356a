"""Lists the keys that a user may override inside each bundled unit, with a value that it takes.

`python tests/compatibility/unit_keys.py > tests/compatibility/unit-keys/COMMIT.json` records a release.
Units with the same keys share an entry, which has the first one's values.
"""

import json

import simulator
from simulator.bidding.registry import BUILT_IN

SCENARIOS = ("nem-2007", "nem-2024", "nem-today")


def leaves(node, path=()):
    for key, value in node.items():
        if isinstance(value, dict) and "steps" not in value:
            yield from leaves(value, (*path, str(key)))
        else:
            yield ".".join((*path, str(key))), value


def keys_of(written):
    """What the unit has written, and every option of its strategy that has a default."""
    options = BUILT_IN[written.get("bidding", {}).get("strategy", "fixed")].Options.model_fields
    defaults = {
        f"bidding.{key}": option.default for key, option in options.items() if not option.is_required()
    }
    return {key: value for key, value in (defaults | dict(leaves(written))).items() if value is not None}


def entries(name):
    scenario, found = simulator.load(name), {}
    for unit in scenario.spec.units:
        keys = keys_of(scenario.tree["units"][unit])
        kind = (keys.get("bidding.strategy"), *sorted(keys))
        found.setdefault(kind, {"scenario": name, "keys": keys, "units": []})["units"].append(unit)
    return found.values()


if __name__ == "__main__":
    lines = [json.dumps(entry, default=str) for name in SCENARIOS for entry in entries(name)]
    print("[\n" + ",\n".join(lines) + "\n]")
