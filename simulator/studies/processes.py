"""Work spread over local processes."""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from simulator.errors import InputError
from simulator.gc_tuning import collected_seldom

Result = TypeVar("Result")
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
ADVICE = (
    'In a script, make the call under `if __name__ == "__main__":`, and define strategies in a module that '
    "can be imported. Or use one worker."
)
WORKER_DIED = f"a worker process died: it could not start, or memory ran out. {ADVICE}"


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pool(workers: int) -> ProcessPoolExecutor:
    """Fresh processes, as on every platform, that end when their parent does."""
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_start_worker)


def start_up(work: bytes, *arguments: Any) -> None:
    """A process's target, given its function pickled, so that even its imports are spared needless collections."""
    with collected_seldom():
        pickle.loads(work)(*arguments)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to deal with.
    end_with_parent()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Processes that start inside this block keep BLAS and Arrow to one thread, and so to one core each."""
    before = {name: os.environ.get(name) for name in THREAD_LIMITS}
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def end_with_parent() -> None:
    """Make this process end as soon as its parent does, however that ends."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def in_parallel(
    work: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], workers: int | None,
    advance: Callable[[int], None] | None = None,
) -> list[Result]:  # fmt: skip
    """Each job's result, in order. One worker means this process."""
    with working(min(workers or cores(), len(jobs))) as run_all:
        return run_all(work, jobs, advance or (lambda _: None))


@contextmanager
def working(workers: int | None) -> Iterator[Callable[..., list[Any]]]:
    """A function like `in_parallel` of (work, jobs, advance), whose processes stay for the next call."""
    executor = None if (count := workers or cores()) == 1 else pool(count)

    def run_all(
        work: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], done: Callable[[int], None]
    ) -> list[Any]:
        results = []
        if executor is None:
            for job in jobs:
                results.append(_tidily(work, *job))
                done(1)
            return results
        futures, waiting = list[Future[Any]](), set[Future[Any]]()
        with single_threaded():
            while waiting or len(futures) < len(jobs):
                # A job is packed only when its turn is near, since thousands would fill memory.
                for job in jobs[len(futures) : len(futures) + 2 * count - len(waiting)]:
                    futures.append(executor.submit(_unpacked, pickled((work, *job))))
                    waiting.add(futures[-1])
                finished, waiting = wait(waiting, return_when=FIRST_COMPLETED)
                for future in finished:
                    future.result()
                    done(1)
        return [future.result() for future in futures]

    try:
        yield run_all
    except BrokenProcessPool:
        raise InputError(WORKER_DIED) from None
    except BaseException:
        for process in (
            list(executor._processes.values()) if executor else ()
        ):  # Or they would finish their runs.
            process.terminate()
        raise
    finally:
        if executor:
            executor.shutdown(cancel_futures=True)


def pickled(thing: Any) -> bytes:
    """For a worker. Functions that it could not import, such as a notebook's, travel whole."""
    import cloudpickle

    try:
        return cloudpickle.dumps(thing)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"a strategy holds something that cannot be sent to a worker ({error}). {ADVICE}"
        ) from None


def _unpacked(parcel: bytes) -> Any:
    return _tidily(*pickle.loads(parcel))


def _tidily(work: Callable[..., Result], *job: Any) -> Result:
    result = work(*job)
    Sweeper.sweep()
    return result


class Sweeper:
    """A finished run's arrays hang on reference cycles, and Python would let hundreds of runs pile up."""

    due = 0.0

    @classmethod
    def sweep(cls) -> None:
        """Collect a short run's at once, which is cheap, and all in a twentieth of the process's time."""
        gc.collect(1)
        if (started := time.process_time()) >= cls.due:
            gc.collect()
            cls.due = started + 20 * (time.process_time() - started)
