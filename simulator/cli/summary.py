"""The few lines that a run ends with."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from simulator.cli.terminal import close, figure, say, table
from simulator.errors import listed

if TYPE_CHECKING:
    from simulator.results.stored import Results

MOST_PERIODS = 6


def show(results: Results) -> None:
    """Prices by region, administered periods, residues, compensation, and where the files are."""
    info = results.info
    variant = f" (variant {info['variant']})" if info["variant"] else ""
    print(
        f"{info['name']}{variant}\n{info['start'][:16]} to {info['end'][:16]}, {info['intervals']:,} intervals"
    )
    calibration(info)
    _prices(results)
    _periods(results)
    _residues(results)
    _compensation(results)
    close(results.warnings, results.folder)


def calibration(info: Mapping[str, Any]) -> None:
    """Say what the market was fitted to."""
    from simulator.results import provenance

    if sentence := provenance.calibration(info):
        say(sentence)


def _prices(results: Results) -> None:
    print("\nSpot prices, $/MWh")
    table(
        ["Region", "Mean", "Lowest", "Highest", "Hours administered", "Hours capped", "Unserved MWh"],
        [
            [r.region, *(figure(p, 2) for p in (r.mean_price, r.min_price, r.max_price)),
             figure(r.administered_hours, 1), figure(r.capped_hours, 1), figure(r.unserved_mwh)]
            for r in results.summary.itertuples()
        ],
    )  # fmt: skip


def _periods(results: Results) -> None:
    events, lines = results.events, []
    for kind, label in (("administered", ""), ("fcas_administered", " (FCAS only)")):
        ends = events[events.kind == f"{kind}_end"]
        for start in events[events.kind == f"{kind}_start"].itertuples():
            later = ends.time[(ends.subject == start.subject) & (ends.time > start.time)]
            until = f"{later.iloc[0]:%Y-%m-%d %H:%M}" if len(later) else "the end of the run"
            lines.append(f"  {start.subject}{label} from {start.time:%Y-%m-%d %H:%M} until {until}")
    print("\nAdministered price periods" + ("" if lines else ": none"), *lines[:MOST_PERIODS], sep="\n")
    if len(lines) > MOST_PERIODS:
        print(f"  ...and {len(lines) - MOST_PERIODS} more, in the events table")


def _residues(results: Results) -> None:
    totals = results.irsr_payoffs.groupby(["from_region", "to_region"])[
        ["positive", "negative", "distributed"]
    ].sum()
    if len(totals):
        print("\nInter-regional residues, $")
        rows = [[">".join(direction), *map(figure, amounts)] for direction, amounts in totals.iterrows()]
        table(["Direction", "Positive", "Negative", "To unit holders"], rows)
    if "clamps" in results.tables and len(clamps := results.clamps):
        print(f"  Flow was clamped in {len(clamps):,} episode(s) ({listed(sorted(set(clamps['mode'])))}).")


def _compensation(results: Results) -> None:
    claims = results.compensation
    if len(claims):
        causes, claimants = listed(sorted(set(claims.cause))), claims.claimant.nunique()
        print(f"\nCompensation: ${claims.amount.sum():,.0f} to {claimants} claimant(s), caused by {causes}")
    else:
        has_offers = results.info["scenario"].get("units")
        print("\nCompensation: " + ("none" if has_offers else "a record has no offers to claim on"))
