"""Tables as an Excel workbook. Text is always written as text, so that no name becomes a formula."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink

from simulator.errors import InputError, Problem
from simulator.version import __version__

SHEET_ROWS = 1_048_575
"""All that Excel allows under a heading. A longer table goes on over further sheets."""
CREATOR = "nemsim"
WIDEST, LONGEST_TEXT = 60, 32_767
SHARES = ("proportion_", "within_", "negative_share", "probability", "firmness")
BOLD, TITLE = Font(bold=True), Font(bold=True, size=14)
HEADING, HEADING_FILL = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="0B5C8F")
WRAPPED = Alignment(wrap_text=True, vertical="top")


@dataclass(frozen=True)
class Sheet:
    """A table, with what it holds and what its columns mean."""

    name: str
    frame: pd.DataFrame
    about: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Book:
    """`notes` are the labelled lines of the first sheet, such as findings and warnings."""

    title: str
    notes: Sequence[tuple[str, str]]
    sheets: Sequence[Sheet]


def write(path: Path, book: Book) -> None:
    """The file appears whole or not at all, and replaces only a workbook that nemsim wrote."""
    _refuse_foreign(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.partial-{os.getpid()}")
    try:
        with scratch.open("wb") as file:
            _workbook(book).save(file)
        scratch.replace(path)
    except PermissionError:
        raise InputError(
            Problem("cannot write this file. Close it if it is open, or choose another.", str(path))
        ) from None
    finally:
        scratch.unlink(missing_ok=True)


def _refuse_foreign(path: Path) -> None:
    if path.suffix.lower() != ".xlsx" or path.is_dir():
        raise InputError(
            Problem("--xlsx needs a file name that ends in .xlsx, such as results.xlsx.", str(path))
        )
    if path.exists() and not _is_ours(path):
        message = (
            "nemsim did not write this file, or it has been saved since. Delete it, or choose another name."
        )
        raise InputError(Problem(message, str(path)))


def _is_ours(path: Path) -> bool:
    """A spreadsheet program that saves the file puts its own user's name in place of ours."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f"lastModifiedBy>{CREATOR}<".encode() in archive.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False


def _workbook(book: Book) -> Workbook:
    workbook = Workbook(write_only=True)
    workbook.properties.creator = workbook.properties.lastModifiedBy = CREATOR
    pages = [page for sheet in book.sheets for page in _pages(sheet)]
    _about(workbook.create_sheet("about"), book, pages)
    glossary = [(sheet.name, *entry) for sheet in book.sheets for entry in sheet.meanings.items()]
    if glossary:
        pages.append(Sheet("columns", pd.DataFrame(glossary, columns=["sheet", "column", "meaning"])))
    for page in pages:
        _fill(workbook.create_sheet(page.name), page.frame)
    return workbook


def _pages(sheet: Sheet) -> Iterator[Sheet]:
    rows = len(sheet.frame)
    for number, first in enumerate(range(0, max(rows, 1), SHEET_ROWS), 1):
        part = sheet.frame.iloc[first : first + SHEET_ROWS]
        span = f" Rows {first + 1:,} to {first + len(part):,} of {rows:,}." if rows > SHEET_ROWS else ""
        name = sheet.name if number == 1 else f"{sheet.name} {number}"
        yield Sheet(name, part, sheet.about + span + ("" if rows else " There are none."))


def _about(sheet: Any, book: Book, pages: Sequence[Sheet]) -> None:
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 22, 110
    sheet.sheet_view.showGridLines = False
    sheet.append([_cell(sheet, book.title, font=TITLE)])
    made = f"nemsim {__version__}. Times are market time (UTC+10), and a stamp ends its interval."
    for label, text in [("", ""), *book.notes, ("Made with", made), ("", "")]:
        sheet.append(
            [_cell(sheet, label, font=BOLD, alignment=WRAPPED), _cell(sheet, text, alignment=WRAPPED)]
        )
    for page in pages:
        link = _cell(sheet, page.name, font=Font(color="0B5C8F", underline="single"), alignment=WRAPPED)
        link.hyperlink = Hyperlink("", location=f"'{page.name}'!A1")
        sheet.append([link, _cell(sheet, page.about, alignment=WRAPPED)])


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    formats = [_number_format(str(name), column) for name, column in frame.items()]
    for index, (name, column) in enumerate(frame.items()):
        width = max(len(str(name)) + 4, _width(column, formats[index]) + 2)
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(
            width, WIDEST + 40 * (index + 1 == frame.shape[1])
        )
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"
    sheet.append([_cell(sheet, str(name), font=HEADING, fill=HEADING_FILL) for name in frame.columns])
    cells = [
        _cell(sheet, None, number_format=own) for own in formats
    ]  # Each row is written as it is appended.
    for row in frame.itertuples(index=False, name=None):
        sheet.append(_filled(cells, row))


def _filled(cells: Sequence[Any], values: Iterable[Any]) -> list[Any]:
    return [
        None if pd.isna(value) or value == "" else _set(cell, value)
        for cell, value in zip(cells, values, strict=True)
    ]


def _cell(sheet: Any, value: Any, **styles: Any) -> Any:
    cell = _set(WriteOnlyCell(sheet), value)
    for name, style in styles.items():
        setattr(cell, name, style)
    return cell


def _set(cell: Any, value: Any) -> Any:
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value)[:LONGEST_TEXT]
        cell.data_type = "s"
    else:
        cell.value = value
    return cell


def _number_format(name: str, column: pd.Series) -> str:
    kind = column.dtype.kind
    if kind == "M":
        return (
            "yyyy-mm-dd" if (column.dropna() == column.dropna().dt.normalize()).all() else "yyyy-mm-dd hh:mm"
        )
    if kind == "f":
        return "0.0%" if name.startswith(SHARES) else "#,##0.00"
    return "0" if kind in "iu" else "General" if kind == "b" else "@"


def _width(column: pd.Series, number_format: str) -> int:
    if column.isna().all() or column.dtype.kind in "Mb":
        return len(number_format)
    if column.dtype.kind in "fiu":
        return len(f"{-column.abs().max():,.2f}") + 1
    return int(column.astype(str).str.len().max())
