"""The `nemsim` command. Exit status: 0 done, 1 an expectation failed, 2 bad input."""

from __future__ import annotations

import atexit
import gc
import logging
import os
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from simulator.cli import (
    analyse,
    calibrate,
    check,
    compare,
    explain,
    fetch,
    hedge,
    importing,
    report,
    run,
    scenarios,
    stress,
    terminal,
)
from simulator.errors import InputError
from simulator.gc_tuning import SELDOM
from simulator.version import __version__

app = typer.Typer(
    help="Simulate Australia's National Electricity Market, from bids to the ledger. Try: nemsim run heatwave",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
COMMANDS: dict[str, Callable[..., None]] = {
    "run": run.run,
    "fetch": fetch.fetch,
    "replay": run.replay,
    "import": importing.import_files,
    "compare": compare.compare,
    "check": check.check,
    "stress": stress.stress,
    "calibrate": calibrate.calibrate,
    "hedge": hedge.hedge,
    "explain": explain.explain,
    "report": report.report,
    "list": scenarios.list_bundled,
    "init": scenarios.init,
    "validate": scenarios.validate,
    "schema": scenarios.schema,
    "rules": scenarios.rules,
}
for _name, _command in COMMANDS.items():  # A short help that is given is wrapped, and not cut off.
    app.command(_name, short_help=(_command.__doc__ or "").partition("\n")[0])(_command)
app.add_typer(analyse.app, name="analyse", short_help=analyse.app.info.help)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"nemsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input, and trouble with the disk, end in a message and not a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    if arguments is None:  # The process is ours.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our matrices are small, and idle threads spin.
        gc.set_threshold(SELDOM)
        atexit.register(gc.freeze)  # Or Python would look through every object as it ends.
    log = logging.getLogger("simulator")
    log.setLevel(logging.INFO)
    log.handlers = [terminal.Notices()]
    try:
        app(arguments, prog_name="nemsim")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"{error.filename or 'nemsim'}  {error.strerror or error}.", file=sys.stderr)
        sys.exit(2)
