"""Hands a named tuple of arrays to compiled code as one address.

Numba would copy every array's description into every call. That costs microseconds on the way in from Python,
and most of the time that compiling takes.
"""

from __future__ import annotations

import zlib
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, imputils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

WORDS = 3  # For each array: its address, and its length on one or two axes.


class Handle:
    """Compiled code takes `address` for an argument of type `kind`, and reads the arrays as its attributes."""

    def __init__(self, arrays: Any) -> None:
        self._arrays = arrays  # They must outlive the address.
        self._words = np.array([(own.ctypes.data, *own.shape, 0)[:WORDS] for own in arrays], dtype=np.intp)
        self.address: int = self._words.ctypes.data
        self.kind = _kind(tuple((name, own.dtype, own.ndim) for name, own in arrays._asdict().items()))


@cache
def _kind(arrays: tuple[tuple[str, Any, int], ...]) -> _Arrays:
    return _Arrays({name: numba.typeof(np.empty((0,) * axes, dtype)) for name, dtype, axes in arrays})


class _Arrays(types.Type):
    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"Arrays{zlib.crc32(str(fields).encode())}")


class _Attributes(AttributeTemplate):
    key = _Arrays

    def generic_resolve(self, arrays: _Arrays, name: str) -> Any:  # type: ignore[override]
        return arrays.fields.get(name)


def _from_address(_: Any, address: Any, c: Any) -> Any:
    return NativeValue(c.pyapi.long_as_voidptr(address))


def _read_array(context: Any, builder: Any, arrays: _Arrays, address: Any, name: str) -> Any:
    kind, first = arrays.fields[name], WORDS * list(arrays.fields).index(name)
    words = builder.bitcast(address, cgutils.intp_t.as_pointer())
    data, *shape = loads = [
        builder.load(cgutils.gep(builder, words, first + n)) for n in range(1 + kind.ndim)
    ]
    for load in loads:
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
    array = context.make_array(kind)(context, builder)
    size = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [*(builder.mul(length, size) for length in shape[1:]), size]
    data = builder.inttoptr(data, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


register_model(_Arrays)(models.OpaqueModel)
infer_getattr(_Attributes)
unbox(_Arrays)(_from_address)
imputils.lower_getattr_generic(_Arrays)(_read_array)
