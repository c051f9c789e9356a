"""The tables that strategies' compiled loops read."""

from __future__ import annotations

from typing import Any

import numpy as np

from simulator.arrays import Records


def table(**columns: Any) -> Records:
    """Columns as one array of records, which a compiled loop takes as a single argument."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    rows = list(zip(*arrays.values(), strict=True))
    return np.array(rows, np.dtype([(name, array.dtype) for name, array in arrays.items()], align=True))
