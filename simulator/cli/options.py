"""Arguments and options that several commands share."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from simulator.errors import InputError

if TYPE_CHECKING:
    from simulator.batch import workers as batch_workers


TableFormat = Literal["csv", "parquet"]
Source = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a bundled name.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", "-o", metavar="DIR", help="The result folder. The default is under out/."),
]
Variant = Annotated[str | None, typer.Option(metavar="NAME", help="One of the scenario's variants.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY.PATH=VALUE", help="Change a key. Repeat it for more."),
]
Format = Annotated[
    TableFormat, typer.Option("--format", case_sensitive=False, help="How tables are written.")
]
Tables = Annotated[
    str | None,
    typer.Option(metavar="A,B,...", help="The per-interval tables to write, such as prices,flows; or none."),
]
Report = Annotated[bool, typer.Option(help="Write report.html.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Processes to use. The default is one for each core.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")]


def workers(count: int | None, scheduler: str | None) -> batch_workers.Workers:
    """`--workers` and `--scheduler`: runs are done here or on a cluster."""
    from simulator.batch import workers as batch_workers

    if scheduler and count:
        raise InputError(
            "--workers counts local processes. With --scheduler, start workers with `dask worker`."
        )
    return batch_workers.Workers(count, scheduler)


def changes(settings: list[str] | None, tables: str | None = None) -> dict[str, Any]:
    """`--set` and `--tables` as changes to a scenario."""
    from simulator.scenario import sources

    names = "" if (tables or "").lower() == "none" else (tables or "").replace(",", ", ")
    chosen = [] if tables is None else [f"tables=[{names}]"]
    return {**sources.settings(settings or []), **sources.settings(chosen, "--tables")}


def boundary(text: str, flag: str) -> int:
    """A time at which a five-minute interval starts or ends, in clock minutes."""
    from simulator.calendar import minute
    from simulator.files.values import moment

    try:
        time = minute(moment(text))
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if time % 5:
        raise InputError(f"{flag}: {text} is not on the boundary of a five-minute interval.")
    return time


def default_out(out: Path | None, *names: str | None) -> Path:
    """The folder that was asked for, or else one under out/ named for the work."""
    return out or Path("out") / "-".join(
        re.sub(r"[^\w-]+", "_", Path(name).stem or "run") for name in names if name
    )
