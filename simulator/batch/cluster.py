"""Tasks on Dask distributed. The work travels with its data, so workers need none of the user's files."""

from __future__ import annotations

import logging
import pickle
import sys
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from simulator.batch.tasks import Finished, Task, Work, attempt, pickled
from simulator.errors import InputError, Problem
from simulator.version import __version__

CONNECT_SECONDS = 5


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of a running scheduler."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In a clone of nemsim, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, OverflowError):
        message = (
            "no Dask scheduler answers here. Start one with `dask scheduler`, and give the address "
            "that it prints, such as tcp://127.0.0.1:8786."
        )
        raise InputError(Problem(message, address)) from None
    log = logging.getLogger("distributed.client")  # It would print a traceback for a scheduler that is lost.
    was_disabled, log.disabled = log.disabled, True
    try:
        with client:
            yield client
    finally:
        log.disabled = was_disabled


def execute(client: Any, work: Work, tasks: Sequence[Task]) -> Generator[Finished, None, None]:
    """An `Executor`, given a client. Few tasks are out at once, so that results do not pile up on workers."""
    from distributed import KilledWorker, as_completed

    def submit(function: Work, *arguments: Any) -> Any:
        with warnings.catch_warnings(action="ignore"):  # Of its size. Scattered data would die with a worker.
            return client.submit(function, *arguments, pure=False)

    address, waiting, arrivals = client.scheduler.address, enumerate(tasks), as_completed(loop=client.loop)
    out: dict[Any, int] = {}
    if tasks and not client.nthreads():
        print(f"Waiting for a worker. Start one with: dask worker {address}", file=sys.stderr)
    shared = submit(_unpack, __version__, pickled(work))
    try:
        while True:
            room = 2 * sum(client.nthreads().values()) + 2 - len(out)
            for index, task in islice(waiting, max(room, 0)):
                out[future := submit(_attempt, shared, index, pickled(task))] = index
                arrivals.add(future)
            if not out:
                return
            index = out.pop(future := next(arrivals))
            try:
                finished = future.result()
            except KilledWorker:
                finished = Finished(index, error=InputError("Every worker that took it died."))
            future.release()
            yield finished
    except (ImportError, AttributeError) as error:
        message = (
            f"the workers cannot load the study ({error}). Install the same nemsim and strategies on each."
        )
        raise InputError(Problem(message, address)) from None
    except (OSError, CancelledError):
        raise InputError(Problem("the scheduler was lost. Repeat the command to resume.", address)) from None


def _unpack(version: str, work: bytes) -> Any:
    if version != __version__:
        raise InputError(
            f"a worker has nemsim {__version__}, and this machine {version}. Install the same on both."
        )
    return pickle.loads(work)


def _attempt(work: Work, index: int, task: bytes) -> Finished:
    return attempt(work, index, pickle.loads(task))
