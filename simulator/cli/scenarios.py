"""Commands for finding and writing scenarios: `list`, `init`, `validate`, `schema` and `rules`."""

from __future__ import annotations

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from simulator.cli import options, terminal
from simulator.errors import InputError, Problem, listed

TEMPLATE = "starter"


def list_bundled() -> None:
    """List the bundled scenarios."""
    from simulator.scenario import sources

    trees = {name: sources.read_tree(path, []) for name, path in sources.bundled().items()}
    rows = [
        [name, tree.get("name", ""), ", ".join(tree.get("variants") or ())] for name, tree in trees.items()
    ]
    terminal.table(["Name", "Title", "Variants"], rows)
    print("\nRun one with `nemsim run NAME`, or copy it with `nemsim init my.yaml --from NAME`.")


def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.yaml"),
    source: Annotated[
        str, typer.Option("--from", metavar="NAME", help="The bundled scenario to copy.")
    ] = TEMPLATE,
) -> None:
    """Write a commented scenario to start from."""
    from simulator.errors import suggest
    from simulator.results.disk import write_whole
    from simulator.scenario import sources

    if source not in (bundled := sources.bundled()):
        raise InputError(f'no bundled scenario "{source}". {suggest(source, bundled)}')
    path = file if file.suffix.lower() in (".yaml", ".yml") else file / "scenario.yaml"
    table = str(sources.read_tree(bundled[source], []).get("unit_files", ""))
    copies = {path: bundled[source]} | ({path.with_name(table): sources.BUNDLED / table} if table else {})
    if taken := next((copy for copy in copies if copy.exists()), None):
        raise InputError(Problem("this file exists already. Choose another name or folder.", str(taken)))
    for copy, original in copies.items():
        write_whole(copy, original.read_bytes())
    print(f"Wrote {listed([str(copy) for copy in copies])}. Run it with: nemsim run {path}")


def validate(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Scenario files or bundled names.")
    ],
    variant: options.Variant = None,
    settings: options.Settings = None,
) -> None:
    """Check scenarios, their variants and their input files without running them."""
    from simulator.batch import plan
    from simulator.loading.loader import load, with_variants

    problems: list[Problem] = []
    for source in scenarios:
        try:
            scenario = load(source, variant, options.changes(settings))
            count = len(with_variants(scenario)) - 1 if variant is None else 0
            if "stress" in scenario.tree:
                plan.make(scenario)
        except InputError as error:
            problems.extend(error.problems)
            continue
        spec = scenario.spec
        print(
            f"{source} is valid: {len(spec.regions)} region(s), {len(spec.units)} unit(s), "
            f"{scenario.intervals:,} interval(s), {count} variant(s)."
        )
        for note in scenario.notes:
            terminal.say(note, "Note: ")
    if problems:
        raise InputError(problems)


def schema() -> None:
    """Print the scenario file's JSON Schema, for an editor's completion and checking."""
    from simulator.scenario.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))


def rules(
    date: Annotated[str | None, typer.Argument(help="Such as 2008-03-17. The default is today.")] = None,
) -> None:
    """Show the rules in force on a date, and how well each is established."""
    from simulator.calendar import minute, written
    from simulator.files.values import MARKET_TIME, moment
    from simulator.scenario import rulebook
    from simulator.scenario.schema.rules import Rules

    try:
        at = minute(moment(date or datetime.now(MARKET_TIME).date()))
    except ValueError as error:
        raise InputError(str(error)) from None
    print(f"Rules in force on {written(at)[:10]}. Change any of them under `rules:` in a scenario.\n")
    rows = [
        [s.key, rulebook.shown(s.value), s.since, s.basis, s.source] for s in rulebook.settings(at, Rules())
    ]
    terminal.table(["Key", "Value", "Since", "Basis", "Source"], rows)
    for note in rulebook.limits_of_the_book(at, at + 1):
        print(f"\nNote: {note}")
