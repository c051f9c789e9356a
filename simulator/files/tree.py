"""YAML read into plain maps and lists whose scalars stay text and remember where they were written.

The schema decides what each scalar means, so `NO`, `010` and `16:30` are never guessed at.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from simulator.errors import InputError, Problem

MOST_DEPTH = 40
MOST_ALIASED_NODES = 2_000_000
NULLS = {"", "~", "null", "Null", "NULL"}
PLAIN_TAGS = {None, "!", "tag:yaml.org,2002:str", "tag:yaml.org,2002:float", "tag:yaml.org,2002:int"}
WINDOWS_PATH = (
    "a backslash between double quotes starts an escape, such as \\n. "
    "Put a Windows path in single quotes, or write it with / in place of each backslash."
)
GROUPED_IN_BRACKETS = (
    "a comma inside [ ] or { } starts a new item, so this number is split in two. "
    "Leave out thousands separators, and put a space after each comma between items."
)


@dataclass(frozen=True)
class Origin:
    """A file or a command-line option: its name in messages, and the folder that its paths start from."""

    label: str
    folder: Path
    path: Path | None = None


class Text(str):
    """A scalar or a key as it was written. `span` is its place in the file's text."""

    origin: Origin
    line: int | None = None
    span: tuple[int, int] = (0, 0)
    in_brackets: bool = False

    def saying(self, words: str) -> Text:
        """Other words, from the same place."""
        text = Text(words)
        text.__dict__.update(self.__dict__)
        return text


def locate(tree: Any, path: Sequence[Any], message: str) -> Problem:
    """A problem at the deepest part of a path that the tree has."""
    node, found = tree, _first_text(tree)
    for part in path:
        if isinstance(node, dict) and part in node:
            key = next(key for key in node if key == part)
            found, node = key if isinstance(key, Text) else found, node[part]
        elif isinstance(node, list) and isinstance(part, int) and part < len(node):
            node = node[part]
            found = _first_text(node) or found
        else:
            break
    found = node if isinstance(node, Text) else found
    return problem_at(found, message, dotted(path))


def problem_at(text: object, message: str, key: str | None = None) -> Problem:
    """A problem where a scalar or key was written, if that is known."""
    if isinstance(text, Text):
        return Problem(message, text.origin.label, text.line, key or None)
    return Problem(message, key=key or None)


def dotted(path: Sequence[Any]) -> str:
    """A path as it is written in `--set`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")


def _first_text(node: Any) -> Text | None:
    first = next(iter(node), None) if isinstance(node, dict | list) else node
    return first if isinstance(first, Text) else None


def parse(source: str, origin: Origin, problems: list[Problem]) -> Any:
    """The tree in a YAML text. Faults that leave it readable are added to `problems`; others are raised."""
    try:
        return _Builder(source, origin, problems).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(error, source, origin)) from None
    except (yaml.YAMLError, UnicodeError):
        control = re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", source)
        line = source.count("\n", 0, control.start()) + 1 if control else None
        raise InputError(
            Problem("there is a control character here. Delete it.", origin.label, line)
        ) from None


def _syntax_problem(error: yaml.MarkedYAMLError, source: str, origin: Origin) -> Problem:
    unclosed = error.context_mark and any(word in (error.context or "") for word in ("flow", "quoted", "key"))
    mark = error.context_mark if unclosed else error.problem_mark
    line = mark.line + 1 if mark else 1
    advice = "Check the indentation, colons, brackets and quotes."
    if any("\t" in text for text in source.splitlines()[line - 1 : line]):
        advice = "Indent with spaces, not tabs."
    elif re.search(r'"[^"]*\\', "".join(source.splitlines()[line - 1 : line])):
        return Problem(WINDOWS_PATH, origin.label, line if origin.path else None)
    elif "```" in source:
        advice = "Delete the ``` lines that came with the pasted text."
    return Problem(
        f"this is not valid YAML: {error.problem}. {advice}", origin.label, line if origin.path else None
    )


class _Builder:
    def __init__(self, source: str, origin: Origin, problems: list[Problem]) -> None:
        # Text pasted from a document or a web page brings no-break spaces and typographic quotes and minuses.
        self.source = source.translate({0xA0: " ", 0x2212: "-"})
        self.origin, self.problems = origin, problems
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self.events: Iterator[Any] = yaml.parse(self.source, Loader=loader)
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.nodes = self.aliased = self.deepest = 0

    def document(self) -> Any:
        trees: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (tree := self.node(event, 0, False)) is not None:
                if trees:
                    raise self.refuse(event, "a second document starts here. Keep one scenario to a file.")
                trees.append(tree)
        return trees[0] if trees else None

    def node(self, event: Any, depth: int, in_brackets: bool) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        self.check_depth(event, depth)
        if event.tag not in PLAIN_TAGS:
            raise self.refuse(
                event, f"YAML tags such as {event.tag} are not supported. Write the plain value."
            )
        before, outer_deepest, self.deepest = self.nodes, self.deepest, depth
        self.nodes += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in NULLS else self.text(event, in_brackets)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth + 1, bool(event.flow_style))
        else:
            value = self.mapping(depth + 1, bool(event.flow_style))
        if event.anchor:
            self.anchors[event.anchor] = value, self.nodes - before, self.deepest - depth
        self.deepest = max(self.deepest, outer_deepest)
        return value

    def check_depth(self, event: Any, depth: int) -> None:
        self.deepest = max(self.deepest, depth)
        if depth > MOST_DEPTH:
            raise self.refuse(event, f"nested more than {MOST_DEPTH} deep, which is the limit.")

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise self.refuse(
                event, f"*{event.anchor} refers to nothing above. Define &{event.anchor} first."
            )
        value, size, height = self.anchors[event.anchor]
        self.check_depth(event, depth + height)
        self.nodes += size
        self.aliased += size
        if self.aliased > MOST_ALIASED_NODES:
            raise self.refuse(event, f"aliases expand to more than {MOST_ALIASED_NODES:,} values, the limit.")
        return value

    def text(self, event: Any, in_brackets: bool) -> Text:
        words = event.value
        if not event.style and len(words) > 1 and words[0] + words[-1] in ("\u201c\u201d", "\u2018\u2019"):
            words = words[1:-1]
        text = self.place(event, words)
        text.in_brackets = in_brackets
        return text

    def place(self, event: Any, words: str = "") -> Text:
        text = Text(words)
        text.origin = self.origin
        text.line = event.start_mark.line + 1 if self.origin.path else None
        text.span = event.start_mark.index, event.end_mark.index
        return text

    def sequence(self, depth: int, in_brackets: bool) -> list[Any]:
        items = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, depth, in_brackets))
        if in_brackets and (split := _split_number(items)):
            self.problems.append(problem_at(split, GROUPED_IN_BRACKETS))
        return items

    def mapping(self, depth: int, in_brackets: bool) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.text(event, in_brackets) if isinstance(event, yaml.ScalarEvent) else None
            if key is None:
                raise self.refuse(event, "a key must be a plain name. Check the brackets and colons.")
            value = self.node(next(self.events), depth, in_brackets)
            if key == "<<":
                for base in value if isinstance(value, list) else [value]:
                    if not isinstance(base, dict):
                        raise self.refuse(event, "<< takes a map, or a list of maps.")
                    inherited = {**base, **inherited}
            elif in_brackets and value is None and re.fullmatch(r"\d{3}(\.\d*)?", key):
                self.problems.append(problem_at(key, GROUPED_IN_BRACKETS))
            elif key in entries:
                first = next(k for k in entries if k == key)
                where = f" (first on line {first.line})" if isinstance(first, Text) and first.line else ""
                self.problems.append(problem_at(key, f"given twice{where}. Keep one.", key))
            else:
                entries[key] = value
        return {**{key: value for key, value in inherited.items() if key not in entries}, **entries}

    def refuse(self, event: Any, message: str) -> InputError:
        return InputError(problem_at(self.place(event), message))


def _split_number(items: list[Any]) -> Text | None:
    """The tail of a number like 1,200 in a list whose other commas have a space after them."""
    texts = [value for value in items if isinstance(value, Text)]
    tight = [(a, b) for a, b in pairwise(texts) if b.span[0] - a.span[1] == 1]
    tails = [b for a, b in tight if re.fullmatch(r"[-+$]*\d{1,3}", a) and re.fullmatch(r"\d{3}(\.\d*)?", b)]
    if len(tight) < len(texts) - 1:
        return next(iter(tails), None)
    return next((tail for tail in tails if tail.startswith("0")), None)
