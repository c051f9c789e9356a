"""Times calls of whichever nemsim is on the path, in one warm process. It reads them, pickled, from its input."""

import contextlib
import gc
import pickle
import resource
import sys
import tempfile
import time
from functools import cache
from typing import Any
from unittest import mock

import simulator
from simulator.dispatch.dispatcher import Dispatcher


@cache
def read(pickled: bytes) -> Any:
    return simulator.load(pickle.loads(pickled))


def dispatch_alone(scenario: Any) -> float:
    """The CPU seconds that a run spends clearing its intervals."""
    clear, spent = Dispatcher.clear, list[float]()

    def cleared(dispatcher: Dispatcher) -> None:
        started = time.process_time()
        clear(dispatcher)
        spent.append(time.process_time() - started)

    with mock.patch.object(Dispatcher, "clear", cleared):
        simulator.run(scenario)
    return sum(spent)


def timed(function: str, source: Any, loaded: bool, options: dict[str, Any]) -> tuple[float, float]:
    """CPU seconds for one call that writes a folder, and this process's peak MB so far."""
    source = read(pickle.dumps(source)) if loaded else source
    if function == "dispatch":
        return dispatch_alone(source), 0.0
    gc.collect()
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        getattr(simulator, function)(source, out=f"{folder}/out", **options)
        return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    with contextlib.suppress(EOFError):
        while True:
            print(*timed(*pickle.load(sys.stdin.buffer)), flush=True)
