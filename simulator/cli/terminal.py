"""Progress, and a result's headline, in the terminal. Nothing that is printed is read as markup."""

from __future__ import annotations

import logging
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulator.report.description import Headline
    from simulator.report.tables import ShownTable
    from simulator.results.stored import Results
    from simulator.studies.comparison import Comparison

WIDTH, GAP = 110, "  "
Row = Sequence[str]


class Notices(logging.Handler):
    """Prints to standard error as it now stands, which a progress bar replaces while it is drawn."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """A function that advances a bar on a terminal, or prints a line at each quarter of long work elsewhere."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(escape(description), total=total)
            yield lambda count: bar.advance(task, count)
        return
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if 4 * done // total > 4 * (done - count) // total and done < total:
            print(f"{description}: {done / total:.0%}", file=sys.stderr)

    yield advance


def show_result(result: Results | Comparison, folder: Path | None, notes: Iterable[str] = ()) -> None:
    """Print the headline of any kind of result."""
    from simulator.report.kinds import describe

    show(describe(result).headline, folder, notes)


def show(headline: Headline, folder: Path | None, notes: Iterable[str] = ()) -> None:
    """Print a headline, any further notes, and where the results are."""
    for line in filter(None, (headline.title, headline.scope, headline.calibration)):
        say(line)
    print()
    for finding in headline.findings:
        say(finding, "* ")
    for block in headline.blocks:
        print()
        if isinstance(block, str):
            say(block)
        else:
            show_table(block)
    print()
    for note in (*headline.warnings, *notes):
        say(note, "Note: ")
    for hint in headline.hints:
        print(hint)
    if folder:
        page = folder / "report.html"
        print(f"Results are in {folder}" + (f"; open {page}" if page.exists() else ""))


def show_table(shown: ShownTable) -> None:
    print(shown.caption)
    table(shown.headings, shown.texts(), shown.numeric, WIDTH)
    if note := f"{shown.cut} {shown.note}".strip():
        say(note, GAP)


def table(header: Row, rows: Sequence[Row], numeric: Sequence[bool] = (), room: int = sys.maxsize) -> None:
    """Print aligned columns, with the `numeric` ones to the right. Cells are wrapped to fit the `room`."""
    limits = _widths(header, rows, room)
    heads, *body = ([_wrapped(*cell) for cell in zip(row, limits, strict=True)] for row in (header, *rows))
    height = max(map(len, heads))
    heads = [[""] * (height - len(lines)) + lines for lines in heads]  # They stand on their columns.
    widths = [max(map(len, chain(*column))) for column in zip(heads, *body, strict=True)]
    for cells in (heads, *body):
        for line in zip_longest(*cells, fillvalue=""):
            columns = zip_longest(line, widths, numeric)
            texts = (text.rjust(width) if right else text.ljust(width) for text, width, right in columns)
            print(GAP + GAP.join(texts).rstrip().replace("\N{NO-BREAK SPACE}", " "))


def _widths(header: Row, rows: Sequence[Row], room: int) -> list[int]:
    """Narrowed to fit: first by wrapping headings, and then the cells that gain most by it. No word is broken."""
    columns = list(zip(header, *rows, strict=True))
    widths = [max(map(len, column)) for column in columns]
    by_words = [max(len(word) for cell in column for word in cell.split(" ")) for column in columns]
    by_cells = [max([least, *map(len, column[1:])]) for least, column in zip(by_words, columns, strict=True)]
    for floors in (by_cells, by_words):
        while sum(widths) + len(GAP) * len(widths) > room and widths != floors:
            slack = [width - floor for width, floor in zip(widths, floors, strict=True)]
            widths[slack.index(max(slack))] -= 1
    return widths


def _wrapped(text: str, width: int, label: str = "") -> list[str]:
    wrapper = textwrap.TextWrapper(max(width, 1), label, " " * len(label))
    wrapper.break_long_words = wrapper.break_on_hyphens = False
    return wrapper.wrap(text)


def say(text: str, label: str = "") -> None:
    """Print a sentence: wrapped on a terminal, and on one line for a file or a pipe."""
    width = min(shutil.get_terminal_size().columns, WIDTH) if sys.stdout.isatty() else sys.maxsize
    print(*_wrapped(text, width, label), sep="\n")
