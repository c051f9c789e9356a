"""The table on a worksheet, with its merged cells filled in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Ints
from simulator.files import limits
from simulator.files.grid import SAMPLE_ROWS, CellGrid, Row, from_rows
from simulator.files.text import refusal


@dataclass
class Worksheet:
    """Only the rows and the columns that hold something."""

    lines: Ints
    columns: dict[int, pa.ChunkedArray]  # By number, in order.
    merges: Ints  # A row for each: its top line, left column, bottom line and right column.
    hidden: bool = False

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        stop = len(self.lines) if stop is None else min(stop, len(self.lines))
        step = max(100_000 // len(self.columns), 1)
        for first in range(start, stop, step):
            part = slice(first, min(first + step, stop))
            cells = zip(*(column[part].to_pylist() for column in self.columns.values()), strict=True)
            yield from zip(self.lines[part].tolist(), map(list, cells), strict=True)

    def top(self) -> list[Row]:
        """Enough rows to find the header in."""
        return list(self.rows(0, min(SAMPLE_ROWS, max(10**6 // len(self.columns), 20))))

    def grid(self, expect: Sequence[str], file: str) -> CellGrid:
        top = self.top()
        head = from_rows(top, expect, file)
        assert head.header_line is not None
        grid = replace(head, columns=self._filled(head.header_line, file), lines=self.lines, workbook=True)
        keep = (np.arange(len(self.lines)) >= len(top)) | np.isin(self.lines, head.lines)
        repeats = np.flatnonzero(keep)
        for name, column in zip(head.names, grid.columns, strict=True):
            repeats = repeats[pc.equal(column, name).to_numpy()[repeats]] if len(repeats) else repeats
        keep[repeats] = False
        again = tuple((int(line), head.names) for line in self.lines[repeats])
        names = [
            name or self._above(at, head.header_line)
            for at, name in zip(self.columns, head.names, strict=True)
        ]
        return replace(grid.only(np.flatnonzero(keep)), names=names, left_out=(*head.left_out, *again))

    def _above(self, column: int, line: int) -> str:
        """A heading that is merged down from the row above."""
        top, left, bottom, _ = self.merges.T
        tops = top[(left == column) & (top < line) & (bottom >= line)]
        rows = np.flatnonzero(np.isin(self.lines, tops))
        return self.columns[column][int(rows[0])].as_py() if len(rows) else ""

    def _filled(self, header_line: int, file: str) -> list[pa.ChunkedArray]:
        """A merged cell holds for all of its rows and columns, unless it is a banner with a row to itself."""
        merges = self.merges[(self.merges[:, 0] > header_line) & np.isin(self.merges[:, 0], self.lines)]
        merges = merges[np.isin(merges[:, 1], list(self.columns))]
        if not len(merges):
            return list(self.columns.values())
        firsts, stops = self.lines.searchsorted(merges[:, 0]), self.lines.searchsorted(merges[:, 2], "right")
        alone = sum(pc.not_equal(column, "").to_numpy().astype(np.int32) for column in self.columns.values())
        rights = np.where(np.asarray(alone)[firsts] == 1, merges[:, 1], merges[:, 3])
        filled, spare_bytes = [], limits.MOST_WORKBOOK_BYTES - sum(c.nbytes for c in self.columns.values())
        for at, column in self.columns.items():
            if len(over := np.flatnonzero((merges[:, 1] <= at) & (at <= rights))):
                sources = sorted({at, *merges[over, 1].tolist()})
                pool = pa.chunked_array([chunk for left in sources for chunk in self.columns[left].chunks])
                starts = {left: n * len(self.lines) for n, left in enumerate(sources)}
                places = np.arange(len(self.lines)) + starts[at]
                for merge in over:
                    places[firsts[merge] : stops[merge]] = starts[merges[merge, 1]] + firsts[merge]
                if (spare_bytes := spare_bytes - pc.binary_length(pool).to_numpy()[places].sum()) < 0:
                    most = limits.size_in_words(limits.MOST_WORKBOOK_BYTES)
                    raise refusal(file, f"with merged cells filled, it is over the limit of {most} of text.")
                column = pool.take(places)
            filled.append(column)
        return filled
