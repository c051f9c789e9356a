"""Samples on local processes. Each has a pipe of its own, so the death of one costs only its own sample."""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import signal
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from simulator.batch.plan import StudyPlan
from simulator.errors import InputError
from simulator.studies.processes import ADVICE, end_with_parent, pickled, single_threaded, start_up
from simulator.studies.stress.sample import Job, Outcome, attempt

MOST_DEATHS = 3
CANNOT_START = f"the worker processes could not start. {ADVICE}"


class Crew:
    """Workers by their pipes. A worker first says that it is up, is sent a plan, and then has a job at a time.

    They stay for the next plan, until the crew is closed.
    """

    def __init__(self, workers: int) -> None:
        self.workers, self.plan, self.waiting = workers, b"", deque[Job]()
        self.processes: dict[Any, Any] = {}
        self.busy: dict[Any, Job | None] = {}
        self.deaths: Counter[Job | None] = Counter()

    def outcomes(self, plan: StudyPlan, jobs: Sequence[Job]) -> Generator[Outcome, None, None]:
        """Each job's outcome, as it arrives. One worker means this process."""
        if min(self.workers, len(jobs)) <= 1:
            yield from (attempt(plan, job) for job in jobs)
            return
        self.plan, self.waiting, self.deaths = pickled(plan), deque(jobs), Counter()
        for pipe in self.processes:
            self.busy[pipe] = None
            with suppress(OSError):
                pipe.send(self.plan)
        while self.waiting or self.busy:
            while self.waiting and len(self.busy) < self.workers:
                self.hire()
            for pipe in wait(list(self.busy)):
                if outcome := self.hear(pipe):
                    yield outcome

    def hire(self) -> None:
        """Start a worker."""
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        self.processes[ours], self.busy[ours] = (
            context.Process(target=start_up, args=(pickled(_serve), theirs), daemon=True),
            None,
        )
        with single_threaded():
            self.processes[ours].start()
        theirs.close()

    def hear(self, pipe: Any) -> Outcome | None:
        """Take what a worker has to say, and give it more to do."""
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            return self._bury(pipe)
        with suppress(OSError):  # If it has just died, the next wait will show it.
            if message == "up":
                pipe.send(self.plan)
            elif self.waiting:
                self.deaths[None], self.busy[pipe] = 0, self.waiting.popleft()
                pipe.send(self.busy[pipe])
            else:
                del self.busy[pipe]
        return message if isinstance(message, Outcome) else None

    def _bury(self, pipe: Any) -> Outcome | None:
        job, process = self.busy.pop(pipe), self.processes.pop(pipe)
        process.join()
        pipe.close()
        self.deaths[job] += 1
        if self.deaths[job] < MOST_DEATHS:
            self.waiting.extendleft([job] if job else [])
            return None
        if job is None:
            raise InputError(CANNOT_START)
        return Outcome(
            job, error=f"Its worker died {MOST_DEATHS} times, last with exit code {process.exitcode}."
        )

    def close(self) -> None:
        """End every worker. None of them writes to the disk, so none need finish."""
        for pipe, process in self.processes.items():
            process.terminate()
            process.join()
            pipe.close()


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to deal with.
    end_with_parent()
    with suppress(EOFError, OSError):
        pipe.send("up")
        message, plan, jobs = None, pickle.loads(pipe.recv()), 0
        while True:
            pipe.send(attempt(plan, message) if isinstance(message, tuple) else "ready")
            jobs += 1
            if jobs <= 2:  # What is imported by the first sample's end stays, so no sweep need look at it.
                gc.collect()
                gc.freeze()
            if isinstance(message := pipe.recv(), bytes):
                plan = pickle.loads(message)
    os._exit(0)
