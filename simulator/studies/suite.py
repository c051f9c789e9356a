"""Which files belong to a regression suite. It imports little, since pytest loads it for every project."""

from __future__ import annotations

import re
from pathlib import Path

SCENARIO_KEYS = rb"regions|units|extends|recorded"


def holds_expectations(path: Path) -> bool:
    """Whether a file looks like a scenario with an `expect:` block, or with a misspelt one."""
    if path.suffix.lower() not in (".yaml", ".yml") or not path.is_file():
        return False
    text = path.read_bytes().replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")

    def has(keys: bytes) -> bool:
        return re.search(rb"(?im)(^|\r|^\{|, ) *[\"']?(" + keys + rb")[\"']? *:", text) is not None

    return has(rb"exp[ce]\w*") and has(SCENARIO_KEYS)
