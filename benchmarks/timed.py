"""Times calls of whichever nemsim is on the path, in one warm process. It reads them, pickled, from its input."""

import contextlib
import gc
import pickle
import resource
import sys
import tempfile
import time
from typing import Any

import simulator


def timed(function: str, source: Any, loaded: bool, options: dict[str, Any]) -> tuple[float, float]:
    """CPU seconds for one call that writes a folder, and this process's peak MB so far."""
    source = simulator.load(source) if loaded else source
    gc.collect()
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        getattr(simulator, function)(source, out=f"{folder}/out", **options)
        return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    with contextlib.suppress(EOFError):
        while True:
            print(*timed(*pickle.load(sys.stdin.buffer)), flush=True)
