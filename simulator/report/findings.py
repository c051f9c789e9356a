"""What a run shows, in a few sentences that can be quoted on their own."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from simulator.errors import counted, listed
from simulator.hedging.books.book import cash_by_party
from simulator.report import words
from simulator.report.run import Run
from simulator.report.topics.money import DIRECTED

MOST_NAMED = 6


def findings(run: Run) -> list[str]:
    """One for each subject on which the run has something to say."""
    market = _backcast, _prices, _unserved, _administered, _intervention
    money = _compensation, _residues, _contracts
    return [text for subject in (*market, *money) if (text := " ".join(subject(run)))]


def _prices(run: Run) -> Iterator[str]:
    summary = run["summary"].dropna(subset="mean_price").sort_values("mean_price", ascending=False)
    means = [f"{words.price(row.mean_price)}/MWh in {row.region}" for row in summary.itertuples()]
    if len(summary) > 1 and summary.mean_price.round(2).nunique() == 1:
        yield f"The spot price averaged {words.price(summary.mean_price.iloc[0])}/MWh in every region."
    elif len(means) <= MOST_NAMED:
        others = [mean.replace("/MWh in", " in", 1) for mean in means[1:]]
        yield f"The spot price averaged {listed([means[0], *others])}."
    else:
        yield f"Across {len(means)} regions the mean spot price ranged from {means[-1]} to {means[0]}."
    if (summary.max_price - summary.min_price).max() >= 0.01:
        peak = summary.max_price.max()
        where = listed(summary.region[summary.max_price > peak - 0.005], MOST_NAMED)
        yield f"It peaked at {words.price(peak)} in {where}."
    lowest = summary.loc[summary.negative_share.idxmax()]
    if lowest.negative_share >= 0.01:
        yield f"It was below zero for {words.percent(lowest.negative_share)} of the time in {lowest.region}."


def _unserved(run: Run) -> Iterator[str]:
    short = run["summary"].query("unserved_mwh >= 0.005").sort_values("unserved_mwh", ascending=False)
    parts = [f"{words.amount(row.unserved_mwh)} MWh in {row.region}" for row in short.itertuples()]
    if parts:
        yield f"Supply fell short of demand, and load was shed: {listed(parts, MOST_NAMED)}."


def _administered(run: Run) -> Iterator[str]:
    periods, summary = run.periods(), run["summary"]
    administered = summary[summary.administered_hours > 0]
    if len(periods) == 1 and len(administered):
        first = periods.iloc[0]
        until = "the end of the run" if periods.end.isna().all() else words.when(first.end)
        yield (
            f"{first.region} was under an administered price for {words.hours(administered.administered_hours.sum())}, "
            f"from {words.when(first.start)} until {until}."
        )
    elif len(administered):
        parts = [
            f"{words.hours(row.administered_hours)} in {row.region}" for row in administered.itertuples()
        ]
        yield (
            f"There were {len(periods):,} administered price periods, the first from "
            f"{words.when(periods.start.iloc[0])}: {listed(parts, MOST_NAMED)}."
        )
    scaled = summary.region[(summary.capped_hours > 0) & (summary.administered_hours == 0)]
    if len(scaled):
        yield f"Price scaling carried the limit into {listed(scaled, MOST_NAMED)}."
    if len(fcas := run.periods("fcas_administered")):
        yield f"FCAS prices passed their own threshold, and were capped, in {listed(fcas.region.unique(), MOST_NAMED)}."


def _intervention(run: Run) -> Iterator[str]:
    withdrawn, directed, suspended = run.periods("withdrawal"), run["directions"], run.periods("suspension")
    if len(withdrawn):
        units = counted(withdrawn.region.nunique(), "unit")
        yield f"{units} left the market, from {words.when(withdrawn.start.min())}, rather than run at a loss."
    if len(directed):
        for kind, paid in directed.groupby("kind", observed=True):
            yield f"{DIRECTED[kind]} supplied {words.amount(paid.mwh.sum())} MWh, for {words.money(paid.amount.sum())}."
    if len(suspended):
        regions = listed(suspended.region.unique(), MOST_NAMED)
        yield f"The market was suspended in {regions} from {words.when(suspended.start.min())}."


def _compensation(run: Run) -> Iterator[str]:
    if len(claims := run["compensation"]):
        recovered = run["ledger"][run["ledger"].kind == "compensation_recovery"]
        paid = recovered.groupby("payer").amount.sum().sort_values(ascending=False)
        yield (
            f"Compensation came to {words.money(claims.amount.sum())} for "
            f"{counted(claims.claimant.nunique(), 'claimant')}, "
            f"paid by {listed(map(words.account, paid.index), 3)}."
        )


def _residues(run: Run) -> Iterator[str]:
    payoffs, clamps = run["irsr_payoffs"], run["clamps"]
    positive = payoffs.positive.groupby(words.directions(payoffs)).sum()
    gained, lost = positive.sum(), -payoffs.negative.sum()
    if gained >= 0.5:
        share = positive.max() / gained
        where = "all" if share > 0.9999 else words.percent(share)
        yield (
            f"Flows between regions earned {words.money(gained)} of settlement residue, "
            f"{where} of it from {positive.idxmax()}."
        )
    if lost >= 0.5:
        events = counted(len(run["counter_price"]), "counter-price event")
        yield f"Negative residue came to {words.money(lost)}, in {events}."
    if len(clamps):
        yield f"Flow was clamped in {counted(len(clamps), 'episode')}."


def _contracts(run: Run) -> Iterator[str]:
    if len(run["contracts"]):
        net = pd.Series(cash_by_party(run["contracts"].to_dict("records"))).rename(words.account)
        if net.max() >= 0.5:
            yield (
                f"On contracts, after premiums, {net.idxmax()} gained the most ({words.money(net.max())}) and "
                f"{net.idxmin()} paid the most ({words.money(-net.min())})."
            )


def _backcast(run: Run) -> Iterator[str]:
    if (errors := run["backcast_errors"]).empty:
        return
    for row in errors.query("measure == 'price' and subject == 'all'").itertuples():
        yield (
            f"Simulated prices were within $5/MWh of AEMO's in {words.percent(row.within_5)} of {row.intervals:,} "
            f"comparisons. The median error was {words.price(row.median_error)} "
            f"and the mean {words.price(row.mean_error)}."
        )
