"""Progress and tables in the terminal. Nothing that is printed is read as markup."""

from __future__ import annotations

import logging
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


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


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """Print aligned columns: the first `left` to the left, and the rest to the right."""
    lines = [header, *rows]
    widths = [max(len(line[at]) for line in lines) for at in range(len(header))]
    for line in lines:
        cells = (
            c.ljust(w) if at < left else c.rjust(w)
            for at, (c, w) in enumerate(zip(line, widths, strict=True))
        )
        print("  " + "  ".join(cells).rstrip())


def say(text: str, label: str = "") -> None:
    """Print a sentence, wrapped to a terminal's width."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    print(textwrap.fill(text, width, initial_indent=label, subsequent_indent=" " * len(label)))


def close(notes: Iterable[str], folder: Path | None) -> None:
    """The lines that every command with a result folder ends with."""
    assert folder is not None
    print()
    for note in notes:
        say(note, "Note: ")
    page = folder / "report.html"
    print(f"Results are in {folder}" + (f"; open {page}" if page.exists() else ""))


def figure(value: float, places: int = 0, signed: bool = False) -> str:
    """A number with thousands separators, or a dash where it is not known."""
    return "-" if value != value else f"{round(value, places) + 0.0:{'+' if signed else ''},.{places}f}"
