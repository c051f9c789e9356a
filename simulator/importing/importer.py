"""One import from end to end: files, days, scenario."""

from __future__ import annotations

import csv
import hashlib
import json
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from simulator.calendar import written
from simulator.errors import InputError, Problem, counted, listed
from simulator.files.cells import quoted
from simulator.files.notes import gathered
from simulator.importing import document, period, typical
from simulator.importing.account import Account, Choices, Omission
from simulator.importing.constraints import Constraints
from simulator.importing.days import Shelf
from simulator.importing.fleet import Fleet
from simulator.importing.job import Job
from simulator.importing.network import Network
from simulator.importing.published import Outcomes, prior_prices
from simulator.importing.recorded import RecordedDay
from simulator.importing.regions import Regions
from simulator.importing.register import Register
from simulator.importing.sources import Sources
from simulator.importing.tables import SERVICE_OF
from simulator.results.columns import guarded
from simulator.results.folder import kind_of, staged

SCENARIO, LEFT_OUT, FINGERPRINTS = "scenario.yaml", "left-out.csv", ".imported.json"


def import_market(paths: Sequence[Path], out: Path, choices: Choices) -> Account:
    """Write `out`/scenario.yaml and its tables."""
    _refuse_edited(out)
    account = Account()
    with staged(out, "import") as folder, gathered() as notes:
        with tempfile.TemporaryDirectory(dir=folder) as scratch, ExitStack() as open_files:
            sources = Sources(paths, Shelf(Path(scratch)), choices)
            span, regions = period.choose(sources, account)
            job = Job(sources, Register(sources.standing), span, regions, folder, open_files)
            scenario = _scenario(job, account)
        account.assumed += notes
        _report_files(sources, account)
        _write_omissions(folder, account)
        (folder / SCENARIO).write_text(document.text(scenario, account), encoding="utf-8")
        prints = {path.name: _fingerprint(path) for path in sorted(folder.iterdir())}
        (folder / FINGERPRINTS).write_text(json.dumps(prints, indent=1), encoding="utf-8")
        _refuse_edited(out)
    return account


def _scenario(job: Job, account: Account) -> dict[str, Any]:
    constraints, regions, network = Constraints(job), Regions(job), Network(job, account)
    fleet = Fleet(job, constraints.fcas)
    outcomes = Outcomes(job, [link.name for link in network.links], constraints.fcas)
    for day in job.period.days:
        recorded = RecordedDay(job.sources.shelf, day, job.period.slots(day))
        regions.add(day, recorded)
        network.add(day, recorded)
        fleet.add(day, recorded)
        outcomes.add(recorded)
    units, stand_ins = fleet.finish(account), {}
    if not constraints.has_network:
        held_mw = {unit: fleet.held_mw(unit) for unit in units}
        stand_ins = typical.constraints(job, held_mw, network.unpublished, account)
    on_flows = any("flows" in keys for keys in stand_ins.values())
    grid = network.finish(constraints.limited_links, on_flows, account)
    generic = constraints.finish(units, grid["interconnectors"], account) | stand_ins
    rules: dict[str, Any] = {}
    if prior := prior_prices(job, account):
        rules["administered"] = {"prior_price": prior}
    if grid["variants"] or constraints.limited_links:  # AEMO's own clamps are in there.
        rules["clamping"] = {"mode": "none"}
    return {
        "format": 1,
        "name": f"The market as bid, {job.period}",
        "description": " ".join(account.cautions),
        "time": {"start": written(job.period.start), "end": written(job.period.end), "step": "5min"},
        "rules": rules,
        "variants": grid["variants"],
        "offer_files": [fleet.offers.file.path.name],
        "backcast": outcomes.finish(account),
        "regions": regions.finish(account),
        "interconnectors": grid["interconnectors"],
        "events": grid["events"],
        "units": units,
        "constraints": generic,
    }


def _report_files(sources: Sources, account: Account) -> None:
    if odd := sorted(sources.findings.choices - {"ENERGY", *SERVICE_OF}):
        account.missing.append(f"Bids whose BIDTYPE is not known: {listed(map(quoted, odd), 4)}.")
    if names := list(dict.fromkeys(Path(name).name for name in sources.findings.passed_over)):
        account.missing.append(f"{counted(len(names), 'file')} with no table of AEMO's: {listed(names, 4)}.")
    if names := list(dict.fromkeys(Path(name).name for name in sources.findings.unfinished)):
        account.missing.append(f"Perhaps some rows of {listed(names, 4)}, with no END OF REPORT.")


def _write_omissions(folder: Path, account: Account) -> None:
    if account.omissions:
        account.missing.append(f"{LEFT_OUT} names each unit, constraint and term that is left out.")
        with (folder / LEFT_OUT).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([Omission._fields, *(map(guarded, row) for row in account.omissions)])


def _fingerprint(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _refuse_edited(out: Path) -> None:
    """An earlier import is replaced only if it is as it was written."""
    if kind_of(out) != "import":
        return
    try:
        prints = dict(json.loads((out / FINGERPRINTS).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        prints = {SCENARIO: ""}
    if edited := [
        name for name in prints if (out / name).is_file() and _fingerprint(out / name) != prints[name]
    ]:
        message = f"an import would overwrite your edits to {listed(edited)}. Give --out a new folder."
        raise InputError(Problem(message, str(out)))
