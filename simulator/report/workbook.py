"""A description as an Excel workbook. Text is always written as text, so that no name becomes a formula."""

from __future__ import annotations

import gc
import re
import sys
import traceback
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.packaging.extended import ExtendedProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.xml.functions import tostring

from simulator.errors import InputError, Problem
from simulator.report.description import Description, Headline, TableSheet
from simulator.report.tables import Number, ShownTable
from simulator.results.disk import whole
from simulator.version import __version__

SHEET_ROWS = 1_048_575
"""All that Excel allows under a heading. A longer table goes on over further sheets."""
CREATOR = "nemsim"
WIDEST, LONGEST_TEXT = 90, 32_767
SHARES = ("proportion_", "within_", "negative_share", "probability", "firmness")
LABEL_WIDTH, FIGURE_WIDTH, NOTE_COLUMNS, LINE_POINTS = 32, 17, 7, 15
"""The first sheet has a column of labels, and then columns of figures, across which a sentence is merged."""
BOLD, TITLE = Font("Calibri", 11, b=True), Font("Calibri", 14, b=True)
LINK = Font("Calibri", 11, color="0B5C8F", u="single")
HEADING, HEADING_FILL = Font("Calibri", 11, b=True, color="FFFFFF"), PatternFill("solid", fgColor="0B5C8F")
WRAPPED = Alignment(wrap_text=True, vertical="top")
LEFT, RIGHT = Alignment("left", indent=1), Alignment("right", indent=2)  # Clear of the filter's button.


def write(path: Path, description: Description) -> None:
    """The file appears whole or not at all, and replaces only a workbook that nemsim wrote."""
    _refuse_foreign(path)
    try:
        with whole(path) as file:
            _workbook(description).save(file)
    except PermissionError:
        raise InputError(
            Problem("cannot write this file. Close it if it is open, or choose another.", str(path))
        ) from None
    except OSError as error:
        _discard_quietly(error)
        raise


def _discard_quietly(error: BaseException | None) -> None:
    """On a full disk, each of openpyxl's unfinished sheets would print a traceback as it was collected."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__
    gc.collect()
    sys.unraisablehook = hook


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
    """A spreadsheet program that saves the file keeps its creator, but describes itself in app.xml."""
    try:
        with zipfile.ZipFile(path) as archive:
            core, application = (archive.read(f"docProps/{name}.xml") for name in ("core", "app"))
    except (zipfile.BadZipFile, KeyError):
        return False
    return f">{CREATOR}</dc:creator>".encode() in core and application == tostring(
        ExtendedProperties().to_tree()
    )


def _workbook(description: Description) -> Workbook:
    workbook, sheets = Workbook(write_only=True), list(description.sheets)
    workbook.properties.creator = CREATOR
    pages = [page for sheet in sheets for page in _pages(sheet)]
    _about(workbook.create_sheet("about"), description.headline, pages)
    glossary = [(sheet.name, *entry) for sheet in sheets for entry in sheet.meanings.items()]
    if glossary:
        pages.append(TableSheet("columns", pd.DataFrame(glossary, columns=["sheet", "column", "meaning"])))
    for page in pages:
        _fill(workbook.create_sheet(page.name), page.frame)
    return workbook


def _pages(sheet: TableSheet) -> Iterator[TableSheet]:
    rows = len(sheet.frame)
    for number, first in enumerate(range(0, max(rows, 1), SHEET_ROWS), 1):
        part = sheet.frame.iloc[first : first + SHEET_ROWS]
        span = f" Rows {first + 1:,} to {first + len(part):,} of {rows:,}." if rows > SHEET_ROWS else ""
        name = sheet.name if number == 1 else f"{sheet.name} {number}"
        yield TableSheet(name, part, sheet.about + span + ("" if rows else " There are none."))


def _about(sheet: Any, headline: Headline, pages: Sequence[TableSheet]) -> None:
    """The headline, and then the contents."""
    rows: list[Sequence[Any]] = [[_cell(sheet, headline.title, font=TITLE)], []]

    def note(label: str, *lines: str) -> None:
        for line in filter(None, lines):
            heading = _cell(sheet, label, font=BOLD, alignment=WRAPPED)
            rows.append([heading, _cell(sheet, line, alignment=WRAPPED)])
            number, extra_lines = len(rows), len(line) // (FIGURE_WIDTH * NOTE_COLUMNS)
            sheet.merged_cells.add(f"B{number}:{get_column_letter(1 + NOTE_COLUMNS)}{number}")
            sheet.row_dimensions[number].height = LINE_POINTS * (1 + extra_lines)
            label = ""

    note("Period", headline.scope, headline.calibration)
    note("Findings", *headline.findings)
    note("Read with care", *headline.warnings)
    for block in headline.blocks:
        rows.append([])
        if isinstance(block, ShownTable):
            rows += [[_cell(sheet, block.caption, font=BOLD)], *zip(*_columns(sheet, block), strict=True)]
        note("", block.note if isinstance(block, ShownTable) else block)
    rows.append([])
    note("Made with", f"nemsim {__version__}. Times are market time (UTC+10), and a stamp ends its interval.")
    for page in pages:
        note(page.name, page.about)
        rows[-1][0].font, rows[-1][0].hyperlink = LINK, Hyperlink("", location=f"'{page.name}'!A1")
    sheet.sheet_view.showGridLines = False
    for number in range(1, max(1 + NOTE_COLUMNS, *map(len, rows)) + 1):
        sheet.column_dimensions[get_column_letter(number)].width = FIGURE_WIDTH if number > 1 else LABEL_WIDTH
    for row in rows:
        sheet.append(row)


def _columns(sheet: Any, table: ShownTable) -> Iterator[list[Any]]:
    """A headline table in full, rounded for show as the page has it. An interval's ends get columns of their own."""
    texts = replace(table, most_rows=len(table.frame)).texts()
    for at, (heading, numeric) in enumerate(zip(table.headings, table.numeric, strict=True)):
        cells, written = table.frame.iloc[:, at].tolist(), [row[at] for row in texts]
        parts = {heading: [getattr(cell, "value", cell) for cell in cells] if numeric else written}
        if any(isinstance(cell, Number) and pd.notna(cell.low) for cell in cells):
            parts |= {f"95% {end}": [getattr(cell, end, None) for cell in cells] for end in ("low", "high")}
        side = Alignment("right" if numeric else "left", wrap_text=True)
        for name, values in parts.items():
            column = [_cell(sheet, name, font=HEADING, fill=HEADING_FILL, alignment=side)]
            for value, text in zip(values, written, strict=True):
                form = _format_like(text) if numeric else "@"
                column.append(None if pd.isna(value) else _cell(sheet, value, number_format=form))
            yield column


def _format_like(text: str) -> str:
    """The number format that has the decimals of a figure as it is written."""
    figure = re.search(r"\d[\d,]*(\.\d+)?(%?)", text)
    if not figure:
        return "General"
    return ("#,##0" if "," in figure[0] else "0") + re.sub(r"\d", "0", figure[1] or "") + figure[2]


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    headings, cells = [], []  # One cell serves a whole column, because each row is written as it is appended.
    for number, (name, column) in enumerate(frame.items(), 1):
        form, side = _number_format(str(name), column), RIGHT if column.dtype.kind in "fiu" else LEFT
        width = max(len(str(name)) + 1, _width(column, form)) + 4
        sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST)
        headings.append(_cell(sheet, str(name), font=HEADING, fill=HEADING_FILL, alignment=side))
        cells.append(_cell(sheet, None, number_format=form, alignment=side))
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"
    sheet.append(headings)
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
