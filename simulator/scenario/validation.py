"""A YAML tree checked against the schema, with every fault reported where it was written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cache
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from simulator.errors import InputError, Problem, listed, suggest
from simulator.files.tree import dotted, locate
from simulator.files.values import shown, written_duration

Model = TypeVar("Model", bound=BaseModel)
KeyPath = tuple[Any, ...]
TAG = re.compile(r"<(this|that|list|number|FileSeries|Trace|Pattern|Steps)>|\[key\]|(function-|tuple\[).*")
TABLE_FILE = re.compile(r"\.(csv|xlsx|parquet)$", re.IGNORECASE)
WORDING = {
    "greater_than": "must be more than {gt}.",
    "greater_than_equal": "must be at least {ge}.",
    "less_than": "must be less than {lt}.",
    "less_than_equal": "must be at most {le}.",
    "too_long": "has {actual_length} items; the most is {max_length}.",
    "too_short": "has {actual_length} items; it needs at least {min_length}.",
    "missing": "this key is required. Add it.",
}


@dataclass
class Faults:
    """Collects problems in a tree. Parts that failed the schema are `dropped`, and raise no further fault."""

    tree: Any
    problems: list[Problem] = field(default_factory=list)
    dropped: set[KeyPath] = field(default_factory=set)
    _above_dropped: set[KeyPath] = field(init=False)

    def __post_init__(self) -> None:
        self._above_dropped = {above for gone in self.dropped for above in _heads(gone)}

    def add(self, path: Sequence[Any], message: str) -> None:
        """Report a fault, unless it may only follow from a part that was dropped."""
        if self.is_whole(*path):
            self.problems.append(locate(self.tree, path, message))

    def unknown(self, path: Sequence[Any], noun: str, name: Any, known: Iterable[str], owner: str) -> None:
        """Report a name that is not among those known, with the nearest or the choices."""
        self.add(path, f'no {noun} "{name}". {suggest(name, known, owner)}')

    def is_whole(self, *path: Any) -> bool:
        """Whether nothing at, above or below a path was dropped."""
        return path not in self._above_dropped and self.dropped.isdisjoint(_heads(path))

    def _drop(self, path: KeyPath) -> None:
        self.dropped.add(path)
        self._above_dropped.update(_heads(path))

    def error(self) -> InputError:
        """All the problems at once, in the order of their lines."""
        return InputError(sorted(self.problems, key=lambda p: (p.file or "", p.line or 0)))

    def raise_any(self) -> None:
        if self.problems:
            raise self.error()

    def validate(self, model: type[Model], node: Any, at: KeyPath = ()) -> Model | None:
        """As much of `node` as fits the model, so that later checks can still run on the rest."""
        for attempt in range(12):
            try:
                return model.model_validate(node)
            except ValidationError as failure:
                errors = failure.errors(include_url=False)
            paths = [tuple(part for part in e["loc"] if not TAG.fullmatch(str(part))) for e in errors]
            for error, path in zip(errors, paths, strict=True):
                if attempt == 0 and not _is_explained(error, path, errors, paths):
                    problem = locate(self.tree, (*at, *path), "")
                    message = _message(model, error, path, indented=problem.line is not None)
                    self.problems.append(replace(problem, message=message))
            for error, path in list(zip(errors, paths, strict=True))[:500]:
                node, gone = _without(node, path)
                if not gone:
                    self._drop(at)
                    return None
                meant = _near_key(model, path) if error["type"] == "extra_forbidden" else None
                self._drop((*at, *gone[:-1], meant or gone[-1]))
        return None


def _heads(path: KeyPath) -> Iterator[KeyPath]:
    return (path[:length] for length in range(len(path) + 1))


def _is_explained(error: Any, path: KeyPath, errors: list[Any], paths: list[KeyPath]) -> bool:
    """A list is reported too short only because its items failed, which is already said."""
    return error["type"] == "too_short" and any(p != path and p[: len(path)] == path for p in paths)


def _without(node: Any, path: KeyPath) -> tuple[Any, KeyPath]:
    """The tree without the deepest key on a path, and the path of that key. Lists keep their numbering."""
    if path and isinstance(node, list) and isinstance(path[0], int) and path[0] < len(node):
        entry, gone = _without(node[path[0]], path[1:])
        return [*node[: path[0]], entry, *node[path[0] + 1 :]], (path[0], *gone) if gone else ()
    if path and isinstance(node, dict) and path[0] in node:
        child, gone = _without(node[path[0]], path[1:])
        rest = {**node, path[0]: child}
        if not gone:
            del rest[path[0]]
        return rest, (path[0], *gone)
    return node, ()


def _message(model: type[BaseModel], error: Mapping[str, Any], path: KeyPath, indented: bool) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if error["loc"][-1:] == ("<number>",) and TABLE_FILE.search(str(error["input"])):
        return f"to read a file, name its column too: {{file: {error['input']}, column: HEADING}}."
    if kind == "value_error":
        return str(context["error"])
    if kind == "extra_forbidden":
        return f"unknown key. {_key_advice(model, path, error['input'], indented)}"
    if kind == "literal_error":
        return f"{shown(error['input'])} is not a choice. {suggest(error['input'], _quoted(context['expected']))}"
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        keys = _keys(model, path)
        return (
            f"expected a map of keys{f' ({listed(keys, 6)})' if keys else ''}, not {shown(error['input'])}."
        )
    if kind in ("tuple_type", "list_type"):
        return (
            f"expected a list, not {shown(error['input'])}. Write it in [ ], or start each item with a dash."
        )
    context = {key: _bound(value) for key, value in context.items()}
    return WORDING[kind].format(**context) if kind in WORDING else f"{error['msg']}."


def _bound(value: Any) -> Any:
    """A length of time as a scenario writes it. Pydantic gives it as a timedelta, or as that object's repr."""
    if isinstance(value, str) and (days := re.fullmatch(r"datetime\.timedelta\(days=(\d+)\)", value)):
        value = timedelta(days=int(days[1]))
    return written_duration(value) if isinstance(value, timedelta) else value


def _key_advice(model: type[BaseModel], path: KeyPath, value: Any, indented: bool) -> str:
    """What an unknown key was likely meant to be, or where it was meant to go."""
    key, here = str(path[-1]), _keys(model, path[:-1])
    if (before := re.split("[:=]", key)[0].strip()) != key and before in here:
        return f'Write "{before}: " with a colon and a space before the value.'
    if near := _near_key(model, path):
        return f'Did you mean "{near}"?'
    homes = [home for home in _sections(model, path[:-1]) if key in _keys(model, home)]
    if homes and not indented:
        return f"Write its whole path: {listed((dotted((*home, key)) for home in homes), last='or')}."
    if len(homes) == 1:
        return f"It belongs under {dotted(homes[0])}. Check the indentation."
    indentation = "Check its indentation. " if indented and isinstance(value, dict) else ""
    return f"{indentation}The keys here are {listed(here, 30)}."


def _sections(model: type[BaseModel], path: KeyPath) -> Iterator[KeyPath]:
    """The sections one and two levels below a path, apart from those with names of the user's own."""
    for key in _keys(model, path):
        yield (*path, key)
        yield from ((*path, key, inner) for inner in _keys(model, (*path, key)))


def _quoted(text: str) -> list[str]:
    return re.findall(r"'([^']*)'", text)


def _near_key(model: type[BaseModel], path: KeyPath) -> str | None:
    near = re.match(r'Did you mean "(.*)"', suggest(path[-1], _keys(model, path[:-1])))
    return near[1] if near else None


def _keys(model: type[BaseModel], path: KeyPath) -> list[str]:
    """The keys that the schema allows at a path."""
    models: tuple[Any, ...] = (model,)
    for part in path:
        models = tuple(inner for outer in models for inner in _below(outer, part))
    return list(dict.fromkeys(key for kind in models for key in _fields(kind)))


def _below(kind: Any, part: Any) -> Iterator[Any]:
    if get_origin(kind) in (dict, tuple):
        yield from _alternatives(get_args(kind)[get_origin(kind) is dict])
    else:
        yield from _fields(kind).get(part, ())


def _fields(kind: Any) -> dict[str, tuple[Any, ...]]:
    return _model_fields(kind) if isinstance(kind, type) and issubclass(kind, BaseModel) else {}


@cache
def _model_fields(model: Any) -> dict[str, tuple[Any, ...]]:
    """What each key of a section may hold."""
    return {f.alias or name: tuple(_alternatives(f.annotation)) for name, f in model.model_fields.items()}


def _alternatives(kind: Any) -> Iterator[Any]:
    if get_origin(kind) in (None, dict, tuple):
        yield kind
    else:
        for member in get_args(kind):
            yield from _alternatives(member)
