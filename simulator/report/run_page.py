"""The page of one run."""

from __future__ import annotations

from simulator.errors import listed
from simulator.report import words
from simulator.report.findings import findings
from simulator.report.page import render_page
from simulator.report.run import Run
from simulator.report.topics import backcast, money, network, plant, prices, residues, rules
from simulator.results.stored import Results

TOPICS = (backcast, prices, network, plant, residues, money, rules)


def page_of_run(results: Results) -> str:
    """The HTML of a run's report."""
    run = Run(results)
    lengths = listed(dict.fromkeys(step["minutes"] for step in run.info["steps"]))
    intervals = words.counted(run.info["intervals"], "interval")
    subtitle = f"{words.period(run.start, run.end)}: {intervals} of {lengths} minutes."
    if left_out := [name for name in ("prices", "flows", "residues") if name not in run]:
        subtitle += (
            f" The run did not keep {listed(left_out, last='or')} by interval, so some charts are missing."
        )
    return render_page(
        run.title,
        findings(run),
        [section for topic in TOPICS for section in topic.sections(run)],
        kind="Replay of recorded prices" if run.is_replay else "Market simulation",
        description=run.description,
        subtitle=subtitle,
        warnings=run.results.warnings,
    )
