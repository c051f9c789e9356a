"""The rules in force with their sources, and what is needed to repeat the run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from simulator.report import words
from simulator.report.description import Block, Topic
from simulator.report.run import Stored
from simulator.report.tables import ShownTable
from simulator.scenario.rulebook import shown

BASES = {
    "data": "Reproduced on AEMO's data",
    "official": "Official",
    "paper": "Consultant's report",
    "second-hand": "Second-hand \N{DAGGER}",
    "assumed": "Assumed \N{DAGGER}",
    "scenario": "Scenario",
}
DOUBTFUL = ("assumed", "second-hand")
BY_REGION = ("residues.max_units.", "reliability.value_of_lost_load.")


def in_force(info: Mapping[str, Any]) -> pd.DataFrame:
    """Each rule at the start, and then each change. Values for regions that the run lacks are left out."""
    rows, latest, regions = [], dict[str, Any](), set(info["scenario"]["regions"])
    for epoch in info["rules"]:
        since = pd.Timestamp(epoch["from"])
        for setting in epoch["settings"]:
            key, ends = setting["key"], setting["key"].split(".", 2)[-1].split(">")
            if latest.get(key, ()) != setting["value"] and (
                not key.startswith(BY_REGION) or regions.issuperset(ends)
            ):
                rows.append([key, shown(setting["value"]), since, setting["basis"], setting["source"]])
            latest[key] = setting["value"]
    return pd.DataFrame(rows, columns=["rule", "value", "from", "basis", "source"])


def sections(stored: Stored) -> Iterator[Topic]:
    yield Topic("Rules in force", rule_blocks(stored))
    yield Topic("How this was made", [_made(stored), *_inputs(stored), *_events(stored)], folded=True)


def rule_blocks(stored: Stored) -> Iterator[Block]:
    rules = in_force(stored.info)
    doubtful = rules.basis.isin(DOUBTFUL)
    yield (
        f"Of these {len(rules):,} settings, {doubtful.sum():,} are assumed or second-hand, and are marked \N{DAGGER}. "
        "Check them before relying on a result that turns on one. A scenario's rules can change any of them."
    )
    table = rules.assign(basis=rules.basis.replace(BASES)).rename(columns=str.capitalize)
    yield ShownTable(
        table if table["From"].nunique() > 1 else table.drop(columns="From"), marked=doubtful.tolist()
    )


def _made(stored: Stored) -> str:
    seed = "" if "recorded" in stored.scenario else f", with seed {stored.info['seed']}"
    return f"Run by nemsim {stored.info['version']}{seed}. The JSON file beside the tables holds the whole scenario."


def _inputs(stored: Stored) -> Iterator[ShownTable]:
    """Files are named without their folders, which a mailed report should not give away."""
    if inputs := stored.info.get("inputs"):
        rows = [(PureWindowsPath(path).name, digest[:16]) for path, digest in inputs.items()]
        yield ShownTable(pd.DataFrame(rows, columns=["File", "SHA-256 begins"]), "Inputs", most_rows=30)


def _events(stored: Stored) -> Iterator[ShownTable]:
    if len(events := stored["events"]):
        table = events.assign(kind=events.kind.map(words.plain)).rename(columns=str.capitalize)
        yield ShownTable(table, "Events", most_rows=100)
