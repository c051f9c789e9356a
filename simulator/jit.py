"""Compiled code: how it is written, how arrays reach it, and how its cache stays true. Only this file uses Numba.

A `kernel` takes a few *structures*, tables (record arrays) and numbers. A structure is a `NamedTuple` of arrays,
numbers and other structures, or anything else with `_asdict`, as dispatch's `Inputs` and `Outcome` have:

    class Fleet(NamedTuple):
        units: Ints
        cost: Floats

    @kernel
    def _bid(fleet: Fleet, inputs: Inputs, now: int) -> None:
        for row, unit in enumerate(fleet.units):
            inputs.offer_price[unit, 0] = fleet.cost[row]

    bid = bind(_bid, Fleet(units, cost), inputs)  # Once.
    bid(now)  # Every interval.

A bound structure travels as one address, whatever its size. Its arrays must be updated in place, never replaced.
A kernel is a module's function. It may call other kernels, and makes no array: its caller supplies room to work in.
"""

from __future__ import annotations

import hashlib
import logging
import pickle
import sys
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import cache, partial, wraps
from operator import is_
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numba import extending, types
from numba.core import event
from numba.core.typing.templates import AttributeTemplate

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
"""Without Numba's runtime no references are counted, which makes a call far cheaper but forbids new arrays."""
_THIS_FILE = Path(__file__).read_bytes()
_kernels: set[Callable[..., Any]] = set()
_entry_points: dict[tuple[Any, ...], Callable[..., Any]] = {}


def kernel(function: Function) -> Function:
    """Compile on first use. Python may call it with arrays and numbers, but structures need `bind`."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return _compiler(call)(*arguments, **named)

    def offer(inlined: bool) -> None:
        @extending.overload(call, jit_options=cast(Any, OPTIONS | {"forceinline": inlined}), strict=False)
        def choose(*kinds: Any, **_: Any) -> Any:
            return function if any(isinstance(kind, _Structure) for kind in kinds[:1]) != inlined else None

    offer(inlined=True)
    offer(inlined=False)  # With a structure first it is cheap to call, and inlining only slows compiling.
    _kernels.add(call)
    return cast(Function, call)


def bind(function: Any, *arguments: Any) -> Callable[..., Any]:
    """A kernel with its first arguments fixed, and no types left to match. Any further ones must be integers."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise RuntimeError("nemsim needs Numba's compiler. Unset NUMBA_DISABLE_JIT.")
    found = {at: _describe(given) for at, given in enumerate(arguments) if hasattr(given, "_asdict")}
    words = {at: np.array(description.words, np.int64) for at, description in found.items()}
    kinds = tuple(found[at].kind if at in found else _kind(given) for at, given in enumerate(arguments))
    passed = [words[at].ctypes.data if at in found else given for at, given in enumerate(arguments)]
    if (function, kinds) not in _entry_points:
        later = [types.int64] * (function.__wrapped__.__code__.co_argcount - len(kinds))
        _entry_points[function, kinds] = _compiler(function).compile((*kinds, *later))
    call = partial(_entry_points[function, kinds], *passed)
    vars(call)["kept"] = found, words  # What an address points to must outlive it.
    return call


# The cache. Numba's own check sees only the file of the function that Python calls.


@cache
def _compiler(call: Any) -> Any:
    """Numba's dispatcher for a kernel, which caches under a name that changes with all that it is built from."""
    function, digest = call.__wrapped__, hashlib.sha256(_THIS_FILE)
    for part in _ingredients(call, set()):
        digest.update(pickle.dumps(part))
    named = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    named.__qualname__ = f"{function.__name__}-{digest.hexdigest()[:16]}"
    try:
        compiler = numba.njit(cache=True, **OPTIONS)(named)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return numba.njit(**OPTIONS)(named)
    module, python = Path(function.__code__.co_filename).stem, "py{}{}".format(*sys.version_info)
    for file in Path(compiler.stats.cache_path).glob(f"{module}.{function.__name__}-*.{python}*.nb[ic]"):
        if f"{named.__qualname__}-{function.__code__.co_firstlineno}." not in file.name:
            with suppress(OSError):  # Another process may be at it too.
                file.unlink()
    return compiler


def _ingredients(value: Any, seen: set[Any]) -> Iterator[Any]:
    """The code of a kernel and of every kernel that it calls, and the value of every constant that they read."""
    if not (isinstance(value, FunctionType) and value in _kernels):
        yield value.__name__ if isinstance(value, ModuleType) else (value, getattr(value, "_fields", None))
        return
    function = vars(value)["__wrapped__"]
    yield function.__module__, function.__qualname__, function.__defaults__
    if function in seen:
        return
    seen.add(function)
    codes, scopes = [function.__code__], [function.__globals__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        constants = [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, repr(constants)
    names = sorted({name for code in codes for name in code.co_names})
    for scope in scopes:
        for used in (scope[name] for name in names if name in scope):
            yield from _ingredients(used, seen)
            if isinstance(used, ModuleType) and all(vars(used) is not known for known in scopes):
                scopes.append(vars(used))  # For `module.CONSTANT`.


class _Notice(event.Listener):
    """Says once, through logging, why a first run is slow."""

    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("simulator").info(
                "Compiling for this machine. Only the first run waits for this."
            )

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())


# Structures. Numba would copy every array of a named tuple into every call, which slows both calls and compiling.
# Here a structure is the address of a list of words, and an array is described from them where it is used.
# `AttributeTemplate`, `make_array` and `populate_array` are not documented: tests/test_jit.py guards them.


class _Structure(types.Type):
    def __init__(self, members: tuple[tuple[str, Any], ...]) -> None:
        self.kinds, self.first_word, self.words = dict(members), {}, 0
        for name, kind in members:
            self.first_word[name] = self.words
            self.words += kind.words if isinstance(kind, _Structure) else 1 + 2 * getattr(kind, "ndim", 0)
        super().__init__(f"Structure{hashlib.sha256(str(members).encode()).hexdigest()[:16]}")


class _Description(NamedTuple):
    kind: _Structure
    words: list[int]
    members: list[Any]  # With a description in place of each structure, so that it keeps every array alive.


_NUMBERS = {int: types.int64, float: types.float64}
_structure = cache(_Structure)
_described: WeakKeyDictionary[Any, _Description] = WeakKeyDictionary()
_array_kinds: dict[tuple[Any, ...], Any] = {}


def _kind(value: Any) -> Any:
    """`numba.typeof`, which is too slow to ask about every array each time that an event binds them anew."""
    if isinstance(value, np.ndarray):
        if (key := (value.dtype, value.ndim, value.flags.num)) not in _array_kinds:
            _array_kinds[key] = numba.typeof(value)
        return _array_kinds[key]
    return _NUMBERS.get(type(value)) or numba.typeof(value)


def _describe(structure: Any) -> _Description:
    """A number takes one word, and an array its address, shape and strides.

    Events bind the same large objects again and again, so an object's description lasts while its arrays do.
    """
    named, lasts = structure._asdict(), isinstance(structure, Hashable) and not isinstance(structure, tuple)
    known = _described.get(structure) if lasts else None
    if known and len(named) == len(known.members) and all(map(is_, named.values(), known.members)):
        return known
    kinds, words, members = [], [], []
    for name, member in named.items():
        if isinstance(member, np.ndarray):
            kind = _kind(member)
            words += [member.ctypes.data, *member.shape, *member.strides]
        elif hasattr(member, "_asdict"):
            member = _describe(member)
            kind = member.kind
            words += member.words
        elif (kind := _kind(member)) in _NUMBERS.values():
            words.append(np.array(member).view(np.int64).item())
        else:
            raise TypeError(f"{name} is not an array, an int, a float or a structure.")
        kinds.append((name, kind))
        members.append(member)
    description = _Description(_structure(tuple(kinds)), words, members)
    if lasts:
        _described[structure] = description
    return description


@extending.infer_getattr
class _Members(AttributeTemplate):
    key = _Structure

    def generic_resolve(self, structure: _Structure, name: str) -> Any:  # type: ignore[override]
        return structure.kinds.get(name)


@extending.lower_getattr_generic(_Structure)
def _read_member(context: Any, builder: Any, structure: _Structure, address: Any, name: str) -> Any:
    kind, word = structure.kinds[name], context.get_value_type(types.int64)
    first = builder.gep(builder.bitcast(address, word.as_pointer()), [word(structure.first_word[name])])
    if isinstance(kind, _Structure):
        return builder.bitcast(first, address.type)

    def load(place: int) -> Any:
        value = builder.load(builder.gep(first, [word(place)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # So it can leave a loop.
        return value

    if not isinstance(kind, types.Array):
        return builder.bitcast(load(0), context.get_value_type(kind))
    size = word(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    shape = [load(1 + axis) for axis in range(kind.ndim)]
    strides = [load(1 + kind.ndim + axis) for axis in range(kind.ndim)]
    if kind.layout == "C":
        strides[-1] = size  # A constant, so that a loop over a row can take several elements at a time.
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(load(0), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


@extending.unbox(_Structure)
def _from_address(_: Any, address: Any, unboxing: Any) -> Any:
    return extending.NativeValue(unboxing.pyapi.long_as_voidptr(address))


extending.register_model(_Structure)(extending.models.OpaqueModel)


@kernel
def copy(source: Any, target: Any) -> None:
    """`target[:] = source`, which Numba would check for overlap and make a third array for."""
    for at in range(len(source)):
        target[at] = source[at]
