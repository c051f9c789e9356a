"""The YAML form of a weather model."""

from __future__ import annotations

import math
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import yaml

from simulator.arrays import Floats
from simulator.errors import InputError, Problem, listed, suggest
from simulator.weather.cycles import HOLIDAY_REGIONS, REGIMES
from simulator.weather.drivers import SPACINGS
from simulator.weather.model import SCORES, Model, TraceModel

FORMAT = 1
BUNDLED = files("simulator.weather") / "bundled"
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
TRACE_KEYS = ("modulation", "range", "jitter", "drivers", "mean", "anomaly")
PREAMBLE = f"""\
# A weather model, written by `nemsim analyse fit-traces`. docs/explanation/weather.md explains the method.
# In each table the rows divide the year evenly from 1 January, and the columns divide the day from midnight.
#   memory    each driver's share of variance at time scales from half an hour to a week
#   drivers   a trace's weight on each driver: {", ".join(REGIMES)}
#   mean      the periodic mean; `weekdays` adds to it, with rows from Monday to Sunday
#   anomaly   for each part of the year and of the day, quantiles from the 0.3rd to the 99.7th percentile
"""


def bundled_models() -> list[str]:
    """The names that `weather: {model: NAME}` accepts."""
    return sorted(f.name.removesuffix(".yaml") for f in BUNDLED.iterdir() if f.name.endswith(".yaml"))


def read_model(source: str | Path) -> Model:
    """A bundled model by name, or the model in a file."""
    if isinstance(source, str) and source in bundled_models():
        return parse_model((BUNDLED / f"{source}.yaml").read_bytes(), source)
    path = Path(source)
    try:
        return parse_model(path.read_bytes(), str(path))
    except OSError as error:
        hint = suggest(path.name, bundled_models(), "The bundled models are")
        raise InputError(f'cannot read the weather model "{source}": {error.strerror}. {hint}') from None


@lru_cache(2)
def parse_model(content: bytes, file: str) -> Model:
    return _Reader(file).model(content)


class _Reader:
    """Builds a model from YAML nodes, which know their lines and leave every scalar as text."""

    def __init__(self, file: str) -> None:
        self.file = file

    def refuse(self, node: Any, key: str, message: str) -> NoReturn:
        raise InputError(Problem(message, self.file, node.start_mark.line + 1 if node else None, key or None))

    def model(self, content: bytes) -> Model:
        try:
            root = yaml.compose(content, LOADER)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            message = f"not valid YAML: {getattr(error, 'problem', None) or 'it is not plain text'}."
            raise InputError(Problem(message, self.file, mark.line + 1 if mark else None)) from None
        top = self.fields(root, "", ("format", "memory", "traces"), ("about",))
        if top["format"].value != str(FORMAT):
            self.refuse(top["format"], "format", f"this version of nemsim reads format {FORMAT}.")
        memory = {}
        for name, node in self.entries(top["memory"], "memory").items():
            memory[name] = self.numbers(node, f"memory.{name}", len(SPACINGS))
            if memory[name].min() < 0 or not memory[name].any():
                self.refuse(node, f"memory.{name}", "shares cannot be negative, or all zero.")
        traces = self.entries(top["traces"], "traces")
        about = str(top["about"].value) if "about" in top else ""
        return Model(about, {n: self.trace(t, f"traces.{n}", memory) for n, t in traces.items()}, memory)

    def trace(self, node: Any, key: str, memory: dict[str, Floats]) -> TraceModel:
        parts = self.fields(node, key, TRACE_KEYS, ("weekdays", "holidays"))

        def numbers(part: str, *shape: int | None) -> Floats:
            return self.numbers(parts[part], f"{key}.{part}", *shape)

        modulation = parts["modulation"].value
        if modulation not in ("added", "odds"):
            self.refuse(parts["modulation"], f"{key}.modulation", "must be added or odds.")
        low, high = numbers("range", 2)
        if low > high or (modulation == "odds" and (low < 0 or high <= 0)):
            self.refuse(parts["range"], f"{key}.range", "give the lowest value and then the highest.")
        drivers = {}
        for name, weights in self.entries(parts["drivers"], f"{key}.drivers").items():
            if name not in memory:
                self.refuse(weights, f"{key}.drivers", f'no driver "{name}". {suggest(name, memory)}')
            drivers[name] = self.numbers(weights, f"{key}.drivers.{name}", len(REGIMES))
        return TraceModel(
            bounded=modulation == "odds",
            low=low,
            high=high,
            mean=numbers("mean", None, None),
            anomaly=numbers("anomaly", None, None, len(SCORES)),
            drivers=drivers,
            jitter=float(numbers("jitter")),
            weekdays=numbers("weekdays", 7, None) if "weekdays" in parts else None,
            holidays=self.region(parts["holidays"], f"{key}.holidays") if "holidays" in parts else None,
        )

    def region(self, node: Any, key: str) -> str:
        if node.value not in HOLIDAY_REGIONS:
            self.refuse(node, key, f"no calendar for this region. {suggest(node.value, HOLIDAY_REGIONS)}")
        return node.value

    def entries(self, node: Any, key: str) -> dict[str, Any]:
        if not isinstance(node, yaml.MappingNode) or not node.value:
            self.refuse(node, key, "expected keys and values, as `nemsim analyse fit-traces` writes them.")
        found = {}
        for name, value in node.value:
            if str(name.value) in found:
                self.refuse(name, key, f'"{name.value}" is given twice.')
            found[str(name.value)] = value
        return found

    def fields(self, node: Any, key: str, needed: tuple[str, ...], optional: tuple[str, ...]) -> dict:
        found = self.entries(node, key)
        for name, _ in node.value:
            if name.value not in needed + optional:
                hint = suggest(name.value, needed + optional, "A weather model has")
                self.refuse(name, key, f'unknown key "{name.value}". {hint}')
        if missing := [name for name in needed if name not in found]:
            self.refuse(node, key, f"needs {listed(missing)}.")
        return found

    def numbers(self, node: Any, key: str, *shape: int | None) -> Floats:
        """Nested lists of finite numbers. None in `shape` allows any length."""
        return np.array(self._nested(node, key, shape))

    def _nested(self, node: Any, key: str, shape: tuple[int | None, ...]) -> Any:
        if not shape:
            try:
                number = float(node.value)
            except (TypeError, ValueError):
                number = math.nan
            return number if math.isfinite(number) else self.refuse(node, key, "expected a number.")
        if not isinstance(node, yaml.SequenceNode) or len(node.value) != (shape[0] or len(node.value) or 1):
            self.refuse(node, key, f"expected a list of {shape[0]}." if shape[0] else "expected a list.")
        first = self._nested(node.value[0], key, shape[1:])
        return [first, *(self._nested(child, key, np.shape(first)) for child in node.value[1:])]


def refuse_to_replace(path: Path) -> None:
    """Raise if writing a model here would destroy anything but an earlier model."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            ours = file.read(40) in ("", PREAMBLE[:40])
    except FileNotFoundError:
        return
    except OSError:
        ours = False
    if not ours:
        raise InputError(Problem("this is not a weather model. Give --out a new file name.", str(path)))


def model_text(model: Model) -> str:
    """The file that `read_model` reads, with as many digits as the fit can support."""
    document = {
        "format": FORMAT,
        "about": model.about,
        "memory": {name: _rounded(shares, 3) for name, shares in model.memory.items()},
        "traces": {name: _trace_document(trace) for name, trace in model.parameters.items()},
    }
    return PREAMBLE + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=1000)


def _trace_document(trace: TraceModel) -> dict[str, Any]:
    places = 3 - math.ceil(math.log10(max(abs(trace.high), abs(trace.low)) or 1))
    places = places if trace.bounded and places > 0 else max(places + 1, 0)
    unit = 10.0**-places
    document = {
        "modulation": "odds" if trace.bounded else "added",
        "holidays": trace.holidays,
        "range": _rounded(np.array([np.floor(trace.low / unit), np.ceil(trace.high / unit)]) * unit, places),
        "jitter": round(trace.jitter, places + 1),
        "drivers": {name: _rounded(weights, 2) for name, weights in trace.drivers.items()},
        "mean": _rounded(trace.mean, places),
        "weekdays": None if trace.weekdays is None else _rounded(trace.weekdays, places),
        "anomaly": _rounded(trace.anomaly, 2 if trace.bounded else places),
    }
    return {key: value for key, value in document.items() if value is not None}


def _rounded(values: Floats, places: int) -> Any:
    if values.ndim > 1:
        return [_rounded(row, places) for row in values]
    return [int(value) if value.is_integer() else value for value in values.round(places).tolist()]
