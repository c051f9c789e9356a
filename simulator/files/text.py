"""Text from bytes, however an editor or a spreadsheet encoded it."""

from __future__ import annotations

import codecs
import re
import stat
from pathlib import Path
from typing import IO

from simulator.errors import InputError, Problem, suggest
from simulator.files.limits import MOST_TEXT_BYTES, size_in_words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_WORD_IN_ANOTHER_SCRIPT = re.compile(r"[^\x00-\x7f\xa0]{3}|[A-Za-z][ŽžŸŠšŒƒ‡ˆ‰‹˜›][a-z]")  # noqa: RUF001
_SAVE_AS_UTF8 = 'Save it as UTF-8 (in Excel, "CSV UTF-8").'


def refusal(file: object, message: str, line: int | None = None) -> InputError:
    return InputError(Problem(message, str(file), line))


def read_text(path: Path, most_bytes: int = MOST_TEXT_BYTES) -> str:
    """A text file's content, with no byte-order mark and with every line ended by a newline alone."""
    with open_binary(path) as stream:
        data = stream.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise refusal(path, f"the file is larger than the limit of {size_in_words(most_bytes)}.")
    return to_utf8(data, str(path)).decode()


def open_binary(path: Path) -> IO[bytes]:
    """Open a regular file, or say why it cannot be opened."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise refusal(path, "this is a folder, and a file is needed.")
        if not stat.S_ISREG(mode):
            raise refusal(path, "this is a device or a pipe. Save its content as a file.")
        return path.open("rb")
    except (FileNotFoundError, NotADirectoryError):
        raise refusal(path, f"no such file.{_near_file(path)}") from None
    except PermissionError:
        raise refusal(path, "permission to read it was denied. Is it open in another program?") from None
    except (OSError, ValueError) as error:
        raise refusal(path, f"the file cannot be opened: {getattr(error, 'strerror', error)}.") from None


def _near_file(path: Path) -> str:
    try:
        hint = suggest(path.name, [entry.name for entry in path.parent.iterdir()])
    except OSError:
        return f" There is no folder {path.parent}."
    return f" {hint}" if hint.startswith("Did") else ""


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by where its zero bytes fall."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[: min(len(head), 4096) // 4 * 4]
    if b"\0" not in sample:
        return None
    zeros = tuple(sample[place::4].count(0) > len(sample) / 8 for place in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def is_binary(head: bytes) -> bool:
    return _CONTROL.search(head, 0, 4096) is not None and wide_encoding(head) is None


def to_utf8(data: bytes, file: str) -> bytes:
    """The same text in UTF-8, without byte-order marks, and with plain newlines."""
    if encoding := wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise refusal(file, f"this {encoding.upper()} text is damaged. {_SAVE_AS_UTF8}") from None
    if is_binary(data) or b"\0" in data:
        raise refusal(file, "this is not a text file, or it is damaged: it holds binary data.")
    if not data.isascii():
        data = _from_narrow(data.replace(codecs.BOM_UTF8, b""), file)
    return plain_newlines(data).removesuffix(b"\x1a")


def plain_newlines(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _from_narrow(data: bytes, file: str) -> bytes:
    """UTF-8 as it is; else Windows' Western code page, unless that would garble it."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    else:
        return data
    text = data.decode("cp1252", errors="replace")
    partly_utf8 = not data.decode(errors="ignore").isascii()
    if partly_utf8 or "\ufffd" in text or _WORD_IN_ANOTHER_SCRIPT.search(text):
        raise refusal(file, f"the text's encoding is neither UTF-8 nor Windows-1252. {_SAVE_AS_UTF8}", line)
    return text.encode()
