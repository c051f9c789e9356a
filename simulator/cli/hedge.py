"""`nemsim hedge`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli import options, risk
from simulator.cli.options import TableFormat
from simulator.cli.risk import MOST_ROWS
from simulator.cli.terminal import close, figure, table
from simulator.errors import InputError

if TYPE_CHECKING:
    from simulator.results.stored import Results


def hedge(
    results: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="A run, a replay or a stress study.")],
    book: Annotated[
        Path, typer.Argument(metavar="BOOK", help="Contracts, in YAML, CSV or xlsx; or a scenario.")
    ],
    out: options.Out = None,
    participant: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose deals an export lists, and whose figures to show."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=KEY", help="What a column holds, or `ignore`. Repeat it for more."),
    ] = None,
    settings: options.Settings = None,
    add: Annotated[
        bool, typer.Option("--add", help="Keep the run's own contracts, and add the book.")
    ] = False,
    shift_years: Annotated[
        int, typer.Option(metavar="N", help="Move the deals' dates: -5 tries a book for 2027 on 2022.")
    ] = 0,
    settlement_lag: Annotated[
        str | None, typer.Option(metavar="28d", help="How long after a billing week ends it is paid.")
    ] = None,
    nominal_loss: Annotated[
        float, typer.Option(metavar="SHARE", help="The firm basis cap's allowance for losses, for firmness.")
    ] = 0.1,
    format: options.Format = TableFormat.CSV,
    report: options.Report = True,
) -> None:
    """Settle another contract book on stored results, without dispatching again."""
    from simulator.api.hedge import hedge as settle

    for given in (given for given in column or () if "=" not in given):
        raise InputError(f'--column: "{given}" needs a heading and a key, as in "Trade Px=price".')
    folder = options.default_out(out, results.resolve().name, book.name, "hedge")
    done = settle(
        results,
        book,
        folder,
        participant=participant,
        nominal_loss=nominal_loss,
        format=format.word,
        report=report,
        columns={own[0].strip(): own[2].strip().lower() for own in (c.rpartition("=") for c in column or ())},
        set=options.changes(settings),
        add=add,
        shift_years=shift_years,
        settlement_lag=settlement_lag,
    )
    if done.info["source"] == "study":
        risk.show(done)
        _frontier(done)
    else:
        print(f"{done.info['name']}\n{done.info['start'][:16]} to {done.info['end'][:16]}")
        _contracts(done)
        for name in done.info["participants"][:1]:
            risk.through_time(done, name)
        _firmness(done)
    close(done.warnings, done.folder)


def _contracts(done: Results) -> None:
    totals = done.contracts.groupby(["contract", "buyer", "seller"], sort=False)[
        ["payoff", "premium", "net"]
    ].sum()
    print("\nContracts, $ to the buyer")
    rows = [[*names, *map(figure, amounts)] for names, amounts in totals.head(MOST_ROWS).iterrows()]
    table(["Contract", "Buyer", "Seller", "Payoff", "Premium paid", "Net"], rows, left=3)
    risk.more(len(totals), "contracts")
    positions = done.hedged_positions.set_index("participant")
    shown = positions[positions.index.isin(done.info["participants"])]
    print("\nProfit, $")
    rows = [[name, *map(figure, amounts)] for name, amounts in shown.iterrows()]
    table(["Participant", "Unhedged", "This book", "With this book", "As it was run"], rows)


def _firmness(done: Results) -> None:
    if "firmness" in done.tables and len(totals := done.firmness):
        print(
            "\nOne SRA unit against a firm basis cap of 1 MW, $. The last four columns make up the shortfall"
        )
        rows = [
            [f"{r.from_region}>{r.to_region}", *map(figure, (r.firm_cap, r.paid, r.paid_shortfall,
             r.flow_below_nominal, r.negative_residue_borne, r.losses, -r.transfers))]
            for r in totals.itertuples()
        ]  # fmt: skip
        table(
            ["Direction", "Firm cap", "Unit", "Shortfall", "Low flow", "Negative", "Losses", "Transfers"],
            rows,
        )


def _frontier(done: Results) -> None:
    if "frontier" not in done.tables:
        return
    base, volumes = done.frontier.query("case == 'base'"), done.frontier_volumes
    fitted, held_out = (base[base.fitted == flag].set_index("mix") for flag in (True, False))
    scale, unit, places = risk.money_scale(base["mean"].abs().max())
    rows = [
        [
            mix,
            *(
                figure(own.volume, 0 if own.measured_in in ("mw", "units") else 2)
                for own in mine.itertuples()
            ),
            *(
                figure(part[key][mix] / scale, places)
                for part in (fitted, held_out)
                for key in ("mean", "tail_mean")
            ),
        ]
        for mix, mine in volumes.groupby("mix", sort=False)
    ]
    print(f"\nHedge frontier of {done.info['frontier_participant']}: volumes, then profit in {unit}.")
    print(
        f"The tail is the mean of the worst {100 * (1 - done.info['level']):g}%. Mix 1 is the safest as fitted."
    )
    names = list(dict.fromkeys(volumes.contract))
    table(["Mix", *names, "Fitted mean", "tail", "Held-out mean", "tail"], rows)
