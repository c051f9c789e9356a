"""What a user's strategy is made of: its code, and the functions and values that the code reaches."""

from __future__ import annotations

import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

LIBRARIES = {sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")}
MACHINERY = {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "_abc_impl"}


def outline(strategy: Any) -> Any:
    """Plain data that differs if anything in reach of the strategy does. Libraries count by name and version."""
    inner = inspect.unwrap(strategy)
    home = getattr(inner.func if isinstance(inner, partial) else inner, "__module__", None) or ""
    return Outline(home.partition(".")[0]).of(strategy)


class Outline:
    def __init__(self, home: str) -> None:
        self.home = home  # The strategy's own package, which is read even if it is installed.
        self.seen: dict[int, Any] = {}

    def of(self, thing: Any) -> Any:
        if isinstance(thing, str | bytes | int | float | complex | Path | None):
            return repr(thing)
        if isinstance(thing, set | frozenset):
            return sorted(repr(self.of(item)) for item in sorted(thing, key=repr))
        if id(thing) in self.seen:  # It holds itself.
            return list(self.seen).index(id(thing))
        self.seen[id(thing)] = thing
        try:
            return [type(thing).__qualname__, *map(self.of, self._parts(thing))]
        finally:
            del self.seen[id(thing)]

    def _parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, Mapping | list | tuple):
            yield from thing.items() if isinstance(thing, Mapping) else thing
        elif isinstance(thing, pd.DataFrame | pd.Series):
            yield hashlib.sha256(thing.to_csv().encode(errors="replace")).hexdigest()
        elif isinstance(thing, np.ndarray):
            yield thing.shape
            yield thing.tolist() if thing.dtype.hasobject else hashlib.sha256(thing.tobytes()).hexdigest()
        elif isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, partial):
            yield from (thing.func, thing.args, thing.keywords)
        elif isinstance(thing, property):
            yield thing.fget
        elif isinstance(thing, ModuleType):
            yield from (thing.__name__, str(vars(thing).get("__version__")))
        elif isinstance(thing, FunctionType) and self._is_own(thing.__globals__.get("__name__")):
            yield from self._function(thing)
        elif isinstance(thing, type) and self._is_own(thing.__module__):
            yield from (thing.__bases__, {k: v for k, v in vars(thing).items() if k not in MACHINERY})
        elif hasattr(thing, "__wrapped__"):  # Under a library's decorator, such as a cache.
            yield thing.__wrapped__
        elif isinstance(thing, FunctionType | type):
            yield from (thing.__qualname__, sys.modules.get(thing.__module__.partition(".")[0]))
        elif self._is_own(type(thing).__module__):
            slots = {name: getattr(thing, name, None) for name in getattr(thing, "__slots__", ())}
            yield from (type(thing), slots, getattr(thing, "__dict__", None))
        else:
            with suppress(Exception):  # An open file or a connection has no value to compare.
                yield hashlib.sha256(pickle.dumps(thing)).hexdigest()

    def _function(self, function: FunctionType) -> Iterator[Any]:
        """Its code, its defaults, and whatever it names: in its closure, its module, or a module that it uses."""
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        names = sorted(set(_names(function.__code__)))
        named = [function.__globals__[name] for name in names if name in function.__globals__]
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                named.append(cell.cell_contents)
        named += [sys.modules[name] for name in names if name in sys.modules and self._is_own(name)]
        opened = set()
        for thing in named:  # The list grows as modules are opened.
            yield thing
            if isinstance(thing, ModuleType) and thing not in opened and self._is_own(thing.__name__):
                opened.add(thing)
                named += [vars(thing)[name] for name in names if name in vars(thing)]

    def _is_own(self, module: str | None) -> bool:
        """Whether a module is the user's, and not Python's, nemsim's or an installed library's."""
        package = (module or "").partition(".")[0]
        if package in sys.stdlib_module_names or package == "simulator":
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package == self.home or not (file.startswith(tuple(LIBRARIES)) or "-packages" in file)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
