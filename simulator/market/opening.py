"""The pricing state with which a run opens: the prices before it, and the periods already in force."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import minute, minutes_of, written
from simulator.errors import listed
from simulator.files.values import FileSeries, Quantity, minutes
from simulator.market.journal import Journal
from simulator.pricing.administered import Pricer
from simulator.pricing.cumulative import SLOT, implied_history
from simulator.pricing.suspension import Schedules, window
from simulator.scenario import rulebook
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema.rules import Rules
from simulator.scenario.series import Sampler

AEMO_WINDOW = 7 * 24 * 60


def open_pricer(scenario: Scenario, journal: Journal) -> Pricer:
    """The pricer as the first interval starts."""
    rules, regions, record = scenario.epochs[0].rules, scenario.grid.regions, scenario.record
    administered = rules.administered
    slots = minutes(administered.window) // SLOT
    history = (
        _published_history(scenario)
        if administered.prior_price is None and slots * SLOT == AEMO_WINDOW
        else None
    )
    if history is None:
        starts = scenario.start - SLOT * np.arange(slots, 0, -1)
        columns, firsts = zip(*(_before(scenario, _prior(scenario, r), starts) for r in regions), strict=True)
        history = np.nan_to_num(np.column_stack(columns))
        if max(firsts) > starts[0]:
            journal.note(
                f"prior_price starts at {written(max(firsts))}, and the cumulative price looks back to "
                f"{written(starts[0])}. The prices between count as zero."
            )
        if isinstance(administered.prior_price, dict) and (
            left_out := [r for r in regions if r not in administered.prior_price]
        ):
            journal.note(
                f"prior_price leaves out {listed(left_out)}, whose cumulative price starts from zero."
            )
        if administered.prior_price is None and scenario.spec.recorded and scenario.spec.recorded.files:
            journal.note(
                "Prices before the files are not known, so the cumulative price starts from zero and is too low "
                "at first. Add a week of earlier files, or set rules.administered.prior_price."
            )
    pricer = Pricer(regions, rules, history, scenario.start, journal.event)
    if any(epoch.rules.suspension.regions for epoch in scenario.epochs):
        pricer.schedules = Schedules(regions, scenario.sampler())
        starts = np.arange(window(scenario.start)[0], scenario.start, SLOT)
        earlier = np.column_stack(
            [_before(scenario, _prior(scenario, region), starts)[0] for region in regions]
        )
        pricer.schedules.remember(starts, np.full(len(starts), SLOT), earlier)
    if record and "in_force" not in scenario.spec.rules.administered.model_fields_set:
        for region in (regions.index(name) for name in record.in_force):
            if not pricer.energy.active[region]:
                pricer.energy.begin(region, scenario.start, "The files show it in force at the start.")
    return pricer


def unscheduled(scenario: Scenario) -> Iterator[str]:
    """Why a suspended region has no schedule. One price for all earlier times is not enough to make one from."""
    for epoch in scenario.epochs:
        suspension, (first, last) = epoch.rules.suspension, window(epoch.start)
        if first >= scenario.start:
            continue
        for region in (name for name in suspension.regions if name not in suspension.schedule):
            prior = _prior(scenario, region)
            if isinstance(prior, float) or _before(scenario, prior, np.array([first]))[1] > first:
                yield (
                    f"{region}'s schedule needs its prices of {written(first)[:10]} to {written(last - 1)[:10]}. "
                    f"Start the run by {written(first)[:10]}, give the earlier prices as a series in "
                    f"rules.administered.prior_price, or give rules.suspension.schedule.{region}."
                )


def _prior(scenario: Scenario, region: str) -> Quantity:
    prior = scenario.epochs[0].rules.administered.prior_price
    return (prior.get(region) if isinstance(prior, dict) else prior) or 0.0


def _before(scenario: Scenario, price: Quantity, starts: Ints) -> tuple[Floats, int]:
    """A price in some slots before the run, NaN until it is first known, and when that is.

    Values without times are one a step, up to the start.
    """
    first = 0
    sample = Sampler(scenario.library, scenario.start, SLOT)
    if isinstance(price, FileSeries | tuple):
        edges, values = (
            scenario.library.column(price, scenario.step)[:2]
            if isinstance(price, FileSeries)
            else (None, price)
        )
        first = scenario.start - len(values) * scenario.step if edges is None else int(edges[0])
        if edges is None:
            sample = Sampler(scenario.library, first, scenario.step)
    history = np.full(len(starts), np.nan)
    if (known := starts >= first).any():
        history[known] = sample(price, starts[known])
    return history, first


def _published_history(scenario: Scenario) -> Floats | None:
    """The week before a record, where AEMO's cumulative price is among its columns."""
    record, slots = scenario.record, AEMO_WINDOW // SLOT
    if record is None:
        return None
    ends = minutes_of(record.ends[:slots])
    unbroken = (ends == ends[0] + SLOT * np.arange(len(ends))) & (record.minutes[:slots] == SLOT)
    unbroken &= ~np.isnan(record.published_cumulative[:slots] + record.price[:slots]).any(axis=1)
    rows = int(np.append(unbroken, False).argmin())
    actual = [
        rulebook.in_force(at, Rules()) for at in (scenario.start, minute(record.ends[max(rows, 1) - 1]) - 1)
    ]
    interval = minutes(actual[0].trading_interval)
    closing = np.flatnonzero(ends[:rows] % interval == 0)
    if not len(closing) or actual[0].trading_interval != actual[1].trading_interval:
        return None
    counted = np.fmin(np.fmax(record.price[:rows], actual[0].price_floor), actual[0].price_cap)
    return implied_history(
        counted, record.published_cumulative[:rows], interval // SLOT, int(closing[0]), slots
    )
