"""Output folders that appear whole or not at all, and never cost the user a file."""

from __future__ import annotations

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simulator.errors import InputError, Problem
from simulator.results.disk import LOCK, naming, sole_writer, write_whole

MARKER = ".nemsim"
"""Lists the files that nemsim wrote in a folder. Only those are ever replaced."""
PAGE = "report.html"
CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini", LOCK}
INTERCHANGEABLE = {"run", "comparison"}
NOT_RUNS = {
    "stress": "this is a stress study, and a run is needed. `nemsim stress --rerun N` runs one sample in full.",
    "sampled comparison": "this is a comparison of samples, and a run is needed. `nemsim stress --variant NAME "
    "--rerun N` runs one sample in full.",
    "hedge": "this is a hedge, and a run is needed. Give the folder that it was settled on.",
    "analysis": "this is an analysis, and a run is needed. Give the --out folder of a run.",
    "calibration": "this is a calibration, and a run is needed. Give it to `nemsim run` first.",
    "fetch": "these are AEMO's files, and a run is needed. Give them to `nemsim replay` first.",
    "import": "this is an imported scenario, and a run is needed. Give it to `nemsim run` first.",
}


def kind_of(folder: Path) -> str | None:
    """What nemsim wrote in a folder, if anything."""
    return _marker(folder)[0]


def other_output(folder: Path) -> str | None:
    """What to say of a folder of nemsim's that is given where a run is needed."""
    return NOT_RUNS.get(kind_of(folder) or "")


def mark(folder: Path, kind: str) -> None:
    """Record everything now in a folder as nemsim's."""
    files = sorted(path.relative_to(folder).as_posix() for path in _files(folder) if path != folder / MARKER)
    write_whole(folder / MARKER, json.dumps({"kind": kind, "files": files}, indent=1))


def adopt(folder: Path, name: str) -> None:
    """Record one more file in a folder as nemsim's, so that the next run there replaces it."""
    kind, files = _marker(folder)
    if kind is not None:
        write_whole(folder / MARKER, json.dumps({"kind": kind, "files": sorted({*files, name})}, indent=1))


def refuse_foreign(out: Path, kind: str) -> None:
    """Raise unless `out` is new, empty, or holds earlier output of the same kind."""
    if out.exists() and not out.is_dir():
        raise InputError(Problem("this is a file. --out needs a folder.", str(out)))
    if out.is_dir() and not os.access(out, os.W_OK):
        raise InputError(Problem("this folder is read-only. Choose another --out.", str(out)))
    found = kind_of(out)
    if found is None and out.is_dir() and any(p.name not in CLUTTER for p in out.iterdir()):
        raise InputError(
            Problem("nemsim did not write this folder. Give --out a new or empty one.", str(out))
        )
    if found not in (None, kind) and not {found, kind} <= INTERCHANGEABLE:
        raise InputError(
            Problem(f"this holds other nemsim output ({found}). Give --out a new folder.", str(out))
        )


@contextmanager
def staged(out: Path | str, kind: str) -> Iterator[Path]:
    """A hidden scratch folder that becomes `out` when the block ends without an error.

    Earlier output there stays intact until then, and files that the user added to it are kept.
    """
    refuse_foreign(Path(out), kind)
    with sole_writer(Path(out)) as alone, naming(Path(out)), _scratch(Path(out), alone) as scratch:
        yield scratch
        mark(scratch, kind)
        refuse_foreign(Path(out), kind)
        _publish(scratch, Path(out).resolve())


@contextmanager
def _scratch(out: Path, sweep: bool) -> Iterator[Path]:
    target = out.resolve()
    try:
        if sweep:
            _sweep(target)
        beside = None if target.is_dir() and not os.access(target.parent, os.W_OK) else target.parent
        holder = Path(tempfile.mkdtemp(prefix=f".{target.name}.partial-{os.getpid()}-", dir=beside))
    except OSError as error:
        message = f"cannot write here ({error.strerror}). Choose another --out."
        raise InputError(Problem(message, str(out))) from None
    scratch = holder / "new"
    try:
        scratch.mkdir()
        yield scratch
    except OSError as error:  # Name the file as the user would have found it.
        if isinstance(error.filename, str) and (file := Path(error.filename)).is_relative_to(scratch):
            error.filename = str(out / file.relative_to(scratch))
        raise
    finally:
        shutil.rmtree(holder, ignore_errors=True)


def _publish(scratch: Path, target: Path) -> None:
    if not target.exists():
        scratch.rename(target)
        return
    ours = {MARKER, *_marker(target)[1]}
    theirs = [path for path in _files(target) if path.relative_to(target).as_posix() not in ours]
    for path in theirs:
        copy = scratch / path.relative_to(target)
        if copy.exists():
            copy = copy.with_name(f"{copy.stem}.yours-{os.getpid()}{copy.suffix}")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, copy, follow_symlinks=False)
    if Path.cwd().is_relative_to(target) or os.path.ismount(target) or not os.access(target.parent, os.W_OK):
        _replace_contents(scratch, target, ours)
        return
    earlier = target.with_name(f".{target.name}.earlier-{os.getpid()}")
    try:
        target.rename(earlier)
    except PermissionError:  # Windows moves no folder in which a file is open.
        message = (
            "this folder cannot be replaced. Close any of its files that are open, and repeat the command."
        )
        raise InputError(Problem(message, str(target))) from None
    try:
        scratch.rename(target)
    except BaseException:
        earlier.rename(target)
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _replace_contents(scratch: Path, target: Path, ours: set[str]) -> None:
    """For a folder that cannot be renamed. The JSON files that say it is complete go first and come last."""
    for path in sorted(_files(target), key=lambda path: path.suffix != ".json"):
        if path.relative_to(target).as_posix() in ours - {MARKER}:
            path.unlink()
    for path in sorted(_files(scratch), key=lambda path: path.suffix == ".json"):
        place = target / path.relative_to(scratch)
        place.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, place)


def _sweep(target: Path) -> None:
    """Remove the scratch folders that killed runs left beside `target`."""
    pattern = re.compile(rf"\.{re.escape(target.name)}\.partial-\d+-\w+")
    for path in target.parent.iterdir():
        if pattern.fullmatch(path.name):
            shutil.rmtree(path, ignore_errors=True)


def _files(folder: Path) -> list[Path]:
    return [
        path for path in folder.rglob("*") if path.name != LOCK and (path.is_symlink() or not path.is_dir())
    ]


def _marker(folder: Path) -> tuple[str | None, list[str]]:
    try:
        marker = json.loads((folder / MARKER).read_text(encoding="utf-8"))
        return str(marker["kind"]), list(marker["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return None, []
