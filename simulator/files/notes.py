"""What readers converted, assumed or left out, gathered for whichever run or analysis asked them to read."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

Maker = TypeVar("Maker", bound=Callable[..., Any])

_GATHERING: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def gathered() -> Iterator[list[str]]:
    """The notes made within, each once. They do not reach a gathering outside this one."""
    found: list[str] = []
    token = _GATHERING.set(found)
    try:
        yield found
    finally:
        _GATHERING.reset(token)


def noting(make: Maker) -> Maker:
    """For a function that returns a dataclass with `notes`: those of the readers that it calls go first."""

    @wraps(make)
    def made(*args: Any, **options: Any) -> Any:
        with gathered() as found:
            result = make(*args, **options)
        return replace(result, notes=type(result.notes)(dict.fromkeys([*found, *result.notes])))

    return cast(Maker, made)


def note(*texts: str) -> None:
    if (found := _GATHERING.get()) is not None:
        found.extend(text for text in texts if text not in found)
