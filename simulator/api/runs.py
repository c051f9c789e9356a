"""Loading, running and replaying a scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from simulator import pipeline
from simulator.loading import loader
from simulator.loading.loader import Source
from simulator.report import drawing
from simulator.results.output import check_format
from simulator.results.stored import Results
from simulator.scenario.scenario import Scenario


def load(
    scenario: Source,
    *,
    variant: str | None = None,
    set: Mapping[str, Any] | None = None,
    strategies: Mapping[str, Callable[..., Any]] | None = None,
    rules: Mapping[str, Callable[..., Any]] | None = None,
) -> Scenario:
    """Read and check a scenario: a path, a bundled name, or a dict laid out like a scenario file.

    `set` holds `{key.path: value}` changes, laid over the variant. `strategies` names bidding functions,
    and `rules` names settlement rules. Raises `InputError` with every fault found.
    """
    return loader.load(scenario, variant, set, strategies, rules)


def run(
    scenario: Scenario | Source,
    out: str | Path | None = None,
    *,
    variant: str | None = None,
    set: Mapping[str, Any] | None = None,
    format: Literal["csv", "parquet"] = "csv",
    report: bool = True,
) -> Results:
    """Run a scenario. The tables stream to the folder `out`, or stay in memory without one."""
    check_format(format)
    if not isinstance(scenario, Scenario):
        scenario = loader.load(scenario, variant, set)
    elif variant or set:
        scenario = loader.vary(scenario, variant, set)
    if out is None:
        return pipeline.in_memory(scenario)
    return pipeline.publish(scenario, Path(out), format, drawing(report))


def replay(
    files: str | Path | Iterable[str | Path],
    out: str | Path | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    format: Literal["csv", "parquet"] = "csv",
    report: bool = True,
) -> Results:
    """Put AEMO's recorded prices and flows through the pricing and settlement rules."""
    paths = [files] if isinstance(files, str | Path) else files
    return run(replay_of(paths), out, set=set, format=format, report=report)


def replay_of(files: Iterable[str | Path]) -> dict[str, Any]:
    """The scenario that replays some files."""
    paths = [Path(file) for file in files]
    name = (
        f"Replay of {paths[0].resolve().name}{' and others' if len(paths) > 1 else ''}" if paths else "Replay"
    )
    return {"name": name, "recorded": {"files": [str(path) for path in paths]}}
