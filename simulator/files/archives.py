"""The files inside folders, zips within zips and gzip, one at a time, without unpacking them to disk."""

from __future__ import annotations

import gzip
import io
import lzma
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Literal

from simulator.files import limits
from simulator.files.limits import size_in_words
from simulator.files.text import is_binary, open_binary, refusal

Kind = Literal["text", "workbook", "parquet", "feather", "sqlite", "other"]

HEAD_BYTES = 65_536
_HELD_IN_MEMORY_BYTES = 64 * limits.MB
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError)
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as .xlsx or CSV",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"Rar!": "a RAR archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"BZh9": "a bzip2 archive. Unpack it first",
    b"%PDF": "a PDF document, which holds no table that can be read",
    b"FEA1": "a Feather file of the first version. Save it as Parquet or CSV",
}


@dataclass
class Member:
    """One file, open for reading until the walk moves on."""

    name: str  # For messages: "archive.zip/inner.zip/report.CSV".
    kind: Kind
    head: bytes  # Its first bytes, already taken from the stream.
    stream: IO[bytes]
    path: Path | None  # Where it lies on disk, if it is not inside an archive.
    named: bool  # The user named this very file, so it must not be passed over in silence.

    def read(self, most_bytes: int) -> bytes:
        """The next bytes after `head`."""
        with _undamaged(self.name):
            return self.stream.read(most_bytes)

    def whole(self) -> bytes:
        most = limits.MOST_TABLE_BYTES
        parts, size = [self.head], self.path.stat().st_size if self.path else len(self.head)
        while size <= most and (part := self.read(16 * limits.MB)):
            parts.append(part)
            size += 0 if self.path else len(part)
        if size > most:
            raise refusal(self.name, f"the table is larger than the limit of {size_in_words(most)}.")
        return b"".join(parts)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """For readers that need a real file: the file itself, or a temporary copy."""
        if self.path:
            yield self.path
            return
        with tempfile.TemporaryDirectory(prefix="nemsim-") as folder:
            copy = Path(folder) / "member"
            with copy.open("wb") as target, _undamaged(self.name):
                target.write(self.head)
                shutil.copyfileobj(self.stream, target)
            yield copy

    def what_it_is(self) -> str:
        """Why a file of kind "other" cannot be read."""
        known = (words for mark, words in _NOT_READ.items() if self.head.startswith(mark))
        return f"this is {next(known, 'not a table: it holds binary data. Use CSV, xlsx or Parquet')}."


class _Allowance:
    """What one file on disk may unpack to, however its archives are nested."""

    def __init__(self, name: str, size_bytes: int) -> None:
        self.name, self.size_bytes = name, size_bytes
        self.unzipped_bytes = self.members = 0

    def spend(self, unzipped_bytes: int, members: int = 0) -> None:
        self.unzipped_bytes += unzipped_bytes
        self.members += members
        _check_ratio(self.name, self.unzipped_bytes, self.size_bytes)
        if self.unzipped_bytes > limits.MOST_UNZIPPED_BYTES:
            most = size_in_words(limits.MOST_UNZIPPED_BYTES)
            raise refusal(self.name, f"it unzips to more than the limit of {most}.")
        _check_count(self.name, self.members)


def _check_ratio(name: str, unzipped_bytes: int, zipped_bytes: int) -> None:
    if unzipped_bytes > max(limits.RATIO_FREE_BYTES, limits.MOST_UNZIP_RATIO * zipped_bytes):
        raise refusal(
            name,
            f"it unzips to more than the limit of {limits.MOST_UNZIP_RATIO} times its size, as a zip bomb "
            "does. If you trust it, unzip it yourself.",
        )


def _check_count(name: str, members: int) -> None:
    if members > limits.MOST_MEMBERS:
        raise refusal(name, f"it holds more than the limit of {limits.MOST_MEMBERS:,} files.")


class _Gunzipped(gzip.GzipFile):
    """Gzip declares no size that can be trusted, so it is measured as it is read."""

    def __init__(self, zipped: IO[bytes], allowance: _Allowance) -> None:
        super().__init__(fileobj=zipped, mode="rb")
        self._zipped, self._allowance, self._unzipped_bytes = zipped, allowance, 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(-1 if size is None else size)
        self._unzipped_bytes += len(data)
        self._allowance.spend(len(data))
        _check_ratio(self._allowance.name, self._unzipped_bytes, self._zipped.tell())
        return data


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise refusal(name, f"the file is damaged or cut short ({error}). Download it again.") from None


def walk(paths: Iterable[Path]) -> Iterator[Member]:
    """Every file at or under these paths, in order of name. Files are known by content, not by suffix."""
    for given in map(Path, paths):
        for path in _files_under(given) if os.path.isdir(given) else [given]:  # noqa: PTH112 (never raises)
            with open_binary(path) as stream:
                allowance = _Allowance(str(path), path.stat().st_size)
                yield from _unpack(str(path), stream, path, path == given, allowance, 0)


def _is_clutter(name: str) -> bool:
    """What macOS, Windows and Excel leave beside a user's files."""
    return name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini")


def _files_under(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise refusal(error.filename, f"the folder cannot be read: {error.strerror}.")

    files: list[Path] = []
    seen = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not _is_clutter(name))
        files += [Path(parent, name) for name in names if not _is_clutter(name)]
        _check_count(str(folder), len(files))
    return sorted(files)


def _unpack(
    name: str, stream: IO[bytes], path: Path | None, named: bool, allowance: _Allowance, depth: int
) -> Iterator[Member]:
    with _undamaged(name):
        head = stream.read(HEAD_BYTES)
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
        yield Member(name, _kind(head), head, stream, path, named)
        return
    if depth >= limits.MOST_ARCHIVE_DEPTH:
        raise refusal(name, f"archives are nested deeper than the limit of {limits.MOST_ARCHIVE_DEPTH}.")
    with _rewound(name, head, stream, path) as packed:
        if head.startswith(b"PK"):
            yield from _unzip(name, packed, path, named, allowance, depth + 1)
        else:
            with _Gunzipped(packed, allowance) as inner:
                yield from _unpack(name, inner, None, named, allowance, depth + 1)  # type: ignore[arg-type]


@contextmanager
def _rewound(name: str, head: bytes, stream: IO[bytes], path: Path | None) -> Iterator[IO[bytes]]:
    """The stream from its start, and quick to seek in."""
    if len(head) < HEAD_BYTES:
        yield io.BytesIO(head)
    elif path:
        stream.seek(0)
        yield stream
    else:
        with tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY_BYTES) as copy:
            with _undamaged(name):
                copy.write(head)
                shutil.copyfileobj(stream, copy)
            copy.seek(0)
            yield copy


def _unzip(
    name: str, packed: IO[bytes], path: Path | None, named: bool, allowance: _Allowance, depth: int
) -> Iterator[Member]:
    try:
        archive = zipfile.ZipFile(packed)
    except (*_DAMAGE, ValueError, NotImplementedError):
        raise refusal(name, "the zip file is damaged or cut short. Download it again.") from None
    entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
    allowance.spend(sum(entry.file_size for entry in entries), len(entries))
    for entry in entries:
        _check_ratio(name, entry.file_size, entry.compress_size)
    if any(entry.filename in ("xl/workbook.xml", "xl/workbook.bin", "content.xml") for entry in entries):
        packed.seek(0)
        yield Member(name, "workbook", b"", packed, path, named)
        return
    for entry in entries:
        if entry.is_dir() or any(_is_clutter(part) for part in entry.filename.split("/") if part.strip(".")):
            continue
        inner = f"{name}/{entry.filename}"
        with _open_entry(archive, entry, inner) as stream:
            yield from _unpack(inner, stream, None, False, allowance, depth)


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> IO[bytes]:
    if entry.flag_bits & 1:
        raise refusal(name, "it is protected by a password. Unzip it yourself first.")
    try:
        with _undamaged(name):
            return archive.open(entry)
    except (NotImplementedError, ValueError):
        raise refusal(name, "it is zipped in a way that cannot be read. Unzip it yourself first.") from None


def _kind(head: bytes) -> Kind:
    if head.startswith(b"PAR1"):
        return "parquet"
    if head.startswith(b"ARROW1"):
        return "feather"
    if head.startswith(b"SQLite format 3\0"):
        return "sqlite"
    return "other" if head.startswith(tuple(_NOT_READ)) or is_binary(head) else "text"
