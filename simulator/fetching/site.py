"""NEMWEB, or a mirror of it: its listings and its files.

`nemdatatools` gives the address, the retrying session and the reading of listings. Its own downloads are not used:
they hold a whole file in memory, cannot resume or take a mirror, and pass over a file that fails.
"""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urljoin, urlsplit

import requests
from nemdatatools.listing import BASE_URL, make_session, parse_listing_html

from simulator.errors import InputError, Problem

TIMEOUT_SECONDS = 60
PAUSES = (1, 3, 10)
"""Seconds before each further try. The session has its own for a busy server."""
AGAIN = "Repeat the command later: what has arrived is kept."
_SIZED = re.compile(r"\s(\d+)\s+<a href=[^>]*>([^<]+)</a>", re.IGNORECASE)


class File(NamedTuple):
    folder: str
    name: str
    size: int

    @property
    def path(self) -> str:
        return self.folder + quote(self.name)


class Site:
    def __init__(self, mirror: str | None) -> None:
        self.root = (BASE_URL if mirror is None else valid_mirror(mirror)).rstrip("/") + "/"
        self.shown = re.sub(r"//[^/]*@", "//", self.root)
        self.session = make_session()
        self.session.headers["Accept-Encoding"] = "identity"
        if mirror is not None:
            self.session.hooks["response"].append(self._stay_on_mirror)
        self._listings: dict[str, dict[str, int | None]] = {}

    def _stay_on_mirror(self, response: requests.Response, **_: Any) -> None:
        if response.is_redirect:
            target = _server(urljoin(response.url, response.headers["Location"]))
            if target != _server(self.root):
                message = f"the mirror sends requests on to {target}. To use that, give it as --mirror."
                raise InputError(Problem(message, self.shown))

    def names(self, folder: str) -> list[str]:
        """What a folder lists, which is nothing if there is no such folder."""
        if folder not in self._listings:
            with self.request(folder) as response:
                page = response.text if response.ok else ""
            sizes = {unquote(name).strip(): int(size) for size, name in _SIZED.findall(page)}
            # A mirror's links may lead from its own root, or from AEMO's. Only their names are used.
            bases = (self.root + folder, f"{BASE_URL}/{folder}")
            names = {entry.name for base in bases for entry in parse_listing_html(page, base)}
            self._listings[folder] = {name: sizes.get(name) for name in sorted(names)}
        return list(self._listings[folder])

    def file(self, folder: str, name: str) -> File:
        """A listed file. Where the listing gives no size the server is asked, and zero is unknown."""
        if (size := self._listings[folder][name]) is None:
            with self.request(folder + quote(name), "HEAD") as response:
                length = response.headers.get("Content-Length", "")
            size = int(length) if response.ok and length.isdecimal() else 0
        return File(folder, name, size)

    @contextmanager
    def request(self, path: str, method: str = "GET", **options: Any) -> Iterator[requests.Response]:
        """An answer that is good, or else 404 or 416. Anything else is an error."""
        for pause in (*PAUSES, None):
            try:
                response = self.session.request(method, self.root + path, timeout=TIMEOUT_SECONDS, **options)
            except requests.exceptions.ChunkedEncodingError:
                trouble = f"the answer was cut short. {AGAIN}"
            except requests.RequestException as error:
                raise self.fault(path, _in_words(error)) from None
            else:
                with response:
                    if response.ok or response.status_code in (404, 416):
                        yield response
                        return
                trouble = f"the server answered {response.status_code} {response.reason}. {AGAIN}"
                if response.status_code != 403:  # AEMO's site now and then refuses a file that it has.
                    break
            if pause:
                time.sleep(pause)
        raise self.fault(path, trouble)

    def fault(self, path: str, message: str) -> InputError:
        return InputError(Problem(message, self.shown + path))


def valid_mirror(mirror: str) -> str:
    try:
        parts = urlsplit(mirror)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or parts.query or parts.fragment:
        raise InputError(
            "--mirror needs the http:// or https:// address that holds Reports and Data_Archive."
        )
    return mirror


def _server(url: str) -> str:
    return urlsplit(url).netloc.rpartition("@")[2].lower()


def _in_words(error: requests.RequestException) -> str:
    """The error's own text is not shown, since it can hold a proxy's password."""
    if isinstance(error, requests.exceptions.ProxyError | requests.exceptions.InvalidProxyURL):
        return "the proxy did not pass the request on. Check HTTPS_PROXY, HTTP_PROXY and NO_PROXY."
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made. If your firm has its own certificates, set REQUESTS_CA_BUNDLE."
    if isinstance(error, requests.exceptions.RetryError):
        status = re.search(r"too many (\d+)", str(error))
        return f"the server kept answering {status[1] if status else 'with an error'}. {AGAIN}"
    return f"there was no answer. Check the address, and HTTPS_PROXY if you need a proxy. {AGAIN}"
