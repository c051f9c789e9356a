"""The prices to be matched: a forward curve, or what AEMO's files record."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import minute, minutes_of, quarter_bounds, stamp, written
from simulator.errors import InputError, Problem, listed, suggest
from simulator.files import units
from simulator.files.notes import note
from simulator.files.table import Table, read_table
from simulator.hedging.contracts.payoffs import CAP_STRIKE
from simulator.hedging.contracts.schema import period_bounds
from simulator.scenario.scenario import Scenario
from simulator.weather.observed import read_observed, same_subject

COLUMNS = ("region", "period", "product", "price")
PRODUCTS = {"base": r"(base(load)?|flat)?( ?(swap|futures?|strip))?", "cap": r"(\$?300 ?)?caps?( ?\$?300)?"}
EXCEL_MONTH = re.compile(r"^(\d{4}-\d\d)-01([ T]00:00(:00)?)?$")  # What Excel makes of Jan-27.
LEAST_RECORDED = 0.95  # The share of a period that the files must hold.


@dataclass(frozen=True)
class Target:
    """A region's mean price (`base`), or its mean excess over $300 (`cap`), from one clock minute to another."""

    region: str
    period: str
    start: int
    end: int
    product: str
    price: float

    @property
    def tolerance(self) -> float:
        """How near counts as met, $/MWh."""
        return max(0.25 * self.price, 2.0) if self.product == "cap" else max(0.05 * abs(self.price), 1.0)


def read(paths: Sequence[Path], scenario: Scenario, yearly: bool) -> list[Target]:
    """The targets that lie within the scenario's time. A record gives one for each quarter, or each year."""
    found, records = list[Target](), list[Path]()
    for path in paths:
        if (table := _curve_in(path)) is None:
            records.append(path)
        else:
            found += _from_curve(table, scenario)
    if records:
        found += _from_record(records, scenario, yearly)
    seen: set[Target] = set()
    for target in found:
        if (same := replace(target, period="", price=0)) in seen:
            raise InputError(
                f"{target.region} has two {target.product} prices for {target.period}. Keep one."
            )
        seen.add(same)
    inside = [target for target in found if scenario.start <= target.start and target.end <= scenario.end]
    span = f"the scenario's time, {written(scenario.start)} to {written(scenario.end)}"
    advice = "Change it with --set time.start=DATE or --set time.end=DATE."
    if not inside:
        raise InputError(f"no target lies wholly within {span}. {advice}")
    if outside := dict.fromkeys(target.period for target in found if target not in inside):
        note(f"The targets for {listed(outside)} are left out, as they are not within {span}. {advice}")
    return sorted(inside, key=lambda target: (target.start, target.end, target.region, target.product))


def _curve_in(path: Path) -> Table | None:
    if path.is_dir() or path.suffix.lower() == ".zip":
        return None
    try:
        table = read_table(path, expect=COLUMNS)
    except InputError:
        return None  # The reader of records says what is wrong with it.
    return table if any(map(table.has, ("product", "period"))) and not table.has("settlementdate") else None


def _from_curve(table: Table, scenario: Scenario) -> Iterator[Target]:
    regions, periods, products = (table.text(name) for name in COLUMNS[:3])
    prices, problems = table.numbers("price", measure=units.PRICE), list[Problem]()
    known = list(scenario.spec.regions)
    for row, (region, period, product, price) in enumerate(
        zip(regions, periods, products, prices, strict=True)
    ):
        names = [region] if region in known else [n for n in known if same_subject(n, region.strip())]
        words = " ".join(product.lower().split())
        kinds = [kind for kind, form in PRODUCTS.items() if words and re.fullmatch(form, words)]
        period = EXCEL_MONTH.sub(r"\1", period.strip())
        try:
            start, end = period_bounds(period)
        except ValueError as error:
            problems.append(table.problem(str(error).replace(", or give from and until", ""), row, "period"))
            continue
        if len(names) != 1:
            problems.append(table.problem(f'no region "{region}". {suggest(region, known)}', row, "region"))
        elif not kinds:
            problems.append(table.problem(f'"{product}" is neither base nor cap (at $300).', row, "product"))
        elif kinds == ["cap"] and price < 0:
            problems.append(table.problem("a cap cannot be worth less than nothing.", row, "price"))
        else:
            yield Target(names[0], period, start, end, kinds[0], float(price))
    if problems:
        raise InputError(problems)


def _from_record(paths: Sequence[Path], scenario: Scenario, yearly: bool) -> Iterator[Target]:
    found = read_observed(paths, prices_suffice=True)
    if not (columns := found.matching("price")):
        raise InputError(f"the targets hold no prices. Give AEMO's files, or a table of {listed(COLUMNS)}.")
    for subject in dict.fromkeys(column.subject for column in columns):
        known = list(scenario.spec.regions)
        names = [name for name in known if same_subject(name, subject)] if subject else known
        if len(names) != 1:
            note(f"The prices of {subject or 'an unnamed region'} are left out: they match no one region.")
            continue
        prices = found.series("price", subject)
        ends, held = minutes_of(prices.ends), ~np.isnan(prices.values)
        yield from _periods(
            names[0], (ends - prices.minutes)[held], ends[held], prices.values[held], scenario, yearly
        )


def _periods(
    region: str, starts: Ints, ends: Ints, prices: Floats, scenario: Scenario, yearly: bool
) -> Iterator[Target]:
    start, last = max(int(starts[0]), scenario.start), min(int(ends[-1]), scenario.end)
    start, last = start + -start % scenario.step, last - last % scenario.step
    while start < last:
        day = stamp(start).item()
        end = min(minute(f"{day.year + 1}-01-01") if yearly else quarter_bounds(start)[1], last)
        period = str(day.year) if yearly else f"{day.year}Q{math.ceil(day.month / 3)}"
        if (start, end) != period_bounds(period):
            period = f"{written(start)[:10]} to {written(end - 1)[:10]}"
        lengths = np.where((starts >= start) & (ends <= end), ends - starts, 0)
        if lengths.sum() >= LEAST_RECORDED * (end - start):
            for product, paid in (("base", prices), ("cap", np.maximum(prices - CAP_STRIKE, 0))):
                yield Target(region, period, start, end, product, float(np.average(paid, weights=lengths)))
        elif lengths.any():
            note(
                f"{region} is left out for {period}, as the files hold {lengths.sum() / (end - start):.0%} of it."
            )
        start = end
