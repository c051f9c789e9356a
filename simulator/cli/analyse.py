"""`nemsim analyse`: statistics on AEMO's files, plain tables and result folders."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.cli import terminal
from simulator.errors import InputError, Problem

if TYPE_CHECKING:
    from simulator.analysis import Analysis

app = typer.Typer(no_args_is_help=True, help="Analyse AEMO's files, plain tables or a result folder.")

FILES = typer.Argument(metavar="FILE...", help="AEMO's files, plain tables or a result folder.")
Files = Annotated[list[Path], FILES]
OptionalFiles = Annotated[list[Path] | None, FILES]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the tables and report.html here.")]
Region = Annotated[str | None, typer.Option(help="The region, where the data has several.")]
Start = Annotated[str | None, typer.Option("--from", metavar="TIME", help="Leave out what is before this.")]
End = Annotated[str | None, typer.Option("--until", metavar="TIME", help="Leave out what is after this.")]


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar)


@app.command()
def coherence(
    files: Files,
    column: Annotated[str | None, _option("price (the default), demand, or any heading.")] = None,
    region: Region = None,
    frame: Annotated[str, _option("The longest cycle: a length such as 1d, or a number of steps.")] = "7d",
    step: Annotated[str | None, _option("The length of a step, if not 30min.")] = None,
    transform: Annotated[str, _option("auto, log, asinh, difference or none.")] = "auto",
    repair: Annotated[
        str, _option("For logs of prices at or below zero: interpolate or previous.")
    ] = "interpolate",
    against: Annotated[list[Path] | None, _option("Another source to set beside this one.", "FILE")] = None,
    start: Start = None,
    end: End = None,
    out: Out = None,
) -> None:
    """How steady the daily and weekly cycles are."""
    from simulator import analysis

    choices: dict[str, Any] = {"frame": frame, "step": step, "transform": transform, "repair": repair}
    found = analysis.coherence(
        files, column=column, region=region, against=against or None, start=start, end=end, **choices
    )
    show(found, out)


@app.command()
def wepi(
    files: Files,
    futures: Annotated[
        Path | None, _option("Quotes: date, quarter, base, peak and perhaps region.", "FILE")
    ] = None,
    base: Annotated[float | None, _option("One base futures price for every day, $/MWh.")] = None,
    peak: Annotated[float | None, _option("One peak futures price for every day, $/MWh.")] = None,
    region: Region = None,
    record_demand: Annotated[
        float | None, _option("The highest demand before the data begins.", "MW")
    ] = None,
    lower_threshold: Annotated[float | None, _option("For a day whose eve is not in the data.", "MW")] = None,
    step: Annotated[str | None, _option("5min or 30min, if not the data's own.")] = None,
    start: Start = None,
    end: End = None,
    out: Out = None,
) -> None:
    """The daily index of spot and futures prices."""
    from simulator import analysis

    found = analysis.wepi(
        files,
        futures=futures,
        base=base,
        peak=peak,
        region=region,
        record_demand=record_demand,
        lower_threshold=lower_threshold,
        step=step,
        start=start,
        end=end,
    )
    show(found, out)


@app.command()
def hydro(
    files: Files,
    unit: Annotated[
        list[str] | None, _option("A unit or a column of output, or NAME=A+B for a sum. Repeat for more.")
    ] = None,
    owner: Annotated[
        list[str] | None, _option("For a run: this owner's hydro units as one asset. Repeat for more.")
    ] = None,
    capacity: Annotated[list[str] | None, _option("A unit's installed capacity.", "UNIT=MW")] = None,
    region: Region = None,
    top: Annotated[
        list[float] | None, _option("With prices alone: the share to average, if not 10 and 20.", "PERCENT")
    ] = None,
    financial_years: Annotated[bool, typer.Option("--financial-years", help="Years end on 30 June.")] = False,
    portfolio: Annotated[
        str | None, _option("For a run: add this owner's marginal revenue.", "OWNER")
    ] = None,
    book: Annotated[Path | None, _option("The portfolio's contracts, if not the run's own.", "FILE")] = None,
    step_mw: Annotated[float, _option("How far the portfolio's output is moved.")] = 10.0,
    start: Start = None,
    end: End = None,
    out: Out = None,
) -> None:
    """Revenue as energy x opportunity x efficiency."""
    from simulator import analysis

    if book and not portfolio:
        raise InputError("--book goes with --portfolio, which names the owner who holds it.")
    pairs = [_pair(text, "=", "--capacity", "TUMUT3=1800") for text in capacity or ()]
    found = analysis.hydro(
        files,
        units=unit or (),
        owners=owner or (),
        capacity=dict(pairs),
        region=region,
        top=top or (10, 20),
        financial_years=financial_years,
        start=start,
        end=end,
    )
    if portfolio:
        more = analysis.marginal_revenue(files, portfolio, book=book, step_mw=step_mw, start=start, end=end)
        found = found._with(more)
    show(found, out)


@app.command("water-value")
def water_value(
    files: OptionalFiles = None,
    storage: Annotated[
        list[str] | None, _option("A storage, or a column of levels. Repeat to add them up.")
    ] = None,
    region: Region = None,
    inflows: Annotated[Path | None, _option("Rain or inflow for each of the twelve months.", "FILE")] = None,
    annual_inflow_gwh: Annotated[float | None, _option("The expected inflow in a year.")] = None,
    seasonal: Annotated[
        bool | None,
        typer.Option("--seasonal/--no-seasonal", help="Whether to take the usual swing off the levels."),
    ] = None,
    truncate: Annotated[float, _option("Cut price spikes to this, $/MWh.")] = 200.0,
    start: Start = None,
    end: End = None,
    out: Out = None,
) -> None:
    """Curves of price against stored energy."""
    from simulator import analysis

    found = analysis.water_value(
        files,
        storage=storage,
        region=region,
        inflows=inflows,
        annual_inflow_gwh=annual_inflow_gwh,
        seasonal=seasonal,
        truncate=truncate,
        start=start,
        end=end,
    )
    show(found, out)


@app.command()
def premium(
    files: OptionalFiles = None,
    quotes: Annotated[
        Path | None, _option("Contract quotes: date, price and perhaps region.", "FILE")
    ] = None,
    region: Region = None,
    mixture: Annotated[
        list[str] | None, _option("One outcome, such as 0.1:80. Repeat.", "CHANCE:PRICE")
    ] = None,
    out: Out = None,
) -> None:
    """Whether contracts trade above spot, and why."""
    from simulator import analysis

    pairs = [_pair(text, ":", "--mixture", "0.9:30") for text in mixture or ()]
    outcomes = [(_number(probability, "--mixture", "0.9:30"), price) for probability, price in pairs]
    found = analysis.premium(files, quotes=quotes, region=region, mixture=outcomes)
    show(found, out)


@app.command("fit-traces")
def fit_traces(
    files: Files,
    out: Annotated[Path, _option("The model to write, for `weather: {model: FILE}`.", "FILE")],
    curtailed: Annotated[float, _option("The share of wind and solar withheld at -$50, to add back.")] = 0.0,
    about: Annotated[str, _option("A line on the data's source, kept in the model.")] = "",
    report: Annotated[Path | None, _option("Write the check of the fit here.", "DIR")] = None,
    start: Start = None,
    end: End = None,
) -> None:
    """Fit the model of demand, wind and solar to a history."""
    from simulator import analysis
    from simulator.results.disk import write_whole
    from simulator.weather.model_file import refuse_to_replace

    refuse_to_replace(out)
    found = analysis.fit_traces(files, curtailed=curtailed, about=about, start=start, end=end)
    try:
        write_whole(out, found.files["model.yaml"])
    except OSError as error:
        raise InputError(
            Problem(f"cannot write here ({error.strerror}). Choose another --out.", str(out))
        ) from None
    show(found, report, "--report")
    typer.echo(f"Wrote {out}")


def _number(text: str, option: str, example: str) -> float:
    try:
        return float(text.strip(" $%")) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        raise InputError(f'{option}: "{text}" is not a number. Write it like {example}.') from None


def _pair(text: str, mark: str, option: str, example: str) -> tuple[str, float]:
    name, marked, value = text.rpartition(mark)
    if not marked:
        raise InputError(f'{option}: cannot read "{text}". Write it like {example}.')
    return name.strip(), _number(value, option, example)


def show(found: Analysis, out: Path | None, option: str = "--out") -> None:
    """Write the folder if one is asked for, and print the headline."""
    if out:
        found.write(out)
    terminal.show(found._described().headline, out)
    if not out:
        print(f"Add {option} DIR for the charts and full tables.")
