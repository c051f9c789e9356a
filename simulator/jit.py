"""Compilation of the interval loop's inner functions."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_entry_points: dict[tuple[Any, ...], Callable[..., Any]] = {}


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


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, and cache the result if there is anywhere to write it."""
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(Function, numba.njit(error_model="numpy", **options)(function))


def in_place(function: Function) -> Function:
    """`compiled`, for a function that makes no array. It counts no references, so a call costs far less."""
    return compiled(function, _nrt=False, forceinline=True)


def prepared(function: Any, *arguments: Any, later: int = 0) -> Callable[..., Any]:
    """A compiled call on arrays that are updated in place. It skips matching their types on every call.

    Each call adds `later` more arguments, which must be integers.
    """
    kinds = tuple(
        (own.dtype, own.ndim, own.flags.c_contiguous, own.flags.f_contiguous, own.flags.writeable)
        if isinstance(own, np.ndarray)
        else type(own)
        for own in arguments
    )
    if (function, kinds) not in _entry_points:
        signature = (*map(numba.typeof, arguments), *[numba.int64] * later)
        _entry_points[function, kinds] = function.compile(signature)
    return partial(_entry_points[function, kinds], *arguments)


@in_place
def copy(source: Any, target: Any) -> None:
    """`target[:] = source`, which Numba would check for overlap and make a third array for."""
    for at in range(len(source)):
        target[at] = source[at]
