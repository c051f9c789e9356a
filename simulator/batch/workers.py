"""Where runs are done: on local processes, or on the workers of a Dask scheduler."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, NamedTuple

from simulator.batch import cluster, local
from simulator.batch.tasks import Executor, Task, Work

Advance = Callable[[int], None]
"""Is told how many more runs are done."""


def unreported(count: int) -> None:
    """The `Advance` of work that nobody watches."""


class Workers(NamedTuple):
    """So many local processes, where None is one for each core; or else a scheduler's address."""

    processes: int | None = 1
    scheduler: str | None = None

    @contextmanager
    def started(self) -> Iterator[Executor]:
        """An executor that lasts as long as the block."""
        if self.scheduler:
            with cluster.connected(self.scheduler) as client:
                yield partial(cluster.execute, client)
        else:
            with closing(local.Processes(self.processes or _cores())) as processes:
                yield processes.execute


def each_value(
    execute: Executor, work: Work, tasks: Mapping[str, Task], advance: Advance = unreported
) -> Iterator[tuple[str, Any]]:
    """Each named task's value as it arrives, with nothing kept. The first failure ends them all."""
    names = list(tasks)
    for finished in execute(work, list(tasks.values())):
        yield names[finished.task], finished.required(names[finished.task])
        advance(1)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
