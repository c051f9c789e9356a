"""One expectation against a run's tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from simulator.errors import InputError, listed
from simulator.files.values import number
from simulator.loading.expected import READERS, measured_kind, texts_of
from simulator.results.catalogue import tables
from simulator.results.stored import Results
from simulator.scenario.schema.checks import Expectation, Range


@dataclass(frozen=True)
class Verdict:
    """How an expectation fared. `value` is the one figure found, where there is just one."""

    passed: bool
    actual: str
    value: Any = None


def describe(wanted: Expectation) -> str:
    """What is measured, in words."""
    how, column = wanted.measure
    picks = [
        f"{name} {m.at_least or ''}..{m.at_most or ''}"
        if isinstance(m, Range)
        else f"{name} = {listed(texts_of(m), last='or')}"
        for name, m in wanted.where.items()
    ]
    words = f"{'' if how == 'column' else f'{how} of '}{wanted.table}.{column}"
    if picks:
        words += f" where {', '.join(picks)}"
    if wanted.variant:
        words += f" [{wanted.variant}]"
    return f"{wanted.name}: {words}" if wanted.name else words


def expected(wanted: Expectation) -> str:
    """What is expected, in words."""
    bounds = (("at least", wanted.at_least), ("at most", wanted.at_most))
    parts = [f"{words} {bound:.12g}" for words, bound in bounds if bound is not None]
    within = f" within {wanted.within:g}" if "within" in wanted.model_fields_set else ""
    return " and ".join([*([] if wanted.equals is None else [wanted.equals or '""']), *parts]) + within


def judge(wanted: Expectation, results: Results, known_names: set[str]) -> Verdict:
    """Hold an expectation against results.

    A sum or count of no rows is zero, but only if `where` names real things: a misspelling must not pass.
    """
    how, column = wanted.measure
    try:
        frame = results.table(wanted.table)
    except InputError as error:
        return Verdict(False, str(error))
    picked, strangers = _pick(wanted, frame, known_names)
    if picked.empty and (strangers or how not in ("sum", "count")):
        return Verdict(
            False, "no rows match" + (f"; the run has no {listed(strangers, last='or')}" if strangers else "")
        )
    if how == "column":
        values = picked[column]
    elif how == "count":
        values = pd.Series([len(picked) if column == "rows" else picked[column].nunique()])
    else:
        values = pd.Series([picked[column].agg(how)])
    wrong = ~_passes(wanted, values)
    only = values.iloc[0] if values.nunique(dropna=False) == 1 else None
    actual = written(values[wrong].iloc[0] if wrong.any() else values.iloc[0])
    if wrong.any() and len(values) > 1:
        place = " ".join(written(cell) for cell in picked[wrong].iloc[0, :2])
        actual += f" at {place} ({wrong.sum():,} of {len(values):,} rows fail)"
    return Verdict(not wrong.any(), actual, only)


def _pick(wanted: Expectation, frame: pd.DataFrame, known_names: set[str]) -> tuple[pd.DataFrame, list[str]]:
    keep, strangers = pd.Series(True, index=frame.index), []
    for name, match in wanted.where.items():
        kind, values = tables()[wanted.table].kinds[name], frame[name]
        read = READERS[kind]
        if isinstance(match, Range):
            keep &= True if match.at_least is None else values >= read(match.at_least)
            keep &= True if match.at_most is None else values <= read(match.at_most)
            continue
        keep &= values.isin([read(text) for text in texts_of(match)])
        for text in texts_of(match):
            known = kind in ("flag", "number", "count") or text in known_names
            if (
                not known
                and f"`{text}`" not in tables()[wanted.table].meanings[name]
                and not (values == read(text)).any()
            ):
                strangers.append(f"{name} {text}")
    return frame[keep], strangers


def _passes(wanted: Expectation, values: pd.Series) -> pd.Series:
    kind, passes = measured_kind(wanted), pd.Series(True, index=values.index)
    if wanted.equals == "" and kind != "text":
        return values.isna()
    if wanted.equals is not None and kind in ("number", "count"):
        passes &= (values - number(wanted.equals)).abs() <= wanted.within * (1 + 1e-9) + 1e-14 * values.abs()
    elif wanted.equals is not None:
        passes &= values == READERS[kind](wanted.equals)
    if wanted.at_least is not None:
        passes &= values >= wanted.at_least - wanted.within
    if wanted.at_most is not None:
        passes &= values <= wanted.at_most + wanted.within
    return passes


def written(value: Any) -> str:
    """A table's value as a scenario file would hold it."""
    if pd.isna(value):
        return "blank"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}"
    if pd.api.types.is_bool(value):
        return str(value).lower()
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
