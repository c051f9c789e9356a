"""Python's collector of reference cycles, which by default would take a tenth of a run."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 1_000_000  # New objects between collections. Python's own figure is 700 or 2,000.


@contextmanager
def collected_seldom() -> Iterator[None]:
    """For work that makes many objects and keeps them, so that looking through them would find nothing."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], SELDOM), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)
