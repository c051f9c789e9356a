"""What each version of a generic constraint says: GENCONDATA and the three tables of terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simulator.aemo.rows import merge_repeats, refuse_rows
from simulator.calendar import minutes_of, written

TERM_TABLES = {
    "SPDCONNECTIONPOINTCONSTRAINT": "CONNECTIONPOINTID",
    "SPDINTERCONNECTORCONSTRAINT": "INTERCONNECTORID",
    "SPDREGIONCONSTRAINT": "REGIONID",
}
BOUNDS = {"<=": "max", ">=": "min", "=": "equals"}
_VERSION = ["GENCONID", "EFFECTIVEDATE", "VERSIONNO"]


class Version(NamedTuple):
    name: str
    since: int
    number: int

    def __str__(self) -> str:
        return f"{self.name} ({written(self.since)[:10]} v{self.number})" if self.number else self.name


class Term(NamedTuple):
    kind: str  # The column that names its subject.
    subject: str
    bid_type: str
    factor: float

    def __str__(self) -> str:
        return f"{self.factor:g} x {self.subject} {self.bid_type}"


@dataclass
class Definition:
    bound: str
    penalty: float
    terms: list[Term] = field(default_factory=list)
    from_name: bool = False

    @property
    def has_fcas(self) -> bool:
        return any(term.bid_type != "ENERGY" for term in self.terms)


def version_columns(rows: pd.DataFrame, name: str, date: str, number: str) -> list[Any]:
    """The three columns of a Version. An unknown date is 0."""
    since = minutes_of(rows[date].fillna(pd.Timestamp(0)))
    return [rows[name].to_numpy(), since, rows[number].fillna(1).to_numpy(dtype=np.int64)]


def read_definitions(standing: Mapping[str, pd.DataFrame], names: set[str]) -> dict[Version, Definition]:
    """The versions of these constraints that have a type, with whatever terms the files give them."""
    heads = standing["GENCONDATA"]
    heads = heads[heads["GENCONID"].isin(names)]
    refuse_rows(heads[~heads["CONSTRAINTTYPE"].isin(list(BOUNDS))], "CONSTRAINTTYPE", "expected <=, >= or =.")
    columns = *version_columns(heads, *_VERSION), heads["CONSTRAINTTYPE"], heads["GENERICCONSTRAINTWEIGHT"]
    found = {
        Version(name, int(since), int(number)): Definition(BOUNDS[sign], weight)
        for name, since, number, sign, weight in zip(*columns, strict=True)
    }
    for table, kind in TERM_TABLES.items():
        rows = standing[table]
        rows = rows[rows["GENCONID"].isin(names)]
        refuse_rows(rows[rows["FACTOR"].isna()], "FACTOR", "the cell is blank, and a number is needed.")
        rows = rows.assign(BIDTYPE=rows["BIDTYPE"].replace("", "ENERGY") if "BIDTYPE" in rows else "ENERGY")
        rows = merge_repeats(rows, [*_VERSION, kind, "BIDTYPE"], ["FACTOR"])
        parts = *version_columns(rows, *_VERSION), rows[kind], rows["BIDTYPE"], rows["FACTOR"].round(6)
        for name, since, number, *term in zip(*parts, strict=True):
            if definition := found.get(Version(name, since, number)):
                definition.terms.append(Term(kind, *term))
    return found
