"""Check results as JUnit XML, which CI servers read."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree as xml

from simulator.errors import InputError, Problem
from simulator.results.disk import write_whole
from simulator.studies.check import Check


def refuse_to_replace(path: Path) -> None:
    """Raise if the path holds anything but earlier results, as when --junit takes a scenario for its file."""
    if path.is_dir() or (path.is_file() and path.stat().st_size and b"<testsuite" not in path.read_bytes()):
        message = "this is not a JUnit file, so it is left alone. Give --junit a name such as results.xml."
        raise InputError(Problem(message, str(path)))


def write(path: Path, suites: Mapping[str, Sequence[Check]]) -> None:
    """A test suite for each scenario file, and a test case for each expectation."""
    root = xml.Element("testsuites", _counts([check for checks in suites.values() for check in checks]))
    for name, checks in suites.items():
        suite = xml.SubElement(root, "testsuite", _counts(checks), name=name)
        for check in checks:
            case = xml.SubElement(
                suite,
                "testcase",
                classname=name,
                name=check.description,
                file=check.file,
                line=str(check.line),
            )
            if not check.passed:
                message = f"expected {check.expected}, actual {check.actual}"
                xml.SubElement(case, "failure", message=message).text = str(check)
    xml.indent(root)
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "?", xml.tostring(root, encoding="unicode"))
    write_whole(path, f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n')


def _counts(checks: Sequence[Check]) -> dict[str, str]:
    return {
        "tests": str(len(checks)),
        "failures": str(sum(not check.passed for check in checks)),
        "errors": "0",
    }
