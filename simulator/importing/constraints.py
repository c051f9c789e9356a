"""Generic constraints: those that dispatch invoked, each with the terms of the version that it used."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from simulator.aemo.rows import merge_repeats
from simulator.arrays import Floats
from simulator.calendar import minutes_of
from simulator.errors import counted, listed
from simulator.importing.account import Account, Omission
from simulator.importing.days import STEP
from simulator.importing.definitions import (
    TERM_TABLES,
    Definition,
    Term,
    Version,
    read_definitions,
    version_columns,
)
from simulator.importing.job import Job
from simulator.importing.requirements import from_name
from simulator.importing.tables import SERVICE_OF

NEARLY_ALL = 0.95
"""With this share of the constraints defined, they can take the place of the published limits."""
UNDEFINED = "the files do not define this version"
PARTIAL = "a table of its terms is missing"


class Constraints:
    def __init__(self, job: Job) -> None:
        self.job, self.file = job, job.series("constraints")
        self.names = set().union(*(job.sources.invoked.get(day, ()) for day in job.period.days))
        self.definitions = read_definitions(job.sources.standing, self.names)
        self.lacking = [table for table in TERM_TABLES if table not in job.sources.findings.tables]
        self.partial = {version for version in self.definitions if self._may_lack_terms(version)}
        termless = {version for version, definition in self.definitions.items() if not definition.terms}
        self.termless = termless - self.partial
        self.versions: dict[str, list[Version]] = defaultdict(list)
        for version in sorted(self.definitions):
            self.versions[version.name].append(version)
        for version in self.partial | self.termless:
            del self.definitions[version]
        self.used: dict[str, Version] = {}
        self.uncovered = 0
        for day in job.period.days:
            self._add(day)
        self.defined = {key: self.definitions[v] for key, v in self.used.items() if v in self.definitions}
        terms = (term for definition in self.defined.values() for term in definition.terms)
        required = any(term.kind == "REGIONID" and term.bid_type in SERVICE_OF for term in terms)
        self.fcas = required and job.choices.fcas and job.sources.read_fcas_bids(job.period.days)

    def _may_lack_terms(self, version: Version) -> bool:
        """Any constraint may have terms on units and links. In practice only FCAS has terms on regions."""
        if self.lacking == ["SPDREGIONCONSTRAINT"]:
            return version.name.startswith("F_") or self.definitions[version].has_fcas
        return bool(self.lacking)

    @property
    def has_network(self) -> bool:
        """Whether the files define any constraint of the period that is not for FCAS."""
        return any(not definition.has_fcas for definition in self.defined.values())

    @property
    def limited_links(self) -> set[str]:
        """The links that the constraints are whole enough to limit by themselves."""
        stated = [definition for definition in self.defined.values() if not definition.from_name]
        tables = all(len(self.job.sources.standing[table]) for table in TERM_TABLES)
        whole = tables and len(stated) >= NEARLY_ALL * len(self.used) and not self.uncovered
        lacks_fcas = not self.fcas and any(definition.has_fcas for definition in stated)
        if lacks_fcas or not (whole and self.job.choices.constraints):
            return set()
        terms = (term for definition in stated if not definition.has_fcas for term in definition.terms)
        return {term.subject for term in terms if term.kind == "INTERCONNECTORID"}

    def _add(self, day: int) -> None:
        """File a day's right-hand sides. A constraint's is blank where it was not invoked."""
        ends = self.job.period.ends_on(day)
        rows = self.job.sources.shelf.whole("DISPATCHCONSTRAINT", day)
        columns: dict[str, Floats] = {}
        if rows is not None:
            rows = rows[np.isin(minutes_of(rows["SETTLEMENTDATE"]), ends) & rows["RHS"].notna()]
            rows = merge_repeats(rows, ["CONSTRAINTID", "SETTLEMENTDATE"], ["RHS"])
            slot, rhs = (minutes_of(rows["SETTLEMENTDATE"]) - ends[0]) // STEP, rows["RHS"].to_numpy()
            stated = version_columns(rows, "CONSTRAINTID", "GENCONID_EFFECTIVEDATE", "GENCONID_VERSIONNO")
            for key, places in rows.groupby(stated).indices.items():
                version = self._resolved(
                    Version(key[0], int(key[1]), int(key[2])), int(ends[slot[places[0]]])
                )
                self.used[str(version)] = version
                if version not in self.definitions and (standard := from_name(version.name)):
                    self.definitions[version] = standard
                if version in self.definitions:
                    columns.setdefault(str(version), np.full(len(ends), np.nan))[slot[places]] = rhs[places]
        self.uncovered += len(ends) - (0 if rows is None else rows["SETTLEMENTDATE"].nunique())
        self.file.add(day, ends, columns)

    def _resolved(self, version: Version, time: int) -> Version:
        """Where dispatch does not name a version, it is the latest in effect."""
        if version.since:
            return version
        return max(
            (earlier for earlier in self.versions[version.name] if earlier.since < time),
            default=version._replace(number=0),
        )

    def finish(self, units: dict[str, Any], links: Collection[str], account: Account) -> dict[str, Any]:
        """Write the right-hand sides, and give the scenario's `constraints`."""
        placer, built, before = _Placer(self.job, units, links), {}, len(account.omissions)
        versions = Counter(version.name for version in self.used.values())
        for key, version in sorted(self.used.items()):
            name = key if versions[version.name] > 1 else version.name
            terms: dict[str, Any] = {}
            if not (reason := self._reason_to_leave(version, self.defined.get(key))):
                definition = self.defined[key]
                for term in definition.terms:
                    if why := placer.place(term, terms):
                        account.omissions.append(Omission("term", name, str(term), why))
                reason = "" if terms else "none of its terms is in the scenario"
            if reason:
                account.omissions.append(
                    Omission("constraint", name, key if reason == UNDEFINED and version.since else "", reason)
                )
            else:
                penalty = {"penalty": definition.penalty} if definition.penalty > 0 else {}
                built[key] = name, {definition.bound: self.file.source(name), **penalty, **terms}
        self.file.write(built, {key: name for key, (name, _) in built.items()})
        self._report(len(built), account.omissions[before:], account)
        return dict(built.values())

    def _reason_to_leave(self, version: Version, definition: Definition | None) -> str:
        if definition is None:
            return PARTIAL if version in self.partial else UNDEFINED
        if definition.has_fcas and not self.fcas:
            return "it has FCAS terms, and FCAS is left out"
        is_requirement = any(t.kind == "REGIONID" and t.bid_type != "ENERGY" for t in definition.terms)
        return "" if self.job.choices.constraints or is_requirement else "--no-constraints was given"

    def _report(self, count: int, omissions: list[Omission], account: Account) -> None:
        sources = self.job.sources
        absent = [table for table in ("GENCONDATA", *TERM_TABLES) if table not in sources.findings.tables]
        if count:
            fcas = ", with FCAS requirements and offers" if self.fcas else ""
            account.found.append(f"{counted(count, 'generic constraint')}{fcas}.")
        if self.fcas and (named := sum(definition.from_name for definition in self.defined.values())):
            account.assumed.append(
                f"The files do not define {counted(named, 'FCAS requirement')} of the standard kinds, so their "
                "terms are read from their names. Any terms on particular units are then missing."
            )
        if not self.used:
            account.missing.append(
                "Generic constraints: the files have no DISPATCHCONSTRAINT for the period."
            )
        elif absent:
            account.missing.append(f"The files lack {listed(absent)}. Constraints need them.")
        self._report_gaps(Counter(row.reason for row in omissions), account)
        if count and self.uncovered:
            account.missing.append(
                f"Constraints in {counted(self.uncovered, 'interval')} that DISPATCHCONSTRAINT lacks."
            )
        for (kind, reason), number in Counter((row.kind, row.reason) for row in omissions).items():
            how_many = counted(number, "constraint term" if kind == "term" else kind)
            account.missing.append(f"{how_many}: {reason}.")
        if not self.fcas:
            lacking = "the files lack its bids or its requirements"
            why = lacking if self.job.choices.fcas else "--no-fcas was given"
            account.missing.append(f"FCAS: {why}. Energy is dispatched alone.")

    def _report_gaps(self, reasons: Counter[str], account: Account) -> None:
        few = (1 - NEARLY_ALL) * len(self.used)
        if reasons[PARTIAL]:
            account.cautions.append(
                f"Without {listed(self.lacking)}, {counted(reasons[PARTIAL], 'constraint')} could be enforced "
                "only in part, which misleads, and so not at all. Prices miss whatever they caused."
            )
        if reasons[UNDEFINED] > few and "GENCONDATA" in self.job.sources.findings.tables:
            account.cautions.append(
                f"The files do not define {reasons[UNDEFINED]:,} of the {len(self.used):,} constraints invoked. "
                "A month's archives of GENCONDATA and the SPD tables hold only that month's changes, so add "
                "those of earlier months. left-out.csv gives the date of each version that is needed."
            )
        if len(self.termless.intersection(self.used.values())) > few:
            account.cautions.append(
                "The SPD tables cover fewer months than GENCONDATA, so constraints may lack some of their terms."
            )


class _Placer:
    """Finds what AEMO's terms act on in the scenario."""

    def __init__(self, job: Job, units: dict[str, Any], links: Collection[str]) -> None:
        self.job, self.units, self.links = job, units, links
        self.at_point: dict[str, dict[str, str]] = defaultdict(dict)
        for unit in job.register.entries:
            for entry in job.register.during(unit, job.period).values():
                self.at_point[entry.connection_point][unit] = entry.kind

    def place(self, term: Term, terms: dict[str, Any]) -> str:
        """Add a term to a constraint's keys, or else say why not."""
        if term.bid_type != "ENERGY" and term.bid_type not in SERVICE_OF:
            return "its service is unknown"
        paths = list(self._paths(term))
        for (*parents, last), sign in paths:
            node = terms
            for parent in parents:
                node = node.setdefault(parent, {})
            node[last] = node.get(last, 0.0) + sign * term.factor
        if paths:
            return ""
        if term.kind != "CONNECTIONPOINTID":
            return "its region or interconnector is not in the scenario"
        if term.subject in self.at_point:
            return "its unit offers nothing, so the term is zero"
        return "DUDETAILSUMMARY has no unit at its connection point, so the term is taken as zero"

    def _paths(self, term: Term) -> Iterator[tuple[tuple[str, ...], int]]:
        """Where a factor goes, and its sign: AEMO counts a load's MW upwards."""
        service = SERVICE_OF.get(term.bid_type)
        if term.kind == "INTERCONNECTORID" and term.subject in self.links:
            yield ("flows", term.subject), 1
        elif term.kind == "REGIONID" and service and term.subject in self.job.regions:
            yield ("fcas", term.subject, service), 1
        elif term.kind == "REGIONID" and not service:
            local = (name for name, unit in self.units.items() if unit["region"] == term.subject)
            yield from ((("units", name), 1) for name in local if "capacity" in self.units[name])
        elif term.kind == "CONNECTIONPOINTID":
            for name, kind in self.at_point.get(term.subject, {}).items():
                if name in self.units and service:
                    yield ("unit_fcas", name, service), 1
                elif name in self.units:
                    yield ("units", name), -1 if kind == "LOAD" else 1
