"""Lists everything that a user's program, command line or scenario file can name.

`python tests/compatibility/surface.py > tests/compatibility/released.txt` records a release. Lines may be
added to that file, and never taken out.
"""

import dataclasses
import inspect

import typer

import simulator
import simulator.analysis
from simulator.bidding.custom import UnitState
from simulator.bidding.registry import BUILT_IN
from simulator.cli import app
from simulator.results.catalogue import tables
from simulator.scenario.schema import Spec
from simulator.scenario.sources import bundled

SECTIONS = ("regions", "interconnectors", "units", "storages", "constraints", "contracts", "variants")


def commands(command, path):
    yield f"command {path}"
    arguments = [own for own in command.params if own.param_type_name == "argument"]
    yield from (f"argument {path} {place}" for place in range(len(arguments)))
    for own in command.params:
        if own not in arguments:
            yield from (f"flag {path} {flag}" for flag in (*own.opts, *own.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def keys(node, definitions, path):
    """Key paths, and the words that a key accepts. A quantity's own keys are listed once."""
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        is_series = name in ("FileSeries", "Trace", "Pattern", "Steps")
        yield from [f"quantity {path}"] * is_series
        yield from keys(definitions[name], definitions, "<quantity>" if is_series else path)
    yield from (f"choice {path} {word}" for word in node.get("enum", ()))
    for key, inner in node.get("properties", {}).items():
        yield f"key {path} {key}"
        yield from keys(inner, definitions, f"{path}.{key}")
    for inner in (node.get("additionalProperties"), node.get("items")):
        if isinstance(inner, dict):
            yield from keys(inner, definitions, f"{path}.*")
    for inner in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        yield from keys(inner, definitions, path)
    yield from (f"choice {path} {word}" for word in node.get("propertyNames", {}).get("enum", ()))


def signature(name, function):
    yield f"python {name}"
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if own.kind != own.KEYWORD_ONLY else ""
        yield f"parameter {name} {own.name}{where}"
        if own.default is not own.empty:
            yield f"default {name} {own.name} {own.default!r}"


def members(name, kind):
    yield f"python {name}"
    if dataclasses.is_dataclass(kind):
        yield from (f"python {name}.{own.name}" for own in dataclasses.fields(kind) if own.name[0] != "_")
    for key, own in vars(kind).items():
        if key[0] != "_":
            yield from (
                signature(f"{name}.{key}", own) if inspect.isfunction(own) else [f"python {name}.{key}"]
            )


def python():
    from simulator.studies.check import Check
    from simulator.studies.compare import Comparison

    for module in (simulator, simulator.analysis):
        for name in module.__all__:
            own, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(own):
                yield from signature(path, own)
            elif name == "Scenario":  # Its other members are not public.
                public = ("Scenario.name", "Scenario.variant", "Scenario.variants")
                yield from (line for line in members(name, own) if line.split()[1] in public)
            else:
                yield from members(path, own) if inspect.isclass(own) else [f"python {path}"]
    for kind in (Check, Comparison, UnitState):
        yield from members(kind.__name__, kind)


def names():
    for scenario in bundled():
        spec = simulator.load(scenario).spec
        for section in SECTIONS:
            for name in getattr(spec, section):
                yield f"name {scenario} {section} {name}"


def surface():
    """One line for each thing."""
    yield from commands(typer.main.get_command(app), "nemsim")
    models = {"scenario": Spec} | {f"bidding:{name}": own.Options for name, own in BUILT_IN.items()}
    for name, model in models.items():
        schema = model.model_json_schema()
        yield f"section {name}"
        yield from keys(schema, schema.get("$defs", {}), name)
    for name, table in tables().items():
        yield from (f"column {name} {column}" for column in table.kinds)
    yield from python()
    yield from names()


def folded(lines):
    """Lines that differ only in their last word, as one line with those words after a tab each."""
    groups = {}
    for line in dict.fromkeys(lines):
        head, _, last = line.rpartition(" ")
        groups.setdefault(head, []).append(last)
    return ["\t".join([head, *lasts]) for head, lasts in groups.items()]


def unfolded(text):
    """The reverse of `folded`."""
    return {
        f"{head} {last}"
        for head, *lasts in (line.split("\t") for line in text.splitlines())
        for last in lasts
    }


if __name__ == "__main__":
    print("\n".join(folded(surface())))
