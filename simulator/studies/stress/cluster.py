"""Samples on Dask distributed. The plan travels with its data, and samples come back as bytes."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from simulator.batch.plan import StudyPlan
from simulator.errors import InputError, Problem
from simulator.studies.stress.sample import Job, Outcome, attempt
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


def outcomes(client: Any, plan: StudyPlan, jobs: Sequence[Job]) -> Generator[Outcome, None, None]:
    """Each job's outcome, as it arrives. Few are out at once, so finished samples do not pile up on workers."""
    import cloudpickle
    from distributed import KilledWorker, as_completed

    address, waiting, arrivals = client.scheduler.address, iter(jobs), as_completed(loop=client.loop)
    out: dict[Any, Job] = {}
    if jobs and not client.nthreads():
        print(f"Waiting for a worker. Start one with: dask worker {address}", file=sys.stderr)
    with warnings.catch_warnings(action="ignore"):  # A task, unlike scattered data, outlives its workers.
        shared = client.submit(_unpack, __version__, cloudpickle.dumps(plan), pure=False)
    try:
        while True:
            for job in islice(waiting, max(2 * sum(client.nthreads().values()) + 2 - len(out), 0)):
                out[future := client.submit(attempt, shared, job, pure=False)] = job
                arrivals.add(future)
            if not out:
                return
            job = out.pop(future := next(arrivals))
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(job, error="Every worker that took it died.")
            future.release()
            yield outcome
    except (ImportError, AttributeError) as error:
        message = (
            f"the workers cannot load the study ({error}). Install the same nemsim and strategies on each."
        )
        raise InputError(Problem(message, address)) from None
    except (OSError, CancelledError):
        message = "the scheduler was lost. The finished samples are saved: repeat the command to resume."
        raise InputError(Problem(message, address)) from None


def _unpack(version: str, pickled: bytes) -> StudyPlan:
    import cloudpickle

    if version != __version__:
        raise InputError(
            f"a worker has nemsim {__version__}, and this machine {version}. Install the same on both."
        )
    plan: StudyPlan = cloudpickle.loads(pickled)
    return plan
