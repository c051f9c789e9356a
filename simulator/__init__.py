"""nemsim: a discrete-event simulator of Australia's National Electricity Market.

The names below, and those of `simulator.analysis`, are the public interface. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulator.errors import InputError
from simulator.version import __version__

if TYPE_CHECKING:
    from simulator.api.hedge import hedge
    from simulator.api.runs import load, replay, run
    from simulator.api.studies import compare, stress
    from simulator.results.stored import Results, open_results
    from simulator.scenario.scenario import Scenario
    from simulator.studies.check import check

__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "__version__",
    "check",
    "compare",
    "hedge",
    "load",
    "open_results",
    "replay",
    "run",
    "stress",
]

_HOMES = {
    "load": "simulator.api.runs",
    "run": "simulator.api.runs",
    "replay": "simulator.api.runs",
    "Results": "simulator.results.stored",
    "open_results": "simulator.results.stored",
    "Scenario": "simulator.scenario.scenario",
    "check": "simulator.studies.check",
    "compare": "simulator.api.studies",
    "hedge": "simulator.api.hedge",
    "stress": "simulator.api.studies",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module 'simulator' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
