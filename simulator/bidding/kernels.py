"""Compiled inner loops for strategies, and the tables that they read."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from simulator.arrays import Records


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile at the first call. Reading a scenario imports every strategy, and should not load the compiler."""

    @cache
    def built() -> Callable[..., Any]:
        from simulator.jit import compiled

        return compiled(function)

    return lambda *arguments: built()(*arguments)


def table(**columns: Any) -> Records:
    """Columns as one array of records, which a kernel takes as a single argument."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    rows = list(zip(*arrays.values(), strict=True))
    return np.array(rows, np.dtype([(name, array.dtype) for name, array in arrays.items()], align=True))
