"""The description of one run or replay."""

from __future__ import annotations

from collections.abc import Iterator

from simulator.errors import counted, listed
from simulator.report import sheets
from simulator.report.description import Description, Topic
from simulator.report.findings import findings
from simulator.report.run import Run
from simulator.report.topics import backcast, money, network, plant, prices, residues, rules
from simulator.results.stored import Results


def describe(results: Results) -> Description:
    run = Run(results)
    lengths = listed(dict.fromkeys(step["minutes"] for step in run.info["steps"]))
    size = f"{counted(run.info['intervals'], 'interval')} of {lengths} minutes"
    blocks = [*prices.headline(run), *residues.headline(run), *money.headline(run)]
    kind = "Replay of recorded prices" if run.is_replay else "Market simulation"
    headline = run.headline(findings(run), blocks, size)
    return Description(headline, _sections(run), sheets.of_tables(run), kind, run.about)


def _sections(run: Run) -> Iterator[Topic]:
    for topic in (backcast, prices, network, plant, residues, money, rules):
        yield from topic.sections(run)
