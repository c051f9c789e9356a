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
    """Plain data that differs if anything that the strategy names does. Libraries count by name and version."""
    inner = inspect.unwrap(strategy)
    home = getattr(inner.func if isinstance(inner, partial) else inner, "__module__", None) or ""
    return Outline(home.partition(".")[0]).of(strategy)


class Outline:
    def __init__(self, home: str) -> None:
        self.home = home  # The strategy's own package, which is read even if it is installed.
        self.seen: dict[int, Any] = {}

    def of(self, value: Any) -> Any:
        if isinstance(value, str | bytes | int | float | complex | Path | None):
            return repr(value)
        if isinstance(value, set | frozenset):
            return sorted(repr(self.of(member)) for member in sorted(value, key=repr))
        if id(value) in self.seen:  # It holds itself.
            return list(self.seen).index(id(value))
        self.seen[id(value)] = value
        try:
            return [type(value).__qualname__, *map(self.of, self._parts(value))]
        finally:
            del self.seen[id(value)]

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, Mapping | list | tuple):
            yield from value.items() if isinstance(value, Mapping) else value
        elif isinstance(value, pd.DataFrame | pd.Series):
            yield hashlib.sha256(value.to_csv().encode(errors="replace")).hexdigest()
        elif isinstance(value, np.ndarray):
            yield value.shape
            yield value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).hexdigest()
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, ModuleType):
            yield from (value.__name__, str(vars(value).get("__version__")))
        elif isinstance(value, FunctionType) and self._is_users(value.__globals__.get("__name__")):
            yield from self._function(value)
        elif isinstance(value, type) and self._is_users(value.__module__):
            yield from (value.__bases__, {k: v for k, v in vars(value).items() if k not in MACHINERY})
        elif hasattr(value, "__wrapped__"):  # Under a library's decorator, such as a cache.
            yield value.__wrapped__
        elif isinstance(value, FunctionType | type):
            yield from (value.__qualname__, sys.modules.get(value.__module__.partition(".")[0]))
        elif self._is_users(type(value).__module__):
            slots = {name: getattr(value, name, None) for name in getattr(value, "__slots__", ())}
            yield from (type(value), slots, getattr(value, "__dict__", None))
        else:
            with suppress(Exception):  # An open file or a connection has no value to compare.
                yield hashlib.sha256(pickle.dumps(value)).hexdigest()

    def _function(self, function: FunctionType) -> Iterator[Any]:
        """Its code, its defaults, and whatever it names: in its closure, its module, or a module that it uses."""
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        names = sorted(set(_names(function.__code__)))
        named = [function.__globals__[name] for name in names if name in function.__globals__]
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                named.append(cell.cell_contents)
        named += [sys.modules[name] for name in names if name in sys.modules and self._is_users(name)]
        opened = set()
        for value in named:  # The list grows as modules are opened.
            yield value
            if isinstance(value, ModuleType) and value not in opened and self._is_users(value.__name__):
                opened.add(value)
                named += [vars(value)[name] for name in names if name in vars(value)]

    def _is_users(self, module: str | None) -> bool:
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
