"""Another book on stored results, without dispatching again."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

from simulator.errors import InputError, Problem, suggest
from simulator.files.values import duration, written_duration
from simulator.hedging.books import checks, firmness, on_run, through_time
from simulator.hedging.books.loading import LoadedBook, Options, Source, load
from simulator.hedging.contracts.schema import MOST_YEARS
from simulator.report import write_report
from simulator.results import folder as folders
from simulator.results.output import HEDGE, STUDY, Output, check_format, open_output
from simulator.results.stored import Results, open_results
from simulator.results.writer import Format
from simulator.studies.stress import rehedge
from simulator.studies.stress.study import STRESS

INHERITED = (
    "name", "variant", "seed", "start", "end", "intervals", "samples", "cases", "level", "failed", "command",
    "folder", "rules", "scenario",
)  # fmt: skip


def hedge(
    results: Results | str | Path,
    book: Source,
    out: str | Path | None = None,
    *,
    participant: str | None = None,
    nominal_loss: float = firmness.NOMINAL_LOSS,
    format: Format = "csv",
    report: bool = True,
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    add: bool = False,
    shift_years: int = 0,
    settlement_lag: str | None = None,
) -> Results:
    """Settle a book on a run, a replay or a stress study, in place of the contracts that it was run with.

    `book` is a YAML file, a spreadsheet, or a dict of contracts by name. On a study, contracts with a
    `max_volume` give `participant`'s frontier. On a run, `nominal_loss` defines the cap that firmness is against.
    A trading system's export is read from `participant`'s side, with `columns` as `{heading: key}` for any that
    nemsim does not know. `set` changes or drops deals, `add` keeps the run's own, and `shift_years` moves the dates.
    """
    check_format(format)
    if not 0 <= nominal_loss < 1:
        raise InputError("--nominal-loss is a share from 0 to 1, such as 0.1.")
    source = results if isinstance(results, Results) else _open(Path(results))
    if "book" in source.info:
        raise InputError("these are the results of a hedge. Give the run or the study that it was made from.")
    if not isinstance(shift_years, int) or abs(shift_years) > MOST_YEARS:
        raise InputError(f"--shift-years is a whole number from -{MOST_YEARS} to {MOST_YEARS}.")
    try:
        lag = written_duration(duration(settlement_lag or through_time.settlement_lag(source.info)))
    except ValueError as error:
        raise InputError(f"--settlement-lag: {error}") from None
    options = Options(participant, columns or {}, shift_years, set or {}, add)
    loaded, is_study = load(book, source.info, options), "cases" in source.info
    info = {key: source.info[key] for key in INHERITED if key in source.info} | loaded.describe()
    info["inputs"] = source.info["inputs"] | info["inputs"]
    info |= {"source": "study" if is_study else "run", "participants": _shown(loaded, participant)}
    info |= {"settlement_lag": lag}
    info |= {} if is_study else {"nominal_loss": nominal_loss}
    with nullcontext() if out is None else folders.staged(out, "hedge") as folder:
        with closing(Output(folder, format)) as output:
            if is_study:
                found = rehedge.settle(source, loaded, participant, info, output)
            else:
                found = on_run.settle(source, loaded, info, output)
            done = output.finish(HEDGE, {**info, **found, "warnings": [*loaded.notes, *found["warnings"]]})
        if folder and report:
            write_report(folder)
    return done if out is None else open_output(Path(out), HEDGE)


def _open(folder: Path) -> Results:
    if (folder / STUDY).is_file():
        return open_output(folder, STUDY)
    if folders.kind_of(folder) == STRESS.name:
        message = "this study is unfinished. Repeat its stress command to finish it."
        raise InputError(Problem(message, str(folder)))
    return open_results(folder)


def _shown(loaded: LoadedBook, participant: str | None) -> list[str]:
    parties = list(
        dict.fromkeys(party for contract in loaded.contracts.values() for party in contract.parties)
    )
    if participant is not None and participant not in parties:
        hint = suggest(participant, parties, "The book has")
        raise InputError(f'--participant: no contract names "{participant}". {hint}')
    return [participant] if participant else checks.holders(loaded.contracts, loaded.market)
