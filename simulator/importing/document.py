"""A scenario as YAML that a person can read and edit."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from simulator.calendar import written
from simulator.importing.account import Account

WIDTH = 110
COMMENTS = {
    "rules": "The rules are those in force at each date, apart from these. `nemsim rules DATE` shows them.",
    "regions": "Demand is AEMO's TOTALDEMAND. Add `scale: 1.05` beside a column to raise it by 5%.",
    "interconnectors": "Flow is positive from `from` to `to`. Losses follow AEMO's loss factor equations.",
    "offer_files": "Bids and rebids. A row holds until the unit's next one. To change a unit's bids, give it "
    "`offers:` below, or in an event.",
    "backcast": "What AEMO published. It scores the run, and never feeds it.",
    "variants": "`nemsim compare scenario.yaml` runs each beside the base. Add your own.",
    "events": "Standing data that changes during the period.",
    "units": "A capacity is the most that the unit offers in the period. Loss factors include distribution losses.",
    "constraints": "AEMO's generic constraints. A blank bound lifts one. Loads' MW are negative here, so their "
    "factors have changed sign. Any named `typical` stand in for the day's own.",
}
_PLAIN = re.compile(
    r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z]([\w ./+-]*\w)?|\d{4}-\d\d-\d\d \d\d:\d\d", re.A
)


def dated(values: dict[int, Any]) -> Any:
    """One value, or `steps` if it changes."""
    steps, last = {}, None
    for time, value in values.items():
        if value != last:
            steps[written(time)] = last = value
    return last if len(steps) == 1 else {"steps": steps}


def text(scenario: Mapping[str, Any], account: Account) -> str:
    """The whole file, with the account of the import at its head."""
    lines = [
        "# Written by `nemsim import` from AEMO's data. Edit it freely: an import never overwrites edits."
    ]
    for title, sentences in account.sections():
        lines += ["#", f"# {title}"]
        lines += [line for sentence in sentences for line in _comment(sentence, "# - ", "#   ")]
    lines.append("")
    for key, value in scenario.items():
        if key in COMMENTS and (value or key == "variants"):
            lines += ["", *_comment(COMMENTS[key], "# ", "# ")]
        if value:
            lines += _entry(key, value, 0, spread=key in COMMENTS and key != "backcast")
        elif key == "variants":
            lines += ["# variants:", "#   low_cap: {rules.price_cap: 5000}"]
    return "\n".join(lines) + "\n"


def _comment(sentence: str, first: str, rest: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in sentence)
    return textwrap.wrap(
        printable, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _entry(key: str, value: Any, depth: int, spread: bool = False) -> Iterator[str]:
    """On one line where that is short, and otherwise a line for each part."""
    lead, inner = f"{'  ' * depth}{_flow(key)}:", "  " * (depth + 1)
    line = f"{lead} {_flow(value)}"
    parts = list(value.values() if isinstance(value, dict) else value if isinstance(value, list) else [])
    if not parts or (len(line) <= (2 * WIDTH if depth == 1 and "region" in value else WIDTH) and not spread):
        yield line
    elif not spread and all(isinstance(part, int | float) for part in parts):
        yield from _wrapped(lead, value, inner)
    elif isinstance(value, list):
        yield lead
        yield from (f"{inner}- {_flow(part)}" for part in value)
    else:
        yield lead
        for name, part in value.items():
            yield from _entry(name, part, depth + 1)


def _wrapped(lead: str, numbers: dict[str, float] | list[float], indent: str) -> Iterator[str]:
    if isinstance(numbers, dict):
        parts, brackets = [f"{_flow(key)}: {_flow(number)}" for key, number in numbers.items()], "{}"
    else:
        parts, brackets = [_flow(number) for number in numbers], "[]"
    line = f"{lead} {brackets[0]}"
    for part in parts:
        if len(line) + len(part) >= WIDTH:
            yield line.rstrip()
            line = indent
        line += f"{part}, "
    yield line[:-2] + brackets[1]


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        return value if _PLAIN.fullmatch(value) or value == "5min" else json.dumps(value)
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return np.format_float_positional(value + 0.0, trim="-")
