"""The rows of an Excel workbook, as text."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from simulator.errors import InputError
from simulator.files import limits
from simulator.files.grid import Row
from simulator.files.text import refusal


def read_sheets(data: bytes, file: str) -> dict[str, list[Row]]:
    """Every worksheet that holds anything. A formula gives the value that Excel stored for it."""
    import openpyxl

    with _readable(file):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets: dict[str, list[Row]] = {}
        cells = 0
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Many programs declare the wrong size.
            rows = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if (cells := cells + len(values) + 1) > limits.MOST_WORKBOOK_CELLS:
                    most = f"{limits.MOST_WORKBOOK_CELLS:,}"
                    raise refusal(file, f"the workbook has more than the limit of {most} cells. Use CSV.")
                if any(value is not None for value in values):
                    rows.append((line, [_text(value) for value in values]))
            if rows:
                width = max(len(texts) for _, texts in rows)
                sheets[sheet.title] = [(line, texts + [""] * (width - len(texts))) for line, texts in rows]
    return sheets


@contextmanager
def _readable(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            yield
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its XML parser meets.
        raise refusal(
            file, "the workbook is damaged or is not .xlsx. Save it again as .xlsx or CSV."
        ) from None


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return str((value + timedelta(milliseconds=500)).replace(microsecond=0))
    if isinstance(value, timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return str(value).strip()
