"""MMS tables from AEMO's files as downloaded, in bounded memory."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from simulator.aemo import stores
from simulator.aemo.catalogue import is_another_table
from simulator.aemo.chunks import Chunk, Findings, Request, joined
from simulator.aemo.reports import ReportReader, first_text, report_delimiter
from simulator.errors import InputError, Problem, listed
from simulator.files.archives import Member, walk
from simulator.files.text import refusal

Wanted = Mapping[str, Sequence[str]]
Keep = Mapping[str, Collection[str]]

_MOST_PROBLEMS = 20
_PRICE_KEYS = ("REGION", "SETTLEMENTDATE")


def scan(
    paths: Iterable[Path], wanted: Wanted, *, keep: Keep | None = None, findings: Findings | None = None
) -> Iterator[Chunk]:
    """The wanted columns of the wanted tables, by their MMS names, in pieces and in no set order.

    `keep`, such as {"BIDTYPE": ["ENERGY"]}, drops other rows early from any table that has that column.
    Rows are as the files give them, repeats included. Faults in several files are raised together.
    """
    capitals = {column: [value.upper() for value in values] for column, values in (keep or {}).items()}
    request = Request(wanted, capitals, findings or Findings())
    reports = ReportReader(request)
    problems: list[Problem] = []

    def noting_faults(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        try:
            yield from (chunk for chunk in chunks if len(chunk.frame) and not problems)
        except InputError as error:
            problems.extend(error.problems)

    def read_path(path: Path) -> Iterator[Chunk]:
        for member in walk([path]):
            yield from noting_faults(_read_member(member, request, reports))
            if len(problems) >= _MOST_PROBLEMS:
                return

    for path in dict.fromkeys(paths):
        yield from noting_faults(read_path(path))
    yield from noting_faults(reports.flush())
    if problems:
        raise InputError(problems)


def read_tables(
    paths: Iterable[Path], wanted: Wanted, *, keep: Keep | None = None, findings: Findings | None = None
) -> dict[str, pd.DataFrame]:
    """Each wanted table whole, and empty if the files lack it. Use `scan` for bids, which are too large."""
    frames: dict[str, list[pd.DataFrame]] = {table: [] for table in wanted}
    for chunk in scan(paths, wanted, keep=keep, findings=findings):
        frames[chunk.table].append(chunk.frame)
    return {table: joined(parts, wanted[table]) for table, parts in frames.items()}


def _read_member(member: Member, request: Request, reports: ReportReader) -> Iterator[Chunk]:
    recognised, header = False, list[str]()
    if member.kind == "text":
        text = first_text(member)
        if delimiter := report_delimiter(text):
            yield from reports.read(member, delimiter)
            return
        header = re.findall(r"\w+", text.partition(b"\n")[0].decode(errors="replace"))
        recognised = yield from stores.read_plain_text(member, text, request)
    elif member.kind == "workbook":
        recognised = yield from stores.read_workbook(member, request, reports)
    elif member.kind in ("parquet", "feather"):
        recognised = yield from stores.read_columnar(member, request)
    elif member.kind == "sqlite":
        recognised = yield from stores.read_sqlite(member, request)
    if not recognised and member.named and not is_another_table(member.name, header):
        raise refusal(member.name, _why_unknown(member))
    if not recognised:
        request.findings.passed_over.append(member.name)


def _why_unknown(member: Member) -> str:
    if member.kind == "other":
        return member.what_it_is()
    text = first_text(member).strip().lower()
    if member.kind == "text" and not text:
        return "the file is empty."
    if text.startswith((b"<!doctype", b"<html", b"<?xml")):
        return "this is a web page, not data. Download it again."
    if b"rrp" in text[:2000] and (
        absent := [name for name in _PRICE_KEYS if name.lower().encode() not in text]
    ):
        return f"a table of prices needs a column {listed(absent)}, and this one has none."
    return (
        "no table of AEMO's is recognised here. A report has rows that start with C, I and D; a "
        "price-and-demand file has the columns REGION, SETTLEMENTDATE, TOTALDEMAND and RRP; any other table "
        "needs its MMS column names."
    )
