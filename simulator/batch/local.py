"""Tasks on local processes. Each has a pipe of its own, so the death of one costs only the task that it held."""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from simulator.batch.tasks import ADVICE, Finished, Task, Work, attempt, pickled
from simulator.errors import InputError
from simulator.gc_tuning import collected_seldom

MOST_DEATHS = 3
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Processes:
    """Workers by their pipes. A worker first says that it is up, is sent the work, and then has a task at a time.

    They stay for the next work, until they are closed.
    """

    def __init__(self, count: int) -> None:
        self.count, self.work, self.waiting = count, b"", deque[int]()
        self.tasks: Sequence[Task] = ()
        self.processes: dict[Any, Any] = {}
        self.busy: dict[Any, int | None] = {}  # None while a worker takes in the work.
        self.deaths: Counter[int | None] = Counter()

    def execute(self, work: Work, tasks: Sequence[Task]) -> Generator[Finished, None, None]:
        """An `Executor`. One worker means this process."""
        if min(self.count, len(tasks)) <= 1:
            yield from (attempt(work, index, task) for index, task in enumerate(tasks))
            return
        self.work, self.tasks = pickled(work), tasks
        self.waiting, self.deaths = deque(range(len(tasks))), Counter()
        for pipe in self.processes:
            self.busy[pipe] = None
            with suppress(OSError):
                pipe.send(self.work)
        while self.waiting or self.busy:
            while self.waiting and len(self.busy) < min(self.count, len(tasks)):
                self._start_worker()
            for pipe in wait(list(self.busy)):
                if finished := self._receive(pipe):
                    yield finished

    def _start_worker(self) -> None:
        context = multiprocessing.get_context("spawn")  # Fresh processes, as on every platform.
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _single_threaded():
            process.start()
        self.processes[ours], self.busy[ours] = process, None
        theirs.close()

    def _receive(self, pipe: Any) -> Finished | None:
        """Take what a worker has to say, and give it more to do."""
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            return self._after_death(pipe)
        with suppress(OSError):  # If it has just died, the next wait will show it.
            if message == "up":
                pipe.send(self.work)
            elif self.waiting:
                self.busy[pipe] = index = self.waiting.popleft()
                self.deaths[None] = 0
                pipe.send((index, pickled(self.tasks[index])))
            else:
                del self.busy[pipe]
        return message if isinstance(message, Finished) else None

    def _after_death(self, pipe: Any) -> Finished | None:
        index, process = self.busy.pop(pipe), self.processes.pop(pipe)
        process.join()
        pipe.close()
        self.deaths[index] += 1
        if self.deaths[index] < MOST_DEATHS:
            if index is not None:
                self.waiting.appendleft(index)
            return None
        if index is None:
            raise InputError(f"the worker processes could not start. {ADVICE}")
        reason = f"Its worker died {MOST_DEATHS} times, last with exit code {process.exitcode}."
        return Finished(index, error=InputError(reason))

    def close(self) -> None:
        """End every worker. They write to no folder but a scratch one, so none need finish."""
        for pipe, process in self.processes.items():
            process.terminate()
            process.join()
            pipe.close()


@contextmanager
def _single_threaded() -> Iterator[None]:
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


@collected_seldom()
def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to deal with.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send("up")
        replies = 0
        while True:
            if isinstance(message := pipe.recv(), bytes):
                work = pickle.loads(message)
                pipe.send("ready")
            else:
                index, task = message
                pipe.send(attempt(work, index, pickle.loads(task)))
            replies += 1
            if replies <= 2:  # What is imported by the first task's end stays, so no sweep need look at it.
                gc.collect()
                gc.freeze()
    os._exit(0)


def _end_with_parent() -> None:
    """End this process as soon as its parent ends, however that happens."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
