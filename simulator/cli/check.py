"""`nemsim check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from simulator.errors import listed


def check(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="Scenario files, folders or bundled names.")
    ],
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the results as JUnit XML.")
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Accept actual values as the expected ones, marked as snapshots.")
    ] = False,
) -> None:
    """Run scenarios against their `expect:` blocks."""
    from simulator.studies import junit as junit_xml
    from simulator.studies import snapshots
    from simulator.studies.check import Check, Suite, suites, unchecked

    if junit:
        junit_xml.refuse_to_replace(junit)
    results: dict[str, list[Check]] = {}
    for suite in suites(paths):
        checks = suite.judge_all()
        if update and (count := snapshots.update(suite, checks)):
            print(f"{suite.path}: updated {count} expectation(s), now marked as snapshots")
            checks = Suite(suite.path).judge_all()
        failed = [result for result in checks if not result.passed]
        print(
            f"{'FAIL' if failed else 'ok  '}  {checks[0].file} ({len(checks) - len(failed)} of {len(checks)})"
        )
        for result in failed:
            print(f"\n{result}\n")
        results.setdefault(checks[0].file, []).extend(checks)
    if left_out := unchecked(paths):
        print(f"Not checked, for lack of an `expect:` list: {listed(left_out)}.")
    if junit:
        junit_xml.write(junit, results)
    passes = [result.passed for checks in results.values() for result in checks]
    print(f"{sum(passes)} passed, {len(passes) - sum(passes)} failed")
    if not all(passes):
        raise typer.Exit(1)
