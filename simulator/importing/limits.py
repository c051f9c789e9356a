"""What limits an interconnector when the files do not say."""

from __future__ import annotations

from functools import cache
from importlib.resources import files

import numpy as np
import yaml

from simulator.aemo.links import KnownLink
from simulator.arrays import Floats, Ints
from simulator.calendar import minute, stamp


@cache
def _table() -> dict[str, dict[int, list[float]]]:
    table = yaml.safe_load(files("simulator.importing").joinpath("limits.yaml").read_text(encoding="utf-8"))
    return {name: {minute(day): row for day, row in sorted(rows.items())} for name, rows in table.items()}


def bounds(link: KnownLink, ends: Ints) -> Floats:
    """The lowest and the highest flow that the link's loss model covers in each interval; NaN if unknown."""
    return np.array([(-abs(t.import_mw), t.export_mw) for t in link.terms])[link.places(stamp(ends))].T


def typical(link: KnownLink, ends: Ints) -> Floats:
    """The lowest and the highest flow that it usually can carry."""
    rows = _table().get(link.name, {})
    low, high = np.array([[np.nan, np.nan], *rows.values()])[np.searchsorted(list(rows), ends)].T
    least, most = bounds(link, ends)
    return np.array([np.fmax(low, least), np.fmin(high, most)])
