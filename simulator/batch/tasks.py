"""What every executor does with one task, wherever it runs."""

from __future__ import annotations

import gc
import pickle
import time
import traceback
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from simulator.errors import InputError

ADVICE = (
    'In a script, make the call under `if __name__ == "__main__":`, and define strategies in a module that '
    "can be imported. Or use one worker."
)
SWEEP_SHARE = 0.05
"""The most of a process's time that goes on full collections of reference cycles."""


class Finished(NamedTuple):
    """What a task returned, or why it returned nothing."""

    task: int  # Its place in the list.
    value: Any = None
    error: InputError | OSError | None = None

    @property
    def reason(self) -> str:
        """The error, on one line."""
        return " ".join(str(self.error).split())

    def required(self, name: str) -> Any:
        """The value of a task that the work cannot do without."""
        if isinstance(self.error, OSError):  # Such as a full disk, which is no fault of the task's.
            raise self.error
        if self.error:
            raise InputError(f"{name} failed: {self.reason}") from self.error
        return self.value


Work = Callable[..., Any]
Task = tuple[Any, ...]
"""The arguments of one call of the work."""
Executor = Callable[[Work, Sequence[Task]], Generator[Finished, None, None]]
"""Gives each task's end as it arrives. The work travels to a worker once, and a task when its turn is near."""


def attempt(work: Work, index: int, task: Task) -> Finished:
    """Do a task. One thread does the sums, so that they are added in the same order on every machine."""
    try:
        with threadpool_limits(1):
            return Finished(index, work(*task))
    except (InputError, OSError) as error:
        return Finished(index, error=error)
    except Exception as error:  # It may not survive the journey from a worker, so only its words go.
        place = traceback.extract_tb(error.__traceback__)[-1]
        words = f"{type(error).__name__}: {error} ({Path(place.filename).name}:{place.lineno})"
        return Finished(index, error=InputError(words))
    finally:
        Sweeper.sweep()


def pickled(value: Any) -> bytes:
    """For a worker. Functions that it could not import, such as a notebook's, travel whole."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        message = f"a strategy holds something that cannot be sent to a worker ({error}). {ADVICE}"
        raise InputError(message) from None


class Sweeper:
    """A finished run's arrays hang on reference cycles, and Python would let hundreds of runs pile up."""

    due = 0.0

    @classmethod
    def sweep(cls) -> None:
        """Collect a short run's at once, which is cheap, and all of them from time to time."""
        gc.collect(1)
        if (started := time.process_time()) >= cls.due:
            gc.collect()
            cls.due = started + (time.process_time() - started) / SWEEP_SHARE
