"""Guards on writing: one writer at a time, and files that appear whole or not at all."""

from __future__ import annotations

import errno
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from simulator.errors import InputError, Problem

LOCK = ".nemsim-lock"
FULL = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}
log = logging.getLogger(__name__)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """A full disk does not say which file it refused. This does."""
    try:
        yield
    except OSError as error:
        if error.errno not in FULL or error.filename:
            raise
        advice = "so this could not be written. Make room or write elsewhere, and repeat the command"
        raise OSError(error.errno, f"{os.strerror(error.errno or 0)}, {advice}", str(path)) from None


@contextmanager
def whole(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends without an error."""
    if path.exists() and not path.is_file():  # Such as /dev/stdout, which must not be replaced.
        with naming(path), path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with naming(path), scratch.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        if error.filename == str(scratch):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file, or leave it as it was."""
    with whole(path) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)


@contextmanager
def sole_writer(out: Path) -> Iterator[bool]:
    """Refuse a folder that another command is writing. Gives False where the file system cannot tell.

    The lock is the operating system's, so it ends with its process, however that ends.
    """
    target = out.resolve()
    inside = target.is_dir() and not os.access(target.parent, os.W_OK)
    path = target / LOCK if inside else target.with_name(f".{target.name}{LOCK}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        left_by_another_user = path.exists() and not os.access(path, os.W_OK)
        descriptor = os.open(path, os.O_RDONLY if left_by_another_user else os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        message = f"cannot write here ({error.strerror}). Choose another --out."
        raise InputError(Problem(message, str(out))) from None
    held = _lock(descriptor, path)
    if held is False:
        os.close(descriptor)
        message = "another nemsim command is writing here. Wait for it to end, or give --out another folder."
        raise InputError(Problem(message, str(out)))
    if held is None:
        log.info("%s is on a drive that has no locks. See that no other command writes to it now.", out)
    try:
        yield bool(held)
    finally:
        if os.name == "nt":  # Windows deletes no open file. Elsewhere it must go while it is still locked.
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if os.name != "nt":
            os.close(descriptor)


def _lock(descriptor: int, path: Path) -> bool | None:
    """Whether the lock was taken, on a file that its last holder has not since deleted; None without locks."""
    from filelock import lock_descriptor

    try:
        taken = lock_descriptor(descriptor, blocking=False)
        return taken and os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
    except (OSError, NotImplementedError):
        return None
