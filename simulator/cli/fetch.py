"""`nemsim fetch`."""

from __future__ import annotations

import os
import shutil
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli import options, terminal
from simulator.errors import InputError, Problem

if TYPE_CHECKING:
    from simulator.fetching.cache import Cache
    from simulator.fetching.site import File
    from simulator.importing.days import Period


class What(StrEnum):
    PRICES = "prices"
    DISPATCH = "dispatch"
    BIDS = "bids"


def fetch(
    what: Annotated[
        What,
        typer.Argument(
            metavar="prices|dispatch|bids",
            case_sensitive=False,
            help="prices for calibrate and analyse, dispatch for replay, or bids for import.",
        ),
    ],
    start: Annotated[str, typer.Option("--from", metavar="DATE", help="The first day, such as 2025-01-01.")],
    until: Annotated[str, typer.Option(metavar="DATE", help="The day after the last.")],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="The folder for the files. The default is under out/."
        ),
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A copy of AEMO's site, to use in its place.")
    ] = None,
    cache: Annotated[
        Path | None, typer.Option(metavar="DIR", envvar="NEMSIM_CACHE", help="Where downloads are kept.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say how much it would download, and stop.")
    ] = False,
) -> None:
    """Download AEMO's prices, dispatch or bids for some dates."""
    if not all(map(find_spec, ("nemdatatools", "platformdirs"))):
        raise InputError('fetch needs an extra. In a clone of nemsim, run: pip install ".[fetch]"')
    from simulator.fetching.cache import Cache
    from simulator.fetching.needs import DATASETS
    from simulator.fetching.plan import FetchPlan
    from simulator.fetching.site import Site
    from simulator.results.folder import refuse_foreign

    period, folder, site = _period(what, start, until), options.default_out(out, f"aemo-{what}"), Site(mirror)
    refuse_foreign(folder, "fetch")
    store = Cache(site, cache)
    if store.folder.resolve().is_relative_to(folder.resolve()):
        raise InputError("The cache cannot be inside --out. Give --cache another folder.")
    print(f"Looking on {site.shown} for {what}, {period}.", flush=True)
    with site.session:
        plan = FetchPlan(site, DATASETS[what], period)
        files = list(plan.files.values())
        for sentence in plan.missing:
            terminal.say(sentence, "Not on the site: ")
        _say_size(files, store)
        if dry_run:
            return
        _download(files, store, folder)
    part = "" if plan.usable == period else f" They are whole only for {plan.usable}."
    print(f"The files are in {folder}.{part} Next:")
    for command in _next_commands(what, folder, plan.usable):
        print(f"  nemsim {command}")


def _period(what: What, start: str, until: str) -> Period:
    """Bids are made for trading days, so for them a date with no time means 04:00."""
    from simulator.calendar import TRADING_DAY_START
    from simulator.importing.days import Period

    first, last = (
        options.boundary(text, flag)
        + TRADING_DAY_START * (what is What.BIDS and len(text.strip()) <= len("2025-01-01"))
        for text, flag in ((start, "--from"), (until, "--until"))
    )
    if last <= first:
        raise InputError("--until must come after --from. For one day, give --until the day after it.")
    return Period(first, last)


def _say_size(files: list[File], cache: Cache) -> None:
    from simulator.errors import counted

    lacking = [file for file in files if not cache.has(file)]
    size = _in_words(sum(map(cache.lacking_bytes, lacking)))
    least = "" if all(file.size for file in lacking) else "at least "
    print(
        f"To download: {least}{size} in {counted(len(lacking), 'file')}. "
        f"The cache, {cache.folder}, already has {len(files) - len(lacking):,}.",
        flush=True,
    )


def _in_words(size: float) -> str:
    unit, name = next((pair for pair in ((1e9, "GB"), (1e6, "MB")) if size >= pair[0]), (1e3, "kB"))
    return f"{size / unit:.1f} {name}"


def _download(files: list[File], cache: Cache, folder: Path) -> None:
    """The folder's files are links to the cache's where the disk allows, and so take no more room."""
    from simulator.results.folder import staged

    with cache.locked(), staged(folder, "fetch") as scratch:
        total, free = sum(map(cache.lacking_bytes, files)), shutil.disk_usage(cache.folder).free
        if total > free:
            message = f"this disk has only {_in_words(free)} free. Make room, or give --cache another folder."
            raise InputError(Problem(message, str(cache.folder)))
        with terminal.progress("Downloading", max(total, 1)) as advance:
            paths = [cache.get(file, advance) for file in files]
        for path in paths:
            try:
                os.link(path, scratch / path.name)
            except OSError:
                shutil.copyfile(path, scratch / path.name)


def _next_commands(what: What, folder: Path, period: Period) -> list[str]:
    """AEMO's files hold whole days or months, so each command names the period."""
    import shlex
    import subprocess

    from simulator.calendar import DAY, written

    start, end = (
        written(time).replace(" ", "T").removesuffix("T00:00") for time in (period.start, period.end)
    )
    files = subprocess.list2cmdline([folder]) if os.name == "nt" else shlex.quote(str(folder))
    replay = f"replay {files} --set time.start={start} --set time.end={end}"
    if what is not What.PRICES:
        return [replay if what is What.DISPATCH else f"import {files} --start {start} --end {end}"]
    cycles = f"analyse coherence {files} --region NSW1 --frame 1d --from {start} --until {end}"
    return [cycles if period.end - period.start >= 4 * DAY else replay, f"calibrate SCENARIO {files}"]
