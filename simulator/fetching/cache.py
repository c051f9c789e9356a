"""Downloads that later fetches share. A file gets its own name only once all of it has been checked."""

from __future__ import annotations

import logging
import re
import time
import zipfile
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path

import requests
from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from simulator.fetching.site import AGAIN, PAUSES, File, Site
from simulator.results.disk import naming

CHUNK_BYTES = 65_536
log = logging.getLogger(__name__)


class Cache:
    def __init__(self, site: Site, root: Path | None) -> None:
        site_folder = re.sub(r"[^\w.-]+", "_", site.shown.partition("//")[2]).strip("_")
        self.site, self.folder = site, (root or user_cache_path("nemsim", appauthor=False)) / site_folder

    def path(self, file: File) -> Path:
        return self.folder / file.name

    def _partial(self, file: File) -> Path:
        return self.folder / f".{file.name}.{file.size}.partial"

    def has(self, file: File) -> bool:
        """AEMO sometimes publishes a file again, which shows in its size."""
        return self.path(file).is_file() and file.size in (0, _size(self.path(file)))

    def lacking_bytes(self, file: File) -> int:
        return 0 if self.has(file) else max(file.size - _size(self._partial(file)), 0)

    def locked(self) -> AbstractContextManager[object]:
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / ".lock")
        try:
            return lock.acquire(timeout=0)
        except Timeout:
            log.info("Waiting for another fetch that is using %s.", self.folder)
            return lock.acquire()

    def get(self, file: File, advance: Callable[[int], None]) -> Path:
        """Download what is lacking. Tries go on for as long as each gets further than any before."""
        partial, pauses = self._partial(file), list(PAUSES)
        furthest = _size(partial)
        while not self.has(file):
            ended = self._transfer(file, partial, advance)
            if _is_whole(partial):
                return partial.replace(self.path(file))
            if ended:
                partial.unlink(missing_ok=True)
            if _size(partial) > furthest:
                furthest = _size(partial)
            elif pauses:
                time.sleep(pauses.pop(0))
            else:
                trouble = (
                    "what the server sends is not a whole zip" if ended else "the transfer keeps being cut"
                )
                raise self.site.fault(file.path, f"{trouble}. {AGAIN}")
        return self.path(file)

    def _transfer(self, file: File, partial: Path, advance: Callable[[int], None]) -> bool:
        """Add to the partial file. Says whether the server came to the end."""
        headers = {"Range": f"bytes={_size(partial)}-"} if _size(partial) else {}
        with self.site.request(file.path, headers=headers, stream=True) as response:
            if response.status_code == 404:
                raise self.site.fault(file.path, f"the site lists this file, but does not have it. {AGAIN}")
            if response.status_code == 416:
                return True
            with (
                naming(partial),
                partial.open("ab" if response.status_code == 206 else "wb") as target,
                suppress(requests.RequestException),
            ):
                for chunk in response.iter_content(CHUNK_BYTES):
                    advance(target.write(chunk))
                return "Content-Length" in response.headers or target.tell() >= file.size
        return False


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _is_whole(path: Path) -> bool:
    """Each member must match its checksum. Half of a zip of zips can end in a whole one, which starts late."""
    try:
        with zipfile.ZipFile(path) as archive:
            starts = [member.header_offset for member in archive.infolist()]
            return min(starts, default=-1) == 0 and archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError):
        return False
