"""Work spread over local processes."""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pool(workers: int) -> ProcessPoolExecutor:
    """Fresh processes, as on every platform, that end when their parent does."""
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=end_with_parent)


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

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def in_parallel(
    work: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], workers: int | None,
    advance: Callable[[int], None] | None = None,
) -> list[Result]:  # fmt: skip
    """Each job's result, in order. One worker means this process."""
    count, done = min(workers or cores(), len(jobs)), advance or (lambda _: None)
    if count == 1:
        results = []
        for job in jobs:
            results.append(work(*job))
            done(1)
        return results
    executor = pool(count)
    try:
        with single_threaded():
            futures = [executor.submit(work, *job) for job in jobs]
        for future in as_completed(futures):
            future.result()
            done(1)
        return [future.result() for future in futures]
    finally:
        executor.shutdown(cancel_futures=True)
