"""`check --update`: rewrites failing `equals` values in place, and leaves the rest of the file alone."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Sequence

import pandas as pd

from simulator.errors import InputError, Problem
from simulator.files import tree
from simulator.results.disk import write_whole
from simulator.scenario import sources
from simulator.studies.check import Check, Suite
from simulator.studies.expectations import written

MARKS = ((codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be"))


def update(suite: Suite, checks: Sequence[Check]) -> int:
    """Accept the actual values as the expected ones, marked as snapshots. Returns how many were changed."""
    path, stored = suite.path, suite.path.read_bytes()
    mark, encoding = next((pair for pair in MARKS if stored.startswith(pair[0])), (b"", "utf-8"))
    text = stored[len(mark) :].decode(encoding, errors="surrogateescape")
    edits: dict[tuple[int, int], str] = {}
    entries = tree.parse(re.sub("[\udc80-\udcff]", "?", text), tree.Origin(str(path), path.parent, path), [])[
        "expect"
    ]
    count = 0
    for entry, check in zip(entries, checks, strict=True):
        old = entry.get("equals")
        if check.passed or old is None or pd.isna(check._value):
            continue
        new, count = written(check._value), count + 1
        edits[old.span] = json.dumps(new) if isinstance(check._value, str) else new
        if entry.get("snapshot"):
            edits[entry["snapshot"].span] = "true"
        else:
            key = next(key for key in entry if key == "equals")
            column = key.span[0] - text.rfind("\n", 0, key.span[0]) - 1
            gap = ", " if key.in_brackets else ("\r\n" if "\r\n" in text else "\n") + " " * column
            edits[key.span[0], key.span[0]] = f"snapshot: true{gap}"
    if edits and path.resolve().parent == sources.BUNDLED and "site-packages" in path.parts:
        raise InputError(
            Problem("a bundled scenario cannot be updated. Copy it with `nemsim init`.", path.name)
        )
    for (start, end), words in sorted(edits.items(), reverse=True):
        text = text[:start] + words + text[end:]
    if edits:
        write_whole(path, mark + text.encode(encoding, errors="surrogateescape"))
    return count
