"""Finding a scenario by path or bundled name, and following `extends`."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import scenarios
from simulator.errors import InputError, Problem, suggest
from simulator.files import tree
from simulator.files.text import read_text
from simulator.scenario import overlay, unit_files
from simulator.scenario.series import Library

BUNDLED = Path(scenarios.__file__).parent
HOME = BUNDLED.resolve()
MOST_EXTENDS = 20
RUN_INFO = "run.json"
DATA_FILE = re.compile(r"\.(csv|tsv|xlsx?|zip|gz|parquet|feather|db|sqlite)$", re.IGNORECASE)
FOR_DATA = "To settle recorded prices, use `nemsim replay`. To make a scenario from AEMO's bids, use `nemsim import`."
NOT_INHERITED = ("name", "description", "expect")


def bundled() -> dict[str, Path]:
    """The bundled scenarios by name."""
    return {path.stem: path for path in sorted(BUNDLED.glob("*.yaml"))}


def is_bundled(word: object) -> bool:
    """Whether a key or a value was written in a bundled scenario."""
    return isinstance(word, tree.Text) and word.origin.folder == HOME


def has_users_words(node: Any) -> bool:
    """Whether any value in a tree was not."""
    if isinstance(node, dict | list):
        return any(map(has_users_words, node.values() if isinstance(node, dict) else node))
    return not is_bundled(node)


def find(name: str | Path, folder: Path = Path()) -> Path:
    """The file that a path or a bundled name stands for."""
    path = folder / str(name).replace("\\", "/")
    try:
        for candidate in (path, bundled().get(str(name)), path / "scenario.yaml", Path(f"{path}.yaml")):
            if candidate and candidate.is_file():
                return candidate
    except (OSError, ValueError):
        pass  # A name that no file can have is reported like any other that is missing.
    if os.path.isdir(path):  # noqa: PTH112 (it takes any name without raising)
        message = f'"{name}" is a folder with no scenario.yaml. Name a scenario file'
        if any(DATA_FILE.search(file.name) for file in path.iterdir()) and not (path / RUN_INFO).is_file():
            raise InputError(tree.problem_at(name, f"{message}. {FOR_DATA}"))
        again = f", or {path / RUN_INFO} to repeat that run" if (path / RUN_INFO).is_file() else ""
        raise InputError(tree.problem_at(name, f"{message}{again}."))
    hint = suggest(Path(name).stem, bundled(), "The bundled ones are")
    raise InputError(tree.problem_at(name, f'no scenario file or bundled scenario "{name}". {hint}'))


def read_tree(path: Path, problems: list[Problem]) -> dict[str, Any]:
    """The map in one YAML file."""
    label = path.name if path.parent == BUNDLED else str(path)
    origin = tree.Origin(label, path.resolve().parent, path)
    if DATA_FILE.search(path.name):
        raise InputError(Problem(f"this is a data file, and a scenario is a YAML file. {FOR_DATA}", label))
    found = tree.parse(read_text(path), origin, problems)
    if not isinstance(found, dict):
        raise InputError(Problem("expected a YAML map of keys. `nemsim init` writes an example.", label, 1))
    if path.suffix == ".json" and "version" in found and isinstance(found.get("scenario"), dict):
        return found["scenario"]  # What a run or a study recorded of itself.
    return found


def with_parents(
    child: dict[str, Any],
    path: Path | None,
    library: Library,
    problems: list[Problem],
    chain: tuple[Path, ...] = (),
) -> dict[str, Any]:
    """A scenario laid over all that it extends."""
    if path:
        library.note(path)
        chain = (*chain, path.resolve())
    name = child.get("extends")
    if not isinstance(name, str):
        return _over({}, child, library, problems) if "unit_files" in child else child
    parent = find(name, path.parent if path else Path())
    if parent.resolve() in chain:
        parent = bundled().get(name, parent)
    if parent.resolve() in chain or len(chain) >= MOST_EXTENDS:
        message = f"this leads back to itself, or through more than {MOST_EXTENDS} files."
        raise InputError(tree.problem_at(name, message, "extends"))
    base = with_parents(read_tree(parent, problems), parent, library, problems, chain)
    return _over({k: v for k, v in base.items() if k not in NOT_INHERITED}, child, library, problems)


def _over(
    base: dict[str, Any], child: dict[str, Any], library: Library, problems: list[Problem]
) -> dict[str, Any]:
    base, child = with_unit_files(base, child, library, problems)
    merged: dict[str, Any] = overlay.merge(base, child)
    return merged


def with_unit_files(
    base: dict[str, Any], changes: Mapping[str, Any], library: Library, problems: list[Problem]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A scenario with the tables of units that some changes name, and the rest of those changes."""
    if "unit_files" not in changes:
        return base, dict(changes)
    rest = {key: value for key, value in changes.items() if key != "unit_files"}
    return unit_files.beneath(base, changes["unit_files"] or [], library, problems), rest


def settings(assignments: list[str], option: str = "--set") -> Mapping[str, Any]:
    """`key.path=value` options as changes. Each value is YAML."""
    changes: dict[str, Any] = {}
    problems: list[Problem] = []
    for assignment in assignments:
        words, equals, value = assignment.partition("=")
        origin = tree.Origin(option, Path.cwd())
        if not (equals and words.strip() and value.strip()):
            problems.append(
                Problem(f'"{assignment}" needs a key and a value: rules.price_cap=15000.', "--set")
            )
            continue
        key = tree.Text(words.strip())
        key.origin = origin
        changes.pop(key, None)
        changes[key] = tree.parse(value, origin, problems)
    if problems:
        raise InputError(problems)
    return changes
