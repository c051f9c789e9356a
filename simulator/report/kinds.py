"""What a folder holds, and so which report it gets."""

from __future__ import annotations

from pathlib import Path

from simulator.errors import listed
from simulator.report import comparison, words
from simulator.report.findings import findings
from simulator.report.page import render_page
from simulator.report.run import Run
from simulator.report.topics import backcast, money, network, plant, prices, residues, rules
from simulator.results.stored import open_results
from simulator.studies import compare

TOPICS = (backcast, prices, network, plant, residues, money, rules)


def page_of(folder: Path) -> str:
    """The HTML of a folder's report."""
    if (folder / compare.INFO).is_file():
        return comparison.page(folder)
    return _run_page(Run(open_results(folder)))


def _run_page(run: Run) -> str:
    info = run.info
    lengths = listed(dict.fromkeys(step["minutes"] for step in run.steps))
    left_out = [name for name in ("prices", "flows", "residues") if name not in run]
    subtitle = (
        f"{words.period(run.start, run.end)}: {words.counted(info['intervals'], 'interval')} of {lengths} minutes."
        + f" The run did not keep {listed(left_out, last='or')} by interval, so some charts are missing."
        * bool(left_out)
    )
    return render_page(
        info["name"] + (f" ({info['variant']})" if info["variant"] else ""),
        findings(run),
        [section for topic in TOPICS for section in topic.sections(run)],
        kind="Replay of recorded prices" if run.is_replay else "Market simulation",
        description=run.scenario.get("description") or "",
        subtitle=subtitle,
        warnings=run.results.warnings,
    )
